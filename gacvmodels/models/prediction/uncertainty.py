"""What the errors of estimation add to those of predictions.

A single fit has the covariance of all its estimates, and uses `estimation_effects`. The candidates
of an automatic search have only that of the regression, and use the cheaper `regression_effects`.
Both apply `widening`.
"""

from __future__ import annotations

import math

import numpy as np

from gacvmodels.core.typing import Array
from gacvmodels.models.data import holes
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.prediction.forecaster import Forecaster
from gacvmodels.models.specification import Parameters, Specification
from gacvmodels.spectra.base import Spectrum
from gacvmodels.spectra.predictor import Predictor

#: A forecast's derivatives are central differences, and no coefficient moves further than this.
_STEP = 1e-5


def widening(nobs: int, spent: int) -> float:
    """Return the factor on a standard error when `spent` degrees of freedom have been used."""
    return math.sqrt(nobs / max(nobs - spent, 1))


def estimation_effects(
    spec: Specification,
    parameters: Parameters,
    root: Array,
    data: ModelData,
    first: int,
    origin: int,
    design: Array,
) -> list[Array]:
    """Return how far each independent error of the estimates moves `Forecaster.predict`.

    Any implicit mean leads the regression of `parameters`, and the rows of `root`.
    """
    count, shape = parameters.regression.size, spec.shape(parameters.terms, parameters.d)
    regression_root, shape_root = root[:count], np.delete(root[count:], spec.scale, axis=0)

    def predicted(by_regression: Array, by_shape: Array) -> Array:
        terms, d = spec.terms(shape + by_shape), spec.memory_at(shape + by_shape)
        spectrum = spec.spectrum(parameters._replace(terms=terms, d=d))
        forecaster = Forecaster(spectrum, data, parameters.regression + by_regression)
        return forecaster.predict(first, origin, design).mean

    effects = []
    for by_regression, by_shape in zip(regression_root.T, shape_root.T, strict=True):
        size = _STEP / max(np.abs(by_shape).max(initial=0.0), _STEP)
        above, below = (predicted(h * by_regression, h * by_shape) for h in (size, -size))
        effects.append((above - below) / (2 * size))
    return effects


def regression_effects(spectrum: Spectrum, root: Array, data: ModelData, future: Array) -> Array:
    """Return how far each independent error of the regression moves the forecasts.

    An error in a coefficient matters only as far as the model fails to forecast its regressor.
    """
    past = np.array([holes.filled(column) for column in data.design.T])
    expected = Predictor(spectrum).forecast_rows(data.differencing.apply(past), len(future))
    return root.T @ (future.T - data.differencing.integrate(expected, past))
