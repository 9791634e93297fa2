"""The dates, periods or years that the labels of an index stand for."""

from __future__ import annotations

import datetime

import numpy as np
import pandas as pd

from gacvmodels.core.times.text import FIRST_YEAR, LAST_YEAR, read_text


def as_times(index: pd.Index) -> pd.Index | None:
    """Return the dates, periods or years that an index stands for, or None if it has none.

    Numbers count as time only if they look like years, ``YYYYMM`` or ``YYYYMMDD``. Others may be
    the row numbers that sorting or filtering a frame leaves behind, whose order and gaps mean
    nothing.
    """
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    if isinstance(index, pd.MultiIndex) or len(index) == 0:
        return None
    if index.dtype.kind in "iuf":
        return _numbers_as_times(index)
    label = _first_label(index)
    if isinstance(label, datetime.date | np.datetime64):
        return _objects_as_dates(index)
    if isinstance(label, pd.Period):
        return pd.PeriodIndex(index.to_numpy(dtype=object))
    if isinstance(label, str):
        if readings := read_text(index):
            return readings[0].times
        if len(label) != len("YYYYMM") or not label.isdigit():
            return None
    numbers = pd.to_numeric(index.astype(object), errors="coerce")
    return _numbers_as_times(numbers) if not numbers.hasnans else None


def is_text(index: pd.Index) -> bool:
    """Tell whether the labels are strings."""
    return len(index) > 0 and isinstance(_first_label(index), str)


def in_style_of(times: pd.Index, index: pd.Index) -> pd.Index:
    """Write times as `index` writes its own, so that the two align; text stays as times."""
    if not isinstance(times, pd.DatetimeIndex | pd.PeriodIndex):
        narrow = isinstance(index.dtype, np.dtype) and index.dtype.itemsize < 4
        return times if narrow else times.astype(index.dtype)
    if index.dtype.kind in "iuf":
        numbers = 100 * times.year.astype("int64") + times.month
        if isinstance(times, pd.DatetimeIndex):
            numbers = 100 * numbers + times.day
        return pd.Index(numbers, dtype=index.dtype)
    if isinstance(index.dtype, pd.ArrowDtype) and not is_text(index):
        return pd.Index(times.date if _holds_days(index) else times, dtype=index.dtype)
    return pd.Index(times.date) if _holds_days(index) else times


def _holds_days(index: pd.Index) -> bool:
    return type(index[0]) is datetime.date


def _first_label(index: pd.Index) -> object:
    return index[int(np.argmin(index.isna()))] if pd.isna(index[0]) is True else index[0]


def _objects_as_dates(index: pd.Index) -> pd.DatetimeIndex:
    labels = index.to_numpy(dtype=object, na_value=None)
    zones = {str(getattr(label, "tzinfo", None)) for label in labels if label is not None}
    # Several time zones, or offsets that change with daylight saving, can share only UTC.
    return pd.DatetimeIndex(pd.to_datetime(labels, utc=len(zones) > 1, errors="coerce"))


def _numbers_as_times(index: pd.Index) -> pd.Index | None:
    low, high = index.min(), index.max()
    if pd.isna(low):
        return None
    if low >= FIRST_YEAR and high <= LAST_YEAR:
        return index
    if low >= 100 * FIRST_YEAR and high <= 100 * LAST_YEAR and not index.hasnans:
        year, month = np.divmod(index.to_numpy(dtype=np.int64), 100)
        if month.min() >= 1 and month.max() <= 12:
            ordinals = 12 * (year - 1970) + month - 1
            return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=pd.PeriodDtype("M")))
    if low >= 10_000 * FIRST_YEAR and high <= 10_000 * LAST_YEAR and not index.hasnans:
        digits = index.to_numpy(dtype=np.int64).astype(str)
        dates = pd.to_datetime(digits, format="%Y%m%d", errors="coerce")
        if not dates.hasnans:
            return dates
    return None
