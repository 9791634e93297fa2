"""The exact Gaussian likelihood, in which the regression and the spectrum are estimated jointly."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import linalg

from gacvmodels.core.arguments import check_at_most, check_memory
from gacvmodels.core.numerics.matrices import inverse_root
from gacvmodels.core.numerics.polynomials import UNIT_TOLERANCE
from gacvmodels.core.spectral.autoregression import excess_kurtosis
from gacvmodels.core.spectral.periodogram import (
    LOG_2PI,
    Periodogram,
    absorbed_ordinates,
    fourier_frequencies,
)
from gacvmodels.core.spectral.screening import screen
from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData, removed_by_differencing
from gacvmodels.models.likelihoods.base import Estimates, Likelihood, check_periods
from gacvmodels.models.likelihoods.gaussian import Coordinates, Gaussian
from gacvmodels.models.likelihoods.gls import check_residuals_vary
from gacvmodels.models.likelihoods.information import (
    curvature_guess,
    expected_root,
    finite_jacobian,
    with_kurtosis,
)
from gacvmodels.models.likelihoods.objective import Trial, WhittleObjective
from gacvmodels.models.prediction.forecaster import Forecaster
from gacvmodels.models.specification import Parameters, Specification
from gacvmodels.spectra.autocovariance import radius

#: The Hessian is a central difference of the score, at this share of a standard error.
_STEP = 1e-3
_NOT_CONCAVE = (
    "The observed information is not positive definite, as happens where the likelihood is flat or "
    "an estimate is at the end of its range, so the standard errors are from the expected one."
)


class ExactObjective:
    """``(N ln S/N + log determinants) / 2``, with the regression concentrated out."""

    #: Nearer the circle, a root would count as a pole, and the variance as infinite.
    max_radius = 1 - 4 * UNIT_TOLERANCE

    def __init__(self, specification: Specification, rows: Array, data: ModelData) -> None:
        self.specification, self._rows, self._data = specification, rows, data
        self.nobs = rows.shape[1]
        self._count = self.nobs - data.holes.size

    def evaluate(self, shapes: Array) -> Trial:
        """Return the loss of each row, which is infinite where the model is not valid."""
        losses, gradients = zip(*map(self._evaluate_one, shapes), strict=True)
        return Trial(np.array(losses), lambda rows: np.array([gradients[row]() for row in rows]))

    def _evaluate_one(self, shape: Array) -> tuple[float, Callable[[], Array]]:
        try:
            density = Gaussian(self.specification, shape, self._rows, self._data)
            weights = density.least_squares()
            variance = density.squares(weights) / self._count
            loss = (self._count * math.log(variance) + density.log_det) / 2
        except (ValueError, np.linalg.LinAlgError):
            return math.inf, lambda: np.zeros(shape.size)

        def gradient() -> Array:
            try:
                return density.shape_gradient(weights, variance)
            except ValueError:  # beside a pole; the descent then stops, unconverged
                return np.full(shape.size, np.nan)

        return loss, gradient


@dataclass(frozen=True, eq=False)
class ExactLikelihood(Likelihood):
    """The Gaussian density of the differences of the observed values."""

    name: ClassVar[str] = "exact"
    title: ClassVar[str] = "exact"

    @property
    def sample_size(self) -> int:
        """The number of differences. As in statsmodels' ARIMA, missing ones count."""
        return self.nobs

    @property
    def _count(self) -> int:
        """N, the number of differences less the holes."""
        return self.nobs - self.outline.missing

    def count_parameters(self) -> int:
        """Return the number of parameters, any mean included."""
        return self.data.design.shape[1] + self.specification.shape_size + 1

    def check_size(self) -> None:
        """Refuse a series that is too short for the model."""
        spec, count = self.specification, self._count
        check_periods(spec, self.nobs, self.nobs - 1, "no two of them are that far apart")
        reason = f"{count} observations are left after differencing and missing values"
        most = max(count - 2, 0)
        check_at_most(spec.count_coefficients, most, "the number of coefficients", reason)
        check_at_most(self.count_parameters(), most, "the number of parameters", reason)
        check_memory(40 * self.nobs * (self.count_parameters() + 8), f"order={spec.scale}")

    # The data as the search sees them.

    @cached_property
    def coordinates(self) -> Coordinates:
        """The regression on an orthonormal basis, from the residuals of least squares."""
        coordinates = Coordinates.of(*self.data.differenced)
        check_residuals_vary(coordinates.rows[-1] * coordinates.scale, self.data)
        if self.data.holes.size:
            self._check_observed(coordinates.rows[-1])
        return coordinates

    def _check_observed(self, residuals: Array) -> None:
        """Refuse a regressor or a series that varies only where the holes were filled."""
        design = self.data.differenced.design
        # On this basis each row adds one regressor to those before it.
        rows = np.vstack([np.linalg.qr(design / np.abs(design).max(axis=0))[0].T, residuals])
        white_noise = Specification(0, 0.0)
        gram = Gaussian(white_noise, np.empty(0), rows, self.data).gram
        names = ["const", *self.data.names] if self.data.implicit_mean else self.data.names
        for size in range(1, len(gram) + 1):
            if np.linalg.eigvalsh(gram[:size, :size])[0] > 1e-10:
                continue
            if size < len(gram):
                raise removed_by_differencing(names[size - 1], self.data)
            check_residuals_vary(np.zeros(1), self.data)

    def periodogram_of(self, errors: Array) -> Periodogram:
        """Return the periodogram of differenced errors, with its exact zeros bridged."""
        periodogram = Periodogram.of(errors)
        holes = np.union1d(periodogram.zeros, absorbed_ordinates(self.data.differenced.design))
        return periodogram.bridged(holes) if holes.size < periodogram.size else periodogram

    def absorbed(self, regression: Array) -> Array:
        """Return the positions of the ordinates that regressors absorb; holes blur them all."""
        if self.data.holes.size:
            return np.empty(0, dtype=int)
        return absorbed_ordinates(self.data.differenced.design)

    def check_random(self) -> None:
        """Refuse a series whose periodogram is mostly exact zeros, unless regressors made them."""
        residuals = self.coordinates.rows[-1]
        if not self.specification.regressors:
            Periodogram.of(residuals).check_random(self.outline.sample.name)

    def screen(self) -> None:
        """Warn if the series looks non-stationary. Nothing leaks without a periodogram."""
        residuals = self.coordinates.rows[-1]
        screen(
            residuals,
            Periodogram.of(residuals),
            self.outline.sample.name,
            leakage=False,
            stationarity=self.specification.d is not None,  # an estimate of d speaks for itself
            differences=self.specification.differences,
            regressors=self.specification.regressors,
        )

    # Estimating.

    @cached_property
    def objective(self) -> ExactObjective:
        """The loss that a search minimises."""
        return ExactObjective(self.specification, self.coordinates.rows, self.data)

    @cached_property
    def pilot(self) -> WhittleObjective:
        """Whittle's loss for the residuals of least squares, with the holes filled."""
        return WhittleObjective(self.specification, self.periodogram_of(self.coordinates.rows[-1]))

    @property
    def mean_in_spectrum(self) -> bool:
        """Whether the residuals keep a mean that outweighs their three slowest cycles."""
        residuals, ordinates = self.coordinates.rows[-1], self.pilot.periodogram.ordinates
        slowest = ordinates[:3].sum() * residuals.var()
        return bool(residuals.size * residuals.mean() ** 2 > slowest)

    def llf(self, loss: Any) -> Any:
        """Return the log-likelihood for a value of the loss."""
        log_unit = math.log(self.coordinates.scale) + self.outline.mean_log
        return -loss - self._count * ((LOG_2PI + 1) / 2 + log_unit)

    def concentrated(self, shape: Array) -> tuple[Array, float]:
        """Return the regression coefficients, any implicit mean first, and σ² at a shape vector."""
        rows, origin, to_data, scale = self.coordinates
        density = Gaussian(self.specification, shape, rows, self.data)
        weights = density.least_squares()
        return origin - to_data @ weights[:-1], density.squares(weights) / self._count * scale**2

    def root(self, estimates: Estimates, kurtosis: float | None) -> tuple[Array, list[str]]:
        """Return a root of the inverse of the observed information."""
        spec, parameters = self.specification, estimates.parameters
        rows, _, to_data, scale = self.coordinates
        point = _Point(self, parameters, rows, parameters.sigma2 / scale**2, len(to_data))
        notes = []
        try:
            information = -point.hessian()
            sizes = np.sqrt(np.abs(np.diag(information))).clip(1e-100)
            root = inverse_root(information / sizes / sizes[:, None]) / sizes[:, None]
        except (ValueError, np.linalg.LinAlgError):
            freq, notes = fourier_frequencies(self.nobs), [_NOT_CONCAVE]
            spectral = expected_root(spec, parameters.terms, freq, estimates.on_boundary)
            regression = inverse_root(point.regression_information())
            root = linalg.block_diag(regression, spectral * math.sqrt(self.nobs / self._count))
        if kurtosis is None:
            forecaster = Forecaster(estimates.spectrum, self.data, estimates.regression)
            kurtosis = excess_kurtosis(forecaster.shocks)
        root = with_kurtosis(root, len(to_data) + spec.scale, kurtosis, self._count)
        root[: len(to_data)] = to_data @ root[: len(to_data)]
        return root, notes

    # The likelihood in the coordinates of ``params``.

    def _point(self, parameters: Parameters, mean: float | None = None) -> tuple[_Point, Array]:
        """Return the density at some parameters, and the size of each of its coordinates."""
        values, design = self.data.differenced
        origin, free = parameters.regression, 0
        if self.data.implicit_mean:
            start = np.mean(values - design[:, 1:] @ origin) if mean is None else mean
            origin, free = np.r_[start, origin], int(mean is None)
        sigma, sizes = math.sqrt(parameters.sigma2), np.abs(design).max(axis=0).clip(1e-300)
        rows = np.vstack([(design / sizes).T, (values - design @ origin) / sigma])
        try:
            point = _Point(self, parameters, rows, 1.0, free)
        except (ValueError, np.linalg.LinAlgError):
            raise ValueError(
                "At these parameters the variance is infinite, or nearly, so there is no exact "
                "likelihood. Move the roots off the unit circle, or difference the series."
            ) from None
        units = np.r_[sigma / sizes, self.specification.per_log_scale(parameters.sigma2)]
        return point, units[int(self.data.implicit_mean) :]

    def loglike(self, parameters: Parameters, mean: float | None = None) -> float:
        """Return the log-likelihood. An implicit mean that is not given is concentrated out."""
        point, _ = self._point(parameters, mean)
        constant = self._count * (LOG_2PI + math.log(parameters.sigma2) + 2 * self.outline.mean_log)
        return -(constant + point.density.log_det + point.density.squares(point.weights)) / 2

    def score(self, parameters: Parameters) -> Array:
        """Return the gradient of `loglike`."""
        point, units = self._point(parameters)
        return point.score(point.density)[-units.size :] / units

    def _in_params(self, matrix: Array, units: Array) -> Array:
        """Concentrate any implicit mean out of second derivatives, and restore the units."""
        if self.data.implicit_mean:
            matrix = matrix[1:, 1:] - np.outer(matrix[0, 1:], matrix[0, 1:]) / matrix[0, 0]
        return matrix / units / units[:, None]

    def hessian(self, parameters: Parameters) -> Array:
        """Return the second derivatives of `loglike`."""
        point, units = self._point(parameters)
        hessian, scale = point.hessian(), point.scale_position
        hessian[scale, scale] -= point.score(point.density)[scale]  # from ln σ² to σ²
        return self._in_params(hessian, units)

    def information(self, parameters: Parameters) -> Array:
        """Return the expected information, with Whittle's approximation for the spectrum."""
        point, units = self._point(parameters)
        freq = fourier_frequencies(self.nobs)
        rows = finite_jacobian(self.specification, parameters.terms, freq)
        spectral = rows @ rows.T * self._count / (2 * freq.size)
        return self._in_params(linalg.block_diag(point.regression_information(), spectral), units)


class _Point:
    """Derivatives in the coefficients of `rows`, followed by the spectral parameters with ln σ².

    The first `free` coefficients are estimated, and `variance` is σ² in the units of the last row.
    """

    def __init__(
        self,
        likelihood: ExactLikelihood,
        parameters: Parameters,
        rows: Array,
        variance: float,
        free: int,
    ) -> None:
        self._specification, self._data = likelihood.specification, likelihood.data
        self._rows, self._variance = rows, variance
        self._shape = self._specification.shape(parameters.terms, parameters.d)
        self.density = self._density_at(self._shape)
        self.weights = self.density.least_squares(free)
        self.scale_position = len(rows) - 1 + self._specification.scale

    def _density_at(self, shape: Array) -> Gaussian:
        return Gaussian(self._specification, shape, self._rows, self._data)

    def regression_information(self) -> Array:
        return self.density.gram[:-1, :-1] / self._variance

    def score(self, density: Gaussian) -> Array:
        count = self._rows.shape[1] - self._data.holes.size
        by_scale = (density.squares(self.weights) / self._variance - count) / 2
        by_shape = -density.shape_gradient(self.weights, self._variance)
        spectral = np.insert(by_shape, self._specification.scale, by_scale)
        return np.r_[(density.gram @ self.weights)[:-1] / self._variance, spectral]

    def hessian(self) -> Array:
        count, scale = len(self._rows) - 1, self.scale_position
        size = count + self._shape.size + 1
        hessian = np.zeros((size, size))
        hessian[:count, :count] = -self.regression_information()
        by_regression = (self.density.gram @ self.weights)[:-1] / self._variance
        hessian[scale, :count] = hessian[:count, scale] = -by_regression
        hessian[scale, scale] = -self.density.squares(self.weights) / self._variance / 2

        guess = curvature_guess(self._specification, self._shape, self._rows.shape[1])
        # The likelihood has a singularity where a peak becomes a pole, so steps stay far from that.
        terms = self._specification.terms(self._shape)
        room = min((1 - radius(term) for term in terms if term.lam < 0), default=1.0)
        steps = np.diag(np.minimum(_STEP / np.sqrt(np.diag(guess)), min(1e-4, room / 100)))
        positions = np.delete(np.arange(count, size), self._specification.scale)
        slopes = np.zeros((len(steps), size))
        for row, step in zip(slopes, steps, strict=True):
            above, below = (self._density_at(self._shape + h) for h in (step, -step))
            row[:] = (self.score(above) - self.score(below)) / (2 * step.sum())
        hessian[positions], hessian[:, positions] = slopes, slopes.T
        return (hessian + hessian.T) / 2
