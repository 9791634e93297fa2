"""The spectral goodness-of-fit test."""

from __future__ import annotations

import math
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.arguments import as_choice, as_float, as_int, check_at_most, check_memory
from gacvmodels.core.autoregression import excess_kurtosis
from gacvmodels.core.periodogram import Periodogram
from gacvmodels.core.series import Sample, as_series
from gacvmodels.core.typing import Array, Data
from gacvmodels.diagnostics.adaptive import MAX_TERMS, adaptive_pvalue, choose_terms
from gacvmodels.diagnostics.projection import free_cosines, orthonormal_rows
from gacvmodels.diagnostics.residuals import Residuals
from gacvmodels.report import plots
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary, estimate_frame, for_display, format_pvalue
from gacvmodels.spectra.convert import as_spectrum
from gacvmodels.spectra.prediction import Predictor

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_BANDS = 24


class SpectralGOF(HypothesisTest):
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

    Attributes
    ----------
    statistic, pvalue : float
        The sum of the squared standardised components, and its tail probability.
    nterms : int
        The number of cosines used.
    df : int
        The number of components in the statistic, which is chi-square only if `nterms` was fixed.

    Notes
    -----
    The test assumes independent innovations, and rejects too often under GARCH.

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

    def __init__(self, y: Data, spectrum: Any, *, nterms: int | str = "bic") -> None:
        series = as_series(y)
        if hasattr(spectrum, "_residuals") or hasattr(spectrum, "params"):
            raise TypeError(
                "A fitted model's spectrum is estimated, not known. Use SpectralGOF.from_results"
                "(res); or, to test it on other data, pass as_spectrum(res)."
            )
        spectrum = as_spectrum(spectrum)
        Periodogram.of(series.values).check_random(series.name)
        white = Predictor(spectrum).whiten(series.standardised())
        periodogram = Periodogram.of(white)
        mean = periodogram.ordinates.mean()
        log_level = math.log(mean * series.values.var()) + periodogram.log_variance
        level = math.exp(np.clip(log_level - spectrum._log_variance, -300, 300))
        # A two-point distribution has a level that varies only through the demeaning.
        spread = max(1 + excess_kurtosis(white) / 2, 1 / periodogram.size)
        self._level: float | None = level
        self._coef, self._bse = np.array([level - 1]), np.sqrt([spread / periodogram.size])
        self.null = f"the spectrum is {spectrum!r}"
        basis = orthonormal_rows(np.empty((0, periodogram.size)))
        ratios = periodogram.ordinates / mean
        self._test(series.sample(), periodogram.frequencies, ratios, basis, nterms)

    @classmethod
    def from_results(cls, res: Any, *, nterms: int | str = "bic") -> SpectralGOF:
        """Test a fitted model, allowing for its estimated parameters.

        Parameters
        ----------
        res : results
            Of `GLCM`, `GeneralisedYuleWalker` or `LongMemory`, or of statsmodels' ARIMA, SARIMAX
            or AutoReg.
        nterms : int, "aic" or "bic"
            As in the constructor. Cosines that the model fits exactly are passed over.
        """
        residuals, test = Residuals.of(res), cls.__new__(cls)
        test._level, test._coef, test._bse = None, np.empty(0), np.empty(0)
        test.null = f"the spectrum is that of {residuals.label}"
        test._test(residuals.sample, *residuals.ratios(), nterms)
        return test

    def _test(self, sample: Sample, freq: Array, ratios: Array, basis: Array, nterms: Any) -> None:
        size, always = freq.size, self._coef.size
        limit = (size - len(basis) + 1) // 2
        reason = f"{size} frequencies leave {size - len(basis)} free and each term needs two"
        if isinstance(nterms, str):
            self._rule = as_choice(nterms, "nterms, unless it is an integer,", ("aic", "bic"))
            count = max(min(MAX_TERMS, limit), 1)
        else:
            self._rule, count = "", as_int(nterms, "nterms", 1 - always)
        check_at_most(count, limit, "nterms", reason)
        check_memory(4 * size * count, f"nterms={count}")
        cosines = dict(islice(free_cosines(freq, basis, size), count))
        scores = np.array([cosine @ (ratios - 1) for cosine in cosines.values()])
        penalty = 2.0 if self._rule == "aic" else math.log(sample.nobs)
        self.nterms = choose_terms(scores**2, penalty) if self._rule else scores.size
        self._lags = list(cosines)[: self.nterms]
        self._coef = np.r_[self._coef, scores[: self.nterms] / math.sqrt(size)]
        self._bse = np.r_[self._bse, np.full(self.nterms, 1 / math.sqrt(size))]
        self.statistic, self.df = float(np.sum((self._coef / self._bse) ** 2)), self._coef.size
        if self._rule:
            self.pvalue = adaptive_pvalue(self.statistic, penalty, scores.size, always)
        else:
            self.pvalue = float(special.chdtrc(self.df, self.statistic))
        self.alternative, self._sample = "it is another", sample

        bands = min(max(round(math.sqrt(size)), 2), _MAX_BANDS)
        starts = np.arange(bands) * size // bands
        self._counts = np.diff(np.r_[starts, size])
        self._centres = np.add.reduceat(freq, starts) / self._counts
        self._means = np.add.reduceat(ratios, starts) / self._counts * (self._level or 1.0)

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
        names = ["level"] * (self._level is not None) + [f"cos.{lag}" for lag in self._lags]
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
            ignore estimation, which makes them a little wide for a fitted model.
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
        """
        facts = {
            **self._sample.facts(),
            "Parameters": "estimated" if self._level is None else "known",
            "Cosines": f"{self.nterms}" + f" (by {self._rule.upper()})" * bool(self._rule),
            "Distribution": "adaptive" if self._rule else f"chi2({self.df})",
        }
        table = for_display(self.to_frame(alpha=alpha), alpha, tests=True)
        notes = [
            "The component cos.k reflects correlation at lag k that the model leaves.",
            "The test assumes independent innovations, and rejects too often under GARCH.",
        ]
        return self._report("Spectral Goodness-of-Fit Test", facts, {"": table}, notes)

    def plot(self, *, alpha: float = 0.05, x: str = "frequency", ax: Axes | None = None) -> Figure:
        """Plot `local_ratios`: above the band the model has too little power, below it too much.

        Parameters
        ----------
        alpha : float
            The chance that a given point falls outside the band.
        x : {"frequency", "period"}
            The horizontal axis.
        ax : Axes, optional
            Where to draw.
        """
        axis, frame = plots.FrequencyAxis(x, self._sample.unit), self.local_ratios(alpha=alpha)
        at, (ratio, lower, upper) = axis(self._centres), frame.to_numpy().T
        fig, ax = plots.single_panel(ax)
        plots.draw_band(ax, at, frame.iloc[:, 1:], f"{plots.level(alpha)} band if the model holds")
        ax.axhline(1, color="black", linewidth=0.6)
        ax.plot(at, ratio, "o-", markersize=4, linewidth=1)
        outside = (ratio < lower) | (ratio > upper)
        ax.plot(at[outside], ratio[outside], "o", color="C3")
        ax.set_ylabel("Periodogram / model, averaged")
        ax.set_title(f"Goodness of fit: p = {format_pvalue(self.pvalue)}")
        axis.label(ax)
        plots.legend_above(ax)
        return fig
