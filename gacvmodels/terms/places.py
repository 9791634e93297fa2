"""The row of an index that a date names, within the sample or outside it."""

from __future__ import annotations

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gacvmodels.core.times.numerals import find_notation, read_numbers
from gacvmodels.core.times.reading import as_times, is_text
from gacvmodels.core.times.spacing import describe, infer_freq, period_unit, regenerates, usual_gap
from gacvmodels.core.times.text import read_text
from gacvmodels.terms.base import (
    as_dates,
    days_in_period,
    has_day,
    is_dated,
    month_of,
    months_before_label,
    months_in_period,
    with_spacing,
)

_UNITS = {1: "months", 3: "quarters", 12: "years"}
_DAY = pd.Timedelta(days=1)


class Place(NamedTuple):
    """A date's row, which is negative before the sample, and the way in which it is written."""

    row: int
    label: str


def find_place(date: Any, index: pd.Index, times: pd.Index | None = None) -> Place:
    """Return the place of a date in an index, or in `times` that continue the index."""
    own = as_times(index)
    if not is_dated(own):
        place = _among_labels(date, index, own)
    else:
        times, time = with_spacing(own if times is None else times), _read(date, index, own)
        months = months_in_period(times)
        if time is None:
            place = None
        elif months is None:
            place = _among_days(time, times)
        else:
            place = _among_months(time, times, months)
    if place is not None:
        return place
    unit = "observations" if own is None else period_unit(index)
    first, last = (describe(label, unit) for label in (index[0], index[-1]))
    remedy = "Give a label of its index" if own is not None else "Give it dates, or use a label"
    raise ValueError(
        f"The outlier's date, {describe(date)!r}, is not one of the {unit} of the series, which "
        f"run from {first} to {last}. {remedy}, written like those."
    )


def _among_labels(date: Any, index: pd.Index, years: pd.Index | None) -> Place | None:
    """Find a date among years, numbers or any other labels."""
    if years is None and index.dtype.kind not in "iuf":
        rows = [row for row, label in enumerate(index) if label == date]
        if not rows and isinstance(date, int) and date >= len(index):
            rows = [date]  # the forecasts of such a series are numbered
        return Place(rows[0], describe(date)) if len(rows) == 1 else None
    number = _as_number(date, is_year=years is not None)
    if number is None:
        return None
    values = (index if years is None else years).to_numpy(dtype=float)
    gaps = np.diff(values) if values.size > 1 else np.ones(1)
    step = usual_gap(np.abs(gaps))
    tolerance = 0.0 if (values % 1 == 0).all() else 0.02 * step
    rows = np.flatnonzero(np.abs(values - number) <= tolerance).tolist()
    if not rows and gaps.min() > 0 and not values[0] < number < values[-1]:
        edge = 0 if number < values[0] else values.size - 1
        steps = round((number - values[edge]) / step)
        if abs(values[edge] + steps * step - number) <= tolerance:
            rows = [edge + steps]
    return Place(rows[0], describe(round(number, 3))) if len(rows) == 1 else None


def _as_number(date: Any, *, is_year: bool) -> float | None:
    if isinstance(date, int | float) or re.fullmatch(r"\s*-?\d+(\.\d+)?\s*", str(date)):
        return float(str(date))
    time = _read_text(date, None) if is_year and isinstance(date, str) else date
    if not is_year or not isinstance(time, datetime.date | pd.Period):
        return None
    is_day = not isinstance(time, pd.Period) or time.freqstr == "D"
    if is_day and (time.month, time.day) in ((1, 1), (12, 31)):
        return float(time.year)
    return None


def _read(date: Any, index: pd.Index, times: pd.Index) -> pd.Timestamp | pd.Period | None:
    """Return a date as an instant, or as the day, week, month, quarter or year that it names."""
    if isinstance(date, pd.Timestamp | pd.Period):
        return date
    if isinstance(date, datetime.date):
        return pd.Period(date, "D")
    if not is_dated(index) and (rows := np.flatnonzero(index.to_numpy(object) == date)).size:
        return times[rows[0]]
    number = _as_number(date, is_year=False)
    if number is not None:
        label = pd.Index([number])
        notation = find_notation(index) if index.dtype.kind in "iuf" else None
        read = read_numbers(label, notation) if notation else as_times(label)
        if is_dated(read):
            return read[0]
        if read is not None and number.is_integer():
            return _in_fiscal_year(pd.Period(year=int(number), freq="Y"), times)
    if not isinstance(date, str):
        return None
    own = read_text(index) if is_text(index) else []
    time = _read_text(date, own[0].date_format if own else None)
    return _in_fiscal_year(time, times) if isinstance(time, pd.Period) else time


def _read_text(text: str, preferred: str | None) -> pd.Timestamp | pd.Period | None:
    readings = [
        reading
        for reading in read_text(pd.Index([text], dtype=object))
        if not reading.times.hasnans
    ]
    readings = [reading for reading in readings if reading.date_format == preferred] or readings
    if not readings:
        # The dates of pandas 2 begin in 1677, but its periods do not.
        return pd.Period(text, "M") if re.fullmatch(r"1\d{3}-(0[1-9]|1[0-2])", text) else None
    time = readings[0].times[0]
    if not re.match(r"\s*\d{4}", text) and any(other.times[0] != time for other in readings):
        raise ValueError(
            f"The outlier's date, {text!r}, can be read in more than one way. Write the year "
            'first and in full, as in "2020-03" or "2020-03-16".'
        )
    if isinstance(time, pd.Period):
        return time
    if not has_day(text):
        return time.to_period("M")
    return time if ":" in text else time.to_period("D")


def _in_fiscal_year(period: pd.Period, times: pd.Index) -> pd.Period:
    """Return a quarter or a year that was given as text, as the periods of an index count them."""
    is_alike = isinstance(times, pd.PeriodIndex) and type(times.freq) is type(period.freq)
    return pd.Period(str(period), times.freq) if is_alike and "/" not in str(period) else period


def _among_months(time: pd.Timestamp | pd.Period, times: pd.Index, length: int) -> Place | None:
    """Find a date among periods that are `length` months long."""
    months, lead = month_of(times).astype(int), months_before_label(times, length)
    is_instant = isinstance(time, pd.Timestamp)
    if is_instant or time.freqstr == "D":
        day = _on_clock_of(times, time) if is_instant else time.to_timestamp()
        month = day.to_period("M").ordinal
        position = (month - months[0] + lead) % length
        is_edge = (day.is_month_start and position == 0) or (
            day.is_month_end and position == length - 1
        )
        if not (is_edge or (position == lead and _is_dated_like(day, times))):
            return None
        month += lead - position
    else:
        first, last = (time.asfreq("M", how=edge).ordinal for edge in ("start", "end"))
        month = first + (months[0] - first) % length
        if (
            month > last
            or time.asfreq("D", how="end").ordinal - time.asfreq("D", how="start").ordinal < 27
        ):
            return None
        # A period holds the date that stands for it, or is the month by which that is written.
        if isinstance(times, pd.PeriodIndex):
            if (first, last) != (month - lead, month):
                return None
        elif last - first + 1 != length and _write_month(month, times, length) != str(time):
            return None
    label = _write_month(month, times, length)
    if months[0] <= month <= months[-1]:
        return Place(int(months.searchsorted(month)), label) if month in months else None
    edge = 0 if month < months[0] else months.size - 1
    return Place(int(edge + (month - months[edge]) // length), label)


def _is_dated_like(day: pd.Timestamp, times: pd.Index) -> bool:
    """Tell whether a day lies where the dates do in their months, as the 15th may."""
    if isinstance(times, pd.PeriodIndex):
        return False
    if times.is_month_end.all():
        return bool(day.is_month_end)
    days = times.day
    # The first or last working day of a month moves by a few days.
    slack = 0 if days.nunique() == 1 else 3
    return bool(min(days.min() - slack, day.days_in_month) <= day.day <= days.max() + slack)


def _write_month(month: int, times: pd.Index, length: int) -> str:
    period = pd.Period(ordinal=month, freq="M")
    if isinstance(times, pd.PeriodIndex):
        return str(period.asfreq(times.freq))
    return describe(period.to_timestamp(), _UNITS.get(length, "months"))


def _on_clock_of(times: pd.Index, instant: pd.Timestamp) -> pd.Timestamp:
    """Return an instant as the clocks show it where the times were recorded."""
    zone = getattr(times, "tz", None)
    return (instant.tz_convert(zone) if zone and instant.tz else instant).tz_localize(None)


def _among_days(time: pd.Timestamp | pd.Period, times: pd.Index) -> Place | None:
    """Find a date among weeks, days or shorter periods."""
    dates, days = as_dates(times), days_in_period(times)
    if isinstance(time, pd.Period):
        length = (time.end_time - time.start_time) / _DAY
        if not (np.isclose(length, days) or (np.isclose(length, 1) and days > 1)):
            return None
        time = time.start_time
        if np.isclose(length, 7) and isinstance(times, pd.DatetimeIndex):
            time += (dates[0].day_of_week - time.day_of_week) % 7 * _DAY
    if days >= 1:
        time, dates = _on_clock_of(dates, time).normalize(), dates.tz_localize(None).normalize()
    elif dates.tz is None:
        time = time.tz_localize(None)
    else:
        time = time.tz_convert(dates.tz) if time.tz else time.tz_localize(dates.tz, "NaT", "NaT")
    label = describe(time)
    if isinstance(times, pd.PeriodIndex) and days == 7 and times.freq.n == 1:
        week = time.to_period(times.freq)
        time, label = week.start_time if time == week.end_time.normalize() else time, str(week)
    row = None if time is pd.NaT else _row_of(time, dates, times.freq, days)
    return None if row is None else Place(row, label)


def _row_of(time: pd.Timestamp, dates: pd.DatetimeIndex, freq: Any, days: float) -> int | None:
    """Return the row that a time has among dates, or would have if they went on."""
    if dates[0] <= time <= dates[-1]:
        row = int(dates.searchsorted(time))
        return row if dates[row] == time else None
    edge = 0 if time < dates[0] else len(dates) - 1
    if freq is None or not regenerates(freq, dates[-24:]):
        freq = infer_freq(dates)
    if freq is None and period_unit(dates) == "trading days":
        freq = pd.offsets.CustomBusinessDay(weekmask=" ".join(set(dates.day_name().str[:3])))
    if freq is None or isinstance(freq, pd.offsets.Tick | pd.offsets.Day | pd.offsets.Week):
        steps = (time - dates[edge]) / _DAY / days
        is_due = freq is None or abs(steps - round(steps)) < 1e-6
        return edge + int(np.sign(steps) * max(1, abs(round(steps)))) if is_due else None
    between = pd.date_range(min(time, dates[edge]), max(time, dates[edge]), freq=freq)
    return edge + (len(between) - 1) * (1 if edge else -1) if time in between else None
