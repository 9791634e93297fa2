"""The refusals and warnings for an index whose rows are not one series in time order."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.times.gaps import find_change, find_holes, find_skips
from gacvmodels.core.times.reading import as_times, is_text
from gacvmodels.core.times.spacing import describe, gaps_in_days, month_counts
from gacvmodels.core.times.stacking import find_stacking
from gacvmodels.core.times.text import read_text
from gacvmodels.core.times.timetable import restoring_call
from gacvmodels.core.typing import Array

_SPLIT_AT_COMMA = re.compile(r"[^;]*\d[^;]*;[-+]?[\d.]+")
#: Row numbers are never this large, but Unix times are.
_TIMESTAMP = 1e8
_READ_AGAIN = (
    "Read them again with dayfirst=True (or without it, if it was given), or with an explicit "
    "format."
)
_ONCE_RESTORED = (
    'GLCM(..., likelihood="exact") then fits the series as it is; for anything else fill the '
    "values, for example with interpolate(), or use a stretch without gaps."
)


def check_index(index: pd.Index, name: str) -> None:
    """Refuse labels that can only give a wrong result, and warn of those that may.

    Stacked series, dates that are missing, out of order or repeated, and a skipped month, quarter
    or year are refused. Other holes, and a change of frequency, draw a warning.
    """
    if len(index) < 2 or _is_surely_regular(index):
        return
    if isinstance(index, pd.MultiIndex):
        _check_levels(index, name)
        return
    if (
        index.dtype.kind in "OU"
        and isinstance(index[0], str)
        and _SPLIT_AT_COMMA.fullmatch(index[0])
    ):
        raise ValueError(
            f"The rows of {name} have labels like {index[0]!r}, so its numbers were split at a "
            "decimal comma. Read the file with sep=';' and decimal=','."
        )
    times = as_times(index)
    if times is None:
        _check_timestamps(index, name)
        return
    if times.hasnans:
        row = int(np.argmax(times.isna()))
        fault = "a missing date" if pd.isna(index[row]) else f"{index[row]!r}, which is no date,"
        raise ValueError(
            f"{name} has {fault} in row {row}. Correct or remove that row, or write all the dates "
            "in one way."
        )
    if not (times.is_monotonic_increasing and times.is_unique):
        raise ValueError(_disorder(index, times, name) + _other_reading(index, times))
    _check_spacing(index, times, name)


def _is_surely_regular(index: pd.Index) -> bool:
    if isinstance(index, pd.RangeIndex):
        return index.step > 0
    return isinstance(index, pd.DatetimeIndex) and index.freq is not None and index.freq.n > 0


def _check_levels(index: pd.MultiIndex, name: str) -> None:
    stacking = find_stacking(index)
    if stacking.keys or stacking.doubtful:
        level = (stacking.keys or stacking.doubtful)[0]
        values = index.unique(level)
        title = level if index.names[level] is None else index.names[level]
        remedy = (
            f"Select one with xs({values.tolist()[0]!r}, level={title!r}), or give each a column "
            f"with unstack({title!r})."
        )
        if stacking.keys:
            raise ValueError(
                f"{name} holds {len(values)} series stacked under level {title!r} of its index, "
                f"and they cannot be analysed as one. {remedy}"
            )
        warn(
            f"{name} is analysed as one series, but level {title!r} of its index may tell "
            f"{len(values)} series apart. {remedy} If it is one series, use "
            "reset_index(drop=True).",
            DataWarning,
        )
    elif stacking.time is not None:
        labels = index.get_level_values(stacking.time)
        starts = np.r_[True, np.diff(index.codes[stacking.time]) != 0]
        if as_times(labels[starts]) is not None:
            check_index(labels[starts], name)


def _check_timestamps(index: pd.Index, name: str) -> None:
    """Warn of falling numbers that may be Unix times or a spreadsheet's serial dates."""
    if index.dtype.kind not in "iuf" or not index.is_monotonic_decreasing:
        return
    if index[-1] > _TIMESTAMP or re.search("date|time", str(index.name), re.IGNORECASE):
        warn(
            f"The labels of {name} fall from {describe(index[0])} to {describe(index[-1])}. If "
            "they stand for dates, those run backwards: put the oldest first, with "
            "sort_index().",
            DataWarning,
        )


def _disorder(index: pd.Index, times: pd.Index, name: str) -> str:
    """Say how the times fail to increase, and what puts them right."""
    if times.is_monotonic_decreasing and times[0] != times[-1]:
        # Text sorts by the alphabet, which is seldom the order of time.
        sortable = not is_text(index) or index.is_monotonic_decreasing
        return (
            f"The dates of {name} run backwards, from {describe(index[0])} to "
            f"{describe(index[-1])}. Put the oldest first, with "
            f"{'sort_index() or ' if sortable else ''}iloc[::-1]."
        )
    if not times.is_unique:
        repeats = times.duplicated()
        message = f"The date {describe(index[int(np.argmax(repeats))])} is repeated in {name}. "
        if repeats.mean() < 0.3:
            return message + "Drop or aggregate the duplicate rows."
        return message + (
            "If several series are stacked, select one, or give each a column with pivot(). "
            "Otherwise drop or aggregate the duplicate rows."
        )
    row = int(np.argmax(times[1:] < times[:-1]))
    message = (
        f"The dates of {name} are not sorted: {describe(index[row + 1])} follows "
        f"{describe(index[row])}. "
    )
    swapped = _with_day_and_month_swapped(times)
    if swapped is not None and (swapped.is_monotonic_increasing or swapped.is_monotonic_decreasing):
        return message + (
            "They are in order once day and month are swapped, so they were misread, and sorting "
            f"would scramble the series. {_READ_AGAIN}"
        )
    if is_text(index):
        return message + _sorting_text(index)
    if isinstance(times, pd.DatetimeIndex) and _jumps_back_a_century(times, row):
        return message + (
            "Two-digit years seem to have been put in the wrong century. Subtract "
            "pd.DateOffset(years=100) from those dates; sorting would scramble the series."
        )
    return message + "Check that they were read correctly, then order them with sort_index()."


def _sorting_text(index: pd.Index) -> str:
    readings = read_text(index)
    date_format = readings[0].date_format if readings else None
    conversion = "to dates or periods"
    if date_format is not None:
        conversion = f"with pd.to_datetime(index, format={date_format!r})"
    return f"Text sorts by the alphabet, so convert them {conversion} before sort_index()."


def _jumps_back_a_century(dates: pd.DatetimeIndex, row: int) -> bool:
    return 98 <= dates[row].year - dates[row + 1].year <= 100 and dates[row].year > 2040


def _with_day_and_month_swapped(times: pd.Index) -> pd.DatetimeIndex | None:
    """Return the dates with day and month exchanged wherever the day could be a month."""
    if not isinstance(times, pd.DatetimeIndex):
        return None
    dates = times.tz_localize(None)
    day, month = dates.day.to_numpy(), dates.month.to_numpy()
    parts = {
        "year": dates.year,
        "month": np.where(day <= 12, day, month),
        "day": np.where(day <= 12, month, day),
    }
    return pd.DatetimeIndex(pd.to_datetime(parts)) + (dates - dates.normalize())


def _other_reading(index: pd.Index, times: pd.Index) -> str:
    """Return a sentence for numbers that were taken for years, but may be row numbers."""
    if times.dtype.kind not in "iu" or str(index.name).lower() in ("year", "yr", "date"):
        return ""
    return (
        " The labels were read as years. If they are row numbers, such as dropna() or a filter "
        "leaves behind, discard them with reset_index(drop=True)."
    )


def _check_spacing(index: pd.Index, times: pd.Index, name: str) -> None:
    months = month_counts(times)
    if isinstance(times, pd.PeriodIndex) and months is None:
        times = times.to_timestamp()
    gaps = _gaps(times, months)
    if gaps.min() == gaps.max():
        return
    if months is None and _are_swapped_months(times, gaps):
        warn(
            f"The dates of {name}, from {describe(index[0])} to {describe(index[-1])}, all fall "
            f"in the first 12 days of one month, so day and month seem to be swapped. "
            f"{_READ_AGAIN}",
            DataWarning,
        )
    elif (row := find_change(gaps)) is not None:
        warn(
            f"The spacing of the dates of {name} changes at {describe(index[row])}, but the rows "
            "are analysed as equally spaced. Use the stretch on one side, or bring all to one "
            f"frequency with resample().{_other_reading(index, times)}",
            DataWarning,
        )
    elif months is not None:
        skips = np.flatnonzero(gaps > gaps.min())
        message = _gap_message(index, times, skips, gaps, name) + _other_reading(index, times)
        if skips.size < gaps.size / 2:
            raise ValueError(message)
        warn(message, DataWarning)
    else:
        holes = find_holes(times) if isinstance(times, pd.DatetimeIndex) else _year_holes(times)
        if holes.size:
            warn(_gap_message(index, times, holes, gaps, name), DataWarning)


def _gaps(times: pd.Index, months: Array | None) -> Array:
    if months is not None:
        return np.diff(months)
    if isinstance(times, pd.DatetimeIndex):
        return gaps_in_days(times)
    return np.diff(times.to_numpy(dtype=float))


def _year_holes(years: pd.Index) -> Array:
    """Return the rows that precede a hole in fractional years, such as 1990.25."""
    values = years.to_numpy(dtype=float)
    if (values % 1).max() < 0.45:  # 1990.12 and 1990.4 are a month and a quarter
        return np.empty(0, dtype=int)
    return find_skips(np.diff(values))


def _are_swapped_months(times: pd.Index, gaps: Array) -> bool:
    # From the 12th of one January to the 1st of the next is the shortest such jump.
    if not isinstance(times, pd.DatetimeIndex) or gaps.max() < 354:
        return False
    return bool(times.day.max() <= 12 and times.month.nunique() == 1)


def _gap_message(index: pd.Index, times: pd.Index, rows: Array, gaps: Array, name: str) -> str:
    row = int(rows[np.argmax(gaps[rows])])
    others = f" (the longest of {rows.size})" if rows.size > 1 else ""
    return (
        f"{name} has a gap between {describe(index[row])} and {describe(index[row + 1])}{others}, "
        f"and joining the two sides splices time. Restore the missing dates with "
        f"{restoring_call(index, times) or 'asfreq()'}. {_ONCE_RESTORED}"
    )
