"""The search of Chang, Tiao and Chen (1988): add outliers one at a time, then drop the weak ones.

It uses the exact likelihood whatever the model's own, and holds any estimated links.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.likelihoods.exact import ExactObjective
from gacvmodels.models.likelihoods.information import damped
from gacvmodels.models.optimise.descent import Bounds, descend
from gacvmodels.models.optimise.search import MAX_MEMORY
from gacvmodels.models.outliers.rearranging import Event, Neighbourhood, in_standard_form, members
from gacvmodels.models.outliers.scales import local_sigma, robust_sigma
from gacvmodels.models.outliers.statistics import Candidate, Regression, Weighting, coordinates_with
from gacvmodels.models.specification import Parameters
from gacvmodels.spectra.autocovariance import radius

#: A tenth of the observations may be outliers, within these bounds.
_LIMITS = (8, 100)
_MOST_ROUNDS = 4
#: A refit starts with its troughs' roots within this radius, as the likelihood is flat at one.
_START_RADIUS = 0.95
_TOLERANCE = 1e-4


class Stepwise:
    """A search for outliers that decay at `rates`, of which the earlier win a tie.

    Attributes
    ----------
    events : list
        What has been found.
    regression : Regression
        The fit with those outliers.
    limit : int
        The most outliers that the search adds.
    """

    def __init__(self, fitted: FittedModel, rates: Sequence[float], critical: float) -> None:
        self._data, self._rates, self._critical = fitted.likelihood.data, rates, critical
        self._local, self._maxiter = fitted.fit.options.robust, fitted.fit.options.maxiter
        data, spec, parameters = self._data, fitted.specification, fitted.parameters
        self._spec = replace(spec.resolved(parameters), d=spec.d)
        self._shape = self._spec.shape(parameters.terms, parameters.d)

        count = data.nobs - data.differencing.lost - data.holes.size
        room = min(count // 2, count - spec.shape_size - 3) - data.design.shape[1]
        self._room = max(room, 0)
        self.limit = min(int(np.clip(count // 10, *_LIMITS)), self._room)
        observed = ~np.isnan(data.series.values)
        self._allowed = np.tile(observed, (len(rates), 1))
        self._allowed[np.equal(rates, 1), observed.argmax()] = False
        self._allowed[1:, np.flatnonzero(observed)[-1]] = False
        self._refit([])

    def run(self) -> None:
        """Add, rearrange and drop outliers until a round ends where an earlier one did."""
        seen: list[list[Event]] = []
        while self.events not in seen and len(seen) < _MOST_ROUNDS:
            seen.append(self.events)
            self._add()
            self._drop()
            self._rearrange()
            self._drop()

    def _hold(self, events: list[Event], weighting: Weighting | None = None) -> None:
        """Take these events, and estimate the regression but not the spectrum."""
        self.events = sorted(events)
        self.regression = Regression(weighting or self.regression.weighting, members(self.events))
        if self.regression.sigma <= 1e-13 * np.nanmax(np.abs(self._data.series.values)):
            raise ValueError(
                f"{self._data.series.name} is constant, or follows its regressors or differences "
                f"exactly, at all but {len(members(events))} of its dates, so nothing random is "
                "left to measure an outlier against. Check that this is the column you meant."
            )

    def _refit(self, events: list[Event]) -> None:
        """Take these events, and estimate the spectrum again from where it was."""
        spec, rows = self._spec, coordinates_with(self._data, members(sorted(events))).rows
        objective = ExactObjective(spec, rows, self._data)
        limits = np.full(spec.shape_size, np.inf)
        if spec.d is None:
            limits[spec.memory] = MAX_MEMORY
        terms = [
            damped(term, _START_RADIUS / max(radius(term), _START_RADIUS)) if term.lam > 0 else term
            for term in spec.terms(self._shape)
        ]
        # Whittle's estimates may have a pole, from which the start is drawn in.
        for factor in (1.0, 0.95, 0.0):
            start = spec.shape([damped(t, factor) for t in terms], spec.memory_at(self._shape))
            found = descend(objective, start, Bounds(-limits, limits), self._maxiter, _TOLERANCE)
            if math.isfinite(found.loss):
                break
        self._shape = found.shape
        unit = Parameters(np.empty(0), spec.terms(found.shape), spec.memory_at(found.shape), 1.0)
        self._hold(events, Weighting(spec.spectrum(unit), self._data, self._rates))

    def _sigmas(self, *, resistant: bool = False) -> Array:
        """Return σ at each date. A `resistant` one ignores outliers that are yet to be found."""
        regression, sigma = self.regression, self.regression.sigma
        if self._local:
            return local_sigma(regression.innovations, sigma)
        if resistant:
            sigma = robust_sigma(regression.innovations, sigma)
        return np.full(self._data.nobs, sigma)

    def _strongest(self, sigmas: Array) -> Candidate | None:
        """Return the candidate with the largest statistic, if that is beyond the critical value."""
        t = np.abs(self.regression.scores) * self._allowed / sigmas
        row, position = np.argwhere(t >= (1 - 1e-7) * t.max())[0]
        return Candidate(int(position), self._rates[row]) if t.max() > self._critical else None

    def _add(self) -> None:
        """Add outliers, with a refit each time that their number has grown by half."""
        while True:
            before, sigmas = len(members(self.events)), self._sigmas(resistant=True)
            for _ in range(min(1 + before // 2, self.limit - before)):
                if (candidate := self._strongest(sigmas)) is None:
                    break
                self._hold([*self.events, (candidate,)])
            if len(members(self.events)) == before:
                return
            self._refit(self.events)

    def _drop(self) -> None:
        """Drop, weakest first, the events that have no outlier beyond the critical value."""
        while self.events:
            before, sigmas = self.events, self._sigmas()
            while self.events and min(strengths := self.strengths(sigmas)) < self._critical:
                weakest = self.events[int(np.argmin(strengths))]
                self._hold([event for event in self.events if event != weakest])
            if self.events == before:
                return
            self._refit(self.events)

    def strengths(self, sigmas: Array) -> list[float]:
        """Return the largest absolute t statistic of each event, given σ at each date."""
        regression = self.regression
        scores = np.abs(regression.sizes) / regression.unit_errors
        by_outlier = dict(zip(regression.outliers, scores, strict=True))
        return [max(by_outlier[o] / sigmas[o.position] for o in event) for event in self.events]

    def _rearrange(self) -> None:
        """Replace each event by any better explanation of its stretch."""
        events, sigmas = self.events, self._sigmas()
        for event in self.events:
            if event in events:
                position = event[0].position
                around = Neighbourhood(self.regression.weighting, self._allowed, events, position)
                best = around.best(sigmas[position], self._critical)
                events = best if len(members(best)) <= self._room else events
        events = in_standard_form(events, self._rates, self._allowed)
        if events != self.events:
            self._refit(events)
