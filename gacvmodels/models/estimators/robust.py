"""The robust covariance of a fit: how far changing volatility inflates the usual one."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from gacvmodels.core.robust.sandwich import remainder_variance, robust_covariance
from gacvmodels.core.spectral.periodogram import fourier_frequencies
from gacvmodels.core.spectral.tapers import variance_inflation
from gacvmodels.core.typing import Array
from gacvmodels.models.data.regressors import is_constant
from gacvmodels.models.likelihoods.information import finite_jacobian
from gacvmodels.models.prediction.forecaster import Forecaster
from gacvmodels.models.specification import Specification
from gacvmodels.spectra.factors import Term

#: An observation with more leverage than this fits its own residual, as an impulse dummy makes it.
_FITTED_EXACTLY = 1 - 1e-8


def spectral_inflation(
    specification: Specification,
    terms: list[Term],
    shocks: Array,
    *,
    taper: Array | None = None,
    power: float = 1.0,
    pool: int = 1,
) -> tuple[Array, Array]:
    """Return W, with W'W the information, and the robust covariance of the whitened scores.

    That covariance is over the usual one, so it is near the identity for Gaussian shocks.
    """
    scores = finite_jacobian(specification, terms, fourier_frequencies(shocks.size))
    basis, triangle = linalg.qr(scores.T, mode="economic", overwrite_a=True, check_finite=False)
    covariance = robust_covariance(basis.T, shocks, power=power, pool=pool, taper=taper)
    usual = variance_inflation(taper) + remainder_variance(power, pool, taper)
    return triangle, covariance / usual


def effective_count(
    specification: Specification, terms: list[Term], shocks: Array, taper: Array | None
) -> float:
    """Return the trace of the robust covariance over the usual one, for the shape vector."""
    if not specification.shape_size:
        return 0.0
    scores = finite_jacobian(specification, terms, fourier_frequencies(shocks.size))
    scores = np.delete(scores, specification.scale, axis=0)
    basis = np.linalg.qr((scores - scores.mean(axis=1, keepdims=True)).T)[0]
    covariance = robust_covariance(basis.T, shocks, taper=taper)
    return float(np.trace(covariance)) / variance_inflation(taper)


def regression_inflation(forecaster: Forecaster) -> tuple[Array, Array]:
    """Return what `spectral_inflation` does for the regression, by White's estimator (HC2)."""
    if not forecaster.data.design.shape[1]:
        return np.empty((0, 0)), np.empty((0, 0))
    basis, triangle = np.linalg.qr(forecaster.whitened_design())
    if is_constant(forecaster.data.differenced.design).all():
        # A lone mean or drift weighs the whole sample, so the average variance serves for it.
        return triangle, np.eye(1)
    leverage = np.square(basis).sum(axis=1)
    squares = np.square(forecaster.shocks) / np.mean(np.square(forecaster.shocks))
    free = leverage < _FITTED_EXACTLY
    variances = np.divide(squares, 1 - leverage, out=np.ones(squares.size), where=free)
    return triangle, (basis.T * variances) @ basis


def robust_root(root: Array, *inflations: tuple[Array, Array]) -> Array:
    """Turn a usual root into the sandwich, given the inflation of each block of its rows.

    With the scores whitened, the usual covariance C is near the identity and the robust one is
    ``√C R √C``. That is the sandwich for Whittle's likelihood, and carries over to a taper, to the
    observed information and to holes, whose effects are in C already.
    """
    whitening = linalg.block_diag(*(triangle for triangle, _ in inflations))
    values, vectors = np.linalg.eigh(linalg.block_diag(*(ratio for _, ratio in inflations)))
    if whitening.shape[0] < whitening.shape[1]:
        raise ValueError(
            'The series is too short for cov_type="robust": it has fewer frequencies than the '
            "model has parameters. Use the default covariance, or a smaller model."
        )
    left, _, right = np.linalg.svd(whitening @ root)
    return root @ right.T @ left.T @ (vectors * np.sqrt(values.clip(0)))
