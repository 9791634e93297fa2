"""Noticing a mean or drift that the model leaves out, which Whittle's likelihood cannot see."""

from __future__ import annotations

import math

import numpy as np

from gacvmodels.core.exceptions import SpecificationWarning, warn
from gacvmodels.models.estimators.fit import Fit
from gacvmodels.models.likelihoods.base import Estimates, Likelihood
from gacvmodels.models.likelihoods.gls import sample_mean_bse
from gacvmodels.models.likelihoods.whittle import WhittleLikelihood

#: How the message starts, by which it is known among a fit's notes.
_OPENING = "The model leaves out a"
_BLOCKS = 8
#: A mean is plainly there at this many standard errors.
_PLAIN = 4.0


def omits_mean(fit: Fit) -> bool:
    """Tell whether a fit drew the warning of `warn_of_omitted_mean`."""
    return any(note.startswith(_OPENING) for note in fit.notes)


def warn_of_omitted_mean(likelihood: Likelihood, estimates: Estimates) -> list[str]:
    """Warn if errors that the model takes to have mean zero plainly do not; return the notes.

    The mean must be large by two standard errors. One comes from the means of a few long blocks,
    and holds when the order is too low. The other comes from the fitted spectrum, and holds under
    long memory.
    """
    if not isinstance(likelihood, WhittleLikelihood) or likelihood.data.spans_constant:
        return []
    if estimates.parameters.d >= 0.5:  # such a process has no mean
        return []
    errors = likelihood.errors
    mean = float(errors.mean())
    if not mean:
        return []
    blocks = errors[errors.size % _BLOCKS :].reshape(_BLOCKS, -1).mean(axis=1)
    if _PLAIN * np.std(blocks / mean, ddof=1) >= math.sqrt(_BLOCKS):
        return []
    if not abs(mean) > _PLAIN * sample_mean_bse(errors.size, estimates.spectrum):
        return []
    degree = len(likelihood.specification.differences)
    remedies = {0: 'Use trend="c"', 1: 'Use trend="t"'}
    remedy = remedies.get(degree, f"Add np.arange(len(y)) ** {degree} to exog")
    term, values = ("drift", "differenced errors") if degree else ("mean", "errors")
    message = (
        f"{_OPENING} {term} that is plainly there: the {values} average {mean:.3g}, and "
        "forecasts take that as zero. Whittle's likelihood, AIC and BIC cannot see it. "
        f"{remedy}."
    )
    warn(message, SpecificationWarning)
    return [message]
