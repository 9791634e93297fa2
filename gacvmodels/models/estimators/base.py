"""What every estimator shares: it holds a likelihood, and turns its estimates into a `Fit`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypeVar

import numpy as np

from gacvmodels.core.exceptions import BoundaryWarning, warn
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.estimators.fit import Fit, Options
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.estimators.robust import (
    regression_inflation,
    robust_root,
    spectral_inflation,
)
from gacvmodels.models.likelihoods.base import Estimates, Likelihood
from gacvmodels.models.specification import Specification

_Self = TypeVar("_Self", bound="Estimator")


@dataclass(frozen=True, eq=False)
class Estimator(Stored, ABC):
    """A way of estimating one model from one series.

    With `link_searched`, order selection chose the link, which the estimator holds fixed.
    """

    likelihood: Likelihood
    _: KW_ONLY
    link_searched: bool = False

    @property
    def specification(self) -> Specification:
        """The model."""
        return self.likelihood.specification

    @property
    @abstractmethod
    def link_estimated(self) -> bool:
        """Whether the main link is estimated."""

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """Return the lines that a summary shows for this estimator."""

    @abstractmethod
    def fit(
        self, options: Options, start: Array | None = None, progress: bool | None = None
    ) -> Fit:
        """Estimate the model, perhaps with a vector of parameters as one more start."""

    def check_estimable(self) -> None:
        """Refuse data from which the model cannot be estimated."""
        self.likelihood.check_size()
        self.specification.check_names()
        self.likelihood.check_random()

    def with_data(self: _Self, data: ModelData) -> _Self:
        """Return the estimator of the same model for other data."""
        return replace(self, likelihood=self.likelihood.with_data(data))

    def without_data(self: _Self) -> _Self:
        """Return an estimator that holds no observations."""
        return replace(self, likelihood=self.likelihood.without_data())

    def afresh(self: _Self) -> _Self:
        """Return the estimator ready to fit data that it was given by `with_data`."""
        self.likelihood.data.check_estimable()
        self.check_estimable()
        return self

    def record(
        self,
        estimates: Estimates,
        root: Array,
        llf: float,
        converged: bool,
        options: Options,
        notes: list[str],
    ) -> Fit:
        """Return the fit with the usual covariance, from a root as `information` lays it out."""
        spec, likelihood = self.specification, self.likelihood
        origin = "searched" if self.link_searched else "given"
        if self.link_estimated:
            origin = "estimated"
        scales = spec.per_log_scale(estimates.parameters.sigma2)
        root, mean_root = self._split_root(root, scales)
        return Fit(
            params=spec.join(estimates.parameters),
            root=root,
            mean=float(likelihood.data.constant_weights @ estimates.regression),
            mean_root=mean_root,
            spectrum=estimates.spectrum,
            llf=float(llf),
            df_model=self.count_parameters(),
            converged=converged,
            on_boundary=estimates.on_boundary,
            sample=likelihood.outline.sample,
            checksum=likelihood.outline.checksum,
            options=replace(options, cov_type="nonrobust"),
            link_origin=origin,
            settings=self.settings(),
            notes=notes + likelihood.data.notes,
            missing=likelihood.outline.missing,
            regressors_checksum=likelihood.outline.regressors_checksum,
        )

    def count_parameters(self) -> int:
        """Return how many estimated parameters the likelihood depends on."""
        return self.likelihood.count_parameters()

    def _split_root(self, root: Array, scales: Array) -> tuple[Array, Array | None]:
        """Return the rows of a root for ``params`` and for the constant term."""
        regression, spectral = root[: -scales.size], root[-scales.size :] * scales[:, None]
        data = self.likelihood.data
        if data.implicit_mean and not len(regression):
            return spectral, None
        named = regression[1:] if data.implicit_mean else regression
        return np.vstack([named, spectral]), data.constant_weights @ regression

    def spectral_inflation(self, fitted: FittedModel) -> tuple[Array, Array]:
        """Return `robust.spectral_inflation` for this estimator's weights."""
        return spectral_inflation(
            self.specification,
            fitted.parameters.terms,
            fitted.forecaster.shocks,
            taper=self.likelihood.taper_weights,
        )

    def robust(self, fit: Fit) -> Fit:
        """Return a fit of these data with its usual covariance replaced by the sandwich."""
        fitted = FittedModel(self.likelihood, fit)
        scales = self.specification.per_log_scale(fitted.parameters.sigma2)
        inflations = [self.spectral_inflation(fitted)]
        if fit.mean_root is None:
            # Changing volatility leaves the error of a plain sample mean as it is.
            root = fitted.spectral_root
        else:
            root = fitted.coefficients.root.copy()
            root[-scales.size :] /= scales[:, None]
            inflations.insert(0, regression_inflation(fitted.forecaster))
        root = robust_root(root, *inflations)
        root, mean_root = self._split_root(root, scales)
        options = replace(fit.options, cov_type="robust")
        return replace(fit, root=root, mean_root=mean_root, options=options, usual=fit)


def warn_at_edge(name: str, value: float, remedy: str) -> str:
    """Warn that the best link or power is an end of its range, and return the message."""
    message = (
        f"{name}={value:g} is at the edge of the range searched, so a better value may lie beyond "
        f"it, and it is weakly identified. Widen {remedy}, or fix it."
    )
    warn(message, BoundaryWarning)
    return message


def check_link_matters(order: int, name: str) -> None:
    """Refuse the profile of a link that has no effect."""
    if not order:
        raise ValueError(
            f"At order 0 every {name} gives white noise, so there is no profile. "
            "Fit an order of at least 1."
        )
