"""The sample variance profile."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from statsmodels.stats.correlation_tools import cov_nearest

from gacvmodels.core.arguments import (
    as_choice,
    as_float,
    as_grid,
    as_kurtosis,
    check_memory,
    even_grid,
)
from gacvmodels.core.autoregression import Autoregression, excess_kurtosis
from gacvmodels.core.periodogram import Periodogram
from gacvmodels.core.pooling import PooledPeriodogram, allowed_powers, choose_pool, smallest_pool
from gacvmodels.core.screening import screen
from gacvmodels.core.series import as_series
from gacvmodels.core.typing import Array, Data
from gacvmodels.core.units import rescale
from gacvmodels.profile.contrasts import ARvsMATest, LogProfile, ProfileComparison
from gacvmodels.profile.covariance import model_covariance, sample_covariance
from gacvmodels.profile.jackknife import jackknife_pool
from gacvmodels.report import plots
from gacvmodels.report.summary import (
    Summarised,
    Summary,
    for_display,
    log_estimate_frame,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_VARIANCES = {-1.0: "interpolation variance", 0.0: "prediction variance", 1.0: "variance"}
_RATIOS = {0.0: "predictability", -1.0: "determinism"}


def profile_powers(powers: Data, pool: int | None) -> Array:
    """Return the given powers, or those of -1, -0.9, …, 1 that the pool allows."""
    if powers is not None:
        return as_grid(powers, "powers")
    return allowed_powers(even_grid(-1, 1, 0.1), pool)


class VarianceProfile(Summarised):
    """The power means of the spectrum, v_p.

    They run from the interpolation error variance (p = -1) through the prediction error variance
    (0) to the variance (1), and are flat only for white noise. No model is fitted.

    Parameters
    ----------
    y : array_like
        The series.
    powers : array_like, optional
        By default -1 to 1 in steps of 0.1, less what `pool` does not allow.
    pool : int or "jackknife", optional
        How many periodogram ordinates are summed before taking powers; it must exceed ``-2 p``.
        The default, 9 to 12, reaches p = -1. Larger pools lower the variance, but blur sharp
        peaks and troughs; the jackknife weighs the two, up to a pool of 40.
    kurtosis : float or "estimate"
        The excess kurtosis of the innovations; 0 for a Gaussian series.

    Attributes
    ----------
    pool, nobs : int
        The pool used, and the number of observations after trimming.

    References
    ----------
    Luati, A., Proietti, T. and Reale, M. (2012). The variance profile.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> v = gm.VarianceProfile(gm.ARFIMASpectrum(ar=[0.8]).simulate(20_000, rng=0))
    >>> round(v.prediction_variance, 1), round(v.predictability, 1), v.test_ar_vs_ma().favours
    (1.0, 0.6, 'AR')
    """

    def __init__(
        self,
        y: Data,
        *,
        powers: Data = None,
        pool: int | str | None = None,
        kurtosis: float | str = "estimate",
    ) -> None:
        series, self._kurtosis = as_series(y), as_kurtosis(kurtosis)
        self._values, self._sample, self.nobs = series.values, series.sample(), series.nobs
        given = None if isinstance(pool, str) else pool
        self._powers = profile_powers(powers, given)
        check_memory(self._powers.size * (self.nobs + 20 * self._powers.size), "So many powers")
        lowest = min(self._powers[0], -1) if given is None else self._powers[0]
        self.pool = choose_pool(given, lowest, self.nobs)
        self._periodogram.check_random(series.name)
        self._rule = ""
        if isinstance(pool, str):
            self._rule = as_choice(pool, "pool, unless it is an integer,", ("jackknife",))
            self.pool = jackknife_pool(self._periodogram, smallest_pool(lowest))
        self._logs = self._log_profile(self._powers)
        screen(series.values, self._periodogram, series.name)

    @cached_property
    def _periodogram(self) -> Periodogram:
        return Periodogram.of(self._values)

    @cached_property
    def _pooled(self) -> PooledPeriodogram:
        return PooledPeriodogram(self._periodogram, self.pool, 1.0)

    @cached_property
    def _pilot(self) -> Autoregression:
        return Autoregression(self._values)

    @cached_property
    def kurtosis(self) -> float:
        """The excess kurtosis used; if estimated, from the residuals of a long autoregression."""
        if self._kurtosis is not None:
            return self._kurtosis
        return excess_kurtosis(self._pilot.residuals(self._values))

    def _reaches(self, power: float) -> bool:
        return self.pool >= smallest_pool(power)

    def _log_profile(self, powers: Array) -> Array:
        choose_pool(self.pool, powers.min(), self.nobs)
        self._pooled.check_zeros(powers.min())
        return self._pooled.log_profile(powers)

    def _estimates(self, powers: Array, *, smooth: bool = False) -> LogProfile:
        """Return ln v_p with its covariance, which for contrasts must come from a `smooth` fit."""
        logs = self._log_profile(powers)
        if smooth:
            shape = np.exp(self._pilot.log_shape(self._periodogram.frequencies))
            covariance = model_covariance(shape, self.pool, powers)
        else:
            covariance = sample_covariance(self._pooled.logs, self.pool, powers)
        # A negative kurtosis must not cancel the whole of the Gaussian variance.
        fourth = max(self.kurtosis / self._pooled.nobs, -0.99 * np.diag(covariance).min())
        return LogProfile(self._sample, powers, logs, covariance + fourth)

    @cached_property
    def _own(self) -> LogProfile:
        return self._estimates(self._powers)

    @property
    def profile(self) -> pd.Series:
        """The estimates of v_p, by power."""
        return pd.Series(np.exp(self._logs), pd.Index(self._powers, name="power"), name="profile")

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `profile`."""
        return self.to_frame()["std err"]

    def cov(self) -> pd.DataFrame:
        """Return the covariance matrix of `profile`.

        Neighbouring powers are so highly correlated that the plug-in estimate can have small
        negative eigenvalues. Those are set to zero, with the diagonal kept.
        """
        covariance = cov_nearest(self._own.covariance, threshold=0)
        scales, index = np.add.outer(self._logs, self._logs), self.profile.index
        return pd.DataFrame(rescale(covariance, scales, "the covariance"), index, index)

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return `profile` with its standard errors and intervals.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        """
        return self._own.to_frame(alpha)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return pointwise intervals for `profile`, built on the log scale.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        """
        return self.to_frame(alpha=alpha)[["lower", "upper"]]

    def _at(self, power: float) -> float:
        return float(np.exp(self._log_profile(np.array([power]))[0]))

    @property
    def variance(self) -> float:
        """The unconditional variance, v_1."""
        return self._at(1.0)

    @property
    def prediction_variance(self) -> float:
        """The error variance of the best linear prediction from the past, v_0."""
        return self._at(0.0)

    @property
    def interpolation_variance(self) -> float:
        """That of the best from past and future, v_{-1}. It needs a pool of at least 3."""
        return self._at(-1.0)

    @property
    def predictability(self) -> float:
        """The share of the variance that the past explains, ``1 - v_0 / v_1``."""
        return 1 - self.prediction_variance / self.variance

    @property
    def determinism(self) -> float:
        """The share that past and future explain together, ``1 - v_{-1} / v_1``."""
        return 1 - self.interpolation_variance / self.variance

    def _log_ratio(self, power: float) -> tuple[float, float]:
        return self._estimates(np.array([power, 1.0]), smooth=True).contrast(np.array([1, -1]))

    @property
    def predictability_bse(self) -> float:
        """The standard error of `predictability`."""
        return (1 - self.predictability) * self._log_ratio(0.0)[1]

    @property
    def determinism_bse(self) -> float:
        """The standard error of `determinism`."""
        return (1 - self.determinism) * self._log_ratio(-1.0)[1]

    def measures(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the three variances and two shares with standard errors and intervals.

        Those that need p = -1 are left out if the pool is below 3.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        """
        powers = np.array([power for power in _VARIANCES if self._reaches(power)])
        frame = self._estimates(powers).to_frame(alpha).rename(_VARIANCES).rename_axis(None)
        for power in filter(self._reaches, _RATIOS):
            log, bse = np.array(self._log_ratio(power))[:, None]
            ratio, bse, lower, upper = log_estimate_frame(log, bse, None, alpha).iloc[0]
            frame.loc[_RATIOS[power]] = 1 - ratio, bse, 1 - upper, 1 - lower
        return frame.rename(columns={"profile": "estimate"})

    def compare(self, other: VarianceProfile, *, powers: Data = None) -> ProfileComparison:
        """Test that an independent sample has the same profile.

        Parameters
        ----------
        other : VarianceProfile
            That of the other sample, in the same units.
        powers : array_like, optional
            The powers tested jointly; by default -1, 0 and 1, as far as both pools allow. More
            than a few add little, since neighbouring estimates are almost perfectly correlated.
        """
        if not isinstance(other, VarianceProfile):
            raise TypeError(
                f"other must be a VarianceProfile, not a {type(other).__name__}. Build one from "
                "the other sample."
            )
        shown = np.union1d(self._powers, other._powers)
        shown = shown[[self._reaches(power) and other._reaches(power) for power in shown]]
        if powers is None:
            powers = [
                power for power in _VARIANCES if self._reaches(power) and other._reaches(power)
            ]
        tested = as_grid(powers, "powers")
        return ProfileComparison(
            [profile._estimates(np.union1d(shown, tested)) for profile in (self, other)],
            [profile._estimates(tested, smooth=True) for profile in (self, other)],
        )

    def test_ar_vs_ma(self, *, power: float = 1) -> ARvsMATest:
        """Test whether the spectrum is marked by peaks, like an AR, or by troughs, like an MA.

        Parameters
        ----------
        power : float
            The positive p in the contrast ``ln v_0 - (ln v_p + ln v_{-p}) / 2``.
        """
        powers = as_float(power, "power", above=0.01) * np.array([-1.0, 0.0, 1.0])
        return ARvsMATest(self._estimates(powers, smooth=True))

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary: `measures`, then the profile.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        """
        facts = {
            **self._sample.facts(),
            "Pool": f"{self.pool}" + f" (by {self._rule})" * bool(self._rule),
            "Excess kurtosis": self.kurtosis,
        }
        frames = {"": self.measures(alpha=alpha), "By power": self.to_frame(alpha=alpha)}
        frames = {title: for_display(frame, alpha) for title, frame in frames.items()}
        notes = ["Intervals are built on the log scale, and assume independent innovations."]
        return Summary("Variance Profile", facts, frames, notes)

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot the profile with the band of `conf_int`.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the band.
        ax : Axes, optional
            Where to draw.
        """
        fig, ax = plots.single_panel(ax)
        self._own.draw(ax, alpha, self._sample.name)
        return fig
