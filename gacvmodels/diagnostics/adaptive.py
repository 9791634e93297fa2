"""The null distribution of a sum of squared normals whose length a penalty chooses.

The length m maximises the walk ``Σ (z_k² - c)``. Split at its maximum, the walk is a first step,
then m - 1 steps that stay positive when read backwards, then steps that never turn positive. The
three are independent, and Spitzer's identity gives the last two from chi-square distributions.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import signal, special

from gacvmodels.core.typing import Array

MAX_TERMS = 10
_STEP, _REACH = 0.01, 250.0
#: Convolving masses times exp(0.4 x) keeps the rounding error of the FFT out of the far tail.
_TILT = 0.4


def choose_terms(squares: Array, penalty: float) -> int:
    """Return how many of the leading squares, at least one, maximise their penalised sum."""
    return int(np.argmax(np.cumsum(squares - penalty))) + 1


def adaptive_pvalue(statistic: float, penalty: float, terms: int, always: int) -> float:
    """Return the tail probability, to about 1e-5, of the sum chosen from `terms` squares.

    The statistic includes `always` further squares that take no part in the choice.
    """
    grid, masses = _later_terms(penalty, terms)
    below = grid < statistic
    tail = masses[below] @ _chi_square_tail(1 + always, statistic - grid[below])
    return min(float(tail + masses[~below].sum()), 1.0)


def _chi_square_tail(df: int, values: Array) -> Array:
    """Return upper tail probabilities, by the much quicker closed forms where there are any."""
    if df == 1:
        return special.erfc(np.sqrt(values / 2))
    return np.exp(-values / 2) if df == 2 else special.chdtrc(df, values)


@lru_cache(maxsize=32)
def _later_terms(penalty: float, terms: int) -> tuple[Array, Array]:
    """Return, on a lattice, the distribution of the chosen squares after the first."""
    stride = round(penalty / _STEP)
    step = penalty / stride
    grid = np.arange(0, _REACH, step)
    edges, tilt = np.r_[0.0, grid + step / 2], np.exp(_TILT * grid)
    lengths = np.arange(1, terms)
    positive = [-np.diff(special.chdtrc(k, edges + k * penalty)) * tilt for k in lengths]
    negative = special.chdtr(lengths, lengths * penalty)
    rising, falling = [np.eye(1, grid.size)[0]], [1.0]
    for k in range(1, terms):
        pairs = zip(positive, rising[::-1], strict=False)
        rising.append(np.sum([signal.fftconvolve(*pair)[: grid.size] for pair in pairs], 0) / k)
        falling.append(negative[:k] @ falling[::-1] / k)
    masses = np.zeros(grid.size)
    for k, (rise, fall) in enumerate(zip(rising, falling[::-1], strict=True)):
        masses[k * stride :] += fall * (rise / tilt)[: grid.size - k * stride]
    return grid, masses.clip(0)
