"""One call from a raw series to a seasonally adjusted one."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gacvmodels.auto.adjustment import evidence
from gacvmodels.auto.adjustment.cycles import Cycles, as_cycles
from gacvmodels.auto.adjustment.evidence import Evidence
from gacvmodels.auto.adjustment.recipe import Recipe, Trials
from gacvmodels.auto.adjustment.results import SeasonalAdjustment
from gacvmodels.auto.effects.pilot import calendar_forms
from gacvmodels.auto.history import History
from gacvmodels.auto.options import Options
from gacvmodels.core.exceptions import SpecificationWarning
from gacvmodels.core.times.seasons import check_seasons
from gacvmodels.core.typing import Data
from gacvmodels.models.results.results import fitted_of
from gacvmodels.terms.base import CalendarTerm


def seasonal_adjust(
    y: Data,
    *,
    period: float | Sequence[float] | None = None,
    log: bool | str = "auto",
    calendar: bool | str = "auto",
    outliers: bool = True,
    exog: Data = None,
) -> SeasonalAdjustment:
    """Remove the seasonal pattern and the calendar effects from a series.

    Logs, calendar terms, outliers and the model are chosen by exact likelihood, starting from the
    airline model. A series that shows no season at the 1% level comes back unchanged.

    Parameters
    ----------
    y : array_like
        The series, in levels, over at least three cycles. It may have missing values.
    period : number or sequence of numbers, optional
        The number of observations in a seasonal cycle, or in each of several. By default it is
        read from the dates: 12 for months, 4 for quarters, 52.18 for weeks, and for days both the
        week and, given three years, the year. The longest whole period up to 200 gets a seasonal
        difference, so its pattern may move. Any that does not divide it gets ``Fourier`` terms.
    log : bool or "auto"
        Whether to model the logarithm, so that the components multiply. By default a positive
        series is tried both ways.
    calendar : bool or "auto"
        Whether to remove the effects of `TradingDays`, `LeapYear` and `Easter` from monthly or
        quarterly data, and that of `Easter` from weekly or daily data. With "auto", those that
        lower AICc are removed.
    outliers : bool
        Whether to search for outliers and shifts. They stay in the adjusted series, but no longer
        distort the seasonal pattern.
    exog : array_like, optional
        Regressors. Their effect is the component ``regression``, and stays in the adjusted series.

    Returns
    -------
    SeasonalAdjustment
        The components with their standard errors, and the chosen fit as ``results``.

    Warns
    -----
    DataWarning
        If absent rows shift the season against the calendar.

    See Also
    --------
    GLCMResults.decompose : The components of a model that you choose.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> from statsmodels.datasets import co2
    >>> y = co2.load_pandas().data["co2"].resample("MS").mean()["1990":]
    >>> parts = gm.seasonal_adjust(y)
    >>> parts.adjusted.tail(3).round().tolist()
    [371.0, 371.0, 372.0]
    """
    options = Options.of(log, "aicc", 0, False, calendar, outliers)
    history = History.read(y, exog, skip_outlier=False)
    series = history.given.series
    cycles = as_cycles(period, series)
    if options.calendar is True and not calendar_forms(series.index):
        raise ValueError(
            f"calendar=True needs daily, weekly, monthly or quarterly dates, and {series.name} "
            "has none. Give it a DatetimeIndex or a PeriodIndex, or leave calendar out."
        )
    check_seasons(series.index, [cycles.lag] if cycles.lag else [], series.name)

    trials = Trials(history, options)
    recipe, doubts = trials.choose(cycles)
    tests = _seasonality(trials.results(recipe), cycles)
    found = [period for period, test in tests.items() if test.is_found]
    recipe = _with_only(found, recipe, cycles)
    # The trials were silent about doubtful dates, which all calendar terms read alike.
    for term in recipe.calendar[:1]:
        if isinstance(term, CalendarTerm):
            term.check(series.index)

    return _split(trials, recipe, tests, [*cycles.notes, *history.notes_on_unused, *doubts])


def _seasonality(results: Any, cycles: Cycles) -> dict[float, Evidence]:
    """Test each season of a fit that has them all."""
    fitted = fitted_of(results)
    tests: dict[float, Evidence] = {}
    if cycles.lag:
        tests[cycles.lag] = evidence.fixed_season(fitted, cycles.lag)
    return tests | {p: evidence.wave(fitted, p, cycles.most_harmonics(p)) for p in cycles.waves}


def _with_only(periods: list[float], recipe: Recipe, cycles: Cycles) -> Recipe:
    """Drop the other seasons from a recipe, and its calendar terms too if none is left."""
    waves = zip(cycles.waves, recipe.waves, strict=True)
    return replace(
        recipe,
        lag=cycles.lag if cycles.lag in periods else None,
        waves=tuple(term for period, term in waves if period in periods),
        calendar=recipe.calendar if periods else (),
    )


def _split(
    trials: Trials, recipe: Recipe, tests: dict[float, Evidence], notes: list[str]
) -> SeasonalAdjustment:
    """Decompose by the best model that can be split, or else by the best with noise added."""
    with_noise, refusals = [], []
    for candidate in trials.ranked(recipe):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SpecificationWarning)  # the summary has it as a note
            try:
                parts = SeasonalAdjustment(trials.results(candidate), tests, notes)
            except ValueError as error:  # as when an autoregression has a unit root
                refusals.append(error)
                continue
        if not any(warning.category is SpecificationWarning for warning in caught):
            return parts
        with_noise.append(parts)
    if not with_noise:
        raise refusals[0]
    return with_noise[0]
