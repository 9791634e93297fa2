"""The layer of results that predicts: residuals, forecasts and simulation."""

from __future__ import annotations

import math
import numbers
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_choice, as_int, as_length, check_memory
from gacvmodels.core.timeindex import future_index
from gacvmodels.core.typing import Array, Data, Seed
from gacvmodels.models.forecast import Forecast, extended_index, locate
from gacvmodels.models.inference import InferenceResults
from gacvmodels.spectra.prediction import Predictor

_CONDITIONAL = (
    "The fitted process has infinite variance, or nearly, so it is taken to start from its mean "
    "at the first observation."
)


class TimeDomainResults(InferenceResults):
    """Exact finite-sample prediction under the fitted spectrum."""

    @cached_property
    def _predictor(self) -> Predictor:
        return Predictor(self.spectrum)

    @cached_property
    def _innovations(self) -> tuple[Array, Array]:
        """The one-step errors and their standard deviations."""
        sigma = math.sqrt(self.sigma2)
        errors, variances = self._predictor.innovations(self.model._errors[None] / sigma)
        return sigma * errors[0], sigma * np.sqrt(variances)

    def _by_time(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, self.model._data.series.index, name=name, copy=True)

    @property
    def resid(self) -> pd.Series:
        """The errors of predicting each observation from all those before it."""
        return self._by_time(self._innovations[0], "resid")

    @property
    def standardised_resid(self) -> pd.Series:
        """The residuals, each over its standard deviation; white noise if the model is right."""
        return self._by_time(np.divide(*self._innovations), "standardised_resid")

    @property
    def fittedvalues(self) -> pd.Series:
        """The one-step predictions."""
        return self._by_time(self.model._data.series.values - self._innovations[0], "fittedvalues")

    def _level(self, steps: int, exog: Data) -> Array:
        """Return the regression function over the sample and `steps` periods more."""
        series, regressors = self.model._data.series, self.model._data.regressors
        level = series.values - self.model._errors
        if steps <= 0:
            if exog is not None:
                raise ValueError("exog is for periods after the sample. Leave it out.")
            return level
        ahead = regressors.ahead(exog, future_index(series.index, as_length(steps, "steps")))
        return np.r_[level, regressors.level(self.model._coef, ahead)]

    def _ahead(self, origin: int, shocks: Array) -> tuple[Array, Array, Array]:
        """Return forecasts of the errors from `origin`, their deviations, and shocks' effects."""
        sigma = math.sqrt(self.sigma2)
        mean, variance, paths = self._predictor.forecast(
            self.model._errors[:origin] / sigma, shocks
        )
        return sigma * mean, sigma * np.sqrt(variance), sigma * paths

    def get_prediction(
        self, start: Any = None, end: Any = None, *, dynamic: Any = False, exog: Data = None
    ) -> Forecast:
        """Predict within the sample and beyond it, with standard errors.

        Parameters
        ----------
        start, end : int or date, optional
            The first and last period, by default those of the sample. An integer is a position,
            or a year if the index holds years. A date stands for the first period from it.
        dynamic : bool, int or date
            From where predictions stop using the observations: True for `start`, an integer
            for that many periods after it, or a date. By default they are one step ahead.
        exog : array_like or DataFrame, optional
            The regressors after the sample; for a formula, the columns that it names.
        """
        series = self.model._data.series
        first = 0 if start is None else locate(series.index, start, "start")
        last = max(self.nobs - 1, first) if end is None else locate(series.index, end, "end")
        if last < first:
            raise ValueError(f"end={end!r} is before start={start!r}. Swap them.")
        return self._predict(first, last + 1, self._origin(dynamic, first), exog)

    def _origin(self, dynamic: Any, first: int) -> int:
        if isinstance(dynamic, bool | np.bool_):
            return first if dynamic else self.nobs
        if isinstance(dynamic, numbers.Integral):
            return first + as_int(dynamic, "dynamic")
        return locate(self.model._data.series.index, dynamic, "dynamic")

    def _predict(self, first: int, stop: int, origin: int, exog: Data) -> Forecast:
        series, origin = self.model._data.series, min(origin, self.nobs, stop)
        level, mean, bse = self._level(stop - self.nobs, exog), np.empty(stop), np.empty(stop)
        if first < origin:
            errors, deviations = self._innovations
            mean[:origin], bse[:origin] = (series.values - errors)[:origin], deviations[:origin]
        if origin < stop:
            ahead, bse[origin:], _ = self._ahead(origin, np.empty((0, stop - origin)))
            mean[origin:] = level[origin:stop] + ahead
        notes = [_CONDITIONAL] * self._predictor.conditional
        return Forecast(mean[first:], bse[first:], self._labels(first, stop), series.name, notes)

    def _labels(self, first: int, stop: int) -> pd.Index:
        index = self.model._data.series.index
        if first >= self.nobs:
            return future_index(index, stop - self.nobs)[first - self.nobs :]
        return extended_index(index, stop - self.nobs)[first:stop]

    def predict(
        self, start: Any = None, end: Any = None, *, dynamic: Any = False, exog: Data = None
    ) -> pd.Series:
        """Return the predictions of `get_prediction`, which describes the arguments."""
        return self.get_prediction(start, end, dynamic=dynamic, exog=exog).predicted_mean

    def get_forecast(self, steps: Any = 1, *, exog: Data = None) -> Forecast:
        """Forecast from the end of the sample, with standard errors.

        Parameters
        ----------
        steps : int or date
            How many periods, or the last one.
        exog : array_like or DataFrame, optional
            The regressors in those periods; for a formula, the columns that it names.

        Returns
        -------
        Forecast
            Labelled by date where the calendar is regular, and otherwise by position.
        """
        if isinstance(steps, numbers.Number):
            stop = self.nobs + as_length(steps, "steps", 1)
        else:
            stop = locate(self.model._data.series.index, steps, "steps") + 1
            if stop <= self.nobs:
                raise ValueError(f"steps={steps!r} is within the sample. Use predict().")
        return self._predict(self.nobs, stop, self.nobs, exog)

    def forecast(self, steps: Any = 1, *, exog: Data = None) -> pd.Series:
        """Return the forecasts of `get_forecast`, which describes the arguments."""
        return self.get_forecast(steps, exog=exog).predicted_mean

    def simulate_paths(
        self,
        nobs: int | None = None,
        repetitions: int = 100,
        *,
        anchor: str = "start",
        exog: Data = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Draw Gaussian paths from the fitted model, one in each column.

        Parameters
        ----------
        nobs : int, optional
            Their length; by default that of the sample.
        repetitions : int
            How many paths.
        anchor : {"start", "end"}
            Whether they are new realisations, or continue the observed series.
        exog : array_like or DataFrame, optional
            The regressors in any periods after the sample.
        rng : int or Generator, optional
            The source of randomness.
        """
        nobs = self.nobs if nobs is None else as_length(nobs, "nobs", 1)
        repetitions, generator = as_int(repetitions, "repetitions", 1), np.random.default_rng(rng)
        check_memory(12 * nobs * repetitions, f"{repetitions} paths of length {nobs}")
        first = self.nobs * (as_choice(anchor, "anchor", ("start", "end")) == "end")
        level = self._level(first + nobs - self.nobs, exog)[first : first + nobs]
        if first:
            mean, _, paths = self._ahead(first, generator.standard_normal((repetitions, nobs)))
            paths = paths + mean
        else:
            paths = self._predictor.simulate(nobs, repetitions, generator)
        return pd.DataFrame((level + paths).T, self._labels(first, first + nobs))

    def simulate(
        self, nobs: int | None = None, *, anchor: str = "start", exog: Data = None, rng: Seed = None
    ) -> pd.Series:
        """Draw one path of `simulate_paths`, which describes the arguments."""
        path = self.simulate_paths(nobs, 1, anchor=anchor, exog=exog, rng=rng)
        return path[0].rename(self.model._sample.name)
