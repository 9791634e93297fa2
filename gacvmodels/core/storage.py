"""Versioned pickling as plain data.

A stored object is a call to `restore` with a format version and a tree of builtins, so a file
depends neither on the package's module layout nor on the pickle formats of NumPy and pandas.
What it does depend on is this module's path, the names of the stored classes and the names of
their attributes. To change one, raise `FORMAT_VERSION`, add a step to `_MIGRATIONS` and add a
file of the new format to ``tests/core/saved``.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cached_property
from os import PathLike
from typing import IO, Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from statsmodels.iolib.smpickle import load_pickle, save_pickle

from gacvmodels.core.timeindex import as_instants, infer_freq

FORMAT_VERSION = 1

File: TypeAlias = str | PathLike[str] | IO[bytes]
_Self = TypeVar("_Self", bound="Stored")

_CLASSES: dict[str, type[Stored]] = {}
#: For each old version, the function that turns its tree into that of the next version.
_MIGRATIONS: dict[int, Callable[[Any], Any]] = {}
#: Period aliases that pandas 3 no longer reads, and the spellings that are stored instead.
_PERIOD_ALIASES = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}
#: How this pandas spells a year that ends in a given month: A-JUN before 2.2, and then Y-JUN.
_YEAR_ENDING = pd.Period("2000", "Y").freqstr[:2]


class Stored:
    """Mixin for objects that pickle as plain, versioned data."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__module__.startswith("gacvmodels."):
            _CLASSES[cls.__name__] = cls

    def _state(self) -> dict[str, Any]:
        """Return what is stored: every attribute that is not a cache."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    def _set_state(self, state: dict[str, Any]) -> None:
        vars(self).update(state)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (FORMAT_VERSION, _encode(self))

    def save(self, fname: File) -> None:
        """Write the object to a file that later releases can open.

        Parameters
        ----------
        fname : str, path or binary file
            Where to write.
        """
        save_pickle(self, fname)

    @classmethod
    def load(cls: type[_Self], fname: File) -> _Self:
        """Read an object written by `save`. Like any pickle, the file must be trusted.

        Parameters
        ----------
        fname : str, path or binary file
            Where to read.
        """
        return load_pickle(fname)


def restore(version: int, tree: Any) -> Any:
    """Rebuild a stored object. Every saved file names this function."""
    if version > FORMAT_VERSION:
        raise ValueError(
            f"This file has storage format {version}, and this release of gacvmodels reads "
            f"formats up to {FORMAT_VERSION}. Upgrade gacvmodels to open it."
        )
    for old in range(version, FORMAT_VERSION):
        tree = _MIGRATIONS[old](tree)
    return _decode(tree)


def _encode(value: Any) -> Any:
    """Turn a value into a tree whose tuples are ``(tag, *parts)`` and whose leaves stay as is."""
    if isinstance(value, Stored):
        cls = type(value)
        name = cls.__name__ if _CLASSES.get(cls.__name__) is cls else cls
        return "object", name, _encode(value._state())
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject:
            return "objects", value.shape, [_encode(item) for item in value.ravel()]
        return "array", value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, np.number | np.bool_ | np.str_):
        return value.item()
    if isinstance(value, pd.Index):
        return _encode_index(value)
    if isinstance(value, pd.DataFrame):
        columns = {name: pd.Index(column, tupleize_cols=False) for name, column in value.items()}
        return "frame", _encode(value.index), _encode(columns)
    if isinstance(value, dict):
        return "dict", [[_encode(key), _encode(item)] for key, item in value.items()]
    if isinstance(value, list | tuple):
        return "list" if isinstance(value, list) else "tuple", [_encode(item) for item in value]
    return value


def _encode_index(index: pd.Index) -> tuple[Any, ...]:
    name = _encode(index.name)
    if isinstance(index, pd.RangeIndex):
        return "range", name, index.start, index.stop, index.step
    if isinstance(index, pd.PeriodIndex):
        freq = re.sub(r"^(\d*)([AHTSLUN])\b", lambda m: m[1] + _PERIOD_ALIASES[m[2]], index.freqstr)
        return "periods", name, _encode(index.asi8), freq
    if isinstance(index, pd.DatetimeIndex):
        zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None) or index.tz
        inferable = index.freq is not None and index.freq == infer_freq(index)
        return (
            "dates",
            name,
            _encode(as_instants(index)),
            zone,
            "infer" if inferable else index.freq,
        )
    if isinstance(index, pd.CategoricalIndex):
        return "categories", name, _encode(index.codes), _encode(index.categories), index.ordered
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        return "levels", _encode(levels)
    return "index", name, _encode(index.to_numpy())


def _decode(tree: Any) -> Any:
    match tree:
        case ("object", name, state):
            cls = _CLASSES[name] if isinstance(name, str) else name
            instance = cls.__new__(cls)
            instance._set_state(_decode(state))
            return instance
        case ("array", dtype, shape, raw):
            return np.frombuffer(raw, dtype).reshape(shape).copy()
        case ("objects", shape, items):
            return np.fromiter(map(_decode, items), object, len(items)).reshape(shape)
        case ("dict", pairs):
            return {_decode(key): _decode(item) for key, item in pairs}
        case ("list", items):
            return [_decode(item) for item in items]
        case ("tuple", items):
            return tuple(_decode(item) for item in items)
        case ("range", name, start, stop, step):
            return pd.RangeIndex(start, stop, step, name=_decode(name))
        case ("periods", name, ordinals, freq):
            dtype = pd.PeriodDtype(freq.replace("Y-", _YEAR_ENDING))
            periods = pd.arrays.PeriodArray(_decode(ordinals), dtype=dtype)
            return pd.PeriodIndex(periods, name=_decode(name))
        case ("dates", name, values, zone, freq):
            dates = pd.DatetimeIndex(_decode(values))
            if zone is not None:
                dates = dates.tz_localize("UTC").tz_convert(zone)
            return pd.DatetimeIndex(dates, freq=freq, name=_decode(name))
        case ("categories", name, codes, categories, ordered):
            values = pd.Categorical.from_codes(_decode(codes), _decode(categories), ordered)
            return pd.CategoricalIndex(values, name=_decode(name))
        case ("frame", index, columns):
            arrays = {name: column.array for name, column in _decode(columns).items()}
            return pd.DataFrame(arrays, index=_decode(index))
        case ("levels", levels):
            return pd.MultiIndex.from_arrays(_decode(levels))
        case ("index", name, values):
            return pd.Index(_decode(values), name=_decode(name), tupleize_cols=False)
    return tree
