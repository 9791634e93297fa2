"""How each one-step error moves with the parameters. Times the error, that is its score."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft

from gacvmodels.core.robust.sandwich import lagged_sums
from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.likelihoods.information import damped, finite_jacobian
from gacvmodels.models.specification import Specification
from gacvmodels.spectra.factors import Term
from gacvmodels.terms.outlier import Outlier


class Sensitivities(NamedTuple):
    """Minus the derivatives of the shocks: a row for each shock, and a column for each parameter.

    The `tested` parameters, which have `names`, may break. The `held` ones are estimated too.
    """

    names: list[str]
    tested: Array
    held: Array


def inner_terms(fitted: FittedModel) -> list[Term]:
    """Return the fitted terms, with roots on the unit circle drawn in as far as n can resolve."""
    terms, nobs = fitted.parameters.terms, fitted.likelihood.nobs
    if not fitted.fit.on_boundary:
        return terms
    return [damped(term, max(1 - 2 / nobs * term.period, 0.5)) for term in terms]


def dynamic_slopes(
    specification: Specification, terms: list[Term], standardised: Array
) -> Sensitivities:
    """Return the slopes by the coefficients and d, and by any estimated links, which are held.

    The standardised innovations have NaN where there is none. Those count as zero, so that the
    lags keep their places, and as many zeros again keep the lags from wrapping around.
    """
    observed, half = ~np.isnan(standardised), fft.next_fast_len(standardised.size, real=True)
    padded, harmonics = np.zeros(2 * half), np.arange(half + 1)
    padded[: standardised.size] = np.nan_to_num(standardised)
    weights = finite_jacobian(specification, terms, np.pi * harmonics / half)
    weights = np.delete(weights, specification.scale, axis=0)
    # Each row has a mean of zero around the circle, which stands in for d's infinite slope at zero.
    weights[:, 0] = -2 * weights[:, 1:-1].sum(axis=1) - weights[:, -1]
    slopes = lagged_sums(weights, padded, harmonics)[:, np.flatnonzero(observed)].T
    count = specification.scale
    names = specification.names[specification.spectral][:count]
    return Sensitivities(names, slopes[:, :count], slopes[:, count:])


def is_outlier(data: ModelData) -> Array:
    """Tell for each column of the design whether it belongs to an `Outlier`."""
    terms, first = data.deterministic, data.implicit_mean + len(data.trend)
    flags = np.zeros(data.design.shape[1], dtype=bool)
    for column, owner in enumerate(terms.owners, first):
        flags[column] = isinstance(terms.terms[owner], Outlier)
    return flags


def regression_slopes(fitted: FittedModel) -> Sensitivities:
    """Return the slopes by the regression coefficients. An outlier happens once, so it is held."""
    held = is_outlier(fitted.likelihood.data)
    if held.all():
        raise ValueError(
            "The model has no mean, trend or regressor whose coefficient could change. Give it "
            'one, such as a drift with trend="t" after one difference, or test what="dynamics".'
        )
    names = [fitted.coefficients.names[column] for column in np.flatnonzero(~held)]
    design = fitted.forecaster.whitened_design()
    return Sensitivities(names, design[:, ~held], design[:, held])
