"""The generalised Yule-Walker equations, for one pooled periodogram or a batch of them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.numerics.gamma import variance_factor
from gacvmodels.core.spectral.pooling import PooledPeriodogram
from gacvmodels.core.typing import Array

#: The bias of the grid, in standard errors, that is left alone at each of these sizes of power.
#: Powers from 1/2 are the paper's, so they keep its estimator unless the bias is gross.
_POWER_SIZES, _TOLERATED_BIAS = (0.25, 0.5), (0.25, 1.2)
#: Nearer zero than this, the solution differs from its limit by less than its rounding error.
_TINY_POWER = 1e-7
#: The equations are singular once the prediction error is this small a part, in logs, of γ_0.
_LEAST_SHRINKAGE = -30


class Solution(NamedTuple):
    """The partial coefficients, and ln σ² for each order from 0, on the last axis.

    ln σ² is NaN at the orders where the equations are singular to working precision.
    """

    partial: Array
    log_variances: Array


class Centring:
    """How much of the bias of a grid of pools the equations remove, at each power.

    The cosines do not average to zero over the pools. That error is the same at every power, while
    the coefficients and their standard errors shrink with the power, so near zero it swamps them.
    """

    def __init__(self, pooled: PooledPeriodogram) -> None:
        self._pool, self._bias_at_one = pooled.pool, pooled.grid_bias(1.0)

    def _bias(self, power: float) -> float:
        return self._bias_at_one / math.sqrt(variance_factor(self._pool, _resolvable(power)))

    def share(self, power: float) -> float:
        """Return the part removed: 0 up to the tolerated bias, rising to 1 at twice that."""
        tolerated = float(np.interp(abs(power), _POWER_SIZES, _TOLERATED_BIAS))
        return min(max(self._bias(power) / tolerated - 1, 0.0), 1.0)

    def remaining_bias(self, power: float) -> float:
        """Return the bias that is left for white noise, in standard errors."""
        return (1 - self.share(power)) * self._bias(power)


def _resolvable(power: float) -> float:
    return math.copysign(max(abs(power), _TINY_POWER), power)


def solve(pooled: PooledPeriodogram, power: float, order: int, share: float) -> Solution:
    """Solve the equations of every order up to `order`, less a `share` of the grid's bias."""
    if power != (nearest := _resolvable(power)):
        partial, log_variances = solve(pooled, nearest, order, share)
        return Solution(partial * (power / nearest), log_variances)
    gacf, log_scale = pooled.gacf(power, order, share)
    partial, shrinkage = polynomials.levinson(gacf), np.zeros(gacf.shape)
    with np.errstate(all="ignore"):
        shrinkage[..., 1:] = np.cumsum(np.log1p(-np.square(partial)), axis=-1)
    log_variances = (log_scale[..., None] + shrinkage) / power
    return Solution(partial, np.where(shrinkage > _LEAST_SHRINKAGE, log_variances, np.nan))
