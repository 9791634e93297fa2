"""A fitted model as the components see it, or the reason why it cannot be split."""

from __future__ import annotations

import numpy as np
from statsmodels.tsa import deterministic as theirs

from gacvmodels.components.inputs import ComponentModel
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
    period = _seasonal_period(fitted)
    if needs_difference and not spec.differences:
        raise ValueError(
            "A model without a difference has no moving trend to estimate. Fit it with diff=1, and "
            "trend='t' if the series drifts. cycle() works with the model as it is."
        )
    shape = shape_of(fitted.fit.spectrum)
    if shape.diverges(1.0) or any(exponent < 0 < freq for freq, exponent in shape.poles.items()):
        raise ValueError(
            "The fitted spectrum has a pole that the differences do not account for, so it cannot "
            'be split. Take the difference that it stands for, or use likelihood="exact".'
        )
    terms = [data.deterministic.terms[owner] for owner in data.deterministic.owners]
    levels = int(data.implicit_mean) + len(data.trend)
    of_exog = ["trend" if constant else "regression" for constant in data.regressors.constant]
    centres = np.zeros(data.design.shape[1])
    for column, term in enumerate(terms, levels):
        if isinstance(term, theirs.Seasonality):
            centres[column] = 1 / term.period
        elif isinstance(term, theirs.CalendarSeasonality):
            centres[column] = data.design[:, column].mean()
    return ComponentModel(
        observed=data.given_series,
        log=data.log,
        spectrum=fitted.fit.spectrum,
        order=len(spec.differences),
        period=period,
        design=np.array(data.design),
        coefficients=fitted.regression,
        roles=["trend"] * levels + [_role(term) for term in terms] + of_exog,
        centres=centres,
        label=fitted.label,
    )


def _role(term: theirs.DeterministicTerm) -> str:
    if isinstance(term, Outlier):
        return "trend" if term.kind == "shift" else "irregular"
    if isinstance(term, CalendarTerm):
        return "calendar"
    if isinstance(term, theirs.TimeTrend | theirs.CalendarTimeTrend):
        return "trend"
    return "seasonal" if isinstance(term, _SEASONAL_TERMS) else "regression"


def _seasonal_period(fitted: FittedModel) -> int:
    """Return the period of the seasonal difference, or 1, if it accounts for every season."""
    spec, terms = fitted.specification, fitted.likelihood.data.deterministic.terms
    differenced = [lag for lag in spec.differences if lag > 1]
    spans = differenced + [
        getattr(term, "period", 0) for term in terms if _role(term) == "seasonal"
    ]
    periods = sorted({season.period for season in spec.seasonal if season.order or season.diff})
    covered = [
        any(isinstance(s, int | float) and s and round(s) % period == 0 for s in spans)
        for period in periods
    ]
    if len(differenced) <= 1 and all(covered):
        return max(differenced, default=1)
    # The longest period that the others divide can take the difference, and terms the rest.
    chosen = max(p for p in periods if all(p % other == 0 for other in periods if other < p))
    factors = [Seasonal(p, lam=-1) for p in periods if p < chosen] + [
        Seasonal(chosen, lam=1, diff=1)
    ]
    remedy = f"seasonal={factors if len(factors) > 1 else factors[0]!r}"
    if waves := [f"Fourier({p}, {min(max(p // chosen - 1, 1), 4)})" for p in periods if p > chosen]:
        remedy += f" and deterministic=[{', '.join(waves)}]"
    cause = "more than one seasonal difference"
    if len(differenced) <= 1:
        cause = "a seasonal factor without a difference at its period"
    raise ValueError(
        f"This model has {cause}, and cannot be split. The nearest one that can has {remedy}."
    )
