"""Regressors: their validation, and their alignment with the series and with forecasts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gacvmodels.core.series import (
    TimeSeries,
    as_array,
    as_column,
    as_floats,
    as_series,
    complete_rows,
)
from gacvmodels.core.storage import Stored
from gacvmodels.core.timeindex import describe
from gacvmodels.core.typing import Array, Data

if TYPE_CHECKING:
    from gacvmodels.models.formula import Formula

_COLLINEAR = 1e-10


@dataclass(frozen=True)
class Regressors(Stored):
    """A matrix of regressors, which may have no columns.

    With `implicit_mean` the model also has a constant that is not among them; `spans_constant`
    says whether it has one either way. `terms` lists the columns of each term of a formula.
    """

    matrix: Array
    names: list[str]
    terms: dict[str, list[int]]
    implicit_mean: bool
    spans_constant: bool = True
    formula: Formula | None = None

    def with_mean(self, matrix: Array) -> Array:
        """Return rows of regressors, led by the implicit constant if there is one."""
        return np.column_stack([np.ones(len(matrix)), matrix]) if self.implicit_mean else matrix

    def level(self, coef: Array, matrix: Array) -> Array:
        """Return the regression function, for coefficients that include any implicit mean."""
        return matrix @ coef[1:] + coef[0] if self.implicit_mean else matrix @ coef

    @property
    def constant(self) -> Array:
        """Which columns are constant."""
        return (self.matrix == self.matrix[:1]).all(axis=0)

    def ahead(self, exog: Data, index: pd.Index) -> Array:
        """Return the rows that follow the sample, one for each label of `index`."""
        steps = len(index)
        if exog is None and self.constant.all():
            return np.repeat(self.matrix[:1], steps, axis=0)
        if exog is None:
            raise ValueError(
                f"The model has regressors, so it needs their values for the {steps} new "
                "periods. Pass them as exog."
            )
        if not self.names:
            raise ValueError("The model has no regressors. Leave exog out.")
        if self.formula is not None and isinstance(exog, dict):
            exog = pd.DataFrame(exog)
        if np.ndim(exog) == 1 and steps == 1 and len(self.names) > 1:
            exog = exog.to_frame().T if isinstance(exog, pd.Series) else [exog]
        if np.ndim(exog) and len(exog) != steps:
            raise ValueError(
                f"exog has {len(exog)} rows, but {steps} new periods were asked for. Pass one "
                "row for each."
            )
        _check_dates(exog, index)
        if self.formula is None or not isinstance(exog, pd.DataFrame) or self._has_names(exog):
            return self.read(exog)
        return self.formula.ahead(exog, index, self.matrix)

    def _has_names(self, exog: Data) -> bool:
        return isinstance(exog, pd.DataFrame) and set(self.names) <= set(map(str, exog.columns))

    def read(self, exog: Data) -> Array:
        """Return new values of these regressors, matched by name if they have names."""
        frame = self.select(exog)
        matrix = _as_matrix(frame)
        if not np.isfinite(matrix).all():
            row, column = np.argwhere(~np.isfinite(matrix))[0]
            raise ValueError(
                f"exog has a missing or infinite value of {self.names[column]} in row {row}. "
                "Fill it in."
            )
        return matrix

    def select(self, exog: Data) -> pd.DataFrame:
        """Return the columns of `exog` that stand for these regressors, in their order."""
        frame = _as_frame(exog)
        if self._has_names(frame):
            return frame[self.names]
        if _has_own_names(exog) and self.names != _default_names(len(self.names)):
            absent = ", ".join(name for name in self.names if name not in frame.columns)
            raise ValueError(f"exog lacks the regressors {absent}. Add those columns.")
        if frame.shape[1] != len(self.names):
            raise ValueError(
                f"exog has {frame.shape[1]} columns, but the model has {len(self.names)} "
                f"regressors ({', '.join(self.names)}). Pass one column for each."
            )
        return frame.set_axis(self.names, axis=1)


@dataclass(frozen=True)
class ModelData(Stored):
    """A series and its regressors, on the same rows."""

    series: TimeSeries
    regressors: Regressors

    @classmethod
    def of(cls, endog: Data, exog: Data, *, estimable: bool = True) -> ModelData:
        """Validate and copy, trimming the rows at either end in which anything is missing.

        Regressors whose coefficients are already known need not be `estimable`.
        """
        if isinstance(endog, ModelData):
            if exog is not None:
                raise TypeError("The formula names the regressors. Leave exog out.")
            return endog
        if exog is None:
            series = as_series(endog)
            return cls(series, Regressors(np.empty((series.nobs, 0)), [], {}, True))
        column, frame = as_column(endog, "y"), _as_frame(exog)
        if len(frame) != len(column):
            raise ValueError(
                f"exog has {len(frame)} rows, but {column.name} has {len(column)}. Give both "
                "the same rows; missing values at either end are trimmed from both."
            )
        if _is_labelled(column.index) and _is_labelled(frame.index):
            _check_same_labels(frame.index, column.index, column.name)
        matrix, names = _as_matrix(frame), list(frame.columns)
        rows = complete_rows(as_floats(column), column.index, column.name)
        for position, name in enumerate(names):
            kept = complete_rows(matrix[rows, position], column.index[rows], name)
            rows = slice(rows.start + kept.start, rows.start + kept.stop)
        series = as_series(column.iloc[rows])
        series = replace(series, trimmed=len(column) - series.nobs)
        terms = {name: [position] for position, name in enumerate(names)}
        matrix = matrix[rows]
        implicit_mean = estimable and not _spans_constant(matrix, names)
        return cls(series, Regressors(matrix, names, terms, implicit_mean))


def _default_names(count: int) -> list[str]:
    return [f"x{number}" for number in range(1, count + 1)]


def _has_own_names(exog: Data) -> bool:
    if isinstance(exog, pd.DataFrame):
        return not isinstance(exog.columns, pd.RangeIndex)
    return False


def _as_frame(exog: Data) -> pd.DataFrame:
    if isinstance(exog, pd.Series):
        exog = exog.to_frame("x1" if exog.name is None else exog.name)
    if not isinstance(exog, pd.DataFrame):
        array = as_array(exog, "exog")
        if array.ndim > 2:
            raise ValueError(f"exog must have one column for each regressor, not {array.shape}.")
        exog = pd.DataFrame(array)
    names = list(map(str, exog.columns)) if _has_own_names(exog) else _default_names(exog.shape[1])
    if len(set(names)) < len(names):
        raise ValueError(f"exog repeats a column name: {', '.join(names)}. Rename or drop one.")
    return exog.set_axis(names, axis=1)


def _as_matrix(frame: pd.DataFrame) -> Array:
    return np.column_stack([np.empty((len(frame), 0)), *(as_floats(frame[name]) for name in frame)])


def _is_labelled(index: pd.Index) -> bool:
    return not index.equals(pd.RangeIndex(len(index)))


def _check_same_labels(given: pd.Index, wanted: pd.Index, what: str) -> None:
    if given.equals(wanted):
        return
    for row, (one, other) in enumerate(zip(given, wanted, strict=True)):
        if one != other:
            raise ValueError(
                f"exog is not aligned with {what}: its row {row} is {describe(one)}, not "
                f"{describe(other)}. Give it the same index, or pass an array."
            )


def _check_dates(exog: Data, index: pd.Index) -> None:
    """Refuse future regressors that are dated, but not with the dates of the forecasts."""
    given = exog.index if isinstance(exog, pd.Series | pd.DataFrame) else None
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and type(given) is type(index):
        _check_same_labels(given, index, "the forecasts")


def _spans_constant(matrix: Array, names: list[str]) -> bool:
    """Refuse collinear regressors, and tell whether some combination of them is constant."""
    nobs, count = matrix.shape
    if 2 * count > nobs:
        raise ValueError(
            f"The series is too short for {count} regressors: {nobs} observations allow a "
            f"maximum of {nobs // 2}. Drop some, or use a longer series."
        )
    scaled = np.column_stack([matrix, np.ones(nobs)])
    scaled /= np.abs(scaled).max(axis=0).clip(1e-300)
    triangle = np.asarray(np.linalg.qr(scaled, mode="r"))
    redundant = np.abs(np.diag(triangle)) <= _COLLINEAR * np.linalg.norm(scaled, axis=0)
    if redundant[:-1].any():
        last = int(redundant.argmax())
        weights = np.linalg.solve(triangle[:last, :last], triangle[:last, last])
        others = ", ".join(names[at] for at in np.flatnonzero(np.abs(weights) > 1e-6))
        cause = f"a linear combination of {others}" if others else "zero throughout"
        raise ValueError(f"The regressors are collinear: {names[last]} is {cause}. Drop it.")
    return bool(redundant[-1])
