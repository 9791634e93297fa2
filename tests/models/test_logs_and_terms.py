"""``log=`` and ``deterministic=``, against models that are given the same numbers by hand."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.tsa import deterministic as sm_terms
from statsmodels.tsa.arima.model import ARIMA

import gacvmodels as gm
from tests.helpers import arma, inside, monthly, paper_series, quiet

BOTH = pytest.mark.parametrize("likelihood", ["whittle", "exact"])
AIRLINE = {"lam": 1, "diff": 1, "seasonal": gm.Seasonal(12, lam=1, diff=1), "likelihood": "exact"}
TERMS = [
    gm.TradingDays(),
    gm.Easter(),
    gm.Outlier("1997-06", "temporary"),
    sm_terms.Fourier(7.5, 2),
    sm_terms.CalendarFourier("W", 1),
]


@pytest.fixture
def y(rng):
    return monthly(np.exp(5 + 0.05 * arma(rng, 120, ar=[0.6])))


def by_hand(terms, nobs):
    index = monthly(np.zeros(nobs)).index
    return pd.concat([term.in_sample(index) for term in terms], axis=1)


def test_x13s_model_of_the_airline_data():
    y = paper_series("air_passengers")
    y = y / np.where(y.index.month == 2, y.index.days_in_month / 28.25, 1)
    terms = [gm.TradingDays(), gm.Easter(1), gm.Outlier("1951-05")]
    res = gm.GLCM(y, 1, log=True, deterministic=terms, **AIRLINE).fit()
    assert_allclose(res.params[:3], [-0.002950, 0.017767, 0.100155], atol=2e-6)
    assert_allclose(res.params[3:5], [-0.115655, -0.497360], atol=1e-4)
    # X-13 takes the moving averages as known, which makes its errors a little smaller.
    assert_allclose(res.bse[:3], [0.000523, 0.007158, 0.020439], rtol=0.03)
    assert res.llf + np.log(y[13:]).sum() == pytest.approx(267.9632, abs=1e-4)


@BOTH
def test_predictions_are_those_of_the_logarithm_in_the_datas_units(y, likelihood):
    ours = gm.GLCM(y[:100], 1, lam=-1, likelihood=likelihood, log=True).fit().append(y[100:])
    logs = gm.GLCM(np.log(y[:100]), 1, lam=-1, likelihood=likelihood).fit().append(np.log(y[100:]))
    assert_allclose(ours.params, logs.params)
    assert_allclose(ours.resid, logs.resid)
    assert_allclose(ours.model.endog, y)
    assert_allclose(ours.fittedvalues, np.exp(logs.fittedvalues))
    assert_allclose(ours.simulate_paths(5, rng=0), np.exp(logs.simulate_paths(5, rng=0)))
    found, expected = (fit.get_forecast(4, parameter_uncertainty=True) for fit in (ours, logs))
    law = stats.lognorm(expected.se_mean, scale=np.exp(expected.predicted_mean))
    assert_allclose(found.predicted_mean, law.median())
    assert_allclose(found.conf_int(0.1).T, law.interval(0.9))
    assert_allclose(found.se_mean, np.diff(law.interval(0.682689492), axis=0)[0] / 2)
    assert "median" in str(found)
    observed = ours.plot_forecast(2, history=120).axes[0].lines[0].get_ydata()
    assert_allclose(observed, y)


def test_the_likelihood_is_the_lognormal_density(y):
    y = y.mask(np.isin(np.arange(120), [1, 50]))
    model = gm.GLCM(y, 1, lam=-1, likelihood="exact", log=True)
    res, seen = model.fit(), y.notna().to_numpy()
    covariance = linalg.toeplitz(res.spectrum.gacv(1, 119))[np.ix_(seen, seen)]
    logs = np.log(y[seen])
    density = stats.multivariate_normal(np.full(118, res.mean), covariance).logpdf(logs)
    assert [res.llf, model.loglike(res.params)] == pytest.approx([density - logs.sum()] * 2)
    filled = gm.GLCM(np.log(y), 1, lam=-1, likelihood="exact").fit().interpolate()["mean"]
    assert_allclose(res.interpolate()["mean"], np.exp(filled))


@quiet
@settings(max_examples=8)
@given(st.floats(-20, 20), st.sampled_from(["whittle", "exact"]), st.sampled_from([0, 4]))
def test_the_choice_between_logs_and_levels_is_free_of_units(power, likelihood, period):
    y = np.exp(0.2 * arma(np.random.default_rng(0), 61, ar=[0.6]))
    y[2] = np.nan if likelihood == "exact" else y[2]
    options = {"lam": -1, "likelihood": likelihood}
    if period:
        options["seasonal"] = gm.Seasonal(period, 0, diff=1)

    def gain(values):
        return np.diff([gm.GLCM(values, 1, log=log, **options).fit().llf for log in (False, True)])

    assert gain(y * 10**power) == pytest.approx(gain(y), abs=1e-5)


@BOTH
@pytest.mark.parametrize("log", [False, True])
def test_aic_chooses_the_scale(rng, likelihood, log):
    z = arma(rng, 400, ar=[0.5])
    y = np.exp(0.6 * z) if log else z - z.min() + 0.5
    fits = {k: gm.GLCM(y, 1, lam=-1, likelihood=likelihood, log=k).fit() for k in (False, True)}
    assert gm.compare(fits).to_frame().loc["aic"].idxmin() == str(log)
    assert "not comparable:" not in str(gm.compare(fits))
    with pytest.raises(ValueError, match="not nested"):
        fits[True].compare_lr_test(gm.GLCM(y, 0, likelihood=likelihood).fit())


def test_a_model_of_logs_stands_beside_arima_in_levels(y):
    ours, peer = (
        gm.GLCM(y, 1, lam=-1, likelihood="exact", log=True).fit(),
        ARIMA(y, order=(1, 0, 0)),
    )
    table = gm.compare([ours, peer.fit()]).to_frame()
    assert table.columns[0] == "GLCM(1, lam=-1, log=True)"
    # The series varies so little that the two are nearly the same model.
    assert abs(table.loc["llf"].diff().iloc[1]) < 2


@quiet
@BOTH
@pytest.mark.parametrize("options", [{}, {"diff": 1, "trend": "t"}], ids=["mean", "drift"])
def test_terms_are_regressors_that_know_their_future(rng, y, likelihood, options):
    x = monthly(rng.standard_normal(130), "x")
    every = by_hand(TERMS, 130).assign(x=x)
    options = {"lam": -1, "likelihood": likelihood, **options}
    ours = gm.GLCM(y[:100], 1, exog=x[:100], deterministic=TERMS, **options).fit()
    peer = gm.GLCM(y[:100], 1, exog=every[:100], **options).fit()
    pd.testing.assert_frame_equal(ours.to_frame(), peer.to_frame())
    for refit in False, True:
        longer = ours.append(y[100:], exog=x[100:120], refit=refit)
        expected = peer.append(y[100:], exog=every[100:120], refit=refit)
        applied = pickle.loads(pickle.dumps(ours.apply(y, exog=x[:120], refit=refit)))
        for res in longer, applied:
            assert_allclose(res.forecast(10, exog=x[120:]), expected.forecast(10, exog=every[120:]))
    assert_allclose(
        ours.simulate(30, anchor="end", exog=x[100:], rng=0),
        peer.simulate(30, anchor="end", exog=every[100:], rng=0),
    )
    assert ours.wald_test_terms().loc["Fourier(period=7.5, order=2)", "df"] == 4


@BOTH
def test_formulas_and_the_selection_take_both_options(y, likelihood):
    options = {"log": True, "deterministic": TERMS[:2], "likelihood": likelihood}
    res = gm.GLCM(y, 1, lam=-1, **options).fit()
    selection = gm.glcm_select_order(y, 1, lams=[-1], **options)
    assert selection.llf.loc[-1, 1] == pytest.approx(res.llf)
    formula = gm.GLCM.from_formula("y ~ 1", y[:110].to_frame(), 1, lam=-1, **options).fit()
    for other in selection.fit(), formula.append(y[110:].to_frame(), refit=True):
        assert_allclose(other.forecast(3), res.forecast(3), rtol=1e-5)


@pytest.mark.parametrize("index", [str, pd.Period, "YYYYMM"], ids=str)
def test_any_form_of_the_dates_serves(y, index):
    labels = {
        str: y.index.strftime("%b %Y"),
        pd.Period: y.index.to_period("M"),
        "YYYYMM": y.index.strftime("%Y%m").astype(int),
    }

    dated, other = (
        gm.GLCM(series, 1, lam=-1, deterministic=TERMS).fit().forecast(14)
        for series in (y, y.set_axis(labels[index]))
    )
    assert_allclose(other, dated)


@pytest.mark.parametrize(
    ("options", "trend", "count"),
    [
        ({"constant": True, "seasonal": True}, None, 12),
        ({"seasonal": True}, None, 12),
        ({"seasonal": True}, "c", 12),
        ({"fourier": 6}, None, 11),
    ],
)
def test_a_deterministic_process_gives_the_seasonal_means(y, options, trend, count):
    process = sm_terms.DeterministicProcess(y.index, **options)
    res = gm.GLCM(y, 0, deterministic=process, trend=trend, likelihood="exact").fit()
    assert res.params.size - 1 == count
    assert_allclose(res.forecast(12), y.groupby(y.index.month).mean())


def test_a_term_whose_date_lies_ahead_waits_for_it(y):
    terms = [gm.Outlier("1999-03", "shift")]
    early = gm.GLCM(y[:100], 1, lam=-1, deterministic=terms).fit()
    assert "shift.1999-03 is zero throughout the sample" in " ".join(str(early).split())
    assert_allclose(early.forecast(20), gm.GLCM(y[:100], 1, lam=-1).fit().forecast(20))
    assert early.append(y[100:]).params.equals(early.params)
    whole = gm.GLCM(y, 1, lam=-1, deterministic=terms).fit()
    assert "shift.1999-03" in whole.params
    pd.testing.assert_series_equal(early.append(y[100:], refit=True).params, whole.params)


def test_terms_are_saved_as_plain_data(y):
    res, file = gm.GLCM(y, 1, lam=-1, log=True, deterministic=TERMS).fit(), io.BytesIO()
    res.save(file)
    assert b"statsmodels" not in file.getvalue()
    assert b"pandas" not in file.getvalue()
    assert_allclose(pickle.loads(file.getvalue()).forecast(20), res.forecast(20))
    res.remove_data()
    assert "easter" in str(pickle.loads(pickle.dumps(res)))


class Short(sm_terms.TimeTrend):
    def in_sample(self, index):
        return super().in_sample(index[1:])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"deterministic": [gm.Outlier("1980-01")]}, "before"),
        ({"deterministic": [gm.Easter(), gm.Easter()]}, "twice. Drop one"),
        ({"deterministic": [sm_terms.Fourier(12, 1), sm_terms.Seasonality(12)]}, "collinear"),
        ({"deterministic": [sm_terms.Fourier(12, 1)], **AIRLINE}, r"removes the regressor sin"),
        ({"deterministic": [gm.Easter]}, "not the class Easter"),
        ({"deterministic": np.ones(120)}, "belong in exog"),
        ({"deterministic": [Short(False, 1)]}, "Correct its in_sample"),
        ({"log": "auto"}, "log must be"),
    ],
)
def test_bad_options_name_their_cause(y, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gm.GLCM(y, 1, **options)


def test_bad_data_name_their_cause(y):
    res = gm.GLCM(y, 1, lam=-1, log=True).fit()
    for build in (lambda: res.append([0.0])), (lambda: gm.GLCM(np.r_[y, 0], 1, log=True)):
        with pytest.raises(ValueError, match=r"zero or negative at .* Use log=False"):
            build()
    for term in gm.Easter(), TERMS[-1]:
        with pytest.raises(ValueError, match="dates"):
            gm.GLCM(y.to_numpy(), 1, deterministic=[term])
    with pytest.raises(TypeError, match=r"deterministic=\[Fourier\(365.25, 4\)\]"):
        gm.Seasonal(365.25)
    dated = gm.GLCM(y, 1, lam=-1, deterministic=[gm.Outlier("1995-01")]).fit()
    with pytest.raises(ValueError, match="as a Series with dates"):
        dated.apply(y.to_numpy())
    growing = gm.GLCM(y * 10.0 ** np.arange(120), 0, diff=1, trend="t", log=True).fit()
    with pytest.raises(ValueError, match="overflow"):
        growing.forecast(300)


def test_coverage_of_calendar_effects_and_of_forecasts_from_logs(mc):
    terms, truth = TERMS[:2], [0.003, 0.02]
    effects = by_hand(terms, 241) @ truth

    def trial():
        y = np.exp(effects + 0.03 * arma(mc.rng, 241, ar=[0.5]))
        res = gm.GLCM(y[:-1], 1, lam=-1, log=True, deterministic=terms, likelihood="exact").fit()
        ahead = inside(res.get_forecast().conf_int(), y.iloc[-1])
        return np.r_[inside(res.conf_int()[:2], truth), ahead]

    mc.coverage(trial, 2000)
