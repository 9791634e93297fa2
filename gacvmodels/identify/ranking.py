"""A quick BIC for ARMA orders, which decides among the vertices of the EACF."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import product

import numpy as np
from scipy import signal

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.spectral.autoregression import Autoregression
from gacvmodels.core.typing import Array
from gacvmodels.identify.regression import lag_matrix

Order = tuple[int, int]

_NEIGHBOURS = ((-1, 0), (0, -1), (-1, -1), (1, -1), (-1, 1), (1, 0), (0, 1))
_GARCH_GRID = tuple(product((0.05, 0.1, 0.2, 0.4, 0.6), (0.0, 0.3, 0.6, 0.8, 0.9, 0.94)))
_MAX_STEPS = 15
#: A step that promises less than this, in units of BIC, is not taken.
_TOLERANCE = 0.05


def volatility_weights(errors: Array) -> Array:
    """Return one over the standard deviations from a rough GARCH(1, 1), or ones if BIC prefers."""
    squares = errors**2 / np.mean(errors**2)
    best, lowest = np.ones(errors.size), errors.size - 2 * math.log(errors.size)
    for alpha, beta in _GARCH_GRID:
        if alpha + beta < 1:
            variance = 1 + signal.lfilter([0, alpha], [1, -beta], squares - 1)
            deviance = np.log(variance).sum() + errors.size * math.log(np.mean(squares / variance))
            if deviance + errors.size < lowest:
                best, lowest = variance, deviance + errors.size
    return best**-0.5


class QuickBIC:
    """BIC from conditional least squares, which needs no stationarity.

    Every order starts its recursion at the same row, and is judged once the start has had a few
    rows to fade. If `robust`, rows are weighted by the volatility of a pilot autoregression's
    residuals; without that, GARCH makes spurious terms look significant.
    """

    def __init__(self, values: Array, max_ar: int, max_ma: int, robust: bool) -> None:
        pilot = Autoregression(values)
        errors = pilot.residuals(values)
        weights = volatility_weights(errors) if robust else np.ones(errors.size)
        self._values, self._limits = values, (max_ar, max_ma)
        self._pilot = np.r_[np.zeros(pilot.order), errors][max_ar:]
        first = max_ar + min(values.size // 50, 20)
        self._weights = np.r_[np.full(pilot.order, np.median(weights)), weights][first:]
        self.values: dict[Order, float] = {}

    def search(self, starts: Iterable[Order]) -> None:
        """Fill `values` for the starts, and for the neighbours of the best until none is better."""
        pending = list(starts)
        while pending:
            for order in dict.fromkeys(pending):
                self.values[order] = self._bic(*order)
            p, q = min(self.values, key=self.values.__getitem__)
            near = [(p + i, q + j) for i, j in _NEIGHBOURS]
            pending = [
                (p, q)
                for p, q in near
                if 0 <= p <= self._limits[0]
                and 0 <= q <= self._limits[1]
                and (p, q) not in self.values
            ]

    def _bic(self, p: int, q: int) -> float:
        rows, values = self._weights.size, self._values[self._limits[0] - p :]
        target = values[p:]
        fixed = np.vstack([np.ones(target.size), lag_matrix(values, p).T])

        def errors_at(coef: Array) -> tuple[Array, float]:
            errors = signal.lfilter(
                [1.0], np.r_[1.0, coef[p + 1 :]], target - coef[: p + 1] @ fixed
            )
            weighted = errors[-rows:] * self._weights
            return errors, float(weighted @ weighted)

        # Hannan and Rissanen's regression starts Gauss-Newton.
        coef = self._regress(_with_lags(fixed, self._pilot, q), target)[0]
        while not polynomials.is_inside(coef[p + 1 :]):
            coef[p + 1 :] *= 0.9 ** np.arange(1, q + 1)
        errors, squares = errors_at(coef)
        for _ in range(_MAX_STEPS if q else 0):
            slopes = signal.lfilter([1.0], np.r_[1.0, coef[p + 1 :]], _with_lags(fixed, errors, q))
            step, promised = self._regress(slopes, errors)
            if rows * promised < _TOLERANCE * squares:
                break
            for trial in coef + step * 0.5 ** np.arange(8)[:, None]:
                if polynomials.is_inside(trial[p + 1 :]) and (new := errors_at(trial))[1] < squares:
                    coef, (errors, squares) = trial, new
                    break
            else:
                break
        return rows * math.log(squares) + (p + q) * math.log(rows)

    def _regress(self, regressors: Array, target: Array) -> tuple[Array, float]:
        """Return weighted least-squares coefficients and the explained sum of squares."""
        weighted = regressors[:, -self._weights.size :] * self._weights
        gram = weighted @ weighted.T
        moments = weighted @ (target[-self._weights.size :] * self._weights)
        # The ridge settles the directions in which AR and MA roots cancel.
        coef = np.linalg.solve(gram + np.diag(1e-13 * np.diag(gram) + 1e-300), moments)
        return coef, float(coef @ moments)


def _with_lags(fixed: Array, errors: Array, lags: int) -> Array:
    return np.vstack([fixed, lag_matrix(np.r_[np.zeros(lags), errors], lags).T])
