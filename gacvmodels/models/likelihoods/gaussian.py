"""The exact Gaussian density of differenced series with holes, and its derivatives.

With Γ the autocovariances of the differences over σ², and H the differenced impulses at the holes,

    -2 llf = N ln 2πσ² + ln det Γ + ln det H'Γ⁻¹H + S / σ²,

where N counts the differences less the holes, and S is the generalised sum of squares of the
residuals once the impulses are regressed out of them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gacvmodels.core.numerics.precision import Entries, Precision
from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.specification import Specification
from gacvmodels.spectra.autocovariance import Wanted, autocovariances, reach
from gacvmodels.spectra.predictor import MAX_VARIANCE_RATIO

#: Stands in for a size of zero, and for a singular value that is zero but for rounding.
_TINY, _NEGLIGIBLE = 1e-250, 1e-11


class Coordinates(NamedTuple):
    """A regression in numbers of order one.

    The last of `rows` is the differenced residual at the coefficients `origin`, over `scale`. The
    others are combinations of regressors, whose coefficients b stand for ``origin + to_data @ b``.
    """

    rows: Array
    origin: Array
    to_data: Array
    scale: float

    @classmethod
    def of(cls, values: Array, design: Array, least_scale: float = _TINY) -> Coordinates:
        """Put a regression on an orthonormal basis, less any combination of it that is zero."""
        sizes = np.abs(design).max(axis=0).clip(_TINY)
        basis, singular, right = np.linalg.svd(design / sizes, full_matrices=False)
        kept = singular > _NEGLIGIBLE
        basis, to_data = basis[:, kept], right[kept].T / singular[kept] / sizes[:, None]
        fitted = basis.T @ values
        residuals = values - basis @ fitted
        scale = max(float(np.abs(residuals).max()), least_scale)
        rows = np.vstack([basis.T, residuals / scale])
        return cls(rows, to_data @ fitted, to_data * scale, scale)


class Gaussian:
    """The pieces of the density at one shape vector, for the rows of some `Coordinates`.

    Raises ``ValueError`` if the variance is infinite, or too large to work with.

    Attributes
    ----------
    gram : ndarray
        The generalised inner products of the rows.
    log_det : float
        The sum of the two log determinants.
    """

    def __init__(
        self, specification: Specification, shape: Array, rows: Array, data: ModelData
    ) -> None:
        self._specification, self._rows, self._data = specification, rows, data
        terms, nobs = specification.terms(shape), rows.shape[1]
        varies = [block.link is not None for block in specification.blocks]
        # Only as many autocovariances matter as the autoregressive weights reach.
        needed = math.inf
        if specification.d == 0:
            reaches = (reach(t, -1, link_varies=v) for t, v in zip(terms, varies, strict=True))
            needed = 1 + sum(reaches)
        length, d = int(min(needed, nobs)), specification.memory_at(shape)
        with np.errstate(all="ignore"):
            self._acov = autocovariances(terms, d, length, Wanted(varies, specification.d is None))
            self._precision = Precision(self._acov.values, nobs)
        # The half keeps every fit clear of the ratio at which prediction stops being exact.
        if not self._acov.values[0] < MAX_VARIANCE_RATIO / 2 * min(self._precision.variance, 1):
            raise ValueError("The variance is too large beside that of the prediction errors.")
        solved = self._precision.solve(rows)
        self.gram, self.log_det = rows @ solved.T, self._precision.log_det

        self._entries: Entries | None = None
        if data.holes.size:
            self._entries = Entries(self._precision, data.differencing.polynomial, data.holes)
            self._cholesky = linalg.cho_factor(self._entries.matrix())
            cross = data.differencing.transpose(solved)[:, data.holes]
            self._impulse_coefficients = linalg.cho_solve(self._cholesky, cross.T)
            self.gram -= cross @ self._impulse_coefficients
            self.log_det += 2 * float(np.log(np.diag(self._cholesky[0])).sum())

    def least_squares(self, free: int | None = None) -> Array:
        """Return the weights on the rows that give the residuals.

        The first `free` coefficients, by default all, are estimated; the others stay at zero.
        """
        weights = np.eye(len(self.gram))[-1]
        free = len(self.gram) - 1 if free is None else free
        weights[:free] = -np.linalg.solve(self.gram[:free, :free], self.gram[:free, -1])
        return weights

    def squares(self, weights: Array) -> float:
        """Return S for the residuals ``weights @ rows``."""
        return float(weights @ self.gram @ weights)

    def shape_gradient(self, weights: Array, variance: float) -> Array:
        """Differentiate ``(log_det + S / variance) / 2`` by the shape vector."""
        residuals, inverse = weights @ self._rows, None
        if self._entries is not None:
            impulses = np.zeros(self._data.nobs)
            impulses[self._data.holes] = self._impulse_coefficients @ weights
            residuals -= self._data.differencing.apply(impulses)
            inverse = linalg.cho_solve(self._cholesky, np.eye(self._data.holes.size))
        by_acov = self._precision.gradient(residuals / math.sqrt(variance), self._entries, inverse)
        with np.errstate(all="ignore"):
            slopes = self._acov.slopes(by_acov / 2)
        return self._specification.shape_slopes(slopes)
