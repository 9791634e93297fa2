"""Several series on one time axis, validated."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_int
from gacvmodels.core.exceptions import NonStationaryWarning, warn
from gacvmodels.core.input.panels import members_of
from gacvmodels.core.input.series import (
    MIN_NOBS,
    Sample,
    TimeSeries,
    as_column,
    as_floats,
    as_series,
    check_variation,
)
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.screening import looks_nonstationary
from gacvmodels.core.storage import Stored
from gacvmodels.core.times.checks import check_index
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import describe, period_unit
from gacvmodels.core.typing import Array, Data

#: A combination of the standardised series with less variance than this is rounding error.
_COLLINEAR = 1e-10
_PERIOD_CODES = {"months": "M", "quarters": "Q", "years": "Y"}
_ONE_FREQUENCY = "Bring all the series to the lowest frequency, for example with resample()."


@dataclass(frozen=True)
class Columns(Stored):
    """Complete series over a common span, none constant and none a combination of the others."""

    values: Array
    index: pd.Index
    names: tuple[str, ...]
    notes: list[str]

    def sample(self) -> Sample:
        """Return the description that results keep."""
        return TimeSeries(self.values[:, 0], self.index, ", ".join(self.names)).sample()

    def differenced(self, diff: int) -> Columns:
        """Return the series differenced `diff` times, which are shorter by as many rows."""
        diff = as_int(diff, "diff")
        if diff == 0:
            return self
        if len(self.values) - diff < MIN_NOBS:
            raise ValueError(
                f"diff={diff} leaves fewer than {MIN_NOBS} of the {len(self.values)} observations. "
                "Lower diff or use longer series."
            )
        values, index = np.diff(self.values, diff, axis=0), self.index[diff:]
        for name, column in zip(self.names, values.T, strict=True):
            check_variation(TimeSeries(column, index, f"{name} after differencing"))
        _check_rank(values, self.names, " after differencing")
        return replace(self, values=values, index=index)


def read_columns(data: Data, *, least: int = 2) -> Columns:
    """Validate and copy at least `least` series, and cut them to the span that they share."""
    members = members_of(data)
    names = tuple(str(name) for name in members.names)
    if len(names) < least:
        raise ValueError(
            f"At least {least} series are needed, and the data hold {len(names)}. Pass a "
            "DataFrame with a column for each, or a dict of series."
        )
    if len(set(names)) < len(names):
        raise ValueError(f"Two of the series have the same name as text: {names}. Rename one.")
    if isinstance(members.items, pd.DataFrame):
        items = [members.items.iloc[:, at] for at in range(len(names))]
    else:
        items = members.items
    if len(items[0]) < MIN_NOBS <= len(names) and isinstance(members.items, pd.DataFrame):
        raise ValueError(
            f"The data are too short: they have {len(items[0])} rows and {len(names)} columns. "
            "If each row is a series, transpose them."
        )
    columns = [as_column(item, name).rename(name) for item, name in zip(items, names, strict=True)]
    columns = _on_one_index(columns, [isinstance(item, pd.Series | pd.DataFrame) for item in items])
    index, floats = columns[0].index, [as_floats(column) for column in columns]
    rows, notes = _common_span(floats, index, names)
    index = index[rows]
    check_index(index, ", ".join(names))
    values = np.empty((len(index), len(names)), order="F")
    for at, name in enumerate(names):
        column = pd.Series(floats[at][rows], index, name=name, copy=False)
        values[:, at] = as_series(column, check_dates=False).values
    _check_rank(values, names)
    return Columns(values, index, names, notes)


def position_of(names: Sequence[str], name: Any) -> int:
    """Return the position of a series, given by its name or, failing that, by its number."""
    if str(name) in names:
        return list(names).index(str(name))
    is_number = isinstance(name, numbers.Integral) and not isinstance(name, bool)
    # Where the columns are themselves named by numbers, another number is a slip.
    if is_number and 0 <= name < len(names) and not any(known.isdigit() for known in names):
        return int(name)
    raise ValueError(f"No series is named {name!r}. Choose from {', '.join(map(repr, names))}.")


def warn_if_trending(columns: Columns, remedy: str) -> None:
    """Warn once of all the series that look non-stationary; `remedy` is a whole sentence."""
    trending = [
        name
        for name, values in zip(columns.names, columns.values.T, strict=True)
        if looks_nonstationary(values, Periodogram.of(values))
    ]
    if trending:
        looks = "looks" if len(trending) == 1 else "look"
        warn(
            f"{_listed(trending)} {looks} non-stationary, with a trend or a root near one, which "
            f"can make unrelated series seem related. {remedy}",
            NonStationaryWarning,
        )


def _listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def _on_one_index(columns: list[pd.Series], labelled: list[bool]) -> list[pd.Series]:
    """Match series by their labels; those that have none must be as long as the others."""
    own = [column for column, has_labels in zip(columns, labelled, strict=True) if has_labels]
    index = (own or columns)[0].index
    same_labels = all(column.index.equals(index) for column in own)
    if same_labels and all(len(column) == len(index) for column in columns):
        return [column.set_axis(index) for column in columns]
    if not all(labelled):
        lengths = ", ".join(f"{column.name} has {len(column)}" for column in columns)
        raise ValueError(
            f"The series cannot be matched row by row ({lengths} rows), and some have no dates. "
            "Pass each as a pandas Series with its dates, or cut them to the same span."
        )
    keys = _comparable_labels(columns)
    try:
        union = keys[0].append(keys[1:]).unique().sort_values()
    except TypeError:
        raise ValueError(
            "The series are labelled in different ways, such as dates with and without a time "
            "zone, so their rows cannot be matched. Give them all the same kind of index."
        ) from None
    return [column.set_axis(key).reindex(union) for column, key in zip(columns, keys, strict=True)]


def _comparable_labels(columns: list[pd.Series]) -> list[pd.Index]:
    """Return each series' times, as periods where a quarter may be dated by any of its days."""
    for column in columns:
        check_index(column.index, column.name)
        if not column.index.is_unique:
            raise ValueError(f"{column.name} repeats a label, so its rows cannot be matched.")
    units = [period_unit(column.index) for column in columns]
    if len(set(units)) > 1:
        pairs = zip(columns, units, strict=True)
        counted = ", ".join(f"{column.name} is in {unit}" for column, unit in pairs)
        remedy = "Give them all dates." if "observations" in units else _ONE_FREQUENCY
        raise ValueError(f"The series have different frequencies: {counted}. {remedy}")
    keys = []
    for column in columns:
        times = as_times(column.index)
        if isinstance(times, pd.PeriodIndex):
            times = times.to_timestamp()
        if isinstance(times, pd.DatetimeIndex) and units[0] in _PERIOD_CODES:
            times = times.tz_localize(None).to_period(_PERIOD_CODES[units[0]])
        keys.append(column.index if times is None else times)
    return keys


def _common_span(
    floats: list[Array], index: pd.Index, names: tuple[str, ...]
) -> tuple[slice, list[str]]:
    """Return the rows from the latest start to the earliest end, and a note if any are lost."""
    starts, stops = np.zeros(len(names), dtype=int), np.full(len(names), len(index))
    for at, values in enumerate(floats):
        if not np.isnan(values).any():
            continue
        present = np.flatnonzero(~np.isnan(values))
        if present.size == 0:
            raise ValueError(f"Every value of {names[at]} is missing. Check how it was computed.")
        if present.size > 2 and (step := np.diff(present).min()) > 1:
            raise ValueError(
                f"{names[at]} has a value in only one row of every {step}, so the series have "
                f"different frequencies, or are dated on different days. {_ONE_FREQUENCY}"
            )
        starts[at], stops[at] = present[0], present[-1] + 1
    rows = slice(int(starts.max()), int(stops.min()))
    reasons = []
    if starts.min() < rows.start:
        reasons.append(f"{names[starts.argmax()]} starts at {_label(index, rows.start)}")
    if stops.max() > rows.stop:
        reasons.append(f"{names[stops.argmin()]} ends at {_label(index, rows.stop - 1)}")
    if not reasons:
        return rows, []
    if rows.stop - rows.start < MIN_NOBS:
        raise ValueError(
            f"The series overlap in {max(rows.stop - rows.start, 0)} observations, and at least "
            f"{MIN_NOBS} are needed: {' and '.join(reasons)}. Check their dates, or leave one out."
        )
    return rows, [f"The series are cut to their common span: {' and '.join(reasons)}."]


def _label(index: pd.Index, row: int) -> str:
    return describe(index[row], period_unit(index))


def _check_rank(values: Array, names: tuple[str, ...], stage: str = "") -> None:
    """Refuse series of which one is a linear combination of the others, and name them."""
    nobs, count = values.shape
    if count == 1:
        return
    if nobs <= count:
        raise ValueError(
            f"There are {count} series but only {nobs} observations{stage}. If each row is a "
            "series, transpose the data; otherwise use fewer series or longer ones."
        )
    variances, directions = np.linalg.eigh(np.corrcoef(values, rowvar=False))
    if variances[0] < _COLLINEAR:
        weights = np.abs(directions[:, 0])
        involved = [name for name, weight in zip(names, weights, strict=True) if weight > 1e-4]
        raise ValueError(
            f"{_listed(involved)} are collinear{stage}: one is a linear combination of the rest, "
            "as a total is of its parts. Leave one of them out."
        )
