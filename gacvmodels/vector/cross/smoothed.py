"""A pair's spectral matrix from its periodogram."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, special

from gacvmodels.core.spectral.autoregression import Autoregression
from gacvmodels.core.spectral.periodogram import count_frequencies
from gacvmodels.core.typing import Array
from gacvmodels.vector.cross.band_lead import BandSpectrum
from gacvmodels.vector.cross.bandwidth import Window, choose_width
from gacvmodels.vector.cross.pair import LEAST_UNEXPLAINED, PairSpectrum

#: The chance that two unrelated series are shifted against each other.
_FALSE_ALIGNMENT = 0.01
#: A table of a long series skips frequencies, down to about this many, if its window is wide.
_ROWS = 2048
#: Volatility is taken to change little over this many observations.
_NEARBY = 4
FEWEST_IN_BAND = 4


@dataclass(frozen=True)
class Filtered:
    """A standardised series, passed through the filter `polynomial`.

    `values` starts with a zero for each observation that the filter uses up.
    """

    values: Array
    polynomial: Array

    @classmethod
    def whitening(cls, standardised: Array) -> Filtered:
        """Return the residuals of the autoregression that BIC chooses."""
        pilot = Autoregression(standardised, penalty=np.log(standardised.size))
        return cls(np.r_[np.zeros(pilot.order), pilot.residuals(standardised)], pilot.polynomial)

    @property
    def lost(self) -> int:
        """The number of zeros at the start."""
        return self.polynomial.size - 1

    def colour(self, freq: Array) -> Array:
        """Return the transfer function that undoes the filter."""
        return 1 / np.polyval(self.polynomial[::-1], np.exp(-1j * freq))


def find_delay(x: Array, y: Array) -> int:
    """Return the lead of x with the largest correlation, or 0 if chance could explain it."""
    reach = x.size // 4
    size = fft.next_fast_len(x.size + reach, real=True)
    products = fft.irfft(fft.rfft(x, size).conj() * fft.rfft(y, size), size)
    sizes = np.abs(np.r_[products[-reach:], products[: reach + 1]])
    critical = -special.ndtri(_FALSE_ALIGNMENT / (2 * sizes.size))
    if sizes.max() < critical * np.sqrt((x @ x) * (y @ y) / x.size):
        return 0
    return int(sizes.argmax()) - reach


def volatility_inflation(x: Array, y: Array) -> float:
    """Return the factor by which turbulent spells common to two white series inflate variances.

    It is the mean product of their local variances, over the product of their variances. Squares
    a few observations apart estimate it, once the part due to their correlation is divided out.
    """
    x, y = x / x.std(), y / y.std()
    x_squares, y_squares, products, expected = x**2, y**2, 0.0, 0.0
    for lag in range(-_NEARBY, _NEARBY + 1):
        size = x.size - abs(lag)
        early, late = (slice(start, start + size) for start in (max(-lag, 0), max(lag, 0)))
        products += float(x_squares[early] @ y_squares[late])
        expected += size + 2 * float(x[early] @ y[late]) ** 2 / size
    return max(products / expected, 1.0)


class SmoothedPair:
    """The smoothed periodogram of two series.

    An average over frequencies is biased where a spectrum is steep, and cancels where the phase
    turns fast. So the series are whitened and shifted into line first, and both steps are undone
    after averaging. With `bandwidth` an array of weights, they are averaged as they stand.
    """

    def __init__(self, x: Array, y: Array, bandwidth: int | Array | None) -> None:
        self._nobs, self._gain_unit = x.size, float(y.std() / x.std())
        x, y = ((series - series.mean()) / series.std() for series in (x, y))
        self._x, self._y = Filtered.whitening(x), Filtered.whitening(y)
        self._shift = self._delay = find_delay(self._x.values, self._y.values)
        volatility = volatility_inflation(*self._overlap())
        if isinstance(bandwidth, np.ndarray):
            self._x, self._y, self._shift = Filtered(x, np.ones(1)), Filtered(y, np.ones(1)), 0
        x, y = self._overlap()
        self._inflation = volatility * self._nobs / x.size
        x, y = (fft.rfft(series, self._nobs)[1:] for series in (x, y))
        self._ordinates = [x.real**2 + x.imag**2, y.real**2 + y.imag**2, x * y.conj()]
        if bandwidth is None:
            bandwidth = choose_width(self._ordinates, self._nobs)
        self.window = Window(bandwidth, self._nobs)
        self._smoothed = [self.window.smooth(part) for part in self._ordinates]

    def _overlap(self) -> tuple[Array, Array]:
        """Return the stretches of the filtered series that the shift pairs up, less their means."""
        start = max(self._x.lost, self._y.lost - self._shift)
        stop = min(self._nobs, self._nobs - self._shift)
        x, y = self._x.values[start:stop], self._y.values[start + self._shift : stop + self._shift]
        return x - x.mean(), y - y.mean()

    @cached_property
    def spectrum(self) -> PairSpectrum:
        """The estimates at the Fourier frequencies."""
        inside = count_frequencies(self._nobs)
        step = max(min(inside // _ROWS, self.window.width // 12), 1)
        rows = np.arange(step - 1, inside, step)
        factors = self.window.variance_factors(rows)
        # The regression of one series on the other uses up one of the ordinates averaged.
        averaged = 2 / factors.sum(axis=0) / self._inflation
        spare = np.maximum(averaged - 1, 0.25)
        return self._recoloured(rows, self._smoothed, factors * averaged / spare, 2 * spare)

    def band(self, shortest: float, longest: float) -> BandSpectrum:
        """Return the unsmoothed ordinates in a band of periods, whose errors are independent."""
        periods = self._nobs / np.arange(1, count_frequencies(self._nobs) + 1)
        rows = np.flatnonzero((shortest <= periods) & (periods <= longest))
        if rows.size < FEWEST_IN_BAND:
            raise ValueError(
                f"Periods of {shortest:g} to {longest:g} hold {rows.size} of the Fourier "
                f"frequencies of {self._nobs} observations, and at least {FEWEST_IN_BAND} are "
                "needed. Widen the band, or use CrossSpectrum.from_results with a model."
            )
        weights, factors = np.ones(rows.size), np.ones((2, rows.size))
        smoothed = self._recoloured(rows, self._smoothed, factors, np.inf)
        # A band counts for fewer ordinates where a few of them hold most of its variance.
        power = smoothed.xx * smoothed.yy
        dof = 2 * power.sum() ** 2 / (power @ power)
        observed = self._recoloured(rows, self._ordinates, factors, dof)
        return BandSpectrum(observed, smoothed, weights, independent=True)

    def _recoloured(
        self, rows: Array, estimates: list[Array], factors: Array, dof: float | Array
    ) -> PairSpectrum:
        """Undo the filters and the shift, for estimates with these variance `factors`."""
        freq = 2 * np.pi / self._nobs * (rows + 1)
        xx, yy, xy = (part[rows] for part in self._smoothed)
        errors = _wishart_errors(xx, yy, xy, self._inflation * factors)
        x, y = self._x.colour(freq), self._y.colour(freq)
        colours = np.abs(x) ** 2, np.abs(y) ** 2, x * y.conj() * np.exp(1j * freq * self._shift)
        xx, yy, xy = (part[rows] * colour for part, colour in zip(estimates, colours, strict=True))
        exx, eyy, exy = (part * tint[:, None] for part, tint in zip(errors, colours, strict=True))
        return PairSpectrum(freq, xx, yy, xy, exx, eyy, exy, dof, self._gain_unit, self._delay)


def _wishart_errors(xx: Array, yy: Array, xy: Array, factors: Array) -> tuple[Array, Array, Array]:
    """Return the errors of an average of periodogram matrices, in four independent parts.

    They are ``R E R``, with R the square root of the spectral matrix and E the error for two
    unrelated white noises: one part on each diagonal entry, and a real and an imaginary one off.
    """
    size, (real, imaginary) = np.sqrt(xx * yy), factors
    coherency = xy / size
    rest = np.sqrt(np.maximum(1 - np.abs(coherency) ** 2, LEAST_UNEXPLAINED))
    # The root of the matrix of coherencies is [[a, b], [conj(b), a]].
    a, b = np.sqrt((1 + rest) / 2), coherency / np.sqrt(2 + 2 * rest)
    parts = np.sqrt(np.column_stack([real, real, real / 2, imaginary / 2]))
    xx_errors = np.column_stack([a**2, np.abs(b) ** 2, 2 * a * b.real, 2 * a * b.imag])
    xy_errors = np.column_stack([a * b, a * b, a**2 + b**2, 1j * (a**2 - b**2)])
    return (
        xx[:, None] * parts * xx_errors,
        yy[:, None] * parts * xx_errors[:, [1, 0, 2, 3]],
        size[:, None] * parts * xy_errors,
    )
