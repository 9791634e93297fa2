"""Innovations that are uncorrelated but not independent, for experiments."""

from __future__ import annotations

import math
from itertools import accumulate

import numpy as np
from scipy import signal

from gacvmodels.core.arguments import as_float, as_length
from gacvmodels.core.typing import Array, Seed

_MAX_BURN = 100_000


def simulate_garch(nobs: int, *, alpha: float, beta: float, rng: Seed = None) -> Array:
    """Draw Gaussian GARCH(1, 1) innovations with unit variance.

    Parameters
    ----------
    nobs : int
        The length of the series.
    alpha, beta : float
        The weights of the last squared innovation and the last variance; their sum is below 1.
    rng : int or Generator, optional
        The source of randomness.

    Examples
    --------
    An AR(1) with GARCH errors:

    >>> import gacvmodels as gm
    >>> from scipy.signal import lfilter
    >>> lfilter([1], [1, -0.5], gm.simulate_garch(1000, alpha=0.1, beta=0.8, rng=0)).shape
    (1000,)
    """
    nobs, alpha, beta = as_length(nobs, "nobs", 1), as_float(alpha, "alpha"), as_float(beta, "beta")
    if min(alpha, beta) < 0 or alpha + beta >= 1:
        raise ValueError(
            f"alpha={alpha:g} and beta={beta:g} give no finite variance. Neither may be "
            "negative, and their sum must be below 1."
        )
    floor = 1 - alpha - beta
    burn = min(math.ceil(20 / floor), _MAX_BURN)
    noise = np.random.default_rng(rng).standard_normal(burn + nobs)
    growth = (alpha * noise[:-1] ** 2 + beta).tolist()
    variance = np.fromiter(accumulate(growth, lambda g, x: floor + g * x, initial=1.0), float)
    return (noise * np.sqrt(variance))[burn:]


def simulate_stochastic_volatility(
    nobs: int, *, persistence: float, scale: float = 1.0, rng: Seed = None
) -> Array:
    """Draw innovations with unit variance whose log variance is a Gaussian AR(1).

    Parameters
    ----------
    nobs : int
        The length of the series.
    persistence : float
        The autoregressive coefficient, inside (-1, 1).
    scale : float
        The standard deviation of the shocks to the log variance.
    rng : int or Generator, optional
        The source of randomness.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> round(float(gm.simulate_stochastic_volatility(100_000, persistence=0.5, rng=0).std()), 1)
    1.0
    """
    persistence = as_float(persistence, "persistence", -1, 1)
    scale, stationary = as_float(scale, "scale", above=0), 1 / (1 - persistence**2)
    noise, shocks = np.random.default_rng(rng).standard_normal((2, as_length(nobs, "nobs", 1)))
    shocks[0] *= math.sqrt(stationary)
    log_variance = signal.lfilter([scale], [1, -persistence], shocks) - scale**2 * stationary / 2
    return noise * np.exp(log_variance / 2)
