"""The test of a break in variance, which has to tell a break from a long cluster of volatility.

It reads the sizes |e_t| of the shocks, whose expected value is either constant or follows a
GARCH(1, 1) in absolute values. The statistic is the likelihood ratio for a shift in their mean.
Clustering could explain a part of that: what GARCH gains before the shift is removed, less what it
gains afterwards. The rest is compared with its values in series that are simulated from the GARCH
which fits best without a break, or from no GARCH if that fits about as well. A long-run variance
would not do: it is far too small when volatility is persistent.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import signal

from gacvmodels.core.typing import Array
from gacvmodels.models.stability.scanning import DRAWS, Scan

#: The most that α + β may be in a simulation. A GARCH that never reverts can mimic any break.
_MOST_PERSISTENT = 0.96
#: Values of α for each β: a few for the statistic, and more for the model that is simulated.
_COARSE = {0.3: (0.0, 0.2, 0.45), 0.7: (0.1, 0.22), 0.82: (0.08, 0.16), 0.92: (0.03, 0.07)}
_FINE: dict[float, tuple[float, ...]] = {
    beta: tuple(np.linspace(0, min(_MOST_PERSISTENT - beta, 0.6), 9))
    for beta in (0.0, 0.2, 0.4, 0.55, 0.65, 0.72, 0.78, 0.82, 0.86, 0.89, 0.92)
}
_CONSTANT: dict[float, tuple[float, ...]] = {0.0: (0.0,)}
#: The chi-square below which clustering is taken for chance. Simulating it would cost power.
_LEAST_GAIN = 2.0
#: Simulated series are no longer than this, beyond which the law of the statistic hardly changes.
_LONGEST = 2000
_BURN = 50
#: Simulations run in batches of about so many numbers, which stay in the cache.
_BATCH = 2**15
#: The least mean size, over that of the whole sample, so that a flat stretch has a logarithm.
_TINY = 1e-6


class _Garch(NamedTuple):
    """For each series, the best model, its gain in log-likelihood, and the sizes over its own."""

    alpha: Array
    beta: Array
    gain: Array
    residuals: Array


def scan_variance(shocks: Array, span: range, cut: int | None, rng: np.random.Generator) -> Scan:
    """Test for a break at a given cut, or at the worst of those in `span`."""
    sizes, cuts = np.abs(shocks)[None] / np.abs(shocks).mean(), np.array(span)
    tried = cuts if cut is None else np.array([cut])
    ratios, explained, spread = _evidence(sizes, tried)
    length = min(shocks.size, _LONGEST)
    model = _fit_garch(sizes, _FINE)
    if model.gain < _LEAST_GAIN * spread:
        model = _fit_garch(sizes, _CONSTANT)
    simulated = _simulate(model, length, rng)
    shrunk = np.unique((tried * length // shocks.size).clip(1))
    null = []
    for batch in np.array_split(simulated, 1 + simulated.size // _BATCH):
        own_ratios, own_explained, own_spread = _evidence(batch, shrunk)
        null.append((own_ratios.max(axis=1) - own_explained) / own_spread)
    path = _shifts(sizes, cuts)[0][0] / spread
    return Scan(cuts, path, int(tried[ratios.argmax()]), np.concatenate(null) + explained / spread)


def _shifts(sizes: Array, cuts: Array) -> tuple[Array, Array, Array]:
    """Return the gain from a shift at each cut, and the means before and after, for each row.

    The likelihood is that of exponential sizes, and each row has a mean of one.
    """
    nobs, sums = sizes.shape[1], sizes.cumsum(axis=1)[:, cuts - 1]
    counts = cuts.astype(sizes.dtype)
    before, after = (sums / counts).clip(_TINY), ((nobs - sums) / (nobs - counts)).clip(_TINY)
    return -counts * np.log(before) - (nobs - counts) * np.log(after), before, after


def _evidence(sizes: Array, cuts: Array) -> tuple[Array, Array, Array]:
    """Return the gains from shifts, how much of the largest is clustering, and their unit.

    The unit is half the variance of the residual sizes, which makes a gain a chi-square.
    """
    gains, before, after = _shifts(sizes, cuts)
    best = np.arange(len(sizes))[:, None], gains.argmax(axis=1)[:, None]
    levels = np.where(np.arange(sizes.shape[1]) < cuts[best[1]], before[best], after[best])
    unbroken, broken = _fit_garch(sizes, _COARSE), _fit_garch(sizes / levels, _COARSE)
    return gains, unbroken.gain - broken.gain, unbroken.residuals.var(axis=1).clip(_TINY) / 2


def _fit_garch(sizes: Array, grid: dict[float, tuple[float, ...]]) -> _Garch:
    """Fit ``h_t = 1 - α - β + α x_{t-1} + β h_{t-1}``, times a constant, to each row of sizes."""
    (count, nobs), real = sizes.shape, sizes.dtype.type
    alphas, betas, gains = np.zeros(count), np.zeros(count), np.full(count, -np.inf)
    residuals = np.empty_like(sizes)
    for beta, tried in grid.items():
        news = signal.lfilter(np.array([0, 1], real), np.array([1, -beta], real), sizes - 1)
        for alpha in tried:
            expected = 1 + real(alpha) * news
            ratios = sizes / expected
            means = ratios.mean(axis=1)
            gain = -np.log(expected).sum(axis=1) - nobs * np.log(means)
            better = gain > gains
            alphas[better], betas[better], gains[better] = alpha, beta, gain[better]
            residuals[better] = ratios[better] / means[better, None]
    return _Garch(alphas, betas, gains, residuals)


def _simulate(model: _Garch, nobs: int, rng: np.random.Generator) -> Array:
    """Return rows of sizes with a mean of one, from the model of one series and its residuals.

    They are in single precision, which halves the time.
    """
    alpha, beta = model.alpha.item(), model.beta.item()
    sizes = rng.choice(model.residuals[0].astype(np.float32), (_BURN + nobs, DRAWS))
    expected = np.ones(DRAWS, np.float32)
    for row in sizes:
        row *= expected
        expected = 1 - alpha - beta + alpha * row + beta * expected
    sizes = sizes[_BURN:].clip(_TINY)
    return np.ascontiguousarray((sizes / sizes.mean(axis=0)).T)
