"""The likelihood as a function of the link."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.input.series import Sample
from gacvmodels.core.robust.volatility import warn_if_verdict_changes
from gacvmodels.core.typing import Array, Axes, Figure
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.estimators.maximum import MaximumLikelihood, Profile
from gacvmodels.models.estimators.notes import LinkInterval
from gacvmodels.models.specification import as_link
from gacvmodels.report import plots
from gacvmodels.report.hypothesis import LikelihoodRatioTest
from gacvmodels.report.summary import Interval, Summarised, Summary

_AXIS_LABELS = {"lam": "λ", "power": "Power"}
NO_LIKELIHOOD_RATIO = (
    "Yule-Walker estimates do not maximise the likelihood, so the theory of likelihood ratios does "
    "not cover them. GLCM estimates the same spectrum, with lam = -power, and has a valid test."
)


def ratio_test(
    profile: Profile, lam: float, name: str, value: float, cov_type: str
) -> LikelihoodRatioTest:
    """Test the link `lam` against the best. The user knows it as ``name = value``."""
    path, correction, robust_correction = profile
    deviance = 2 * (path.loss_at(lam) - path.best_loss)
    hypotheses = f"{name} = {value:g}", f"{name} has another value"
    test = LikelihoodRatioTest(deviance / correction, 1, *hypotheses, cov_type)
    if robust_correction is not None:
        robust = LikelihoodRatioTest(deviance / robust_correction, 1, *hypotheses)
        warn_if_verdict_changes(f"The test of {hypotheses[0]}", test.pvalue, robust.pvalue)
    return test


class LinkProfile(Summarised):
    """The fit of one order at each value of the link. Returned by ``profile()``.

    Attributes
    ----------
    best : float
        The link with the highest likelihood.
    """

    _stored: ClassVar = {
        "sample": "_sample",
        "name": "_name",
        "grid": "_grid",
        "spectra": "_spectra",
        "llf": "_llf",
        "best": "best",
        "model": "_model",
    }
    #: The model, if the order of one factor does not describe it.
    _model = ""

    def __init__(
        self,
        sample: Sample,
        name: str,
        grid: Array,
        spectra: list[Any],
        llf: Array,
        best: float,
    ) -> None:
        self._sample, self._name, self._grid, self._spectra = sample, name, grid, spectra
        self._llf, self.best = llf, best

    def _by_link(self, values: Any, name: str) -> pd.Series:
        return pd.Series(values, pd.Index(self._grid, name=self._name), name=name, copy=True)

    @property
    def llf(self) -> pd.Series:
        """The log-likelihood, by link."""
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
        raise NotImplementedError(NO_LIKELIHOOD_RATIO)

    def test(self, value: float) -> LikelihoodRatioTest:
        """Refuse: only GLCM's profile has a likelihood-ratio test."""
        raise NotImplementedError(NO_LIKELIHOOD_RATIO)

    def _inference(self) -> tuple[dict[str, Any], list[str]]:
        """Return facts and notes on the precision of `best`."""
        return {}, [NO_LIKELIHOOD_RATIO]

    def _mark_interval(self, ax: Axes, alpha: float) -> None:
        """Draw the interval, if there is one."""

    def summary(self) -> Summary:
        """Return the summary, which lists the fit at every half unit of the link."""
        inference, notes = self._inference()
        facts = self._sample.facts()
        if self._model:
            notes = [f"The model is {self._model}.", *notes]
        else:
            facts["Order"] = self._spectra[0].a.size
        facts |= {f"Best {self._name}": self.best, **inference}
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
        labels = "Log-likelihood", "Prediction error variance", "Mutual information (nats)"
        for ax, (_, column), label in zip(axes, frame.items(), labels, strict=True):
            ax.plot(self._grid, column.to_numpy())
            ax.axvline(self.best, color="C1", linestyle="--", label=f"Best: {self.best:.2f}")
            ax.set(xlabel=_AXIS_LABELS.get(self._name, self._name), ylabel=label)
            ax.set_xlim(self._grid[0], self._grid[-1])
            ax.ticklabel_format(axis="y", useOffset=False)
        infinite = np.isinf(frame.iloc[:, -1].to_numpy())
        if infinite.any():
            # The marks get a strip of their own, so that the line does not seem to reach them.
            low, high = axes[2].get_ylim()
            axes[2].set_ylim(low, high + 0.15 * (high - low))
            top, marks = np.full(infinite.sum(), 0.97), axes[2].get_xaxis_transform()
            marker = axes[2].plot(self._grid[infinite], top, "^", color="C0", ms=3, transform=marks)
            axes[2].legend(marker, ["Infinite"])
        self._mark_interval(axes[0], alpha)
        axes[0].legend()
        fig.suptitle(plots.plain(self._sample.name))
        return fig


class GLCMProfile(LinkProfile):
    """The profile likelihood of a link, with its interval and test. Returned by ``profile()``."""

    _stored: ClassVar = {
        "path": "_path",
        "correction": "_correction",
        "robust_correction": "_robust_correction",
        "cov_type": "_cov_type",
    }
    #: What would divide the likelihood ratios of a robust fit, if volatility calls for one.
    _robust_correction: float | None = None
    _cov_type = "nonrobust"

    def __init__(self, estimator: MaximumLikelihood, name: str, fitted: FittedModel) -> None:
        options = fitted.fit.options
        profile = estimator.profile(name, options, also_robust=fitted.volatility_matters)
        path, self._correction, self._robust_correction = profile
        llf, spectra = estimator.likelihood.llf(path.loss), estimator.spectra_along(path)
        super().__init__(fitted.outline.sample, name, path.lams, spectra, llf, path.best_lam)
        self._path, self._cov_type = path, options.cov_type
        if not estimator.specification.is_one_factor:
            self._model = estimator.specification.label()

    def _interval(self, alpha: float) -> LinkInterval:
        return LinkInterval(self._path, self._name, self._correction, alpha)

    def conf_int(self, alpha: float = 0.05) -> Interval:
        """Return the span of the values of λ that a likelihood-ratio test does not reject.

        Parameters
        ----------
        alpha : float
            One minus the coverage.

        Returns
        -------
        Interval
            A pair ``(lower, upper)``. A limit beyond the range searched is given as that end of
            the range, with a `BoundaryWarning`.
        """
        return self._interval(alpha).checked_limits()

    def test(self, value: float) -> LikelihoodRatioTest:
        """Test a value of λ against the best.

        Parameters
        ----------
        value : float
            -1 for an autoregression, 0 for the exponential model, 1 for a moving average.

        Returns
        -------
        LikelihoodRatioTest
        """
        lam = as_link(value, "value")
        profile = Profile(self._path, self._correction, self._robust_correction)
        return ratio_test(profile, lam, self._name, lam, self._cov_type)

    def _inference(self) -> tuple[dict[str, Any], list[str]]:
        interval = self._interval(0.05)
        facts = {"95% interval": str(interval), "Covariance Type": self._cov_type}
        return facts, [interval.remark()] if interval.cut_short else []

    def _mark_interval(self, ax: Axes, alpha: float) -> None:
        plots.draw_interval(ax, self._interval(alpha).limits, alpha)
