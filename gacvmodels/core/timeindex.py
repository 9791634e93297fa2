"""What an index says about time: its order, its gaps, its unit and how it continues."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.typing import Array

_DATE_FORMATS = ("ISO8601", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d-%b-%Y", "%b %Y", "%YM%m")
_YEARS = (1000, 2300)
_MONTH_UNITS = {1: "months", 3: "quarters", 12: "years"}
_DAY_UNITS = {1 / 1440: "minutes", 1 / 24: "hours", 1.0: "days", 7.0: "weeks"}


def describe(label: Any) -> str:
    """Return an index label as a reader would write it."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return label.strftime("%Y-%m-%d")
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return str(label)


def as_times(index: pd.Index) -> pd.Index | None:
    """Return the dates, periods or years that an index stands for, or None if it has none.

    Numbers count as time only if they look like years or ``YYYYMM``. Others may be the row
    numbers that sorting or filtering a frame leaves behind, whose order and gaps mean nothing.
    """
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    if isinstance(index, pd.MultiIndex) or len(index) == 0:
        return None
    if index.dtype.kind in "iuf":
        return _numbers_as_times(index)
    if isinstance(index[0], datetime.date):
        return pd.DatetimeIndex(pd.to_datetime(index, utc=True))
    return _text_as_times(index) if isinstance(index[0], str) else None


def _numbers_as_times(index: pd.Index) -> pd.Index | None:
    low, high = index.min(), index.max()
    if _YEARS[0] <= low and high <= _YEARS[1]:
        return index
    if 100 * _YEARS[0] <= low and high <= 100 * _YEARS[1] and not index.hasnans:
        year, month = np.divmod(index.to_numpy(dtype=np.int64), 100)
        if month.min() >= 1 and month.max() <= 12:
            ordinals = 12 * (year - 1970) + month - 1
            return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=pd.PeriodDtype("M")))
    return None


def _text_as_times(index: pd.Index) -> pd.Index | None:
    if all(re.fullmatch(r"\d{4}[- ]?Q[1-4]", str(label)) for label in index):
        return pd.PeriodIndex([label.replace(" ", "") for label in index], freq="Q")
    readings = []
    for date_format in _DATE_FORMATS:
        # Offsets that change with daylight saving can share an index only in UTC.
        zoned = re.search(r":\d\d(Z|[+-]\d\d:?\d\d)$", index[0]) is not None
        dates = pd.to_datetime(index, format=date_format, errors="coerce", utc=zoned)
        # A few strays, like a row of totals, become missing dates. Digits alone may be row numbers.
        if dates.isna().mean() <= (0 if index[0].isdigit() else 0.1):
            readings.append(dates)
    # Day-first or month-first: prefer the reading that is in order, then the more even one.
    return min(
        readings,
        key=lambda dates: (
            dates.isna().sum(),
            not dates.is_monotonic_increasing,
            len(set(np.diff(dates.asi8))),
        ),
        default=None,
    )


def infer_freq(dates: pd.DatetimeIndex) -> Any:
    """Return the offset between the dates, or None if pandas knows none that fits."""
    return pd.DatetimeIndex(pd.DatetimeIndex(dates, freq=None), freq="infer").freq


def as_instants(dates: pd.DatetimeIndex) -> Array:
    """Return the dates as an array, in UTC if they have a time zone."""
    return (dates if dates.tz is None else dates.tz_convert(None)).to_numpy()


def _gaps_in_days(dates: pd.DatetimeIndex) -> Array:
    return np.diff(as_instants(dates)) / np.timedelta64(1, "D")


def _months(times: pd.Index) -> Array | None:
    """Return month counts if the times are whole months or more apart, else None."""
    if isinstance(times, pd.PeriodIndex):
        if times.freqstr.lstrip("0123456789")[0] not in "MQYA":
            return None
    elif isinstance(times, pd.DatetimeIndex):
        if _gaps_in_days(times).min() < 25:
            return None
    else:
        years = times.to_numpy(dtype=float)
        return 12 * years.astype(int) if (years % 1 == 0).all() else None
    months = 12 * times.year.to_numpy(dtype=int) + times.month.to_numpy(dtype=int)
    return months if np.diff(months).min() > 0 else None


def check_index(index: pd.Index, name: str) -> None:
    """Refuse dates that are missing, out of order or repeated, and gaps in a regular calendar."""
    if any(re.fullmatch(r"[\d./: -]+;[-+]?[\d.]+", str(label)) for label in index[:1]):
        raise ValueError(
            f"The rows of {name} have labels like {index[0]!r}, so its numbers were split at a "
            "decimal comma. Read the file with sep=';' and decimal=','."
        )
    times = as_times(index)
    if times is None or len(times) < 2:
        return
    if times.hasnans:
        row = int(np.argmax(times.isna()))
        fault = "a missing date" if pd.isna(index[row]) else f"{index[row]!r}, which is no date,"
        raise ValueError(f"{name} has {fault} in row {row}. Correct or remove that row.")
    if not times.is_monotonic_increasing:
        if times.is_monotonic_decreasing:
            raise ValueError(
                f"The dates of {name} run backwards, from {describe(index[0])} to "
                f"{describe(index[-1])}. Put the oldest first, with sort_index() or iloc[::-1]."
            )
        row = int(np.argmax(times[1:] < times[:-1]))
        raise ValueError(
            f"The dates of {name} are not sorted: {describe(index[row + 1])} follows "
            f"{describe(index[row])}. Put them in order with sort_index()."
        )
    if not times.is_unique:
        label = describe(index[int(np.argmax(times.duplicated()))])
        raise ValueError(
            f"The date {label} is repeated in {name}. Drop or aggregate the duplicate rows."
        )
    months = _months(times)
    if months is not None:
        steps = np.diff(months)
        gaps = steps > steps.min()
        if gaps.any() and gaps.mean() < 0.5:
            row = int(np.argmax(gaps))
            raise ValueError(
                f"{name} has a gap between {describe(index[row])} and {describe(index[row + 1])} "
                "in an otherwise regular index. Restore the missing dates with asfreq(). "
                'GLCM(..., likelihood="exact") then fits the series as it is; for anything else '
                "fill the values, for example with interpolate(), or use a stretch without gaps."
            )


def period_unit(index: pd.Index) -> str:
    """Return the name of one step of the index, such as ``"months"``."""
    times = as_times(index)
    if times is None or len(times) < 2:
        return "observations"
    months = _months(times)
    if months is not None:
        return _MONTH_UNITS.get(int(np.diff(months).max()), "observations")
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if not isinstance(times, pd.DatetimeIndex):
        return "observations"
    days = _gaps_in_days(times)
    unit = _DAY_UNITS.get(float(np.median(days)), "observations")
    return "trading days" if unit == "days" and days.max() > 2 else unit


def future_index(index: pd.Index, steps: int) -> pd.Index:
    """Return the next `steps` labels, or step numbers if the index has no regular calendar."""
    times = as_times(index)
    future = _continue(index if times is None else times, steps)
    if future is None:
        return pd.RangeIndex(len(index), len(index) + steps)
    if isinstance(future, pd.PeriodIndex) and index.dtype.kind in "iuf":
        future = pd.Index(100 * future.year + future.month, dtype=index.dtype)
    return future.rename(index.name)


def _continue(times: pd.Index, steps: int) -> pd.Index | None:
    if isinstance(times, pd.DatetimeIndex):
        freq = times.freq or infer_freq(times)
        if freq is not None:
            return pd.date_range(times[-1], periods=steps + 1, freq=freq)[1:]
        months = _months(times)
        if months is None or np.ptp(np.diff(months)) > 0:
            return None
        return _continue_months(times, int(months[1] - months[0]), steps)
    if isinstance(times, pd.PeriodIndex):
        values = times.asi8
    elif times.dtype.kind in "iuf":
        values = times.to_numpy()
    else:
        return None
    gaps = np.diff(values.astype(float))
    if gaps[0] <= 0 or not np.allclose(gaps, gaps[0], rtol=1e-6, atol=0):
        return None
    ahead = values[-1] + (values[-1] - values[-2]) * np.arange(1, steps + 1)
    if isinstance(times, pd.PeriodIndex):
        return pd.PeriodIndex(pd.arrays.PeriodArray(ahead, dtype=times.dtype))
    return pd.Index(ahead)


def _continue_months(dates: pd.DatetimeIndex, step: int, steps: int) -> pd.DatetimeIndex:
    """Continue monthly dates that pandas cannot name: mid-month, or each last trading day."""
    future = pd.DatetimeIndex(
        [dates[-1] + pd.DateOffset(months=step * ahead) for ahead in range(1, steps + 1)]
    )
    at_month_end = (dates.days_in_month - dates.day).max() <= 4 and dates.day.nunique() > 1
    return future + pd.offsets.MonthEnd(0) if at_month_end else future
