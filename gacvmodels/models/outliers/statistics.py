"""The t statistics of an outlier at every date, without an n by n matrix.

An outlier is a column x that is zero before its date and ρ^k from then on. Its statistic is
``x'Py / (σ √x'Px)``, where P is ``M = Δ'Γ⁻¹Δ`` less its projection on the holes and the regressors.
For all dates at once, x'z is the filter ``1 / (1 - ρF)`` run backwards over z, and x'Mx is a
difference of two running sums, by the formula in `core.numerics.precision`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import signal

from gacvmodels.core.numerics.filters import convolve
from gacvmodels.core.numerics.matrices import inverse_root
from gacvmodels.core.numerics.precision import Entries
from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.likelihoods.gaussian import Coordinates
from gacvmodels.models.prediction.forecaster import Forecaster
from gacvmodels.spectra.base import Spectrum
from gacvmodels.spectra.predictor import Predictor

#: Columns are filtered in batches of about so many numbers.
_BATCH = 2**18
#: A column of which the regressors leave less than this share is a combination of them.
SPANNED = 1e-8


class Candidate(NamedTuple):
    """An outlier from `position` on, which decays at `rate`: 0 for an impulse, 1 for a shift."""

    position: int
    rate: float


def columns(candidates: Sequence[Candidate], nobs: int) -> Array:
    """Return the regressor of each candidate, as a row."""
    rows = np.zeros((len(candidates), nobs))
    for row, (position, rate) in zip(rows, candidates, strict=True):
        row[position:] = rate ** np.arange(nobs - position)
    return rows


def coordinates_with(data: ModelData, candidates: Sequence[Candidate]) -> Coordinates:
    """Return the differenced regression, with the candidates as its last columns."""
    values, design = data.differenced
    added = data.differencing.apply(columns(candidates, data.nobs))
    return Coordinates.of(values, np.hstack([design, added.T]))


def _inner_products(levels: Array, rate: float) -> Array:
    """Return x'z for the outlier x at each date, for a series z or each row."""
    return signal.lfilter([1.0], [1.0, -rate], levels[..., ::-1])[..., ::-1]


class Weighting:
    """The weights of generalised least squares under a spectrum with σ² = 1, given the holes."""

    def __init__(self, spectrum: Spectrum, data: ModelData, rates: Sequence[float]) -> None:
        self.spectrum, self.data, self.rates = spectrum, data, rates
        self._precision = Predictor(spectrum).precision(data.nobs - data.differencing.lost)
        self._hole_root = np.empty((0, 0))
        if data.holes.size:
            entries = Entries(self._precision, data.differencing.polynomial, data.holes)
            self._hole_root = inverse_root(entries.matrix())

    def _solve_impulses(self, sizes: Array) -> Array:
        """Multiply Γ⁻¹ into the differences of impulses at the holes, for each row of sizes."""
        impulses = np.zeros((len(sizes), self.data.nobs))
        impulses[:, self.data.holes] = sizes
        return self._precision.solve(self.data.differencing.apply(impulses))

    def _batches(self, rows: Array) -> Iterator[Array]:
        size = max(_BATCH // self.data.nobs, 1)
        return (rows[first : first + size] for first in range(0, len(rows), size))

    def solve(self, rows: Array) -> Array:
        """Multiply rows of differences by Γ⁻¹ less its projection on the holes."""
        solved = np.vstack([self._precision.solve(batch) for batch in self._batches(rows)])
        if self.data.holes.size:
            for batch in self._batches(solved):
                pull = self.data.differencing.transpose(batch)[:, self.data.holes]
                batch -= self._solve_impulses(pull @ self._hole_root @ self._hole_root.T)
        return solved

    def squared_products(self, solved: Array) -> Array:
        """Sum ``(x'Δ'z)²`` over the rows z, for the outlier x of each rate at each date."""
        total = np.zeros((len(self.rates), self.data.nobs))
        for batch in self._batches(solved):
            levels = self.data.differencing.transpose(batch)
            total += [np.sum(_inner_products(levels, rate) ** 2, axis=0) for rate in self.rates]
        return total

    @cached_property
    def _running_sums(self) -> tuple[Array, Array]:
        """The two sums whose difference is x'Mx, for each rate and date."""
        polynomial = convolve(self._precision.polynomial, self.data.differencing.polynomial)
        padded = np.zeros(self.data.nobs + 1)
        padded[: polynomial.size] = polynomial / math.sqrt(self._precision.variance)
        ahead = np.array([signal.lfilter([1.0], [1.0, -rate], padded[:-1]) for rate in self.rates])
        behind = np.array([_inner_products(padded[1:], rate)[::-1] for rate in self.rates])
        return np.cumsum(ahead**2, axis=1)[:, ::-1], np.cumsum(behind**2, axis=1)[:, ::-1]

    @property
    def negligible(self) -> Array:
        """The `information` that cannot be told from zero."""
        return SPANNED * self._running_sums[0]

    @cached_property
    def information(self) -> Array:
        """The value of x'Mx less the part that the holes explain, for each rate and date."""
        information = self._running_sums[0] - self._running_sums[1]
        for batch in self._batches(self._hole_root.T):
            information -= self.squared_products(self._solve_impulses(batch))
        return information


class Regression:
    """Generalised least squares on the design and some outliers, in the units of the data.

    Attributes
    ----------
    sigma : float
        The maximum-likelihood estimate of σ.
    sizes, unit_errors : ndarray
        The coefficients of the outliers, and their standard errors over σ.
    """

    def __init__(self, weighting: Weighting, outliers: Sequence[Candidate]) -> None:
        self.weighting, self.outliers = weighting, outliers
        data = weighting.data
        rows, origin, to_data, scale = coordinates_with(data, outliers)
        solved = weighting.solve(rows)
        root = inverse_root(rows[:-1] @ solved[:-1].T)
        self._solved_basis = root.T @ solved[:-1]
        fitted = self._solved_basis @ rows[-1]
        self._solved_errors = scale * (solved[-1] - fitted @ self._solved_basis)
        squares = max(rows[-1] @ solved[-1] - fitted @ fitted, 0.0)
        self.sigma = scale * math.sqrt(squares / (rows.shape[1] - data.holes.size))
        coefficients, own = origin + to_data @ root @ fitted, data.design.shape[1]
        self._of_design, self.sizes = coefficients[:own], coefficients[own:]
        self.unit_errors = np.linalg.norm(to_data[own:] / scale @ root, axis=1)

    @cached_property
    def innovations(self) -> Array:
        """The standardised one-step errors times σ, with NaN where there is none."""
        data = self.weighting.data
        values = data.series.values - self.sizes @ columns(self.outliers, data.nobs)
        cleaned = replace(data, series=replace(data.series, values=values))
        return Forecaster(self.weighting.spectrum, cleaned, self._of_design).standardised

    @cached_property
    def scores(self) -> Array:
        """The t statistic of one more outlier times σ, by rate and date; zero if it is spanned."""
        weighting = self.weighting
        information = weighting.information - weighting.squared_products(self._solved_basis)
        information[information <= weighting.negligible] = np.inf
        pull = weighting.data.differencing.transpose(self._solved_errors)
        return np.array([_inner_products(pull, r) for r in weighting.rates]) / np.sqrt(information)

    def normal_equations(self, candidates: Sequence[Candidate]) -> tuple[Array, Array]:
        """Return X'PX and X'Py for some more outliers X."""
        data = self.weighting.data
        rows = data.differencing.apply(columns(candidates, data.nobs))
        explained = rows @ self._solved_basis.T
        gram = rows @ self.weighting.solve(rows).T - explained @ explained.T
        return gram, rows @ self._solved_errors
