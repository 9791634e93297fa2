"""Places where the spacing of ordered dates breaks, other than weekends, holidays and nights."""

from __future__ import annotations

import numpy as np
import pandas as pd

from gacvmodels.core.times.spacing import gaps_in_days, skips_weekends, usual_gap, wall_clock
from gacvmodels.core.typing import Array

#: A gap this many times the usual one, or as many times shorter, is of another size.
_OTHER_SIZE = 1.75
#: So many gaps of another size in a row are a change of frequency.
_RUN = 4
#: Daily and finer data may step this far, as over a holiday or a few minutes without trades.
_SHORT_BREAK = 5
#: The days from one session to the next when a market closes for two whole weeks.
_CLOSURE = 17
_LONG_WEEKEND = 4


def find_change(gaps: Array) -> int | None:
    """Return the row at which one frequency gives way to another, if there is one."""
    usual = usual_gap(gaps)
    for other in (gaps > _OTHER_SIZE * usual, gaps < usual / _OTHER_SIZE):
        if np.count_nonzero(other) < _RUN:
            continue
        rows = np.flatnonzero(other)
        runs = rows[: 1 - _RUN][rows[_RUN - 1 :] - rows[: 1 - _RUN] == _RUN - 1]
        if runs.size:
            return int(runs[0]) if runs[0] > 0 else int(np.argmin(other))
    return None


def find_skips(gaps: Array) -> Array:
    """Return the rows after which at least one step is missing."""
    return np.flatnonzero(gaps > _OTHER_SIZE * usual_gap(gaps))


def find_holes(dates: pd.DatetimeIndex) -> Array:
    """Return the rows after which more time is missing than a closure explains."""
    days = gaps_in_days(dates)
    usual = usual_gap(days)
    if usual >= 6:
        return find_skips(days)
    if usual >= 0.9:
        limit = _CLOSURE if skips_weekends(days) or usual > 1.5 else _SHORT_BREAK
        return np.flatnonzero(days > limit)
    breaks = np.flatnonzero(days > _SHORT_BREAK * usual)
    return breaks[~_between_sessions(dates, days, breaks)] if breaks.size else breaks


def _between_sessions(dates: pd.DatetimeIndex, days: Array, breaks: Array) -> Array:
    """Mark the breaks in intraday data that are nights, weekends, holidays or lunch hours.

    Such breaks end at an opening time, which is a time of day at which short breaks often end.
    """
    clock, lengths = wall_clock(dates), days[breaks]
    time_of_day = clock - clock.astype("datetime64[D]")
    resumes = time_of_day[breaks + 1]
    often = max(2, days.sum() / 28)
    openings, counts = np.unique(resumes[lengths <= _LONG_WEEKEND], return_counts=True)
    scheduled = np.isin(resumes, openings[counts >= often]) & (lengths <= _CLOSURE)
    # A short sample may hold a single night or weekend.
    night = (resumes == time_of_day[0]) & (lengths < 1) & (days.sum() < 3)
    left, resumed = dates[breaks].day_of_week, dates[breaks + 1].day_of_week
    weekend = np.isin(left, (4, 5)) & np.isin(resumed, (6, 0)) & (lengths > 1.5) & (lengths < 3.5)
    return scheduled | night | weekend
