"""The estimator of d that matches the variance profile to that of fractional noise."""

from __future__ import annotations

import math
from functools import cache, cached_property, partial

import numpy as np
from scipy import optimize

from gacvmodels.core.robust.bootstrap import Draws, WildBootstrap
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import PooledPeriodogram, log_power_means, pool_sums
from gacvmodels.core.typing import Array
from gacvmodels.memory.estimators import Estimate, Estimator, Whittle
from gacvmodels.profile.variance.covariance import bootstrap_profile, model_covariance
from gacvmodels.spectra.derivatives import memory_slope

_STEP = 1e-4
#: The smallest |d| at which the profile's derivative is taken; at zero it vanishes.
_LEAST = 10 * _STEP
#: This many standard errors from zero, the profile is linear enough in d for the delta method.
_CLEAR_OF_ZERO = 5.0


class ProfileDistance(Estimator):
    """The distance between centred log variance profiles: the sample's and the pooled model's.

    If `weighted`, each power counts inversely to its variance at a first, unweighted estimate.
    """

    label = "Distance between log profiles"

    def __init__(
        self, values: Array, periodogram: Periodogram, pool: int, powers: Array, weighted: bool
    ) -> None:
        super().__init__(values, periodogram)
        self._pool, self._powers = pool, powers
        self._slope = memory_slope(periodogram.frequencies)
        self._profile = PooledPeriodogram(periodogram, pool, powers[0]).log_profile(powers)
        self._weights = np.full(powers.size, 1 / powers.size)
        if weighted:
            first = self._sign * self._size(self._profile)
            precisions = 1 / np.diag(model_covariance(np.exp(first * self._slope), pool, powers))
            self._weights = precisions / precisions.sum()

    @cached_property
    def _sign(self) -> float:
        """The sign of d, which the profile barely shows, from the lower half of the band."""
        half = max(self.periodogram.size // 2, 2)
        return math.copysign(1.0, Whittle(self.values, self.periodogram, half).score(0.0))

    def _model(self, d: float) -> Array:
        return log_power_means(np.log(pool_sums(np.exp(d * self._slope), self._pool)), self._powers)

    def _centred(self, profile: Array) -> Array:
        return profile - self._weights @ profile

    def _distance(self, profile: Array, d: float) -> float:
        """Return the mean squared difference."""
        return float(self._weights @ self._centred(profile - self._model(d)) ** 2)

    def _direction(self, size: float) -> Array:
        """Return the derivative of the centred model profile in |d|."""
        d, step = self._sign * size, self._sign * _STEP
        return self._centred(self._model(d + step) - self._model(d - step)) / (2 * _STEP)

    def _size(self, profile: Array) -> float:
        """Return the |d| that minimises the distance to a profile."""

        @cache
        def descent(size: float) -> float:
            error = profile - self._model(self._sign * size)
            return float(self._weights * self._direction(size) @ error)

        limit = self.bounds[1]
        if descent(_LEAST) <= 0:
            return 0.0
        if descent(limit) >= 0:
            return limit
        return optimize.brentq(descent, _LEAST, limit, xtol=1e-9)

    def _delta_method(self, size: float, covariance: Array) -> float:
        direction = self._direction(size)
        loadings = self._weights * direction
        return math.sqrt(loadings @ covariance @ loadings) / float(loadings @ direction)

    def _shape(self, size: float) -> Array:
        return np.exp(self._sign * size * self._slope)

    def _bse(self, size: float) -> float:
        covariance = model_covariance(self._shape(size), self._pool, self._powers)
        return self._delta_method(size, covariance)

    def _anchor(self, size: float) -> float:
        """Return the |d| at which the standard error is evaluated.

        Near zero the profile moves with d², so the delta method's error grows without bound.
        It is held at the value where it equals |d|, which covers d² at the right rate.
        """

        @cache
        def excess(size: float) -> float:
            return self._bse(size) - size

        anchor, limit = max(size, _LEAST), self.bounds[1]
        if excess(anchor) > 0 > excess(limit):
            return optimize.brentq(excess, anchor, limit, xtol=1e-9)
        return anchor

    def _result(self, profile: Array, size: float, bse: float) -> Estimate:
        return Estimate(self._sign * size + 0.0, bse, partial(self._distance, profile))

    def _estimate(self) -> Estimate:
        size = self._size(self._profile)
        return self._result(self._profile, size, self._bse(self._anchor(size)))

    def _bootstrap(self, size: float, draws: Draws) -> tuple[Array, Array]:
        """Return the bias and covariance of the profile, for fractional noise with this |d|."""
        shape = self._shape(size) * (self.periodogram.ordinates > 0)
        bootstrap = WildBootstrap(self.innovations, draws, shape)
        return bootstrap_profile(bootstrap, self._pool, self._powers)

    def robust(self, draws: Draws) -> Estimate:
        """Return the estimate from the profile less its bias, with the bootstrap's error.

        That error comes from the delta method, which fails near zero, and over a wider range if
        volatility changes. There it gives way to `_error_through_whittle`.
        """
        profile = self._profile - self._bootstrap(abs(self.usual.d), draws)[0]
        size = self._size(profile)
        anchor = max(size, _LEAST)
        bse = self._delta_method(anchor, self._bootstrap(anchor, draws)[1])
        if size <= _CLEAR_OF_ZERO * bse:
            bse = self._error_through_whittle(self._sign * size, draws)
        return self._result(profile, size, bse)

    def _error_through_whittle(self, d: float, draws: Draws) -> float:
        """Return the root mean squared error of an estimate, from its distance to Whittle's.

        The error is that of Whittle's estimate, which is regular at zero, plus the distance. The
        two are uncorrelated where Whittle's is efficient. However they are related, a 95%
        interval covers whenever Whittle's is within 1.68 standard errors, 91% of the time.
        """
        whittle = Whittle(self.values, self.periodogram, self.periodogram.size).robust(draws)
        return math.hypot(whittle.bse, d - whittle.d)
