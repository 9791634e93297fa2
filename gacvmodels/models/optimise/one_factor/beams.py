"""The best few minima at each of several values of λ, at one order."""

from __future__ import annotations

import numpy as np

from gacvmodels.core.typing import Array
from gacvmodels.models.optimise.one_factor.loss import WhittleLoss
from gacvmodels.models.optimise.one_factor.newton import Minima, minimise, minimum_phase
from gacvmodels.models.optimise.one_factor.race import race
from gacvmodels.models.optimise.one_factor.starts import Starts

#: Losses closer than this belong to the same maximum.
SAME = 1e-4
#: How many distinct maxima of one order seed the next.
_WIDTH = 3


def places(groups: Array) -> Array:
    """Return each member's place in its group, from 0, given the groups in increasing order."""
    return np.arange(groups.size) - np.searchsorted(groups, groups)


class Beams:
    """For each λ, the best few distinct minima found so far, the best first.

    The starts of a λ that is marked as `raced` take the quick descent. The others take Newton's,
    which costs several times as much, but whose long steps reach a few more maxima.
    """

    def __init__(self, objective: WhittleLoss, lams: Array, raced: Array, order: int) -> None:
        self.objective, self.lams, self.raced = objective, lams, raced
        #: The radius of a new pair of roots. The race's short steps would leave a sharp pair
        #: near where it was put, so it begins with a broad one.
        self.radii = np.where(raced, 0.8, 0.95)
        self.found = Minima.unknown(lams.size, order)
        #: For each minimum, the position of its λ, and whether the latest starts found it.
        self.owners, self.fresh = np.arange(lams.size), np.zeros(lams.size, dtype=bool)

    @property
    def leads(self) -> Array:
        """Mark the minima that are the best at their λ."""
        return places(self.owners) == 0

    def best(self) -> Minima:
        """Return the best minimum at each λ."""
        return self.found.take(self.leads)

    def try_starts(self, candidates: Starts) -> Array:
        """Descend from starts whose rows are positions of λ; mark each λ whose best improves."""
        before, (a, owners) = self.best().loss, candidates
        new, quick = Minima.unknown(*a.shape), self.raced[owners]
        if quick.any():
            new.put(quick, race(self.objective, a[quick], self.lams, owners[quick], before))
        if not quick.all():
            slow = owners[~quick]
            new.put(
                ~quick, minimise(self.objective, a[~quick], self.lams[slow], target=before[slow])
            )
        self._merge(new, owners)
        return self.best().loss < before - SAME

    def finish(self) -> None:
        """Take the best minimum at each raced λ to Newton's precision."""
        rows = self.leads & self.raced[self.owners]
        self.found.put(rows, minimise(self.objective, self.found.a[rows], self.lams[self.raced]))

    def _merge(self, new: Minima, owners: Array) -> None:
        merged = Minima(*map(np.concatenate, zip(self.found, new, strict=True)))
        fresh = np.arange(len(merged.a)) >= self.owners.size
        owners = np.concatenate([self.owners, owners])
        # Between two finds of the same minimum, prefer the converged one, and then the earlier.
        rank = np.lexsort([merged.loss - SAME * merged.converged + SAME / 2 * fresh, owners])
        loss = merged.loss[rank]
        with np.errstate(invalid="ignore"):
            distinct = (np.diff(loss, prepend=-np.inf) > SAME) & (loss < np.inf)
        rank = rank[distinct | (places(owners[rank]) == 0)]
        rank = rank[places(owners[rank]) < _WIDTH]
        self.found, self.owners, self.fresh = merged.take(rank), owners[rank], fresh[rank]
        rows = self.fresh & self.raced[self.owners]
        self.found.a[rows] = minimum_phase(self.found.a[rows], self.lams[self.owners[rows]])
