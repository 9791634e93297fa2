"""The spectral matrix of a fitted model, with the uncertainty of its parameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.var_model import VARResults, VARResultsWrapper

from gacvmodels.core.input.series import Sample
from gacvmodels.core.numerics.matrices import adjoint, symmetric_root
from gacvmodels.core.robust.sandwich import long_run_variance
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.vector.columns import Columns, read_columns, warn_if_trending
from gacvmodels.vector.factorisation import Density, factorise, transfer

#: The step of a numerical derivative, in standard errors.
_STEP = 1e-4
#: An observation whose leverage is this close to 1 is fitted exactly, as by a dummy of its own.
_EXACT_FIT = 1e-8


@dataclass(frozen=True, eq=False)
class ParametricSpectrum(Stored):
    """A fitted model of several series, as cross-spectra and causality see it.

    The covariance of `params` is ``root @ root.T``. A subclass supplies `density`, and results
    hand theirs over through a method ``_parametric()``.
    """

    names: tuple[str, ...]
    sample: Sample
    label: str
    order: int
    params: Array
    root: Array

    def density(self, freq: Array, params: Array | None = None) -> Array:
        """Return ``F_ab = Σ_h cov(a_{t+h}, b_t) exp(-iωh) / 2π``, of shape (m, k, k).

        The frequencies lie in [0, π], ends included. `params` defaults to the estimates.
        """
        raise NotImplementedError

    def slopes(self, function: Callable[[Density], Array]) -> Array:
        """Return how a function of the density moves along each column of `root`.

        `function` takes a density, itself a function of the frequencies, and returns an array.
        The result has one more axis, the first. By the delta method, sums of squares along that
        axis are variances, and sums of products are covariances.
        """
        rows = []
        for step in _STEP * self.root.T:
            above = function(partial(self.density, params=self.params + step))
            below = function(partial(self.density, params=self.params - step))
            rows.append((above - below) / (2 * _STEP))
        return np.array(rows)

    def lag_weights(self, x: int, y: int) -> tuple[Array, Array]:
        """Return x's weights in predicting y, from lag 0, and a root of their covariance."""
        wold = factorise(self.density)
        slopes = self.slopes(lambda density: wold.nearby(density).ar[:, y, x])
        return -wold.ar[:, y, x], -slopes.T


@dataclass(frozen=True, eq=False)
class VARSpectrum(ParametricSpectrum):
    """A VAR of the series divided by `scales`.

    `params` holds the matrices of the lags in turn, and then the lower triangle of Σ.
    """

    scales: Array

    def density(self, freq: Array, params: Array | None = None) -> Array:
        """Return the spectral matrices, in the units of the data."""
        params = self.params if params is None else params
        count = len(self.names)
        coefs, triangle = np.split(params, [self.order * count**2])
        sigma = np.empty((count, count))
        rows, columns = np.tril_indices(count)
        sigma[rows, columns] = sigma[columns, rows] = triangle
        polynomial = np.concatenate([np.eye(count)[None], -coefs.reshape(-1, count, count)])
        response = self.scales[:, None] * np.linalg.inv(transfer(polynomial, freq))
        return response @ sigma @ adjoint(response) / (2 * np.pi)

    def lag_weights(self, x: int, y: int) -> tuple[Array, Array]:
        """Return the coefficients themselves, which need no factorisation."""
        count = len(self.names)
        rows = (np.arange(self.order) * count + y) * count + x
        units = self.scales[y] / self.scales[x]
        values, root = units * self.params[rows], units * self.root[rows]
        return np.r_[0.0, values], np.pad(root, ((1, 0), (0, 0)))


def parametric_of(results: Any) -> ParametricSpectrum:
    """Read the results of a VectorGLCM or of statsmodels' VAR."""
    if isinstance(results, ParametricSpectrum):
        return results
    if hasattr(results, "_parametric"):
        return results._parametric()  # noqa: SLF001
    if isinstance(results, VARResults | VARResultsWrapper):
        return _of_var(results)
    raise TypeError(
        f"A {type(results).__name__} is not a fitted model of several series. Pass the results "
        "of fit() for VectorGLCM or for statsmodels' VAR."
    )


def _of_var(results: Any) -> VARSpectrum:
    data = results.model.data
    columns = read_columns(pd.DataFrame(results.endog, data.row_labels, results.names))
    order, count = int(results.k_ar), int(results.neqs)
    label = f"VAR({order})"
    if results.df_resid < count:
        raise ValueError(
            f"This {label} has more parameters than its {results.nobs} observations bear, so the "
            "covariance of its errors is singular. Lower the order or use fewer series."
        )
    if order and not results.is_stable():
        raise ValueError(
            f"This {label} is not stable: it has a unit or explosive root, and so has no "
            "spectrum. Difference the series that trend, and fit it again."
        )
    scales = np.sqrt(np.diag(results.sigma_u))
    coefs = results.coefs * scales / scales[:, None]
    sigma = np.asarray(results.sigma_u) / scales / scales[:, None]
    params = np.r_[coefs.ravel(), sigma[np.tril_indices(count)]]
    errors = np.asarray(results.resid) / scales
    influence = _covariance_influence(errors)
    if order:
        design = np.array(results.endog_lagged, dtype=float)
        _warn_if_trending(columns, design[:, : -order * count])
        design[:, -order * count :] /= np.tile(scales, order)
        influence = np.c_[_coefficient_influence(design, errors, order), influence]
    root = np.linalg.qr(influence, mode="r").T
    return VARSpectrum(columns.names, columns.sample(), label, order, params, root, scales)


def _warn_if_trending(columns: Columns, regressors: Array) -> None:
    """Warn of series that trend by more than the VAR's own trend and regressors explain."""
    rows = slice(-len(regressors), None)
    values = columns.values[rows]
    if regressors.size:
        values = values - regressors @ np.linalg.lstsq(regressors, values, rcond=None)[0]
    warn_if_trending(
        replace(columns, values=values, index=columns.index[rows]),
        "Fit the VAR to the differences, or use VectorGLCM with diff=1.",
    )


def _coefficient_influence(design: Array, errors: Array, order: int) -> Array:
    """Return how far the lags' coefficients move when each observation is left out.

    The products of these rows sum to the sandwich known as HC3. The lags end the design.
    """
    nobs, count = errors.shape
    norms = np.linalg.norm(design, axis=0)
    norms[norms == 0] = 1.0
    weights = np.linalg.pinv(design / norms).T / norms
    unexplained = 1 - np.sum(weights * design, axis=1, keepdims=True)
    left_out = errors / np.where(unexplained > _EXACT_FIT, unexplained, np.inf)
    lagged = weights[:, -order * count :].reshape(nobs, order, 1, count)
    return (lagged * left_out[:, None, :, None]).reshape(nobs, -1)


def _covariance_influence(errors: Array) -> Array:
    """Return each observation's part in the error of the lower triangle of Σ."""
    nobs, count = errors.shape
    root = symmetric_root(errors.T @ errors / nobs)
    shocks = np.linalg.solve(root, errors.T).T
    products = with_long_run_variance(shocks[:, :, None] * shocks[:, None] - np.eye(count))
    return (root @ products @ root)[(slice(None), *np.tril_indices(count))] / nobs


def with_long_run_variance(products: Array) -> Array:
    """Stretch the centred products of uncorrelated unit shocks, of shape (n, k, k).

    They are autocorrelated where volatility clusters, and the stretch gives each its long-run
    variance. Their common level is stretched apart from the rest, because volatility that all the
    series share leaves the ratios of their variances as well known as if it did not cluster.
    """
    nobs, count, _ = products.shape
    level = np.einsum("taa->t", products)[:, None, None] * np.eye(count) / count
    parts = np.array([level, products - level]).reshape(2, nobs, -1)
    for part in parts:
        for column in part.T:
            if column.any():
                column *= np.sqrt(long_run_variance(column) / column.var())
    return parts.sum(axis=0).reshape(products.shape)
