"""A fit together with its likelihood, and what follows from the pair."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gacvmodels.core.robust.volatility import volatility_matters
from gacvmodels.core.spectral.periodogram import fourier_frequencies
from gacvmodels.core.typing import Array
from gacvmodels.diagnostics.residuals import Residuals
from gacvmodels.models.estimators.fit import Fit
from gacvmodels.models.likelihoods.base import Likelihood
from gacvmodels.models.likelihoods.gls import sample_mean_bse
from gacvmodels.models.likelihoods.information import finite_jacobian
from gacvmodels.models.prediction.forecaster import Forecaster
from gacvmodels.models.specification import Parameters


class Coefficients(NamedTuple):
    """``params`` led by any implicit mean, with a root of their covariance."""

    names: list[str]
    values: Array
    root: Array


class FittedModel:
    """What summaries, plots, tests and forecasts read."""

    def __init__(self, likelihood: Likelihood, fit: Fit) -> None:
        self.likelihood, self.fit = likelihood, fit
        self.specification, self.outline = likelihood.specification, likelihood.outline

    @cached_property
    def parameters(self) -> Parameters:
        """The estimates, by name."""
        return self.specification.split(self.fit.params)

    @property
    def label(self) -> str:
        """The model as it would be typed, with the estimated links and d filled in."""
        return self.specification.resolved(self.parameters).label()

    @property
    def regression(self) -> Array:
        """The coefficients of the design."""
        if self.outline.implicit_mean:
            return np.r_[self.fit.mean, self.parameters.regression]
        return self.parameters.regression

    @cached_property
    def mean_bse(self) -> float:
        """The standard error of the constant term."""
        if self.fit.mean_root is None:
            return sample_mean_bse(self.fit.sample.nobs, self.fit.spectrum)
        return float(linalg.norm(self.fit.mean_root))

    @property
    def coefficients(self) -> Coefficients:
        """All the coefficients, which a table of estimates lists."""
        fit, names = self.fit, self.specification.names
        if not self.outline.implicit_mean:
            return Coefficients(names, fit.params, fit.root)
        if fit.mean_root is None:
            root = linalg.block_diag(self.mean_bse, fit.root)
        else:
            root = np.vstack([fit.mean_root, fit.root])
        name = "const" if self.specification.regressors else "mean"
        return Coefficients([name, *names], np.r_[fit.mean, fit.params], root)

    @property
    def spectral_root(self) -> Array:
        """The rows of the root for the spectral parameters, with σ² as its logarithm."""
        spec = self.specification
        return self.fit.root[spec.spectral] / spec.per_log_scale(self.parameters.sigma2)[:, None]

    def criterion(self, name: str) -> float:
        """Return an information criterion."""
        return float(self.likelihood.criterion(name, self.fit.llf, self.fit.df_model))

    # What needs the data.

    @cached_property
    def forecaster(self) -> Forecaster:
        """What gives residuals and forecasts."""
        return Forecaster(self.fit.spectrum, self.likelihood.data, self.regression)

    @property
    def holds_fitted_data(self) -> bool:
        """Whether the data are those that were fitted, unlike after ``append`` or ``apply``."""
        return self.fit.is_of(self.outline.checksum, self.outline.regressors_checksum)

    @property
    def starts_with_fitted_data(self) -> bool:
        """Whether the parameters come from these observations, as after ``append``."""
        return self.fit.is_of(*self.likelihood.data.checksums(self.fit.sample.nobs))

    @property
    def count_fitted(self) -> int:
        """The number of differences that the parameters were estimated from."""
        nobs, missing = self.fit.sample.nobs, self.fit.missing
        if missing is None:  # an older file, in which only the data can tell
            holes = self.likelihood.data.holes
            missing = int(np.sum(holes < nobs)) if self.starts_with_fitted_data else 0
        return nobs - sum(self.specification.differences) - missing

    @cached_property
    def volatility_matters(self) -> bool:
        """Whether the residuals of the fit show volatility that its covariance ignores."""
        if self.fit.options.robust or self.likelihood.observed is None:
            return False
        return self.holds_fitted_data and volatility_matters(self.forecaster.shocks)

    def residuals(self) -> Residuals:
        """Return what the tests of fit need."""
        spec, shocks = self.specification, self.forecaster.shocks
        if self.fit.link_origin != "given":
            spec = replace(spec, lam=None, yule_walker=False)
        scores = finite_jacobian(spec, self.parameters.terms, fourier_frequencies(shocks.size))
        estimated = self.starts_with_fitted_data
        return Residuals(
            shocks,
            scores if estimated else scores[:0],
            self.likelihood.absorbed(self.regression),
            replace(self.outline.sample, nobs=shocks.size),
            self.label,
            cov_type=self.fit.options.cov_type,
            estimated=estimated,
        )
