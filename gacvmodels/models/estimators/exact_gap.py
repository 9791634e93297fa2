"""Noticing that Whittle's estimates are far from the exact likelihood's."""

from __future__ import annotations

import numpy as np

from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.estimators.omitted_mean import omits_mean
from gacvmodels.models.likelihoods.exact import ExactLikelihood
from gacvmodels.report.summary import row_norms

#: Longer series are not checked, which bounds what a summary costs.
_LONGEST = 100_000


def exact_gap_note(fitted: FittedModel) -> str:
    """Return a note if an exact scoring step moves a coefficient by a standard error, or nothing.

    Estimated links stay as they are, since the likelihood is far from quadratic in them.
    """
    likelihood, spec, fit = fitted.likelihood, fitted.specification, fitted.fit
    if isinstance(likelihood, ExactLikelihood) or spec.yule_walker or fit.on_boundary:
        return ""
    # An omitted mean moves the exact estimates too, and has its own warning.
    if not fitted.holds_fitted_data or likelihood.nobs > _LONGEST or omits_mean(fit):
        return ""
    exact = ExactLikelihood(spec, likelihood.outline, likelihood.data)
    names = [name for name in spec.names if name not in spec.links]
    rows = spec.positions(names)
    errors = row_norms((fit.usual or fit).root[rows])
    try:
        with np.errstate(all="ignore"):
            score = exact.score(fitted.parameters)[rows] * errors
            information = exact.information(fitted.parameters)[rows][:, rows]
            step = np.linalg.solve(information * errors * errors[:, None], score)
    except (ValueError, np.linalg.LinAlgError):  # there is no exact likelihood at these estimates
        return ""
    far = [name for name, gap in zip(names, step, strict=True) if name != "sigma2" and abs(gap) > 1]
    if not far:
        return ""
    return (
        f"The exact likelihood would move {', '.join(far)} by about a standard error or more, so "
        'Whittle\'s is a poor guide here. Use likelihood="exact".'
    )
