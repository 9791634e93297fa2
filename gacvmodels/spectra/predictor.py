"""Finite-sample linear prediction under a spectrum."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import fft, signal

from gacvmodels.core.numerics import toeplitz
from gacvmodels.core.numerics.filters import causal_filter, convolve
from gacvmodels.core.numerics.precision import Precision
from gacvmodels.core.typing import Array
from gacvmodels.spectra.base import Spectrum, shape_of

#: Beyond this ratio of variance to prediction error variance, autocovariances lose the latter.
MAX_VARIANCE_RATIO = 1e10
_NEGLIGIBLE = 1e-14
#: So many series are filtered at a time, which bounds the memory.
_BATCH = 64
#: A stretch of `shifted_innovations` holds about so many numbers.
_STRETCH = 2**17


class Predictor:
    """Best linear prediction of a zero-mean series. Variances are in units of σ².

    Prediction from a short past is exact, by Schur's algorithm; once the past is longer than the
    AR(∞) weights reach, those weights are used. A spectrum whose variance is infinite, or nearly,
    has no usable autocovariances: it is `conditional`, and the series starts from zero.
    """

    def __init__(self, spectrum: Spectrum) -> None:
        self._shape = shape_of(spectrum)
        self._latest_precision: Precision | None = None

    @cached_property
    def conditional(self) -> bool:
        """Whether values before the sample are taken to be zero."""
        return self._shape.log_power_mean(1.0) > math.log(MAX_VARIANCE_RATIO)

    def _filter(self, nobs: int, steps: int = 0) -> tuple[Array, int]:
        """Return the AR(∞) weights, and how many observations need exact prediction."""
        if math.isinf(self._shape.degree) and not self.conditional:
            return np.ones(1), nobs
        weights = self._shape.weights(nobs + steps, -1)
        reach = int(np.flatnonzero(np.abs(weights) > _NEGLIGIBLE)[-1]) + 1
        if self.conditional:
            return weights[:reach], 0
        return weights[:reach], reach if reach + self._shape.degree < nobs else nobs

    def innovations(self, rows: Array) -> tuple[Array, Array]:
        """Return the one-step errors of each row, and their variances."""
        nobs = rows.shape[1]
        weights, head = self._filter(nobs)
        errors, variances = np.empty(rows.shape), np.ones(nobs)
        if head < nobs:
            errors[:] = [causal_filter(row, weights) for row in rows]
        if head:
            acov = self._shape.acov(head)
            for first in range(0, len(rows), _BATCH):
                batch = slice(first, first + _BATCH)
                errors[batch, :head], variances[:head] = toeplitz.innovations(
                    acov, rows[batch, :head]
                )
        return errors, variances

    def reach(self, nobs: int) -> int:
        """Return for how many periods an observation affects the one-step errors."""
        weights, head = self._filter(nobs)
        return max(weights.size, head)

    def shifted_innovations(self, pattern: Array, starts: Array, nobs: int) -> Iterator[Array]:
        """Yield, a stretch of time at once, the `innovations` of a pattern placed at each start."""
        weights, head = self._filter(nobs)
        width = _STRETCH // max(starts.size, 1)
        if head:
            yield from toeplitz.shifted_innovations(self._shape.acov(head), pattern, starts, width)
        response = convolve(weights, pattern)
        for first in range(head, nobs, width):
            yield toeplitz.windows(response, first - starts, min(width, nobs - first))

    def whiten(self, values: Array) -> Array:
        """Return the standardised innovations about the generalised least-squares mean."""
        errors, variances = self.innovations(np.vstack([values, np.ones(values.size)]))
        series, constant = errors / np.sqrt(variances)
        return series - constant * (constant @ series) / (constant @ constant)

    def forecast(
        self, values: Array, shocks: Array, integrate: Array
    ) -> tuple[Array, Array, Array]:
        """Return forecasts, their variances, and the response to each row of `shocks`.

        The variances and responses are those of the series summed by the inverse of the
        differencing polynomial `integrate`. The forecasts are of the series as it is.
        """
        nobs, steps = values.size, shocks.shape[1]
        weights, head = self._filter(nobs, steps)
        if not nobs and not self.conditional:
            return np.zeros(steps), self._variances_from_nothing(steps, integrate), shocks
        if nobs and head == nobs:
            acov = self._shape.acov(nobs + steps)
            return toeplitz.forecast(acov, values, shocks, integrate=integrate)
        responses = self._shape.weights(steps, 1)
        padded = np.r_[values[-weights.size :], np.zeros(steps)]
        mean = -causal_filter(causal_filter(padded, weights)[-steps:], responses)
        responses = signal.lfilter([1.0], integrate, responses)
        return mean, np.cumsum(responses**2), causal_filter(shocks, responses)

    def _variances_from_nothing(self, steps: int, integrate: Array) -> Array:
        """Return the variances of the summed series when no observation is known."""
        acov = self._shape.acov(steps)
        sums = signal.lfilter([1.0], integrate, np.eye(1, steps)[0])
        return np.cumsum(sums * (2 * causal_filter(sums, acov) - sums * acov[0]))

    def precision(self, nobs: int) -> Precision:
        """Return the inverse of the autocovariance matrix, for a spectrum of finite variance."""
        if self._latest_precision is None or self._latest_precision.nobs != nobs:
            self._latest_precision = Precision(self._shape.acov(self._filter(nobs)[1]), nobs)
        return self._latest_precision

    def forecast_rows(self, rows: Array, steps: int) -> Array:
        """Return the forecasts of many series at once."""
        if self.conditional:
            no_shocks, as_is = np.empty((0, steps)), np.ones(1)
            return np.array([self.forecast(row, no_shocks, as_is)[0] for row in rows])
        nobs = rows.shape[1]
        solved = self.precision(nobs).solve(rows)
        return convolve(solved, self._shape.acov(nobs + steps))[:, nobs : nobs + steps]

    def simulate(self, nobs: int, paths: int, rng: np.random.Generator) -> Array:
        """Return independent paths, one in each row, in the data's units."""
        if not self.conditional:
            return self._shape.paths(nobs, paths, rng)
        shocks = rng.standard_normal((paths, nobs)) * math.exp(self._shape.log_variance / 2)
        return causal_filter(shocks, self._shape.weights(nobs, 1))

    def covariance(self, rows: Array) -> Array:
        """Return the covariance of the linear combinations ``rows @ series``."""
        nobs = rows.shape[1]
        if self.conditional:
            loadings = causal_filter(rows[:, ::-1], self._shape.weights(nobs, 1))
            return loadings @ loadings.T
        acov = np.trim_zeros(self._shape.acov(nobs), "b")
        size = fft.next_fast_len(nobs + acov.size, real=True)
        gain = 2 * fft.rfft(acov, size).real - acov[0]
        return np.array([rows @ fft.irfft(fft.rfft(row, size) * gain, size)[:nobs] for row in rows])
