"""One-step errors that skip the holes, by recursive least squares on an impulse at each.

The impulses are whitened a stretch of time at once, so the memory does not grow with their number
times the length of the series.
"""

from __future__ import annotations

import itertools

import numpy as np
from scipy import linalg

from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.data.holes import early_impulses
from gacvmodels.spectra.predictor import Predictor

_BLOCK = 128


def skip_holes(predictor: Predictor, differences: Array, data: ModelData) -> tuple[Array, Array]:
    """Return the one-step errors of filled rows given their observed past alone, and the variances.

    At a hole the error is that of the number that fills it. It is NaN where the prediction
    involves a level that nothing has yet measured.
    """
    (count, nobs), differencing = differences.shape, data.differencing
    early, unknown = early_impulses(data.holes, data.nobs, differencing)
    later = data.holes[data.holes >= differencing.lost] - differencing.lost
    white, variances = predictor.innovations(np.vstack([differences, *early.values()]))
    scales = np.sqrt(variances)
    # Each impulse is estimated from nothing at its start, and is forgotten at its end.
    numbers = {start: number for number, start in enumerate([*later.tolist(), *early])}
    ends = np.r_[later + predictor.reach(nobs) + differencing.lost, np.full(len(early), nobs)]
    recursion, first = _Recursion(white[:count] / scales), 0
    for stretch in predictor.shifted_innovations(differencing.polynomial, later, nobs):
        stop = first + stretch.shape[1]
        impulses = np.vstack([stretch, white[count:, first:stop]]) / scales[first:stop]
        cuts = sorted({first, stop, *(start for start in numbers if first < start < stop)})
        for begin, end in itertools.pairwise(cuts):
            recursion.keep(ends[recursion.active] > begin)
            if begin in numbers:
                recursion.start(begin, impulses[:, begin - first], numbers[begin])
                begin += 1
            end = min(end, ends[recursion.active].max(initial=0))
            for time in range(begin, end, _BLOCK):
                recursion.observe(time, impulses[:, time - first : min(time + _BLOCK, end) - first])
        first = stop
    errors, variances = recursion.errors * scales, recursion.variances * variances
    errors[:, unknown] = variances[unknown] = np.nan
    return errors, variances


class _Recursion:
    """Estimates of the `active` impulses, which correct standardised `errors` in time order."""

    def __init__(self, errors: Array) -> None:
        self.errors, self.variances = errors, np.ones(errors.shape[1])
        self.active: Array = np.empty(0, dtype=int)
        self._mean: Array = np.empty((len(errors), 0))
        self._cov: Array = np.empty((0, 0))

    def keep(self, lasting: Array) -> None:
        """Forget the active impulses that are not marked."""
        if not lasting.all():
            self.active, self._mean = self.active[lasting], self._mean[:, lasting]
            self._cov = self._cov[np.ix_(lasting, lasting)]

    def start(self, time: int, impulses: Array, number: int) -> None:
        """Spend the observation at a time on the first estimate of one more impulse."""
        loading, own = impulses[self.active], impulses[number]
        spread = self._cov @ loading
        self.errors[:, time] -= self._mean @ loading
        self.variances[time] += loading @ spread
        self.active = np.append(self.active, number)
        self._mean = np.c_[self._mean, self.errors[:, time] / own]
        cross, variance = -spread / own, self.variances[time] / own**2
        self._cov = np.block([[self._cov, cross[:, None]], [cross, variance]])

    def observe(self, time: int, impulses: Array) -> None:
        """Take in the observations from a time on, one for each column of whitened impulses."""
        times, loadings = slice(time, time + impulses.shape[1]), impulses[self.active]
        spreads = loadings.T @ self._cov
        root = np.linalg.cholesky(np.eye(len(spreads)) + spreads @ loadings)
        surprises = (self.errors[:, times] - self._mean @ loadings).T
        white, gain = (linalg.solve_triangular(root, x, lower=True) for x in (surprises, spreads))
        self.errors[:, times], self.variances[times] = white.T * np.diag(root), np.diag(root) ** 2
        self._mean += white.T @ gain
        self._cov -= gain.T @ gain
