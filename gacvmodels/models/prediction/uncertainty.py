"""How the errors of estimation move a function of the estimates, such as a prediction.

A single fit has the covariance of all its estimates, and uses `estimation_effects`. The candidates
of an automatic search have only that of the regression, and use the cheaper `regression_effects`.
Both apply `widening`.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from gacvmodels.core.typing import Array
from gacvmodels.models.data import holes
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.prediction.forecaster import Forecaster
from gacvmodels.models.specification import Parameters, Specification
from gacvmodels.spectra.base import Spectrum
from gacvmodels.spectra.predictor import Predictor

#: Derivatives are central differences, and no spectral parameter moves further than this.
STEP = 1e-5


def widening(nobs: int, spent: int) -> float:
    """Return the factor on a standard error when `spent` degrees of freedom have been used."""
    return math.sqrt(nobs / max(nobs - spent, 1))


def effects_along(
    root: Array,
    function: Callable[[Parameters], Array],
    spec: Specification,
    parameters: Parameters,
    step: float = STEP,
    fraction: float = 1.0,
) -> list[Array]:
    """Return how far each independent error of the estimates, a column of `root`, moves a function.

    The rows of `root` are the regression of `parameters`, and then the spectral parameters with σ²
    as its logarithm. A difference moves none of the latter by more than `step`, and spans no more
    than this `fraction` of a column.
    """
    count, shape = parameters.regression.size, spec.shape(parameters.terms, parameters.d)

    def moved(by: Array) -> Array:
        new_shape = shape + np.delete(by[count:], spec.scale)
        terms, d = spec.terms(new_shape), spec.memory_at(new_shape)
        sigma2 = parameters.sigma2 * math.exp(by[count + spec.scale])
        return function(Parameters(parameters.regression + by[:count], terms, d, sigma2))

    effects = []
    for column in root.T:
        size = step / max(np.abs(column[count:]).max(), step / fraction)
        effects.append((moved(size * column) - moved(-size * column)) / (2 * size))
    return effects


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
    root = root.copy()
    root[parameters.regression.size + spec.scale] = 0.0  # no prediction depends on σ²

    def predicted(moved: Parameters) -> Array:
        forecaster = Forecaster(spec.spectrum(moved), data, moved.regression)
        return forecaster.predict(first, origin, design).mean

    return effects_along(root, predicted, spec, parameters)


def regression_effects(spectrum: Spectrum, root: Array, data: ModelData, future: Array) -> Array:
    """Return how far each independent error of the regression moves the forecasts.

    An error in a coefficient matters only as far as the model fails to forecast its regressor.
    """
    past = np.array([holes.filled(column) for column in data.design.T])
    expected = Predictor(spectrum).forecast_rows(data.differencing.apply(past), len(future))
    return root.T @ (future.T - data.differencing.integrate(expected, past))
