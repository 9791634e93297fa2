"""Whittle's likelihood of whitened series, and its maximum at a fixed link."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from gacvmodels.core.spectral.periodogram import fourier_frequencies
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.vector.glcm.matrix_link import Eigensystem, MatrixPolynomial

MAX_ITERATIONS = 200
#: The fewest and most frequencies around the circle at which ``I + λG`` is kept positive.
_GUARD_SIZES = (512, 4096)
#: The weights of the barrier, each of which starts from the minimum under the one before.
_BARRIERS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
#: A search ends once it expects to gain the first of these. If it stalls, the second will do.
_GAIN, _STALLED_GAIN = 1e-10, 1e-5
#: A step that must be cut to this share has met the boundary, or rounding error.
_SHORTEST_STEP, _SHORTEST_BARRIER_STEP = 1e-2, 1e-8
_ROUNDING = 1e-14


class Minimum(NamedTuple):
    """Where a search ended. The `loss` is without the barrier."""

    theta: Array
    loss: float
    converged: bool
    on_boundary: bool = False


class Point(NamedTuple):
    """The model at some coefficients."""

    theta: Array
    loss: float
    system: Eigensystem
    #: ``I + λG`` on the guard's grid, and the sum of the logarithms of its determinants.
    guarded: Array
    clearance: float


@dataclass(frozen=True, eq=False)
class VectorLoss(Stored):
    """``Σ (ln det F + d* F⁻¹ d)`` over the Fourier frequencies inside (0, π).

    `parts` holds the real and imaginary parts of the transform d, as an array (2, N, k).
    """

    parts: Array
    nobs: int
    order: int
    maxiter: int = MAX_ITERATIONS

    @cached_property
    def transform(self) -> Array:
        """The Fourier transform of the whitened series."""
        return self.parts[0] + 1j * self.parts[1]

    @cached_property
    def polynomial(self) -> MatrixPolynomial:
        """G at the Fourier frequencies."""
        return MatrixPolynomial(self.parts.shape[2], self.order, fourier_frequencies(self.nobs))

    @cached_property
    def _guard(self) -> tuple[MatrixPolynomial, Array]:
        """A grid, and factors for the coefficients, that make a test of positivity everywhere.

        The Fejér-Korovkin kernel is not negative, and smoothing by it undoes the factors. So if
        the inflated polynomial is positive on the grid, the true one is positive between its
        points too. Its roots then stay about π/size from the unit circle.
        """
        size = int(np.clip(2 * self.nobs, *_GUARD_SIZES))
        freq = np.linspace(0, np.pi, size // 2 + 1)
        grid, width = MatrixPolynomial(self.parts.shape[2], self.order, freq), size - self.order + 1
        angles = np.pi * grid.lags / width
        kernel = (width - grid.lags) * np.cos(angles) + np.sin(angles) / np.tan(np.pi / width)
        return grid, width / kernel

    def _guarded(self, theta: Array, lam: float) -> Array:
        grid, factors = self._guard
        return np.eye(grid.count) + grid(lam * factors * theta)

    def at(self, theta: Array, lam: float) -> Point | None:
        """Return the model at these coefficients, or None if it has no spectrum."""
        guarded = self._guarded(theta, lam)
        try:
            clearance = 2 * np.log(np.einsum("jaa->ja", np.linalg.cholesky(guarded)).real).sum()
        except np.linalg.LinAlgError:
            return None
        system = Eigensystem.of(self.polynomial(theta), lam)
        with np.errstate(over="ignore", invalid="ignore"):
            errors = self.errors(system)
            loss = float(system.logs.sum() + np.vdot(errors, errors).real)
        return Point(theta, loss, system, guarded, clearance) if np.isfinite(loss) else None

    def errors(self, system: Eigensystem) -> Array:
        """Return ``F^-½ d`` in the basis of the eigenvectors."""
        rotated = np.einsum("jab,ja->jb", system.vectors.conj(), self.transform)
        return rotated * np.exp(-system.logs / 2)

    def score(self, system: Eigensystem) -> Array:
        """Return minus the gradient of the loss in the coefficients."""
        errors = self.errors(system)
        surprises = errors[:, :, None] * errors[:, None].conj() - np.eye(errors.shape[1])
        return self.polynomial.gradient(system.from_basis(system.sensitivity * surprises))

    def carried(self, theta: Array, old: float, new: float) -> Array:
        """Return the coefficients at a new link whose spectrum is nearest that at the old."""
        system = replace(Eigensystem.of(self.polynomial(theta), old), lam=new)
        # The transformed eigenvalues, times the squares of their sensitivities.
        target = system.logs * special.exprel(new * system.logs) * np.exp(-2 * new * system.logs)
        sums = self.polynomial.gradient(system.with_values(target))
        return linalg.cho_solve(_factor(system.information(self.polynomial)), sums)

    def minimise(self, lam: float, start: Array | None = None, *, held: bool = False) -> Minimum:
        """Return the minimum at a link. With `held`, only the coefficients of lag 0 move."""
        lags = self.polynomial.lags
        free = lags == 0 if held else lags >= 0
        point = self._inside(np.zeros(lags.size) if start is None else start, lam)
        point, converged = self._descend(point, free)
        if converged or not lam:
            return Minimum(point.theta, point.loss, converged)
        for barrier in _BARRIERS:
            point, converged = self._descend(point, free, barrier)
        # The boundary may only have stood in the way to a minimum inside it.
        released, is_inside = self._descend(point, free)
        if is_inside:
            return Minimum(released.theta, released.loss, True)
        is_blocked = self.at(released.theta + self._direction(released, free, 0)[1], lam) is None
        return Minimum(point.theta, point.loss, converged, is_blocked)

    def _inside(self, theta: Array, lam: float) -> Point:
        """Return the start, with a multiple of the identity added to G if it has no spectrum."""
        point = self.at(theta, lam)
        if point is None and lam:
            polynomial = self.polynomial
            diagonal = (polynomial.lags == 0) & (polynomial.rows == polynomial.columns)
            shortfall = abs(np.linalg.eigvalsh(self._guarded(theta, lam)).min())
            point = self.at(theta + diagonal * (shortfall + 1e-6) / lam, lam)
        if point is None:
            raise ValueError("At these coefficients the spectrum overflows. Give smaller ones.")
        return point

    def _derivatives(self, point: Point, barrier: float) -> tuple[Array, Array]:
        """Return the score and the information, with those of the barrier."""
        score, information = self.score(point.system), point.system.information(self.polynomial)
        if barrier:
            (grid, factors), inverse = self._guard, np.linalg.inv(point.guarded)
            factors = point.system.lam * factors
            score += barrier * factors * grid.gradient(inverse)
            information += barrier * np.outer(factors, factors) * grid.curvature(inverse, inverse)
        return score, information

    def _direction(
        self,
        point: Point,
        free: Array,
        barrier: float,
        past: list[tuple[Array, Array]] | None = None,
    ) -> tuple[Array, Array]:
        """Return the score and the step of Fisher's scoring.

        Scoring alone is slow where the model is wrong. So the information is corrected, as in
        BFGS, by the `past` steps and the scores from which they were taken.
        """
        score, information = self._derivatives(point, barrier)
        score, information = score[free], information[np.ix_(free, free)]
        past = past or []
        scores = [earlier for earlier, _ in past] + [score]
        for (before, step), after in zip(past, scores[1:], strict=True):
            change, expected = before - after, information @ step
            if change @ step > 0.01 * expected @ step > 0:
                information += np.outer(change, change) / (change @ step)
                information -= np.outer(expected, expected) / (expected @ step)
        direction = np.zeros(free.size)
        direction[free] = linalg.cho_solve(_factor(information), score, check_finite=False)
        return score, direction

    def _descend(self, point: Point, free: Array, barrier: float = 0.0) -> tuple[Point, bool]:
        """Return where scoring ends, and whether that is a minimum."""
        lam = point.system.lam
        past: list[tuple[Array, Array]] = []
        shortest = _SHORTEST_STEP if lam and not barrier else _SHORTEST_BARRIER_STEP
        for _ in range(self.maxiter):
            score, direction = self._direction(point, free, barrier, past)
            gain, share = score @ direction[free], 1.0
            if gain < max(_GAIN, barrier / 100):
                return point, True
            while True:
                new = self.at(point.theta + share * direction, lam)
                if new is not None:
                    fall = point.loss - new.loss + barrier * (new.clearance - point.clearance)
                    if fall > 0.1 * share * gain:
                        break
                share /= 2
                if share < shortest:
                    return point, bool(gain < _STALLED_GAIN)
            # Far from the minimum, the curvature changes too fast for old steps to be of use.
            past = [*past, (score, share * direction[free])] if gain < 0.1 else []
            point = new
        return point, False


def _factor(information: Array) -> tuple[Array, bool]:
    """Return Cholesky's factor, with the least ridge that rounding calls for."""
    ridge = _ROUNDING
    while True:
        try:
            return linalg.cho_factor(information + np.diag(ridge * np.abs(information).max(axis=1)))
        except np.linalg.LinAlgError:
            ridge *= 100
