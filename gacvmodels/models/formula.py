"""Patsy formulas: evaluation without dropping rows, and what forecasts need afterwards."""

from __future__ import annotations

import ast
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import patsy

from gacvmodels.core.series import as_floats
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.namespace import Namespace
from gacvmodels.models.regressors import ModelData

_NUMBER_LIKE = re.compile(r"\s*[-+]?[\d.,]*\d([eE][-+]?\d+)?\s*")


class _RecordMissing(patsy.NAAction):
    """Lets patsy drop incomplete rows, and remembers which they were."""

    def handle_NA(self, values: list[Any], is_NAs: list[Array], origins: list[Any]) -> list[Any]:
        self.missing = np.any(is_NAs, axis=0)
        return super().handle_NA(values, is_NAs, origins)


@dataclass(frozen=True)
class Formula(Stored):
    """A formula with the columns and other objects that it names.

    Patsy's own objects cannot be pickled, so the design is learnt again from `frame` when new
    data first arrive. New rows are evaluated together with the old, which lets lags work.
    """

    text: str
    frame: pd.DataFrame
    namespace: Namespace

    @classmethod
    def capture(cls, text: str, data: Data, caller: patsy.EvalEnvironment) -> Formula:
        """Copy what the formula names from the data and from the caller's scope."""
        if not isinstance(text, str):
            raise TypeError(f"formula must be a string such as 'y ~ x', not {text!r}.")
        if isinstance(data, pd.Series | dict):
            data = pd.DataFrame(data)
        if not isinstance(data, pd.DataFrame):
            raise TypeError(f"data must be a DataFrame, not {type(data).__name__}.")
        columns, objects = {}, {}
        for name in sorted(set().union(*_names(text))):
            value = caller.namespace.get(name, {"np": np, "pd": pd}.get(name))
            if name in data.columns:
                columns[name] = data[name]
            elif isinstance(value, np.ndarray | pd.Series | pd.Index) and value.shape == (
                len(data),
            ):
                columns[name] = _as_column(value, data.index, name)
            elif value is not None:
                objects[name] = value
        frame = pd.DataFrame({name: item.array for name, item in columns.items()}, data.index)
        return cls(text, _cleaned(frame, text), Namespace(objects))

    @cached_property
    def _builders(self) -> list[patsy.DesignInfo]:
        scope = patsy.EvalEnvironment([self.namespace.objects()])
        try:
            with np.errstate(all="ignore"):
                return list(patsy.incr_dbuilders(self.text, lambda: iter([self.frame]), scope))
        except patsy.PatsyError as error:
            raise _explained(error) from error

    def _evaluate(self, side: int, frame: pd.DataFrame) -> pd.DataFrame:
        """Return one side of the formula, with NaN in the rows that have a missing value."""
        builder, action = self._builders[side], _RecordMissing()
        try:
            with np.errstate(all="ignore"):
                (complete,) = patsy.build_design_matrices([builder], frame, NA_action=action)
        except patsy.PatsyError as error:
            raise _explained(error) from error
        matrix = np.full((len(frame), complete.shape[1]), np.nan)
        matrix[~action.missing if builder.factor_infos else slice(None)] = complete
        return pd.DataFrame(matrix, frame.index, builder.column_names)

    def data(self, frame: pd.DataFrame | None = None) -> ModelData:
        """Return the validated series and regressors, for these data or for others."""
        formula = self
        if frame is not None:
            formula = replace(self, frame=frame)
            vars(formula)["_builders"] = self._builders
        response, design = (self._evaluate(side, formula.frame) for side in (0, 1))
        if response.shape[1] != 1:
            raise ValueError(
                f"The left of the formula must be one numeric series, but it makes "
                f"{response.shape[1]} columns, as a sum, text or dates do. Use one numeric "
                "expression, wrapped in I() if needed."
            )
        data = ModelData.of(response, design, estimable=frame is None)
        terms = {
            name: list(range(columns.start, columns.stop))
            for name, columns in self._builders[1].term_name_slices.items()
        }
        regressors = replace(
            data.regressors,
            terms=terms,
            implicit_mean=False,
            spans_constant=not data.regressors.implicit_mean,
            formula=formula,
        )
        return replace(data, regressors=regressors)

    def past(self) -> pd.DataFrame:
        """Return the rows of the data up to the last that the model uses."""
        sides = np.hstack([self._evaluate(side, self.frame) for side in (0, 1)])
        return self.frame.iloc[: np.flatnonzero(~np.isnan(sides).any(axis=1))[-1] + 1]

    def ahead(self, new: pd.DataFrame, index: pd.Index, known: Array) -> Array:
        """Return the regressors for rows that follow the sample, whose own are `known`."""
        past, (response, needed) = self.past(), _names(self.text)
        new = self.columns(new, (needed - response) & set(self.frame))
        if type(index) is type(past.index):
            new = new.set_axis(index)
        matrix = self._evaluate(1, pd.concat([past, new])).to_numpy()[-len(known) - len(new) :]
        changed = ~np.isclose(matrix[: len(known)], known, rtol=1e-9, atol=0).all(axis=0)
        incomplete = ~np.isfinite(matrix[len(known) :]).all(axis=1)
        if changed.any():
            raise ValueError(
                f"{self._builders[1].column_names[changed.argmax()]} changes within the sample "
                "when rows are added, so it cannot be extended. Use patsy's center() or "
                "standardize(), which remember the sample, or make it a column of the data."
            )
        if incomplete.any():
            raise ValueError(
                f"The regressors are missing or infinite in row {incomplete.argmax()} of exog. "
                "Fill in every value that the formula uses."
            )
        return matrix[len(known) :]

    def columns(self, frame: Data, required: set[str] | None = None) -> pd.DataFrame:
        """Return clean copies of the formula's columns in new data; by default all are needed."""
        needed = set(self.frame) if required is None else required
        if not isinstance(frame, pd.DataFrame):
            raise TypeError(
                f"A formula model needs a DataFrame, not a {type(frame).__name__}. Pass one with "
                f"the columns {', '.join(sorted(needed))}."
            )
        if absent := sorted(needed - set(frame)):
            raise ValueError(f"The new data lack {', '.join(absent)}, which the formula uses.")
        return _cleaned(frame[[name for name in self.frame if name in frame]], self.text)


def _explained(error: patsy.PatsyError) -> ValueError:
    return ValueError(f"The formula cannot be evaluated. {error}")


def _names(text: str) -> tuple[set[str], set[str]]:
    """Return the identifiers and quoted names on each side of a formula."""
    try:
        description = patsy.ModelDesc.from_formula(text)
    except patsy.PatsyError as error:
        raise _explained(error) from error
    if not description.lhs_termlist:
        raise ValueError(f"The formula {text!r} has no left side. Write it as 'y ~ x'.")
    sides: tuple[set[str], set[str]] = set(), set()
    for side, terms in zip(
        sides, (description.lhs_termlist, description.rhs_termlist), strict=True
    ):
        for code in (factor.code for term in terms for factor in term.factors):
            try:
                nodes = list(ast.walk(ast.parse(code)))
            except SyntaxError:
                raise ValueError(f"{code} is not Python. Quote a name as Q('{code}').") from None
            side |= {node.id for node in nodes if isinstance(node, ast.Name)}
            constants = (node.value for node in nodes if isinstance(node, ast.Constant))
            side |= {value for value in constants if isinstance(value, str)}
    return sides


def _as_column(value: Any, index: pd.Index, name: str) -> pd.Series:
    if isinstance(value, pd.Series) and not value.index.equals(index):
        raise ValueError(f"{name} does not have the index of the data. Make it a column of them.")
    return pd.Series(value)


def _cleaned(frame: pd.DataFrame, text: str) -> pd.DataFrame:
    """Copy a frame, converting numbers that patsy would refuse or take for categories."""
    response, cleaned = _names(text)[0], {}
    for name, column in frame.items():
        if isinstance(column, pd.DataFrame) or name in cleaned:
            raise ValueError(f"The data repeat the column name {name}. Rename or drop one.")
        kind, plain = column.dtype.kind, isinstance(column.dtype, np.dtype)
        labels = re.search(rf"\bC\(\s*(Q\(.)?{re.escape(name)}\W", text) is not None
        if kind in "iuf" and not plain and labels and not column.hasnans:
            cleaned[name] = column.to_numpy(column.dtype.numpy_dtype)
        elif (kind in "biuf" and not plain) or kind == "c" or (kind == "b" and name in response):
            cleaned[name] = as_floats(column)
        elif kind == "O" and not isinstance(column.dtype, pd.CategoricalDtype | pd.PeriodDtype):
            cells = column.dropna()
            numeric = sum(_NUMBER_LIKE.fullmatch(str(cell)) is not None for cell in cells)
            as_numbers = not labels and (name in response or 2 * numeric > len(cells))
            cleaned[name] = as_floats(column) if as_numbers else column.to_numpy(object, True, None)
        else:
            cleaned[name] = column.array.copy()
    return pd.DataFrame(cleaned, frame.index)
