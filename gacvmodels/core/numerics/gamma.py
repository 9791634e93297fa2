"""Moments of powers of gamma variables, exact through a power of zero.

A sum of m periodogram ordinates is the spectrum times a Gamma(m) variable X.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from gacvmodels.core.typing import Array

#: Below this power a two-term expansion is more accurate than a difference of ``gammaln``.
_SMALL = 1e-3


def log_power_mean(pool: float | Array, power: float | Array) -> Array:
    """Return ``ln(E[X**power]) / power``, which is digamma(pool) at a power of zero."""
    small = np.abs(power) < _SMALL
    safe = np.where(small, 1.0, power)
    direct = (special.gammaln(pool + safe) - special.gammaln(pool)) / safe
    if not small.any():
        return direct
    middle = pool + np.where(small, power, 0.0) / 2
    curvature = np.square(power) * _polygamma_where(small, 2, middle) / 24
    return np.where(small, special.digamma(middle) + curvature, direct)


def log_moment_ratio(pool: float | Array, p: float | Array, q: float | Array) -> Array:
    """Return ``ln C(m; p, q)``, where ``C = E[X**(p + q)] / (E[X**p] E[X**q])``."""
    return p * q * _mixed_difference(pool, p, q)


def power_covariance(pool: float | Array, p: float | Array, q: float | Array) -> Array:
    """Return ``(C(m; p, q) - 1) / (p q)``, which is trigamma(pool) at ``p = q = 0``."""
    difference = _mixed_difference(pool, p, q)
    return difference * special.exprel(p * q * difference)


def variance_factor(pool: int, power: float) -> float:
    """Return ``F = m (C(m; p, p) - 1)``, which scales every asymptotic variance."""
    return float(pool * power**2 * power_covariance(pool, power, power))


def _mixed_difference(pool: float | Array, p: float | Array, q: float | Array) -> Array:
    """Return ``ln C(m; p, q) / (p q)``."""
    swap = np.abs(p) > np.abs(q)
    lesser, greater = np.where(swap, q, p), np.where(swap, p, q)
    small = np.abs(greater) < _SMALL
    safe = np.where(small, 1.0, greater)
    direct = (log_power_mean(pool + safe, lesser) - log_power_mean(pool, lesser)) / safe
    if not small.any():
        return direct
    middle = pool + np.where(small, p + q, 0.0) / 2
    curvature = (np.square(p) + np.square(q)) * _polygamma_where(small, 3, middle) / 24
    return np.where(small, _polygamma_where(small, 1, middle) + curvature, direct)


def _polygamma_where(needed: Array, order: int, values: Array) -> Array:
    """Return the polygamma function, which is slow, where it is needed, and zero elsewhere."""
    needed, result = np.broadcast_to(needed, np.shape(values)), np.zeros(np.shape(values))
    result[needed] = special.polygamma(order, np.asarray(values)[needed])
    return result
