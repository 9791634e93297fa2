"""Geweke's measure of causality by frequency, and intervals that respect its floor of zero.

Leave x out, and the error in predicting y is white noise that the full model's innovations drive.
Its flat spectrum splits into an *own* part, from y's innovation, and a *foreign* part, from what
is uncorrelated with that. The measure is ``ln(1 + foreign / own)``.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import fft, special

from gacvmodels.core.arguments import check_memory, critical_value
from gacvmodels.core.numerics.matrices import symmetric_root
from gacvmodels.core.typing import Array
from gacvmodels.vector.factorisation import Density, Wold, factorise, transfer
from gacvmodels.vector.parametric import ParametricSpectrum

_BISECTIONS = 45


def measure(model: ParametricSpectrum, x: int, y: int, freq: Array, alpha: float) -> Array:
    """Return the columns of the estimate table, for the series at two positions."""
    reach = 2 * critical_value(alpha) + 2
    check_memory(
        8 * freq.size * model.root.shape[1] * len(model.names),
        f"Causality at {freq.size:,} frequencies",
        "Ask for fewer.",
    )
    weights, slopes = _weights_and_slopes(model, x, y)
    radius, direction, moves = _as_vector(
        transfer(weights, freq), transfer(slopes.swapaxes(0, 1), freq)
    )
    covariance = moves.swapaxes(1, 2) @ moves
    radial = np.einsum("ja,jab,jb->j", direction, covariance, direction)
    total, squares = np.einsum("jaa->j", covariance), np.sum(covariance**2, axis=(1, 2))

    def is_plausible(truth: Array) -> Array:
        """Return whether a true radius gives an error as large as the one seen often enough."""
        # The squared estimate is taken as gamma, with the mean and variance of a normal vector's.
        mean, variance = truth**2 + total, 4 * truth**2 * radial + 2 * squares
        shape, rate, error = mean**2 / variance, mean / variance, np.abs(radius - truth)
        below = special.gammainc(shape, rate * np.maximum(truth - error, 0) ** 2)
        return below + special.gammaincc(shape, rate * (truth + error) ** 2) >= alpha

    zero = np.zeros(freq.size)
    lower = np.where(is_plausible(zero), 0.0, _edge(is_plausible, radius, zero))
    upper = _edge(is_plausible, radius, radius + reach * np.sqrt(total))
    std_err = 2 * np.tanh(radius) * np.sqrt(radial)
    return np.column_stack([_of_radius(radius), std_err, _of_radius(lower), _of_radius(upper)])


def _weights_and_slopes(model: ParametricSpectrum, x: int, y: int) -> tuple[Array, Array]:
    """Return `_error_weights` at the estimates, and their slopes along the model's root."""
    kept = np.delete(np.arange(len(model.names)), x)

    def without_x(density: Density) -> Density:
        return lambda freq: density(freq)[:, kept[:, None], kept]

    full, reduced = factorise(model.density), factorise(without_x(model.density))
    whitening = np.linalg.inv(np.linalg.cholesky(_given(full.sigma, y)))

    def nearby(density: Density) -> Array:
        moved = full.nearby(density), reduced.nearby(without_x(density))
        return _error_weights(*moved, kept, y, whitening)

    return _error_weights(full, reduced, kept, y, whitening), model.slopes(nearby)


def _error_weights(full: Wold, reduced: Wold, kept: Array, y: int, whitening: Array) -> Array:
    """Return the weights, lag by lag, of y's error without x on uncorrelated unit shocks.

    The first column is that of y's own innovation. The others' shocks are those nearest to the
    ones that `whitening` gives, so that the slopes do not depend on the order of the series.
    """
    row, lags = int(kept.searchsorted(y)), max(len(full.ma), len(reduced.ar))
    predictor = fft.rfft(reduced.ar[:, [row]], 2 * lags, axis=0)
    responses = fft.rfft(full.ma[:, kept], 2 * lags, axis=0)
    weights = fft.irfft((predictor @ responses)[:, 0], axis=0)[:lags]
    whitened = whitening @ _given(full.sigma, y) @ whitening.T
    root = np.linalg.solve(whitening, symmetric_root(whitened))
    own = weights @ full.sigma[y] / np.sqrt(full.sigma[y, y])
    return np.column_stack([own, np.delete(weights, y, axis=1) @ root])


def _given(sigma: Array, y: int) -> Array:
    """Return the covariance of the other innovations, given that of y."""
    partial = sigma - np.outer(sigma[y], sigma[y] / sigma[y, y])
    return np.delete(np.delete(partial, y, axis=0), y, axis=1)


def _as_vector(gains: Array, slopes: Array) -> tuple[Array, Array, Array]:
    """Return the length, the direction and the slopes of a vector that is nearly normal.

    The measure itself is far from normal near zero, where it is a sum of squares. The vector
    holds the real and imaginary parts of the foreign gains, stretched to a length of
    ``arsinh √(foreign / own)``. That is the scale on which a coherence has a steady variance.
    """
    own = np.abs(gains[:, :1])
    growth = (slopes[:, :, 0] / gains[:, :1]).real
    ratios = gains[:, 1:] / own
    moves = slopes[:, :, 1:] / own[:, None] - growth[:, :, None] * ratios[:, None]
    ratios, moves = (np.concatenate([part.real, part.imag], axis=-1) for part in (ratios, moves))
    length = np.maximum(np.linalg.norm(ratios, axis=1), np.finfo(float).tiny)
    radius, direction = np.arcsinh(length), ratios / length[:, None]
    outward = moves @ direction[:, :, None] * direction[:, None]
    sideways = (moves - outward) * (radius / length)[:, None, None]
    return radius, direction, sideways + outward / np.cosh(radius)[:, None, None]


def _of_radius(radius: Array) -> Array:
    return np.log1p(np.sinh(radius) ** 2)


def _edge(holds: Callable[[Array], Array], inside: Array, outside: Array) -> Array:
    """Return where a condition stops holding between two points, element by element."""
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return inside
