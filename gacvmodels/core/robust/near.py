"""The robust covariance of a long series, for weights that reach only a little way back.

Weights that are smooth in frequency give the products of distant shocks almost no part in a
statistic. Those products are then given their variance under independence, and the rest need only
short Fourier transforms, which stay in the processor's cache.
"""

from __future__ import annotations

import numpy as np
from scipy import fft, signal

from gacvmodels.core.spectral.periodogram import count_frequencies
from gacvmodels.core.typing import Array

#: On a shorter series the full transforms are as quick.
_LONG = 2**15
#: The last lag that counts as near. It is beyond a year of daily data.
_REACH = 512
#: The far lags may hold this share of a variance, which is less than its sampling error.
_FAR_SHARE = 1e-3
#: The weights are summed in about so many bands of frequencies.
_BANDS = 4096
#: The length of the transforms that filter the shocks.
_LENGTH = 8192


def near_covariance(weights: Array, shocks: Array, positions: Array | None) -> Array | None:
    """Return the covariance of the cross products, or None if it needs the far lags too.

    The arguments are those of `robust_covariance`, with `shocks` the standardised residuals. Each
    row is judged on its own, so no row may be nearly a combination of the others.
    """
    nobs = shocks.size
    if nobs < _LONG:
        return None
    lag_weights, totals = _near_weights(weights, positions, nobs), weights.sum(axis=1)
    # Under independence the whole variance is that of lag 0, the near lags and the far lags.
    level, near = 2 / nobs * np.outer(totals, totals), nobs * lag_weights @ lag_weights.T
    far = weights @ weights.T - level - near
    if not _is_negligible(far, level + near):
        return None
    products = _near_products(lag_weights, shocks)
    # A lone outlier can leave the near products much less than their usual variance.
    return products + far if _is_negligible(far, level + products) else None


def _is_negligible(far: Array, rest: Array) -> bool:
    return bool(np.all(np.abs(np.diag(far)) <= _FAR_SHARE * np.diag(rest)))


def _near_weights(weights: Array, positions: Array | None, nobs: int) -> Array:
    """Return ``w_k = (2/n) Σ_j U_j cos kω_j`` for k = 1 … `_REACH`, for each row of weights."""
    count = count_frequencies(nobs)
    width = count // _BANDS
    row = np.zeros(-(-count // width) * width)
    sums = np.empty((len(weights), row.size // width))
    for band_sums, values in zip(sums, weights, strict=True):
        row[slice(count) if positions is None else positions] = values
        band_sums[:] = row.reshape(-1, width) @ np.ones(width)
    cycles = np.arange(1, _REACH + 1) / nobs
    transform = signal.zoom_fft(sums, cycles[[0, -1]], _REACH, fs=1 / width, endpoint=True)
    # The first band is centred on frequency (width + 1) / 2, and summing damps each cosine.
    cosines = (transform * np.exp(-1j * np.pi * (width + 1) * cycles)).real
    return 2 / nobs * cosines * np.sinc(cycles) / np.sinc(width * cycles)


def _near_products(lag_weights: Array, shocks: Array) -> Array:
    """Return ``Σ_t c_t c_t'``, where ``c_t = e_t Σ_k w_k e_{t-k}`` and the lags wrap around."""
    responses = fft.rfft(np.pad(lag_weights, ((0, 0), (1, 0))), _LENGTH)
    wrapped = np.r_[shocks[-_REACH:], shocks]
    products = np.zeros((len(lag_weights), len(lag_weights)))
    for start in range(0, shocks.size, _LENGTH - _REACH):
        stretch = wrapped[start : start + _LENGTH]
        sums = fft.irfft(responses * fft.rfft(stretch, _LENGTH), _LENGTH, overwrite_x=True)
        terms = sums[:, _REACH : stretch.size] * stretch[_REACH:]
        products += terms @ terms.T
    return products
