"""Joint inference on the correlations of a correlogram."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from scipy import signal, special

from gacvmodels.core.input.series import Sample
from gacvmodels.core.numerics.polynomials import (
    from_inverse_roots,
    inverse_roots,
    is_inside,
    reflect,
)
from gacvmodels.core.robust.sandwich import decorrelate
from gacvmodels.core.spectral.autoregression import Autoregression
from gacvmodels.core.typing import Array
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary


def autocorrelation_covariance(values: Array, lags: range, order: int | None) -> Array:
    """Return the robust covariance of a demeaned series' autocorrelations at `lags`.

    In a moving average ``z_t = Σ ψ_i e_{t-i}`` of order q, the sum of ``z_t z_{t-h}`` for h > q
    regroups into the uncorrelated terms ``e_s Σ ψ_i z_{s+i-h}``. Unlike a sum over a window of
    lags, their squares cannot give an indefinite matrix. Without an `order`, q is h - 1.
    """
    if order is None:
        weights, shocks = _pilot_moving_average(values, lags[-1] - 1)
    else:
        # The pilot's own errors have lost the correlation under test, and with it some variance.
        weights = _invertible(_pilot_moving_average(values, order)[0])
        shocks = signal.lfilter([1.0], weights, values)
    terms = np.zeros((len(lags), values.size))
    for row, lag in zip(terms, lags, strict=True):
        regrouped = _regrouped(values, weights[:lag], shocks, lag)
        row[-regrouped.size :] = regrouped
    return terms @ terms.T / (values @ values) ** 2


def autocorrelation_variances(values: Array, lags: list[int]) -> Array:
    """Return the diagonal of `autocorrelation_covariance` without an order, a lag at a time."""
    weights, shocks = _pilot_moving_average(values, max(lags) - 1)
    terms = (_regrouped(values, weights[:lag], shocks, lag) for lag in lags)
    return np.array([term @ term for term in terms]) / (values @ values) ** 2


def _regrouped(values: Array, weights: Array, shocks: Array, lag: int) -> Array:
    """Return the uncorrelated terms at one lag, for the observations that have one."""
    delay = lag - weights.size + 1
    return shocks[delay:] * signal.convolve(values, weights[::-1])[: values.size - delay]


def _pilot_moving_average(values: Array, order: int) -> tuple[Array, Array]:
    """Return the responses, up to `order`, to the errors of an autoregression, and those errors."""
    if order == 0:
        return np.ones(1), values
    shocks = signal.lfilter(Autoregression(values).polynomial, 1.0, values)
    responses = np.array([values[lag:] @ shocks[:-lag] for lag in range(1, order + 1)])
    return np.r_[1.0, responses / (shocks @ shocks)], shocks


def _invertible(weights: Array) -> Array:
    """Return the invertible moving average that has the same autocorrelations."""
    if weights.size == 1 or is_inside(weights[1:]):
        return weights
    return np.r_[1.0, from_inverse_roots(reflect(inverse_roots(weights[1:])))]


class JointTest(HypothesisTest):
    """A test that several correlations are zero, from `RobustACF.test` or `RobustPACF.test`.

    Attributes
    ----------
    statistic, pvalue : float
        The quadratic form in the correlations, and its chi-square tail probability.
    df : int
        The number of lags tested.
    """

    _stored: ClassVar = {"df": "df", "sample": "_sample", "label": "_label", "span": "_span"}

    def __init__(
        self, values: Array, covariance: Array, lags: range, sample: Sample, label: str, model: str
    ) -> None:
        self._sample, self._label, self._span = sample, label, f"{lags[0]} to {lags[-1]}"
        scores = decorrelate(values, covariance)
        self.statistic, self.df = float(scores @ scores), len(lags)
        self.pvalue = float(special.chdtrc(self.df, self.statistic))
        self.null = f"the series is {model}"
        self.alternative = f"some {label.lower()} at lags {self._span} is not zero"

    def summary(self) -> Summary:
        """Return the summary of the test."""
        facts = {
            **self._sample.facts(),
            "Covariance Type": "robust",
            "Lags": self._span,
            "Distribution": f"chi2({self.df})",
        }
        return self._report(f"Joint Test of {self._label}s", facts)
