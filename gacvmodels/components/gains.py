"""The filters that define a cycle: each gives its gain, and the squared size of that."""

from __future__ import annotations

import numpy as np

from gacvmodels.components.frequencies import Frequencies
from gacvmodels.components.split import Split
from gacvmodels.core.typing import Array

#: A cepstrum that is this small at distant lags has converged.
_CONVERGED = 1e-8


def band(grid: Frequencies, periods: tuple[float, float]) -> tuple[Array, Array]:
    """Keep the periods in a range. A cell of the grid at its edge counts by its share inside."""
    high, low = grid.size / np.array(periods)
    cells = np.arange(grid.points.size)
    shares = (high - cells).clip(0, 1) - (low - cells).clip(0, 1)
    return shares, shares


def hodrick_prescott(grid: Frequencies, smoothing: float) -> tuple[Array, Array]:
    """Take out the trend of Hodrick and Prescott."""
    penalty = smoothing * np.abs(grid.difference(1)) ** 4
    gain = penalty / (1 + penalty)
    return gain, gain**2


def beveridge_nelson(split: Split, order: int) -> tuple[Array, Array]:
    """Take out the long forecast less its drift.

    With ψ the responses of the differences, that trend is the series times the first `order` terms
    of ψ(B) in powers of 1 - B, over ψ(B).
    """
    grid, lags = split.grid, np.arange(split.grid.size // 2)
    cepstrum = grid.covariances(np.log(split.adjusted.clip(1e-300)), lags) * (lags > 0)
    if order > 2 or np.abs(cepstrum[lags.size // 2 :]).max() > _CONVERGED:
        raise ValueError(
            "The Beveridge-Nelson cycle needs a model with at most two differences, no long memory "
            'and no root on the unit circle. Use method="band" or "hp".'
        )
    expansion = [1, -(lags @ cepstrum) * grid.difference(1)]
    gain = 1 - sum(expansion[:order]) * np.exp(cepstrum.sum() - grid.of(cepstrum))
    return gain, np.abs(gain) ** 2
