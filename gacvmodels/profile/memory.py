"""The memory parameter of fractional noise."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_choice, as_grid, as_int, check_at_most, even_grid
from gacvmodels.core.exceptions import BoundaryWarning, NonStationaryWarning, warn
from gacvmodels.core.periodogram import Periodogram
from gacvmodels.core.pooling import choose_pool, smallest_pool
from gacvmodels.core.series import TimeSeries, as_series
from gacvmodels.core.typing import Array, Data
from gacvmodels.diagnostics.gof import SpectralGOF
from gacvmodels.diagnostics.residuals import Residuals
from gacvmodels.diagnostics.whitenoise import PortmanteauTest
from gacvmodels.profile.memory_estimators import GPH, LIMIT, ProfileDistance, Whittle, slope
from gacvmodels.report import plots
from gacvmodels.report.summary import (
    Interval,
    Summarised,
    Summary,
    estimate_frame,
    for_display,
    normal_pvalue,
)
from gacvmodels.spectra.families import ARFIMASpectrum, CepstralSpectrum, memory_term
from gacvmodels.spectra.prediction import Predictor

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_METHODS = {"profile": "Variance profile", "whittle": "Whittle", "gph": "Log periodogram (GPH)"}
_DEFAULT_POOLS = 16
_MIN_BANDWIDTH = 3


class LongMemory(Summarised):
    """Estimate the memory parameter d of fractional noise, ``(1 - B)**d y = e``.

    Parameters
    ----------
    y : array_like
        The series.
    method : {"profile", "whittle", "gph"}
        Minimum distance between variance profiles, Whittle likelihood, or the regression of the
        log periodogram. Whittle's is the most precise, above all when d is near zero.
    pool : int, optional
        The pool of the profile, by default about n/32. The other methods do not pool.
    powers : array_like, optional
        The powers at which profiles are matched; by default ten from -0.7 to 0.2, starting
        higher for pools below 4.
    bandwidth : int, optional
        How many of the lowest frequencies ``"whittle"`` and ``"gph"`` use; by default all, and
        ``sqrt(n)``. A narrow band guards against short-run dynamics, which otherwise bias d.

    Attributes
    ----------
    d, bse : float
        The estimate and its standard error.
    pvalue : float
        Of the two-sided test that d = 0.
    sigma2 : float
        The prediction error variance that goes with `d`.
    pool, bandwidth, nobs : int
        The settings used, and the number of observations after trimming.

    Warns
    -----
    NonStationaryWarning
        If `d` is 1/2 or more.
    BoundaryWarning
        If `d` is at an end of [-1, 1], the range searched.

    References
    ----------
    Luati, A., Proietti, T. and Reale, M. (2012). The variance profile, section 5.2.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> y = gm.ARFIMASpectrum(d=0.3).simulate(5000, rng=0)
    >>> round(gm.LongMemory(y).d, 1)
    0.3
    """

    def __init__(
        self,
        y: Data,
        *,
        method: str = "profile",
        pool: int | None = None,
        powers: Data = None,
        bandwidth: int | None = None,
    ) -> None:
        self._fit(as_series(y), method, pool, powers, bandwidth)
        if self.d >= 0.5:
            warn(self._notes[0], NonStationaryWarning)
        if abs(self.d) == LIMIT:
            warn(self._notes[-1], BoundaryWarning)

    def _fit(
        self, series: TimeSeries, method: str, pool: Any, powers: Data, bandwidth: Any
    ) -> None:
        self.method = as_choice(method, "method", _METHODS)
        self._values, self._sample, self.nobs = series.values, series.sample(), series.nobs
        periodogram = self._periodogram
        periodogram.check_random(series.name)
        unused, value = ("bandwidth", bandwidth) if self.method == "profile" else ("powers", powers)
        if value is not None:
            raise ValueError(f"method={self.method!r} takes no {unused}. Leave it out.")
        pool = None if pool is None else as_int(pool, "pool", 1)
        self.pool, self._powers = 1, np.empty(0)
        if self.method == "profile":
            self.pool, self._powers = _profile_settings(pool, powers, self.nobs, periodogram.size)
        if bandwidth is None:
            narrow = max(math.isqrt(self.nobs), _MIN_BANDWIDTH)
            bandwidth = narrow if self.method == "gph" else periodogram.size
        self.bandwidth = as_int(bandwidth, "bandwidth", _MIN_BANDWIDTH)
        reason = f"{self.nobs} observations give {periodogram.size} frequencies"
        check_at_most(self.bandwidth, periodogram.size, "bandwidth", reason)

        self.d, self.bse = map(float, self._estimator.estimate())
        self.pvalue = float(normal_pvalue(self.d / self.bse))
        whitened = periodogram.ordinates * np.exp(-self.d * slope(periodogram.frequencies))
        self.sigma2 = float(whitened.mean() * np.exp(periodogram.log_variance))
        self._notes = [
            f"{series.name} looks non-stationary, since d is 1/2 or more. Estimate d for its "
            "differences, and add one."
        ] * (self.d >= 0.5)
        if abs(self.d) == LIMIT:
            self._notes.append(
                f"d={self.d:g} is at the edge of the range searched. Difference the series if d "
                "is positive, or cumulate it if d is negative."
            )

    @cached_property
    def _periodogram(self) -> Periodogram:
        return Periodogram.of(self._values)

    @cached_property
    def _estimator(self) -> ProfileDistance | Whittle:
        if self.method == "profile":
            return ProfileDistance(self._periodogram, self.pool, self._powers)
        return (GPH if self.method == "gph" else Whittle)(self._periodogram, self.bandwidth)

    @property
    def spectrum(self) -> ARFIMASpectrum:
        """The fitted spectrum, if it is stationary."""
        return ARFIMASpectrum(d=self.d, sigma2=self.sigma2)

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return `d` with its standard error and interval.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the interval.
        """
        return estimate_frame(np.array([self.d]), np.array([self.bse]), ["d"], alpha)

    def conf_int(self, alpha: float = 0.05) -> Interval:
        """Return a normal interval for `d`, as a pair ``(lower, upper)``.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        """
        return Interval(*map(float, self.to_frame(alpha=alpha).iloc[0, 2:]))

    def criterion(self, d: Data = None) -> pd.Series:
        """Return what the estimate minimises, by d.

        Parameters
        ----------
        d : array_like, optional
            Where to evaluate it; by default from -0.5 to 0.75, and further if the estimate is.
        """
        span = min(-0.5, round(self.d - 0.2, 1)), max(0.75, round(self.d + 0.2, 1))
        grid = even_grid(*span, 0.01) if d is None else as_grid(d, "d")
        values = [self._estimator.criterion(at) for at in grid]
        return pd.Series(values, pd.Index(grid, name="d"), name=self._estimator.label)

    def _residuals(self) -> Residuals:
        predictor = Predictor(CepstralSpectrum(*memory_term([1, -1], self.d)))
        values = predictor.whiten((self._values - self._values.mean()) / math.sqrt(self.sigma2))
        scores, label = slope(self._periodogram.frequencies)[None], "fractional noise"
        return Residuals(values, scores, self._periodogram.zeros, self._sample, label)

    def test_gof(self, *, nterms: int | str = "bic") -> SpectralGOF:
        """Test that the series is fractional noise; see `SpectralGOF.from_results`."""
        return SpectralGOF.from_results(self, nterms=nterms)

    def test_whiteness(self, *, nlags: int | None = None, power: float = 0.5) -> PortmanteauTest:
        """Test the fractional differences; see `PortmanteauTest.from_results`."""
        return PortmanteauTest.from_results(self, nlags=nlags, power=power)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the interval.
        """
        facts = {**self._sample.facts(), "Method": _METHODS[self.method]}
        if self.method == "profile":
            facts |= {
                "Pool": self.pool,
                "Powers": "{:.3g} to {:.3g}".format(*self._powers[[0, -1]]),
            }
        else:
            facts["Frequencies used"] = self.bandwidth
        notes = list(self._notes)
        if self.bandwidth == self._periodogram.size:
            notes.append(
                "The model is fractional noise; short-run dynamics bias d. See test_gof()."
            )
        if self.method == "profile" and abs(self.d) < 3 * self.bse:
            notes.append("The profile says little about a d near zero; try method='whittle'.")
        table = for_display(self.to_frame(alpha=alpha), alpha, tests=True)
        return Summary("Long Memory", facts, {"": table}, notes)

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot `criterion`, with the estimate and `conf_int`.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the interval.
        ax : Axes, optional
            Where to draw.
        """
        criterion, interval = self.criterion(), self.conf_int(alpha)
        fig, ax = plots.single_panel(ax)
        ax.plot(criterion.index, criterion.to_numpy())
        ax.axvline(self.d, color="C1", linestyle="--", label=f"d = {self.d:.3f}")
        plots.draw_interval(ax, interval, alpha)
        ax.set(xlabel="d", ylabel=criterion.name, title=plots.plain(self._sample.name))
        ax.legend()
        return fig


def _profile_settings(pool: int | None, powers: Data, nobs: int, size: int) -> tuple[int, Array]:
    default = max(size // _DEFAULT_POOLS, min(4, size // 3))
    if powers is None:
        grid = np.linspace(max(-0.7, -0.2 * (pool or default)), 0.2, 10).round(12)
    elif (grid := as_grid(powers, "powers")).size < 2:
        raise ValueError("powers must hold at least two values, since only the shape is matched.")
    return choose_pool(pool or max(default, smallest_pool(grid[0])), grid[0], nobs), grid
