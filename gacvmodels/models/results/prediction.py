"""Predictions and simulations as users ask for them: by date, and with labels."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_choice, as_int, as_length, check_memory
from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.times.spacing import describe
from gacvmodels.core.typing import Data, Seed
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.data.extension import (
    check_exogenous,
    count_forecasts,
    warn_if_end_was_trimmed,
)
from gacvmodels.models.data.labels import (
    is_position,
    labels_between,
    locate,
    locate_end,
)
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.prediction.forecast import Forecast, LogForecast, exponential, from_logs
from gacvmodels.models.prediction.uncertainty import estimation_effects, widening

_CONDITIONAL = (
    "The fitted process has infinite variance, or nearly, so it is taken to start from its mean "
    "at the first observation."
)


def get_prediction(
    fitted: FittedModel, start: Any, end: Any, dynamic: Any, exog: Data, uncertain: bool
) -> Forecast:
    """Return the predictions between two positions or dates."""
    data = fitted.likelihood.data
    index = data.series.index
    _warn_if_counting_from_trimmed(data, start=start, end=end)
    first = 0 if start is None else locate(index, start, "start")
    last = max(data.nobs - 1, first) if end is None else locate_end(index, end, "end")
    if last < first:
        raise ValueError(f"end={end!r} is before start={start!r}. Swap them.")
    if dynamic is None or isinstance(dynamic, bool | np.bool_):
        origin = first if dynamic else data.nobs
    elif is_position(index, dynamic):
        origin = first + as_int(dynamic, "dynamic")
    else:
        origin = locate(index, dynamic, "dynamic")
    if origin < min(last, data.nobs):
        check_exogenous(data, "a dynamic prediction")
    # Nothing can be predicted before differencing has its first values.
    origin = max(origin, data.differencing.lost)
    return _predict(fitted, first, last + 1, origin, exog, uncertain)


def _warn_if_counting_from_trimmed(data: ModelData, **keys: Any) -> None:
    counted = [
        name for name, key in keys.items() if is_position(data.series.index, key) and key >= 0
    ]
    if data.leading and counted:
        warn(
            f"{counted[0]}={keys[counted[0]]} counts from the first complete row, "
            f"{describe(data.series.index[0])}, since {data.leading} with missing values were "
            "trimmed from the start. statsmodels would count them, and give earlier periods. Pass "
            "dates, or drop those rows before fitting.",
            DataWarning,
        )


def get_forecast(fitted: FittedModel, steps: Any, exog: Data, uncertain: bool) -> Forecast:
    """Return the forecasts for a number of periods, or up to a date."""
    data = fitted.likelihood.data
    stop = data.nobs + count_forecasts(data, steps, exog)
    return _predict(fitted, data.nobs, stop, data.nobs, exog, uncertain)


def _predict(
    fitted: FittedModel, first: int, stop: int, origin: int, exog: Data, uncertain: bool
) -> Forecast:
    forecaster, series = fitted.forecaster, fitted.likelihood.data.series
    origin, design = min(origin, series.nobs, stop), forecaster.design(stop, exog)
    mean, bse = forecaster.predict(first, origin, design)
    if uncertain:
        parameters = fitted.parameters._replace(regression=fitted.regression)
        root = fitted.coefficients.root
        effects = estimation_effects(
            fitted.specification, parameters, root, forecaster.data, first, origin, design
        )
        bse = np.hypot.reduce([bse * _variance_correction(fitted), *effects], axis=0)
    notes = [_CONDITIONAL] if forecaster.conditional else []
    labels = labels_between(series.index, first, stop)
    forecast = Forecast(mean, bse, labels, series.name, notes, parameter_uncertainty=uncertain)
    return LogForecast(forecast) if forecaster.data.log else forecast


def _variance_correction(fitted: FittedModel) -> float:
    """Return the factor on a forecast's standard error for the bias and the error of σ².

    In a regression it gives the standard deviation of the t distribution that forecasts follow.
    """
    estimated = fitted.regression.size + fitted.specification.shape_size
    return widening(fitted.count_fitted, estimated + 2)


def interpolate(fitted: FittedModel) -> pd.DataFrame:
    """Return the estimates of the missing values, with their standard errors."""
    data, (mean, bse) = fitted.likelihood.data, fitted.forecaster.interpolate()
    if data.log:
        mean, bse = from_logs(mean, bse)
    index, unknown = data.series.index[data.holes], np.isnan(mean)
    if unknown.any():
        warn(
            f"A regressor is missing too in {unknown.sum()} of the {mean.size} holes, starting at "
            f"{describe(index[unknown.argmax()])}, so they stay NaN. Fill in the regressors there.",
            DataWarning,
        )
    return pd.DataFrame({"mean": mean, "mean_se": np.where(unknown, np.nan, bse)}, index)


def simulate_paths(
    fitted: FittedModel, nobs: int | None, repetitions: int, anchor: str, exog: Data, rng: Seed
) -> pd.DataFrame:
    """Return Gaussian paths, one in each column."""
    forecaster, data = fitted.forecaster, fitted.likelihood.data
    nobs = data.nobs if nobs is None else as_length(nobs, "nobs", 1)
    repetitions, generator = as_int(repetitions, "repetitions", 1), np.random.default_rng(rng)
    check_memory(12 * nobs * repetitions, f"{repetitions} paths of length {nobs}")
    if as_choice(anchor, "anchor", ("start", "end")) == "end":
        warn_if_end_was_trimmed(data, exog, "The paths")
        first, draw = data.nobs, forecaster.continue_paths
    else:
        check_exogenous(data, "a simulation")
        first, draw = 0, forecaster.simulate
    paths = draw(forecaster.design(first + nobs, exog), repetitions, generator)
    if data.log:
        paths = exponential(paths)
    return pd.DataFrame(paths.T, labels_between(data.series.index, first, first + nobs))
