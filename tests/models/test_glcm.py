import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tsa.arima_process import arma_acovf

import gacvmodels as gm
from tests.helpers import Z95, arma, paper_series, periodogram, quiet, sunspots

TAPER = np.hanning(400)
#: The factor by which the taper inflates variances.
INFLATION = np.mean(TAPER**4) / np.mean(TAPER**2) ** 2


def log_gain(a, lam, freq):
    """Return the logarithm of one factor of a spectrum, from the definition."""
    return 2 / lam * np.log(np.abs(np.polyval(np.r_[lam * a[::-1], 1], np.exp(-1j * freq))))


def delta_method(res, function):
    """Return the standard errors of a function of the parameters."""
    slopes = np.atleast_2d(approx_fprime(res.params.to_numpy(), function, 1e-6, centered=True))
    return np.sqrt(np.diag(slopes @ res.cov_params().to_numpy() @ slopes.T))


@pytest.mark.parametrize(("lam", "order"), [(-1, (2, 0, 0)), (1, (0, 0, 2))])
def test_agrees_with_arima_on_a_long_series(rng, lam, order):
    y = 3 * arma(rng, 8000, **{"ar" if lam < 0 else "ma": [0.5, -0.3]})
    res = gm.GLCM(y, 2, lam=lam).fit()
    peer = sm.tsa.ARIMA(y - y.mean(), order=order, trend="n").fit(cov_type="oim")
    assert_allclose((res.params - peer.params) / peer.bse, 0, atol=0.15)
    assert_allclose(res.bse, peer.bse, rtol=0.01)


@pytest.mark.filterwarnings("ignore:.*link function")
def test_is_a_gamma_glm_at_zero(rng):
    y = arma(rng, 500, ar=[0.5], ma=[0.3])
    freq, ordinates = periodogram(y)
    design = np.cos(np.outer(freq, range(4))) * [1, 2, 2, 2]
    family = sm.families.Gamma(sm.families.links.Log())
    peer = sm.GLM(2 * np.pi * ordinates, design, family).fit(scale=1.0, tol=1e-13)
    table = gm.GLCM(y, 3, lam=0).fit().coefficients("cepstral")
    assert_allclose(table["coef"], peer.params, atol=1e-6)
    assert_allclose(table["std err"], peer.bse, rtol=1e-6)


def test_is_continuous_through_zero(rng):
    y = arma(rng, 300, ar=[0.5])
    fits = [gm.GLCM(y, 3, lam=lam).fit() for lam in (0, 1e-9, -1e-9)]
    for res in fits[1:]:
        assert_allclose(
            [*res.params, *res.bse, res.llf],
            [*fits[0].params, *fits[0].bse, fits[0].llf],
            atol=1e-7,
        )


@pytest.mark.parametrize(
    ("build", "params"),
    [
        (lambda y, x: gm.GLCM(y, 2, lam=-1.7), [0.2, -0.1, 1.4]),
        (lambda y, x: gm.GLCM(y, 2, lam=0, taper="dpss"), [0.2, -0.1, 1.4]),
        (lambda y, x: gm.GLCM(y, 2, exog=x), [0.3, 0.2, -0.1, 1.4, 0.6]),
        (lambda y, x: gm.GLCM(y, 2), [0.2, -0.1, 1.4, 0.0]),
        (lambda y, x: gm.GeneralisedYuleWalker(y, 2, power=2, exog=x), [0.3, 0.2, -0.1, 1.4]),
    ],
)
def test_score_and_hessian_are_derivatives(rng, build, params):
    model, params = build(arma(rng, 150, ar=[0.5]), rng.standard_normal(150)), np.array(params)
    assert_allclose(
        model.score(params), approx_fprime(params, model.loglike, 1e-5, centered=True), 1e-6
    )
    numeric = approx_fprime(params, model.score, 1e-5, centered=True)
    assert_allclose(model.hessian(params), numeric, rtol=1e-6, atol=1e-6)


def test_likelihood_criteria_and_covariance_follow_their_definitions(rng):
    y = arma(rng, 600, ar=[0.8])
    res, (freq, ordinates) = gm.GLCM(y, 1).fit(), periodogram(y)
    density = res.spectral_density().to_numpy()
    assert res.llf == pytest.approx(-np.sum(np.log(density) + ordinates / density))
    assert res.df_model == 3
    penalties = 3 * np.array([2, np.log(freq.size), 2 * np.log(np.log(freq.size))])
    assert_allclose([res.aic, res.bic, res.hqic], penalties - 2 * res.llf)
    assert_allclose(res.cov_params(), np.linalg.inv(res.model.information(res.params)))
    assert_allclose(res.model.score(res.params), 0, atol=1e-5)
    assert res.llf >= res.profile().llf.max()


@quiet
@pytest.mark.parametrize(("taper", "inflation"), [(None, 1), (TAPER, INFLATION)], ids=["", "taper"])
def test_covariance_with_a_link_a_season_and_memory_is_whittles(rng, taper, inflation):
    y, season = arma(rng, 400, ar=[0.8, 0, 0, 0.5, -0.4]), gm.Seasonal(4, lam=-1)
    res, freq = gm.GLCM(y, 1, d=None, seasonal=season, taper=taper).fit(), periodogram(y)[0]

    def log_density(params):
        d, sigma2, lam = params[2:]
        factors = log_gain(params[:1], lam, freq) + log_gain(params[1:2], -1, 4 * freq)
        return np.log(sigma2) + factors - 2 * d * np.log(2 * np.sin(freq / 2))

    scores = approx_fprime(res.params.to_numpy(), log_density, 1e-6, centered=True)
    assert_allclose(res.cov_params(), inflation * np.linalg.inv(scores.T @ scores), rtol=1e-4)
    assert_allclose(res.conf_int().sub(res.params, axis=0), np.outer(res.bse, [-Z95, Z95]))
    assert_allclose(res.pvalues, 2 * stats.norm.sf(np.abs(res.params / res.bse)))


@pytest.mark.parametrize("likelihood", ["whittle", "exact"])
def test_kurtosis_adds_to_the_variance_of_sigma2_alone(rng, likelihood):
    y = arma(rng, 1000, ar=[0.5], shocks="laplace")
    model = gm.GLCM(y, 1, lam=-1, likelihood=likelihood)
    usual = model.fit()
    for kurtosis, excess, rtol in (3, 3, 1e-6), ("estimate", stats.kurtosis(usual.resid), 0.03):
        added = model.fit(kurtosis=kurtosis).cov_params() - usual.cov_params()
        assert_allclose(added, np.diag([0, excess * usual.sigma2**2 / 1000]), rtol, 1e-12)


def test_the_error_of_the_mean_is_that_of_an_average_of_the_fitted_process(rng):
    res = gm.GLCM(arma(rng, 100, ar=[0.7]), 1, lam=-1).fit()
    acov = arma_acovf([1, -res.params["a.L1"]], [1], 100, res.sigma2)
    assert res.mean_bse**2 == pytest.approx(linalg.toeplitz(acov).mean())


@quiet
@pytest.mark.parametrize(
    ("build", "factor"),
    [
        (lambda y: gm.GLCM(y, 2, lam=-1.5), lambda p: (p[:2], -1.5)),
        (lambda y: gm.GLCM(y, 2), lambda p: (p[:2], p[3])),
        (lambda y: gm.GLCM(y, 2, lam=-1, likelihood="exact"), lambda p: (p[:2], -1)),
        (lambda y: gm.GeneralisedYuleWalker(y, 2, power=2), lambda p: (p[:2] / 2, -2)),
    ],
    ids=["fixed link", "estimated link", "exact", "Yule-Walker"],
)
def test_derived_quantities_have_the_errors_of_the_delta_method(rng, build, factor):
    res, freq = build(2 * arma(rng, 400, ar=[0.9, -0.6])).fit(), np.array([0.2, 1.0, 2.5])

    def polynomial(params):
        return np.multiply(*factor(params))

    def partial(params):
        one, two = polynomial(params)
        return np.array([one / (1 + two), two])

    def cepstral(params):
        b, lam = np.r_[1, polynomial(params)], factor(params)[1]
        return (params[2] ** lam * np.correlate(b, b, "full")[2:] - [1, 0, 0]) / lam

    def peak(params):
        one, two = polynomial(params)
        frequency = np.arccos(-one * (1 + two) / (4 * two))
        return np.array([frequency, 2 * np.pi / frequency])

    # With an estimated link the cepstral coefficients are conditional on it, as if it were fixed.
    held = gm.GLCM(res.model.endog, 2, lam=res.lam).fit() if "lam" in res.params else res
    link = res.params.to_numpy()[3:]
    expected = {
        "polynomial": delta_method(res, polynomial),
        "partial": delta_method(res, partial),
        "cepstral": delta_method(held, lambda params: cepstral(np.r_[params, link])),
    }
    for kind, bse in expected.items():
        assert_allclose(res.coefficients(kind)["std err"], bse, rtol=1e-4, err_msg=kind)
    found = res.peaks().loc[0, ["frequency std err", "period std err"]]
    assert_allclose(found, delta_method(res, peak), rtol=1e-4)
    bse = delta_method(res, lambda params: np.log(params[2]) + log_gain(*factor(params), freq))
    band = np.log(res.spectral_conf_int(freq).div(res.spectral_density(freq), axis=0))
    assert_allclose(band, np.outer(bse, [-Z95, Z95]), rtol=1e-4)


@pytest.mark.parametrize(("taper", "inflation"), [(None, 1), (TAPER, INFLATION)], ids=["", "taper"])
def test_ratio_tests_and_the_links_interval_follow_from_refits(rng, taper, inflation):
    y = arma(rng, 400, ar=[0.8])
    free = gm.GLCM(y, 1, taper=taper).fit()

    def fit(lam, order=1):
        return gm.GLCM(y, order, lam=lam, taper=taper).fit()

    def pvalue(full, restricted, df):
        return stats.chi2.sf(2 * (full.llf - restricted.llf) / inflation, df)

    for limit in free.profile().conf_int(0.1):
        assert pvalue(free, fit(limit), 1) == pytest.approx(0.1, rel=1e-3)
    larger, fixed = fit(-1, 3), fit(-1)
    assert free.profile().test(-1).pvalue == pytest.approx(pvalue(free, fixed, 1), rel=1e-4)
    assert larger.compare_lr_test(fixed).pvalue == pytest.approx(pvalue(larger, fixed, 2))


def test_taper_correction_changes_criteria_only(rng):
    y = arma(rng, 500, ar=[0.5])
    on, off = (gm.GLCM(y, 1, lam=-1, taper="dpss", taper_correction=c).fit() for c in (True, False))
    assert (on.llf, list(on.bse)) == (off.llf, list(off.bse))
    assert (off.aic - 4) / (on.aic - 4) == pytest.approx(1.96, abs=0.005)


def test_parameterisations_describe_one_spectrum(rng):
    res = gm.GLCM(arma(rng, 400, ar=[0.5, -0.3]), 2, lam=-1.5).fit()
    c, b, partial = (
        res.coefficients(kind)["coef"].to_numpy() for kind in ("cepstral", "polynomial", "partial")
    )
    link = ((2 * np.pi * res.spectrum.density(1.0)) ** -1.5 - 1) / -1.5
    assert link == pytest.approx(c @ [1, 2 * np.cos(1), 2 * np.cos(2)])
    assert_allclose(b, -1.5 * res.params.iloc[:2])
    assert_allclose(partial, [b[0] / (1 + b[1]), b[1]])


def test_string_constraints(rng):
    res = gm.GLCM(arma(rng, 400, ar=[0.8]), 2).fit()
    assert res.t_test("lam = -1").tvalue.item() == pytest.approx((res.lam + 1) / res.bse["lam"])
    gap = res.params.iloc[:2] - [0.8, 0]
    expected = gap @ np.linalg.solve(res.cov_params().iloc[:2, :2], gap)
    test = res.wald_test("a.L1 = 0.8, a.L2 = 0", scalar=True)
    assert_allclose([test.statistic, test.pvalue], [expected, stats.chi2.sf(expected, 2)])


def test_peak_of_an_ar2(rng):
    res = gm.GLCM(arma(rng, 400, ar=[1.0, -0.7]), 2, lam=-1).fit()
    one, two = res.params.iloc[:2]
    assert_allclose(res.peaks()["frequency"], [np.arccos(one * (two - 1) / (4 * two))])


def test_order_zero_is_white_noise(rng):
    y = rng.standard_normal(101)
    res = gm.GLCM(y, 0).fit()
    assert res.params.to_dict() == {"sigma2": pytest.approx(y.var(ddof=1))}
    assert res.peaks().empty
    assert_allclose(res.forecast(2), y.mean())
    with pytest.raises(ValueError, match="order 0"):
        res.profile()


@quiet
@pytest.mark.parametrize(("ma", "words"), [(0, "is not identified"), (0.5, "is weakly identified")])
def test_weak_identification_is_reported(rng, ma, words):
    res = gm.GLCM(arma(rng, 300, ma=[ma]), 1).fit()
    text = " ".join(str(res.summary()).split())
    assert words in text
    # Where every link fits, there is no Wald test to show and no wider range to advise.
    assert ("Widen" in text) == (f"{res.bse['lam']:.4f}" in text) == (ma != 0)
    with pytest.warns(gm.BoundaryWarning, match=words):
        res.profile().conf_int()


@pytest.mark.parametrize("scale", [1e100, 1e-100])
def test_units_change_only_the_scale(scale):
    base, scaled = (gm.GLCM(sunspots() * factor, 2).fit() for factor in (1, scale))
    factors = np.array([1, 1, scale**2, 1])
    assert_allclose(scaled.params / factors, base.params, rtol=1e-6)
    assert_allclose(scaled.bse / factors, base.bse, rtol=1e-6)
    assert scaled.llf == pytest.approx(base.llf - 2 * 154 * np.log(scale))
    assert_allclose(scaled.forecast(3) / scale, base.forecast(3), rtol=1e-6)
    assert scaled.test_gof().pvalue == pytest.approx(base.test_gof().pvalue, rel=1e-4)
    assert scaled.t_test("a.L1 = 0.9").pvalue == pytest.approx(
        base.t_test("a.L1 = 0.9").pvalue, rel=1e-4
    )
    assert "nan" not in str(scaled.summary())


@quiet
@given(st.integers(0, 10**6), st.floats(-2.5, 1), st.floats(-1e3, 1e3))
def test_shifting_reversing_and_negating_change_nothing(seed, lam, shift):
    y = arma(np.random.default_rng(seed), 120, ar=[0.4])
    one, other = gm.GLCM(y, 2, lam=lam).fit(), gm.GLCM(shift - y[::-1], 2, lam=lam).fit()
    assert_allclose(one.params, other.params, atol=1e-5)


def test_likelihood_ratio_tests_need_nested_models(rng):
    y = arma(rng, 400, ar=[0.8])
    free, fixed, larger = (
        gm.GLCM(y, 1).fit(),
        gm.GLCM(y, 1, lam=-1).fit(),
        gm.GLCM(y, 3, lam=-1).fit(),
    )
    assert free.compare_lr_test(fixed).pvalue == pytest.approx(free.profile().test(-1).pvalue)
    statistic, _, df = larger.compare_lr_test(fixed)
    assert (statistic, df) == (pytest.approx(2 * (larger.llf - fixed.llf)), 2)
    assert free.profile().test(free.profile().conf_int().upper).pvalue == pytest.approx(0.05, 1e-4)
    with pytest.raises(ValueError, match="not nested"):
        larger.compare_lr_test(gm.GLCM(y, 1, lam=0).fit())
    with pytest.raises(ValueError, match="different data"):
        larger.compare_lr_test(gm.GLCM(y[1:], 1, lam=-1).fit())


def test_selection_cells_are_the_fits(rng):
    y = arma(rng, 400, ma=[0.7])
    sel = gm.glcm_select_order(y, 3, lams=[-1, 0, 1, 2], ic="bic")
    assert (sel.order, sel.lam) == (1, 1)
    assert sel.model.fit().bic == pytest.approx(sel.bic.min().min())
    assert sel.aic.loc[0, 2] == pytest.approx(gm.GLCM(y, 2, lam=0).fit().aic)


def test_progress_bars_are_optional(rng, capsys):
    y = arma(rng, 200, ar=[0.5])
    gm.glcm_select_order(y, 1, lams=[-1])
    assert capsys.readouterr() == ("", "")
    gm.glcm_select_order(y, 1, lams=[-1], progress=True)
    assert "2/2" in capsys.readouterr().err


def test_southern_oscillation():
    soi, options = (
        paper_series("soi_bom_monthly"),
        {"lams": np.linspace(-2.5, 1, 351), "taper": ("dpss", 1)},
    )
    plain = gm.glcm_select_order(soi, 10, taper_correction=False, **options)
    assert (plain.lam, plain.order) == plain.aic.stack().idxmin() == (-2.28, 7)
    res = plain.model.fit()
    assert res.llf == pytest.approx(-2643.8735, abs=1e-4)
    assert res.sigma2 == pytest.approx(56.59, abs=0.005)
    expected = [-1.015, -0.025, -0.031, 0.044, -0.082, -0.045, 0.227]
    assert_allclose(res.coefficients("polynomial")["coef"], expected, atol=6e-4)
    assert res.peaks()["period"][0] / 12 == pytest.approx(4.0, abs=0.05)
    corrected = gm.glcm_select_order(soi, 10, **options)
    assert (corrected.lam, corrected.order) == (-1.86, 1)
    assert corrected.aic.stack().idxmin() == (-2.28, 7)


def test_percival_and_walden_ar4():
    y = paper_series("ar4_percival_walden")
    sel = gm.glcm_select_order(y, 8, lams=np.linspace(-1.75, 1, 56), taper="dpss")
    assert (sel.lam, sel.order) == (-1, 4)
    table = sel.model.fit().coefficients("polynomial")
    assert_allclose(table["coef"], [-2.7487, 3.7900, -2.6354, 0.9204], atol=1e-4)
    acov = arma_acovf(np.r_[1, table["coef"]], [1], 4)
    expected = np.sqrt(1.96 * np.diag(linalg.inv(linalg.toeplitz(acov))) / y.size)
    assert_allclose(table["std err"], expected, rtol=0.01)
    with pytest.warns(gm.LeakageWarning, match="dpss"):
        gm.GLCM(y, 4, lam=-1).fit()
