"""Square roots of covariance matrices."""

from __future__ import annotations

import numpy as np

from gacvmodels.core.typing import Array


def inverse_root(information: Array) -> Array:
    """Return the triangular R for which ``R @ R.T`` inverts a matrix, or each one of a stack.

    Raises ``LinAlgError`` unless it is positive definite, and ``ValueError`` unless it is finite.
    """
    upper = np.linalg.cholesky(np.asarray_chkfinite(information)).swapaxes(-1, -2)
    return np.linalg.inv(upper)
