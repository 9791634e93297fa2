"""What the Whittle and exact likelihoods have in common."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData, Outline
from gacvmodels.models.likelihoods.objective import Objective, WhittleObjective
from gacvmodels.models.specification import Parameters, Specification
from gacvmodels.spectra.families import CepstralSpectrum
from gacvmodels.spectra.model import ModelSpectrum

CRITERIA = ("aic", "bic", "hqic", "aicc")
_Self = TypeVar("_Self", bound="Likelihood")


class Estimates(NamedTuple):
    """Parameters, with all the regression coefficients: any implicit mean leads `regression`."""

    parameters: Parameters
    regression: Array
    spectrum: CepstralSpectrum | ModelSpectrum
    on_boundary: bool


@dataclass(frozen=True, eq=False)
class Likelihood(Stored, ABC):
    """The likelihood of a specification for some data. `observed` is None once they are removed."""

    specification: Specification
    outline: Outline
    observed: ModelData | None

    #: The value of the argument ``likelihood`` that chooses it, and its name in a sentence.
    name: ClassVar[str]
    title: ClassVar[str]

    @property
    def data(self) -> ModelData:
        """The data."""
        if self.observed is None:
            raise ValueError(
                "This needs the data, which remove_data() has dropped. Save results without "
                "remove_data if they are to forecast or be checked."
            )
        return self.observed

    @property
    def nobs(self) -> int:
        """The number of differences, missing ones included."""
        return self.outline.sample.nobs - sum(self.specification.differences)

    def with_specification(self: _Self, specification: Specification) -> _Self:
        """Return the likelihood of another model with the same regressors and differences."""
        return replace(self, specification=specification)

    def with_data(self: _Self, data: ModelData) -> _Self:
        """Return the likelihood of the same model for other data."""
        specification = self.specification.with_regressors(data.names)
        return replace(self, specification=specification, outline=data.outline(), observed=data)

    def without_data(self: _Self) -> _Self:
        """Return a likelihood that holds no observations, and so can only describe itself."""
        return replace(self, observed=None)

    # Comparing fits.

    @property
    def correction(self) -> float:
        """What the log-likelihood is divided by in criteria, tests and profile intervals."""
        return 1.0

    @property
    def taper_weights(self) -> Array | None:
        """The weights of the taper, if there is one."""
        return None

    @property
    @abstractmethod
    def sample_size(self) -> int:
        """The size of the sample in BIC and HQIC."""

    @abstractmethod
    def count_parameters(self) -> int:
        """Return how many estimated parameters the likelihood depends on."""

    def criterion(self, name: str, llf: Any, count: Any) -> Any:
        """Return an information criterion, for numbers or arrays."""
        return -2 * llf / self.correction + penalty(name, count, self.nobs, self.sample_size)

    def comparable_with(self, other: Likelihood) -> str:
        """Return why two likelihoods are of different things, or nothing if they are not."""
        if self.name != other.name:
            return f"one is {self.title} and another is {other.title}"
        if self.specification.differences != other.specification.differences:
            return "the models take different differences, so they explain different series"
        if self.outline.checksum != other.outline.checksum:
            return "the models were fitted to different data"
        return ""

    # Estimating.

    @abstractmethod
    def check_size(self) -> None:
        """Refuse a series that is too short for the model."""

    @abstractmethod
    def check_random(self) -> None:
        """Refuse a series that is deterministic, once differenced and less its regression."""

    @abstractmethod
    def screen(self) -> None:
        """Warn about a series that this likelihood handles badly."""

    @property
    @abstractmethod
    def objective(self) -> Objective:
        """The loss that a search minimises."""

    @property
    @abstractmethod
    def pilot(self) -> WhittleObjective:
        """Whittle's loss, which is quick enough to search from many starts."""

    @property
    def mean_in_spectrum(self) -> bool:
        """Whether the spectrum has to explain a mean, to which the `pilot` is blind."""
        return False

    @abstractmethod
    def llf(self, loss: Any) -> Any:
        """Return the log-likelihood for a value of the loss. It is in the data's own units."""

    @abstractmethod
    def concentrated(self, shape: Array) -> tuple[Array, float]:
        """Return the regression coefficients, any implicit mean first, and σ² at a shape vector."""

    @abstractmethod
    def root(self, estimates: Estimates, kurtosis: float | None) -> tuple[Array, list[str]]:
        """Return a root of the usual covariance, as `information` lays it out, and notes on it."""

    @abstractmethod
    def absorbed(self, regression: Array) -> Array:
        """Return the positions of the residuals' ordinates that are zero by construction."""

    @abstractmethod
    def periodogram_of(self, errors: Array) -> Periodogram:
        """Return the periodogram to show beside the spectrum of these differenced errors."""

    # The likelihood in the coordinates of ``params``.

    @abstractmethod
    def loglike(self, parameters: Parameters, mean: float | None = None) -> float:
        """Return the log-likelihood. An implicit mean that is not given is concentrated out."""

    @abstractmethod
    def score(self, parameters: Parameters) -> Array:
        """Return the gradient of `loglike`."""

    @abstractmethod
    def hessian(self, parameters: Parameters) -> Array:
        """Return the second derivatives of `loglike`."""

    @abstractmethod
    def information(self, parameters: Parameters) -> Array:
        """Return the expected value of minus `hessian`."""


def penalty(criterion: str, count: Any, nobs: Any, sample_size: int) -> Any:
    """Return what a criterion charges for `count` parameters. BIC and HQIC use `sample_size`."""
    if criterion == "aicc":
        with np.errstate(divide="ignore"):
            return 2 * count * nobs / np.maximum(nobs - count - 1, 0.0)
    log_size = math.log(sample_size)
    return count * {"aic": 2, "bic": log_size, "hqic": 2 * math.log(log_size)}[criterion]


def check_periods(specification: Specification, nobs: int, longest: int, reason: str) -> None:
    """Refuse a seasonal factor whose last lag is beyond `longest`."""
    for season in specification.seasonal:
        lag = season.period * season.order
        if lag > longest:
            raise ValueError(
                f"The series is too short for {season!r}, which reaches lag {lag}: {nobs} "
                f"observations remain after differencing, and {reason}. Check the period, lower "
                "the seasonal order, or use a longer series."
            )
