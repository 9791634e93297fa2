"""Whittle's likelihood, which is a function of the periodogram of the regression's residuals."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import linalg

from gacvmodels.core.arguments import check_at_most, check_memory
from gacvmodels.core.input.series import MIN_NOBS
from gacvmodels.core.spectral.autoregression import innovation_kurtosis
from gacvmodels.core.spectral.periodogram import (
    LOG_2PI,
    Periodogram,
    absorbed_ordinates,
    bridge,
    count_frequencies,
    fourier_frequencies,
    fourier_transform,
)
from gacvmodels.core.spectral.screening import screen
from gacvmodels.core.spectral.tapers import Taper
from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.likelihoods import gls
from gacvmodels.models.likelihoods.base import Estimates, Likelihood, check_periods
from gacvmodels.models.likelihoods.information import expected_root, with_kurtosis
from gacvmodels.models.likelihoods.objective import WhittleObjective
from gacvmodels.models.specification import Parameters


class Ordinates(NamedTuple):
    """The periodogram of some residuals, as it is and as the likelihood uses it.

    `holes` are the positions of the untapered ordinates that are zero by construction. Without a
    taper they are `bridged`: taken from their neighbours.
    """

    untapered: Periodogram
    holes: Array
    bridged: Array
    periodogram: Periodogram


class _Terms(NamedTuple):
    """What the derivatives are made of. The transforms are over σ, and `inverse` is σ²/2πf."""

    log_density: Array
    ratios: Array
    inverse: Array
    errors: Array
    regressors: Array
    bridged: Array

    def products(self, one: Array, other: Array) -> Array:
        return 2 * bridge((one.conj() * other).real, self.bridged) * self.inverse

    def regression_information(self) -> Array:
        sums = [self.products(row, self.regressors).sum(axis=1) for row in self.regressors]
        return np.reshape(sums, (len(self.regressors), len(self.regressors)))


@dataclass(frozen=True, eq=False)
class WhittleLikelihood(Likelihood):
    """``-Σ (ln f + I/f)`` over the Fourier frequencies inside (0, π)."""

    taper: Taper
    taper_correction: bool = True

    name: ClassVar[str] = "whittle"
    title: ClassVar[str] = "Whittle's"

    def with_data(self, data: ModelData) -> WhittleLikelihood:
        """Return the likelihood of the same model for other data."""
        taper = self.taper.for_length(data.nobs - data.differencing.lost)
        likelihood = replace(super().with_data(data), taper=taper)
        likelihood.check_size()
        return likelihood

    def without_data(self) -> WhittleLikelihood:
        """Return a likelihood that holds no observations, and so can only describe itself."""
        return replace(self, observed=None, taper=self.taper.without_weights())

    @property
    def correction(self) -> float:
        """The taper's inflation of variances, unless the user has turned the correction off."""
        return self.taper.inflation if self.taper_correction else 1.0

    @property
    def taper_weights(self) -> Array | None:
        """The weights of the taper, if there is one."""
        return self.taper.weights

    @property
    def sample_size(self) -> int:
        """The number of frequencies."""
        return count_frequencies(self.nobs)

    def count_parameters(self) -> int:
        """Return the number of parameters, less a constant, since frequency zero is left out."""
        regression = self.data.design.shape[1] - self.data.spans_constant
        return regression + self.specification.shape_size + 1

    def comparable_with(self, other: Likelihood) -> str:
        """Return why two likelihoods are of different things, or nothing if they are not."""
        if problem := super().comparable_with(other):
            return problem
        assert isinstance(other, WhittleLikelihood)
        if (self.taper.inflation, self.correction) != (other.taper.inflation, other.correction):
            return "the models have different tapers or taper corrections"
        return ""

    # The data as the estimators see them.

    def check_size(self) -> None:
        """Refuse a series that is too short for the model."""
        spec, nobs, size = self.specification, self.nobs, self.sample_size
        if nobs < MIN_NOBS:
            raise ValueError(
                f"The series is too short: {nobs} observations remain after differencing, and "
                f"Whittle's likelihood needs {MIN_NOBS}. Use a longer series, or GLCM with "
                'likelihood="exact".'
            )
        check_periods(spec, nobs, size, f"Whittle's likelihood aliases the lags beyond {size}")
        reason = f"{nobs} observations give {size} frequencies and each coefficient needs two"
        check_at_most(spec.order, (size - 1) // 2, "order", reason)
        check_at_most(spec.scale, (size - 1) // 2, "the number of coefficients", reason)
        check_memory(8192 * 8 * spec.scale + 40 * spec.scale**2, f"order={spec.scale}")

    @cached_property
    def weights(self) -> Array:
        """The rows that give the regression coefficients from the differences."""
        return gls.least_squares_weights(self.data)

    @cached_property
    def regression(self) -> Array:
        """The regression coefficients, any implicit mean first."""
        return np.einsum("kt,t->k", self.weights, self.data.differenced.values)

    def _errors_at(self, regression: Array) -> Array:
        """Return the differenced errors, given the coefficients of the design's last columns."""
        values, design = self.data.differenced
        if not self.specification.regressors:
            return values - regression.sum()  # the mean, if there is one
        return values - design[:, design.shape[1] - regression.size :] @ regression

    @cached_property
    def errors(self) -> Array:
        """The differenced series less the regression function."""
        return self._errors_at(self.regression)

    def _ordinates_of(self, errors: Array) -> Ordinates:
        untapered = Periodogram.of(errors)
        untapered.check_random(self.outline.sample.name)
        holes = untapered.zeros
        if self.specification.regressors:
            holes = np.union1d(holes, absorbed_ordinates(self.data.differenced.design))
        if self.taper.weights is None:
            return Ordinates(untapered, holes, holes, untapered.bridged(holes))
        return Ordinates(untapered, holes, holes[:0], Periodogram.of(errors, self.taper.weights))

    @cached_property
    def ordinates(self) -> Ordinates:
        """The periodogram of `errors`."""
        return self._ordinates_of(self.errors)

    def absorbed(self, regression: Array) -> Array:
        """Return the positions of the residuals' ordinates that are zero by construction."""
        return self._ordinates_of(self._errors_at(regression)).holes

    def periodogram_of(self, errors: Array) -> Periodogram:
        """Return the periodogram of differenced errors, tapered or bridged as for the fit."""
        return self._ordinates_of(errors).periodogram

    def check_random(self) -> None:
        """Refuse a series whose periodogram is mostly exact zeros."""
        self.ordinates.untapered.check_random(self.outline.sample.name)

    def screen(self) -> None:
        """Warn if the series looks non-stationary, or if its periodogram leaks."""
        screen(
            self.errors,
            self.ordinates.untapered,
            self.outline.sample.name,
            leakage=self.taper.weights is None,
            stationarity=self.specification.d is not None,  # an estimate of d speaks for itself
            differences=self.specification.differences,
            regressors=self.specification.regressors,
        )

    # Estimating.

    @cached_property
    def objective(self) -> WhittleObjective:
        """The loss that a search minimises."""
        return WhittleObjective(self.specification, self.ordinates.periodogram)

    @property
    def pilot(self) -> WhittleObjective:
        """The loss itself."""
        return self.objective

    @property
    def _log_jacobian(self) -> float:
        """What turns a likelihood of logs into one of levels. A frequency is two observations."""
        return -2 * self.sample_size * self.outline.mean_log

    def llf(self, loss: Any) -> Any:
        """Return the log-likelihood for a value of the loss.

        A bridged ordinate is really zero, so the 1 that it adds to ``Σ I/f`` is given back.
        """
        llf = self.ordinates.periodogram.log_likelihood(loss) + self.ordinates.bridged.size
        return llf + self._log_jacobian

    def concentrated(self, shape: Array) -> tuple[Array, float]:
        """Return the regression coefficients, any implicit mean first, and σ² at a shape vector."""
        variance = math.exp(self.ordinates.periodogram.log_variance)
        return self.regression, float(self.objective.whitened(shape)[1].mean() * variance)

    def root(self, estimates: Estimates, kurtosis: float | None) -> tuple[Array, list[str]]:
        """Return a root of the inverse of the expected information, allowing for a taper."""
        freq, terms = fourier_frequencies(self.nobs), estimates.parameters.terms
        spectral = expected_root(self.specification, terms, freq, estimates.on_boundary)
        notes = self.notes()
        if self.taper.inflation != 1:
            note = (
                f"The taper inflates variances by {self.taper.inflation:.3f}, which the standard "
                "errors include."
            )
            if self.taper_correction:
                note += " The criteria divide the likelihood by it."
            notes.insert(0, note)
        return self.completed_root(spectral, estimates, kurtosis), notes

    def completed_root(
        self, spectral: Array, estimates: Estimates, kurtosis: float | None
    ) -> Array:
        """Add the kurtosis, the taper and the regression to a root for the spectral parameters.

        A plain sample mean is left out, since its error costs more than the rest of a small fit.
        """
        excess = innovation_kurtosis(self.errors) if kurtosis is None else kurtosis
        spectral = with_kurtosis(spectral, self.specification.scale, excess, self.nobs)
        spectral = spectral * math.sqrt(self.taper.inflation)
        if not self.specification.regressors:
            return spectral
        return linalg.block_diag(gls.coefficient_root(self.weights, estimates.spectrum), spectral)

    def notes(self) -> list[str]:
        """Return what a summary should say about the periodogram."""
        if not self.ordinates.bridged.size:
            return []
        return [
            f"{self.ordinates.bridged.size} periodogram ordinates are zero by construction, as "
            "seasonal dummies leave them, and were taken from their neighbours."
        ]

    # The likelihood in the coordinates of ``params``.

    def _terms_at(self, parameters: Parameters) -> _Terms:
        design, errors = self.data.differenced.design, self._errors_at(parameters.regression)
        rows = np.vstack([errors, design.T[design.shape[1] - parameters.regression.size :]])
        bridged, freq = self._ordinates_of(errors).bridged, fourier_frequencies(self.nobs)
        with np.errstate(over="ignore"):
            transforms = fourier_transform(rows, self.taper.weights)[0]
            transforms /= np.sqrt(self.nobs * parameters.sigma2)
        gain = self.specification.log_gain(parameters.terms, parameters.d, freq)
        inverse = np.exp(-gain)
        ratios = bridge(np.abs(transforms[0]) ** 2, bridged) * inverse
        log_density = gain + np.log(parameters.sigma2) - LOG_2PI
        return _Terms(log_density, ratios, inverse, transforms[0], transforms[1:], bridged)

    def _scores_at(self, parameters: Parameters) -> Array:
        """Return ∂ ln f by each spectral parameter, σ² itself among them."""
        spec = self.specification
        rows = spec.jacobian(parameters.terms, fourier_frequencies(self.nobs))
        return rows / spec.per_log_scale(parameters.sigma2)[:, None]

    def loglike(self, parameters: Parameters, mean: float | None = None) -> float:
        """Return the log-likelihood, which does not depend on the mean."""
        terms = self._terms_at(parameters)
        return (
            float(terms.bridged.size - np.sum(terms.log_density + terms.ratios))
            + self._log_jacobian
        )

    def score(self, parameters: Parameters) -> Array:
        """Return the gradient of `loglike`."""
        terms = self._terms_at(parameters)
        regression = terms.products(terms.errors, terms.regressors).sum(axis=1)
        return np.r_[regression, self._scores_at(parameters) @ (terms.ratios - 1)]

    def hessian(self, parameters: Parameters) -> Array:
        """Return the second derivatives of `loglike`."""
        spec, terms = self.specification, self._terms_at(parameters)
        rows, excess = self._scores_at(parameters), terms.ratios - 1
        spectral = spec.curvature(parameters.terms, fourier_frequencies(self.nobs), excess)
        spectral[spec.scale, spec.scale] = -excess.sum() / parameters.sigma2 / parameters.sigma2
        spectral -= (rows * terms.ratios) @ rows.T
        mixed = -terms.products(terms.errors, terms.regressors) @ rows.T
        return np.block([[-terms.regression_information(), mixed], [mixed.T, spectral]])

    def information(self, parameters: Parameters) -> Array:
        """Return the expected value of minus `hessian`, with no allowance for a taper."""
        regression = self._terms_at(parameters).regression_information()
        rows = self._scores_at(parameters)
        return linalg.block_diag(regression, rows @ rows.T)
