"""Functions of an estimated spectrum, with standard errors by the delta method."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tools.numdiff import approx_fprime_cs

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.likelihoods.information import finite_jacobian
from gacvmodels.report.summary import estimate_frame, interval_frame, row_norms

KINDS = ("cepstral", "polynomial", "partial")
#: The cepstral coefficients scale with exp(λ ln σ²), which must leave room for a complex step.
_MAX_LOG_SCALE = 600.0


class MainFactor(NamedTuple):
    """The values ``(a, ln σ², λ)`` of the main factor, and a root of their covariance.

    A link that is fixed, or treated as fixed, has a row of zeros.
    """

    theta: Array
    root: Array

    @classmethod
    def of(cls, fitted: FittedModel) -> MainFactor:
        """Take the main factor out of a fit."""
        spec, root = fitted.specification, fitted.spectral_root
        a, lam, _ = fitted.parameters.terms[0]
        coefficients = spec.blocks[0].padded(root[spec.blocks[0].coefficients].T).T
        if spec.yule_walker:
            coefficients = coefficients / -lam
        link = np.zeros((1, root.shape[1]))
        if "lam" in spec.links:
            link = fitted.fit.root[spec.positions(["lam"])]
        theta = np.r_[a, np.log(fitted.parameters.sigma2), lam]
        return cls(theta, np.vstack([coefficients, root[spec.scale], link]))

    def with_slopes(self, function: Callable[[Array], Array]) -> tuple[Array, Array]:
        """Return a function of `theta` and its Jacobian."""
        values, size = function(self.theta), self.theta.size
        if not values.size:
            return values, np.empty((0, size))
        return values, approx_fprime_cs(self.theta, function, 1e-20).reshape(values.size, size)


def _parts(theta: Array) -> tuple[Array, Array, Array]:
    """Return a, ln σ² and λ."""
    return theta[:-2], theta[-2], theta[-1]


def link_series(theta: Array) -> Array:
    """Return g_k in ``(|b|² - 1)/λ = g_0 + 2 Σ g_k cos(kω)``, which rises with the density."""
    a, _, lam = _parts(theta)
    padded = np.r_[0.0, a]
    return padded + lam * np.convolve(padded, padded[::-1])[a.size :]


def _cepstral(theta: Array) -> Array:
    a, log_variance, lam = _parts(theta)
    lam = lam.real  # the link is held, so it takes no complex step
    values = np.exp(lam * log_variance) * link_series(np.r_[a, log_variance, lam])
    values[0] += np.expm1(lam * log_variance) / lam if lam else log_variance
    return values


def _polynomial(theta: Array) -> Array:
    a, _, lam = _parts(theta)
    return lam * a


def _partial(theta: Array) -> Array:
    return polynomials.step_down(_polynomial(theta))


def cepstral_fits(fitted: FittedModel) -> bool:
    """Tell whether the cepstral coefficients, which have units of σ^2λ, fit in a float."""
    parameters = fitted.parameters
    return bool(abs(parameters.terms[0].lam * np.log(parameters.sigma2)) < _MAX_LOG_SCALE)


def coefficient_table(fitted: FittedModel, kind: str, alpha: float) -> pd.DataFrame:
    """Return one of the paper's parameterisations of the main factor."""
    factor, lags = MainFactor.of(fitted), range(1, fitted.specification.order + 1)
    root = factor.root
    if kind == "cepstral":
        if not cepstral_fits(fitted):
            raise ValueError(
                "The cepstral coefficients scale with sigma2**lam, which does not fit in a "
                "float in these units. Rescale the series."
            )
        function, names = _cepstral, [f"c.{lag}" for lag in (0, *lags)]
        link = _parts(root)[2]
        if link.any():  # their units change with λ, so they are given conditionally on it
            root = root - np.outer(root @ link, link) / (link @ link)
    elif kind == "polynomial":
        function, names = _polynomial, [f"b.L{lag}" for lag in lags]
    else:
        function, names = _partial, [f"partial.L{lag}" for lag in lags]
    with np.errstate(all="ignore"):
        values, slopes = factor.with_slopes(function)
    if kind == "partial" and not (np.abs(values[1:]) < 1 - 1e-9).all():
        raise ValueError(
            "The polynomial has so many unit roots that its partial coefficients are not "
            "defined. Use coefficients('polynomial')."
        )
    return estimate_frame(values, row_norms(slopes @ root), names, alpha)


def density_band(fitted: FittedModel, freq: pd.Index, alpha: float) -> pd.DataFrame:
    """Return intervals for f, built on the log scale; they close where f is zero or infinite."""
    at = freq.to_numpy()
    slopes = finite_jacobian(fitted.specification, fitted.parameters.terms, at)
    bse = row_norms(slopes.T @ fitted.spectral_root)
    return interval_frame(fitted.fit.spectrum.density(at), bse, freq, alpha, log=True)
