"""The work of ``test_stability``: from a fit to the test, its date and the two regimes."""

from __future__ import annotations

from typing import Any

import numpy as np

from gacvmodels.core.arguments import as_choice, as_float
from gacvmodels.core.typing import Seed
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.stability import regimes
from gacvmodels.models.stability.clustering import scan_variance
from gacvmodels.models.stability.results import SUBJECTS, StabilityTest
from gacvmodels.models.stability.scanning import scan_coefficients
from gacvmodels.models.stability.sensitivities import dynamic_slopes, inner_terms, regression_slopes
from gacvmodels.models.stability.sides import Sides


def stability_test(
    fitted: FittedModel, what: str, date: Any, trim: float, rng: Seed
) -> StabilityTest:
    """Test a fit for one break; `SpectralResults.test_stability` describes the arguments."""
    what, trim = as_choice(what, "what", SUBJECTS), as_float(trim, "trim", 0, 0.5)
    generator, spec = np.random.default_rng(rng), fitted.specification
    forecaster = fitted.forecaster
    if not fitted.holds_fitted_data:
        raise ValueError(
            "The parameters were estimated from other data, and a test of stability compares the "
            "parts of a sample with the fit of the whole. Pass refit=True to append() or apply()."
        )
    if what == "variance":
        sides = Sides(fitted, 1)
    elif what == "mean":
        slopes = regression_slopes(fitted)
        sides = Sides(fitted, len(slopes.names))
    elif spec.scale:
        lags = [lag for block in spec.blocks for lag in block.lags]
        sides = Sides(fitted, spec.scale, max(lags, default=1))
        slopes = dynamic_slopes(spec, inner_terms(fitted), forecaster.standardised)
    else:
        raise ValueError(
            "The model has no coefficient of its dynamics that could change. Fit an order of at "
            'least 1, or test what="variance" or what="mean".'
        )
    cut = None if date is None else sides.cut_at(date)
    span = sides.span(trim, cut)

    if what == "variance":
        scan = scan_variance(forecaster.shocks, span, cut, generator)
        estimates = regimes.variance_regimes(fitted, scan.cut)
    elif what == "mean":
        sides.check_regressors(span, cut)
        scan = scan_coefficients(slopes, forecaster.shocks, span, cut, generator)
        sides.check_outliers(scan.cut)
        estimates = regimes.regression_regimes(fitted, slopes.names, sides.rows[scan.cut])
    else:
        scan = scan_coefficients(slopes, forecaster.shocks, span, cut, generator)
        estimates = regimes.dynamic_regimes(fitted, slopes.names, scan.cut)
    dates = fitted.likelihood.data.series.index[sides.rows[scan.cuts]]
    notes = _notes(fitted, what, estimates)
    return StabilityTest(what, scan, dates, cut is None, estimates, fitted.outline.sample, notes)


def _notes(fitted: FittedModel, what: str, estimates: regimes.Regimes) -> list[str]:
    """Return what the summary says of the model, and of what is held constant."""
    notes = [f"The model is {fitted.label}."]
    held = {"dynamics": list(fitted.specification.links), "variance": []}.get(what)
    if held is None:
        regressors = fitted.coefficients.names[: fitted.regression.size]
        held = [name for name in regressors if name not in estimates.names]
    if held:
        notes.append(f"Held constant, and not tested: {', '.join(held)}.")
    if what == "variance":
        notes.append(
            "If volatility clusters for long, the two standard errors are too small, so judge the "
            "change by the p-value."
        )
    if what == "mean" and fitted.specification.scale:
        notes.append(
            "A shift of more than about five standard deviations passes for persistence, and the "
            "test can miss it. find_outliers() looks for those."
        )
    if estimates.stopped or (what != "variance" and fitted.fit.on_boundary):
        notes.append(
            "The fit of the whole sample or of one side is at the edge of the parameters' range, "
            "or near it, so the p-value and the standard errors are only a rough guide."
        )
    return notes
