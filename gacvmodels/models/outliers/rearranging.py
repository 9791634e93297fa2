"""Second thoughts on an outlier: another kind, a neighbouring date, a pair, or a patch.

Adding one outlier at a time often takes the wrong one first where two lie close, and fits a slump
of several periods with a decay that it does not have. Here the explanations of one stretch compete
on ``-2 llf``, plus the squared critical value for each *event*. An event is one outlier, or a
patch: a run of additive outliers. The later dates of a patch are not searched for, so they pay only
about what AIC charges for a parameter.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np
from scipy.linalg import lapack

from gacvmodels.core.typing import Array
from gacvmodels.models.outliers.statistics import SPANNED, Candidate, Regression, Weighting

Event: TypeAlias = tuple[Candidate, ...]

#: An outlier may move by so many periods.
_REACH = 2
#: A patch needs so many outliers beyond the critical value (a pair, both), and has this limit.
_PATCH_CORE, _LONGEST_PATCH = 3, 12
#: What a patch pays beyond one outlier: for each later date, and at the least in all.
_AIC_CHARGE, _LEAST_PATCH_CHARGE = 2.0, 4.0


def members(events: Iterable[Event]) -> list[Candidate]:
    """Return the outliers of some events."""
    return [outlier for event in events for outlier in event]


def _outside(events: list[Event], first: int, last: int) -> list[Event]:
    return [event for event in events if event[-1].position < first or event[0].position > last]


class Neighbourhood:
    """The explanations of the stretch around one date, with the events elsewhere held.

    `allowed` marks the candidates, by rate and date.
    """

    def __init__(
        self, weighting: Weighting, allowed: Array, events: list[Event], position: int
    ) -> None:
        self._position, self._first = position, max(position - _REACH, 0)
        last = position + _LONGEST_PATCH
        self._far = _outside(events, self._first, last)
        self._near = [event for event in events if event not in self._far]
        candidates = [
            Candidate(self._first + int(step), rate)
            for rate, row in zip(weighting.rates, allowed, strict=True)
            for step in np.flatnonzero(row[self._first : last + 1])
        ]
        self._singles = [(c,) for c in candidates if c.position <= position + _REACH]
        self._impulses = [candidate for candidate in candidates if candidate.rate == 0]
        pool = sorted({*members(self._near + self._singles), *self._impulses})
        self._rows = {candidate: row for row, candidate in enumerate(pool)}
        regression = Regression(weighting, members(self._far))
        self._gram, self._pull = regression.normal_equations(pool)

    def _alternatives(self) -> Iterator[list[Event]]:
        others = _outside(self._near, self._first, self._position + _REACH)
        for count in (1, 2):
            for chosen in itertools.combinations(self._singles, count):
                yield [*others, *chosen]
        # The last impulse is never in a patch: until the series is seen to return, it is a shift.
        for start, stop in itertools.combinations(range(len(self._impulses)), 2):
            patch = tuple(self._impulses[start:stop])
            if len(patch) > 1 and patch[0].position <= self._position:
                yield [*_outside(self._near, self._first, patch[-1].position + 1), patch]

    def _cost(self, events: list[Event], sigma: float, critical: float) -> float:
        """Return the penalised deviance, which is infinite for events that are not admissible."""
        rows = [self._rows[outlier] for outlier in members(events)]
        gram, pull = self._gram[rows][:, rows], self._pull[rows] / sigma
        root, sizes, failed = lapack.dposv(gram, pull)
        if failed or root.diagonal().min() ** 2 < SPANNED * max(gram.diagonal().max(), 1.0):
            return math.inf
        if len(events[-1]) > 1:
            t = (sizes / np.sqrt(np.linalg.inv(gram).diagonal()))[-len(events[-1]) :]
            if not _is_patch(t, critical):
                return math.inf
        return sum(_charge(event, critical) for event in events) - sizes @ pull

    def best(self, sigma: float, critical: float) -> list[Event]:
        """Return all the events, with those of this stretch replaced if others do better."""
        best, least = self._near, self._cost(self._near, sigma, critical)
        for events in self._alternatives():
            cost = self._cost(events, sigma, critical)
            if cost + 1e-9 * (1 + abs(min(cost, 0.0))) < least:
                best, least = events, cost
        return sorted(self._far + best)


def _charge(event: Event, critical: float) -> float:
    """Return what an event must gain in ``2 llf``."""
    if len(event) == 1:
        return critical**2
    return critical**2 + max(_AIC_CHARGE * (len(event) - 1), _LEAST_PATCH_CHARGE)


def _is_patch(t: Array, critical: float) -> bool:
    """Tell whether a run starts with a clear outlier, has enough of them, and keeps to one side."""
    t = t * np.sign(t[0])
    return bool(
        t[0] > critical and np.sum(t > critical) >= min(t.size, _PATCH_CORE) and t.min() > 0
    )


def in_standard_form(events: list[Event], rates: Iterable[float], allowed: Array) -> list[Event]:
    """Write each pair that has several equivalent forms as an impulse and then the other kind.

    Any two of these span the third: an impulse, a shift at its date, and a shift one period later.
    The same holds for temporary changes.
    """
    rows, found = dict(zip(rates, allowed, strict=True)), set(events)
    for position, rate in members(events):
        if rate and 0.0 in rows and rows[0.0][position] and rows[rate][position + 1 :][:1].any():
            own = (Candidate(position, rate),)
            pair = {(Candidate(position, 0.0),), (Candidate(position + 1, rate),)}
            if own in found and pair & found:
                found = (found - {own}) | pair
    return sorted(found)
