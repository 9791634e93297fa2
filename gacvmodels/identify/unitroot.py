"""The normalised-bias form of the augmented Dickey-Fuller test."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial
from scipy import linalg, optimize, special
from statsmodels.tsa import adfvalues

from gacvmodels.core.arguments import as_choice, as_int, check_at_most, check_memory
from gacvmodels.core.input.series import as_series
from gacvmodels.core.typing import Array, Data
from gacvmodels.identify.regression import check_rank, lag_matrix, qr_triangle
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary

#: For each trend: its name in MacKinnon's tables, its number of terms, and the alternative.
_TRENDS = {
    "n": ("nc", 0, "it is stationary around zero"),
    "c": ("c", 1, "it is stationary around a constant"),
    "ct": ("ct", 2, "it is stationary around a linear trend"),
}
_LEVELS = (0.01, 0.05, 0.1)
_BIAS, _T_RATIO = "normalised bias", "t ratio"
#: A rejection is in doubt with fewer rows than the first of these and ρ above the second.
_SHORT, _PERSISTENT = 500, 0.8


def normalised_bias_pvalue(statistic: float, trend: str) -> float:
    """Return the lower tail probability from MacKinnon's (1994) tables for the z statistic."""
    table = _TRENDS[trend][0]
    if statistic <= getattr(adfvalues, f"z_star_{table}")[0]:
        at, coef = math.log(-statistic), getattr(adfvalues, f"z_{table}_smallp")[0]
    else:
        at, coef = statistic, getattr(adfvalues, f"z_{table}_largep")[0]
    return float(special.ndtr(polynomial.polyval(at, coef)))


def t_ratio_pvalue(statistic: float, trend: str) -> float:
    """Return the lower tail probability of a Dickey-Fuller t ratio, as ``adfuller`` does."""
    return float(adfvalues.mackinnonp(statistic, trend))


def _combination(triangle: Array, weights: Array, rows: int) -> tuple[float, float]:
    """Return a combination of a regression's coefficients, and its standard error.

    `triangle` is R of the QR factorisation of the regressors followed by the dependent variable.
    """
    rotated = linalg.solve_triangular(triangle[:-1, :-1], weights, trans="T", check_finite=False)
    deviation = abs(triangle[-1, -1]) / math.sqrt(rows - weights.size)
    return float(rotated @ triangle[:-1, -1]), float(deviation * np.linalg.norm(rotated))


class UnitRootTest(HypothesisTest):
    """Test for a unit root by the normalised bias ``T (ρ - 1) / (1 - Σ a_k)``.

    ρ and the a_k come from the augmented Dickey-Fuller regression on T rows. The statistic keeps
    its limiting distribution under GARCH and stochastic volatility.

    Parameters
    ----------
    y : array_like
        The series.
    lags : int, optional
        The number of lagged differences. By default `ic` chooses it.
    trend : {"c", "n", "ct"}
        A constant, nothing, or a constant and a linear trend.
    max_lags : int, optional
        The most lags to consider; by default ``12 (n / 100)**0.25``, and at most n/5 and 48.
    ic : {"bic", "aic"}
        The criterion.

    Attributes
    ----------
    statistic, pvalue : float
        Large negative values reject the unit root.
    rho : float
        The estimated sum of the autoregressive coefficients.
    lags, nobs : int
        The number of lagged differences, and of rows in the regression.
    method : {"normalised bias", "t ratio"}
        The statistic to which `statistic`, `pvalue` and `critical_values` belong.

    Notes
    -----
    statsmodels' ``adfuller`` runs the same regression, but reports the t ratio and chooses the
    lags by AIC, so the p-values can differ widely. For the unemployment rate in ``macrodata`` this
    test gives 0.003. The t ratio gives 0.019 at the same single lag, and 0.107 at AIC's nine lags.
    In a short series whose differences need many lags, this test rejects too often, and
    ``adfuller`` is nearer its level. See :doc:`/identification`.

    The normalised bias fails in two cases, and the t ratio then takes its place. A stationary
    series that has been differenced, or has a strong cycle, can have ``Σ a_k ≥ 1``, which reverses
    the sign. A second unit root puts the divisor near zero, so the differences are tested too, at
    5%. If they may have a unit root, and the normalised bias has a p-value below 0.1, the
    statistic with the larger p-value is reported. A series with both problems is refused.

    References
    ----------
    Chen, S., Min, W. and Chen, R. Model identification for time series with dependent
    innovations, Theorem 3.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> shocks = gm.simulate_garch(500, alpha=0.1, beta=0.8, rng=0)
    >>> gm.UnitRootTest(shocks.cumsum()).pvalue > 0.05, gm.UnitRootTest(shocks).pvalue < 0.001
    (True, True)
    """

    _stored: ClassVar = {
        "sample": "_sample",
        "trend": "trend",
        "rule": "_rule",
        "lags": "lags",
        "nobs": "nobs",
        "rho": "rho",
        "method": "method",
        "second_root": "_second_root",
    }
    method = _BIAS
    _second_root = False

    def __init__(
        self,
        y: Data,
        *,
        lags: int | None = None,
        trend: str = "c",
        max_lags: int | None = None,
        ic: str = "bic",
    ) -> None:
        series, ic = as_series(y), as_choice(ic, "ic", ("bic", "aic"))
        self.trend, self._sample = as_choice(trend, "trend", _TRENDS), series.sample()
        self.null, self.alternative = "the series has a unit root", _TRENDS[self.trend][2]
        demean = self.trend != "n"
        values = series.standardised() if demean else series.values / series.values.std()
        self._rule = ic if lags is None else ""
        if lags is None:
            lags = self._choose_lags(values, max_lags)
        elif max_lags is not None:
            raise ValueError("lags fixes the number of lags, so max_lags has no use. Give one.")
        self.lags = self._check_lags(lags, "lags")
        self.nobs = series.nobs - 1 - self.lags
        self._test(self._triangle(values, self.lags))

    def _test(self, triangle: Array) -> None:
        """Set the statistic and its p-value from the regression."""
        columns, level = np.arange(len(triangle) - 1), _TRENDS[self.trend][1]
        slope, slope_bse = _combination(triangle, np.where(columns == level, 1.0, 0.0), self.nobs)
        short_run, _ = _combination(triangle, np.where(columns > level, 1.0, 0.0), self.nobs)
        self.rho, self._second_root = 1 + slope, self._may_have_second_root(triangle)
        if short_run >= 1 and self._second_root:
            raise ValueError(
                f"The differences of {self._sample.name} look non-stationary themselves: their "
                f"coefficients sum to {short_run:.3f}. Difference the series and test that."
            )
        t_ratio = slope / slope_bse
        if short_run < 1:
            self.method, self.statistic = _BIAS, self.nobs * slope / (1 - short_run)
            self.pvalue = normalised_bias_pvalue(self.statistic, self.trend)
            doubtful = self._second_root and self.pvalue < max(_LEVELS)
            if not doubtful or self.pvalue >= t_ratio_pvalue(t_ratio, self.trend):
                return
        self.method, self.statistic = _T_RATIO, t_ratio
        self.pvalue = t_ratio_pvalue(t_ratio, self.trend)

    def _may_have_second_root(self, triangle: Array) -> bool:
        """Return whether the differences fail to reject a unit root of their own at 5%.

        Without the level, the regression is the Dickey-Fuller regression of the differences.
        """
        if self.lags == 0:
            return False
        level = _TRENDS[self.trend][1]
        without_level = qr_triangle([np.delete(triangle, level, axis=1)])
        weights = np.r_[np.zeros(level), np.ones(self.lags)]
        root, root_bse = _combination(without_level, weights, self.nobs)
        _, five_percent, _ = adfvalues.mackinnoncrit(1, self.trend)
        return bool((root - 1) / root_bse > five_percent)

    def _check_lags(self, lags: Any, name: str) -> int:
        nobs, lags = self._sample.nobs, as_int(lags, name)
        reason = f"a regression on {nobs} observations needs more rows than terms"
        check_at_most(lags, (nobs - 4 - _TRENDS[self.trend][1]) // 2, name, reason)
        check_memory(4 * lags * (lags + 4096), f"{name}={lags}")
        return lags

    def _triangle(self, values: Array, lags: int) -> Array:
        """Return R for the columns: trend, level, lagged differences, difference."""
        changes = np.diff(values)
        trend = np.vander(np.linspace(-1, 1, changes.size - lags), _TRENDS[self.trend][1])
        triangle = qr_triangle([trend, values[lags:-1], lag_matrix(changes, lags), changes[lags:]])
        check_rank(triangle, self._sample.name)
        return triangle

    def _choose_lags(self, values: Array, max_lags: int | None) -> int:
        if max_lags is None:
            max_lags = min(int(12 * (values.size / 100) ** 0.25), values.size // 5, 48)
        last = self._check_lags(max_lags, "max_lags")
        squares = np.cumsum(self._triangle(values, last)[::-1, -1] ** 2)[last::-1]
        rows = values.size - 1 - last
        penalty = 2 if self._rule == "aic" else math.log(rows)
        return int(np.argmin(rows * np.log(squares) + penalty * np.arange(last + 1)))

    @property
    def critical_values(self) -> pd.Series:
        """The asymptotic 1%, 5% and 10% points."""
        pvalue = normalised_bias_pvalue if self.method == _BIAS else t_ratio_pvalue
        points = {
            f"{level:.0%}": optimize.brentq(
                lambda z, level: pvalue(z, self.trend) - level, -60, 0, (level,)
            )
            for level in _LEVELS
        }
        return pd.Series(points, name="critical value")

    def summary(self) -> Summary:
        """Return the summary of the test.

        Returns
        -------
        Summary
            The statistic, its p-value and its critical values.
        """
        facts = {
            **self._sample.facts(),
            "Trend": self.trend,
            "Lags": f"{self.lags} (by {self._rule.upper()})" if self._rule else f"{self.lags}",
            "Root (rho)": self.rho,
        }
        points = ", ".join(f"{z:.2f} ({level})" for level, z in self.critical_values.items())
        notes = [f"Critical values: {points}."]
        if self._second_root:
            notes.append(
                "The differences may have a unit root too: a test of them does not reject one at "
                "5%. The series may need differencing twice."
            )
        if self.method == _T_RATIO:
            notes.append(
                "The statistic is the t ratio. The normalised bias divides by one minus the sum "
                "of the lagged differences' coefficients, which here is negative or too uncertain."
            )
        elif self.pvalue < max(_LEVELS) and self.nobs < _SHORT and self.rho > _PERSISTENT:
            notes.append(
                "In a series this short, the normalised bias rejects too often if the differences "
                "need many lags. Check the verdict against statsmodels' adfuller."
            )
        form = "Normalised Bias" if self.method == _BIAS else "t Ratio"
        return self._report(f"Augmented Dickey-Fuller Test ({form})", facts, notes=notes)
