"""The robust covariance of autocovariances, at a cost that suits many lags of a long series.

`robust_covariance` takes three Fourier transforms for each row of weights. Here the rows differ
only in the lag of a cosine, so the terms of each follow from those of the two before it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.linalg.blas import dger

from gacvmodels.core.arguments import check_memory
from gacvmodels.core.filters import circular_convolve
from gacvmodels.core.gamma import power_covariance
from gacvmodels.core.robust import long_run_variance
from gacvmodels.core.typing import Array

#: Terms are formed for so many observations at a time, which keeps a few rows in the cache.
_WIDTH = 4096


@dataclass(frozen=True)
class CosineWeights:
    """The rows ``shares_j (cos kω_j - offset_k)``, for the lags k from 0, that weigh a power.

    The `shares` belong to the Fourier frequencies inside (0, π) of `nobs` observations, and sum to
    one. Each offset is such that its row sums to its entry in `totals`. A total of zero gives a
    statistic that is free of scale.
    """

    shares: Array
    totals: Array
    power: float
    nobs: int

    @property
    def nlags(self) -> int:
        """The last lag."""
        return self.totals.size - 1

    @cached_property
    def means(self) -> Array:
        """``ρ_h``, the mean of cos hω under the shares, for h = 0 … n - 1."""
        return _cosine_sums(self.shares, self.nobs)

    @property
    def offsets(self) -> Array:
        """What is taken from each cosine."""
        return self.means[: self.nlags + 1] - self.totals


def cosine_covariance(sets: Sequence[CosineWeights], shocks: Array) -> Array:
    """Return `robust_covariance` for the rows of each set in turn, each at its own power.

    The `shocks` are standardised residuals.
    """
    totals = np.concatenate([weights.totals for weights in sets])
    _check_memory(totals.size)
    covariance = np.block([[_remainder(rows, columns) for columns in sets] for rows in sets])
    for blocks in zip(*(_terms(weights, shocks) for weights in sets), strict=True):
        terms = np.vstack(blocks)
        covariance += terms @ terms.T
    return covariance + np.outer(totals, totals) * _level_variance(totals, shocks)


def cosine_variances(weights: CosineWeights, shocks: Array) -> Array:
    """Return the diagonal of `cosine_covariance`, at a cost linear in the lags."""
    _check_memory(weights.totals.size)
    variances = np.diag(_remainder(weights, weights)).copy()
    for terms in _terms(weights, shocks):
        variances += (terms[:, None, :] @ terms[:, :, None]).ravel()
    return variances + weights.totals**2 * _level_variance(weights.totals, shocks)


def _check_memory(rows: int) -> None:
    check_memory(6 * rows * (rows + _WIDTH), f"A robust covariance of {rows - 1} lags")


def _level_variance(totals: Array, shocks: Array) -> float:
    return long_run_variance(shocks**2) / shocks.size if totals.any() else 0.0


def _cosine_sums(values: Array, nobs: int) -> Array:
    """Return ``Σ_j values_j cos hω_j`` for h = 0 … n - 1."""
    return fft.irfft(np.r_[0.0, values * (nobs / 2)], nobs)


def _remainder(rows: CosineWeights, columns: CosineWeights) -> Array:
    """Return the covariance of the part not linear in the ordinates, which volatility spares."""
    factor = float(power_covariance(1, rows.power, columns.power)) - 1
    sums = _cosine_sums(rows.shares * columns.shares, rows.nobs)
    lags = np.arange(rows.nlags + 1)
    products = (sums[lags[:, None] + lags] + sums[abs(lags[:, None] - lags)]) / 2
    products -= np.outer(rows.offsets, sums[lags] - columns.offsets * sums[0])
    products -= np.outer(sums[lags], columns.offsets)
    return factor * products


def _terms(weights: CosineWeights, shocks: Array) -> Iterator[Array]:
    """Yield the terms c_t of `robust_covariance` for successive times, with a row for each lag.

    Before its offset, lag k has the terms ``e_t S_k(t) / n``, where S_k(t) is the sum over h from
    1 to n/2 of ``(ρ_{h+k} + ρ_{h-k}) e_{t-h}``. Then ``S_{k+1}(t) + S_{k-1}(t)`` is
    ``S_k(t - 1) + S_k(t + 1)``, apart from the few shocks at the two ends of the range of h.
    """
    nobs, nlags, offsets = weights.nobs, weights.nlags, weights.offsets
    half = np.arange(nobs // 2 + 1)
    first = circular_convolve(shocks, 2 * weights.means[: half.size] * _counted(half, nobs))
    ends, corrections = _end_corrections(weights)
    width = max(_WIDTH, 4 * nlags)
    for start in range(0, nobs, width):
        # Each step spoils one more column at either side, so there are margins to throw away.
        stop = min(start + width, nobs)
        times = np.arange(start - nlags, stop + nlags)
        sums = np.empty((nlags + 1, times.size))
        sums[0] = first.take(times, mode="wrap")
        np.matmul(corrections, shocks.take(times - ends[:, None], mode="wrap"), out=sums[1:])
        inner = sums[:, 1:-1]
        for lag in range(nlags):
            row = inner[lag + 1]
            row += sums[lag, :-2]
            row += sums[lag, 2:]
            if lag == 0:
                row /= 2  # S_{-1} is S_1.
            else:
                row -= inner[lag - 1]
        # This subtracts the outer product of the offsets and the first row, in place.
        sums = dger(-1.0, sums[0].copy(), offsets, a=sums.T, overwrite_a=True).T
        terms = sums[:, nlags : times.size - nlags]
        terms *= shocks[start:stop] / nobs
        yield terms


def _counted(gaps: Array, nobs: int) -> Array:
    """Return 1 for the gaps h from 1 to below n/2, a half for n/2 itself, and otherwise 0."""
    return np.where(gaps > 0, ((nobs + 1) / 2 - gaps).clip(0, 1), 0.0)


def _end_corrections(weights: CosineWeights) -> tuple[Array, Array]:
    """Return the gaps at the ends of the range, and what each step adds of the shocks there."""
    nobs, means, lags = weights.nobs, weights.means, np.arange(weights.nlags)[:, None]
    ends = np.unique([0, 1, nobs // 2 - 1, nobs // 2, nobs // 2 + 1])
    corrections = np.zeros((lags.size, ends.size))
    for beside in ends - 1, ends + 1:
        step = _counted(ends, nobs) - _counted(beside, nobs)
        corrections += step * (means[(beside + lags) % nobs] + means[(beside - lags) % nobs])
    return ends, corrections
