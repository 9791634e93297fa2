"""The origins of a backtest, and the data that a model may see at each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_int
from gacvmodels.core.input.frames import to_pandas
from gacvmodels.core.input.series import MIN_NOBS, TimeSeries, as_column, as_floats, as_series
from gacvmodels.core.times.spacing import describe
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.data.labels import check_aligned, locate
from gacvmodels.models.data.regressors import as_frame, as_matrix


class Rows(NamedTuple):
    """Copies of some observations and of their regressors, which may be None."""

    endog: Any
    exog: Any


@dataclass(frozen=True)
class Schedule:
    """A series and its origins. An origin is known by the position of its first forecast.

    `endog` and `exog` are in the form that the models get: both pandas objects, or both arrays.
    """

    series: TimeSeries
    endog: Any
    exog: Any
    start: int
    horizon: int
    window: int | None
    refit: int

    @property
    def origins(self) -> range:
        """Every origin."""
        return range(self.start, self.series.nobs)

    def blocks(self) -> list[range]:
        """Return the runs of origins that share a fit."""
        length = self.refit or len(self.origins)
        return [self.origins[at : at + length] for at in range(0, len(self.origins), length)]

    def first_row(self, origin: int) -> int:
        """Return the first row of the sample that is fitted at an origin."""
        return 0 if self.window is None else origin - self.window

    def known_until(self, origin: int) -> int:
        """Return the row after the last value that is observed before an origin.

        Some models trim the holes at the end of a sample and others keep them, so none gets them.
        """
        while np.isnan(self.series.values[origin - 1]):
            origin -= 1
        return origin

    def rows(self, first: int, stop: int) -> Rows:
        """Return the observations and the regressors from `first` up to `stop`."""
        return Rows(_copied(self.endog, first, stop), self.regressors(first, stop))

    def regressors(self, first: int, stop: int) -> Any:
        """Return the regressors from `first` up to `stop`, or None if there are none."""
        return None if self.exog is None else _copied(self.exog, first, stop)


def _copied(data: Any, first: int, stop: int) -> Any:
    """Return rows through which a model can neither reach nor change the others."""
    return (data if isinstance(data, np.ndarray) else data.iloc)[first:stop].copy()


def make_schedule(
    endog: Data, exog: Data, start: Any, horizon: Any, window: Any, refit: Any
) -> Schedule:
    """Validate the arguments of `backtest` that say what is forecast, and from what."""
    horizon, refit = as_int(horizon, "horizon", 1), as_int(refit, "refit")
    window = None if window is None else as_int(window, "window", MIN_NOBS)
    endog, exog = to_pandas(endog), to_pandas(exog)
    column = as_column(endog, "y")
    series = as_series(column, allow_missing=True)
    leading = int(np.argmin(np.isnan(as_floats(column))))
    if isinstance(start, bool):
        raise TypeError(f"start must be a date or a position, not {start!r}.")
    first = locate(column.index[: leading + series.nobs], start, "start") - leading
    _check_span(series, start, first, horizon, window)

    regressors = None if exog is None else _read_exog(exog, column, leading, series, first)
    given: Any = series.values
    if any(isinstance(data, pd.Series | pd.DataFrame) for data in (endog, exog)):
        given = pd.Series(series.values, _with_step(series.index), name=series.name)
        regressors = None if regressors is None else regressors.set_axis(given.index)
    elif regressors is not None:
        regressors = regressors.to_numpy()
    return Schedule(series, given, regressors, first, horizon, window, refit)


def _check_span(
    series: TimeSeries, start: Any, first: int, horizon: int, window: int | None
) -> None:
    span = series.sample().dates()
    if first >= series.nobs:
        raise ValueError(
            f"start={start!r} is after the end of {series.name}, which runs from {span}, so no "
            "forecast could be checked. Give a date inside it, or a position: -24 forecasts the "
            "last 24 periods."
        )
    known = int(np.isfinite(series.values[: max(first, 0)]).sum())
    if known < MIN_NOBS:
        raise ValueError(
            f"start={start!r} is too early: {series.name} runs from {span}, so the first sample "
            f"is too short, with {known} observations where {MIN_NOBS} are needed. Start later."
        )
    if window is not None and window > first:
        raise ValueError(
            f"start={start!r} is too early for window={window}: the sample before it is too "
            f"short, with {first} periods. Start later, or shorten the window."
        )
    if horizon > series.nobs - first:
        raise ValueError(
            f"horizon={horizon} reaches past the end of {series.name}, which has only "
            f"{series.nobs - first} periods from start={start!r} on. Start earlier, or lower "
            "horizon."
        )


def _read_exog(
    exog: Data, column: pd.Series, leading: int, series: TimeSeries, first: int
) -> pd.DataFrame:
    """Return the regressors in the rows of the trimmed series. Later rows are not needed."""
    frame, stop = as_frame(exog), leading + series.nobs
    if len(frame) < stop:
        raise ValueError(
            f"exog stops short: it has {len(frame)} rows, and {series.name} has {stop}. Give it a "
            "row for every period, those that are forecast included, or shorten the series."
        )
    if len(frame) > len(column) and not isinstance(exog, pd.Series | pd.DataFrame):
        raise ValueError(
            f"exog has {len(frame)} rows, but {series.name} has {len(column)}. Give both the "
            "same rows."
        )
    check_aligned(frame.index[:stop], column.index[:stop], series.name)
    matrix: Array = as_matrix(frame.iloc[leading:stop])
    last_known = int(np.flatnonzero(np.isfinite(series.values[:first]))[-1])
    if (gaps := np.argwhere(~np.isfinite(matrix[last_known:]))).size:
        row, position = gaps[0]
        raise ValueError(
            f"exog has no finite value of {frame.columns[position]} at "
            f"{describe(series.index[last_known + row])}, and the forecasts need one. Fill it in, "
            "or end the series where the regressors stop."
        )
    return pd.DataFrame(matrix, columns=frame.columns)


def _with_step(index: pd.Index) -> pd.Index:
    """Return the same labels with their spacing stated, which statsmodels needs to forecast."""
    if isinstance(index, pd.DatetimeIndex) and index.freq is None:
        return pd.DatetimeIndex(index, freq="infer")
    if index.dtype.kind in "iu" and (np.diff(index) == 1).all():
        return pd.RangeIndex(index[0], index[-1] + 1, name=index.name)
    return index
