"""The losses that a descent minimises."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.typing import Array
from gacvmodels.models.specification import Specification


class Trial(NamedTuple):
    """The loss at each row of shape vectors, and a function that gives some rows' gradients."""

    loss: Array
    gradient: Callable[[Array], Array]


class Objective(Protocol):
    """Minus a log-likelihood, free of units, with the regression and σ² concentrated out."""

    specification: Specification
    nobs: int
    #: The largest modulus that an inverse root of a factor with a negative link may have.
    max_radius: float

    def evaluate(self, shapes: Array) -> Trial:
        """Return the loss of rows that share their links; infinite where a model is not valid."""


class WhittleObjective:
    """``N ln mean(u / g) + Σ ln g`` for the ordinates u and the gain g of any specification."""

    max_radius = 1.0

    def __init__(self, specification: Specification, periodogram: Periodogram) -> None:
        self.specification, self.periodogram = specification, periodogram
        self.nobs, self._freq = periodogram.nobs, periodogram.frequencies

    def whitened(self, shape: Array) -> tuple[Array, Array]:
        """Return ln g and u/g, for a shape vector or for rows of them."""
        spec = self.specification
        with np.errstate(all="ignore"):
            logs = spec.log_gain(spec.terms(shape), spec.memory_at(shape), self._freq)
            return logs, self.periodogram.ordinates * np.exp(-logs)

    def evaluate(self, shapes: Array) -> Trial:
        """Return the loss of rows that share their links; infinite where a model is not valid."""
        spec = self.specification
        logs, ratios = self.whitened(shapes)
        with np.errstate(all="ignore"):
            scale = ratios.mean(axis=1)
            loss = ratios.shape[1] * np.log(scale) + logs.sum(axis=1)

        def gradient(rows: Array) -> Array:
            scores = spec.shape_jacobian(spec.terms(shapes[rows]), self._freq)
            return np.einsum("prj,rj->rp", scores, 1 - ratios[rows] / scale[rows, None])

        return Trial(np.where(np.isfinite(loss), loss, np.inf), gradient)
