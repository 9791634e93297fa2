"""Estimators of d in fractional noise, whose log spectrum is linear in d."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, optimize, signal, special

from gacvmodels.core.robust.bootstrap import Draws, variance_over_signs
from gacvmodels.core.robust.sandwich import robust_covariance, standardise
from gacvmodels.core.robust.volatility import volatility_matters
from gacvmodels.core.spectral.autoregression import Autoregression
from gacvmodels.core.spectral.periodogram import Periodogram, fourier_transform
from gacvmodels.core.typing import Array
from gacvmodels.spectra.derivatives import memory_slope

#: Up to this d the sample mean estimates the level well enough, and above it the first value does.
_MEAN_UP_TO = 0.75
_SEARCH_STEP = 0.1


def circular_differences(values: Array, d: float) -> Array:
    """Return ``(1 - B)**d`` of the demeaned series, taking its past from its end."""
    transform = fft.rfft(values - values.mean())
    freq = 2 * np.pi / values.size * np.arange(1, transform.size)
    transform[1:] *= np.exp(d * (0.5j * (np.pi - freq) - memory_slope(freq) / 2))
    return fft.irfft(transform, values.size)


def truncated_differences(values: Array, d: float) -> Array:
    """Return ``(1 - B)**d`` of a series whose past is zero."""
    lags = np.arange(1, values.size)
    weights = np.cumprod(np.r_[1.0, (lags - 1 - d) / lags])
    return signal.fftconvolve(values, weights)[: values.size]


class Estimate(NamedTuple):
    """An estimate of d, its standard error, and the function of d that it minimises."""

    d: float
    bse: float
    criterion: Callable[[float], float]


class Estimator(ABC):
    """One way to estimate d from one series."""

    #: The name of the criterion.
    label: str
    #: The range over which d is searched.
    bounds = (-1.0, 1.0)

    def __init__(self, values: Array, periodogram: Periodogram) -> None:
        self.values, self.periodogram = values, periodogram

    @cached_property
    def usual(self) -> Estimate:
        """The estimate for independent innovations."""
        return self._estimate()

    @abstractmethod
    def _estimate(self) -> Estimate: ...

    @abstractmethod
    def robust(self, draws: Draws) -> Estimate:
        """Return the estimate that allows for changing volatility; only a pooled one draws."""

    @cached_property
    def differences(self) -> Array:
        """The fractional differences at the usual estimate."""
        return circular_differences(self.values, self.usual.d)

    @cached_property
    def is_volatile(self) -> bool:
        """Whether volatility changes by enough to spoil the usual estimate's error."""
        return volatility_matters(self.differences)

    @cached_property
    def innovations(self) -> Array:
        """The fractional differences, less any short-run dynamics."""
        pilot = Autoregression(self.differences, penalty=math.log(self.values.size))
        return pilot.circular_residuals(self.differences)

    def prediction_variance(self, d: float) -> float:
        """Return σ² for fractional noise with this d."""
        log_gain = d * memory_slope(self.periodogram.frequencies)
        whitened = self.periodogram.ordinates * np.exp(-log_gain)
        return float(whitened.mean() * np.exp(self.periodogram.log_variance))


class Whittle(Estimator):
    """Whittle's likelihood on the lowest `bandwidth` frequencies, less those with exact zeros."""

    label = "Whittle deviance"
    _regressor = staticmethod(memory_slope)

    def __init__(self, values: Array, periodogram: Periodogram, bandwidth: int) -> None:
        super().__init__(values, periodogram)
        self._bandwidth = bandwidth
        self._kept = np.flatnonzero(periodogram.ordinates[:bandwidth])
        if self._kept.size < 2:
            raise ValueError(
                f"The periodogram is exactly zero at {bandwidth - self._kept.size} of the lowest "
                f"{bandwidth} frequencies, which leaves no slope to estimate. Raise the bandwidth, "
                "or use the series before its slow cycles were removed."
            )
        self._logs = np.log(periodogram.ordinates[self._kept])
        self._slope = self._regressor(periodogram.frequencies[self._kept])
        self._slope -= self._slope.mean()

    def criterion(self, d: float) -> float:
        """Return minus twice the concentrated log-likelihood, up to a constant."""
        size = self._logs.size
        return 2 * size * float(special.logsumexp(self._logs - d * self._slope) - math.log(size))

    def score(self, d: float) -> float:
        """Return a number that is positive if the estimate is above d."""
        return float(special.softmax(self._logs - d * self._slope) @ self._slope)

    def _minimiser(self) -> float:
        """Return the minimiser of the criterion, which is convex."""
        low, high = self.bounds
        if self.score(low) * self.score(high) < 0:
            return optimize.brentq(self.score, low, high, xtol=1e-11)
        return high if self.score(0.0) >= 0 else low

    def _estimate(self) -> Estimate:
        return Estimate(self._minimiser(), 1 / float(np.linalg.norm(self._slope)), self.criterion)

    def _score_variance(self) -> float:
        """Return the variance of the score when volatility may change."""
        if self._bandwidth < self.periodogram.size:
            return variance_over_signs(self._slope, self._kept, self.innovations)
        return robust_covariance(self._slope[None], self.innovations, positions=self._kept).item()

    def robust(self, draws: Draws) -> Estimate:
        """Return the same estimate with the standard error of the sandwich."""
        bse = math.sqrt(self._score_variance()) / float(self._slope @ self._slope)
        return Estimate(self.usual.d, bse, self.criterion)


class GPH(Whittle):
    """Geweke and Porter-Hudak's regression of the log periodogram."""

    label = "Residual sum of squares"

    def criterion(self, d: float) -> float:
        """Return the residual sum of squares."""
        return self._logs.size * float(np.var(self._logs - d * self._slope))

    def _estimate(self) -> Estimate:
        """Return the least-squares slope; a log exponential variable has variance π²/6."""
        squares = float(self._slope @ self._slope)
        d = float(self._slope @ self._logs) / squares
        return Estimate(d, math.pi / math.sqrt(6 * squares), self.criterion)

    def _score_variance(self) -> float:
        return variance_over_signs(self._slope, self._kept, self.innovations, logs=True)


class LocalWhittle(Whittle):
    """Whittle's likelihood for a spectrum proportional to ``ω**(-2d)`` near zero."""

    label = "Local Whittle deviance"

    @staticmethod
    def _regressor(freq: Array) -> Array:
        return -2 * np.log(freq)


class ExactLocalWhittle(LocalWhittle):
    """Shimotsu and Phillips' local likelihood, which differences the series at each trial d."""

    label = "Exact local Whittle deviance"
    bounds = (-1.0, 2.0)

    def __init__(self, values: Array, periodogram: Periodogram, bandwidth: int) -> None:
        super().__init__(values, periodogram, bandwidth)
        self._mean_log_freq = float(np.log(periodogram.frequencies[self._kept]).mean())

    def _deviance(self, d: float, deviations: Array) -> float:
        transform = fourier_transform(truncated_differences(deviations, d))[0][self._kept]
        level = np.mean(np.square(np.abs(transform))) / deviations.size
        return 2 * self._kept.size * (math.log(level) - 2 * d * self._mean_log_freq)

    def _search(self, deviations: Array) -> float:
        """Return the minimiser, starting from a grid since the criterion need not be convex."""
        low, high = self.bounds
        grid = np.linspace(low, high, round((high - low) / _SEARCH_STEP) + 1)
        deviances = [self._deviance(d, deviations) for d in grid]
        best = float(grid[np.argmin(deviances)])
        search = optimize.minimize_scalar(
            self._deviance,
            bounds=(max(best - _SEARCH_STEP, low), min(best + _SEARCH_STEP, high)),
            args=(deviations,),
            method="bounded",
            options={"xatol": 1e-9},
        )
        return float(search.x) if search.fun < min(deviances) else best

    @cached_property
    def _solution(self) -> tuple[float, Array]:
        """The estimate, and the deviations from the level that it was found for."""
        deviations = standardise(self.values)
        d = self._search(deviations)
        if d > _MEAN_UP_TO:
            deviations = deviations - deviations[0]
            d = self._search(deviations)
        return d, deviations

    def _minimiser(self) -> float:
        return self._solution[0]

    def criterion(self, d: float) -> float:
        """Return minus twice the concentrated log-likelihood, up to a constant."""
        return self._deviance(d, self._solution[1])

    @cached_property
    def differences(self) -> Array:
        """The fractional differences at the estimate."""
        d, deviations = self._solution
        return truncated_differences(deviations, d) * self.values.std()

    def prediction_variance(self, d: float) -> float:
        """Return the variance of the fractional differences, which does not suffer from leakage."""
        return float(self.differences.var())
