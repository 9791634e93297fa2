"""Where a break may lie: each side must hold enough to estimate what is tested."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import describe, period_unit
from gacvmodels.core.typing import Array
from gacvmodels.models.data.labels import is_position, locate
from gacvmodels.models.data.regressors import first_dependent
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.stability.sensitivities import is_outlier


class Sides:
    """The ways to cut the shocks of a fit in two. A *cut* is the number of them before the break.

    Each side needs some for each of `count` coefficients, and the first `lead` more, since the
    shocks before a coefficient's lag say nothing of it.
    """

    def __init__(self, fitted: FittedModel, count: int, lead: int = 0) -> None:
        self._fitted, self._index = fitted, fitted.likelihood.data.series.index
        #: The row of the series that each shock belongs to.
        self.rows = np.flatnonzero(~np.isnan(fitted.forecaster.innovations))
        self._least = 2 * count + 6
        self._first, self._last = lead + self._least, self.rows.size - self._least
        terms = f"{count} coefficient{'s' * (count > 1)}"
        self._need = f"a test of {terms} needs {self._least} observations on each side of the break"
        if lead:
            self._need += f", besides the first {lead}, which the lags use up"
        if self._first > self._last:
            raise ValueError(
                f"The model has more terms than the sample can bear: {self._need}, and there are "
                f"{self.rows.size} in all. Fit fewer terms, or use a longer series."
            )

    def label(self, cut: int) -> str:
        """Return the first period after a cut, as a reader would write it."""
        return describe(self._index[self.rows[cut]], period_unit(self._index))

    def span(self, trim: float, cut: int | None) -> range:
        """Return the cuts that are left by trimming, stretched to take in a given one."""
        nobs = self.rows.size
        margin = int(trim * nobs)
        if cut is None and margin < self._least:
            enough = math.ceil(100 * self._least / nobs + 1e-9) / 100
            remedy = f"Raise trim to {enough:g}, give" if enough < 0.5 else "Give"
            raise ValueError(
                f"The model has more terms than the ends of the sample can bear: {self._need}, "
                f"and trim={trim:g} leaves {margin}. {remedy} the date, or fit fewer terms."
            )
        first, last = max(margin, self._first), min(nobs - margin, self._last)
        if cut is None:
            return range(first, max(first, last) + 1)
        return range(min(first, cut), max(last, cut) + 1)

    def cut_at(self, date: Any) -> int:
        """Return the cut at which the new regime starts with a date."""
        row = self._row(date)
        cut = int(self.rows.searchsorted(row))
        if self._first <= cut <= self._last:
            return cut
        remedy = f"Give a date from {self.label(self._first)} to {self.label(self._last)}."
        if row < len(self._index):
            end = "start" if cut < self._first else "end"
            raise ValueError(f"date={date!r} is too near the {end}: {self._need}. {remedy}")
        if is_position(self._index, date):
            remedy += " An integer is a position, so write a year as text."
        raise ValueError(f"date={date!r} is after the end of the sample. {remedy}")

    def _row(self, date: Any) -> int:
        index = self._index
        single = np.ndim(date) == 0 or isinstance(date, tuple)
        if not single or isinstance(date, bool) or date is pd.NaT:
            raise TypeError(f"date must be one date or label, not {date!r}.")
        if as_times(index) is not None and not isinstance(date, tuple):
            return locate(index, date, "date")
        rows = [row for row, label in enumerate(index) if label == date]
        if len(rows) != 1:
            raise ValueError(
                f"date={date!r} must be the label of one observation. Those of the series run from "
                f"{describe(index[0])} to {describe(index[-1])}."
            )
        return rows[0]

    @cached_property
    def _regressors(self) -> tuple[Array, Array, Array]:
        """The differenced design with a row for each shock, its names, and which are outliers."""
        data = self._fitted.likelihood.data
        design = data.differenced.design[self.rows - data.differencing.lost]
        # Differences of a repeating regressor are zero but for rounding.
        design[np.abs(design) <= 1e-12 * np.abs(design).max(axis=0)] = 0.0
        names = np.array(self._fitted.coefficients.names[: design.shape[1]])
        return design, names, is_outlier(data)

    def check_regressors(self, span: range, cut: int | None) -> None:
        """Refuse a regressor that either side cannot measure, at a given cut or any in `span`."""
        design, names, held = self._regressors
        first, last = (span[0], span[-1]) if cut is None else (cut, cut)
        tested = design[:, ~held]
        for side, at, rows in (("before", first, tested[:first]), ("from", last, tested[last:])):
            if not (dependent := first_dependent(rows)):
                continue
            name, others = names[~held][dependent[0]], names[~held][dependent[1]]
            cause = f"a combination of {', '.join(others)}" if others.size else "zero"
            where = "the break" if cut else "a break that the search would try"
            raise ValueError(
                f"The regressor {name} varies only on one side of {where}: {side} "
                f"{self.label(at)} it is {cause}, so its coefficient cannot be compared. Drop it, "
                "give it as an Outlier term, which is held constant, or "
                + ("choose another date." if cut else "give a date or a larger trim.")
            )

    def check_outliers(self, cut: int) -> None:
        """Refuse a break that the model's `Outlier` terms already allow for."""
        design, names, held = self._regressors
        before, tested = (np.arange(len(design)) < cut)[:, None], design[:, ~held]
        split = np.hstack([tested * before, tested * ~before, design[:, held]])
        if held.any() and (dependent := first_dependent(split)):
            raise ValueError(
                f"The term {names[held][dependent[0] - 2 * tested.shape[1]]} already allows for a "
                f"break at {self.label(cut)}. Read its own test in the summary of the fit, or "
                "drop it."
            )
