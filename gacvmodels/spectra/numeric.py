"""A spectrum known only through a function that evaluates its density."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import numpy as np

from gacvmodels.core.numerics.quadrature import cosine_coefficients
from gacvmodels.core.spectral.periodogram import LOG_2PI
from gacvmodels.core.typing import Array
from gacvmodels.spectra.base import Spectrum
from gacvmodels.spectra.shape import Shape


class NumericSpectrum(Spectrum):
    """The spectrum with ``2πf = (2π function)**power``."""

    _stored: ClassVar = {"function": "_function", "exponent": "_exponent"}

    def __init__(self, function: Callable[[Array], Array], power: float = 1.0) -> None:
        self._function, self._exponent = function, power
        self._shape.check_density()

    def __repr__(self) -> str:
        name = getattr(self._function, "__name__", type(self._function).__name__)
        if self._exponent == 1:
            return f"Spectrum({name})"
        return f"Spectrum({name}).power_transform({self._exponent:g})"

    @cached_property
    def _shape(self) -> NumericShape:
        return NumericShape(self._function, self._exponent)

    def _power(self, power: float) -> Spectrum:
        return NumericSpectrum(self._function, self._exponent * power)


class NumericShape(Shape):
    """The shape of a power of a density function, by quadrature alone."""

    def __init__(self, function: Callable[[Array], Array], exponent: float) -> None:
        self._function, self._exponent = function, exponent

    def check_density(self) -> None:
        """Refuse a function that is not positive and finite at a few trial frequencies."""
        self._log_density(np.linspace(0.01, 3.13, 7))

    def _log_density(self, freq: Array) -> Array:
        """Return ln(2πf), f being the function's density raised to this spectrum's exponent."""
        flat = freq.ravel()
        try:
            values = np.broadcast_to(np.asarray(self._function(flat), dtype=float), flat.shape)
        except (TypeError, ValueError):  # a function of one frequency at a time
            values = np.array([self._function(at) for at in flat], dtype=float)
        valid = (values > 0) & np.isfinite(values)
        if not valid.all():
            at = int(valid.argmin())
            raise ValueError(
                f"A spectral density must be positive and finite, but the function gives "
                f"{values[at]} at frequency {flat[at]:.6g}. For poles and zeros use "
                "ARFIMASpectrum, GegenbauerSpectrum or CepstralSpectrum, which treat them exactly."
            )
        return self._exponent * (np.log(values).reshape(freq.shape) + LOG_2PI)

    def _log_coefficients(self, nlags: int) -> Array:
        # The offset keeps the integrand away from zero, where relative accuracy has no meaning.
        offset = 1 - self._log_density(np.array([1.0]))[0]
        sums = cosine_coefficients(lambda freq, _: self._log_density(freq) + offset, {}, nlags)
        sums[0] -= offset
        return sums

    @cached_property
    def log_variance(self) -> float:
        """The logarithm of the prediction error variance σ²."""
        return float(self._log_coefficients(0)[0])

    @property
    def poles(self) -> dict[float, float]:
        """None, since the function must be positive and finite."""
        return {}

    @property
    def degree(self) -> float:
        """Infinite, since nothing is known of the function."""
        return math.inf

    def log_regular(self, freq: Array) -> Array:
        """Return the log shape."""
        return self._log_density(freq) - self.log_variance

    def cepstrum(self, nlags: int) -> Array:
        """Return the cepstrum of the shape, c_0 = 0 included."""
        return np.r_[0.0, self._log_coefficients(nlags)[1:]]

    def weights(self, length: int, sign: int) -> Array:
        """Return the MA(∞) weights for a sign of 1, or the AR(∞) weights for -1."""
        slopes = sign * np.arange(length) * self.cepstrum(length - 1)
        weights = np.ones(length)
        for lag in range(1, length):
            weights[lag] = slopes[lag:0:-1] @ weights[:lag] / lag
        return weights

    def szego_sum(self) -> float:
        """Return Σ k c_k², summed until it settles."""
        for nlags in (2**9, 2**13, 2**17):
            terms = np.arange(nlags + 1) * self.cepstrum(nlags) ** 2
            if terms[nlags // 2 :].sum() < 1e-9 * (1 + terms.sum()):
                return float(terms.sum())
        raise ValueError(
            "The sum that defines the mutual information does not converge. It is infinite if "
            "the density has a pole, a zero or a jump."
        )
