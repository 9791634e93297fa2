"""Tests for white noise on a power of the periodogram."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from scipy import special

from gacvmodels.core.arguments import as_choice, check_at_most, check_memory
from gacvmodels.core.input.series import as_series
from gacvmodels.core.numerics.gamma import variance_factor
from gacvmodels.core.robust.sandwich import (
    decorrelate,
    effective_pool,
    lag_covariance,
    ordinate_correlations,
    pooling_inflation,
    remainder_variance,
    robust_covariance,
)
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import (
    MIN_POOLS,
    PooledPeriodogram,
    as_power,
    choose_lags,
    choose_pool,
    pool_sums,
)
from gacvmodels.core.typing import Array, Data
from gacvmodels.diagnostics.base import DiagnosticTest
from gacvmodels.diagnostics.flatness import Flatness
from gacvmodels.diagnostics.projection import free_cosines, orthonormal_rows
from gacvmodels.diagnostics.residuals import Ratios, Residuals
from gacvmodels.report.summary import Summary

_DEFAULT_LAGS = 10
#: Milhøj's variance is of order p⁴, and is lost to rounding nearer zero than this.
_LEAST_POWER = 1e-4
_NULL = "the series is white noise"
_FITTED_NULL = "the errors of {} are white noise"


class PortmanteauTest(DiagnosticTest):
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
    cov_type : {"nonrobust", "robust"}
        The default, also called ``"iid"``, assumes independent innovations. ``"robust"`` allows
        their volatility to change.

    Attributes
    ----------
    statistic, pvalue : float
        The statistic and its chi-square tail probability.
    df, nlags, pool : int
        The degrees of freedom, and the settings used.
    cov_type : str
        ``"nonrobust"`` or ``"robust"``.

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

    _stored: ClassVar = {
        "method": "method",
        "power": "power",
        "pool": "pool",
        "nlags": "nlags",
        "df": "df",
    }
    _subject = "The portmanteau test"

    def __init__(
        self,
        y: Data,
        *,
        power: float = 0.5,
        nlags: int | None = None,
        pool: int | None = None,
        method: str = "centred",
        cov_type: str = "nonrobust",
    ) -> None:
        series = as_series(y)
        self.method = as_choice(method, "method", ("centred", "box-pierce", "ljung-box"))
        self._describe_series(series, cov_type)
        self.null = _NULL
        self._configure(power, nlags, pool, series.nobs, _DEFAULT_LAGS)
        pooled = PooledPeriodogram(Periodogram.of(series.values), self.pool, self.power)
        gacf = pooled.gacf(self.power, self.nlags)[0][1:]
        if self.method == "centred":
            scores = _centred_scores(pooled, gacf)
        elif self.method == "box-pierce":
            scores = math.sqrt(pooled.nobs) * gacf
        else:
            remaining = series.nobs - np.arange(1, self.nlags + 1)
            scores = np.sqrt(pooled.nobs * (series.nobs + 2) / remaining) * gacf
        self._test(scores, series.values, lambda: lag_covariance(series.values, self.nlags))

    @classmethod
    def from_results(
        cls,
        res: Any,
        *,
        power: float = 0.5,
        nlags: int | None = None,
        pool: int | None = None,
        cov_type: str | None = None,
        estimated: bool | None = None,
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
        cov_type, estimated
            As in `SpectralGOF.from_results`.

        Returns
        -------
        PortmanteauTest
            The test that the model's errors are white noise.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.tsa.ar_model import AutoReg
        >>> y = gm.ARFIMASpectrum(ar=[0.5, 0.3]).simulate(400, rng=0)
        >>> gm.PortmanteauTest.from_results(AutoReg(y, 1).fit(), cov_type="robust").pvalue < 0.05
        True
        """
        residuals = Residuals.of(res, cov_type, estimated)
        test = super().__new__(cls)
        ratios = residuals.ratios()
        test._describe_fit(residuals)
        test.method, test.null = "centred", _FITTED_NULL.format(residuals.label)
        default = _DEFAULT_LAGS + len(ratios.basis) - 1
        test._configure(power, nlags, pool, residuals.values.size, default)
        test._test_fit(residuals, ratios)
        return test

    def _configure(self, power: Any, nlags: Any, pool: Any, nobs: int, default: int) -> None:
        self.power = as_power(power)
        self.pool = choose_pool(pool, self.power, nobs, lags=default if nlags is None else nlags)
        self.nlags = choose_lags(nlags, nobs, self.pool, default=default)

    def _test_fit(self, residuals: Residuals, ratios: Ratios) -> None:
        pool = self.pool
        check_memory(4 * ratios.freq.size * self.nlags / pool, f"nlags={self.nlags}")
        freq, means, basis = (
            pool_sums(x, pool) / pool for x in (ratios.freq, ratios.values, ratios.basis)
        )
        powers = means.size * special.softmax(self.power * np.log(means))
        cosines = np.array([x for _, x in free_cosines(freq, orthonormal_rows(basis), self.nlags)])
        if not cosines.size:
            raise ValueError(
                f"{residuals.label} fits the first {self.nlags} lags exactly, which leaves nothing "
                "to test. Raise nlags above the number of parameters."
            )

        def linear_covariance() -> Array:
            weights = np.repeat(cosines, pool, axis=1) / math.sqrt(pool)
            positions = ratios.positions[: pool * means.size]
            return robust_covariance(weights, residuals.values, positions=positions)

        self._test(math.sqrt(pool) * cosines @ (powers - 1), residuals.values, linear_covariance)

    def _test(
        self, scores: Array, residuals: Array, linear_covariance: Callable[[], Array]
    ) -> None:
        """Conclude from scores that are uncorrelated, with variance F, for independent noise.

        `linear_covariance` returns the robust covariance that they would have at a power of one.
        """
        self.df = scores.size
        self.alternative = f"there is serial correlation up to lag {self.nlags}"

        def outcome(robust: bool) -> tuple[float, float]:
            if robust:
                remainder = self._remainder_variance(residuals) * np.eye(self.df)
                standard = decorrelate(scores / self.power, linear_covariance() + remainder)
            else:
                standard = scores / math.sqrt(variance_factor(self.pool, self.power))
            statistic = float(standard @ standard)
            return statistic, float(special.chdtrc(self.df, statistic))

        self.statistic, self.pvalue = outcome(self._robust)
        if self._should_compare(self.df):
            self._compare(outcome(robust=True)[1])

    def _remainder_variance(self, residuals: Array) -> float:
        """Return the variance of the nonlinear part, for pools of correlated ordinates."""
        if self.pool == 1:
            return remainder_variance(self.power)
        inflation = pooling_inflation(ordinate_correlations(residuals), self.pool)
        shape = effective_pool(self.pool, inflation, self.power)
        return inflation * remainder_variance(self.power, shape)

    def summary(self) -> Summary:
        """Return the summary of the test."""
        facts = {
            "Power": f"{self.power:.4g}",
            "Pool": self.pool,
            "Method": self.method,
            "Lags": self.nlags,
            "Distribution": f"chi2({self.df})",
        }
        return self._report("Generalised Portmanteau Test", facts)


def _centred_scores(pooled: PooledPeriodogram, gacf: Array) -> Array:
    """Return the autocorrelations standardised by the mean and covariance of the grid's cosines."""
    check_memory(6 * gacf.size**2, f"nlags={gacf.size}")
    means = pooled.cosine_means(np.ones(pooled.size), 2 * gacf.size)
    lags = np.arange(1, gacf.size + 1)
    products = (means[lags[:, None] + lags] + means[abs(lags[:, None] - lags)]) / 2
    covariance = products - np.outer(means[lags], means[lags])
    return math.sqrt(pooled.pool * pooled.size) * decorrelate(gacf - means[lags], covariance)


class MilhojTest(DiagnosticTest):
    """Test for white noise at all lags at once, by the flatness of a power of the periodogram.

    Parameters
    ----------
    y : array_like
        The series. For the residuals of a model, use `from_results`.
    power : float
        Any value but 0. The cube root makes the statistic nearly normal in short series.
    pool : int, optional
        As in `GACF`, but it must exceed ``-4 * power``. Pooling raises the test's power against
        smooth spectra.
    cov_type : {"nonrobust", "robust"}
        The default, also called ``"iid"``, assumes independent innovations. ``"robust"`` allows
        their volatility to change.

    Attributes
    ----------
    ratio : float
        ``γ_{2p,0} / γ_{p,0}²``: the sum of the squared generalised autocorrelations over all
        lags, which is one for white noise.
    statistic, pvalue : float
        The standardised ratio and its upper normal tail probability.
    cov_type : str
        ``"nonrobust"`` or ``"robust"``.

    Notes
    -----
    Ordinates that are exactly zero, as the seasonal ones are in a series less its monthly means,
    are left out.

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

    _stored: ClassVar = {"power": "power", "pool": "pool", "ratio": "ratio"}
    _subject = "Milhøj's test"

    def __init__(
        self,
        y: Data,
        *,
        power: float = 1 / 3,
        pool: int | None = None,
        cov_type: str = "nonrobust",
    ) -> None:
        series = as_series(y)
        self._describe_series(series, cov_type)
        self.null = _NULL
        self._configure(power, pool, series.nobs)
        periodogram = Periodogram.of(series.values)
        periodogram.check_random(series.name)
        self._test(np.delete(periodogram.ordinates, periodogram.zeros), series.values, fitted=0)

    @classmethod
    def from_results(
        cls,
        res: Any,
        *,
        power: float = 1 / 3,
        pool: int | None = None,
        cov_type: str | None = None,
        estimated: bool | None = None,
    ) -> MilhojTest:
        """Test the residuals of a fitted model at all lags, allowing for its estimated parameters.

        Parameters
        ----------
        res : results
            As in `SpectralGOF.from_results`.
        power, pool
            As in the constructor.
        cov_type, estimated
            As in `SpectralGOF.from_results`.

        Returns
        -------
        MilhojTest
            The test that the model's errors are white noise.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.tsa.ar_model import AutoReg
        >>> y = gm.ARFIMASpectrum(ma=[0.9]).simulate(400, rng=0)
        >>> gm.MilhojTest.from_results(AutoReg(y, 1).fit(), pool=5).pvalue < 0.01
        True
        """
        residuals = Residuals.of(res, cov_type, estimated)
        test = super().__new__(cls)
        ratios = residuals.ratios()
        test._describe_fit(residuals)
        test.null = _FITTED_NULL.format(residuals.label)
        test._configure(power, pool, residuals.values.size)
        test._test(ratios.values, residuals.values, fitted=len(ratios.basis) - 1)
        return test

    def _configure(self, power: Any, pool: Any, nobs: int) -> None:
        self.power = as_power(power)
        if abs(self.power) < _LEAST_POWER:
            raise ValueError(
                f"power={self.power:g} is too near zero. Keep it {_LEAST_POWER:g} away."
            )
        self.pool = choose_pool(pool, self.power, nobs, moment=4)

    def _test(self, ordinates: Array, residuals: Array, fitted: int) -> None:
        reason = f"only {ordinates.size} ordinates of the periodogram are informative"
        check_at_most(self.pool, ordinates.size // MIN_POOLS, "pool", reason)
        flatness = Flatness(ordinates, self.power, self.pool, fitted)
        excess, self.statistic = flatness.robust(residuals) if self._robust else flatness.usual()
        self.ratio, self.pvalue = 1 + excess, float(special.ndtr(-self.statistic))
        self.alternative = "there is serial correlation at some lag"
        if self._should_compare(1):
            self._compare(float(special.ndtr(-flatness.robust(residuals)[1])))

    def summary(self) -> Summary:
        """Return the summary of the test."""
        facts = {
            "Power": f"{self.power:.4g}",
            "Pool": self.pool,
            "Ratio": self.ratio,
            "Distribution": "normal, upper tail",
        }
        return self._report("Generalised Milhøj Test", facts)
