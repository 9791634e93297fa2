"""Regular and seasonal differences, and the way back to levels."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import signal

from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array


@dataclass(frozen=True)
class Differencing(Stored):
    """The operator ``Δ = Π (1 - B**lag)``, which acts on the last axis."""

    lags: tuple[int, ...] = ()

    @property
    def lost(self) -> int:
        """The number of observations that differencing uses up."""
        return sum(self.lags)

    @cached_property
    def polynomial(self) -> Array:
        """The coefficients of Δ, from lag 0."""
        impulse = np.zeros(2 * self.lost + 1)
        impulse[self.lost] = 1.0
        return self.apply(impulse)

    def apply(self, values: Array) -> Array:
        """Return the differences, which are shorter by `lost`."""
        for lag in self.lags:
            values = values[..., lag:] - values[..., :-lag]
        return values

    def transpose(self, values: Array) -> Array:
        """Multiply by Δ', which gives a vector as long as the levels."""
        for lag in self.lags:
            longer = np.zeros((*values.shape[:-1], values.shape[-1] + lag))
            longer[..., lag:] = values
            longer[..., :-lag] -= values
            values = longer
        return values

    def integrate(self, differences: Array, past: Array | None = None) -> Array:
        """Return the levels that follow those of `past`, or zeros, and have these differences."""
        if not self.lags or not differences.size:
            return differences
        steps = differences.shape[-1]
        if past is not None:
            # Continuing the past with zeros gives the part of each difference that it explains.
            zeros = np.zeros((*past.shape[:-1], steps))
            differences = differences - self.apply(np.hstack([past[..., -self.lost :], zeros]))
        return signal.lfilter([1.0], self.polynomial, differences)

    def describe(self) -> str:
        """Return the differences in a few words."""
        if not self.lags:
            return "none"
        word = "lag" if len(self.lags) == 1 else "lags"
        return f"at {word} {', '.join(map(str, self.lags))}"
