"""Spectra that are products of powers of polynomials, as every parametric family here is."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cached_property, lru_cache, reduce
from itertools import combinations
from typing import ClassVar

import numpy as np
from scipy import signal

from gacvmodels.core.typing import Array
from gacvmodels.spectra.base import Spectrum
from gacvmodels.spectra.factors import SMALL_LINK, Factor, SeasonalFactor, Term, add_pole
from gacvmodels.spectra.shape import Shape


class FactoredShape(Shape):
    """The shape of ``2πf = scale × Π |1 + λ_i a_i(z)|^(2/λ_i)``."""

    def __init__(self, scale: float, terms: list[Term]) -> None:
        self._scale = scale
        self._factors: list[Factor | SeasonalFactor] = []
        #: The terms that are not flat, with no root inside the unit circle.
        self.terms: list[Term] = []
        for a, lam, period in terms:
            if a.any():
                factor = Factor(a, lam)
                self._factors.append(factor if period == 1 else SeasonalFactor(factor, period))
                self.terms.append(Term(factor.a, lam, period))

    @cached_property
    def log_variance(self) -> float:
        """The logarithm of the prediction error variance σ²."""
        return math.log(self._scale) + sum(factor.log_scale for factor in self._factors)

    @cached_property
    def poles(self) -> dict[float, float]:
        """For each frequency near which f is a power of the distance, the exponent."""
        poles: dict[float, float] = {}
        for factor in self._factors:
            for angle, exponent in factor.poles.items():
                add_pole(poles, angle, exponent)
        return poles

    @property
    def degree(self) -> float:
        """The total degree of the polynomials."""
        return sum(factor.degree for factor in self._factors)

    def log_regular(self, freq: Array) -> Array:
        """Return the log shape without the poles."""
        return sum((factor.log_regular(freq) for factor in self._factors), np.zeros(freq.shape))

    # A loop that simulates or tests one spectrum asks for the same integrals again. The cache
    # keeps a few shapes alive, which is harmless. A user's function may change, so it has none.
    @lru_cache(maxsize=8)  # noqa: B019
    def _scaled_gacv(self, power: float, nlags: int) -> tuple[Array, float]:
        return super()._scaled_gacv(power, nlags)

    def landmarks(self) -> Array:
        """Return the angles of the roots."""
        return np.abs(np.angle(np.concatenate([[], *(factor.roots for factor in self._factors)])))

    def cepstrum(self, nlags: int) -> Array:
        """Return the cepstrum of the shape, c_0 = 0 included."""
        return sum((factor.cepstrum(nlags) for factor in self._factors), np.zeros(nlags + 1))

    def weights(self, length: int, sign: int) -> Array:
        """Return the MA(∞) weights for a sign of 1, or the AR(∞) weights for -1."""
        series = [factor.weights(length, sign) for factor in self._factors]
        if not series:
            return np.eye(1, length)[0]
        return reduce(lambda left, right: signal.convolve(left, right)[:length], series)

    def szego_sum(self) -> float:
        """Return Σ k c_k² for a spectrum without poles."""
        total = sum(factor.szego_sum() for factor in self._factors)
        for one, other in combinations(self._factors, 2):
            if min(abs(one.lam), abs(other.lam)) < SMALL_LINK:
                # The roots say nothing at a link of zero, but there the cepstrum soon ends.
                nlags = 20 * max(one.degree, other.degree)
                total += 2 * np.arange(nlags + 1) @ (one.cepstrum(nlags) * other.cepstrum(nlags))
            else:
                products = np.outer(one.roots, other.roots)
                total -= 2 * np.log(1 - products).sum().real / (one.lam * other.lam)
        return float(total)


class FactoredSpectrum(Spectrum):
    """``2πf = scale × Π |1 + λ_i a_i(z)|^(2/λ_i)``. A family says what the terms are."""

    @abstractmethod
    def _terms(self) -> tuple[float, list[Term]]:
        """Return the scale and the terms."""

    @cached_property
    def _shape(self) -> FactoredShape:
        return FactoredShape(*self._terms())

    def _power(self, power: float) -> Spectrum:
        terms = []
        if power:
            terms = [Term(a * power, lam / power, period) for a, lam, period in self._shape.terms]
        return ProductSpectrum(math.exp(power * self._shape.log_variance), terms)


class ProductSpectrum(FactoredSpectrum):
    """A product of factors that belongs to no named family."""

    _stored: ClassVar = {"sigma2": "sigma2", "given_terms": "_given_terms"}

    def __init__(self, sigma2: float, terms: list[Term]) -> None:
        self.sigma2, self._given_terms = sigma2, terms

    def _terms(self) -> tuple[float, list[Term]]:
        # A file gives the terms back as plain tuples.
        return self.sigma2, [Term(*term) for term in self._given_terms]

    def __repr__(self) -> str:
        return f"Spectrum({describe_product(*self._terms())})"


def describe_product(scale: float, terms: list[Term]) -> str:
    """Return a product of terms as text."""
    factors = [f"{scale:.4g}"]
    for a, lam, period in terms:
        if not a.any():
            continue
        variable = "" if period == 1 else f"(z^{period})"
        if lam == 0:
            factors.append(f"exp(cepstrum{a.round(4).tolist()}{variable})")
        else:
            factors.append(f"|poly{np.r_[1.0, lam * a].round(4).tolist()}{variable}|^{2 / lam:.4g}")
    return " * ".join(factors)
