"""A pair's spectral matrix with its sampling errors, and the measures at each frequency."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.typing import Array

#: The least share of a spectrum left unexplained, so that a perfect copy has finite errors.
LEAST_UNEXPLAINED = 1e-12


@dataclass(frozen=True)
class PairSpectrum:
    """Estimates of the spectra of x and y and of their cross-spectrum, free of units.

    The sampling error of each is a row of its ``_errors`` times one vector of independent
    standard normal variables. The error of any measure follows by differentiating it.

    Attributes
    ----------
    freq, xx, yy, xy : ndarray
        Frequencies, and the estimates there. The angle of `xy` is positive where x leads.
    xx_errors, yy_errors, xy_errors : ndarray
        A row for each frequency.
    dof : float or ndarray
        The degrees of freedom with which the errors were estimated.
    gain_unit : float
        What turns a gain into units of y for each unit of x.
    delay : int
        The lead of x at which the series, once whitened, are most correlated.
    """

    freq: Array
    xx: Array
    yy: Array
    xy: Array
    xx_errors: Array
    yy_errors: Array
    xy_errors: Array
    dof: float | Array
    gain_unit: float
    delay: int

    @cached_property
    def coherency(self) -> Array:
        """The complex correlation at each frequency."""
        return self.xy / np.sqrt(self.xx * self.yy)

    @cached_property
    def _unexplained(self) -> Array:
        return np.maximum(1 - np.abs(self.coherency) ** 2, LEAST_UNEXPLAINED)

    @cached_property
    def _turned_errors(self) -> Array:
        """The errors of `xy` over the root of ``xx * yy``: real along `xy`, imaginary across."""
        turn = np.exp(-1j * np.angle(self.xy)) / np.sqrt(self.xx * self.yy)
        return self.xy_errors * turn[:, None]

    @cached_property
    def _fisher_errors(self) -> Array:
        """The errors of ``artanh |coherency|``, whose size does not depend on the coherence."""
        relative = self.xx_errors / self.xx[:, None] + self.yy_errors / self.yy[:, None]
        errors = self._turned_errors.real - np.abs(self.coherency)[:, None] * relative / 2
        return errors / self._unexplained[:, None]

    @cached_property
    def null_errors(self) -> Array:
        """The errors that `coherency` would have if the series were unrelated."""
        across = self._turned_errors.imag / np.sqrt(self._unexplained)[:, None]
        return (self._fisher_errors + 1j * across) * np.exp(1j * np.angle(self.xy))[:, None]

    def _critical_odds(self, alpha: float) -> Array:
        """Return the level that C / (1 - C) exceeds with chance `alpha` if coherence C is zero.

        It is a multiple of an F variable, with two degrees of freedom if the errors are alike in
        all directions. Towards frequencies 0 and π, where `xy` is real, they fall to one.
        """
        errors = self.null_errors
        mean = np.sum(np.abs(errors) ** 2, axis=1)
        directions = 2 / (1 + (np.abs(np.sum(errors**2, axis=1)) / mean) ** 2)
        return mean * _f_quantile(directions, self.dof, alpha)

    def threshold(self, alpha: float) -> Array:
        """Return the squared coherence that is significant at level `alpha`."""
        odds = self._critical_odds(alpha)
        return odds / (1 + odds)

    def significant(self, alpha: float) -> Array:
        """Mark the frequencies at which the coherence is significant."""
        return np.abs(self.coherency) ** 2 > self.threshold(alpha)

    def coherence(self, alpha: float) -> pd.DataFrame:
        """Return the squared coherence, with intervals from the scale of artanh of its root."""
        root = np.minimum(np.abs(self.coherency), np.sqrt(1 - LEAST_UNEXPLAINED))
        error = np.linalg.norm(self._fisher_errors, axis=1)
        least = np.arcsinh(np.sqrt(self._critical_odds(alpha)))
        limits = _modulus_limits(np.arctanh(root), t_quantile(self.dof, alpha) * error, least)
        return self._table(root**2, 2 * root * self._unexplained * error, np.tanh(limits) ** 2)

    def gain(self, alpha: float) -> pd.DataFrame:
        """Return the modulus of the regression of y on x."""
        root, ratio = np.abs(self.coherency), self.gain_unit * np.sqrt(self.yy / self.xx)
        errors = self._turned_errors.real - (root / self.xx)[:, None] * self.xx_errors
        error = np.linalg.norm(errors, axis=1)
        least = np.sqrt(self._critical_odds(alpha) * self._unexplained)
        limits = _modulus_limits(root, t_quantile(self.dof, alpha) * error, least)
        return self._table(ratio * root, ratio * error, ratio * limits)

    def phase(self, alpha: float, opposite: bool) -> pd.DataFrame:
        """Return the phase of x over y, or over -y; without coherence, any angle is possible."""
        significant = self.significant(alpha)
        estimate = self._unwrapped(-self.coherency if opposite else self.coherency, significant)
        root = np.maximum(np.abs(self.coherency), LEAST_UNEXPLAINED)
        error = np.linalg.norm(self._turned_errors.imag, axis=1) / root
        sine = np.minimum(t_quantile(self.dof, alpha) * error, 1.0)
        margin = np.where(significant, np.arcsin(sine), np.pi)
        return self._table(estimate, error, np.array([estimate - margin, estimate + margin]))

    def moves_against(self) -> bool:
        """Tell whether y, taken over all frequencies, falls after x has risen."""
        return bool(np.sum(self.coherency * np.exp(-1j * self.freq * self.delay)).real < 0)

    def _unwrapped(self, coherency: Array, significant: Array) -> Array:
        """Return angles on the turn nearest to the pair's delay, continuous while significant."""
        line = self.freq * self.delay
        if np.sum(coherency * np.exp(-1j * line)).real < 0:
            # Half a cycle ahead is half a cycle behind; take the side of the slow cycles.
            line = line + np.copysign(np.pi, np.sum(coherency.imag / self.freq))
        departure = np.angle(coherency * np.exp(-1j * line))
        turns = np.unwrap(departure) - departure
        continues = np.r_[False, significant[1:] & significant[:-1]]
        run_start = np.maximum.accumulate(np.where(continues, 0, np.arange(line.size)))
        return line + departure + turns - turns[run_start]

    def _table(self, estimate: Array, error: Array, limits: Array) -> pd.DataFrame:
        columns = {"estimate": estimate, "std_err": error, "lower": limits[0], "upper": limits[1]}
        return pd.DataFrame(columns, pd.Index(self.freq, name="frequency", copy=True))


def t_quantile(dof: float | Array, alpha: float) -> Array:
    """Return two-sided critical values of Student's t."""
    distinct, position = np.unique(np.round(dof, 6), return_inverse=True)
    return special.stdtrit(distinct, 1 - alpha / 2)[position].reshape(np.shape(dof))


def _f_quantile(directions: Array, dof: float | Array, alpha: float) -> Array:
    """Return critical values of F, computing those that many frequencies share only once."""
    distinct, position = np.unique(np.round(directions + 1j * dof, 6), return_inverse=True)
    return special.fdtri(distinct.real, distinct.imag, 1 - alpha)[position]


def _modulus_limits(estimate: Array, margin: Array, least: Array) -> Array:
    """Return limits for the modulus of a complex estimate, which noise biases upwards.

    The lower limit is shifted down, to leave zero just where the estimate passes `least`, its
    critical value. The upper is shifted by half as much, which is about the bias. Together they
    come close to inverting Rice's distribution.
    """
    excess = least**2 - margin**2
    lower = np.sqrt(np.maximum(estimate**2 - excess, 0.0)) - margin
    upper = np.sqrt(np.maximum(estimate**2 - excess / 2, 0.0)) + margin
    return np.array([np.clip(lower, 0, estimate), np.maximum(upper, estimate)])
