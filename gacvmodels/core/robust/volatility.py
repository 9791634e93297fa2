"""Noticing changing volatility, and telling those who assumed there was none."""

from __future__ import annotations

import math

import numpy as np

from gacvmodels.core.exceptions import VolatilityWarning, warn
from gacvmodels.core.robust.sandwich import standardise
from gacvmodels.core.spectral.autoregression import Autoregression
from gacvmodels.core.typing import Array

#: The note for a summary whose covariance is not robust, where `volatility_matters`.
VOLATILITY_NOTE = (
    "Volatility changes over the sample, so standard errors and p-values that assume independent "
    'innovations are too small. Use cov_type="robust".'
)
#: The weights of lags 1 to 5, which fall as those of most statistics do.
_LAG_WEIGHTS = 1 / np.arange(1, 6)
#: With variances this many times too small, a 95% interval covers about 92.5%.
_HARMFUL_RATIO = 1.2
#: Independent innovations exceed this z statistic less than 1% of the time.
_SIGNIFICANT = 2.5
_LEVEL = 0.05
#: So many observations fix a pilot autoregression well enough, and fitting it is the main cost.
_PILOT_LENGTH = 20_000


def volatility_matters(residuals: Array) -> bool:
    """Return whether volatility changes beyond doubt, and by enough to spoil the usual errors.

    The evidence is the autocorrelation of the absolute residuals, which heavy tails alone do not
    produce. The harm is the robust variance of the first autocorrelations over their usual one.
    It usually costs a few passes over the residuals, which must have no missing values.
    """
    if not _sizes_cluster(residuals):
        return False
    # Serial correlation that a model has left makes the sizes cluster too.
    stretch = residuals[:_PILOT_LENGTH]
    pilot = Autoregression(standardise(stretch if np.ptp(stretch) else residuals))
    return _sizes_cluster(pilot.residuals(residuals))


def _sizes_cluster(residuals: Array) -> bool:
    if residuals.size <= 2 * _LAG_WEIGHTS.size or np.ptp(residuals) == 0:
        return False
    squares = standardise(residuals)
    squares *= squares
    if _lagged_products(squares) <= _HARMFUL_RATIO * _LAG_WEIGHTS.sum():
        return False
    sizes = np.sqrt(squares)
    sizes -= sizes.mean()
    error = np.linalg.norm(_LAG_WEIGHTS) * (sizes @ sizes / sizes.size) / math.sqrt(sizes.size)
    return bool(_lagged_products(sizes) > _SIGNIFICANT * error)


def _lagged_products(values: Array) -> float:
    """Return the weighted sum over lags k of the mean of ``x_t x_{t-k}``."""
    lags = range(1, _LAG_WEIGHTS.size + 1)
    means = [values[lag:] @ values[:-lag] / (values.size - lag) for lag in lags]
    return float(_LAG_WEIGHTS @ means)


def warn_if_verdict_changes(test: str, pvalue: float, robust_pvalue: float) -> None:
    """Warn if the usual and the robust p-value lie on opposite sides of 5%.

    Call it only where `volatility_matters`, which also saves computing the robust p-value. `test`
    starts a sentence, as in ``"The portmanteau test"``.
    """
    if (pvalue < _LEVEL) != (robust_pvalue < _LEVEL):
        warn(
            f"{test} assumes constant volatility, but it changes over the sample, and that alters "
            f"the verdict at the 5% level: the p-value is {pvalue:.2g}, and {robust_pvalue:.2g} "
            'with cov_type="robust". Use that option.',
            VolatilityWarning,
        )
