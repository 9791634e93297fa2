"""``find_outliers``: from its arguments to its result, with the doubts that the result deserves."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from gacvmodels.core.arguments import as_choice, as_float
from gacvmodels.core.exceptions import SpecificationWarning, VolatilityWarning, warn
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.outliers.rearranging import members
from gacvmodels.models.outliers.results import OutlierSearch
from gacvmodels.models.outliers.scales import default_critical, local_sigma, robust_sigma
from gacvmodels.models.outliers.statistics import Regression
from gacvmodels.models.outliers.stepwise import Stepwise
from gacvmodels.models.results.results import SpectralResultsWrapper
from gacvmodels.terms.outlier import KINDS, Outlier, default_rate

#: A stretch is turbulent if its σ is so many times the typical one.
_TURBULENT = 1.5


def find_outliers(
    fitted: FittedModel,
    on: Callable[[ModelData, bool], SpectralResultsWrapper],
    kinds: Any,
    critical: Any,
) -> OutlierSearch:
    """Search the data of a fit. `on` gives the model's results for other data, refitted or not."""
    kinds, data = _as_kinds(kinds), fitted.likelihood.data
    critical = _as_critical(critical, data.nobs - data.holes.size)
    if not data.series.index.is_unique:
        raise ValueError(
            f"An outlier is named by its label, and the index of {data.series.name} repeats some. "
            "Give the series dates, or number it with reset_index(drop=True)."
        )
    decay = _own_rate(fitted)
    rates = {"additive": 0.0, "shift": 1.0, "temporary": decay or default_rate(data.series.index)}
    search = Stepwise(fitted, [rates[kind] for kind in kinds], critical)
    search.run()

    found, kind_of = members(search.events), {rate: kind for kind, rate in rates.items()}
    terms = [
        Outlier(data.series.index[at], kind_of[rate], rate=decay if 0 < rate < 1 else None)
        for at, rate in found
    ]
    positions = [outlier.position for outlier in found]
    notes = _warn_of_doubts(search, fitted, critical)
    if any(len(event) > 1 for event in search.events):
        notes.append(
            "A run of additive outliers is judged as one event, so some of them may be below the "
            "critical value."
        )
    if len(kinds) > 1 and np.flatnonzero(~np.isnan(data.series.values))[-1] in positions:
        notes.append(
            "At the last observation the kinds cannot be told apart, so that outlier is taken to "
            f"be of the kind {kinds[0]!r}. The forecasts depend on it: search again with more data."
        )
    if fitted.fit.options.robust:
        notes.append("Each outlier is measured against the volatility around its date.")
    results = on(data.with_terms(terms), True) if terms else on(data, not fitted.holds_fitted_data)
    return OutlierSearch(results, terms, positions, kinds, critical, notes)


def _as_kinds(value: Any) -> list[str]:
    """Return the kinds that are asked for, in the order of `KINDS`."""
    given = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    chosen = {as_choice(kind, "Each of kinds", KINDS) for kind in given}
    if not chosen:
        raise ValueError(f"kinds is empty. Give at least one of {', '.join(map(repr, KINDS))}.")
    return [kind for kind in KINDS if kind in chosen]


def _as_critical(value: Any, nobs: int) -> float:
    if value is None:
        return default_critical(nobs)
    if (critical := as_float(value, "critical")) < 2:
        raise ValueError(
            f"critical is the absolute t statistic that an outlier must exceed, and must be at "
            f"least 2, not {critical:g}. Leave it out to use {default_critical(nobs):.2f}, which "
            "flags about 5% of clean series of this length."
        )
    return critical


def _own_rate(fitted: FittedModel) -> float | None:
    """Return the decay of a temporary change if the model's season, not the dates, must set it."""
    periods = [season.period for season in fitted.specification.seasonal]
    if periods and fitted.outline.sample.unit == "observations":
        return 0.7 ** (12 / max(periods))
    return None


def _due_to_volatility(search: Stepwise, critical: float) -> tuple[int, float]:
    """Return how many outliers are ordinary for their stretch, and its σ over the typical one.

    A turbulent stretch looks calm once its outliers are out. So they all start in the data, and
    only those that stand out from their surroundings are removed.
    """
    regression, events = search.regression, search.events
    clear = np.zeros(len(events), dtype=bool)
    while True:
        removed = members(itertools.compress(events, clear))
        innovations = Regression(regression.weighting, removed).innovations
        local = local_sigma(innovations, regression.sigma)
        newly = (np.array(search.strengths(local)) > critical) & ~clear
        if not newly.any():
            break
        clear |= newly
    ratios = local[[event[0].position for event in events]]
    ratios /= robust_sigma(innovations, regression.sigma)
    doubtful = ~clear & (ratios > _TURBULENT)
    return len(members(itertools.compress(events, doubtful))), ratios[doubtful].max(initial=1.0)


def _warn_of_doubts(search: Stepwise, fitted: FittedModel, critical: float) -> list[str]:
    """Warn if the outliers are the work of volatility, or too many, and return the message."""
    count = len(members(search.events))
    if count and not fitted.fit.options.robust:
        explained, ratio = _due_to_volatility(search, critical)
        if explained:
            message = (
                f"Volatility changes over the sample, and accounts for {explained} of the {count} "
                f"outliers found: around them it reaches {ratio:.1f} times its typical level. "
                'Search from fit(cov_type="robust"), which measures each outlier against the '
                "volatility around its date."
            )
            warn(message, VolatilityWarning)
            return [message]
    if count >= search.limit:
        message = (
            f"The search stopped at its limit of {search.limit} outliers for this series, so there "
            "may be more. So many suggest heavy tails, or a model that lacks a difference, a "
            "season or log=True. Change the model, or raise critical."
        )
        warn(message, SpecificationWarning)
        return [message]
    return []
