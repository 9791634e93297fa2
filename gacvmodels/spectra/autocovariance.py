"""Quick autocovariances of a model's spectrum, and their derivatives, for the exact likelihood.

The factors are evaluated on a grid fine enough that their autocovariances have died out before
they alias. Fractional memory, which never dies out, and persistent autoregressions are convolved in
from their closed forms. Any other root too near the unit circle for a grid is left to quadrature.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, signal, special

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.numerics.filters import convolve, correlate, two_sided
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
#: An autoregression whose autocovariances last longer than this is quicker in closed form.
_SLOW_LAGS = 2048
_COMPLEX_STEP = 1e-20


class Wanted(NamedTuple):
    """Which terms' links, and whether the memory, are to be differentiated by."""

    links: list[bool]
    memory: bool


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


def autoregressive_acov(terms: list[Term], length: int) -> Array:
    """Return the autocovariances of a product of stationary autoregressions."""
    polynomial = np.ones(1)
    for a, _, period in terms:
        factor = np.eye(1, period * a.size + 1, dtype=a.dtype)[0]
        factor[period::period] = -a
        polynomial = np.convolve(polynomial, factor)
    # The Yule-Walker equations give the first of them, and the recursion the rest.
    size = polynomial.size
    equations = np.zeros((size, size), dtype=polynomial.dtype)
    lags = np.arange(size)
    for lag in np.flatnonzero(polynomial):
        equations[lags, np.abs(lags - lag)] += polynomial[lag]
    first = np.linalg.solve(equations, np.eye(1, size)[0])
    numerator = np.convolve(polynomial, first)[:size]
    return signal.lfilter(numerator, polynomial, np.eye(1, length)[0])


def autocovariances(
    terms: list[Term], d: float, length: int, wanted: Wanted | None = None
) -> OnGrid | ByQuadrature:
    """Return the first autocovariances of ``|1 - z|^(-2d) Π terms``, ready to differentiate."""
    wanted = wanted or Wanted([False] * len(terms), False)
    lags, closed = 1.0, []
    for number, (term, varies) in enumerate(zip(terms, wanted.links, strict=True)):
        needed = reach(term, 1, link_varies=varies)
        if term.lam > 0:
            needed = min(needed, max(_CUT_RATIO * length, _LEAST_CUT))
        elif not (d or wanted.memory or varies) and _suits_closed_form(term, needed):
            closed.append(number)
            needed = 0
        elif needed > max(_MAX_LAGS, _CUT_RATIO * length):
            return ByQuadrature(terms, d, length, wanted)
        lags += needed
    return OnGrid(terms, d, length, wanted, int(lags), closed)


def _suits_closed_form(term: Term, lags: float) -> bool:
    """Tell whether a term is a stationary autoregression whose equations cost less than a grid."""
    degree = term.period * term.a.size
    if term.lam != -1 or lags < max(_SLOW_LAGS, degree**3 / 1000):
        return False
    return bool(polynomials.is_inside(-term.a, 1 - polynomials.UNIT_TOLERANCE))


class OnGrid:
    """Autocovariances as the convolution of a quick part, found by FFT, with a slow closed form.

    The quick part vanishes from lag `lags` on. The slow part is the fractional memory, or else the
    autoregressions at the positions `closed` among the terms.
    """

    def __init__(
        self, terms: list[Term], d: float, length: int, wanted: Wanted, lags: int, closed: list[int]
    ) -> None:
        self._terms, self._d, self._wanted, self._closed = terms, d, wanted, closed
        self._size = 2 * fft.next_fast_len(lags, real=True)
        self._sums = {n: self._lag_sum(term) for n, term in enumerate(terms) if n not in closed}
        logs = np.zeros(self._size // 2 + 1)
        for number, total in self._sums.items():
            logs += log_gain(total.real, total.imag, terms[number].lam)
        self._density = np.exp(logs)
        self._quick = fft.irfft(self._density, self._size)[:lags]
        self._slow_length = length + lags - 1
        if d or closed:
            self._slow = self._slow_part(terms, d)
            self.values = correlate(two_sided(self._slow)[length - 1 :], two_sided(self._quick))
        else:
            self.values = np.append(self._quick, np.zeros(max(length - lags, 0)))[:length]

    def _slow_part(self, terms: list[Term], d: complex) -> Array:
        if self._closed:
            return autoregressive_acov([terms[n] for n in self._closed], self._slow_length)
        return fractional_acov(d, self._slow_length)

    def _lag_sum(self, term: Term) -> Array:
        spread = np.zeros(self._size)
        spread[self._lags(term)] = term.a
        return fft.rfft(spread)

    @staticmethod
    def _lags(term: Term) -> Array:
        return term.period * np.arange(1, term.a.size + 1)

    def slopes(self, weights: Array) -> Slopes:
        """Differentiate ``weights @ values``."""
        length, lags = weights.size, self._quick.size
        even = two_sided(np.append(weights[0], weights[1:] / 2))
        if self._d or self._closed:
            by_quick = correlate(two_sided(self._slow)[lags - 1 :], even)
        else:
            by_quick = even[length - 1 :][:lags]
        # The derivative by ln f at a frequency of the full circle is this over their number.
        by_log = self._density * (2 * fft.rfft(by_quick, self._size).real - by_quick[0])
        by_a, by_memory = self._slow_slopes(even)
        by_lam = [0.0] * len(self._terms)
        for number, total in self._sums.items():
            term = self._terms[number]
            b = 1 + term.lam * total
            inverse = np.divide(1, b.conj(), out=np.zeros_like(b), where=b != 0)
            by_a[number] = 2 * fft.irfft(by_log * inverse, self._size)[self._lags(term)]
            if self._wanted.links[number]:
                products = by_log * link_derivative(np.where(b == 0, 0, total), term.lam, 1)
                by_lam[number] = (2 * products.sum() - products[0] - products[-1]) / self._size
        return Slopes(by_a, by_lam, by_memory)

    def _slow_slopes(self, even: Array) -> tuple[list[Array], float]:
        """Differentiate by the parameters of the slow part, to rounding error by a complex step."""
        by_a = [np.zeros(term.a.size) for term in self._terms]
        if not (self._closed or self._wanted.memory):
            return by_a, 0.0
        by_slow = convolve(even, two_sided(self._quick))

        def slope(terms: list[Term], d: complex) -> float:
            return float(two_sided(self._slow_part(terms, d).imag) @ by_slow) / _COMPLEX_STEP

        for number in self._closed:
            terms, (a, lam, period) = list(self._terms), self._terms[number]
            for lag, step in enumerate(1j * _COMPLEX_STEP * np.eye(a.size)):
                terms[number] = Term(a + step, lam, period)
                by_a[number][lag] = slope(terms, 0.0)
        if self._wanted.memory:
            return by_a, slope(self._terms, self._d + 1j * _COMPLEX_STEP)
        return by_a, 0.0


class ByQuadrature:
    """Autocovariances of a spectrum with a pole, or nearly, and their central differences.

    Raises ``ValueError`` if the variance is infinite.
    """

    def __init__(self, terms: list[Term], d: float, length: int, wanted: Wanted) -> None:
        self._terms, self._d, self._length, self._wanted = terms, d, length, wanted
        self.values = self._integrate(terms, d)

    def _integrate(self, terms: list[Term], d: float) -> Array:
        shape = FactoredShape(1.0, [*terms, memory_term([1, -1], d)])
        return shape.acov(self._length) * math.exp(shape.log_variance)

    def slopes(self, weights: Array) -> Slopes:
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
            if self._wanted.links[position]:
                by_lam[-1] = difference(position, np.zeros(term.a.size), step) / step
        if self._wanted.memory:
            above, below = (self._integrate(self._terms, self._d + h) for h in (1e-6, -1e-6))
            by_memory = float(weights @ (above - below)) / 2e-6
        return Slopes(by_a, by_lam, by_memory)
