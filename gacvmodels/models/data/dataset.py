"""The data of a model: the series in levels, its regressors, and which rows are observed."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import DeterministicTerm, TimeTrend

from gacvmodels.core.arguments import as_choice
from gacvmodels.core.input.series import (
    Sample,
    TimeSeries,
    as_column,
    as_floats,
    as_series,
    complete_rows,
)
from gacvmodels.core.storage import Stored
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import describe
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.data import holes
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.data.formula import Formula
from gacvmodels.models.data.labels import check_aligned
from gacvmodels.models.data.regressors import (
    Regressors,
    as_frame,
    as_matrix,
    check_count,
    check_not_rounding_error,
    first_dependent,
    is_constant,
    spans_constant,
)
from gacvmodels.terms.base import CalendarTerm
from gacvmodels.terms.collection import Terms

#: The share of its size that a column keeps when differencing has removed it but for rounding.
_REMOVED = 1e-12
#: The letter that stands for each power of time in a trend.
_POWERS = "ct23456"


def as_trend(value: str | Sequence[int] | None) -> str | None:
    """Return the letters of a deterministic trend, or None for the default."""
    if not isinstance(value, list | tuple | np.ndarray):
        return None if value is None else as_choice(value, "trend", ("n", "c", "t", "ct"))
    if len(value) > len(_POWERS) or not all(
        np.ndim(flag) == 0 and flag in (0, 1) for flag in value
    ):
        raise ValueError(
            f"As a list, trend has a 0 or a 1 for each power of time from 0 to at most "
            f"{len(_POWERS) - 1}, such as [1, 0, 1] for a constant and a square, not {value!r}."
        )
    return "".join(letter for letter, flag in zip(_POWERS, value, strict=False) if flag) or "n"


def checksum(values: Array) -> int:
    """Return a number by which to recognise a series."""
    return zlib.crc32(np.ascontiguousarray(values).data)


@dataclass(frozen=True)
class Outline(Stored):
    """What is known of the data once the observations are gone.

    `terms` lists the regressors of each term. With `implicit_mean` there is a constant besides.
    `checksum` is that of the series alone. Older files lack that of the regressors. In a model of
    logs, `mean_log` is their mean over the observations that the likelihood explains.
    """

    sample: Sample
    checksum: int
    terms: dict[str, list[str]]
    implicit_mean: bool
    missing: int = 0
    regressors_checksum: int | None = None
    mean_log: float = 0.0


class Differenced(NamedTuple):
    """The differences of the series and of the design, with any holes filled by straight lines."""

    values: Array
    design: Array


@dataclass(frozen=True)
class ModelData(Stored):
    """A series and its regressors, on the same rows.

    The *design* has a column for each regression coefficient: a constant if `implicit_mean`, which
    is not among ``params``, then one for each letter of `trend`, then those of the `deterministic`
    terms, then the user's regressors. If `series` holds logs, `given` holds the values themselves.
    `leading` rows were trimmed from the start. `frame` holds the columns of a `formula`, untrimmed,
    if they are not those that it was fitted to.
    """

    series: TimeSeries
    regressors: Regressors
    implicit_mean: bool = False
    trend: str = ""
    differencing: Differencing = Differencing()  # noqa: RUF009 (it is immutable)
    allow_missing: bool = False
    leading: int = 0
    formula: Formula | None = None
    frame: pd.DataFrame | None = None
    deterministic: Terms = Terms()  # noqa: RUF009 (it is immutable)
    given: Array | None = None

    @classmethod
    def read(
        cls,
        endog: Data,
        exog: Data,
        *,
        trend: str | None,
        differencing: Differencing,
        allow_missing: bool = False,
        log: bool = False,
        terms: Sequence[DeterministicTerm] = (),
    ) -> ModelData:
        """Validate and copy what the user passed, which for a formula is `endog` alone."""
        formula = endog if isinstance(endog, Formula) else None
        if formula is not None:
            if exog is not None:
                raise TypeError("The formula names the regressors. Leave exog out.")
            endog = formula.response(formula.training)
            formula.check_size()
            exog = formula.regressors(formula.training)
        series, regressors, leading = aligned(endog, exog, allow_missing=allow_missing)
        check_not_rounding_error(regressors)

        letters = (trend or "").replace("n", "")
        wants_constant = not differencing.lags if trend is None else "c" in trend
        if formula is not None:
            regressors = replace(regressors, terms=formula.terms)
            if "Intercept" in regressors.names and wants_constant:
                letters = letters.replace("c", "")
            elif "Intercept" in regressors.names:
                regressors = regressors.without("Intercept")
        data = cls(
            series, regressors, False, letters, differencing, allow_missing, leading, formula
        )
        if log:
            data = data.in_logs()
        data = data.with_terms(terms)
        data.check_usable()
        data.check_estimable()
        if trend is None and wants_constant and formula is None and not data.spans_constant:
            return replace(data, implicit_mean=True)
        return data

    def in_logs(self) -> ModelData:
        """Return the data with the series replaced by its logarithm."""
        check_positive(self.series)
        logs = replace(self.series, values=np.log(self.series.values))
        return replace(self, series=logs, given=self.series.values)

    def with_terms(self, terms: Sequence[DeterministicTerm]) -> ModelData:
        """Return the data with more deterministic terms, and the columns of all chosen anew."""
        if not (terms or self.deterministic.terms):
            return self
        for term in terms:
            if isinstance(term, CalendarTerm):
                term.check(self.series.index)
        constants = [self.implicit_mean, "c" in self.trend, *self.regressors.constant]
        every = [*self.deterministic.terms, *terms]
        constants += [getattr(term, "constant", False) for term in every]
        has_level = any(constants) or bool(self.differencing.lags)
        return replace(self, deterministic=Terms.of(every, self.series.index, has_level))

    def with_rows(self, series: TimeSeries, matrix: Array, leading: int) -> ModelData:
        """Return the same model's data for another series, in its own units, and its regressors."""
        try:
            terms = self.deterministic.on(series.index)
        except ValueError as error:
            if as_times(series.index) is not None:
                raise
            raise ValueError(
                "The model's terms need dates, and the new observations have none that can be "
                "worked out. Pass them as a Series with dates."
            ) from error
        regressors = replace(self.regressors, matrix=matrix)
        data = replace(
            self, series=series, regressors=regressors, deterministic=terms, leading=leading
        )
        return data.in_logs() if self.log else data

    @property
    def log(self) -> bool:
        """Whether the model is of the logarithm."""
        return self.given is not None

    @property
    def given_series(self) -> TimeSeries:
        """The series in its own units."""
        return self.series if self.given is None else replace(self.series, values=self.given)

    @property
    def notes(self) -> list[str]:
        """What a summary says of the terms that are left out."""
        return [
            f"The term {name} is zero throughout the sample, so it is left out of the fit and of "
            "the forecasts."
            for name in self.deterministic.left_out
        ]

    @property
    def nobs(self) -> int:
        """The number of rows, missing ones included."""
        return self.series.nobs

    @property
    def trailing(self) -> int:
        """The number of rows that were trimmed from the end."""
        return max(self.series.trimmed - self.leading, 0)

    @cached_property
    def holes(self) -> Array:
        """The positions of the missing observations."""
        return np.flatnonzero(np.isnan(self.series.values))

    @property
    def names(self) -> list[str]:
        """The names of the regression coefficients in ``params``."""
        titles = {"c": "const", "t": "drift" if self.differencing.lags else "trend"}
        trend = [titles.get(letter, f"trend.{letter}") for letter in self.trend]
        return [*trend, *self.deterministic.names, *self.regressors.names]

    def outline(self) -> Outline:
        """Return what results keep when the observations are removed."""
        terms = {name: [name] for name in self.names[: len(self.trend)]}
        terms |= self.deterministic.groups
        for term, columns in self.regressors.terms.items():
            terms[term] = [self.regressors.names[column] for column in columns]
        of_series, of_regressors = self.checksums(self.nobs)
        sample, missing = self.series.sample(), self.holes.size
        return Outline(
            sample, of_series, terms, self.implicit_mean, missing, of_regressors, self._mean_log()
        )

    def _mean_log(self) -> float:
        """Return the mean of any logs, less the first ones, which only fix the levels."""
        if not self.log:
            return 0.0
        early, _ = holes.early_impulses(self.holes, self.nobs, self.differencing)
        return float(
            np.nanmean(np.delete(self.series.values[self.differencing.lost :], list(early)))
        )

    def checksums(self, stop: int) -> tuple[int, int]:
        """Return the checksums of the series and of the regressors, up to a position."""
        values, matrix = self.given_series.values[:stop], self.regressors.matrix[:stop]
        return checksum(values), checksum(matrix.ravel())

    @cached_property
    def _trend(self) -> Terms:
        """The constant and the powers of time, as a term."""
        letters = ["c", *self.trend] if self.implicit_mean else list(self.trend)
        if not letters:
            return Terms()
        powers = [_POWERS.index(letter) for letter in letters]
        terms = Terms([TimeTrend(True, powers[-1])], {"trend": letters}, positions=powers)
        return terms.on(self.series.index)

    def design_from(self, first: int, matrix: Array) -> Array:
        """Return the design from position 0 or from `nobs`, given the user's regressors there."""
        used = [terms for terms in (self._trend, self.deterministic) if terms.names]
        columns = [t.ahead(self.series.index, len(matrix)) if first else t.matrix for t in used]
        return np.hstack([*columns, matrix]) if columns else matrix

    @cached_property
    def design(self) -> Array:
        """The design of the sample. A regressor may be missing where the series is."""
        if self.implicit_mean and not self.names:
            return np.broadcast_to(1.0, (self.nobs, 1))  # which takes no memory
        return self.design_from(0, self.regressors.matrix)

    @property
    def constant_weights(self) -> Array:
        """The combination of the regression coefficients that is the constant term."""
        return self.design[0] * is_constant(self.design) if self.names else self.design[0]

    @cached_property
    def differenced(self) -> Differenced:
        """The differences of the series and of the design."""
        design = self.design
        if self.holes.size and design.size:
            design = np.column_stack([holes.filled(column) for column in design.T])
        values = holes.filled(self.series.values) if self.holes.size else self.series.values
        values = self.differencing.apply(values)
        return Differenced(values, self.differencing.apply(design.T).T)

    @cached_property
    def spans_constant(self) -> bool:
        """Whether the regression gives the differences a mean."""
        return self.implicit_mean or spans_constant(self.differenced.design)

    def check_usable(self) -> None:
        """Refuse data that differencing or holes leave too little of."""
        name, lost = self.series.name, self.differencing.lost
        if lost >= self.nobs:
            raise ValueError(
                f"The series is too short for its differences: they use up {lost} observations, "
                f"and {name} has {self.nobs}. Check the period, or use a longer series."
            )
        if self.holes.size > holes.MAX_HOLES:
            raise ValueError(
                f"{name} has {self.holes.size} missing values, and the limit is {holes.MAX_HOLES}, "
                "since the work grows with the cube of their number. If they are weekends or "
                "holidays, dropna() leaves the trading days; otherwise use a shorter stretch."
            )
        self.check_observed_until(self.nobs)

    def check_observed_until(self, stop: int) -> None:
        """Refuse holes that the observations before `stop` cannot measure."""
        if not (self.holes.size and self.differencing.lags):
            return
        try:
            holes.early_impulses(self.holes[self.holes < stop], stop, self.differencing)
        except holes.UnobservedSeasonError as error:
            label, last = (describe(self.series.index[at]) for at in (error.position, stop - 1))
            raise ValueError(
                f"Up to {last}, the season of {label} is never observed in {self.series.name}, or "
                "too seldom for its differences, so nothing fixes its level. Supply a value in "
                "that season, drop the seasonal difference, or use a period without that season."
            ) from None

    def check_estimable(self) -> None:
        """Refuse regressors that are too many, collinear, or removed by differencing."""
        if not self.names:
            return
        names = ["const", *self.names] if self.implicit_mean else self.names
        check_count(len(self.names), self.nobs - self.differencing.lost - self.holes.size)
        observed = np.delete(self.design, self.holes, axis=0)
        if dependent := first_dependent(observed):
            column, others = dependent
            cause = f"a linear combination of {', '.join(names[other] for other in others)}"
            if not others:
                cause = (
                    "zero wherever the series is observed" if self.holes.size else "zero throughout"
                )
            raise ValueError(f"The regressors are collinear: {names[column]} is {cause}. Drop it.")
        if not self.differencing.lags:
            return
        design = self.differenced.design
        removed = np.abs(design).max(axis=0) <= _REMOVED * np.abs(observed).max(axis=0)
        if dependent := first_dependent(np.where(removed, 0.0, design)):
            raise removed_by_differencing(names[dependent[0]], self)


def check_positive(series: TimeSeries) -> None:
    """Refuse a series that has no logarithm."""
    if (series.values <= 0).any():
        label = describe(series.index[int((series.values <= 0).argmax())])
        raise ValueError(
            f"log=True needs a positive series, but {series.name} is zero or negative at "
            f"{label}. Use log=False, or correct the value."
        )


def removed_by_differencing(name: str, data: ModelData) -> ValueError:
    """Return the error for a regressor of which the differences say nothing."""
    remedy = "Drop it, or take fewer differences."
    if name in data.names[: len(data.trend)]:
        remedy = (
            "The trend is that of the levels: after one difference use trend='t' for a drift, "
            "and after two leave trend out."
        )
    return ValueError(
        f"Differencing {data.differencing.describe()} removes the regressor {name}, alone or in "
        f"combination with those before it, so its coefficient cannot be estimated. {remedy}"
    )


def aligned(
    endog: Data, exog: Data, *, allow_missing: bool, keep_end: bool = False
) -> tuple[TimeSeries, Regressors, int]:
    """Return the series, the regressors and the number of rows trimmed from their start.

    Rows at either end in which anything is missing are trimmed. With `keep_end`, last rows that
    lack only the series are kept, as holes.
    """
    if exog is None and not keep_end:
        series, leading = as_series(endog, allow_missing=allow_missing), 0
        if series.trimmed:
            leading = int(np.argmin(np.isnan(as_floats(as_column(endog, "y")))))
        return series, Regressors(np.empty((series.nobs, 0)), [], {}), leading

    column = as_column(endog, "y")
    frame = pd.DataFrame(index=column.index) if exog is None else as_frame(exog)
    if len(frame) != len(column):
        raise ValueError(
            f"exog has {len(frame)} rows, but {column.name} has {len(column)}. Give both "
            "the same rows; missing values at either end are trimmed from both."
        )
    check_aligned(frame.index, column.index, column.name)
    values, matrix, names = as_floats(column), as_matrix(frame), list(frame.columns)
    rows = _complete_span(values, matrix, names, column, allow_missing)
    series = as_series(column.iloc[rows], allow_missing=allow_missing)
    if keep_end and np.isnan(values[rows.stop :]).all():
        rows = slice(rows.start, len(column))
    series = TimeSeries(
        values[rows], column.index[rows], series.name, len(column) - len(values[rows])
    )
    terms = {name: [position] for position, name in enumerate(names)}
    return series, Regressors(matrix[rows], names, terms), rows.start


def _complete_span(
    values: Array, matrix: Array, names: list[str], column: pd.Series, allow_missing: bool
) -> slice:
    """Return the rows from the first complete one to the last, having checked those between."""
    complete = np.flatnonzero(~np.isnan(values) & ~np.isnan(matrix).any(axis=1))
    if not complete.size:
        absent = [
            name for name, cells in zip(names, matrix.T, strict=True) if np.isnan(cells).all()
        ]
        complete_rows(values, column.index, column.name, allow_missing=True)
        raise ValueError(
            f"Every value of {absent[0] if absent else 'some regressor'} is missing where "
            f"{column.name} is observed. Check how it was read or computed."
        )
    rows = slice(int(complete[0]), int(complete[-1]) + 1)
    observed = ~np.isnan(values[rows])
    for name, cells in zip(names, matrix[rows].T, strict=True):
        complete_rows(cells, column.index[rows], name, allow_missing=True)
        if (lacking := np.isnan(cells) & observed).any():
            remedy = f"or make {column.name} missing there too"
            if not allow_missing:
                remedy += ' and use GLCM(..., likelihood="exact")'
            raise ValueError(
                f"The regressor {name} has {lacking.sum()} missing (NaN) inside the series, "
                f"starting at {describe(column.index[rows][lacking.argmax()])}. Dropping rows "
                f"would splice time: fill them in, {remedy}."
            )
    return rows
