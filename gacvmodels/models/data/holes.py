"""Missing observations, treated as impulse regressors (Gómez, Maravall and Peña, 1999)."""

from __future__ import annotations

import numpy as np

from gacvmodels.core.typing import Array
from gacvmodels.models.data.differencing import Differencing

#: The work grows with the cube of the number of holes.
MAX_HOLES = 2000


class UnobservedSeasonError(Exception):
    """The observations say nothing about the missing value at `position`."""

    def __init__(self, position: int) -> None:
        super().__init__(position)
        self.position = position


def filled(values: Array) -> Array:
    """Return a series with each NaN replaced by a straight line between its neighbours."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    times = np.arange(values.size)
    return np.where(missing, np.interp(times, times[~missing], values[~missing]), values)


def early_impulses(
    holes: Array, nobs: int, differencing: Differencing
) -> tuple[dict[int, Array], list[int]]:
    """Reduce the impulses of the holes that precede the first difference.

    Any later hole starts at the difference that ends in it. An early one starts at the first
    difference that measures it and no other hole. Return the early ones by starting time, and the
    differences that they pass on the way.
    """
    lost, polynomial = differencing.lost, differencing.polynomial
    later = set((holes[holes >= lost] - lost).tolist())
    reduced: dict[int, Array] = {}
    passed = []
    for hole in holes[holes < lost]:
        row = differencing.apply(np.eye(1, nobs, hole)[0])
        while True:
            nonzero = np.flatnonzero(np.abs(row) > 1e-9)
            if not nonzero.size:
                raise UnobservedSeasonError(int(hole))
            start = int(nonzero[0])
            passed.append(start)
            if start in later:
                span = row[start : start + lost + 1]
                span -= row[start] * polynomial[: span.size]
            elif start in reduced:
                row -= row[start] * reduced[start]
            else:
                reduced[start] = row / row[start]
                break
    return reduced, passed
