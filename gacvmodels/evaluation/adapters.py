"""How a fitted model is asked for forecasts, and how it is told of new observations."""

from __future__ import annotations

import inspect
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.typing import Array
from gacvmodels.evaluation.schedule import Rows

#: One minus the coverage of the intervals that are scored.
ALPHA = 0.05


def can_forecast(fitted: Any) -> bool:
    """Tell whether an object is a fitted model."""
    return any(callable(getattr(fitted, name, None)) for name in ("get_forecast", "forecast"))


def can_extend(fitted: Any) -> bool:
    """Tell whether `extended` works for a fitted model."""
    return hasattr(fitted, "append") or hasattr(fitted, "apply") or _is_a(fitted, "ETSModel")


def with_usable_labels(fitted: Any, exog: Any) -> Any:
    """Return results of statsmodels on row numbers if they cannot forecast from their labels.

    That is so for trading days, text and years. The parameters stay, and other results pass as
    they are. `exog` is what the fit was given.
    """
    if not _is_a(fitted, "TimeSeriesModel"):
        return fitted
    labels, values = fitted.model.data.row_labels, np.asarray(fitted.model.data.orig_endog)
    is_dated = getattr(labels, "freq", None) is not None
    if is_dated or (isinstance(labels, pd.RangeIndex) and labels.start == 0):
        return fitted
    if _is_a(fitted, "ETSModel"):  # its get_prediction fails on arrays too
        return _smooth_ets(fitted, values.ravel())
    if labels is None or not hasattr(fitted, "apply"):
        return fitted
    return fitted.apply(values, exog=None if exog is None else np.asarray(exog)[-len(values) :])


def forecast(fitted: Any, steps: int, exog: Any) -> Array:
    """Return a row for each step: the forecast and its limits, which are NaN if there are none."""
    options = {} if exog is None else {"exog": exog}
    if hasattr(fitted, "get_forecast"):
        prediction = fitted.get_forecast(steps, **options)
        mean, limits = prediction.predicted_mean, prediction.conf_int(alpha=ALPHA)
    elif _is_a(fitted, "AutoReg"):
        nobs = len(fitted.model.endog)
        prediction = fitted.get_prediction(nobs, nobs + steps - 1, exog_oos=exog)
        mean, limits = prediction.predicted_mean, prediction.conf_int(alpha=ALPHA)
    elif _is_a(fitted, "ETSModel"):
        prediction = _predict_ets(fitted, steps)
        mean, limits = prediction.predicted_mean, prediction.pred_int(alpha=ALPHA)
    else:
        mean, limits = fitted.forecast(steps, **options), np.full((steps, 2), np.nan)
    mean = np.asarray(mean, dtype=float).ravel()
    if mean.size != steps:
        raise ValueError(f"The model returned {mean.size} forecasts for {steps} steps.")
    if not np.isfinite(mean).all():
        raise ValueError("The forecast is not finite, as when a model cannot take missing values.")
    return np.column_stack([mean, np.asarray(limits, dtype=float)])


def extended(fitted: Any, whole: Rows, new: Rows) -> Any:
    """Return a model with the same parameters, whose sample `new` has lengthened to `whole`."""
    if _is_a(fitted, "ETSModel"):
        return _smooth_ets(fitted, np.r_[fitted.model.endog, new.endog])
    if _is_a(fitted, "TimeSeriesModel") and fitted.model.data.row_labels is None:
        # statsmodels refuses to add anything but arrays to arrays.
        new = Rows(np.asarray(new.endog), None if new.exog is None else np.asarray(new.exog))
    method, rows = (fitted.append, new) if hasattr(fitted, "append") else (fitted.apply, whole)
    return method(rows.endog) if rows.exog is None else method(rows.endog, exog=rows.exog)


def _is_a(fitted: Any, name: str) -> bool:
    """Tell whether results are those of a class of statsmodels, without importing it."""
    return any(
        kind.__name__ == name and kind.__module__.startswith("statsmodels.")
        for kind in type(getattr(fitted, "model", None)).__mro__
    )


def _predict_ets(fitted: Any, steps: int) -> Any:
    # Multiplicative models simulate their intervals. The name of the seed varies with the release.
    seed = "rng" if "rng" in inspect.signature(fitted.simulate).parameters else "random_state"
    nobs = len(fitted.model.endog)
    return fitted.get_prediction(nobs, nobs + steps - 1, **{seed: np.random.RandomState(0)})


def _smooth_ets(fitted: Any, values: Array) -> Any:
    """Run an ETS model from its fitted initial states through a series that starts as its own."""
    model = fitted.model
    form = ("error", "trend", "damped_trend", "seasonal", "seasonal_periods")
    options = {name: getattr(model, name) for name in form}
    if model.initialization_method != "estimated":
        states = ("initial_level", "initial_trend", "initial_seasonal")
        options |= {name: getattr(model, name) for name in states}
        options["initialization_method"] = "known"
    return type(model)(pd.Series(values), **options).smooth(np.asarray(fitted.params))
