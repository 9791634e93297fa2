"""Versioned pickling as plain data.

A stored object is a call to `restore` with a format version and a tree of builtins, so a file
depends neither on the package's module layout nor on the pickle formats of NumPy and pandas.
It depends on this module's path, on the stored names of the classes and on their keys.
"""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable
from functools import cache, cached_property
from os import PathLike
from typing import IO, Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from statsmodels.iolib.smpickle import load_pickle, save_pickle

from gacvmodels.core.timeindex import as_instants, infer_freq

FORMAT_VERSION = 2

File: TypeAlias = str | PathLike[str] | IO[bytes]
State: TypeAlias = dict[str, Any]
Rebuilder: TypeAlias = Callable[[State], Any]
_Self = TypeVar("_Self", bound="Stored")

_CLASSES: dict[str, type[Stored]] = {}
_NAMES: dict[type[Stored], str] = {}
_FORMAT_1_REBUILDERS: dict[str, Rebuilder] = {}
#: Period aliases that pandas 3 no longer reads, and the spellings that are stored instead.
_PERIOD_ALIASES = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}
#: How this pandas spells a year that ends in a given month: A-JUN before 2.2, and then Y-JUN.
_YEAR_ENDING = pd.Period("2000", "Y").freqstr[:2]


class Stored:
    """Mixin for objects that pickle as plain, versioned data.

    A subclass says under which key each of its attributes is stored::

        class Test(Stored):
            _stored: ClassVar = {"statistic": "statistic", "sample": "_sample"}

    Keys are for ever, and attributes can be renamed freely. The declarations of the base classes
    are added, and the public fields of a dataclass need none. An attribute that is not set is
    left out, so a key that older files lack needs a default on the class. A `cached_property` is
    not stored. Any other attribute, such as one of a user's subclass, is stored under its name.

    A class that leaves something out, or rebuilds something on loading, overrides `__getstate__`
    and `__setstate__`, which return and take a dictionary by key. A class that is renamed keeps
    the name that files know it by with ``class New(Stored, stored_as="Old")``.
    """

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        super().__init_subclass__()
        if cls.__module__.startswith("gacvmodels."):
            _register(cls, stored_as or cls.__name__)

    def _state(self) -> State:
        """Return the attributes that are not caches, by their own names."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    def _set_state(self, state: State) -> None:
        vars(self).update(state)

    def __getstate__(self) -> State:
        keys = {attribute: key for key, attribute in declared_attributes(type(self)).items()}
        state = {}
        for attribute, value in self._state().items():
            key = keys.get(attribute, attribute)
            if key in state:
                raise TypeError(
                    f"Two attributes of this {type(self).__name__} would be stored as {key!r}. "
                    f"Rename the attribute {key}."
                )
            state[key] = value
        return state

    def __setstate__(self, state: State) -> None:
        attributes = declared_attributes(type(self))
        self._set_state({attributes.get(key, key): value for key, value in state.items()})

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
    return _decode(tree, version)


def _register(cls: type[Stored], name: str) -> None:
    known = _CLASSES.get(name, cls)
    # Reloading a module defines its classes a second time, which is no clash.
    if (known.__module__, known.__qualname__) != (cls.__module__, cls.__qualname__):
        raise TypeError(
            f"{cls.__module__}.{cls.__qualname__} and {known.__module__}.{known.__qualname__} "
            f"would both be stored as {name!r}. Give one another name with stored_as=."
        )
    _CLASSES[name], _NAMES[cls] = cls, name


@cache
def declared_attributes(cls: type) -> dict[str, str]:
    """Return the attribute that each key of a class stands for, with those of its bases."""
    attributes: dict[str, str] = {}
    for base in reversed(cls.__mro__):
        declaration = vars(base).get("_stored")
        if isinstance(declaration, dict):
            attributes.update(declaration)
    if dataclasses.is_dataclass(cls):
        for field in dataclasses.fields(cls):
            if not field.name.startswith("_") and field.name not in attributes.values():
                attributes.setdefault(field.name, field.name)
    return attributes


def rebuilds_format_1(*names: str) -> Callable[[Rebuilder], Rebuilder]:
    """Register a function that reads format 1 objects of the classes that had these names.

    The function is given the object's attributes, under the names they had in format 1 and with
    the objects among them already rebuilt. What it returns takes the object's place. A class
    needs one only if its keys are not its old attribute names without the leading underscore.
    """

    def register(rebuild: Rebuilder) -> Rebuilder:
        _FORMAT_1_REBUILDERS.update(dict.fromkeys(names, rebuild))
        return rebuild

    return register


def _build(name: str | type[Stored], state: State, version: int) -> Any:
    """Make an object of a class of the package, given by name, or of a user's subclass."""
    if version == 1 and name in _FORMAT_1_REBUILDERS:
        return _FORMAT_1_REBUILDERS[str(name)](state)
    cls = _CLASSES[name] if isinstance(name, str) else name
    if version == 1:
        state = _keys_from_format_1(cls, state)
    instance = cls.__new__(cls)
    instance.__setstate__(state)
    return instance


def _keys_from_format_1(cls: type[Stored], state: State) -> State:
    """Drop the leading underscore of each attribute name for which the class has such a key."""
    renamed = {}
    for name, value in state.items():
        key = name.removeprefix("_")
        is_key = key in declared_attributes(cls) and key not in state
        renamed[key if is_key else name] = value
    return renamed


def _encode(value: Any) -> Any:
    """Turn a value into a tree whose tuples are ``(tag, *parts)`` and whose leaves stay as is."""
    if isinstance(value, Stored):
        cls = type(value)
        return "object", _NAMES.get(cls, cls), _encode(value.__getstate__())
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


def _decode(tree: Any, version: int) -> Any:
    def decode(branch: Any) -> Any:
        return _decode(branch, version)

    match tree:
        case ("object", name, state):
            return _build(name, decode(state), version)
        case ("array", dtype, shape, raw):
            return np.frombuffer(raw, dtype).reshape(shape).copy()
        case ("objects", shape, items):
            return np.fromiter(map(decode, items), object, len(items)).reshape(shape)
        case ("dict", pairs):
            return {decode(key): decode(item) for key, item in pairs}
        case ("list", items):
            return [decode(item) for item in items]
        case ("tuple", items):
            return tuple(decode(item) for item in items)
        case ("range", name, start, stop, step):
            return pd.RangeIndex(start, stop, step, name=decode(name))
        case ("periods", name, ordinals, freq):
            dtype = pd.PeriodDtype(freq.replace("Y-", _YEAR_ENDING))
            periods = pd.arrays.PeriodArray(decode(ordinals), dtype=dtype)
            return pd.PeriodIndex(periods, name=decode(name))
        case ("dates", name, values, zone, freq):
            dates = pd.DatetimeIndex(decode(values))
            if zone is not None:
                dates = dates.tz_localize("UTC").tz_convert(zone)
            return pd.DatetimeIndex(dates, freq=freq, name=decode(name))
        case ("categories", name, codes, categories, ordered):
            values = pd.Categorical.from_codes(decode(codes), decode(categories), ordered)
            return pd.CategoricalIndex(values, name=decode(name))
        case ("frame", index, columns):
            arrays = {name: column.array for name, column in decode(columns).items()}
            return pd.DataFrame(arrays, index=decode(index))
        case ("levels", levels):
            return pd.MultiIndex.from_arrays(decode(levels))
        case ("index", name, values):
            return pd.Index(decode(values), name=decode(name), tupleize_cols=False)
    return tree
