"""Cosines on a grid of frequencies, with what a model has fitted projected out."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import linalg

from gacvmodels.core.typing import Array

_RANK_TOLERANCE = 1e-8
_NEW_DIRECTION = 1e-4


def orthonormal_rows(rows: Array) -> Array:
    """Return an orthonormal basis of the span of a constant and the rows."""
    rows = np.vstack([np.ones(rows.shape[1]), rows])
    rows /= np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300)
    vectors, sizes, _ = linalg.svd(rows.T, full_matrices=False, overwrite_a=True)
    return vectors.T[sizes > _RANK_TOLERANCE * sizes[0]]


def free_cosines(freq: Array, basis: Array, last: int) -> Iterator[tuple[int, Array]]:
    """Yield lags up to `last`, each with its cosine made orthonormal to `basis` and the earlier.

    A cosine that those already explain is skipped. The threshold grows with the coefficients of
    that regression, which amplify rounding error; a fixed one would let noise through.
    """
    count = len(basis)
    # Column k holds the coefficients that make row k of the basis from the vectors given so far.
    inverse = np.eye(count)
    for lag in range(1, last + 1):
        residual = np.cos(lag * freq)
        residual /= math.sqrt(residual @ residual)
        known, loadings = basis[:count], np.zeros(count)
        for _ in range(2):
            step = known @ residual
            residual -= step @ known
            loadings += step
        size, coef = math.sqrt(residual @ residual), inverse[:count, :count] @ loadings
        if size > _NEW_DIRECTION * math.sqrt(1 + coef @ coef):
            if count == len(basis):
                room = max(count, 10)
                basis = np.vstack([basis, np.empty((room, freq.size))])
                inverse = np.pad(inverse, (0, room))
            basis[count] = residual / size
            inverse[:count, count], inverse[count, count] = -coef / size, 1 / size
            yield lag, basis[count]
            count += 1
