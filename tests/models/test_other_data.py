"""Predictions at the end of the sample, beyond it, and for other data."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.forecasting.stl import STLForecast

import gacvmodels as gm
from gacvmodels.models.prediction import forecaster
from gacvmodels.spectra import predictor
from tests.helpers import arma, monthly, quiet


def autoregression(y, **options):
    return gm.GLCM(y, 1, lam=-1, likelihood="exact", **options).fit()


@pytest.mark.parametrize("older_file", [False, True])
def test_append_remembers_the_holes_of_the_fit(rng, older_file):
    y = arma(rng, 40, ar=[0.5])
    y[5:25] = np.nan
    res = autoregression(y)
    if older_file:
        res = type(res._results)(res.model, replace(res._fit, missing=None))
    before, after = (
        fit.get_prediction(30, 35, parameter_uncertainty=True) for fit in (res, res.append([0.3]))
    )
    assert_allclose(after.se_mean, before.se_mean)


def test_other_regressors_are_other_data(rng):
    x, other = rng.standard_normal((2, 100))
    y = x + arma(rng, 100, ar=[0.5])
    res = autoregression(y, exog=x)
    same, moved = res.apply(y, exog=x), res.apply(y, exog=other)
    assert "were estimated on" in str(moved)
    assert "were estimated on" not in str(same)
    assert same.test_gof(nterms=2).statistic == pytest.approx(res.test_gof(nterms=2).statistic)
    known = gm.SpectralGOF.from_results(moved, nterms=2, estimated=False)
    assert moved.test_gof(nterms=2).statistic == pytest.approx(known.statistic)


def test_the_whole_covariance_is_labelled_however_it_is_asked_for(rng):
    res = autoregression(arma(rng, 50))
    for covariance in res.cov_params(None), res.cov_params(r_matrix=None, column=None):
        pd.testing.assert_frame_equal(covariance, res.cov_params())


@pytest.fixture
def ragged(rng):
    """Return a monthly series whose last two values are missing, and a longer regressor."""
    x = monthly(rng.standard_normal(65), "x")
    y = (x[:62] + arma(rng, 62, ar=[0.5])).rename("y")
    return y.mask(np.arange(62) >= 60), x


@pytest.mark.parametrize(
    "call",
    [
        lambda y, x: autoregression(y).forecast(3),
        lambda y, x: autoregression(y.to_numpy()).get_forecast(3),
        lambda y, x: gm.GeneralisedYuleWalker(y, 1, power=1).fit().plot_forecast(3),
        lambda y, x: autoregression(y, exog=x[: len(y)]).forecast(3, exog=x[62:].to_numpy()),
        lambda y, x: autoregression(y).simulate(3, anchor="end"),
        lambda y, x: autoregression(y).append([1.0]),
        lambda y, x: gm.auto_glcm(y, period=1, max_order=0).forecast(3),
    ],
)
def test_a_trimmed_end_is_pointed_out(ragged, call):
    y, x = ragged
    with pytest.warns(gm.DataWarning, match="inside the data, because the last 2 rows") as seen:
        call(y, x)
    assert len(seen) == 1
    call(y.dropna(), x)


def test_a_trimmed_end_is_no_surprise_when_the_periods_are_named(ragged):
    y, x = ragged
    res = autoregression(y, exog=x[:62])
    with pytest.raises(ValueError, match=r"follow 1994-12-01, in order\. The series ends there"):
        res.forecast(3, exog=x[62:])
    assert res.forecast(5, exog=x[60:]).index.equals(x.index[60:])
    assert autoregression(y).forecast("1995-05").index.equals(x.index[60:])
    longer = autoregression(y.mask(y.index == y.index[0])).append(x[60:])
    assert longer.forecast(1).index[0] == pd.Timestamp("1995-06")


@pytest.mark.parametrize(
    ("index", "end", "first", "last"),
    [
        (pd.date_range("2021", periods=120), "2021-03", 59, 89),
        (pd.date_range("2021", periods=70, tz="Europe/Rome"), "2021-03", 59, 89),
        (pd.period_range("2021", periods=40, freq="D"), "2021-03", 59, 89),
        (pd.period_range("2021", periods=40, freq="M"), "2022", 12, 23),
        (pd.date_range("2021", periods=60, freq="60min"), "2021-01-02", 24, 47),
    ],
)
def test_a_partial_date_as_the_end_names_both_readings(rng, index, end, first, last):
    res = autoregression(pd.Series(arma(rng, len(index)), index))
    with pytest.warns(gm.DataWarning, match="stands for the first period") as seen:
        assert len(res.predict(end=end)) == first + 1
    whole, short = str(seen[0].message).split("'")[3::2]
    assert [len(res.predict(end=date)) for date in (whole, short)] == [last + 1, first + 1]


def test_a_date_that_names_one_period_is_silent(rng):
    res = autoregression(monthly(arma(rng, 40)))
    assert len(res.predict("1990", "1990-03")) == len(res.predict(end="1990-03-01")) == 3
    with pytest.warns(gm.DataWarning, match="steps='1994-12-01"):
        res.forecast("1994")


def test_stl_forecast_predicts_as_with_arima(rng):
    y = monthly(np.tile(np.arange(12.0), 8) + arma(rng, 96, ar=[0.5]))
    ours = STLForecast(y, gm.GLCM, model_kwargs={"order": 1, "lam": -1, "likelihood": "exact"})
    peer = STLForecast(y, ARIMA, model_kwargs={"order": (1, 0, 0)})
    found, expected = (m.fit().get_prediction(90, 100, dynamic=None) for m in (ours, peer))
    pd.testing.assert_frame_equal(found.summary_frame(), expected.summary_frame(), atol=2e-3)


@quiet
@pytest.mark.parametrize("options", [{"lam": -1}, {"lam": 1}, {"lam": 1, "d": 0.3}], ids=str)
@pytest.mark.parametrize("stretch", [40, 2**18])
def test_holes_are_skipped_alike_in_stretches_of_any_length(rng, monkeypatch, options, stretch):
    monkeypatch.setattr(predictor, "_STRETCH", stretch)
    y = arma(rng, 150, ma=[0.3]).cumsum()
    y[[1, 2, 9, 60, 61, 62, 140, 148]] = np.nan
    res = gm.GLCM(y, 1, diff=1, likelihood="exact", **options).fit()
    sums = np.tri(150)
    covariance = sums @ linalg.toeplitz(res.spectrum.gacv(1, 149)) @ sums.T
    seen = np.flatnonzero(np.isfinite(y[1:]))
    kept = np.r_[seen, 149]
    root = np.linalg.cholesky(covariance[np.ix_(kept, kept)])
    shocks = np.linalg.solve(root[:-1, :-1], y[1:][seen] - y[0])
    assert_allclose(res.standardised_resid.dropna(), shocks, atol=1e-7)
    expected = [y[0] + root[-1, :-1] @ shocks, root[-1, -1]]
    assert_allclose(res.get_forecast(1).summary_frame().iloc[0, :2], expected)


@quiet
@pytest.mark.parametrize("d", [0, 0.2])
def test_memory_does_not_grow_with_the_length_times_the_holes(rng, monkeypatch, d):
    monkeypatch.setattr(predictor, "_STRETCH", 2**14)
    monkeypatch.setattr(forecaster, "_BATCH", 2**14)
    y = arma(rng, 5000, ma=[-0.5]).cumsum()
    res = gm.GLCM(y[:200], 1, lam=1, diff=1, d=d, likelihood="exact").fit()
    y[10:-1:25] = np.nan
    res = res.apply(y)
    tracemalloc.start()
    assert np.isfinite([res.forecast(1).item(), res.resid.iloc[-1]]).all()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < y.nbytes * np.isnan(y).sum()
