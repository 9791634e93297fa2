"""The ACF and PACF, with standard errors that survive changing volatility."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_int, check_at_most, check_memory, default_lags
from gacvmodels.core.input.series import TimeSeries, as_series
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.screening import screen
from gacvmodels.core.typing import Array, Axes, Data, Figure
from gacvmodels.identify.joint import (
    JointTest,
    autocorrelation_covariance,
    autocorrelation_variances,
)
from gacvmodels.identify.regression import lag_triangles, robust_autocorrelation
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary, by_lag, interval_frame, normal_pvalue

#: A variance has failed if it is this many times above, or below, both of two other estimates.
_IMPLAUSIBLE = 2.0


class _Correlogram(Summarised):
    """Correlations at lags 1 … nlags with two sets of standard errors."""

    _name: str
    _label: str
    _null: str
    _values: Array
    _bse: Array
    _bse_iid: Array
    #: The standardised series, which files of format 1 lack.
    _series: Array | None = None

    _stored: ClassVar = {
        "nlags": "nlags",
        "sample": "_sample",
        "notes": "_notes",
        "values": "_values",
        "bse": "_bse",
        "bse_iid": "_bse_iid",
        "series": "_series",
    }

    def _prepare(self, series: TimeSeries, nlags: Any, limit: int, reason: str) -> Array:
        """Settle the number of lags, and return the standardised series."""
        if nlags is None:
            nlags = min(default_lags(series.nobs), series.nobs // 4)
        self.nlags, self._sample = as_int(nlags, "nlags", 1), series.sample()
        check_at_most(self.nlags, limit, "nlags", reason)
        screen(series.values, Periodogram.of(series.values), series.name, leakage=False)
        self._notes: list[str] = []
        self._series = series.standardised()
        return self._series

    def _covariance(self, series: Array, lags: range, order: int | None) -> Array:
        """Return the covariance at `lags`, under the model of the given order if there is one."""
        raise NotImplementedError

    @property
    def bse(self) -> pd.Series:
        """The robust standard errors, by lag from 1."""
        return by_lag(self._bse, "std err", 1)

    @property
    def bse_iid(self) -> pd.Series:
        """The usual standard errors, which assume independent innovations."""
        return by_lag(self._bse_iid, "iid std err", 1)

    @property
    def pvalues(self) -> pd.Series:
        """The p-values of robust two-sided tests of zero."""
        return by_lag(normal_pvalue(self._values / self._bse), "pvalue", 1)

    @property
    def pvalues_iid(self) -> pd.Series:
        """The p-values of the usual tests."""
        return by_lag(normal_pvalue(self._values / self._bse_iid), "iid pvalue", 1)

    def bands(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the limits around zero outside which a correlation is significant.

        Parameters
        ----------
        alpha : float
            The level of each test.

        Returns
        -------
        DataFrame
            The robust ``lower`` and ``upper``, and ``iid lower`` and ``iid upper``.
        """
        zero, index = np.zeros(self.nlags), self.bse.index
        usual = interval_frame(zero, self._bse_iid, index, alpha).add_prefix("iid ")
        return interval_frame(zero, self._bse, index, alpha).join(usual)

    def cov(self, *, order: int | None = None) -> pd.DataFrame:
        """Return the robust joint covariance of the correlations.

        Parameters
        ----------
        order : int, optional
            The order of the moving average (for the ACF) or autoregression (for the PACF) to
            assume, with 0 for white noise. Only the lags beyond it are returned, and this is the
            matrix that `test` uses. By default each entry assumes only that the order is below
            both of its lags, and the diagonal is the square of `bse`.

        Returns
        -------
        DataFrame
            The covariances, by lag in both directions.
        """
        lags = self._lags(self.nlags, 0 if order is None else order)
        index = pd.RangeIndex(lags, name="lag")
        return pd.DataFrame(self._covariance(self._data(lags), lags, order), index, index)

    def test(self, nlags: int | None = None, *, order: int = 0) -> JointTest:
        """Test that the correlations are all zero, allowing for changing volatility.

        With the default order this is a robust counterpart of the Ljung-Box test.

        Parameters
        ----------
        nlags : int, optional
            The last lag to test; by default the last one computed.
        order : int
            The lags up to this one are left free. The null hypothesis is then a moving average
            (for the ACF) or an autoregression (for the PACF) of this order.

        Returns
        -------
        JointTest
            The ``statistic``, its degrees of freedom ``df`` and the chi-square ``pvalue``.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ma=[0.5]).simulate(500, rng=0)
        >>> acf = gm.RobustACF(y)
        >>> acf.test(10).pvalue < 0.001, acf.test(10, order=1).pvalue > 0.05
        (True, True)
        """
        lags = self._lags(self.nlags if nlags is None else nlags, order)
        covariance = self._covariance(self._data(lags), lags, order)
        model = f"{self._null}({order})" if order else "white noise"
        values = self._values[order : lags[-1]]
        return JointTest(values, covariance, lags, self._sample, self._label, model)

    def _lags(self, nlags: Any, order: Any) -> range:
        nlags, order = as_int(nlags, "nlags", 1), as_int(order, "order")
        if nlags > self.nlags:
            raise ValueError(
                f"nlags={nlags} is beyond the {self.nlags} lags that were computed. Pass it to "
                f"{type(self).__name__} as well."
            )
        if order >= nlags:
            raise ValueError(f"order={order} leaves no lags up to nlags={nlags}. Raise nlags.")
        return range(order + 1, nlags + 1)

    def _data(self, lags: range) -> Array:
        """Return the series, if its products at `lags` fit in memory."""
        if self._series is None:
            raise ValueError(
                f"This {type(self).__name__} was saved without its series, which joint inference "
                "needs. Compute it again from the data."
            )
        check_memory(4 * len(lags) * self._series.size, f"nlags={lags[-1]}")
        return self._series

    def to_frame(self) -> pd.DataFrame:
        """Return the correlations with both sets of standard errors and p-values."""
        values = by_lag(self._values, self._name, 1)
        return pd.concat([values, self.bse, self.pvalues, self.bse_iid, self.pvalues_iid], axis=1)

    def summary(self) -> Summary:
        """Return the summary, with robust and usual inference side by side."""
        table = self.to_frame().rename(columns={"pvalue": "P>|z|", "iid pvalue": "P>|z| iid"})
        facts = {
            **self._sample.facts(),
            "Lags": self.nlags,
            "Significant at 5%, robust": int((self.pvalues < 0.05).sum()),
            "Significant at 5%, iid": int((self.pvalues_iid < 0.05).sum()),
        }
        reading = (
            f"The test at lag h is of {self._null}(h-1). The iid columns assume independent "
            "innovations; the others allow for changing volatility."
        )
        notes = [reading, *self._notes]
        if disputed := _list_lags(((self.pvalues < 0.05) != (self.pvalues_iid < 0.05)).to_numpy()):
            notes.append(
                f"The two tests disagree at {disputed}. Prefer the robust one if volatility "
                "changes. If it does not, the iid one is the more reliable in a short series."
            )
        return Summary(f"Robust {self._label}s", facts, {"": table}, notes)

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot the correlogram with its `bands`.

        Parameters
        ----------
        alpha : float
            The level of each test.
        ax : Axes, optional
            Where to draw.
        """
        bands, level = self.bands(alpha), plots.level(alpha)
        fig, ax = plots.single_panel(ax)
        plots.draw_band(ax, bands.index, bands.iloc[:, :2], f"Robust {level} band")
        lines = ax.plot(bands.index, bands.iloc[:, 2:].to_numpy(), "--", color="C1", linewidth=1)
        lines[0].set_label(f"iid {level} band")
        plots.draw_lags(ax, by_lag(self._values, self._name, 1), self._label.capitalize())
        ax.set_title(plots.plain(self._sample.name))
        plots.legend_above(ax)
        return fig


class RobustACF(_Correlogram):
    """Autocorrelations, tested without assuming that the innovations are independent.

    Under GARCH or stochastic volatility the usual bands are too narrow, and suggest moving
    averages that are not there.

    Parameters
    ----------
    y : array_like
        The series.
    nlags : int, optional
        The last lag; by default ``10 log10(n)``, and at most n/4.

    References
    ----------
    Chen, S., Min, W. and Chen, R. Model identification for time series with dependent
    innovations.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> acf = gm.RobustACF(gm.simulate_garch(2000, alpha=0.5, beta=0.2, rng=0), nlags=3)
    >>> bool(acf.bse[1] > 1.5 * acf.bse_iid[1])
    True
    """

    _name, _label, _null = "acf", "Autocorrelation", "MA"

    def __init__(self, y: Data, *, nlags: int | None = None) -> None:
        series = as_series(y)
        reason = f"{series.nobs} observations must leave two pairs at each lag"
        values = self._prepare(series, nlags, series.nobs - 2, reason)
        lags = range(1, self.nlags + 1)
        self._values, robust = np.array([robust_autocorrelation(values, lag) for lag in lags]).T
        bartlett = (1 + 2 * np.cumsum(np.r_[0.0, self._values[:-1] ** 2])) / series.nobs
        mended = _mend_variances(values, robust, bartlett)
        self._bse, self._bse_iid = np.sqrt([mended, bartlett])
        if replaced := _list_lags(mended != robust):
            self._notes.append(
                f"At {replaced} the robust variance is far too small or large, as its sum over a "
                "window of lags can be. Bartlett's stands in for a small one. For a large one, the "
                "greater of Bartlett's and a robust sum of squares does."
            )

    def _covariance(self, series: Array, lags: range, order: int | None) -> Array:
        covariance = autocorrelation_covariance(series, lags, order)
        if order is None:
            scale = self._bse / np.sqrt(np.diag(covariance))
            covariance *= np.outer(scale, scale)
        return covariance

    @property
    def acf(self) -> pd.Series:
        """The sample autocorrelations, by lag from 1."""
        return by_lag(self._values, "acf", 1)


class RobustPACF(_Correlogram):
    """Partial autocorrelations, tested without assuming that the innovations are independent.

    Each is the last coefficient of a least-squares autoregression of the demeaned series, and
    its test is the heteroskedasticity-robust score test.

    Parameters
    ----------
    y : array_like
        The series.
    nlags : int, optional
        The last lag; by default ``10 log10(n)``, and at most n/4.

    References
    ----------
    Chen, S., Min, W. and Chen, R. Model identification for time series with dependent
    innovations.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> from statsmodels.datasets import sunspots
    >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
    >>> gm.RobustPACF(y, nlags=2).pacf.round(2).tolist()
    [0.82, -0.69]
    """

    _name, _label, _null = "pacf", "Partial Autocorrelation", "AR"

    def __init__(self, y: Data, *, nlags: int | None = None) -> None:
        series = as_series(y)
        reason = f"an autoregression on {series.nobs} observations needs more rows than lags"
        values = self._prepare(series, nlags, (series.nobs - 1) // 2, reason)
        check_memory(4 * self.nlags * (self.nlags + 4096), f"nlags={self.nlags}")
        terms = _partial_terms(values, self.nlags, series.name)
        rows = [(term.sum(), np.linalg.norm(term)) for term in terms]
        self._values, self._bse = np.array(rows[::-1]).T
        self._bse_iid = np.full(self.nlags, 1 / math.sqrt(series.nobs))

    def _covariance(self, series: Array, lags: range, order: int | None) -> Array:
        terms = np.zeros((len(lags), series.size))
        descending = _partial_terms(series, lags[-1], self._sample.name)
        for row, term in zip(terms[::-1], descending, strict=False):
            row[-term.size :] = term
        return terms @ terms.T

    @property
    def pacf(self) -> pd.Series:
        """The sample partial autocorrelations, by lag from 1."""
        return by_lag(self._values, "pacf", 1)


def _list_lags(chosen: Array) -> str:
    """Return the words for the lags that a mask from lag 1 picks, or nothing if it picks none."""
    lags = 1 + np.flatnonzero(chosen)
    return f"lag{'s' * (lags.size > 1)} {', '.join(map(str, lags))}" if lags.size else ""


def _mend_variances(values: Array, robust: Array, bartlett: Array) -> Array:
    """Return the robust variances of the autocorrelations, with those that failed replaced.

    At lag h the robust variance sums products over a window of 2h - 1 lags, which leaves it only
    about n / 2h degrees of freedom, so it can collapse. It also takes in 2h - 1 times the square
    of the correlation under test, which keeps |z| below about √(n / 2h). Bartlett's variance and
    the robust sum of squares have neither fault, and the second follows changing volatility.
    """

    def far_from(variances: Array) -> tuple[Array, Array]:
        return robust < variances / _IMPLAUSIBLE, robust > variances * _IMPLAUSIBLE

    low, high = far_from(bartlett)
    suspect, squares = low | high, robust.copy()
    suspect[0] = False  # lag 1 has no window
    if suspect.any():
        squares[suspect] = autocorrelation_variances(values, list(1 + np.flatnonzero(suspect)))
    also_low, also_high = far_from(squares)
    mended = np.where((robust <= 0) | (low & also_low), bartlett, robust)
    return np.where(high & also_high, np.maximum(bartlett, squares), mended)


def _partial_terms(values: Array, nlags: int, name: str) -> Iterator[Array]:
    """Yield the uncorrelated terms that sum to each partial autocorrelation, from the last lag.

    They are the products of the forward and backward errors, over the latter's sum of squares.
    """
    for triangle in lag_triangles(values, nlags, name):
        between = len(triangle) - 2
        coef = np.linalg.solve(triangle[:between, :between], triangle[:between, between:])
        backward = np.convolve(values[:-1], np.r_[-coef[:, 0], 1.0], "valid")
        forward = np.convolve(values[1:], np.r_[1.0, -coef[:, 1]], "valid")
        forward *= backward
        forward /= backward @ backward
        yield forward
