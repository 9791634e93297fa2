"""The likelihood of several series as a function of the link."""

from __future__ import annotations

from itertools import pairwise
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import optimize

from gacvmodels.core.arguments import even_grid
from gacvmodels.core.input.series import Sample
from gacvmodels.core.typing import Axes, Figure
from gacvmodels.models.estimators.maximum import Profile
from gacvmodels.models.estimators.notes import LinkInterval
from gacvmodels.models.optimise.one_factor.link import Path
from gacvmodels.models.results.link_profile import ratio_test
from gacvmodels.models.specification import as_link
from gacvmodels.report import plots
from gacvmodels.report.hypothesis import LikelihoodRatioTest
from gacvmodels.report.summary import Interval, Summarised, Summary
from gacvmodels.vector.glcm.scoring import Minimum, VectorLoss

_STEP = 0.25
#: Beyond the VAR and the VMA, the search stops at a link whose loss is this far above the best.
_HOPELESS = 50.0
_NAMED = {-1: "VAR", 1: "VMA"}


class VectorLinkPath(Path):
    """Minima on a grid of links, each found from its neighbour, outwards from the nearest to 0.

    Above 0 the likelihood of several series has spurious peaks on the boundary, since F can be made
    singular in a direction in which one ordinate is zero. So the grid ends before the first
    positive link whose minimum is on the boundary.
    """

    _stored: ClassVar = {"objective": "objective", "thetas": "thetas"}

    def __init__(self, objective: VectorLoss, bounds: tuple[float, float]) -> None:
        self.objective, grid = objective, even_grid(*bounds, _STEP)
        centre = int(np.abs(grid).argmin())
        found = {grid[centre]: objective.minimise(grid[centre])}
        for side in (grid[centre::-1], grid[centre:]):
            for old, new in pairwise(side):
                least = min(minimum.loss for minimum in found.values())
                if abs(old) >= 1 and found[old].loss > least + _HOPELESS:
                    break
                minimum = objective.minimise(new, objective.carried(found[old].theta, old, new))
                if minimum.on_boundary and new > 0:
                    break
                found[new] = minimum
        self.lams = np.array(sorted(found))
        self.loss = np.array([found[lam].loss for lam in self.lams])
        self.thetas = np.array([found[lam].theta for lam in self.lams])
        at = int(self.loss.argmin())
        self.best_loss, self.best_lam = self._refine(at, found[self.lams[at]].on_boundary)

    def _refine(self, at: int, on_boundary: bool) -> tuple[float, float]:
        """Return the least loss beside a point of the grid, and its link."""
        best = float(self.loss[at]), float(self.lams[at])
        beside = self.lams[[max(at - 1, 0), min(at + 1, self.lams.size - 1)]]
        # At an end of the grid, one look inside tells whether the loss falls all the way to it.
        if best[1] in beside and self.loss_near(0.98 * best[1] + 0.02 * beside.mean()) >= best[0]:
            return best
        # Fits on the boundary are slow, and too rough to place the link finely.
        options = {"xatol": 1e-2 if on_boundary else 1e-4}
        found = optimize.minimize_scalar(
            self.loss_near, bounds=beside, method="bounded", options=options
        )
        return min(best, (float(found.fun), float(found.x)))

    def solve(self, lam: float) -> Minimum:
        """Return the minimum at one link, from the nearest on the grid."""
        at = int(np.abs(self.lams - lam).argmin())
        start = self.thetas[at]
        if lam != self.lams[at]:
            start = self.objective.carried(start, self.lams[at], lam)
        return self.objective.minimise(lam, start)

    def loss_near(self, lam: float) -> float:
        """Return the loss at a link."""
        return self.solve(lam).loss


class VectorProfile(Summarised):
    """The profile likelihood of the link. Returned by `VectorGLCMResults.profile`.

    Attributes
    ----------
    best : float
        The link with the highest likelihood.
    """

    _stored: ClassVar = {
        "sample": "_sample",
        "path": "_path",
        "constant": "_constant",
        "correction": "_correction",
        "cov_type": "_cov_type",
        "best": "best",
    }

    def __init__(
        self,
        sample: Sample,
        path: VectorLinkPath,
        constant: float,
        correction: float,
        cov_type: str,
    ) -> None:
        self._sample, self._path, self._constant = sample, path, constant
        self._correction, self._cov_type, self.best = correction, cov_type, path.best_lam

    @property
    def llf(self) -> pd.Series:
        """The log-likelihood, by link."""
        index = pd.Index(self._path.lams, name="lam")
        return pd.Series(self._constant - self._path.loss, index, name="llf")

    def to_frame(self) -> pd.DataFrame:
        """Return `llf` as a table."""
        return self.llf.to_frame()

    def _interval(self, alpha: float) -> LinkInterval:
        return LinkInterval(self._path, "lam", self._correction, alpha)

    def conf_int(self, alpha: float = 0.05) -> Interval:
        """Return the span of the links that a likelihood-ratio test does not reject.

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
        """Test a link against the best, under the fit's ``cov_type``.

        Parameters
        ----------
        value : float
            -1 for a VAR, 0 for the exponential model, 1 for a vector moving average.

        Returns
        -------
        LikelihoodRatioTest
        """
        lam, profile = as_link(value, "value"), Profile(self._path, self._correction, None)
        return ratio_test(profile, lam, "lam", lam, self._cov_type)

    def summary(self) -> Summary:
        """Return the summary, which lists the likelihood at each link that was tried."""
        interval = self._interval(0.05)
        facts = self._sample.facts() | {"Order": self._path.objective.order, "Best lam": self.best}
        facts |= {"95% interval": str(interval), "Covariance Type": self._cov_type}
        notes = [interval.remark()] if interval.cut_short else []
        return Summary("Profile Likelihood", facts, {"": self.to_frame()}, notes)

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot the log-likelihood by link, with the interval for the link.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the interval.
        ax : Axes, optional
            Where to draw.
        """
        limits, llf = self._interval(alpha).limits, self.llf
        llf.loc[self.best] = self._constant - self._path.best_loss
        llf = llf.sort_index()
        fig, ax = plots.single_panel(ax)
        ax.plot(llf.index.to_numpy(), llf.to_numpy())
        for lam, name in _NAMED.items():
            if lam in llf.index:
                ax.plot(lam, llf.loc[lam], "o", color="C0", markersize=4)
                ax.annotate(
                    name, (lam, llf.loc[lam]), (0, 6), textcoords="offset points", ha="center"
                )
        ax.axvline(self.best, color="C1", linestyle="--", label=f"Best: {self.best:.2f}")
        plots.draw_interval(ax, limits, alpha)
        ax.set(xlabel="λ", ylabel="Log-likelihood", title=plots.plain(self._sample.name))
        ax.ticklabel_format(axis="y", useOffset=False)
        plots.legend(ax)
        return fig
