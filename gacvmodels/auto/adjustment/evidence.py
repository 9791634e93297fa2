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
    return _f_test(_without_wave(fitted, period), Fourier(period, min(most, _TESTED_HARMONICS)))


def best_order(fitted: FittedModel, period: float, most: int) -> int:
    """Return the number of harmonics, from 1 to `most`, of lowest AICc under a fit's spectrum."""
    weighting = _without_wave(fitted, period)
    products, known = _products(weighting, Fourier(period, most)), weighting.data.design.shape[1]
    count = _count(weighting.data)

    def criterion(order: int) -> float:
        squares, rank = _squares(products, known + 2 * order)
        size = rank + fitted.specification.shape_size + 1
        if count <= size + 1:
            return math.inf
        return count * math.log(squares) + 2 * size * count / (count - size - 1)

    return min(range(1, most + 1), key=criterion)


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


def _without_wave(fitted: FittedModel, period: float) -> Weighting:
    """Return the weights of a model, less its harmonics of a period."""
    data = fitted.likelihood.data
    terms = data.deterministic.terms
    others = [t for t in terms if not (isinstance(t, Fourier) and t.period == period)]
    return Weighting(fitted.fit.spectrum, replace(data, deterministic=_on_dates(others, data)), [])


def _count(data: ModelData) -> int:
    return data.nobs - data.differencing.lost - data.holes.size


def _products(weighting: Weighting, term: DeterministicTerm) -> Array:
    """Return the weighted products of the series, its design and a term, each of unit length."""
    data = weighting.data
    values, design = data.differenced
    known = np.vstack([values, design.T])
    known /= np.abs(known).max(axis=1, keepdims=True).clip(1e-300)
    rows = np.vstack([known, data.differencing.apply(_on_dates([term], data).matrix.T)])
    products = rows @ weighting.solve(rows).T
    # Differences or holes may leave nothing of a column but rounding error.
    sizes = np.diag(products)
    scales = np.where(sizes > _NOTHING, 1 / np.sqrt(sizes.clip(_NOTHING)), 0.0)
    return products * np.outer(scales, scales)


def _squares(products: Array, columns: int) -> tuple[float, int]:
    """Return the share of the series that the first columns leave, and their rank."""
    used = slice(1, 1 + columns)
    inverse, rank = linalg.pinvh(products[used, used], rtol=SPANNED, return_rank=True)
    return max(1 - products[0, used] @ inverse @ products[0, used], 1e-15), rank


def _f_test(weighting: Weighting, term: DeterministicTerm) -> Evidence:
    """Test whether a term belongs in a regression, by generalised least squares."""
    products, known = _products(weighting, term), weighting.data.design.shape[1]
    restricted, fewer = _squares(products, known) if known else (1.0, 0)
    free, more = _squares(products, len(products))
    tested, left = more - fewer, _count(weighting.data) - more
    if min(tested, left) < 1:
        return Evidence(0.0, 1.0)
    statistic = max(restricted - free, 0.0) / tested / (free / left)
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
