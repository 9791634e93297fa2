"""The wild bootstrap, which gives the bias and spread of pooled statistics.

Changing volatility correlates neighbouring periodogram ordinates. Their sum is then no longer a
gamma variable, so a power of it is biased as well as more variable than the theory says. Random
signs on the residuals keep their volatility and destroy any correlation between them. The
periodogram of the result, times a fitted spectrum, is a draw with the right bias and spread.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, signal, special

from gacvmodels.core.arguments import as_int
from gacvmodels.core.robust.sandwich import long_run_variance, standardise
from gacvmodels.core.spectral.autoregression import Autoregression
from gacvmodels.core.spectral.periodogram import Periodogram, count_frequencies, fourier_transform
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array

#: With this many draws a standard error is good to about 3%.
DEFAULT_DRAWS = 500
MIN_DRAWS = 50
#: Draws are made in batches of about this many numbers, so memory does not grow with the draws.
_BATCH = 2**16
#: An ordinate this far below its mean is the rounding error of an exact zero.
_ZERO = 1e-20


@dataclass(frozen=True)
class Draws(Stored):
    """How many sets of signs to draw, and the seed that makes them the same each time."""

    count: int = DEFAULT_DRAWS
    seed: int = 0

    @classmethod
    def of(cls, draws: Any = DEFAULT_DRAWS, rng: Any = 0) -> Draws:
        """Validate the ``draws`` and ``rng`` arguments of a public class."""
        count = as_int(draws, "draws", MIN_DRAWS)
        try:
            generator = np.random.default_rng(rng)
        except (TypeError, ValueError):
            raise TypeError(
                f"rng must be a non-negative integer, a NumPy Generator or None, not {rng!r}."
            ) from None
        return cls(count, int(generator.integers(2**63)))


class Moments(NamedTuple):
    """The mean vector and the covariance matrix of a statistic over the draws."""

    mean: Array
    covariance: Array


class WildBootstrap:
    """Periodograms of series with the volatility of some residuals and a given spectrum.

    Parameters
    ----------
    residuals : ndarray
        The one-step errors, in any units, one for each observation.
    draws : Draws
        The number of draws and their seed.
    shape : ndarray, optional
        The spectrum at the Fourier frequencies inside (0, π), in any units; flat by default. It
        is the expected value of the ordinates drawn. Make it zero where the sample's ordinates
        are exactly zero.
    """

    def __init__(self, residuals: Array, draws: Draws, shape: Array | None = None) -> None:
        self.shocks, self.draws = standardise(residuals), draws
        self.shape = np.ones(count_frequencies(residuals.size)) if shape is None else shape

    @classmethod
    def from_pilot(cls, values: Array, pilot: Autoregression, draws: Draws) -> WildBootstrap:
        """Bootstrap a series for which there is no model, through a pilot autoregression."""
        periodogram = Periodogram.of(values)
        log_shape = pilot.log_shape(values.size)
        shape = np.exp(log_shape - log_shape.mean()) * (periodogram.ordinates > 0)
        return cls(pilot.circular_residuals(values), draws, shape)

    @property
    def expected(self) -> Periodogram:
        """The mean of the periodograms drawn, at which a statistic free of scale is true."""
        return Periodogram(self.shape, np.zeros(()), self.shocks.size)

    @property
    def level_variance(self) -> float:
        """The variance of the log of the residuals' mean square, which signs leave unchanged.

        Add it to the covariance of statistics that measure a level, such as ln σ².
        """
        return long_run_variance(self.shocks**2) / self.shocks.size

    def periodograms(self) -> Iterator[Periodogram]:
        """Yield the draws in batches, with one periodogram in each row."""
        generator, nobs = np.random.default_rng(self.draws.seed), self.shocks.size
        batch = max(_BATCH // nobs, 1)
        for done in range(0, self.draws.count, batch):
            rows = min(batch, self.draws.count - done)
            octets = generator.integers(256, size=(rows, (nobs + 7) // 8), dtype=np.uint8)
            signed = np.unpackbits(octets, axis=1, count=nobs) - 0.5
            signed *= 2 * self.shocks
            transform = fourier_transform(signed)[0]
            ordinates = (np.square(transform.real) + np.square(transform.imag)) / nobs
            # Residuals that take few values can cancel exactly, and zero has no negative power.
            ordinates[ordinates < _ZERO] = 1.0
            yield Periodogram(ordinates * self.shape, np.zeros(rows), nobs)

    def moments(self, statistic: Callable[[Periodogram], Array]) -> Moments:
        """Return the mean and covariance of a statistic.

        Parameters
        ----------
        statistic : callable
            Takes a batch of periodograms, and returns a row of values for each. Its bias is its
            mean less its true value for the spectrum `shape`.
        """
        batches = map(statistic, self.periodograms())
        first = next(batches)
        # Sums about the first batch's mean lose no digits when the spread is small.
        origin = first.mean(axis=0)
        total, products = np.zeros(origin.size), (first - origin).T @ (first - origin)
        for values in batches:
            centred = values - origin
            total += centred.sum(axis=0)
            products += centred.T @ centred
        count = self.draws.count
        covariance = (products - np.outer(total, total) / count) / (count - 1)
        return Moments(origin + total / count, covariance)


def variance_over_signs(
    weights: Array, positions: Array, residuals: Array, *, logs: bool = False
) -> float:
    """Return the bootstrap variance of a weighted sum of ordinates, or of their logs, undrawn.

    The weights must sum to zero, and belong to the ordinates at `positions`. For a narrow band of
    frequencies this is far steadier than `robust_covariance`, which rests on the few ordinates
    in the band.

    Ordinates j and k covary by the squared transform of the squared residuals at j - k and at
    j + k. If two exponential variables have correlation c, their logs covary by its dilogarithm.
    """
    squares = standardise(residuals) ** 2
    overlap = np.abs(fft.fft(squares) / squares.sum()) ** 2
    row = np.zeros(positions[-1] + 2)
    row[positions + 1] = weights
    overlap = overlap[: 2 * row.size - 1].clip(max=1)
    if logs:
        overlap = special.spence(1 - overlap)
    by_gap = signal.correlate(row, row)[row.size - 1 :]
    by_gap[1:] *= 2
    return float(by_gap @ overlap[: row.size] + signal.convolve(row, row) @ overlap)
