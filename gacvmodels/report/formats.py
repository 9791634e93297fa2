"""Numbers as the cells of a table: one notation for a column, with the digits that matter."""

from __future__ import annotations

import math
import numbers
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gacvmodels.core.times.spacing import describe_all
from gacvmodels.core.typing import Array

#: Beyond these numbers of decimals, or of digits in all, a column turns to scientific notation.
_MOST_DECIMALS, _MOST_DIGITS = 8, 14
#: A difference this small, relative to the values, is rounding error.
_ROUNDING = 1e-10
_PVALUE_HEADING = re.compile(r"P>.*|p[- _]?value", re.IGNORECASE)
_LIMIT_HEADING = re.compile(r"\[[\d.e-]+|[\d.]+\]|lower|upper")


def format_value(value: Any) -> str:
    """Return a table cell: four decimals where that is informative, else scientific notation."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not _is_float(value):
        return str(value)
    number = float(value)
    if np.isnan(number):
        return ""
    if number == 0 or 1e-3 <= abs(number) < 1e6:
        return f"{number:.4f}" if abs(number) < 1000 else f"{number:.2f}"
    return f"{number:.3e}"


def format_pvalue(value: float) -> str:
    """Return a p-value to four decimals, or ``<0.0001``, since none is exactly zero."""
    if np.isnan(value):
        return ""
    return "<0.0001" if value < 1e-4 else f"{value:.4f}"


def describe_pvalue(value: float) -> str:
    """Return ``p = 0.0312`` or ``p < 0.0001``, for a sentence or the title of a plot."""
    text = format_pvalue(value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


class _Column(NamedTuple):
    """A column's heading and cells; `floats` has NaN wherever a cell is not a finite float."""

    heading: str
    cells: list[Any]
    floats: Array


def format_frame(frame: pd.DataFrame) -> list[list[str]]:
    """Return the rows of a table as text, with the headings first and the index on the left.

    An estimate, its standard error and its interval share one format, which shows at least two
    digits of every standard error. Any other column has a format of its own.
    """
    columns = [_column(str(heading), values) for heading, values in frame.items()]
    shared = _estimate_formats(columns)
    texts = [[str(frame.index.name or ""), *_stubs(frame.index)]]
    for position, column in enumerate(columns):
        if _holds_pvalues(column):
            cells = [
                format_pvalue(cell) if _is_float(cell) else format_value(cell)
                for cell in column.cells
            ]
        else:
            spec = shared.get(position) or _format_of(column.floats, _resolution(column.floats))
            cells = [_cell(cell, spec) for cell in column.cells]
        texts.append([column.heading, *cells])
    return [list(row) for row in zip(*texts, strict=True)]


def _is_float(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral)


def _column(heading: str, values: pd.Series) -> _Column:
    cells = values.tolist()
    floats = [cell if _is_float(cell) and math.isfinite(cell) else np.nan for cell in cells]
    return _Column(heading, cells, np.array(floats, dtype=float))


def _stubs(index: pd.Index) -> list[str]:
    if index.dtype.kind == "M":
        return describe_all(index)
    return [f"{label:g}" if isinstance(label, float) else str(label) for label in index]


def _holds_pvalues(column: _Column) -> bool:
    outside = (column.floats < 0) | (column.floats > 1)
    return _PVALUE_HEADING.fullmatch(column.heading) is not None and not outside.any()


def _cell(value: Any, spec: str) -> str:
    if not _is_float(value) or not math.isfinite(value):
        return format_value(value)
    text = format(float(value), spec)
    return text.removeprefix("-") if float(text) == 0 else text


def _estimate_formats(columns: list[_Column]) -> dict[int, str]:
    """Return the format that an estimate shares with its error and limits, by column."""
    headings = [column.heading for column in columns]
    limits = [at for at, heading in enumerate(headings) if _LIMIT_HEADING.fullmatch(heading)]
    if len(limits) != 2:
        limits = []
    if "std err" in headings[1:]:
        error = headings.index("std err", 1)
        members, errors = [error - 1, error, *limits], columns[error].floats
    elif limits and limits[0] > 0:
        members = [limits[0] - 1, *limits]
        errors = columns[limits[1]].floats / 2 - columns[limits[0]].floats / 2
    else:
        return {}
    sizes = np.abs(columns[members[0]].floats)
    # An estimate that has no error, or none beyond rounding, is shown to three digits.
    resolution = np.where(errors > _ROUNDING * sizes, errors, sizes / 10)
    values = np.array([columns[at].floats for at in members])
    return dict.fromkeys(members, _format_of(values, resolution))


def _resolution(values: Array) -> Array:
    """Return, for a column without standard errors, the size of which two digits must show."""
    known = values[~np.isnan(values)]
    if not known.any():
        return np.zeros(values.size)
    sizes = np.abs(known)
    if known.min() < 0 < known.max():  # the values pass through zero, so some are small by chance
        least = sizes.max() / 10
    else:
        least = sizes[sizes > 1e-6 * sizes.max()].min()
    spread = known.max() / 2 - known.min() / 2
    if spread > _ROUNDING * sizes.max():
        least = min(least, spread)
    # Values far above the least need no more digits than it has.
    return np.where(
        np.abs(values) > 10 * sizes.min(), np.maximum(least, np.abs(values) / 10), least
    )


def _format_of(values: Array, resolution: Array) -> str:
    """Return the format that shows two digits of each row's `resolution`."""
    rows = resolution > 0
    sizes = np.abs(np.nan_to_num(values))
    if not rows.any():
        return ".4f"
    places = 1 - np.floor(np.log10(resolution[rows]))
    whole_digits = len(f"{sizes.max():.0f}")
    largest = np.maximum(np.atleast_2d(sizes).max(axis=0)[rows], resolution[rows])
    usual = min(4 if largest.min() < 1000 else 2, _MOST_DIGITS - whole_digits)
    decimals = int(max(places.max(), usual, 0))
    if decimals <= _MOST_DECIMALS and whole_digits + decimals <= _MOST_DIGITS:
        return f".{decimals}f"
    digits = (np.floor(np.log10(largest)) + places).max()
    return f".{int(np.clip(digits, 3, _MOST_DIGITS - 2))}e"
