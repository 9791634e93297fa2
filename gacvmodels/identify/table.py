"""The extended autocorrelations of Tsay and Tiao, and the vertices that they suggest."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from gacvmodels.core.typing import Array
from gacvmodels.identify.regression import (
    bartlett_variance,
    lag_triangles,
    robust_autocorrelation,
    window_sum,
)

#: A vertex is judged by the triangle of cells with this many on each side.
_SIDE = 4


class Table(NamedTuple):
    """Arrays of AR order by MA order.

    `calibrated` is a z statistic for the same hypothesis as each cell of `eacf` that, unlike
    ``eacf / bse``, allows for the error in the autoregressive coefficients.
    """

    eacf: Array
    bse: Array
    calibrated: Array


def extended_table(values: Array, max_ar: int, max_ma: int, name: str) -> Table:
    """Return the table of a demeaned series."""
    order = max_ar + max_ma + 1
    # Row k holds the polynomial 1 - φ_1 z - … - φ_k z^k of the current iterate.
    filters = np.eye(1, order + 1).repeat(order + 1, axis=0)
    for triangle in lag_triangles(values, order, name):
        k = len(triangle) - 1
        filters[k, 1 : k + 1] = -linalg.solve_triangular(triangle[:k, :k], triangle[:k, k])
    table = Table(*np.empty((3, max_ar + 1, max_ma + 1)))
    for j in range(max_ma + 1):
        earlier, filters = filters, _iterate(filters, name)
        for k in range(max_ar + 1):
            filtered = _filtered(values, filters[k, : k + 1])
            table.eacf[k, j], variance = robust_autocorrelation(filtered, j + 1)
            variance = variance if variance > 0 else bartlett_variance(filtered, j + 1)
            table.bse[k, j] = math.sqrt(variance)
            table.calibrated[k, j] = _calibrated(values, earlier[k, : k + 1], j)
    return table


def _iterate(filters: Array, name: str) -> Array:
    last = np.diag(filters)
    if not last[:-1].all():
        raise ValueError(
            f"An autoregressive coefficient of {name} is exactly zero, as in a series that is "
            "nearly constant, so the EACF is not defined. Check the series."
        )
    ratios = last[1:] / last[:-1]
    result = filters[1:].copy()
    result[:, 1:] -= ratios[:, None] * filters[:-1, :-1]
    return np.tril(result)


def _filtered(values: Array, polynomial: Array) -> Array:
    filtered = np.convolve(values, polynomial / np.abs(polynomial).max(), "valid")
    filtered -= filtered.sum() / filtered.size
    return filtered


def _calibrated(values: Array, polynomial: Array, j: int) -> float:
    forward, backward = _filtered(values, polynomial), _filtered(values, polynomial[::-1])
    products = forward[j + 1 :] * backward[: -j - 1]
    variance = window_sum(products, j)
    return float(products.sum() / math.sqrt(variance if variance > 0 else products @ products))


def vertex_margins(statistics: Array, alpha: float) -> Array:
    """Return each vertex's largest |z| over its Bonferroni limit; up to one, the vertex passes."""
    rows, columns = statistics.shape
    padded = np.full((rows + _SIDE, columns + _SIDE), np.nan)
    padded[:rows, :columns] = np.abs(statistics)
    offsets = zip(*np.triu_indices(_SIDE), strict=True)
    cells = np.array([padded[i : i + rows, j : j + columns] for i, j in offsets])
    return np.nanmax(cells, axis=0) / -special.ndtri(alpha / (2 * np.isfinite(cells).sum(axis=0)))


def simplest_vertices(margins: Array, count: int) -> list[tuple[int, int]]:
    """Return the first vertices by: passing, then the least p + q, then the widest margin."""
    p, q = np.indices(margins.shape).reshape(2, -1)
    flat = margins.ravel()
    ranked = np.lexsort([flat, np.where(flat <= 1, p + q, flat.size)])[:count]
    return [(int(p[at]), int(q[at])) for at in ranked]
