"""The interface of a spectrum, and everything that follows from its density."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import fft, optimize

from gacvmodels.core import toeplitz
from gacvmodels.core.arguments import as_float, as_length, as_vector
from gacvmodels.core.periodogram import LOG_2PI
from gacvmodels.core.pooling import as_power
from gacvmodels.core.quadrature import cosine_coefficients
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array, Data, Seed
from gacvmodels.core.units import representable, rescale
from gacvmodels.report import plots
from gacvmodels.report.summary import by_lag

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The variance profile is linear in p to 1e-10 within this distance of zero.
_SMALL_POWER = 1e-5


class Spectrum(Stored, ABC):
    """A spectral density f(ω), scaled so that white noise has σ²/2π.

    This is the base of the families, and the type that `as_spectrum` and `power_transform`
    return. Integrals of the density are accurate to about 1e-10, near poles too.
    """

    # A family supplies the abstract members, which are free of units: the *shape* is 2πf / σ².

    @property
    @abstractmethod
    def _log_variance(self) -> float:
        """The logarithm of the prediction error variance σ²."""

    @property
    @abstractmethod
    def _poles(self) -> dict[float, float]:
        """For each frequency near which f is a power of the distance, the exponent."""

    @property
    @abstractmethod
    def _degree(self) -> float:
        """The longest run of lags over which weights can vanish and then return."""

    @abstractmethod
    def _log_regular(self, freq: Array) -> Array:
        """Return the log shape without the poles."""

    @abstractmethod
    def _cepstrum(self, nlags: int) -> Array:
        """Return the cepstrum of the shape, c_0 = 0 included."""

    @abstractmethod
    def _weights(self, length: int, sign: int) -> Array:
        """Return the MA(∞) weights for a sign of 1, or the AR(∞) weights for -1."""

    @abstractmethod
    def _szego_sum(self) -> float:
        """Return Σ k c_k² for a spectrum without poles."""

    @abstractmethod
    def _power(self, power: float) -> Spectrum:
        """Return the spectrum whose 2πf is this one's to the given power."""

    def _landmarks(self) -> Array:
        """Return frequencies of peaks or troughs that a grid might miss."""
        return np.empty(0)

    def _log_shape(self, freq: Array, without: float | None = None) -> Array:
        """Return ln(2πf / σ²), less ``exponent × ln|freq - without|`` if a pole is named."""
        logs = self._log_regular(freq)
        for pole, exponent in self._poles.items():
            if pole == without:
                distance = np.sinc((freq - pole) / (2 * np.pi))
            else:
                distance = np.abs(2 * np.sin((freq - pole) / 2))
            if 0 < pole < np.pi:
                distance = distance * np.abs(2 * np.sin((freq + pole) / 2))
            with np.errstate(divide="ignore"):
                logs = logs + exponent * np.log(distance)
        return logs

    def _diverges(self, power: float) -> bool:
        return any(power * exponent <= -1 + 1e-12 for exponent in self._poles.values())

    def _shape_gacv(self, power: float, nlags: int) -> tuple[Array, float]:
        """Return the GACF and the logarithm of the shape's γ_0."""
        if self._diverges(power):
            pole = min(self._poles, key=lambda at: power * self._poles[at])
            raise ValueError(
                f"The integral of f**{power:g} diverges at frequency {pole:.4g}, where the memory "
                f"is d={-self._poles[pole] / 2:.4g}: the variance is infinite unless "
                "power * d < 1/2. Use a power nearer zero."
            )
        probes = np.r_[np.linspace(0.005, np.pi - 0.005, 61), self._landmarks()]
        with np.errstate(invalid="ignore"):
            levels = power * self._log_shape(probes)
        shift = max(float(levels[np.isfinite(levels)].max()) - 300, 0.0)
        sums = cosine_coefficients(
            lambda freq, pole: np.exp(power * self._log_shape(freq, pole) - shift),
            {pole: power * exponent for pole, exponent in self._poles.items()},
            nlags,
        )
        return sums / sums[0], math.log(sums[0]) + shift

    def _shape_acov(self, length: int) -> Array:
        """Return autocovariances over σ², computing only as many as are distinct from zero."""
        size = length if self._poles else int(min(256 + 4 * self._degree, length))
        while True:
            acf, log_variance = self._shape_gacv(1.0, size - 1)
            if size == length or np.abs(acf[size // 2 :]).max() < 1e-14:
                return np.r_[acf, np.zeros(length - size)] * np.exp(log_variance)
            size = min(8 * size, length)

    def _log_extreme(self, sign: int) -> float:
        """Return the greatest log shape for a sign of 1, or the least for -1."""
        if any(sign * exponent < 0 for exponent in self._poles.values()):
            return sign * math.inf
        grid = np.unique(np.r_[np.linspace(1e-9, np.pi - 1e-9, 4097), self._landmarks()])
        values = sign * self._log_shape(grid)
        best = int(values.argmax())
        centre = grid[best]
        search = optimize.minimize_scalar(
            lambda offset: -sign * self._log_shape(np.array([centre + offset]))[0],
            bounds=(grid[max(best - 1, 0)] - centre, grid[min(best + 1, grid.size - 1)] - centre),
            method="bounded",
            options={"xatol": 1e-13},
        )
        return float(sign * max(values[best], -search.fun))

    def _log_power_mean(self, power: float) -> float:
        if math.isinf(power):
            return self._log_extreme(1 if power > 0 else -1)
        if power == 0:
            return 0.0
        if self._diverges(power):
            return math.copysign(math.inf, power)
        used = math.copysign(max(abs(power), _SMALL_POWER), power)
        return self._shape_gacv(used, 0)[1] / used * (power / used)

    def density(self, freq: Data) -> Array:
        """Return f(ω).

        Parameters
        ----------
        freq : float or array_like
            Frequencies in radians.

        Returns
        -------
        ndarray
            Of the same shape as `freq`; infinite at a pole.
        """
        at = as_vector(np.ravel(freq), "freq")
        at = np.where((at < 0) | (at > np.pi), np.abs((at + np.pi) % (2 * np.pi) - np.pi), at)
        return np.exp(self._log_shape(at) + self._log_variance - LOG_2PI).reshape(np.shape(freq))

    def gacv(self, power: float, nlags: int) -> pd.Series:
        """Return the generalised autocovariances: the Fourier coefficients of ``(2πf)**power``.

        Parameters
        ----------
        power : float
            1 gives the autocovariances and -1 the inverse autocovariances.
        nlags : int
            The last lag.

        Returns
        -------
        Series
            By lag, from 0.

        Raises
        ------
        ValueError
            If the integral diverges, as it does with long memory when ``power * d >= 1/2``.
        """
        power = as_float(power, "power")
        gacf, log_scale = self._shape_gacv(power, as_length(nlags, "nlags"))
        return by_lag(rescale(gacf, log_scale + power * self._log_variance, "the GACV"), "gacv")

    def gacf(self, power: float, nlags: int) -> pd.Series:
        """Return the generalised autocorrelations, which are `gacv` over its value at lag 0.

        Parameters
        ----------
        power : float
            Any value but 0, where `cepstrum` takes their place.
        nlags : int
            The last lag.

        Returns
        -------
        Series
            By lag, from 0.
        """
        return by_lag(self._shape_gacv(as_power(power), as_length(nlags, "nlags"))[0], "gacf")

    def variance_profile(self, powers: Data) -> pd.Series:
        """Return the power means of 2πf.

        Parameters
        ----------
        powers : float or array_like
            -1, 0 and 1 give the interpolation error, prediction error and unconditional
            variances; ``-inf`` and ``inf`` give the least and greatest values of 2πf.

        Returns
        -------
        Series
            By power. Where the integral diverges the mean is infinite for a positive power and
            zero for a negative one.
        """
        grid = as_vector(powers, "powers", allow_infinite=True)
        logs = np.array([self._log_power_mean(power) for power in grid]) + self._log_variance
        return pd.Series(np.exp(logs), pd.Index(grid, name="power"), name="variance profile")

    def cepstrum(self, nlags: int) -> pd.Series:
        """Return the Fourier coefficients of ln(2πf); the first is ln σ².

        Parameters
        ----------
        nlags : int
            The last lag.
        """
        values = self._cepstrum(as_length(nlags, "nlags"))
        return by_lag(np.r_[self._log_variance, values[1:]], "cepstrum")

    def impulse_responses(self, steps: int) -> pd.Series:
        """Return the Wold weights ψ_0 = 1, ψ_1, …, ψ_steps.

        Parameters
        ----------
        steps : int
            The last lag.
        """
        return by_lag(self._weights(as_length(steps, "steps") + 1, 1), "impulse response")

    def power_transform(self, power: float) -> Spectrum:
        """Return the spectrum of the power process, whose 2πf is this one's to `power`.

        Its autocovariances are ``gacv(power, nlags)``, and its Wold polynomial is ψ(z)**power.

        Parameters
        ----------
        power : float
            The exponent.
        """
        if not representable(as_float(power, "power") * self._log_variance):
            raise ValueError(f"sigma2**{power:g} does not fit in a float. Rescale the spectrum.")
        return self._power(float(power))

    @cached_property
    def mutual_information(self) -> float:
        """Between the past and the future of the Gaussian process: Σ k c_k² / 2, in nats."""
        return math.inf if self._poles else self._szego_sum() / 2

    @cached_property
    def dynamic_range(self) -> float:
        """The ratio of the greatest density to the least, in decibels."""
        return 10 * (self._log_extreme(1) - self._log_extreme(-1)) / math.log(10)

    def _paths(self, nobs: int, paths: int, rng: np.random.Generator) -> Array:
        acov = self._shape_acov(fft.next_fast_len(nobs, real=True) + 1)
        return toeplitz.simulate(acov, nobs, paths, rng) * math.exp(self._log_variance / 2)

    def simulate(self, nobs: int, *, rng: Seed = None) -> Array:
        """Draw a zero-mean Gaussian series with exactly this spectrum; no burn-in is involved.

        Parameters
        ----------
        nobs : int
            The length of the series.
        rng : int or Generator, optional
            The source of randomness.
        """
        return self._paths(as_length(nobs, "nobs", 1), 1, np.random.default_rng(rng))[0]

    def plot(self, *, x: str = "frequency", log: bool = True, ax: Axes | None = None) -> Figure:
        """Plot the density.

        Parameters
        ----------
        x : {"frequency", "period"}
            The horizontal axis.
        log : bool
            Whether the vertical axis is logarithmic.
        ax : Axes, optional
            Where to draw.
        """
        axis = plots.FrequencyAxis(x, "observations")
        fig, ax = plots.single_panel(ax)
        freq = np.linspace(0, np.pi, 1025)[1:]
        ax.plot(axis(freq), self.density(freq), label=repr(self))
        ax.set(ylabel="Spectral density", yscale="log" if log else "linear")
        axis.label(ax)
        return fig
