"""Missing observations, treated as impulse regressors (Gómez, Maravall and Peña, 1999)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg

from gacvmodels.core.typing import Array
from gacvmodels.models.data.differencing import Differencing

#: The work grows with the cube of the number of holes.
MAX_HOLES = 2000
_NEGLIGIBLE = 1e-13
_BLOCK = 128


class UnobservedSeasonError(Exception):
    """The observations say nothing about the missing value at `position`."""

    def __init__(self, position: int) -> None:
        super().__init__(position)
        self.position = position


class Echelon(NamedTuple):
    """Differenced impulses, recombined so that each starts at a time of its own.

    The `rows` are in the order of their `starts`, each of which uses up one difference. `unknown`
    lists the differences whose prediction involves a level that nothing has yet measured.
    """

    rows: Array
    starts: Array
    unknown: Array


def filled(values: Array) -> Array:
    """Return a series with each NaN replaced by a straight line between its neighbours."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    times = np.arange(values.size)
    return np.where(missing, np.interp(times, times[~missing], values[~missing]), values)


def impulses(holes: Array, nobs: int, differencing: Differencing) -> Array:
    """Return the differences of an impulse at each hole, one in each row."""
    rows = np.zeros((holes.size, nobs))
    rows[np.arange(holes.size), holes] = 1.0
    return differencing.apply(rows)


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
        row = impulses(np.array([hole]), nobs, differencing)[0]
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


def echelon(holes: Array, nobs: int, differencing: Differencing) -> Echelon:
    """Return the differenced impulses of all the holes in echelon form."""
    early, passed = early_impulses(holes, nobs, differencing)
    later = holes[holes >= differencing.lost]
    rows = np.vstack([impulses(later, nobs, differencing), *early.values()])
    starts = np.r_[later - differencing.lost, list(early)].astype(int)
    order = np.argsort(starts)
    return Echelon(rows[order], starts[order], np.array(passed, dtype=int))


def skip_holes(errors: Array, whitened: Array, starts: Array) -> tuple[Array, Array]:
    """Turn the one-step errors of filled series into those given the observed past alone.

    This is recursive least squares on the impulses, each of which is estimated from nothing at its
    start. There the error is that of the number that fills the hole.

    Parameters
    ----------
    errors : ndarray
        The standardised one-step errors of the filled series, one series in each row.
    whitened : ndarray
        The standardised one-step errors of the rows of an `Echelon`.
    starts : ndarray
        Their starting times.

    Returns
    -------
    errors, variances : ndarray
        In the units of the input, whose variances are one.
    """
    nobs = errors.shape[1]
    errors, variances = errors.copy(), np.ones(nobs)
    ends = nobs - (np.abs(whitened[:, ::-1]) > _NEGLIGIBLE).argmax(axis=1)
    # The impulses that still affect the errors, their estimates and the covariance of those.
    active, mean, cov = np.empty(0, dtype=int), np.empty((len(errors), 0)), np.empty((0, 0))
    for number, (start, stop) in enumerate(zip(starts, [*starts[1:], nobs], strict=True)):
        lasting = ends[active] > start
        active, mean, cov = active[lasting], mean[:, lasting], cov[np.ix_(lasting, lasting)]

        loading, own = whitened[active, start], whitened[number, start]
        spread = cov @ loading
        errors[:, start] -= mean @ loading
        variances[start] += loading @ spread
        active, mean = np.append(active, number), np.c_[mean, errors[:, start] / own]
        cov = np.block([[cov, -spread[:, None] / own], [-spread / own, variances[start] / own**2]])

        stop = min(stop, ends[active].max())
        for first in range(start + 1, stop, _BLOCK):
            times = slice(first, min(first + _BLOCK, stop))
            loadings = whitened[active, times]
            spreads = loadings.T @ cov
            root = np.linalg.cholesky(np.eye(len(spreads)) + spreads @ loadings)
            surprises = (errors[:, times] - mean @ loadings).T
            white, gain = (
                linalg.solve_triangular(root, x, lower=True) for x in (surprises, spreads)
            )
            errors[:, times], variances[times] = white.T * np.diag(root), np.diag(root) ** 2
            mean, cov = mean + white.T @ gain, cov - gain.T @ gain
    return errors, variances
