"""The local maxima of a fitted spectrum, with standard errors by the delta method."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev

from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.covariance import finite_jacobian
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.results.coefficients import MainFactor, link_series
from gacvmodels.report.summary import row_norms
from gacvmodels.spectra.base import shape_of
from gacvmodels.spectra.factors import lag_sum

_POINTS_PER_LAG, _LEAST_POINTS = 32, 2048


def peak_table(fitted: FittedModel) -> pd.DataFrame:
    """Return the local maxima of the density inside (0, π), the highest first."""
    find = _peaks_of_one_factor if fitted.specification.is_one_factor else _peaks_of_a_product
    freq, bse = find(fitted)
    table = pd.DataFrame(
        {
            "frequency": freq,
            "frequency std err": bse,
            "period": 2 * np.pi / freq,
            "period std err": 2 * np.pi * bse / freq**2,
            "density": fitted.fit.spectrum.density(freq),
        }
    )
    return table.sort_values("density", ascending=False, ignore_index=True).rename_axis("peak")


def _peaks_of_one_factor(fitted: FittedModel) -> tuple[Array, Array]:
    """Return the peaks as the roots of a polynomial in cos ω, and their standard errors."""
    factor = MainFactor.of(fitted)
    series, slopes = factor.with_slopes(link_series)
    derivative = chebyshev.chebder(chebyshev.chebtrim(series, 0))
    roots = np.asarray(chebyshev.chebroots(derivative), dtype=complex)
    freq = np.arccos(roots.real[(np.abs(roots.imag) < 1e-9) & (np.abs(roots.real) < 1 - 1e-9)])
    # A peak solves Σ k g_k sin(kω) = 0, so it moves as the implicit function theorem says.
    lags = np.arange(series.size)
    bend = np.cos(np.outer(freq, lags)) @ (lags**2 * series)
    freq, bend = freq[bend > 0], bend[bend > 0]
    return freq, row_norms((lags * np.sin(np.outer(freq, lags))) @ slopes @ factor.root) / bend


def _log_slope(fitted: FittedModel, freq: Array) -> Array:
    """Return the derivative of ln f by the frequency."""
    slope = -fitted.parameters.d / np.tan(freq / 2)
    for a, lam, period in fitted.parameters.terms:
        weighted = lag_sum(a * np.arange(1, a.size + 1), period * freq)
        with np.errstate(all="ignore"):
            slope += 2 * period * (weighted / (1 + lam * lag_sum(a, period * freq))).imag
    return slope


def _peaks_of_a_product(fitted: FittedModel) -> tuple[Array, Array]:
    """Return the peaks by bisection where the slope turns negative, and their standard errors."""
    shape = shape_of(fitted.fit.spectrum)
    count = int(max(_POINTS_PER_LAG * shape.degree, _LEAST_POINTS))
    grid = np.pi * (np.arange(count) + 0.5) / count
    rising = _log_slope(fitted, grid) > 0
    turns = np.flatnonzero(rising[:-1] & ~rising[1:])
    low, high = grid[turns], grid[turns + 1]
    for _ in range(45):
        middle = (low + high) / 2
        before = _log_slope(fitted, middle) > 0
        low, high = np.where(before, middle, low), np.where(before, high, middle)

    freq, step = (low + high) / 2, 1e-3 / count
    spec, terms = fitted.specification, fitted.parameters.terms
    bend = _log_slope(fitted, freq + step) - _log_slope(fitted, freq - step)
    moves = finite_jacobian(spec, terms, freq + step) - finite_jacobian(spec, terms, freq - step)
    return freq, row_norms(moves.T @ fitted.spectral_root) / np.abs(bend)
