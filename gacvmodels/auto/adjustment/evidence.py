"""Tests for seasonality in a series, and for what is left of it after adjustment."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, special
from statsmodels.tsa.deterministic import DeterministicTerm, Fourier, Seasonality

from gacvmodels.core.times.spacing import period_unit
from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.outliers.statistics import SPANNED, Regression, Weighting
from gacvmodels.terms.calendar import TradingDays
from gacvmodels.terms.collection import Terms
from gacvmodels.terms.outlier import Outlier

#: The level of every test.
LEVEL = 0.01
TRADING_DAYS = "Trading days left"
#: The harmonics that are tested, however many the model has, so that the test keeps its size.
_TESTED_HARMONICS = 6
_NOTHING = 1e-12


class Evidence(NamedTuple):
    """The outcome of a test."""

    statistic: float
    pvalue: float

    @property
    def is_found(self) -> bool:
        """Whether the test rejects."""
        return self.pvalue < LEVEL


def fixed_season(fitted: FittedModel, period: int) -> Evidence:
    """Test for a pattern in a model with a seasonal difference at its period.

    Without a moving pattern that model is its other factors, one difference, a drift and a dummy
    for each season. This is the F test of those dummies.
    """
    data = fitted.likelihood.data
    weighting = _without_season(fitted, data.series.values, data.deterministic)
    return _f_test(weighting, Seasonality(period))


def wave(fitted: FittedModel, period: float, most: int) -> Evidence:
    """Test the first harmonics of a period, at `most` so many, in place of the model's own."""
    data = fitted.likelihood.data
    terms = data.deterministic.terms
    others = [t for t in terms if not (isinstance(t, Fourier) and t.period == period)]
    order = min(most, _TESTED_HARMONICS)
    null = replace(data, deterministic=_on_dates(others, data))
    return _f_test(Weighting(fitted.fit.spectrum, null, []), Fourier(period, order))


def remaining(
    fitted: FittedModel, adjusted: Array, periods: tuple[float, ...]
) -> dict[str, Evidence]:
    """Test the differences of an adjusted series, in the model's scale, for what should be gone."""
    data = fitted.likelihood.data
    index, holes = data.series.index, np.isnan(data.series.values)
    kept = [t for t in data.deterministic.terms if isinstance(t, Outlier)]
    values = np.where(holes, np.nan, adjusted)
    weighting = _without_season(fitted, values, _on_dates(kept, data))
    innovations = Regression(weighting, []).innovations
    found = {
        f"Season left, period {period:g}": _recurrence(innovations, period) for period in periods
    }
    if period_unit(index) in ("months", "quarters"):
        found[TRADING_DAYS] = _f_test(weighting, TradingDays(6))
    return found


def _on_dates(terms: list[DeterministicTerm], data: ModelData) -> Terms:
    return Terms.of(terms, data.series.index, has_constant=True) if terms else Terms()


def _without_season(fitted: FittedModel, values: Array, terms: Terms) -> Weighting:
    """Return the weights for some values under a model's regular factors, difference and drift."""
    spec, data = fitted.specification, fitted.likelihood.data
    factors = fitted.parameters.terms
    regular = fitted.parameters._replace(terms=factors[: len(factors) - len(spec.seasonal)])
    data = replace(
        data,
        series=replace(data.series, values=values),
        differencing=Differencing((1,)),
        trend="t",
        deterministic=terms,
    )
    return Weighting(replace(spec, seasonal=()).spectrum(regular), data, [])


def _f_test(weighting: Weighting, term: DeterministicTerm) -> Evidence:
    """Test whether a term belongs in a regression, by generalised least squares."""
    data = weighting.data
    values, design = data.differenced
    known = np.vstack([values, design.T])
    known /= np.abs(known).max(axis=1, keepdims=True).clip(1e-300)
    columns = _on_dates([term], data).matrix
    rows = np.vstack([known, data.differencing.apply(columns.T)])
    products = rows @ weighting.solve(rows).T
    # Differences or holes may leave nothing of a column but rounding error.
    sizes = np.diag(products)
    scales = np.where(sizes > _NOTHING, 1 / np.sqrt(sizes.clip(_NOTHING)), 0.0)
    products = products * np.outer(scales, scales)

    def squares_and_rank(stop: int) -> tuple[float, int]:
        inverse, rank = linalg.pinvh(products[1:stop, 1:stop], rtol=SPANNED, return_rank=True)
        return products[0, 0] - products[0, 1:stop] @ inverse @ products[0, 1:stop], rank

    restricted, fewer = squares_and_rank(1 + design.shape[1])
    free, more = squares_and_rank(len(rows))
    tested, left = more - fewer, values.size - data.holes.size - more
    if min(tested, left) < 1:
        return Evidence(0.0, 1.0)
    statistic = max(restricted - free, 0.0) / tested / (max(free, 1e-15 * restricted) / left)
    return Evidence(float(statistic), float(special.fdtrc(tested, left, statistic)))


def _recurrence(innovations: Array, period: float) -> Evidence:
    """Test for positive correlation between errors one and two cycles apart.

    Adjustment itself leaves a negative one, so the test has one side.
    """
    errors = np.nan_to_num(innovations / np.nanmax(np.abs(innovations)))
    lags = round(period), round(2 * period)
    products = np.concatenate([errors[lag:] * errors[:-lag] for lag in lags])
    statistic = products.sum() / max(math.sqrt(products @ products), 1e-300)
    return Evidence(float(statistic), float(special.ndtr(-statistic)))
