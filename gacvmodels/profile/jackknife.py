"""The jackknife's choice of a pool."""

from __future__ import annotations

from typing import Any

import numpy as np

from gacvmodels.core.arguments import as_choice
from gacvmodels.core.numerics.gamma import log_power_mean
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.typing import Array

#: Powers at which the unpooled estimate, the jackknife's yardstick, has a finite variance.
_POWERS = (-0.25, 0.0, 0.25, 0.5)
_MAX_POOL, _FEWEST_POOLS = 40, 6


def as_pool_rule(pool: Any) -> str:
    """Return the rule that the argument `pool` names, or an empty string if it names none."""
    if isinstance(pool, str):
        return as_choice(pool, "pool, unless it is an integer,", ("jackknife",))
    return ""


def describe_pool(pool: int, rule: str) -> str:
    """Return a pool, with the rule that chose it, for a summary."""
    return f"{pool} (by {rule})" if rule else str(pool)


def leave_one_out(ordinates: Array, pool: int, power: float) -> Array:
    """Return ln v_p with each ordinate in turn left out of its pool, in O(N)."""

    def terms(sums: Array, size: int) -> Array:
        logs = np.log(sums) - log_power_mean(size, power)
        return np.exp(power * logs) if power else logs

    pools = ordinates.size // pool
    members = ordinates[: pools * pool].reshape(pools, pool)
    whole = terms(members.sum(axis=1), pool)
    if pool == 1:
        means = (whole.sum() - whole) / (pools - 1)
    else:
        # Running sums from both ends, since subtracting a dominant ordinate would cancel.
        others = np.zeros(members.shape)
        others[:, 1:] = members[:, :-1].cumsum(axis=1)
        others[:, :-1] += members[:, :0:-1].cumsum(axis=1)[:, ::-1]
        changes = (terms(others, pool - 1) - whole[:, None]).ravel()
        means = whole.mean() + np.r_[changes, np.zeros(ordinates.size - changes.size)] / pools
    return np.log(means) / power if power else means


def jackknife_pool(periodogram: Periodogram, least: int, most: int = _MAX_POOL) -> int:
    """Return the pool, from `least` to `most`, whose ln v_p has the least mean squared error.

    The jackknife estimates the variance, and the bias against the unpooled estimate.
    """
    ordinates = periodogram.bridged(periodogram.zeros).ordinates
    most = min(most, _MAX_POOL, ordinates.size // _FEWEST_POOLS)
    pools = np.arange(least, max(most, least) + 1)
    errors = np.zeros(pools.size)
    for power in _POWERS:
        unpooled = leave_one_out(ordinates, 1, power).mean()
        for at, pool in enumerate(pools.tolist()):
            values = leave_one_out(ordinates, pool, power)
            errors[at] += (values.size - 1) * values.var() + (values.mean() - unpooled) ** 2
    return int(pools[errors.argmin()])
