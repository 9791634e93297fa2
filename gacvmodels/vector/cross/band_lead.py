"""The lead over a band of periods: the shift at which two series' cycles are most correlated."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from gacvmodels.core.typing import Array
from gacvmodels.vector.cross.largest import largest_correlation_pvalue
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

    The estimates in `spectrum` are summed. Those in `smooth` may be the same, and are precise
    enough to weigh the frequencies. If `independent`, each frequency has errors of its own, as
    the ordinates of a periodogram do. Otherwise all share those of a model's parameters.
    """

    spectrum: PairSpectrum
    smooth: PairSpectrum
    weights: Array
    independent: bool

    def measure(self, alpha: float) -> BandLead:
        """Find the lead, and return it with the correlation and the gain at that shift.

        Cycles repeat, so the correlation has several peaks. Of those that cannot be told from
        the highest, the one nearest the pair's delay is reported, and the intervals span them all.
        """
        step, places = self._grid()
        (xx, _), (yy, _) = self._variances
        heights = np.abs([self._covariance(step * at) for at in places]) / np.sqrt(xx * yy)
        covariance = self._null_covariance(step, places)
        pvalue = largest_correlation_pvalue(np.minimum(heights, _LARGEST), covariance)
        peaks = [self._summit(step * at, step) for at in _peaks(places, heights)]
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

    def _grid(self) -> tuple[float, Array]:
        """Return a step, and its multiples to try: a typical period around zero and the delay."""
        pair = self.smooth
        power = self.weights * np.sqrt(pair.xx * pair.yy)
        step = 2 * np.pi / np.sqrt(power @ pair.freq**2 / power.sum()) / _STEPS
        around = np.arange(-_STEPS, _STEPS + 1)
        return step, np.union1d(around, around + round(pair.delay / step))

    def _null_covariance(self, step: float, places: Array) -> Array:
        """Return the covariance of the correlations on the grid, if the series are unrelated."""
        pair = self.smooth
        shares = pair.xx * pair.yy / (self.weights @ pair.xx) / (self.weights @ pair.yy)
        errors = pair.null_errors * (self.weights * np.sqrt(shares))[:, None]
        if not self.independent:
            summed = (np.exp(-1j * step * np.outer(places, pair.freq)) @ errors).real
            return summed @ summed.T
        # An ordinate errs alike in all directions, so only the distance between shifts matters.
        variances = np.sum(np.abs(errors) ** 2, axis=1) / 2
        distances, position = np.unique(np.abs(places[:, None] - places), return_inverse=True)
        covariances = np.array([variances @ np.cos(step * gap * pair.freq) for gap in distances])
        return covariances[position].reshape(places.size, places.size)

    def _summit(self, start: float, step: float) -> float:
        """Return the shift, within a step of `start`, of the largest correlation."""
        found = optimize.minimize_scalar(
            lambda offset: -abs(self._covariance(start + offset * step)),
            bounds=(-1, 1),
            method="bounded",
            options={"xatol": 1e-8},
        )
        # A smooth peak cannot be placed more finely, and a lead of zero should be exactly zero.
        return float(start + round(found.x, 6) * step)

    def _as_high(self, peaks: list[float], alpha: float) -> list[float]:
        """Return the peaks that are not significantly lower than the highest."""
        top, top_errors = self._correlation(max(peaks, key=lambda at: abs(self._covariance(at))))
        critical, kept = special.stdtrit(self.spectrum.dof, max(1 - alpha, 0.5)), []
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


def _peaks(places: Array, heights: Array) -> Array:
    """Return the places that are higher than both their neighbours, or else the highest."""
    is_peak = (heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:])
    is_peak &= places[2:] - places[:-2] == 2
    return places[1:-1][is_peak] if is_peak.any() else places[[heights.argmax()]]
