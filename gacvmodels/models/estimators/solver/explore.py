"""A multi-start search at given values of λ, one order at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.solver import starts
from gacvmodels.models.estimators.solver.newton import Minima, minimise
from gacvmodels.models.estimators.solver.whittle import WhittleLoss

#: Losses closer than this belong to the same maximum.
SAME = 1e-4
#: How many distinct maxima of one order seed the next.
_BEAM = 3
_MAX_ROUNDS = 8


def is_convex(lam: float | Array) -> Array:
    """Tell where the problem is convex in the cepstral coefficients, so has one maximum."""
    return np.logical_and(lam >= -1, lam <= 0)


def padded(a: Array) -> Array:
    """Return the same models at one order more."""
    return np.concatenate([a, np.zeros((*a.shape[:-1], 1))], axis=-1)


class _Beams:
    """For each λ, the best few distinct minima found so far at one order."""

    def __init__(self, objective: WhittleLoss, lams: Array, order: int) -> None:
        self.objective, self.lams = objective, lams
        self.found = [Minima.unknown(1, order)] * len(lams)

    def best(self) -> Minima:
        return Minima(*(np.array([beam[part][0] for beam in self.found]) for part in range(3)))

    def try_starts(self, candidates: dict[int, list[Array]]) -> list[int]:
        """Descend from the starts of each λ; return the positions whose best has improved."""
        owners = np.repeat(list(candidates), [len(rows) for rows in candidates.values()])
        if not owners.size:
            return []
        before = np.array([beam.loss[0] for beam in self.found])
        points = np.array([row for rows in candidates.values() for row in rows])
        new = minimise(self.objective, points, self.lams[owners], target=before[owners])
        for position in candidates:
            both = zip(self.found[position], new.take(owners == position), strict=True)
            merged = Minima(*map(np.concatenate, both))
            merged = merged.take(np.argsort(merged.loss - SAME * merged.converged))
            with np.errstate(invalid="ignore"):
                distinct = np.r_[True, np.diff(merged.loss) > SAME] & (merged.loss < np.inf)
            distinct[0] = True
            self.found[position] = merged.take(np.flatnonzero(distinct)[:_BEAM])
        return [at for at in candidates if self.found[at].loss[0] < before[at] - SAME]


def explore(objective: WhittleLoss, lams: Array) -> Iterator[Minima]:
    """Yield the best minimum at each λ for orders 1, 2, …, each built from those below."""
    history = [_Beams(objective, lams, 0)]
    rugged = [int(at) for at in np.flatnonzero(~is_convex(lams))]
    for order in range(1, objective.order + 1):
        beams, below = _Beams(objective, lams, order), history[-1].found
        candidates = {at: list(padded(beam.a)) for at, beam in enumerate(below)}
        for at in rugged:
            lam = lams[at]
            candidates[at] += [starts.moment_start(objective, lam, order)]
            candidates[at] += starts.with_real_root(below[at].a[0], lam)
            if order > 1:
                candidates[at] += starts.with_root_pair(objective, history[-2].found[at].a[0], lam)
        beams.try_starts(candidates)

        improved = rugged
        for _ in range(_MAX_ROUNDS):
            candidates = {}
            for at in improved:
                beam, lam = beams.found[at], lams[at]
                candidates[at] = [row for a in beam.a for row in starts.hops(objective, a, lam)]
                if len(beam.a) > 1 or candidates[at]:
                    candidates[at] += starts.exchanges(objective, beam.a[0], lam)
            improved = beams.try_starts(candidates)
        history.append(beams)
        yield beams.best()
