"""A pilot autoregression, for whitening a series whose model is not the point."""

from __future__ import annotations

import numpy as np
from scipy import fft, signal
from scipy.linalg.blas import drotm

from gacvmodels.core.arguments import default_lags
from gacvmodels.core.numerics.filters import circular_convolve
from gacvmodels.core.numerics.polynomials import step_up
from gacvmodels.core.spectral.periodogram import count_frequencies
from gacvmodels.core.typing import Array

_MAX_ORDER = 26


def _reflections(values: Array, order: int) -> Array:
    """Return Burg's reflection coefficients, which are minus the partial autocorrelations.

    The errors are updated in place. On long series statsmodels' ``pacf_burg`` spends most of its
    time on temporary arrays.
    """
    forward = (values - values.mean()) / values.std()
    backward = forward.copy()
    reflections = np.empty(order)
    for k in range(order):
        forward, backward = forward[1:], backward[:-1]
        reflections[k] = -2 * (forward @ backward) / (forward @ forward + backward @ backward)
        # A leading 0 makes the rotation [[1, r], [r, 1]].
        rotation = [0.0, 1.0, reflections[k], reflections[k], 1.0]
        forward, backward = drotm(forward, backward, rotation, overwrite_x=True, overwrite_y=True)
    return reflections


class Autoregression:
    """Burg's estimate, at the order that minimises ``n ln σ² + penalty × order``."""

    def __init__(self, values: Array, penalty: float = 2.0) -> None:
        nobs = values.size
        limit = min(default_lags(nobs), nobs // 5, _MAX_ORDER)
        with np.errstate(all="ignore"):
            partial = _reflections(values, limit)
            shrinkage = np.cumprod(np.r_[1.0, 1 - partial**2])
        # Burg's recursion breaks down once a series is predicted to within rounding error.
        shrinkage = shrinkage[np.logical_and.accumulate(shrinkage > 1e-12)]
        self.order = int(np.argmin(nobs * np.log(shrinkage) + penalty * np.arange(shrinkage.size)))
        self._partial = partial[: self.order]
        self._head_scale = np.sqrt(shrinkage[self.order] / shrinkage[: self.order])
        self.polynomial = np.r_[1.0, step_up(self._partial)]

    def residuals(self, values: Array) -> Array:
        """Return the residuals that have a full set of lags."""
        return np.convolve(values - values.mean(), self.polynomial, mode="valid")

    def circular_residuals(self, values: Array) -> Array:
        """Return a residual for every observation, taking the first lags from the series' end.

        Their periodogram is exactly that of the series over the spectrum of the autoregression.
        """
        return circular_convolve(values - values.mean(), self.polynomial)

    def log_shape(self, nobs: int) -> Array:
        """Return the log spectrum, up to a constant, at the Fourier frequencies inside (0, π)."""
        gain = fft.rfft(self.polynomial, nobs)[1 : count_frequencies(nobs) + 1]
        return -np.log(np.square(gain.real) + np.square(gain.imag))

    def solve(self, rows: Array) -> Array:
        """Multiply each row by the inverse of the autocovariance matrix, up to a constant."""
        head = np.zeros((self.order, self.order))
        for k, scale in enumerate(self._head_scale):
            head[k, : k + 1] = scale * np.r_[1.0, step_up(self._partial[:k])][::-1]
        white = signal.lfilter(self.polynomial, 1.0, rows)
        white[:, : self.order] = 0.0
        solved = signal.lfilter(self.polynomial, 1.0, white[:, ::-1])[:, ::-1]
        solved[:, : self.order] += rows[:, : self.order] @ head.T @ head
        return solved


def excess_kurtosis(values: Array) -> float:
    """Return the standardised fourth cumulant κ₄ of a sample."""
    centred = values - values.mean()
    squares = np.square(centred / np.abs(centred).max())
    return float(np.mean(np.square(squares)) / np.mean(squares) ** 2 - 3)


def innovation_kurtosis(values: Array) -> float:
    """Return κ₄ of the series whitened by a pilot autoregression."""
    return excess_kurtosis(Autoregression(values).residuals(values))
