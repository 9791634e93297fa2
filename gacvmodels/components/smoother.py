"""The best estimate of any component from a finite sample, with its exact standard error.

The stationary rest of a `Target` is projected on the differences, and the variance that this
explains follows from one date to the next by the formula of Gohberg and Semencul. No state vector
and no n by n matrix is involved.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial as P

from gacvmodels.components.inputs import ComponentModel
from gacvmodels.components.split import Split, Target
from gacvmodels.core.numerics.filters import causal_filter, convolve
from gacvmodels.core.numerics.matrices import inverse_root
from gacvmodels.core.numerics.precision import Entries, Precision
from gacvmodels.core.typing import Array
from gacvmodels.spectra.base import shape_of

#: Series are smoothed in batches of about so many numbers.
_BATCH = 2**17
#: A regressor of which differences, holes or the others leave this share says nothing.
_NOTHING = 1e-11


class Estimate(NamedTuple):
    """A component on the model's scale, and its standard errors."""

    values: Array
    bse: Array


class Smoother:
    """Projections on one series, given the split of its spectrum.

    Attributes
    ----------
    coefficients : ndarray
        The regression coefficients by generalised least squares, for which the errors are exact.
        Any that this series says nothing about keep the model's values, and count as known.
    """

    def __init__(self, model: ComponentModel, split: Split) -> None:
        self._model, self._grid, self._nobs = model, split.grid, model.observed.nobs
        self._sigma = math.exp(shape_of(model.spectrum).log_variance / 2)
        self._differencing = P.polymul(np.ones(model.period), P.polypow([1.0, -1.0], model.order))
        self._lost = self._differencing.size - 1
        count = self._nobs - self._lost
        self._precision = Precision(self._grid.covariances(split.density, np.arange(count)), count)
        self._holes = np.flatnonzero(np.isnan(model.values))
        # Any number will do where the series is missing, since an impulse absorbs it.
        self._design = np.nan_to_num(model.design)
        self._root = self._covariance_root()
        self.coefficients, self._errors = self._regress()

    def _differenced(self, levels: Array) -> Array:
        return causal_filter(levels, self._differencing)[..., self._lost :]

    def _solved(self, levels: Array) -> Array:
        """Return Γ⁻¹ times the differences of each row."""
        return self._precision.solve(self._differenced(levels))

    def _undifferenced(self, rows: Array) -> Array:
        """Return the products of each row with the differences of an impulse at each date."""
        return convolve(rows, self._differencing[::-1])

    def _covariance_root(self) -> Array:
        """Return a root of the covariance over σ², with a row for each regressor and each hole."""
        of_holes = inverse_root(Entries(self._precision, self._differencing, self._holes).matrix())
        if not self._design.size:
            return of_holes
        rows = self._differenced(self._design.T)
        sizes = np.abs(rows).max(axis=1)
        sizes[sizes <= _NOTHING * np.abs(self._design).max(axis=0)] = np.inf
        rows = rows / sizes[:, None]
        solved = self._precision.solve(rows)
        information = solved @ rows.T
        across = self._undifferenced(solved)[:, self._holes] @ of_holes
        scales = np.sqrt(np.where(np.isinf(sizes), 1.0, np.diag(information)))
        shares, axes = np.linalg.eigh((information - across @ across.T) / np.outer(scales, scales))
        root = axes[:, shares > _NOTHING] / np.sqrt(shares[shares > _NOTHING]) / scales[:, None]
        return np.block(
            [
                [root / sizes[:, None], np.zeros(across.shape)],
                [-of_holes @ (across.T @ root), of_holes],
            ]
        )

    def _regress(self) -> tuple[Array, Array]:
        """Return the coefficients, and the regression's errors over σ with the holes estimated."""
        model, count = self._model, self._design.shape[1]
        errors = (model.values - self._design @ model.coefficients) / self._sigma
        errors = pd.Series(errors).interpolate(limit_direction="both").to_numpy(copy=True)
        pulls = self._undifferenced(self._solved(errors))
        step = self._root @ (np.r_[pulls @ self._design, pulls[self._holes]] @ self._root)
        errors -= self._design @ step[:count]
        errors[self._holes] -= step[count:]
        return model.coefficients + self._sigma * step[:count], errors

    def values(self, target: Target, columns: Array) -> Array:
        """Estimate a target plus some `columns` of the design, without standard errors."""
        return self._values(target, columns, self._cross_covariances(target.cross))

    def _values(self, target: Target, columns: Array, cross: Array) -> Array:
        smoothed = self._smooth(self._errors[None], target, cross)[0]
        return self._sigma * smoothed + columns @ self.coefficients

    def estimate(self, target: Target, columns: Array, lag: int = 0) -> Estimate:
        """Estimate a target plus some `columns` of the design, or its change over `lag` rows."""

        def changes(levels: Array) -> Array:
            return levels[..., lag:] - levels[..., :-lag] if lag else levels

        cross, count = self._cross_covariances(target.cross), self._design.shape[1]
        values = changes(self._values(target, columns, cross))
        variances = self._variances(target, cross, lag)
        # The errors of the coefficients and of the holes are uncorrelated with the projection's.
        size = max(_BATCH // self._nobs, 1)
        for first in range(0, self._root.shape[1], size):
            moves = self._root[:, first : first + size].T
            levels = moves[:, :count] @ self._design.T
            levels[:, self._holes] += moves[:, count:]
            effects = self._smooth(levels, target, cross) - moves[:, :count] @ columns.T
            variances += np.square(changes(effects)).sum(axis=0)
        return Estimate(values, self._sigma * np.sqrt(variances))

    def _cross_covariances(self, spectrum: Array) -> Array:
        return self._grid.covariances(spectrum, np.arange(-self._nobs, self._nobs))

    def _weighted(self, weights: Array, cross: Array) -> Array:
        """Return, for each date, the sum of weights times its covariances with the differences."""
        return convolve(weights, cross)[..., self._nobs - self._lost :][..., : self._nobs]

    def _smooth(self, levels: Array, target: Target, cross: Array) -> Array:
        """Return the target's estimate from each row."""

        def forwards(rows: Array) -> Array:
            return causal_filter(rows, target.polynomial) + self._weighted(
                self._solved(rows), cross
            )

        smoothed = forwards(levels)
        if target.polynomial.size > 1:
            # The polynomial needs earlier observations, so the first half is run backwards.
            half = self._nobs // 2
            smoothed[:, :half] = forwards(levels[:, ::-1])[:, : -half - 1 : -1]
        return smoothed

    def _variances(self, target: Target, cross: Array, lag: int) -> Array:
        """Return the variances of the errors over σ², from date `lag` on, if all else is known."""
        nobs, spectrum, precision = self._nobs, target.spectrum, self._precision
        if lag:
            change = self._grid.difference(lag)
            cross, spectrum = (
                self._cross_covariances(change * target.cross),
                np.abs(change) ** 2 * spectrum,
            )
        at_start = cross[nobs - self._lost - np.arange(precision.nobs)]
        gained, lost = self._weighted(
            np.array([precision.polynomial, precision.polynomial[::-1]]), cross
        )
        steps = (gained[1:] ** 2 - lost[:-1] ** 2) / precision.variance
        explained = np.cumsum(np.r_[at_start @ precision.solve(at_start), steps])
        variances = (spectrum.mean() - explained[lag:]).clip(0)
        if target.polynomial.size > 1:
            half = variances.size // 2
            variances[:half] = variances[::-1][:half]
        return variances


def longest_lag(model: ComponentModel) -> int:
    """Return the longest lag of a change that the series can measure, if it is long enough."""
    reach = model.period + model.order - 2 if model.period > 1 else 0
    return model.observed.nobs - 1 - 2 * reach
