"""Estimates of the log variance profile, with the usual or a robust covariance."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from gacvmodels.core.input.series import Sample
from gacvmodels.core.robust.bootstrap import Draws, WildBootstrap
from gacvmodels.core.robust.volatility import volatility_matters
from gacvmodels.core.spectral.autoregression import Autoregression, excess_kurtosis
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import PooledPeriodogram, choose_pool, smallest_pool
from gacvmodels.core.typing import Array
from gacvmodels.profile.inference import checking_draws
from gacvmodels.profile.variance.covariance import (
    bootstrap_profile,
    model_covariance,
    sample_covariance,
)
from gacvmodels.profile.variance.log_profile import NAMED_POWERS, LogProfile


class ProfileEstimator:
    """The profile of a series at any power that its pool allows, for independent innovations.

    `kurtosis` is their excess kurtosis, or None to estimate it.
    """

    cov_type = "nonrobust"
    draws: Draws | None = None

    def __init__(
        self,
        values: Array,
        sample: Sample,
        periodogram: Periodogram,
        pool: int,
        kurtosis: float | None = None,
    ) -> None:
        self.values, self.sample, self.periodogram, self.pool = values, sample, periodogram, pool
        self.pooled = PooledPeriodogram(periodogram, pool, 1.0)
        self._given_kurtosis = kurtosis

    @cached_property
    def pilot(self) -> Autoregression:
        """A long autoregression, which whitens the series and smooths its spectrum."""
        return Autoregression(self.values)

    @cached_property
    def kurtosis(self) -> float:
        """The excess kurtosis of the innovations."""
        if self._given_kurtosis is not None:
            return self._given_kurtosis
        return excess_kurtosis(self.pilot.residuals(self.values))

    @cached_property
    def misled(self) -> bool:
        """Whether the covariance assumes a constant volatility that the series lacks."""
        return self.draws is None and volatility_matters(self.pilot.residuals(self.values))

    def robust(self, draws: Draws | None = None) -> RobustProfileEstimator:
        """Return the estimator of the same profile that allows for changing volatility."""
        return RobustProfileEstimator(self, draws or checking_draws(self.values.size))

    def reaches(self, power: float) -> bool:
        """Return whether the pool, and any exact zeros in the periodogram, allow a power."""
        return self.pool >= smallest_pool(power) and self.pooled.allows(power)

    @cached_property
    def named_powers(self) -> Array:
        """Those of -1, 0 and 1 that can be estimated."""
        return np.array([power for power in NAMED_POWERS if self.reaches(power)])

    def logs(self, powers: Array) -> Array:
        """Return ln v_p."""
        choose_pool(self.pool, powers.min(), self.values.size)
        self.pooled.check_zeros(powers.min())
        return self.pooled.log_profile(powers)

    def estimates(self, powers: Array, *, smooth: bool = False) -> LogProfile:
        """Return ln v_p with its covariance, which for contrasts must come from a `smooth` fit."""
        logs = self.logs(powers)
        if smooth:
            shape = np.exp(self.pilot.log_shape(self.values.size))
            covariance = model_covariance(shape, self.pool, powers)
        else:
            covariance = sample_covariance(self.pooled.logs, self.pool, powers)
        # A negative kurtosis must not cancel the whole of the Gaussian variance.
        fourth = max(self.kurtosis / self.pooled.nobs, -0.99 * np.diag(covariance).min())
        return LogProfile(self.sample, powers, logs, covariance + fourth)

    def normalised(self, powers: Array) -> LogProfile:
        """Return ``ln(v_p / v_1)`` with its covariance."""
        return self.estimates(np.union1d(powers, 1.0), smooth=True).normalised().at(powers)

    def explained(self, power: float) -> tuple[float, float]:
        """Return ``1 - v_p / v_1`` and its standard error."""
        log, bse = self.normalised(np.array([power])).contrast(np.ones(1))
        return -math.expm1(log), math.exp(log) * bse


class RobustProfileEstimator(ProfileEstimator):
    """The profile less the bias that a wild bootstrap finds, with the bootstrap's covariance."""

    cov_type = "robust"

    def __init__(self, usual: ProfileEstimator, draws: Draws) -> None:
        super().__init__(usual.values, usual.sample, usual.periodogram, usual.pool)
        self.draws, self.pilot = draws, usual.pilot
        self._bootstrap = WildBootstrap.from_pilot(self.values, self.pilot, draws)
        self._latest: LogProfile | None = None

    def logs(self, powers: Array) -> Array:
        """Return ln v_p."""
        return self.estimates(powers).logs

    def estimates(self, powers: Array, *, smooth: bool = False) -> LogProfile:
        """Return ln v_p with its covariance, which always suits contrasts.

        Every run draws the same signs, so a power's estimate does not depend on the others.
        """
        if self._latest is None or not np.isin(powers, self._latest.powers).all():
            known = self.named_powers if self._latest is None else self._latest.powers
            grid = np.union1d(powers, known)
            logs = super().logs(grid)
            bias, covariance = bootstrap_profile(self._bootstrap, self.pool, grid)
            covariance += self._bootstrap.level_variance
            self._latest = LogProfile(self.sample, grid, logs - bias, covariance)
        return self._latest.at(powers)
