"""What results do for models with differences, seasons, memory and holes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import acf

import gacvmodels as gm
from tests.helpers import arma, monthly, nile, quiet

AIRLINE = {"lam": 1, "diff": 1, "seasonal": gm.Seasonal(12, 1, lam=1, diff=1)}
BOTH = pytest.mark.parametrize("likelihood", ["whittle", "exact"])


def airline_series(rng, nobs=240):
    season = np.r_[1, np.zeros(11)]
    differences = arma(rng, nobs, ma=np.convolve([1, -0.4], np.r_[season, -0.5])[1:])
    return monthly(signal.lfilter([1], np.convolve([1, -1], np.r_[season, -1]), differences))


def words(result):
    return " ".join(str(result.summary()).split())


def test_parameters_are_named_and_ordered():
    seasonal = [gm.Seasonal(4, 2), gm.Seasonal(8, lam=1), gm.Seasonal(5, 0, diff=1), gm.Seasonal(3)]
    model = gm.GLCM(nile(), 1, ma=1, d=None, trend="t", seasonal=seasonal, exog=np.log(nile()))
    assert model.param_names == [
        *("drift", "volume", "a.L1", "ma.L1", "a.S.L4", "a.S.L8", "a.S2.L8", "a.S.L3"),
        *("d", "sigma2", "lam", "lam.S.L4", "lam.S.L3"),
    ]


@quiet
@pytest.mark.parametrize(
    ("model", "link"), [(gm.GLCM, {"lam": 0.5}), (gm.GeneralisedYuleWalker, {"power": 2})]
)
def test_differencing_is_fitting_the_differences(rng, model, link):
    x = rng.standard_normal(203).cumsum()
    y = monthly((0.3 + arma(rng, 200, ar=[0.5])).cumsum() + 2 * x[:200])
    levels = model(y, 2, diff=1, trend="t", exog=x[:200], **link).fit()
    changes = model(y.diff()[1:], 2, exog=np.diff(x[:200]), **link).fit()
    assert_allclose(levels.to_frame(), changes.to_frame(), rtol=1e-7)
    assert_allclose([levels.llf, levels.bic], [changes.llf, changes.bic])
    expected = y.iloc[-1] + changes.forecast(3, exog=np.diff(x)[199:]).cumsum()
    pd.testing.assert_series_equal(levels.forecast(3, exog=x[200:]), expected)
    assert np.isnan(levels.resid.iloc[0])
    assert_allclose(levels.resid[1:], changes.resid)
    assert_allclose(levels.fittedvalues[1:], (y - levels.resid)[1:])
    assert levels.test_gof().pvalue == pytest.approx(changes.test_gof().pvalue)


@quiet
def test_whittle_and_exact_estimates_agree_on_a_long_series(rng):
    y = arma(rng, 6000, ar=[0.5, 0, 0, -0.4, 0.2], ma=[0.3])
    options = {"lam": -1, "ma": 1, "d": None, "seasonal": gm.Seasonal(4, lam=-1)}
    whittle, exact = (
        gm.GLCM(y, 1, likelihood=kind, **options).fit() for kind in ("whittle", "exact")
    )
    assert_allclose((whittle.params - exact.params) / exact.bse, 0, atol=0.3)
    assert_allclose(whittle.bse, exact.bse, rtol=0.1)
    assert_allclose(whittle.params, [0.5, 0.3, -0.4, 0, 1], atol=0.1)


@quiet
def test_the_spectrum_is_the_product_of_the_factors(rng):
    res = gm.GLCM(airline_series(rng), 1, ma=1, **{**AIRLINE, "lam": -1}).fit()
    ar, ma, seasonal, sigma2 = res.params
    product = np.convolve([1, ma], np.r_[1, np.zeros(11), seasonal])[1:]
    peer = gm.ARFIMASpectrum(ar=[ar], ma=product, sigma2=sigma2)
    for call in (
        lambda spectrum: spectrum.density([0.1, 1, 3]),
        lambda spectrum: spectrum.gacv(0.5, 14),
        lambda spectrum: spectrum.cepstrum(25),
        lambda spectrum: spectrum.impulse_responses(25),
        lambda spectrum: spectrum.power_transform(-1).gacv(1, 14),
        lambda spectrum: spectrum.mutual_information,
    ):
        assert_allclose(call(res.spectrum), call(peer), atol=1e-9)


def test_mutual_information_of_a_product_with_an_exponential_factor(rng):
    res = gm.GLCM(arma(rng, 300, ar=[0.5]), 4, lam=0, seasonal=gm.Seasonal(4, lam=-1)).fit()
    cepstrum = res.spectrum.cepstrum(400)
    assert res.mutual_information == pytest.approx(cepstrum.index @ cepstrum**2 / 2)


@quiet
@pytest.mark.parametrize("anchor", ["start", "end"])
def test_simulated_levels_have_the_predicted_distribution(rng, anchor):
    y = airline_series(rng, 60)
    if anchor == "end":
        y.iloc[[3, 50, 58]] = np.nan
    res = gm.GLCM(y, 1, likelihood="exact", **AIRLINE).fit()
    paths = res.simulate_paths(30, 10_000, anchor=anchor, rng=rng)
    expected = res.get_forecast(30)
    if anchor == "start":
        assert_allclose(paths.iloc[:13].T, np.tile(y[:13], (10_000, 1)))
        paths, expected = paths.iloc[13:], res.get_prediction(13, 29, dynamic=True)
    standard = paths.sub(expected.predicted_mean, axis=0).div(expected.se_mean, axis=0)
    assert_allclose(standard.mean(axis=1), 0, atol=4 / np.sqrt(10_000))
    assert_allclose(standard.std(axis=1), 1, atol=4 / np.sqrt(20_000))


@quiet
@BOTH
def test_append_and_apply_with_and_without_a_refit(rng, likelihood):
    y, options = airline_series(rng), {"likelihood": likelihood, **AIRLINE}
    res, whole = (gm.GLCM(part, 1, **options).fit(cov_type="robust") for part in (y[:200], y))
    longer = res.append(y[200:])
    assert longer.params.equals(res.params)
    assert longer.llf == pytest.approx(whole.model.loglike(res.params))
    assert longer.fittedvalues.iloc[200] == pytest.approx(res.forecast().item())
    for refitted in (res.append(y[200:], refit=True), res.apply(y, refit=True)):
        assert_allclose(refitted.to_frame(), whole.to_frame(), atol=1e-4)
        assert "were estimated on" not in words(refitted)


def test_appended_holes_keep_their_place(rng):
    y = monthly(arma(rng, 100, ar=[0.6]))
    res = gm.GLCM(y, 1, lam=-1, likelihood="exact").fit()
    later = res.append([np.nan, np.nan])
    assert_allclose(later.get_forecast(2).to_frame(), res.get_forecast(4).to_frame()[2:])
    assert list(later.append([1.0]).interpolate().index) == list(res.forecast(2).index)


@quiet
def test_formulas_take_holes_and_differences(rng):
    frame = airline_series(rng, 123).to_frame().assign(x=rng.standard_normal(123))
    frame.loc[frame.index[[20, 70]], "y"] = np.nan
    frame.loc[frame.index[70], "x"] = np.nan
    past, options = frame[:120], {"likelihood": "exact", **AIRLINE}
    res = gm.GLCM.from_formula("y ~ x", past, 1, **options).fit()
    plain = gm.GLCM(past["y"], 1, exog=past["x"].fillna(99), **options).fit()
    pd.testing.assert_series_equal(res.params, plain.params, atol=1e-5)
    assert_allclose(
        res.forecast(3, exog=frame[120:]), plain.forecast(3, exog=frame["x"][120:]), 1e-5
    )
    assert res.append(frame[120:]).nobs == 123
    with pytest.warns(gm.DataWarning, match="missing too in 1 of the 2"):
        assert res.interpolate()["mean"].isna().tolist() == [False, True]


@quiet
@BOTH
def test_profiles_and_ratio_tests_of_both_links(rng, likelihood):
    y = airline_series(rng, 160)

    def fit(lam, seasonal_lam):
        season = gm.Seasonal(12, lam=seasonal_lam, diff=1)
        return gm.GLCM(y, 1, lam=lam, diff=1, seasonal=season, likelihood=likelihood).fit()

    fixed, free = fit(1, 1), fit(1, None)
    profile = pickle.loads(pickle.dumps(fixed.profile(link="lam.S.L12")))
    assert profile.best == pytest.approx(free.params["lam.S.L12"], abs=1e-3)
    assert_allclose(profile.llf[[0, 1]], [fit(1, 0).llf, fixed.llf], atol=1e-5)
    test = free.compare_lr_test(fixed)
    assert (test.df, test.statistic) == (1, pytest.approx(2 * (free.llf - fixed.llf)))
    assert profile.test(1).pvalue == pytest.approx(test.pvalue, abs=1e-4)
    assert profile.test(profile.conf_int().lower).pvalue == pytest.approx(0.05, abs=1e-4)
    assert fixed.profile().llf[-1] == pytest.approx(fit(-1, 1).llf, abs=1e-5)
    assert profile.plot().axes
    with pytest.raises(ValueError, match="not nested"):
        fixed.compare_lr_test(fit(1, -1))
    with pytest.raises(ValueError, match=r"one of 'lam', 'lam\.S\.L12'"):
        fixed.profile(link="seasonal")


def test_ratio_tests_of_memory_and_regressors(rng):
    y, x = arma(rng, 200, ar=[0.3]), pd.Series(rng.standard_normal(200), name="x")
    full = gm.GLCM(y, 1, lam=0, d=None, exog=x, likelihood="exact").fit()
    restricted = gm.GLCM(y, 1, lam=0, likelihood="exact").fit()
    test = full.compare_lr_test(restricted)
    assert (test.df, test.statistic) == (2, pytest.approx(2 * (full.llf - restricted.llf)))
    assert "d estimated) with x" in words(test)
    with pytest.raises(ValueError, match="exact and another is Whittle's"):
        full.compare_lr_test(gm.GLCM(y, 1, lam=0).fit())


@quiet
@BOTH
def test_selection_takes_the_other_factors(rng, likelihood):
    y = airline_series(rng)
    options = {"diff": 1, "seasonal": AIRLINE["seasonal"], "likelihood": likelihood}
    selection = gm.glcm_select_order(y, 2, lams=[-1, 0, 1], **options)
    assert selection.order == 1
    assert (selection.llf.diff(axis=1).iloc[:, 1:] > -1e-6).all(axis=None)
    assert selection.aic.loc[-1, 2] == pytest.approx(gm.GLCM(y, 2, lam=-1, **options).fit().aic)
    assert selection.model.fit().bic == pytest.approx(selection.bic.min().min())
    assert -1 <= selection.fit().params["lam"] <= 1


def test_a_selection_counts_the_link_that_it_searched(rng):
    y = arma(rng, 500, ar=[0.8])
    selection = gm.glcm_select_order(y, 2)
    held, counted, direct = selection.model.fit(), selection.fit(), gm.GLCM(y, 1).fit()
    assert counted.df_model == held.df_model + 1
    assert_allclose(counted.to_frame(), direct.to_frame(), atol=1e-6)
    assert "searched for the link" in words(held)
    assert "searched for its link" in words(gm.compare([held, counted]))
    assert "searched for" not in words(counted)
    assert "searched for" not in words(gm.glcm_select_order(y, 2, lams=[-1]).model.fit())
    powers = gm.gyw_select_order(y, 2)
    assert powers.fit().df_model == powers.model.fit().df_model + 1


@pytest.mark.filterwarnings("ignore")
def test_compare_takes_statsmodels_fits_of_the_same_likelihood(rng):
    y = airline_series(rng, 100)
    own = gm.GLCM(y, 1, likelihood="exact", **AIRLINE).fit()
    orders = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 12)}
    peers = [ARIMA(y, **orders).fit(), SARIMAX(y, simple_differencing=True, **orders).fit(disp=0)]
    comparison = gm.compare([own, *peers])
    assert_allclose(comparison.to_frame().loc["bic"], own.bic, atol=2e-3)
    assert "ARIMA(0, 1, 1)(0, 1, 1, 12)" in words(comparison)
    assert "not exact" not in words(comparison)
    large = SARIMAX(1e4 * y, **orders).smooth([-0.4, -0.5, 1e8])
    assert "not exact" in words(gm.compare([large]))

    def smoothed(data, **options):
        return SARIMAX(data, **orders | options).smooth(own.params.to_numpy())

    for other, reason in [
        (gm.GLCM(y, 1, **AIRLINE).fit(), "Whittle's"),
        (gm.GLCM(y, 1, lam=1, diff=1, likelihood="exact").fit(), "different differences"),
        (gm.GLCM(y[1:], 1, likelihood="exact", **AIRLINE).fit(), "different data"),
        (smoothed(y, order=(0, 0, 1)), "different differences"),
        (smoothed(y[1:]), "different data"),
        (smoothed(y, enforce_stationarity=False), "first observations"),
        (smoothed(y, use_exact_diffuse=True), "first observations"),
    ]:
        with pytest.raises(ValueError, match=f"not comparable.*{reason}"):
            gm.compare([own, other])
    with pytest.raises(ValueError, match="Whittle's"):
        gm.compare([gm.GLCM(y, 1, **AIRLINE).fit(), peers[0]])


def test_a_boundary_fit_reports_its_long_memory():
    y = gm.ARFIMASpectrum(d=0.45).simulate(500, rng=3)
    with pytest.warns(gm.BoundaryWarning, match=r"d = 0\.333 at frequency 0\b.*d=None"):
        assert gm.GLCM(y, 1, lam=-3).fit().on_boundary
    fractional = gm.GLCM(y, 0, d=None, likelihood="exact").fit()
    assert not fractional.on_boundary
    assert "boundary" not in words(fractional)


@BOTH
@pytest.mark.filterwarnings("ignore::gacvmodels.LeakageWarning")
def test_memory_at_its_limit_suggests_a_difference(rng, likelihood):
    with pytest.warns(gm.BoundaryWarning, match="diff=1"):
        gm.GLCM(rng.standard_normal(300).cumsum(), 0, d=None, likelihood=likelihood).fit()


def test_tests_of_applied_parameters_take_them_as_known(rng):
    res = gm.GLCM(arma(rng, 5000, ar=[0.6]), 1, lam=-1).fit()
    other = arma(rng, 500, ar=[0.35])
    applied = res.apply(other)
    assert max(applied.test_gof().pvalue, applied.test_whiteness().pvalue) < 0.01
    assert applied.test_whiteness(nlags=10).df == 10
    assert res.append(other[:5]).test_whiteness(nlags=10).df == res.test_whiteness(nlags=10).df


def test_parameter_uncertainty_of_a_drift_has_its_closed_form(rng):
    res = gm.GLCM(rng.standard_normal(41).cumsum(), 0, diff=1, trend="t", likelihood="exact").fit()
    steps = np.arange(1, 11)
    forecast = res.get_forecast(10, parameter_uncertainty=True)
    assert_allclose(forecast.var_pred_mean, res.sigma2 * (steps * 40 / 37 + steps**2 / 40), 1e-6)
    assert forecast.predicted_mean.equals(res.forecast(10))
    assert "allow for the estimation" in words(forecast)


@BOTH
def test_parameter_uncertainty_of_an_autoregression_has_its_closed_form(rng, likelihood):
    y, steps = np.r_[arma(rng, 49, ar=[0.6]), 3], np.arange(1, 6)
    res = gm.GLCM(y, 1, lam=-1, trend="n", likelihood=likelihood).fit()
    phi = res.params["a.L1"]
    shocks = res.sigma2 * np.cumsum(phi ** (2 * steps - 2)) * 50 / 47
    estimation = (steps * phi ** (steps - 1) * y[-1] * res.bse["a.L1"]) ** 2
    forecast = res.get_forecast(5, parameter_uncertainty=True)
    assert_allclose(forecast.var_pred_mean, shocks + estimation, 1e-6)


def test_the_summarys_check_of_volatility_is_ljung_and_boxs_on_ranks(rng):
    res = gm.GLCM(rng.standard_t(3, 50), 0).fit()
    lags = np.arange(1, 6)
    # Under independence the autocorrelation of ranks at lag k has the mean -(n - k) / n(n - 1).
    centred = acf(stats.rankdata(res.resid.abs()), nlags=5)[1:] + (50 - lags) / (50 * 49)
    statistic = 50 * 52 * np.sum(centred**2 / (50 - lags))
    row = next(row for row in res.summary().tables[-1] if "volatility" in row[0].data)
    shown = [float(cell.data) for cell in row[1:]]
    assert_allclose(shown, [statistic, 5, stats.chi2.sf(statistic, 5)], atol=1e-3)


def never_in_january(y):
    return y.mask(y.index.month == 1)


EXACT = {"likelihood": "exact"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y: gm.GLCM(y, 1, seasonal=gm.Seasonal(200)), "too short for Seasonal.200.*period"),
        (lambda y: gm.GLCM(y, 1, seasonal=gm.Seasonal(365), **EXACT), "too short for Seasonal"),
        (lambda y: gm.GLCM(y, 1, seasonal=gm.Seasonal(365, diff=1)), "use up 365.*period"),
        (lambda y: gm.GLCM(y[:15], 1, **AIRLINE), "2 observations remain"),
        (lambda y: gm.GLCM(y[:9], 7, **EXACT), "too short for the number of parameters"),
        (lambda y: gm.GLCM(y, 1, diff=1, trend="c"), "removes the regressor const.*trend='t'"),
        (lambda y: gm.GLCM(y, 1, trend="t", **AIRLINE), "removes the regressor drift"),
        (lambda y: gm.GLCM(y, 1, exog=y.index.month == 3, **AIRLINE), "removes the regressor x1"),
        (lambda y: gm.GLCM(y, 1, exog=np.sin(np.pi * np.arange(240) / 6), **AIRLINE), "removes"),
        (
            lambda y: gm.GLCM(y.mask(y == y.iloc[9]), 1, exog=y == y.iloc[9], **EXACT),
            "zero wherever",
        ),
        (lambda y: gm.GLCM(never_in_january(y), 1, **AIRLINE, **EXACT), "1991-01.*never observed"),
        (lambda y: gm.GLCM(never_in_january(y), 1), 'likelihood="exact"'),
        (lambda y: gm.GLCM(y.drop(y.index[9]), 1), 'likelihood="exact"'),
        (lambda y: gm.GLCM(np.tile([1, np.nan, 2], 2001), 1, **EXACT), "limit is 2000"),
        (lambda y: gm.GLCM(np.arange(50.0), 1, diff=1), "exactly"),
        (lambda y: gm.GLCM(np.arange(50.0), 1, diff=1, **EXACT), "exactly"),
        (lambda y: gm.GLCM(y, 10**9, **EXACT), "too short for the number of coefficients"),
        (lambda y: gm.GLCM(y, 10**9), "too short for order"),
        (lambda y: gm.GLCM(y, 1, ma=10**9), "too short for the number of coefficients"),
        (lambda y: gm.GLCM(y, 1, diff=12), r"Seasonal\(12, 0, diff=1\)"),
        (lambda y: gm.glcm_select_order(y, 150, diff=1, **EXACT), "would take hours.*21 links"),
        (lambda y: gm.gyw_select_order(np.resize(y, 99_991), 2500, pool=1), "would take hours"),
        (lambda y: gm.GLCM(y, 1, d=0.5), "diff=1"),
        (lambda y: gm.GLCM(y, 1, d=1.2), r"diff=1 with d=0\.2"),
        (lambda y: gm.GLCM(y, 1, d=-0.5), "Lower diff"),
        (lambda y: gm.GLCM(y, 1, taper="dpss", **EXACT), "Leave taper out"),
        (lambda y: gm.GLCM(y, 1, trend="linear"), "trend must be one of"),
        (lambda y: gm.GLCM(y, 1, likelihood="ml"), "likelihood must be one of"),
        (lambda y: gm.GLCM(y, 1, seasonal=(0, 1, 1, 12)), "must be a Seasonal"),
        (lambda y: gm.Seasonal(1), "period must be at least 2"),
        (lambda y: gm.Seasonal(52.18), "period must be an integer"),
        (lambda y: gm.GeneralisedYuleWalker(y, 1, power_bounds=(0.5, 1e9)), "below 100"),
        (
            lambda y: gm.glcm_select_order(np.random.default_rng(0).random(3000), 600),
            "would take hours",
        ),
    ],
)
def test_bad_models_name_cause_and_remedy(rng, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(airline_series(rng))
