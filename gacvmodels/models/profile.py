"""The likelihood as a function of the link."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gacvmodels.core.series import Sample
from gacvmodels.core.typing import Array
from gacvmodels.report import plots
from gacvmodels.report.hypothesis import LikelihoodRatioTest
from gacvmodels.report.summary import Interval, Summarised, Summary
from gacvmodels.spectra.families import CepstralSpectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NO_LIKELIHOOD_RATIO = (
    "Yule-Walker estimates do not maximise the likelihood, so likelihood ratios of them are not "
    "chi-square. GLCM estimates the same spectrum, with lam = -power, and has a valid test."
)


def refuse_likelihood_ratio() -> NotImplementedError:
    """Return the error for a likelihood ratio of moment estimates."""
    return NotImplementedError(_NO_LIKELIHOOD_RATIO)


class LinkProfile(Summarised):
    """The fit of one order at each value of the link. Returned by ``profile()``.

    Attributes
    ----------
    best : float
        The link with the highest likelihood.
    """

    def __init__(
        self,
        sample: Sample,
        name: str,
        grid: Array,
        spectra: list[CepstralSpectrum],
        llf: Array,
        best: float,
    ) -> None:
        self._sample, self._name, self._grid, self._spectra = sample, name, grid, spectra
        self._llf, self.best = llf, best

    def _by_link(self, values: Any, name: str) -> pd.Series:
        return pd.Series(values, pd.Index(self._grid, name=self._name), name=name, copy=True)

    @property
    def llf(self) -> pd.Series:
        """The Whittle log-likelihood, by link."""
        return self._by_link(self._llf, "llf")

    @property
    def sigma2(self) -> pd.Series:
        """The prediction error variance, by link."""
        return self._by_link([spectrum.sigma2 for spectrum in self._spectra], "sigma2")

    @property
    def mutual_information(self) -> pd.Series:
        """The mutual information between past and future, by link."""
        values = [spectrum.mutual_information for spectrum in self._spectra]
        return self._by_link(values, "mutual information")

    def to_frame(self) -> pd.DataFrame:
        """Return `llf`, `sigma2` and `mutual_information` side by side."""
        return pd.concat([self.llf, self.sigma2, self.mutual_information], axis=1)

    def conf_int(self, alpha: float = 0.05) -> Interval:
        """Refuse: only GLCM's profile has a likelihood-ratio interval."""
        raise refuse_likelihood_ratio()

    def test(self, value: float) -> LikelihoodRatioTest:
        """Refuse: only GLCM's profile has a likelihood-ratio test."""
        raise refuse_likelihood_ratio()

    def _inference(self) -> tuple[dict[str, Any], list[str]]:
        """Return facts and notes on the precision of `best`."""
        return {}, [_NO_LIKELIHOOD_RATIO]

    def _mark_interval(self, ax: Axes, alpha: float) -> None:
        """Draw the interval, if there is one."""

    def summary(self) -> Summary:
        """Return the summary, which lists the fit at every half unit of the link."""
        inference, notes = self._inference()
        facts = {
            **self._sample.facts(),
            "Order": self._spectra[0].a.size,
            f"Best {self._name}": self.best,
            **inference,
        }
        shown = (self._grid % 0.5 == 0) | np.isin(self._grid, self._grid[[0, -1]])
        return Summary("Profile Likelihood", facts, {"": self.to_frame()[shown]}, notes)

    def plot(self, *, alpha: float = 0.05, fig: Figure | None = None) -> Figure:
        """Plot the likelihood, prediction error variance and mutual information by link.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the likelihood-ratio interval, where there is one.
        fig : Figure, optional
            Where to draw.
        """
        frame = self.to_frame()
        fig, axes = plots.panels(fig, 1, 3)
        labels = "Whittle log-likelihood", "Prediction error variance", "Mutual information (nats)"
        for ax, (_, column), label in zip(axes, frame.items(), labels, strict=True):
            ax.plot(self._grid, column.to_numpy())
            ax.axvline(self.best, color="C1", linestyle="--", label=f"Best: {self.best:.2f}")
            ax.set(xlabel="λ" if self._name == "lam" else "Power", ylabel=label)
            ax.set_xlim(self._grid[0], self._grid[-1])
            ax.ticklabel_format(axis="y", useOffset=False)
        infinite = np.isinf(frame.iloc[:, -1].to_numpy())
        if infinite.any():
            top, marks = np.full(infinite.sum(), 0.97), axes[2].get_xaxis_transform()
            marker = axes[2].plot(self._grid[infinite], top, "^", color="C0", ms=3, transform=marks)
            axes[2].legend(marker, ["Infinite"])
        self._mark_interval(axes[0], alpha)
        axes[0].legend()
        fig.suptitle(plots.plain(self._sample.name))
        return fig
