"""Uncorrelated innovations whose volatility changes. None of this uses the package."""

from functools import cache

import numpy as np
import pytest
from scipy import signal

KINDS = ("Gaussian", "GARCH(.15, .8)", "GARCH(.5, .2)", "stochastic volatility", "break", "returns")
_BURN = 200
_BATCH = 200


def innovations(rng, kind, nobs, count=None):
    """Draw a series, or `count` in rows, with mean zero and an average variance of one.

    The log variance of "stochastic volatility" is an AR(1) of 0.95 with shocks of size 0.25. The
    standard deviation of "break" trebles two thirds of the way through. "returns" is a random
    stretch of the S&P 500's daily returns with random signs, and skips the test without arch.
    """
    rows = 1 if count is None else count
    if kind == "returns":
        returns = _sp500_returns()
        starts = rng.integers(returns.size - nobs + 1, size=(rows, 1))
        draws = returns[starts + np.arange(nobs)] * rng.choice([-1.0, 1.0], (rows, nobs))
        draws /= np.sqrt(np.mean(draws**2, axis=1, keepdims=True))
    else:
        noise = rng.standard_normal((rows, _BURN + nobs))
        draws = (noise * np.sqrt(_variances(rng, kind, noise)))[:, _BURN:]
    return draws[0] if count is None else draws


def stream(rng, kind, nobs, ar=(), ma=()):
    """Yield ARMA series without end, drawn in batches: call ``next`` on it in each trial.

    The filter starts on Gaussian shocks, so each series has exactly `nobs` of the given kind.
    """
    while True:
        start = rng.standard_normal((_BATCH, _BURN))
        shocks = innovations(rng, kind, nobs, _BATCH)
        start *= shocks[:, :20].std(axis=1, keepdims=True)
        series = signal.lfilter(np.r_[1, ma], np.r_[1, -np.array(ar)], np.hstack([start, shocks]))
        yield from series[:, _BURN:]


def fractional(rng, kind, nobs, d):
    """Yield fractional noise without end. It starts on as many Gaussian shocks again."""
    lags = np.arange(1, 2 * nobs)
    weights = np.cumprod(np.r_[1, (lags - 1 + d) / lags])
    for shocks in stream(rng, kind, nobs):
        start = rng.standard_normal(nobs) * shocks[:20].std()
        yield signal.fftconvolve(np.r_[start, shocks], weights)[nobs : 2 * nobs]


def _variances(rng, kind, noise):
    nobs = noise.shape[1] - _BURN
    if kind == "Gaussian":
        return 1.0
    if kind == "GARCH(.15, .8)":
        return _garch_variances(noise, 0.15, 0.8)
    if kind == "GARCH(.5, .2)":
        return _garch_variances(noise, 0.5, 0.2)
    if kind == "stochastic volatility":
        logs = signal.lfilter([0.25], [1, -0.95], rng.standard_normal(noise.shape))
        return np.exp(logs - 0.25**2 / (1 - 0.95**2) / 2)
    if kind == "break":
        variances = np.where(np.arange(-_BURN, nobs) < 2 * nobs // 3, 1.0, 9.0)
        return variances / variances[_BURN:].mean()
    raise ValueError(f"kind must be one of {KINDS}, not {kind!r}.")


def _garch_variances(noise, alpha, beta):
    growth = alpha * noise.T**2 + beta
    variances = np.ones(growth.shape)
    for t in range(1, len(growth)):
        variances[t] = 1 - alpha - beta + growth[t - 1] * variances[t - 1]
    return variances.T


@cache
def _sp500_returns():
    prices = pytest.importorskip("arch.data.sp500").load()["Adj Close"]
    return np.diff(np.log(prices.to_numpy()))
