"""The choice of an estimator of d, with its defaults."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gacvmodels.core.arguments import as_bool, as_choice, as_grid, as_int, check_at_most
from gacvmodels.core.spectral.periodogram import Periodogram, count_frequencies
from gacvmodels.core.spectral.pooling import choose_pool, smallest_pool
from gacvmodels.core.typing import Array, Data
from gacvmodels.memory.distance import ProfileDistance
from gacvmodels.memory.estimators import GPH, Estimator, ExactLocalWhittle, LocalWhittle, Whittle

METHODS = {
    "profile": "Variance profile",
    "whittle": "Whittle",
    "gph": "Log periodogram (GPH)",
    "local": "Local Whittle",
    "exact-local": "Exact local Whittle",
}
LOCAL_METHODS = ("local", "exact-local")
_UNPOOLED = {
    "whittle": Whittle,
    "gph": GPH,
    "local": LocalWhittle,
    "exact-local": ExactLocalWhittle,
}
_DEFAULT_POOLS = 16
_MIN_BANDWIDTH = 3
_LOCAL_EXPONENT = 0.65


@dataclass(frozen=True)
class MemorySettings:
    """A method and its settings, checked against the length of the series."""

    method: str
    pool: int
    powers: Array
    bandwidth: int
    weighted: bool

    @classmethod
    def of(
        cls,
        nobs: int,
        method: Any,
        *,
        pool: Any = None,
        powers: Data = None,
        bandwidth: Any = None,
        weighted: Any = False,
    ) -> MemorySettings:
        """Validate the arguments of `LongMemory`, and fill in the defaults."""
        method, weighted = as_choice(method, "method", METHODS), as_bool(weighted, "weighted")
        pool = None if pool is None else as_int(pool, "pool", 1)
        size = count_frequencies(nobs)
        if method == "profile":
            if bandwidth is not None:
                raise ValueError(
                    "method='profile' takes no bandwidth. Leave it out, or use method='local'."
                )
            return cls(method, *_pool_and_powers(pool, powers, nobs), size, weighted)
        if powers is not None or weighted:
            unused = "weights" if weighted else "powers"
            raise ValueError(f"method={method!r} takes no {unused}. Leave the argument out.")
        if bandwidth is None:
            bandwidth = _default_bandwidth(method, nobs)
        bandwidth = as_int(bandwidth, "bandwidth", _MIN_BANDWIDTH)
        check_at_most(bandwidth, size, "bandwidth", f"{nobs} observations give {size} frequencies")
        return cls(method, 1, np.empty(0), bandwidth, weighted)

    def assumes_fractional_noise(self, nobs: int) -> bool:
        """Return whether the estimate rests on the shape of the spectrum at every frequency."""
        return self.method not in LOCAL_METHODS and self.bandwidth == count_frequencies(nobs)

    def estimator(self, values: Array, periodogram: Periodogram) -> Estimator:
        """Return the estimator for a series and its periodogram."""
        if self.method == "profile":
            return ProfileDistance(values, periodogram, self.pool, self.powers, self.weighted)
        return _UNPOOLED[self.method](values, periodogram, self.bandwidth)


def _default_bandwidth(method: str, nobs: int) -> int:
    size = count_frequencies(nobs)
    if method == "whittle":
        return size
    narrow = math.isqrt(nobs) if method == "gph" else int(nobs**_LOCAL_EXPONENT)
    return min(max(narrow, _MIN_BANDWIDTH), size)


def bandwidth_grid(nobs: int) -> Array:
    """Return about 25 bandwidths, evenly spaced in logarithms from ``n**0.4`` to n/4."""
    high = max(nobs // 4, _MIN_BANDWIDTH)
    low = min(max(nobs**0.4, 2 * _MIN_BANDWIDTH), high)
    return np.unique(np.geomspace(low, high, 25).round().astype(int))


def _pool_and_powers(pool: int | None, powers: Data, nobs: int) -> tuple[int, Array]:
    size = count_frequencies(nobs)
    default = max(size // _DEFAULT_POOLS, min(4, size // 3))
    if powers is None:
        grid = np.linspace(max(-0.7, -0.2 * (pool or default)), 0.2, 10).round(12)
    elif (grid := as_grid(powers, "powers")).size < 2:
        raise ValueError("powers must hold at least two values, since only the shape is matched.")
    return choose_pool(pool or max(default, smallest_pool(grid[0])), grid[0], nobs), grid
