"""How far apart times are: their calendar, their unit, and how to print them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.times.reading import as_times
from gacvmodels.core.typing import Array

#: The mean length of a year, in days.
DAYS_IN_YEAR = 365.25

_MONTH_UNITS = {1: "months", 3: "quarters", 12: "years"}
_DAY_UNITS = {1 / 1440: "minutes", 1 / 24: "hours", 1.0: "days", 7.0: "weeks"}
_DAY = np.timedelta64(1, "D")


def infer_freq(dates: pd.DatetimeIndex) -> Any:
    """Return an offset that regenerates the dates, or None if none is found.

    pandas infers some rules from a likeness alone. It takes the last Friday of each month for the
    fourth, and any eight hours of each weekday for those from nine to five.
    """
    guess = pd.DatetimeIndex(pd.DatetimeIndex(dates, freq=None), freq="infer").freq
    if guess is None:
        return None
    clock, rules = dates.tz_localize(None), [guess]
    if isinstance(guess, pd.offsets.WeekOfMonth):
        rules.append(pd.offsets.LastWeekOfMonth(weekday=guess.weekday))
    elif isinstance(guess, pd.offsets.BusinessHour):
        opening = clock[int(np.argmax(np.diff(wall_clock(clock)))) + 1]
        closing = opening + pd.Timedelta(hours=8)
        rules.append(pd.offsets.BusinessHour(start=f"{opening:%H:%M}", end=f"{closing:%H:%M}"))
    return next((rule for rule in rules if regenerates(rule, clock)), None)


def regenerates(rule: Any, dates: pd.DatetimeIndex) -> bool:
    """Tell whether an offset leads from each date to the next; pandas never errs on a fixed one."""
    if isinstance(rule, pd.offsets.Tick | pd.offsets.Day):
        return True
    clock = dates.tz_localize(None)
    if type(rule) is pd.offsets.BusinessDay:  # which pandas adds far faster than it generates
        return bool((clock[:-1] + rule == clock[1:]).all())
    return bool((pd.date_range(clock[0], periods=len(clock), freq=rule) == clock).all())


def as_instants(dates: pd.DatetimeIndex) -> Array:
    """Return the dates as an array, in UTC if they have a time zone."""
    return (dates if dates.tz is None else dates.tz_convert(None)).to_numpy()


def wall_clock(dates: pd.DatetimeIndex) -> Array:
    """Return the dates as an array, as a clock in their time zone shows them."""
    return (dates if dates.tz is None else dates.tz_localize(None)).to_numpy()


def gaps_in_days(dates: pd.DatetimeIndex) -> Array:
    """Return the time from each date to the next; daylight saving does not shorten a day."""
    gaps = _days_between(as_instants(dates))
    if dates.tz is not None and gaps.min() > 0.9:
        return _days_between(wall_clock(dates))
    return gaps


def _days_between(instants: Array) -> Array:
    return (instants[1:] - instants[:-1]) / _DAY


def usual_gap(gaps: Array) -> float:
    """Return the lower median, which is one of the gaps."""
    middle = (gaps.size - 1) // 2
    return float(np.partition(gaps, middle)[middle])


def month_counts(times: pd.Index) -> Array | None:
    """Return a running count of months if the times follow a calendar of months, else None."""
    if isinstance(times, pd.PeriodIndex):
        if times.freqstr.lstrip("0123456789")[0] not in "MQYA":
            return None
        months = 12 * times.year.to_numpy(dtype=int) + times.month.to_numpy(dtype=int)
        return months if np.diff(months).min() > 0 else None
    if not isinstance(times, pd.DatetimeIndex):
        years = times.to_numpy(dtype=float)
        return 12 * years.astype(int) if (years % 1 == 0).all() else None
    days = gaps_in_days(times)
    if days.min() < 25:
        return None
    months = wall_clock(times).astype("datetime64[M]").astype(int)
    steps = np.diff(months)
    if steps.min() == steps.max() > 0:
        return months
    # Months differ in length, so dates that are nearly all equally far apart count days or weeks.
    counts_days = np.mean(days == days.min()) > 0.85
    return None if counts_days or steps.min() <= 0 else months


def period_unit(index: pd.Index) -> str:
    """Return the name of one step of the index, such as ``"months"``."""
    times = as_times(index)
    if times is None or len(times) < 2:
        return "observations"
    months = month_counts(times)
    if months is not None:
        steps = np.diff(months)
        if steps.min() < steps.max():
            return "observations"
        return _MONTH_UNITS.get(int(steps[0]), "observations")
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if not isinstance(times, pd.DatetimeIndex):
        return "observations"
    days = gaps_in_days(times)
    unit = _DAY_UNITS.get(usual_gap(days), "observations")
    if unit == "days" and days.max() > 300 and times.day.max() <= 12:  # day and month are swapped
        return "observations"
    return "trading days" if unit == "days" and skips_weekends(days) else unit


def skips_weekends(days: Array) -> bool:
    """Tell whether the gaps between daily dates show a break in most weeks."""
    return int(np.count_nonzero(days > 1.5)) > 0.08 * days.size


def describe(label: Any, unit: str | None = None) -> str:
    """Return an index label as a reader would write it.

    Given the `period_unit` of its index, a date is written as the month, quarter or year that
    it stands for.
    """
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    if not isinstance(label, pd.Timestamp):
        return str(label)
    # Years and quarters that start in other months than the calendar's are shown by their month.
    if unit == "years" and label.month in (1, 12):
        return str(label.year)
    if unit == "quarters" and label.month % 3 != 2:
        return f"{label.year}Q{label.quarter}"
    if unit in _MONTH_UNITS.values():
        return f"{label.year}-{label.month:02}"
    return label.strftime("%Y-%m-%d") if label == label.normalize() else str(label)


def describe_all(index: pd.Index) -> list[str]:
    """Return every label as a reader would write it, with quarters as ``1947Q2`` and so on."""
    dated = isinstance(index, pd.DatetimeIndex) and not index.hasnans
    unit = period_unit(index) if dated else None
    return [describe(label, unit) for label in index]
