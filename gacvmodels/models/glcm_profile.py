"""Likelihood-ratio inference on the link of a GLCM."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from gacvmodels.core.arguments import as_float, critical_value
from gacvmodels.core.exceptions import BoundaryWarning, warn
from gacvmodels.core.typing import Array
from gacvmodels.models.base import SpectralModel
from gacvmodels.models.estimators.solver.link import LinkPath
from gacvmodels.models.estimators.solver.search import search_one
from gacvmodels.models.estimators.solver.whittle import WhittleLoss
from gacvmodels.models.profile import LinkProfile
from gacvmodels.report import plots
from gacvmodels.report.hypothesis import LikelihoodRatioTest
from gacvmodels.report.summary import Interval
from gacvmodels.spectra.families import CepstralSpectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Beyond this the polynomial cannot carry a spectrum in double precision.
MAX_LINK = 50


def as_link(value: Any, name: str) -> float:
    """Return a value of λ."""
    return as_float(value, name, -MAX_LINK, MAX_LINK) + 0.0


def fitted_spectra(objective: WhittleLoss, a: Array, lams: Array) -> list[CepstralSpectrum]:
    """Return the spectrum of each row of coefficients, at its best scale."""
    scales = objective.value(a, lams)[1] * math.exp(objective.periodogram.log_variance)
    return [CepstralSpectrum(*model) for model in zip(a, lams, scales, strict=True)]


def link_interval(path: LinkPath, correction: float, alpha: float) -> tuple[Interval, bool]:
    """Return the likelihood-ratio interval, and whether it reaches an end of the range."""
    interval = Interval(*path.level_set(correction * critical_value(alpha) ** 2 / 2))
    return interval, bool(interval.lower <= path.lams[0] or interval.upper >= path.lams[-1])


def weak_link(path: LinkPath) -> str:
    """Return the remark on an interval that the range of λ cuts short."""
    return (
        "lam is weakly identified: its likelihood-ratio interval reaches an end of the range "
        f"searched, [{path.lams[0]:g}, {path.lams[-1]:g}]. Widen lam_bounds, or fix lam."
    )


class GLCMProfile(LinkProfile):
    """The profile likelihood of λ, with its interval and test. Returned by ``profile()``."""

    def __init__(self, model: SpectralModel, path: LinkPath) -> None:
        spectra = fitted_spectra(path.objective, path.a, path.lams)
        super().__init__(
            model._sample, "lam", path.lams, spectra, model._llf(path.loss), path.best_lam
        )
        self._path, self._correction = path, model._correction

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
        interval, cut_short = link_interval(self._path, self._correction, alpha)
        if cut_short:
            warn(weak_link(self._path), BoundaryWarning)
        return interval

    def test(self, value: float) -> LikelihoodRatioTest:
        """Test a value of λ against the best.

        Parameters
        ----------
        value : float
            -1 for an autoregression, 0 for the exponential model, 1 for a moving average.
        """
        lam, path = as_link(value, "value"), self._path
        loss = path.solve(lam, search_one(path.objective, lam)).loss[0]
        statistic = 2 * (loss - path.best_loss) / self._correction
        return LikelihoodRatioTest(statistic, 1, f"lam = {lam:g}", "lam has another value")

    def _inference(self) -> tuple[dict[str, Any], list[str]]:
        (lower, upper), cut_short = link_interval(self._path, self._correction, 0.05)
        return {"95% interval": f"[{lower:.3f}, {upper:.3f}]"}, [weak_link(self._path)] * cut_short

    def _mark_interval(self, ax: Axes, alpha: float) -> None:
        plots.draw_interval(ax, link_interval(self._path, self._correction, alpha)[0], alpha)
