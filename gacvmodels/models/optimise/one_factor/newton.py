"""Newton's method on the Whittle loss, for a batch of starting points.

The coefficients are unconstrained: any polynomial gives a valid spectrum, and a root that leaves
the unit disc is reflected back at no cost. A maximum on the boundary of the model, where a root
is on the circle, is then an ordinary stationary point.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.typing import Array
from gacvmodels.models.optimise.one_factor.loss import WhittleLoss

#: The last step, taken once the squared Newton decrement is below this, leaves about 1e-8.
TOLERANCE = 1e-5
_MAX_CONDITION = 1e12


class Minima(NamedTuple):
    """Local minima of the loss, one in each row."""

    a: Array
    loss: Array
    converged: Array

    @classmethod
    def unknown(cls, rows: int, order: int) -> Minima:
        """Return placeholders that any minimum improves on."""
        return cls(np.zeros((rows, order)), np.full(rows, np.inf), np.zeros(rows, dtype=bool))

    def take(self, rows: Array | slice) -> Minima:
        """Return some of the rows."""
        return Minima(self.a[rows], self.loss[rows], self.converged[rows])

    def put(self, rows: Array, other: Minima) -> None:
        """Overwrite some of the rows."""
        self.a[rows], self.loss[rows], self.converged[rows] = other


def minimum_phase(a: Array, lam: Array) -> Array:
    """Return coefficients of the same spectral shape with no root inside the unit circle."""
    b = lam[:, None] * a
    doubtful = np.flatnonzero((np.abs(b).sum(axis=1) > 1) & np.isfinite(b).all(axis=1))
    if doubtful.size:
        rows = doubtful[~polynomials.is_inside(b[doubtful], 1 + 1e-9)]
        if rows.size:
            roots = polynomials.reflect(polynomials.inverse_roots(b[rows]))
            a = a.copy()
            a[rows] = polynomials.from_inverse_roots(roots) / lam[rows, None]
    return a


def minimise(
    objective: WhittleLoss,
    starts: Array,
    lam: Array,
    *,
    tolerance: float = TOLERANCE,
    target: Array | None = None,
) -> Minima:
    """Descend from each row of `starts`; a row is given up once it cannot reach its `target`."""
    count = len(starts)
    a, loss = starts.copy(), np.full(count, np.inf)
    converged, damping = np.zeros(count, dtype=bool), np.ones(count)
    step, decrement = np.zeros(starts.shape), np.zeros(count)
    active = np.arange(count)
    for iteration in range(objective.maxiter):
        if not active.size:
            break
        trial = minimum_phase(a[active] + damping[active, None] * step[active], lam[active])
        value, gradient, hessian = objective.derivatives(trial, lam[active])
        noise = 1e-13 * objective.size
        better = value < loss[active] - 1e-4 * damping[active] * decrement[active] + noise
        moved, stuck = active[better], active[~better]
        a[moved], loss[moved] = trial[better], value[better]
        damping[moved] = np.minimum(4 * damping[moved], 1.0)
        damping[stuck] /= 4
        step[moved], decrement[moved] = _steps(
            objective, a[moved], lam[moved], gradient[better], hessian[better]
        )

        done = moved[decrement[moved] < tolerance]
        a[done] += step[done]
        loss[done] -= decrement[done] / 2
        # A line search that fails this near a minimum has met the loss's rounding error.
        exhausted = stuck[(damping[stuck] < 1e-9) | np.isinf(loss[stuck])]
        converged[exhausted] = np.isfinite(loss[exhausted]) & (decrement[exhausted] < 1e-3)
        converged[done] = True
        keep = np.ones(count, dtype=bool)
        keep[done] = keep[exhausted] = False
        if target is not None and iteration >= 3:
            keep &= loss - 30 * decrement < target
        active = active[keep[active]]
    return Minima(minimum_phase(a, lam), loss, converged)


def solve_definite(matrices: Array, vectors: Array) -> Array:
    """Solve symmetric systems in place, and mark those that are positive definite.

    Both arrays must be C-contiguous floats. Where marked, the matrix becomes its Cholesky factor
    and the vector the solution. NumPy's batched Cholesky would fail as a whole instead.
    """
    lower = overwrite = True
    systems = zip(matrices.transpose(0, 2, 1), vectors, strict=True)
    errors = [dposv(matrix, vector, lower, overwrite, overwrite)[2] for matrix, vector in systems]
    return np.logical_not(errors)


def _steps(
    objective: WhittleLoss, a: Array, lam: Array, gradient: Array, hessian: Array
) -> tuple[Array, Array]:
    """Return descent steps and their squared Newton decrements."""
    factors, step = hessian.copy(), -gradient
    doubtful = ~solve_definite(factors, step)
    decrement = -(step * gradient).sum(axis=1)
    pivots = factors.diagonal(axis1=1, axis2=2)
    doubtful |= pivots.max(axis=1) >= 1e3 * pivots.min(axis=1)
    if not doubtful.any():
        return step, decrement
    rows = np.flatnonzero(doubtful)
    step[rows], decrement[rows], condition = _modified_steps(gradient[rows], hessian[rows])
    for row in rows[condition > _MAX_CONDITION]:
        with np.errstate(all="ignore"):
            slope, curvature, basis = objective.whitened_derivatives(a[row], lam[row])
        if np.isfinite(curvature).all():
            whitened, decrement[row : row + 1], _ = _modified_steps(slope[None], curvature[None])
            step[row] = basis @ whitened[0]
    return step, decrement


def _modified_steps(gradient: Array, hessian: Array) -> tuple[Array, Array, Array]:
    """Take Newton steps with every curvature made positive, and step off saddle points."""
    values, vectors = np.linalg.eigh(hessian)
    largest = np.abs(values).max(axis=1, keepdims=True) + 1e-300
    sizes = np.maximum(np.abs(values), 1e-15 * largest)
    slopes = np.einsum("rk,rkl->rl", gradient, vectors) / np.sqrt(sizes)
    moves = np.where(values < 0, np.copysign(np.maximum(np.abs(slopes), 0.1), slopes), slopes)
    step = -np.einsum("rkl,rl->rk", vectors, moves / np.sqrt(sizes))
    return step, (moves**2).sum(axis=1), largest[:, 0] / sizes.min(axis=1)
