"""The sample GACF with each kind of covariance. That of the GACV is relative to γ_0²."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gacvmodels.core.arguments import check_memory
from gacvmodels.core.numerics import polynomials
from gacvmodels.core.numerics.gamma import log_moment_ratio, log_power_mean, variance_factor
from gacvmodels.core.robust.bootstrap import Draws, Moments, WildBootstrap
from gacvmodels.core.robust.cosines import (
    CosineWeights,
    autoregressive_weights,
    cosine_covariance,
    cosine_variances,
)
from gacvmodels.core.robust.sandwich import standardise
from gacvmodels.core.spectral.autoregression import Autoregression, excess_kurtosis
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import PooledPeriodogram
from gacvmodels.core.typing import Array


@dataclass
class Estimator(ABC):
    """The GACF of one pooled periodogram at one power, with a way to judge its precision."""

    values: Array
    pooled: PooledPeriodogram
    power: float
    nlags: int
    centre: bool
    given_kurtosis: float | None

    @cached_property
    def _pilot(self) -> Autoregression:
        return Autoregression(self.values)

    @cached_property
    def innovations(self) -> Array:
        """The residuals of a long autoregression."""
        return self._pilot.residuals(self.values)

    @cached_property
    def kurtosis(self) -> float:
        """The excess kurtosis of the innovations, as given or as estimated."""
        if self.given_kurtosis is None:
            return excess_kurtosis(self.innovations)
        return self.given_kurtosis

    def estimate(self, power: float) -> tuple[Array, Array]:
        """Return the autocorrelations from lag 0, and ln γ_0."""
        return self.pooled.gacf(power, self.nlags, self.centre)

    @cached_property
    def own_estimate(self) -> tuple[Array, Array]:
        """The `estimate` at the estimator's own power."""
        return self.estimate(self.power)

    @property
    def gacf(self) -> Array:
        """The autocorrelations at the estimator's own power."""
        return self.own_estimate[0]

    @abstractmethod
    def cov_gacv(self, other: float) -> Array:
        """Return the covariance of the GACV, in rows, with that at the `other` power."""

    @abstractmethod
    def cov_gacf(self) -> Array:
        """Return the covariance of the GACF."""

    @abstractmethod
    def var_partial(self) -> Array:
        """Return the variances of the partial autocorrelations from lag 1."""

    def var_gacv(self) -> Array:
        """Return the variances of the GACV."""
        return np.diag(self.cov_gacv(self.power))

    def var_gacf(self) -> Array:
        """Return the variances of the GACF."""
        return np.diag(self.cov_gacf())


class Bartlett(Estimator):
    """Theorems 1 and 3 of Proietti and Luati (2015), for independent innovations.

    Only the GACV needs their `kurtosis`.
    """

    def _pool_variances(self, other: float) -> Array:
        """Return each pool's covariance between the two powers, as shares of their sums."""
        pooled = self.pooled
        weights = pooled.powers(self.power)[0]
        weights *= weights if other == self.power else pooled.powers(other)[0]
        weights *= -np.expm1(-log_moment_ratio(pooled.pool, self.power, other)) / pooled.size**2
        return weights

    def _spread(self, variances: Array) -> Array:
        """Return s, where the Gaussian covariance of lags k and l is ``s[k + l] + s[|k - l|]``."""
        return self.pooled.cosine_means(variances, 2 * self.nlags) * self.pooled.size / 2

    def _matrix(self, other: float) -> Array:
        """Return the Gaussian covariance of the GACV at the two powers."""
        check_memory(6 * self.nlags**2, f"A covariance matrix of {self.nlags} lags")
        variances, lags = self._pool_variances(other), np.arange(self.nlags + 1)
        spread = self._spread(variances)
        matrix = spread[lags[:, None] + lags] + spread[abs(lags[:, None] - lags)]
        if self.centre:
            plain, stretched = self._end_cosines()
            ends = variances[[0, -1]]
            matrix += (stretched.T * ends) @ stretched - (plain.T * ends) @ plain
            matrix /= self._stretch(self.power) * self._stretch(other)
        return matrix

    @cached_property
    def _diagonal_and_first_row(self) -> tuple[Array, Array]:
        """The parts of `_matrix` that standard errors need, at a cost linear in the lags."""
        variances = self._pool_variances(self.power)
        spread = self._spread(variances)
        diagonal, first_row = spread[::2] + spread[0], 2 * spread[: self.nlags + 1]
        if self.centre:
            plain, stretched = self._end_cosines()
            ends, scale = variances[[0, -1]], self._stretch(self.power) ** 2
            diagonal = (diagonal + ends @ (stretched**2 - plain**2)) / scale
            first_row = (first_row + ends @ (stretched * stretched[:, :1] - plain)) / scale
        return diagonal, first_row

    def _end_cosines(self) -> tuple[Array, Array]:
        """Return the cosines of the first and last pools, before and after centring."""
        plain = np.cos(np.outer(self.pooled.frequencies[[0, -1]], np.arange(self.nlags + 1)))
        return plain, plain + self.pooled.end_weights(self.nlags)

    def _stretch(self, power: float) -> float:
        """Return the factor by which centring raises the sum over the pools."""
        ends = self.pooled.powers(power)[0][[0, -1]]
        return 1 + float(ends @ self.pooled.end_weights(0)[:, 0]) / self.pooled.size

    def cov_gacv(self, other: float) -> Array:
        """Return the covariance of the GACV, in rows, with that at the `other` power."""
        fourth = self.power * other * self.kurtosis / self.pooled.nobs
        return self._matrix(other) + fourth * np.outer(self.gacf, self.estimate(other)[0])

    def var_gacv(self) -> Array:
        """Return the variances of the GACV."""
        fourth = self.kurtosis * (self.power * self.gacf) ** 2 / self.pooled.nobs
        return self._diagonal_and_first_row[0] + fourth

    def cov_gacf(self) -> Array:
        """Return the covariance of the GACF."""
        matrix = self._matrix(self.power)
        matrix -= np.outer(self.gacf, matrix[0])
        matrix -= np.outer(matrix[:, 0], self.gacf)
        return (matrix + matrix.T) / 2

    def var_gacf(self) -> Array:
        """Return the variances of the GACF."""
        diagonal, first_row = self._diagonal_and_first_row
        variances = diagonal - 2 * self.gacf * first_row + self.gacf**2 * first_row[0]
        return np.r_[0.0, variances[1:]]

    def var_partial(self) -> Array:
        """Return the variance that holds at lags beyond the last nonzero partial correlation."""
        return np.full(self.nlags, variance_factor(self.pooled.pool, self.power) / self.pooled.nobs)


class Robust(Estimator):
    """Covariances that allow for changing volatility, by the delta method from `_joint`."""

    @abstractmethod
    def _joint(self, powers: list[float]) -> Array:
        """Return the covariance of ``ln γ_0, ρ_1, …, ρ_K`` at each power in turn."""

    @cached_property
    def _own(self) -> Array:
        return self._joint([self.power])

    def cov_gacv(self, other: float) -> Array:
        """Return the covariance of the GACV, in rows, with that at the `other` power."""
        size = self.nlags + 1
        if other == self.power:
            joint, other_gacf = self._own, self.gacf
        else:
            joint = self._joint([self.power, other])[:size, size:]
            other_gacf = self.estimate(other)[0]
        left, right = np.eye(size), np.eye(size)
        left[:, 0], right[:, 0] = self.gacf, other_gacf
        return left @ joint @ right.T

    def cov_gacf(self) -> Array:
        """Return the covariance of the GACF."""
        return np.pad(self._own[1:, 1:], (1, 0))

    def var_partial(self) -> Array:
        """Return the variances of the partial autocorrelations from lag 1."""
        slopes = _partial_slopes(partial_correlations(self.gacf, self.power))
        return np.sum(slopes @ self._own[1:, 1:] * slopes, axis=1)


class Sandwich(Robust):
    """The analytic robust covariance, for a pool of one."""

    @cached_property
    def _shocks(self) -> Array:
        return standardise(self._pilot.circular_residuals(self.values))

    def _weights(self, powers: list[float], totals: Array) -> list[CosineWeights]:
        """Return derivatives in the logs of the ordinates, over the power, for each lag.

        A total of zero gives the derivative of ρ_k, and a total of ρ_k that of γ_k, over γ_0.
        """
        return autoregressive_weights(self._pilot, powers, totals, self.values.size)

    def _joint(self, powers: list[float]) -> Array:
        only_first = np.eye(1, self.nlags + 1)[0]
        sets = self._weights(powers, only_first)
        scales = np.repeat(powers, self.nlags + 1)
        return np.outer(scales, scales) * cosine_covariance(sets, self._shocks)

    def _variances(self, totals: Array) -> Array:
        (weights,) = self._weights([self.power], totals)
        return self.power**2 * cosine_variances(weights, self._shocks)

    @cached_property
    def _own_variances(self) -> Array:
        return np.r_[0.0, self._variances(np.zeros(self.nlags + 1))[1:]]

    def var_gacv(self) -> Array:
        """Return the variances of the GACV."""
        return self._variances(self.gacf)

    def var_gacf(self) -> Array:
        """Return the variances of the GACF."""
        return self._own_variances


@dataclass
class Bootstrap(Robust):
    """The wild bootstrap's covariance and its correction for bias, for a pool above one."""

    draws: Draws

    def __post_init__(self) -> None:
        self._bootstrap = WildBootstrap.from_pilot(self.values, self._pilot, self.draws)
        self._runs: dict[tuple[float, ...], Moments] = {}

    def _statistic(self, periodogram: Periodogram, power: float) -> Array:
        pooled = PooledPeriodogram(periodogram, self.pooled.pool, power)
        values, log_scale = pooled.gacf(power, self.nlags, self.centre)
        values[..., 0] = log_scale
        return values

    def _moments(self, *powers: float) -> Moments:
        if powers not in self._runs:
            check_memory(6 * (len(powers) * self.nlags) ** 2, f"A bootstrap of {self.nlags} lags")
            self._runs[powers] = self._bootstrap.moments(
                lambda batch: np.hstack([self._statistic(batch, power) for power in powers])
            )
        return self._runs[powers]

    def estimate(self, power: float) -> tuple[Array, Array]:
        """Return the autocorrelations from lag 0, and ln γ_0, less their bias."""
        pool = self.pooled.pool
        truth = self._statistic(self._bootstrap.expected, power)
        # The expected periodogram has no noise, so the gamma correction must be undone.
        truth[0] += power * (log_power_mean(pool, power) - np.log(pool))
        bias = self._moments(power).mean - truth
        corrected = self._statistic(self.pooled.periodogram, power) - bias
        return np.r_[1.0, corrected[1:].clip(-1, 1)], corrected[0]

    def _joint(self, powers: list[float]) -> Array:
        level = np.kron(powers, np.arange(self.nlags + 1) == 0)
        covariance = self._moments(*powers).covariance
        return covariance + self._bootstrap.level_variance * np.outer(level, level)


def partial_correlations(gacf: Array, power: float) -> Array:
    """Return the partial autocorrelations from lag 1, or say why there are none."""
    partial = -polynomials.levinson(gacf)
    regular = np.cumprod(1 - np.nan_to_num(partial, nan=1).clip(-1, 1) ** 2) > 1e-13
    if not regular.all():
        raise ValueError(
            f"At power={power:g} a few ordinates outweigh all others, so there are no partial "
            f"autocorrelations beyond lag {regular.argmin()}. Lower nlags or bring the power "
            "nearer zero."
        )
    return partial


def _partial_slopes(partial: Array) -> Array:
    """Return the derivatives of the partial autocorrelations, in rows, in ρ_1 … ρ_K.

    That at lag k is the covariance of the forward and backward errors of order k - 1 over their
    variance. The errors' coefficients minimise that variance, so they can be held fixed.
    """
    slopes = np.zeros((partial.size, partial.size))
    forward, variance = np.ones(1), 1.0
    for row, reflection in enumerate(-partial):
        forward = np.r_[forward, 0.0]
        backward = forward[::-1]
        products = np.correlate(forward, backward + reflection * forward, "full")
        lag = row + 1
        slopes[row, :lag] = (products[lag + 1 :] + products[:lag][::-1]) / variance
        forward = forward + reflection * backward
        variance *= 1 - reflection**2
    return slopes
