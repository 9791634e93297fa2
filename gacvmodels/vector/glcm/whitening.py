"""The series as the likelihood sees them, and the fitted spectrum back in their own units."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gacvmodels.core.numerics.matrices import adjoint, symmetric_root
from gacvmodels.core.spectral.periodogram import LOG_2PI, count_frequencies, fourier_transform
from gacvmodels.core.spectral.tapers import Taper
from gacvmodels.core.typing import Array
from gacvmodels.vector.glcm.matrix_link import Eigensystem, MatrixPolynomial, count_coefficients
from gacvmodels.vector.parametric import ParametricSpectrum

_COLLINEAR = 1e-11


def colouring(covariance: Array) -> Array:
    """Return the root S of a covariance whose inverse whitens the series.

    It is the standard deviations times the symmetric root of the correlations, so the whitened
    series do not depend on the units or the order of the columns.
    """
    scales = np.sqrt(np.diag(covariance))
    return scales[:, None] * symmetric_root(covariance / scales / scales[:, None])


def recoloured(root: Array, changes: Array) -> Array:
    """Return the `colouring` once the whitened series' covariance has changed from the identity.

    `changes` holds the lower triangle of that change.
    """
    change = np.zeros(root.shape)
    rows, columns = np.tril_indices(len(root))
    change[rows, columns] = change[columns, rows] = changes
    return colouring(root @ (np.eye(len(root)) + change) @ root.T)


class Whitened:
    """The Fourier transform of several series, scaled so that their covariance is the identity.

    The series are ``scales * (root @ whitened)``. The covariance is that of the frequencies that
    the likelihood uses, after any taper.
    """

    def __init__(self, values: Array, taper: Taper) -> None:
        self.nobs, self.count = values.shape
        self.taper = taper
        transform, variances = fourier_transform(values.T, taper.weights)
        self.scales = np.sqrt(variances)
        transform = transform.T / (self.scales * np.sqrt(self.nobs))
        covariance = (transform.T @ transform.conj()).real / len(transform)
        if np.linalg.eigvalsh(covariance)[0] < _COLLINEAR:
            raise ValueError(
                "The series are collinear but for a fixed pattern, or wherever the taper is not "
                "zero. Leave one of them out."
            )
        self.root = colouring(covariance)
        transform = np.linalg.solve(self.root, transform.T).T
        #: The real and the imaginary part of the transform.
        self.parts = np.array([transform.real, transform.imag])

    @cached_property
    def constant(self) -> float:
        """The log-likelihood in the data's units at a loss of zero."""
        log_determinant = np.log(self.scales).sum() + np.linalg.slogdet(self.root)[1]
        return float(count_frequencies(self.nobs) * (self.count * LOG_2PI - 2 * log_determinant))


@dataclass(frozen=True, eq=False)
class CepstralMatrix(ParametricSpectrum):
    """The spectral matrix of a vector GLCM.

    `params` holds the coefficients, the link, and the changes of `recoloured`, which are zero at
    the estimate and carry the uncertainty of the whitening. A fixed link has a row of zeros in
    `root`. `scales` and `colour` are those of `Whitened`.
    """

    scales: Array
    colour: Array

    def split(self, params: Array) -> tuple[Array, float, Array]:
        """Return the coefficients, the link and the changes of the whitening."""
        size = count_coefficients(len(self.names), self.order)
        return params[:size], float(params[size]), params[size + 1 :]

    def density(self, freq: Array, params: Array | None = None) -> Array:
        """Return the spectral matrices, in the units of the data."""
        theta, lam, changes = self.split(self.params if params is None else params)
        system = Eigensystem.of(MatrixPolynomial(len(self.names), self.order, freq)(theta), lam)
        root = self.scales[:, None] * recoloured(self.colour, changes)
        half = root @ system.vectors * np.exp((system.logs[:, None] - LOG_2PI) / 2)
        return half @ adjoint(half)
