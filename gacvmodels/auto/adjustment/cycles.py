"""The seasons to adjust for, and whether a difference or harmonics describe each."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from gacvmodels.auto.candidates import is_long
from gacvmodels.auto.effects.pilot import harmonic_forms
from gacvmodels.auto.periods import as_periods
from gacvmodels.core.input.series import TimeSeries
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import DAYS_IN_YEAR, period_unit

_WEEKS_A_YEAR = round(DAYS_IN_YEAR / 7, 2)
_FEWEST_CYCLES = 3


class Cycles(NamedTuple):
    """The period of any seasonal difference, those that get `Fourier` terms, and any notes."""

    lag: int | None
    waves: tuple[float, ...]
    notes: list[str]

    @property
    def periods(self) -> tuple[float, ...]:
        """All the periods, that of the difference first."""
        return (self.lag, *self.waves) if self.lag else self.waves

    def most_harmonics(self, period: float) -> int:
        """Return how many harmonics a period has before one that a shorter season covers."""
        most = len(harmonic_forms(period, self.periods)) - 1
        if self.lag and isinstance(period, int):
            return min(most, period // math.gcd(period, self.lag) - 1)
        return most


def as_cycles(period: Any, series: TimeSeries) -> Cycles:
    """Read the seasons from the argument or else the dates, and refuse a series that has none."""
    wanted = _dated_periods(series) if period is None else as_periods(period, series.index)
    if not wanted:
        raise ValueError(
            f"period={period!r} leaves no season to adjust for. Give the number of observations "
            "in a cycle, such as 12 for months."
        )
    count = int(np.count_nonzero(~np.isnan(series.values)))
    periods = [p for p in wanted if count >= _FEWEST_CYCLES * int(p)]
    omitted = wanted[len(periods) :]
    if not periods or (omitted and period is not None):
        raise ValueError(
            f"{series.name} is too short to adjust for a season of period {omitted[0]:g}. That "
            f"takes three cycles, or {_FEWEST_CYCLES * int(omitted[0])} observations, and it has "
            f"{count}. Give a longer series."
        )
    notes = [
        f"The series is shorter than three cycles of {p:g} observations, so any season of that "
        "period stays in the trend."
        for p in omitted
    ]
    # A difference at a week takes out the daily pattern too.
    lag = max((int(p) for p in periods if not is_long(p)), default=None)
    return Cycles(lag, tuple(p for p in periods if lag is None or lag % p), notes)


def _dated_periods(series: TimeSeries) -> tuple[float, ...]:
    """Return the periods that the dates show, with the year at its true length."""
    if as_times(series.index) is None:
        raise ValueError(
            f"{series.name} has no dates to read its season from. Give it a DatetimeIndex or a "
            "PeriodIndex, or give period, such as period=12 for months."
        )
    unit, periods = period_unit(series.index), as_periods(None, series.index)
    if unit == "years":
        raise ValueError(
            f"{series.name} is annual, so it has no season to adjust for. For its trend, fit a "
            "GLCM with diff=1 and call decompose()."
        )
    if not periods:
        raise ValueError(
            f"The dates of {series.name} show no season: they are not evenly spaced through a "
            "year, a week or a day. Give period, the number of observations in a cycle."
        )
    if unit == "weeks":
        return (_WEEKS_A_YEAR,)
    if unit in ("days", "trading days"):
        return periods[0], DAYS_IN_YEAR * periods[0] / 7
    return periods
