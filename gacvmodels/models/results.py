"""The results that GLCM and GeneralisedYuleWalker share, and their wrapper."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from scipy import linalg
from statsmodels.base import wrapper
from statsmodels.base.model import LikelihoodResultsWrapper

from gacvmodels.core.storage import File, Stored
from gacvmodels.core.typing import Data
from gacvmodels.diagnostics.gof import SpectralGOF
from gacvmodels.diagnostics.residuals import Residuals
from gacvmodels.diagnostics.whitenoise import PortmanteauTest
from gacvmodels.models import plotting
from gacvmodels.models.base import SpectralModel
from gacvmodels.models.extension import longer_data, other_data
from gacvmodels.models.fit import Fit, SpectralEstimate
from gacvmodels.models.profile import LinkProfile
from gacvmodels.models.regression import coefficient_root
from gacvmodels.models.regressors import ModelData
from gacvmodels.models.timedomain import TimeDomainResults
from gacvmodels.report.summary import row_norms
from gacvmodels.spectra.derivatives import jacobian

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def complete_fit(model: SpectralModel, estimate: SpectralEstimate, llf: float) -> Fit:
    """Add the regression to an estimated spectrum, and change to the coordinates of `params`."""
    spectrum, count = estimate.spectrum, len(model._regressor_names)
    link = [spectrum.lam] * model._link_in_params
    factor = model._lam_and_factor(np.array(link))[1]
    params = np.r_[
        model._coef[model._coef.size - count :], spectrum.a / factor, spectrum.sigma2, link
    ]
    chain = model._split(params)[4]
    root, mean_bse = estimate.root[: chain.size] / chain[:, None], None
    if count:
        regression = coefficient_root(model._weights, spectrum)
        mean_bse = float(row_norms(model._mean_weights[None] @ regression)[0])
        root = linalg.block_diag(regression[-count:], root)
    notes = [
        f"{model._bridged.size} periodogram ordinates are zero by construction, as seasonal "
        "dummies leave them, and were taken from their neighbours."
    ] * bool(model._bridged.size)
    df_model = model._count_parameters(model.order) + model._link_estimated
    return Fit(
        estimate, params, root, mean_bse, llf, df_model, model._sample, model._checksum, notes
    )


class SpectralResults(TimeDomainResults):
    """The results of a spectral model.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series
        The estimates, with normal inference.
    spectrum : CepstralSpectrum
        The fitted spectrum of the series, or of the regression's errors.
    sigma2 : float
        The prediction error variance.
    order, nobs : int
        The number of spectral coefficients, and of observations after trimming.
    df_model : int
        The number of estimated parameters that the likelihood depends on. An estimated link
        counts; the constant does not, since frequency zero is left out.
    converged : bool
        Whether the estimate was found to full precision.
    on_boundary : bool
        Whether the polynomial has a unit root, where standard errors are only indicative.
    """

    def profile(self) -> LinkProfile:
        """Return the likelihood as a function of the link, at this order."""
        raise NotImplementedError

    def _residuals(self) -> Residuals:
        """Return what the tests of fit need."""
        model = self.model
        freq = model._untapered.frequencies
        scores = jacobian(self.spectrum.a, self.spectrum.lam, freq, model._link_estimated)
        values = np.divide(*self._innovations)
        return Residuals(values, scores, model._holes, model._sample, model._label(self._link))

    def test_gof(self, *, nterms: int | str = "bic") -> SpectralGOF:
        """Test the fitted spectrum, allowing for the estimated parameters.

        Parameters
        ----------
        nterms : int, "aic" or "bic"
            The number of components, or the rule that chooses it.
        """
        return SpectralGOF.from_results(self, nterms=nterms)

    def test_whiteness(self, *, nlags: int | None = None, power: float = 0.5) -> PortmanteauTest:
        """Test the residuals for serial correlation, allowing for the estimated parameters.

        Parameters
        ----------
        nlags : int, optional
            The number of generalised autocorrelations.
        power : float
            The power to which the periodogram is raised.
        """
        return PortmanteauTest.from_results(self, nlags=nlags, power=power)

    def _on(self, data: ModelData) -> SpectralResultsWrapper:
        model = self.model._with_data(data)
        fit = replace(self._fit, llf=model.loglike(self.params))
        return SpectralResultsWrapper(type(self)(model, fit))

    def append(self, endog: Data, *, exog: Data = None) -> SpectralResultsWrapper:
        """Return results for the sample followed by new observations, without refitting.

        Parameters
        ----------
        endog : array_like or DataFrame
            The observations that follow the sample; for a formula, new rows of its data.
        exog : array_like or DataFrame, optional
            Their regressors.
        """
        return self._on(longer_data(self.model._data, endog, exog))

    def apply(self, endog: Data, *, exog: Data = None) -> SpectralResultsWrapper:
        """Return results for another series with these parameters, the mean included.

        Parameters
        ----------
        endog : array_like or DataFrame
            The series; for a formula, its data.
        exog : array_like or DataFrame, optional
            Its regressors.
        """
        return self._on(other_data(self.model._data, endog, exog))

    def remove_data(self) -> None:
        """Drop the observations. The summary and whatever follows from `params` still work.

        The model that was fitted, and other results of it, keep theirs.
        """
        model = self.model._replace(_observed=None, _taper=None)
        for name in list(vars(self)):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(self, name)
        self.model = model

    def save(self, fname: File, remove_data: bool = False) -> None:
        """Write the results to a file that later releases can open with `load`.

        Parameters
        ----------
        fname : str, path or binary file
            Where to write.
        remove_data : bool
            Whether to leave the observations out of the file. These results keep them.
        """
        stored = type(self)(self.model, self._fit)
        if remove_data:
            stored.remove_data()
        Stored.save(SpectralResultsWrapper(stored), fname)

    def plot_spectrum(
        self, *, alpha: float = 0.05, x: str = "frequency", log: bool = True, ax: Axes | None = None
    ) -> Figure:
        """Plot the fitted density and its `spectral_conf_int` over the periodogram.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the band.
        x : {"frequency", "period"}
            The horizontal axis.
        log : bool
            Whether the vertical axis is logarithmic.
        ax : Axes, optional
            Where to draw.
        """
        return plotting.plot_spectrum(self, alpha, x, log, ax)

    def plot_profile(self, *, alpha: float = 0.05, fig: Figure | None = None) -> Figure:
        """Plot the likelihood, prediction error variance and mutual information by link.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the likelihood-ratio interval, where there is one.
        fig : Figure, optional
            Where to draw.
        """
        return self.profile().plot(alpha=alpha, fig=fig)

    def plot_diagnostics(
        self,
        *,
        nlags: int | None = None,
        fig: Figure | None = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Plot the standardised residuals, their quantiles, their ACF and the test of fit.

        Parameters
        ----------
        nlags : int, optional
            The length of the correlogram.
        fig : Figure, optional
            Where to draw.
        figsize : (float, float), optional
            The figure's size in inches, as in SARIMAX's method of this name.
        """
        fig = plotting.plot_diagnostics(self, self.test_gof(), nlags, fig)
        if figsize is not None:
            fig.set_size_inches(figsize)
        return fig

    def plot_forecast(
        self,
        steps: Any = 12,
        *,
        exog: Data = None,
        alpha: float = 0.05,
        history: int | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Plot the end of the series, and forecasts with their intervals.

        Parameters
        ----------
        steps, exog
            As in `get_forecast`.
        alpha : float
            One minus the coverage of the band.
        history : int, optional
            How many observations to show; by default five times the horizon, and at least 50.
        ax : Axes, optional
            Where to draw.
        """
        return plotting.plot_forecast(self, self.get_forecast(steps, exog=exog), alpha, history, ax)


class SpectralResultsWrapper(Stored, LikelihoodResultsWrapper):
    """Labels `SpectralResults` with pandas indexes, in the manner of statsmodels."""

    _wrap_attrs: ClassVar[dict[str, str]] = {
        **dict.fromkeys(("params", "bse", "tvalues", "pvalues"), "columns"),
        "normalized_cov_params": "cov",
    }
    _wrap_methods: ClassVar[dict[str, str]] = {"conf_int": "columns"}

    def _state(self) -> dict[str, Any]:
        return {"results": self._results}

    def _set_state(self, state: dict[str, Any]) -> None:
        LikelihoodResultsWrapper.__init__(self, state["results"])

    def __repr__(self) -> str:
        return repr(self._results)

    def _repr_html_(self) -> str:
        return self._results._repr_html_()

    def cov_params(self, *args: Any, **kwargs: Any) -> Any:
        """Return the covariance of `params`, labelled, or of combinations of them."""
        covariance = self._results.cov_params(*args, **kwargs)
        whole = not args and kwargs.keys() <= {"scale", "cov_p"}
        return self.model.data.wrap_output(covariance, "cov") if whole else covariance

    def save(self, fname: File, remove_data: bool = False) -> None:
        """Write the results to a file; see `SpectralResults.save`."""
        self._results.save(fname, remove_data)


wrapper.populate_wrapper(SpectralResultsWrapper, SpectralResults)
