"""Pairs of series with known spectral matrices. None of it uses the package."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal


@dataclass(frozen=True)
class Process:
    """``filters[i][j]`` is the numerator and denominator through which shock j enters series i."""

    filters: tuple
    calm: float = 1.0

    def draw(self, rng, nobs):
        """Simulate, with all shocks multiplied by `calm` in the second half."""
        shocks = rng.standard_normal((2, nobs + 300))
        shocks[:, -nobs // 2 :] *= self.calm
        x, y = (
            sum(signal.lfilter(*pair, shock) for pair, shock in zip(row, shocks, strict=True))
            for row in self.filters
        )
        return pd.DataFrame({"x": x[300:], "y": y[300:]})

    def spectra(self, freq):
        """Return the spectra of x and y, and their cross-spectrum."""
        x, y = (np.array([signal.freqz(*pair, freq)[1] for pair in row]) for row in self.filters)
        return np.sum(abs(x) ** 2, axis=0), np.sum(abs(y) ** 2, axis=0), np.sum(x * y.conj(), 0)

    def measures(self, freq):
        """Return the squared coherence, the phase and the gain."""
        xx, yy, xy = self.spectra(np.asarray(freq))
        return abs(xy) ** 2 / (xx * yy), np.angle(xy), abs(xy) / xx

    def band(self, shortest, longest):
        """Return the correlation, lead and gain of a band, by a search on a fine grid."""
        edges = np.linspace(2 * np.pi / longest, 2 * np.pi / shortest, 501)
        freq, shifts = (edges[1:] + edges[:-1]) / 2, np.linspace(-40, 40, 4001)
        xx, yy, xy = self.spectra(freq)
        for _ in range(2):
            covariances = (np.exp(-1j * np.outer(shifts, freq)) @ xy).real
            best = abs(covariances).argmax()
            lead, shifts = shifts[best], shifts[best] + np.linspace(-0.02, 0.02, 401)
        covariance = covariances[best]
        return np.array([covariance / np.sqrt(xx.sum() * yy.sum()), lead, covariance / xx.sum()])


NOTHING = ([0.0], [1.0])


def var1(a, b, c, d, calm=1.0):
    """Return the VAR(1) with the matrix [[a, b], [c, d]] and independent unit shocks."""
    poles = [1, -(a + d), a * d - b * c]
    return Process(
        (((([1, -d], poles), ([0, b], poles)), (([0, c], poles), ([1, -a], poles)))), calm
    )


def delayed(lag, ar, slope=1.0, noise=1.0):
    """Return an AR(1) x, and y = slope * x(t - lag) + white noise."""
    later = np.r_[np.zeros(lag), slope]
    return Process(((([1], [1, -ar]), NOTHING), ((later, [1, -ar]), ([noise], [1]))))


def unrelated(poles, calm=1.0):
    return Process(((([1], poles), NOTHING), (NOTHING, ([1], poles))), calm)


VAR = var1(0.6, -0.2, 0.7, 0.4)
VMA = Process(((([1, 0.5], [1]), ([0, 0.3], [1])), (([0.5, 0.8], [1]), ([1, -0.3], [1]))))
RELATED = {
    "VAR": VAR,
    "VMA": VMA,
    "steep": delayed(3, 0.9),
    "long lead": delayed(25, 0.5),
    "opposite": delayed(1, 0.7, slope=-0.8),
    "weak": delayed(2, 0.5, slope=0.35),
    "calming": var1(0.6, -0.2, 0.7, 0.4, calm=0.4),
}
UNRELATED = {
    "white": unrelated([1]),
    "persistent": unrelated([1, -0.95]),
    "cyclical": unrelated([1, -1.6, 0.85]),
    "calming": unrelated([1, -0.5], calm=0.4),
}
