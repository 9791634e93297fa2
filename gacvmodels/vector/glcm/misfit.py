"""What can be wrong with a vector fit, for its warning and for its summary."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from gacvmodels.core.exceptions import (
    BoundaryWarning,
    ConvergenceWarning,
    GacvWarning,
    LeakageWarning,
)
from gacvmodels.core.typing import Array
from gacvmodels.vector.glcm.estimation import VectorFit

#: The ends of the sample may add so many standard errors to the variance of an innovation.
_MOST_LEAKAGE = 1.5


def leakage(deviations: Array, order: int) -> float:
    """Return the largest share that joining the sample's ends adds to an innovation's variance.

    Whittle's likelihood predicts the first observations from the last. This compares those errors
    with the others, in a VAR fitted by least squares. It is infinite if that VAR fits exactly.
    """
    lagged = np.hstack([np.roll(deviations, lag, axis=0) for lag in range(1, order + 1)])
    design = np.c_[lagged, np.ones(len(lagged))]
    errors = deviations - design @ linalg.lstsq(design[order:], deviations[order:])[0]
    joined, others = errors[:order], errors[order:]
    exact = 1e-14 * deviations.T @ deviations
    return float(linalg.eigvalsh(joined.T @ joined, others.T @ others + exact)[-1])


def cautions(
    fit: VectorFit, deviations: Array, is_tapered: bool, diff: int
) -> list[tuple[str, type[GacvWarning]]]:
    """Return each message with its class of warning, the likeliest cause first."""
    found: list[tuple[str, type[GacvWarning]]] = []
    nobs, count = deviations.shape
    if fit.order and not is_tapered:
        # Even independent observations can add the share that is taken off here.
        excess = leakage(deviations, fit.order) - (np.sqrt(fit.order) + np.sqrt(count)) ** 2 / nobs
        if excess > _MOST_LEAKAGE * np.sqrt(2 / nobs):
            size = f"{excess:.0%}" if excess < 10 else "many times its size"
            message = (
                "The series are so predictable that the untapered periodogram leaks: the ends of "
                f"the sample add {size} to the variance of an innovation, and bias the "
                "coefficients. Use taper=('tukey', 0.1)."
            )
            found.append((message, LeakageWarning))
    if fit.on_boundary:
        if fit.lam > 0:
            cause = "singular"
            remedy = (
                "Lower lam, or diff if a series is stationary without it." if diff else "Lower lam."
            )
        else:
            cause = "infinite"
            remedy = "Use lam=-1 or above." if fit.lam < -1 else f"Use diff={diff + 1}."
        message = (
            f"The maximum is on the boundary: the spectrum is all but {cause} at some frequency. "
            f"Estimates are not normal there, so standard errors are only a rough guide. {remedy}"
        )
        found.append((message, BoundaryWarning))
    if fit.path is not None and fit.lam in fit.path.lams[[0, -1]]:
        message = (
            f"lam={fit.lam:g} is at the edge of the range searched, so its standard error means "
            "little. That range ends at lam_bounds, or where the spectrum would have a pole or a "
            "zero. Fix the link, such as lam=-1 for a VAR."
        )
        found.append((message, BoundaryWarning))
    if not fit.converged:
        message = (
            "The fit did not converge, so the estimates may not maximise the likelihood. Raise "
            "maxiter. If that changes nothing, lower the order or bring lam nearer to 0."
        )
        found.append((message, ConvergenceWarning))
    return found
