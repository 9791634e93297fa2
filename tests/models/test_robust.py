"""A GLCM's robust covariance, and what follows it, when volatility changes."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import gacvmodels as gm
from tests.helpers import inside, quiet
from tests.volatility import KINDS, innovations, stream

GARCH = "GARCH(.5, .2)"


def robust(y, order, **options):
    return gm.GLCM(y, order, **options).fit(cov_type="robust")


def words(result):
    return " ".join(str(result.summary()).split())


def check_rates(events, low=0.925, high=0.97):
    """Require each column's rate to lie in a band, to within two Monte Carlo errors."""
    rates, margin = np.mean(events, axis=0), 2 * np.sqrt(0.05 * 0.95 / len(events))
    print(f"{len(events)} replications: {np.round(100 * rates, 1)}%")
    assert ((low - margin <= rates) & (rates <= high + margin)).all(), rates


def with_regressor(rng, errors):
    """Return a series and a regressor that is large when the errors are volatile."""
    x = np.r_[0, 0, np.diff(errors)[:-1]] * rng.choice([-1, 1], errors.size)
    return errors + x, x


def whittle_events(rng, errors):
    """Return whether the slope, the AR coefficient, the tapered one, d and sigma2 are covered."""
    y, x = with_regressor(rng, errors)
    slope, phi, sigma2 = inside(robust(y, 1, lam=-1, exog=x).conf_int(), [1, 0.5, 1])
    tapered = robust(errors, 1, lam=-1, taper="dpss").conf_int().loc["a.L1"]
    memory = robust(errors[1:] - 0.5 * errors[:-1], 0, d=None).conf_int().loc["d"]
    return [slope, phi, inside(tapered, 0.5), inside(memory, 0), sigma2]


@quiet
def test_intervals_cover_under_garch(rng):
    series = stream(rng, GARCH, 500, ar=[0.5])
    check_rates([whittle_events(rng, next(series))[:-1] for _ in range(100)])


@quiet
@pytest.mark.slow
@pytest.mark.parametrize(("nobs", "count", "low"), [(1000, 600, 0.925), (200, 300, 0.90)])
@pytest.mark.parametrize("kind", KINDS)
def test_intervals_cover(rng, kind, nobs, count, low):
    series = stream(rng, kind, nobs, ar=[0.5])
    events = np.array([whittle_events(rng, next(series)) for _ in range(count)])
    print(f"sigma2: {100 * events[:, -1].mean():.1f}%")
    check_rates(events[:, :-1], low)


@quiet
@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_exact_intervals_cover_with_holes(rng, kind):
    series, events = stream(rng, kind, 1000, ar=[0.5]), []
    for _ in range(250):
        y, x = with_regressor(rng, next(series))
        y[rng.random(y.size) < 0.03] = np.nan
        limits = robust(y, 1, lam=-1, exog=x, likelihood="exact").conf_int()
        events.append(inside(limits[:2], [1, 0.5]))
    check_rates(events)


@quiet
@pytest.mark.slow
@pytest.mark.parametrize("kind", [GARCH, "break"])
def test_the_link_and_the_tests_follow_the_fit(rng, kind):
    series, events = stream(rng, kind, 1000, ar=[0.8]), []
    for _ in range(300):
        y = next(series)
        small, large = robust(y, 1, lam=-1), robust(y, 3, lam=-1)
        tests = [
            small.profile().test(-1),
            large.compare_lr_test(small),
            large.wald_test(np.eye(4)[1:3], scalar=True),
            small.test_gof(),
            small.test_whiteness(),
        ]
        events.append([test.pvalue > 0.05 for test in tests])
    check_rates(events, low=0.93)


@quiet
@pytest.mark.parametrize("count", [40, pytest.param(300, marks=pytest.mark.slow)])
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
    for test in (sandwich.compare_lr_test(white), sandwich.profile().test(0)):
        assert "Covariance Type: robust" in words(test)
    widths = [np.ptp(np.log(res.spectral_conf_int(0.1).to_numpy())) for res in (usual, sandwich)]
    assert widths[1] > widths[0]
    assert 'cov_type="robust"' not in words(gm.GLCM(rng.standard_normal(1000), 1, lam=-1).fit())
