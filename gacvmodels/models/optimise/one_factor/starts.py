"""Starting points for the search for the Whittle maximum.

Outside -1 ≤ λ ≤ 0 the likelihood has local maxima of two kinds. A pair of roots can serve one
peak (or trough) or another. And a root near the unit circle cannot pass a Fourier frequency,
where the loss is infinite, so each gap between two of them can hold a maximum.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.typing import Array
from gacvmodels.models.optimise.one_factor.loss import WhittleLoss

#: Below this size of link, moments of the periodogram's power give way to those of its log.
_WEAK_LINK = 0.2


class Starts(NamedTuple):
    """Starting points, each with the row of the input that it was made from."""

    a: Array
    rows: Array

    @classmethod
    def join(cls, parts: list[Starts]) -> Starts:
        """Return the starts of every part."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, chosen: Array) -> Starts:
        """Return some of the starts."""
        return Starts(self.a[chosen], self.rows[chosen])

    def traced(self, sources: Array) -> Starts:
        """Trace the starts further back, given the row that each input was made from."""
        return Starts(self.a, sources[self.rows])


def moment_start(objective: WhittleLoss, lam: float, order: int) -> Array:
    """Return the generalised Yule-Walker estimate, from a lightly smoothed periodogram."""
    if abs(lam) < _WEAK_LINK:
        return _cepstral_estimate(objective, lam, order)
    return polynomials.step_up(_partial_estimate(objective, lam, order)) / lam


def moment_starts(objective: WhittleLoss, lam: float) -> Iterator[Array]:
    """Yield `moment_start` at orders 1, 2, …, which share their work."""
    if abs(lam) < _WEAK_LINK:
        a = _cepstral_estimate(objective, lam, objective.order)
        yield from (a[:order] for order in range(1, a.size + 1))
    else:
        b = np.empty(0)
        for partial in _partial_estimate(objective, lam, objective.order):
            b = np.append(b + partial * b[::-1], partial)
            yield b / lam


def _smooth_logs(objective: WhittleLoss) -> Array:
    smooth = np.convolve(np.pad(objective.ordinates, 2, "reflect"), np.ones(5), "valid")
    return np.log(np.maximum(smooth, 1e-30))


def _cepstral_estimate(objective: WhittleLoss, lam: float, order: int) -> Array:
    logs = _smooth_logs(objective)
    cepstrum = objective.harmonics.cosine(logs - logs.mean(), order)[1:] / objective.size
    return polynomials.change_link(cepstrum, 0.0, lam)


def _partial_estimate(objective: WhittleLoss, lam: float, order: int) -> Array:
    logs = -lam * _smooth_logs(objective)
    acov = objective.harmonics.cosine(np.exp(logs - logs.max()), order)
    return np.nan_to_num(polynomials.levinson(acov)).clip(-0.999, 0.999)


def transported(a: Array, old: Array, new: Array) -> Array:
    """Return starts at the links `new` from solutions at `old`, one in each row.

    Far from zero the roots are kept, since they may be near the circle; near zero the cepstrum.
    """
    far = (old * new > 0) & (np.minimum(np.abs(old), np.abs(new)) > 0.4)
    same_roots = a * (old / np.where(far, new, 1.0))[:, None]
    return np.where(far[:, None], same_roots, polynomials.change_link(a, old, new))


def _poor_fits(objective: WhittleLoss, a: Array, lam: Array, count: int) -> tuple[Array, Array]:
    """Return rows, and frequencies where a new pair of roots would help each, broad and narrow."""
    ratios = np.maximum(objective.ratios(a, lam), 1e-30) * -np.sign(lam)[:, None]
    chosen, rows = np.zeros(ratios.shape, dtype=bool), np.arange(len(a))
    for width in (objective.size // 12 + 1, 3):
        smooth = ndimage.uniform_filter1d(ratios, width)
        if count > 1:
            smooth[smooth < ndimage.maximum_filter1d(smooth, 2 * width + 1)] = -np.inf
        for _ in range(count):
            highest = smooth.argmax(axis=1)
            chosen[rows, highest] |= smooth[rows, highest] > -np.inf
            smooth[rows, highest] = -np.inf
    rows, columns = chosen.nonzero()
    return rows, objective.frequencies[columns] + objective.step / 4


def _times(a: Array, lam: Array, *factor: float | Array) -> Array:
    """Return the models whose polynomials are multiplied by 1 + Σ factor_k z^k."""
    b, order = np.column_stack([np.ones(len(a)), lam[:, None] * a]), a.shape[1]
    product = np.zeros((len(a), order + 1 + len(factor)))
    for lag, coef in enumerate((1.0, *factor)):
        product[:, lag : lag + order + 1] += np.reshape(coef, (-1, 1)) * b
    return product[:, 1:] / lam[:, None]


def _times_pair(a: Array, lam: Array, angles: Array, radius: Array) -> Array:
    return _times(a, lam, -2 * radius * np.cos(angles), radius**2)


def with_real_root(a: Array, lam: Array) -> Starts:
    """Return models of one order more, with a new root near 1 or -1."""
    rows = np.repeat(np.arange(len(a)), 2)
    return Starts(_times(a[rows], lam[rows], np.tile([-0.9, 0.9], len(a))), rows)


def with_root_pair(
    objective: WhittleLoss, a: Array, lam: Array, radius: Array, count: int = 3
) -> Starts:
    """Return models of two orders more, with a new pair of roots where the fit is poor."""
    rows, angles = _poor_fits(objective, a, lam, count)
    return Starts(_times_pair(a[rows], lam[rows], angles, radius[rows]), rows)


def hops(objective: WhittleLoss, roots: Array, lam: Array) -> Starts:
    """Return models in which a root near the circle has moved to a nearby gap, or inwards."""
    near = np.abs(roots) > 1 - objective.step  # close enough to feel single ordinates
    shrunk = np.flatnonzero(near.any(axis=1))
    rows, columns = np.repeat(np.nonzero(near & (roots.imag > 0)), 4, axis=1)
    first, step = objective.frequencies[0], objective.step
    gaps = np.floor((np.angle(roots[rows, columns]) - first) / step)
    gaps += np.tile([-2, -1, 1, 2], rows.size // 4)
    new = (1 - step / 8) * np.exp(1j * (first + (gaps + 0.5) * step))
    moved = np.vstack(
        [roots[shrunk] * max(1 - 3 * step, 0.5), _with_pair_moved(roots[rows], columns, new)]
    )
    rows = np.r_[shrunk, rows]
    return Starts(polynomials.from_inverse_roots(moved) / lam[rows, None], rows)


def exchanges(objective: WhittleLoss, roots: Array, lam: Array, radius: Array) -> Starts:
    """Return models in which one or two roots have been taken out and put to another use."""
    rest = _without_real_roots(roots, lam, 1)
    found = [with_real_root(rest.a, lam[rest.rows]).traced(rest.rows)]
    if roots.shape[1] == 1:
        return found[0]
    rest = _without_a_pair(roots, lam)
    with_one = _times(rest.a, lam[rest.rows], -0.9)
    found.append(with_real_root(with_one, lam[rest.rows]).traced(rest.rows))

    # A new pair goes where the reduced model fits poorly, and where the whole model does.
    rest = Starts.join([rest, _without_real_roots(roots, lam, 2)])
    found.append(
        with_root_pair(objective, rest.a, lam[rest.rows], radius[rest.rows], 1).traced(rest.rows)
    )
    whole = polynomials.from_inverse_roots(roots) / lam[:, None]
    rows, angles = _poor_fits(objective, whole, lam, 1)
    reduced, spots = np.nonzero(rest.rows[:, None] == rows)
    rows = rows[spots]
    found.append(Starts(_times_pair(rest.a[reduced], lam[rows], angles[spots], radius[rows]), rows))
    return Starts.join(found)


def _without_real_roots(roots: Array, lam: Array, count: int) -> Starts:
    """Return the models that have `count` real roots, without the weakest `count` of them."""
    rows = np.flatnonzero((roots.imag == 0).sum(axis=1) >= count)
    remaining = roots[rows]
    weakest = np.argsort(np.where(remaining.imag == 0, np.abs(remaining), np.inf), axis=1)
    np.put_along_axis(remaining, weakest[:, :count], 0.0, axis=1)
    return Starts(polynomials.from_inverse_roots(remaining)[:, :-count] / lam[rows, None], rows)


def _without_a_pair(roots: Array, lam: Array) -> Starts:
    """Return the models without each of their complex pairs in turn."""
    rows, columns = np.nonzero(roots.imag > 0)
    remaining = _with_pair_moved(roots[rows], columns, np.zeros(rows.size))
    return Starts(polynomials.from_inverse_roots(remaining)[:, :-2] / lam[rows, None], rows)


def _with_pair_moved(roots: Array, columns: Array, new: Array) -> Array:
    """Put `new` in place of one root of each row, and its conjugate in place of the root's."""
    rows, moved = np.arange(len(roots)), roots.copy()
    mirrors = np.abs(roots - roots[rows, columns, None].conj()).argmin(axis=1)
    moved[rows, columns], moved[rows, mirrors] = new, new.conj()
    return moved
