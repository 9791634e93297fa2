"""The memory parameter d."""

from __future__ import annotations

import math
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_grid, even_grid
from gacvmodels.core.exceptions import (
    BoundaryWarning,
    NonStationaryWarning,
    SpecificationWarning,
    warn,
)
from gacvmodels.core.input.series import as_series
from gacvmodels.core.robust.bootstrap import DEFAULT_DRAWS, Draws
from gacvmodels.core.robust.sandwich import as_cov_type
from gacvmodels.core.robust.volatility import warn_if_verdict_changes
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.typing import Axes, Data, Figure, Seed
from gacvmodels.diagnostics.gof import SpectralGOF
from gacvmodels.diagnostics.residuals import Residuals
from gacvmodels.diagnostics.whitenoise import PortmanteauTest
from gacvmodels.memory.assumptions import Contradiction, contradiction, fractional_residuals
from gacvmodels.memory.estimators import Estimate, Estimator, Whittle
from gacvmodels.memory.plots import draw_bandwidths, draw_periodogram
from gacvmodels.memory.settings import LOCAL_METHODS, METHODS, MemorySettings, bandwidth_grid
from gacvmodels.profile.inference import SANDWICH_NOTE, checking_draws, covariance_note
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
from gacvmodels.spectra.predictor import Predictor

#: A z statistic so large that no robust estimator would fail to reject.
_BEYOND_DOUBT = 6.0


class LongMemory(Summarised):
    """Estimate the memory parameter d, for which ``(1 - B)**d y`` has short memory.

    The default method assumes fractional noise, in which ``(1 - B)**d y`` is white. If the series
    may have short-run dynamics as well, use ``method="local"``.

    Parameters
    ----------
    y : array_like
        The series.
    method : {"profile", "whittle", "local", "exact-local", "gph"}
        ``"profile"`` matches variance profiles, and ``"whittle"`` maximises the likelihood. Both
        assume fractional noise, for which Whittle's is the more precise. The other three use
        only the lowest frequencies. ``"local"`` is the local Whittle estimator. ``"exact-local"``
        is that of Shimotsu and Phillips, which is valid for non-stationary series too. ``"gph"``
        is the regression of the log periodogram.
    pool : int, optional
        The pool of the profile, by default about n/32. The other methods do not pool.
    powers : array_like, optional
        The powers at which profiles are matched. The default is ten from -0.7 to 0.2, and starts
        higher for pools below 4.
    bandwidth : int, optional
        How many of the lowest frequencies are used. The default is all of them for
        ``"whittle"``, ``n**0.65`` for the two local methods and ``sqrt(n)`` for ``"gph"``. A
        narrower band has less bias from short-run dynamics, and a larger standard error.
    weighted : bool
        Whether ``"profile"`` weights each power by the inverse of its variance.
    cov_type : {"nonrobust", "robust"}
        ``"robust"`` allows for changing volatility. For ``"profile"`` it uses a wild bootstrap,
        which also corrects ``d`` for bias. ``"iid"`` is another name for the default.
    draws : int
        The number of bootstrap draws.
    rng : int, Generator or None
        The seed of the bootstrap.

    Attributes
    ----------
    d : float
        The estimate.
    bse : float
        Its standard error.
    pvalue : float
        That of the two-sided test that d = 0.
    sigma2 : float
        The prediction error variance of fractional noise with this ``d``.
    pool, bandwidth, nobs : int
        The settings used, and the number of observations after trimming.
    method, cov_type : str
        The method, and ``"nonrobust"`` or ``"robust"``.

    Warns
    -----
    SpecificationWarning
        If the estimate assumes fractional noise, and either the test of fit or the local Whittle
        estimate contradicts that at the 1% level. The message gives the local estimate.
    VolatilityWarning
        If volatility changes, and ``cov_type="robust"`` alters the verdict on d = 0.
    NonStationaryWarning
        If ``d`` is 1/2 or more, unless the method is ``"exact-local"``.
    BoundaryWarning
        If ``d`` is at an end of the range searched: -1 to 1, or -1 to 2 for ``"exact-local"``.

    Notes
    -----
    At most one warning concerns ``d`` itself. If the series is not fractional noise and its local
    estimate is stationary, that is the `SpecificationWarning`. Otherwise non-stationarity comes
    first, and then the end of the range. The summary has the rest.

    ``"exact-local"`` subtracts the sample mean. If that gives a d above 3/4, where the mean is a
    poor estimate of the level, it subtracts the first observation instead.

    The profile hardly changes with a d near zero. Within five standard errors of zero, the robust
    error of ``"profile"`` is therefore not the bootstrap's. It combines the robust error of
    Whittle's estimate with the distance between the two estimates.

    References
    ----------
    Luati, A., Proietti, T. and Reale, M. (2012). The variance profile, section 5.2. Journal of
    the American Statistical Association, 107(498). doi:10.1080/01621459.2012.682832

    Examples
    --------
    >>> import gacvmodels as gm
    >>> y = gm.ARFIMASpectrum(d=0.3).simulate(5000, rng=0)
    >>> round(gm.LongMemory(y).d, 1)
    0.3

    A local estimate is not misled by an autoregressive part:

    >>> y = gm.ARFIMASpectrum(ar=[0.3]).simulate(5000, rng=0)
    >>> gm.LongMemory(y, method="local").pvalue < 0.05
    False
    """

    _stored: ClassVar = {
        "method": "method",
        "nobs": "nobs",
        "pool": "pool",
        "bandwidth": "bandwidth",
        "d": "d",
        "bse": "bse",
        "pvalue": "pvalue",
        "sigma2": "sigma2",
        "cov_type": "cov_type",
        "values": "_values",
        "sample": "_sample",
        "powers": "_powers",
        "weighted": "_weighted",
        "draws": "_draws",
        "notes": "_notes",
        "contradiction": "_contradiction",
    }
    cov_type: str = "nonrobust"
    _weighted: bool = False
    _draws: Draws = Draws()
    _contradiction: str = ""

    def __init__(
        self,
        y: Data,
        *,
        method: str = "profile",
        pool: int | None = None,
        powers: Data = None,
        bandwidth: int | None = None,
        weighted: bool = False,
        cov_type: str = "nonrobust",
        draws: int = DEFAULT_DRAWS,
        rng: Seed = 0,
    ) -> None:
        series, self.cov_type = as_series(y), as_cov_type(cov_type)
        self._values, self._sample, self.nobs = series.values, series.sample(), series.nobs
        self._periodogram.check_random(series.name)
        settings = MemorySettings.of(
            self.nobs, method, pool=pool, powers=powers, bandwidth=bandwidth, weighted=weighted
        )
        self.method, self.pool, self.bandwidth = settings.method, settings.pool, settings.bandwidth
        self._powers, self._weighted = settings.powers, settings.weighted
        if self.cov_type == "robust":
            self._draws = Draws.of(draws, rng)
        self.d, self.bse = float(self._estimate.d), float(self._estimate.bse)
        self.pvalue = float(normal_pvalue(self.d / self.bse))
        self.sigma2 = self._estimator.prediction_variance(self.d)
        self._notes: list[str] = []
        self._check_estimate()
        self._check_volatility()

    def _check_estimate(self) -> None:
        """Note what is amiss with d, and warn of the cause alone."""
        found = Contradiction()
        if self._assumes_fractional_noise:
            found = contradiction(self._estimator, self.d, self._sample, self.cov_type == "robust")
        self._contradiction, at_edge = found.message, self.d in self._estimator.bounds
        edge = f"d={self.d:g} is at the edge of the range searched."
        nonstationary = f"{self._sample.name} looks non-stationary, since d is 1/2 or more."
        if found.decisive:
            warn(found.message, SpecificationWarning)
        elif self.d >= 0.5 and self.method != "exact-local":
            self._notes.append(
                f'{nonstationary} Use method="exact-local", or estimate d for its differences and '
                "add one."
            )
            warn(self._notes[-1], NonStationaryWarning)
        elif at_edge:
            self._notes.append(f"{edge} {'Difference' if self.d > 0 else 'Cumulate'} the series.")
            warn(self._notes[-1], BoundaryWarning)
        elif found.message:
            warn(found.message, SpecificationWarning)
        if self.d >= 0.5 and self.method == "exact-local":
            self._notes.append(nonstationary)
        if at_edge and not any(note.startswith(edge) for note in self._notes):
            self._notes.append(edge)

    def _check_volatility(self) -> None:
        if self._misled and not self._memory_is_beyond_doubt():
            d, bse, _ = self._estimator.robust(checking_draws(self.nobs))
            warn_if_verdict_changes("The test that d = 0", self.pvalue, normal_pvalue(d / bse))

    def _memory_is_beyond_doubt(self) -> bool:
        """Return whether a bootstrap, which is slow, would surely reject d = 0 as well."""
        if self.method != "profile" or abs(self.d) < _BEYOND_DOUBT * self.bse:
            return False
        d, bse, _ = Whittle(self._values, self._periodogram, self.bandwidth).robust(self._draws)
        return abs(d) > _BEYOND_DOUBT * bse

    @cached_property
    def _periodogram(self) -> Periodogram:
        return Periodogram.of(self._values)

    @property
    def _settings(self) -> MemorySettings:
        return MemorySettings(self.method, self.pool, self._powers, self.bandwidth, self._weighted)

    @cached_property
    def _estimator(self) -> Estimator:
        return self._settings.estimator(self._values, self._periodogram)

    def _estimate_by(self, estimator: Estimator) -> Estimate:
        return estimator.robust(self._draws) if self.cov_type == "robust" else estimator.usual

    @cached_property
    def _estimate(self) -> Estimate:
        return self._estimate_by(self._estimator)

    @property
    def _misled(self) -> bool:
        """Whether the standard error assumes a constant volatility that the series lacks."""
        return self.cov_type != "robust" and self._estimator.is_volatile

    @property
    def _assumes_fractional_noise(self) -> bool:
        return self._settings.assumes_fractional_noise(self.nobs)

    @property
    def spectrum(self) -> ARFIMASpectrum:
        """The spectrum of fractional noise with this ``d``, if it is stationary."""
        return ARFIMASpectrum(d=self.d, sigma2=self.sigma2)

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return ``d`` with its standard error and interval.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the interval.

        Returns
        -------
        DataFrame
            One row, with ``coef``, ``std err``, ``lower`` and ``upper``.
        """
        return estimate_frame(np.array([self.d]), np.array([self.bse]), ["d"], alpha)

    def conf_int(self, alpha: float = 0.05) -> Interval:
        """Return a normal interval for ``d``.

        Parameters
        ----------
        alpha : float
            One minus the coverage.

        Returns
        -------
        tuple
            The named pair ``(lower, upper)``.
        """
        return Interval(*map(float, self.to_frame(alpha=alpha).iloc[0, 2:]))

    def criterion(self, d: Data = None) -> pd.Series:
        """Return the function that the estimate minimises.

        Parameters
        ----------
        d : array_like, optional
            Where to evaluate it. The default runs from -0.5 to 0.75, or further if that is needed
            to take in the estimate.

        Returns
        -------
        Series
            The criterion, by d.
        """
        span = min(-0.5, round(self.d - 0.2, 1)), max(0.75, round(self.d + 0.2, 1))
        grid = even_grid(*span, 0.01) if d is None else as_grid(d, "d")
        values = [self._estimate.criterion(at) for at in grid]
        return pd.Series(values, pd.Index(grid, name="d"), name=self._estimator.label)

    @property
    def _band_method(self) -> str:
        """The method that `by_bandwidth` uses."""
        return "local" if self._assumes_fractional_noise else self.method

    def by_bandwidth(self, bandwidths: Data = None, *, alpha: float = 0.05) -> pd.DataFrame:
        """Estimate d again for a range of bandwidths.

        An estimate that drifts as the band widens is being pulled by short-run dynamics. A fit
        that uses every frequency is followed by local Whittle estimates, and any other by its
        own method. The standard errors follow `cov_type`.

        Parameters
        ----------
        bandwidths : array_like of int, optional
            By default about 25, from ``n**0.4`` to n/4.
        alpha : float
            One minus the coverage of the pointwise intervals.

        Returns
        -------
        DataFrame
            ``d``, ``std err``, ``lower`` and ``upper``, by bandwidth.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.5]).simulate(20_000, rng=0)
        >>> d = gm.LongMemory(y, method="local").by_bandwidth([500, 5000])["d"]
        >>> abs(d).round(1).tolist()
        [0.0, 0.3]
        """
        grid = bandwidth_grid(self.nobs) if bandwidths is None else np.unique(bandwidths)
        if not grid.size:
            raise ValueError("bandwidths is empty: give at least one value.")
        rows = []
        for bandwidth in grid.tolist():
            settings = MemorySettings.of(self.nobs, self._band_method, bandwidth=bandwidth)
            estimate = self._estimate_by(settings.estimator(self._values, self._periodogram))
            rows.append((estimate.d, estimate.bse))
        d, bse = np.array(rows).T
        return estimate_frame(d, bse, pd.Index(grid, name="bandwidth"), alpha, "d")

    def _residuals(self) -> Residuals:
        predictor = Predictor(CepstralSpectrum(*memory_term([1, -1], self.d)))
        errors = predictor.whiten((self._values - self._values.mean()) / math.sqrt(self.sigma2))
        return fractional_residuals(errors, self._periodogram, self._sample, self.cov_type)

    def test_gof(self, *, nterms: int | str = "bic") -> SpectralGOF:
        """Test that the series is fractional noise.

        Parameters
        ----------
        nterms : int, "aic" or "bic"
            As in `SpectralGOF`.

        Returns
        -------
        SpectralGOF
            The test, which allows for the estimation of d and follows `cov_type`.
        """
        return SpectralGOF.from_results(self, nterms=nterms)

    def test_whiteness(self, *, nlags: int | None = None, power: float = 0.5) -> PortmanteauTest:
        """Test that the fractional differences are white noise.

        Parameters
        ----------
        nlags, power
            As in `PortmanteauTest`.

        Returns
        -------
        PortmanteauTest
            The test, which allows for the estimation of d and follows `cov_type`.
        """
        return PortmanteauTest.from_results(self, nlags=nlags, power=power)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the interval.

        Returns
        -------
        Summary
            It renders as text, HTML and LaTeX.
        """
        facts = {
            **self._sample.facts(),
            "Covariance Type": self.cov_type,
            "Method": METHODS[self.method],
        }
        if self.method == "profile":
            span = f"{self._powers[0]:.3g} to {self._powers[-1]:.3g}"
            facts |= {"Pool": self.pool, "Powers": f"{span}, weighted" if self._weighted else span}
        else:
            facts["Frequencies used"] = self.bandwidth
        table = for_display(self.to_frame(alpha=alpha), alpha, tests=True)
        return Summary("Long Memory", facts, {"": table}, self._summary_notes())

    def _summary_notes(self) -> list[str]:
        notes = list(self._notes)
        if self._contradiction:
            notes.append(self._contradiction)
        elif self._assumes_fractional_noise:
            notes.append(
                "The model is fractional noise, so short-run dynamics would bias d. See "
                'test_gof() and method="local".'
            )
        else:
            notes.append("The estimate depends on the bandwidth; see plot_bandwidth().")
        if self.method == "profile" and abs(self.d) < 3 * self.bse:
            notes.append('The profile says little about a d near zero; try method="whittle".')
        if self.cov_type != "robust":
            notes.append(covariance_note(None, self._misled))
        elif self.method == "profile":
            notes.append(covariance_note(self._draws, volatile=False))
        else:
            notes.append(SANDWICH_NOTE)
        return notes

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot `criterion` around the estimate, with the interval of `conf_int`.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the interval.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the axes.
        """
        interval = self.conf_int(alpha)
        reach = min(max(4 * self.bse, interval.upper - interval.lower), 1.0)
        criterion = self.criterion(self.d + np.linspace(-reach, reach, 81))
        fig, ax = plots.single_panel(ax)
        ax.plot(criterion.index, criterion.to_numpy())
        ax.axvline(self.d, color="C1", linestyle="--", label=f"d = {self.d:.3f}")
        plots.draw_interval(ax, interval, alpha)
        ax.set(xlabel="d", ylabel=criterion.name, title=self._title)
        ax.legend(loc="upper center")
        return fig

    def plot_bandwidth(
        self, bandwidths: Data = None, *, alpha: float = 0.05, ax: Axes | None = None
    ) -> Figure:
        """Plot the estimates of `by_bandwidth`, and this fit's own for comparison.

        Parameters
        ----------
        bandwidths : array_like of int, optional
            As in `by_bandwidth`.
        alpha : float
            One minus the coverage of the pointwise band.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the axes.
        """
        frame = self.by_bandwidth(bandwidths, alpha=alpha)
        fig, ax = plots.single_panel(ax)
        draw_bandwidths(ax, frame, METHODS[self._band_method], alpha)
        label = f"This fit: d = {self.d:.3f}"
        if self._assumes_fractional_noise:
            ax.axhline(self.d, color="C1", linestyle="--", label=label)
        else:
            ax.plot(self.bandwidth, self.d, "o", color="C1", label=label)
        ax.set_title(f"{plots.plain(self._sample.name)}: memory by bandwidth")
        ax.legend()
        return fig

    def plot_periodogram(self, *, ax: Axes | None = None) -> Figure:
        """Plot the periodogram on logarithmic axes, where long memory is a line of slope -2d.

        The fit is drawn over the frequencies that it used.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the axes.
        """
        fig, ax = plots.single_panel(ax)
        local = self.method in LOCAL_METHODS
        draw_periodogram(ax, self._periodogram, self.d, self.bandwidth, local)
        ax.set_title(self._title)
        ax.legend(loc="lower left")
        return fig

    @property
    def _title(self) -> str:
        return f"{plots.plain(self._sample.name)}: {METHODS[self.method]} estimate of d"
