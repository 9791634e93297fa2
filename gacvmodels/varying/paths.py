"""Functions of the local spectrum over time, with the delta method's bands."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import interpolate

from gacvmodels.core.arguments import as_band, as_choice, critical_value
from gacvmodels.core.exceptions import BoundaryWarning, warn
from gacvmodels.core.typing import Array
from gacvmodels.models.results import measures
from gacvmodels.report.summary import estimate_table, row_norms
from gacvmodels.spectra.families import CepstralSpectrum
from gacvmodels.varying.cautions import unit_roots
from gacvmodels.varying.climbing import VaryingFit
from gacvmodels.varying.expansion import coefficients, cosines

#: The measures that have names, with the label of each one's axis.
NAMED = {
    "persistence": "Persistence (sum of the responses)",
    "share": "Share of the variance",
    "volatility": "Standard deviation of the innovations",
}
_BUSINESS_CYCLE = (6, 32)
#: Derivatives are central differences of this size in the local coordinates.
_STEP = 1e-5
#: A user's function is evaluated at no more dates than this, and a spline joins them.
_MOST_DATES = 500
#: The named measures are smooth, so this many dates for each cosine are enough.
_DATES_PER_TERM = 24


def local_spectrum(fit: VaryingFit, coordinates: Array) -> CepstralSpectrum:
    """Return the spectrum that has these x, ln σ² and any link."""
    expansion = fit.expansion
    lam = coordinates[-1] if expansion.has_link else expansion.split(fit.params).lam
    a = coefficients(coordinates[None, : expansion.order], lam)[0][0]
    return CepstralSpectrum(a, lam, math.exp(coordinates[expansion.order]))


def path(
    fits: list[VaryingFit], index: pd.Index, function: Any, periods: Any, alpha: float
) -> pd.DataFrame:
    """Return the estimate table of a named measure, or of a user's function, at each date.

    `fits` are the chosen fit and then its rivals.
    """
    critical_value(alpha)  # a bad level is refused before the work
    name = None
    if isinstance(function, str):
        name = as_choice(function, "function, if it is a name,", NAMED)
    if periods is not None and name != "share":
        raise TypeError('periods is the band of path("share"). Leave it out here.')
    if name == "volatility":
        tables = [_log_volatility(fit, index, alpha) for fit in fits]
        return measures.from_logs(_allowing_for_choice(tables))
    if unit_roots(fits[0], len(index)).any():
        warn(
            "The polynomial has a unit root at some dates, where the band can be far too narrow or "
            "too wide. The notes of summary() say what to change.",
            BoundaryWarning,
        )

    def table_of(measure: measures.Measure) -> pd.DataFrame:
        tables = [_delta_method(fit, index, measure, name is not None, alpha) for fit in fits]
        return _allowing_for_choice(tables)

    if name == "persistence":
        return measures.from_logs(table_of(_log_persistence))
    if name == "share":
        return measures.from_logits(table_of(_share(periods)))
    measures.check_function(function)
    table = table_of(function)
    measures.warn_if_flat(table)
    return table


def _allowing_for_choice(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Return the first table, with a band that takes in those of the others.

    A criterion can miss a weak drift, and the chosen model's own band would then rule it out.
    """
    return tables[0].assign(
        lower=np.min([table["lower"] for table in tables], axis=0),
        upper=np.max([table["upper"] for table in tables], axis=0),
    )


def _log_volatility(fit: VaryingFit, index: pd.Index, alpha: float) -> pd.DataFrame:
    expansion = fit.expansion
    halves = cosines(np.arange(len(index)), len(index), expansion.scale_df) / 2
    logs, bse = halves @ fit.params[expansion.scale], row_norms(halves @ fit.root[expansion.scale])
    return estimate_table(logs, bse, index, alpha)


def _log_persistence(spectrum: Any) -> float:
    return measures.long_run_logs(spectrum)["persistence"]


def _share(periods: Any) -> measures.Measure:
    """Return the function that gives the log odds of a band's share of the variance."""
    shortest, longest = as_band(
        _BUSINESS_CYCLE if periods is None else periods, allow_infinite=True
    )
    if (shortest, longest) == (2, np.inf):
        raise ValueError("This band holds every period, so its share is always 1. Narrow it.")
    low, high = 2 * np.pi / longest, 2 * np.pi / shortest
    return lambda spectrum: measures.band_logs(spectrum, low, high)["share"]


def _delta_method(
    fit: VaryingFit, index: pd.Index, function: measures.Measure, named: bool, alpha: float
) -> pd.DataFrame:
    """Evaluate a function at some dates, and return its table at all of them."""
    expansion, nobs = fit.expansion, len(index)
    dates = _DATES_PER_TERM * (expansion.df - 1) + 1 if named else _MOST_DATES
    if expansion.df == expansion.scale_df == 1:
        dates = 1
    positions = np.linspace(0, nobs - 1, min(dates, nobs))
    loadings = expansion.loadings(positions, nobs)
    first = function(local_spectrum(fit, loadings[0] @ fit.params))
    labels = measures.labelled(first, "at the first date").index

    def at(coordinates: Array) -> Array:
        returned = function(local_spectrum(fit, coordinates))
        if isinstance(returned, float) and math.isfinite(returned) and len(labels) == 1:
            return np.array([returned])  # the usual case, which needs no Series
        return measures.values_like(returned, labels, "at some date, or right beside it")

    # For each date and label: the estimate, and how far each independent error moves it.
    rows = []
    for matrix in loadings:
        centre, steps = matrix @ fit.params, _STEP * np.eye(len(matrix))
        slopes = np.array([at(centre + step) - at(centre - step) for step in steps]) / (2 * _STEP)
        rows.append(np.column_stack([at(centre), slopes.T @ matrix @ fit.root]))
    if positions.size in (1, nobs):
        every = np.broadcast_to(rows, (nobs, *rows[0].shape))
    else:
        every = interpolate.CubicSpline(positions, rows)(np.arange(nobs))
    tables = [
        estimate_table(part[:, 0], row_norms(part[:, 1:]), index, alpha)
        for part in every.swapaxes(0, 1)
    ]
    return tables[0] if len(labels) == 1 else pd.concat(tables, keys=labels)
