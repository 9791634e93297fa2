"""Fit the candidates, compare them on the same observations, and weight them.

All candidates are fitted as one batch. The batch takes only a short, complete series, so otherwise
it sees the latest observations with their holes filled, and no long period. It then only draws up a
shortlist, which is fitted to the real data by the likelihood that `GLCM` uses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from gacvmodels.auto.average import Member
from gacvmodels.auto.batch.covariances import CEPSTRAL_LIMIT
from gacvmodels.auto.batch.fitting import MAX_STEPS, TOLERANCE, BatchData, CandidateFit, fit_all
from gacvmodels.auto.candidates import LONG_PERIOD, Candidate, all_candidates
from gacvmodels.auto.history import History
from gacvmodels.auto.options import Options
from gacvmodels.core.numerics.matrices import inverse_root
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.models.data import holes
from gacvmodels.models.likelihoods.base import penalty
from gacvmodels.models.likelihoods.exact import ExactLikelihood
from gacvmodels.models.likelihoods.gaussian import Coordinates, Gaussian
from gacvmodels.models.optimise.descent import Bounds, descend
from gacvmodels.spectra.factors import Term

#: Weights fall by a factor of e for this much of the criterion. Akaike's, with 2, forecast worse.
_TEMPERATURE = 8.0
#: No more candidates than this are averaged, and none with less of the weight than this.
_MOST_MEMBERS, _LEAST_WEIGHT = 30, 1e-4
#: The batch sees this many observations, or this many of its longest cycle if that is more.
_WINDOW, _WINDOW_CYCLES = 500, 5
#: With more observations or holes than these, the shortlist is cut to `_SHORT_LIST`.
_MANY_OBSERVATIONS, _MANY_HOLES, _SHORT_LIST = 2000, 50, 10
#: No model is credited with errors smaller than this share of the range of the series.
_RESOLUTION = 1e-9

_Period = TypeVar("_Period", bound=float)


@dataclass(frozen=True)
class Comparison(Stored, stored_as="AutoComparison"):
    """Fitted candidates, with -2 ln of the density that each gives the same `nobs` observations."""

    members: list[Member]
    deviances: Array
    nobs: int
    ic: str

    @property
    def criteria(self) -> Array:
        """Each member's information criterion."""
        count = np.array([member.count_parameters for member in self.members])
        enough = np.maximum(self.nobs, count + 2)  # so that AICc is finite, and can give weights
        return self.deviances + penalty(self.ic, count, enough, self.nobs)

    @property
    def best(self) -> Member:
        """The member with the lowest criterion."""
        return self.members[int(self.criteria.argmin())]

    def weights(self, most: int = _MOST_MEMBERS) -> Array:
        """Return each member's weight, which is zero for all but the `most` heaviest."""
        criteria = self.criteria
        priors = np.array([member.candidate.prior for member in self.members])
        weights = priors * np.exp((criteria.min() - criteria) / _TEMPERATURE)
        weights[np.argsort(-weights, kind="stable")[most:]] = 0.0
        weights[weights < _LEAST_WEIGHT * weights.sum()] = 0.0
        return weights / weights.sum()

    def uses(self, period: float, share: float = 0.5) -> bool:
        """Tell whether a share of the weight is on members with a period, or a multiple of it."""
        seasons = [member.candidate.specification.seasonal for member in self.members]
        has_it = [any(season.period % period == 0 for season in own) for own in seasons]
        return bool(self.weights() @ has_it >= share)


def usable_periods(history: History, periods: tuple[_Period, ...]) -> tuple[_Period, ...]:
    """Return the periods that leave enough to compare models on: half a cycle, and five values."""
    data = history.levels
    spare = data.nobs - data.holes.size - history.count_regressors
    return tuple(period for period in periods if spare >= period + max(period // 2, 6))


def compare(history: History, periods: tuple[int, ...], options: Options) -> Comparison:
    """Fit and score the candidates."""
    data, logs, max_order, ic = history.levels, options.logs(history), options.max_order, options.ic
    short = tuple(period for period in periods if period <= LONG_PERIOD)
    window = max(_WINDOW, _WINDOW_CYCLES * max(short, default=1))
    candidates = _estimable(history, all_candidates(short, logs, max_order))
    found = _fit_batch(history, candidates, window, ic)
    if data.nobs <= window and not data.holes.size and short == periods:
        return found

    if data.holes.size:
        # Straight lines across the holes would hide a seasonal pattern.
        found = _fit_batch(_interpolated(history, found.best), candidates, window, ic)
    is_large = data.nobs > _MANY_OBSERVATIONS or data.holes.size > _MANY_HOLES
    weights = found.weights(_SHORT_LIST if is_large else _MOST_MEMBERS)
    best = found.best
    shortlist = [m for m, weight in zip(found.members, weights, strict=True) if weight or m is best]
    refitted = [_refit(history, m.candidate, m.parameters.terms) or m for m in shortlist]
    if short != periods:
        longer = _estimable(history, all_candidates(periods, logs, max_order))
        refitted += _with_long_periods(history, found, longer)
    return _scored(history, [member for member in refitted if member.bridges_holes(history)], ic)


def seasonal_gain(history: History, period: int, options: Options) -> float:
    """Return how far a seasonal difference lowers the best criterion of the latest observations."""
    every = all_candidates((period,), options.logs(history), options.max_order)
    tried = tuple(c for c in every if all(season.diff for season in c.specification.seasonal))
    candidates = _estimable(history, tried)
    found = _fit_batch(history, candidates, max(_WINDOW, _WINDOW_CYCLES * period), "aicc")
    is_seasonal = np.array([bool(candidate.specification.seasonal) for candidate in candidates])
    criteria = found.criteria
    return float(criteria[~is_seasonal].min() - criteria[is_seasonal].min(initial=np.inf))


def _estimable(history: History, candidates: tuple[Candidate, ...]) -> list[Candidate]:
    """Drop the candidates that the holes, the regressors or the length of the series rule out."""
    allowed, problem = set(), None
    for structure, candidate in {c.structure: c for c in candidates}.items():
        try:
            history.seen_by(candidate).check_usable()
            history.seen_by(candidate).check_estimable()
            allowed.add(structure)
        except ValueError as error:
            problem = problem or error
    if problem and not allowed:
        raise problem
    kept = [candidate for candidate in candidates if candidate.structure in allowed]
    data, regressors = history.levels, history.count_regressors
    scored = data.nobs - data.holes.size - _most_lost(kept)
    return [candidate for candidate in kept if candidate.count_parameters(regressors) <= scored - 2]


def _most_lost(candidates: list[Candidate]) -> int:
    return max(sum(candidate.specification.differences) for candidate in candidates)


def _fit_batch(history: History, candidates: list[Candidate], window: int, ic: str) -> Comparison:
    """Fit every candidate to the last observations, with straight lines across any holes."""
    window, start = min(window, history.levels.nobs), _most_lost(candidates)
    regressions, jacobians = {}, {}
    for structure, candidate in {c.structure: c for c in candidates}.items():
        data = history.seen_by(candidate)
        levels, (values, design) = data.series.values, data.differenced
        size, unscored = window - data.differencing.lost, start - data.differencing.lost
        least_sigma = _RESOLUTION * float(np.nanmax(levels) - np.nanmin(levels))
        coordinates = Coordinates.of(values[-size:], design[-size:], least_sigma)
        regressions[structure] = BatchData(coordinates, least_sigma, unscored)
        scored = holes.filled(levels)[start - window :]
        jacobians[structure] = 2 * scored.sum() if candidate.log else 0.0

    own_data = [regressions[candidate.structure] for candidate in candidates]
    fits = fit_all([candidate.specification for candidate in candidates], own_data)
    members, deviances = [], []
    for candidate, data_seen, (fit, deviance) in zip(candidates, own_data, fits, strict=True):
        members.append(Member(candidate, fit, data_seen.coordinates.rows.shape[1]))
        deviances.append(deviance + jacobians[candidate.structure])
    return Comparison(members, np.array(deviances), window - start, ic)


def _interpolated(history: History, member: Member) -> History:
    """Return the history with its holes filled as a member expects them."""
    member = _refit(history, member.candidate, member.parameters.terms) or member
    if not member.bridges_holes(history):
        return history
    data, expected = history.levels, member.forecaster(history).interpolate().mean
    values = data.series.values.copy()
    expected = np.exp(expected) if member.candidate.log else expected
    # A value outside the range might have no logarithm. One whose regressors are missing is NaN.
    values[data.holes] = expected.clip(np.nanmin(values), np.nanmax(values))
    filled = replace(history.given, series=replace(data.series, values=values))
    return replace(history, given=filled, outlier=None)


def _refit(history: History, candidate: Candidate, start: list[Term]) -> Member | None:
    """Fit a candidate to all the data, or return None if it leaves no errors to describe."""
    data, spec = history.seen_by(candidate), candidate.specification
    likelihood = ExactLikelihood(spec, data.outline(), data)
    limit = np.full(spec.shape_size, CEPSTRAL_LIMIT if spec.lam == 0 else np.inf)
    bounds = Bounds(-limit, limit)
    try:
        rows, _, to_data, scale = likelihood.coordinates
        found = descend(likelihood.objective, spec.shape(start, 0.0), bounds, MAX_STEPS, TOLERANCE)
    except ValueError:  # the regression fits exactly, or a root has reached the unit circle
        return None
    if math.isinf(found.loss):
        return None
    regression, sigma2 = likelihood.concentrated(found.shape)
    information = Gaussian(spec, found.shape, rows, data).gram[:-1, :-1]
    root = to_data @ inverse_root(information) * math.sqrt(sigma2) / scale
    fit = CandidateFit(found.shape, regression, root, sigma2)
    return Member(candidate, fit, rows.shape[1] - data.holes.size)


def _with_long_periods(
    history: History, found: Comparison, candidates: list[Candidate]
) -> list[Member]:
    """Fit the candidates that add a long period to the best dynamics of each regular difference."""

    def kind(candidate: Candidate) -> tuple[object, ...]:
        return candidate.log, candidate.specification.diff, candidate.dynamics

    leaders: dict[int, Member] = {}
    for position in np.argsort(found.criteria):
        member = found.members[position]
        leaders.setdefault(member.candidate.specification.diff, member)
    members = []
    for candidate in candidates:
        spec = candidate.specification
        leader = leaders.get(spec.diff)
        is_long = any(season.period > LONG_PERIOD for season in spec.seasonal)
        if leader is None or not is_long or kind(candidate) != kind(leader.candidate):
            continue
        start = [term for term in leader.parameters.terms if term.period == 1]
        # Seasonal patterns persist, which after a difference means a negative moving average.
        for block, season in zip(spec.blocks[len(start) :], spec.seasonal, strict=True):
            start.append(Term(np.array([-0.5 * season.diff]), block.lam, block.period))
        if refitted := _refit(history, candidate, start):
            members.append(refitted)
    return members


def _scored(history: History, members: list[Member], ic: str) -> Comparison:
    """Compare members by their one-step predictions of the observations that all can predict."""
    values, terms = history.levels.series.values, []
    for member in members:
        forecaster = member.forecaster(history)
        data = forecaster.data
        mean, bse = forecaster.predict(0, data.nobs, data.design)
        deviance = (
            math.log(2 * math.pi) + 2 * np.log(bse) + ((data.series.values - mean) / bse) ** 2
        )
        terms.append(deviance + 2 * np.log(values) if member.candidate.log else deviance)
    common = ~np.isnan(terms).any(axis=0)
    return Comparison(members, np.array(terms)[:, common].sum(axis=1), int(common.sum()), ic)
