"""Series that the tests of automatic models share."""

import numpy as np

from tests.helpers import arma


def seasonal(rng, nobs=72, period=12, noise=1.0):
    """Return a line plus a fixed seasonal pattern plus white noise."""
    return pattern(np.arange(nobs), period) + noise * rng.standard_normal(nobs)


def pattern(times, period=12):
    return 100 + times / 2 + 10 * np.sin(2 * np.pi * times / period + 1)


def growth(rng, nobs=80):
    """Return a series that grows by about 4% a period, with errors in proportion."""
    return 50 * np.exp(np.cumsum(0.04 + 0.03 * arma(rng, nobs, ar=[0.3])))


def with_values(series, positions, value):
    changed = np.array(series, dtype=float)
    changed[positions] = value
    return changed
