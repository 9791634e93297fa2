"""The canonical split of a spectrum into trend, seasonal and irregular, which needs no roots.

The differences are ``w = S(B) N(B) x``, where S sums over one period and N is ``(1 - B)**order``.
The seasonal is stationary once summed by S, and the rest once differenced by N. Each is as smooth
as the spectrum allows, so that the irregular takes all the white noise. Spectra are over σ².
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial as P
from scipy import fft

from gacvmodels.components.frequencies import Frequencies, least_value
from gacvmodels.components.inputs import ComponentModel
from gacvmodels.core.typing import Array
from gacvmodels.spectra.base import shape_of
from gacvmodels.spectra.shape import Shape

#: The step of the central differences, in units of the distance between seasonal frequencies.
_STEP = 2e-4


class Target(NamedTuple):
    """A component, as ``polynomial(B) x`` plus a stationary rest.

    The rest has a `spectrum`, and a `cross` spectrum with the differences.
    """

    polynomial: Array
    cross: Array
    spectrum: Array

    def complement(self) -> Target:
        """Return the series less this component."""
        return Target(P.polysub([1.0], self.polynomial), -self.cross, self.spectrum)


class Split:
    """The spectra of a model's components, on a `grid` of at least `least` frequencies.

    Attributes
    ----------
    density, seasonal, adjusted : ndarray
        The spectra of w, of S(B) times the seasonal, and of N(B) times the rest.
    noise : float
        The variance of the irregular.
    added : float
        The white noise that the model lacked for a split to exist, and that these include.
    """

    def __init__(self, model: ComponentModel, least: int = 0) -> None:
        shape, self._order, self._period = shape_of(model.spectrum), model.order, model.period
        self.grid, density = Frequencies.resolving(
            shape, model.period, max(4 * model.observed.nobs, least)
        )
        self.summing = self.grid.difference(model.period) / self.grid.difference(1)
        self.differencing = self.grid.difference(1) ** model.order
        sums, differences = np.abs(self.summing) ** 2, np.abs(self.differencing) ** 2

        self.seasonal = np.zeros(sums.size)
        if model.period > 1:
            matching = self.grid.of(_matching_cosines(shape, model.order, model.period)).real
            self.seasonal = matching - least_value(matching / sums) * sums
        adjusted = (density - self.seasonal * differences) / sums
        noise = least_value(adjusted / differences)
        self.noise, self.added = max(noise, 0.0), max(-noise, 0.0)
        self.adjusted = adjusted + self.added * differences
        self.density = density + self.added * differences * sums

    def target(self, part: str) -> Target:
        """Return the random part of a component. Those that are only regressors have none."""
        if part in ("seasonal", "adjusted"):
            seasonal = self._seasonal_with(0.0)
            return seasonal if part == "seasonal" else seasonal.complement()
        if part == "trend":
            return self._seasonal_with(self.noise).complement()
        noise = np.full(self.density.size, self.noise if part == "irregular" else 0.0)
        return Target(np.zeros(1), noise * (self.summing * self.differencing).conj(), noise)

    def _seasonal_with(self, noise: float) -> Target:
        """Return the seasonal plus some of the white noise.

        With ``a S + b N = 1``, it is ``b N x + a u - b v``, where u is S times it and v is N times
        the rest.
        """
        u = self.seasonal + noise * np.abs(self.summing) ** 2
        v = self.adjusted - noise * np.abs(self.differencing) ** 2
        b_times_n, a, b = self._bezout
        cross = a * u * self.differencing.conj() - b * v * self.summing.conj()
        return Target(b_times_n, cross, np.abs(a) ** 2 * u + np.abs(b) ** 2 * v)

    @cached_property
    def _bezout(self) -> tuple[Array, Array, Array]:
        """The polynomial ``b N``, and the values on the grid of a and b."""
        summing, differencing = np.ones(self._period), P.polypow([1.0, -1.0], self._order)
        # Each of Newton's steps doubles the order to which a S matches 1 at B = 1.
        a = np.array([1 / self._period])
        for _ in range(max(self._order - 1, 0).bit_length()):
            a = P.polymul(a, P.polysub([2.0], P.polymul(a, summing)))
            a = P.polydiv(a, differencing)[1]
        b_times_n = P.polysub([1.0], P.polymul(a, summing))
        return b_times_n, self.grid.of(a), self.grid.of(P.polydiv(b_times_n, differencing)[0])

    def filtered(self, gain: Array, squared_gain: Array) -> Target:
        """Return the adjusted series after a filter that makes it stationary."""
        cross = gain / self.differencing * self.adjusted * self.summing.conj()
        return Target(
            np.zeros(1), cross, squared_gain * self.adjusted / np.abs(self.differencing) ** 2
        )


def _matching_cosines(shape: Shape, order: int, period: int) -> Array:
    """Return the cosine series that has the value and slope of f / |N|² at each seasonal frequency.

    On those frequencies lag k is an alias of lag ``k - period``, and the slopes tell them apart.
    The value at zero is free, since it only adds a multiple of |S|².
    """
    seasonal = 2 * np.pi * np.arange(1, period // 2 + 1) / period
    step = _STEP * seasonal[0]
    points = (seasonal + step * np.arange(-2, 3)[:, None]).ravel()
    logs = shape.log_values(np.minimum(points, 2 * np.pi - points))
    ratios = (np.exp(logs) / (2 * np.sin(points / 2)) ** (2 * order)).reshape(5, -1)
    values, slopes = ratios[2], np.array([1, -8, 0, 8, -1]) @ ratios / (12 * step)
    lags = np.arange(period)
    sums = fft.irfft(np.r_[0, values], period)
    weighted_sums = fft.irfft(np.r_[0, 1j * slopes], period)
    return np.where(lags, 2, 1) * (weighted_sums + (period - lags) * sums) / period
