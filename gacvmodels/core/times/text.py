"""Dates written as text, read with the format that suits the whole column."""

from __future__ import annotations

import itertools
import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from gacvmodels.core.times.month_names import in_english

try:
    from pandas.tseries.api import guess_datetime_format
except ImportError:  # it became public in pandas 2.2
    from pandas.core.tools.datetimes import guess_datetime_format

#: Bare numbers outside this range are not taken for years.
FIRST_YEAR, LAST_YEAR = 1000, 2300
#: The end of a time of day, and its offset from UTC.
OFFSET = re.compile(r"(:\d\d(?:\.\d+)?) ?(Z|[+-]\d\d:?\d\d)$")
#: Up to this share of the labels may be strays, such as a row of totals, in a column of dates.
_STRAYS = 0.1
#: With two-digit years, the latest date of a column is taken to lie before this year.
_CENTURY_ENDS = 2050

_QUARTERS = (
    r"(?P<year>\d{4})[-:/. _]?[QT](?P<quarter>[1-4])",
    r"[QT](?P<quarter>[1-4])[-:/. _']*(?P<year>\d{4}|\d\d)",
    r"(?P<quarter>[1-4])[QT][-:/. _']*(?P<year>\d{4}|\d\d)",
    r"(?P<year>\d\d)[-:/. _]?Q(?P<quarter>[1-4])",
)
_CLOCK = re.compile(r"([T, ]+)\d\d?:\d\d(:\d\d)?(\.\d+)?(\s*[AP]M)?$", re.IGNORECASE)
#: The ends of "22nd", "Sept" and "Jan.".
_ORNAMENTS = re.compile(r"(?<=\d)(st|nd|rd|th)\b|(?<=\bsep)t\b|(?<=[a-z]{3})\.", re.IGNORECASE)
_FIELD = re.compile(r"(\d+|[A-Za-z]{3,})")


class Reading(NamedTuple):
    """One way to read a column; `date_format` is None if pandas has none that does it."""

    times: pd.Index
    date_format: str | None


def read_text(labels: pd.Index) -> list[Reading]:
    """Return the readings of text as dates, the most plausible first, or none if it is not dates.

    Labels that a reading cannot parse are missing in it.
    """
    if not any(re.search(r"\d\d", sample) for sample in _samples(labels)):
        return []
    text = pd.Index([_tidy(label) for label in labels.to_numpy(dtype=object)], dtype=object)
    readings = _in_one_format(text)
    if readings and not readings[0].times.hasnans:
        return readings
    english = in_english(list(text))
    if english is not None and english != list(text):
        text = pd.Index(english, dtype=object)
        readings = [Reading(times, None) for times, _ in _in_one_format(text)] or readings
        if readings and not readings[0].times.hasnans:
            return readings
    return _in_two_formats(text) or readings


def _samples(labels: pd.Index) -> list[str]:
    return list(dict.fromkeys(_tidy(labels[row]) for row in (0, len(labels) // 2, -1)))


def _in_two_formats(text: pd.Index) -> list[Reading]:
    """Read labels of two shapes, if one reading puts them in order and is better than any other."""
    shapes = text.str.replace(r"\d\d?", "0", regex=True).str.replace("[A-Za-z]+", "a", regex=True)
    if shapes.nunique() != 2:
        return []
    first = np.asarray(shapes == shapes[0])
    rows = np.argsort(np.argsort(~first, kind="stable"))
    found: list[pd.DatetimeIndex] = []
    for one, other in itertools.product(_in_one_format(text[first]), _in_one_format(text[~first])):
        if any(part.times.dtype.kind != "M" or part.times.tz for part in (one, other)):
            continue
        dates = one.times.append(other.times)[rows]
        is_new = not any(dates.equals(known) for known in found)
        if is_new and not dates.hasnans and dates.is_unique and _in_order(dates):
            found.append(dates)
    found.sort(key=_implausibility)
    if len(found) > 1 and _implausibility(found[0]) == _implausibility(found[1]):
        return []
    return [Reading(dates, None) for dates in found[:1]]


def _in_one_format(text: pd.Index) -> list[Reading]:
    samples = _samples(text)
    periods = _quarters(text, samples)
    if periods is None:
        periods = _weeks(text, samples)
    if periods is not None:
        return [Reading(periods, None)]
    iso = _parse(text, "ISO8601", samples)
    if samples[0].isdigit():  # these may be row numbers, so every one must be a likely date
        likely = not iso.hasnans and FIRST_YEAR <= iso.min().year <= iso.max().year <= LAST_YEAR
        return [Reading(iso, "ISO8601")] if likely else []
    if iso.isna().mean() <= _STRAYS:
        return [Reading(iso, "ISO8601")]
    readings = []
    for date_format in dict.fromkeys(found for label in samples for found in _formats(label)):
        dates = _parse(text, date_format, samples)
        if dates.isna().mean() <= _STRAYS and not _is_doubtful(dates, date_format):
            readings.append(Reading(dates, date_format))
    return sorted(readings, key=lambda reading: _implausibility(reading.times))


def _is_doubtful(dates: pd.DatetimeIndex, date_format: str) -> bool:
    """Tell whether a month and a two-digit year may be something else, such as a month and day."""
    if "%y" not in date_format or "%d" in date_format:
        return False
    if "%m" not in date_format:
        return not _in_order(dates)
    # "01/15" counts only if months or quarters follow each other into another year.
    known = dates.dropna()
    steps = np.abs(np.diff(12 * known.year + known.month))
    if known.year.nunique() < 2 or not _in_order(dates):
        return True
    return max(np.mean(steps == 1), np.mean(steps == 3)) < 0.95


def _tidy(label: object) -> str:
    """Return a label without padding, and without the spellings that ``strptime`` lacks."""
    return _ORNAMENTS.sub("", " ".join(str(label).split()))


def _quarters(text: pd.Index, samples: list[str]) -> pd.PeriodIndex | None:
    patterns = [(pattern, _STRAYS) for pattern in _QUARTERS]
    if len(text) > 4:  # "1990:1" is a quarter only if no label goes beyond the fourth
        patterns.append((r"(?P<year>\d{4})[-:/. ](?P<quarter>[1-4])", 0))
    for pattern, strays in patterns:
        if not any(re.fullmatch(pattern, sample, re.IGNORECASE) for sample in samples):
            continue
        parts = text.str.extract(f"^{pattern}$", flags=re.IGNORECASE).astype(float)
        found = parts["year"].notna().to_numpy()
        if 1 - found.mean() > strays:
            continue
        years, quarters = (
            parts[name].to_numpy()[found].astype(int) for name in ("year", "quarter")
        )
        if years.max() < 100:
            years = _full_years(years)
        ordinals = np.full(len(text), pd.NaT.value)
        ordinals[found] = 4 * (years - 1970) + quarters - 1
        return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=pd.PeriodDtype("Q")))
    return None


def _weeks(text: pd.Index, samples: list[str]) -> pd.PeriodIndex | None:
    """Read ISO weeks, such as ``2019-W03``."""
    if not re.fullmatch(r"\d{4}-?W\d\d", samples[0]):
        return None
    mondays = _parse(text.str.replace("-", "") + "-1", "%GW%V-%u", samples)
    return None if mondays.hasnans else mondays.to_period("W")


def _formats(label: str) -> list[str]:
    """Return the formats that might have written a label: pandas' guesses, then what it misses."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas warns when a guess contradicts dayfirst
        guesses = [guess_datetime_format(label, dayfirst=first) for first in (False, True)]
    guesses = [guess for guess in guesses if guess and not re.match(r"%Y\W?%d", guess)]
    return [guess for guess in guesses if "%Y" in guess] + _formats_by_field(label)


def _formats_by_field(label: str) -> list[str]:
    """Return a format for each order in which the label's fields could be year, month and day.

    pandas guesses none for two-digit years, months without a day, or a twelve-hour clock.
    """
    clock_format = ""
    if clock := _CLOCK.search(label):
        gap, seconds, fraction, half = clock.groups()
        label = label[: clock.start()]
        clock_format = gap + ("%I:%M" if half else "%H:%M")
        clock_format += (":%S" if seconds else "") + (".%f" if fraction else "")
        clock_format += half[:-2] + "%p" if half else ""
    pieces = _FIELD.split(label.replace("%", "%%"))
    fields, formats = pieces[1::2], []
    for order in {2: ("my", "ym"), 3: ("mdy", "dmy", "ymd")}.get(len(fields), ()):
        directives = [_directive(role, field) for role, field in zip(order, fields, strict=True)]
        if "" not in directives:
            pieces[1::2] = directives
            formats.append("".join(pieces) + clock_format)
    # "May" is both a full name and an abbreviation.
    return formats + [found.replace("%b", "%B") for found in formats if "may" in label.lower()]


def _directive(role: str, field: str) -> str:
    """Return the directive that reads a field as a year, month or day, or "" if none can."""
    if not field.isdigit():
        if role != "m":
            return ""
        return "%b" if len(field) == 3 else "%B"
    if role == "y":
        return {2: "%y", 4: "%Y"}.get(len(field), "")
    return f"%{role}" if len(field) <= 2 else ""


def _parse(text: pd.Index, date_format: str, samples: list[str]) -> pd.DatetimeIndex:
    # Offsets that change with daylight saving can share an index only in UTC.
    zoned = "%z" in date_format.lower() or any(OFFSET.search(sample) for sample in samples)
    dates = pd.DatetimeIndex(pd.to_datetime(text, format=date_format, errors="coerce", utc=zoned))
    if "%y" not in date_format or dates.hasnans:
        return dates
    years = dates.year.to_numpy(dtype=int)
    shifts = _full_years(years % 100) - years
    if np.abs(shifts).max() > 200:
        return dates
    for shift in np.unique(shifts[shifts != 0]):
        dates = dates.where(shifts != shift, dates + pd.DateOffset(years=int(shift)))
    return dates


def _full_years(short: np.ndarray) -> np.ndarray:
    """Give two-digit years the centuries that keep neighbouring rows close."""
    years = np.unwrap(short, period=100).astype(int)
    return years + (_CENTURY_ENDS - 1 - years.max()) // 100 * 100


def _in_order(dates: pd.DatetimeIndex) -> bool:
    known = dates.dropna()
    return known.is_monotonic_increasing or known.is_monotonic_decreasing


def _implausibility(dates: pd.DatetimeIndex) -> tuple[int, bool, int, bool]:
    """Rank a reading: it should be complete, then in order, then even, then on first days."""
    known = dates.dropna()
    gaps = np.diff(np.unique(known.asi8))
    unevenness = round(gaps.max() / np.median(gaps)) if gaps.size else 1
    return len(dates) - len(known), not _in_order(known), unevenness, bool((known.day > 1).any())
