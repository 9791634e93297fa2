"""The sample variance profile."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
from statsmodels.stats.correlation_tools import cov_nearest

from gacvmodels.core.arguments import as_bool, as_bounds, as_float, as_grid, check_memory, even_grid
from gacvmodels.core.input.series import as_series
from gacvmodels.core.numerics.units import rescale
from gacvmodels.core.robust.bootstrap import DEFAULT_DRAWS, Draws
from gacvmodels.core.robust.sandwich import as_cov_type
from gacvmodels.core.robust.volatility import warn_if_verdict_changes
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import allowed_powers, choose_pool, smallest_pool
from gacvmodels.core.spectral.screening import screen
from gacvmodels.core.typing import Array, Axes, Data, Figure, Seed
from gacvmodels.profile.inference import LEVEL_NOTE, choose_kurtosis, covariance_note
from gacvmodels.profile.jackknife import as_pool_rule, describe_pool, jackknife_pool
from gacvmodels.profile.variance.contrasts import ARvsMATest, ProfileComparison
from gacvmodels.profile.variance.davis_jones import DavisJonesTest
from gacvmodels.profile.variance.estimators import ProfileEstimator
from gacvmodels.profile.variance.log_profile import NAMED_POWERS, LogProfile, label_profiles
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary, for_display

_SHARES = {0.0: "predictability", -1.0: "determinism"}
#: Powers nearer each other than this give a contrast that is mostly rounding error.
_LEAST_GAP = 0.01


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
        By default -1 to 1 in steps of 0.1, without those that `pool` does not allow.
    pool : int or "jackknife", optional
        How many neighbouring periodogram ordinates are summed before powers are taken. It must
        exceed ``-2 p`` for every power. The default is between 9 and 12, which allows p = -1.
        Larger pools lower the variance, but blur sharp peaks and troughs. The jackknife weighs
        the two, up to a pool of 40.
    kurtosis : float or "estimate"
        The excess kurtosis of the innovations, which is 0 for a Gaussian series.
    cov_type : {"nonrobust", "robust"}
        ``"robust"`` allows for changing volatility, which biases the estimates as well as their
        standard errors. A wild bootstrap corrects both, and the tests follow it. ``"iid"`` is
        another name for the default.
    draws : int
        The number of bootstrap draws.
    rng : int, Generator or None
        The seed of the bootstrap.

    Attributes
    ----------
    pool, nobs : int
        The pool used, and the number of observations after trimming.
    cov_type : str
        ``"nonrobust"`` or ``"robust"``.

    References
    ----------
    Luati, A., Proietti, T. and Reale, M. (2012). The variance profile. Journal of the American
    Statistical Association, 107(498). doi:10.1080/01621459.2012.682832

    Examples
    --------
    >>> import gacvmodels as gm
    >>> v = gm.VarianceProfile(gm.ARFIMASpectrum(ar=[0.8]).simulate(20_000, rng=0))
    >>> round(v.prediction_variance, 1), round(v.predictability, 1), v.test_ar_vs_ma().favours
    (1.0, 0.6, 'AR')
    """

    _stored: ClassVar = {
        "nobs": "nobs",
        "pool": "pool",
        "cov_type": "cov_type",
        "kurtosis": "_kurtosis",
        "values": "_values",
        "sample": "_sample",
        "powers": "_powers",
        "rule": "_rule",
        "logs": "_logs",
        "draws": "_draws",
    }
    cov_type: str = "nonrobust"
    _draws: Draws | None = None

    def __init__(
        self,
        y: Data,
        *,
        powers: Data = None,
        pool: int | str | None = None,
        kurtosis: float | str = "estimate",
        cov_type: str = "nonrobust",
        draws: int = DEFAULT_DRAWS,
        rng: Seed = 0,
    ) -> None:
        series, self.cov_type = as_series(y), as_cov_type(cov_type)
        self._values, self._sample, self.nobs = series.values, series.sample(), series.nobs
        self._kurtosis = choose_kurtosis(kurtosis, self.cov_type)
        if self.cov_type == "robust":
            self._draws = Draws.of(draws, rng)
        self._rule = as_pool_rule(pool)
        given = None if isinstance(pool, str) else pool
        self._powers = profile_powers(powers, given)
        check_memory(self._powers.size * (self.nobs + 20 * self._powers.size), "So many powers")
        lowest = min(self._powers[0], -1) if given is None else self._powers[0]
        self.pool = choose_pool(given, lowest, self.nobs)
        self._periodogram.check_random(series.name)
        if self._rule:
            self.pool = jackknife_pool(self._periodogram, smallest_pool(lowest))
        self._logs = self._estimator.logs(self._powers)
        screen(series.values, self._periodogram, series.name)

    @cached_property
    def _periodogram(self) -> Periodogram:
        return Periodogram.of(self._values)

    @cached_property
    def _estimator(self) -> ProfileEstimator:
        usual = ProfileEstimator(
            self._values, self._sample, self._periodogram, self.pool, self._kurtosis
        )
        return usual if self._draws is None else usual.robust(self._draws)

    @cached_property
    def _own(self) -> LogProfile:
        return self._estimator.estimates(self._powers)

    def _shown(self, normalise: bool) -> LogProfile:
        if as_bool(normalise, "normalise"):
            return self._estimator.normalised(self._powers)
        return self._own

    @property
    def kurtosis(self) -> float:
        """The excess kurtosis, as given or as estimated from a long autoregression's residuals."""
        return self._estimator.kurtosis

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
        negative eigenvalues. Those are set to zero, and the diagonal is kept.

        Returns
        -------
        DataFrame
            A row and a column for each power.
        """
        covariance = cov_nearest(self._own.covariance, threshold=0)
        scales, index = np.add.outer(self._logs, self._logs), self.profile.index
        return pd.DataFrame(rescale(covariance, scales, "the covariance"), index, index)

    def to_frame(self, *, alpha: float = 0.05, normalise: bool = False) -> pd.DataFrame:
        """Return `profile` with its standard errors and intervals.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        normalise : bool
            Whether to divide the profile by the variance, v_1, which leaves only its shape.

        Returns
        -------
        DataFrame
            The ``profile``, ``std err``, ``lower`` and ``upper``, by power.
        """
        return self._shown(normalise).to_frame(alpha)

    def conf_int(self, alpha: float = 0.05, *, normalise: bool = False) -> pd.DataFrame:
        """Return pointwise intervals for `profile`, built on the log scale.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        normalise : bool
            Whether the intervals are for the profile divided by the variance.

        Returns
        -------
        DataFrame
            The ``lower`` and ``upper`` limits, by power.
        """
        return self.to_frame(alpha=alpha, normalise=normalise)[["lower", "upper"]]

    def _at(self, power: float) -> float:
        return float(np.exp(self._estimator.logs(np.array([power]))[0]))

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
        """The error variance of the best linear estimate from the past and future, v_{-1}.

        It needs a pool of at least 3.
        """
        return self._at(-1.0)

    @property
    def predictability(self) -> float:
        """The share of the variance that the past explains, ``1 - v_0 / v_1``."""
        return 1 - self.prediction_variance / self.variance

    @property
    def determinism(self) -> float:
        """The share of the variance that past and future explain together, ``1 - v_{-1} / v_1``."""
        return 1 - self.interpolation_variance / self.variance

    @property
    def predictability_bse(self) -> float:
        """The standard error of `predictability`."""
        return self._estimator.explained(0.0)[1]

    @property
    def determinism_bse(self) -> float:
        """The standard error of `determinism`."""
        return self._estimator.explained(-1.0)[1]

    def measures(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the three variances and the two shares, with standard errors and intervals.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            The ``estimate``, ``std err``, ``lower`` and ``upper`` of each measure that the pool
            allows. Those that need p = -1 are left out if the pool is below 3.
        """
        estimator = self._estimator
        frame = estimator.estimates(estimator.named_powers).to_frame(alpha)
        frame = frame.rename(NAMED_POWERS).rename_axis(None)
        for power in filter(estimator.reaches, _SHARES):
            ratio, bse, lower, upper = (
                estimator.normalised(np.array([power])).to_frame(alpha).iloc[0]
            )
            frame.loc[_SHARES[power]] = 1 - ratio, bse, 1 - upper, 1 - lower
        return frame.rename(columns={"profile": "estimate"})

    def compare(
        self, other: VarianceProfile, *, powers: Data = None, normalise: bool = False
    ) -> ProfileComparison:
        """Test that an independent sample has the same profile, or one of the same shape.

        Parameters
        ----------
        other : VarianceProfile
            That of the other sample, with the same `cov_type`.
        powers : array_like, optional
            The powers tested jointly; by default -1, 0 and 1, as far as both pools allow. More
            than a few add little, since neighbouring estimates are almost perfectly correlated.
        normalise : bool
            Whether to divide each profile by its variance first. That tests whether the two
            spectra are equally uneven, and so whether predictability changed. It is no general
            test of the dynamics: a profile ignores the frequencies at which the peaks lie, so
            AR(1) coefficients of 0.7 and -0.7 give the same one. Without it the samples must be
            in the same units, and a change of scale alone is enough to reject.

        Returns
        -------
        ProfileComparison
            The test. Either way it also reports the change in predictability.

        Warns
        -----
        VolatilityWarning
            If volatility changes within a sample, and ``cov_type="robust"`` alters the verdict.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.5]).simulate(1000, rng=0)
        >>> first, second = gm.VarianceProfile(y[:500]), gm.VarianceProfile(2 * y[500:])
        >>> first.compare(second).pvalue < 0.001
        True
        >>> first.compare(second, normalise=True).pvalue < 0.05
        False
        """
        if not isinstance(other, VarianceProfile):
            raise TypeError(
                f"other must be a VarianceProfile, not a {type(other).__name__}. Build one from "
                "the other sample."
            )
        if other.cov_type != self.cov_type:
            raise ValueError(
                f"One profile has cov_type={self.cov_type!r} and the other {other.cov_type!r}. "
                "Build both with the same."
            )
        normalise = as_bool(normalise, "normalise")
        pair = [self._estimator, other._estimator]
        if powers is None:
            tested = np.intersect1d(pair[0].named_powers, pair[1].named_powers)
        else:
            tested = as_grid(powers, "powers")
        shown = np.union1d(self._powers, other.profile.index)
        allowed = [pair[0].reaches(power) and pair[1].reaches(power) for power in shown]
        shown = np.union1d(shown[allowed], tested)
        if normalise:
            tested = tested[tested != 1]
        if not tested.size:
            raise ValueError("Normalised profiles are both one at p = 1. Test another power.")
        comparison = ProfileComparison(pair, shown, tested, normalise)
        if pair[0].misled or pair[1].misled:
            robust_pair = [estimator.robust() for estimator in pair]
            robust = ProfileComparison(robust_pair, tested, tested, normalise)
            warn_if_verdict_changes("The comparison of profiles", comparison.pvalue, robust.pvalue)
        return comparison

    def test_ar_vs_ma(self, *, power: float = 1) -> ARvsMATest:
        """Test whether the spectrum is marked by peaks, like an AR, or by troughs, like an MA.

        Parameters
        ----------
        power : float
            The positive p in the contrast ``ln v_0 - (ln v_p + ln v_{-p}) / 2``.

        Returns
        -------
        ARvsMATest
            The contrast and its two-sided test.

        Warns
        -----
        VolatilityWarning
            If volatility changes, and ``cov_type="robust"`` alters the verdict.
        """
        power = as_float(power, "power", above=_LEAST_GAP)
        test = ARvsMATest(self._estimator, power)
        if self._estimator.misled:
            robust = ARvsMATest(self._estimator.robust(), power)
            warn_if_verdict_changes("The test of AR against MA", test.pvalue, robust.pvalue)
        return test

    def test_white_noise(self, *, powers: tuple[float, float] = (0, 1)) -> DavisJonesTest:
        """Test that the series is white noise, by the rise of its profile between two powers.

        Parameters
        ----------
        powers : tuple of float
            The lower and the higher power. The default is the test of Davis and Jones, that
            predictability is zero. ``(-1, 1)`` tests that determinism is zero, and ``(-1, 0)``
            gives more weight to troughs in the spectrum.

        Returns
        -------
        DavisJonesTest
            The contrast and its one-sided test.

        Warns
        -----
        VolatilityWarning
            If volatility changes, and ``cov_type="robust"`` alters the verdict.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ma=[0.4]).simulate(500, rng=0)
        >>> gm.VarianceProfile(y).test_white_noise().pvalue < 0.01
        True
        """
        powers = as_bounds(powers, "powers")
        if powers[1] - powers[0] < _LEAST_GAP:
            raise ValueError(f"powers must be at least {_LEAST_GAP} apart, not {powers}.")
        test = DavisJonesTest(self._estimator, powers)
        if self._estimator.misled:
            robust = DavisJonesTest(self._estimator.robust(), powers)
            warn_if_verdict_changes("The Davis-Jones test", test.pvalue, robust.pvalue)
        return test

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary, which lists `measures` and then the profile.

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
            "Pool": describe_pool(self.pool, self._rule),
            "Excess kurtosis": self.kurtosis,
        }
        frames = {"": self.measures(alpha=alpha), "By power": self.to_frame(alpha=alpha)}
        frames = {title: for_display(frame, alpha) for title, frame in frames.items()}
        notes = [
            "Intervals are built on the log scale.",
            covariance_note(self._draws, self._estimator.misled),
        ]
        if self._estimator.misled:
            notes.append("Changing volatility also biases predictability and determinism upward.")
        if self.cov_type == "robust":
            notes.append(LEVEL_NOTE)
        return Summary("Variance Profile", facts, frames, notes)

    def plot(
        self, *, alpha: float = 0.05, normalise: bool = False, ax: Axes | None = None
    ) -> Figure:
        """Plot the profile with the band of `conf_int`.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the band.
        normalise : bool
            Whether to divide the profile by the variance.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the axes.
        """
        shown = self._shown(normalise)
        fig, ax = plots.single_panel(ax)
        shown.draw(ax, alpha, self._sample.name)
        title = "Normalised variance profile" if normalise else "Variance profile"
        label_profiles(ax, self._powers, title, normalise)
        return fig
