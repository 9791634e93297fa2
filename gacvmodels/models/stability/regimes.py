"""The estimates before and after a break, with standard errors that allow for volatility."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gacvmodels.core.numerics.polynomials import is_inside
from gacvmodels.core.robust.sandwich import long_run_variance
from gacvmodels.core.typing import Array
from gacvmodels.models.data import holes
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.estimators.robust import shock_variances
from gacvmodels.models.prediction.forecaster import Forecaster
from gacvmodels.models.stability.sensitivities import dynamic_slopes, inner_terms, is_outlier
from gacvmodels.report.summary import row_norms
from gacvmodels.spectra.base import Spectrum

_MOST_STEPS, _MOST_HALVINGS = 15, 5
#: A search has converged once its next step is this many standard errors long.
_SHORT_STEP = 0.05


class Regimes(NamedTuple):
    """Estimates and their standard errors, with a row for before the break and one for after."""

    names: list[str]
    estimates: Array
    bse: Array
    #: Whether a search stopped more than a standard error short of its maximum.
    stopped: bool = False


def variance_regimes(fitted: FittedModel, cut: int) -> Regimes:
    """Return the variance of the innovations on each side."""
    sides = np.split(np.square(fitted.forecaster.shocks), [cut])
    means = np.array([[side.mean()] for side in sides])
    errors = np.sqrt([[long_run_variance(side) / side.size] for side in sides])
    return Regimes(["sigma2"], fitted.parameters.sigma2 * means, fitted.parameters.sigma2 * errors)


def regression_regimes(fitted: FittedModel, names: list[str], row: int) -> Regimes:
    """Return the regression coefficients on each side, by feasible generalised least squares.

    A second set of regressors starts at `row`. It starts in the differences, so that a change of
    drift bends the series and does not shift it. The dynamics are estimated again, because a break
    that is left out of a model makes it seem more persistent.
    """
    data, count = fitted.likelihood.data, len(names)
    tested, differencing, whole = ~is_outlier(data), data.differencing, data.differenced.design
    later = whole[:, tested] * (np.arange(differencing.lost, data.nobs) >= row)[:, None]
    differenced = np.hstack([whole[:, tested] - later, later, whole[:, ~tested]])
    columns = np.pad(differencing.integrate(differenced.T), [(0, 0), (differencing.lost, 0)])
    errors = fitted.forecaster.errors
    spectrum: Spectrum = fitted.fit.spectrum
    if fitted.specification.scale:
        rough, _ = _least_squares(differenced, differencing.apply(holes.filled(errors)))
        spectrum = _Search(fitted, errors - rough @ columns, slice(None)).maximise().spectrum
    shocks, *design = (_filter(data, spectrum, values).shocks for values in (errors, *columns))
    solution = _least_squares(np.column_stack(design), shocks)
    changes, bse = (part[: 2 * count].reshape(2, count) for part in solution)
    return Regimes(names, fitted.regression[tested] + changes, bse)


def dynamic_regimes(fitted: FittedModel, names: list[str], cut: int) -> Regimes:
    """Return the coefficients on each side, given the links and the regression of the whole."""
    errors = fitted.forecaster.errors
    sides = [_Search(fitted, errors, rows).maximise() for rows in (slice(cut), slice(cut, None))]
    estimates, bse = np.array([x.estimates for x in sides]), np.array([x.bse for x in sides])
    return Regimes(names, estimates, bse, any(side.stopped for side in sides))


def _filter(data: ModelData, spectrum: Spectrum, errors: Array) -> Forecaster:
    """Return the forecaster of some regression errors, with the differences and holes of `data`."""
    series = replace(data.series, values=np.where(np.isnan(data.series.values), np.nan, errors))
    return Forecaster(spectrum, replace(data, series=series), np.zeros(data.design.shape[1]))


def _least_squares(design: Array, shocks: Array) -> tuple[Array, Array]:
    """Return the coefficients of a regression, and White's standard errors."""
    sizes = np.abs(design).max(axis=0).clip(1e-300)
    inverse = np.linalg.pinv(design / sizes) / sizes[:, None]
    coefficients = inverse @ shocks
    residuals = shocks - design @ coefficients
    leverage = np.einsum("tp,pt->t", design, inverse)
    variances = shock_variances(residuals, leverage) * np.mean(np.square(residuals))
    return coefficients, row_norms(inverse * np.sqrt(variances))


class _Maximum(NamedTuple):
    loss: float
    spectrum: Spectrum
    estimates: Array
    bse: Array
    stopped: bool


class _Search:
    """The Gaussian likelihood of some of the shocks, each predicted from all that precede it."""

    def __init__(self, fitted: FittedModel, errors: Array, rows: slice) -> None:
        self._fitted, self._specification = fitted, fitted.specification
        self._errors, self._rows = errors, rows

    def _spectrum(self, shape: Array) -> Spectrum:
        spec, whole = self._specification, self._fitted.parameters
        return spec.spectrum(whole._replace(terms=spec.terms(shape), d=spec.memory_at(shape)))

    def _loss(self, shape: Array) -> tuple[float, Forecaster]:
        """Return minus twice the mean log-likelihood, with σ² concentrated out."""
        data = self._fitted.likelihood.data
        forecaster = _filter(data, self._spectrum(shape), self._errors)
        bse = forecaster.predict(0, data.nobs, data.design).bse[~np.isnan(forecaster.innovations)]
        squares = np.mean(np.square(forecaster.shocks[self._rows]))
        return float(np.log(squares) + 2 * np.log(bse[self._rows]).mean()), forecaster

    def _is_valid(self, shape: Array) -> bool:
        terms, d = self._specification.terms(shape), self._specification.memory_at(shape)
        return abs(d) < 0.499 and all(is_inside(term.lam * term.a, 0.9999) for term in terms)

    def _step(self, shape: Array, forecaster: Forecaster) -> tuple[Array, Array]:
        """Return the step of Gauss and Newton, and the standard errors."""
        spec = self._specification
        slopes = dynamic_slopes(spec, spec.terms(shape), forecaster.standardised)
        return _least_squares(slopes.tested[self._rows], forecaster.shocks[self._rows])

    def maximise(self) -> _Maximum:
        """Climb from the fit of the whole sample, and from white noise too if that gets stuck."""
        spec = self._specification
        whole = spec.shape(inner_terms(self._fitted), self._fitted.parameters.d)
        found = self._climb(whole)
        if not found.stopped:
            return found
        other = self._climb(np.r_[np.zeros(spec.scale), whole[spec.scale :]])
        return other if other.loss < found.loss else found

    def _climb(self, shape: Array) -> _Maximum:
        """Take steps from a start, whose links are held."""
        loss, forecaster = self._loss(shape)
        step, bse = self._step(shape, forecaster)
        for _ in range(_MOST_STEPS):
            if np.all(np.abs(step) <= _SHORT_STEP * bse):
                break
            whole = np.pad(step, (0, shape.size - step.size))
            for trial in (shape + whole / 2**halvings for halvings in range(_MOST_HALVINGS)):
                if self._is_valid(trial) and (found := self._loss(trial))[0] < loss:
                    shape, (loss, forecaster) = trial, found
                    break
            else:
                break
            step, bse = self._step(shape, forecaster)
        stopped = bool(np.any(np.abs(step) > bse))
        return _Maximum(loss, self._spectrum(shape), shape[: step.size], bse, stopped)
