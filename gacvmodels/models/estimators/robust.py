"""The robust covariance of a fit: how far changing volatility inflates the usual one."""

from __future__ import annotations

import numpy as np
from scipy import linalg, ndimage

from gacvmodels.core.robust.sandwich import remainder_variance, robust_covariance
from gacvmodels.core.spectral.periodogram import fourier_frequencies
from gacvmodels.core.spectral.tapers import variance_inflation
from gacvmodels.core.typing import Array
from gacvmodels.models.data.regressors import is_constant
from gacvmodels.models.likelihoods.information import finite_jacobian
from gacvmodels.models.prediction.forecaster import Forecaster
from gacvmodels.models.specification import Specification
from gacvmodels.spectra.factors import Term

#: A coefficient that rests on this many observations owes about half its variance to them.
_FEW = 8
#: The weights of an observation's neighbours, which together are as precise as 35 observations.
_NEIGHBOURS = np.exp(-0.5 * (np.arange(-40, 41) / 10) ** 2)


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
    """Return what `spectral_inflation` does for the regression, after White's estimator."""
    if not forecaster.data.design.shape[1]:
        return np.empty((0, 0)), np.empty((0, 0))
    basis, triangle = np.linalg.qr(forecaster.whitened_design())
    if is_constant(forecaster.data.differenced.design).all():
        # A lone mean or drift weighs the whole sample, so the average variance serves for it.
        return triangle, np.eye(1)
    variances = shock_variances(forecaster.shocks, np.square(basis).sum(axis=1))
    return triangle, (basis.T * variances) @ basis


def shock_variances(shocks: Array, leverage: Array) -> Array:
    """Return an estimate of each shock's variance, over the mean square of them all.

    White's estimate (HC2) is the shock's own square over one minus its leverage. That serves if it
    is averaged with many others, and about ``1 / leverage`` observations share a coefficient. As
    they become few, the estimate gives way to the variance of the neighbours in time. Both are
    unbiased if volatility is constant.
    """
    squares, freedom = np.square(shocks) / np.mean(np.square(shocks)), (1 - leverage).clip(0)
    # The average variance counts as one more neighbour, in case all the others are fitted exactly.
    sums = 1 + ndimage.convolve1d(np.array([squares, freedom]), _NEIGHBOURS, mode="constant")
    borrowed = (_FEW * leverage) ** 4
    return (squares + borrowed * sums[0] / sums[1]) / (freedom + borrowed)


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
