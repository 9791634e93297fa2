"""The interface of a spectrum, and everything that follows from its density."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_float, as_length, as_vector
from gacvmodels.core.numerics.units import representable, rescale
from gacvmodels.core.spectral.periodogram import LOG_2PI
from gacvmodels.core.spectral.pooling import as_power
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array, Axes, Data, Figure, Seed
from gacvmodels.report import plots
from gacvmodels.report.summary import by_lag
from gacvmodels.spectra.shape import Shape


class Spectrum(Stored, ABC):
    """A spectral density f(ω), scaled so that white noise has σ²/2π.

    This is the base of the families, and the type that `as_spectrum` and `power_transform`
    return. Integrals of the density are accurate to about 1e-10, near poles too.
    """

    @property
    @abstractmethod
    def _shape(self) -> Shape:
        """What computes everything."""

    @abstractmethod
    def _power(self, power: float) -> Spectrum:
        """Return the spectrum whose 2πf is this one's to the given power."""

    def _paths(self, nobs: int, paths: int, rng: np.random.Generator) -> Array:
        return self._shape.paths(nobs, paths, rng)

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
        logs = self._shape.log_values(at) + self._shape.log_variance - LOG_2PI
        return np.exp(logs).reshape(np.shape(freq))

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
        gacf, log_scale = self._shape.gacf(power, as_length(nlags, "nlags"))
        return by_lag(
            rescale(gacf, log_scale + power * self._shape.log_variance, "the GACV"), "gacv"
        )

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
        return by_lag(self._shape.gacf(as_power(power), as_length(nlags, "nlags"))[0], "gacf")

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
        logs = np.array([self._shape.log_power_mean(power) for power in grid])
        logs += self._shape.log_variance
        return pd.Series(np.exp(logs), pd.Index(grid, name="power"), name="variance profile")

    def cepstrum(self, nlags: int) -> pd.Series:
        """Return the Fourier coefficients of ln(2πf); the first is ln σ².

        Parameters
        ----------
        nlags : int
            The last lag.
        """
        values = self._shape.cepstrum(as_length(nlags, "nlags"))
        return by_lag(np.r_[self._shape.log_variance, values[1:]], "cepstrum")

    def impulse_responses(self, steps: int) -> pd.Series:
        """Return the Wold weights ψ_0 = 1, ψ_1, …, ψ_steps.

        Parameters
        ----------
        steps : int
            The last lag.
        """
        return by_lag(self._shape.weights(as_length(steps, "steps") + 1, 1), "impulse response")

    def power_transform(self, power: float) -> Spectrum:
        """Return the spectrum of the power process, whose 2πf is this one's to `power`.

        Its autocovariances are ``gacv(power, nlags)``, and its Wold polynomial is ψ(z)**power.

        Parameters
        ----------
        power : float
            The exponent.
        """
        if not representable(as_float(power, "power") * self._shape.log_variance):
            raise ValueError(f"sigma2**{power:g} does not fit in a float. Rescale the spectrum.")
        return self._power(float(power))

    @cached_property
    def mutual_information(self) -> float:
        """Between the past and the future of the Gaussian process: Σ k c_k² / 2, in nats."""
        return math.inf if self._shape.poles else self._shape.szego_sum() / 2

    @cached_property
    def dynamic_range(self) -> float:
        """The ratio of the greatest density to the least, in decibels."""
        return 10 * (self._shape.log_extreme(1) - self._shape.log_extreme(-1)) / math.log(10)

    def simulate(self, nobs: int, *, rng: Seed = None) -> Array:
        """Draw a zero-mean Gaussian series with exactly this spectrum; no burn-in is involved.

        Parameters
        ----------
        nobs : int
            The length of the series.
        rng : int or Generator, optional
            The source of randomness.
        """
        return self._shape.paths(as_length(nobs, "nobs", 1), 1, np.random.default_rng(rng))[0]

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


def shape_of(spectrum: Spectrum) -> Shape:
    """Return the numerical side of a spectrum."""
    return spectrum._shape  # noqa: SLF001
