"""The caller's modules, functions and constants that a formula names."""

from __future__ import annotations

import contextlib
import copy
import importlib
import pickle
import sys
from types import ModuleType
from typing import Any, ClassVar

import cloudpickle

from gacvmodels.core.storage import State, Stored
from gacvmodels.core.storage.trees import encode, foreign_leaves

_PYTHON = list(sys.version_info[:2])


class Namespace(Stored):
    """Objects by name, stored so that a file opens even where they cannot be rebuilt.

    A constant, such as an array of knots, is copied and stored as plain data. A module or
    importable function is stored by name. A function from a notebook is stored as byte code,
    which only the same Python version can run. Nothing is rebuilt before `objects` is called.

    Attributes
    ----------
    stand_ins : list of str
        The names that `objects` could not rebuild, and took from ``__main__`` instead. They may
        mean something else there, so the caller must check what the formula makes of them.
    """

    _stored: ClassVar = {"packed": "_packed"}

    def __init__(self, objects: dict[str, Any]) -> None:
        self._live = {
            name: copy.deepcopy(item) if _is_constant(item) else item
            for name, item in objects.items()
        }
        self._packed: dict[str, tuple[str, Any]] = {}
        self.stand_ins: list[str] = []

    def __getstate__(self) -> State:
        return {"packed": self._packed or {name: _pack(item) for name, item in self._live.items()}}

    def __setstate__(self, state: State) -> None:
        self._live, self._packed, self.stand_ins = {}, state["packed"], []

    def objects(self) -> dict[str, Any]:
        """Return the objects, rebuilding those that were stored.

        Stand-ins are looked up at every call, so that a wrong one can be defined again.
        """
        stand_ins = {}
        for name in sorted(self._packed.keys() - self._live.keys()):
            try:
                self._live[name] = _unpack(*self._packed[name])
            except Exception as error:  # a pickle or an import can fail in any way
                stand_ins[name] = _stand_in(name, error)
        self.stand_ins = list(stand_ins)
        return self._live | stand_ins


def _is_constant(item: Any) -> bool:
    """Return whether an object comes back from plain data with the same behaviour."""
    if type(item) is dict:
        return all(_is_constant(pair) for pair in item.items())
    if type(item) in (list, tuple, set, frozenset):
        return all(_is_constant(element) for element in item)
    if isinstance(item, dict | list | tuple | set | frozenset):  # a named tuple, for instance
        return False
    return not list(foreign_leaves(encode(item)))


def _pack(item: Any) -> tuple[str, Any]:
    if isinstance(item, ModuleType):
        return "module", item.__name__
    if _is_constant(item):
        return "constant", item
    # Arbitrary objects fail to pickle in arbitrary ways, and none may stop a fit being saved.
    if getattr(item, "__module__", None) != "__main__":
        with contextlib.suppress(Exception):
            return "pickle", pickle.dumps(item)
    with contextlib.suppress(Exception):
        return "code", [_PYTHON, cloudpickle.dumps(item)]
    return "absent", None


def _unpack(kind: str, payload: Any) -> Any:
    if kind == "constant":
        return payload
    if kind == "module":
        return importlib.import_module(payload)
    if kind == "pickle":
        return pickle.loads(payload)
    if kind == "absent":
        raise ValueError("It could not be pickled when the file was written.")
    (major, minor), code = payload
    if [major, minor] != _PYTHON:
        raise ValueError(f"It was stored as byte code of Python {major}.{minor}.")
    return pickle.loads(code)


def _stand_in(name: str, cause: Exception) -> Any:
    main = sys.modules["__main__"]
    if not hasattr(main, name):
        raise ValueError(
            f"The formula uses {name}, which could not be restored from the file. Define or "
            f"import {name} at the top level of your script or notebook, and try again."
        ) from cause
    return getattr(main, name)
