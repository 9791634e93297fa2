"""Whittle's information, and square roots of the usual covariance of estimates.

A root has a row for each regression coefficient, and then for each spectral parameter with σ² as
its logarithm. The information is never formed, since squaring would lose the digits of a sharp
spectrum.
"""

from __future__ import annotations

import numpy as np

from gacvmodels.core.spectral.periodogram import fourier_frequencies
from gacvmodels.core.typing import Array
from gacvmodels.models.specification import Specification
from gacvmodels.spectra.factors import Term

_CHUNK = 8192
#: Added to the curvature, so that a link that nothing identifies still has a finite step.
_RIDGE = 1e-2


def finite_jacobian(specification: Specification, terms: list[Term], freq: Array) -> Array:
    """Return ∂ ln f, with zero where f is itself zero or infinite."""
    with np.errstate(all="ignore"):
        rows = specification.jacobian(terms, freq)
        if not np.isfinite(rows.sum()):
            rows[~np.isfinite(rows)] = 0.0
    return rows


def expected_root(
    specification: Specification, terms: list[Term], freq: Array, on_boundary: bool
) -> Array:
    """Return a root of the inverse of Whittle's information about the spectral parameters.

    On the boundary the grid cannot tell σ² from the radius of the unit root; they are then
    taken as orthogonal, as they are in the limit.
    """
    blocks = []
    for start in range(0, freq.size, _CHUNK):
        rows = finite_jacobian(specification, terms, freq[start : start + _CHUNK])
        if on_boundary:
            rows[specification.scale] = 0.0
        blocks.append(np.linalg.qr(rows.T, mode="r"))
    size = specification.shape_size + 1
    if on_boundary:
        blocks.append(np.sqrt(freq.size) * np.eye(1, size, specification.scale))
    # The zeros keep the root square when there are fewer frequencies than parameters.
    stacked = np.vstack([*blocks, np.zeros((max(size - freq.size, 0), size))])
    scale = np.linalg.norm(stacked, axis=0).clip(1e-100)
    _, sizes, directions = np.linalg.svd(stacked / scale, full_matrices=False)
    return directions.T / sizes.clip(1e-15) / scale[:, None]


def with_kurtosis(root: Array, row: int, excess: float, nobs: int) -> Array:
    """Return a square root with κ₄/n added to the variance of ln σ², which is in `row`."""
    if not excess:
        return root
    # The part of ln σ² that no other estimate shares has a variance of at least 2/n.
    own = np.linalg.solve(root, np.eye(len(root))[row])
    precision = own @ own
    stretch = np.sqrt(max(1 + excess * precision / nobs, 1e-6)) - 1
    stretched = root.copy()
    stretched[row] += stretch * own / precision
    return stretched


def damped(term: Term, factor: float) -> Term:
    """Return a term whose inverse roots are multiplied by `factor`."""
    return Term(term.a * factor ** np.arange(1, term.a.shape[-1] + 1), term.lam, term.period)


def curvature_guess(specification: Specification, shape: Array, nobs: int) -> Array:
    """Return Whittle's information about the shape vector, as a positive definite matrix.

    Roots are first drawn in by as much as the sample can resolve, so that no single frequency
    beside one of them dominates. Rows of shape vectors give a stack of matrices.
    """
    terms = [damped(t, max(1 - 2 * t.period / nobs, 0.5)) for t in specification.terms(shape)]
    rows = np.moveaxis(specification.shape_jacobian(terms, fourier_frequencies(nobs)), 0, -2)
    information, identity = rows @ rows.swapaxes(-1, -2), np.eye(shape.shape[-1])
    return information + identity * (1e-8 * information + _RIDGE)
