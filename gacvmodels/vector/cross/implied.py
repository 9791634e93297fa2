"""A pair's spectral matrix as a fitted model implies it."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import fft, special

from gacvmodels.core.spectral.periodogram import fourier_frequencies
from gacvmodels.core.typing import Array
from gacvmodels.vector.cross.band_lead import BandSpectrum
from gacvmodels.vector.cross.pair import PairSpectrum
from gacvmodels.vector.parametric import ParametricSpectrum

#: A model's spectrum is smooth, so its tables need the Fourier frequencies of no longer a series.
_LONGEST = 1024
_NODES = 128


class Densities:
    """A model's spectral matrices and their errors, kept because all pairs share them."""

    def __init__(self, model: ParametricSpectrum) -> None:
        self.model = model
        self.freq = fourier_frequencies(min(model.sample.nobs, _LONGEST))
        self._kept: tuple[Array, Array, Array] | None = None

    def at(self, freq: Array) -> tuple[Array, Array]:
        """Return the matrices, and their errors along one more axis, the last."""
        if self._kept is None or not np.array_equal(freq, self._kept[0]):
            slopes = self.model.slopes(lambda density: density(freq))
            self._kept = freq, self.model.density(freq), np.moveaxis(slopes, 0, -1)
        return self._kept[1:]


class ImpliedPair:
    """Two of a model's series, by position."""

    def __init__(self, densities: Densities, x: int, y: int) -> None:
        self._densities, self._x, self._y = densities, x, y
        matrices = densities.model.density(densities.freq)
        roots = np.sqrt(np.einsum("fii->fi", matrices).real)
        self._scales = roots[:, [x, y]].mean(axis=0)
        coherency = matrices[:, x, y] / (roots[:, x] * roots[:, y])
        size = min(densities.model.sample.nobs, _LONGEST)
        correlations = fft.irfft(np.r_[coherency[0].real, coherency.conj()], size)
        self._delay = round(size * fft.fftfreq(size)[np.abs(correlations).argmax()])

    @cached_property
    def spectrum(self) -> PairSpectrum:
        """The estimates at the Fourier frequencies."""
        return self._at(self._densities.freq)

    def band(self, shortest: float, longest: float) -> BandSpectrum:
        """Return the estimates at Gauss's nodes for an integral over a band of periods."""
        low, high = 2 * np.pi / longest, 2 * np.pi / shortest
        nodes, weights = special.roots_legendre(_NODES)
        spectrum = self._at(low + (high - low) * (nodes + 1) / 2)
        return BandSpectrum(spectrum, spectrum, weights, independent=False)

    def _at(self, freq: Array) -> PairSpectrum:
        model, x, y = self._densities.model, self._x, self._y
        x_scale, y_scale = self._scales
        (xx, yy, xy), (xx_errors, yy_errors, xy_errors) = (
            (
                part[:, x, x].real / x_scale**2,
                part[:, y, y].real / y_scale**2,
                part[:, x, y] / (x_scale * y_scale),
            )
            for part in self._densities.at(freq)
        )
        dof = float(max(model.sample.nobs - model.order * (len(model.names) + 1) - 1, 2))
        return PairSpectrum(
            freq, xx, yy, xy, xx_errors, yy_errors, xy_errors, dof, y_scale / x_scale, self._delay
        )
