"""Exact prediction and simulation from autocovariances, in O(n log² n) time and O(n) memory.

Schur's algorithm runs the lattice filter

    F ← F + ς G,    G ← z (G + ς F)

over the autocovariances, choosing each ς to cancel one more of them. The same filter run over the
data gives the one-step prediction errors. A run of stages is a 2 by 2 matrix of polynomials, so
half of the stages can be applied to the other half's input by FFT.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg, signal
from scipy.linalg.blas import drotm

from gacvmodels.core.typing import Array

_LEAF = 192
#: Added to lag 0, relatively, so that rounding cannot make the matrix indefinite.
_NUGGET = 1e-13


def innovations(acov: Array, data: Array) -> tuple[Array, Array]:
    """Return the one-step prediction errors of each row of `data`, and their variances."""
    partial, errors, _ = _lattice(_signals(acov, data))
    return np.hstack([data[:, :1], errors[1:]]), _variances(acov, partial)


def shifted_innovations(acov: Array, pattern: Array, starts: Array, width: int) -> Iterator[Array]:
    """Yield the one-step errors of rows that are zero but for a `pattern` at their `starts`.

    They come at most `width` times at once. The rows are never formed: the filter so far is
    applied to the pattern alone, and each row reads the result at its own offset.
    """
    yield windows(pattern, -starts, 1)
    own = _signals(acov, np.empty((0, acov.size)))
    patterns = np.stack([np.r_[pattern, 0.0], np.r_[0.0, pattern]])[:, None]
    transfer = np.eye(2)[..., None]
    for first in range(0, acov.size - 1, width):
        stop = min(first + width, acov.size - 1)
        filtered = _product(transfer, patterns, first + pattern.size + 1)[:, 0]
        rows = np.stack([windows(part, first + 1 - starts, stop - first) for part in filtered])
        ahead = _product(transfer, own[..., :stop], stop)[..., first:]
        _, errors, stages = _lattice(np.concatenate([ahead, rows], axis=1))
        transfer = _product(stages, transfer, stop + 1)
        yield errors[1:]


def windows(values: Array, firsts: Array, width: int) -> Array:
    """Return a row of `width` values from each first position, with zeros beyond the ends."""
    every = sliding_window_view(np.pad(values, width), width)
    return every[firsts.clip(-width, values.size) + width]


def prediction_filter(acov: Array) -> tuple[Array, Array]:
    """Return the longest predictor's polynomial 1, a_1 …, and the error variance of each order."""
    partial, _, transfer = _lattice(_signals(acov, np.empty((0, acov.size))))
    polynomial = transfer[0, 0].copy()
    polynomial[1:] += transfer[0, 1, :-1]
    return polynomial, _variances(acov, partial)


def forecast(
    acov: Array, data: Array, shocks: Array, *, integrate: Array | None = None
) -> tuple[Array, Array, Array]:
    """Return forecasts of a zero-mean series, their variances, and the response to `shocks`.

    `shocks` holds a row of standardised future innovations for each path, and `acov` reaches the
    last step. `integrate` holds the coefficients 1, δ_1, … of a differencing polynomial. With it,
    the variances and responses are those of the series filtered by 1/δ(B) from the forecast
    origin, while the forecasts remain those of the stationary series.
    """
    steps, past = shocks.shape[1], data.size - 1
    if not steps:
        return np.zeros(0), np.zeros(0), np.zeros(shocks.shape)
    signals = _signals(acov, np.r_[data, np.zeros(steps)][None])
    transfer = _lattice(signals[..., :past])[2]
    ahead = _product(transfer, signals, past + steps)[..., past:]
    paths = _responses(ahead[:, :1], shocks)

    # One more stage makes G the first column of the Cholesky factor of the errors' covariance S.
    partial = -ahead[0, 0, 0] / ahead[1, 0, 0]
    rotated = ahead + partial * ahead[::-1]
    (forward, data_forward), (backward, data_backward) = rotated / np.sqrt(rotated[1, 0, 0])
    # Later stages leave this determinant unchanged, so it sums what they would all contribute.
    mean = signal.convolve(forward, data_backward) - signal.convolve(backward, data_forward)
    if integrate is not None:
        forward, backward = signal.lfilter([1.0], integrate, [forward, backward])
        paths = signal.lfilter([1.0], integrate, paths) if paths.size else paths
    # S[i, j] - S[i - 1, j - 1] = G_i G_j - F_i F_j, and a causal filter keeps that form.
    return mean[:steps], np.cumsum(backward**2 - forward**2), paths


def simulate(acov: Array, nobs: int, paths: int, rng: np.random.Generator) -> Array:
    """Return Gaussian paths, one in each row, with exactly the autocovariances `acov`.

    `acov` may run beyond lag ``nobs - 1``, to a length that suits the FFT.
    """
    eigenvalues = fft.dct(acov, type=1)
    if eigenvalues.min() >= -1e-14 * eigenvalues.max():  # the circulant embedding is valid
        noise = fft.rfft(rng.standard_normal((paths, 2 * acov.size - 2)))
        return fft.irfft(noise * np.sqrt(eigenvalues.clip(0)))[:, :nobs]
    acov = acov[:nobs]
    partial = _lattice(_signals(acov, np.empty((0, nobs))))[0]
    weights = rng.standard_normal((paths, nobs)) / np.sqrt(_variances(acov, partial))
    # With Γ⁻¹ = A'D⁻¹A, the vector Γ A' D^(-1/2) e has covariance Γ.
    return linalg.matmul_toeplitz(acov, _transposed_filter(partial, weights).T).T


def _signals(acov: Array, data: Array) -> Array:
    rows = np.vstack([acov[: data.shape[1]], data])
    rows[0, 0] *= 1 + _NUGGET
    return np.stack([rows[:, 1:], rows[:, :-1]])


def _variances(acov: Array, partial: Array) -> Array:
    return acov[0] * (1 + _NUGGET) * np.cumprod(np.r_[1.0, 1 - partial**2])


def _product(left: Array, right: Array, length: int) -> Array:
    """Multiply matrices of polynomials, keeping `length` coefficients."""
    size = fft.next_fast_len(left.shape[-1] + right.shape[-1] - 1, real=True)
    spectra = np.einsum("...ijf,...jkf->...ikf", fft.rfft(left, size), fft.rfft(right, size))
    return fft.irfft(spectra, size)[..., :length]


def _lattice(signals: Array) -> tuple[Array, Array, Array]:
    """Return the ς, the prediction errors and the transfer matrix of a run of stages."""
    stages = signals.shape[-1]
    if stages <= _LEAF:
        return _leaf(signals)
    half = stages // 2
    partial, errors, transfer = _lattice(signals[..., :half])
    rest = _lattice(_product(transfer, signals, stages)[..., half:])
    return np.r_[partial, rest[0]], np.c_[errors, rest[1]], _product(rest[2], transfer, stages + 1)


def _leaf(signals: Array) -> tuple[Array, Array, Array]:
    _, rows, stages = signals.shape
    # Two unit impulses ride along to record the transfer matrix. G slides through its buffer.
    width = rows + 2
    forward, backward = np.zeros((stages + 1, width)), np.zeros((2 * stages + 1, width))
    forward[:stages, :rows], backward[stages:-1, :rows] = signals[0].T, signals[1].T
    forward[0, rows] = backward[stages, rows + 1] = 1.0
    flat_forward, flat_backward = forward.ravel(), backward.ravel()
    partial, errors, rotation = np.empty(stages), np.empty((stages, width)), np.zeros(5)
    for stage in range(stages):
        partial[stage] = rotation[2] = rotation[3] = -forward[stage, 0] / backward[stages, 0]
        offset = (stages - stage) * width
        drotm(flat_forward, flat_backward, rotation, forward.size, 0, 1, offset, 1, 1, 1)
        errors[stage] = forward[stage]
    transfer = np.stack([forward[:, rows:].T, backward[: stages + 1, rows:].T])
    return partial, errors[:, :rows].T, transfer


def _responses(signals: Array, shocks: Array) -> Array:
    """Multiply each row of `shocks` by the Cholesky factor that the stages ahead would give."""
    paths, steps = shocks.shape
    if not paths:
        return np.zeros(shocks.shape)
    if paths > steps:
        return shocks @ _responses(signals, np.eye(steps))
    partial = _lattice(signals)[0]
    scales = np.sqrt(signals[1, 0, 0] * np.cumprod(1 - partial**2))
    return _product(_weighted_stages(partial, shocks / scales), signals, steps + 1)[:, 0, 1:]


def _transposed_filter(partial: Array, weights: Array) -> Array:
    """Return A'w for each row w: the sum of the backward prediction polynomials, weighted."""
    nobs = weights.shape[1]
    sums = _weighted_stages(partial, weights[:, 1:])
    total = sums[:, 1, :nobs].copy()
    total[:, :-1] += sums[:, 0, 1:nobs]
    total[:, 0] += weights[:, 0]
    return total


def _weighted_stages(partial: Array, weights: Array) -> Array:
    """Return, for each row w, the two polynomials that take the input F and G to Σ w_k G_k."""
    paths, stages = weights.shape
    # Each stage's matrix has one more row for each path, which accumulates w_k G_k.
    runs = np.zeros((1 << max(stages - 1, 0).bit_length(), 2 + paths, 2, 2))
    runs[:, 0, 0, 0] = runs[:, 1, 1, 1] = 1.0
    runs[:stages, 0, 1, 0] = runs[:stages, 1, 0, 1] = partial
    runs[:stages, 2:] = weights.T[..., None, None] * runs[:stages, 1:2]
    while len(runs) > 1:
        early, degree = runs[::2], runs.shape[-1] - 1
        runs = _product(runs[1::2], early[:, :2], 2 * degree + 1)
        runs[:, 2:, :, : degree + 1] += early[:, 2:]
    return runs[0, 2:]
