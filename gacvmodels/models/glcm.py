"""The generalised linear cepstral model."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_bool, as_bounds, as_int, as_kurtosis, even_grid
from gacvmodels.core.exceptions import BoundaryWarning, ConvergenceWarning, warn
from gacvmodels.core.typing import Array, Data
from gacvmodels.models import coefficients
from gacvmodels.models.base import SpectralModel
from gacvmodels.models.estimators.solver.link import LinkPath
from gacvmodels.models.estimators.solver.search import polish, search_one
from gacvmodels.models.estimators.solver.whittle import MAX_ITERATIONS, WhittleLoss
from gacvmodels.models.fit import SpectralEstimate
from gacvmodels.models.glcm_profile import (
    GLCMProfile,
    as_link,
    fitted_spectra,
    link_interval,
    weak_link,
)
from gacvmodels.models.results import SpectralResults, SpectralResultsWrapper, complete_fit
from gacvmodels.report.hypothesis import LikelihoodRatioTest
from gacvmodels.report.summary import for_display
from gacvmodels.spectra.derivatives import covariance_root

LAM_BOUNDS = (-3.0, 2.0)
LAM_STEP = 0.05

_NOT_CONVERGED = (
    "The fit did not converge, so the estimates may not maximise the likelihood. Raise maxiter, "
    "lower the order, use a taper or bring lam nearer zero."
)
_ON_BOUNDARY = (
    "The maximum is on the boundary: the polynomial has a unit root, so the spectrum has a pole "
    "or a zero. The usual theory does not hold, and the standard errors are only indicative."
)


class GLCM(SpectralModel):
    r"""A generalised linear cepstral model, estimated by Whittle likelihood.

    .. math:: 2\pi f(\omega) = \sigma^2 |1 + \lambda \sum_{k=1}^K a_k e^{-i\omega k}|^{2/\lambda}

    The link λ runs through the autoregression (-1), Bloomfield's exponential model (0) and the
    moving average (1). Below -1 it draws sharper peaks than an autoregression of the same order.

    Parameters
    ----------
    endog : array_like
        The series.
    order : int
        K, from 0.
    lam : float, optional
        The Box-Cox link. By default it is estimated by profile likelihood.
    exog : array_like, optional
        Regressors. A constant is implied if they do not hold one.
    taper : str, tuple or array_like, optional
        ``"dpss"`` (time-bandwidth 2), a scipy window such as ``("tukey", 0.2)``, or weights.
        Use one when the spectrum spans many orders of magnitude.
    taper_correction : bool
        Whether criteria, likelihood-ratio tests and profile intervals allow for the information
        that a taper loses. Standard errors always do.
    lam_bounds : (float, float)
        The range in which `lam` is estimated and profiled.

    See Also
    --------
    glcm_select_order : Choose `lam` and `order` together.
    GeneralisedYuleWalker : The same spectrum, estimated by moments.

    Notes
    -----
    `params` are the regression coefficients, ``a.L1 … a.LK``, ``sigma2`` and, if estimated,
    ``lam``. At order 0 the link has no effect and is not estimated.

    References
    ----------
    Proietti, T. and Luati, A. Generalised linear cepstral models for the spectrum of a time
    series.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> from statsmodels.datasets import sunspots
    >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
    >>> res = gm.GLCM(y, 2, lam=-1).fit()
    >>> res.params.round(2).to_dict()
    {'a.L1': 1.39, 'a.L2': -0.69, 'sigma2': 275.05}
    """

    _stored = (*SpectralModel._stored, "lam", "lam_bounds", "taper_correction", "_start")
    _link_name, _prefix = "lam", "a"

    def __init__(
        self,
        endog: Data,
        order: int,
        *,
        lam: float | None = None,
        exog: Data = None,
        taper: Any = None,
        taper_correction: bool = True,
        lam_bounds: tuple[float, float] = LAM_BOUNDS,
    ) -> None:
        self.lam = None if lam is None else as_link(lam, "lam")
        low, high = as_bounds(lam_bounds, "lam_bounds")
        self.lam_bounds = as_link(low, "lam_bounds"), as_link(high, "lam_bounds")
        self.taper_correction = as_bool(taper_correction, "taper_correction")
        #: Coefficients that order selection found, which the fit must at least equal.
        self._start: Array | None = None
        super().__init__(endog, order, exog, taper)
        self._attach()

    @property
    def _link_in_params(self) -> bool:
        return self._link_estimated

    def _lam_and_factor(self, params: Array) -> tuple[float, float]:
        return float(params[-1]) if self._link_estimated else self.lam or 0.0, 1.0

    @property
    def _correction(self) -> float:
        return self._inflation if self.taper_correction else 1.0

    def _facts(self) -> dict[str, Any]:
        return {"Taper": self._taper_name}

    def _search_link(self, maxiter: int = MAX_ITERATIONS) -> LinkPath:
        low, high = self.lam_bounds
        if self.lam is not None and not low <= self.lam <= high:
            low, high = min(low, math.floor(self.lam)), max(high, math.ceil(self.lam))
        objective = WhittleLoss(self._periodogram, self.order, maxiter)
        return LinkPath(objective, even_grid(low, high, LAM_STEP))

    @cached_property
    def _path(self) -> LinkPath:
        return self._search_link()

    def fit(
        self,
        start_params: Data = None,
        *,
        maxiter: int = MAX_ITERATIONS,
        kurtosis: float | str = 0,
        disp: bool = False,
    ) -> SpectralResultsWrapper:
        """Maximise the Whittle likelihood.

        Parameters
        ----------
        start_params : array_like, optional
            A starting point to try besides the solver's own; rarely needed.
        maxiter : int
            The most Newton steps from each starting point.
        kurtosis : float or "estimate"
            The excess kurtosis of the innovations, on which only the precision of ``sigma2``
            and of the density's level depends. The default is the Gaussian case.
        disp : bool
            Accepted so that calls written for SARIMAX work. Nothing is ever printed.

        Returns
        -------
        GLCMResults

        Warns
        -----
        ConvergenceWarning, BoundaryWarning, NonStationaryWarning, LeakageWarning
        """
        maxiter, excess = as_int(maxiter, "maxiter", 1), as_kurtosis(kurtosis)
        starts = [] if self._start is None else [self._start]
        if start_params is not None:
            starts.append(self._split(start_params)[1])
        self._screen(leakage=self._taper_weights is None)
        notes = []
        if self._link_estimated:
            path = self._path if maxiter == MAX_ITERATIONS else self._search_link(maxiter)
            objective, lam = path.objective, path.best_lam
            found, notes = path.solve(lam, *starts), self._link_notes(path)
        else:
            objective, lam = WhittleLoss(self._periodogram, self.order, maxiter), self.lam or 0.0
            found = polish(objective, np.vstack([search_one(objective, lam), *starts]), lam)

        (spectrum,) = fitted_spectra(objective, found.a, np.array([lam]))
        converged, on_boundary = bool(found.converged[0]), bool(spectrum._shape.poles)
        for failed, note, category in (
            (on_boundary, _ON_BOUNDARY, BoundaryWarning),
            (not converged, _NOT_CONVERGED, ConvergenceWarning),
        ):
            if failed:
                warn(note, category)
                notes.insert(0, note)
        if self._inflation != 1:
            corrected = " The criteria divide the likelihood by it." * self.taper_correction
            notes.append(
                f"The taper inflates variances by {self._inflation:.3f}, which the standard "
                f"errors include.{corrected}"
            )
        root = covariance_root(
            spectrum.a, lam, objective.frequencies, self._link_estimated, on_boundary
        )
        root = self._with_kurtosis(root, excess) * math.sqrt(self._inflation)
        estimate = SpectralEstimate(spectrum, root, converged, on_boundary, notes)
        fit = complete_fit(self, estimate, float(self._llf(found.loss[0])))
        return SpectralResultsWrapper(GLCMResults(self, fit))

    def _link_notes(self, path: LinkPath) -> list[str]:
        (lower, upper), cut_short = link_interval(path, self._correction, 0.05)
        notes = [f"The 95% likelihood-ratio interval for lam is [{lower:.3f}, {upper:.3f}]."]
        if path.best_lam in self.lam_bounds:
            notes.append(self._warn_at_edge(path.best_lam, "lam_bounds"))
        elif cut_short:
            notes.append(weak_link(path))
        return notes


class GLCMResults(SpectralResults):
    """The results of `GLCM.fit`; see `SpectralResults` for the attributes."""

    model: GLCM
    _title = "Generalised Linear Cepstral Model"

    @property
    def lam(self) -> float:
        """The link, fixed or estimated."""
        return self.spectrum.lam

    def profile(self) -> GLCMProfile:
        """Return the profile likelihood of λ over ``lam_bounds``, at this order."""
        self.model._check_link_matters()
        return GLCMProfile(self.model, self.model._path)

    def compare_lr_test(self, restricted: Any) -> LikelihoodRatioTest:
        """Test a nested GLCM of the same data against this one.

        Parameters
        ----------
        restricted : GLCMResults
            A fit with a lower order, or with `lam` fixed where this one estimates it. To test
            regressors, use ``wald_test``.
        """
        full, other = self.model, getattr(restricted, "model", None)
        if not isinstance(other, GLCM):
            raise TypeError(f"restricted must be a fitted GLCM, not {type(restricted).__name__}.")
        if problem := full._incomparable(other):
            raise ValueError(f"The likelihoods are not comparable: {problem}.")
        if not np.array_equal(full._coef, other._coef):
            raise ValueError("The models have different regressors. Test those with wald_test.")
        if full._link_estimated and not other.order:
            raise ValueError("lam is not identified under white noise. Fix it in the larger model.")
        same_link = full._link_estimated or not other.order or other.lam == full.lam
        df = self.df_model - restricted.df_model
        if other.order > full.order or df <= 0 or not same_link:
            raise ValueError(
                f"{other._label()} is not nested in {full._label()}. Call the method of the larger "
                "model, or compare them by AIC or BIC."
            )
        statistic = 2 * (self.llf - restricted.llf) / full._correction
        return LikelihoodRatioTest(statistic, df, other._label(), full._label())

    def _extra_tables(self, alpha: float) -> tuple[dict[str, pd.DataFrame], list[str]]:
        if not coefficients.cepstral_fits(self.spectrum):
            return {}, ["The cepstral coefficients do not fit in a float in these units."]
        title = "Generalised cepstral coefficients" + ", given lam" * self.model._link_estimated
        return {title: for_display(self.coefficients("cepstral", alpha=alpha), alpha)}, []
