"""The maximum of a time-varying likelihood, the choice of its terms, and the sandwich."""

from __future__ import annotations

import contextlib
import warnings
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gacvmodels.core.exceptions import GacvWarning
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.maximum import LAM_BOUNDS
from gacvmodels.models.glcm import GLCM
from gacvmodels.models.likelihoods.base import penalty
from gacvmodels.varying.expansion import Expansion, free_coordinates
from gacvmodels.varying.local_likelihood import LocalLikelihood

#: A search ends once its next step would gain less than this, for a candidate and for the choice.
_ROUGH, _FINE = 2e-3, 1e-9
#: A search that stalls within this of the maximum has converged.
_CLOSE = 1e-4
#: A search starts with no root nearer the unit circle than this, where the likelihood is flat in x.
_START_RADIUS = 0.97
#: The limits on how far a step moves the terms of the spectrum.
_SHORTEST_STEP, _LONGEST_STEP = 1e-14, 1.0
#: The least information that a term of the spectrum is taken to have, so that each has an inverse.
_FLOOR = 1e-6
#: No observation's score is enlarged by more than the inverse of one less this.
_MOST_LEVERAGE = 0.9


class Candidate(NamedTuple):
    """Where a search ended."""

    expansion: Expansion
    params: Array
    llf: float
    converged: bool


@dataclass(frozen=True)
class VaryingFit(Stored):
    """The estimates, with covariance ``root @ root.T``.

    `tried` has a row of df, scale_df, the number of parameters and the log-likelihood for each
    model that was fitted. `rivals` holds the expansion and the estimates of those that let
    the dynamics or the volatility drift, where the criterion chose to hold them constant.
    """

    expansion: Expansion
    params: Array
    root: Array
    converged: bool
    tried: Array
    rivals: list[tuple[Expansion, Array]]


def criterion(name: str, llf: Array | float, count: Array | int, nobs: int) -> Array | float:
    """Return an information criterion, as that of the exact likelihood is defined."""
    return -2 * llf + penalty(name, count, nobs, nobs)


def estimate(
    constant: Expansion,
    values: Array,
    design: Array,
    allowed: list[tuple[int, int]],
    ic: str,
    maxiter: int,
) -> VaryingFit:
    """Fit the best of the `allowed` pairs of df and scale_df, which start with the smallest.

    The two are chosen in turn, the volatility first, until neither changes.
    """
    fitted: dict[tuple[int, int], Candidate] = {}

    def fit(pair: tuple[int, int], start: Candidate, tolerance: float) -> Candidate:
        expansion = replace(constant, df=pair[0], scale_df=pair[1])
        params = expansion.carry_over(start.expansion, start.params)
        return _climb(LocalLikelihood(expansion, values, design), params, tolerance, maxiter)

    def value(pair: tuple[int, int]) -> float:
        candidate = fitted[pair]
        return float(criterion(ic, candidate.llf, candidate.params.size, values.size))

    best, previous = allowed[0], None
    fitted[best] = fit(best, _constant_start(constant, values, design), _ROUGH)
    while best != previous:
        previous = best
        for held in (0, 1):
            for pair in allowed:
                if pair[held] == best[held] and pair not in fitted:
                    # A start from the best model that it contains can only improve on that.
                    nested = [c for (df, s), c in fitted.items() if df <= pair[0] and s <= pair[1]]
                    fitted[pair] = fit(pair, max(nested, key=lambda c: c.llf), _ROUGH)
            best = min(fitted, key=value)
    chosen = fitted[best] = fit(best, fitted[best], _FINE)
    tried = np.array([[*pair, c.params.size, c.llf] for pair, c in sorted(fitted.items())])
    root = _sandwich_root(LocalLikelihood(chosen.expansion, values, design), chosen.params)
    df, scale_df = best
    drifting = [(2, scale_df)] * (df == 1) + [(df, 2)] * (scale_df == 1)
    rivals = [(fitted[pair].expansion, fitted[pair].params) for pair in drifting if pair in fitted]
    return VaryingFit(chosen.expansion, chosen.params, root, chosen.converged, tried, rivals)


def with_rivals(fit: VaryingFit, values: Array, design: Array) -> list[VaryingFit]:
    """Return a fit and then its rivals, each with its covariance."""
    fits = [fit]
    for expansion, params in fit.rivals:
        root = _sandwich_root(LocalLikelihood(expansion, values, design), params)
        fits.append(replace(fit, expansion=expansion, params=params, root=root, rivals=[]))
    return fits


def _constant_start(constant: Expansion, values: Array, design: Array) -> Candidate:
    """Return least squares for the regression, and Whittle's estimates for the spectrum."""
    regression = np.linalg.lstsq(design, values, rcond=None)[0]
    errors = values - design @ regression
    free, log_variance, link = np.empty(0), np.log(np.mean(errors**2)), []
    if constant.order:
        with warnings.catch_warnings():  # it is only a start, and the final fit is checked
            warnings.simplefilter("ignore", GacvWarning)
            spectrum = GLCM(errors, constant.order, lam=constant.lam).fit().spectrum
        free = free_coordinates(spectrum.a, spectrum.lam, _START_RADIUS)
        log_variance, link = np.log(spectrum.sigma2), [spectrum.lam] * constant.has_link
    return Candidate(constant, np.r_[regression, free, log_variance, link], -np.inf, False)


def _inverse(information: Array, expansion: Expansion, ridge: float = _FLOOR) -> Array:
    """Invert the information, after adding to that of the terms of the spectrum."""
    spectral = np.arange(expansion.size) >= len(expansion.regressors)
    matrix = information + np.diag(ridge * spectral)
    sizes = np.sqrt(np.diag(matrix))  # the regression is in the data's units
    return np.linalg.inv(matrix / sizes / sizes[:, None]) / sizes / sizes[:, None]


def _step(
    curvature: Array, score: Array, params: Array, expansion: Expansion, ridge: float
) -> Array:
    """Return Newton's step, in which a link that would pass a bound stops there."""
    inverse = _inverse(curvature, expansion, ridge)
    step = inverse @ score
    if expansion.has_link:
        excess = params[-1] + step[-1] - np.clip(params[-1] + step[-1], *LAM_BOUNDS)
        step -= excess * inverse[-1] / inverse[-1, -1]
    return step


def _climb(likelihood: LocalLikelihood, params: Array, tolerance: float, maxiter: int) -> Candidate:
    """Maximise by damped Newton steps, with the information as BFGS's first curvature."""
    expansion, current = likelihood.expansion, likelihood.evaluate(params)
    llf, score, curvature = current.llf, current.score, current.information
    ridge, gain = _FLOOR, np.inf
    for _ in range(maxiter):
        step = _step(curvature, score, params, expansion, ridge)
        while np.abs(step[len(expansion.regressors) :]).max() > _LONGEST_STEP:
            ridge = max(3 * ridge, 1e-3)
            step = _step(curvature, score, params, expansion, ridge)
        gain = step @ score / 2
        if gain < tolerance:
            break
        try:
            with np.errstate(all="ignore"):
                trial = likelihood.evaluate(params + step)
                improvement = trial.llf - llf
        except np.linalg.LinAlgError:
            improvement = -np.inf
        if not improvement > 0:
            length = np.linalg.norm(step[len(expansion.regressors) :])
            if gain < _CLOSE or length < _SHORTEST_STEP:  # rounding hides what is left
                break
            # Damp the step to about a third, and start the curvature afresh.
            curvature, ridge = current.information, max(4 * ridge, 4 * gain / length**2)
            continue
        new_score = trial.score
        change, expected = score - new_score, curvature @ step
        if change @ step > 0.05 * expected @ step and improvement < 1:
            curvature = curvature + np.outer(change, change / (change @ step))
            curvature -= np.outer(expected, expected / (expected @ step))
        else:  # far from the maximum, the information is the better guide
            curvature = trial.information
        params, current, llf, score = params + step, trial, trial.llf, new_score
        ridge = max(ridge / 10, _FLOOR)
    return Candidate(expansion, params, llf, bool(gain < _CLOSE))


def _sandwich_root(likelihood: LocalLikelihood, params: Array) -> Array:
    """Return a root of the sandwich covariance, with each score enlarged for its leverage.

    The ends of a path rest on few observations, which the fit draws towards itself. The bread is
    the observed curvature, since the information makes a moving average's bands too narrow. On a
    boundary the likelihood may not curve down, and the information stands in.
    """
    expansion, evaluation = likelihood.expansion, likelihood.evaluate(params)
    inverse = _inverse(evaluation.information, expansion)
    errors, variances = evaluation.error_slopes, evaluation.variance_slopes
    leverage = np.sum(errors * (inverse @ errors) + variances * (inverse @ variances) / 2, axis=0)
    with contextlib.suppress(np.linalg.LinAlgError):
        curvature = -likelihood.hessian(params)
        np.linalg.cholesky(curvature)
        inverse = _inverse(curvature, expansion)
    influence = inverse @ evaluation.scores / (1 - leverage.clip(max=_MOST_LEVERAGE))
    # A term that has no effect has no scores. The floor gives it a huge error, rather than none.
    floor = np.sqrt(_FLOOR) * inverse[:, len(expansion.regressors) :]
    return np.linalg.qr(np.hstack([influence, floor]).T, mode="r").T
