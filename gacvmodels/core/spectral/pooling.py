"""The pooled periodogram, its powers, and the rules for choosing a pool."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import fft, special

from gacvmodels.core.arguments import as_float, as_int, check_at_most
from gacvmodels.core.numerics.gamma import log_power_mean, variance_factor
from gacvmodels.core.numerics.harmonics import Harmonics
from gacvmodels.core.spectral.periodogram import Periodogram, count_frequencies
from gacvmodels.core.typing import Array

MIN_POOLS = 2
#: Far beyond any useful power, and short of those whose gamma moments overflow.
MAX_POWER = 100
#: Beyond this many lags one FFT is cheaper than a table of cosines.
_MANY_LAGS = 200
#: Several powers are taken at once, in blocks of about this many numbers.
_BLOCK = 2**14
DOMINATED_NOTE = (
    "A few ordinates outweigh all others, so the standard errors are unreliable. Bring the power "
    "nearer zero."
)


def as_power(power: Any) -> float:
    """Return a power at which the GACF is not degenerate."""
    if as_float(power, "power", -MAX_POWER, MAX_POWER) == 0:
        raise ValueError(
            "At power=0 the generalised autocorrelations are zero for every series. Its place is "
            "taken by the cepstrum: use GLCM(y, order, lam=0), or choose a power other than 0."
        )
    return float(power)


def smallest_pool(power: float, moment: int = 2) -> int:
    """Return the least m for which the `moment`-th moment of a pooled power exists."""
    return max(math.floor(-moment * power) + 1, 1)


def allowed_powers(grid: Array, pool: Any) -> Array:
    """Return the powers of a default grid that have a finite variance, if a pool is given."""
    return grid if pool is None else grid[grid > -as_int(pool, "pool", 1) / 2]


def choose_pool(pool: Any, power: float, nobs: int, *, lags: Any = None, moment: int = 2) -> int:
    """Validate a pool, or pick the default one for `power`.

    Positive powers need no pooling. For the others, the theory for non-Gaussian series asks for
    m > 4 (1 - p), with p rounded down to a negative integer. Ordinates left over after the last
    whole pool bias the estimate, so of the four smallest such sizes the default is the one that
    leaves the fewest. A short series gets a smaller pool, so that `lags` fit.
    """
    least, size = smallest_pool(power, moment), count_frequencies(nobs)
    if pool is not None:
        pool = as_int(pool, "pool", 1)
        if pool < least:
            raise ValueError(
                f"power={power:g} needs pool > {-moment * power:g} for a finite variance, but "
                f"pool={pool}. The smallest that works is pool={least}."
            )
    elif power > 0:
        pool = 1
    else:
        lags = 0 if lags is None else as_int(lags, "nlags")
        ideal = 4 * max(math.ceil(-power), 1) + 5
        largest = max(min(ideal + 3, size // max(lags + 1, 8)), least)
        sizes = range(max(min(ideal, largest - 1), least), largest + 1)
        pool = min(sizes, key=lambda m: size % m)
    if size // pool < MIN_POOLS:
        raise ValueError(
            f"The series is too short for pool={pool}: {nobs} observations allow a maximum of "
            f"{size // MIN_POOLS}, and power={power:g} needs at least {least}. Lower the pool, "
            "raise the power or use a longer series."
        )
    return pool


def choose_lags(nlags: Any, nobs: int, pool: int, *, default: int, name: str = "nlags") -> int:
    """Validate a number of lags against aliasing, or pick the default that fits."""
    pools = count_frequencies(nobs) // pool
    if nlags is None:
        return max(min(default, pools // 2), 1)
    nlags = as_int(nlags, name, 1)
    reason = f"{nobs} observations make {pools} pools of {pool} and higher lags are aliased"
    check_at_most(nlags, pools - 1, name, reason, " or pool," if pool > 1 else "")
    return nlags


def pool_sums(ordinates: Array, pool: int) -> Array:
    """Return sums of `pool` neighbours on the last axis, dropping an incomplete last one."""
    if pool == 1:
        return ordinates
    used = ordinates.shape[-1] // pool * pool
    return ordinates[..., :used].reshape(*ordinates.shape[:-1], -1, pool) @ np.ones(pool)


def log_power_means(logs: Array, powers: Array) -> Array:
    """Return ``ln(mean(exp(p logs))) / p`` over the last axis for each p, exact near zero.

    A log may be -inf, from an exact zero, if every power is positive.
    """
    centre = logs.mean(axis=-1)
    if np.isneginf(centre).any():
        centre = logs.max(axis=-1)
    centred = logs - centre[..., None]
    reach = np.abs(centred).max()
    means = np.empty((*centre.shape, len(powers)))
    step = max(_BLOCK // logs.size, 1)
    for start in range(0, len(powers), step):
        block = powers[start : start + step]
        # At a power of zero the mean of the centred logs is zero.
        divisors = np.where(block == 0, np.inf, block)
        scaled = block[:, None] * centred[..., None, :]
        overflows = np.abs(block) * reach > 500
        with np.errstate(over="ignore"):
            totals = np.log1p(np.expm1(scaled).mean(axis=-1))
        if overflows.any():
            sums = special.logsumexp(scaled[..., overflows, :], axis=-1)
            totals[..., overflows] = sums - np.log(logs.shape[-1])
        means[..., start : start + step] = totals / divisors
    return means + centre[..., None]


class PooledPeriodogram:
    """Sums of `pool` neighbouring ordinates, ready to be raised to powers down to `lowest`."""

    def __init__(self, periodogram: Periodogram, pool: int, lowest: float) -> None:
        self.periodogram, self.pool = periodogram, pool
        sums = pool_sums(periodogram.ordinates, pool)
        self.size = sums.shape[-1]
        self.check_zeros(lowest)
        with np.errstate(divide="ignore"):
            self.logs = np.log(sums)

    def allows(self, power: float) -> bool:
        """Return False if exact zeros in the periodogram make a power infinite or absurd."""
        if self.periodogram.ordinates.all():
            return True
        present = pool_sums((self.periodogram.ordinates > 0).astype(float), self.pool)
        if power <= 0:
            return bool(present.min() >= max(smallest_pool(power), self.pool / 2))
        return bool(present.any(axis=-1).all())

    def check_zeros(self, power: float) -> None:
        """Refuse a power that exact zeros in the periodogram rule out."""
        if not self.allows(power):
            raise ValueError(
                f"The periodogram has too many exact zeros for power={power:g} with "
                f"pool={self.pool}. Residuals from seasonal dummies have a few: raise the pool. "
                "A deterministic series, like a pure sinusoid, has little else and no spectral "
                "density: model it with regressors."
            )

    @property
    def nobs(self) -> int:
        """2mM, the sample size that the asymptotic variances divide by."""
        return 2 * self.pool * self.size

    @property
    def frequencies(self) -> Array:
        """The middle frequency of each pool."""
        return self.periodogram.step * (self.pool * np.arange(self.size) + (self.pool + 1) / 2)

    def powers(self, power: float) -> tuple[Array, Array]:
        """Return unbiased estimates of ``(2πf)**power`` as weights of mean one and a log scale."""
        weights = power * self.logs
        shift = weights.max(axis=-1, keepdims=True)
        weights -= shift
        np.exp(weights, out=weights)
        mean = weights.mean(axis=-1, keepdims=True)
        weights /= mean
        units = self.periodogram.log_variance - log_power_mean(self.pool, power)
        return weights, (shift + np.log(mean))[..., 0] + power * units

    def cosine_means(self, weights: Array, nlags: int) -> Array:
        """Return the mean over pools of ``weights * cos(kω)`` for k = 0 … nlags."""
        step, pool = self.periodogram.step, self.pool
        if nlags <= _MANY_LAGS:
            grid = Harmonics(step * (pool + 1) / 2, step * pool, self.size, nlags)
            return grid.cosine(weights, nlags) / self.size
        spread = np.zeros((*weights.shape[:-1], self.periodogram.nobs))
        spread[..., : self.size * pool : pool] = weights
        phase = np.exp(-0.5j * step * (pool + 1) * np.arange(nlags + 1))
        return (fft.fft(spread)[..., : nlags + 1] * phase).real / self.size

    def gacf(self, power: float, nlags: int, centring: float = 0.0) -> tuple[Array, Array]:
        """Return the generalised autocorrelations at lags 0 … nlags, and ln γ_0.

        `centring` is the share of the grid's bias that is removed. With all of it removed, a flat
        periodogram gives exactly zero, so the autocorrelations over the power, and ln γ_0 over
        the power, have limits at a power of zero.
        """
        weights, log_scale = self.powers(power)
        means = self.cosine_means(weights, nlags)
        if centring:
            ends = centring * self.end_weights(nlags) / self.size
            means = means + weights[..., [0, -1]] @ ends
            log_scale = log_scale + np.log(means[..., 0] / (1 + ends[:, 0].sum()))
        return means / means[..., :1], log_scale

    def grid_bias(self, power: float) -> float:
        """Return the bias of `gacf` for white noise at the first lags, in standard errors.

        The pools do not reach 0 and π, so the cosines do not average to zero over them. That
        error does not depend on the power, while the standard error is about ``|power| / √n``.
        """
        offsets = self.cosine_means(np.ones(self.size), 2)[1:]
        return float(np.abs(offsets).max() / np.sqrt(variance_factor(self.pool, power) / self.nobs))

    def end_weights(self, nlags: int) -> Array:
        """Return what the first and last pools add to cos(kω) when they stretch to 0 and π.

        There is a row for each end and a column for each lag from 0. With these additions the
        cosines of every lag from 1 sum to exactly zero over the pools.
        """
        step, lags = self.periodogram.step, np.arange(1, nlags + 1)
        width = step * self.pool
        gaps = np.array([[step / 2], [np.pi - step / 2 - width * self.size]])
        weights = np.sin(gaps * lags) / (2 * np.sin(width * lags / 2))
        weights[1] *= (-1.0) ** lags
        return np.hstack([gaps / width, weights])

    def is_dominated(self, power: float) -> bool:
        """Return whether a few pools outweigh all others at this power."""
        effective = self.size / np.mean(np.square(self.powers(power)[0]))
        return bool(effective < min(5, self.size / 2))

    def log_profile(self, powers: Array) -> Array:
        """Return ln v_p for each power, on the last axis."""
        units = self.periodogram.log_variance[..., None] - log_power_mean(self.pool, powers)
        return log_power_means(self.logs, powers) + units
