"""Starting points for the search for the Whittle maximum.

Outside -1 ≤ λ ≤ 0 the likelihood has local maxima of two kinds. A pair of roots can serve one
peak (or trough) or another. And a root near the unit circle cannot pass a Fourier frequency,
where the loss is infinite, so each gap between two of them can hold a maximum.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from gacvmodels.core import polynomials
from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.solver.whittle import WhittleLoss


def moment_start(objective: WhittleLoss, lam: float, order: int) -> Array:
    """Return the generalised Yule-Walker estimate, from a lightly smoothed periodogram."""
    smooth = np.convolve(np.pad(objective.ordinates, 2, "reflect"), np.ones(5), "valid")
    logs = np.log(np.maximum(smooth, 1e-30))
    if abs(lam) < 0.2:
        cepstrum = objective.harmonics.cosine(logs - logs.mean(), order)[1:] / objective.size
        return polynomials.change_link(cepstrum, 0.0, lam)
    acov = objective.harmonics.cosine(np.exp(-lam * logs - np.max(-lam * logs)), order)
    partial = np.nan_to_num(polynomials.levinson(acov)).clip(-0.999, 0.999)
    return polynomials.step_up(partial) / lam


def near_circle(objective: WhittleLoss, roots: Array) -> Array:
    """Mark the roots that are close enough to the circle to feel single ordinates."""
    return np.abs(roots) > 1 - objective.step


def _features(objective: WhittleLoss, a: Array, lam: float, count: int) -> Array:
    """Return the frequencies where a new pair of roots would help most, broad and narrow."""
    ratios = np.maximum(objective.ratios(a, lam), 1e-30)
    found = []
    for width in (objective.size // 12 + 1, 3):
        smooth = ndimage.uniform_filter1d(ratios, width) * -np.sign(lam)
        peaks = np.flatnonzero(smooth == ndimage.maximum_filter1d(smooth, 2 * width + 1))
        found.append(peaks[np.argsort(-smooth[peaks])[:count]])
    return objective.frequencies[np.unique(np.concatenate(found))] + objective.step / 4


def with_real_root(a: Array, lam: float) -> list[Array]:
    """Return models of one order more, with a new root near 1 or -1."""
    return [np.convolve(np.r_[1.0, lam * a], [1.0, sign])[1:] / lam for sign in (-0.9, 0.9)]


def with_root_pair(objective: WhittleLoss, a: Array, lam: float, count: int = 3) -> list[Array]:
    """Return models of two orders more, with a new pair of roots where the fit is poor."""
    b, radius = np.r_[1.0, lam * a], 0.95
    return [
        np.convolve(b, [1.0, -2 * radius * np.cos(angle), radius**2])[1:] / lam
        for angle in _features(objective, a, lam, count)
    ]


def hops(objective: WhittleLoss, a: Array, lam: float) -> list[Array]:
    """Return models in which a root near the circle has moved to a nearby gap, or inwards."""
    roots = polynomials.inverse_roots(lam * a)
    near = near_circle(objective, roots)
    if not near.any():
        return []
    moved = [roots * max(1 - 3 * objective.step, 0.5)]
    for row in np.flatnonzero(near & (roots.imag > 0)):
        mirror = np.abs(roots - roots[row].conj()).argmin()
        gap = np.floor((np.angle(roots[row]) - objective.frequencies[0]) / objective.step)
        for shift in (-2, -1, 1, 2):
            angle = objective.frequencies[0] + (gap + shift + 0.5) * objective.step
            candidate = roots.copy()
            candidate[row] = (1 - objective.step / 8) * np.exp(1j * angle)
            candidate[mirror] = candidate[row].conj()
            moved.append(candidate)
    return list(polynomials.from_inverse_roots(np.array(moved)) / lam)


def exchanges(objective: WhittleLoss, a: Array, lam: float) -> list[Array]:
    """Return models in which one or two roots have been taken out and put to another use."""
    roots = polynomials.inverse_roots(lam * a)
    real, upper = roots[roots.imag == 0], roots[roots.imag > 0]
    real = real[np.argsort(np.abs(real))]

    def model(real: Array, upper: Array) -> Array:
        return polynomials.from_inverse_roots(np.r_[real, upper, upper.conj()]) / lam

    reduced = [model(real, np.delete(upper, row)) for row in range(upper.size)]
    if real.size >= 2:
        reduced.append(model(real[2:], upper))
    found = [start for rest in reduced for start in with_root_pair(objective, rest, lam, 1)]
    for rest in reduced[: upper.size]:
        found += with_real_root(with_real_root(rest, lam)[0], lam)
    if real.size:
        found += with_real_root(model(real[1:], upper), lam)
    return found
