"""The significance of the largest of several correlations that were searched."""

from __future__ import annotations

import numpy as np
from scipy import special

from gacvmodels.core.numerics.matrices import symmetric_root
from gacvmodels.core.typing import Array

#: Enough for a relative error of about 2% in a p-value, however small it is.
_DRAWS = 200
_SMALLEST = 1e-300


def largest_correlation_pvalue(correlations: Array, covariance: Array) -> float:
    """Return the chance that any of these is as significant as the best, if all are truly zero.

    `covariance` is theirs in that case. A correlation with variance v is taken to behave as one
    of ``1 / v`` observations.
    """
    variances = np.diag(covariance)
    dof = np.maximum(1 / variances - 1, 2.0)
    single = max(special.betainc(dof / 2, 0.5, 1 - correlations**2).min(), _SMALLEST)
    dependence = covariance / np.sqrt(np.outer(variances, variances))
    return float(min(single * _distinct_tests(dependence, single), 1.0))


def _distinct_tests(dependence: Array, chance: float) -> float:
    """Return the chance that any of some normal variables is extreme, over that of one.

    Each in turn is made extreme, and counts for one over the number that then are. The draws are
    fixed and used in both orders, so the result is the same if the variables are reversed.
    """
    root = symmetric_root(dependence)
    draws = np.random.default_rng(0).standard_normal((_DRAWS, len(root)))
    free = np.vstack([draws, draws[:, ::-1]]) @ root
    beyond = np.tile(-special.ndtri(chance / 2 * (np.arange(_DRAWS) + 0.5) / _DRAWS), 2)
    critical, total = -special.ndtri(chance / 2), 0.0
    for at, row in enumerate(dependence):
        given = free + np.outer(beyond - free[:, at], row)
        total += np.mean(1 / np.maximum(np.sum(np.abs(given) > critical, axis=1), 1))
    return total
