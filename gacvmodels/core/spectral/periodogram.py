"""The periodogram, made here and nowhere else."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array

#: An ordinate this far below the variance is the rounding error of an exact zero.
_ZERO = 1e-20
#: An ordinate of which regressors absorb this share says nothing about the spectrum.
_ABSORBED = 0.9
LOG_2PI = float(np.log(2 * np.pi))


def count_frequencies(nobs: int) -> int:
    """Return N, the number of Fourier frequencies inside (0, π)."""
    return (nobs - 1) // 2


def fourier_frequencies(nobs: int) -> Array:
    """Return the Fourier frequencies inside (0, π), in radians."""
    return 2 * np.pi / nobs * np.arange(1, count_frequencies(nobs) + 1)


def fourier_transform(values: Array, taper: Array | None = None) -> tuple[Array, Array]:
    """Return the transform of demeaned, tapered rows inside (0, π), and their variances."""
    nobs = values.shape[-1]
    centred = values - values.mean(axis=-1, keepdims=True)
    variance = np.einsum("...t,...t->...", centred, centred) / nobs
    if taper is not None:
        centred *= taper * np.sqrt(nobs)
    return fft.rfft(centred, overwrite_x=True)[..., 1 : count_frequencies(nobs) + 1], variance


def absorbed_ordinates(regressors: Array) -> Array:
    """Return the positions of the ordinates that columns of regressors, like dummies, take out."""
    varying = regressors[:, (regressors != regressors[:1]).any(axis=0)]
    if not varying.size:
        return np.empty(0, dtype=int)
    centred = varying - varying.mean(axis=0)
    basis, sizes, _ = np.linalg.svd(centred / np.abs(centred).max(axis=0), full_matrices=False)
    transform = fourier_transform(basis.T[sizes > 1e-10 * sizes[0]])[0]
    return np.flatnonzero(np.square(np.abs(transform)).sum(axis=0) > _ABSORBED * len(varying))


def bridge(values: Array, holes: Array) -> Array:
    """Replace the positions `holes`, on the last axis, by the mean of their nearest neighbours."""
    if not holes.size:
        return values
    kept = np.delete(np.arange(values.shape[-1]), holes)
    after = np.searchsorted(kept, holes)
    left, right = kept[(after - 1).clip(0)], kept[after.clip(0, kept.size - 1)]
    bridged = values.copy()
    bridged[..., holes] = (values[..., left] + values[..., right]) / 2
    return bridged


@dataclass(frozen=True)
class Periodogram(Stored):
    """``2π I(ω_j) / variance`` at the Fourier frequencies inside (0, π), on the last axis."""

    ordinates: Array
    log_variance: Array
    nobs: int

    @classmethod
    def of(cls, values: Array, taper: Array | None = None) -> Periodogram:
        """Demean, taper and transform one series, or one series in each row."""
        nobs = values.shape[-1]
        transform, variance = fourier_transform(values, taper)
        ordinates = np.square(transform.real)
        ordinates += np.square(transform.imag)
        ordinates /= nobs * variance[..., None]
        ordinates[ordinates < _ZERO] = 0.0
        return cls(ordinates, np.log(variance), nobs)

    @property
    def size(self) -> int:
        """The number of frequencies."""
        return self.ordinates.shape[-1]

    @property
    def step(self) -> float:
        """The first Fourier frequency, which is also their spacing."""
        return 2 * np.pi / self.nobs

    @property
    def frequencies(self) -> Array:
        """The Fourier frequencies in radians."""
        return fourier_frequencies(self.nobs)

    @property
    def density(self) -> Array:
        """``I(ω_j)`` in the data's units."""
        return self.ordinates * np.exp(self.log_variance - LOG_2PI)

    def check_random(self, name: str) -> None:
        """Refuse a series whose periodogram is mostly exact zeros."""
        zeros = self.size - np.count_nonzero(self.ordinates)
        if 2 * zeros > self.size:
            raise ValueError(
                f"The periodogram of {name} is exactly zero at {zeros} of {self.size} "
                "frequencies: the series is deterministic, like a pure sinusoid or a repeating "
                "pattern, and has no spectral density. Model it with regressors."
            )

    @property
    def zeros(self) -> Array:
        """The positions of the ordinates that are exactly zero."""
        return np.flatnonzero(self.ordinates == 0)

    def bridged(self, holes: Array) -> Periodogram:
        """Return the periodogram with the positions `holes` filled from their neighbours."""
        return replace(self, ordinates=bridge(self.ordinates, holes))

    def log_likelihood(self, loss: Array) -> Array:
        """Turn ``N ln mean(u/g) + Σ ln g``, for these ordinates u, into the Whittle likelihood."""
        return -loss - self.size * (1 + self.log_variance - LOG_2PI)
