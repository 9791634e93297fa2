"""The dates, periods or years that the labels of an index stand for."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.times.numerals import find_notation, read_numbers, write_numbers
from gacvmodels.core.times.text import FIRST_YEAR, LAST_YEAR, OFFSET, read_text


def as_times(index: pd.Index) -> pd.Index | None:
    """Return the dates, periods or years that an index stands for, or None if it has none.

    Numbers count as time only if they look like years or follow a notation for dates. Others may
    be the row numbers that sorting or filtering a frame leaves behind, whose order and gaps mean
    nothing.
    """
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    if isinstance(index, pd.MultiIndex) or len(index) == 0:
        return None
    if index.dtype.kind in "iuf":
        return _numbers_as_times(index)
    label, clock = _first_label(index), local_clock(index)
    if clock is not None and _keeps_local_time(index, clock):
        return clock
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


def local_clock(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return the local times of labels that each carry an offset from UTC, or None for others."""
    if index.dtype.kind not in "OU" or len(index) == 0 or not OFFSET.search(str(index[0])):
        return None
    labels = [OFFSET.sub(r"\1", str(label)) for label in index.to_numpy(dtype=object)]
    readings = read_text(pd.Index(labels, dtype=object))
    return readings[0].times if readings else None


def _keeps_local_time(index: pd.Index, clock: pd.DatetimeIndex) -> bool:
    """Tell whether the offset changes while the time of day does not, as it would in UTC."""
    if (clock - clock.normalize()).nunique() > 1:
        return False
    offsets = (OFFSET.search(str(label)) for label in index.to_numpy(dtype=object))
    return len({offset[2] for offset in offsets if offset}) > 1


def is_text(index: pd.Index) -> bool:
    """Tell whether the labels are strings."""
    return len(index) > 0 and isinstance(_first_label(index), str)


def in_style_of(times: pd.Index, index: pd.Index) -> pd.Index:
    """Write times as `index` writes its own, so that the two align; text stays as times."""
    if not isinstance(times, pd.DatetimeIndex | pd.PeriodIndex):
        return _in_dtype(times, index.dtype)
    if index.dtype.kind in "iuf":
        return _in_dtype(pd.Index(write_numbers(times, find_notation(index))), index.dtype)
    if isinstance(index.dtype, pd.ArrowDtype) and not is_text(index):
        return pd.Index(times.date if _holds_days(index) else times, dtype=index.dtype)
    return pd.Index(times.date) if _holds_days(index) else times


def _in_dtype(numbers: pd.Index, dtype: Any) -> pd.Index:
    """Return numbers in another type, unless it cannot hold them."""
    if isinstance(dtype, pd.CategoricalDtype):
        return numbers
    if dtype.kind in "iu" and numbers.max() > np.iinfo(getattr(dtype, "numpy_dtype", dtype)).max:
        return numbers
    return numbers.astype(dtype)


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
    if pd.isna(low) or low < FIRST_YEAR:
        return None
    if (notation := find_notation(index)) is not None:
        return read_numbers(index, notation)
    return index if high <= LAST_YEAR else None
