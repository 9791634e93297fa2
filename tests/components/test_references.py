"""The components and cycles equal those of SEATS, of statsmodels and of closed forms."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hp_filter import hpfilter
from statsmodels.tsa.statespace.structural import UnobservedComponents

import gacvmodels as gm
from gacvmodels.components.cycle import Cycle
from gacvmodels.components.results import Components
from tests.components import dense
from tests.components.dense import AIRLINE, model_of, seasonal_ma, walk


def seats(name):
    folder = Path(os.environ.get("GACVMODELS_DATA", "")).parent / "reference" / "x13"
    if not (path := folder / f"AirPassengers_{name}.csv").exists():
        pytest.skip("the output of SEATS is not beside the folder named by GACVMODELS_DATA")
    return pd.read_csv(path).set_axis(pd.date_range("1949", periods=144, freq="MS"))


def cycle_of(model, method, periods=(6, 32)):
    return Cycle(model, method, periods, 1600)


def with_autocovariances(acov):
    """Return the moving average that has these autocovariances."""
    roots = np.roots(np.r_[acov[:0:-1], acov])
    ma = np.poly(roots[np.abs(roots) < 1]).real
    return gm.ARFIMASpectrum(ma=ma[1:], sigma2=acov[0] / (ma @ ma))


def test_seats_on_the_airline_data():
    theirs = seats("seats")
    parts = gm.GLCM(theirs["y"], 1, log=True, **AIRLINE).fit().decompose()
    ours = parts.to_frame()[["trend", "seasonal", "irregular", "adjusted"]]
    assert_allclose(ours, theirs[["s12", "s10", "s13", "s11"]], rtol=1e-5)
    # The errors of SEATS are approximate.
    errors = (parts.bse * ours)[["trend", "seasonal", "adjusted"]] * [1, 100, 1]
    assert_allclose(errors, theirs[["tse", "sse", "ase"]], rtol=0.02)


def test_seats_with_trading_days_easter_and_an_outlier():
    theirs = seats("calendar")
    # X-13 first divides February by its length over 28.25.
    length = np.where(theirs.index.month == 2, theirs.index.days_in_month / 28.25, 1)
    terms = [gm.TradingDays(), gm.Easter(1), gm.Outlier("1951-05-01")]
    res = gm.GLCM(theirs["y"] / length, 1, log=True, deterministic=terms, **AIRLINE).fit()
    parts = res.decompose()
    ours = parts.to_frame()[["trend", "seasonal", "irregular", "adjusted"]]
    assert_allclose(ours, theirs[["s12", "s10", "s13", "s11"]], rtol=1e-5)
    assert_allclose(parts.seasonal * parts.calendar * length, theirs["s16"], rtol=1e-5)


def test_hodrick_prescott_is_the_smoother_of_the_smooth_trend(rng):
    spectrum = with_autocovariances(np.array([6 + 1 / 1600, -4, 1]))
    y = walk(rng, 80)
    assert_allclose(cycle_of(model_of(y, spectrum, 2, 1), "hp").cycle, hpfilter(y)[0], atol=1e-7)
    theirs = UnobservedComponents(y, "smooth trend", use_exact_diffuse=True).smooth([1, 1 / 1600])
    gap = cycle_of(model_of(y, spectrum, 2, 1), "hp")
    assert_allclose(gap.trend, theirs.smoothed_state[0], atol=1e-7)
    # Their error includes that of the filter in an endless series, which here defines the cycle.
    penalty = 1600 * (2 * np.sin(np.pi * np.arange(4096) / 4096)) ** 4
    endless = np.mean(1 / (1 + penalty))
    assert_allclose(gap.bse**2 + endless, theirs.smoothed_state_cov[0, 0], atol=1e-7)


def test_the_band_of_a_random_walk_is_that_of_christiano_and_fitzgerald(rng):
    y = walk(rng, 200)
    gap = gm.GLCM(y, 0, diff=1, likelihood="exact").fit().cycle()
    assert_allclose(gap.cycle, cffilter(y, 6, 32, drift=False)[0], atol=1e-5)


def test_the_local_level_with_holes(rng):
    """The canonical irregular also takes a quarter of the variance of the level's steps."""
    y = walk(rng, 60, [1, 20, 21])
    parts = Components(model_of(y, with_autocovariances(np.array([2.4, -1])), 1, 1))
    theirs = UnobservedComponents(y, "local level", use_exact_diffuse=True).smooth([1, 0.4])
    level, holes = theirs.smoothed_state[0], np.isnan(y)
    assert_allclose(parts.irregular[~holes], 1.1 * (y - level)[~holes], atol=1e-8)
    assert_allclose(parts.adjusted[holes], level[holes], atol=1e-8)
    variances = parts.bse["adjusted"][holes] ** 2
    assert_allclose(variances, 1 + theirs.smoothed_state_cov[0, 0, holes], atol=1e-8)


@pytest.mark.parametrize(
    ("diff", "trend", "ma"), [(0, "c", 0), (1, "t", 0), (1, "t", 1), (2, "n", 1)]
)
def test_beveridge_nelson_is_the_long_forecast_less_its_drift(rng, diff, trend, ma):
    y = gm.ARFIMASpectrum(ar=[0.5], ma=[0.4]).simulate(150, rng=rng) + 0.3 * (diff < 2)
    for _ in range(diff):
        y = np.cumsum(y)
    res = gm.GLCM(y, 1, lam=-1, ma=ma, diff=diff, trend=trend, likelihood="exact").fit()
    far = np.asarray(res.forecast(100))
    expected = far[-1] - 100 * (far[-1] - far[-2])
    assert res.cycle("beveridge-nelson").trend.iloc[-1] == pytest.approx(expected, abs=1e-6)


def test_beveridge_nelson_of_a_seasonal_series_is_the_line_under_its_forecasts(rng):
    res = gm.GLCM(dense.seasonal_series(rng), 1, **AIRLINE).fit()
    first, second = np.reshape(np.asarray(res.forecast(48))[24:], (2, 12)).mean(axis=1)
    expected = first - 30.5 * (second - first) / 12
    assert res.cycle("beveridge-nelson").trend.iloc[-1] == pytest.approx(expected, abs=1e-6)


def test_beveridge_nelson_of_an_autoregression_is_observed_after_the_first_date(rng):
    y = walk(rng, 40)
    gap = cycle_of(model_of(y, gm.ARFIMASpectrum(ar=[0.6]), 1, 1), "beveridge-nelson")
    assert_allclose(gap.cycle, -1.5 * np.r_[0.6 * (y[1] - y[0]), np.diff(y)], atol=1e-8)
    assert_allclose(gap.bse, np.r_[1.5, np.zeros(39)], atol=1e-6)


@pytest.mark.parametrize(("order", "period"), [(0, 1), (1, 1), (2, 1), (1, 4), (2, 4)])
def test_a_cycle_is_the_filter_of_the_series_that_is_adjusted_and_extended(rng, order, period):
    """Dates beyond the sample are holes to the dense formula. The weights die out within them."""
    spectrum, margin, nobs = seasonal_ma(period, -0.3, -0.5, ar=[0.4]), 60, 30
    y, x = walk(rng, nobs, [2, 15]), rng.standard_normal(nobs)
    gap = Cycle(model_of(y, spectrum, order, period, {"calendar": x}), "hp", (6, 32), 5)
    extended, acov = np.pad(y, margin, constant_values=np.nan), dense.autocovariances(spectrum)
    regressors = {"calendar": np.pad(x, margin)}
    values, errors = dense.extract(extended, acov, order, period, regressors)["adjusted"]
    penalty = 5 * (2 * np.sin(np.pi * np.arange(1024) / 1024)) ** 4
    weights = np.fft.ifft(penalty / (1 + penalty)).real[np.arange(-margin, margin + 1)]
    rows = dense.applying(weights, extended.size)
    assert_allclose(gap.cycle, rows @ values, atol=1e-6)
    assert_allclose(gap.bse**2, np.diag(rows @ errors @ rows.T), atol=1e-6)
    assert_allclose(gap.trend + gap.cycle, values[margin:-margin], atol=1e-6)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_errors_of_a_band_by_quadrature(rng, order):
    y, ar = walk(rng, 40), [1, -0.5]
    gap = cycle_of(model_of(y, gm.ARFIMASpectrum(ar=[0.5]), order, 1), "band")
    nodes, weights = np.polynomial.legendre.leggauss(100)
    low, high = 2 * np.pi / 32, 2 * np.pi / 6
    freq = low + (high - low) * (nodes + 1) / 2
    mass = weights * (high - low) / (2 * np.pi) * np.abs(signal.freqz(1, ar, freq)[1]) ** 2
    inverse = (1 - np.exp(-1j * freq)) ** -order
    lags = np.arange(40)[:, None] - np.arange(order, 40)
    cross = (np.exp(1j * lags[..., None] * freq) @ (mass * inverse)).real
    rows = cross @ np.linalg.inv(dense.covariance(0.5 ** np.arange(40) / 0.75, 40 - order))
    variances = mass @ np.abs(inverse) ** 2 - (rows * cross).sum(axis=1)
    assert_allclose(gap.cycle, rows @ np.diff(y, order), atol=1e-5)
    assert_allclose(gap.bse**2, variances, rtol=1e-5)
