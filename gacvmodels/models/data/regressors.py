"""Matrices of regressors: reading them by name, and checking that they can be estimated."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.input.frames import to_pandas
from gacvmodels.core.input.series import as_array, as_floats
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array, Data

_COLLINEAR = 1e-10
#: The rounding error of a calculation on numbers of order one lies between these.
_ROUNDING = (1e-17, 1e-10)


@dataclass(frozen=True)
class Regressors(Stored):
    """The user's regressors, which may be none. `terms` lists the columns of each term."""

    matrix: Array
    names: list[str]
    terms: dict[str, list[int]]

    @property
    def constant(self) -> Array:
        """Which columns are constant."""
        return is_constant(self.matrix)

    def without(self, name: str) -> Regressors:
        """Return the regressors less one that is a term of its own."""
        kept = [column for column, other in enumerate(self.names) if other != name]
        terms = {
            term: [kept.index(column) for column in columns]
            for term, columns in self.terms.items()
            if term != name
        }
        return Regressors(self.matrix[:, kept], [self.names[column] for column in kept], terms)

    def are_named_in(self, exog: Data) -> bool:
        """Tell whether a frame has a column for each of these regressors."""
        return isinstance(exog, pd.DataFrame) and set(self.names) <= set(map(str, exog.columns))

    def select(self, exog: Data) -> pd.DataFrame:
        """Return the columns of `exog` that stand for these regressors, in their order."""
        exog = to_pandas(exog)
        frame = as_frame(exog)
        if self.are_named_in(frame):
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

    def check_complete(self, matrix: Array) -> None:
        """Refuse new values of these regressors that are missing or infinite."""
        if not np.isfinite(matrix).all():
            row, column = np.argwhere(~np.isfinite(matrix))[0]
            raise ValueError(
                f"exog has a missing or infinite value of {self.names[column]} in row {row}. "
                "Fill it in."
            )


def is_constant(matrix: Array) -> Array:
    """Mark the columns that are constant wherever they are not missing."""
    return ((matrix == matrix[:1]) | np.isnan(matrix)).all(axis=0)


def as_frame(exog: Data) -> pd.DataFrame:
    """Return regressors as a frame whose columns have distinct names, without converting them."""
    exog = to_pandas(exog)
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


def as_matrix(frame: pd.DataFrame) -> Array:
    """Return a float copy of a frame, with NaN where a value is missing."""
    return np.column_stack([np.empty((len(frame), 0)), *(as_floats(frame[name]) for name in frame)])


def _default_names(count: int) -> list[str]:
    return [f"x{number}" for number in range(1, count + 1)]


def _has_own_names(exog: Data) -> bool:
    return isinstance(exog, pd.DataFrame) and not isinstance(exog.columns, pd.RangeIndex)


def check_count(count: int, nobs: int) -> None:
    """Refuse more regressors than half the observations."""
    if 2 * count > nobs:
        raise ValueError(
            f"The series is too short for {count} regressors: {nobs} observations allow a "
            f"maximum of {nobs // 2}. Drop some, or use a longer series."
        )


def check_not_rounding_error(regressors: Regressors) -> None:
    """Refuse the sine at the Nyquist frequency, and warn of other columns that look as empty."""
    if not regressors.names:
        return
    sizes = np.fmax.reduce(np.abs(regressors.matrix), axis=0, initial=0.0)
    for name, size in zip(regressors.names, sizes, strict=True):
        sine = re.search(r"sin\((\d+),([\d.]+)\)", name)
        if sine and 2 * int(sine[1]) == float(sine[2]) and size < 1e-6:
            raise ValueError(
                f"The regressor {name} is zero but for rounding error, since that sine vanishes at "
                "every observation. Drop its column, and keep the cosine."
            )
        if _ROUNDING[0] < size < _ROUNDING[1] and size < 1e-9 * sizes.max():
            warn(
                f"The regressor {name} never exceeds {size:.1e}, so it looks like the rounding "
                "error of a column that should be zero. If it is, drop it; if not, rescale it.",
                DataWarning,
            )


def first_dependent(matrix: Array) -> tuple[int, list[int]] | None:
    """Return the first column that is a combination of earlier ones, and which those are."""
    scaled = matrix / np.abs(matrix).max(axis=0).clip(1e-300)
    triangle = np.asarray(np.linalg.qr(scaled, mode="r"))
    sizes = np.linalg.norm(scaled, axis=0)[: len(triangle)]
    redundant = np.abs(np.diag(triangle)) <= _COLLINEAR * sizes
    if not redundant.any():
        return None
    last = int(redundant.argmax())
    weights = np.linalg.solve(triangle[:last, :last], triangle[:last, last])
    return last, np.flatnonzero(np.abs(weights) > 1e-6).tolist()


def spans_constant(matrix: Array) -> bool:
    """Tell whether some combination of independent columns is constant."""
    if not matrix.shape[1]:
        return False
    return first_dependent(np.column_stack([matrix, np.ones(len(matrix))])) is not None
