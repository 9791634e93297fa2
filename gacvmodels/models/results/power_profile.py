"""The Yule-Walker estimates as a function of the power."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from gacvmodels.core.exceptions import BoundaryWarning, warn
from gacvmodels.core.typing import Axes, Figure
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.estimators.maximum import MaximumLikelihood, Profile
from gacvmodels.models.estimators.moments import CLEAR_GAIN, YuleWalker
from gacvmodels.models.estimators.notes import LinkInterval
from gacvmodels.models.results.link_profile import LinkProfile, ratio_test
from gacvmodels.models.specification import as_link
from gacvmodels.report import plots
from gacvmodels.report.hypothesis import LikelihoodRatioTest
from gacvmodels.report.summary import Interval

_FREQUENCIES = 400


class PowerProfile(LinkProfile):
    """The Yule-Walker fit of one order at each power. Returned by ``profile()``.

    `llf` is the likelihood of the moment estimates, which depends on the pool and dips where their
    centring sets in. So `conf_int` and `test` maximise the likelihood of the same spectrum at each
    power, as `GLCM` does, and `plot` shades that interval. The first of these calls takes as long
    as a `GLCM` with ``lam=None``.

    Attributes
    ----------
    best : float
        The power that `GeneralisedYuleWalker` estimates.
    """

    _stored: ClassVar = {"maximiser": "_maximiser", "options": "_options", "volatile": "_volatile"}

    def __init__(self, estimator: YuleWalker, fitted: FittedModel) -> None:
        powers, llf = estimator.grid
        spectra = [estimator.spectrum(power) for power in powers]
        sample = fitted.outline.sample
        super().__init__(sample, "power", powers, spectra, llf, estimator.best_power())
        free = replace(estimator.specification, lam=None, yule_walker=False)
        self._maximiser = MaximumLikelihood(
            estimator.likelihood.with_specification(free), (-float(powers[-1]), -float(powers[0]))
        )
        self._options, self._volatile = fitted.fit.options, fitted.volatility_matters

    @cached_property
    def _maximised(self) -> Profile:
        """The profile of the maximised likelihood, in terms of ``lam = -power``."""
        if self._grid.size < 2:
            raise ValueError(
                f"The equations have a solution only at power={self._grid[0]:g}, so there is no "
                "range to search. Bring power_bounds nearer zero or lower the order."
            )
        return self._maximiser.profile("lam", self._options, also_robust=self._volatile)

    def _interval(self, alpha: float) -> LinkInterval:
        """Return the interval in terms of ``lam = -power``."""
        return LinkInterval(self._maximised.path, "lam", self._maximised.correction, alpha)

    def _mark_interval(self, ax: Axes, alpha: float) -> None:
        if self._grid.size > 1:
            lower, upper = self._interval(alpha).limits
            plots.draw_interval(ax, (-upper, -lower), alpha)

    def conf_int(self, alpha: float = 0.05) -> Interval:
        """Return the span of the powers that `test` does not reject.

        It surrounds the maximum likelihood estimate, which can differ from `best`.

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
        interval = self._interval(alpha)
        searched = f"range searched, [{self._grid[0]:g}, {self._grid[-1]:g}]"
        if interval.unidentified:
            warn(
                f"The power is not identified: its interval is the whole {searched}. Fix it at a "
                "value that is easy to read, such as 1 for an autoregression.",
                BoundaryWarning,
            )
        elif interval.cut_short:
            warn(
                f"The power is weakly identified: its interval reaches an end of the {searched}. "
                "Widen power_bounds, with a larger pool for a lower power, or fix the power.",
                BoundaryWarning,
            )
        return Interval(-interval.limits.upper, -interval.limits.lower)

    def test(self, value: float) -> LikelihoodRatioTest:
        """Test a value of the power, by the ratio of maximised likelihoods.

        Parameters
        ----------
        value : float
            1 for an autoregression, 0 for the exponential model, -1 for a moving average.

        Returns
        -------
        LikelihoodRatioTest
        """
        power = as_link(value, "value")
        return ratio_test(self._maximised, -power, "power", power, self._options.cov_type)

    def _inference(self) -> tuple[dict[str, Any], list[str]]:
        notes = [
            "These are the likelihoods of the moment estimates. conf_int() and test() use the "
            "maximum of the likelihood at each power, which does not depend on the pool."
        ]
        row = np.abs(self._grid - self.best).argmin()
        if abs(self._llf.argmax() - row) > 1:
            notes.append(
                "The likelihood is higher nearer zero, where the equations are centred. Centring "
                f"itself raises it, so a gain of less than {CLEAR_GAIN:g} does not move the best."
            )
        return {"Covariance Type": self._options.cov_type}, notes

    def plot_spectra(self, *, x: str = "frequency", ax: Axes | None = None) -> Figure:
        """Plot the fitted spectral density against frequency and power.

        It shows at which powers a peak appears, and whether the peak moves with the power.

        Parameters
        ----------
        x : {"frequency", "period"}
            The horizontal axis.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.CycleSpectrum(0.9, 0.5).simulate(500, rng=0)
        >>> figure = gm.GeneralisedYuleWalker(y, 3, power=2).fit().profile().plot_spectra()
        >>> figure.axes[0].get_ylabel()
        'Power'
        """
        from matplotlib.colors import LogNorm

        axis = plots.FrequencyAxis(x, self._sample.unit)
        first = 2 * np.pi / self._sample.nobs
        edges = np.union1d(
            np.linspace(first, np.pi, _FREQUENCIES), np.geomspace(first, 1, _FREQUENCIES // 4)
        )
        freq = (edges[1:] + edges[:-1]) / 2
        density = np.array([spectrum.density(freq) for spectrum in self._spectra])

        fig, ax = plots.single_panel(ax)
        rows = plots.cell_edges(self._grid)
        mesh = ax.pcolormesh(axis(edges), rows, density, norm=LogNorm(), rasterized=True)
        ax.figure.colorbar(mesh, ax=ax, label="Spectral density")
        inner = density[:, 1:-1]
        row, column = np.nonzero((inner > density[:, :-2]) & (inner > density[:, 2:]))
        if row.size:
            ax.plot(axis(freq[column + 1]), self._grid[row], "k.", markersize=2, label="Peaks")
        ax.axhline(self.best, color="C3", linestyle="--", label=f"Best: {self.best:.2f}")
        order = self._spectra[0].a.size
        ax.set(ylabel="Power", title=f"{plots.plain(self._sample.name)}: order {order}")
        axis.label(ax)
        plots.legend(ax, loc="upper right")
        return fig
