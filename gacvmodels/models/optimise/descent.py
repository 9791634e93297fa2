"""A quasi-Newton descent on the loss of any specification, within bounds on d and the links.

The coefficients are unconstrained. A root that leaves the unit disc is reflected back at no cost,
so a moving-average unit root is an ordinary stationary point.

Several starts descend in step, one in each row of every array. On a short series the time goes to
calling NumPy rather than to arithmetic, so a dozen rows cost little more than one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.typing import Array
from gacvmodels.models.likelihoods.information import curvature_guess, damped
from gacvmodels.models.likelihoods.objective import Objective
from gacvmodels.models.optimise.one_factor.newton import minimum_phase
from gacvmodels.spectra.factors import Term

#: The descent stops when a Newton step would gain half of this in log-likelihood.
TOLERANCE = 1e-9
#: The same for a start that another has beaten, which need only be ranked.
RANKING = 1e-4
#: Losses closer than this belong to the same maximum.
SAME = 1e-4
#: No parameter moves further in one step.
_LONGEST_STEP = 0.5
#: A step that does not lower the loss is quartered, at most this many times.
_MOST_RETRIES = 12
#: The most rows times observations that descend at once, which bounds the memory.
_BATCH = 2**15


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


def distinct(minima: list[Minimum]) -> list[Minimum]:
    """Return the minima from the best, less those that repeat a better one."""
    ranked = sorted(minima, key=lambda found: found.loss - SAME * found.converged)
    kept = ranked[:1]
    for found in ranked[1:]:
        if found.loss > kept[-1].loss + 10 * SAME:
            kept.append(found)
    return kept


def admissible(objective: Objective, shapes: Array) -> Array:
    """Reflect the roots of each row into the unit disc, and hold peaks to the objective's limit."""
    spec, shapes = objective.specification, shapes.copy()
    for number, (a, lam, period) in enumerate(spec.terms(shapes)):
        limit = objective.max_radius if lam < 0 else 1.0
        if not a.size or abs(lam) * np.abs(a).sum(axis=1).max() < limit:
            continue
        for row in np.flatnonzero(~polynomials.is_inside(lam * a, limit)):
            terms = spec.terms(shapes[row])
            if spec.blocks[number].has_gaps:  # which reflection would fill
                term = terms[number]
            else:
                term = Term(minimum_phase(a[row][None], np.array([lam]))[0], lam, period)
            largest = float(np.abs(polynomials.inverse_roots(lam * term.a)).max())
            terms[number] = damped(term, limit / largest) if largest > limit else term
            shapes[row] = spec.shape(terms, spec.memory_at(shapes[row]))
    return shapes


def descend(
    objective: Objective, start: Array, bounds: Bounds, maxiter: int, tolerance: float = TOLERANCE
) -> Minimum:
    """Run BFGS from `start`, beginning with the information as the curvature."""
    return descend_all(objective, start[None], bounds, maxiter, tolerance)[0]


def descend_all(
    objective: Objective, starts: Array, bounds: Bounds, maxiter: int, tolerance: float
) -> list[Minimum]:
    """Descend from each row of `starts`. If there are several, `bounds` must hold every link.

    Only the lowest is sure to meet the `tolerance`.
    """
    size = max(_BATCH // objective.nobs, 1)
    minima = []
    for first in range(0, len(starts), size):
        minima += _Descent(objective, starts[first : first + size], bounds).run(maxiter, tolerance)
    return minima


class _Descent:
    """The state of BFGS, with a row for each start. In each round, each row tries one point."""

    def __init__(self, objective: Objective, starts: Array, bounds: Bounds) -> None:
        self.objective, self.bounds = objective, bounds
        self.shapes = admissible(objective, starts.clip(*bounds))
        trial = objective.evaluate(self.shapes)
        count, size = starts.shape
        self.loss, self.gradient = trial.loss, np.zeros((count, size))
        self.curvature = np.zeros((count, size, size))
        #: Whether BFGS has changed the curvature since it was last guessed.
        self.updated = np.zeros(count, dtype=bool)
        #: The number of steps taken, and of failures of the present one.
        self.steps, self.retries = np.zeros((2, count), dtype=int)
        self.converged = np.full(count, size == 0)
        self.active = np.isfinite(self.loss) & ~self.converged
        if (rows := np.flatnonzero(self.active)).size:
            self.gradient[rows] = trial.gradient(rows)
            self._guess_curvature(rows)

    def run(self, maxiter: int, tolerance: float) -> list[Minimum]:
        while (rows := np.flatnonzero(self.active)).size:
            gradient = self.gradient[rows]
            step = _newton_step(self.shapes[rows], gradient, self.curvature[rows], self.bounds)
            decrement = -(gradient * step).sum(axis=1)
            beaten = self.loss[rows] > self.loss.min()
            done = decrement < np.where(beaten, max(tolerance, RANKING), tolerance)
            stuck = self.retries[rows] == _MOST_RETRIES
            # A line search that fails this near a minimum has met the loss's rounding error.
            self.converged[rows] = done | (stuck & (decrement < 1e-3))
            going = ~(done | stuck) & np.isfinite(decrement) & (self.steps[rows] < maxiter)
            self.active[rows] = going
            if going.any():
                self._try(rows[going], step[going])
        found = zip(self.shapes, self.loss.tolist(), self.converged.tolist(), strict=True)
        return [Minimum(*minimum) for minimum in found]

    def _try(self, rows: Array, step: Array) -> None:
        """Move the rows whose step lowers the loss enough, and count a failure for the others."""
        shapes = self.shapes[rows]
        size = np.minimum(1.0, _LONGEST_STEP / np.abs(step).max(axis=1)) / 4 ** self.retries[rows]
        moved = (shapes + size[:, None] * step).clip(*self.bounds)
        inside = admissible(self.objective, moved)
        trial = self.objective.evaluate(inside)
        expected = np.minimum((self.gradient[rows] * (moved - shapes)).sum(axis=1), 0.0)
        lower = trial.loss < self.loss[rows] + 1e-4 * expected
        if lower.any():
            straight = (inside == moved).all(axis=1)[lower]
            gradient = trial.gradient(np.flatnonzero(lower))
            self._move(rows[lower], inside[lower], trial.loss[lower], gradient, straight)
        if not lower.all():
            failed = rows[~lower]
            self.retries[failed] += 1
            # The updates may have spoilt the curvature, so the guess has one more chance.
            spoilt = (self.retries[failed] == _MOST_RETRIES) & self.updated[failed]
            self._guess_curvature(failed[spoilt])

    def _move(
        self, rows: Array, shapes: Array, loss: Array, gradient: Array, straight: Array
    ) -> None:
        """Accept some points. The way to one was not `straight` if a root had to be moved."""
        step, change = shapes - self.shapes[rows], gradient - self.gradient[rows]
        self.curvature[rows] = _bfgs(self.curvature[rows], step, change)
        self.shapes[rows], self.loss[rows], self.gradient[rows] = shapes, loss, gradient
        self.updated[rows], self.retries[rows] = True, 0
        self.steps[rows] += 1
        self._guess_curvature(rows[~straight])

    def _guess_curvature(self, rows: Array) -> None:
        if rows.size:
            spec, nobs = self.objective.specification, self.objective.nobs
            self.curvature[rows] = curvature_guess(spec, self.shapes[rows], nobs)
            self.updated[rows], self.retries[rows] = False, 0


def _newton_step(shapes: Array, gradient: Array, curvature: Array, bounds: Bounds) -> Array:
    """Return each row's step in the entries that do not press against a bound."""
    at_low, at_high = shapes <= bounds.low, shapes >= bounds.high
    free = ~((at_low & (gradient >= 0)) | (at_high & (gradient <= 0)))
    while True:
        system = np.where(free[:, None] & free[..., None], curvature, np.eye(shapes.shape[1]))
        step = -np.linalg.solve(system, np.where(free, gradient, 0.0)[..., None])[..., 0]
        outward = (at_low & (step < 0)) | (at_high & (step > 0))
        if not outward.any():
            return step
        free &= ~outward


def _bfgs(curvature: Array, step: Array, change: Array) -> Array:
    """Update each row's curvature, with Powell's damping to keep it positive definite."""
    step, change = step[..., None], change[..., None]
    expected, across = curvature @ step, step.swapaxes(1, 2)
    along, seen = across @ expected, across @ change
    with np.errstate(all="ignore"):  # a step that was all reflected away is zero
        share = 0.8 * along / np.maximum(along - seen, 0.8 * along)
        change = share * change + (1 - share) * expected
        return (
            curvature
            - expected * expected.swapaxes(1, 2) / along
            + change * change.swapaxes(1, 2) / (across @ change)
        )
