"""What can be wrong with a time-varying fit, for its warning and for its summary."""

from __future__ import annotations

import numpy as np

from gacvmodels.core.exceptions import (
    BoundaryWarning,
    ConvergenceWarning,
    DataWarning,
    GacvWarning,
    warn,
)
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.screening import (
    looks_nonstationary,
    one_more_difference,
    warn_nonstationary,
)
from gacvmodels.core.times.spacing import describe
from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.estimators.maximum import LAM_BOUNDS
from gacvmodels.varying.climbing import VaryingFit
from gacvmodels.varying.expansion import cosines

#: A partial coefficient beyond this is on the boundary.
_NEAR_ONE = 0.999
#: A volatility that moves by more than this factor is suspect.
_WIDEST_RANGE = 1000
_FIX_THE_LINK = "Fix the link, such as lam=-1 for an autoregression or 1 for a moving average."


def unit_roots(fit: VaryingFit, nobs: int) -> Array:
    """Tell for each date whether its polynomial has a unit root."""
    parts = fit.expansion.split(fit.params)
    free = cosines(np.arange(nobs), nobs, fit.expansion.df) @ parts.dynamics.T
    return (np.abs(np.tanh(parts.lam * free)) > _NEAR_ONE).any(axis=1)


def cautions(fit: VaryingFit, data: ModelData) -> list[tuple[str, type[GacvWarning]]]:
    """Return each message with its class of warning, the likeliest cause first."""
    expansion, parts = fit.expansion, fit.expansion.split(fit.params)
    index = data.series.index[data.differencing.lost :]
    found: list[tuple[str, type[GacvWarning]]] = []
    log_sizes = cosines(np.arange(len(index)), len(index), expansion.scale_df) @ parts.scale / 2
    if np.ptp(log_sizes) > np.log(_WIDEST_RANGE):
        message = (
            f"The volatility at {describe(index[int(log_sizes.argmax())])} is over {_WIDEST_RANGE} "
            f"times that at {describe(index[int(log_sizes.argmin())])}. An extreme outlier, or a "
            "stretch in which the series hardly moves, distorts the whole fit. Correct it or cut "
            "it off, or take logarithms if the series grows."
        )
        found.append((message, DataWarning))
    on_boundary = unit_roots(fit, len(index))
    if on_boundary.any():
        if expansion.has_link and abs(parts.lam) > 1:
            remedy = _FIX_THE_LINK
        elif expansion.df > 1:
            remedy = "Lower df or order."
        elif parts.lam < 0:
            remedy = f"Use {one_more_difference(data.differencing.lags, expansion.regressors)}."
        else:
            remedy = "Lower diff." if data.differencing.lags else "Lower order, or change lam."
        message = (
            f"The polynomial has a unit root at {on_boundary.sum()} of the {len(index)} dates, "
            f"first at {describe(index[int(on_boundary.argmax())])}. Estimates are not normal "
            f"there, so the standard errors and bands are only a rough guide. {remedy}"
        )
        found.append((message, BoundaryWarning))
    if expansion.has_link and np.isclose(parts.lam, LAM_BOUNDS).any():
        message = f"The link is at an end of the range searched, {parts.lam:g}. {_FIX_THE_LINK}"
        found.append((message, BoundaryWarning))
    if not fit.converged:
        message = (
            "The fit did not converge, so the estimates may not maximise the likelihood. Raise "
            "maxiter. If that changes nothing, lower df or order."
        )
        found.append((message, ConvergenceWarning))
    return found


def warn_about(fit: VaryingFit, data: ModelData) -> None:
    """Issue one warning, for the likeliest cause of any trouble. The summary lists the rest."""
    values, design = data.differenced
    errors = values - design @ np.linalg.lstsq(design, values, rcond=None)[0]
    if looks_nonstationary(errors, Periodogram.of(errors)):
        warn_nonstationary(data.series.name, data.differencing.lags, tuple(data.names))
    elif found := cautions(fit, data):
        warn(*found[0])
