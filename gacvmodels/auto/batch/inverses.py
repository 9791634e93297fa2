"""The inverses of many short Toeplitz matrices at once."""

from __future__ import annotations

import numpy as np
from scipy import fft

from gacvmodels.core.typing import Array


class BatchPrecision:
    """Γ⁻¹ for each row of autocovariances, by Levinson's recursion and Gohberg-Semencul.

    The matrices may differ in size. Vectors are padded with zeros to the `length` of the largest.
    """

    def __init__(self, acov: Array, sizes: Array) -> None:
        self.length = max(int(sizes.max()), 1)
        self._sizes, self._lags = sizes[:, None], np.arange(self.length)
        self._inside = self._lags < self._sizes
        self._forward, variances = _levinson(acov[:, : self.length], self._inside)
        self._variance = variances[:, -1:]
        self.log_det = (np.log(variances) * self._inside).sum(axis=1)

        mirrored = (self._sizes - self._lags) % self.length
        backward = np.take_along_axis(self._forward, mirrored, axis=1) * self._inside
        backward[:, 0] = 0.0
        self._fft_size = 2 * fft.next_fast_len(self.length, real=True)
        self._forward_fft, self._backward_fft = self._fft(self._forward), self._fft(backward)

    def _fft(self, values: Array) -> Array:
        return fft.rfft(values, self._fft_size)

    def _ifft(self, transform: Array) -> Array:
        return fft.irfft(transform, self._fft_size)[..., : self.length]

    def solve(self, vectors: Array) -> Array:
        """Multiply by Γ⁻¹. The axes of `vectors` are the matrix, the vector and time."""
        transform = self._fft(vectors)
        forward, backward = (
            factor * self._fft(self._ifft(factor.conj() * transform))
            for factor in (self._forward_fft[:, None], self._backward_fft[:, None])
        )
        return self._ifft(forward - backward) * (self._inside / self._variance)[:, None]

    def gradient(self, solved: Array) -> Array:
        """Differentiate ``(ln det Γ + x'Γ⁻¹x) / 2`` by the autocovariances, given Γ⁻¹x."""
        forward = self._forward_fft
        plain = self._ifft(forward.conj() * forward)
        weighted = self._ifft(self._fft(self._lags * self._forward).conj() * forward)
        diagonal_sums = ((self._sizes - self._lags) * plain - 2 * weighted) / self._variance
        transform = self._fft(solved)
        slopes = (diagonal_sums - self._ifft(transform.conj() * transform)) * self._inside
        slopes[:, 0] /= 2
        return slopes


def _levinson(acov: Array, inside: Array) -> tuple[Array, Array]:
    """Return each row's last prediction polynomial, and its error variances at every order."""
    length = acov.shape[1]
    # With time on the first axis, every step works on one contiguous block.
    descending = np.ascontiguousarray(acov.T[::-1])
    signs = np.ascontiguousarray(np.where(inside.T, -1.0, 0.0))
    polynomial, variances = np.zeros(descending.shape), np.empty(descending.shape)
    polynomial[0] = 1.0
    # The nugget keeps rounding from making the matrix of a sharp spectrum indefinite.
    variances[0] = variance = acov[:, 0] * (1 + 1e-13)
    for order in range(1, length):
        covariance = np.einsum("tm,tm->m", polynomial[:order], descending[-order - 1 : -1])
        partial = signs[order] * covariance / variance
        polynomial[1 : order + 1] += partial * polynomial[order - 1 :: -1]
        variances[order] = variance = variance * (1 - partial * partial)
    return polynomial.T, variances.T
