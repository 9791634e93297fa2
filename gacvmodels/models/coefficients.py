"""Functions of an estimated spectrum, with standard errors by the delta method."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev
from statsmodels.tools.numdiff import approx_fprime_cs

from gacvmodels.core import polynomials
from gacvmodels.core.typing import Array
from gacvmodels.models.fit import SpectralEstimate
from gacvmodels.report.summary import estimate_frame, row_norms
from gacvmodels.spectra import derivatives
from gacvmodels.spectra.families import CepstralSpectrum

KINDS = ("cepstral", "polynomial", "partial")
#: The cepstral coefficients scale with exp(λ ln σ²), which must leave room for a complex step.
_MAX_LOG_SCALE = 600.0


def _link_series(theta: Array) -> Array:
    """Return g_k in ``(|b|² - 1)/λ = g_0 + 2 Σ g_k cos(kω)``, which rises with the density."""
    padded = np.r_[0.0, theta[:-2]]
    return padded + theta[-1] * np.convolve(padded, padded[::-1])[padded.size - 1 :]


def _cepstral(theta: Array) -> Array:
    log_variance, lam = theta[-2], theta[-1].real
    values = np.exp(lam * log_variance) * _link_series(np.r_[theta[:-1], lam])
    values[0] += np.expm1(lam * log_variance) / lam if lam else log_variance
    return values


def _polynomial(theta: Array) -> Array:
    return theta[-1] * theta[:-2]


def _partial(theta: Array) -> Array:
    return polynomials.step_down(_polynomial(theta))


def _with_slopes(function: Callable[[Array], Array], spectrum: CepstralSpectrum) -> list[Array]:
    """Return a function of ``(a, ln σ², λ)`` and its Jacobian."""
    theta = np.r_[spectrum.a, np.log(spectrum.sigma2), spectrum.lam]
    values = function(theta)
    if not values.size:
        return [values, np.empty((0, theta.size))]
    return [values, approx_fprime_cs(theta, function, 1e-20).reshape(values.size, theta.size)]


def cepstral_fits(spectrum: CepstralSpectrum) -> bool:
    """Tell whether the cepstral coefficients, which have units of σ^2λ, fit in a float."""
    return bool(abs(spectrum.lam * np.log(spectrum.sigma2)) < _MAX_LOG_SCALE)


def coefficient_table(estimate: SpectralEstimate, kind: str, alpha: float) -> pd.DataFrame:
    """Return one of the paper's parameterisations."""
    spectrum, root = estimate.spectrum, estimate.root
    lags = range(1, spectrum.a.size + 1)
    if kind == "cepstral":
        if not cepstral_fits(spectrum):
            raise ValueError(
                "The cepstral coefficients scale with sigma2**lam, which does not fit in a "
                "float in these units. Rescale the series."
            )
        function, names = _cepstral, [f"c.{lag}" for lag in (0, *lags)]
        if root[-1].any():  # their units change with λ, so they are given conditionally on it
            root = root - np.outer(root @ root[-1], root[-1]) / (root[-1] @ root[-1])
    elif kind == "polynomial":
        function, names = _polynomial, [f"b.L{lag}" for lag in lags]
    else:
        function, names = _partial, [f"partial.L{lag}" for lag in lags]
    with np.errstate(all="ignore"):
        values, slopes = _with_slopes(function, spectrum)
    if kind == "partial" and not (np.abs(values[1:]) < 1 - 1e-9).all():
        raise ValueError(
            "The polynomial has so many unit roots that its partial coefficients are not "
            "defined. Use coefficients('polynomial')."
        )
    return estimate_frame(values, row_norms(slopes @ root), names, alpha)


def log_density_bse(estimate: SpectralEstimate, freq: Array) -> Array:
    """Return the standard error of ln f; zero where f is itself zero or infinite."""
    spectrum = estimate.spectrum
    with np.errstate(all="ignore"):
        slopes = derivatives.jacobian(spectrum.a, spectrum.lam, freq, link=True)
    return row_norms(np.where(np.isfinite(slopes), slopes, 0.0).T @ estimate.root)


def peak_table(estimate: SpectralEstimate) -> pd.DataFrame:
    """Return the local maxima of the density inside (0, π), the highest first."""
    series, slopes = _with_slopes(_link_series, estimate.spectrum)
    derivative = chebyshev.chebder(chebyshev.chebtrim(series, 0))
    roots = np.asarray(chebyshev.chebroots(derivative), dtype=complex)
    freq = np.arccos(roots.real[(np.abs(roots.imag) < 1e-9) & (np.abs(roots.real) < 1 - 1e-9)])
    # A peak solves Σ k g_k sin(kω) = 0, so it moves as the implicit function theorem says.
    lags = np.arange(series.size)
    bend = np.cos(np.outer(freq, lags)) @ (lags**2 * series)
    freq, bend = freq[bend > 0], bend[bend > 0]
    bse = row_norms((lags * np.sin(np.outer(freq, lags))) @ slopes @ estimate.root) / bend
    table = pd.DataFrame(
        {
            "frequency": freq,
            "frequency std err": bse,
            "period": 2 * np.pi / freq,
            "period std err": 2 * np.pi * bse / freq**2,
            "density": estimate.spectrum.density(freq),
        }
    )
    return table.sort_values("density", ascending=False, ignore_index=True).rename_axis("peak")
