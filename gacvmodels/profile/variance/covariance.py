"""The covariance of estimated log variance profiles, across powers."""

from __future__ import annotations

import numpy as np
from scipy import special

from gacvmodels.core.numerics.gamma import log_moment_ratio, power_covariance
from gacvmodels.core.robust.bootstrap import WildBootstrap
from gacvmodels.core.spectral.pooling import PooledPeriodogram, log_power_means, pool_sums
from gacvmodels.core.typing import Array


def _shares(logs: Array, powers: Array) -> Array:
    """Return each pool's share in the power mean, with a row for each power."""
    return special.softmax(np.outer(powers, logs), axis=1)


def sample_covariance(logs: Array, pool: int, powers: Array) -> Array:
    """Return Theorem 1's covariance with ``v_{p+q}`` estimated from the pools' logarithms."""
    shares, p, q = _shares(logs, powers), powers[:, None], powers
    return (
        power_covariance(pool, p, q) * np.exp(-log_moment_ratio(pool, p, q)) * (shares @ shares.T)
    )


def model_covariance(shape: Array, pool: int, powers: Array) -> Array:
    """Return the covariance for a spectrum proportional to `shape` at the Fourier frequencies.

    Unlike `sample_covariance` it is positive semi-definite, as contrasts between powers need. A
    pool over which the spectrum changes counts as fewer ordinates.
    """
    sums = pool_sums(shape, pool)
    shares = _shares(np.log(sums), powers) * np.sqrt(pool * pool_sums(shape**2, pool)) / sums
    return power_covariance(pool, powers[:, None], powers) * (shares @ shares.T)


def bootstrap_profile(bootstrap: WildBootstrap, pool: int, powers: Array) -> tuple[Array, Array]:
    """Return the bias of ln v_p and its covariance, given the mean square of the residuals."""
    mean, covariance = bootstrap.moments(
        lambda batch: PooledPeriodogram(batch, pool, 1.0).log_profile(powers)
    )
    with np.errstate(divide="ignore"):
        truth = log_power_means(np.log(pool_sums(bootstrap.shape, pool) / pool), powers)
    return mean - truth, covariance
