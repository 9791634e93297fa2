"""One call from a raw series to a forecast."""

from __future__ import annotations

from collections.abc import Sequence

from gacvmodels.auto.history import WILD, History
from gacvmodels.auto.options import Options
from gacvmodels.auto.periods import as_periods
from gacvmodels.auto.results import AutoGLCMResults
from gacvmodels.auto.weighting import compare, usable_periods
from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.times.spacing import describe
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
        If a value is skipped, or if the last change is five times as large as any other.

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

    notes = _data_warnings(history)
    for note in notes:
        warn(note, DataWarning)
    notes += [
        f"The series is too short to show a cycle of {skipped} observations, so none was tried."
        for skipped in wanted
        if skipped not in periods
    ]
    notes += [
        f"The regressor {name} is left out, since in the sample it adds only a constant."
        for column, name in enumerate(regressors.names)
        if column not in history.columns
    ]
    return AutoGLCMResults(history, comparison, periods, notes)


def _data_warnings(history: History) -> list[str]:
    series, notes = history.given.series, []
    if history.outlier is not None:
        notes.append(
            f"The value {series.values[history.outlier]:g} of {series.name} at "
            f"{describe(series.index[history.outlier])} is treated as missing, since it jumps over "
            f"{WILD:g} times as far as any other. Pass skip_outlier=False to keep it."
        )
    if history.ends_wildly:
        notes.append(
            f"The last change in {series.name} is over {WILD:g} times as large as any other, and "
            "the forecasts depend on whether it lasts. If the last value is wrong, drop it."
        )
    return notes
