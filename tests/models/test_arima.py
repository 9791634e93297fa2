"""ARIMA's spelling, labels and methods, against statsmodels' ARIMA."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.deterministic import DeterministicProcess, Fourier

import gacvmodels as gm
from tests.helpers import arma, monthly, quiet

from_arima = gm.GLCM.from_arima
MIXED = {"order": (1, 0, 1), "seasonal_order": (1, 0, 1, 4)}
peer_warnings = pytest.mark.filterwarnings("ignore:::statsmodels", "ignore:.*(starting|Maximum)")


def series(rng, d=0, seasonal_d=0, nobs=120):
    """Return a quarterly SARIMA(1, d, 1)(1, D, 1), dated by month."""
    ar = -np.convolve([1, -0.5], [1, 0, 0, 0, -0.5])[1:]
    y = arma(rng, nobs, ar=ar, ma=np.convolve([1, 0.4], [1, 0, 0, 0, 0.4])[1:])
    for _ in range(d):
        y = y.cumsum()
    return monthly(y.reshape(-1, 4).cumsum(axis=0).ravel() if seasonal_d else y)


def words(result):
    return " ".join(str(result.summary()).split())


@peer_warnings
@pytest.mark.parametrize(
    ("order", "seasonal_order", "trend", "regressor"),
    [
        ((0, 0, 0), (0, 0, 0, 0), None, False),
        (([1, 2], 0, 0), (0, 0, 0, 0), None, True),
        ((0, 0, [1, 1]), (0, 0, 0, 0), "n", False),
        (([1, 4], 0, [0, 0, 1]), (0, 0, 0, 0), None, False),
        ((0, 1, [1, 3]), ([2], 0, 1, 4), None, False),
        ((1, 1, 1), (0, 0, 0, 0), "t", True),
        ((1, 0, 0), (0, 0, 0, 0), "ct", False),
        ((1, 0, 0), (0, 0, 0, 0), "ctt", False),
        ((1, 0, 0), (0, 0, 0, 0), [1, 0, 1], False),
        ((0, 2, 1), (0, 0, 0, 0), [0, 0, 1], False),
        ((1, 0, 0), (0, 1, 0, 4), "t", False),
        ((1, 0, 0), (1, 1, 0, 4), None, False),
        ((0, 1, 1), (0, 1, 1, 4), None, False),
        ((1, 0, 1), (1, 0, 1, 4), "c", False),
        ((1, 1, 0), (1, 1, 1, 4), None, True),
    ],
    ids=str,
)
def test_from_arima_is_statsmodels_model(rng, order, seasonal_order, trend, regressor):
    y, x = series(rng, order[1], seasonal_order[1]), rng.standard_normal((126, 1))
    exog, future = (x[:120], x[120:]) if regressor else (None, None)
    options = {"order": order, "seasonal_order": seasonal_order, "trend": trend, "exog": exog}
    ours, peer = from_arima(y, **options).fit(), ARIMA(y, **options)
    # The same vector means the same model. statsmodels starts its levels from a variance of 1e6.
    same = peer.filter(ours.params.to_numpy(), cov_type="none")
    assert ours.llf == pytest.approx(same.llf, abs=1e-3)
    assert ours.aic == pytest.approx(same.aic, abs=2e-3)
    forecasts = [fit.get_forecast(6, exog=future).summary_frame() for fit in (ours, same)]
    assert_allclose(*forecasts, atol=1e-3)
    for name in ("arroots", "maroots"):
        polynomials = (np.poly(1 / getattr(fit, name)) for fit in (ours, same))
        assert_allclose(*polynomials, atol=1e-10)
    # And statsmodels' optimiser finds nothing better nearby.
    best = peer.fit(ours.params.to_numpy(), cov_type="none")
    assert np.all(np.abs(best.params.to_numpy() - ours.params) < 0.02 * ours.bse)


@peer_warnings
def test_estimates_match_an_independent_fit(rng):
    y = series(rng, nobs=200).mask(np.arange(200) == 70)
    ours, theirs = from_arima(y, **MIXED).fit(), ARIMA(y, **MIXED).fit(cov_type="none")
    assert_allclose(ours.params, theirs.params, atol=2e-3)
    assert ours.llf == pytest.approx(theirs.llf, abs=1e-4)


def test_logs_and_terms_are_passed_on(rng):
    y, terms = np.exp(series(rng) / 10), [Fourier(7.5, 1)]
    ours = from_arima(y, (1, 0, 0), log=True, deterministic=terms).fit()
    plain = from_arima(np.log(y), (1, 0, 0), exog=terms[0].in_sample(y.index)).fit()
    assert_allclose(ours.params, plain.params, rtol=1e-6)
    assert ours.llf == pytest.approx(plain.llf - np.log(y).sum())
    process = DeterministicProcess(y.index, constant=True)
    assert from_arima(y, deterministic=process).fit().params["const"] == pytest.approx(y.mean())


def test_a_polynomial_trend_is_stored_extended_and_decomposed(rng):
    y = series(rng, 2)
    res = pickle.loads(pickle.dumps(from_arima(y[:100], (1, 2, 0), trend=[0, 0, 1]).fit()))
    assert res.params.index[0] == "trend.2"
    assert res.append(y[100:]).fittedvalues.iloc[100] == pytest.approx(res.forecast().item())
    parts = from_arima(y.diff().dropna() + rng.normal(0, 9, 119), (0, 1, 1), trend=[0, 1, 1])
    parts = parts.fit().decompose()
    assert_allclose(parts.trend + parts.irregular, parts.observed)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 1}, r"must be \(p, d, q\)"),
        ({"order": (1, 0)}, r"must be \(p, d, q\)"),
        ({"order": (-1, 0, 0)}, "no ARIMA model"),
        ({"order": (1.5, 0, 0)}, "no ARIMA model"),
        ({"order": (1, 0.4, 0)}, "d=None"),
        ({"order": (1, -1, 0)}, "whole number"),
        ({"seasonal_order": (0, 1, 1)}, r"must be \(P, D, Q, s\)"),
        ({"seasonal_order": (0, 1, 1, 0)}, "period"),
        ({"seasonal_order": (0, 0, 1, 52.18)}, "whole number"),
        ({"trend": [1, 2]}, "a 0 or a 1"),
        ({"order": (0, 1, 0), "trend": "c"}, "trend='t'"),
    ],
    ids=str,
)
def test_bad_arguments_are_refused(rng, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        from_arima(series(rng), **options)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ("(0, 1, 1)", "ARIMA(0,1,1)"),
        ("order=(1, 1, 0), seasonal_order=(0, 0, 1, 4), trend='t'", "SARIMA(1,1,0)(0,0,1)4"),
        ("1, lam=1, diff=1, seasonal=(1, 0, 0, 4), exog=exog", "SARIMA(0,1,1)(1,0,0)4"),
    ],
)
def test_arima_orders_are_answered_with_the_call_to_type(rng, arguments, name):
    names = {"GLCM": gm.GLCM, "y": series(rng, 1), "exog": rng.standard_normal(120)}
    with pytest.raises(TypeError, match="from_arima") as refusal:
        eval(f"GLCM(y, {arguments})", names)
    res = eval(re.search(r"GLCM\.from_arima\(.*\)", str(refusal.value))[0], names).fit()
    assert f"Model: {name} " in words(res)
    assert bool(res.model.exog_names) == ("trend" in arguments or "exog" in arguments)


@quiet
@pytest.mark.parametrize(
    ("options", "name", "note"),
    [
        ({"lam": -1, "ma": 1}, "ARIMA(1,0,1)", "(1 - a.L1 B). The moving average part is (1 + ma"),
        ({"lam": 1, "d": None}, "ARFIMA(0,d,1)", "moving average part is (1 + a.L1 B)."),
        ({"lam": -1, "d": -0.2, "diff": 1}, "ARFIMA(1,1+d,0)", "autoregressive part"),
        ({"lam": 0}, "EXP(1)", "exp(a.L1 B)"),
        ({}, None, "(1 + lam (a.L1 B))^(1/lam)"),
        ({"lam": -1, "seasonal": gm.Seasonal(4, lam=0.5)}, None, "(a.S.L4 B^4))^(1/lam.S.L4)"),
    ],
    ids=str,
)
def test_the_summary_names_the_model_and_writes_its_factors(rng, options, name, note):
    text = words(gm.GLCM(series(rng), 1, **options).fit())
    assert f"Model: {name} " in text if name else "Model:" not in text
    assert note in text


def test_the_cepstral_table_keeps_its_place_but_is_not_shown(rng):
    res = gm.GLCM(arma(rng, 120, ar=[0.5]), 1, lam=-1).fit()
    summary = res.summary()
    assert float(summary.tables[2][2][1].data) == pytest.approx(
        res.coefficients().loc["c.1", "coef"], abs=1e-4
    )
    for text in (summary.as_text(), summary.as_html(), summary.as_latex()):
        assert "c.1" not in text
        assert "Jarque-Bera" in text


@peer_warnings
def test_compare_separates_ar_from_ma_and_shows_fixed_links(rng):
    y = series(rng)
    fits = {
        "AR": from_arima(y, (1, 0, 0)).fit(),
        "MA": from_arima(y, (0, 0, 1), (1, 0, 1, 4)).fit(),
    }
    comparison = pickle.loads(
        pickle.dumps(gm.compare(fits | {"": ARIMA(y, order=(1, 0, 0)).fit()}))
    )
    rows = [[cell.data.strip() for cell in row] for row in comparison.summary().tables[1]]
    filled = {row[0]: [bool(cell) for cell in row[1:]] for row in rows}
    assert filled["ar.L1"] == [True, False, True]
    assert filled["ma.L1"] == filled["ar.S.L4"] == filled["ma.S.L4"] == [False, True, False]
    assert "a.L1" not in filled
    assert "lam -1.0000 1.0000 (fixed) (fixed)" in words(comparison)
    assert comparison.params.loc["a.L1", "MA"] == fits["MA"].params["a.L1"]


@quiet
def test_roots_need_arma_links(rng):
    y = series(rng)
    walker = gm.GeneralisedYuleWalker(y, 1, power=1).fit()
    assert_allclose(walker.arroots, [1 / walker.params["phi.L1"]])
    assert walker.maroots.size == 0
    for model, cause in [
        (gm.GLCM(y, 1), "lam is estimated"),
        (gm.GLCM(y, 1, lam=-1, seasonal=gm.Seasonal(4, lam=0)), "lam.S.L4 is 0"),
        (gm.GeneralisedYuleWalker(y, 1, power=2), "power is 2"),
    ]:
        with pytest.raises(ValueError, match=cause):
            _ = model.fit().arroots


@pytest.mark.parametrize("method", ["ljungbox", "boxpierce"])
def test_serial_correlation_matches_statsmodels(rng, method):
    y = series(rng)
    res = from_arima(y, **MIXED).fit()
    peer = ARIMA(y, **MIXED).filter(res.params.to_numpy(), cov_type="none")
    for lags in (None, 5, [3, 9]):
        ours = res.test_serial_correlation(method, df_adjust=False, lags=lags)
        assert_allclose(ours, peer.test_serial_correlation(method, lags=lags), rtol=1e-6)
    statistics, pvalues = res.test_serial_correlation(method)[0]
    table = acorr_ljungbox(res.standardised_resid, [8], boxpierce=True, model_df=4)
    assert pvalues[-1] == pytest.approx(table.iloc[0, 1 if method == "ljungbox" else 3])
    assert np.isnan(pvalues[:2]).all()
    assert pvalues[2] == pytest.approx(stats.chi2.sf(statistics[2], 1))  # before the seasonal lag
    known = res.apply(series(rng))
    assert_allclose(known.test_serial_correlation(), known.test_serial_correlation(df_adjust=False))


def test_serial_correlation_refuses_and_warns(rng):
    res = from_arima(series(rng), (2, 0, 0)).fit()
    for lags, message in [(2, "lags=12"), (0, "at least 1"), (120, "below 120"), ([], "one lag")]:
        with pytest.raises(ValueError, match=message):
            res.test_serial_correlation(lags=lags)
    y = arma(rng, 600, ar=[0.6]) * np.where(np.arange(600) // 60 == 5, 12, 1)
    with pytest.warns(gm.VolatilityWarning, match="test_whiteness"):
        from_arima(y).fit().test_serial_correlation()


@quiet
@pytest.mark.slow
@pytest.mark.parametrize("case", ["ar", "holes", "airline", "link"])
def test_size_of_serial_correlation(mc, case):
    def pvalues():
        y = arma(mc.rng, 300, ar=[0.5, -0.3])
        if case == "airline":
            y = arma(mc.rng, 300, ma=np.convolve([1, -0.4], np.r_[1, [0] * 11, -0.5])[1:])
            model = from_arima(y, (0, 0, 1), (0, 0, 1, 12), trend="n")
        elif case == "link":
            model = gm.GLCM(y, 2)
        else:
            y[5:-5:10] = np.nan if case == "holes" else y[5:-5:10]
            model = from_arima(y, (2, 0, 0))
        return model.fit().test_serial_correlation(lags=[10, 24])[0, 1]

    mc.size(pvalues, 1500, (0.03, 0.075))


@pytest.mark.parametrize(("start", "end"), [(None, None), (-20, 130), (125, 130), (50, 50)])
def test_plot_predict_draws_the_prediction(rng, start, end):
    y = np.exp(series(rng, 1) / 50)
    res, ax = from_arima(y, (1, 1, 0), log=True).fit(), Figure().subplots()
    res.plot_predict(start, end, dynamic=True, alpha=0.2, ax=ax)
    predicted = res.get_prediction(start, end, dynamic=True)
    lines = {line.get_label(): line for line in ax.lines}
    assert_allclose(lines["Prediction"].get_ydata(), predicted.predicted_mean)
    dates = pd.DatetimeIndex(lines["Prediction"].get_xdata())
    assert list(dates) == list(predicted.predicted_mean.index)
    if start != 125:
        assert_allclose(lines["Observed"].get_ydata(), y.reindex(dates).dropna())
    heights, band = ax.collections[0].get_paths()[0].vertices[:, 1], predicted.conf_int(0.2)
    assert_allclose([heights.min(), heights.max()], [np.nanmin(band), np.nanmax(band)])
    assert ax.get_xlabel()


def test_skipped_lags_stay_out_of_everything(rng):
    y = series(rng)
    res, full = (from_arima(y, (lags, 0, 0)).fit() for lags in ([1, 4], 4))
    assert list(res.params.index) == ["const", "a.L1", "a.L4", "sigma2"]
    assert "ARIMA([1,4],0,0)" in words(res)
    assert "(1 - a.L1 B - a.L4 B^4)" in words(res)
    peer = ARIMA(y, order=([1, 4], 0, 0)).smooth(res.params.to_numpy(), cov_type="approx")
    assert_allclose(res.bse, peer.bse, rtol=1e-3)
    assert_allclose(
        res.model.information(res.params),
        full.model.information(np.insert(res.params.to_numpy(), [2, 2], 0.0))[
            np.ix_(*[[0, 1, 4, 5]] * 2)
        ],
    )
    test = full.compare_lr_test(res)
    assert test.pvalue == pytest.approx(stats.chi2.sf(2 * (full.llf - res.llf), 2))
    polynomial = res.coefficients("polynomial")
    assert_allclose(polynomial["std err"], [res.bse["a.L1"], 0, 0, res.bse["a.L4"]])
    again = pickle.loads(pickle.dumps(res)).apply(y, refit=True)
    assert_allclose(again.params, res.params)
