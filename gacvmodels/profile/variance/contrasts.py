"""Tests on log variance profiles: between powers, and between samples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.typing import Array, Axes, Figure
from gacvmodels.profile.inference import covariance_note
from gacvmodels.profile.variance.estimators import ProfileEstimator
from gacvmodels.profile.variance.log_profile import LogProfile, label_profiles
from gacvmodels.report import plots
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary, estimate_frame, for_display, normal_pvalue

#: Combinations of powers with less variance than this, relatively, are far from normal.
_NEGLIGIBLE = 1e-4
_LEVEL = 0.05


class ARvsMATest(HypothesisTest):
    """The test of ``ln v_0 - (ln v_p + ln v_{-p}) / 2``. Returned by ``test_ar_vs_ma()``.

    Attributes
    ----------
    contrast, bse : float
        The contrast, which is negative for an AR(1) and positive for an MA(1), and its standard
        error.
    statistic, pvalue : float
        Their ratio, and its two-sided normal tail probability.
    favours : {"AR", "MA"}
        What the sign points to, whether or not it is significant. The summary names it only if
        `pvalue` is below 5%.
    cov_type : str
        That of the profile.
    """

    _stored: ClassVar = {
        "cov_type": "cov_type",
        "power": "power",
        "contrast": "contrast",
        "bse": "bse",
        "favours": "favours",
        "sample": "_sample",
        "notes": "_notes",
    }
    cov_type: str = "nonrobust"
    _notes: Sequence[str] = ()

    def __init__(self, estimator: ProfileEstimator, power: float) -> None:
        self._sample, self.power, self.cov_type = estimator.sample, power, estimator.cov_type
        estimates = estimator.estimates(np.array([-power, 0.0, power]), smooth=True)
        self.contrast, self.bse = estimates.contrast(np.array([-0.5, 1, -0.5]))
        self.statistic = self.contrast / self.bse
        self.pvalue = float(normal_pvalue(self.statistic))
        self.favours = "AR" if self.contrast < 0 else "MA"
        self.null = "the peaks and troughs of the log spectrum balance, as in white noise"
        self.alternative = "peaks dominate (negative, AR) or troughs do (positive, MA)"
        self._notes = [covariance_note(estimator.draws, estimator.misled)]

    def summary(self) -> Summary:
        """Return the summary of the test.

        Returns
        -------
        Summary
            It renders as text, HTML and LaTeX.
        """
        facts = {
            **self._sample.facts(),
            "Covariance Type": self.cov_type,
            "Power": f"{self.power:.4g}",
            "Contrast": self.contrast,
            "Std err": self.bse,
            "Favours, at 5%": self.favours if self.pvalue < _LEVEL else "neither",
            "Distribution": "normal",
        }
        return self._report("AR against MA Contrast", facts, notes=self._notes)


class ProfileComparison(HypothesisTest):
    """The Wald test that two independent samples have one profile. Returned by ``compare()``.

    Attributes
    ----------
    statistic, pvalue : float
        The statistic on the differences of the log profiles, and its chi-square tail probability.
    df : int
        The number of powers tested, less any that the others determine.
    normalise : bool
        Whether each profile was divided by its variance, so that only shapes are compared.
    cov_type : str
        That of the two profiles.
    """

    _stored: ClassVar = {
        "cov_type": "cov_type",
        "df": "df",
        "normalise": "normalise",
        "shown": "_shown",
        "tested": "_tested",
        "predictability": "_predictability",
        "notes": "_notes",
    }
    cov_type: str = "nonrobust"
    normalise: bool = False
    #: A row for each sample, holding its predictability and the standard error.
    _predictability: Array | None = None
    _notes: Sequence[str] = ()

    def __init__(
        self, pair: Sequence[ProfileEstimator], shown: Array, tested: Array, normalise: bool
    ) -> None:
        self._tested, self.normalise, self.cov_type = tested, normalise, pair[0].cov_type
        if normalise:
            self._shown = [estimator.normalised(shown) for estimator in pair]
            first, second = (estimator.normalised(tested) for estimator in pair)
        else:
            self._shown = [estimator.estimates(shown) for estimator in pair]
            first, second = (estimator.estimates(tested, smooth=True) for estimator in pair)
        variances, directions = np.linalg.eigh(first.covariance + second.covariance)
        kept = variances > _NEGLIGIBLE * variances[-1]
        components = (second.logs - first.logs) @ directions[:, kept]
        self.statistic, self.df = float(np.sum(components**2 / variances[kept])), int(kept.sum())
        self.pvalue = float(special.chdtrc(self.df, self.statistic))
        subject = "the profiles over their variances" if normalise else "the profiles"
        powers = ", ".join(f"{power:g}" for power in tested)
        self.null, self.alternative = f"{subject} are equal at p = {powers}", "they differ"
        if all(estimator.reaches(0.0) for estimator in pair):
            self._predictability = np.array([estimator.explained(0.0) for estimator in pair])
        self._notes = [covariance_note(pair[0].draws, pair[0].misled or pair[1].misled)]

    def predictability(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the predictability of each sample, and its change, which is free of scale.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the interval.

        Returns
        -------
        DataFrame
            One row, with the ``first`` and ``second`` predictability, the ``change`` from the
            first to the second, and its ``std err``, ``lower`` and ``upper`` limits and ``pvalue``.
        """
        if self._predictability is None:
            raise ValueError(
                "This comparison holds no predictability: either it was saved by a release that "
                "did not compute it, or exact zeros in a periodogram rule out p = 0. Call "
                "compare() again, with a larger pool in the second case."
            )
        shares, errors = self._predictability.T
        change, bse = np.diff(shares), np.array([np.linalg.norm(errors)])
        frame = estimate_frame(change, bse, ["predictability"], alpha, "change")
        frame.insert(0, "first", shares[0])
        frame.insert(1, "second", shares[1])
        return frame.assign(pvalue=normal_pvalue(change / bse))

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return both profiles, and the ratio of the second to the first.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            By power: ``first``, ``second``, their ``ratio``, its ``std err``, ``lower`` and
            ``upper`` limits, and the ``pvalue`` of the test that it is one. Normalised profiles
            have no row for p = 1, where both are one.
        """
        first, second = self._shown
        if self.normalise:
            first, second = (profile.at(first.powers[first.powers != 1]) for profile in self._shown)
        logs, covariance = second.logs - first.logs, first.covariance + second.covariance
        frame = LogProfile(first.sample, first.powers, logs, covariance).to_frame(alpha, "ratio")
        frame.insert(0, "first", np.exp(first.logs))
        frame.insert(1, "second", np.exp(second.logs))
        return frame.assign(pvalue=normal_pvalue(logs / np.sqrt(np.diag(covariance))))

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary, which lists the powers tested and the change in predictability.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        Summary
            It renders as text, HTML and LaTeX.
        """
        facts: dict[str, str] = {}
        for name, profile in zip(("First", "Second"), self._shown, strict=True):
            sample = profile.sample
            facts |= {f"{name} series": sample.name, f"{name} sample": " to ".join(sample.span)}
        facts |= {"Covariance Type": self.cov_type, "Distribution": f"chi2({self.df})"}
        frames = {"": self.to_frame(alpha=alpha).loc[self._tested]}
        if self._predictability is not None:
            frames["Change in predictability"] = self.predictability(alpha=alpha).set_axis([""])
        tables = {
            title: for_display(frame, alpha).rename(columns={"pvalue": "P>|z|"})
            for title, frame in frames.items()
        }
        notes = ["The ratio is the second over the first. The samples must be independent."]
        if self.normalise:
            notes.append(
                "This tests whether the spectra are equally uneven, not whether their peaks lie at "
                "the same frequencies: AR(1) coefficients of 0.7 and -0.7 give the same profile. "
                "To compare the dynamics, fit a GLCM to each sample."
            )
        else:
            notes.append(
                "A change of scale alone rejects this null hypothesis. To compare only the shapes "
                "of the profiles, use normalise=True."
            )
        if not self.normalise and self.cov_type == "robust":
            notes.append("A test of scale rejects too often if volatility is very persistent.")
        return self._report(
            "Comparison of Variance Profiles", facts, tables, [*notes, *self._notes]
        )

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot both profiles with their bands.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the bands.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the axes.
        """
        fig, ax = plots.single_panel(ax)
        for profile in self._shown:
            profile.draw(ax, alpha, f"{profile.sample.name}, {' to '.join(profile.sample.span)}")
        title = "Normalised variance profiles" if self.normalise else "Variance profiles"
        label_profiles(ax, self._shown[0].powers, title, self.normalise)
        return fig
