"""Fitted candidates with their weights, and what they predict together."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gacvmodels.auto.batch.fitting import CandidateFit
from gacvmodels.auto.candidates import Candidate
from gacvmodels.auto.history import History
from gacvmodels.auto.mixture import Mixture
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.data.extension import future_design
from gacvmodels.models.prediction.forecaster import Forecaster, Prediction
from gacvmodels.models.prediction.uncertainty import regression_effects, widening
from gacvmodels.models.specification import Parameters
from gacvmodels.spectra.base import Spectrum
from gacvmodels.spectra.model import ModelSpectrum
from gacvmodels.spectra.predictor import Predictor

#: A forecast of a logarithm beyond this leaves no room in a float for its interval.
_LARGEST_LOG = 680.0


@dataclass(frozen=True)
class Member(Stored, stored_as="AutoMember"):
    """A fitted candidate. `nobs` counts the differences that it was estimated from."""

    candidate: Candidate
    fit: CandidateFit
    nobs: int

    @property
    def parameters(self) -> Parameters:
        """The estimates."""
        terms = self.candidate.specification.terms(self.fit.shape)
        return Parameters(self.fit.regression, terms, 0.0, self.fit.sigma2)

    @cached_property
    def _spectrum(self) -> Spectrum:
        # Even for a single factor, this class has the quicker autocovariances.
        return ModelSpectrum(self.fit.sigma2, self.parameters.terms, 0.0)

    @property
    def count_parameters(self) -> int:
        """The number of estimated parameters, σ² included."""
        return self.fit.regression.size + self.fit.shape.size + 1

    @property
    def _widening(self) -> float:
        """The allowance in a standard error for having estimated the factors and σ²."""
        return widening(self.nobs, self.count_parameters)

    def forecaster(self, history: History) -> Forecaster:
        """Return the predictor that takes the estimates as known."""
        return Forecaster(self._spectrum, history.seen_by(self.candidate), self.fit.regression)

    def bridges_holes(self, history: History) -> bool:
        """Tell whether any holes can be skipped, which takes a finite variance."""
        return not history.levels.holes.size or not Predictor(self._spectrum).conditional

    def applies_to(self, history: History) -> bool:
        """Tell whether other data have any logarithm that is needed, and enough values."""
        if (self.candidate.log and not history.is_positive) or not self.bridges_holes(history):
            return False
        try:
            history.seen_by(self.candidate).check_usable()
        except ValueError:
            return False
        return True

    def one_step(self, history: History) -> Prediction:
        """Predict each observation from those before it, allowing for errors of estimation."""
        data, forecaster = history.seen_by(self.candidate), self.forecaster(history)
        mean, bse = forecaster.predict(0, data.nobs, data.design)
        if self.fit.root.size:
            effects = forecaster.whitened_design() @ self.fit.root  # in standard errors
            bse[~np.isnan(forecaster.innovations)] *= np.sqrt(1 + np.square(effects).sum(axis=1))
        return Prediction(mean, bse * self._widening)

    def ahead(self, history: History, regressors: Array) -> Prediction:
        """Forecast a period for each row of regressors, allowing for errors of estimation."""
        data = history.seen_by(self.candidate)
        future = data.design_from(data.nobs, regressors)
        design = np.vstack([data.design, future])
        mean, bse = self.forecaster(history).predict(data.nobs, data.nobs, design)
        if self.fit.root.size:
            effects = regression_effects(self._spectrum, self.fit.root, data, future)
            bse = np.hypot.reduce([bse, *effects], axis=0)
        return Prediction(mean, bse * self._widening)

    def paths(
        self, history: History, regressors: Array, count: int, rng: np.random.Generator
    ) -> Array:
        """Draw paths in the data's units, one in each row, with the distribution of `ahead`."""
        data, forecaster = history.seen_by(self.candidate), self.forecaster(history)
        future = data.design_from(data.nobs, regressors)
        design = np.vstack([data.design, future])
        mean = forecaster.predict(data.nobs, data.nobs, design).mean
        errors = forecaster.continue_paths(design, count, rng) - mean
        if self.fit.root.size:
            effects = regression_effects(self._spectrum, self.fit.root, data, future)
            errors += rng.standard_normal((count, len(effects))) @ effects
        return self._in_units(mean + errors * self._widening)

    def realisations(
        self, history: History, nobs: int, regressors: Array, count: int, rng: np.random.Generator
    ) -> Array:
        """Draw new series in the data's units. `regressors` are for periods after the sample."""
        data = history.seen_by(self.candidate)
        design = data.design[:nobs]
        if nobs > data.nobs:
            design = np.vstack([design, data.design_from(data.nobs, regressors)])
        return self._in_units(self.forecaster(history).simulate(design, count, rng))

    def _in_units(self, paths: Array) -> Array:
        return np.exp(paths.clip(max=_LARGEST_LOG)) if self.candidate.log else paths


@dataclass(frozen=True)
class Average(Stored, stored_as="AutoAverage"):
    """The members that share the weight, and the data that they predict from."""

    members: list[Member]
    weights: Array
    history: History

    @classmethod
    def of(cls, members: list[Member], weights: Array, history: History) -> Average:
        """Keep the members that have weight."""
        kept = np.flatnonzero(weights)
        return cls([members[at] for at in kept], weights[kept] / weights.sum(), history)

    def _mixture(self, predictions: list[Prediction]) -> Mixture:
        mean, bse = np.array(predictions).transpose(1, 0, 2)
        log = np.array([member.candidate.log for member in self.members])
        largest = float(np.nanmax(self.history.levels.series.values))
        return Mixture(mean, bse, log, self.weights, largest)

    def one_step(self) -> Mixture:
        """Return the prediction of each observation from those before it."""
        return self._mixture([member.one_step(self.history) for member in self.members])

    def fitted(self) -> Array:
        """Return the medians of `one_step`, or NaN where most of the weight has no prediction."""
        mixture = self.one_step()
        share = self.weights @ ~np.isnan(mixture.mean + mixture.bse)
        return np.where(share >= 0.5, mixture.quantiles(np.array([0.5]))[0], np.nan)

    def _regressors(self, steps: int, exog: Data) -> Array:
        return future_design(self.history.given, exog, steps)[:, self.history.columns]

    def ahead(self, steps: int, exog: Data) -> Mixture:
        """Return the forecasts."""
        regressors = self._regressors(steps, exog)
        mixture = self._mixture([member.ahead(self.history, regressors) for member in self.members])
        overflowing = self.weights[mixture.log] @ (mixture.mean[mixture.log] > _LARGEST_LOG)
        if (overflowing > 0.25).any():
            raise ValueError(
                f"{self.history.given.series.name} grows so fast that its forecasts overflow a "
                f"float after {np.argmax(overflowing > 0.25)} steps. Ask for fewer steps, or "
                "model its logarithm."
            )
        return mixture

    def paths(self, steps: int, exog: Data, count: int, rng: np.random.Generator) -> Array:
        """Draw paths with the distribution of `ahead`, each from one member, one in each row."""
        mixture, regressors = self.ahead(steps, exog), self._regressors(steps, exog)
        paths = np.empty((count, steps))
        for member, rows in self._draw_members(count, rng):
            paths[rows] = member.paths(self.history, regressors, rows.size, rng)
        return mixture.damped(paths, median=mixture.quantiles(np.array([0.5]))[0])

    def realisations(self, nobs: int, exog: Data, count: int, rng: np.random.Generator) -> Array:
        """Draw new series from the start of the sample, each from one member, one in each row."""
        steps = nobs - self.history.given.nobs
        if steps <= 0 and exog is not None:
            raise ValueError(
                'exog is for periods after the sample. Leave it out, or pass anchor="end".'
            )
        regressors = self._regressors(steps, exog) if steps > 0 else np.empty((0, 0))
        paths = np.empty((count, nobs))
        for member, rows in self._draw_members(count, rng):
            paths[rows] = member.realisations(self.history, nobs, regressors, rows.size, rng)
        return paths

    def _draw_members(self, count: int, rng: np.random.Generator) -> list[tuple[Member, Array]]:
        """Share out some rows among the members, at random by their weights."""
        drawn = rng.choice(len(self.members), count, p=self.weights)
        return [(self.members[at], np.flatnonzero(drawn == at)) for at in np.unique(drawn)]

    def applied_to(self, history: History) -> Average | None:
        """Return the same estimates and weights with other data, if any member applies to them."""
        weights = self.weights * [member.applies_to(history) for member in self.members]
        return Average.of(self.members, weights, history) if weights.any() else None
