"""Lag polynomials b(z) = 1 + b_1 z + … + b_K z^K, given by b_1 … b_K on the last axis."""

from __future__ import annotations

import numpy as np

from gacvmodels.core.typing import Array

#: A root this near the unit circle is on it. Double roots are found only to about 1e-8.
UNIT_TOLERANCE = 1e-6


def inverse_roots(b: Array) -> Array:
    """Return the r_i in b(z) = Π (1 - r_i z)."""
    order = b.shape[-1]
    if order <= 1:
        return -b.astype(complex)
    companion = np.zeros((*b.shape, order))
    companion[..., 0, :] = -b
    companion[..., np.arange(1, order), np.arange(order - 1)] = 1.0
    return np.linalg.eigvals(companion).astype(complex)


def from_inverse_roots(roots: Array) -> Array:
    """Return the coefficients of Π (1 - r_i z), for roots in conjugate pairs."""
    order = roots.shape[-1]
    # Alternating round the circle keeps the partial products small, and so the result accurate.
    spread = np.argsort(np.arange(order) * 0.6180339887 % 1)
    roots = np.take_along_axis(roots, np.argsort(np.angle(roots))[..., spread], axis=-1)
    full = np.zeros((*roots.shape[:-1], order + 1), dtype=complex)
    full[..., 0] = 1.0
    for k in range(order):
        full[..., 1:] -= roots[..., k, None] * full[..., :-1]
    return full[..., 1:].real


def reflect(roots: Array) -> Array:
    """Mirror inverse roots into the unit disc, which changes |b|² by a constant factor."""
    return roots / np.maximum(np.abs(roots), 1.0) ** 2


def on_circle(roots: Array) -> Array:
    """Mark the roots that lie on the unit circle."""
    return np.abs(np.abs(roots) - 1) <= UNIT_TOLERANCE


def snap_to_circle(b: Array, least: float) -> Array | None:
    """Put on the unit circle the inverse roots beyond `least`; return None if there are none."""
    roots = inverse_roots(b)
    near = np.abs(roots) > least
    if not near.any():
        return None
    roots[near] /= np.abs(roots[near])
    return from_inverse_roots(roots)


def step_down(a: Array, scale: float | Array = 1.0) -> Array:
    """Return the partial coefficients ς of b = scale a, divided by `scale`.

    The result stays exact as `scale` goes to zero. Entries that precede one with |ς| ≥ 1 have
    no meaning.
    """
    partial = np.array(a, dtype=np.result_type(a, scale, float))
    scale = np.asarray(scale)[..., None]
    with np.errstate(all="ignore"):
        for k in range(a.shape[-1] - 1, 0, -1):
            last, head = scale * partial[..., k : k + 1], partial[..., :k]
            partial[..., :k] = (head - last * head[..., ::-1]) / (1 - last**2)
    return partial


def is_inside(b: Array, radius: float = 1.0) -> Array:
    """Tell whether every inverse root is smaller than `radius` in modulus."""
    # The recursion of `step_down`, with the lags on the first axis, where slices cost least.
    partial = (b / radius ** np.arange(1, b.shape[-1] + 1)).T.copy()
    with np.errstate(all="ignore"):
        for k in range(len(partial) - 1, 0, -1):
            last, head = partial[k], partial[:k]
            head -= last * head[::-1]
            head /= 1 - last * last
    return np.asarray((np.abs(partial) < 1).all(axis=0).T)


def step_up(partial: Array, scale: float | Array = 1.0) -> Array:
    """Return the coefficients that have these partial coefficients; the inverse of `step_down`."""
    a, scale = np.array(partial, dtype=float), np.asarray(scale)[..., None]
    for k in range(1, a.shape[-1]):
        a[..., :k] += scale * a[..., k : k + 1] * a[..., k - 1 :: -1]
    return a


def levinson(acf: Array) -> Array:
    """Return the partial coefficients ς, minus the PACF, of autocorrelations at lags 0 … K."""
    forward, backward = acf[..., 1:], acf[..., :-1]
    partial = np.empty(forward.shape)
    for k in range(acf.shape[-1] - 1):
        with np.errstate(all="ignore"):
            last = -forward[..., :1] / backward[..., :1]
            forward, backward = forward + last * backward, backward + last * forward
        partial[..., k] = last[..., 0]
        forward, backward = forward[..., 1:], backward[..., :-1]
    return partial


def change_link(a: Array, old: float | Array, new: float | Array) -> Array:
    """Return the a' for which (1 + new a'(z))^(1/new) matches (1 + old a(z))^(1/old) to order K.

    A link of zero stands for the exponential, so ``new=0`` gives the cepstrum.
    """
    old, new = np.asarray(old)[..., None], np.asarray(new)[..., None]
    result = np.array(np.broadcast_arrays(a, new)[0], dtype=float)
    for k in range(2, a.shape[-1] + 1):
        lags = np.arange(1, k)
        weights = (new * lags - old * (k - lags)) / k
        result[..., k - 1] += (weights * a[..., : k - 1] * result[..., k - 2 :: -1]).sum(axis=-1)
    return result
