"""Checks of the arguments that are not data."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import special

from gacvmodels.core.typing import Array

_ASSUMED_MEMORY = 64 * 2**30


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
        limits = [f"above {above:g}"] * (above > -math.inf)
        limits += [f"below {below:g}"] * (below < math.inf)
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
    return np.linspace(low, high, max(round((high - low) / step), 2) + 1).round(12) + 0.0


def as_bounds(value: Any, name: str) -> tuple[float, float]:
    """Return an increasing pair of numbers."""
    pair = as_vector(value, name)
    if pair.size != 2 or pair[0] >= pair[1]:
        raise ValueError(f"{name} must be a pair (low, high) with low < high, not {value!r}.")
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


def check_memory(floats: float, request: str) -> None:
    """Refuse a request whose arrays, `floats` numbers in all, exceed the machine's memory."""
    try:
        available = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf
        available = _ASSUMED_MEMORY
    if 8 * floats > available:
        raise ValueError(
            f"{request} would need about {8 * floats / 2**30:,.0f} GiB of memory, and this "
            f"machine has {available / 2**30:,.0f} GiB. Ask for less."
        )


def as_length(value: Any, name: str, minimum: int = 0) -> int:
    """Return the length of a sequence to compute, if its work arrays fit in memory."""
    length = as_int(value, name, minimum)
    check_memory(64 * length, f"{name}={length}")
    return length


def default_lags(nobs: int) -> int:
    """Return the length of a correlogram, as statsmodels chooses it."""
    return int(10 * math.log10(nobs))
