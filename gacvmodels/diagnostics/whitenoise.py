"""Tests for white noise on a power of the periodogram."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import linalg, special

from gacvmodels.core.arguments import as_choice, check_memory
from gacvmodels.core.gamma import log_moment_ratio, variance_factor
from gacvmodels.core.periodogram import Periodogram
from gacvmodels.core.pooling import (
    PooledPeriodogram,
    as_power,
    choose_lags,
    choose_pool,
    pool_sums,
)
from gacvmodels.core.series import as_series
from gacvmodels.core.typing import Array, Data
from gacvmodels.diagnostics.projection import free_cosines, orthonormal_rows
from gacvmodels.diagnostics.residuals import Residuals
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary

_DEFAULT_LAGS = 10
#: Milhøj's variance is of order p⁴, and is lost to rounding nearer zero than this.
_LEAST_POWER = 1e-4
_NULL = "the series is white noise"
_ASSUMPTION = "The test assumes independence, and rejects too often under GARCH: see RobustACF."


class PortmanteauTest(HypothesisTest):
    """Test that the first generalised autocorrelations are all zero.

    Parameters
    ----------
    y : array_like
        The series. For the residuals of a model, use `from_results`.
    power : float
        Any value but 0. Powers below 1 give a more accurate size than the usual test has.
    nlags : int, optional
        The number of lags; 10 by default, or fewer in a short series.
    pool : int, optional
        As in `GACF`.
    method : {"centred", "box-pierce", "ljung-box"}
        The centred statistic allows for the mean and covariance that the autocorrelations have
        on a finite grid of frequencies. The others reject too often in short series.

    Attributes
    ----------
    statistic, pvalue : float
        The statistic and its chi-square tail probability.
    df, nlags, pool : int
        The degrees of freedom, and the settings used.

    References
    ----------
    Proietti, T. and Luati, A. (2015). The generalised autocovariance function, section 6.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> y = gm.ARFIMASpectrum(ma=[0.3]).simulate(400, rng=0)
    >>> test = gm.PortmanteauTest(y)
    >>> test.df, test.pvalue < 0.01
    (10, True)
    """

    def __init__(
        self,
        y: Data,
        *,
        power: float = 0.5,
        nlags: int | None = None,
        pool: int | None = None,
        method: str = "centred",
    ) -> None:
        series = as_series(y)
        self.method = as_choice(method, "method", ("centred", "box-pierce", "ljung-box"))
        self._sample, self.null = series.sample(), _NULL
        self._configure(power, nlags, pool, _DEFAULT_LAGS)
        pooled = PooledPeriodogram(Periodogram.of(series.values), self.pool, self.power)
        gacf = pooled.gacf(self.power, self.nlags)[0][1:]
        if self.method == "centred":
            self._conclude(self.pool * _centred_form(pooled, gacf), self.nlags)
        else:
            lags, nobs = np.arange(1, self.nlags + 1), series.nobs
            weights = (nobs + 2) / (nobs - lags) if self.method == "ljung-box" else 1.0
            self._conclude(pooled.nobs * np.sum(weights * gacf**2), self.nlags)

    @classmethod
    def from_results(
        cls, res: Any, *, power: float = 0.5, nlags: int | None = None, pool: int | None = None
    ) -> PortmanteauTest:
        """Test the residuals of a fitted model, allowing for its estimated parameters.

        The centred statistic is used, with the model's scores projected out. A lag that the
        model fits exactly adds no degree of freedom.

        Parameters
        ----------
        res : results
            As in `SpectralGOF.from_results`.
        power, nlags, pool
            As in the constructor; by default there is one more lag for each parameter.
        """
        residuals, test = Residuals.of(res), cls.__new__(cls)
        freq, ratios, basis = residuals.ratios()
        test.method, test._sample = "centred", residuals.sample
        test.null = f"the errors of {residuals.label} are white noise"
        test._configure(power, nlags, pool, _DEFAULT_LAGS + len(basis) - 1)
        check_memory(4 * freq.size * test.nlags / test.pool, f"nlags={test.nlags}")
        freq, ratios, basis = (pool_sums(x, test.pool) / test.pool for x in (freq, ratios, basis))
        weights = ratios.size * special.softmax(test.power * np.log(ratios))
        cosines = free_cosines(freq, orthonormal_rows(basis), test.nlags)
        scores = np.array([cosine @ (weights - 1) for _, cosine in cosines])
        if not scores.size:
            raise ValueError(
                f"{residuals.label} fits the first {test.nlags} lags exactly, which leaves nothing "
                "to test. Raise nlags above the number of parameters."
            )
        test._conclude(test.pool * scores @ scores, scores.size)
        return test

    def _configure(self, power: Any, nlags: Any, pool: Any, default: int) -> None:
        self.power, nobs = as_power(power), self._sample.nobs
        self.pool = choose_pool(pool, self.power, nobs, lags=default if nlags is None else nlags)
        self.nlags = choose_lags(nlags, nobs, self.pool, default=default)

    def _conclude(self, squares: float, df: int) -> None:
        self.statistic, self.df = float(squares / variance_factor(self.pool, self.power)), df
        self.pvalue = float(special.chdtrc(df, self.statistic))
        self.alternative = f"there is serial correlation up to lag {self.nlags}"

    def summary(self) -> Summary:
        """Return the summary of the test."""
        facts = {
            **self._sample.facts(),
            "Power": f"{self.power:.4g}",
            "Pool": self.pool,
            "Method": self.method,
            "Lags": self.nlags,
            "Distribution": f"chi2({self.df})",
        }
        return self._report("Generalised Portmanteau Test", facts, notes=[_ASSUMPTION])


def _centred_form(pooled: PooledPeriodogram, gacf: Array) -> float:
    """Return ``M (ρ - e)' S⁻¹ (ρ - e)``, for the mean e and covariance S of the grid's cosines."""
    check_memory(6 * gacf.size**2, f"nlags={gacf.size}")
    means = pooled.cosine_means(np.ones(pooled.size), 2 * gacf.size)
    lags = np.arange(1, gacf.size + 1)
    products = (means[lags[:, None] + lags] + means[abs(lags[:, None] - lags)]) / 2
    departure = gacf - means[lags]
    solved = linalg.solve(products - np.outer(means[lags], means[lags]), departure, assume_a="sym")
    return float(pooled.size * departure @ solved)


class MilhojTest(HypothesisTest):
    """Test for white noise at all lags at once, by the flatness of a power of the periodogram.

    Parameters
    ----------
    y : array_like
        The series.
    power : float
        Any value but 0. The cube root makes the statistic nearly normal in short series.
    pool : int, optional
        As in `GACF`, but it must exceed ``-4 * power``. Pooling raises the test's power against
        smooth spectra.

    Attributes
    ----------
    ratio : float
        ``γ_{2p,0} / γ_{p,0}²``: the sum of the squared generalised autocorrelations over all
        lags, which is one for white noise.
    statistic, pvalue : float
        The standardised ratio and its upper normal tail probability.

    References
    ----------
    Proietti, T. and Luati, A. (2015). The generalised autocovariance function, section 6.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> y = gm.ARFIMASpectrum(ma=[0.8]).simulate(400, rng=0)
    >>> gm.MilhojTest(y).pvalue < 0.01
    True
    """

    def __init__(self, y: Data, *, power: float = 1 / 3, pool: int | None = None) -> None:
        series = as_series(y)
        self.power = p = as_power(power)
        if abs(p) < _LEAST_POWER:
            raise ValueError(f"power={p:g} is too near zero. Keep it {_LEAST_POWER:g} away.")
        self.pool = choose_pool(pool, p, series.nobs, moment=4)
        pooled = PooledPeriodogram(Periodogram.of(series.values), self.pool, 2 * p)
        single, double = pooled.log_profile(np.array([p, 2 * p]))
        excess = math.expm1(2 * p * (double - single))
        ratios = log_moment_ratio(self.pool, p * np.array([1, 2, 2]), p * np.array([1, 2, 1]))
        self.ratio = 1 + excess
        self.statistic = excess / math.sqrt(np.expm1(ratios) @ [4, 1, -4] / pooled.size)
        self.pvalue = float(special.ndtr(-self.statistic))
        self._sample, self.null = series.sample(), _NULL
        self.alternative = "there is serial correlation at some lag"

    def summary(self) -> Summary:
        """Return the summary of the test."""
        facts = {
            **self._sample.facts(),
            "Power": f"{self.power:.4g}",
            "Pool": self.pool,
            "Ratio": self.ratio,
            "Distribution": "normal, upper tail",
        }
        return self._report("Generalised Milhøj Test", facts, notes=[_ASSUMPTION])
