"""Wald statistics for the weights of one series' past in the prediction of another."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from gacvmodels.core.typing import Array
from gacvmodels.vector.factorisation import transfer


@dataclass(frozen=True)
class LagWeights:
    """The weights of x in y's autoregression, from lag 0, whose covariance is ``root @ root.T``."""

    values: Array
    root: Array

    def first(self, lags: int) -> float:
        """Return the statistic for the first weights all being zero."""
        return float(_wald(self.values[1 : lags + 1], self.root[1 : lags + 1]))

    def at_end(self, freq: float) -> float:
        """Return the statistic at 0 or π, where the gain is real and so is one restriction."""
        signs = np.cos(freq * np.arange(self.values.size))[None]
        return float(_wald(signs @ self.values, signs @ self.root))

    def at(self, freq: Array) -> Array:
        """Return the statistics for a gain of zero at each frequency inside (0, π)."""
        return _wald(_gain(self.values, freq), _gain(self.root, freq))

    def turning(self, freq: Array) -> float:
        """Return how far the restrictions turn along a fine grid, in radians.

        Those of one frequency span a plane among the standardised estimates. Each step turns it
        through two angles, and counts as the mean over the directions in the plane.
        """
        planes = np.linalg.qr(_gain(self.root, freq).swapaxes(1, 2))[0]
        departure = planes[1:] - planes[:-1] @ (planes[:-1].swapaxes(1, 2) @ planes[1:])
        large, small = np.linalg.svd(departure, compute_uv=False).T
        flatness = 1 - (small / np.maximum(large, np.finfo(float).tiny)) ** 2
        return float(2 / np.pi * large @ special.ellipe(flatness))


def tail(statistic: float, df: int, turning: float) -> float:
    """Return the p-value of a chi-square statistic, or of the largest of a band's.

    For a band, where df is 2, it adds the number of times that the statistic is expected to rise
    through this level. That is Davies' bound, which is close where the p-value is small.
    """
    crossings = turning * math.sqrt(statistic / (2 * math.pi)) * math.exp(-statistic / 2)
    return min(float(special.chdtrc(df, statistic)) + crossings, 1.0)


def critical_statistic(alpha: float, df: int, turning: float) -> float:
    """Return the statistic whose `tail` is `alpha`."""
    beyond = 2 * special.chdtri(df, alpha / (1 + turning)) + 10
    return float(optimize.brentq(lambda level: tail(level, df, turning) - alpha, 0, beyond))


def _gain(weights: Array, freq: Array) -> Array:
    """Return the real and the imaginary part of the transfer function, along the second axis."""
    gain = transfer(weights, freq)
    return np.stack([gain.real, gain.imag], axis=1)


def _wald(values: Array, root: Array) -> Array:
    """Return ``values' (root root')⁻¹ values``, or one for each of a stack."""
    lower = np.linalg.qr(root.swapaxes(-1, -2), mode="r").swapaxes(-1, -2)
    return np.sum(np.linalg.solve(lower, values[..., None]) ** 2, axis=(-2, -1))
