"""Tests on log variance profiles: between powers, and between samples."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.series import Sample
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.report import plots
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary, for_display, log_estimate_frame, normal_pvalue

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Combinations of powers with less variance than this, relatively, are far from normal.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True)
class LogProfile(Stored):
    """Estimates of ln v_p with their covariance."""

    sample: Sample
    powers: Array
    logs: Array
    covariance: Array

    def contrast(self, weights: Array) -> tuple[float, float]:
        """Return a linear combination and its standard error."""
        return float(weights @ self.logs), float(np.sqrt(weights @ self.covariance @ weights))

    def to_frame(self, alpha: float, name: str = "profile") -> pd.DataFrame:
        """Return v_p with standard errors and intervals."""
        index = pd.Index(self.powers, name="power")
        return log_estimate_frame(self.logs, np.sqrt(np.diag(self.covariance)), index, alpha, name)

    def draw(self, ax: Axes, alpha: float, label: str) -> None:
        """Draw v_p and its band."""
        frame = self.to_frame(alpha)
        label = f"{plots.plain(label)}, {plots.level(alpha)} band"
        (line,) = ax.plot(self.powers, frame["profile"].to_numpy(), ".-", label=label)
        plots.draw_band(ax, self.powers, frame[["lower", "upper"]], None, line.get_color())
        ax.set(xlabel="Power", ylabel="Variance profile")
        ax.legend()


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
        What the sign points to, whether or not it is significant.
    """

    def __init__(self, estimates: LogProfile) -> None:
        self._sample, self.power = estimates.sample, float(estimates.powers[-1])
        self.contrast, self.bse = estimates.contrast(np.array([-0.5, 1, -0.5]))
        self.statistic = self.contrast / self.bse
        self.pvalue = float(normal_pvalue(self.statistic))
        self.favours = "AR" if self.contrast < 0 else "MA"
        self.null = "the peaks and troughs of the log spectrum balance, as in white noise"
        self.alternative = "peaks dominate (negative, AR) or troughs do (positive, MA)"

    def summary(self) -> Summary:
        """Return the summary of the test."""
        facts = {
            **self._sample.facts(),
            "Power": f"{self.power:.4g}",
            "Contrast": self.contrast,
            "Std err": self.bse,
            "Sign favours": self.favours,
            "Distribution": "normal",
        }
        return self._report("AR against MA Contrast", facts)


class ProfileComparison(HypothesisTest):
    """The Wald test that two independent samples have one profile. Returned by ``compare()``.

    Attributes
    ----------
    statistic, pvalue : float
        The statistic on the differences of ln v_p, and its chi-square tail probability.
    df : int
        The number of powers tested, less any that the others determine.
    """

    def __init__(self, shown: list[LogProfile], tested: list[LogProfile]) -> None:
        self._shown, self._tested = shown, tested[0].powers
        variances, directions = np.linalg.eigh(tested[0].covariance + tested[1].covariance)
        kept = variances > _NEGLIGIBLE * variances[-1]
        components = (tested[1].logs - tested[0].logs) @ directions[:, kept]
        self.statistic, self.df = float(np.sum(components**2 / variances[kept])), int(kept.sum())
        self.pvalue = float(special.chdtrc(self.df, self.statistic))
        powers = ", ".join(f"{power:g}" for power in self._tested)
        self.null, self.alternative = f"the profiles are equal at p = {powers}", "they differ"

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return both profiles, and the ``ratio`` of the second to the first with its inference.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        """
        first, second = self._shown
        logs, covariance = second.logs - first.logs, first.covariance + second.covariance
        frame = LogProfile(first.sample, first.powers, logs, covariance).to_frame(alpha, "ratio")
        frame.insert(0, "first", np.exp(first.logs))
        frame.insert(1, "second", np.exp(second.logs))
        return frame.assign(pvalue=normal_pvalue(logs / np.sqrt(np.diag(covariance))))

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary, which lists the powers tested.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        """
        facts: dict[str, str] = {}
        for name, profile in zip(("First", "Second"), self._shown, strict=True):
            sample = profile.sample
            facts |= {f"{name} series": sample.name, f"{name} sample": " to ".join(sample.span)}
        facts["Distribution"] = f"chi2({self.df})"
        table = for_display(self.to_frame(alpha=alpha).loc[self._tested], alpha)
        frames = {"": table.rename(columns={"pvalue": "P>|z|"})}
        notes = ["The ratio is the second over the first. The samples must be independent."]
        return self._report("Comparison of Variance Profiles", facts, frames, notes)

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot both profiles with their bands.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the bands.
        ax : Axes, optional
            Where to draw.
        """
        fig, ax = plots.single_panel(ax)
        for profile in self._shown:
            profile.draw(ax, alpha, f"{profile.sample.name}, {' to '.join(profile.sample.span)}")
        return fig
