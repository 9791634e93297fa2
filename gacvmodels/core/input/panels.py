"""Many series, named and validated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gacvmodels.core.input.frames import to_pandas
from gacvmodels.core.input.series import MIN_NOBS, as_array, as_column, as_series, is_usable
from gacvmodels.core.storage import Stored
from gacvmodels.core.times.checks import check_index
from gacvmodels.core.times.stacking import find_stacking
from gacvmodels.core.typing import Array, Data


@dataclass(frozen=True)
class Panel(Stored):
    """Validated series, of any lengths."""

    names: pd.Index
    series: list[Array]

    @property
    def shortest(self) -> int:
        """The least number of observations."""
        return min(values.size for values in self.series)


class Members(NamedTuple):
    """The names and members of a panel, not yet validated: a frame's columns, or a list."""

    names: pd.Index
    items: pd.DataFrame | list[Any]


def members_of(panel: Data) -> Members:
    """Name the columns of a frame or array, its stacked series, or the items of a dict or list."""
    panel = to_pandas(panel)
    if isinstance(panel, Mapping):
        members = Members(pd.Index(list(panel)), list(panel.values()))
    elif isinstance(panel, list | tuple) and not (panel and np.isscalar(panel[0])):
        labels = [getattr(item, "name", None) for item in panel]
        named = None not in labels and len(set(labels)) == len(labels)
        members = Members(pd.Index(labels if named else range(len(panel))), list(panel))
    else:
        members = _unstacked(_as_frame(panel))
    _check_names(members.names)
    return members


def validate(members: Members) -> Panel:
    """Validate and copy each series."""
    if isinstance(members.items, pd.DataFrame):
        return _from_frame(members.items)
    pairs = zip(members.names, members.items, strict=True)
    return Panel(members.names, [_values(column, name) for name, column in pairs])


def as_panel(panel: Data) -> Panel:
    """Validate and copy the series of any panel."""
    return validate(members_of(panel))


def _unstacked(frame: pd.DataFrame) -> Members:
    """Split the series that a MultiIndex stacks, naming them by key and, if need be, column."""
    if not isinstance(frame.index, pd.MultiIndex) or frame.empty:
        return Members(frame.columns, frame)
    stacking, single = find_stacking(frame.index), frame.shape[1] == 1
    # One column is no panel unless it is stacked, which settles the doubt.
    keys = sorted(stacking.keys + stacking.doubtful) if single else stacking.keys
    if not keys:
        return Members(frame.columns, frame)
    _check_names(frame.columns)
    series = {}
    level = keys if len(keys) > 1 else keys[0]
    for key, rows in frame.groupby(level=level, sort=False, observed=True, dropna=False):
        for heading, column in rows.droplevel(keys).items():
            parts = key if len(keys) > 1 else (key,)
            series[key if single else (*parts, heading)] = column
    return Members(pd.Index(list(series)), list(series.values()))


def _values(column: Data, name: Any, check_dates: bool = True) -> Array:
    label = f"series {name}"
    return as_series(as_column(column, label).rename(label), check_dates=check_dates).values


def _as_frame(panel: Data) -> pd.DataFrame:
    if isinstance(panel, pd.DataFrame | pd.Series):
        return pd.DataFrame(panel)
    array = as_array(panel, "panel")
    if array.ndim > 2:
        raise ValueError(f"Pass a table with one column for each series, not shape {array.shape}.")
    return pd.DataFrame(array)


def _check_names(names: pd.Index) -> None:
    if names.empty:
        raise ValueError(
            "The table holds no series. Pass a column for each. If its file is not separated by "
            "commas, read it with sep=."
        )
    if not names.is_unique:
        raise ValueError(f"The table repeats the name {names[names.duplicated()][0]}. Rename one.")


def _from_frame(frame: pd.DataFrame) -> Panel:
    if len(frame) < MIN_NOBS <= frame.shape[1]:
        raise ValueError(
            f"panel is too short: it has {len(frame)} rows and {frame.shape[1]} columns. If each "
            "row is a series, transpose it."
        )
    check_index(frame.index, "panel")
    rows, clean = np.empty((0, 0)), np.zeros(frame.shape[1], dtype=bool)
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in set(frame.dtypes)):
        rows = np.array(frame.to_numpy().T, dtype=float, order="C")
        clean = is_usable(rows)
    series = [
        rows[at] if clean[at] else _values(frame.iloc[:, at], name, check_dates=False)
        for at, name in enumerate(frame.columns)
    ]
    return Panel(frame.columns.copy(), series)
