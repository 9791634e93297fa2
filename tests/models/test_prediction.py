import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from statsmodels.tsa.arima.model import ARIMA

import gacvmodels as gm
from tests.helpers import arma, monthly, nile, quiet


@pytest.mark.parametrize("with_exog", [False, True])
@pytest.mark.parametrize(("lam", "order"), [(-1, (2, 0, 0)), (1, (0, 0, 2))])
def test_matches_arima_with_the_same_parameters(rng, lam, order, with_exog):
    x = rng.standard_normal((162, 1))
    y = monthly(5 + x[:150, 0] + arma(rng, 150, **{"ar" if lam < 0 else "ma": [0.6, -0.3]}))
    past, future = (x[:150], x[150:]) if with_exog else (None, None)
    res = gm.GLCM(y, 2, lam=lam, exog=past).fit()
    model = ARIMA(y, past, order=order)
    model.ssm.tolerance = 0
    peer = model.smooth([res.mean, *res.params])
    assert_allclose(res.resid, peer.resid, atol=1e-8)
    assert_allclose(res.fittedvalues, peer.fittedvalues, atol=1e-8)
    assert_allclose(res.impulse_responses(6), peer.impulse_responses(6), atol=1e-8)
    for call in (
        lambda fit: fit.get_forecast(12, exog=future),
        lambda fit: fit.get_prediction("2001-01-01", "2003-06-01", exog=future),
        lambda fit: fit.get_prediction(100, 120, dynamic=5),
    ):
        own, other = call(res).summary_frame(), call(peer).summary_frame()
        assert own.index.equals(other.index)
        assert list(own) == list(other)
        assert_allclose(own, other, atol=1e-8)


@quiet
@pytest.mark.parametrize("lam", [-5, -2, 0, 0.5])
def test_is_the_exact_projection(lam):
    res = gm.GLCM(nile(), 1, lam=lam).fit()
    covariance = linalg.toeplitz(res.spectrum.gacv(1, 104))
    weights = linalg.solve(covariance[:100, :100], covariance[:100, 100:])
    forecast = res.get_forecast(5)
    assert_allclose(forecast.predicted_mean, res.mean + (nile() - res.mean) @ weights)
    assert_allclose(
        forecast.var_pred_mean, np.diag(covariance[100:, 100:] - covariance[100:, :100] @ weights)
    )


@quiet
def test_an_infinite_variance_still_forecasts(rng):
    y = 100 + rng.standard_normal(400).cumsum()
    res = gm.GLCM(y, 1, lam=-1.5).fit()
    assert res.spectrum.variance_profile(1)[1] == np.inf or res.spectrum.a[0] * 1.5 > 0.98
    forecast = res.get_forecast(10)
    assert abs(forecast.predicted_mean.iloc[0] - y[-1]) < 3
    assert forecast.se_mean.is_monotonic_increasing
    assert np.isfinite([*res.resid, *res.simulate(rng=0), res.mean_bse]).all()


MONTHS = pd.date_range("2000-01-01", periods=62, freq="MS")
INDEXES = {
    "monthly": MONTHS,
    "no freq": pd.DatetimeIndex(MONTHS.to_numpy()),
    "month ends": MONTHS + pd.offsets.MonthEnd(0),
    "mid-month": MONTHS + pd.Timedelta(days=14),
    "time zone": pd.date_range("2020-03-01", periods=62, freq="D", tz="Europe/Rome"),
    "quarters": pd.period_range("1990Q1", periods=62, freq="Q"),
    "years": pd.Index(np.arange(1950, 2012)),
    "float years": pd.Index(np.arange(1950.0, 2012)),
    "YYYYMM": pd.Index(100 * MONTHS.year + MONTHS.month),
    "range": pd.RangeIndex(62),
}


@pytest.mark.parametrize("name", INDEXES)
def test_forecasts_continue_the_index(rng, name):
    index = INDEXES[name]
    res = gm.GLCM(pd.Series(rng.standard_normal(60), index[:60]), 1, lam=0).fit()
    assert list(res.forecast(2).index) == list(index[60:])
    assert list(res.predict(58, 61).index) == list(index[58:])
    assert list(res.append([0.1, 0.2]).resid.index) == list(index)
    assert res.plot_forecast(2).axes[0].get_xlabel()


def test_trading_days_get_step_numbers(rng):
    days = pd.bdate_range("2020-01-01", periods=64).delete([10, 30])
    y = pd.Series(rng.standard_normal(62), days)
    res = gm.GLCM(y[:60], 1, lam=0).fit()
    assert list(res.forecast(2).index) == [60, 61]
    assert res.append(y[60:]).resid.index.equals(days)
    with pytest.raises(ValueError, match="no regular calendar"):
        res.forecast("2021-01-01")


def test_append_and_apply_keep_the_parameters(rng):
    y = monthly(arma(rng, 200, ar=[0.6]))
    res = gm.GLCM(y[:180], 1, lam=-1).fit()
    longer = res.append(y[180:])
    assert (longer.nobs, res.nobs) == (200, 180)
    assert longer.params.equals(res.params)
    assert longer.fittedvalues.iloc[180] == pytest.approx(res.forecast().iloc[0])
    assert_allclose(res.apply(y).forecast(3), longer.forecast(3))
    assert "estimated on 1990-01 to 2004-12" in str(longer.summary())
    with pytest.raises(ValueError, match="goes on in 2005-01-01"):
        res.append(y[185:])


def test_a_custom_taper_does_not_stop_append(rng):
    res = gm.GLCM(arma(rng, 100, ar=[0.5]), 1, lam=-1, taper=np.hanning(100)).fit(disp=False)
    expected = res.mean + res.params["a.L1"] * (1 - res.mean)
    assert res.append([1.0]).forecast().item() == pytest.approx(expected)


def test_simulated_paths_have_the_forecast_distribution(rng):
    res = gm.GLCM(5 + arma(rng, 100, ma=[0.8]), 2, lam=0.5).fit()
    paths, forecast = res.simulate_paths(4, 20_000, anchor="end", rng=rng), res.get_forecast(4)
    standard = paths.sub(forecast.predicted_mean, axis=0).div(forecast.se_mean, axis=0)
    assert_allclose(standard.mean(axis=1), 0, atol=4 / np.sqrt(20_000))
    assert_allclose(standard.std(axis=1), 1, atol=4 / np.sqrt(40_000))
    fresh = res.simulate_paths(3, 20_000, rng=rng)
    assert_allclose(fresh.var(axis=1), res.spectrum.gacv(1, 0)[0], rtol=4 / np.sqrt(10_000))
    assert res.simulate(rng=1).equals(res.simulate(rng=1))


def test_compare_lines_up_fits(rng):
    y = arma(rng, 300, ar=[0.5])
    fits = [gm.GLCM(y, 2, lam=-1).fit(), gm.GeneralisedYuleWalker(y, 1, power=2).fit()]
    frame = gm.compare(fits).to_frame()
    assert frame.loc["bic"].tolist() == [fit.bic for fit in fits]
    assert frame.loc["a.L2"].iloc[0] == fits[0].params["a.L2"]
    assert "not comparable" in str(gm.compare([*fits, gm.GLCM(y[1:], 1, lam=0).fit()]))
    with pytest.raises(TypeError, match="fit"):
        gm.compare([fits[0].model])
