"""Checks that a series is the fractional noise that an estimate of d took it for."""

from __future__ import annotations

from typing import NamedTuple

from gacvmodels.core.input.series import Sample
from gacvmodels.core.robust.bootstrap import Draws
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.typing import Array
from gacvmodels.diagnostics.gof import SpectralGOF
from gacvmodels.diagnostics.residuals import Residuals
from gacvmodels.memory.estimators import Estimator
from gacvmodels.memory.settings import MemorySettings
from gacvmodels.report.summary import normal_pvalue
from gacvmodels.spectra.derivatives import memory_slope

#: Each of the two checks has this level, so that true fractional noise seldom draws a warning.
_LEVEL = 0.01
#: A shorter series has too few low frequencies for a local estimate.
_MIN_NOBS = 32


def fractional_residuals(
    errors: Array, periodogram: Periodogram, sample: Sample, cov_type: str
) -> Residuals:
    """Describe the errors of fractional noise, fitted to a periodogram, to the tests of fit."""
    scores = memory_slope(periodogram.frequencies)[None]
    return Residuals(errors, scores, periodogram.zeros, sample, "fractional noise", cov_type)


class Contradiction(NamedTuple):
    """Why a series is not fractional noise, if anything says so.

    It is `decisive` if the local estimate is stationary and within its range. A d that is not then
    comes from the wrong model, and is no reason to difference or cumulate the series.
    """

    message: str = ""
    decisive: bool = False


def contradiction(estimator: Estimator, d: float, sample: Sample, robust: bool) -> Contradiction:
    """Check an estimate against the test of fit and the local Whittle estimate.

    The test of fit runs on circular differences, which cost far less than exact residuals.
    """
    if sample.nobs < _MIN_NOBS:
        return Contradiction()
    robust = robust or estimator.is_volatile
    settings = MemorySettings.of(sample.nobs, "local")
    zeros = estimator.periodogram.zeros
    if 2 * (zeros < settings.bandwidth).sum() > settings.bandwidth:
        return Contradiction()
    local_estimator = settings.estimator(estimator.values, estimator.periodogram)
    local = local_estimator.robust(Draws()) if robust else local_estimator.usual
    cov_type = "robust" if robust else "nonrobust"
    residuals = fractional_residuals(estimator.differences, estimator.periodogram, sample, cov_type)

    reasons = []
    if SpectralGOF.from_results(residuals).pvalue < _LEVEL:
        reasons.append("the test of fit rejects that")
    if normal_pvalue((d - local.d) / local.bse) < _LEVEL:
        reasons.append("the lowest frequencies disagree")
    if not reasons:
        return Contradiction()
    method = "local" if local.d < 0.5 else "exact-local"
    options = f'method="{method}"' + (', cov_type="robust"' if robust else "")
    too_low = local.d <= local_estimator.bounds[0]
    message = (
        f"The estimate d = {d:.3f} assumes that {sample.name} is fractional noise, but "
        f"{' and '.join(reasons)}. The local Whittle estimate, which allows for short-run "
        f"dynamics, is d = {local.d:.3f} with a standard error of {local.bse:.3f}. "
        f"{'Cumulate the series, and use' if too_low else 'Use'} {options}."
    )
    return Contradiction(message, decisive=method == "local" and not too_low)
