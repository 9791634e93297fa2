"""Milhøj's measure of how far a periodogram is from flat, and its moments for white noise."""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import polynomial

from gacvmodels.core.numerics.gamma import log_moment_ratio
from gacvmodels.core.robust.sandwich import effective_pool, ordinate_correlations, pooling_inflation
from gacvmodels.core.spectral.pooling import log_power_means, pool_sums
from gacvmodels.core.typing import Array

#: The terms kept of a power series in the correlation between two pools.
_TERMS = 16
#: The series starts at the square, so a correlation below this adds nothing to it.
_NEGLIGIBLE = 0.01


class Flatness:
    """The ratio ``mean(X**2p) / mean(X**p)**2`` for sums X of `pool` positive ordinates.

    Both methods divide it by its expectation, and return the excess over one and its z statistic.
    """

    def __init__(self, ordinates: Array, power: float, pool: int, fitted: int) -> None:
        logs = np.log(pool_sums(ordinates, pool))
        single, double = log_power_means(logs, np.array([power, 2 * power]))
        self._power, self._pool, self._size = power, pool, logs.size
        # Each fitted parameter flattens the periodogram, and lowers the log ratio by p²/N.
        self._log_ratio = 2 * power * (double - single) + fitted * power**2 / ordinates.size

    def usual(self) -> tuple[float, float]:
        """Take the sums to be independent gamma variables."""
        return self._standardise(self._pool, 0.0)

    def robust(self, residuals: Array) -> tuple[float, float]:
        """Take the sums to be gamma variables, as variable and correlated as volatility makes them.

        The ratio has no term linear in the periodogram, so it is only through the correlation
        of neighbouring ordinates that changing volatility moves it.
        """
        pool, correlations = self._pool, ordinate_correlations(residuals)
        inflation = pooling_inflation(correlations, pool)
        shape = effective_pool(pool, inflation, self._power, moment=4)
        # An ordinate at distance jm + d is shared between the pools j and j + 1 apart.
        rows = correlations[: correlations.size // pool * pool].reshape(-1, pool)
        further = np.arange(pool) / pool
        between = (rows[:-1] @ further + rows[1:] @ (1 - further)) / inflation
        between = between[between > _NEGLIGIBLE].clip(max=1)
        covariances = polynomial.polyval(between, _covariance_series(self._power, shape))
        return self._standardise(shape, 2 * float(covariances.sum()))

    def _standardise(self, shape: float, covariances: float) -> tuple[float, float]:
        left, right = self._power * np.array([[1, 2, 2], [1, 2, 1]])
        moments = log_moment_ratio(shape, left, right)
        excess = math.expm1(self._log_ratio - moments[0])
        variance = np.expm1(moments) @ [4, 1, -4] + covariances
        return excess, excess / math.sqrt(variance / self._size)


def _covariance_series(power: float, shape: float) -> Array:
    """Return the covariance of two pools' terms in the ratio, as a series in their correlation.

    A term is ``X**2p / E[X**2p] - 2 X**p / E[X**p]``, and the coefficients are the squares of its
    coefficients on the orthonormal Laguerre polynomials.
    """
    steps = np.arange(_TERMS)
    norms = np.sqrt((shape + steps) * (1 + steps))
    loadings = np.cumprod((steps - 2 * power) / norms) - 2 * np.cumprod((steps - power) / norms)
    return np.r_[0.0, loadings**2]
