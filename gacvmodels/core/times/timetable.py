"""The times at which rows are due, and the pandas calls that restore those that are absent."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from gacvmodels.core.times.numerals import SERIAL_ORIGIN, find_notation
from gacvmodels.core.times.reading import is_text, local_clock
from gacvmodels.core.times.spacing import (
    as_instants,
    gaps_in_days,
    month_counts,
    usual_gap,
    wall_clock,
)
from gacvmodels.core.times.text import read_text
from gacvmodels.core.typing import Array

_DAY = pd.Timedelta(days=1)
#: Dates that fill less than this share of their steps follow no timetable.
_SPARSEST = 0.05
#: Nor do those of which more than this share fall between the steps.
_OFF_STEP = 0.1
_FORMATS = {"YYYYMM": "%Y%m", "YYYYMMDD": "%Y%m%d"}


class Timetable(NamedTuple):
    """The times at which rows are due: each `step`, on some weekdays and at some hours.

    `clock` holds the times of the rows that there are, on the same scale as `due`.
    """

    clock: pd.DatetimeIndex
    due: pd.DatetimeIndex
    step: pd.Timedelta
    weekdays: list[int]
    hours: pd.TimedeltaIndex | None

    def is_cycle(self, period: int) -> bool:
        """Tell whether a period stands for a span of the calendar, as 252 trading days do not."""
        if len(self.weekdays) == 7 and self.hours is None:
            return True
        day = max(_DAY // self.step, 1) if self.hours is None else len(self.hours)
        week = day * len(self.weekdays)
        return day % period == 0 or period in (week, 52 * week)


def usual_step(dates: pd.DatetimeIndex) -> pd.Timedelta:
    """Return the lower median of the time between rows."""
    gaps = np.diff(as_instants(dates))
    return pd.Timedelta(np.sort(gaps)[(gaps.size - 1) // 2])


def find_clock_change(index: pd.Index, dates: pd.DatetimeIndex) -> pd.Timestamp | None:
    """Return when the clocks first change between rows that are one step apart.

    If the rows run round the clock, forecasts as long as the sample are searched too.
    """
    if dates.tz is None:
        return None
    step, local = usual_step(dates), local_clock(index)
    if local is None and len(dates) * step > 0.9 * (dates[-1] - dates[0]):
        dates = dates.append(pd.date_range(dates[-1] + step, periods=len(dates), freq=step))
    clock = wall_clock(dates if local is None else local)
    elapsed = np.diff(as_instants(dates))
    rows = np.flatnonzero((elapsed == step) & (np.diff(clock) != elapsed))
    return pd.Timestamp(clock[rows[0] + 1]) if rows.size else None


def find_timetable(index: pd.Index, dates: pd.DatetimeIndex) -> Timetable | None:
    """Return the timetable that most days and weeks keep, or None if there is none to break."""
    clock = dates.tz_localize(None)
    if usual_gap(gaps_in_days(dates)) >= 0.9:
        clock = clock.normalize()
    elif find_clock_change(index, dates) is not None:
        clock = dates.tz_convert(None)
    gaps = np.diff(clock.to_numpy())
    if gaps.min() == gaps.max() or not (clock.is_unique and clock.is_monotonic_increasing):
        return None
    step = usual_step(clock)
    if step >= _DAY:
        step = _DAY * int(np.gcd.reduce(gaps // np.timedelta64(1, "D")))
    if len(clock) < _SPARSEST * ((clock[-1] - clock[0]) / step):
        return None
    due = pd.date_range(clock[0], clock[-1], freq=step)
    weekdays, hours = list(range(7)), None
    if _DAY % step == pd.Timedelta(0):
        open_days = due.normalize().isin(clock.normalize())
        closed = _seldom(open_days, due.day_of_week)
        weekdays = [day for day in weekdays if day not in closed]
        time_of_day = due - due.normalize()
        shut = _seldom(due.isin(clock)[open_days], time_of_day[open_days])
        hours = time_of_day.unique().difference(shut) if len(shut) else None
        due = due[~due.day_of_week.isin(closed) & ~time_of_day.isin(shut)]
    return (
        Timetable(clock, due, step, weekdays, hours)
        if clock.isin(due).mean() > 1 - _OFF_STEP
        else None
    )


def _seldom(present: Array, groups: pd.Index) -> pd.Index:
    """Return the groups in which most rows are absent."""
    shares = pd.Series(present).groupby(groups).mean()
    return shares.index[shares < 0.5]


def restoring_call(index: pd.Index, times: pd.Index) -> str | None:
    """Return the expression that gives a series y its absent rows, or None if none is known."""
    dates = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    if not isinstance(dates, pd.DatetimeIndex):
        return None
    if (months := month_counts(dates)) is not None:
        rule = _monthly_rule(dates, int(np.gcd.reduce(np.diff(months))))
        call = with_dates(index, dates, local=False)
        return None if rule is None or call is None else f"{call}.asfreq({rule})"
    if (table := find_timetable(index, dates)) is None:
        return None
    clock = dates.tz_localize(None)
    # pandas steps through a day in elapsed time, which a timetable in local time does not.
    several_offsets = np.unique(wall_clock(dates) - as_instants(dates)).size > 1
    local = table.step < _DAY and several_offsets and find_clock_change(index, dates) is None
    if (call := with_dates(index, dates, local=local)) is None:
        return None
    if table.step >= _DAY and (clock - clock.normalize()).nunique() > 1:
        call += ".rename(pd.Timestamp.normalize)"
    if table.step == _DAY and table.weekdays == [0, 1, 2, 3, 4]:
        return f'{call}.asfreq("B")'
    call += f".asfreq({as_rule(table.step)})"
    if table.hours is not None:
        times = (table.due[0].normalize() + table.hours).time
        breaks = np.flatnonzero(np.diff(table.hours.to_numpy()) > table.step)
        call += f'.between_time("{times[0]}", "{times[-1]}")'
        for row in breaks:
            call += f'.between_time("{times[row + 1]}", "{times[row]}")'
    if len(table.weekdays) < 7:
        call += f".loc[lambda y: y.index.day_of_week.isin({table.weekdays})]"
    return call


def _monthly_rule(dates: pd.DatetimeIndex, months: int) -> str | None:
    if dates.is_month_start.all():
        return f'"{months if months > 1 else ""}MS"'
    if dates.is_month_end.all():
        return f"pd.offsets.MonthEnd({months})"
    return (
        f"pd.DateOffset(months={months}, day={dates[0].day})" if dates.day.nunique() == 1 else None
    )


def as_rule(step: pd.Timedelta) -> str:
    """Return a step as a quoted frequency, in the spelling that every pandas reads."""
    for unit in ("D", "h", "min", "s", "ms", "us"):
        count, rest = divmod(step, pd.Timedelta(1, unit))
        if not rest:
            return f'"{count if count > 1 else ""}{unit}"'
    return f'"{step.value}ns"'


def with_dates(index: pd.Index, dates: pd.DatetimeIndex, *, local: bool) -> str | None:
    """Return the expression that gives a series y a DatetimeIndex, in local time if `local`."""
    if isinstance(index, pd.DatetimeIndex):
        return "y.tz_localize(None)" if local else "y"
    if isinstance(index, pd.PeriodIndex):
        return "y.to_timestamp()"
    if (local or dates.tz is None) and local_clock(index) is not None:
        return "y.rename(lambda date: pd.Timestamp(date).tz_localize(None))"
    options = "" if dates.tz is None else ", utc=True"
    if index.dtype.kind in "iuf":
        notation = find_notation(index)
        if notation == "serial":
            converted = f'pd.to_datetime(y.index, unit="D", origin="{SERIAL_ORIGIN}")'
            return f'y.set_axis({converted}.round("s"))'
        if notation not in _FORMATS:
            return None
        options = f".astype(int).astype(str), format={_FORMATS[notation]!r}"
    elif is_text(index):
        readings = read_text(index)
        if not readings or readings[0].date_format is None:
            return None
        options += f", format={readings[0].date_format!r}"
    elif isinstance(index[0], pd.Period):
        return None
    return f"y.set_axis(pd.to_datetime(y.index{options}))"
