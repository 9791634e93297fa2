"""Derivatives of the log gain ``G = (2/λ) ln|1 + λ a(z)|``, exact through λ = 0."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import polynomial

from gacvmodels.core.typing import Array
from gacvmodels.spectra.factors import lag_sum

#: The power series of h(x) = ln(1 + x) / x, which is exact for |x| below the radius.
_SERIES, _RADIUS = (-1.0) ** np.arange(14) / np.arange(1, 15), 0.03
_DERIVED_SERIES = {degree: polynomial.polyder(_SERIES, degree) for degree in (1, 2)}


def link_derivative(total: Array, lam: float, degree: int) -> Array:
    """Return the first or second derivative in λ of ``G = 2 Re[A h(λA)]``."""
    x = lam * total
    small = np.abs(x) < _RADIUS
    safe = np.where(small, 1.0, x)
    b = 1 + safe
    # NumPy's complex logarithm is several times slower than its two real parts.
    log_b = np.log(np.abs(b)) + 1j * np.angle(b)
    slope = (1 / b - log_b / safe) / safe
    value = slope if degree == 1 else -(1 / b**2 + 2 * slope) / safe
    if small.any():
        value[small] = polynomial.polyval(x[small], _DERIVED_SERIES[degree])
    return 2 * (total ** (degree + 1) * value).real


def link_slope(a: Array, lam: float, freq: Array) -> Array:
    """Return ∂G/∂λ."""
    return link_derivative(lag_sum(a, freq), lam, 1)


def jacobian(a: Array, lam: float, freq: Array, link: bool) -> Array:
    """Return ∂G by each of ``a_1 … a_K`` and, if `link`, lastly by λ, along the first axis."""
    order, total, z = a.shape[-1], lag_sum(a, freq), np.exp(-1j * freq)
    rows = np.empty((order + link, *total.shape))
    term = 2 / (1 + lam * total)
    for row in rows[:order]:
        term *= z
        row[:] = term.real
    if link:
        rows[-1] = link_derivative(total, lam, 1)
    return rows


def curvature(a: Array, lam: float, freq: Array, weights: Array, link: bool) -> Array:
    """Return ``Σ weights ∂²G``, in the coordinates of `jacobian`."""
    order, total, z = a.size, lag_sum(a, freq), np.exp(-1j * freq)
    term = -2 * weights / (1 + lam * total) ** 2
    plain, mixed = np.zeros((2, 2 * order + 1))
    for lag in range(1, 2 * order + 1):
        term *= z
        plain[lag], mixed[lag] = term.sum().real, (term @ total).real
    lags = np.arange(1, order + 1)
    result = np.zeros((order + link, order + link))
    result[:order, :order] = lam * plain[lags[:, None] + lags]
    if link:
        result[-1, :order] = result[:order, -1] = mixed[lags]
        result[-1, -1] = weights @ link_derivative(total, lam, 2)
    return result


def memory_slope(freq: Array) -> Array:
    """Return the derivative in d of the log gain of ``(1 - z)**-d``."""
    return -2 * np.log(np.abs(2 * np.sin(freq / 2)))
