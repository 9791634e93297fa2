"""Checks of the arguments that are not data."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import special

from gacvmodels.core.memory import memory_limit
from gacvmodels.core.typing import Array

#: Requests for fewer bytes than this are granted without looking up the limits.
_SMALL_REQUEST = 2**25


def as_int(value: Any, name: str, minimum: int = 0) -> int:
    """Return an integer of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}.")
    return int(value)


def as_float(value: Any, name: str, above: float = -math.inf, below: float = math.inf) -> float:
    """Return a finite number strictly between `above` and `below`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}.")
    if not above < float(value) < below:
        limits = []
        if above > -math.inf:
            limits.append(f"above {above:g}")
        if below < math.inf:
            limits.append(f"below {below:g}")
        raise ValueError(f"{name} must be {' and '.join(limits)}, not {value}.")
    return float(value)


def as_bool(value: Any, name: str) -> bool:
    """Return a flag, refusing values that are merely truthy."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def as_choice(value: Any, name: str, choices: Collection[str]) -> str:
    """Return one of `choices`, ignoring case."""
    if not isinstance(value, str) or value.lower() not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value.lower()


def as_vector(value: Any, name: str, *, allow_infinite: bool = False) -> Array:
    """Return a one-dimensional float copy of a number or a sequence of numbers."""
    raw = np.atleast_1d(value)
    if raw.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a real number or a sequence of them, not {value!r}.")
    if raw.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {raw.shape}.")
    if np.isnan(raw).any() or (not allow_infinite and np.isinf(raw).any()):
        raise ValueError(f"{name} must hold finite numbers only.")
    return raw.astype(float)


def as_grid(value: Any, name: str) -> Array:
    """Return sorted distinct values, rounded so that ``table.loc[0.3]`` finds its row."""
    grid = np.unique(as_vector(value, name).round(12)) + 0.0
    if grid.size == 0:
        raise ValueError(f"{name} is empty: give at least one value.")
    return grid


def even_grid(low: float, high: float, step: float) -> Array:
    """Return a grid from `low` to `high`, both included, about `step` apart."""
    intervals = (high - low) / step
    check_memory(4 * intervals, f"A grid from {low:g} to {high:g}", "Narrow the range.")
    return np.linspace(low, high, max(round(intervals), 2) + 1).round(12) + 0.0


def as_bounds(value: Any, name: str) -> tuple[float, float]:
    """Return an increasing pair of numbers."""
    pair = as_vector(value, name)
    if pair.size != 2 or pair[0] >= pair[1]:
        raise ValueError(f"{name} must be a pair (low, high) with low < high, not {value!r}.")
    return float(pair[0]), float(pair[1])


def as_band(periods: Any, *, allow_infinite: bool = False) -> tuple[float, float]:
    """Return the shortest and the longest period of a band."""
    pair = as_vector(periods, "periods", allow_infinite=allow_infinite)
    if pair.size != 2 or pair[0] >= pair[1]:
        raise ValueError(
            "periods must be a pair (shortest, longest) with shortest < longest, such as (6, 32), "
            f"not {periods!r}."
            + (" For all the periods from 32 up, use (32, np.inf)." if allow_infinite else "")
        )
    if pair[0] < 2:
        raise ValueError(
            f"periods are counted in observations, and no cycle is shorter than 2, so {periods!r} "
            "is not a band. Start it at 2 or more. The business cycle is (6, 32) in quarters and "
            "(18, 96) in months, and a frequency w has the period 2 * pi / w."
        )
    return float(pair[0]), float(pair[1])


def as_kurtosis(value: Any) -> float | None:
    """Return a given excess kurtosis, or None if it is to be estimated."""
    if isinstance(value, str):
        as_choice(value, "kurtosis, unless it is a number,", ("estimate",))
        return None
    return as_float(value, "kurtosis (the excess over the normal's)", above=-2)


def critical_value(alpha: Any) -> float:
    """Return the two-sided normal critical value at level `alpha`."""
    return float(-special.ndtri(as_float(alpha, "alpha", 0, 1) / 2))


def check_at_most(value: int, maximum: int, name: str, reason: str, remedy: str = "") -> None:
    """Refuse a request that the series is too short for, stating the maximum."""
    if value > maximum:
        raise ValueError(
            f"The series is too short for {name}={value}: {reason}, so the maximum is "
            f"{maximum}. Lower {name}{remedy} or use a longer series."
        )


def check_memory(floats: float, request: str, remedy: str = "Ask for less.") -> None:
    """Refuse a request whose arrays, `floats` numbers in all, exceed the memory on offer."""
    if 8 * floats < _SMALL_REQUEST:
        return
    limit = memory_limit()
    if 8 * floats > limit.size:
        needed = min(8 * floats, 10**300) / 2**30  # a Python integer can exceed any float
        raise ValueError(
            f"{request} would need about {needed:,.1f} GiB of memory, and {limit.source} "
            f"{max(limit.size, 0) / 2**30:,.1f} GiB. {remedy}"
        )


def as_length(value: Any, name: str, minimum: int = 0) -> int:
    """Return the length of a sequence to compute, if its work arrays fit in memory."""
    length = as_int(value, name, minimum)
    check_memory(64 * length, f"{name}={length}")
    return length


def default_lags(nobs: int) -> int:
    """Return the length of a correlogram, as statsmodels chooses it."""
    return int(10 * math.log10(nobs))
