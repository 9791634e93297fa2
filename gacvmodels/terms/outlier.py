"""An outlier at a known date."""

from __future__ import annotations

import datetime
from collections.abc import Hashable
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_choice, as_float
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import DAYS_IN_YEAR, describe, period_unit, usual_gap
from gacvmodels.core.typing import Array
from gacvmodels.terms.base import (
    CalendarTerm,
    as_dates,
    days_in_period,
    is_dated,
    months_in_period,
    times_ahead,
)
from gacvmodels.terms.places import Place, find_place

KINDS = ("additive", "shift", "temporary")
_MONTHLY_RATE = 0.7
_DAYS_IN_MONTH = DAYS_IN_YEAR / 12


class Outlier(CalendarTerm):
    """An unusual observation, or a change of level, at a known date.

    The column is named by kind and date, such as ``additive.1951-05`` or ``shift.2008Q4``. If the
    date lies after the sample, the column is zero throughout the sample.

    Parameters
    ----------
    date : str, Timestamp, Period or label
        One period of the series, such as ``"2008Q4"``, or any label of its index. A month, a
        quarter or a year can also be given by its first or last day. For a series without dates
        it is the observation's label, which for an array is its position, counted from 0.
    kind : {"additive", "shift", "temporary"}
        Each is 0 before the date and 1 at it. Afterwards an additive outlier is 0 again, a shift
        stays at 1, and a temporary change dies away.
    rate : float, optional
        The factor, between 0 and 1, by which a temporary change shrinks each period. The default
        amounts to 0.7 a month, as in X-13ARIMA-SEATS, and is 0.7 for a series without dates.

    Examples
    --------
    >>> import pandas as pd
    >>> import gacvmodels as gm
    >>> months = pd.period_range("2020-02", periods=3, freq="M")
    >>> lockdown = gm.Outlier("2020-03", "temporary")
    >>> lockdown.in_sample(months)
             temporary.2020-03
    2020-02                0.0
    2020-03                1.0
    2020-04                0.7
    >>> lockdown.out_of_sample(1, months)
             temporary.2020-03
    2020-05               0.49
    """

    _stored: ClassVar = {"date": "date", "kind": "kind", "rate": "rate"}

    def __init__(self, date: Any, kind: str = "additive", *, rate: float | None = None) -> None:
        self.date = _as_label(date)
        self.kind = as_choice(kind, "kind", KINDS)
        self.rate = None if rate is None else as_float(rate, "rate", 0, 1)
        if rate is not None and self.kind != "temporary":
            raise ValueError(
                'Only a temporary change has a rate. Drop it, or use kind="temporary".'
            )

    def _in_sample(self, index: pd.Index) -> dict[str, Array]:
        return self._column(np.arange(len(index)), find_place(self.date, index), index)

    def _out_of_sample(self, index: pd.Index, ahead: pd.Index) -> dict[str, Array]:
        place = find_place(self.date, index)
        if place.row >= len(index) and is_dated(times := as_times(index)):
            # The dates ahead may skip days, as an exchange's do.
            future = times_ahead(index, ahead)
            if future is None:
                raise ValueError(
                    f"{self} lies after the sample, and the dates that follow the sample are "
                    'unknown. Give the series regular dates, for instance with y.asfreq("B").'
                )
            place = find_place(self.date, index, times.append(future))
        return self._column(len(index) + np.arange(len(ahead)), place, index)

    def _column(self, rows: Array, place: Place, index: pd.Index) -> dict[str, Array]:
        if self.kind == "temporary":
            rate = default_rate(index) if self.rate is None else self.rate
        else:
            rate = 1.0 if self.kind == "shift" else 0.0
        age = rows - place.row
        return {f"{self.kind}.{place.label}": np.where(age >= 0, rate ** np.abs(age), 0.0)}

    def _check(self, index: pd.Index) -> None:
        row = find_place(self.date, index).row
        if row < 0:
            raise ValueError(
                f"{self} lies before the sample, which starts at {_first(index)}. Correct the "
                "date, or leave the term out."
            )
        if row == 0 and self.kind == "shift":
            raise ValueError(
                f"{self} is at the first observation, so there is no earlier level to shift "
                "from. Leave it out."
            )

    @property
    def _eq_attr(self) -> tuple[Hashable, ...]:
        return describe(self.date), self.kind, self.rate

    def __str__(self) -> str:
        is_time = isinstance(self.date, datetime.date | pd.Period)
        arguments = [repr(describe(self.date) if is_time else self.date)]
        if self.kind != "additive":
            arguments.append(repr(self.kind))
        if self.rate is not None:
            arguments.append(f"rate={self.rate!r}")
        return f"Outlier({', '.join(arguments)})"


def default_rate(index: pd.Index) -> float:
    """Return the decay of a temporary change in one period: 0.7 a month, or 0.7 without dates."""
    times = as_times(index)
    if times is None:
        return _MONTHLY_RATE
    if not is_dated(times):
        years = usual_gap(np.diff(times.to_numpy(dtype=float))) if len(times) > 1 else 1.0
        # Fractions of a year are often rounded, as in 1990.083.
        return _MONTHLY_RATE ** (12 * years if years >= 1 else 12 / round(1 / years))
    if (months := months_in_period(times)) is not None:
        return _MONTHLY_RATE**months
    days = days_in_period(times)
    if period_unit(times) == "trading days":
        days = 7 / as_dates(times).day_of_week.nunique()
    return _MONTHLY_RATE ** (days / _DAYS_IN_MONTH)


def _as_label(date: Any) -> Any:
    if isinstance(date, np.datetime64 | datetime.datetime):
        date = pd.Timestamp(date)
    elif isinstance(date, np.generic) and not isinstance(date, np.timedelta64):
        date = date.item()
    is_one = isinstance(date, tuple) or pd.api.types.is_scalar(date)
    if not is_one or isinstance(date, bool) or pd.isna(date) is True:
        raise TypeError(
            f'date must be one date or label, such as "2020-03", not {date!r}. For several '
            "dates, make an Outlier for each."
        )
    return date


def _first(index: pd.Index) -> str:
    return find_place(_as_label(index[0]), index).label
