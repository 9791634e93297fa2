"""The estimates before and after a break, with standard errors that allow for volatility."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gacvmodels.core.numerics.polynomials import is_inside
from gacvmodels.core.robust.sandwich import long_run_variance
from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.estimators.robust import shock_variances
from gacvmodels.models.prediction.forecaster import Forecaster
from gacvmodels.models.stability.sensitivities import (
    Sensitivities,
    dynamic_slopes,
    inner_terms,
    is_outlier,
)
from gacvmodels.report.summary import row_norms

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


def regression_regimes(fitted: FittedModel, slopes: Sensitivities, cut: int) -> Regimes:
    """Return the regression coefficients on each side, given the dynamics of the whole sample."""
    shocks, count = fitted.forecaster.shocks, len(slopes.names)
    before = (np.arange(shocks.size) < cut)[:, None]
    design = np.hstack([slopes.tested * before, slopes.tested * ~before, slopes.held])
    changes, bse = (x[: 2 * count].reshape(2, count) for x in _least_squares(design, shocks))
    whole = fitted.regression[~is_outlier(fitted.likelihood.data)]
    return Regimes(slopes.names, whole + changes, bse)


def dynamic_regimes(fitted: FittedModel, names: list[str], cut: int) -> Regimes:
    """Return the coefficients on each side, given the links and the regression of the whole."""
    sides = [_Side(fitted, rows).maximise() for rows in (slice(cut), slice(cut, None))]
    estimates, bse, steps = (np.array(parts) for parts in zip(*sides, strict=True))
    return Regimes(names, estimates, bse, bool(np.any(np.abs(steps) > bse)))


def _least_squares(design: Array, shocks: Array) -> tuple[Array, Array]:
    """Return the coefficients of a regression, and White's standard errors."""
    sizes = np.abs(design).max(axis=0).clip(1e-300)
    inverse = np.linalg.pinv(design / sizes) / sizes[:, None]
    coefficients = inverse @ shocks
    residuals = shocks - design @ coefficients
    leverage = np.einsum("tp,pt->t", design, inverse)
    variances = shock_variances(residuals, leverage) * np.mean(np.square(residuals))
    return coefficients, row_norms(inverse * np.sqrt(variances))


class _Side:
    """The Gaussian likelihood of some of the shocks, each predicted from all that precede it."""

    def __init__(self, fitted: FittedModel, rows: slice) -> None:
        self._fitted, self._rows, self._specification = fitted, rows, fitted.specification

    def _loss(self, shape: Array) -> tuple[float, Forecaster]:
        """Return minus twice the mean log-likelihood, with σ² concentrated out."""
        spec, fitted, data = self._specification, self._fitted, self._fitted.likelihood.data
        parameters = fitted.parameters._replace(terms=spec.terms(shape), d=spec.memory_at(shape))
        forecaster = Forecaster(spec.spectrum(parameters), data, fitted.regression)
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

    def maximise(self) -> tuple[Array, Array, Array]:
        """Return the estimates, their standard errors, and the step that was not taken."""
        shape = self._specification.shape(inner_terms(self._fitted), self._fitted.parameters.d)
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
        return shape[: step.size], bse, step
