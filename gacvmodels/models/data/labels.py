"""Positions and dates of predictions, and the alignment of regressors with them."""

from __future__ import annotations

import numbers
from typing import Any

import pandas as pd

from gacvmodels.core.arguments import as_length
from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.times.future import comparable_times, future_index
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import describe
from gacvmodels.core.typing import Data

_HORIZONS = (64, 1024, 16_384, 262_144)


def extended_index(index: pd.Index, steps: int) -> pd.Index:
    """Return the labels of the sample and of `steps` more, or positions if they cannot go on."""
    if steps <= 0:
        return index
    future, times = future_index(index, steps), as_times(index)
    for past in (index, times):
        if past is not None and past.dtype == future.dtype and past[-1] < future[0]:
            return past.append(future)
    return pd.RangeIndex(len(index) + steps)


def labels_between(index: pd.Index, first: int, stop: int) -> pd.Index:
    """Return the labels of the positions from `first` up to `stop`, which may pass the sample."""
    nobs = len(index)
    if first >= nobs:
        return future_index(index, stop - nobs)[first - nobs :]
    return extended_index(index, stop - nobs)[first:stop]


def is_position(index: pd.Index, key: Any) -> bool:
    """Tell whether a key counts observations: an integer that is not one of the index's years."""
    if not isinstance(key, numbers.Integral):
        return False
    numbered_by_time = index.dtype.kind in "iuf" and as_times(index) is not None
    return not (numbered_by_time and key >= index[0])


def locate(index: pd.Index, key: Any, name: str) -> int:
    """Return the position of a key: an integer position, a year, or the first date from `key`."""
    nobs = len(index)
    if is_position(index, key):
        if key < -nobs:
            raise ValueError(f"{name}={key} is before the first of {nobs} observations.")
        return int(key) if key >= 0 else nobs + int(key)
    times = as_times(index)
    if times is None:
        raise TypeError(f"The series has no dates, so {name} must be an integer, not {key!r}.")
    known = index if index.dtype.kind in "iuf" and isinstance(key, numbers.Real) else times
    label = _as_label(known, key, name)
    if label < known[0] and not isinstance(key, str):
        raise ValueError(f"{name}={key!r} is before the sample starts, in {describe(index[0])}.")
    if label <= known[-1]:
        return int((known < label).sum())
    for steps in _HORIZONS:
        future = future_index(known, steps)
        if future.dtype != known.dtype:
            break
        if label <= future[-1]:
            return nobs + int((future < label).sum())
    raise ValueError(
        f"The dates of the series cannot be continued to {name}={key!r}, since they follow no "
        f"regular calendar. Give a position: the first after the sample is {nobs}."
    )


def locate_end(index: pd.Index, key: Any, name: str) -> int:
    """Return `locate`, with a warning if the key names a span, such as a month, of several rows."""
    position, times = locate(index, key, name), as_times(index)
    if not (
        isinstance(key, str | pd.Period) and isinstance(times, pd.DatetimeIndex | pd.PeriodIndex)
    ):
        return position
    try:
        following = (pd.Period(key) + 1).start_time
    except ValueError:  # it names a moment, not a span
        return position
    try:
        last = locate(index, following, name) - 1
    except ValueError:  # the dates cannot be continued so far
        last = len(index) - 1
    if last > position:
        labels = extended_index(times, last + 1 - len(index))
        warn(
            f"{name}={key!r} stands for the first period in it, {describe(labels[position])}, "
            f"where statsmodels would take the last. Pass {name}='{labels[last]}' for all of it, "
            f"or {name}='{labels[position]}' to stop there.",
            DataWarning,
        )
    return position


def count_steps(index: pd.Index, steps: Any) -> int:
    """Return the number of periods to forecast, which may be given by the last date."""
    if isinstance(steps, numbers.Number):
        return as_length(steps, "steps", 1)
    count = locate_end(index, steps, "steps") + 1 - len(index)
    if count < 1:
        raise ValueError(f"steps={steps!r} is within the sample. Give a later date.")
    return count


def _as_label(times: pd.Index, key: Any, name: str) -> Any:
    try:
        if isinstance(times, pd.PeriodIndex):
            return pd.Period(key, times.freq)
        if not isinstance(times, pd.DatetimeIndex):
            return float(key)
        if isinstance(key, numbers.Real):
            raise TypeError
        stamp = key.to_timestamp() if isinstance(key, pd.Period) else pd.Timestamp(key)
        return stamp.tz_localize(times.tz) if stamp.tz is None else stamp
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an integer or a date, not {key!r}.") from None


def check_aligned(given: pd.Index, wanted: pd.Index, what: str) -> None:
    """Refuse regressors whose labels are not those of the series, if both have labels."""
    numbered = pd.RangeIndex(len(given))
    if given.equals(wanted) or given.equals(numbered) or wanted.equals(numbered):
        return
    own, other = comparable_times(wanted, given) or (wanted, given)
    differs = [one != two for one, two in zip(own, other, strict=True)]
    _check_same(given, wanted, differs, what, "Give it the same index, or pass an array.")


def check_future_dates(exog: Data, past: pd.Index, future: pd.Index, trailing: int) -> None:
    """Refuse future regressors that are dated, but not with the dates of the forecasts.

    `trailing` rows were trimmed from the end of the series, whose labels are `past`.
    """
    if not isinstance(exog, pd.Series | pd.DataFrame):
        return
    pair = comparable_times(past, exog.index)
    if pair is None:
        return
    known, given = pair
    if (
        known.dtype.kind in "iuf"
        and isinstance(exog.index, pd.RangeIndex)
        and given[0] == len(past)
    ):
        return  # these are the numbers of the rows that follow, not years
    wanted = None if future[0] == len(past) else comparable_times(future, given)
    remedy = f"Pass the rows that follow {describe(past[-1])}, in order."
    if trailing:
        remedy += f" The series ends there once its last {trailing} incomplete rows are trimmed."
    if wanted is not None:
        _check_same(exog.index, future, list(wanted[0] != wanted[1]), "the forecasts", remedy)
    elif given[0] <= known[-1] or not given.is_monotonic_increasing:
        raise ValueError(
            f"exog is not aligned with the forecasts: its dates, from {describe(exog.index[0])}, "
            f"do not follow the series. {remedy}"
        )


def _check_same(
    given: pd.Index, wanted: pd.Index, differs: list[bool], what: str, remedy: str
) -> None:
    if any(differs):
        row = differs.index(True)
        raise ValueError(
            f"exog is not aligned with {what}: its row {row} is {describe(given[row])}, not "
            f"{describe(wanted[row])}. {remedy}"
        )
