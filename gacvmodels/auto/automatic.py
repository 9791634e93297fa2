"""One call from a raw series to a forecast."""

from __future__ import annotations

from collections.abc import Sequence

from gacvmodels.auto import doubts
from gacvmodels.auto.candidates import LONG_PERIOD
from gacvmodels.auto.history import History
from gacvmodels.auto.options import Options
from gacvmodels.auto.periods import as_periods
from gacvmodels.auto.results import AutoGLCMResults
from gacvmodels.auto.weighting import compare, usable_periods
from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.times.seasons import check_seasons
from gacvmodels.core.typing import Data


def auto_glcm(
    endog: Data,
    *,
    period: int | Sequence[int] | None = None,
    exog: Data = None,
    log: bool | str = "auto",
    ic: str = "aicc",
    max_order: int = 3,
    skip_outlier: bool = True,
) -> AutoGLCMResults:
    """Fit many models to a series, and forecast with their weighted average.

    The candidates differ in logs, differences, drift, seasonal factor, link and order. Each is a
    `GLCM`, fitted by exact likelihood, and all are compared on the same observations.

    Parameters
    ----------
    endog : array_like
        The series, in levels. It may have missing values.
    period : int or sequence of int, optional
        The number of observations in a seasonal cycle, or in each of several; 1 for none. By
        default it is read from the dates, and is 1 without them.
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
        both five times as large as any other change in the series.

    Returns
    -------
    AutoGLCMResults

    Warns
    -----
    DataWarning
        If a value is skipped, if the series ends with a wild change or has a shock near its end, if
        it plainly has a period that the forecasts omit, or if it is too short for a given period.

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
    options = Options.of(log, ic, max_order, skip_outlier)
    history = History.read(endog, exog, options.skip_outlier)
    wanted, regressors = as_periods(period, history.given.series.index), history.given.regressors
    periods = usable_periods(history, wanted)
    comparison = compare(history, periods, options)

    # Holidays do no harm to prices that have no weekly pattern.
    in_use = [tried for tried in periods if period is not None or comparison.uses(tried, 0.9)]
    errors = comparison.best.forecaster(history).standardised
    if check_seasons(history.given.series.index, in_use, history.given.series.name):
        errors = 0 * errors  # they show only the shift, which has had its warning
    warnings = doubts.wild_values(history, errors, periods)
    if period is None and not wanted:
        warnings += doubts.missed_period(history, errors, comparison.best.candidate.log, options)
    for tried in periods:
        # A short period that loses is most likely absent. A long one loses even if it is there.
        is_dropped = period is not None and tried > LONG_PERIOD and not comparison.uses(tried)
        warnings += doubts.omitted_period(history, errors, tried, is_dropped)
    notes = [
        f"The series is too short to show a cycle of {skipped} observations, so none was tried. "
        f"Leave {skipped} out of period; period=1 stands for none."
        for skipped in wanted
        if skipped not in periods
    ]
    if period is not None:
        warnings, notes = warnings + notes, []
    notes += [
        f"The regressor {name} is left out, since in the sample it adds only a constant."
        for column, name in enumerate(regressors.names)
        if column not in history.columns
    ]
    for message in warnings:
        warn(message, DataWarning)
    return AutoGLCMResults(history, comparison, periods, warnings + notes)
