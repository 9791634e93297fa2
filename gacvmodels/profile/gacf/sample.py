"""The sample generalised autocovariance function."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_bool, as_choice, as_int, default_lags
from gacvmodels.core.input.series import as_series
from gacvmodels.core.numerics.units import rescale
from gacvmodels.core.robust.bootstrap import DEFAULT_DRAWS, Draws
from gacvmodels.core.robust.sandwich import as_cov_type
from gacvmodels.core.robust.volatility import volatility_matters
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import (
    DOMINATED_NOTE,
    PooledPeriodogram,
    as_power,
    choose_lags,
    choose_pool,
    smallest_pool,
)
from gacvmodels.core.spectral.screening import screen
from gacvmodels.core.typing import Array, Axes, Data, Figure, Seed
from gacvmodels.profile.gacf.estimators import (
    Bartlett,
    Bootstrap,
    Estimator,
    Sandwich,
    partial_correlations,
)
from gacvmodels.profile.inference import SANDWICH_NOTE, choose_kurtosis, covariance_note
from gacvmodels.profile.jackknife import as_pool_rule, describe_pool, jackknife_pool
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary, by_lag, estimate_frame, for_display

_LABELS = {
    "gacf": "Generalised autocorrelation",
    "gacv": "Generalised autocovariance",
    "partial": "Generalised partial autocorrelation",
}
#: Powers nearer zero than this, and pools above this, are centred by default if they need it.
_SMALL_POWER, _LARGE_POOL = 0.5, 12
#: A bias of half a standard error leaves a 95% interval covering 92%.
_MENTION_ABOVE = 0.5


class GACF(Summarised):
    """The autocovariances and autocorrelations of a power of the spectrum.

    Parameters
    ----------
    y : array_like
        The series.
    power : float
        Any value but 0. A power of 1 gives the usual function and -1 the inverse one. Powers
        above 1 stress the peaks of the spectrum, and negative ones stress its troughs.
    nlags : int, optional
        The last lag; by default ``10 log10(n)``, or fewer in a short series.
    pool : int or "jackknife", optional
        How many neighbouring periodogram ordinates are summed before the power is taken. It must
        exceed ``-2 * power``. The default is 1 for a positive power, and between 9 and 12 for
        powers down to -1. ``"jackknife"`` chooses as `VarianceProfile` does, among the pools
        that leave room for the lags.
    kurtosis : float or "estimate"
        The excess kurtosis of the innovations, which is 0 for a Gaussian series. Only the
        standard errors of `gacv` depend on it.
    centre : bool, optional
        Whether to remove the bias that arises because the pooled frequencies stop short of 0
        and π. By default it is removed if it exceeds a standard error, and either the power is
        between -1/2 and 1/2 or the pool is above 12. It is also removed if the jackknife or the
        bootstrap is used. Otherwise the summary says when it matters. ``False`` always gives the
        estimator of Proietti and Luati (2015).
    cov_type : {"nonrobust", "robust"}
        ``"robust"`` allows for changing volatility. With a pool above 1 it uses a wild bootstrap,
        which also corrects the estimates for bias. ``"iid"`` is another name for the default.
    draws : int
        The number of bootstrap draws.
    rng : int, Generator or None
        The seed of the bootstrap.

    Attributes
    ----------
    power : float
        As given.
    nlags, pool, nobs : int
        The settings used, and the number of observations after trimming.
    centre : bool
        Whether the bias of the grid of frequencies was removed.
    cov_type : str
        ``"nonrobust"`` or ``"robust"``.

    Notes
    -----
    The default standard errors assume a linear process with independent innovations. Above a
    power of 1 the estimates are skewed, and intervals cover less often than they state.

    References
    ----------
    Proietti, T. and Luati, A. (2015). The generalised autocovariance function. Journal of
    Econometrics, 186(1), 245-257. doi:10.1016/j.jeconom.2014.07.004

    Examples
    --------
    The inverse autocorrelations of an AR(1) cut off after lag 1, where they are -φ / (1 + φ²):

    >>> import gacvmodels as gm
    >>> y = gm.ARFIMASpectrum(ar=[0.5]).simulate(20_000, rng=0)
    >>> abs(gm.GACF(y, power=-1, nlags=3).gacf).round(1).tolist()
    [1.0, 0.4, 0.0, 0.0]
    """

    _stored: ClassVar = {
        "power": "power",
        "nobs": "nobs",
        "pool": "pool",
        "nlags": "nlags",
        "centre": "centre",
        "cov_type": "cov_type",
        "kurtosis": "_kurtosis",
        "values": "_values",
        "sample": "_sample",
        "gacf": "_gacf",
        "log_scale": "_log_scale",
        "rule": "_rule",
        "draws": "_draws",
    }
    centre: bool = False
    cov_type: str = "nonrobust"
    _rule: str = ""
    _draws: Draws | None = None

    def __init__(
        self,
        y: Data,
        *,
        power: float = 1,
        nlags: int | None = None,
        pool: int | str | None = None,
        kurtosis: float | str = "estimate",
        centre: bool | None = None,
        cov_type: str = "nonrobust",
        draws: int = DEFAULT_DRAWS,
        rng: Seed = 0,
    ) -> None:
        series = as_series(y)
        self._values, self._sample, self.nobs = series.values, series.sample(), series.nobs
        self.power, self.cov_type = as_power(power), as_cov_type(cov_type)
        self._kurtosis = choose_kurtosis(kurtosis, self.cov_type)
        self._rule = as_pool_rule(pool)
        if self._rule:
            self.pool = self._jackknife_pool(nlags)
        else:
            self.pool = choose_pool(pool, self.power, self.nobs, lags=nlags)
        self.nlags = choose_lags(nlags, self.nobs, self.pool, default=default_lags(self.nobs))
        if self.cov_type == "robust" and self.pool > 1:
            self._periodogram.check_random(series.name)
            self._draws = Draws.of(draws, rng)
        if centre is not None:
            self.centre = as_bool(centre, "centre")
        elif self._rule or self._draws:
            self.centre = True
        else:
            self.centre = centres_by_default(self._pooled, self.power)
        self._gacf, self._log_scale = self._estimator.own_estimate
        screen(series.values, self._periodogram, series.name, leakage=self.power < 1)

    def _jackknife_pool(self, nlags: Any) -> int:
        least = choose_pool(smallest_pool(self.power), self.power, self.nobs)
        self._periodogram.check_random(self._sample.name)
        lags = default_lags(self.nobs) if nlags is None else as_int(nlags, "nlags", 1)
        # With four pools for each lag, pooling shrinks the last lag by less than 3%.
        most = self._periodogram.size // (4 * lags)
        # A negative power needs a fourth moment for its standard errors to be of use.
        usable = min(smallest_pool(self.power, moment=4), self._periodogram.size // (lags + 1))
        return jackknife_pool(self._periodogram, max(least, usable), most)

    @cached_property
    def _periodogram(self) -> Periodogram:
        return Periodogram.of(self._values)

    @cached_property
    def _pooled(self) -> PooledPeriodogram:
        return PooledPeriodogram(self._periodogram, self.pool, self.power)

    @cached_property
    def _estimator(self) -> Estimator:
        settings = self._values, self._pooled, self.power, self.nlags, self.centre, self._kurtosis
        if self._draws:
            return Bootstrap(*settings, draws=self._draws)
        if self.cov_type == "robust":
            return Sandwich(*settings)
        return Bartlett(*settings)

    @cached_property
    def kurtosis(self) -> float:
        """The excess kurtosis, as given or as estimated from a long autoregression's residuals."""
        return self._estimator.kurtosis

    @property
    def gacv(self) -> pd.Series:
        """The generalised autocovariances, by lag from 0."""
        return by_lag(rescale(self._gacf, self._log_scale, "the GACV"), "gacv")

    @property
    def gacv_bse(self) -> pd.Series:
        """The standard errors of `gacv`."""
        relative = np.sqrt(self._estimator.var_gacv().clip(0))
        return by_lag(rescale(relative, self._log_scale, "the GACV"), "std err")

    def cov_gacv(self, power: float | None = None) -> pd.DataFrame:
        """Return the covariance matrix of `gacv`, or its covariance with that at another power.

        Parameters
        ----------
        power : float, optional
            The power of the estimates in the columns, which use the same `pool`.

        Returns
        -------
        DataFrame
            A row and a column for each lag from 0.
        """
        other = self.power if power is None else as_power(power)
        choose_pool(self.pool, other, self.nobs)
        self._pooled.check_zeros(other)
        log_scale = self._log_scale + self._estimator.estimate(other)[1]
        return _by_lags(rescale(self._estimator.cov_gacv(other), log_scale, "the covariance"))

    @property
    def gacf(self) -> pd.Series:
        """The generalised autocorrelations, by lag from 0."""
        return by_lag(self._gacf, "gacf")

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `gacf`, which are zero at lag 0."""
        return by_lag(np.sqrt(self._estimator.var_gacf().clip(0)), "std err")

    def cov_gacf(self) -> pd.DataFrame:
        """Return the covariance matrix of `gacf`.

        Returns
        -------
        DataFrame
            A row and a column for each lag from 0. Those of lag 0 are zero.
        """
        return _by_lags(self._estimator.cov_gacf())

    @property
    def partial(self) -> pd.Series:
        """The generalised partial autocorrelations, by lag from 0."""
        return by_lag(np.r_[1.0, partial_correlations(self._gacf, self.power)], "partial")

    @property
    def partial_bse(self) -> pd.Series:
        """The standard errors of `partial`.

        The default ones hold at a lag if the true values are zero from that lag on.
        """
        return by_lag(np.r_[0.0, np.sqrt(self._estimator.var_partial().clip(0))], "std err")

    def to_frame(self, *, alpha: float = 0.05, kind: str = "gacf") -> pd.DataFrame:
        """Return estimates with their standard errors and intervals.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        kind : {"gacf", "gacv", "partial"}
            Which function.

        Returns
        -------
        DataFrame
            The estimate, ``std err``, ``lower`` and ``upper``, by lag from 0.
        """
        kind = as_choice(kind, "kind", _LABELS)
        values, bse = getattr(self, kind), getattr(self, "bse" if kind == "gacf" else f"{kind}_bse")
        return estimate_frame(values, bse, values.index, alpha, kind)

    def conf_int(self, alpha: float = 0.05, *, kind: str = "gacf") -> pd.DataFrame:
        """Return pointwise intervals around the estimates.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        kind : {"gacf", "gacv", "partial"}
            Which function.

        Returns
        -------
        DataFrame
            The ``lower`` and ``upper`` limits, by lag from 0.
        """
        return self.to_frame(alpha=alpha, kind=kind)[["lower", "upper"]]

    def _grid_bias(self) -> float:
        """Return the most that centring would move an autocorrelation, in standard errors."""
        if self._pooled.is_dominated(self.power):
            return 0.0
        centred = self._pooled.gacf(self.power, self.nlags, centring=1.0)[0]
        shifts = np.abs(centred - self._pooled.gacf(self.power, self.nlags)[0])
        return float((shifts / self.bse).iloc[1:].max())

    def _notes(self) -> list[str]:
        if self.cov_type == "robust" and self._draws is None:
            notes = [SANDWICH_NOTE]
        else:
            notes = [covariance_note(self._draws, volatility_matters(self._estimator.innovations))]
        if self.centre:
            notes.append("The estimates are centred, to remove the bias of the frequency grid.")
        elif (bias := self._grid_bias()) > _MENTION_ABOVE:
            notes.append(
                f"The grid of frequencies biases the estimates by up to {bias:.1f} standard "
                "errors. Use centre=True."
            )
        if self._pooled.is_dominated(self.power):
            notes.append(DOMINATED_NOTE)
        if self.power > 1:
            notes.append("Above a power of 1, intervals tend to be too narrow.")
        return notes

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary, which lists the autocorrelations.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        Summary
            It renders as text, HTML and LaTeX.
        """
        facts = {
            **self._sample.facts(),
            "Covariance Type": self.cov_type,
            "Power": f"{self.power:.4g}",
            "Pool": describe_pool(self.pool, self._rule),
            "Lags": self.nlags,
        }
        table = for_display(self.to_frame(alpha=alpha).iloc[1:], alpha, tests=True)
        return Summary("Generalised Autocorrelation Function", facts, {"": table}, self._notes())

    def plot(self, *, alpha: float = 0.05, kind: str = "gacf", ax: Axes | None = None) -> Figure:
        """Plot each estimate with its interval from `conf_int`.

        A point is filled if its interval excludes zero. Correlations are shown from lag 1.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        kind : {"gacf", "gacv", "partial"}
            Which function.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the axes.
        """
        frame = self.to_frame(alpha=alpha, kind=kind)
        kind = frame.columns[0]
        shown = frame if kind == "gacv" else frame.iloc[1:]
        fig, ax = plots.single_panel(ax)
        _draw_intervals(ax, frame)
        ax.update_datalim([*shown["lower"].items(), *shown["upper"].items()])
        ax.axhline(0, color="black", linewidth=0.6)
        excludes = (shown["lower"] > 0) | (shown["upper"] < 0)
        for points, fill, label in (
            (shown.loc[excludes, kind], "C0", f"{plots.level(alpha)} interval excludes zero"),
            (shown.loc[~excludes, kind], "white", f"{plots.level(alpha)} interval includes zero"),
        ):
            if len(points):
                ax.plot(points, "o", color="C0", markerfacecolor=fill, markersize=5, label=label)
        title = f"{plots.plain(self._sample.name)}: power {self.power:.3g}, pool {self.pool}"
        ax.set(xlabel="Lag", ylabel=_LABELS[kind], title=title)
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
        plots.legend_above(ax)
        return fig


def centres_by_default(pooled: PooledPeriodogram, power: float) -> bool:
    """Return whether the bias of the grid exceeds a standard error, at unusual settings.

    The usual settings keep the published estimator, which the features of a panel use too.
    """
    unusual = abs(power) < _SMALL_POWER or pooled.pool > _LARGE_POOL
    return unusual and pooled.grid_bias(power) > 1


def _by_lags(matrix: Array) -> pd.DataFrame:
    return pd.DataFrame(matrix).rename_axis(index="lag", columns="lag")


def _draw_intervals(ax: Axes, frame: pd.DataFrame) -> None:
    """Draw a vertical line from ``lower`` to ``upper`` at each lag, without rescaling the axes."""
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path

    ends = np.column_stack([frame.index.repeat(2), frame[["lower", "upper"]].to_numpy().ravel()])
    lines = Path(ends, [Path.MOVETO, Path.LINETO] * len(frame))
    ax.add_collection(PathCollection([lines], edgecolors="C0", linewidths=1.2), autolim=False)
