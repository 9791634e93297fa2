"""The lead over a band of periods: the shift at which two series' cycles are most correlated."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from gacvmodels.core.typing import Array
from gacvmodels.vector.cross.pair import LEAST_UNEXPLAINED, PairSpectrum, t_quantile

#: The search takes this many steps in the band's typical period.
_STEPS = 12
_LARGEST = np.sqrt(1 - LEAST_UNEXPLAINED)


class BandLead(NamedTuple):
    """What a band says of a pair.

    Attributes
    ----------
    table : DataFrame
        The correlation, the lead and the gain.
    pvalue : float
        For the hypothesis that the series are unrelated in the band, at any of the shifts tried.
    rivals : list of tuple
        The correlation and the lead at each other shift that fits about as well.
    """

    table: pd.DataFrame
    pvalue: float
    rivals: list[tuple[float, float]]


@dataclass(frozen=True)
class BandSpectrum:
    """A pair's spectrum at the nodes of a sum over a band.

    If `independent`, each frequency has errors of its own, as the ordinates of a periodogram do.
    Otherwise all share the same, those of a model's parameters.
    """

    spectrum: PairSpectrum
    weights: Array
    independent: bool

    def measure(self, alpha: float) -> BandLead:
        """Find the lead, and return it with the correlation and the gain at that shift.

        Cycles repeat, so the correlation has several peaks. Of those that cannot be told from
        the highest, the one nearest the pair's delay is reported, and the intervals span them all.
        """
        grids = self._grids()
        heights, pvalue = self._scan(grids)
        peaks = [
            self._summit(grid, at)
            for grid, height in zip(grids, heights, strict=True)
            for at in np.flatnonzero(_is_peak(height))
        ]
        peaks = sorted(self._as_high(peaks, alpha), key=lambda at: abs(at - self.spectrum.delay))
        tables = np.array([self._estimates(shift, alpha) for shift in peaks])
        table = tables[0].copy()
        table[:, 2], table[:, 3] = tables[:, :, 2].min(axis=0), tables[:, :, 3].max(axis=0)
        if pvalue >= alpha:
            table[:, 2] = np.minimum(table[:, 2], [0.0, -np.inf, 0.0])
            table[:, 3] = np.maximum(table[:, 3], [0.0, np.inf, 0.0])
        frame = pd.DataFrame(
            table, ["correlation", "lead", "gain"], ["estimate", "std_err", "lower", "upper"]
        )
        return BandLead(frame, pvalue, [(rival[0, 0], rival[1, 0]) for rival in tables[1:]])

    def _grids(self) -> list[Array]:
        """Return the shifts to try: a typical period on each side of zero, and of the delay."""
        pair = self.spectrum
        power = self.weights * np.sqrt(pair.xx * pair.yy)
        step = 2 * np.pi / np.sqrt(power @ pair.freq**2 / power.sum()) / _STEPS
        around, far = np.arange(-_STEPS, _STEPS + 1), round(pair.delay / step)
        if abs(far) > 2 * _STEPS:
            return [step * around, step * (around + far)]
        return [step * np.arange(min(far, 0) - _STEPS, max(far, 0) + _STEPS + 1)]

    def _scan(self, grids: list[Array]) -> tuple[list[Array], float]:
        """Return the absolute correlations, and a p-value that allows for the search.

        It is Rice's bound, from the length of the path that the direction of the error takes.
        """
        heights, largest, length = [], 0.0, 0.0
        for grid in grids:
            height, previous = np.empty(grid.size), None
            for at, shift in enumerate(grid):
                value, errors = self._fisher(shift)
                size = np.linalg.norm(errors)
                height[at], largest = abs(value), max(largest, abs(value) / size)
                if previous is not None:
                    length += np.arccos(min(abs(previous @ errors) / size, 1.0))
                previous = errors / size
            heights.append(height)
        dof = self.spectrum.dof
        crossings = length / np.pi * (1 + largest**2 / dof) ** ((1 - dof) / 2)
        return heights, float(min(2 * len(grids) * special.stdtr(dof, -largest) + crossings, 1.0))

    def _summit(self, grid: Array, at: int) -> float:
        """Return the shift, within a step of a point of the grid, of the largest correlation."""
        step = grid[1] - grid[0]
        found = optimize.minimize_scalar(
            lambda offset: -abs(self._covariance(grid[at] + offset * step)),
            bounds=(-1, 1),
            method="bounded",
            options={"xatol": 1e-8},
        )
        return float(grid[at] + found.x * step)

    def _as_high(self, peaks: list[float], alpha: float) -> list[float]:
        """Return the peaks that are not significantly lower than the highest."""
        top, top_errors = self._correlation(max(peaks, key=lambda at: abs(self._covariance(at))))
        critical, kept = t_quantile(self.spectrum.dof, alpha), []
        for shift in peaks:
            value, errors = self._correlation(shift)
            error = np.linalg.norm(np.sign(top) * top_errors - np.sign(value) * errors)
            if abs(top) - abs(value) <= critical * error:
                kept.append(shift)
        return kept

    def _estimates(self, shift: float, alpha: float) -> Array:
        """Return the rows of the table at one peak."""
        pair, (xx, xx_errors), _ = self.spectrum, *self._variances
        fisher, fisher_errors = self._fisher(shift)
        turn = np.exp(-1j * pair.freq * shift)
        turned = pair.xy_errors * turn[:, None]
        # At a peak the slope of the covariance is zero, so its error moves the peak.
        curvature = self.weights @ (pair.freq**2 * (pair.xy * turn).real)
        lead_errors = self._summed(pair.freq[:, None] * turned.imag) / curvature
        gain = self._covariance(shift) / xx
        gain_errors = (self._summed(turned.real) - gain * xx_errors) / xx
        estimates = np.array([fisher, shift, gain])
        errors = np.linalg.norm([fisher_errors, lead_errors, gain_errors], axis=1)
        margins = t_quantile(pair.dof, alpha) * errors
        rows = np.column_stack([estimates, errors, estimates - margins, estimates + margins])
        rows[0] = np.tanh(rows[0])
        rows[0, 1] = errors[0] / np.cosh(fisher) ** 2
        rows[2] *= pair.gain_unit
        return rows

    def _covariance(self, shift: float) -> float:
        pair = self.spectrum
        return float(self.weights @ (pair.xy * np.exp(-1j * pair.freq * shift)).real)

    def _fisher(self, shift: float) -> tuple[float, Array]:
        """Return artanh of the correlation, and its errors."""
        value, errors = self._correlation(shift)
        # The derivative of artanh is no guide to a correlation within its own error of one.
        return float(np.arctanh(value)), errors / max(1 - value**2, float(np.linalg.norm(errors)))

    def _correlation(self, shift: float) -> tuple[float, Array]:
        """Return the correlation of x with y `shift` observations later, and its errors."""
        pair, (xx, xx_errors), (yy, yy_errors) = self.spectrum, *self._variances
        turn = np.exp(-1j * pair.freq * shift) / np.sqrt(xx * yy)
        value = np.clip(self.weights @ (pair.xy * turn).real, -_LARGEST, _LARGEST)
        errors = self._summed((pair.xy_errors * turn[:, None]).real)
        errors -= value / 2 * (xx_errors / xx + yy_errors / yy)
        return float(value), errors

    @cached_property
    def _variances(self) -> list[tuple[float, Array]]:
        """The variances of x and of y in the band, each with its errors."""
        pair = self.spectrum
        parts = (pair.xx, pair.xx_errors), (pair.yy, pair.yy_errors)
        return [(float(self.weights @ part), self._summed(errors)) for part, errors in parts]

    def _summed(self, errors: Array) -> Array:
        """Return the errors of a sum over the band, given those of its terms."""
        if self.independent:
            return (self.weights[:, None] * errors).ravel()
        return self.weights @ errors


def _is_peak(heights: Array) -> Array:
    """Mark the local maxima inside a grid, or its highest point if it has none."""
    inner = (heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:])
    return np.r_[False, inner, False] if inner.any() else heights == heights.max()
