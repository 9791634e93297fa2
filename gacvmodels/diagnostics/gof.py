"""The spectral goodness-of-fit test."""

from __future__ import annotations

import math
from itertools import islice
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.arguments import as_choice, as_float, as_int, check_at_most, check_memory
from gacvmodels.core.input.series import as_series
from gacvmodels.core.robust.sandwich import (
    decorrelate,
    ordinate_correlations,
    pooling_inflation,
    robust_covariance,
)
from gacvmodels.core.spectral.autoregression import excess_kurtosis
from gacvmodels.core.spectral.periodogram import Periodogram, count_frequencies
from gacvmodels.core.typing import Array, Axes, Data, Figure
from gacvmodels.diagnostics.adaptive import MAX_TERMS, adaptive_pvalue, choose_terms
from gacvmodels.diagnostics.base import DiagnosticTest
from gacvmodels.diagnostics.projection import free_cosines, orthonormal_rows
from gacvmodels.diagnostics.residuals import Ratios, Residuals
from gacvmodels.report import plots
from gacvmodels.report.summary import Summary, describe_pvalue, estimate_frame, for_display
from gacvmodels.spectra.base import shape_of
from gacvmodels.spectra.convert import as_spectrum
from gacvmodels.spectra.predictor import Predictor

_MAX_BANDS = 24
#: A count of bands outside their limits is remarked on if it is less likely than this.
_BEYOND_CHANCE = 0.01


class _Outcome(NamedTuple):
    statistic: float
    pvalue: float
    nterms: int
    coef: Array
    bse: Array


class SpectralGOF(DiagnosticTest):
    """Test that a series has a given spectrum, by the cosine components of I/f.

    Use `from_results` if the spectrum was estimated from the same series.

    Parameters
    ----------
    y : array_like
        The series.
    spectrum : Spectrum, ArmaProcess or callable
        The null hypothesis, its variance included; anything that `as_spectrum` takes.
    nterms : int, "aic" or "bic"
        The number of cosines, or the rule that chooses from 1 to 10 of them. The p-value allows
        for the choice. BIC is best against smooth errors, and can miss one at a single high lag.
    cov_type : {"nonrobust", "robust"}
        The default, also called ``"iid"``, assumes independent innovations. ``"robust"`` allows
        their volatility to change, and tests only the shape of the spectrum, not its variance.

    Attributes
    ----------
    statistic, pvalue : float
        The sum of the squared standardised components, and its tail probability.
    nterms : int
        The number of cosines used.
    df : int
        The number of components in the statistic, which is chi-square only if `nterms` was fixed.
    cov_type : str
        ``"nonrobust"`` or ``"robust"``.

    References
    ----------
    Li, L. (2019). On spectral density-based goodness-of-fit tests for time series models. Draft.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> truth = gm.ARFIMASpectrum(ar=[0.5])
    >>> y = truth.simulate(500, rng=0)
    >>> gm.SpectralGOF(y, truth).pvalue > 0.05
    True
    >>> gm.SpectralGOF(y, gm.ARFIMASpectrum(ma=[0.5])).pvalue < 0.001
    True
    """

    _stored: ClassVar = {
        "nterms": "nterms",
        "df": "df",
        "rule": "_rule",
        "level": "_level",
        "lags": "_lags",
        "coef": "_coef",
        "bse": "_bse",
        "counts": "_counts",
        "centres": "_centres",
        "means": "_means",
        "tested": "_tested",
        "untested_level": "_untested_level",
    }
    _subject = "The goodness-of-fit test"
    #: The part of the bands' means that the chosen components account for.
    _tested: Array | None = None
    #: The mean of I/f for a known spectrum, which the robust test reports but does not test.
    _untested_level: float | None = None

    def __init__(
        self, y: Data, spectrum: Any, *, nterms: int | str = "bic", cov_type: str = "nonrobust"
    ) -> None:
        series = as_series(y)
        if hasattr(spectrum, "_residuals") or hasattr(spectrum, "params"):
            raise TypeError(
                "A fitted model's spectrum is estimated, not known. Use SpectralGOF.from_results"
                "(res); or, to test it on other data, pass as_spectrum(res)."
            )
        spectrum = as_spectrum(spectrum)
        Periodogram.of(series.values).check_random(series.name)
        white = Predictor(spectrum).whiten(series.standardised())
        self._describe(series.sample(), white, cov_type, "known")
        self.null = f"the spectrum is {spectrum!r}"
        periodogram = Periodogram.of(white)
        mean, size = periodogram.ordinates.mean(), periodogram.size
        log_level = math.log(mean * series.values.var()) + periodogram.log_variance
        self._level: float | None = math.exp(
            np.clip(log_level - shape_of(spectrum).log_variance, -300, 300)
        )
        basis = orthonormal_rows(np.empty((0, size)))
        ratios = Ratios(
            np.arange(size), periodogram.frequencies, periodogram.ordinates / mean, basis
        )
        if self._robust:
            # Persistent volatility moves the level far, even where it is too slow to be detected.
            self._level, self._untested_level = None, self._level
        self._test(white, ratios, nterms)

    @classmethod
    def from_results(
        cls,
        res: Any,
        *,
        nterms: int | str = "bic",
        cov_type: str | None = None,
        estimated: bool | None = None,
    ) -> SpectralGOF:
        """Test the shape of a fitted model's spectrum, allowing for its estimated parameters.

        Parameters
        ----------
        res : results
            Of `GLCM`, `GeneralisedYuleWalker` or `LongMemory`, or of statsmodels' ARIMA, SARIMAX
            or AutoReg. Missing observations are skipped.
        nterms : int, "aic" or "bic"
            As in the constructor. Cosines that the model fits exactly are passed over.
        cov_type : {"nonrobust", "robust"}, optional
            As in the constructor. The default is that of the fit, and ``"nonrobust"`` for a fit
            by statsmodels.
        estimated : bool, optional
            Whether the parameters were estimated from this series. Pass False if they are known,
            or come from other data. By default the results are asked, and statsmodels' ``apply``,
            ``filter``, ``smooth`` and ``fix_params`` are recognised.

        Returns
        -------
        SpectralGOF
            The test, which has no component for the variance.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.tsa.ar_model import AutoReg
        >>> fit = AutoReg(gm.ARFIMASpectrum(ar=[0.6]).simulate(500, rng=0), 1).fit()
        >>> other = gm.ARFIMASpectrum(ar=[0.3]).simulate(500, rng=1)
        >>> gm.SpectralGOF.from_results(fit.apply(other)).pvalue < 0.001
        True
        """
        residuals = Residuals.of(res, cov_type, estimated)
        test = super().__new__(cls)
        ratios = residuals.ratios()
        test._describe_fit(residuals)
        test._level, test.null = None, f"the spectrum is that of {residuals.label}"
        test._test(residuals.values, ratios, nterms)
        return test

    def _test(self, residuals: Array, ratios: Ratios, nterms: Any) -> None:
        size = ratios.freq.size
        count = self._count_terms(nterms, size, len(ratios.basis))
        found = dict(islice(free_cosines(ratios.freq, ratios.basis, size), count))
        cosines = np.reshape(list(found.values()), (len(found), size))
        scores = cosines @ (ratios.values - 1)
        penalty = 2.0 if self._rule == "aic" else math.log(residuals.size)

        def outcome(robust: bool) -> _Outcome:
            if robust and scores.size:
                covariance = robust_covariance(cosines, residuals, positions=ratios.positions)
                standard, errors = decorrelate(scores, covariance), np.sqrt(np.diag(covariance))
            else:
                standard, errors = scores, np.ones(scores.size)
            used = choose_terms(standard**2, penalty) if self._rule else scores.size
            coef, bse = scores[:used] / math.sqrt(size), errors[:used] / math.sqrt(size)
            statistic = float(np.sum(standard[:used] ** 2))
            if self._level is not None and not robust:
                error = _level_error(residuals)
                coef, bse = np.r_[self._level - 1, coef], np.r_[error, bse]
                statistic += (coef[0] / error) ** 2
            if self._rule:
                pvalue = adaptive_pvalue(statistic, penalty, scores.size, coef.size - used)
            else:
                pvalue = float(special.chdtrc(coef.size, statistic))
            return _Outcome(float(statistic), pvalue, used, coef, bse)

        self.statistic, self.pvalue, self.nterms, self._coef, self._bse = outcome(self._robust)
        self.df, self._lags = self._coef.size, list(found)[: self.nterms]
        self.alternative = "it is another"
        self._average_in_bands(
            residuals, ratios, 1 + scores[: self.nterms] @ cosines[: self.nterms]
        )
        if scores.size and self._should_compare(scores.size):
            self._compare(outcome(robust=True).pvalue)

    def _count_terms(self, nterms: Any, size: int, fitted: int) -> int:
        """Note the rule, if there is one, and return how many cosines to compute."""
        limit = (size - fitted + 1) // 2
        if isinstance(nterms, str):
            self._rule = as_choice(nterms, "nterms, unless it is an integer,", ("aic", "bic"))
            count = max(min(MAX_TERMS, limit), 1)
        elif self._untested_level is not None and nterms == 0:
            raise ValueError(
                'nterms=0 tests the variance alone, which cov_type="robust" does not test. '
                "Raise nterms to test the spectrum's shape."
            )
        else:
            self._rule, count = "", as_int(nterms, "nterms", 1 if self._level is None else 0)
        reason = f"{size} frequencies leave {size - fitted} free and each term needs two"
        check_at_most(count, limit, "nterms", reason)
        check_memory(4 * size * count, f"nterms={count}")
        return count

    def _average_in_bands(self, residuals: Array, ratios: Ratios, tested: Array) -> None:
        size, level = ratios.freq.size, 1.0 if self._level is None else self._level
        bands = min(max(round(math.sqrt(size)), 2), _MAX_BANDS)
        starts = np.arange(bands) * size // bands
        counts = np.diff(np.r_[starts, size])
        self._centres = np.add.reduceat(ratios.freq, starts) / counts
        self._means = level * np.add.reduceat(ratios.values, starts) / counts
        self._tested = level * np.add.reduceat(tested, starts) / counts
        # The number of independent ordinates whose mean would vary as much as each band's does.
        self._counts = counts
        if self._robust:
            inflation = pooling_inflation(ordinate_correlations(residuals), size // bands)
            self._counts = counts / inflation

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the components of I/f, which are zero under the null hypothesis.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            ``level`` is the mean less one. ``cos.k`` is the coefficient of cos(kω), once that is
            made orthogonal to the model's scores and the earlier cosines and has mean square one.
        """
        names = [f"cos.{lag}" for lag in self._lags]
        if self._level is not None:
            names.insert(0, "level")
        return estimate_frame(self._coef, self._bse, names, alpha)

    def local_ratios(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the mean of I/f in bands of frequency, and where it should lie under the null.

        Parameters
        ----------
        alpha : float
            The chance that a given band falls outside its limits.

        Returns
        -------
        DataFrame
            The ``ratio``, ``lower`` and ``upper`` by the bands' central frequency. The limits
            ignore estimation, which makes them a little wide for a fitted model. They follow
            `cov_type`.
        """
        tail, counts = as_float(alpha, "alpha", 0, 1) / 2, self._counts
        columns = {
            "ratio": self._means,
            "lower": special.gammaincinv(counts, tail) / counts,
            "upper": special.gammainccinv(counts, tail) / counts,
        }
        return pd.DataFrame(columns, pd.Index(self._centres, name="frequency"))

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary, which lists the components.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        Summary
            The outcome of the test, and the table of `to_frame`.
        """
        # Files of format 1 do not record the parameters' origin, but it follows from the level.
        origin = self._parameters or ("estimated" if self._level is None else "known")
        facts = {
            "Parameters": origin,
            "Cosines": f"{self.nterms} (by {self._rule.upper()})" if self._rule else self.nterms,
            "Distribution": "adaptive" if self._rule else f"chi2({self.df})",
        }
        table = for_display(self.to_frame(alpha=alpha), alpha, tests=True)
        notes = ["The component cos.k reflects correlation at lag k that the model leaves."]
        if self._untested_level is not None:
            notes.append(
                f"The variance is {self._untested_level:.3g} times the model's. It is not tested, "
                "since it has no reliable standard error if volatility changes."
            )
        elif self._level is None and self._parameters == "known":
            notes.append("The variance is not tested; SpectralGOF(y, as_spectrum(res)) tests it.")
        if self._misses_rough_errors(alpha):
            outside = self._outside(alpha)
            notes.append(
                f"The test looks for smooth errors only, and I/f is outside its limits in "
                f"{outside.sum()} of {outside.size} bands of frequency, too many for chance. "
                f"Look at plot(), and try nterms={outside.size}."
            )
        return self._report("Spectral Goodness-of-Fit Test", facts, {"": table}, notes)

    def _outside(self, alpha: float) -> Array:
        ratio, lower, upper = self.local_ratios(alpha=alpha).to_numpy().T
        return (ratio < lower) | (ratio > upper)

    def _misses_rough_errors(self, alpha: float) -> bool:
        """Return whether the test passes a model that fails in more bands than chance explains."""
        outside = self._outside(alpha)
        chance = special.bdtrc(outside.sum() - 1, outside.size, alpha)
        return bool(chance < _BEYOND_CHANCE and self.pvalue >= alpha)

    def plot(self, *, alpha: float = 0.05, x: str = "frequency", ax: Axes | None = None) -> Figure:
        """Plot `local_ratios`: above the band the model has too little power, below it too much.

        The curve is the part of the ratios that the test's components measure, and the p-value
        says whether it departs from one. Points can leave the band while the curve stays flat,
        which shows an error at a lag higher than those tested.

        Parameters
        ----------
        alpha : float
            The chance that a given point falls outside the band.
        x : {"frequency", "period"}
            The horizontal axis.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the plot.
        """
        axis, frame = plots.FrequencyAxis(x, self._sample.unit), self.local_ratios(alpha=alpha)
        at, outside = axis(self._centres), self._outside(alpha)
        fig, ax = plots.single_panel(ax)
        plots.draw_band(ax, at, frame.iloc[:, 1:], f"{plots.level(alpha)} band")
        ax.axhline(1, color="black", linewidth=0.6)
        if self._tested is not None:
            ax.plot(at, self._tested, color="C1", label="Part tested")
        ax.plot(at[~outside], self._means[~outside], "o", color="C0", markersize=4, label="Inside")
        if outside.any():
            label = f"{outside.sum()} outside, {alpha * outside.size:.1f} expected"
            ax.plot(at[outside], self._means[outside], "o", color="C3", label=label)
        title = f"Test for smooth misfit: {describe_pvalue(self.pvalue)}"
        if self._misses_rough_errors(alpha):
            title += f",\nbut {outside.sum()} of {outside.size} points lie outside"
        ax.set(title=title, ylabel="Periodogram / model")
        axis.label(ax)
        plots.legend_above(ax)
        return fig


def _level_error(residuals: Array) -> float:
    """Return the standard error of the mean of I/f."""
    size = count_frequencies(residuals.size)
    spread = 1 + excess_kurtosis(residuals) / 2
    # A two-point distribution has a level that varies only through the demeaning.
    return math.sqrt(max(spread, 1 / size) / size)
