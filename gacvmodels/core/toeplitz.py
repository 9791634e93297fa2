"""Exact prediction and simulation from autocovariances, in O(n log² n) time and O(n) memory.

Schur's algorithm runs the lattice filter

    F ← F + ς G,    G ← z (G + ς F)

over the autocovariances, choosing each ς to cancel one more of them. The same filter run over the
data gives the one-step prediction errors. A run of stages is a 2 by 2 matrix of polynomials, so
half of the stages can be applied to the other half's input by FFT.
"""

from __future__ import annotations

import numpy as np
from scipy import fft, linalg
from scipy.linalg.blas import drotm

from gacvmodels.core.typing import Array

_LEAF = 192
#: Added to lag 0, relatively, so that rounding cannot make the matrix indefinite.
_NUGGET = 1e-13


def innovations(acov: Array, data: Array) -> tuple[Array, Array]:
    """Return the one-step prediction errors of each row of `data`, and their variances."""
    partial, errors, _ = _lattice(_signals(acov, data))
    return np.hstack([data[:, :1], errors[1:]]), _variances(acov, partial)


def forecast(acov: Array, data: Array, shocks: Array) -> tuple[Array, Array, Array]:
    """Return forecasts of a zero-mean series, their variances, and the response to `shocks`.

    `shocks` holds a row of standardised future innovations for each path, and `acov` reaches the
    last step.
    """
    steps, past = shocks.shape[1], data.size - 1
    signals = _signals(acov, np.r_[data, np.zeros(steps)][None])
    transfer = _lattice(signals[..., :past])[2]
    forward, backward = _product(transfer, signals, past + steps)[..., past:]
    mean, variance, paths = np.zeros(steps), np.zeros(steps), np.zeros(shocks.shape)
    for step in range(steps):
        partial = -forward[0, 0] / backward[0, 0]
        forward, backward = forward + partial * backward, backward + partial * forward
        # A column of the Cholesky factor. The zero padding's error is minus the forecast's.
        scale = np.sqrt(backward[0, 0])
        column = backward[0] / scale
        mean[step:] -= forward[1, 0] / scale * column
        variance[step:] += column**2
        paths[:, step:] += shocks[:, step, None] * column
        forward, backward = forward[:, 1:], backward[:, :-1]
    return mean, variance, paths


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


def _transposed_filter(partial: Array, weights: Array) -> Array:
    """Return A'w for each row w: the sum of the backward prediction polynomials, weighted."""
    paths, nobs = weights.shape
    stages = 1 << max(nobs - 2, 0).bit_length()
    # Each stage's matrix has one more row for each path, which accumulates w_k G_k.
    runs = np.zeros((stages, 2 + paths, 2, 2))
    runs[:, 0, 0, 0] = runs[:, 1, 1, 1] = 1.0
    runs[: nobs - 1, 0, 1, 0] = runs[: nobs - 1, 1, 0, 1] = partial
    runs[: nobs - 1, 2:] = weights[:, 1:].T[..., None, None] * runs[: nobs - 1, 1:2]
    while len(runs) > 1:
        early, degree = runs[::2], runs.shape[-1] - 1
        runs = _product(runs[1::2], early[:, :2], 2 * degree + 1)
        runs[:, 2:, :, : degree + 1] += early[:, 2:]
    total = runs[0, 2:, 1, :nobs].copy()
    total[:, :-1] += runs[0, 2:, 0, 1:nobs]
    total[:, 0] += weights[:, 0]
    return total
