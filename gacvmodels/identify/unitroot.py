"""The normalised-bias form of the augmented Dickey-Fuller test."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import polynomial
from scipy import linalg, optimize, special
from statsmodels.tsa import adfvalues

from gacvmodels.core.arguments import as_choice, as_int, check_at_most, check_memory
from gacvmodels.core.series import as_series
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


def normalised_bias_pvalue(statistic: float, trend: str) -> float:
    """Return the lower tail probability from MacKinnon's (1994) tables for the z statistic."""
    table = _TRENDS[trend][0]
    if statistic <= getattr(adfvalues, f"z_star_{table}")[0]:
        at, coef = math.log(-statistic), getattr(adfvalues, f"z_{table}_smallp")[0]
    else:
        at, coef = statistic, getattr(adfvalues, f"z_{table}_largep")[0]
    return float(special.ndtr(polynomial.polyval(at, coef)))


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
        triangle = self._triangle(values, self.lags)
        coef = linalg.solve_triangular(triangle[:-1, :-1], triangle[:-1, -1])
        slope, short_run = coef[-1 - self.lags], coef[coef.size - self.lags :].sum()
        if short_run >= 1:
            raise ValueError(
                f"The differences of {series.name} look non-stationary themselves: their "
                f"coefficients sum to {short_run:.3f}. Difference the series and test that."
            )
        self.rho, self.statistic = float(1 + slope), float(self.nobs * slope / (1 - short_run))
        self.pvalue = normalised_bias_pvalue(self.statistic, self.trend)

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
        points = {
            f"{level:.0%}": optimize.brentq(
                lambda z, level: normalised_bias_pvalue(z, self.trend) - level, -60, 0, (level,)
            )
            for level in (0.01, 0.05, 0.1)
        }
        return pd.Series(points, name="critical value")

    def summary(self) -> Summary:
        """Return the summary of the test."""
        facts = {
            **self._sample.facts(),
            "Trend": self.trend,
            "Lags": f"{self.lags}" + f" (by {self._rule.upper()})" * bool(self._rule),
            "Root (rho)": self.rho,
        }
        points = ", ".join(f"{z:.2f} ({level})" for level, z in self.critical_values.items())
        title = "Augmented Dickey-Fuller Test (Normalised Bias)"
        return self._report(title, facts, notes=[f"Critical values: {points}."])
