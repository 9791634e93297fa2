"""A quasi-Newton descent on the loss of any specification, within bounds on d and the links.

The coefficients are unconstrained. A root that leaves the unit disc is reflected back at no cost,
so a moving-average unit root is an ordinary stationary point.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gacvmodels.core.typing import Array
from gacvmodels.models.likelihoods.information import curvature_guess, damped
from gacvmodels.models.likelihoods.objective import Objective, Trial
from gacvmodels.models.optimise.one_factor.newton import minimum_phase
from gacvmodels.spectra.autocovariance import radius
from gacvmodels.spectra.factors import Term

#: The descent stops when a Newton step would gain half of this in log-likelihood.
TOLERANCE = 1e-9
#: No parameter moves further in one step.
_LONGEST_STEP = 0.5


class Minimum(NamedTuple):
    """A local minimum of the loss."""

    shape: Array
    loss: float
    converged: bool


class Bounds(NamedTuple):
    """The least and greatest value of each entry of the shape vector; equal where it is held."""

    low: Array
    high: Array

    def holding(self, values: dict[int, float]) -> Bounds:
        """Return the bounds with some entries held at given values."""
        low, high = self.low.copy(), self.high.copy()
        for position, value in values.items():
            low[position] = high[position] = value
        return Bounds(low, high)


class _Step(NamedTuple):
    """Where a line search ended. It is not `straight` if a root had to be moved."""

    shape: Array
    trial: Trial
    straight: bool


def admissible(objective: Objective, shape: Array) -> Array:
    """Reflect the roots into the unit disc, and hold peaks to the objective's limit."""
    spec, terms = objective.specification, []
    for a, lam, period in spec.terms(shape):
        term = Term(minimum_phase(a[None], np.array([lam]))[0], lam, period)
        if lam < 0 and abs(lam) * np.abs(a).sum() > objective.max_radius:
            term = damped(term, min(objective.max_radius / radius(term), 1.0))
        terms.append(term)
    return spec.shape(terms, spec.memory_at(shape))


def descend(
    objective: Objective, start: Array, bounds: Bounds, maxiter: int, tolerance: float = TOLERANCE
) -> Minimum:
    """Run BFGS from `start`, beginning with the information as the curvature."""
    spec = objective.specification
    shape = admissible(objective, start.clip(*bounds))
    trial = objective.evaluate(shape)
    if math.isinf(trial.loss) or not shape.size:
        return Minimum(shape, trial.loss, not shape.size)
    loss, gradient = trial.loss, trial.gradient()
    curvature, updated = curvature_guess(spec, shape, objective.nobs), False
    for _ in range(maxiter):
        step = _newton_step(shape, gradient, curvature, bounds)
        decrement = -gradient @ step
        if decrement < tolerance:
            return Minimum(shape, loss, True)
        found = _line_search(objective, shape, loss, gradient, step, bounds)
        if found is None:
            if not updated:
                # A line search that fails this near a minimum has met the loss's rounding error.
                return Minimum(shape, loss, bool(decrement < 1e-3))
            curvature, updated = curvature_guess(spec, shape, objective.nobs), False
            continue
        slope = found.trial.gradient()
        if found.straight:
            curvature, updated = _bfgs(curvature, found.shape - shape, slope - gradient), True
        else:
            curvature, updated = curvature_guess(spec, found.shape, objective.nobs), False
        shape, loss, gradient = found.shape, found.trial.loss, slope
    return Minimum(shape, loss, False)


def _newton_step(shape: Array, gradient: Array, curvature: Array, bounds: Bounds) -> Array:
    """Return the step in the entries that do not press against a bound."""
    at_low, at_high = shape <= bounds.low, shape >= bounds.high
    free = ~((at_low & (gradient >= 0)) | (at_high & (gradient <= 0)))
    while True:
        step = np.zeros(shape.size)
        step[free] = -np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
        outward = (at_low & (step < 0)) | (at_high & (step > 0))
        if not outward.any():
            return step
        free &= ~outward


def _line_search(
    objective: Objective, shape: Array, loss: float, gradient: Array, step: Array, bounds: Bounds
) -> _Step | None:
    """Shorten a step until it lowers the loss enough; return None if none does."""
    if not np.isfinite(step).all():
        return None
    size = min(1.0, _LONGEST_STEP / np.abs(step).max())
    for _ in range(12):
        moved = (shape + size * step).clip(*bounds)
        inside = admissible(objective, moved)
        trial = objective.evaluate(inside)
        if trial.loss < loss + 1e-4 * min(gradient @ (moved - shape), 0.0):
            return _Step(inside, trial, np.array_equal(inside, moved))
        size /= 4
    return None


def _bfgs(curvature: Array, step: Array, change: Array) -> Array:
    """Update the curvature, with Powell's damping to keep it positive definite."""
    expected = curvature @ step
    along, seen = step @ expected, step @ change
    if seen < 0.2 * along:
        share = 0.8 * along / (along - seen)
        change = share * change + (1 - share) * expected
    return (
        curvature
        - np.outer(expected, expected) / along
        + np.outer(change, change) / (step @ change)
    )
