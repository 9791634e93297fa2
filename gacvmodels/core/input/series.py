"""The one validator that turns what users pass into a clean series."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.input.bad_values import find_missing_code, is_missing_code, not_a_number
from gacvmodels.core.input.frames import to_pandas
from gacvmodels.core.storage import Stored
from gacvmodels.core.times.checks import check_index
from gacvmodels.core.times.spacing import describe, period_unit
from gacvmodels.core.typing import Array, Data

MIN_NOBS = 8
#: Variances, and spectral peaks well above them, must stay within the range of a float.
_SPREAD_RANGE = (1e-140, 1e140)
#: A spread this small, relative to the level, is rounding error.
_CONSTANT = 1e-13
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Sample(Stored):
    """What a result says about its series; it holds no observations."""

    name: str
    nobs: int
    span: tuple[str, str]
    unit: str
    trimmed: int

    def dates(self) -> str:
        """Return the first and last labels, with quarters as ``1947Q2 to 2012Q1`` and so on."""
        return " to ".join(self._shortened(label) for label in self.span)

    def _shortened(self, label: str) -> str:
        if self.unit in ("months", "quarters", "years") and _ISO_DAY.match(label):
            return describe(pd.Timestamp(label[:10]), self.unit)
        return label

    def facts(self) -> dict[str, Any]:
        """Return the lines with which every summary opens."""
        note = f" ({self.trimmed} trimmed)" if self.trimmed else ""
        return {
            "Series": self.name,
            "Sample": self.dates(),
            "No. Observations": f"{self.nobs}{note}",
        }


@dataclass(frozen=True)
class TimeSeries(Stored):
    """Non-constant values in time order, owned by the package.

    They are finite, except for any NaN inside a series that was read with ``allow_missing``.
    """

    values: Array
    index: pd.Index
    name: str
    trimmed: int = 0

    @property
    def nobs(self) -> int:
        """The number of observations."""
        return self.values.size

    def sample(self) -> Sample:
        """Return the description that results keep."""
        span = describe(self.index[0]), describe(self.index[-1])
        return Sample(self.name, self.nobs, span, period_unit(self.index), self.trimmed)

    def standardised(self) -> Array:
        """Return the values with mean zero and variance one."""
        centred = self.values - self.values.mean()
        return centred / centred.std()


def as_series(
    data: Data, name: str = "y", *, check_dates: bool = True, allow_missing: bool = False
) -> TimeSeries:
    """Validate and copy one series, trimming missing values at either end.

    Parameters
    ----------
    data : array_like
        What the user passed.
    name : str
        What to call a series that has no name.
    check_dates : bool
        False if the caller has checked an index that many series share.
    allow_missing : bool
        Whether NaNs inside the series are kept instead of refused. `nobs` then counts them.
    """
    column = as_column(data, name)
    values = as_floats(column)
    rows = complete_rows(values, column.index, column.name, allow_missing=allow_missing)
    index = column.index[rows]
    if check_dates:
        check_index(index, column.name)
    series = TimeSeries(values[rows], index, column.name, values.size - len(index))
    check_variation(series)
    return series


def as_column(data: Data, name: str) -> pd.Series:
    """Return one-dimensional data as a Series named by a string, without converting values."""
    data = to_pandas(data)
    if isinstance(data, pd.DataFrame):
        if data.shape[1] == 0:
            raise ValueError(
                f"{name} has no columns. If its file is not separated by commas, read it with sep=."
            )
        if data.shape[1] > 1:
            shown = ", ".join(map(repr, data.columns[:8]))
            if data.shape[1] > 8:
                shown += ", ..."
            raise ValueError(
                f"{name} must be one series, but it has {data.shape[1]} columns ({shown}). "
                "Select one column."
            )
        data = data.iloc[:, 0]
    if isinstance(data, pd.Series):
        label = name if data.name is None else str(data.name)
        return pd.Series(data.array, index=data.index, name=label, copy=False)
    array = as_array(data, name)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise ValueError(
            f"{name} must be one series, but it has shape {array.shape}. Select one column."
        )
    return pd.Series(array, name=name, copy=False)


def as_array(data: Data, name: str) -> Array:
    """Return a sequence as an array, with masked entries missing."""
    if np.ma.isMaskedArray(data):
        return np.where(np.ma.getmaskarray(data), np.nan, data.data.astype(object))
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"{name} has rows of different lengths. Pass a flat sequence.") from error
    if array.ndim == 0:
        raise TypeError(
            f"{name} must be a sequence of numbers, such as a pandas Series, an array or a "
            f"list, not {type(data).__name__}."
        )
    return array


def as_floats(column: pd.Series) -> Array:
    """Return a float copy of a column, with NaN where a value is missing."""
    kind = column.dtype.kind
    if kind in "biuf":
        if isinstance(column.dtype, np.dtype):
            return np.array(column.to_numpy(), dtype=float)
        return np.array(column.to_numpy(dtype=float, na_value=np.nan))
    cells = column.to_numpy(dtype=object)
    values = np.full(cells.size, np.nan)
    for row in np.flatnonzero(~pd.isna(cells)).tolist():
        try:
            values[row] = _as_number(cells[row])
        except (TypeError, ValueError):
            raise not_a_number(column.name, cells[row], _place(column.index, row)) from None
    return values


def _as_number(cell: Any) -> float:
    if isinstance(cell, np.complexfloating):
        raise TypeError
    return np.nan if isinstance(cell, str) and not cell.strip() else float(cell)


def _place(index: pd.Index, row: int) -> str:
    label = describe(index[row])
    return f"position {row}" if label == str(row) else f"{label} (position {row})"


def complete_rows(
    values: Array, index: pd.Index, name: str, *, allow_missing: bool = False
) -> slice:
    """Return the rows left after trimming missing ends.

    An infinite value is refused, and so is a NaN inside the series unless `allow_missing`. A
    value that looks like a code for a missing one draws a warning.
    """
    warn_of_missing_code(values, index, name)
    if np.isfinite(values).all():
        return slice(0, values.size)
    if np.isinf(values).any():
        raise ValueError(
            f"{name} has an infinite value at {_place(index, int(np.isinf(values).argmax()))}. "
            "Look for a division by zero or the logarithm of zero, and correct the value."
        )
    present = np.flatnonzero(~np.isnan(values))
    if present.size == 0:
        raise ValueError(f"Every value of {name} is missing. Check how it was read or computed.")
    rows = slice(int(present[0]), int(present[-1]) + 1)
    holes = rows.start + np.flatnonzero(np.isnan(values[rows]))
    if holes.size and not allow_missing:
        count = "1 missing value" if holes.size == 1 else f"{holes.size} missing values"
        raise ValueError(
            f"{name} has {count} (NaN) inside the series, starting at "
            f"{_place(index, int(holes[0]))}. Dropping rows would splice time. "
            'GLCM(..., likelihood="exact") fits a series with missing values; for anything else '
            "fill them, for example with interpolate(), or use a stretch without any. "
            "If they are market holidays, dropna() leaves the trading days."
        )
    return rows


def warn_of_missing_code(values: Array, index: pd.Index, name: str) -> None:
    """Warn if an extreme outlier is a number such as -999, with which files mark missing values."""
    code = find_missing_code(values)
    if code is None:
        return
    rows = np.flatnonzero(values == code)
    often = "once, at" if rows.size == 1 else f"{rows.size} times, first at"
    warn(
        f"{name} takes the value {code:.7g} {often} {_place(index, int(rows[0]))}. It lies far "
        "from all the others and looks like a code for a missing value, but is analysed as data. "
        f"If it is a code, read the file with na_values=[{code:.7g}], or use "
        f"replace({code!r}, np.nan).",
        DataWarning,
    )


def is_usable(rows: Array) -> Array:
    """Mark the rows that are complete and that `as_series` is sure to pass without a word."""
    if rows.shape[1] < MIN_NOBS:
        return np.zeros(len(rows), dtype=bool)
    lows, highs = rows.min(axis=1), rows.max(axis=1)
    with np.errstate(all="ignore"):
        spread = highs - lows
    ends = zip(lows.tolist(), highs.tolist(), strict=True)
    coded = np.array([is_missing_code(low) or is_missing_code(high) for low, high in ends])
    least = np.maximum(2 * _CONSTANT * np.abs(rows[:, 0]), _SPREAD_RANGE[0])
    return (least < spread) & (spread < _SPREAD_RANGE[1]) & ~coded


def check_variation(series: TimeSeries) -> None:
    """Refuse a series that is too short, constant, or too large or small to square."""
    missing = np.isnan(series.values)
    observed = series.values[~missing] if missing.any() else series.values
    if observed.size < MIN_NOBS:
        raise ValueError(
            f"{series.name} is too short: it has {observed.size} observations, and at least "
            f"{MIN_NOBS} are needed."
        )
    low, high = float(observed.min()), float(observed.max())
    if high - low <= _CONSTANT * max(abs(low), abs(high)):
        raise ValueError(
            f"{series.name} is constant (every value is {high:g}), so it has no spectrum. "
            "Check that this is the column you meant."
        )
    if not _SPREAD_RANGE[0] < high - low < _SPREAD_RANGE[1]:
        raise ValueError(
            f"The scale of {series.name} is too extreme: its values span {high - low:.0e}, so "
            "its variance would overflow or underflow a float. Rescale the series."
        )
