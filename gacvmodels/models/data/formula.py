"""Patsy formulas, evaluated without dropping rows and in the same way on later data."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import patsy

from gacvmodels.core.arguments import check_memory
from gacvmodels.core.input.frames import to_pandas
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.data.formula_text import cleaned, describe_formula, explained, names_in
from gacvmodels.models.data.namespace import Namespace
from gacvmodels.models.data.regressors import check_count

#: Patsy builds a square matrix of contrasts for a category, and each level is a regressor.
MAX_LEVELS = 1000


class _KeepMissing(patsy.NAAction):
    """Keeps patsy from dropping incomplete rows, and records which they are for each factor."""

    def handle_NA(self, values: list[Any], is_NAs: list[Array], origins: list[Any]) -> list[Any]:
        self.missing = dict(zip(origins, is_NAs, strict=True))
        kept = []
        for value, missing in zip(values, is_NAs, strict=True):
            if missing.any():
                value = np.array(value)
                value[missing] = 0
            kept.append(value)
        return kept


@dataclass(frozen=True)
class Formula(Stored):
    """A formula with the columns that it was fitted to, and the other objects that it names.

    Patsy's own objects cannot be stored, so after loading, the levels of categories and the means
    that ``center()`` remembers are learnt again from `training`.

    Storage format 1 kept only the latest data. A formula from such a file has `training_lost`,
    and may need the matrix `recoding` to turn a constant and the columns that it has learnt into
    those that were fitted. So does one whose columns are named otherwise after loading, because
    another release of pandas or NumPy prints its categories differently.
    """

    text: str
    training: pd.DataFrame
    namespace: Namespace
    training_lost: bool = False
    recoding: pd.DataFrame | None = None

    @classmethod
    def capture(cls, text: str, data: Data, caller: patsy.EvalEnvironment) -> Formula:
        """Copy what the formula names from the data and from the caller's scope."""
        if not isinstance(text, str):
            raise TypeError(f"formula must be a string such as 'y ~ x', not {text!r}.")
        data = to_pandas(data, index_dates=False)
        if isinstance(data, pd.Series | dict):
            data = pd.DataFrame(data)
        if not isinstance(data, pd.DataFrame):
            raise TypeError(f"data must be a DataFrame, not {type(data).__name__}.")
        columns, objects, names = {}, {}, names_in(text)
        for name in sorted(names.left | names.right):
            value = caller.namespace.get(name, {"np": np, "pd": pd}.get(name))
            is_vector = isinstance(value, np.ndarray | pd.Series | pd.Index)
            if name in data.columns:
                columns[name] = data[name]
            elif is_vector and value.shape == (len(data),):
                columns[name] = _as_column(value, data.index, name)
            elif value is not None:
                objects[name] = value
        for name, column in columns.items():
            if isinstance(column, pd.DataFrame):
                raise ValueError(f"The data repeat the column name {name}. Rename or drop one.")
        frame = pd.DataFrame({name: column.array for name, column in columns.items()}, data.index)
        return cls(text, cleaned(frame, text), Namespace(objects))

    @cached_property
    def _designs(self) -> list[patsy.DesignInfo]:
        """What patsy has learnt about the left side and the right."""
        scope = patsy.EvalEnvironment([self.namespace.objects()])
        try:
            with np.errstate(all="ignore"):
                self._check_levels(scope)
                designs = patsy.incr_dbuilders(self.text, lambda: iter([self.training]), scope)
        except patsy.PatsyError as error:
            raise explained(error) from error
        return list(designs)

    def forget(self) -> None:
        """Drop what patsy has learnt, so that names are looked up afresh."""
        vars(self).pop("_designs", None)

    def _check_levels(self, scope: patsy.EvalEnvironment) -> None:
        """Refuse a category with very many levels, before patsy builds its contrasts."""
        description = describe_formula(self.text)
        terms = description.lhs_termlist + description.rhs_termlist
        for factor in {factor for term in terms for factor in term.factors}:
            state: dict[str, Any] = {}
            if factor.memorize_passes_needed(state, scope):
                continue
            levels = _count_levels(factor.eval(state, self.training))
            if levels > MAX_LEVELS:
                raise ValueError(
                    f"{factor.code} is a category with {levels} levels, and the limit is "
                    f"{MAX_LEVELS}. If it holds numbers or dates, convert it to numbers; if it "
                    "labels the rows, leave it out."
                )

    def _evaluate(self, design: patsy.DesignInfo, frame: pd.DataFrame) -> pd.DataFrame:
        """Return one side of the formula, with NaN in the terms that have a missing value."""
        count, action = len(design.column_names), _KeepMissing()
        check_memory(8 * count * len(frame), f"A formula that makes {count} columns")
        try:
            with np.errstate(all="ignore"):
                (values,) = patsy.build_design_matrices([design], frame, NA_action=action)
        except patsy.PatsyError as error:
            raise explained(error) from error
        matrix = np.array(values, dtype=float)
        missing = {factor: action.missing[factor.origin] for factor in design.factor_infos}
        for term, columns in design.term_slices.items():
            for factor in term.factors:
                matrix[missing[factor], columns] = np.nan
        return pd.DataFrame(matrix, frame.index, design.column_names)

    def response(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the left side, as one column."""
        design = self._designs[0]
        if len(design.column_names) != 1:
            raise ValueError(
                f"The left of the formula must be one numeric series, but it makes "
                f"{len(design.column_names)} columns, as a sum, text or dates do. Use one numeric "
                "expression, wrapped in I() if needed."
            )
        return self._evaluate(design, frame)

    def regressors(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the right side."""
        columns = self._evaluate(self._designs[1], frame)
        if self.recoding is None:
            return columns
        recoded = np.c_[np.ones(len(frame)), columns] @ self.recoding.to_numpy()
        return pd.DataFrame(recoded, frame.index, self.recoding.columns)

    def check_size(self) -> None:
        """Refuse a right side with too many columns for the data, before it is built."""
        check_count(len(self._designs[1].column_names), len(self.training))

    @property
    def terms(self) -> dict[str, list[int]]:
        """The columns of each term of the right side."""
        slices = self._designs[1].term_name_slices
        return {name: list(range(span.start, span.stop)) for name, span in slices.items()}

    @property
    def lagged_response(self) -> set[str]:
        """The columns of the left side, if the right side uses them all, as a lag of it does."""
        names = names_in(self.text)
        left = set(names.left) & set(self.training)
        return left if left <= names.right else set()

    @property
    def predictors(self) -> set[str]:
        """The columns that a forecast needs from the user."""
        return set(names_in(self.text).right) & set(self.training) - self.lagged_response

    def read(self, frame: Data, needed: set[str] | None = None) -> pd.DataFrame:
        """Return clean copies of some of the formula's columns in new data, by default all."""
        needed = set(self.training) if needed is None else needed
        frame = to_pandas(frame, index_dates=False)
        if not isinstance(frame, pd.DataFrame):
            raise TypeError(
                f"A formula model needs a DataFrame, not a {type(frame).__name__}. Pass one with "
                f"the columns {', '.join(sorted(needed))}."
            )
        if absent := sorted(needed - set(frame)):
            raise ValueError(f"The new data lack {', '.join(absent)}, which the formula uses.")
        columns = [name for name in self.training if name in needed]
        return cleaned(frame[columns], self.text, self.training)


def _as_column(value: Any, index: pd.Index, name: str) -> pd.Series:
    if isinstance(value, pd.Series) and not value.index.equals(index):
        raise ValueError(f"{name} does not have the index of the data. Make it a column of them.")
    return pd.Series(value)


def _count_levels(value: Any) -> int:
    """Return how many levels patsy would find in the value of a factor; none if it is numeric."""
    # What C() returns has the attribute `contrast`, and its argument as `data`.
    declared = hasattr(value, "contrast")
    try:
        column = pd.Series(value.data if declared else value)
        return column.nunique() if declared or column.dtype.kind not in "biufc" else 0
    except (TypeError, ValueError):  # it is no column of labels, which patsy will explain
        return 0
