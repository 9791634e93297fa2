"""The caller's modules, functions and constants that a formula names."""

from __future__ import annotations

import contextlib
import importlib
import pickle
import sys
from types import ModuleType
from typing import Any

import cloudpickle

from gacvmodels.core.storage import Stored

_PYTHON = list(sys.version_info[:2])


class Namespace(Stored):
    """Objects by name, stored so that a file opens even where they cannot be rebuilt.

    A module or importable function is stored by name. A function from a notebook is stored as
    byte code, which only the same Python version can run; elsewhere a function of that name in
    ``__main__`` stands in. Nothing is rebuilt before the formula meets new data.
    """

    def __init__(self, objects: dict[str, Any]) -> None:
        self._live, self._packed = objects, dict[str, Any]()

    def _state(self) -> dict[str, Any]:
        return {"packed": self._packed or {name: _pack(item) for name, item in self._live.items()}}

    def _set_state(self, state: dict[str, Any]) -> None:
        self._live, self._packed = {}, state["packed"]

    def objects(self) -> dict[str, Any]:
        """Return the objects, rebuilding those that were stored."""
        for name in self._packed.keys() - self._live.keys():
            self._live[name] = _unpack(name, *self._packed[name])
        return self._live


def _pack(item: Any) -> tuple[str, Any]:
    if isinstance(item, ModuleType):
        return "module", item.__name__
    # Arbitrary objects fail to pickle in arbitrary ways, and none may stop a fit being saved.
    if getattr(item, "__module__", None) != "__main__":
        with contextlib.suppress(Exception):
            return "pickle", pickle.dumps(item)
    with contextlib.suppress(Exception):
        return "code", [_PYTHON, cloudpickle.dumps(item)]
    return "absent", None


def _unpack(name: str, kind: str, payload: Any) -> Any:
    with contextlib.suppress(Exception):
        if kind == "module":
            return importlib.import_module(payload)
        if kind == "pickle":
            return pickle.loads(payload)
        if kind == "code" and payload[0] == _PYTHON:
            return pickle.loads(payload[1])
    if hasattr(sys.modules["__main__"], name):
        return getattr(sys.modules["__main__"], name)
    raise ValueError(
        f"The formula uses {name}, which could not be restored from the file. Define or import "
        f"{name} at the top level of your script or notebook, and try again."
    )
