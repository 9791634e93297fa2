"""The covariance of a vector fit, with the uncertainty of its whitening.

To first order every estimate is a sum ``Σ tr A (r r* - I)`` over the Fourier frequencies, where r
is the transform of the standardised innovations. For a score, A is ``Ψ⁻¹ dF Ψ⁻*``, where Ψ is the
causal factor of F. The same matrices give the derivatives of the impulse responses.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft

from gacvmodels.core.numerics.matrices import adjoint, symmetric_root
from gacvmodels.core.typing import Array
from gacvmodels.vector.factorisation import Wold, factorise
from gacvmodels.vector.glcm.matrix_link import Eigensystem, MatrixPolynomial
from gacvmodels.vector.glcm.scoring import VectorLoss
from gacvmodels.vector.glcm.whitening import Whitened, recoloured
from gacvmodels.vector.parametric import with_long_run_variance

_STEP = 1e-6
_MOST_LEVERAGE = 0.9


class WhitenedModel:
    """A fitted model of the whitened series, which `colour` turns into the standardised ones."""

    def __init__(self, theta: Array, lam: float, order: int, colour: Array) -> None:
        self.theta, self.lam, self.order, self.colour = theta, lam, order, colour
        self.count = len(colour)
        self.wold: Wold = factorise(self._density)

    def _system(self, freq: Array) -> tuple[MatrixPolynomial, Eigensystem]:
        polynomial = MatrixPolynomial(self.count, self.order, freq)
        return polynomial, Eigensystem.of(polynomial(self.theta), self.lam)

    def _density(self, freq: Array) -> Array:
        system = self._system(freq)[1]
        return system.with_values(np.exp(system.logs) / (2 * np.pi))

    def factor(self, size: int) -> Array:
        """Return Ψ from 0 to π, on a grid of `size` around the circle, with a symmetric Ψ_0."""
        weights = self.wold.ma @ symmetric_root(self.wold.sigma)
        padded = np.pad(weights, [(0, -len(weights) % size), (0, 0), (0, 0)])
        return fft.rfft(padded.reshape(-1, size, self.count, self.count).sum(axis=0), axis=0)

    def slopes(self, freq: Array, factor: Array) -> Iterator[Array]:
        """Yield ``Ψ⁻¹ dF Ψ⁻*`` for each coefficient, the link, and each change of the whitening."""
        polynomial, system = self._system(freq)
        inverse, vectors = np.linalg.inv(factor), system.vectors
        rotation = inverse @ (vectors * np.exp(system.logs[:, None] / 2))
        back = adjoint(rotation)
        entries = zip(polynomial.lags, polynomial.rows, polynomial.columns, strict=True)
        for lag, row, column in entries:
            left = polynomial.phases[:, lag, None] * vectors[:, row].conj()
            half = left[:, :, None] * vectors[:, column, None] * system.sensitivity
            yield rotation @ (half + adjoint(half)) @ back
        yield (rotation * system.link_slope[:, None]) @ back
        for step in _STEP * np.eye(self.count * (self.count + 1) // 2):
            change = recoloured(self.colour, step) - recoloured(self.colour, -step)
            half = inverse @ np.linalg.solve(self.colour, change / (2 * _STEP)) @ factor
            yield half + adjoint(half)


class Uncertainty(NamedTuple):
    """A root of the covariance of the coefficients, the link and the whitening.

    `inverse` is that of the information on the first two, with the whitening held. `link_inflation`
    is the ratio of the link's variance to its entry there, which divides its likelihood ratios.
    """

    root: Array
    inverse: Array
    link_inflation: float


def uncertainty(
    model: WhitenedModel,
    data: Whitened,
    objective: VectorLoss,
    has_link: bool,
    robust: bool,
    leverage_lags: int,
) -> Uncertainty:
    """Solve the estimating equations of the fit and of the whitening together, to first order.

    Robust errors enlarge each residual for its leverage on `leverage_lags` lags, as HC3 does. A
    score test passes 0, since it has not fitted the lags that it tests.
    """
    freq, size = objective.polynomial.freq, model.theta.size
    factor = model.factor(data.nobs)[1 : freq.size + 1]
    # The sum of the real and imaginary parts holds all of a Hermitian matrix, and its norm.
    rows = np.array([(slope.real + slope.imag).ravel() for slope in model.slopes(freq, factor)])
    estimated = np.arange(size + has_link)
    products = (rows[: size + 1] @ rows.T)[estimated]
    information = products[:, estimated]
    scales = np.sqrt(np.diag(information))
    inverse = np.linalg.pinv(information / scales / scales[:, None], 1e-15, hermitian=True)
    inverse = inverse / scales / scales[:, None]
    # From here on, the whitening's rows are those of the covariances that estimate it.
    for at, (row, column) in enumerate(zip(*np.tril_indices(data.count), strict=True), size + 1):
        half = factor[:, row, :, None].conj() * factor[:, column, None] / (2 * freq.size)
        weights = half + adjoint(half)
        rows[at] = (weights.real + weights.imag).ravel()
    if robust:
        shocks = _shocks(factor, objective.transform, data.nobs)
        rows = _terms_by_observation(rows, shocks, data.taper.weights, leverage_lags)
        middle = rows @ rows.T
    else:
        middle = rows @ rows.T * data.taper.inflation
    bread = np.eye(len(rows))
    bread[size, size] = 0.0
    bread[np.ix_(estimated, estimated)] = inverse
    bread[estimated, size + 1 :] = -inverse @ products[:, size + 1 :]
    sizes = np.sqrt(np.diag(middle))
    sizes[sizes == 0] = 1.0
    root = (bread * sizes) @ symmetric_root(middle / sizes / sizes[:, None])
    inflation = float(root[size] @ root[size] / inverse[-1, -1]) if has_link else 1.0
    return Uncertainty(root, inverse, inflation)


def _shocks(factor: Array, transform: Array, nobs: int) -> Array:
    """Return the standardised innovations of the tapered series, wrapped around a circle."""
    errors = np.linalg.solve(factor, transform[..., None])[..., 0]
    return fft.irfft(np.pad(errors, [(1, 0), (0, 0)]), nobs, axis=0, norm="ortho")


def _leverage(shocks: Array, lags: int) -> Array:
    """Return the share of each innovation that the fit absorbs, as in a regression on its lags."""
    lagged = [np.roll(shocks, lag, axis=0) for lag in range(1, lags + 1)]
    basis = np.linalg.qr(np.column_stack([np.ones(len(shocks)), *lagged]))[0]
    return np.square(basis).sum(axis=1).clip(max=_MOST_LEVERAGE)


def _terms_by_observation(
    rows: Array, shocks: Array, taper: Array | None, leverage_lags: int
) -> Array:
    """Split each sum into a term for each observation, so that their squares give its variance.

    The products of an innovation with earlier ones are uncorrelated. Its products with itself are
    not if volatility clusters, so each series of those is stretched to its long-run variance.
    """
    (nobs, count), half = shocks.shape, len(shocks) // 2
    expected = np.ones(nobs) if taper is None else nobs * taper**2
    squares = (shocks[:, :, None] * shocks[:, None]).reshape(nobs, -1)
    squares -= np.outer(expected, squares.mean(axis=0))
    squares = with_long_run_variance(squares.reshape(nobs, count, count)).reshape(nobs, -1)
    left_out = shocks / (1 - _leverage(shocks, leverage_lags))[:, None]
    transform, terms = fft.rfft(shocks, axis=0), np.empty((len(rows), nobs))
    weights = np.zeros((half + 1, count, count), dtype=complex)
    for at, row in enumerate(rows):
        packed = row.reshape(-1, count, count)
        weights[1 : len(packed) + 1] = ((1 + 1j) * packed + (1 - 1j) * packed.swapaxes(1, 2)) / 2
        lags = fft.irfft(weights, nobs, axis=0)[: half + 1]
        terms[at] = squares @ lags[0].ravel() / 2
        lags[0] = 0.0
        if nobs % 2 == 0:
            lags[half] /= 2
        past = np.einsum("jab,jb->ja", fft.rfft(lags, nobs, axis=0), transform)
        terms[at] += np.einsum("ta,ta->t", left_out, fft.irfft(past, nobs, axis=0))
    return terms
