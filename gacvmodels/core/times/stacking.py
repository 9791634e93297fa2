"""What the levels of a MultiIndex mean: the time of one series, or the names of several."""

from __future__ import annotations

import datetime
import re
from typing import NamedTuple

import pandas as pd

from gacvmodels.core.times.reading import as_times

_CALENDAR_NAME = re.compile(
    r"(year|yr|half|semester|quarter|qtr|q|month|mon|mo|m|week|wk|day|doy|hour|hr|minute|min|"
    r"second|period|season|time)s?|(day|week|hour)_?of_?\w+|weekday",
    re.IGNORECASE,
)
_CALENDAR_LABEL = re.compile(
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?|(mon|tue|wed|thu|fri|sat|sun)"
    r"[a-z]*|[QHMW]\d\d?|Qtr ?\d|\d\d?(:\d\d)*|[AP]M|spring|summer|autumn|fall|winter",
    re.IGNORECASE,
)
#: How many quarters, months, weeks or days make a year, and hours or their parts a day.
_CALENDAR_COUNTS = (4, 12, 24, 48, 52, 53, 96, 365, 366)
#: An outer level of fewer plain numbers than this counts blocks of one series, and not its rows.
_FEWEST_ROWS = 20


class Stacking(NamedTuple):
    """The positions of the levels that play each part.

    `keys` tell series apart. `doubtful` levels hold numbers that may do so, or may divide time.
    """

    time: int | None
    keys: list[int]
    doubtful: list[int]


def find_stacking(index: pd.MultiIndex) -> Stacking:
    """Tell ``(country, date)``, which stacks series, from ``(year, month)``, which does not."""
    distinct = {level: index.unique(level) for level in range(index.nlevels)}
    varying = {level: values for level, values in distinct.items() if len(values) > 1}
    times = {level: as_times(values) for level, values in varying.items()}
    dated = [level for level in varying if times[level] is not None]
    numeric = [level for level, values in varying.items() if values.dtype.kind in "iuf"]
    # Identifiers can look like years, so real dates come first.
    candidates = [level for level in dated if level not in numeric] or dated or numeric
    time = max(candidates, key=lambda level: len(varying[level]), default=None)
    if time is None or len(varying[time]) == len(index):
        return Stacking(time, [], [])
    if time == 0 and time not in dated and len(varying[time]) < _FEWEST_ROWS:
        return Stacking(time, [], [])
    keys: list[int] = []
    doubtful: list[int] = []
    for level, values in varying.items():
        if level == time or _names_a_part_of_time(values):
            continue
        if level not in numeric:
            if level not in dated or level < time:
                keys.append(level)
        elif level < time:
            inner_is_calendar = time not in dated and _divides_time(varying[time])
            (doubtful if inner_is_calendar else keys).append(level)
        elif values.max() > max(_CALENDAR_COUNTS) and len(values) not in _CALENDAR_COUNTS:
            keys.append(level)
        elif not _divides_time(values, years=time in numeric):
            doubtful.append(level)
    return Stacking(time, keys, doubtful)


def _names_a_part_of_time(values: pd.Index) -> bool:
    if _CALENDAR_NAME.fullmatch(str(values.name)):
        return True
    if isinstance(values[0], datetime.time | datetime.timedelta):
        return True
    return all(isinstance(cell, str) and _CALENDAR_LABEL.fullmatch(cell.strip()) for cell in values)


def _divides_time(values: pd.Index, *, years: bool = True) -> bool:
    """Tell whether numbers could count the parts of a year or, failing `years`, of a day."""
    counts = _CALENDAR_COUNTS if years else (24, 48, 96)
    return _names_a_part_of_time(values) or len(values) in counts
