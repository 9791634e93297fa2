"""Exact maximum likelihood for many models of one short, complete series.

A single fit of a hundred points spends its time in the interpreter. Here every array has a row for
each model, so that all of them share that cost.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gacvmodels.auto.batch.covariances import BatchSpectra, grid_size
from gacvmodels.auto.batch.inverses import BatchPrecision
from gacvmodels.core.numerics.matrices import inverse_root
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.models.likelihoods.gaussian import Coordinates
from gacvmodels.models.specification import Specification

#: A model is done when a Newton step would gain half of this in log-likelihood.
TOLERANCE = 4e-3
MAX_STEPS = 30
_LONGEST_STEP, _SHORTEST_STEP = 0.7, 1e-3
#: The models are fitted in groups whose largest arrays hold about this many numbers.
_GROUP_ELEMENTS = 2**20


@dataclass(frozen=True)
class CandidateFit(Stored):
    """One model's estimates. ``root @ root.T`` is the covariance of the `regression`."""

    shape: Array
    regression: Array
    root: Array
    sigma2: float


class BatchData(NamedTuple):
    """The differenced data of one model.

    No σ is taken to be below `least_sigma`, so that a perfect fit has a finite likelihood. The
    first `unscored` values are conditioned on when models are compared.
    """

    coordinates: Coordinates
    least_sigma: float
    unscored: int


class _Point(NamedTuple):
    """The likelihood of some models at given angles, with the regression concentrated out."""

    loss: Array
    gradient: Array
    acov: Array
    information: Array
    coefficients: Array
    residuals: Array
    variance: Array


class _Group:
    """Some models, with their data padded to one size."""

    def __init__(self, specifications: list[Specification], data: list[BatchData]) -> None:
        self._data = [own.coordinates for own in data]
        self._sizes = np.array([own.rows.shape[1] for own in self._data])
        self._floors = np.square([own.least_sigma / own.coordinates.scale for own in data])
        self._unscored = np.array([own.unscored for own in data])
        self._spectra = BatchSpectra(specifications, int(self._sizes.max()))
        counts = np.array([len(own.to_data.T) for own in self._data])
        self._rows = np.zeros((len(data), counts.max() + 1, self._sizes.max()))
        for padded, own, size in zip(self._rows, self._data, self._sizes, strict=True):
            padded[: len(own.rows) - 1, :size], padded[-1, :size] = own.rows[:-1], own.rows[-1]
        # Ones on the diagonal give the padding a coefficient of zero.
        unused = np.arange(counts.max()) >= counts[:, None]
        self._padding = np.eye(counts.max()) * unused[:, None]

    def _evaluate(self, angles: Array, models: Array) -> _Point:
        sizes = self._sizes[models]
        acov, chain = self._spectra.autocovariances(angles, models)
        precision = BatchPrecision(acov, sizes)
        rows = self._rows[models, :, : precision.length]
        solved = precision.solve(rows)
        gram = rows[:, :-1] @ solved.transpose(0, 2, 1)
        information = gram[..., :-1] + self._padding[models]
        coefficients = np.linalg.solve(information, gram[..., -1:])
        residuals, pull = (
            x[:, -1] - (coefficients * x[:, :-1]).sum(axis=1) for x in (rows, solved)
        )
        variance = (residuals * pull).sum(axis=1) / sizes + self._floors[models]
        loss = (sizes * np.log(variance) + precision.log_det) / 2
        gradient = chain(precision.gradient(pull / np.sqrt(variance)[:, None]))
        return _Point(loss, gradient, acov, information, coefficients[..., 0], residuals, variance)

    def _descend(self) -> Array:
        """Run BFGS from white noise, with a limit on each model's step that failures shorten."""
        angles: Array = np.zeros(self._spectra.free.shape)
        start = self._evaluate(angles, np.arange(len(angles)))
        loss, gradient = start.loss, start.gradient
        inverse = np.eye(angles.shape[1]) / self._sizes[:, None, None]
        limit = np.full(len(angles), _LONGEST_STEP)
        for _ in range(MAX_STEPS):
            step = -np.einsum("mij,mj->mi", inverse, gradient)
            promising = -(step * gradient).sum(axis=1) > TOLERANCE
            active = np.flatnonzero(promising & (limit > _SHORTEST_STEP))
            if not active.size:
                break
            wanted = np.linalg.norm(step[active], axis=1)
            length = np.minimum(wanted, limit[active])
            step = step[active] * (length / wanted)[:, None]
            with np.errstate(all="ignore"):  # a step to a singular model gives NaN, and fails
                trial = self._evaluate(angles[active] + step, active)
            better = trial.loss < loss[active]
            change = trial.gradient - gradient[active]
            inverse[active] = _updated(inverse[active], step, change, better)
            limit[active] = np.where(
                better, (2 * limit[active]).clip(max=_LONGEST_STEP), length / 3
            )
            moved = active[better]
            angles[moved] += step[better]
            loss[moved], gradient[moved] = trial.loss[better], trial.gradient[better]
        return angles

    def _deviances(self, point: _Point) -> Array:
        """Return -2 ln of the density of the scored values, given those before them."""
        unscored = self._unscored
        head = BatchPrecision(point.acov, unscored)
        first = point.residuals[:, : head.length] * (np.arange(head.length) < unscored[:, None])
        squares = (first * head.solve(first[:, None])[:, 0]).sum(axis=1) / point.variance
        given = unscored * np.log(point.variance) + head.log_det + squares
        units = np.array([math.log(2 * math.pi) + 2 * math.log(own.scale) for own in self._data])
        return 2 * point.loss + self._sizes - given + (self._sizes - unscored) * units

    def fit(self) -> list[tuple[CandidateFit, float]]:
        angles = self._descend()
        point = self._evaluate(angles, np.arange(len(angles)))
        roots = inverse_root(point.information)
        fits = []
        for model, shape in enumerate(self._spectra.shapes(angles)):
            own, variance = self._data[model], float(point.variance[model])
            count = own.to_data.shape[1]
            regression = own.origin + own.to_data @ point.coefficients[model, :count]
            root = own.to_data @ roots[model, :count, :count] * math.sqrt(variance)
            fits.append(CandidateFit(shape, regression, root, variance * own.scale**2))
        return list(zip(fits, self._deviances(point).tolist(), strict=True))


def _updated(inverse: Array, step: Array, change: Array, better: Array) -> Array:
    """Update inverse Hessians by BFGS. Where a good step met no curvature, lengthen the next."""
    along = (step * change).sum(axis=1)
    curved = along > 1e-8
    inverse[better & ~curved] *= 2
    step, change = step[curved], change[curved]
    scaled = (step / along[curved, None])[:, :, None]
    projection = np.eye(step.shape[1]) - scaled * change[:, None]
    kept = projection @ inverse[curved] @ projection.transpose(0, 2, 1)
    inverse[curved] = kept + scaled * step[:, None]
    return inverse


def fit_all(
    specifications: list[Specification], data: list[BatchData]
) -> list[tuple[CandidateFit, float]]:
    """Fit each model to its data, and return its estimates and its deviance."""
    count, nobs = np.max([own.coordinates.rows.shape for own in data], axis=0).tolist()
    size = max(_GROUP_ELEMENTS // max(grid_size(specifications, nobs), 2 * count * nobs), 1)
    fits = []
    for start in range(0, len(data), size):
        group = slice(start, start + size)
        fits += _Group(specifications[group], data[group]).fit()
    return fits
