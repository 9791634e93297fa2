"""Keep the candidates, their estimates and their weights for new data."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from gacvmodels.auto import doubts
from gacvmodels.auto.candidates import Candidate
from gacvmodels.auto.choosing.request import Choice
from gacvmodels.auto.history import History
from gacvmodels.auto.periods import whole
from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.times.seasons import check_seasons
from gacvmodels.core.times.spacing import describe
from gacvmodels.core.typing import Array

_ANEW = "Pass refit=True to choose the candidates again."


def kept_for(choice: Choice, history: History, estimated_on: History) -> Choice:
    """Return a choice with other data, and warn of any doubts that those raise."""
    series, comparison, periods = history.given.series, choice.comparison, choice.periods
    applies = np.array([member.applies_to(history) for member in comparison.members])
    weights, warnings = choice.weights[applies], []
    if lost := choice.weights[~applies].sum():
        cause = _obstacle(choice, history, applies)
        if not weights.any():
            raise ValueError(f"None of the averaged candidates applies, since {cause}. {_ANEW}")
        warnings.append(
            f"Candidates with {100 * lost:.3g}% of the weight are left out, since {cause}. {_ANEW}"
        )
        weights = weights / weights.sum()
    members = list(compress(comparison.members, applies))
    comparison = replace(comparison, members=members, deviances=comparison.deviances[applies])

    skipped = doubts.skipped_value(history)
    if skipped != doubts.skipped_value(choice.history):
        warnings, skipped = warnings + skipped, []
    in_use = [period for period in whole(periods) if comparison.uses(period, 0.9)]
    if not check_seasons(series.index, in_use, series.name):
        errors = comparison.best.forecaster(history).standardised
        warnings += doubts.wild_end(history, errors, periods, suggest_search=False)
    for message in warnings:
        warn(message, DataWarning)

    sample = estimated_on.given.series
    origin = (
        f"The candidates, their estimates, criteria and weights are kept from the {sample.nobs} "
        f"observations of {sample.name} that end at {describe(sample.index[-1])}."
    )
    notes = [origin, *warnings, *skipped, *estimated_on.notes_on_unused, *history.levels.notes]
    return Choice(history, comparison, weights, periods, notes)


def _obstacle(choice: Choice, history: History, applies: Array) -> str:
    """Say why the heaviest of the candidates that do not apply cannot."""
    member = choice.comparison.members[int((choice.weights * ~applies).argmax())]
    name = history.given.series.name
    if member.candidate.log and not history.is_positive:
        return f"they are models of the logarithm, and {name} has a zero or negative value"
    return f"{name} is too short for them, or has too many missing values"


def applied_results(results: Any, candidate: Candidate, history: History) -> Any:
    """Return the `GLCMResults` of a candidate with the same parameters, on other data."""
    endog, exog = history.frames(candidate)
    # Missing values at the end would be trimmed by apply, and are kept by append.
    stop = int(np.flatnonzero(endog.notna())[-1]) + 1
    results = results.apply(endog.iloc[:stop], exog=None if exog is None else exog.iloc[:stop])
    if stop == len(endog):
        return results
    return results.append(endog.iloc[stop:], exog=None if exog is None else exog.iloc[stop:])
