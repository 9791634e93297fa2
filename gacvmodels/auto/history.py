"""The series that `auto_glcm` is given: any wild value in it, and each candidate's view of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import DeterministicTerm, TimeTrend

from gacvmodels.auto.candidates import Candidate
from gacvmodels.core.input.series import MIN_NOBS
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.data.dataset import ModelData, aligned
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.data.regressors import Regressors, check_not_rounding_error, first_dependent
from gacvmodels.models.glcm import GLCM
from gacvmodels.terms.collection import Terms

#: A change is wild if it is this many times as large as any other in the series.
WILD = 5.0


def read_data(endog: Data, exog: Data) -> ModelData:
    """Validate and copy a series and its regressors."""
    series, regressors, leading = aligned(endog, exog, allow_missing=True)
    return ModelData(series, regressors, allow_missing=True, leading=leading)


@dataclass(frozen=True)
class History(Stored, stored_as="AutoHistory"):
    """The data as `given`, the regressors of them that are used, and any value that is left out.

    Every candidate has the deterministic `terms`.
    """

    given: ModelData
    columns: list[int]
    outlier: int | None = None
    terms: Terms = Terms()  # noqa: RUF009 (it is immutable)

    @classmethod
    def of(
        cls,
        given: ModelData,
        skip_outlier: bool,
        terms: Sequence[DeterministicTerm] = (),
        columns: list[int] | None = None,
    ) -> History:
        """Start from the data. The `columns` to use are chosen unless they are given."""
        history = cls(given, _independent_columns(given) if columns is None else columns)
        history = history.with_terms(_without_constant(terms))
        return history.screened() if skip_outlier else history

    @classmethod
    def read(cls, endog: Data, exog: Data, *args: Any, **kwargs: Any) -> History:
        """Validate and copy the data. The other arguments are those of `of`."""
        return cls.of(read_data(endog, exog), *args, **kwargs)

    def with_terms(self, terms: Sequence[DeterministicTerm]) -> History:
        """Return the history with more terms."""
        if not terms:
            return self
        # Every candidate has a constant or a difference.
        with_level = replace(self.given, trend="c", deterministic=self.terms)
        return replace(self, terms=with_level.with_terms(terms).deterministic)

    def with_data(self, given: ModelData, outlier: int | None = None) -> History:
        """Return a history of other data, with the same columns of regressors and of terms."""
        with_terms = replace(given, deterministic=self.terms)
        moved = with_terms.with_rows(given.series, given.regressors.matrix, given.leading)
        return History(given, self.columns, outlier, moved.deterministic)

    def has_wave(self, period: float) -> bool:
        """Tell whether a term, such as `Fourier`, has a period."""
        return any(getattr(term, "period", None) == period for term in self.terms.terms)

    @property
    def count_regressors(self) -> int:
        """The number of regression coefficients that all candidates share."""
        return len(self.columns) + len(self.terms.names)

    @property
    def notes_on_unused(self) -> list[str]:
        """A note for each regressor that is not used."""
        return [
            f"The regressor {name} is left out, since in the sample it adds only a constant."
            for column, name in enumerate(self.given.regressors.names)
            if column not in self.columns
        ]

    @cached_property
    def _changes(self) -> Array:
        """The changes between the observed values that the regressors do not explain."""
        regressors = self.given.regressors.matrix[:, self.columns]
        return self._unexplained_changes(self.given.series.values, regressors)

    def _unexplained_changes(self, values: Array, regressors: Array) -> Array:
        """Return the changes between observed values, less the effects of these and the terms."""
        if self.terms.names:
            regressors = np.hstack([self.terms.matrix, regressors])
        observed = ~np.isnan(values)
        changes, design = np.diff(values[observed]), np.diff(regressors[observed], axis=0)
        if not design.size:
            return changes
        design /= np.abs(design).max(axis=0).clip(1e-300)
        return changes - design @ np.linalg.lstsq(design, changes, rcond=None)[0]

    def screened(self) -> History:
        """Return the history with its outlier marked: a wild jump that is undone at once.

        The first value has no jump before it, and counts if the one after it is wild.
        """
        changes, values = self._changes, self.given.series.values
        observed = np.flatnonzero(~np.isnan(values))
        jumps = np.sort(np.argsort(-np.abs(changes))[:2])
        if jumps[1] == jumps[0] + 1 and changes[jumps].prod() < 0 and _is_wild(changes, jumps):
            outlier = int(observed[jumps[1]])
        elif _is_wild(changes, [0]):
            outlier = int(observed[0])
        else:
            return self
        rest = values[observed[observed != outlier]]
        if rest.size < MIN_NOBS or rest.min() == rest.max():
            return self
        return replace(self, outlier=outlier)

    @property
    def ends_wildly(self) -> bool:
        """Whether the last change is wild. Only later data can tell if it will be undone."""
        return _is_wild(self._changes, [-1])

    @property
    def suits_logs(self) -> bool:
        """Whether the series is positive, and ends with no jump that logs would compound."""
        if not self.is_positive:
            return False
        logs = np.log(self.levels.series.values)
        return not _is_wild(self._unexplained_changes(logs, np.empty((logs.size, 0))), [-1])

    @cached_property
    def levels(self) -> ModelData:
        """The data that are used, with the outlier missing."""
        series, regressors = self.given.series, self.given.regressors
        values = series.values.copy()
        if self.outlier is not None:
            values[self.outlier] = np.nan
        names = [regressors.names[column] for column in self.columns]
        terms = {name: [position] for position, name in enumerate(names)}
        used = Regressors(regressors.matrix[:, self.columns], names, terms)
        series = replace(series, values=values)
        return replace(self.given, series=series, regressors=used, deterministic=self.terms)

    @property
    def is_positive(self) -> bool:
        """Whether the series has a logarithm."""
        return bool(np.nanmin(self.levels.series.values) > 0)

    @cached_property
    def _views(self) -> dict[tuple[Any, ...], ModelData]:
        return {}

    def seen_by(self, candidate: Candidate) -> ModelData:
        """Return the data of a candidate's `GLCM`, which are shared by all of its `structure`."""
        if candidate.structure not in self._views:
            series = self.levels.series
            if candidate.log:
                series = replace(series, values=np.log(series.values), name=f"log({series.name})")
            self._views[candidate.structure] = replace(
                self.levels,
                series=series,
                trend=candidate.trend.replace("n", ""),
                differencing=Differencing(candidate.specification.differences),
            )
        return self._views[candidate.structure]

    def frames(self, candidate: Candidate) -> tuple[pd.Series, pd.DataFrame | None]:
        """Return a candidate's series, which is the log if it has one, and any regressors."""
        data = self.seen_by(candidate)
        series, regressors = data.series, data.regressors
        endog = pd.Series(series.values, series.index, name=series.name)
        exog = pd.DataFrame(regressors.matrix, series.index, regressors.names)
        return endog, exog if regressors.names else None

    def model(self, candidate: Candidate, more: Sequence[DeterministicTerm] = ()) -> GLCM:
        """Return a candidate as a `GLCM` of its `frames`, with any `more` terms."""
        endog, exog = self.frames(candidate)
        terms = [*self.terms.terms, *more]
        return GLCM(endog, exog=exog, deterministic=terms, **candidate.arguments())


def _without_constant(terms: Sequence[DeterministicTerm]) -> list[DeterministicTerm]:
    """Take the constant, which the candidates supply, out of any `TimeTrend`."""
    kept = []
    for term in terms:
        if not isinstance(term, TimeTrend):
            kept.append(term)
        elif term.order:
            kept.append(TimeTrend(False, term.order))
    return kept


def _is_wild(changes: Array, jumps: Array | list[int]) -> bool:
    """Tell whether some changes are all far larger than every other."""
    sizes = np.abs(changes)
    return bool(sizes[jumps].min() > WILD * np.delete(sizes, jumps).max())


def _independent_columns(data: ModelData) -> list[int]:
    """Return the regressors less those that are or complete a constant, which candidates supply."""
    matrix = np.delete(data.regressors.matrix, data.holes, axis=0)
    columns = np.flatnonzero(np.ptp(matrix, axis=0) > 0).tolist()
    if not columns:
        return columns
    varying = History(data, columns).levels
    check_not_rounding_error(varying.regressors)
    varying.check_estimable()
    if dependent := first_dependent(np.column_stack([np.ones(len(matrix)), matrix[:, columns]])):
        del columns[dependent[0] - 1]
    return columns
