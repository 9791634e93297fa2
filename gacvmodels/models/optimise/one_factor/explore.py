"""A multi-start search at given values of λ, one order at a time.

Nearby links have nearly the same maxima, with nearly the same roots. So each passes its best to
its neighbours, which makes up for a quicker descent and lets them divide the starts among them.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.typing import Array
from gacvmodels.models.optimise.one_factor import starts
from gacvmodels.models.optimise.one_factor.beams import Beams, places
from gacvmodels.models.optimise.one_factor.loss import WhittleLoss
from gacvmodels.models.optimise.one_factor.newton import Minima
from gacvmodels.models.optimise.one_factor.starts import Starts

_MAX_ROUNDS = 8
#: Links of the same sign that are closer than this are neighbours.
_NEAR = 0.6
#: Up to this order the starts are so few that every link tries them all.
_MAX_UNDIVIDED_ORDER = 3
#: A link whose loss exceeds the least by this much is outside any confidence interval.
_FAR_BEHIND = 10


def is_convex(lam: float | Array) -> Array:
    """Tell where the problem is convex in the cepstral coefficients, so has one maximum."""
    return np.logical_and(lam >= -1, lam <= 0)


def padded(a: Array) -> Array:
    """Return the same models at one order more."""
    return np.concatenate([a, np.zeros((*a.shape[:-1], 1))], axis=-1)


def explore(objective: WhittleLoss, lams: Array, *, divide: bool = False) -> Iterator[Minima]:
    """Yield the best minimum at each λ for orders 1, 2, …, each built from those below.

    With `divide`, neighbouring links divide their starts. The link that fits best still tries them
    all, and one that is far behind tries half of its share.
    """
    rugged = ~is_convex(lams)
    near = (abs(lams[:, None] - lams) < _NEAR) & (lams[:, None] * lams > 0) & rugged
    group_sizes = np.where(rugged, near.sum(axis=1), 1)
    raced = group_sizes > 2
    moments = [starts.moment_starts(objective, lam) for lam in lams[rugged]]
    history = [Beams(objective, lams, raced, 0)]
    for order in range(1, objective.order + 1):
        beams, below = Beams(objective, lams, raced, order), history[-1]
        sharing = (
            group_sizes if divide and order > _MAX_UNDIVIDED_ORDER else np.ones_like(group_sizes)
        )

        # These starts find most of the maxima, so a link shares them with one neighbour at most.
        strides = _strides(below, np.minimum(sharing, 2))
        inherited = Starts(padded(below.found.a), below.owners)
        rivals = _divided(inherited.take(~below.leads), np.maximum(strides // 2, 1), order)
        candidates = [inherited.take(below.leads), rivals]
        if rugged.any():
            estimates = np.array([next(sequence) for sequence in moments])
            grown = _grown(history, np.flatnonzero(rugged), estimates)
            candidates.append(_divided(grown, strides, order))
        beams.try_starts(Starts.join(candidates))

        improved = rugged
        for turn in range(_MAX_ROUNDS):
            if not improved.any():
                break
            strides = _strides(beams, sharing)
            moves = [_divided(kind, strides, order + turn) for kind in _moves(beams, improved)]
            improved = beams.try_starts(Starts.join([*moves, _passed_on(beams, improved, near)]))
        if raced.any():
            beams.finish()
        history = [below, beams]
        yield beams.best()


def _grown(history: list[Beams], positions: Array, moment_estimates: Array) -> Starts:
    """Return the moment estimates, and the best models of the two orders below with new roots."""
    objective, lams = history[-1].objective, history[-1].lams[positions]
    parts = [
        Starts(moment_estimates, np.arange(positions.size)),
        starts.with_real_root(history[-1].best().a[positions], lams),
    ]
    if len(history) > 1:
        a, radii = history[-2].best().a[positions], history[-2].radii[positions]
        parts.append(starts.with_root_pair(objective, a, lams, radii))
    return Starts.join(parts).traced(positions)


def _moves(beams: Beams, improved: Array) -> list[Starts]:
    """Return each kind of start that rearranges the minima just found at the improved links."""
    rows = np.flatnonzero(improved[beams.owners] & beams.fresh)
    a, owners, leads = beams.found.a[rows], beams.owners[rows], beams.leads[rows]
    lams = beams.lams[owners]
    roots = polynomials.inverse_roots(lams[:, None] * a)
    # In order of angle, so that neighbouring links list their starts alike.
    roots = np.take_along_axis(roots, np.argsort(np.angle(roots)), axis=1)
    hops = starts.hops(beams.objective, roots, lams).traced(owners)
    has_rivals = (np.bincount(beams.owners) > 1)[owners] | np.isin(owners, hops.rows)
    best = beams.best()
    at_best_link = beams.raced[owners] & (owners == best.loss.argmin())
    chosen = (leads | at_best_link) & has_rivals
    if not chosen.any():
        return [hops]
    exchanges = starts.exchanges(
        beams.objective, roots[chosen], lams[chosen], beams.radii[owners[chosen]]
    )
    midpoints = Starts((a + best.a[owners]) / 2, owners).take(~leads)
    return [hops, exchanges.traced(owners[chosen]), midpoints]


def _passed_on(beams: Beams, improved: Array, near: Array) -> Starts:
    """Return the best model of each improved link as a start for the neighbour on either side."""
    positions = np.arange(improved.size)
    adjacent = abs(positions[:, None] - positions) == 1
    sources, targets = np.nonzero(improved[:, None] & adjacent & near)
    a = starts.transported(beams.best().a[sources], beams.lams[sources], beams.lams[targets])
    return Starts(a, targets)


def _strides(beams: Beams, sharing: Array) -> Array:
    """Return for each link the n such that it tries one start in n, given how many share them."""
    loss = beams.best().loss
    strides = np.where(loss > loss.min() + _FAR_BEHIND, 2 * sharing, sharing)
    strides[(sharing == 1) | ~beams.raced | (loss == loss.min())] = 1
    return strides


def _divided(candidates: Starts, strides: Array, turn: int) -> Starts:
    """Keep one start in every stride, beginning with a different one at each link."""
    candidates = candidates.take(np.argsort(candidates.rows, kind="stable"))
    owners = candidates.rows
    return candidates.take((places(owners) + owners + turn) % strides[owners] == 0)
