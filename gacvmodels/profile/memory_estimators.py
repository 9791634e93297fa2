"""Estimators of d in fractional noise, whose log spectrum is a constant plus d times `slope`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from gacvmodels.core.periodogram import Periodogram
from gacvmodels.core.pooling import PooledPeriodogram, log_power_means, pool_sums
from gacvmodels.core.typing import Array
from gacvmodels.profile.covariance import model_covariance

#: d is searched between minus this and this.
LIMIT = 1.0
_STEP = 1e-4


def slope(freq: Array) -> Array:
    """Return ∂ ln f / ∂d."""
    return -2 * np.log(2 * np.sin(freq / 2))


class Estimate(NamedTuple):
    """An estimate of d and its standard error."""

    d: float
    bse: float


class Whittle:
    """Whittle's likelihood on the lowest `bandwidth` frequencies, less those with exact zeros."""

    label = "Whittle deviance"

    def __init__(self, periodogram: Periodogram, bandwidth: int) -> None:
        kept = np.flatnonzero(periodogram.ordinates[:bandwidth])
        self._logs = np.log(periodogram.ordinates[kept])
        self._slope = slope(periodogram.frequencies[kept])
        self._slope -= self._slope.mean()

    def criterion(self, d: float) -> float:
        """Return minus twice the concentrated log-likelihood, up to a constant."""
        size = self._logs.size
        return 2 * size * float(special.logsumexp(self._logs - d * self._slope) - math.log(size))

    def score(self, d: float) -> float:
        """Return a number that is positive if the estimate is above d."""
        return float(special.softmax(self._logs - d * self._slope) @ self._slope)

    def estimate(self) -> Estimate:
        """Return the minimiser of the criterion, which is convex."""
        if self.score(-LIMIT) * self.score(LIMIT) < 0:
            d = optimize.brentq(self.score, -LIMIT, LIMIT, xtol=1e-11)
        else:
            d = math.copysign(LIMIT, self.score(0.0))
        return Estimate(d, 1 / float(np.linalg.norm(self._slope)))


class GPH(Whittle):
    """Geweke and Porter-Hudak's regression of the log periodogram."""

    label = "Residual sum of squares"

    def criterion(self, d: float) -> float:
        """Return the residual sum of squares."""
        return self._logs.size * float(np.var(self._logs - d * self._slope))

    def estimate(self) -> Estimate:
        """Return the least-squares slope; a log exponential variable has variance π²/6."""
        squares = float(self._slope @ self._slope)
        return Estimate(float(self._slope @ self._logs) / squares, math.pi / math.sqrt(6 * squares))


class ProfileDistance:
    """The distance between centred log variance profiles: the sample's and the pooled model's."""

    label = "Distance between log profiles"

    def __init__(self, periodogram: Periodogram, pool: int, powers: Array) -> None:
        self._periodogram, self._pool, self._powers = periodogram, pool, powers
        self._slope = slope(periodogram.frequencies)
        self._sample = PooledPeriodogram(periodogram, pool, powers[0]).log_profile(powers)

    def _model(self, d: float) -> Array:
        return log_power_means(np.log(pool_sums(np.exp(d * self._slope), self._pool)), self._powers)

    def criterion(self, d: float) -> float:
        """Return the mean squared difference."""
        return float(np.var(self._sample - self._model(d)))

    def _direction(self, d: float) -> Array:
        """Return the derivative of the centred model profile."""
        change = self._model(d + _STEP) - self._model(d - _STEP)
        return (change - change.mean()) / (2 * _STEP)

    def _bse(self, d: float) -> float:
        direction = self._direction(d)
        covariance = model_covariance(np.exp(d * self._slope), self._pool, self._powers)
        return math.sqrt(direction @ covariance @ direction) / float(direction @ direction)

    def estimate(self) -> Estimate:
        """Return the minimiser on the side of zero to which the lower half of the band slopes."""
        half = max(self._periodogram.size // 2, 2)
        sign = math.copysign(1.0, Whittle(self._periodogram, half).score(0.0))

        def descent(size: float) -> float:
            return float(
                sign * self._direction(sign * size) @ (self._sample - self._model(sign * size))
            )

        least = 10 * _STEP
        if descent(least) <= 0:
            size = 0.0
        elif descent(LIMIT) >= 0:
            size = LIMIT
        else:
            size = optimize.brentq(descent, least, LIMIT, xtol=1e-9)

        # Near zero the profile moves with d², so the delta method's error grows without bound.
        # It is held at the value where it equals |d|, which covers d² at the right rate.
        def excess(size: float) -> float:
            return self._bse(sign * size) - size

        anchor = max(size, least)
        if excess(anchor) > 0 > excess(LIMIT):
            anchor = optimize.brentq(excess, anchor, LIMIT, xtol=1e-9)
        return Estimate(sign * size + 0.0, self._bse(sign * anchor))
