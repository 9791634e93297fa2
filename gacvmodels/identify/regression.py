"""Least-squares autoregressions of every order, and the robust variance of lagged products."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.lapack import dtpqrt

from gacvmodels.core.typing import Array

_CHUNK = 4096
#: A regressor whose unexplained part is this small, relatively, is collinear with the others.
_SINGULAR = 1e-10


def _add_rows(triangle: Array, rows: Array) -> Array:
    return dtpqrt(0, min(len(triangle), 8), triangle, rows)[0]


def qr_triangle(blocks: Iterable[Array]) -> Array:
    """Return R of the QR factorisation of blocks of columns, without joining them in memory."""
    blocks = [block.reshape(len(block), -1) if block.ndim == 1 else block for block in blocks]
    width = sum(block.shape[1] for block in blocks)
    triangle = np.zeros((width, width))
    for start in range(0, len(blocks[0]), _CHUNK):
        rows = np.hstack([block[start : start + _CHUNK] for block in blocks])
        triangle = _add_rows(triangle, rows)
    return triangle


def lag_matrix(values: Array, lags: int) -> Array:
    """Return a view whose columns are lags 1 … `lags`, for the rows that have them all."""
    return sliding_window_view(values, lags + 1)[:, ::-1][:, 1:]


def check_rank(triangle: Array, name: str) -> None:
    """Refuse a series of which some lag is an exact combination of others."""
    if (np.abs(np.diag(triangle)) <= _SINGULAR * np.linalg.norm(triangle, axis=0)).any():
        raise ValueError(
            f"{name} is deterministic, like a pure sinusoid, a straight line or a repeating "
            "pattern: its own lags predict it exactly. Model it with regressors."
        )


def lag_triangles(values: Array, order: int, name: str) -> Iterable[Array]:
    """Yield R for the columns (lags 1 … k, the series) on t > k, for k from `order` down to 1."""
    triangle = qr_triangle([lag_matrix(values, order), values[order:]])
    check_rank(triangle, name)
    for k in range(order - 1, -1, -1):
        yield triangle
        shorter = np.delete(triangle, k, axis=1)[:-1]
        shorter[-1, -1] = np.hypot(*triangle[-2:, -1])
        triangle = _add_rows(shorter, np.r_[values[:k][::-1], values[k]][None])


def window_sum(products: Array, reach: int) -> float:
    """Return ``Σ y_t y_s`` over ``|t - s| <= reach``, the variance of Σy if y is that dependent."""
    total = float(products @ products)
    if reach:
        running = np.cumsum(products)
        ahead = np.full(running.size, running[-1])
        ahead[: max(running.size - reach, 0)] = running[reach:]
        total += 2 * float(products @ (ahead - running))
    return total


def robust_autocorrelation(values: Array, lag: int) -> tuple[float, float]:
    """Return a demeaned series' autocorrelation, and its variance V* if the series is MA(lag - 1).

    The variance can come out negative.
    """
    products, squares = values[lag:] * values[:-lag], float(values @ values)
    return float(products.sum()) / squares, window_sum(products, lag - 1) / squares**2


def bartlett_variance(values: Array, lag: int) -> float:
    """Return the variance of that autocorrelation when the innovations are independent."""
    earlier = np.array([values[k:] @ values[:-k] for k in range(1, lag)]) / (values @ values)
    return (1 + 2 * float(earlier @ earlier)) / values.size
