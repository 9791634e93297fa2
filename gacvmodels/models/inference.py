"""The layer of results that needs no data: estimates, standard errors and the summary."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.model import LikelihoodModelResults

from gacvmodels.core.arguments import as_choice, as_vector, critical_value
from gacvmodels.core.periodogram import count_frequencies, fourier_frequencies
from gacvmodels.core.typing import Array, Data
from gacvmodels.core.units import rescale
from gacvmodels.models import coefficients
from gacvmodels.models.base import SpectralModel
from gacvmodels.models.fit import Fit
from gacvmodels.models.regression import coefficient_root
from gacvmodels.report.summary import (
    Summarised,
    Summary,
    estimate_frame,
    for_display,
    interval_frame,
    row_norms,
)
from gacvmodels.spectra.families import CepstralSpectrum

CRITERIA = ("aic", "bic", "hqic")


def criterion(name: str, llf: Any, count: Any, nobs: int) -> Any:
    """Return an information criterion, for which the sample size is the number of frequencies."""
    log_size = math.log(count_frequencies(nobs))
    return -2 * llf + count * {"aic": 2, "bic": log_size, "hqic": 2 * math.log(log_size)}[name]


class InferenceResults(Summarised, LikelihoodModelResults):
    """Estimates and what follows from them alone."""

    model: SpectralModel
    _title: str

    def __init__(self, model: SpectralModel, fit: Fit) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            covariance = fit.root @ fit.root.T
        LikelihoodModelResults.__init__(self, model, fit.params.copy(), covariance, scale=1.0)
        self._fit, self._estimate = fit, fit.estimate
        self.spectrum: CepstralSpectrum = fit.estimate.spectrum
        self.order, self.nobs, self.sigma2 = model.order, model.nobs, self.spectrum.sigma2
        self.param_names = model.param_names
        self.df_model, self.df_resid = fit.df_model, model.nobs - fit.df_model
        self.converged, self.on_boundary = fit.estimate.converged, fit.estimate.on_boundary
        self.cov_type = "nonrobust"

    def _state(self) -> dict[str, Any]:
        return {"model": self.model, "fit": self._fit}

    def _set_state(self, state: dict[str, Any]) -> None:
        InferenceResults.__init__(self, state["model"], state["fit"])

    @property
    def llf(self) -> float:
        """The Whittle log-likelihood, which is not comparable with that of ARIMA."""
        return self._fit.llf

    def _criterion(self, name: str) -> float:
        return criterion(name, self.llf / self.model._correction, self.df_model, self.nobs)

    @property
    def aic(self) -> float:
        """Akaike's criterion, ``-2 llf + 2 df_model``, after any taper correction."""
        return self._criterion("aic")

    @property
    def bic(self) -> float:
        """Schwarz's criterion, ``-2 llf + df_model ln N`` for N Fourier frequencies."""
        return self._criterion("bic")

    @property
    def hqic(self) -> float:
        """The Hannan-Quinn criterion, ``-2 llf + 2 df_model ln ln N``."""
        return self._criterion("hqic")

    @property
    def bse(self) -> Array:
        """The standard errors of `params`."""
        return row_norms(self._fit.root)

    @property
    def mean(self) -> float:
        """The constant term: without regressors, the sample mean."""
        return float(self.model._mean_weights @ self.model._coef)

    @cached_property
    def mean_bse(self) -> float:
        """The standard error of `mean` under the fitted spectrum."""
        if self._fit.mean_bse is not None:
            return self._fit.mean_bse
        nobs = self._fit.sample.nobs
        return abs(float(coefficient_root(np.full((1, nobs), 1 / nobs), self.spectrum)[0, 0]))

    @property
    def mutual_information(self) -> float:
        """Between the past and the future, in nats; infinite on the boundary."""
        return self.spectrum.mutual_information

    def cov_params(
        self,
        r_matrix: Data = None,
        column: Data = None,
        scale: float | None = None,
        cov_p: Data = None,
        other: Data = None,
    ) -> Any:
        """Return the covariance of `params`, or of linear combinations of them.

        Parameters
        ----------
        r_matrix, column, scale, cov_p, other : optional
            As in statsmodels' ``LikelihoodModelResults.cov_params``.
        """
        if any(argument is not None for argument in (column, scale, cov_p, other)):
            return super().cov_params(r_matrix, column, scale, cov_p, other)
        # Combining the root first keeps sigma2's variance, which may overflow, out of the rest.
        root = self._fit.root if r_matrix is None else np.asarray(r_matrix) @ self._fit.root
        sizes = row_norms(np.atleast_2d(root)).clip(1e-300).reshape(root.shape[:-1])
        unit, logs = root / sizes[..., None], np.log(sizes)
        return rescale(unit @ unit.T, np.add.outer(logs, logs), "the covariance")

    def conf_int(self, alpha: float = 0.05) -> Array:
        """Return normal intervals for `params`.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        """
        return self.params[:, None] + critical_value(alpha) * np.outer(self.bse, [-1, 1])

    def wald_test_terms(self) -> pd.DataFrame:
        """Test that each term of the regression, and the spectral coefficients, are zero.

        Returns
        -------
        DataFrame
            A row for each term, with its chi-square ``statistic``, ``pvalue`` and ``df``.
        """
        terms, first = dict(self.model._terms), len(self.model._regressor_names)
        if self.order:
            terms[f"{self.model._prefix} (all lags)"] = list(range(first, first + self.order))
        rows = []
        for columns in terms.values():
            test = self.wald_test(np.diag(1 / self.bse)[columns], scalar=True)
            rows.append([float(test.statistic), float(test.pvalue), len(columns)])
        return pd.DataFrame(rows, index=list(terms), columns=["statistic", "pvalue", "df"])

    def coefficients(self, kind: str = "cepstral", *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the estimates in one of the parameterisations of Proietti and Luati.

        Parameters
        ----------
        kind : {"cepstral", "polynomial", "partial"}
            The generalised cepstral coefficients ``c.0 … c.K``, the coefficients of
            ``b(z) = 1 + lam Σ a_k z^k``, or its partial coefficients ς.
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            With columns ``coef``, ``std err``, ``lower`` and ``upper``.

        Notes
        -----
        The units of the cepstral coefficients depend on the link, so their standard errors take
        it as given. The others allow for an estimated `lam`.
        """
        kind = as_choice(kind, "kind", coefficients.KINDS)
        return coefficients.coefficient_table(self._estimate, kind, alpha)

    def _frequencies(self, freq: Data) -> pd.Index:
        if freq is None:
            freq = fourier_frequencies(self.nobs)
        return pd.Index(as_vector(freq, "freq"), name="frequency")

    def spectral_density(self, freq: Data = None) -> pd.Series:
        """Return the fitted f(ω).

        Parameters
        ----------
        freq : float or array_like, optional
            In radians; by default the Fourier frequencies.
        """
        index = self._frequencies(freq)
        return pd.Series(self.spectrum.density(index), index, name="density")

    def spectral_conf_int(self, freq: Data = None, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return pointwise intervals for f(ω), built on the log scale.

        Parameters
        ----------
        freq : float or array_like, optional
            In radians; by default the Fourier frequencies.
        alpha : float
            One minus the coverage.
        """
        density = self.spectral_density(freq)
        bse = coefficients.log_density_bse(self._estimate, density.index.to_numpy())
        return interval_frame(density.to_numpy(), bse, density.index, alpha, log=True)

    def peaks(self) -> pd.DataFrame:
        """Return the local maxima of the fitted density inside (0, π), the highest first.

        Returns
        -------
        DataFrame
            The ``frequency`` in radians and the ``period`` in observations, each with its
            standard error, and the ``density``. It is empty if there is no interior peak.
        """
        return coefficients.peak_table(self._estimate)

    def impulse_responses(self, steps: int = 10) -> pd.Series:
        """Return the responses to a unit innovation, at lags 0 … steps.

        Parameters
        ----------
        steps : int
            The last lag.
        """
        return self.spectrum.impulse_responses(steps)

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the estimates with standard errors and intervals, any implicit mean first.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        """
        params, bse, names = self.params, self.bse, self.param_names
        if self.model._coef.size > len(self.model._regressor_names):
            params, bse = np.r_[self.mean, params], np.r_[self.mean_bse, bse]
            names = ["const" if self.model._regressor_names else "mean", *names]
        return estimate_frame(params, bse, names, alpha)

    def _extra_tables(self, alpha: float) -> tuple[dict[str, pd.DataFrame], list[str]]:
        """Return a subclass's own tables, and notes on them."""
        return {}, []

    @property
    def _link(self) -> float:
        return getattr(self, self.model._link_name)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary, which renders as text, HTML and LaTeX.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        """
        model = self.model
        facts = {
            **model._sample.facts(),
            "Order": self.order,
            f"Link ({model._link_name})": f"{self._link:.4g}"
            + (" (estimated)" if model._link_estimated else ""),
            **model._facts(),
            "Log-likelihood": f"{self.llf:.3f}",
            **{name.upper(): f"{self._criterion(name):.3f}" for name in CRITERIA},
            "Mutual information": self.mutual_information,
            "Converged": self.converged,
        }
        tables, remarks = self._extra_tables(alpha)
        notes = [*self._estimate.notes, *self._fit.notes, *remarks]
        if self._fit.checksum != model._checksum:
            notes += [f"The parameters were estimated on {' to '.join(self._fit.sample.span)}."]
        notes += ["The likelihood is Whittle's: it, AIC and BIC are not comparable with ARIMA's."]
        frames = {"": for_display(self.to_frame(alpha=alpha), alpha, tests=True), **tables}
        return Summary(self._title, facts, frames, notes)
