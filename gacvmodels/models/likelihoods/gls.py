"""Regression with serially correlated errors, for the estimators that use the periodogram.

Weighting in the frequency domain treats a trend as periodic, and so as a sawtooth. The weights
here are those of time-domain generalised least squares under a pilot autoregression. They do
not depend on the link or order, so every spectral model of one regression sees the same
residuals and their likelihoods can be compared. Standard errors come from the fitted spectrum.
"""

from __future__ import annotations

import numpy as np

from gacvmodels.core.spectral.autoregression import Autoregression
from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.data.regressors import is_constant
from gacvmodels.spectra.base import Spectrum, shape_of
from gacvmodels.spectra.predictor import Predictor

_ROUNDS = 3


def check_residuals_vary(residuals: Array, data: ModelData) -> None:
    """Refuse a series of which differencing and the regression leave only rounding error."""
    if np.ptp(residuals) > 1e-12 * np.nanmax(np.abs(data.series.values)):
        return
    if data.differencing.lags:
        raise ValueError(
            f"Differencing and any regressors explain {data.series.name} exactly, as they do a "
            "straight line or a repeating pattern, so nothing random is left to have a spectrum. "
            "Check that this is the column you meant."
        )
    raise ValueError(
        f"The regressors explain {data.series.name} exactly, so the residuals are "
        "constant and have no spectrum. Drop the regressor that reproduces it."
    )


def least_squares_weights(data: ModelData) -> Array:
    """Return the rows H for which the regression coefficients are H times the differences."""
    y, design = data.differenced
    if not data.names or is_constant(design).all():
        if data.differencing.lags:
            check_residuals_vary(y, data)
        return np.broadcast_to(1 / (y.size * design[:1].T), design.T.shape)
    scale = np.abs(design).max(axis=0)
    basis, triangle = np.linalg.qr(design / scale)
    weights = basis.T
    for _ in range(_ROUNDS):
        residuals = y - basis @ (weights @ y)
        check_residuals_vary(residuals, data)
        solved = Autoregression(residuals, np.log(y.size)).solve(basis.T)
        weights = np.linalg.inv(solved @ basis) @ solved
    return (np.linalg.inv(triangle) / scale[:, None]) @ weights


def coefficient_root(weights: Array, spectrum: Spectrum) -> Array:
    """Return a square root of the covariance of ``weights @ y`` under a spectrum."""
    scale = np.abs(weights).max(axis=1, keepdims=True, initial=0.0)
    basis, triangle = np.linalg.qr((weights / scale).T)
    values, vectors = np.linalg.eigh(Predictor(spectrum).covariance(basis.T))
    root = triangle.T @ vectors * np.sqrt(values.clip(0))
    return root * scale * np.exp(shape_of(spectrum).log_variance / 2)


def sample_mean_bse(nobs: int, spectrum: Spectrum) -> float:
    """Return the standard error of the mean of a series that has this spectrum."""
    return abs(float(coefficient_root(np.full((1, nobs), 1 / nobs), spectrum)[0, 0]))
