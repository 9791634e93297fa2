"""Versioned pickling as plain data.

A stored object is a call to `restore` with a format version and a tree of builtins, so a file
depends neither on the package's module layout nor on the pickle formats of NumPy and pandas.
It depends on this module's path, on the stored names of the classes and on their keys.
"""

from __future__ import annotations

import dataclasses
import pickle
from collections.abc import Callable
from functools import cached_property, partial
from os import PathLike
from typing import IO, Any, TypeAlias, TypeVar

from statsmodels.iolib.openfile import get_file_obj
from statsmodels.iolib.smpickle import load_pickle

from gacvmodels.core.storage.files import write_safely
from gacvmodels.core.storage.trees import Decoder, encode, foreign_leaves

FORMAT_VERSION = 2

File: TypeAlias = str | PathLike[str] | IO[bytes]
State: TypeAlias = dict[str, Any]
Rebuilder: TypeAlias = Callable[[State], Any]
_Self = TypeVar("_Self", bound="Stored")

_CLASSES: dict[str, type[Stored]] = {}
_NAMES: dict[type[Stored], str] = {}
_FORMAT_1_REBUILDERS: dict[str, Rebuilder] = {}
#: The highest pickle protocol that every supported Python reads.
_PROTOCOL = 5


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

    def __getstate__(self) -> State:
        keys = {attribute: key for key, attribute in declared_attributes(type(self)).items()}
        state = {}
        for attribute, value in vars(self).items():
            if isinstance(getattr(type(self), attribute, None), cached_property):
                continue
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
        vars(self).update({attributes.get(key, key): value for key, value in state.items()})

    def __stored_as__(self) -> str | type[Stored]:
        """Return the class's name in files. A user's subclass is left for pickle to find."""
        return _NAMES.get(type(self), type(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (FORMAT_VERSION, encode(self))

    def save(self, fname: File) -> None:
        """Write the object to a file that later releases can open.

        Parameters
        ----------
        fname : str, path or binary file
            Where to write. If saving fails, a file that was at this path is left as it was.
        """
        contents = _pickled(self)
        if isinstance(fname, str | PathLike) and "://" not in str(fname):
            write_safely(fname, contents)
        else:  # an open file, or a remote path that opens itself
            with get_file_obj(fname, "wb") as file:
                file.write(contents)

    @classmethod
    def load(cls: type[_Self], fname: File) -> _Self:
        """Read an object written by `save`. Like any pickle, the file must be trusted.

        Parameters
        ----------
        fname : str, path or binary file
            Where to read.

        Returns
        -------
        object
            What was saved.
        """
        return load_pickle(fname)


def restore(version: int, tree: Any) -> Any:
    """Rebuild a stored object. Every saved file names this function."""
    if version > FORMAT_VERSION:
        raise ValueError(
            f"This file has storage format {version}, and this release of gacvmodels reads "
            f"formats up to {FORMAT_VERSION}. Upgrade gacvmodels to open it."
        )
    return Decoder(partial(_build, version=version)).decode(tree)


def _pickled(item: Stored) -> bytes:
    """Return the pickle, or raise an error that names the part which has none."""
    try:
        return pickle.dumps(item, _PROTOCOL)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        for leaf in foreign_leaves(encode(item)):
            if not _pickles(leaf):
                raise pickle.PicklingError(
                    f"Nothing was saved, because this object holds {leaf!r}, which cannot be "
                    "stored. Define a function or a class at the top level of a module, not as a "
                    "lambda or inside a function, and use text, numbers or dates as labels."
                ) from error
        raise


def _pickles(leaf: Any) -> bool:
    try:
        pickle.dumps(leaf, _PROTOCOL)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def _register(cls: type[Stored], name: str) -> None:
    known = _CLASSES.get(name, cls)
    # Reloading a module defines its classes a second time, which is no clash.
    if (known.__module__, known.__qualname__) != (cls.__module__, cls.__qualname__):
        raise TypeError(
            f"{cls.__module__}.{cls.__qualname__} and {known.__module__}.{known.__qualname__} "
            f"would both be stored as {name!r}. Give one another name with stored_as=."
        )
    _CLASSES[name], _NAMES[cls] = cls, name


def declared_attributes(cls: type) -> dict[str, str]:
    """Return the attribute that each key of a class stands for, with those of its bases."""
    attributes: dict[str, str] = {}
    for base in reversed(cls.__mro__):
        attributes.update(vars(base).get("_stored", {}))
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
    if version == 1 and (rebuild := _format_1_rebuilder(name)):
        instance = rebuild(state)
        if isinstance(name, type):
            instance.__class__ = name
        return instance
    if isinstance(name, str) and name not in _CLASSES:
        raise ValueError(f"This file holds a {name}, which is unknown here. Upgrade gacvmodels.")
    cls = _CLASSES[name] if isinstance(name, str) else name
    if version == 1:
        state = _keys_from_format_1(cls, state)
    instance = cls.__new__(cls)
    instance.__setstate__(state)
    return instance


def _format_1_rebuilder(name: str | type[Stored]) -> Rebuilder | None:
    """Return a class's rebuilder. A user's subclass has that of its base in the package."""
    if isinstance(name, type):
        name = next((_NAMES[base] for base in name.__mro__ if base in _NAMES), "")
    return _FORMAT_1_REBUILDERS.get(name)


def _keys_from_format_1(cls: type[Stored], state: State) -> State:
    """Drop the leading underscore of each attribute name for which the class has such a key."""
    keys, renamed = declared_attributes(cls), {}
    for name, value in state.items():
        key = name.removeprefix("_")
        is_key = key in keys and key not in state
        renamed[key if is_key else name] = value
    return renamed
