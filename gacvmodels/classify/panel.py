"""Many series: their validation, and work on them in blocks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import joblib
import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_int
from gacvmodels.core.periodogram import Periodogram
from gacvmodels.core.progress import track
from gacvmodels.core.screening import looks_nonstationary, warn_nonstationary
from gacvmodels.core.series import MIN_NOBS, as_array, as_column, as_series, is_usable
from gacvmodels.core.storage import Stored
from gacvmodels.core.timeindex import check_index
from gacvmodels.core.typing import Array, Data

#: Blocks hold about this many observations whatever `n_jobs` is, so results do not depend on it.
_BLOCK = 2**17


@dataclass(frozen=True)
class Panel(Stored):
    """Validated series, of any lengths."""

    names: pd.Index
    series: list[Array]

    @property
    def shortest(self) -> int:
        """The least number of observations."""
        return min(values.size for values in self.series)

    def map(self, task: Callable[[Periodogram], Array], n_jobs: Any, progress: bool) -> Array:
        """Return a task's row for each series, from the periodograms of blocks of one length."""
        if n_jobs is not None and as_int(n_jobs, "n_jobs", -1024) == 0:
            raise ValueError("n_jobs must not be 0. Use 1 for a serial run or -1 for every core.")
        lengths, blocks = np.array([values.size for values in self.series]), []
        for length in np.unique(lengths):
            members, size = np.flatnonzero(lengths == length), max(_BLOCK // length, 1)
            blocks += np.split(members, range(size, members.size, size))
        calls = (
            joblib.delayed(_run)(
                task, np.array([self.series[at] for at in block]), self.names[block]
            )
            for block in blocks
        )
        try:
            parallel = joblib.Parallel(n_jobs, return_as="generator")
        except ValueError:  # some backends return all results at once
            parallel = joblib.Parallel(n_jobs)
        results = list(track(parallel(calls), progress, len(blocks), "block"))
        order = np.argsort(np.concatenate(blocks))
        rows, trending = (np.concatenate(part)[order] for part in zip(*results, strict=True))
        if trending.any():
            others = f" (like {trending.sum() - 1} more)" * int(trending.sum() > 1)
            warn_nonstationary(f"Series {self.names[trending.argmax()]}{others}")
        return rows


def _run(
    task: Callable[[Periodogram], Array], block: Array, names: pd.Index
) -> tuple[Array, Array]:
    periodogram = Periodogram.of(block)
    try:
        return task(periodogram), looks_nonstationary(block, periodogram)
    except ValueError as error:
        if len(block) == 1:
            raise ValueError(f"Series {names[0]}: {error}") from None
        for row in range(len(block)):  # find the series at fault
            _run(task, block[row : row + 1], names[row : row + 1])
        raise


def as_panel(panel: Data) -> Panel:
    """Validate and copy the columns of a frame or array, or the items of a dict or list."""
    if isinstance(panel, Mapping):
        names, columns = pd.Index(list(panel)), list(panel.values())
    elif isinstance(panel, list | tuple) and not (panel and np.isscalar(panel[0])):
        labels = [getattr(item, "name", None) for item in panel]
        named = None not in labels and len(set(labels)) == len(labels)
        names, columns = pd.Index(labels if named else range(len(panel))), list(panel)
    else:
        return _from_frame(_as_frame(panel))
    _check_names(names)
    pairs = zip(names, columns, strict=True)
    return Panel(names, [_values(column, name) for name, column in pairs])


def _values(column: Data, name: Any, check_dates: bool = True) -> Array:
    label = f"series {name}"
    return as_series(as_column(column, label).rename(label), check_dates=check_dates).values


def _as_frame(panel: Data) -> pd.DataFrame:
    if isinstance(panel, pd.DataFrame | pd.Series):
        return pd.DataFrame(panel)
    array = as_array(panel, "panel")
    if array.ndim > 2:
        raise ValueError(f"panel must have one column for each series, not shape {array.shape}.")
    return pd.DataFrame(array)


def _check_names(names: pd.Index) -> None:
    if names.empty:
        raise ValueError("panel holds no series. Pass a column for each.")
    if not names.is_unique:
        raise ValueError(f"panel repeats the name {names[names.duplicated()][0]}. Rename one.")


def _from_frame(frame: pd.DataFrame) -> Panel:
    _check_names(frame.columns)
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
