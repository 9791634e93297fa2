"""Where a fitted spectrum rises or falls by more than its standard error can explain."""

from __future__ import annotations

import numpy as np
from scipy import special

from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.likelihoods.information import finite_jacobian
from gacvmodels.report.summary import row_norms
from gacvmodels.spectra.base import shape_of
from gacvmodels.spectra.factors import lag_sum

_POINTS_PER_LAG, _LEAST_POINTS = 32, 2048
_CHUNK = 4096
#: Where the slope is this many standard errors below zero, noise will not pass for a rise.
_CLEAR = 2.0


def search_grid(fitted: FittedModel) -> Array:
    """Return frequencies inside (0, π) that are close enough to follow every turn of the model."""
    count = int(max(_POINTS_PER_LAG * shape_of(fitted.fit.spectrum).degree, _LEAST_POINTS))
    return np.pi * (np.arange(count) + 0.5) / count


def log_slope(fitted: FittedModel, freq: Array) -> Array:
    """Return the derivative of ln f by the frequency."""
    slope = -fitted.parameters.d / np.tan(freq / 2)
    for a, lam, period in fitted.parameters.terms:
        weighted = lag_sum(a * np.arange(1, a.size + 1), period * freq)
        with np.errstate(all="ignore"):
            slope += 2 * period * (weighted / (1 + lam * lag_sum(a, period * freq))).imag
    return slope


class SlopeTest:
    """The z statistic of the spectrum's slope at every frequency, under the fit's covariance.

    The slope of ln f is first multiplied by each factor raised to its link. That keeps its sign
    and removes its denominators, which makes it nearly linear in the parameters even beside a
    sharp peak. The grid has points between any two of `peaks`, however close they are.
    """

    def __init__(self, fitted: FittedModel, peaks: Array) -> None:
        grid, ends = search_grid(fitted), np.r_[0.0, np.sort(peaks), np.pi]
        between = ends[:-1, None] + np.outer(np.diff(ends), [0.3, 0.7])
        self._fitted, self._step = fitted, 1e-4 / grid.size
        self.grid = np.union1d(grid, between)
        if fitted.specification.d is None:
            # Any d below zero makes a rise from the origin, where there are no data to check it.
            self.grid = self.grid[self.grid >= min(2 * np.pi / fitted.likelihood.nobs, grid[-1])]

        self.z, self._angles = np.empty(self.grid.size), np.empty(self.grid.size - 1)
        for start in range(0, self.grid.size, _CHUNK):
            chunk = slice(start, start + _CHUNK + 1)
            self.z[chunk], directions = self._standardised(self.grid[chunk])
            chords = np.linalg.norm(np.diff(directions, axis=0), axis=1)
            self._angles[start : start + _CHUNK] = 2 * np.arcsin(np.minimum(chords / 2, 1))

    def _standardised(self, freq: Array) -> tuple[Array, Array]:
        """Return z, and the unit vectors whose products are the correlations of its errors."""
        fitted, step = self._fitted, self._step
        spec, terms = fitted.specification, fitted.parameters.terms
        links = np.zeros(spec.shape_size)
        for block, term in zip(spec.blocks, terms, strict=True):
            links[block.coefficients] = term.lam
            if block.link is not None:
                links[block.link] = term.lam
        links = np.insert(links, spec.scale, 0.0)

        slope = np.nan_to_num(log_slope(fitted, freq), posinf=0.0, neginf=0.0)
        below, above = (finite_jacobian(spec, terms, freq + shift) for shift in (-step, step))
        gradient = (above - below) / (2 * step) + np.outer(links, slope) * (above + below) / 2
        errors = gradient.T @ fitted.spectral_root
        bse = row_norms(errors).clip(1e-100)
        return slope / bse, errors / bse[:, None]

    def pvalue(self, z: Array, sign: int) -> Array:
        """Return about the most chance that noise shows a rise (`sign` 1) or fall (-1) of `z`.

        It is the expected Euler characteristic of the pairs of frequencies whose contrast exceeds
        `z`. Their edge is the slope, whose length is the angle through which its error turns.
        Their area is that of a flat spectrum with this length. Scheffé's bound is smaller where
        few parameters make many peaks, as seasonal ones do.
        """
        length = self._angles[sign * self.z[1:] > -_CLEAR].sum()
        area = length**2 / 7
        crossings = length / (2 * np.pi) + area * z / (2 * np.pi) ** 1.5
        euler = special.ndtr(-z) + crossings * np.exp(-(z**2) / 2)
        scheffe = special.chdtrc(self._fitted.specification.shape_size, z**2)
        # Below 1 the first formula need not fall with z.
        return np.where(z > 1, np.minimum(euler, scheffe), scheffe)

    def flat_around(self, peaks: Array, critical: Array) -> tuple[Array, Array]:
        """Return the ends of the stretch around each peak in which |z| stays below its limit."""
        ends, sizes = np.empty((peaks.size, 2)), np.abs(self.z)
        for row, (peak, limit) in enumerate(zip(peaks, critical, strict=True)):
            steep = np.r_[0.0, self.grid[sizes > limit], np.pi]
            after = np.searchsorted(steep, peak)
            ends[row] = steep[after - 1 : after + 1]

        inside = (ends > 0) & (ends < np.pi)
        rows = np.nonzero(inside)[0]
        near, far = peaks[rows], ends[inside]
        for _ in range(24):
            middle = (near + far) / 2
            flat = np.abs(self._standardised(middle)[0]) <= critical[rows]
            near, far = np.where(flat, middle, near), np.where(flat, far, middle)
        ends[inside] = far
        return ends[:, 0], ends[:, 1]
