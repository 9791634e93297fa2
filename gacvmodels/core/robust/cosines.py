"""The robust covariance of autocovariances, at a cost that suits many lags of a long series.

`robust_covariance` takes three Fourier transforms for each row of weights. Here the rows differ
only in the lag of a cosine, so the terms of each follow from those of the lag before.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from scipy import fft
from scipy.linalg.blas import daxpy

from gacvmodels.core.arguments import check_memory
from gacvmodels.core.numerics.filters import circular_convolve
from gacvmodels.core.numerics.gamma import power_covariance
from gacvmodels.core.robust.sandwich import long_run_variance
from gacvmodels.core.spectral.autoregression import Autoregression
from gacvmodels.core.typing import Array

#: Terms are formed for so many observations at a time, which keeps a few rows in the cache.
_WIDTH = 8192
#: A smooth spectrum is read at the Fourier frequencies of one of these lengths.
_COARSE_PERIODS = (2**12, 2**14, 2**16)
#: A correlation this small counts as zero.
_NEGLIGIBLE = 1e-8


@dataclass(frozen=True)
class CosineWeights:
    """The rows ``(2/n) density_j (cos kω_j - offset_k)``, for lags k from 0, that weigh a power.

    The `density` has a value for each frequency 2πj / `period` from 0 to π, and a mean of one over
    the whole circle. Each offset is such that its row sums to its entry in `totals`. A total of
    zero gives a statistic that is free of scale.
    """

    density: Array
    period: int
    totals: Array
    power: float

    @property
    def nlags(self) -> int:
        """The last lag."""
        return self.totals.size - 1

    @cached_property
    def means(self) -> Array:
        """``ρ_h``, the mean of cos hω under the density, for h = 0 … period - 1."""
        return fft.irfft(self.density, self.period)

    @property
    def offsets(self) -> Array:
        """What is taken from each cosine."""
        return self.means[: self.nlags + 1] - self.totals

    @cached_property
    def corrections(self) -> dict[int, tuple[Array, Array]]:
        """The `_end_corrections` for rising lags, at 1, and for falling ones, at -1."""
        return {sign: _end_corrections(self, sign) for sign in (1, -1)}


def autoregressive_weights(
    pilot: Autoregression, powers: Sequence[float], totals: Array, nobs: int
) -> list[CosineWeights]:
    """Return weights whose densities are the `powers` of the pilot's spectrum.

    A long series needs no finer grid of frequencies than one on which the means ρ_h die out.
    """
    for period in _COARSE_PERIODS:
        if not 8 * totals.size <= period <= nobs // 8:
            continue
        logs = -2 * np.log(np.abs(fft.rfft(pilot.polynomial, period)))
        sets = [_weights_from_logs(power * logs, period, totals, power) for power in powers]
        far = np.array([weights.means[period // 4 : period // 2] for weights in sets])
        if np.all(np.abs(far) < _NEGLIGIBLE):
            return sets
    # The estimates leave out the frequencies 0 and π.
    logs, ends = pilot.log_shape(nobs), (1, 1 - nobs % 2)
    padded = (np.pad(power * logs, ends, constant_values=-np.inf) for power in powers)
    return [_weights_from_logs(x, nobs, totals, p) for x, p in zip(padded, powers, strict=True)]


def _weights_from_logs(logs: Array, period: int, totals: Array, power: float) -> CosineWeights:
    density = np.exp(logs - logs.max())
    around = density.sum() + density[1 : (period + 1) // 2].sum()
    return CosineWeights(density * (period / around), period, totals, power)


def cosine_covariance(sets: Sequence[CosineWeights], shocks: Array) -> Array:
    """Return `robust_covariance` for the rows of each set in turn, each at its own power.

    The `shocks` are standardised residuals.
    """
    totals = np.concatenate([weights.totals for weights in sets])
    _check_memory(totals.size)
    covariance = np.block([[_remainder(rows, columns) for columns in sets] for rows in sets])
    covariance /= shocks.size
    for blocks in zip(*(_terms(weights, shocks) for weights in sets), strict=True):
        terms = np.array(list(chain(*blocks)))
        covariance += terms @ terms.T
    return covariance + np.outer(totals, totals) * _level_variance(totals, shocks)


def cosine_variances(weights: CosineWeights, shocks: Array) -> Array:
    """Return the diagonal of `cosine_covariance`, at a cost linear in the lags."""
    _check_memory(weights.totals.size)
    variances = np.diag(_remainder(weights, weights)) / shocks.size
    for block in _terms(weights, shocks):
        variances += [terms @ terms for terms in block]
    return variances + weights.totals**2 * _level_variance(weights.totals, shocks)


def _check_memory(rows: int) -> None:
    check_memory(6 * rows * (rows + _WIDTH), f"A robust covariance of {rows - 1} lags")


def _level_variance(totals: Array, shocks: Array) -> float:
    return long_run_variance(shocks**2) / shocks.size if totals.any() else 0.0


def _remainder(rows: CosineWeights, columns: CosineWeights) -> Array:
    """Return n times the covariance of the part not linear in the ordinates.

    Changing volatility leaves this part alone.
    """
    factor = float(power_covariance(1, rows.power, columns.power)) - 1
    sums = 2 * fft.irfft(rows.density * columns.density, rows.period)
    lags = np.arange(rows.nlags + 1)
    products = (sums[lags[:, None] + lags] + sums[abs(lags[:, None] - lags)]) / 2
    products -= np.outer(rows.offsets, sums[lags] - columns.offsets * sums[0])
    products -= np.outer(sums[lags], columns.offsets)
    return factor * products


def _terms(weights: CosineWeights, shocks: Array) -> Iterator[Iterator[Array]]:
    """Yield, for successive stretches of time, the terms c_t of `robust_covariance` at each lag."""
    nobs, nlags = shocks.size, weights.nlags
    gaps = np.arange(weights.period // 2 + 1)
    sums = circular_convolve(shocks, weights.means[gaps] * _counted(gaps, weights.period))
    width = max(_WIDTH, 4 * nlags)
    for start in range(0, nobs, width):
        times = np.arange(start - nlags, min(start + width, nobs) + nlags)
        yield _terms_by_lag(weights, shocks, sums.take(times, mode="wrap"), times)


def _terms_by_lag(
    weights: CosineWeights, shocks: Array, sums: Array, times: Array
) -> Iterator[Array]:
    """Yield the terms of each lag in turn, at the `times` but for a margin at either side.

    Before its offset, lag k has the terms ``e_t (S_k(t) + S_{-k}(t)) / n``, where S_k(t) is the sum
    over h from 1 to half the period of ``ρ_{h+k} e_{t-h}``. The `sums` are S_0.
    """
    inner = slice(weights.nlags, times.size - weights.nlags)
    scaled = shocks[times[inner]] / shocks.size
    rising, falling = (_shifted_sums(weights, shocks, sums, times, sign) for sign in (1, -1))
    for offset, one, other in zip(weights.offsets, rising, falling, strict=True):
        terms = daxpy(sums[inner], one + other, a=-2 * offset)
        terms *= scaled
        yield terms


def _shifted_sums(
    weights: CosineWeights, shocks: Array, sums: Array, times: Array, sign: int
) -> Iterator[Array]:
    """Yield S_k for k = 0, sign, 2 sign …, at the `times` but for a margin at either side.

    ``S_{k+1}(t)`` is ``S_k(t + 1)``, apart from the shocks at the two ends of the range of h. So
    one array is read through a window that slides along it, and mended in place at each step.
    """
    nlags = weights.nlags
    ends, factors = weights.corrections[sign]
    wider = np.arange(times[0] - nlags, times[-1] + nlags + 1)
    at_ends = [shocks.take(wider - end, mode="wrap") for end in ends]
    sums, width = sums.copy(), times.size - 2 * nlags
    for lag, row in enumerate(factors.tolist()):
        yield sums[nlags + sign * lag :][:width]
        for factor, values in zip(row, at_ends, strict=True):
            sums = daxpy(values[nlags - sign * lag :][: sums.size], sums, a=factor)
    yield sums[nlags + sign * nlags :][:width]


def _end_corrections(weights: CosineWeights, sign: int) -> tuple[Array, Array]:
    """Return the gaps at the ends of the range that matter, and each step's factors for them."""
    period, lags = weights.period, sign * np.arange(weights.nlags)[:, None]
    ends = np.unique([0, 1, period // 2 - 1, period // 2, period // 2 + 1])
    changes = _counted(ends - sign, period) - _counted(ends, period)
    factors = changes * weights.means[(ends + lags) % period]
    matters = np.any(np.abs(factors) > _NEGLIGIBLE, axis=0)
    return ends[matters], factors[:, matters]


def _counted(gaps: Array, period: int) -> Array:
    """Return 1 for the gaps h from 1 to below half the period, a half there, and otherwise 0."""
    return np.where(gaps > 0, ((period + 1) / 2 - gaps).clip(0, 1), 0.0)
