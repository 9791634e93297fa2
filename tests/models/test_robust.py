"""A GLCM's robust covariance, and what follows it, when volatility changes."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import gacvmodels as gm
from tests.helpers import MonteCarlo, inside, quiet
from tests.volatility import KINDS, innovations, stream

#: The bands asked of robust inference, 92.5 to 97%, widened by a Monte Carlo error of 1000 draws.
BAND = (0.917, 0.976)
GARCH = "GARCH(.5, .2)"


def robust(y, order, **options):
    return gm.GLCM(y, order, **options).fit(cov_type="robust")


def words(result):
    return " ".join(str(result.summary()).split())


def coverage_trial(rng, kind, nobs):
    series = stream(rng, kind, nobs, ar=[0.5])

    def trial():
        y = next(series)
        # This regressor is large when the errors are volatile, which is what misleads.
        x = np.r_[0, np.diff(y)[:-1], 0][: y.size] * rng.choice([-1, 1], y.size)
        holed = np.where(rng.random(y.size) < 0.05, np.nan, y + x)
        fits = [
            robust(y + x, 1, lam=-1, exog=x),
            robust(holed, 1, lam=-1, exog=x, likelihood="exact"),
        ]
        intervals = [inside(fit.conf_int(), [1, 0.5, 1]) for fit in fits]
        tapered = robust(y, 1, lam=-1, taper="dpss").conf_int().loc["a.L1"]
        memory = robust(np.r_[y[1:] - 0.5 * y[:-1]], 0, d=None).conf_int().loc["d"]
        scale_free = [*intervals[0][:2], *intervals[1][:2], inside(tapered, 0.5), inside(memory, 0)]
        return [*scale_free, intervals[0][2]]

    return trial


@quiet
def test_intervals_cover_under_garch(rng):
    mc = MonteCarlo(rng, long=False)
    mc.check(mc.run(coverage_trial(rng, GARCH, 500), 100)[:, :-1], 0.95, BAND)


@quiet
@pytest.mark.slow
@pytest.mark.parametrize(("nobs", "count", "band"), [(1000, 100, BAND), (200, 50, (0.88, 0.985))])
@pytest.mark.parametrize("kind", KINDS)
def test_intervals_cover(rng, kind, nobs, count, band):
    """The columns: slope and AR coefficient by Whittle, then exact with holes; tapered AR; d."""
    mc = MonteCarlo(rng, long=True)
    events = mc.run(coverage_trial(rng, kind, nobs), count)
    print(f"sigma2: {100 * events[:, -1].mean():.1f}%")
    mc.check(events[:, :-1], 0.95, band)


@quiet
@pytest.mark.slow
@pytest.mark.parametrize("kind", [GARCH, "break"])
def test_the_link_and_the_tests_follow_the_fit(rng, kind):
    mc, series = MonteCarlo(rng, long=True), stream(rng, kind, 1000, ar=[0.8])

    def trial():
        y = next(series)
        free, small, large = robust(y, 1), robust(y, 1, lam=-1), robust(y, 3, lam=-1)
        tests = [
            free.profile().test(-1),
            large.compare_lr_test(small),
            large.wald_test(np.eye(4)[1:3], scalar=True),
            small.test_gof(),
            small.test_whiteness(),
        ]
        return [test.pvalue > 0.05 for test in tests]

    mc.coverage(trial, replications=50, band=(0.91, 0.98))


@quiet
@pytest.mark.parametrize("count", [40, pytest.param(400, marks=pytest.mark.slow)])
def test_selection_finds_white_noise(rng, count):
    series = innovations(rng, GARCH, 1000, count)
    found = {
        (name, cov_type): np.mean([select(y, cov_type=cov_type).order == 0 for y in series])
        for name, select in {
            "glcm": lambda y, **k: gm.glcm_select_order(y, 4, lams=[-1, -0.5, 0], **k),
            "gyw": lambda y, **k: gm.gyw_select_order(y, 4, powers=[0.5, 1, 2], **k),
        }.items()
        for cov_type in ("nonrobust", "robust")
    }
    print(found)
    for name in ("glcm", "gyw"):
        assert found[name, "robust"] >= 0.9 - 2 * np.sqrt(0.09 / count)
        assert found[name, "robust"] > found[name, "nonrobust"]


@quiet
@pytest.mark.slow
def test_power_under_gaussian_innovations_is_kept(rng):
    series = stream(rng, "Gaussian", 1000, ar=[0.07])
    models = (gm.GLCM(next(series), 1, lam=-1) for _ in range(1000))
    pvalues = [[m.fit(cov_type=c).pvalues["a.L1"] for c in ("iid", "robust")] for m in models]
    usual, sandwich = np.mean(np.less(pvalues, 0.05), axis=0)
    print(usual, sandwich)
    assert 0.4 < usual < 0.8
    assert sandwich > usual - 0.05


@pytest.mark.parametrize("likelihood", ["whittle", "exact"])
def test_agrees_with_whites_errors(rng, likelihood):
    x = rng.standard_normal(4000)
    y = next(stream(rng, "break", 4000, ar=[0.5]))
    peer = sm.OLS(y[1:], sm.add_constant(y[:-1])).fit(cov_type="HC2")
    res = robust(y, 1, lam=-1, likelihood=likelihood)
    assert res.bse["a.L1"] == pytest.approx(peer.bse[1], rel=0.05)
    noisy = x + x * rng.standard_normal(4000)
    peer = sm.OLS(noisy, sm.add_constant(x)).fit(cov_type="HC2")
    table = robust(noisy, 0, exog=x, likelihood=likelihood).to_frame()
    assert_allclose(table["std err"][:2], peer.bse, rtol=0.01)


def test_defaults_keep_their_numbers_and_say_when_they_mislead(rng):
    series = stream(rng, "break", 1000)
    fits = (gm.GLCM(y, 1, lam=-1) for y in series)
    model = next(
        m
        for m in fits
        if m.fit().pvalues["a.L1"] < 0.04 < 0.06 < m.fit(cov_type="robust").pvalues["a.L1"]
    )
    usual, sandwich = model.fit(cov_type="iid"), model.fit(cov_type="robust")
    assert usual.params.equals(sandwich.params)
    assert (usual.cov_type, sandwich.cov_type) == ("nonrobust", "robust")
    assert 'cov_type="robust"' in words(usual)
    assert 'cov_type="robust"' not in words(sandwich)
    assert "Covariance Type: robust" in words(sandwich)
    white = gm.GLCM(model.endog, 0).fit()
    for test in (
        lambda res: res.t_test("a.L1 = 0"),
        lambda res: res.wald_test("a.L1 = 0", scalar=True),
        lambda res: res.wald_test_terms(),
        lambda res: res.compare_lr_test(white),
    ):
        with pytest.warns(gm.VolatilityWarning, match="robust"):
            test(usual)
        test(sandwich)
    assert sandwich.test_gof().cov_type == sandwich.test_whiteness().cov_type == "robust"
    widths = [np.ptp(np.log(res.spectral_conf_int(0.1).to_numpy())) for res in (usual, sandwich)]
    assert widths[1] > widths[0]
    assert 'cov_type="robust"' not in words(gm.GLCM(rng.standard_normal(1000), 1, lam=-1).fit())
