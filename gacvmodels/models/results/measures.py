"""The delta method for any function of a fitted spectrum, and the measures built on it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.arguments import as_band, critical_value
from gacvmodels.core.exceptions import BoundaryWarning, DataWarning, warn
from gacvmodels.core.numerics.polynomials import UNIT_TOLERANCE
from gacvmodels.core.numerics.units import rescale
from gacvmodels.core.spectral.periodogram import fourier_frequencies
from gacvmodels.core.typing import Array
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.likelihoods.information import damped, expected_root
from gacvmodels.models.prediction.uncertainty import STEP, effects_along
from gacvmodels.models.specification import Parameters, Specification
from gacvmodels.report.summary import by_lag, estimate_table, row_norms
from gacvmodels.spectra.autocovariance import radius
from gacvmodels.spectra.base import Spectrum, shape_of

#: A difference spans at most this part of a standard error, and of the distance to the boundary.
_FRACTION = 1e-3
#: Slopes at a unit root are taken this far inside the circle. Roots outside it are reflected, so
#: a difference across it would give the impulse responses a slope of zero.
_INSIDE = 1e-4

Measure = Callable[[Spectrum], Any]


# The delta method.


def estimate(fitted: FittedModel, function: Measure, alpha: float) -> pd.DataFrame:
    """Return the estimate table of a user's function."""
    check_function(function)
    table = _delta_method(fitted, function, alpha)
    warn_if_flat(table)
    return table


def check_function(function: Any) -> None:
    """Refuse what cannot be a function of a spectrum."""
    if isinstance(function, type) or not callable(function):
        raise TypeError(
            "function must take a Spectrum and return numbers, as lambda spectrum: "
            f"spectrum.gacf(1, 4) does. It is of type {type(function).__name__}."
        )


def warn_if_flat(table: pd.DataFrame) -> None:
    """Warn if a user's function has no standard error."""
    if not table["std_err"].any():
        warn(
            "The function does not change when the estimates move a little, so its standard error "
            "is zero. If it rounds, or picks a point of a grid, write it as a smooth function. "
            "For the period of a peak, use peaks().",
            DataWarning,
        )


def _delta_method(fitted: FittedModel, function: Measure, alpha: float) -> pd.DataFrame:
    """Return a function of the spectrum with its standard errors and normal intervals."""
    critical_value(alpha)  # a bad level is refused before the work
    spec, root = _sources_of_error(fitted)
    values = labelled(function(fitted.fit.spectrum), "at the estimates")

    def nearby(parameters: Parameters) -> Array:
        returned = function(spec.spectrum(parameters))
        return values_like(returned, values.index, "right beside the estimates")

    centre, room = _interior_point(fitted)
    effects = effects_along(root, nearby, spec, centre, min(STEP, _FRACTION * room), _FRACTION)
    if fitted.fit.on_boundary:
        warn(
            "The fit is on the boundary, where estimates are not normal, so these standard errors "
            "and intervals are only a rough guide. The notes of summary() say what to change.",
            BoundaryWarning,
        )
    bse = row_norms(np.column_stack(effects))
    return estimate_table(values.to_numpy(), bse, values.index, alpha)


def _sources_of_error(fitted: FittedModel) -> tuple[Specification, Array]:
    """Return the model in which all that the data chose is a parameter, and its spectral root.

    A Yule-Walker power, or a link that a search chose and then held, is not among ``params``. A
    measure can depend on it more than on all the rest, so it gets the column that it would have
    under Whittle's likelihood: its standard error, and the moves of the others that go with that.
    """
    spec, fit = fitted.specification, fitted.fit
    # The triangular root has no more columns than the spectrum has parameters.
    root = np.linalg.qr(fitted.spectral_root.T, mode="r").T
    if fit.link_origin == "given" or "lam" in spec.links or not spec.order:
        return spec, root
    terms, free = fitted.parameters.terms, replace(spec, lam=None, yule_walker=False)
    if spec.yule_walker:
        root[spec.blocks[0].coefficients] /= -terms[0].lam
    whittle = expected_root(free, terms, fourier_frequencies(fitted.count_fitted), fit.on_boundary)
    row = free.names[free.spectral].index("lam")
    column = whittle @ whittle[row] / np.linalg.norm(whittle[row])
    return free, np.column_stack([np.insert(root, row, 0.0, axis=0), column])


def _interior_point(fitted: FittedModel) -> tuple[Parameters, float]:
    """Return the spectral parameters at which to take slopes, and how far off the boundary is."""
    terms = [
        damped(term, 1 - _INSIDE) if radius(term) >= 1 - UNIT_TOLERANCE else term
        for term in fitted.parameters.terms
    ]
    room = 1 - max(map(radius, terms))
    if fitted.specification.d is None:
        room = min(room, 0.5 - abs(fitted.parameters.d))
    return fitted.parameters._replace(regression=np.empty(0), terms=terms), room


def labelled(returned: Any, where: str) -> pd.Series:
    """Return what a function returned as a Series of finite numbers."""
    labels = None
    if isinstance(returned, Mapping | pd.Series):
        labels = returned.index if isinstance(returned, pd.Series) else pd.Index(list(returned))
        entries = [np.squeeze(entry) for _, entry in returned.items()]
    elif isinstance(returned, list | tuple):
        entries = [np.squeeze(entry) for entry in returned]
    else:
        entries = list(np.atleast_1d(returned))
    if not entries or any(np.ndim(e) or np.asarray(e).dtype.kind not in "iuf" for e in entries):
        raise TypeError(
            "The function must return a real number, or a one-dimensional array, dict or Series "
            f"of them. It returned {returned!r:.80}."
        )
    values = pd.Series(np.array(entries, dtype=float), labels)
    bad = values[~np.isfinite(values)]
    if bad.size:
        raise ValueError(
            f"The function is not finite {where}, so it has no standard error: it gives "
            f"{bad.iloc[0]} in row {bad.index[0]}. Leave that value out, or fit a model in which "
            "it is finite."
        )
    return values


def values_like(returned: Any, labels: pd.Index, where: str) -> Array:
    """Return what a function returned as numbers, provided that it has the labels it had before."""
    values = labelled(returned, where)
    if not values.index.equals(labels):
        raise ValueError(
            "The function returns other labels, or another number of values, when the "
            "estimates move a little. Make it return the same ones for every spectrum."
        )
    return values.to_numpy()


def _transformed(table: pd.DataFrame, inverse: Callable[[Any], Any], slope: Any) -> pd.DataFrame:
    """Take a table back from a working scale, given the slope of `inverse` at the estimates."""
    result = inverse(table[["estimate", "lower", "upper"]])
    result.insert(1, "std_err", slope * table["std_err"])
    return result


def from_logs(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table of the exponentials. A limit beyond the range of a float is infinite."""
    values = rescale(np.ones(len(table)), table["estimate"].to_numpy(), "the variance")
    with np.errstate(over="ignore"):
        return _transformed(table, np.exp, values)


def from_logits(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table of the shares that have these log odds."""
    slope = special.expit(table["estimate"]) * special.expit(-table["estimate"])
    return _transformed(table, special.expit, slope)


# The variance in a band of periods.


def band_logs(spectrum: Spectrum, low: float, high: float) -> dict[str, float]:
    """Return the log variance between two frequencies and, if any lies outside, its log odds."""
    shape = shape_of(spectrum)
    inside = math.log(shape.band_variance(low, high))
    logs = {"variance": shape.log_variance + inside}
    if rest := [band for band in ((0.0, low), (high, np.pi)) if band[0] < band[1]]:
        logs["share"] = inside - math.log(sum(shape.band_variance(*band) for band in rest))
    return logs


def band_variance(fitted: FittedModel, periods: Any, alpha: float) -> pd.DataFrame:
    """Return the variance in a band of periods, and its share of the whole."""
    shortest, longest = as_band(periods, allow_infinite=True)
    low, high = 2 * np.pi / longest, 2 * np.pi / shortest
    if shape_of(fitted.fit.spectrum).diverges(1):
        raise ValueError(
            "The fitted spectrum has a pole that makes its variance infinite, so a band has no "
            "share of it. Difference the series: use diff=1, or a Seasonal with diff=1."
        )
    table = _delta_method(fitted, lambda spectrum: band_logs(spectrum, low, high), alpha)
    if "share" in table.index:
        share = from_logits(table.loc[["share"]])
    else:  # the band holds every period
        share = pd.DataFrame([[1.0, 0.0, 1.0, 1.0]], ["share"], table.columns)
    return pd.concat([from_logs(table.loc[["variance"]]), share])


# The long run.


def _check_long_run(fitted: FittedModel) -> None:
    """Refuse a spectrum that is zero or infinite at frequency zero."""
    d, exponent = fitted.parameters.d, shape_of(fitted.fit.spectrum).poles.get(0.0)
    if d or fitted.specification.d is None:
        raise ValueError(
            "With fractional memory the long-run variance and the persistence are infinite if d is "
            f"positive and zero if it is negative, and here d={d:.3g}. Fit the model with d=0, or "
            "use get_impulse_responses() or band_variance(), which stay finite."
        )
    if exponent is None:
        return
    if exponent > 0:
        raise ValueError(
            "The long-run variance and the persistence are zero, and have no interval: the fitted "
            "spectrum vanishes at frequency zero, as with a unit root in a moving average. The "
            "series may have been differenced once too often. Lower diff, and give a trend or a "
            "fixed seasonal pattern as regressors."
        )
    raise ValueError(
        "The long-run variance and the persistence are infinite: the fitted spectrum has a pole at "
        "frequency zero. Difference the series once more, with diff."
    )


def long_run(fitted: FittedModel, alpha: float) -> pd.DataFrame:
    """Return 2πf(0), and the sum of the Wold weights."""
    _check_long_run(fitted)
    return from_logs(_delta_method(fitted, long_run_logs, alpha))


def long_run_logs(spectrum: Spectrum) -> dict[str, float]:
    """Return the logarithms of 2πf(0) and of the sum of the Wold weights."""
    shape = shape_of(spectrum)
    log_gain = shape.log_values(np.zeros(1))[0]
    return {"variance": shape.log_variance + log_gain, "persistence": log_gain / 2}


# Impulse responses.


def level_responses(fitted: FittedModel, spectrum: Spectrum, steps: int) -> pd.Series:
    """Return the responses in levels of a model whose differences have this spectrum."""
    weights = spectrum.impulse_responses(steps)
    differencing = Differencing(fitted.specification.differences)
    return by_lag(differencing.integrate(weights.to_numpy()), str(weights.name))


def response_table(fitted: FittedModel, steps: int, cumulative: bool, alpha: float) -> pd.DataFrame:
    """Return the estimate table of the responses in levels, or of their running sums."""

    def responses(spectrum: Spectrum) -> pd.Series:
        values = level_responses(fitted, spectrum, steps)
        return values.cumsum() if cumulative else values

    return _delta_method(fitted, responses, alpha)
