"""The highest Whittle likelihood at one λ, or over a grid of λ and every order."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.progress import check_duration, track
from gacvmodels.core.typing import Array
from gacvmodels.models.optimise.one_factor import starts
from gacvmodels.models.optimise.one_factor.beams import SAME
from gacvmodels.models.optimise.one_factor.explore import explore, is_convex, padded
from gacvmodels.models.optimise.one_factor.loss import WhittleLoss
from gacvmodels.models.optimise.one_factor.newton import Minima, minimise
from gacvmodels.models.optimise.one_factor.starts import transported

#: The spacing in λ of the multi-start searches on a grid; the rest start from their neighbours.
_ANCHOR_SPACING = 0.25
#: Series with more ordinates are searched on a pooled periodogram, and then refined.
_MAX_ORDINATES = 8192
#: Above this order, neighbouring links share out the starts. That halves the time, and now and
#: then misses a maximum that is slightly higher.
_FULL_SEARCH_ORDER = 12


def _coarse(objective: WhittleLoss) -> WhittleLoss:
    pool = -(-objective.size // _MAX_ORDINATES)
    if pool == 1:
        return objective
    return WhittleLoss(objective.periodogram, objective.order, objective.maxiter, pool)


def search_seconds(lams: Array, order: int, ordinates: int) -> float:
    """Estimate the time of `search_grid` on one core.

    The constants fit a smooth spectrum. Sharp seasonal peaks take about five times as long.
    """
    orders = np.arange(1.0, order + 1)

    def step_seconds(size: int) -> Array:
        return 1e-9 * (size * (25 + 0.4 * orders) + 10 * orders**2 + 0.1 * orders**3)

    rugged = np.count_nonzero(~is_convex(lams[_anchors(lams)]))
    exploring = rugged * (100 + 8 * orders) * step_seconds(min(ordinates, _MAX_ORDINATES))
    return float(np.sum(exploring + 4 * lams.size * step_seconds(ordinates)))


def check_search_cost(lams: Array, order: int, ordinates: int, name: str = "max_order") -> None:
    """Refuse a search over these links that would take hours. `name` is the order's argument."""
    links = "one link" if lams.size == 1 else f"{lams.size:,} links"
    check_duration(
        lambda k: search_seconds(lams, k, ordinates),
        order,
        name,
        f"{links} and {ordinates:,} frequencies",
        "try fewer links. Links from -1 to 0 are by far the quickest",
    )


def search_grid(objective: WhittleLoss, lams: Array) -> Iterator[Minima]:
    """Yield the minima over an increasing grid of λ for each order from 0."""
    coarse = _coarse(objective)
    empty = np.zeros((lams.size, 0))
    loss = np.repeat(objective.value(empty[:1], lams[:1])[0], lams.size)
    below = Minima(empty, loss, np.ones(lams.size, dtype=bool))
    yield below
    for found in explore(coarse, lams[_anchors(lams)]):
        row = _filled(objective, coarse, lams, found)
        worse = np.flatnonzero(~(row.loss <= below.loss))
        row.put(worse, minimise(objective, padded(below.a[worse]), lams[worse]))
        _sweep(objective, lams, row)
        yield row
        below = row


def search_last_order(objective: WhittleLoss, lams: Array, progress: bool | None) -> Minima:
    """Return the minima over the grid at the loss's own order.

    The lower orders serve only as starts, so they are solved at the anchors alone.
    """
    if not objective.order:
        return next(search_grid(objective, lams))
    coarse = _coarse(objective)
    orders = explore(coarse, lams[_anchors(lams)], divide=objective.order > _FULL_SEARCH_ORDER)
    *_, found = track(orders, progress, objective.order, "order")
    row = _filled(objective, coarse, lams, found)
    _sweep(objective, lams, row)
    return row


def search_one(objective: WhittleLoss, lam: float, *, progress: bool | None = None) -> Array:
    """Return the best coefficients at one λ, ready for `polish`."""
    lams, order = np.array([lam]), objective.order
    if order and is_convex(lam):
        coarse = _coarse(objective)
        found = minimise(coarse, starts.moment_start(coarse, lam, order)[None], lams)
        if found.converged[0]:
            return found.a[0]
    return search_last_order(objective, lams, progress).a[0]


def polish(objective: WhittleLoss, candidates: Array, lam: float) -> Minima:
    """Descend from each candidate to full precision, and return the best as one row."""
    lams = np.full(len(candidates), lam)
    if not candidates.shape[1]:
        return Minima(candidates[:1], objective.value(candidates, lams)[0][:1], np.array([True]))
    found = minimise(objective, candidates, lams, tolerance=1e-8)
    best = found.take(np.argsort(found.loss - SAME * found.converged)[:1])
    b, least = lam * best.a[0], 1 - objective.step / 20
    # Repeated unit roots are approached slowly: put on the circle those that cost nothing there.
    if polynomials.is_inside(b, least) or (moved := polynomials.snap_to_circle(b, least)) is None:
        return best
    snapped = moved[None] / lam
    loss = objective.value(snapped, lams[:1])[0]
    return Minima(snapped, loss, best.converged) if loss[0] < best.loss[0] + 1e-7 else best


def _anchors(lams: Array) -> Array:
    """Return the positions of both ends, and of the value nearest each multiple of the spacing."""
    steps = lams / _ANCHOR_SPACING
    nearest = [np.abs(steps - multiple).argmin() for multiple in np.unique(steps.round())]
    return np.unique([0, *nearest, lams.size - 1])


def _filled(objective: WhittleLoss, coarse: WhittleLoss, lams: Array, anchored: Minima) -> Minima:
    """Solve the rest of the grid by bisection, starting between two solved neighbours."""
    known, row = _anchors(lams), Minima.unknown(lams.size, anchored.a.shape[1])
    row.put(known, anchored)
    while known.size < lams.size:
        wide = np.diff(known) > 1
        left, right = known[:-1][wide], known[1:][wide]
        middle = (left + right) // 2
        share = ((lams[middle] - lams[left]) / (lams[right] - lams[left]))[:, None]
        # Far from zero the polynomial changes slowly with λ, and near zero the coefficients do.
        far = (lams[left] * lams[right] > 0) & (np.abs(lams[middle]) > 1)
        weights = np.where(far, lams[[left, right]] / np.where(far, lams[middle], 1), 1)[..., None]
        between = (1 - share) * weights[0] * row.a[left] + share * weights[1] * row.a[right]
        row.put(middle, minimise(coarse, between, lams[middle]))
        known = np.union1d(known, middle)
    return row if coarse is objective else minimise(objective, row.a, lams)


def _sweep(objective: WhittleLoss, lams: Array, row: Minima) -> None:
    """Where neighbours lie on different branches, let the better branch spread."""
    if lams.size == 1:
        return
    gaps = np.diff(lams)
    slopes = np.abs(np.diff(row.a, axis=0)).sum(axis=1) / gaps
    beside = np.minimum(np.r_[slopes[1:], np.inf], np.r_[np.inf, slopes[:-1]])
    kinks = np.flatnonzero((slopes > 1.5 * beside) | (gaps > 0.1))
    sources, targets = np.r_[kinks, kinks + 1], np.r_[kinks + 1, kinks]
    while True:
        useful = ~(is_convex(lams[targets]) & row.converged[targets])
        sources, targets = sources[useful], targets[useful]
        if not targets.size:
            return
        points = transported(row.a[sources], lams[sources], lams[targets])
        new = minimise(objective, points, lams[targets], target=row.loss[targets])
        better = np.flatnonzero(new.loss < row.loss[targets] - SAME)
        better = better[np.argsort(new.loss[better])]
        improved, first = np.unique(targets[better], return_index=True)
        row.put(improved, new.take(better[first]))
        sources, targets = np.r_[improved, improved], np.r_[improved - 1, improved + 1]
        inside = (targets >= 0) & (targets < lams.size)
        sources, targets = sources[inside], targets[inside]
