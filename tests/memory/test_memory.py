import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import gacvmodels as gm
from tests.helpers import inside, paper_series, periodogram, quiet

METHODS = ["profile", "whittle", "gph"]


@pytest.mark.filterwarnings("ignore:.*link function")
def test_whittle_and_gph_are_regressions_on_the_periodogram():
    y = gm.ARFIMASpectrum(d=0.2).simulate(900, rng=0)
    freq, ordinates = periodogram(y)
    design = sm.add_constant(-2 * np.log(2 * np.sin(freq / 2)))
    glm = sm.GLM(ordinates, design, sm.families.Gamma(sm.families.links.Log())).fit(
        scale=1.0, tol=1e-13
    )
    whittle = gm.LongMemory(y, method="whittle")
    expected = [glm.params[1], glm.bse[1], 2 * np.pi * np.exp(glm.params[0])]
    assert_allclose([whittle.d, whittle.bse, whittle.sigma2], expected, rtol=1e-6)
    ols = sm.OLS(np.log(ordinates[:30]), design[:30]).fit()
    assert gm.LongMemory(y, method="gph").d == pytest.approx(ols.params[1])


@quiet
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("d", [0.4, -0.2, 0.2, 0])
def test_coverage(mc, method, d):
    series, estimates = iter(gm.ARFIMASpectrum(d=d)._paths(1000, 3000, mc.rng)), []

    def trial():
        fit = gm.LongMemory(next(series), method=method)
        estimates.append(fit.d)
        return inside(fit.conf_int(), d)

    judge_estimates = method == "profile" and d != 0
    mc.coverage(trial, 3000, band=(0.92, 0.97), fewest=600 if judge_estimates else 0)
    squares = (np.array(estimates) - d) ** 2
    print(f"mean squared error {squares.mean():.5f}")
    if judge_estimates:
        assert np.mean(np.sign(estimates) == np.sign(d)) > 0.99
    if judge_estimates and d == 0.4:
        assert squares.mean() < 0.00096


@pytest.mark.parametrize("method", [*METHODS, "local", "exact-local"])
def test_estimate_minimises_the_criterion_in_any_units(method):
    y = gm.ARFIMASpectrum(d=-0.3).simulate(600, rng=0)
    fit = gm.LongMemory(y, method=method)
    assert fit.criterion(fit.d + np.array([-1e-3, 0, 1e-3])).argmin() == 1
    for scale in (1e-100, 1e100):
        assert_allclose(
            gm.LongMemory(scale * y, method=method).to_frame(), fit.to_frame(), atol=1e-6
        )


def test_a_random_walk_draws_warnings(rng):
    with pytest.warns(gm.GacvWarning) as caught:
        fit = gm.LongMemory(rng.standard_normal(500).cumsum())
    assert caught[0].category is gm.NonStationaryWarning
    assert fit.d > 0.8
    assert np.isfinite(fit.test_gof().pvalue)


def test_mount_campito():
    widths = paper_series("campito_tree_rings")
    assert gm.LongMemory(widths, pool=20).d == pytest.approx(0.447, abs=5e-4)
    assert gm.LongMemory(widths, method="whittle").d == pytest.approx(0.448, abs=5e-4)


@quiet
def test_memory_by_transform_repeats_long_memory():
    returns = gm.simulate_garch(2000, alpha=0.08, beta=0.9, rng=0)
    table = gm.memory_by_transform(returns, lams=[-0.5, 0, 2], shift=0.1)
    sizes = np.abs(returns) + 0.1
    assert_allclose(
        table.d, [gm.LongMemory(x).d for x in (sizes**-0.5, np.log(sizes), sizes**2)], atol=1e-6
    )
    assert table.best == table.d.idxmax()
    with pytest.raises(ValueError, match="shift"):
        gm.memory_by_transform(np.r_[0, returns], shift=0)
