"""The inverse of an autocovariance matrix, held as one prediction filter.

Let a_0 = 1, a_1 … a_m be the best predictor of order m, and v its error variance. If longer
predictors are no better, the formula of Gohberg and Semencul says that

    v Γ⁻¹ = T - C - JCJ,    T_ij = Σ_s a_s a_{s+|i-j|},    C_ij = Σ_{s≥1} a_{i+s} a_{j+s},

where J reverses time. With m = n - 1 it always holds. For differences Δy, the matrix Δ'Γ⁻¹Δ has
the same form, with the predictor multiplied by the differencing polynomial.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gacvmodels.core.numerics.filters import convolve, correlate, lagged_products, two_sided
from gacvmodels.core.numerics.toeplitz import prediction_filter
from gacvmodels.core.typing import Array

#: The corners are built this many lags at a time, which bounds the memory.
_CHUNK = 1024


class Precision:
    """Γ⁻¹ for `nobs` observations, from the autocovariances that their prediction depends on.

    Raises ``LinAlgError`` if the autocovariances are not positive definite to working precision.
    """

    def __init__(self, acov: Array, nobs: int) -> None:
        self.nobs = nobs
        self.polynomial, variances = prediction_filter(acov)
        if not variances.min() > 0:
            raise np.linalg.LinAlgError("The autocovariances are not positive definite.")
        self.variance = float(variances[-1])
        logs = np.log(variances)
        #: The logarithm of the determinant of Γ.
        self.log_det = float(logs.sum() + (nobs - logs.size) * logs[-1])

    def _filtered(self, values: Array) -> tuple[Array, Array]:
        """Return the vectors whose squares make ``T - JCJ`` and ``C``, zero-padded alike."""
        nobs = values.shape[-1]
        body = convolve(values, self.polynomial)
        body[..., nobs:] = 0.0
        corner = convolve(values[..., ::-1], self.polynomial)
        corner[..., :nobs] = 0.0
        return body, corner

    def solve(self, values: Array) -> Array:
        """Multiply a series, or each row, by the inverse of the autocovariances of its length."""
        body, corner = self._filtered(values)
        solved = correlate(body, self.polynomial) - correlate(corner, self.polynomial)[..., ::-1]
        return solved / self.variance

    def gradient(self, residuals: Array, entries: Entries | None, weights: Array | None) -> Array:
        """Differentiate ``ln det Γ + r'Γ⁻¹r + Σ weights × entries`` by the autocovariances."""
        a = self.polynomial
        body, corner = self._filtered(residuals)
        # First the slope in the predictor, at a fixed error variance.
        slope = correlate(body, residuals) - correlate(corner, residuals[::-1])
        slope *= 2 / self.variance
        if entries is not None and weights is not None:
            slope += entries.slope(weights)
        # A change dΓ moves v by a'dΓa, and a by (a dv / v - Γ⁻¹dΓa). Both terms of the sum are
        # quadratic in a and divided by v, which gives the half.
        left = a * (slope @ a) / (2 * self.variance) - self.solve(slope)
        sums = lagged_products(left, a) + lagged_products(a, left)
        # The diagonal sums of Γ⁻¹, which come from the determinant.
        lags = np.arange(a.size)
        weighted = (self.nobs - lags) * lagged_products(a, a) - 2 * lagged_products(a, lags * a)
        sums += 2 * weighted / self.variance
        sums[0] /= 2
        return sums


class Entries:
    """The rows and columns of Δ'Γ⁻¹Δ at some increasing positions of the undifferenced series."""

    def __init__(self, precision: Precision, differencing: Array, positions: Array) -> None:
        self._differencing, self._variance = differencing, precision.variance
        self._polynomial = convolve(precision.polynomial, differencing)
        self._positions, self._nobs = positions, precision.nobs + differencing.size - 1
        # Every distance beyond the polynomial shares one lag, at which T is zero.
        self._distances = np.abs(positions[:, None] - positions).clip(None, self._polynomial.size)

    def matrix(self) -> Array:
        """Return the entries."""
        products = np.append(lagged_products(self._polynomial, self._polynomial), 0.0)
        matrix = products[self._distances]
        for rows, _, block in self._corners():
            matrix[rows, rows] -= block @ block.T
        return matrix / self._variance

    def slope(self, weights: Array) -> Array:
        """Differentiate ``Σ weights × entries`` by the predictor, for symmetric weights."""
        size = self._polynomial.size
        sums = np.bincount(self._distances.ravel(), weights.ravel(), size + 1)[:size]
        sums[0] *= 2
        slope = np.zeros(size + _CHUNK)
        slope[:size] = convolve(two_sided(sums), self._polynomial)[size - 1 : 2 * size - 1]
        for rows, firsts, block in self._corners():
            for first, row in zip(firsts, weights[rows, rows] @ block, strict=True):
                slope[first : first + row.size] -= 2 * row
        return correlate(slope[:size], self._differencing) / self._variance

    def _corners(self) -> Iterator[tuple[slice, Array, Array]]:
        """Yield blocks B whose products BB' add up to C and JCJ.

        Each comes with the entries' rows that it covers, and the lag at which each row starts.
        """
        size, count = self._polynomial.size, self._positions.size
        width = min(size, _CHUNK)
        windows = sliding_window_view(np.append(self._polynomial, np.zeros(width)), width)
        for start in range(1, size, width):
            from_start = start + self._positions
            from_end = start + self._nobs - 1 - self._positions
            early = slice(0, np.count_nonzero(from_start < size))
            late = slice(count - np.count_nonzero(from_end < size), count)
            yield early, from_start[early], windows[from_start[early]]
            yield late, from_end[late], windows[from_end[late]]
