"""The models that `auto_glcm` tries, and the weight that each has before the data are seen."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from gacvmodels.core.storage import Stored
from gacvmodels.models.specification import Seasonal, Specification

#: Each coefficient outside the seasonal factors multiplies the prior weight by this.
_PER_COEFFICIENT = 0.5
#: A drift multiplies it by this in levels. In logs, where growth compounds, a drift divides it.
_DRIFT = 3.0
#: Beyond this period a seasonal autoregression costs too much, and only a difference is tried.
LONG_PERIOD = 200


def is_long(period: float) -> bool:
    """Tell whether a period is beyond a seasonal autoregression, as any fractional one is."""
    return period > LONG_PERIOD or not isinstance(period, int)


class Dynamics(NamedTuple):
    """The part of a model that is not seasonal, in the arguments of `GLCM`."""

    order: int
    lam: float
    ma: int = 0


@dataclass(frozen=True)
class Candidate(Stored, stored_as="AutoCandidate"):
    """A model of the series or of its logarithm. `trend` is ``"c"``, ``"t"`` or ``"n"``."""

    log: bool
    trend: str
    specification: Specification

    @property
    def structure(self) -> tuple[bool, str, tuple[int, ...]]:
        """What decides the data that the factors describe: logs, the trend and the differences."""
        return self.log, self.trend, self.specification.differences

    @property
    def dynamics(self) -> Dynamics:
        """The factors that are not seasonal."""
        spec = self.specification
        return Dynamics(spec.order, spec.blocks[0].lam, spec.ma)

    @property
    def prior(self) -> float:
        """The weight before the data are seen, relative to a random walk's."""
        weight = _PER_COEFFICIENT ** (self.specification.order + self.specification.ma)
        if self.trend != "t":
            return weight
        return weight / _DRIFT if self.log else weight * _DRIFT

    def count_parameters(self, regressors: int) -> int:
        """Return the number of estimated parameters, σ² included."""
        return self.specification.count_coefficients + regressors + int(self.trend != "n") + 1

    def arguments(self) -> dict[str, Any]:
        """Return the arguments that build this model as a `GLCM`."""
        spec = self.specification
        return {
            "order": spec.order,
            "lam": spec.lam,
            "diff": spec.diff,
            "ma": spec.ma,
            "seasonal": list(spec.seasonal),
            "trend": self.trend,
            "likelihood": "exact",
        }


def _dynamics(max_order: int) -> list[Dynamics]:
    choices = [Dynamics(0, 0.0)]
    choices += [Dynamics(order, -1.0) for order in range(1, max_order + 1)]
    others = [(1, 1.0, 0), (2, 1.0, 0), (2, 0.0, 0), (1, -2.0, 0), (1, -1.0, 1)]
    return choices + [Dynamics(*other) for other in others if other[0] <= max_order]


def _seasonal_parts(periods: tuple[int, ...]) -> list[tuple[Seasonal, ...]]:
    """Return autoregressions at the shortest periods, perhaps with a difference at the next.

    A difference at a week takes out the daily pattern too. Only if the longest period is not a
    multiple of the others is there a candidate that differences at all of them.
    """
    factors = tuple(Seasonal(period, lam=-1) for period in periods if period <= LONG_PERIOD)
    differences = tuple(Seasonal(period, lam=1, diff=1) for period in periods)
    parts = [factors[:count] for count in range(len(factors) + 1)]
    parts += [(*factors[:position], season) for position, season in enumerate(differences)]
    if any(periods[-1] % period for period in periods):
        parts.append(differences)
    return parts


@lru_cache(maxsize=32)
def all_candidates(
    periods: tuple[int, ...], logs: tuple[bool, ...], max_order: int
) -> tuple[Candidate, ...]:
    """Return every candidate for some periods, which are in increasing order."""
    trends = {0: ["c"], 1: ["n", "t"]}  # by the number of differences; with more there is none
    found = []
    choices = itertools.product(_seasonal_parts(periods), (0, 1), _dynamics(max_order))
    for seasonal, diff, (order, lam, ma) in choices:
        spec = Specification(order, lam, ma=ma, diff=diff, seasonal=seasonal)
        for log, trend in itertools.product(logs, trends.get(len(spec.differences), ["n"])):
            found.append(Candidate(log, trend, spec))
    return tuple(found)
