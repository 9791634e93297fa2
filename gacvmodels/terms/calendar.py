"""Calendar effects: trading days, leap years, Easter and other moving holidays."""

from __future__ import annotations

import datetime
from abc import abstractmethod
from collections.abc import Hashable
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from dateutil.easter import easter
from pandas.tseries import holiday as rules

from gacvmodels.core.arguments import as_int
from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import wall_clock
from gacvmodels.core.typing import Array
from gacvmodels.terms.base import (
    CalendarTerm,
    as_dates,
    days_in_period,
    has_day,
    is_dated,
    month_of,
    months_before_label,
    months_in_period,
    times_ahead,
)

_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat")
_MONTHLY_NAMES = {1: "monthly", 3: "quarterly", 12: "annual"}
_DAILY_NAMES = {1.0: "daily", 7.0: "weekly"}
#: The years over which X-13ARIMA-SEATS averages Easter.
_EASTER_YEARS = (1600, 2099)
#: The years for which a pandas rule is turned into dates.
_RULE_YEARS = (1800, 2199)
#: The longest window, in days on either side of a holiday.
_LONGEST = 365


class _Periods(NamedTuple):
    """The days that rows cover: from `start` up to, but not including, `stop`."""

    start: Array
    stop: Array
    months: int | None


class _CountOfDays(CalendarTerm):
    """A term whose value depends only on the days that a period covers."""

    _frequencies: ClassVar[tuple[str, ...]] = ("monthly", "quarterly")
    #: What serves in data more frequent than those.
    _instead: ClassVar[str] = "Leave it out."

    @abstractmethod
    def _columns(self, periods: _Periods) -> dict[str, Array]:
        """Return the columns over some periods, by name."""

    def _in_sample(self, index: pd.Index) -> dict[str, Array]:
        times = self._times(index)
        return self._columns(self._periods(times, times))

    def _out_of_sample(self, index: pd.Index, ahead: pd.Index) -> dict[str, Array]:
        times, future = self._times(index), times_ahead(index, ahead)
        if future is None:
            raise ValueError(
                f"{self} needs the dates that follow the sample, and they are unknown. Give the "
                'series regular dates, for instance with y.asfreq("B") for trading days.'
            )
        return self._columns(self._periods(future, times))

    def _check(self, index: pd.Index) -> None:
        times = self._times(index)
        opens_late = isinstance(times, pd.DatetimeIndex) and times[0].month % 3 == 0
        is_quarterly = self._periods(times, times).months == 3
        if is_quarterly and opens_late and times.freq is None and not months_before_label(times, 3):
            warn(
                "The quarters are taken to begin in March, June, September and December, where "
                'they are dated. If they end in those months, use y.to_period("Q"); if they do '
                'begin in them, y.to_period("Q-NOV").',
                DataWarning,
            )

    def _times(self, index: pd.Index) -> pd.Index:
        times = as_times(index)
        if not is_dated(times):
            raise ValueError(
                f"{self} needs {self._wanted} dates, and the series has "
                f"{'none' if times is None else 'only years'}. Give it a DatetimeIndex or a "
                'PeriodIndex, such as pd.period_range("1990-01", periods=len(y), freq="M").'
            )
        return times

    @property
    def _wanted(self) -> str:
        return f"{', '.join(self._frequencies[:-1])} or {self._frequencies[-1]}"

    def _periods(self, times: pd.Index, sample: pd.Index) -> _Periods:
        """Return the days that times cover, at the frequency of the sample."""
        months = months_in_period(sample)
        if months is not None:
            self._check_frequency(_MONTHLY_NAMES.get(months, f"{months} months apart"), False)
            first = month_of(times) - np.timedelta64(months_before_label(sample, months), "M")
            following = first + np.timedelta64(months, "M")
            return _Periods(_as_days(first), _as_days(following), months)
        days = days_in_period(sample)
        spacing = "less than a day apart" if days < 1 else f"{days:g} days apart"
        self._check_frequency(_DAILY_NAMES.get(days, spacing), days <= 7)
        start = _as_days(wall_clock(as_dates(times)))
        if days == 7 and isinstance(sample, pd.DatetimeIndex) and sample[0].day_of_week != 0:
            start = start - np.timedelta64(6, "D")
        return _Periods(start, start + np.timedelta64(int(days), "D"), None)

    def _check_frequency(self, frequency: str, is_frequent: bool) -> None:
        if frequency not in self._frequencies:
            raise ValueError(
                f"{self} is for {self._wanted} data, and these are {frequency}. "
                + (self._instead if is_frequent else "Leave it out.")
            )


class TradingDays(_CountOfDays):
    """The effect of the days of the week that a month or a quarter holds.

    The columns are those of X-13ARIMA-SEATS. They do not allow for the length of February, which
    `LeapYear` does.

    Parameters
    ----------
    coefficients : {1, 6}
        With 1, the column ``weekday`` is the number of days from Monday to Friday, less 5/2 times
        that of Saturdays and Sundays. With 6, the columns ``Mon`` to ``Sat`` are the number of
        each day less the number of Sundays.

    Notes
    -----
    A date at the start of a month opens its quarter, and one at the end of a month closes it.
    A ``PeriodIndex`` says exactly which months a fiscal quarter holds.

    Examples
    --------
    >>> import pandas as pd
    >>> import gacvmodels as gm
    >>> months = pd.period_range("2024-01", periods=3, freq="M")
    >>> gm.TradingDays().in_sample(months)
             weekday
    2024-01      3.0
    2024-02      1.0
    2024-03     -4.0
    """

    _stored: ClassVar = {"coefficients": "coefficients"}
    _instead = (
        "Leave it out: every week holds the same days, and in daily data a season of period 7 "
        "(5 without weekends) gives each its effect."
    )

    def __init__(self, coefficients: int = 1) -> None:
        self.coefficients = as_int(coefficients, "coefficients", 1)
        if self.coefficients not in (1, 6):
            raise ValueError(
                "coefficients must be 1, for weekdays against weekends, or 6, for each day "
                f"against Sunday, not {coefficients}."
            )

    def _columns(self, periods: _Periods) -> dict[str, Array]:
        def count(days: str) -> Array:
            return np.busday_count(periods.start, periods.stop, weekmask=days).astype(float)

        if self.coefficients == 1:
            return {"weekday": count("Mon Tue Wed Thu Fri") - 2.5 * count("Sat Sun")}
        sundays = count("Sun")
        return {day: count(day) - sundays for day in _DAY_NAMES}

    @property
    def _eq_attr(self) -> tuple[Hashable, ...]:
        return (self.coefficients,)

    def __str__(self) -> str:
        return "TradingDays()" if self.coefficients == 1 else "TradingDays(coefficients=6)"


class LeapYear(_CountOfDays):
    """The effect of 29 February on a month or a quarter.

    The column ``leap_year`` is the length of February less 28.25 days in the period that holds
    it, and zero in the others, as in X-13ARIMA-SEATS.

    Examples
    --------
    >>> import pandas as pd
    >>> import gacvmodels as gm
    >>> quarters = pd.period_range("2023Q1", periods=5, freq="Q")
    >>> gm.LeapYear().in_sample(quarters)["leap_year"].tolist()
    [-0.25, 0.0, 0.0, 0.0, 0.75]
    """

    _instead = "Leave it out: 29 February makes no day or week longer."

    def _columns(self, periods: _Periods) -> dict[str, Array]:
        # No period is long enough to hold a February but that of the year in which it ends.
        year = (periods.stop - np.timedelta64(1, "D")).astype("datetime64[Y]")
        february, march = (_as_days(year + np.timedelta64(months, "M")) for months in (1, 2))
        holds_it = (periods.start <= february) & (february < periods.stop)
        return {"leap_year": np.where(holds_it, (march - february).astype(float) - 28.25, 0.0)}

    @property
    def _eq_attr(self) -> tuple[Hashable, ...]:
        return ()

    def __str__(self) -> str:
        return "LeapYear()"


class _MovingWindow(_CountOfDays):
    """A term that shares an effect among the days around each occurrence of a holiday."""

    _frequencies = ("daily", "weekly", "monthly", "quarterly")
    _instead = 'Leave it out, or model daily totals: y.resample("D").sum().'


class Easter(_MovingWindow):
    """The effect of the days before Western Easter.

    The column, such as ``easter[8]``, is the share of those days that falls in each period. In
    monthly and quarterly data the mean share of that time of year, from 1600 to 2099, is
    subtracted, as in X-13ARIMA-SEATS. In daily and weekly data nothing is.

    Parameters
    ----------
    days : int
        The number of days, of which the last is the Saturday before Easter.

    See Also
    --------
    Holiday : Any other holiday or window, and how weeks are dated.

    Examples
    --------
    >>> import pandas as pd
    >>> import gacvmodels as gm
    >>> months = pd.period_range("2024-02", periods=3, freq="M")
    >>> gm.Easter().in_sample(months)
             easter[8]
    2024-02      0.000
    2024-03      0.618
    2024-04     -0.618
    """

    _stored: ClassVar = {"days": "days"}

    def __init__(self, days: int = 8) -> None:
        self.days = _as_window(days, "days", 1)

    def _columns(self, periods: _Periods) -> dict[str, Array]:
        first, last = _year(periods.start.min()), _year(periods.stop.max()) + 1
        shares = _shares(_windows(_easters(first, last), -self.days, -1), periods)
        usual = _windows(_easters(*_EASTER_YEARS), -self.days, -1)
        return {f"easter[{self.days}]": shares - _mean_shares(usual, len(usual), periods)}

    @property
    def _eq_attr(self) -> tuple[Hashable, ...]:
        return (self.days,)

    def __str__(self) -> str:
        return "Easter()" if self.days == 8 else f"Easter(days={self.days})"


class Holiday(_MovingWindow):
    """The effect of a holiday, in daily, weekly, monthly or quarterly data.

    Each occurrence has a window of days, and the column is the share of it that falls in each
    period. In daily data, a window of one day therefore gives a dummy.

    In monthly and quarterly data the mean share of that time of year is subtracted, so that the
    column has no seasonal pattern. The mean is over the years from the first of `dates` to the
    last, whatever the sample. In daily and weekly data nothing is subtracted.

    Parameters
    ----------
    dates : sequence of dates, or a pandas holiday rule or holiday calendar
        The days of the holiday, in the sample and in the periods to forecast. Periods beyond
        the list are taken to have no holiday, with a warning. A rule or calendar from
        ``pandas.tseries.holiday`` gives its dates from 1800 to 2199.
    name : str
        The name of the column.
    before, after : int
        The number of days by which the window extends before and after each date.

    Notes
    -----
    A week ends on its date, unless that is a Monday, on which it begins. For other weeks use a
    ``PeriodIndex``: ``y.to_period("W-SAT")`` gives those that begin on Sunday.

    Examples
    --------
    >>> import pandas as pd
    >>> import gacvmodels as gm
    >>> from pandas.tseries.holiday import USThanksgivingDay
    >>> shopping = gm.Holiday(USThanksgivingDay, name="thanksgiving", after=3)
    >>> shopping.in_sample(pd.date_range("2024-11-27", periods=6))["thanksgiving"].tolist()
    [0.0, 0.25, 0.25, 0.25, 0.25, 0.0]
    """

    _stored: ClassVar = {
        "days": "_days",
        "rule": "_rule",
        "name": "name",
        "before": "before",
        "after": "after",
    }

    def __init__(self, dates: Any, *, name: str, before: int = 0, after: int = 0) -> None:
        if not isinstance(name, str) or not name.strip():
            raise TypeError(f'name must be text for the column, such as "diwali", not {name!r}.')
        self.name = name
        self.before, self.after = _as_window(before, "before", 0), _as_window(after, "after", 0)
        if isinstance(dates, type) and issubclass(dates, rules.AbstractHolidayCalendar):
            dates = dates()
        is_rule = isinstance(dates, rules.Holiday | rules.AbstractHolidayCalendar)
        self._rule: str | None = dates.name if is_rule else None
        self._days = _read_days(_dates_of_rule(dates) if is_rule else dates)

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The days of the holiday."""
        return pd.DatetimeIndex(self._days)

    def _columns(self, periods: _Periods) -> dict[str, Array]:
        first, last = self._known_days()
        if periods.start.min() < first or periods.stop.max() - np.timedelta64(1, "D") > last:
            warn(
                f"The dates of {self.name!r} run only from {self._days[0]} to {self._days[-1]}. "
                "The periods beyond them are taken to have no holiday. Give Holiday the dates for "
                "the whole sample and the forecasts, or a pandas holiday rule.",
                DataWarning,
            )
        return {self.name: self._centred_shares(periods)}

    def _centred_shares(self, periods: _Periods) -> Array:
        windows = _windows(self._days, -self.before, self.after)
        years = _year(self._days[-1]) - _year(self._days[0]) + 1
        return _shares(windows, periods) - _mean_shares(windows, years, periods)

    def _known_days(self) -> tuple[np.datetime64, np.datetime64]:
        """Return the first and last day up to which no occurrence seems to be missing."""
        listed = (_year(self._days[0]), _year(self._days[-1]))
        first, last = listed if self._rule is None else _RULE_YEARS
        # A moving holiday may come a little sooner than it ever has.
        quiet = int(0.9 * np.diff(self._days).astype(int).min()) if self._days.size > 1 else 0
        return (
            min(np.datetime64(f"{first}-01-01"), self._days[0] - np.timedelta64(quiet, "D")),
            max(np.datetime64(f"{last}-12-31"), self._days[-1] + np.timedelta64(quiet, "D")),
        )

    def _check(self, index: pd.Index) -> None:
        super()._check(index)
        times = self._times(index)
        periods = self._periods(times, times)
        if periods.months is None or len(times) * periods.months < 24:
            return
        shares = self._centred_shares(periods)
        year = 12 // periods.months
        if np.allclose(shares[year:], shares[:-year]):
            raise ValueError(
                f"{self.name!r} does not move between the {_MONTHLY_NAMES[periods.months]} "
                "periods of the sample, so its effect is part of the season. Leave it out, or "
                "widen its window with before= or after=."
            )

    @property
    def _eq_attr(self) -> tuple[Hashable, ...]:
        return self._days.tobytes(), self.name, self.before, self.after

    def __str__(self) -> str:
        days = [repr(str(day)) for day in self._days[[0, -1] if self._days.size > 3 else ...]]
        listed = f"[{(', ..., ' if self._days.size > 3 else ', ').join(days)}]"
        window = {"before": self.before, "after": self.after}
        options = "".join(f", {side}={length}" for side, length in window.items() if length)
        dates = listed if self._rule is None else f"<{self._rule}>"
        return f"Holiday({dates}, name={self.name!r}{options})"


def _as_window(days: Any, name: str, minimum: int) -> int:
    if as_int(days, name, minimum) > _LONGEST:
        raise ValueError(f"{name} counts days, and must be at most {_LONGEST}, not {days}.")
    return int(days)


def _dates_of_rule(rule: rules.Holiday | rules.AbstractHolidayCalendar) -> list[pd.Timestamp]:
    first, last = pd.Timestamp(_RULE_YEARS[0], 1, 1), pd.Timestamp(_RULE_YEARS[1], 12, 31)
    parts = [rule] if isinstance(rule, rules.Holiday) else rule.rules
    return [date for part in parts for date in part.dates(first, last)]


def _read_days(dates: Any) -> Array:
    """Return the distinct days of some dates, in order."""
    if isinstance(dates, str | datetime.date | np.datetime64 | pd.Period):
        dates = [dates]
    labels = list(dates) if pd.api.types.is_list_like(dates) else [None]
    if not labels:
        raise ValueError("dates is empty. Give the days on which the holiday falls.")
    times = as_times(pd.Index(labels))
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp() if times.freqstr == "D" else None
    are_days = all(has_day(label) for label in labels if isinstance(label, str))
    if not isinstance(times, pd.DatetimeIndex) or times.hasnans or not are_days:
        raise ValueError(
            'dates must all be days, such as ["2023-11-12", "2024-10-31"], or a rule from '
            "pandas.tseries.holiday. Convert them with pd.to_datetime(), and drop missing ones."
        )
    return np.unique(_as_days(wall_clock(times)))


def _as_days(times: Array) -> Array:
    return times.astype("datetime64[D]")


def _year(day: np.datetime64) -> int:
    return 1970 + int(day.astype("datetime64[Y]").astype(int))


@cache
def _easters(first: int, last: int) -> Array:
    return np.array([easter(year) for year in range(first, last + 1)], dtype="datetime64[D]")


def _windows(dates: Array, first: int, last: int) -> Array:
    """Return a row of days for each date, from `first` days after it to `last`."""
    return dates[:, None] + np.arange(first, last + 1).astype("timedelta64[D]")


def _shares(windows: Array, periods: _Periods) -> Array:
    """Return the share of a window that falls in each period, summed over the windows."""
    days = np.sort(windows, axis=None)
    return (days.searchsorted(periods.stop) - days.searchsorted(periods.start)) / windows.shape[1]


def _mean_shares(windows: Array, years: int, periods: _Periods) -> Array | float:
    """Return the mean of `_shares` at each period's time of year, or zero for days and weeks."""
    if periods.months is None:
        return 0.0
    counts = np.bincount(windows.astype("datetime64[M]").astype(int).ravel() % 12, minlength=12)
    months = periods.start.astype("datetime64[M]").astype(int)[:, None] + np.arange(periods.months)
    return counts[months % 12].sum(axis=1) / (years * windows.shape[1])
