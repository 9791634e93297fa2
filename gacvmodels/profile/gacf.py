"""The sample generalised autocovariance function."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gacvmodels.core import polynomials
from gacvmodels.core.arguments import as_choice, as_kurtosis, check_memory, default_lags
from gacvmodels.core.autoregression import innovation_kurtosis
from gacvmodels.core.gamma import log_moment_ratio, variance_factor
from gacvmodels.core.periodogram import Periodogram
from gacvmodels.core.pooling import PooledPeriodogram, as_power, choose_lags, choose_pool
from gacvmodels.core.screening import screen
from gacvmodels.core.series import as_series
from gacvmodels.core.typing import Array, Data
from gacvmodels.core.units import rescale
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary, by_lag, estimate_frame, for_display

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELS = {
    "gacf": "Generalised autocorrelation",
    "gacv": "Generalised autocovariance",
    "partial": "Generalised partial autocorrelation",
}


class GACF(Summarised):
    """The autocovariances and autocorrelations of a power of the spectrum.

    Parameters
    ----------
    y : array_like
        The series.
    power : float
        Any value but 0. 1 gives the usual function and -1 the inverse one; powers above 1 stress
        the peaks of the spectrum, and negative ones its troughs.
    nlags : int, optional
        The last lag; by default ``10 log10(n)``, or fewer in a short series.
    pool : int, optional
        How many periodogram ordinates are summed before taking the power; it must exceed
        ``-2 * power``. By default 1 for a positive power, and 9 to 12 for powers down to -1.
    kurtosis : float or "estimate"
        The excess kurtosis of the innovations, on which only the precision of `gacv` depends;
        0 for a Gaussian series.

    Attributes
    ----------
    power : float
        As given.
    nlags, pool, nobs : int
        The settings used, and the number of observations after trimming.

    Notes
    -----
    Standard errors assume a linear process with independent innovations. Above a power of 1 the
    estimates are skewed, and intervals cover less often than they state.

    References
    ----------
    Proietti, T. and Luati, A. (2015). The generalised autocovariance function.

    Examples
    --------
    The inverse autocorrelations of an AR(1) cut off after lag 1, where they are -φ / (1 + φ²):

    >>> import gacvmodels as gm
    >>> y = gm.ARFIMASpectrum(ar=[0.5]).simulate(20_000, rng=0)
    >>> abs(gm.GACF(y, power=-1, nlags=3).gacf).round(1).tolist()
    [1.0, 0.4, 0.0, 0.0]
    """

    def __init__(
        self,
        y: Data,
        *,
        power: float = 1,
        nlags: int | None = None,
        pool: int | None = None,
        kurtosis: float | str = "estimate",
    ) -> None:
        series = as_series(y)
        self.power, self.nobs, self._kurtosis = as_power(power), series.nobs, as_kurtosis(kurtosis)
        default = default_lags(self.nobs)
        self.pool = choose_pool(pool, self.power, self.nobs, lags=nlags)
        self.nlags = choose_lags(nlags, self.nobs, self.pool, default=default)
        self._values, self._sample = series.values, series.sample()
        self._gacf, self._log_scale = self._pooled.gacf(self.power, self.nlags)
        screen(series.values, self._pooled.periodogram, series.name, leakage=self.power < 1)

    @cached_property
    def _pooled(self) -> PooledPeriodogram:
        return PooledPeriodogram(Periodogram.of(self._values), self.pool, self.power)

    @cached_property
    def kurtosis(self) -> float:
        """The excess kurtosis used; if estimated, from the residuals of a long autoregression."""
        return innovation_kurtosis(self._values) if self._kurtosis is None else self._kurtosis

    def _spread(self, power: float) -> Array:
        """Return s, where the Gaussian covariance of lags k and l is ``s[k + l] + s[|k - l|]``.

        It is that of the GACV at this power and another, each over its value at lag 0.
        """
        pooled = self._pooled
        weights = pooled.powers(self.power)[0]
        weights *= weights if power == self.power else pooled.powers(power)[0]
        share = -np.expm1(-log_moment_ratio(self.pool, self.power, power))
        return pooled.cosine_means(weights, 2 * self.nlags) * share / (2 * pooled.size)

    @cached_property
    def _own_spread(self) -> Array:
        return self._spread(self.power)

    def _matrix(self, spread: Array) -> Array:
        check_memory(6 * self.nlags**2, f"A covariance matrix of {self.nlags} lags")
        lags = np.arange(self.nlags + 1)
        return spread[lags[:, None] + lags] + spread[abs(lags[:, None] - lags)]

    def _by_lags(self, matrix: Array) -> pd.DataFrame:
        return pd.DataFrame(matrix).rename_axis(index="lag", columns="lag")

    @property
    def gacv(self) -> pd.Series:
        """The generalised autocovariances, by lag from 0."""
        return by_lag(rescale(self._gacf, self._log_scale, "the GACV"), "gacv")

    @property
    def gacv_bse(self) -> pd.Series:
        """The standard errors of `gacv`."""
        spread, level = self._own_spread, self.power * self._gacf
        variance = spread[::2] + spread[0] + self.kurtosis * level**2 / self._pooled.nobs
        return by_lag(rescale(np.sqrt(variance.clip(0)), self._log_scale, "the GACV"), "std err")

    def cov_gacv(self, power: float | None = None) -> pd.DataFrame:
        """Return the covariance matrix of `gacv`, or its covariance with that at another power.

        Parameters
        ----------
        power : float, optional
            The power of the estimates in the columns, which use the same `pool`.
        """
        other = self.power if power is None else as_power(power)
        choose_pool(self.pool, other, self.nobs)
        self._pooled.check_zeros(other)
        gacf, log_scale = self._pooled.gacf(other, self.nlags)
        fourth = self.power * other * self.kurtosis / self._pooled.nobs
        matrix = self._matrix(self._spread(other)) + fourth * np.outer(self._gacf, gacf)
        return self._by_lags(rescale(matrix, self._log_scale + log_scale, "the covariance"))

    @property
    def gacf(self) -> pd.Series:
        """The generalised autocorrelations, by lag from 0."""
        return by_lag(self._gacf, "gacf")

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `gacf`, by Bartlett's formula; zero at lag 0."""
        spread, gacf = self._own_spread, self._gacf
        variance = spread[::2] + spread[0] * (1 + 2 * gacf**2) - 4 * gacf * spread[: gacf.size]
        return by_lag(np.sqrt(np.r_[0.0, variance[1:].clip(0)]), "std err")

    def cov_gacf(self) -> pd.DataFrame:
        """Return the covariance matrix of `gacf`; its first row and column are zero."""
        matrix = self._matrix(self._own_spread)
        matrix -= np.outer(self._gacf, matrix[0])
        matrix -= np.outer(matrix[:, 0], self._gacf)
        return self._by_lags((matrix + matrix.T) / 2)

    @property
    def partial(self) -> pd.Series:
        """The generalised partial autocorrelations, by lag from 0."""
        partial = -polynomials.levinson(self._gacf)
        regular = np.cumprod(1 - np.nan_to_num(partial, nan=1).clip(-1, 1) ** 2) > 1e-13
        if not regular.all():
            raise ValueError(
                f"At power={self.power:g} a few ordinates outweigh all others, so there are no "
                f"partial autocorrelations beyond lag {regular.argmin()}. Lower nlags or bring "
                "the power nearer zero."
            )
        return by_lag(np.r_[1.0, partial], "partial")

    @property
    def partial_bse(self) -> pd.Series:
        """The standard error of `partial` at lags where it is truly zero from there on."""
        bse = math.sqrt(variance_factor(self.pool, self.power) / self._pooled.nobs)
        return by_lag(np.r_[0.0, np.full(self.nlags, bse)], "std err")

    def to_frame(self, *, alpha: float = 0.05, kind: str = "gacf") -> pd.DataFrame:
        """Return estimates with their standard errors and intervals, by lag.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        kind : {"gacf", "gacv", "partial"}
            Which function.
        """
        kind = as_choice(kind, "kind", _LABELS)
        values, bse = getattr(self, kind), getattr(self, "bse" if kind == "gacf" else f"{kind}_bse")
        return estimate_frame(values, bse, values.index, alpha, kind)

    def conf_int(self, alpha: float = 0.05, *, kind: str = "gacf") -> pd.DataFrame:
        """Return the ``lower`` and ``upper`` limits of `to_frame`, which has these arguments."""
        return self.to_frame(alpha=alpha, kind=kind)[["lower", "upper"]]

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary, which lists the autocorrelations.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        """
        facts = {
            **self._sample.facts(),
            "Power": f"{self.power:.4g}",
            "Pool": self.pool,
            "Lags": self.nlags,
        }
        table = for_display(self.to_frame(alpha=alpha).iloc[1:], alpha, tests=True)
        notes = self._pooled.cautions(self.power, self.nlags)
        notes += ["The standard errors assume independent innovations."]
        notes += ["Above a power of 1, intervals tend to be too narrow."] * (self.power > 1)
        return Summary("Generalised Autocorrelation Function", facts, {"": table}, notes)

    def plot(self, *, alpha: float = 0.05, kind: str = "gacf", ax: Axes | None = None) -> Figure:
        """Plot the correlogram with the band of `conf_int`.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the band.
        kind : {"gacf", "gacv", "partial"}
            Which function.
        ax : Axes, optional
            Where to draw.
        """
        frame = self.to_frame(alpha=alpha, kind=kind)
        fig, ax = plots.single_panel(ax)
        plots.draw_band(ax, frame.index, frame.iloc[:, 2:], f"{plots.level(alpha)} intervals")
        plots.draw_lags(ax, frame.iloc[:, 0], _LABELS[frame.columns[0]])
        ax.set_title(f"{plots.plain(self._sample.name)}: power {self.power:.3g}, pool {self.pool}")
        ax.legend()
        return fig
