"""Covariances that hold when volatility changes.

To first order every unpooled statistic of the package is a weighted sum ``Σ U_j z_j``, where z_j
is a power of the ratio r_j of the periodogram to the spectrum. That power is r_j plus a remainder
which changing volatility hardly touches. The sum ``Σ U_j r_j`` is a quadratic form in the
innovations e: its cross products make a sum of uncorrelated terms, whose squares estimate its
variance, and its diagonal is a multiple of ``Σ e²``, which needs a long-run variance.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg

from gacvmodels.core.arguments import as_choice, check_memory
from gacvmodels.core.numerics.gamma import power_covariance
from gacvmodels.core.spectral.periodogram import count_frequencies
from gacvmodels.core.spectral.pooling import smallest_pool
from gacvmodels.core.typing import Array

#: Weights whose sum is this small beside their norm sum to zero but for rounding.
_ZERO_SUM = 1e-9
#: Terms are formed in blocks of about this many numbers, which stay in the cache.
_BLOCK = 2**17
#: Added to a covariance, relative to its diagonal, so that rounding cannot make it indefinite.
_ROUNDING = 1e-12


def as_cov_type(value: Any) -> str:
    """Return ``"robust"``, or ``"nonrobust"`` for either name of the default."""
    choice = as_choice(value, "cov_type", ("nonrobust", "iid", "robust"))
    return "robust" if choice == "robust" else "nonrobust"


def standardise(residuals: Array, taper: Array | None = None) -> Array:
    """Return the residuals demeaned, tapered and scaled to a mean square of one."""
    shocks = residuals - residuals.mean()
    if taper is not None:
        shocks *= taper
    shocks /= max(shocks.max(), -shocks.min())
    shocks *= np.sqrt(shocks.size / (shocks @ shocks))
    return shocks


def robust_covariance(
    weights: Array,
    residuals: Array,
    *,
    positions: Array | None = None,
    power: float = 1.0,
    pool: int = 1,
    taper: Array | None = None,
) -> Array:
    """Return the covariance of the sums ``weights @ z``, whether or not volatility changes.

    Here ``z = (r**power / E[r**power] - 1) / power`` and r = I/f, so z is r - 1 at the default
    power and the centred ln r at a power of zero. For Gaussian innovations, no taper and a power
    of one, the result estimates ``weights @ weights.T``.

    Parameters
    ----------
    weights : ndarray
        A row for each statistic, and a column for each Fourier frequency inside (0, π). For a
        likelihood the rows are ∂ ln f / ∂θ, and the result is the middle of the sandwich. A row
        that does not sum to zero measures a level, and takes in the long-run variance of the
        squared residuals. Centre the rows of a statistic that is free of scale.
    residuals : ndarray
        The untapered one-step errors, in any units, one for each observation.
    positions : ndarray, optional
        The positions of the ordinates that the columns belong to, if some are left out.
    power : float
        The power of the ordinates.
    pool : int
        The number of ordinates summed before the power is taken. Share each pool's weight equally
        among its ordinates. Changing volatility also biases a pooled power, which this ignores.
    taper : ndarray, optional
        The taper of the periodogram. The result includes its inflation of the variance.
    """
    nobs = residuals.size
    check_memory(2 * len(weights) * nobs, f"A robust covariance of {len(weights)} statistics")
    shocks = standardise(residuals, taper)
    if positions is None:
        positions = np.arange(count_frequencies(nobs))
    terms = lagged_sums(weights, shocks, positions + 1)
    terms *= shocks
    covariance = terms @ terms.T
    totals = weights.sum(axis=1)
    if np.any(np.abs(totals) > _ZERO_SUM * np.linalg.norm(weights, axis=1)):
        expected = 1.0 if taper is None else taper**2 / np.mean(taper**2)
        covariance += np.outer(totals, totals) * long_run_variance(shocks**2 - expected) / nobs
    if power != 1:
        covariance += remainder_variance(power, pool, taper) * (weights @ weights.T)
    return covariance


def lagged_sums(weights: Array, shocks: Array, harmonics: Array) -> Array:
    """Return ``Σ_k w_k e_{t-k}``, with ``w_k = (2/n) Σ_j U_j cos kω_j``, for each row of weights.

    Times e_t they are the cross products c_t, which for a likelihood are the scores of each
    observation. The columns of the weights belong to ω_j = 2πj/n, for j in `harmonics`. The lags
    run to n/2 and wrap around, so that each pair of observations occurs once.
    """
    nobs = shocks.size
    half = nobs // 2
    if fft.next_fast_len(nobs) == nobs:
        wrapped, length = shocks, nobs
    else:
        # Wrapping the series by hand allows a length at which the FFT is quick.
        wrapped, length = np.r_[shocks[-half:], shocks], fft.next_fast_len(nobs + half, real=True)
    transform = fft.rfft(wrapped, length)
    terms, step = np.empty((len(weights), nobs)), max(_BLOCK // length, 1)
    for start in range(0, len(weights), step):
        rows = slice(start, start + step)
        by_frequency = np.zeros((len(weights[rows]), half + 1))
        by_frequency[:, harmonics] = weights[rows]
        lag_weights = fft.irfft(by_frequency, nobs)[:, : half + 1]
        lag_weights[:, 0] = 0.0
        if nobs % 2 == 0:
            lag_weights[:, half] /= 2
        sums = fft.irfft(fft.rfft(lag_weights, length) * transform, length, overwrite_x=True)
        terms[rows] = sums[:, wrapped.size - nobs : wrapped.size]
    return terms


def lag_covariance(residuals: Array, nlags: int) -> Array:
    """Return n times the covariance of the first autocorrelations of uncorrelated residuals.

    This is `robust_covariance` for weights that are cosines, whose terms are plain lagged
    products and need no FFT. For independent residuals it estimates the identity matrix.
    """
    shocks = standardise(residuals)
    lagged = sliding_window_view(np.r_[np.zeros(nlags), shocks[:-1]], shocks.size)[::-1]
    covariance, width = np.zeros((nlags, nlags)), max(_BLOCK // nlags, nlags)
    for start in range(0, shocks.size, width):
        terms = lagged[:, start : start + width] * shocks[start : start + width]
        covariance += terms @ terms.T
    return covariance / shocks.size


def decorrelate(scores: Array, covariance: Array) -> Array:
    """Return each score less its regression on the earlier ones, with a variance of one."""
    root = linalg.cholesky(covariance + _ROUNDING * np.diag(np.diag(covariance)), lower=True)
    return linalg.solve_triangular(root, scores, lower=True)


def ordinate_correlations(residuals: Array) -> Array:
    """Return the correlation of periodogram ordinates that are 0, 1 … n/2 frequencies apart.

    Given the sizes of the residuals, it is the squared Fourier coefficient of their squares, less
    the mean of those. Volatility that changes slowly correlates near neighbours.
    """
    transform = fft.rfft(standardise(residuals) ** 2) / residuals.size
    correlations = transform.real**2 + transform.imag**2
    correlations[1:] -= correlations[1:].mean()
    return correlations


def pooling_inflation(correlations: Array, pool: int) -> float:
    """Return the factor by which `ordinate_correlations` raise the variance of a pooled sum."""
    shares = 1 - np.arange(1, pool) / pool
    return max(1 + 2 * float(shares @ correlations[1:pool]), 1.0)


def effective_pool(pool: int, inflation: float, power: float, moment: int = 2) -> float:
    """Return the shape of the gamma law that matches a pooled sum and keeps its power's moments."""
    return max(pool / inflation, smallest_pool(power, moment))


def remainder_variance(power: float, pool: float = 1, taper: Array | None = None) -> float:
    """Return ``F / p² - 1``, the variance for each ordinate of the part of z not linear in r.

    A taper correlates the remainders of neighbours by at most the fourth power of the correlation
    between their Fourier transforms.
    """
    variance = float(pool * power_covariance(pool, power, power)) - 1
    if taper is None:
        return variance
    correlations = np.abs(fft.fft(taper**2)) / np.sum(taper**2)
    return variance * float(np.sum(correlations**4))


def long_run_variance(values: Array) -> float:
    """Return n times the variance of the mean of a positively autocorrelated series.

    The autocovariances are summed in pairs for as long as the pairs are positive. This follows
    the low but slowly decaying correlation of squared returns further than a bandwidth chosen
    from the first lag would. It is still too small when volatility is very persistent.
    """
    nobs = values.size
    length = fft.next_fast_len(2 * nobs, real=True)
    transform = fft.rfft(values - values.mean(), length)
    acov = fft.irfft(transform.real**2 + transform.imag**2, length)[: nobs // 2 * 2] / nobs
    pairs = acov[::2] + acov[1::2]
    leading = pairs[np.logical_and.accumulate(pairs > 0)]
    return float(max(2 * leading.sum() - acov[0], acov[0]))
