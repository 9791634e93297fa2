"""Quick autocovariances of a model's spectrum, and their derivatives, for the exact likelihood.

The factors are evaluated on a grid fine enough that their autocovariances have died out before
they alias. Fractional memory, which never dies out, is convolved in from its closed form. A root
too near the unit circle for any affordable grid is left to quadrature.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from gacvmodels.core import polynomials
from gacvmodels.core.filters import convolve, correlate, two_sided
from gacvmodels.core.typing import Array
from gacvmodels.spectra.derivatives import link_derivative
from gacvmodels.spectra.factored import FactoredShape
from gacvmodels.spectra.factors import Term, log_gain, memory_term

#: A sequence has died out once it has fallen by this many powers of e, to rounding error.
_DECAY = 36.0
#: The most lags that a grid resolves beside a sharp peak.
_MAX_LAGS = 2**17
#: Beside a zero of the spectrum the autocovariances fall as a power of the lag. The aliasing is
#: then cut short at this many times the sample's length, or at `_LEAST_CUT` lags if that is more.
_CUT_RATIO, _LEAST_CUT = 32, 2**14


class Slopes(NamedTuple):
    """Derivatives by each term's coefficients, by each term's link, and by the memory."""

    a: list[Array]
    lam: list[float]
    d: float


def radius(term: Term) -> float:
    """Return the largest modulus of an inverse root, once all are reflected into the unit disc."""
    roots = polynomials.reflect(polynomials.inverse_roots(term.lam * term.a))
    return float(np.abs(roots).max(initial=0.0))


def reach(term: Term, sign: int, *, link_varies: bool = False) -> float:
    """Return the lag by which the power series of ``b(z)**(sign/λ)`` has died out."""
    exponent = sign / term.lam if abs(term.lam) > 0.1 else 0.0
    if exponent >= 1 and exponent % 1 == 0 and not link_varies:
        return term.period * term.a.size * exponent
    # Near a link of zero the series is that of an exponential, which the roots do not show.
    lags = term.a.size * (16 + 4 * float(np.abs(term.a).sum()))
    largest = radius(term)
    if largest >= 1:
        return math.inf
    if largest > 0:
        lags -= _DECAY / math.log(largest)
    return term.period * lags


def fractional_acov(d: complex, length: int) -> Array:
    """Return the autocovariances of fractional noise with unit innovation variance."""
    lags = np.arange(1, length)
    variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    return variance * np.cumprod(np.append(1.0, (lags - 1 + d) / (lags - d)))


def autocovariances(
    terms: list[Term], d: float, length: int, links_vary: list[bool]
) -> OnGrid | ByQuadrature:
    """Return the first autocovariances of ``|1 - z|^(-2d) Π terms``, ready to differentiate.

    `links_vary` marks the terms for which the derivative by the link is wanted.
    """
    lags = 0.0
    for term, varies in zip(terms, links_vary, strict=True):
        needed = reach(term, 1, link_varies=varies)
        if term.lam > 0:
            needed = min(needed, max(_CUT_RATIO * length, _LEAST_CUT))
        elif needed > max(_MAX_LAGS, _CUT_RATIO * length):
            return ByQuadrature(terms, d, length, links_vary)
        lags += needed
    return OnGrid(terms, d, length, links_vary, int(lags) + 1)


class OnGrid:
    """Autocovariances by FFT, when those of the terms vanish from lag `lags` on."""

    def __init__(
        self, terms: list[Term], d: float, length: int, links_vary: list[bool], lags: int
    ) -> None:
        self._terms, self._d, self._links_vary = terms, d, links_vary
        self._size = 2 * fft.next_fast_len(lags, real=True)
        self._sums = [self._lag_sum(term) for term in terms]
        logs = np.zeros(self._size // 2 + 1)
        for term, total in zip(terms, self._sums, strict=True):
            logs += log_gain(total.real, total.imag, term.lam)
        self._density = np.exp(logs)
        self._short = fft.irfft(self._density, self._size)[:lags]
        if d:
            self._memory = fractional_acov(d, length + lags - 1)
            shifted = two_sided(self._memory)[length - 1 :]
            self.values = correlate(shifted, two_sided(self._short))
        else:
            self.values = np.append(self._short, np.zeros(max(length - lags, 0)))[:length]

    def _lag_sum(self, term: Term) -> Array:
        spread = np.zeros(self._size)
        spread[self._lags(term)] = term.a
        return fft.rfft(spread)

    @staticmethod
    def _lags(term: Term) -> Array:
        return term.period * np.arange(1, term.a.size + 1)

    def slopes(self, weights: Array, *, memory_varies: bool) -> Slopes:
        """Differentiate ``weights @ values``."""
        length, lags = weights.size, self._short.size
        even = two_sided(np.append(weights[0], weights[1:] / 2))
        by_memory = 0.0
        if memory_varies:
            # A complex step gives the derivative to rounding error.
            change = fractional_acov(self._d + 1e-20j, length + lags - 1).imag * 1e20
            by_memory = float(two_sided(change) @ convolve(even, two_sided(self._short)))
        if self._d:
            by_short = correlate(two_sided(self._memory)[lags - 1 :], even)
        else:
            by_short = even[length - 1 :][:lags]

        # The derivative by ln f at a frequency of the full circle is this over their number.
        by_log = self._density * (2 * fft.rfft(by_short, self._size).real - by_short[0])
        by_a, by_lam = [], []
        for term, total, varies in zip(self._terms, self._sums, self._links_vary, strict=True):
            b = 1 + term.lam * total
            inverse = np.divide(1, b.conj(), out=np.zeros_like(b), where=b != 0)
            by_a.append(2 * fft.irfft(by_log * inverse, self._size)[self._lags(term)])
            by_lam.append(0.0)
            if varies:
                products = by_log * link_derivative(np.where(b == 0, 0, total), term.lam, 1)
                by_lam[-1] = (2 * products.sum() - products[0] - products[-1]) / self._size
        return Slopes(by_a, by_lam, by_memory)


class ByQuadrature:
    """Autocovariances of a spectrum with a pole, or nearly, and their central differences.

    Raises ``ValueError`` if the variance is infinite.
    """

    def __init__(self, terms: list[Term], d: float, length: int, links_vary: list[bool]) -> None:
        self._terms, self._d, self._length, self._links_vary = terms, d, length, links_vary
        self.values = self._integrate(terms, d)

    def _integrate(self, terms: list[Term], d: float) -> Array:
        shape = FactoredShape(1.0, [*terms, memory_term([1, -1], d)])
        return shape.acov(self._length) * math.exp(shape.log_variance)

    def slopes(self, weights: Array, *, memory_varies: bool) -> Slopes:
        """Differentiate ``weights @ values``."""

        def difference(position: int, a_step: Array, lam_step: float) -> float:
            sides = []
            for sign in (1, -1):
                terms = list(self._terms)
                a, lam, period = terms[position]
                terms[position] = Term(a + sign * a_step, lam + sign * lam_step, period)
                sides.append(self._integrate(terms, self._d))
            return float(weights @ (sides[0] - sides[1])) / 2

        by_a, by_lam, by_memory = [], [], 0.0
        for position, term in enumerate(self._terms):
            # The step must leave the root on its side of the circle.
            step = min(max(1e-3 * (1 - radius(term)), 1e-9), 1e-6)
            steps = step * np.eye(term.a.size)
            by_a.append(np.array([difference(position, row, 0.0) for row in steps]) / step)
            by_lam.append(0.0)
            if self._links_vary[position]:
                by_lam[-1] = difference(position, np.zeros(term.a.size), step) / step
        if memory_varies:
            above, below = (self._integrate(self._terms, self._d + h) for h in (1e-6, -1e-6))
            by_memory = float(weights @ (above - below)) / 2e-6
        return Slopes(by_a, by_lam, by_memory)
