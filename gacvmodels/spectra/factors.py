"""One factor |1 + λ a(z)|^(2/λ) of a spectrum."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import signal
from scipy.linalg.lapack import dtbtrs

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.typing import Array

#: Below this |λ|, ln|b|² / λ goes through log1p.
SMALL_LINK = 1e-2
_BAND_ELEMENTS = 2**20


class Term(NamedTuple):
    """The gain ``|1 + lam Σ a_k z^(period k)|^(2/lam)``, as plain numbers."""

    a: Array
    lam: float
    period: int = 1


def memory_term(polynomial: list[float], d: float) -> Term:
    """Return the term for the gain of ``polynomial(z)**-d``."""
    if abs(d) < 1e-100:
        return Term(np.empty(0), 0.0)
    return Term(-d * np.array(polynomial[1:]), -1 / d)


def log_gain(real: Array, imag: Array, lam: float) -> Array:
    """Return ln|1 + λA|² / λ from the parts of A, exact through λ = 0."""
    if lam == 0:
        return 2 * real
    with np.errstate(divide="ignore"):
        if abs(lam) < SMALL_LINK:
            return np.log1p(lam * (2 * real + lam * (real**2 + imag**2))) / lam
        return np.log((1 + lam * real) ** 2 + (lam * imag) ** 2) / lam


def lag_sum(a: Array, freq: Array) -> Array:
    """Return A = Σ a_k exp(-ikω), k from 1, for some coefficients or for each row of them."""
    total = np.zeros(a.shape[:-1] + np.shape(freq), dtype=complex)
    if a.size:
        z = np.exp(-1j * freq)
        for coefficient in (a if a.ndim == 1 else a.T[..., None])[::-1]:
            total += coefficient
            total *= z
    return total


class Factor:
    """The gain |b(z)|^(2/λ), b = 1 + λ Σ a_k z^k, with no root of b inside the unit circle.

    Roots given inside are reflected, and `log_scale` is the constant that this takes out.
    """

    def __init__(self, a: Array, lam: float) -> None:
        self.a, self.lam, self.log_scale = a, lam, 0.0
        #: The exponent of the distance from each frequency at which b has a unit root.
        self.poles: dict[float, float] = {}
        self._regular = a
        if polynomials.is_inside(lam * a, 1 - polynomials.UNIT_TOLERANCE):
            return
        roots = polynomials.inverse_roots(lam * a)
        unit = polynomials.on_circle(roots)
        outside = ~unit & (np.abs(roots) > 1)
        if outside.any():
            self.log_scale = 2 * float(np.log(np.abs(roots[outside])).sum()) / lam
            roots = polynomials.reflect(roots)
            self.a = polynomials.from_inverse_roots(roots) / lam
        self._regular = polynomials.from_inverse_roots(roots[~unit]) / lam
        for angle in np.abs(np.angle(roots[unit])):
            # A pair of roots makes one pole inside (0, π), and a double one at either end.
            multiplicity = 2 if np.sin(angle) < polynomials.UNIT_TOLERANCE else 1
            add_pole(self.poles, angle, multiplicity / lam)

    @cached_property
    def roots(self) -> Array:
        """The inverse roots of b."""
        return polynomials.inverse_roots(self.lam * self.a)

    def log_regular(self, freq: Array) -> Array:
        """Return the log gain without the unit roots."""
        total = lag_sum(self._regular, freq)
        return log_gain(total.real, total.imag, self.lam)

    @property
    def degree(self) -> int:
        """The degree of b."""
        return self.a.size

    def cepstrum(self, nlags: int) -> Array:
        """Return c_0 = 0, c_1 … c_nlags, from the power series of z a'(z) / b(z)."""
        lags = np.arange(nlags + 1)
        numerator = np.r_[0.0, self.a, np.zeros(nlags)][: nlags + 1] * lags
        return signal.lfilter([1.0], np.r_[1.0, self.lam * self.a], numerator) / lags.clip(1)

    def weights(self, length: int, sign: int) -> Array:
        """Return the power series of b(z)^(sign/λ).

        The recursion ``j ψ_j = Σ_r (sign r - λ (j - r)) a_r ψ_{j-r}`` is a banded triangular
        system, solved a block at a time until the weights underflow.
        """
        order, series = self.a.size, np.zeros(length)
        series[0] = 1.0
        lags, start, size = np.arange(1, order + 1)[:, None], 0, 256 + 2 * order
        while order and start < length:
            known = min(start, order) if start else 1  # the first block knows only ψ_0
            columns = np.arange(max(start - known, 0), min(start + size, length))
            band = np.vstack([columns, (self.lam * columns - sign * lags) * self.a[:, None]])
            right = np.zeros(columns.size)
            right[:known] = series[columns[:known]]
            band[0, :known] = 1.0
            for column in range(known):
                band[1 : known - column, column] = 0.0
            series[columns] = dtbtrs(band, right[:, None], uplo="L")[0][:, 0]
            start, size = columns[-1] + 1, min(2 * size, _BAND_ELEMENTS // order + 2 * order)
            if np.abs(series[max(start - order, 0) : start]).max() < 1e-290:
                break
        return series

    def szego_sum(self) -> float:
        """Return Σ k c_k², which is -Σ k ln(1 - ς_k²) / λ²."""
        scaled = polynomials.step_down(self.a, self.lam)
        squares = np.maximum((self.lam * scaled) ** 2, 1e-300)
        return float(np.arange(1, scaled.size + 1) @ (scaled**2 * -np.log1p(-squares) / squares))


class SeasonalFactor:
    """A `Factor` in z**period. It repeats itself `period` times round the circle."""

    def __init__(self, base: Factor, period: int) -> None:
        self._base, self._period = base, period
        self.lam, self.log_scale, self.degree = base.lam, base.log_scale, base.degree * period
        self.poles: dict[float, float] = {}
        turns = 2 * np.pi * np.arange(period + 1)
        for angle, exponent in base.poles.items():
            copies = np.unique(np.r_[turns + angle, turns - angle].round(12)) / period
            for copy in copies[(copies > -1e-9) & (copies < np.pi + 1e-9)]:
                add_pole(self.poles, copy, exponent)

    @cached_property
    def roots(self) -> Array:
        """The inverse roots of b(z**period)."""
        turns = np.exp(2j * np.pi * np.arange(self._period) / self._period)
        return np.outer(self._base.roots ** (1 / self._period), turns).ravel()

    def log_regular(self, freq: Array) -> Array:
        """Return the log gain without the unit roots."""
        return self._base.log_regular(self._period * freq)

    def cepstrum(self, nlags: int) -> Array:
        """Return c_0 = 0, c_1 … c_nlags."""
        return self._spread(self._base.cepstrum(nlags // self._period), nlags + 1)

    def weights(self, length: int, sign: int) -> Array:
        """Return the power series of b(z**period)^(sign/λ)."""
        return self._spread(self._base.weights((length - 1) // self._period + 1, sign), length)

    def szego_sum(self) -> float:
        """Return Σ k c_k²."""
        return self._period * self._base.szego_sum()

    def _spread(self, series: Array, length: int) -> Array:
        spread = np.zeros(length)
        spread[:: self._period] = series
        return spread


def add_pole(poles: dict[float, float], angle: float, exponent: float) -> None:
    """Add a pole, merging it with one that differs by rounding only."""
    for known in (0.0, np.pi, *poles):
        if abs(known - angle) < polynomials.UNIT_TOLERANCE:
            angle = known
    poles[float(angle)] = poles.get(angle, 0.0) + exponent
    if abs(poles[angle]) < 1e-12:
        del poles[angle]
