"""What the package's deterministic terms share, and the stretch of time that a row stands for."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, TypeGuard

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import DeterministicTerm

from gacvmodels.core.arguments import as_int
from gacvmodels.core.storage import Stored
from gacvmodels.core.times.future import comparable_times, future_index
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import gaps_in_days, month_counts, usual_gap, wall_clock
from gacvmodels.core.typing import Array

#: The first or last working day of a month is at most this many days from its edge.
_NEAR_EDGE = 4


class CalendarTerm(Stored, DeterministicTerm):
    """A deterministic term whose values follow from the labels of an index."""

    def in_sample(self, index: Sequence[Hashable] | pd.Index) -> pd.DataFrame:
        """Return the term's columns over a sample.

        Parameters
        ----------
        index : index or sequence
            The labels of the sample.

        Returns
        -------
        DataFrame
            A row for each label.
        """
        index = as_index(index)
        return pd.DataFrame(self._in_sample(index), index=index)

    def out_of_sample(
        self,
        steps: int,
        index: Sequence[Hashable] | pd.Index,
        forecast_index: Sequence[Hashable] | pd.Index | None = None,
    ) -> pd.DataFrame:
        """Return the term's columns over the periods that follow a sample.

        Parameters
        ----------
        steps : int
            The number of periods.
        index : index or sequence
            The labels of the sample.
        forecast_index : index or sequence, optional
            The labels of the periods. By default the sample's are continued.

        Returns
        -------
        DataFrame
            A row for each period.
        """
        steps, index = as_int(steps, "steps"), as_index(index)
        if steps == 0:
            return self.in_sample(index).iloc[:0]
        ahead = _following(index, steps) if forecast_index is None else as_index(forecast_index)
        if len(ahead) != steps:
            raise ValueError(
                f"forecast_index has {len(ahead)} labels, but steps is {steps}. Give one label "
                "for each step."
            )
        return pd.DataFrame(self._out_of_sample(index, ahead), index=ahead)

    def check(self, index: Sequence[Hashable] | pd.Index) -> None:
        """Raise an error if the term's effect cannot be estimated from a sample.

        Parameters
        ----------
        index : index or sequence
            The labels of the sample.
        """
        self._check(as_index(index))

    @abstractmethod
    def _in_sample(self, index: pd.Index) -> dict[str, Array]:
        """Return the columns over the sample, by name."""

    @abstractmethod
    def _out_of_sample(self, index: pd.Index, ahead: pd.Index) -> dict[str, Array]:
        """Return the columns over the labels that follow the sample, by name."""

    @abstractmethod
    def _check(self, index: pd.Index) -> None:
        """Refuse a sample from which the effect cannot be estimated."""

    def __repr__(self) -> str:
        return str(self)


def as_index(labels: Any) -> pd.Index:
    """Return labels as an index, of which there must be some."""
    if not pd.api.types.is_list_like(labels):
        raise TypeError(f"A term needs the index of a series, such as y.index, not {labels!r}.")
    index = labels if isinstance(labels, pd.Index) else pd.Index(labels)
    if len(index) == 0:
        raise ValueError("The index is empty. Give the labels of at least one observation.")
    return index


def is_dated(times: pd.Index | None) -> TypeGuard[pd.Index]:
    """Tell whether the result of `as_times` holds dates or periods, and not bare years."""
    return isinstance(times, pd.DatetimeIndex | pd.PeriodIndex)


def has_day(text: str) -> bool:
    """Tell whether a date in text names a day: two fields, as in "1951:05", are only a month."""
    return len(re.findall(r"\d{1,4}|[^\W\d]{3,}", text)) > 2 or bool(re.search(r"\d{8}", text))


def with_spacing(times: pd.Index) -> pd.Index:
    """Return dates or periods that show their spacing: a lone one is followed by the next."""
    if times.hasnans or not (times.is_monotonic_increasing and times.is_unique):
        raise ValueError(
            "The dates are missing, repeated or out of order. Give each row a date of its own, "
            "and sort them with y.sort_index()."
        )
    if len(times) > 1:
        return times
    if times.freq is None:
        raise ValueError("One date does not show its frequency. Give a PeriodIndex, or more dates.")
    return times.append(times.shift(1))


def _following(index: pd.Index, steps: int) -> pd.Index:
    if len(index) == 1 and is_dated(index) and index.freq is not None:
        return index[:0].append([index.shift(step) for step in range(1, steps + 1)])
    return future_index(index, steps)


def times_ahead(index: pd.Index, ahead: pd.Index) -> pd.Index | None:
    """Return the labels after a dated sample as times like its own, or None if they are none."""
    times, pair = as_times(index), comparable_times(index, ahead)
    if pair is None or not is_dated(pair[1]):
        return None
    if type(pair[1]) is type(times):
        return pair[1]
    # Periods follow dates, and the sample's own way of dating a period is the one to keep.
    own = as_times(_following(index, len(ahead)))
    return own if is_dated(own) and own.to_period(pair[1].freq).equals(pair[1]) else None


def months_in_period(times: pd.Index) -> int | None:
    """Return the length of a period in months, or None if the times do not count months."""
    months = month_counts(with_spacing(times))
    return None if months is None else int(np.gcd.reduce(np.diff(months)))


def days_in_period(times: pd.Index) -> float:
    """Return the usual time from one row to the next, in days."""
    return usual_gap(gaps_in_days(as_dates(with_spacing(times))))


def as_dates(times: pd.Index) -> pd.DatetimeIndex:
    """Return dates as they are, and periods by their starts."""
    return times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times


def month_of(times: pd.Index) -> Array:
    """Return the month of each date, or the last month of each period."""
    if isinstance(times, pd.PeriodIndex):
        return times.asfreq("M", how="end").asi8.astype("datetime64[M]")
    return wall_clock(times).astype("datetime64[M]")


def months_before_label(times: pd.Index, length: int) -> int:
    """Return how many months of a period of `length` months precede the `month_of` its label.

    A date at the start of a month opens its period, and one at the end of a month closes it.
    Others lie in a period of the calendar year.
    """
    if isinstance(times, pd.PeriodIndex):
        return length - 1
    first = times[0]
    if first.day <= _NEAR_EDGE:
        return 0
    return (
        length - 1 if first.days_in_month - first.day <= _NEAR_EDGE else (first.month - 1) % length
    )
