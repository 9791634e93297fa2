"""A quick descent from many starting points, most of which will be discarded.

Far from a minimum the Hessian is often indefinite, and `newton.minimise` then spends most of its
time on eigenvalues, of the Hessian and for the roots. This descent needs neither. It adds a
multiple of a metric to the Hessian until Cholesky's factorisation succeeds, as Levenberg and
Marquardt do, and it leaves a root that crosses the unit circle where it is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gacvmodels.core.typing import Array
from gacvmodels.models.optimise.one_factor.loss import WhittleLoss
from gacvmodels.models.optimise.one_factor.newton import Minima, solve_definite

#: A start has arrived once its squared Newton decrement is below this.
_TOLERANCE = 1e-4
#: A start is given up once it lies this many squared decrements above the best loss at its λ.
_REACH = 10
#: Within this much loss of a minimum, the quadratic model tells which minimum it is.
_HOMING = 0.1
#: No start is judged in its first few steps, and none takes more than the most.
_TRIAL_STEPS, _MAX_STEPS = 3, 40
_MIN_DAMPING, _MAX_SHIFT = 1e-4, 1e6


@dataclass
class _Runners:
    """The descents that are still under way, one in each row."""

    #: The row of the start, and the position of its λ.
    rows: Array
    owners: Array
    a: Array
    loss: Array
    step: Array
    #: The share of the step to try next.
    damping: Array
    #: The multiple of the metric that is added to the Hessian.
    shift: Array
    decrement: Array
    #: The fall in the loss that the quadratic model expects of the whole step.
    expected: Array

    def take(self, rows: Array) -> _Runners:
        """Return some of the descents."""
        return _Runners(*(field[rows] for field in vars(self).values()))

    def heading_for(self, loss: Array) -> Array:
        """Mark the descents that are about to end at this loss."""
        miss = np.abs(self.loss - self.expected - loss)
        return (self.expected < _HOMING) & (miss < self.expected / 2)

    def advance(self, objective: WhittleLoss, lams: Array) -> None:
        """Try each step. Where the loss falls, move and plan the next; elsewhere shorten it."""
        trial = self.a + self.damping[:, None] * self.step
        loss, gradient, hessian, metric = objective.derivatives_and_metric(trial, lams[self.owners])
        better = loss < self.loss
        achieved = (self.loss - loss) / self.expected
        self.shift[better & ((self.damping < 1) | (achieved < 0.25))] *= 2
        self.shift[(self.damping == 1) & (achieved > 0.6)] /= 4
        self.damping = np.where(better, 1.0, self.damping / 4)
        moved = better.nonzero()[0]
        self.a[moved], self.loss[moved] = trial[moved], loss[moved]
        self._plan(moved, gradient, hessian, metric)
        decrement = -np.einsum("rk,rk->r", self.step, gradient)
        length = (self.step[:, None] @ metric @ self.step[..., None])[:, 0, 0]
        np.copyto(self.decrement, decrement, where=better)
        np.copyto(self.expected, (decrement + self.shift * length) / 2, where=better)

    def _plan(self, rows: Array, gradient: Array, hessian: Array, metric: Array) -> None:
        """Solve for the steps of `rows`, raising each shift until the matrix is definite."""
        while rows.size:
            matrices, steps = metric[rows], -gradient[rows]
            matrices *= self.shift[rows, None, None]
            matrices += hessian[rows]
            definite = solve_definite(matrices, steps)
            self.step[rows] = steps
            if definite.all():
                return
            rows = rows[~definite]
            self.shift[rows] = np.maximum(4 * self.shift[rows], 0.01)
            singular = self.shift[rows] > _MAX_SHIFT
            self.damping[rows[singular]] = 0.0
            rows = rows[~singular]


def race(objective: WhittleLoss, starts: Array, lams: Array, owners: Array, best: Array) -> Minima:
    """Descend from each start, at its λ ``lams[owners]``, while it may yet lead at that λ.

    `best` holds the lowest loss known at each λ. The results are approximate, and their roots may
    lie on either side of the unit circle. A start that only finds that best again gets an infinite
    loss.
    """
    count, lowest = len(starts), best.copy()
    found = Minima.unknown(*starts.shape)
    runners = _Runners(
        rows=np.arange(count),
        owners=owners,
        a=starts.copy(),
        loss=np.full(count, np.inf),
        step=np.zeros(starts.shape),
        damping=np.ones(count),
        shift=np.full(count, 4.0),
        decrement=np.zeros(count),
        expected=np.ones(count),
    )
    steps = min(objective.maxiter, _MAX_STEPS)
    for taken in range(1, steps + 1):
        if not runners.rows.size:
            break
        with np.errstate(all="ignore"):
            runners.advance(objective, lams)
            arrived = (runners.damping == 1) & (runners.decrement < _TOLERANCE)
            stop = arrived | (runners.damping < _MIN_DAMPING) | np.isinf(runners.loss)
            if taken > _TRIAL_STEPS:
                np.minimum.at(lowest, runners.owners, runners.loss)
                stop |= runners.loss - _REACH * runners.decrement > lowest[runners.owners]
                # Most starts lead back to the best minimum known, which need not be found again.
                returning = runners.heading_for(best[runners.owners])
                runners.loss[returning] = np.inf
                stop |= returning
        if taken == steps:
            stop[:] = True
        if stop.any():
            runners.a[arrived] += runners.step[arrived]
            runners.loss[arrived] -= runners.expected[arrived]
            found.put(runners.rows[stop], Minima(runners.a, runners.loss, arrived).take(stop))
            runners = runners.take((~stop).nonzero()[0])
    return found
