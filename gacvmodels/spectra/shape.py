"""The numerical side of a spectrum, which the package uses and users do not see."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import fft, optimize

from gacvmodels.core.numerics import toeplitz
from gacvmodels.core.numerics.quadrature import cosine_coefficients
from gacvmodels.core.typing import Array

#: The variance profile is linear in p to 1e-10 within this distance of zero.
_SMALL_POWER = 1e-5
#: A pole this near the edge of a band is on it, as a seasonal one is but for rounding.
_ON_EDGE = 1e-10


class Shape(ABC):
    """The function 2πf / σ², which is free of units, together with ln σ²."""

    @property
    @abstractmethod
    def log_variance(self) -> float:
        """The logarithm of the prediction error variance σ²."""

    @property
    @abstractmethod
    def poles(self) -> dict[float, float]:
        """For each frequency near which f is a power of the distance, the exponent."""

    @property
    @abstractmethod
    def degree(self) -> float:
        """The longest run of lags over which weights can vanish and then return."""

    @abstractmethod
    def log_regular(self, freq: Array) -> Array:
        """Return the log shape without the poles."""

    @abstractmethod
    def cepstrum(self, nlags: int) -> Array:
        """Return the cepstrum of the shape, c_0 = 0 included."""

    @abstractmethod
    def weights(self, length: int, sign: int) -> Array:
        """Return the MA(∞) weights for a sign of 1, or the AR(∞) weights for -1."""

    @abstractmethod
    def szego_sum(self) -> float:
        """Return Σ k c_k² for a spectrum without poles."""

    def landmarks(self) -> Array:
        """Return frequencies of peaks or troughs that a grid might miss."""
        return np.empty(0)

    def log_values(self, freq: Array, without: float | None = None) -> Array:
        """Return ln(2πf / σ²), less ``exponent × ln|freq - without|`` if a pole is named."""
        logs = self.log_regular(freq)
        for pole, exponent in self.poles.items():
            if pole == without:
                distance = np.sinc((freq - pole) / (2 * np.pi))
            else:
                distance = np.abs(2 * np.sin((freq - pole) / 2))
            if 0 < pole < np.pi:
                distance = distance * np.abs(2 * np.sin((freq + pole) / 2))
            with np.errstate(divide="ignore"):
                logs = logs + exponent * np.log(distance)
        return logs

    def diverges(self, power: float) -> bool:
        """Tell whether a pole makes the integral of this power of the density infinite."""
        return any(power * exponent <= -1 + 1e-12 for exponent in self.poles.values())

    def gacf(self, power: float, nlags: int) -> tuple[Array, float]:
        """Return the GACF and the logarithm of the shape's γ_0."""
        if self.diverges(power):
            pole = min(self.poles, key=lambda at: power * self.poles[at])
            raise ValueError(
                f"The integral of f**{power:g} diverges at frequency {pole:.4g}, where the memory "
                f"is d={-self.poles[pole] / 2:.4g}: the variance is infinite unless "
                "power * d < 1/2. Use a power nearer zero."
            )
        sums, shift = self._scaled_gacv(power, nlags)
        return sums / sums[0], math.log(sums[0]) + shift

    def _scaled_gacv(self, power: float, nlags: int) -> tuple[Array, float]:
        """Return the GACV over ``exp(shift)``, and that shift, which prevents overflow."""
        probes = np.r_[np.linspace(0.005, np.pi - 0.005, 61), self.landmarks()]
        with np.errstate(invalid="ignore"):
            levels = power * self.log_values(probes)
        shift = max(float(levels[np.isfinite(levels)].max()) - 300, 0.0)
        sums = cosine_coefficients(
            lambda freq, pole: np.exp(power * self.log_values(freq, pole) - shift),
            {pole: power * exponent for pole, exponent in self.poles.items()},
            nlags,
        )
        return sums, shift

    def acov(self, length: int) -> Array:
        """Return autocovariances over σ², computing only as many as are distinct from zero."""
        size = length if self.poles else int(min(256 + 4 * self.degree, length))
        while True:
            acf, log_variance = self.gacf(1.0, size - 1)
            if size == length or np.abs(acf[size // 2 :]).max() < 1e-14:
                return np.r_[acf, np.zeros(length - size)] * np.exp(log_variance)
            size = min(8 * size, length)

    def band_variance(self, low: float, high: float) -> float:
        """Return the variance, over σ², at the frequencies from `low` to `high`.

        The band is stretched over (0, π), where the quadrature finds peaks and integrates poles.
        """
        stretch = (high - low) / np.pi
        poles = {}
        for pole in self.poles:
            if low - _ON_EDGE <= pole <= high + _ON_EDGE:
                place = (pole - low) / stretch
                if min(pole - low, high - pole) <= _ON_EDGE:
                    place = 0.0 if place < np.pi / 2 else np.pi
                poles[place] = pole

        def integrand(at: Array, place: float | None) -> Array:
            if place is None:
                return np.exp(self.log_values(low + stretch * at))
            pole = poles[place]
            return np.exp(self.log_values(low + stretch * at, pole)) * stretch ** self.poles[pole]

        exponents = {place: self.poles[pole] for place, pole in poles.items()}
        return stretch * float(cosine_coefficients(integrand, exponents, 0)[0])

    def log_extreme(self, sign: int) -> float:
        """Return the greatest log shape for a sign of 1, or the least for -1."""
        if any(sign * exponent < 0 for exponent in self.poles.values()):
            return sign * math.inf
        grid = np.unique(np.r_[np.linspace(1e-9, np.pi - 1e-9, 4097), self.landmarks()])
        values = sign * self.log_values(grid)
        best = int(values.argmax())
        centre = grid[best]
        search = optimize.minimize_scalar(
            lambda offset: -sign * self.log_values(np.array([centre + offset]))[0],
            bounds=(grid[max(best - 1, 0)] - centre, grid[min(best + 1, grid.size - 1)] - centre),
            method="bounded",
            options={"xatol": 1e-13},
        )
        return float(sign * max(values[best], -search.fun))

    def log_power_mean(self, power: float) -> float:
        """Return the logarithm of the shape's power mean."""
        if math.isinf(power):
            return self.log_extreme(1 if power > 0 else -1)
        if power == 0:
            return 0.0
        if self.diverges(power):
            return math.copysign(math.inf, power)
        used = math.copysign(max(abs(power), _SMALL_POWER), power)
        return self.gacf(used, 0)[1] / used * (power / used)

    def paths(self, nobs: int, paths: int, rng: np.random.Generator) -> Array:
        """Return Gaussian series in the data's units, one in each row."""
        acov = self.acov(fft.next_fast_len(nobs, real=True) + 1)
        return toeplitz.simulate(acov, nobs, paths, rng) * math.exp(self.log_variance / 2)
