"""One call from a raw series to a forecast."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from gacvmodels.auto.choosing.request import Request
from gacvmodels.auto.history import read_data
from gacvmodels.auto.options import Options
from gacvmodels.auto.periods import as_periods
from gacvmodels.auto.results import AutoGLCMResults
from gacvmodels.core.typing import Data
from gacvmodels.terms.collection import Terms, as_terms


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
    terms, data = Terms(as_terms(deterministic)), read_data(endog, exog)
    periods = None if period is None else as_periods(period, data.series.index)
    request = Request(options, periods, terms)
    return AutoGLCMResults(request.search(data), request)
