"""The spectrum of a model with several factors or with fractional memory."""

from __future__ import annotations

import math
from functools import cached_property
from typing import ClassVar

from gacvmodels.core.typing import Array
from gacvmodels.spectra.autocovariance import autocovariances
from gacvmodels.spectra.factored import FactoredShape, FactoredSpectrum, describe_product
from gacvmodels.spectra.factors import Term, memory_term


class ModelSpectrum(FactoredSpectrum):
    """``2πf = sigma2 |1 - z|^(-2d) Π terms``."""

    _stored: ClassVar = {"sigma2": "sigma2", "terms": "_factors", "d": "d"}

    def __init__(self, sigma2: float, terms: list[Term], d: float) -> None:
        self.sigma2, self._factors, self.d = sigma2, terms, d

    def _terms(self) -> tuple[float, list[Term]]:
        # A file gives the terms back as plain tuples.
        return self.sigma2, [Term(*term) for term in self._factors]

    @cached_property
    def _shape(self) -> FactoredShape:
        return _ModelShape(*self._terms(), self.d)

    def __repr__(self) -> str:
        product = describe_product(*self._terms())
        if self.d:
            product += f" * |1 - z|^{-2 * self.d:.4g}"
        return f"Spectrum({product})"


class _ModelShape(FactoredShape):
    """Takes its autocovariances from where the exact likelihood does, which suits long periods."""

    def __init__(self, scale: float, terms: list[Term], d: float) -> None:
        super().__init__(scale, [*terms, memory_term([1, -1], d)])
        self._short_terms, self._d = terms, d

    def acov(self, length: int) -> Array:
        """Return autocovariances over σ²."""
        values = autocovariances(self._short_terms, self._d, length).values
        return values * math.exp(math.log(self._scale) - self.log_variance)

    def log_power_mean(self, power: float) -> float:
        """Return the logarithm of the shape's power mean."""
        if power == 1 and not self.diverges(power):
            return math.log(self.acov(1)[0])
        return super().log_power_mean(power)
