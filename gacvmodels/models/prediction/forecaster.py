"""Prediction in levels, from a spectrum, the data and the regression coefficients."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gacvmodels.core.arguments import as_length
from gacvmodels.core.numerics.matrices import inverse_root
from gacvmodels.core.numerics.precision import Entries
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.data import holes
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.data.extension import future_design
from gacvmodels.models.prediction.skipping import skip_holes
from gacvmodels.spectra.base import Spectrum, shape_of
from gacvmodels.spectra.predictor import Predictor

#: Impulses are forecast in batches of about so many numbers.
_BATCH = 2**18


class Prediction(NamedTuple):
    """Predictions and the standard deviations of their errors."""

    mean: Array
    bse: Array


class Interpolation(NamedTuple):
    """The regression errors with their holes estimated; the errors of that are ``root @ z``."""

    values: Array
    root: Array


class Forecaster:
    """Exact finite-sample prediction of a regression whose differenced errors have a spectrum.

    The observations that differencing uses up have no prediction, and hold NaN throughout.
    """

    def __init__(self, spectrum: Spectrum, data: ModelData, regression: Array) -> None:
        self.data, self._regression = data, regression
        self._differencing, self._predictor = data.differencing, Predictor(spectrum)
        self._sigma = math.exp(shape_of(spectrum).log_variance / 2)

    @property
    def conditional(self) -> bool:
        """Whether the variance is infinite, so that the series is taken to start from its mean."""
        return self._predictor.conditional

    @cached_property
    def errors(self) -> Array:
        """The series less the regression function, with NaN in the holes."""
        return self.data.series.values - self.data.design @ self._regression

    def design(self, stop: int, exog: Data) -> Array:
        """Return the design up to a position, which may lie beyond the sample."""
        steps = stop - self.data.nobs
        if steps > 0:
            ahead = future_design(self.data, exog, as_length(steps, "steps"))
            return np.vstack([self.data.design, ahead])
        if exog is not None:
            raise ValueError("exog is for periods after the sample. Leave it out.")
        return self.data.design[:stop]

    # One step ahead.

    def _one_step_errors(self, rows: Array) -> tuple[Array, Array]:
        """Return the errors of predicting complete rows from their values outside the holes."""
        data, lost = self.data, self._differencing.lost
        differences = self._differencing.apply(rows)
        if data.holes.size:
            errors, variances = skip_holes(self._predictor, differences, data)
        else:
            errors, variances = self._predictor.innovations(differences)
        unknown = np.full((len(rows), lost), np.nan)
        return np.hstack([unknown, errors]), np.r_[unknown[0], variances]

    @cached_property
    def _one_step(self) -> Prediction:
        """The one-step errors of the filled series, and their standard deviations."""
        errors, variances = self._one_step_errors(holes.filled(self.errors)[None] / self._sigma)
        return Prediction(self._sigma * errors[0], self._sigma * np.sqrt(variances))

    @cached_property
    def innovations(self) -> Array:
        """The one-step errors, with NaN where there is no observation or no prediction."""
        return np.where(np.isnan(self.errors), np.nan, self._one_step.mean)

    @property
    def standardised(self) -> Array:
        """The `innovations`, each over its standard deviation."""
        return self.innovations / self._one_step.bse

    @cached_property
    def shocks(self) -> Array:
        """The standardised innovations that exist."""
        return self.standardised[~np.isnan(self.innovations)]

    def whitened_design(self) -> Array:
        """Return the design as generalised least squares sees it, a row for each of `shocks`."""
        columns = np.array([holes.filled(column) for column in self.data.design.T])
        errors, variances = self._one_step_errors(columns)
        return (errors / np.sqrt(variances) / self._sigma).T[~np.isnan(self.innovations)]

    # From one origin.

    def _interpolation(self, origin: int) -> Interpolation:
        """Estimate the holes before `origin` from the observations before it, in units of σ."""
        values = holes.filled(self.errors)[:origin] / self._sigma
        missing = self.data.holes[self.data.holes < origin]
        if not missing.size:
            return Interpolation(values, np.empty((0, 0)))
        self.data.check_observed_until(origin)
        precision = self._predictor.precision(origin - self._differencing.lost)
        information = Entries(precision, self._differencing.polynomial, missing).matrix()
        root = inverse_root(information)
        pull = self._differencing.transpose(precision.solve(self._differencing.apply(values)))
        values[missing] -= root @ (root.T @ pull[missing])
        return Interpolation(values, root)

    def interpolate(self) -> Prediction:
        """Return the expected values in the holes, given all the observations."""
        missing, estimate = self.data.holes, self._interpolation(self.data.nobs)
        mean = self.data.design[missing] @ self._regression + self._sigma * estimate.values[missing]
        return Prediction(mean, self._sigma * np.linalg.norm(estimate.root, axis=1))

    def _ahead(self, origin: int, shocks: Array, hole_shocks: Array) -> tuple[Prediction, Array]:
        """Forecast the regression errors from `origin`, and give the effect of standard shocks.

        `shocks` drive the future, and `hole_shocks` the errors of the interpolations.
        """
        differencing, steps = self._differencing, shocks.shape[1]
        if origin < differencing.lost:
            raise ValueError(
                f"Differencing uses up the first {differencing.lost} observations, so predictions "
                f"cannot start from position {origin}. Start from {differencing.lost} or later."
            )
        past = self._interpolation(origin)
        mean, variance, paths = self._predictor.forecast(
            differencing.apply(past.values), shocks, differencing.polynomial
        )
        mean = differencing.integrate(mean, past.values)
        if past.root.size:
            effects = past.root.T @ self._hole_effects(origin, steps)
            variance = variance + np.square(effects).sum(axis=0)
            paths = paths + hole_shocks @ effects
        return Prediction(self._sigma * mean, self._sigma * np.sqrt(variance)), self._sigma * paths

    def _hole_effects(self, origin: int, steps: int) -> Array:
        """Return how a unit more in each hole before `origin` would move the forecasts."""
        differencing, missing = self._differencing, self.data.holes[self.data.holes < origin]
        reach = self._predictor.reach(origin - differencing.lost) + differencing.lost
        effects, size = np.zeros((missing.size, steps)), max(_BATCH // origin, 1)
        for first in range(np.count_nonzero(missing < origin - reach), missing.size, size):
            batch = slice(first, first + size)
            impulses = (missing[batch, None] == np.arange(origin)).astype(float)
            ahead = self._predictor.forecast_rows(differencing.apply(impulses), steps)
            effects[batch] = differencing.integrate(ahead, impulses)
        return effects

    def predict(self, first: int, origin: int, design: Array) -> Prediction:
        """Predict from `first` to the end of `design`, using the observations before `origin`."""
        stop = len(design)
        mean, bse = design @ self._regression, np.empty(stop)
        if first < origin:
            expected = holes.filled(self.errors) - self._one_step.mean
            mean[:origin] += expected[:origin]
            bse[:origin] = self._one_step.bse[:origin]
        if origin < stop:
            no_holes = np.empty((0, np.count_nonzero(self.data.holes < origin)))
            ahead, _ = self._ahead(origin, np.empty((0, stop - origin)), no_holes)
            mean[origin:] += ahead.mean
            bse[origin:] = ahead.bse
        return Prediction(mean[first:], bse[first:])

    def continue_paths(self, design: Array, count: int, rng: np.random.Generator) -> Array:
        """Return paths that follow the sample to the end of `design`, one in each row."""
        nobs = self.data.nobs
        shocks = rng.standard_normal((count, len(design) - nobs))
        ahead, paths = self._ahead(nobs, shocks, rng.standard_normal((count, self.data.holes.size)))
        return design[nobs:] @ self._regression + (paths + ahead.mean)

    def simulate(self, design: Array, count: int, rng: np.random.Generator) -> Array:
        """Return new realisations, which share with the sample only what differencing uses up."""
        lost, nobs = self._differencing.lost, len(design)
        level = design @ self._regression
        if not lost:
            return level + self._predictor.simulate(nobs, count, rng)
        start = self._sigma * self._interpolation(self.data.nobs).values[:lost]
        paths = self._predictor.simulate(max(nobs - lost, 1), count, rng)
        paths = np.hstack([np.tile(start, (count, 1)), self._differencing.integrate(paths, start)])
        return level + paths[:, :nobs]
