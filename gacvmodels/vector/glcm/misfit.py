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
from gacvmodels.core.spectral.tapers import as_taper
from gacvmodels.core.typing import Array
from gacvmodels.vector.glcm.estimation import VectorFit

#: The ends of the sample may add so many standard errors to the variance of an innovation.
_MOST_LEAKAGE = 1.5
#: The shares of the sample that a recommended Tukey taper may cover, narrowest first.
_TUKEY_SHARES = (0.1, 0.25, 0.5, 1.0)


def _lagged(values: Array, order: int) -> Array:
    return np.hstack([np.roll(values, lag, axis=0) for lag in range(1, order + 1)])


def leakage_remark(deviations: Array, order: int, taper: Array | None) -> str:
    """Return a message if the ends of the sample inflate the variance of some innovation.

    Whittle's likelihood predicts the first observations from the last, and under a taper each from
    others that are weighted differently. A VAR fitted by least squares measures both errors.
    """
    (nobs, count), centred = deviations.shape, deviations - deviations.mean(axis=0)
    lagged = _lagged(centred, order)
    coefs = linalg.lstsq(lagged[order:], centred[order:])[0]
    errors = centred - lagged @ coefs
    errors[:order] = 0.0
    covariance = errors.T @ errors + 1e-14 * centred.T @ centred

    def added(weights: Array | None) -> float:
        heights = 1.0 if weights is None else np.sqrt(nobs) * weights[:, None]
        leaks = heights * (centred - errors) - _lagged(heights * centred, order) @ coefs
        return float(linalg.eigvalsh(leaks.T @ leaks, covariance)[-1])

    share, std_err = added(taper), np.sqrt(2 / nobs)
    # The first term is what even independent observations can add.
    limit = (np.sqrt(order) + np.sqrt(count)) ** 2 / nobs + _MOST_LEAKAGE * std_err
    if share < limit:
        return ""
    left = {width: added(as_taper(("tukey", width), nobs)[0]) for width in _TUKEY_SHARES}
    # The narrowest taper that leaves a standard error or less, or else the one that leaves least.
    width = min(left, key=lambda width: max(left[width], std_err))
    remedy = f"Use taper=('tukey', {width:g})."
    if left[width] >= limit:
        remedy = "No taper mends it. Use statsmodels' VAR, which CrossSpectrum.from_results takes."
    size = f"{share:.0%}" if share < 10 else "many times its size"
    return (
        "The series are so predictable that the periodogram leaks: the ends of the sample add "
        f"{size} to the variance of an innovation, and bias the coefficients. {remedy}"
    )


def cautions(
    fit: VectorFit, deviations: Array, taper: Array | None, diff: int
) -> list[tuple[str, type[GacvWarning]]]:
    """Return each message with its class of warning, the likeliest cause first."""
    found: list[tuple[str, type[GacvWarning]]] = []
    if fit.order and (message := leakage_remark(deviations, fit.order, taper)):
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
            "little. That range ends at lam_bounds, or where the spectrum would turn "
            "singular. Fix the link, such as lam=-1 for a VAR."
        )
        found.append((message, BoundaryWarning))
    if not fit.converged:
        message = (
            "The fit did not converge, so the estimates may not maximise the likelihood. Raise "
            "maxiter. If that changes nothing, lower the order or bring lam nearer to 0."
        )
        found.append((message, ConvergenceWarning))
    return found
