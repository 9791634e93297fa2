"""What the text of a formula names, and how the columns that it names are read."""

from __future__ import annotations

import ast
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import patsy

from gacvmodels.core.input.series import as_floats

_NUMBER_LIKE = re.compile(r"\s*[-+]?[\d.,]*\d([eE][-+]?\d+)?\s*")


class Names(NamedTuple):
    """The variables and functions on each side of a formula."""

    left: frozenset[str]
    right: frozenset[str]


def explained(error: patsy.PatsyError) -> ValueError:
    """Return patsy's error as a ValueError."""
    return ValueError(f"The formula cannot be evaluated. {error}")


def describe_formula(text: str) -> patsy.ModelDesc:
    """Parse a formula that has both sides."""
    try:
        description = patsy.ModelDesc.from_formula(text)
    except patsy.PatsyError as error:
        raise explained(error) from error
    if not description.lhs_termlist:
        raise ValueError(f"The formula {text!r} has no left side. Write it as 'y ~ x'.")
    return description


@lru_cache(maxsize=64)
def names_in(text: str) -> Names:
    """Return the identifiers of a formula, and the names that it quotes with ``Q()``."""
    description = describe_formula(text)
    return Names(_names_of(description.lhs_termlist), _names_of(description.rhs_termlist))


def _names_of(terms: list[patsy.Term]) -> frozenset[str]:
    names = set()
    for code in (factor.code for term in terms for factor in term.factors):
        try:
            tree = ast.parse(code)
        except SyntaxError:
            raise ValueError(f"{code} is not Python. Quote a name as Q('{code}').") from None
        for node in ast.walk(tree):
            match node:
                case ast.Name(id=name):
                    names.add(name)
                case ast.Call(func=ast.Name(id="Q"), args=[ast.Constant(value=str(name))]):
                    names.add(name)
    return frozenset(names)


def cleaned(frame: pd.DataFrame, text: str, like: pd.DataFrame | None = None) -> pd.DataFrame:
    """Copy a frame, converting numbers that patsy would refuse or take for categories.

    A column of text or of categories in `like`, the data that were fitted, is one in the copy too.
    """
    response, columns = names_in(text).left, {}
    for name, column in frame.items():
        if isinstance(column, pd.DataFrame) or name in columns:
            raise ValueError(f"The data repeat the column name {name}. Rename or drop one.")
        kind, nullable = column.dtype.kind, not isinstance(column.dtype, np.dtype)
        in_categories = re.search(rf"\bC\(\s*(Q\(.)?{re.escape(name)}\W", text) is not None
        if like is not None and pd.api.types.infer_dtype(like[name]) == "string":
            labels = [None if pd.isna(cell) else str(cell) for cell in column]
            columns[name] = np.array(labels, dtype=object)
        elif like is not None and isinstance(like[name].dtype, pd.CategoricalDtype):
            columns[name] = _as_categories(column, like[name].dtype)
        elif kind in "iuf" and nullable and in_categories and not column.hasnans:
            columns[name] = column.to_numpy(column.dtype.numpy_dtype)
        elif (kind in "biuf" and nullable) or kind == "c" or (kind == "b" and name in response):
            columns[name] = as_floats(column)
        elif kind in "OU" and not isinstance(column.dtype, pd.CategoricalDtype | pd.PeriodDtype):
            if not in_categories and (name in response or _mostly_numbers(column)):
                columns[name] = as_floats(column)
            else:
                columns[name] = column.to_numpy(dtype=object, copy=True, na_value=None)
        else:
            columns[name] = column.array.copy()
    return pd.DataFrame(columns, frame.index)


def _as_categories(column: pd.Series, dtype: pd.CategoricalDtype) -> pd.Categorical:
    """Return new values as the categories that were fitted, refusing any other."""
    codes = dtype.categories.get_indexer(column.astype(object))
    unknown = (codes < 0) & column.notna().to_numpy()
    if unknown.any():
        raise ValueError(
            f"{column.name} holds {column.iloc[unknown.argmax()]!r}, which is none of the "
            "categories that were fitted. Use one of those, or fit the model again."
        )
    return pd.Categorical.from_codes(codes, dtype=dtype)


def _mostly_numbers(column: pd.Series) -> bool:
    cells = column.dropna()
    return 2 * sum(_NUMBER_LIKE.fullmatch(str(cell)) is not None for cell in cells) > len(cells)
