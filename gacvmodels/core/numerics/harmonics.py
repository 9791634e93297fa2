"""Short Fourier sums on an evenly spaced grid of frequencies."""

from __future__ import annotations

import numpy as np

from gacvmodels.core.typing import Array

_MAX_WHOLE, _BLOCK = 4096, 1024


class Harmonics:
    """The functions cos(kω) and sin(kω), k = 0 … degree, at ω_j = first + j step.

    A long grid is cut into blocks. Each block is the first one rotated, so a single small table
    serves them all and memory stays O(size).

    Sums over k carry their cosine and sine parts on the second-last axis.
    """

    def __init__(self, first: float, step: float, size: int, degree: int) -> None:
        self.size = size
        self._width = size if size <= _MAX_WHOLE else _BLOCK
        lags = np.arange(degree + 1)[:, None]
        powers = np.ones((degree + 1, self._width), dtype=complex)
        powers[1:] = np.exp(1j * (first + step * np.arange(self._width)))
        np.cumprod(powers, axis=0, out=powers)
        self._table = np.hstack([powers.real, powers.imag])
        self._blocked = size > self._width
        if self._blocked:
            self._rotations = np.exp(1j * step * np.arange(0, size, self._width) * lags).T

    def evaluate(self, coef: Array) -> Array:
        """Return Σ_k coef_k cos(kω) and Σ_k coef_k sin(kω): (rows, terms) to (rows, 2, size)."""
        rows, terms = coef.shape
        table = self._table[:terms]
        if not self._blocked:
            return (coef @ table).reshape(rows, 2, self.size)
        turned = coef[:, None, :] * self._rotations[:, :terms]
        real, imag = turned.real, turned.imag
        mixed = np.stack([np.dstack([real, -imag]), np.dstack([imag, real])], axis=1)
        sums = mixed @ np.vstack(np.hsplit(table, 2))
        return sums.reshape(rows, 2, -1)[..., : self.size]

    def cosine(self, weights: Array, degree: int) -> Array:
        """Return Σ_j weights_j cos(kω_j), k = 0 … degree, over the last axis."""
        if self._blocked:
            return self._transform(weights, degree).real
        return weights @ self._table[: degree + 1, : self.size].T

    def project(self, weights: Array, degree: int) -> Array:
        """Return Σ_j [u_j cos(kω_j) + v_j sin(kω_j)] for u, v stacked as (rows, 2, size)."""
        if self._blocked:
            sums = self._transform(weights, degree)
            return sums[:, 0].real + sums[:, 1].imag
        return weights.reshape(len(weights), -1) @ self._table[: degree + 1].T

    def _transform(self, weights: Array, degree: int) -> Array:
        """Return Σ_j weights_j exp(ikω_j), block by block."""
        table = np.vstack(np.hsplit(self._table[: degree + 1], 2)).T
        whole = self.size // self._width * self._width
        sums = weights[..., :whole].reshape(*weights.shape[:-1], -1, self._width) @ table
        if whole < self.size:
            rest = weights[..., None, whole:] @ table[: self.size - whole]
            sums = np.concatenate([sums, rest], axis=-2)
        blocks = sums[..., : degree + 1] + 1j * sums[..., degree + 1 :]
        return (blocks * self._rotations[:, : degree + 1]).sum(axis=-2)
