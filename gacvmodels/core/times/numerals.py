"""Dates written as numbers, such as 201903, 2019.03 or a spreadsheet's 43525."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from gacvmodels.core.times.text import FIRST_YEAR, LAST_YEAR
from gacvmodels.core.typing import Array

#: The day from which spreadsheets count.
SERIAL_ORIGIN = "1899-12-30"
#: Smaller serial numbers are years, and larger ones lie beyond 2100.
_SERIAL_RANGE = (LAST_YEAR, 73_051)
#: Below the serial number of 1970 lie the day counts of Stata, SAS and R, with other origins.
_SERIAL_1970 = 25_569
_DATE_NAME = re.compile(r"(?<![a-z])(date|datum|datetime|fecha|week|month)(?![a-z])", re.IGNORECASE)


def find_notation(index: pd.Index) -> str | None:
    """Return the notation in which numbers write dates, or None if none is beyond doubt."""
    if index.hasnans:
        return None
    for notation in ("YYYYMM", "YYYYMMDD", "YYYYWW", "YYYY.MM", "YYYY.Q", "serial"):
        times = read_numbers(index, notation)
        if times is not None and _is_beyond_doubt(index, times, notation):
            return notation
    return None


def _is_beyond_doubt(index: pd.Index, times: pd.Index, notation: str) -> bool:
    """Tell dates from row numbers and fractional years, which may happen to look like them."""
    if notation in ("YYYYMM", "YYYYMMDD"):
        return True
    if notation == "serial":
        if not (times.is_monotonic_increasing and times.is_unique):
            return False
        if index[0] >= _SERIAL_1970 and _DATE_NAME.search(str(index.name)):
            return True
        return len(times) > 3 and bool(times.is_month_start.all() or times.is_month_end.all())
    # Each year must run to its end. Weeks that do not are not those of the ISO calendar.
    new_year = np.diff(np.floor(index.to_numpy(dtype=float) / _scale(notation))) != 0
    steps = np.abs(np.diff(times.asi8))[new_year]
    return steps.size > 0 and bool((steps == 1).all())


def _scale(notation: str) -> int:
    """Return the number by which a notation multiplies the year."""
    return 1 if "." in notation else 10 ** (len(notation) - len("YYYY"))


def read_numbers(index: pd.Index, notation: str) -> pd.Index | None:
    """Return the dates or periods that numbers write, or None if any does not fit the notation."""
    low, high = float(index.min()), float(index.max())
    if notation == "serial":
        if not _SERIAL_RANGE[0] < low <= high < _SERIAL_RANGE[1]:
            return None
        seconds = np.rint(86_400 * index.to_numpy(dtype=float)).astype("timedelta64[s]")
        return pd.DatetimeIndex(np.datetime64(SERIAL_ORIGIN, "ns") + seconds)
    if not FIRST_YEAR <= low / _scale(notation) <= high / _scale(notation) <= LAST_YEAR:
        return None
    if notation in ("YYYY.MM", "YYYY.Q"):
        base = 100 if notation == "YYYY.MM" else 10
        scaled = base * index.to_numpy(dtype=float)
        if np.abs(scaled - np.rint(scaled)).max() > 0.02:  # more than single precision explains
            return None
        return _periods(np.rint(scaled).astype(np.int64), base)
    whole = index.to_numpy(dtype=np.int64)
    if notation == "YYYYMM":
        return _periods(whole, 100)
    if notation == "YYYYMMDD":
        dates = pd.to_datetime(whole.astype(str), format="%Y%m%d", errors="coerce")
        return None if dates.hasnans else dates
    if not 1 <= (whole % 100).min() <= (whole % 100).max() <= 53:
        return None
    mondays = pd.to_datetime([f"{week}-1" for week in whole], format="%G%V-%u", errors="coerce")
    if mondays.hasnans or (_week_numbers(mondays) != whole).any():
        return None
    return mondays.to_period("W")


def _periods(numbers: Array, base: int) -> pd.PeriodIndex | None:
    """Read years followed by two digits for the month, or with `base` 10 by one for the quarter."""
    years, parts = np.divmod(numbers, base)
    per_year = 4 if base == 10 else 12
    if parts.min() < 1 or parts.max() > per_year:
        return None
    dtype = pd.PeriodDtype("M" if per_year == 12 else "Q")
    return pd.PeriodIndex(pd.arrays.PeriodArray(per_year * (years - 1970) + parts - 1, dtype=dtype))


def _week_numbers(dates: pd.DatetimeIndex) -> Array:
    return dates.isocalendar()[["year", "week"]].to_numpy(dtype=np.int64) @ [100, 1]


def write_numbers(times: pd.Index, notation: str | None) -> Array:
    """Reverse `read_numbers`."""
    if notation == "serial":
        return (times.to_numpy() - np.datetime64(SERIAL_ORIGIN)) / np.timedelta64(1, "D")
    if notation == "YYYYWW":
        return _week_numbers(times.to_timestamp())
    years = times.year.to_numpy(dtype=np.int64)
    if notation == "YYYY.Q":
        return (10 * years + times.quarter.to_numpy()) / 10
    months = 100 * years + times.month.to_numpy()
    if notation == "YYYYMMDD":
        return 100 * months + times.day.to_numpy()
    return months / 100 if notation == "YYYY.MM" else months
