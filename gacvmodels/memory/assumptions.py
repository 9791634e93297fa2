"""Checks that a series is the fractional noise that an estimate of d took it for."""

from __future__ import annotations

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


def contradiction(estimator: Estimator, d: float, sample: Sample, robust: bool) -> str:
    """Return why the series is not fractional noise, or an empty string if nothing says so.

    The test of fit runs on circular differences, which cost far less than exact residuals.
    """
    if sample.nobs < _MIN_NOBS:
        return ""
    robust = robust or estimator.is_volatile
    settings = MemorySettings.of(sample.nobs, "local")
    zeros = estimator.periodogram.zeros
    if 2 * (zeros < settings.bandwidth).sum() > settings.bandwidth:
        return ""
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
        return ""
    options = 'method="local", cov_type="robust"' if robust else 'method="local"'
    return (
        f"The estimate d = {d:.3f} assumes that {sample.name} is fractional noise, but "
        f"{' and '.join(reasons)}. The local Whittle estimate, which allows for short-run "
        f"dynamics, is d = {local.d:.3f} with a standard error of {local.bse:.3f}. Use {options}."
    )
