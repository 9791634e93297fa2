"""The yardsticks of an outlier: the critical value, and estimates of σ that resist outliers."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from gacvmodels.core.typing import Array

#: The median of the absolute value of a standard normal variable.
_MEDIAN_SIZE = float(special.ndtri(0.75))
#: A local σ comes from so many innovations, less those beyond so many times their robust σ.
_WINDOW, _TRIM = 36, 4.0


def default_critical(nobs: int) -> float:
    """Return the extreme-value approximation of Ljung (1993), at X-13's level."""
    slope = math.sqrt(2 * math.log(nobs))
    centre = slope - (math.log(math.log(nobs)) + math.log(4 * math.pi)) / (2 * slope)
    return centre - math.log(-math.log(2 - math.sqrt(1.05)) / 2) / slope


def robust_sigma(innovations: Array, sigma: float) -> float:
    """Return σ from the median absolute innovation, or the usual `sigma` if most of them vanish."""
    robust = float(np.nanmedian(np.abs(innovations))) / _MEDIAN_SIZE
    return robust if robust > 1e-10 * sigma else sigma


def local_sigma(innovations: Array, sigma: float) -> Array:
    """Return for each date the greater of σ just before it and just after it.

    The greater is right on both sides of a jump in volatility, and offsets the noise of so short
    a window. The usual `sigma` stands in where the innovations vanish.
    """
    dates = np.flatnonzero(~np.isnan(innovations))
    width = min(_WINDOW, dates.size)
    windows = sliding_window_view(np.abs(innovations[dates]) / sigma, width)
    kept = windows <= _TRIM / _MEDIAN_SIZE * np.median(windows, axis=1, keepdims=True)
    by_window = np.sqrt(np.mean(windows**2, axis=1, where=kept))
    every = np.arange(innovations.size)
    before, after = np.searchsorted(dates, every) - width, np.searchsorted(dates, every, "right")
    local = by_window.take([before, after], mode="clip").max(axis=0)
    return sigma * np.where(local > 1e-10, local, 1.0)
