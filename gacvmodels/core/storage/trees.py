"""Values as trees of builtins, which do not depend on the versions of NumPy and pandas.

A branch is a tuple ``(tag, *parts)``. A leaf is None, a number, text or bytes, or else an object
of the user's own, such as a function, which is left to its own pickle. Files of every format are
read here, so a tag keeps its meaning for ever.
"""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.storage import calendars

_BUILTIN_LEAVES = (type(None), bool, int, float, str, bytes)
_COLLECTIONS = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}
_NULLABLE_ARRAYS = {
    "b": pd.arrays.BooleanArray,
    "i": pd.arrays.IntegerArray,
    "u": pd.arrays.IntegerArray,
    "f": pd.arrays.FloatingArray,
}


def encode(value: Any) -> Any:
    """Return the tree of a value."""
    if type(value) in _BUILTIN_LEAVES:
        return value
    if hasattr(type(value), "__stored_as__"):
        return "object", value.__stored_as__(), encode(value.__getstate__())
    if isinstance(value, dict):
        return "dict", [[encode(key), encode(item)] for key, item in value.items()]
    for tag, collection in _COLLECTIONS.items():
        if isinstance(value, collection):
            return tag, [encode(item) for item in value]
    if isinstance(value, np.ndarray):
        return _encode_array(value)
    if isinstance(value, pd.Index):
        return _encode_index(value)
    if isinstance(value, pd.Series):
        return "series", encode(value.name), encode(value.index), _encode_column(value)
    if isinstance(value, pd.DataFrame):
        columns = [_encode_column(column) for _, column in value.items()]
        return "table", encode(value.index), encode(value.columns), columns
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return "extension array", _encode_column(pd.Series(value))
    return _encode_scalar(value)


def _encode_array(array: np.ndarray) -> Any:
    if array.dtype.names or isinstance(array, np.ma.MaskedArray):
        return array
    if array.dtype.hasobject:
        return "objects", array.shape, [encode(item) for item in array.ravel()]
    return "array", array.dtype.str, array.shape, array.tobytes()


def _encode_column(column: pd.Series) -> Any:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "M":
        return _encode_array(column.to_numpy())
    return _encode_index(pd.Index(column.array))


def _encode_index(index: pd.Index) -> tuple[Any, ...]:
    name, dtype = encode(index.name), index.dtype
    if isinstance(index, pd.RangeIndex):
        return "range", name, index.start, index.stop, index.step
    if isinstance(index, pd.PeriodIndex):
        return "periods", name, encode(index.asi8), calendars.period_name(index)
    if isinstance(index, pd.DatetimeIndex):
        instants = index if index.tz is None else index.tz_convert(None)
        zone = calendars.zone_name(index.tz)
        return "dates", name, encode(instants.to_numpy()), zone, encode(index.freq)
    if isinstance(index, pd.TimedeltaIndex):
        return "durations", name, encode(index.to_numpy()), encode(index.freq)
    if isinstance(index, pd.IntervalIndex):
        return "intervals", name, encode(index.left), encode(index.right), index.closed
    if isinstance(index, pd.CategoricalIndex):
        return "categories", name, encode(index.codes), encode(index.categories), index.ordered
    if isinstance(index, pd.MultiIndex):
        return "levels", encode([index.get_level_values(level) for level in range(index.nlevels)])
    if isinstance(dtype, pd.StringDtype):
        return "text", name, encode(index.to_numpy(object)), dtype.na_value is pd.NA
    if index.inferred_type == "string" and dtype == pd.Index([""]).dtype:  # before pandas 3
        return "text", name, encode(index.to_numpy(object)), False
    if hasattr(dtype, "numpy_dtype") and dtype.kind in _NULLABLE_ARRAYS:
        values = index.array.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
        return "nullable", name, encode(values), encode(index.isna())
    if isinstance(dtype, np.dtype | pd.SparseDtype):
        return "labels", name, encode(index.to_numpy())
    return "labels", name, encode(np.fromiter(index, object, len(index)))


def _encode_scalar(value: Any) -> Any:
    if value is pd.NA:
        return ("NA",)
    if value is pd.NaT:
        return ("NaT",)
    if isinstance(value, np.datetime64 | np.timedelta64 | np.longdouble | np.clongdouble):
        return "element", encode(np.array([value]))
    if isinstance(value, np.number | np.bool_ | np.character):
        return encode(value.item())
    if isinstance(value, pd.Timestamp):
        return "timestamp", encode(value.asm8), calendars.zone_name(value.tz)
    if isinstance(value, pd.Timedelta):
        return "duration", encode(value.asm8)
    if isinstance(value, pd.Period):
        return "element", encode(pd.Index([value]))
    if isinstance(value, pd.Interval):
        return "interval", encode(value.left), encode(value.right), value.closed
    if type(value) is getattr(pd.offsets, type(value).__name__, None):
        return "offset", type(value).__name__, encode(calendars.offset_arguments(value))
    if type(value) is datetime.datetime:
        return "datetime", encode(pd.Timestamp(value))
    if type(value) is datetime.date:
        return "date", value.isoformat()
    if type(value) is datetime.time:
        return "time", value.isoformat()
    if type(value) is datetime.timedelta:
        return "timedelta", value.days, value.seconds, value.microseconds
    if type(value) is Decimal:
        return "decimal", str(value)
    if type(value) is complex:
        return "complex", value.real, value.imag
    return value


def foreign_leaves(tree: Any) -> Iterator[Any]:
    """Yield what a tree holds besides builtins."""
    if isinstance(tree, list | tuple):
        for branch in tree:
            yield from foreign_leaves(branch)
    elif type(tree) not in _BUILTIN_LEAVES:
        yield tree


class Decoder:
    """Reverses `encode`, given the function that makes a stored object from its name and state."""

    def __init__(self, build: Callable[[Any, dict[str, Any]], Any]) -> None:
        self._build = build

    def decode(self, tree: Any) -> Any:
        """Return the value of a tree."""
        if not isinstance(tree, tuple):
            return tree
        match tree:
            case ("object", name, state):
                return self._build(name, self.decode(state))
            case ("dict", pairs):
                return {self.decode(key): self.decode(item) for key, item in pairs}
            case (tag, items) if tag in _COLLECTIONS:
                return _COLLECTIONS[tag](self.decode(item) for item in items)
            case ("array", dtype, shape, raw):
                return np.frombuffer(raw, dtype).reshape(shape).copy()
            case ("objects", shape, items):
                return np.fromiter(map(self.decode, items), object, len(items)).reshape(shape)
            case ("table", index, names, columns):
                columns = {at: _as_series(self.decode(item)) for at, item in enumerate(columns)}
                labels = self.decode(index)
                table = pd.DataFrame(columns, pd.RangeIndex(len(labels)))
                return table.set_axis(labels).set_axis(self.decode(names), axis=1)
        return _assemble([self.decode(part) for part in tree])


def _as_series(column: np.ndarray | pd.Index) -> pd.Series:
    return pd.Series(column, dtype=column.dtype)


def _assemble(branch: list[Any]) -> Any:
    """Make a value from a branch whose parts are decoded already."""
    match branch:
        case ("series", name, index, column):
            return _as_series(column).set_axis(index).rename(name)
        case ("extension array", column):
            return _as_series(column).array
        case ("frame", index, columns):  # format 1
            return pd.DataFrame({name: item.array for name, item in columns.items()}, index)
        case ("levels", levels):
            return pd.MultiIndex.from_arrays(levels)
        case ("NA",):
            return pd.NA
        case ("NaT",):
            return pd.NaT
        case ("element", values):
            return values[0]
        case ("timestamp", instant, zone):
            return calendars.make_dates(np.array([instant]), zone, None)[0]
        case ("duration", length):
            return pd.Timedelta(length)
        case ("interval", left, right, closed):
            return pd.Interval(left, right, closed)
        case ("offset", name, arguments):
            return calendars.make_offset(name, arguments)
        case ("datetime", timestamp):
            return timestamp.to_pydatetime()
        case ("date", text):
            return datetime.date.fromisoformat(text)
        case ("time", text):
            return datetime.time.fromisoformat(text)
        case ("timedelta", days, seconds, microseconds):
            return datetime.timedelta(days, seconds, microseconds)
        case ("decimal", text):
            return Decimal(text)
        case ("complex", real, imaginary):
            return complex(real, imaginary)
    tag, name, *parts = branch
    return _assemble_index([tag, *parts]).set_names([name])


def _assemble_index(branch: list[Any]) -> pd.Index:
    match branch:
        case ("range", start, stop, step):
            return pd.RangeIndex(start, stop, step)
        case ("periods", ordinals, freq):
            return pd.Index(pd.arrays.PeriodArray(ordinals, dtype=calendars.period_dtype(freq)))
        case ("dates", instants, zone, freq):
            return calendars.make_dates(instants, zone, freq)
        case ("durations", values, freq):
            return pd.TimedeltaIndex(values, freq=freq)
        case ("intervals", left, right, closed):
            return pd.IntervalIndex.from_arrays(left, right, closed)
        case ("categories", codes, categories, ordered):
            return pd.CategoricalIndex(pd.Categorical.from_codes(codes, categories, ordered))
        case ("text", values, nullable):
            return pd.Index(values, dtype="string" if nullable else None)
        case ("nullable", values, missing):
            return pd.Index(_NULLABLE_ARRAYS[values.dtype.kind](values, missing))
        case ("labels", values):
            return pd.Index(values, dtype=values.dtype, tupleize_cols=False)
        case ("index", values):  # format 1, in which pandas 2.0 wrote nullable numbers as objects
            return pd.Index(values, tupleize_cols=False).infer_objects()
    raise ValueError(f"This file holds an unknown kind of value, {branch[0]}. Upgrade gacvmodels.")
