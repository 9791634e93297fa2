"""Regression with serially correlated errors.

Weighting in the frequency domain treats a trend as periodic, and so as a sawtooth. The weights
here are those of time-domain generalised least squares under a pilot autoregression. They do
not depend on the link or order, so every spectral model of one regression sees the same
residuals and their likelihoods can be compared. Standard errors come from the fitted spectrum.
"""

from __future__ import annotations

import numpy as np

from gacvmodels.core.autoregression import Autoregression
from gacvmodels.core.typing import Array
from gacvmodels.models.regressors import ModelData
from gacvmodels.spectra.base import Spectrum
from gacvmodels.spectra.prediction import Predictor

_ROUNDS = 3


def least_squares_weights(data: ModelData) -> Array:
    """Return the rows H for which the coefficients, any implicit mean first, are ``H @ y``."""
    y, design = data.series.values, data.regressors.with_mean(data.regressors.matrix)
    if data.regressors.constant.all():
        return 1 / (y.size * design.T)
    scale = np.abs(design).max(axis=0)
    basis, triangle = np.linalg.qr(design / scale)
    weights = basis.T
    for _ in range(_ROUNDS):
        residuals = y - basis @ (weights @ y)
        if np.ptp(residuals) <= 1e-12 * np.abs(y).max():
            raise ValueError(
                f"The regressors explain {data.series.name} exactly, so the residuals are "
                "constant and have no spectrum. Drop the regressor that reproduces it."
            )
        solved = Autoregression(residuals, np.log(y.size)).solve(basis.T)
        weights = np.linalg.inv(solved @ basis) @ solved
    return (np.linalg.inv(triangle) / scale[:, None]) @ weights


def coefficient_root(weights: Array, spectrum: Spectrum) -> Array:
    """Return a square root of the covariance of ``weights @ y`` under a spectrum."""
    scale = np.abs(weights).max(axis=1, keepdims=True, initial=0.0)
    basis, triangle = np.linalg.qr((weights / scale).T)
    values, vectors = np.linalg.eigh(Predictor(spectrum).covariance(basis.T))
    root = triangle.T @ vectors * np.sqrt(values.clip(0))
    return root * scale * np.exp(spectrum._log_variance / 2)
