"""A fitted model as the components see it, or the reason why it cannot be split."""

from __future__ import annotations

import numpy as np
from statsmodels.tsa import deterministic as theirs

from gacvmodels.components.inputs import ComponentModel
from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.specification import Seasonal
from gacvmodels.spectra.base import shape_of
from gacvmodels.terms.base import CalendarTerm
from gacvmodels.terms.outlier import Outlier

_SEASONAL_TERMS = (
    theirs.Fourier,
    theirs.Seasonality,
    theirs.CalendarFourier,
    theirs.CalendarSeasonality,
)


def component_model(fitted: FittedModel, *, needs_difference: bool = True) -> ComponentModel:
    """Return the model with each regressor assigned to a part."""
    data, spec = fitted.likelihood.data, fitted.specification
    shape = shape_of(fitted.fit.spectrum)
    if shape.diverges(1.0) or any(exponent < 0 < freq for freq, exponent in shape.poles.items()):
        raise ValueError(
            "The fitted spectrum has a pole that the differences do not account for, so it cannot "
            'be split. Take the difference that it stands for, or use likelihood="exact".'
        )
    terms = [data.deterministic.terms[owner] for owner in data.deterministic.owners]
    levels = int(data.implicit_mean) + len(data.trend)
    of_exog = ["trend" if constant else "regression" for constant in data.regressors.constant]
    roles = ["trend"] * levels + [_role(term) for term in terms] + of_exog
    period = _seasonal_period(fitted, data.design[:, [role == "seasonal" for role in roles]])
    if needs_difference and not spec.differences:
        raise ValueError(
            "A model without a difference has no moving trend to estimate. Fit it with diff=1, and "
            "trend='t' if the series drifts. cycle() works with the model as it is."
        )
    centres = np.zeros(len(roles))
    for column, term in enumerate(terms, levels):
        if isinstance(term, theirs.Seasonality):
            centres[column] = 1 / term.period
        elif isinstance(term, theirs.CalendarSeasonality):
            centres[column] = _share_of_a_season(data.design[:, column])
    return ComponentModel(
        observed=data.given_series,
        log=data.log,
        spectrum=fitted.fit.spectrum,
        order=len(spec.differences),
        period=period,
        design=np.array(data.design),
        coefficients=fitted.regression,
        roles=roles,
        centres=centres,
        label=fitted.label,
        has_seasonal_ma=any(
            season.period == period and season.order and season.lam in (1, None)
            for season in spec.seasonal
        ),
    )


def _share_of_a_season(dummy: Array) -> float:
    """Return the mean of a dummy over the whole cycles of the sample, if it holds any."""
    turns = np.flatnonzero(np.diff(dummy))
    whole = turns[::2] + 1
    return float(dummy[whole[0] : whole[-1]].mean() if whole.size > 1 else dummy.mean())


def _role(term: theirs.DeterministicTerm) -> str:
    if isinstance(term, Outlier):
        return "trend" if term.kind == "shift" else "irregular"
    if isinstance(term, CalendarTerm):
        return "calendar"
    if isinstance(term, theirs.TimeTrend | theirs.CalendarTimeTrend):
        return "trend"
    return "seasonal" if isinstance(term, _SEASONAL_TERMS) else "regression"


def _seasonal_period(fitted: FittedModel, columns: Array) -> int:
    """Return the period of the seasonal difference, or 1.

    That difference must account for every seasonal factor, whose moving pattern would otherwise
    stay in the trend. The remedy that is named keeps the seasonal `columns`.
    """
    spec = fitted.specification
    differenced = [lag for lag in spec.differences if lag > 1]
    periods = sorted({season.period for season in spec.seasonal if season.order or season.diff})
    if len(differenced) > 1:
        cause = "more than one seasonal difference"
    elif all(any(lag % period == 0 for lag in differenced) for period in periods):
        return max(differenced, default=1)
    else:
        cause = "a seasonal factor without a difference at its period"
    lacking = [period for period in periods if not _hold_a_wave(columns, period)]
    raise ValueError(
        f"This model has {cause}, and cannot be split. The nearest one that can has "
        f"{_nearest(fitted, lacking)}."
    )


def _hold_a_wave(columns: Array, period: int) -> bool:
    """Tell whether some columns explain most of a wave with this period."""
    wave = np.cos(2 * np.pi * np.arange(len(columns)) / period)
    design = np.column_stack([np.ones(len(columns)), columns])
    return bool(
        np.var(wave - design @ np.linalg.lstsq(design, wave, rcond=None)[0]) < wave.var() / 2
    )


def _nearest(fitted: FittedModel, periods: list[int]) -> str:
    """Return the arguments of a model that accounts for these periods with one difference."""
    data, diff = fitted.likelihood.data, fitted.specification.diff
    # The longest period that the shorter ones divide takes the difference, if the series is long
    # enough for that, and terms take the rest.
    chosen = max(
        (
            period
            for period in periods
            if 2 * (period + diff) <= data.nobs
            and all(period % other == 0 for other in periods if other < period)
        ),
        default=1,
    )
    factors = [Seasonal(p, lam=-1) for p in periods if p < chosen]
    factors += [Seasonal(chosen, lam=1, diff=1)] if chosen > 1 else []
    remedy = f"seasonal={factors if len(factors) > 1 else next(iter(factors), None)!r}"
    if chosen > 1 and data.trend:
        remedy += f", trend={'n' if diff else 't'!r}"
    if waves := [f"Fourier({p}, {min(max(p // chosen - 1, 1), 4)})" for p in periods if p > chosen]:
        remedy += f", deterministic=[{', '.join(waves)}]"
        remedy += " besides its own terms" if data.deterministic.terms else ""
    return remedy
