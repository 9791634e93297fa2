"""Reading the results of statsmodels' ARIMA, SARIMAX and AutoReg."""

from __future__ import annotations

from bisect import bisect_left
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, signal, special
from statsmodels.tsa.ar_model import AutoReg

from gacvmodels.core.typing import Array

#: The score statistic is usually below this where an optimiser stops.
_OPTIMISER_TOLERANCE = 1e-4
#: About how often known parameters may pass for estimates. The tests keep their size if they do.
_CHANCE = 0.02


def label(model: Any) -> str:
    """Return the name of a model, with its orders."""
    if isinstance(model, AutoReg):
        return f"AutoReg({max(model.ar_lags or [0])})"
    name = f"{type(model).__name__}{tuple(model.order)}"
    if any(model.seasonal_order[:3]):
        name += str(tuple(model.seasonal_order))
    return name


def one_step_errors(results: Any) -> pd.Series:
    """Return the errors that follow the start-up, with NaN where an observation is missing."""
    model = results.model
    if isinstance(model, AutoReg):
        errors = np.array(results.resid)
    else:
        observed = ~np.isnan(model.endog[:, 0])
        errors = np.where(observed, results.standardized_forecasts_error[0], np.nan)
        errors = errors[_start_up(results, observed) :]
    labels = model.data.row_labels
    index = None if labels is None else labels[len(labels) - errors.size :]
    return pd.Series(errors, index, name=model.endog_names)


def _start_up(results: Any, observed: Array) -> int:
    """Return how many periods pass before the diffuse initial state is pinned down.

    statsmodels' own count of them includes periods that are missing, and so teach nothing.
    """
    first = int(observed.argmax())
    burn = max(results.loglikelihood_burn, results.nobs_diffuse - first)
    if not observed[first : first + burn].all():
        burn = max(burn, _periods_to_fix_levels(results.model, observed[first:]))
    return first + burn if burn else 0


def _periods_to_fix_levels(model: Any, observed: Array) -> int:
    """Return how many periods it takes to see all the paths that the differences remove."""
    polynomial = np.ones(1)
    for lag in [1] * model.k_diff + [model.seasonal_periods] * model.k_seasonal_diff:
        polynomial = np.convolve(polynomial, np.r_[1.0, np.zeros(lag - 1), -1.0])
    if polynomial.size == 1 or model.simple_differencing:
        return 0
    response = signal.lfilter([1.0], polynomial, signal.unit_impulse(observed.size))
    paths = linalg.toeplitz(response, np.zeros(polynomial.size - 1)) * observed[:, None]
    rank = np.linalg.matrix_rank(paths)
    ends = range(1, observed.size + 1)
    return ends[bisect_left(ends, rank, key=lambda end: np.linalg.matrix_rank(paths[:end]))]


def was_estimated(results: Any) -> bool:
    """Return whether the parameters were estimated from the series that the results hold.

    Only a state-space ``fit`` leaves a record. Other parameters count as estimated if they solve
    the likelihood equations on the series or on most of it, as they do after ``append``.
    Estimates on a boundary do not solve them, and so are missed if they have no record.
    """
    model = results.model
    if isinstance(model, AutoReg):
        if not model.ar_lags:
            return True
        errors, values = np.asarray(results.resid), np.ravel(model.endog)
        if "c" in model.trend:
            values = values - values.mean()
        scores = np.array([values[-errors.size - lag : -lag] * errors for lag in model.ar_lags])
        # Rounding can leave a badly scaled regression short of solving its equations.
        return _solves_equations(scores.T, 0.0) or np.array_equal(
            results.params, model.fit().params
        )
    free = [name not in (results.fixed_params or ()) for name in model.param_names]
    if not any(free):
        return False
    if hasattr(results, "mle_retvals") or hasattr(results, "fit_details"):
        return True
    scores = model.score_obs(np.asarray(results.params), includes_fixed=True)
    return _solves_equations(scores[:, free], _OPTIMISER_TOLERANCE)


def _solves_equations(scores: Array, tolerance: float) -> bool:
    """Return whether the running sum of the rows of scores vanishes in their second half.

    It vanishes if the score statistic is below `tolerance`, or smaller than chance would make it.
    """
    nobs, count = scores.shape
    sums = np.linalg.qr(scores)[0].cumsum(axis=0)[nobs // 2 :]
    by_chance = 2 * special.gammaincinv(count / 2, _CHANCE / nobs)
    return bool(np.sum(sums**2, axis=1).min() < max(tolerance, by_chance))
