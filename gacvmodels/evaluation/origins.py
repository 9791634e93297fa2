"""One model's forecasts at the origins that share a fit: the task that a worker is given."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gacvmodels.core.typing import Array
from gacvmodels.evaluation import adapters
from gacvmodels.evaluation.schedule import Schedule

#: Python hides these by default, since they are meant for the authors of libraries.
_HIDDEN = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)


class Entrant(NamedTuple):
    """A model's name, the function that fits it, and the data that it is given."""

    name: str
    function: Callable[..., Any]
    schedule: Schedule


@dataclass
class Outcome:
    """What came of a model at an origin: forecasts with their limits, or else a failure."""

    name: str
    origin: int
    forecasts: Array | None = None
    failure: str | None = None
    warnings: list[tuple[type[Warning], str]] = field(default_factory=list)


class UnusableModelError(TypeError):
    """A function returned something that would fail at every origin, so the run ends."""


class _Fit(NamedTuple):
    """Fitted results, and the rows that they were fitted to."""

    results: Any
    first: int
    stop: int


def run_block(entrant: Entrant, origins: range) -> list[Outcome]:
    """Fit at the first origin, or at the next if that fails, and forecast from every one."""
    outcomes, fit = [], None
    for origin in origins:
        outcome = Outcome(entrant.name, origin)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                fit = fit or _fit(entrant, origin)
                outcome.forecasts = _forecast(entrant.schedule, fit, origin)
            except UnusableModelError:
                raise
            except Exception as error:
                outcome.failure = f"{type(error).__name__}: {error}"
        outcome.warnings = [
            (item.category, str(item.message))
            for item in caught
            if not issubclass(item.category, _HIDDEN)
        ]
        outcomes.append(outcome)
    return outcomes


def _fit(entrant: Entrant, origin: int) -> _Fit:
    name, function, schedule = entrant
    first, stop = schedule.first_row(origin), schedule.known_until(origin)
    endog, exog = schedule.rows(first, stop)
    results = function(endog) if exog is None else function(endog, exog=exog)
    kind = "None" if results is None else f"an object of type {type(results).__name__}"
    if not adapters.can_forecast(results):
        remedy = "Call .fit() on it." if hasattr(results, "fit") else "Return the results of fit()."
        raise UnusableModelError(
            f"The function for {name!r} returned {kind}, not a fitted model with get_forecast or "
            f"forecast. {remedy}"
        )
    if schedule.refit != 1 and not adapters.can_extend(results):
        raise UnusableModelError(
            f"The function for {name!r} returned {kind}, which has neither append nor apply, so "
            f"it cannot take new observations under refit={schedule.refit}. Use refit=1."
        )
    return _Fit(adapters.with_usable_labels(results, exog), first, stop)


def _forecast(schedule: Schedule, fit: _Fit, origin: int) -> Array:
    results, stop = fit.results, schedule.known_until(origin)
    if stop > fit.stop:
        # The sample keeps its first row, from which trends, dummies and states are counted.
        whole, new = schedule.rows(fit.first, stop), schedule.rows(fit.stop, stop)
        results = adapters.extended(results, whole, new)
    end = min(origin + schedule.horizon, schedule.series.nobs)
    return adapters.forecast(results, end - stop, schedule.regressors(stop, end))[origin - stop :]
