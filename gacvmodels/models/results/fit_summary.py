"""The summary of a fitted model."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.models.arima.equivalent import factor_notes, familiar_name
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.likelihoods.exact import ExactLikelihood
from gacvmodels.models.results.coefficients import cepstral_fits, coefficient_table
from gacvmodels.models.results.peaks import describe_peaks
from gacvmodels.models.results.residual_checks import ResidualChecks
from gacvmodels.report.summary import Summary, estimate_frame, for_display, row_norms

_LOGS = (
    "The coefficients and residuals are those of the logarithm. The likelihood, the criteria and "
    "the predictions are in the data's units."
)
_WHITTLE = (
    "The likelihood is Whittle's: it, AIC and BIC are not comparable with ARIMA's. Those of "
    'GLCM(..., likelihood="exact") are.'
)


def searched_note(name: str) -> str:
    """Return the caution on a link or power that order selection chose."""
    return (
        f"Order selection searched for {name}, but the criteria do not count it and the standard "
        "errors take it as known. The selection's own fit() estimates and counts it."
    )


def estimates_table(fitted: FittedModel, alpha: float) -> pd.DataFrame:
    """Return the estimates with standard errors and intervals, any implicit mean first."""
    names, values, root = fitted.coefficients
    return estimate_frame(values, row_norms(root), names, alpha)


def summarise(fitted: FittedModel, checks: ResidualChecks | None, alpha: float) -> Summary:
    """Return the summary. Results that were stored without data may have no `checks`."""
    spec, fit = fitted.specification, fitted.fit
    estimates = estimates_table(fitted, alpha)
    # Where every link fits, the curvature at the best says nothing.
    estimates.loc[fit.unidentified, ["std err", "lower", "upper"]] = np.nan
    table = for_display(estimates, alpha, tests=True)
    table.loc[fit.unidentified, "z"] = ""
    frames, notes = {"": table}, list(fit.notes)

    # Programs find the cepstral coefficients at tables[2], but few readers want them.
    unshown = []
    if spec.is_one_factor and not spec.yule_walker and cepstral_fits(fitted):
        title = "Generalised cepstral coefficients"
        if "lam" in spec.links:
            title += ", given lam"
        frames[title] = for_display(coefficient_table(fitted, "cepstral", alpha), alpha)
        unshown.append(title)
    if checks is not None and checks.tests:
        frames["Checks of the residuals"] = checks.to_frame()

    if checks is not None:
        notes += checks.volatility_notes()
        if checks.exact_gap:
            notes.append(checks.exact_gap)
    if fit.link_origin == "searched":
        notes.append(searched_note("the power" if spec.yule_walker else "the link"))
    if spec.log:
        notes.append(_LOGS)
    if not fitted.holds_fitted_data:
        notes.append(f"The parameters were estimated on {fit.sample.dates()}.")
    if not isinstance(fitted.likelihood, ExactLikelihood):
        notes.append(_WHITTLE)
    # A seasonal difference leaves peaks that are no cycles, and the summary should not name them.
    if all(lag == 1 for lag in spec.differences):
        notes.append(describe_peaks(fitted, alpha))
    notes += factor_notes(spec)
    title = "Generalised Linear Cepstral Model"
    if spec.yule_walker:
        title = "Generalised Yule-Walker Estimates"
    return Summary(title, _facts(fitted), frames, notes, unshown)


def _facts(fitted: FittedModel) -> dict[str, Any]:
    fit = fitted.fit
    facts = fitted.outline.sample.facts()
    if fitted.outline.missing:
        facts["Missing"] = fitted.outline.missing
    facts |= _model_facts(fitted) | fit.settings
    facts["Log-likelihood"] = f"{fit.llf:.3f}"
    facts |= {name.upper(): f"{fitted.criterion(name):.3f}" for name in ("aic", "bic", "hqic")}
    if not fitted.specification.differences:
        facts["Mutual information"] = fit.spectrum.mutual_information
    return facts | {"Covariance Type": fit.options.cov_type, "Converged": fit.converged}


def _model_facts(fitted: FittedModel) -> dict[str, Any]:
    spec, parameters = fitted.specification, fitted.parameters
    origin = "" if fitted.fit.link_origin == "given" else f" ({fitted.fit.link_origin})"
    lam = parameters.terms[0].lam
    name = familiar_name(spec)
    facts: dict[str, Any] = {"Model": name} if name else {}
    facts["Order"] = spec.order
    if spec.yule_walker:
        facts["Power"] = f"{-lam:.4g}{origin}"
    else:
        facts["Link (lam)"] = f"{lam:.4g}{origin}"
    if spec.ma:
        facts["MA order"] = spec.ma
    for block, term in zip(spec.blocks, parameters.terms, strict=True):
        if block.period > 1:
            estimated = "" if block.link is None else " (estimated)"
            facts[f"Link ({block.link_name})"] = f"{term.lam:.4g}{estimated}"
    if spec.d != 0:
        estimated = " (estimated)" if spec.d is None else ""
        facts["Memory (d)"] = f"{parameters.d:.4g}{estimated}"
    if spec.log:
        facts["Scale"] = "logs"
    if spec.differences:
        facts["Differences"] = Differencing(spec.differences).describe()
    return facts
