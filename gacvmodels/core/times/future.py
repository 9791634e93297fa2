"""How an index continues, and how new labels compare with it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from gacvmodels.core.times.numerals import find_notation, read_numbers
from gacvmodels.core.times.reading import as_times, in_style_of, is_text, local_clock
from gacvmodels.core.times.spacing import (
    describe,
    infer_freq,
    month_counts,
    period_unit,
    regenerates,
)
from gacvmodels.core.times.text import read_text

_UNITS = ["s", "ms", "us", "ns"]
#: The frequency that dates carry may have been inferred, so it is tried on this many of the last.
_TRIED = 24


def future_index(index: pd.Index, steps: int) -> pd.Index:
    """Return the next `steps` labels, or step numbers if the index has no regular calendar."""
    times = as_times(index)
    future = _continue(index if times is None else times, steps)
    if future is None:
        return pd.RangeIndex(len(index), len(index) + steps)
    return in_style_of(future, index).rename(index.name)


def _continue(times: pd.Index, steps: int) -> pd.Index | None:
    if isinstance(times, pd.DatetimeIndex):
        return _continue_dates(times, steps)
    if isinstance(times, pd.PeriodIndex):
        values = times.asi8
    elif times.dtype.kind in "iuf":
        values = times.to_numpy()
    else:
        return None
    gaps = np.diff(values.astype(float))
    if gaps.size == 0 or gaps[0] <= 0 or not np.allclose(gaps, gaps[0], rtol=1e-6, atol=0):
        return None
    ahead = values[-1] + (values[-1] - values[-2]) * np.arange(1, steps + 1)
    if isinstance(times, pd.PeriodIndex):
        return pd.PeriodIndex(pd.arrays.PeriodArray(ahead, dtype=times.dtype))
    return pd.Index(ahead)


def _continue_dates(dates: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex | None:
    freq = dates.freq
    if freq is None or not regenerates(freq, dates[-_TRIED:]):
        freq = infer_freq(dates)
    if freq is not None:
        return pd.date_range(dates[-1], periods=steps + 1, freq=freq)[1:]
    months = month_counts(dates) if len(dates) > 1 else None
    if months is None or np.ptp(np.diff(months)) > 0:
        return None
    # These are monthly dates that pandas cannot name: mid-month, or each last trading day.
    step = int(months[1] - months[0])
    day = int(dates.day.max())
    if not (dates.day == np.minimum(day, dates.days_in_month)).all():
        day = 31 if (dates.days_in_month - dates.day).max() <= 4 else dates[-1].day
    return pd.DatetimeIndex(
        [dates[-1] + pd.DateOffset(months=step * ahead, day=day) for ahead in range(1, steps + 1)]
    )


def comparable_times(known: pd.Index, given: pd.Index) -> tuple[pd.Index, pd.Index] | None:
    """Return two indexes as times of one type, or None if either stands for no times.

    They may differ in unit or time zone, or hold text, years, periods or ``datetime.date``.
    Dates are compared with periods by the period that they fall in. Text in `given` that can be
    read in several ways is read in the way that agrees with `known`, or that follows it.
    """
    times = as_times(known)
    if times is None:
        return None
    other = _read_beside(given, known, times)
    if other is None:
        return None
    # Beside dates that are not annual, numbers like years are more likely to be row numbers.
    if _is_years(other) and not _is_years(times) and period_unit(times) != "years":
        return None
    return _as_one_type(times, other)


def _read_beside(given: pd.Index, known: pd.Index, times: pd.Index) -> pd.Index | None:
    if _is_years(known) and _is_years(given) and len(given) and not given.hasnans:
        # A few numbers do not show their notation: 202001 may be a month or a week.
        notation = find_notation(known)
        is_later = given.min() >= known.min()  # and so no row number
        if notation and is_later and (alike := read_numbers(given, notation)) is not None:
            return alike
    is_local = isinstance(times, pd.DatetimeIndex) and times.tz is None
    if is_local and local_clock(known) is not None and (clock := local_clock(given)) is not None:
        return clock
    readings = read_text(given) if is_text(given) else []
    if len(readings) < 2:
        return as_times(given)
    # A longer column settles its own format.
    if len(given) <= 12 and is_text(known) and (own := read_text(known)):
        readings.sort(key=lambda reading: reading.date_format != own[0].date_format)
    following = _continue(times, len(given))
    for reading in readings:
        for expected in [times] if following is None else [times, following]:
            wanted, read = _as_one_type(expected, reading.times)
            if read.is_unique and read.isin(wanted).all():
                return reading.times
    return readings[0].times


def _as_one_type(first: pd.Index, second: pd.Index) -> tuple[pd.Index, pd.Index]:
    if _is_years(first) and _is_years(second):
        return first, second
    if _is_years(second) or (
        isinstance(second, pd.PeriodIndex) and isinstance(first, pd.DatetimeIndex)
    ):
        second, first = _as_one_type(second, first)
        return first, second
    if _is_years(first):
        return first, second.year.astype("int64")
    if isinstance(first, pd.PeriodIndex):
        if isinstance(second, pd.DatetimeIndex):
            return first, second.tz_localize(None).to_period(first.freq)
        if first.dtype == second.dtype:
            return first, second
        return first.to_timestamp(), second.to_timestamp()
    if first.tz is None or second.tz is None:
        second = second.tz_localize(None).tz_localize(first.tz, "NaT", "NaT")
    else:
        second = second.tz_convert(first.tz)
    unit = max(first.unit, second.unit, key=_UNITS.index)
    return first.as_unit(unit), second.as_unit(unit)


def _is_years(times: pd.Index) -> bool:
    return times.dtype.kind in "iuf"


def joined_index(old: pd.Index, new: pd.Index) -> pd.Index:
    """Return the labels of a series followed by those of the observations appended to it.

    New observations without dates take the next ones. If those are unknown, as with trading
    days, the whole series is numbered from zero, as its forecasts are. New dates must be those
    that follow a regular calendar.
    """
    if len(new) == 0:
        return old
    times, pair = as_times(old), comparable_times(old, new)
    if times is None or pair is None:
        return _continued(old, times, len(new))
    written_alike = new.dtype == old.dtype and type(new[0]) is type(old[0])
    expected = _continue(times, len(new))
    if expected is not None and not _may_differ(times, expected, pair[1]):
        wanted, given = _as_one_type(expected, pair[1])
        if given[0] != wanted[0]:
            raise ValueError(
                f"The new observations start in {describe(new[0])}, but the series goes on in "
                f"{describe(expected[0])}. Pass exactly those that follow it, or use apply()."
            )
        if given.equals(wanted) and not written_alike:
            return _continued(old, times, len(new))
    joined = pair[0].append(pair[1]).rename(old.name)
    if written_alike:
        # The labels stay as they were written, unless the two stretches are spelt differently.
        read = as_times(old.append(new))
        if not is_text(old) or (read is not None and read.equals(joined)):
            return old.append(new)
    return joined


def _may_differ(times: pd.Index, expected: pd.Index, given: pd.Index) -> bool:
    """Tell whether the expected dates are only a guess, which the given ones may correct."""
    if not isinstance(expected, pd.DatetimeIndex):
        return False
    # A run of weekdays looks regular, but the next trading day may follow a holiday.
    if expected.freqstr == "B" or isinstance(expected.freq, pd.offsets.BusinessHour):
        return True
    # Of monthly dates that follow no rule, such as each last trading day, only the month is known.
    if expected.freq is not None or times.day.nunique() == 1 or given.dtype.kind != "M":
        return False
    return given[0] != expected[0] and f"{given[0]:%Y%m}" == f"{expected[0]:%Y%m}"


def _continued(old: pd.Index, times: pd.Index | None, steps: int) -> pd.Index:
    future = _continue(old if times is None else times, steps)
    if future is None:
        return pd.RangeIndex(len(old) + steps)
    if times is not None and is_text(old):
        return times.append(future).rename(old.name)
    return old.append(in_style_of(future, old)).rename(old.name)
