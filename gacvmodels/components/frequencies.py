"""The frequencies on which spectra are multiplied, and turned into covariances."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft, special

from gacvmodels.core.typing import Array
from gacvmodels.spectra.shape import Shape

#: A grid is not refined beyond this size, which long memory or a root at the limit would ask for.
_LARGEST = 2**19
#: An autocorrelation this small no longer aliases.
_NEGLIGIBLE = 1e-10


class Frequencies:
    """The points ``2π (j + ½) / size`` in (0, π). With a multiple of the period none is a pole."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.points = (np.arange(size // 2) + 0.5) * (2 * np.pi / size)

    @classmethod
    def resolving(cls, shape: Shape, period: int, least: int) -> tuple[Frequencies, Array]:
        """Return a grid on which a spectrum's autocovariances die out, and 2πf / σ² on it."""
        size = period * 2 ** max(math.ceil(math.log2(least / period)), 7)
        while True:
            grid = cls(size)
            density = np.exp(shape.log_values(grid.points))
            far = grid.covariances(density, np.arange(size // 4, size // 2))
            if size >= _LARGEST or np.abs(far).max() < _NEGLIGIBLE * density.mean():
                break
            size *= 4
        # Beside a pole at zero, the midpoint rule is out by a value of Riemann's zeta function.
        exponent = shape.poles.get(0.0, 0.0)
        density[0] *= 1 - (1 - 2**exponent) * special.zeta(-exponent)
        return grid, density

    def of(self, polynomial: Array) -> Array:
        """Return a lag polynomial at ``exp(-iω)``."""
        shifted = polynomial * np.exp(-1j * self.points[0] * np.arange(polynomial.size))
        return fft.fft(shifted, self.size)[: self.points.size]

    def difference(self, lag: int) -> Array:
        """Return ``1 - B**lag``, which keeps its digits beside its zeros."""
        return -np.expm1(-1j * lag * self.points)

    def covariances(self, spectrum: Array, lags: Array) -> Array:
        """Return ``cov(x_t, y_{t-h})`` from a cross-spectrum whose mean is that at lag 0."""
        return 2 * (fft.ifft(spectrum, self.size)[lags] * np.exp(1j * self.points[0] * lags)).real


def least_value(values: Array) -> float:
    """Return the minimum of a smooth, even function, by a parabola through its lowest points."""
    best = int(values.argmin())
    before, at, after = values.take([best - 1, best, best + 1], mode="clip")
    curvature = before - 2 * at + after
    return float(at - (after - before) ** 2 / (8 * curvature) if curvature > 0 else at)
