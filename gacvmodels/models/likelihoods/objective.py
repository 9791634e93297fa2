"""The losses that a descent minimises."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.typing import Array
from gacvmodels.models.specification import Specification


class Trial(NamedTuple):
    """The loss at a shape vector, and a function that gives its gradient there."""

    loss: float
    gradient: Callable[[], Array]


class Objective(Protocol):
    """Minus a log-likelihood, free of units, with the regression and σ² concentrated out."""

    specification: Specification
    nobs: int
    #: The largest modulus that an inverse root of a factor with a negative link may have.
    max_radius: float

    def evaluate(self, shape: Array) -> Trial:
        """Return the loss, which is infinite where the model is not valid."""


class WhittleObjective:
    """``N ln mean(u / g) + Σ ln g`` for the ordinates u and the gain g of any specification."""

    max_radius = 1.0

    def __init__(self, specification: Specification, periodogram: Periodogram) -> None:
        self.specification, self.periodogram = specification, periodogram
        self.nobs, self._freq = periodogram.nobs, periodogram.frequencies

    def whitened(self, shape: Array) -> tuple[Array, Array]:
        """Return ln g and u/g."""
        spec = self.specification
        with np.errstate(all="ignore"):
            logs = spec.log_gain(spec.terms(shape), spec.memory_at(shape), self._freq)
            return logs, self.periodogram.ordinates * np.exp(-logs)

    def evaluate(self, shape: Array) -> Trial:
        """Return the loss, which is infinite where the model is not valid."""
        spec = self.specification
        logs, ratios = self.whitened(shape)
        with np.errstate(all="ignore"):
            scale = ratios.mean()
            loss = float(ratios.size * np.log(scale) + logs.sum())

        def gradient() -> Array:
            scores = spec.jacobian(spec.terms(shape), self._freq)
            return np.delete(scores @ (1 - ratios / scale), spec.scale)

        return Trial(loss if math.isfinite(loss) else math.inf, gradient)
