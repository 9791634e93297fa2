"""The weights that smooth a periodogram: their choice, their use and their variance."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
from scipy import signal

from gacvmodels.core.arguments import as_int, as_vector, check_at_most
from gacvmodels.core.spectral.periodogram import count_frequencies
from gacvmodels.core.typing import Array
from gacvmodels.vector.cross.pair import LEAST_UNEXPLAINED

#: Cross-validation pools the ordinates of a long series into about this many blocks.
_BLOCKS = 2048
#: Cross-validation balances bias and variance. Intervals need less bias, so a narrower window.
_UNDERSMOOTHING = 0.4
_NARROWEST = 3


def as_bandwidth(value: Any, nobs: int) -> int | Array | None:
    """Return None, a number of ordinates on each side, or weights that sum to one."""
    if value is None:
        return None
    most, reason = count_frequencies(nobs) // 2, "the window must fit among the frequencies"
    if isinstance(value, numbers.Number | str):
        width = as_int(value, "bandwidth, the number of ordinates on each side,", 1)
        check_at_most(width, most, "bandwidth", reason)
        return width
    weights = as_vector(value, "bandwidth")
    is_window = weights.size % 2 == 1 and np.allclose(weights, weights[::-1], atol=0)
    if not is_window or weights.min() < 0 or weights.max() == 0:
        raise ValueError(
            "The weights in bandwidth must be odd in number, symmetric, not negative and not all "
            "zero, like [1, 2, 1]. Give the whole window, not one side."
        )
    weights /= weights.sum()
    if weights @ weights > 0.5:
        raise ValueError(
            "The weights in bandwidth average fewer than two ordinates, and the coherence of a "
            "single ordinate is always one. Spread them more widely, like [1, 2, 1]."
        )
    if weights.size // 2 > most:
        raise ValueError(
            f"bandwidth has {weights.size} weights, but {reason}: give at most {2 * most + 1}."
        )
    return weights


class Window:
    """The weights with which each ordinate is averaged with its neighbours.

    Given weights serve at every frequency. A width gives Epanechnikov's, which yield to narrower
    ones towards frequency zero, where the spectra of persistent series change fastest.
    """

    def __init__(self, bandwidth: int | Array, nobs: int) -> None:
        self._nobs = nobs
        if isinstance(bandwidth, np.ndarray):
            self.width, self._wide, self._narrow = bandwidth.size // 2, bandwidth, bandwidth
        else:
            narrow = min(max(bandwidth // 3, _NARROWEST), bandwidth)
            self.width, self._wide = bandwidth, _epanechnikov(bandwidth)
            self._narrow = np.pad(_epanechnikov(narrow), bandwidth - narrow)

    def _share_of_wide(self, rows: Array) -> Array:
        return np.clip((rows + 1) / max(self.width, 1) - 0.5, 0, 1)

    def smooth(self, ordinates: Array) -> Array:
        """Return the averages inside (0, π) of the ordinates at frequencies 1 to ``nobs // 2``."""
        averages = _smooth(ordinates, self._wide, self._nobs)
        low = np.arange(min(2 * self.width, averages.size))
        # Ordinates beyond the reach of the low frequencies can be left out.
        needed = min(2 * (low.size + self.width) + 1, self._nobs)
        narrow = _smooth(ordinates[: needed // 2], self._narrow, needed)[low]
        averages[low] = narrow + self._share_of_wide(low) * (averages[low] - narrow)
        return averages

    def variance_factors(self, rows: Array) -> Array:
        """Return the variances of the real and imaginary parts of averages, over one ordinate's."""
        narrow, middle, wide = (
            _variance_factors(weights, rows, self._nobs)
            for weights in (self._narrow, (self._narrow + self._wide) / 2, self._wide)
        )
        # A variance is quadratic in the weights, so three mixtures give it for all.
        share = self._share_of_wide(rows)
        ends = (1 - 2 * share) * ((1 - share) * narrow - share * wide)
        return np.maximum(ends + 4 * share * (1 - share) * middle, 0.0)


def _epanechnikov(width: int) -> Array:
    weights = 1 - (np.arange(-width, width + 1) / (width + 1)) ** 2
    return weights / weights.sum()


def _smooth(ordinates: Array, weights: Array, nobs: int) -> Array:
    """Average the ordinates at frequencies 1 to ``nobs // 2``, reflecting them at 0 and π.

    Removing the mean empties frequency zero, so its neighbours stand in for it, as they do in R.
    """
    width, inside = weights.size // 2, count_frequencies(nobs)
    below, above = ordinates[: width - 1][::-1], ordinates[inside - width : inside][::-1]
    extended = np.concatenate([below.conj(), ordinates[:1].real, ordinates, above.conj()])
    convolve = np.convolve if width < 64 else signal.oaconvolve
    return convolve(extended, weights, mode="valid")[:inside]


def _variance_factors(weights: Array, rows: Array, nobs: int) -> Array:
    """Return the variances of the real and imaginary parts of `_smooth`, over one ordinate's.

    Both are the sum of the squared weights, until the window folds over at 0 or π and counts
    ordinates twice: their real parts add, and their imaginary parts cancel.
    """
    width, number = weights.size // 2, rows + 1

    def at(sequence: Array, lag: Array) -> Array:
        return np.r_[sequence, 0.0][np.minimum(lag, sequence.size)]

    side, overlap = weights[width:], signal.convolve(weights, weights)[2 * width :]
    folded = at(overlap, 2 * number) + at(overlap, nobs - 2 * number)
    on_zero, on_first = at(side, number), at(side, number - 1) + at(side, number + 1)
    real = overlap[0] + folded + on_zero * (2 * on_first - on_zero)
    return np.array([real, overlap[0] - folded])


def choose_width(ordinates: list[Array], nobs: int) -> int:
    """Return a width from the Whittle likelihood of each ordinate given its neighbours.

    `ordinates` holds the periodograms of x and of y, and their cross-periodogram.
    """
    inside = count_frequencies(nobs)
    pool = max(inside // _BLOCKS, 1)
    blocks = inside // pool
    pooled = [part[: blocks * pool].reshape(blocks, pool).mean(axis=1) for part in ordinates]
    widest = min(nobs**0.8 / 5 / _UNDERSMOOTHING / pool, blocks // 2)
    narrowest = min(_NARROWEST / _UNDERSMOOTHING, widest)
    widths = np.unique(np.geomspace(narrowest, widest, 12).round().astype(int))
    best = min(widths, key=lambda width: _validation_loss(pooled, width))
    return max(round(_UNDERSMOOTHING * best * pool), _NARROWEST)


def _validation_loss(ordinates: list[Array], width: int) -> float:
    weights, size = _epanechnikov(width), ordinates[0].size
    # An ordinate is left out with its reflections, which carry the same information.
    distance = np.arange(1, size + 1)
    side = np.r_[weights[width:], np.zeros(2 * size)]
    mirrored = side[2 * distance] + side[2 * (size - distance) + 1]
    as_zero = np.where(distance == 1, side[1], 0.0)
    kept = 1 - side[0] - mirrored - as_zero
    xx, yy, xy = (
        (
            _smooth(part, weights, 2 * size + 1)
            - (side[0] * part + mirrored * part.conj() + as_zero * part.real)
        )
        / kept
        for part in ordinates
    )
    determinant = np.maximum(xx * yy - np.abs(xy) ** 2, LEAST_UNEXPLAINED * np.max(xx * yy))
    trace = yy * ordinates[0] + xx * ordinates[1] - 2 * (xy.conj() * ordinates[2]).real
    return float(np.sum(np.log(determinant) + trace / determinant))
