"""Convolution along the last axis, directly or by FFT, with little overhead on short series."""

from __future__ import annotations

import numpy as np
from scipy import fft

from gacvmodels.core.typing import Array

#: A direct sum is quicker for so short a kernel, or for so few products in all.
_SHORT_KERNEL, _FEW_PRODUCTS = 128, 200_000


def convolve(values: Array, kernel: Array) -> Array:
    """Return the full convolution of a series, or of each row, with a kernel."""
    length = values.shape[-1] + kernel.size - 1
    if kernel.size <= _SHORT_KERNEL or values.size * kernel.size <= _FEW_PRODUCTS:
        if values.ndim == 1:
            return np.convolve(values, kernel)
        return np.reshape([np.convolve(row, kernel) for row in values], (len(values), length))
    size = fft.next_fast_len(length, real=True)
    return fft.irfft(fft.rfft(values, size) * fft.rfft(kernel, size), size)[..., :length]


def causal_filter(values: Array, weights: Array) -> Array:
    """Return ``Σ_k weights[k] values[t - k]`` for a series or each row, taking its past as zero."""
    return convolve(values, weights)[..., : values.shape[-1]]


def circular_convolve(values: Array, kernel: Array) -> Array:
    """Return ``Σ_k kernel[k] values[t - k]``, taking the past of a series from its end."""
    nobs, reach = values.size, kernel.size - 1
    if kernel.size > _SHORT_KERNEL and fft.next_fast_len(nobs) == nobs:
        return fft.irfft(fft.rfft(values) * fft.rfft(kernel, nobs), nobs)
    full = convolve(values, kernel)
    full[:reach] += full[nobs:]
    return full[:nobs]


def correlate(values: Array, kernel: Array) -> Array:
    """Return ``Σ_k kernel[k] values[t + k]`` for each t at which the whole kernel fits."""
    count = values.shape[-1] - kernel.size + 1
    if values.ndim == 1 and count <= _SHORT_KERNEL:
        return np.correlate(values, kernel)
    return convolve(values, kernel[::-1])[..., kernel.size - 1 : kernel.size - 1 + count]


def lagged_products(one: Array, other: Array) -> Array:
    """Return ``Σ_t one[t + h] other[t]`` for h from 0, for two series of the same length."""
    return convolve(one, other[::-1])[other.size - 1 :]


def two_sided(values: Array) -> Array:
    """Return an even sequence, given from lag 0, over the negative lags too."""
    return np.concatenate([values[:0:-1], values])
