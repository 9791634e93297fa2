"""One call from a raw series to a forecast."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from gacvmodels.auto import doubts
from gacvmodels.auto.candidates import is_long
from gacvmodels.auto.effects.passes import choose_models
from gacvmodels.auto.effects.pilot import calendar_forms
from gacvmodels.auto.history import History
from gacvmodels.auto.options import Options
from gacvmodels.auto.periods import as_periods, whole
from gacvmodels.auto.results import AutoGLCMResults
from gacvmodels.auto.weighting import usable_periods
from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.seasons import check_seasons
from gacvmodels.core.typing import Data
from gacvmodels.terms.collection import as_terms


def auto_glcm(
    endog: Data,
    *,
    period: float | Sequence[float] | None = None,
    exog: Data = None,
    log: bool | str = "auto",
    ic: str = "aicc",
    max_order: int = 3,
    skip_outlier: bool = True,
    deterministic: Any = None,
    calendar: bool | str = False,
    outliers: bool = False,
) -> AutoGLCMResults:
    """Fit many models to a series, and forecast with their weighted average.

    The candidates differ in logs, differences, drift, seasonal factor, link and order. Each is a
    `GLCM`, fitted by exact likelihood, and all are compared on the same observations.

    Parameters
    ----------
    endog : array_like
        The series, in levels. It may have missing values.
    period : number or sequence of numbers, optional
        The number of observations in a seasonal cycle, or in each of several; 1 for none. By
        default it is read from the dates, and is 1 without them. A fractional period, such as
        52.18, gets as many ``Fourier`` terms as the criterion supports. So does a given period
        above 200, unless a seasonal difference suits it.
    exog : array_like, optional
        Regressors, which every candidate includes. The candidates supply their own constant,
        so a regressor that never changes in the sample is left out.
    log : bool or "auto"
        Whether to model the logarithm. By default a positive series is modelled both ways.
        Forecasts are in the units of `endog` in any case.
    ic : {"aicc", "aic", "bic", "hqic"}
        The criterion by which the candidates are ranked and weighted.
    max_order : int
        The highest order to try. Only the autoregressions go beyond order 2.
    skip_outlier : bool
        Whether to treat one value as missing, with a warning, if the jumps to it and back are
        both five times as large as any other change in the series. With `outliers` no value is
        skipped.
    deterministic : list of DeterministicTerm or DeterministicProcess, optional
        Terms that every candidate includes, as in `GLCM`. Forecasts need no `exog` for them.
    calendar : bool or "auto"
        Whether to include `TradingDays`, `LeapYear` and `Easter` in monthly or quarterly data, and
        `Easter` in weekly or daily data. With "auto", those that lower the criterion are kept.
    outliers : bool
        Whether to search for outliers and shifts with the best candidate, and give every candidate
        those that are found.

    Returns
    -------
    AutoGLCMResults

    Warns
    -----
    DataWarning
        If a value is skipped, if the series ends with a wild change or has a shock near its end, if
        it plainly has a period that the forecasts omit, or if it is too short for a given period.
        Earlier outliers get a note in the summary.

    See Also
    --------
    gacvmodels.integrations.AutoGLCM : The same method for many series, through statsforecast.
    glcm_select_order : Choose the link and order of a single model.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> from statsmodels.datasets import co2
    >>> y = co2.load_pandas().data["co2"].resample("MS").mean()["1990":]
    >>> auto = gm.auto_glcm(y)
    >>> auto.periods
    (12,)
    >>> auto.forecast(3).round().tolist()
    [372.0, 373.0, 374.0]
    """
    options = Options.of(log, ic, max_order, skip_outlier, calendar, outliers)
    given = as_terms(deterministic)
    history = History.read(endog, exog, options.skip_outlier, given)
    series = history.given.series
    if options.calendar and as_times(series.index) is None:
        raise ValueError(
            f"calendar={calendar!r} needs dates, and {series.name} has none. Give it a "
            "DatetimeIndex or a PeriodIndex, or leave calendar out."
        )
    wanted = as_periods(period, series.index)
    periods = usable_periods(history, wanted)
    history, comparison, warnings = choose_models(
        history, periods, options, harmonics=period is not None
    )

    # Holidays do no harm to prices that have no weekly pattern.
    in_use = [p for p in whole(periods) if period is not None or comparison.uses(p, 0.9)]
    errors = comparison.best.forecaster(history).standardised
    if check_seasons(series.index, in_use, series.name):
        errors = 0 * errors  # they show only the shift, which has had its warning
    wild = doubts.wild_values(history, errors, periods, options)
    warnings = warnings + wild + doubts.last_outlier(history, given)
    if period is None and not wanted:
        warnings += doubts.missed_period(history, errors, comparison.best.candidate.log, options)
    for tried in (p for p in periods if not history.has_wave(p)):
        # A short period that loses is most likely absent. A long one loses even if it is there.
        is_dropped = period is not None and is_long(tried) and not comparison.uses(tried)
        warnings += doubts.omitted_period(history, errors, tried, is_dropped)
    notes = [
        f"The series is too short to show a cycle of {skipped} observations, so none was tried. "
        f"Leave {skipped} out of period; period=1 stands for none."
        for skipped in wanted
        if skipped not in periods
    ]
    if period is not None:
        warnings, notes = warnings + notes, []
    notes += history.notes_on_unused
    notes += history.levels.notes
    if options.calendar and not calendar_forms(series.index):
        warnings.append(
            "No calendar term was tried. They need daily to quarterly dates, and enough years to "
            "differ from a seasonal pattern. Leave calendar out."
        )
    elif options.calendar and (dropped := calendar_forms(series.index, history.terms.terms)):
        names = " or ".join(type(forms[-1]).__name__ for forms in dropped)
        notes.append(f"The criterion did not support {names}.")
    if not (options.outliers or wild):
        notes += doubts.likely_outliers(history, errors)
    for message in warnings:
        warn(message, DataWarning)
    return AutoGLCMResults(history, comparison, periods, warnings + notes)
