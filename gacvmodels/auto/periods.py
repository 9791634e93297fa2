"""The seasonal periods of a series."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_float, as_int
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import DAYS_IN_YEAR, period_unit

_PER_YEAR = {"months": 12, "quarters": 4, "weeks": 52}
_HOUR, _DAY, _WEEK = pd.Timedelta(hours=1), pd.Timedelta(days=1), pd.Timedelta(days=7)
_YEAR = pd.Timedelta(days=DAYS_IN_YEAR)
#: Dates that fill this share of their steps skip no hour of every day.
_FULL = 0.97


def as_periods(period: Any, index: pd.Index) -> tuple[float, ...]:
    """Return the seasonal periods in increasing order, from the argument or else the index."""
    if period is None:
        return _calendar_periods(index)
    given = period if isinstance(period, list | tuple | np.ndarray) else [period]
    return tuple(sorted({_as_period(value) for value in given} - {1}))


def whole(periods: tuple[float, ...]) -> tuple[int, ...]:
    """Return the periods that a seasonal factor can have."""
    return tuple(period for period in periods if isinstance(period, int))


def _as_period(value: Any) -> float:
    if isinstance(value, numbers.Integral):
        return as_int(value, "period", 1)
    number = as_float(value, "period")
    if number.is_integer():
        return as_int(int(number), "period", 1)
    return as_float(number, "a fractional period", 2)


def _calendar_periods(index: pd.Index) -> tuple[int, ...]:
    """Return the number of rows in a year, a week or a day, whichever the dates resolve."""
    unit, times = period_unit(index), as_times(index)
    if unit in _PER_YEAR:
        return (_PER_YEAR[unit],)
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if not isinstance(times, pd.DatetimeIndex):
        return ()
    gaps = times[1:] - times[:-1]
    step = gaps.median()
    if step == _DAY:
        counts = np.bincount(times.day_of_week)
        return (int(np.count_nonzero(counts >= counts.max() / 2)),)  # a stray Saturday is none
    # Dates that skip nights or weekends do not come round after a fixed number of rows. An hour
    # may be skipped for daylight saving, and a few rows within the day may be absent.
    nearly_full = step < _DAY and len(times) * step > _FULL * (times[-1] - times[0])
    if gaps.max() > step + max(step / 10, _HOUR) and not (nearly_full and gaps.max() <= 5 * step):
        return ()
    if step > _WEEK:
        count = round(_YEAR / step)
        return (count,) if count > 1 and abs(count * step / _YEAR - 1) < 0.02 else ()
    count = round(_DAY / step)
    if count * step != _DAY or count > 1440:
        return ()
    return (count, 7 * count) if count <= 48 else (count,)
