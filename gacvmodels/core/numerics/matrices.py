"""Square roots of covariance matrices, and the adjoints of complex ones."""

from __future__ import annotations

import numpy as np

from gacvmodels.core.typing import Array


def inverse_root(information: Array) -> Array:
    """Return the triangular R for which ``R @ R.T`` inverts a matrix, or each one of a stack.

    Raises ``LinAlgError`` unless it is positive definite, and ``ValueError`` unless it is finite.
    """
    upper = np.linalg.cholesky(np.asarray_chkfinite(information)).swapaxes(-1, -2)
    return np.linalg.inv(upper)


def symmetric_root(matrix: Array) -> Array:
    """Return the symmetric square root of a covariance."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(values.clip(0))) @ vectors.T


def adjoint(matrices: Array) -> Array:
    """Return the conjugate transposes."""
    return matrices.conj().swapaxes(-1, -2)
