"""Spectra that are products of powers of polynomials, as every parametric family here is."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cached_property, reduce
from itertools import combinations

import numpy as np
from scipy import signal

from gacvmodels.core.typing import Array
from gacvmodels.spectra.base import Spectrum
from gacvmodels.spectra.factors import Factor, add_pole


class FactoredSpectrum(Spectrum):
    """``2πf = scale × Π |1 + λ_i a_i(z)|^(2/λ_i)``. A family says what the terms are."""

    @abstractmethod
    def _terms(self) -> tuple[float, list[tuple[Array, float]]]:
        """Return the scale and each factor's ``(a, λ)``."""

    @cached_property
    def _factors(self) -> list[Factor]:
        return [Factor(a, lam) for a, lam in self._terms()[1] if a.any()]

    @cached_property
    def _log_variance(self) -> float:
        return math.log(self._terms()[0]) + sum(factor.log_scale for factor in self._factors)

    @cached_property
    def _poles(self) -> dict[float, float]:
        poles: dict[float, float] = {}
        for factor in self._factors:
            for angle, exponent in factor.poles.items():
                add_pole(poles, angle, exponent)
        return poles

    @property
    def _degree(self) -> float:
        return sum(factor.a.size for factor in self._factors)

    def _log_regular(self, freq: Array) -> Array:
        return sum((factor.log_regular(freq) for factor in self._factors), np.zeros(freq.shape))

    def _landmarks(self) -> Array:
        return np.abs(np.angle(np.concatenate([[], *(factor.roots for factor in self._factors)])))

    def _cepstrum(self, nlags: int) -> Array:
        return sum((factor.cepstrum(nlags) for factor in self._factors), np.zeros(nlags + 1))

    def _weights(self, length: int, sign: int) -> Array:
        series = [factor.weights(length, sign) for factor in self._factors]
        if not series:
            return np.eye(1, length)[0]
        return reduce(lambda left, right: signal.convolve(left, right)[:length], series)

    def _szego_sum(self) -> float:
        total = sum(factor.szego_sum() for factor in self._factors)
        for one, other in combinations(self._factors, 2):
            products = np.outer(one.roots, other.roots)
            total -= 2 * np.log(1 - products).sum().real / (one.lam * other.lam)
        return float(total)

    def _power(self, power: float) -> Spectrum:
        terms = [(f.a * power, f.lam / power) for f in self._factors] if power else []
        return ProductSpectrum(math.exp(power * self._log_variance), terms)


class ProductSpectrum(FactoredSpectrum):
    """A product of factors that belongs to no named family."""

    def __init__(self, sigma2: float, terms: list[tuple[Array, float]]) -> None:
        self.sigma2, self._given_terms = sigma2, terms

    def _terms(self) -> tuple[float, list[tuple[Array, float]]]:
        return self.sigma2, self._given_terms

    def __repr__(self) -> str:
        factors = [
            f"|poly{np.r_[1.0, lam * a].round(4).tolist()}|^{2 / lam:.4g}"
            if lam
            else f"exp(cepstrum{a.round(4).tolist()})"
            for a, lam in self._given_terms
            if a.any()
        ]
        return f"Spectrum({' * '.join([f'{self.sigma2:.4g}', *factors])})"
