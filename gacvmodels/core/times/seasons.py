"""The warning for dates on which a season, which counts rows, slips against the calendar."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.times.gaps import find_change, find_holes
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import describe, gaps_in_days, usual_gap
from gacvmodels.core.times.timetable import (
    as_rule,
    find_clock_change,
    find_timetable,
    restoring_call,
    usual_step,
    with_dates,
)


def check_seasons(index: pd.Index, periods: Sequence[int], name: str) -> bool:
    """Warn if an absent row, or a change of the clocks, shifts a season of one of these periods.

    Return whether it does. Longer holes, and any skipped week or month, are left to
    `check_index`.
    """
    dates = as_times(index) if periods else None
    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    if not isinstance(dates, pd.DatetimeIndex):
        return False
    days = gaps_in_days(dates)
    if usual_gap(days) >= 6 or find_change(days) is not None or find_holes(dates).size:
        return False
    message = _changed_clocks(index, dates, periods, name) or _absent_rows(
        index, dates, periods, name
    )
    if message:
        warn(message, DataWarning)
    return bool(message)


def _changed_clocks(
    index: pd.Index, dates: pd.DatetimeIndex, periods: Sequence[int], name: str
) -> str | None:
    step, day = usual_step(dates), pd.Timedelta(days=1)
    if step > day / 2 or all(period * step % day for period in periods):
        return None
    if (change := find_clock_change(index, dates)) is None:
        return None
    return (
        f"{name} has a change of the clocks on {change:%Y-%m-%d}. A season counts rows, so a "
        "daily pattern that follows the clock is shifted from there on. Give every day the same "
        f"rows with {with_dates(index, dates, local=True)}.resample({as_rule(step)}).mean(), "
        'which a GLCM fits with likelihood="exact". If the pattern follows the sun, convert the '
        "dates to UTC instead."
    )


def _absent_rows(
    index: pd.Index, dates: pd.DatetimeIndex, periods: Sequence[int], name: str
) -> str | None:
    table = find_timetable(index, dates)
    if table is None:
        return None
    skipped = np.diff(table.due.searchsorted(table.clock)) - 1
    shifted = [period for period in periods if table.is_cycle(period) and (skipped % period).any()]
    if not shifted:
        return None
    absent, extra = table.due.difference(table.clock), table.clock.difference(table.due)
    faults = [
        f"{fault} {describe(rows[0])}" + (f" (the first of {len(rows)})" if len(rows) > 1 else "")
        for fault, rows in (("no row for", absent), ("an extra row for", extra))
        if len(rows)
    ]
    call = restoring_call(index, dates) or f"a DatetimeIndex and asfreq({as_rule(table.step)})"
    return (
        f"{name} has {' and '.join(faults)}. A season counts rows, so that of period {shifted[0]} "
        f"is shifted from there on. Give it and any regressors regular dates with {call}, which "
        'marks absent rows as missing; a GLCM then needs likelihood="exact".'
    )
