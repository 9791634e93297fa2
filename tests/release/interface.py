"""A description of the public names: their arguments, and the kind of value that each gives."""

import inspect
import numbers
from functools import cache

import numpy as np
import pandas as pd

import gacvmodels as gm
from tests.gallery import gallery, spectra
from tests.release.kinds import KINDS

#: Methods that draw or change something, whose results are not described.
NOT_CALLED = ("plot", "remove_data", "initialize")


@cache
def instances():
    """Return a live object of every class that a user can meet."""
    results = gallery()
    return {
        **results,
        "glcm model": results["glcm"].model,
        "formula model": results["formula"].model,
        "yule-walker model": results["yule-walker"].model,
        "discriminant model": KINDS["unfitted discriminant"]()[0],
        "appended": KINDS["appended"]()[0],
        "fitted spectrum": results["glcm"].spectrum,
        "function spectrum": KINDS["spectrum of a function"]()[0],
        **dict(zip(("arfima", "powered", "gegenbauer", "cycle"), spectra()[:4], strict=True)),
    }


def find(path):
    """Return what a path such as ``gm.GLCM.fit`` or ``glcm.params`` stands for."""
    owner, *names = path.split(".")
    value = gm if owner == "gm" else instances()[owner]
    for name in names:
        value = getattr(value, name)
    return value


def arguments(function):
    """Return the name, the kind and the default of each argument; None stands for no default."""
    return [
        [p.name, p.kind.name.lower(), None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def kind_of(value):
    if isinstance(value, pd.DataFrame):
        return {"kind": "frame", "columns": [str(name) for name in value.columns]}
    for kind, types in {
        "flag": bool | np.bool_,
        "number": numbers.Number,
        "text": str,
        "series": pd.Series,
        "array": np.ndarray,
        "tuple": tuple,
        "list": list,
        "dict": dict,
    }.items():
        if isinstance(value, types):
            return {"kind": kind}
    return {"kind": "other"}


def is_ours(value):
    return str(getattr(value, "__module__", "")).startswith("gacvmodels")


def describe(path):
    value = find(path)
    if not inspect.isroutine(value) and not inspect.isclass(value):
        return kind_of(value)
    if inspect.isclass(value) and issubclass(value, Warning):
        return {"bases": [base.__name__ for base in value.__mro__[1:]]}
    if not is_ours(value):  # statsmodels decides the arguments of what is inherited from it
        return {}
    description = {"arguments": arguments(value)}
    needs_none = all(default is not None for _, _, default in description["arguments"])
    if needs_none and not path.startswith("gm.") and not path.split(".")[1].startswith(NOT_CALLED):
        try:
            description |= kind_of(value())
        except (ValueError, NotImplementedError):  # refused, like a forecast without regressors
            return description
    return description


def record():
    paths = [f"gm.{name}" for name in gm.__all__]
    for name in gm.__all__:
        owner = getattr(gm, name)
        for member, value in inspect.getmembers(owner, inspect.ismethod):
            if not member.startswith("_") and is_ours(value):
                paths.append(f"gm.{name}.{member}")
    for name, instance in instances().items():
        paths += [f"{name}.{member}" for member in dir(instance) if not member.startswith("_")]
    descriptions = {}
    for path in paths:
        try:
            descriptions[path] = describe(path)
        except (ValueError, AttributeError):  # an attribute that this instance does not offer
            print("left out:", path)
    return descriptions
