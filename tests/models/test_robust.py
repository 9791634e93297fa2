"""A GLCM's robust covariance, and what follows it, when volatility changes."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import gacvmodels as gm
from tests.helpers import Z95, arma, quiet
from tests.monte_carlo import errors_around
from tests.volatility import innovations, stream

GARCH = "GARCH(.5, .2)"


def robust(y, order, **options):
    return gm.GLCM(y, order, **options).fit(cov_type="robust")


def words(result):
    return " ".join(str(result.summary()).split())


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
        assert found[name, "robust"] >= errors_around(0.9, 2, count)[0]
        assert found[name, "robust"] > found[name, "nonrobust"]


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


def pulse(start, length, nobs=200):
    return np.isin(np.arange(nobs), range(start, start + length)).astype(float)


@pytest.mark.parametrize("likelihood", ["whittle", "exact"])
@pytest.mark.parametrize(("at", "size"), [(50, 1), (150, 3)])
def test_an_impulse_takes_the_variance_of_its_neighbours(rng, likelihood, at, size):
    y = rng.choice([-1.0, 1.0], 200) * np.repeat([1, 3], 100)
    res = robust(y, 0, exog=pulse(at, 1), likelihood=likelihood)
    # The neighbours weigh 24 in all, and the average variance of 5 counts as one more.
    assert res.bse["x1"] == pytest.approx(np.sqrt((24 * size**2 + 5) / 25), rel=0.05)


@quiet
@pytest.mark.parametrize("likelihood", ["whittle", "exact"])
@pytest.mark.parametrize("kind", ["Gaussian", "break"])
def test_size_for_regressors_that_rest_on_few_observations(mc, likelihood, kind):
    series = stream(mc.rng, kind, 200, ar=[0.5])
    pulses = np.column_stack([pulse(40, 1), pulse(80, 3), pulse(150, 1), pulse(175, 6)])
    steps = np.column_stack([pulse(60, 200), pulse(160, 200)])

    def pvalues():
        y, options = next(series), {"lam": -1, "likelihood": likelihood}
        levels = robust(y, 1, exog=pulses, **options)
        changes = robust(y.cumsum(), 1, exog=steps, diff=1, **options)
        return np.r_[levels.pvalues.filter(like="x"), changes.pvalues.filter(like="x")]

    mc.size(pvalues, replications=1500, band=(0.03, 0.08))


@pytest.mark.parametrize(
    ("likelihood", "taper"), [("whittle", None), ("whittle", "dpss"), ("exact", None)]
)
def test_independent_shocks_need_only_their_kurtosis(rng, likelihood, taper):
    y = arma(rng, 8000, ar=[0.5], shocks="laplace")
    model = gm.GLCM(y, 1, lam=-1, likelihood=likelihood, taper=taper)
    usual, sandwich = model.fit(kurtosis="estimate"), model.fit(cov_type="robust")
    # The two estimates differ by sampling error, which is a few per cent.
    assert_allclose(sandwich.to_frame()["std err"], usual.to_frame()["std err"], rtol=0.1)


def test_ratio_tests_are_scaled_as_the_variance_is(rng):
    y = next(stream(rng, "break", 2000, ar=[0.8]))
    usual, sandwich = gm.GLCM(y, 1).fit(), robust(y, 1)
    inflation = (sandwich.bse["lam"] / usual.bse["lam"]) ** 2
    assert inflation > 1.5

    def statistic(lam):
        return 2 * (usual.llf - gm.GLCM(y, 1, lam=lam).fit().llf) / inflation

    for test in sandwich.profile().test(-1), sandwich.compare_lr_test(robust(y, 1, lam=-1)):
        assert test.statistic == pytest.approx(statistic(-1), rel=1e-4)
    assert_allclose([statistic(limit) for limit in sandwich.profile().conf_int()], Z95**2, 1e-3)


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
