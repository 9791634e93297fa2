"""The distribution of an averaged forecast: a mixture of normal and lognormal predictions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array

#: The number of positive floats.
_LAST_RANK = np.array(np.finfo(float).max).view(np.int64)
#: Upper limits are damped beyond this many times the forecast or the largest observation.
_PLAUSIBLE = 10.0


@dataclass(frozen=True)
class Mixture(Stored, stored_as="AutoMixture"):
    """Normal predictions, with a row for each model and a column for each period.

    `log` marks the rows that predict the logarithm. A prediction that a model cannot make is NaN,
    and the others share its weight. `largest` is the largest observation.
    """

    mean: Array
    bse: Array
    log: Array
    weights: Array
    largest: float

    def quantiles(self, probabilities: Array) -> Array:
        """Return a row for each probability, in the data's units."""
        found = self._solve(np.r_[0.5, probabilities])
        return self.damped(found[1:], median=found[0])

    def damped(self, found: Array, median: Array) -> Array:
        """Return quantiles or paths with any implausibly large values drawn in.

        A lognormal tail can reach any size from a modest error in the logarithm. So above a
        ceiling, the way back from logs follows the tangent of the exponential.
        """
        if not self.log.any():
            return found
        ceiling = _PLAUSIBLE * np.maximum(median, self.largest)
        excess = np.log(np.maximum(found, ceiling)) - np.log(ceiling)
        return np.minimum(found, ceiling) + ceiling * excess

    def _solve(self, probabilities: Array) -> Array:
        """Find quantiles by bisection over all the floats, which is exact at every scale."""
        known = ~np.isnan(self.mean + self.bse)
        mean, bse = np.where(known, self.mean, 0.0), np.where(known, self.bse, 1.0)
        weights = self.weights[:, None] * known
        wanted = probabilities[:, None] * weights.sum(axis=0)
        low, high = np.full(wanted.shape, -_LAST_RANK), np.full(wanted.shape, _LAST_RANK)
        for _ in range(64):
            middle = low // 2 + high // 2
            value = _float_of_rank(middle)[:, None]
            with np.errstate(divide="ignore", over="ignore"):
                scores = (np.where(self.log[:, None], np.log(value.clip(0)), value) - mean) / bse
            below = (weights * special.ndtr(scores)).sum(axis=1) < wanted
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.where(known.any(axis=0), _float_of_rank(high), np.nan)


def _float_of_rank(rank: Array) -> Array:
    """Count floats from zero. The bits of a positive float, read as an integer, are its rank."""
    return np.sign(rank) * np.abs(rank).view(np.float64)
