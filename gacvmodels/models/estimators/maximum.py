"""Maximum likelihood, Whittle's or exact."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gacvmodels.core.arguments import even_grid
from gacvmodels.core.exceptions import SpecificationWarning, warn
from gacvmodels.core.spectral.periodogram import count_frequencies
from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.base import Estimator, check_link_matters
from gacvmodels.models.estimators.exact_gap import exact_gap_note
from gacvmodels.models.estimators.fit import Fit, Options
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.estimators.notes import LinkInterval, warn_about
from gacvmodels.models.estimators.omitted_mean import warn_of_omitted_mean
from gacvmodels.models.likelihoods.base import Estimates
from gacvmodels.models.likelihoods.whittle import WhittleLikelihood
from gacvmodels.models.optimise.one_factor.explore import is_convex
from gacvmodels.models.optimise.one_factor.link import LinkPath, Path
from gacvmodels.models.optimise.one_factor.loss import MAX_ITERATIONS, WhittleLoss
from gacvmodels.models.optimise.one_factor.maxima import check_search_cost, polish, search_one
from gacvmodels.models.optimise.search import GridPath, Search, has_near_pole, link_grid
from gacvmodels.models.specification import Parameters
from gacvmodels.report.summary import row_norms
from gacvmodels.spectra.base import Spectrum, shape_of
from gacvmodels.spectra.factored import FactoredShape
from gacvmodels.spectra.factors import Term

LAM_BOUNDS = (-3.0, 2.0)
#: The spacing of the links that the one-factor solver tries.
LAM_STEP = 0.05


class Solution(NamedTuple):
    """The maximum, with the profile of each estimated link."""

    estimates: Estimates
    llf: float
    converged: bool
    paths: dict[str, Path]


class Profile(NamedTuple):
    """A link's path, and the factors that divide its likelihood ratios."""

    path: Path
    correction: float
    robust_correction: float | None


@dataclass(frozen=True, eq=False)
class MaximumLikelihood(Estimator):
    """The estimator of `GLCM`. `start` is a shape vector that the fit must at least equal."""

    lam_bounds: tuple[float, float] = LAM_BOUNDS
    start: Array | None = None

    @property
    def link_estimated(self) -> bool:
        """Whether the main link is estimated."""
        return "lam" in self.specification.links

    @property
    def is_one_factor_whittle(self) -> bool:
        """Whether the fast solver applies."""
        return isinstance(self.likelihood, WhittleLikelihood) and self.specification.is_one_factor

    def settings(self) -> dict[str, Any]:
        """Return the lines that a summary shows for this estimator."""
        if isinstance(self.likelihood, WhittleLikelihood):
            return {"Taper": self.likelihood.taper.name}
        return {"Likelihood": "exact"}

    # The search.

    def default_links(self) -> Array:
        """Return the links that a profile or a selection tries."""
        if self.is_one_factor_whittle:
            return even_grid(*self.lam_bounds, LAM_STEP)
        return link_grid(*self.lam_bounds)

    def _check_cost(self) -> None:
        """Refuse a fit whose search would take hours."""
        spec = self.specification
        lams = self.default_links() if self.link_estimated else np.array([spec.blocks[0].lam])
        if self.link_estimated or not is_convex(lams[0]):
            check_search_cost(lams, spec.order, count_frequencies(self.likelihood.nobs), "order")

    @cached_property
    def _solutions(self) -> dict[int, Solution]:
        """What has been found without a user's start, by the limit on iterations."""
        return {}

    def solve(
        self,
        maxiter: int = MAX_ITERATIONS,
        start: Array | None = None,
        progress: bool | None = None,
    ) -> Solution:
        """Return the maximum, trying a vector of parameters as one more start."""
        spec = self.specification
        if start is None and maxiter in self._solutions:
            return self._solutions[maxiter]
        self._check_cost()
        starts = [] if self.start is None else [self.start]
        if start is not None:
            parameters = spec.split(start)
            starts.append(spec.shape(parameters.terms, parameters.d))
        if self.is_one_factor_whittle:
            solution = self._solve_one_factor(starts, maxiter, progress)
        else:
            best, paths = Search(self.likelihood, self.lam_bounds, maxiter).maximise(
                starts, progress
            )
            llf = self.likelihood.llf(best.loss)
            solution = Solution(self._estimates(best.shape), llf, best.converged, dict(paths))
        # Only a search over links is worth its memory, since profile() needs it again.
        if start is None and solution.paths:
            self._solutions[maxiter] = solution
        return solution

    def _solve_one_factor(
        self, starts: list[Array], maxiter: int, progress: bool | None
    ) -> Solution:
        spec, likelihood = self.specification, self.likelihood
        objective = WhittleLoss(likelihood.pilot.periodogram, spec.order, maxiter)
        candidates = [spec.terms(shape)[0].a for shape in starts]
        paths: dict[str, Path] = {}
        if self.link_estimated:
            path = LinkPath(objective, self.default_links(), progress=progress)
            lam, paths = path.best_lam, {"lam": path}
            found = path.solve(lam, *candidates)
        else:
            lam = spec.blocks[0].lam
            candidates.insert(0, search_one(objective, lam, progress=progress))
            found = polish(objective, np.vstack(candidates), lam)
        assert isinstance(likelihood, WhittleLikelihood)
        sigma2 = float(_scales(objective, found.a, np.array([lam]))[0])
        estimates = self._assemble([Term(found.a[0], lam)], 0.0, likelihood.regression, sigma2)
        return Solution(estimates, likelihood.llf(found.loss[0]), bool(found.converged[0]), paths)

    def _estimates(self, shape: Array) -> Estimates:
        spec = self.specification
        regression, sigma2 = self.likelihood.concentrated(shape)
        return self._assemble(spec.terms(shape), spec.memory_at(shape), regression, sigma2)

    def _assemble(self, terms: list[Term], d: float, regression: Array, sigma2: float) -> Estimates:
        named = regression[1:] if self.likelihood.outline.implicit_mean else regression
        parameters = Parameters(named, terms, d, sigma2)
        spectrum = self.specification.spectrum(parameters)
        # The pole of fractional memory is no boundary.
        factors = FactoredShape(1.0, terms) if d else shape_of(spectrum)
        near_pole = has_near_pole(terms, self.likelihood.objective.max_radius)
        return Estimates(parameters, regression, spectrum, bool(factors.poles) or near_pole)

    # The fit.

    def _record(self, solution: Solution, options: Options) -> Fit:
        # The sandwich has its own estimate of the kurtosis.
        kurtosis = 0.0 if options.robust else options.kurtosis
        root, notes = self.likelihood.root(solution.estimates, kurtosis)
        fit = self.record(
            solution.estimates, root, solution.llf, solution.converged, options, notes
        )
        return self.robust(fit) if options.robust else fit

    def fit(
        self, options: Options, start: Array | None = None, progress: bool | None = None
    ) -> Fit:
        """Maximise the likelihood, and warn of whatever makes the result doubtful."""
        self.likelihood.screen()
        solution = self.solve(options.maxiter, start, progress)
        fit = self._record(solution, options)
        notes = warn_about(solution.estimates, self.specification, solution.converged)
        notes += warn_of_omitted_mean(self.likelihood, solution.estimates)
        unidentified = []
        for name, path in solution.paths.items():
            interval = LinkInterval(path, name, self._correction(fit, name))
            notes += interval.notes()
            if interval.unidentified:
                unidentified.append(name)
        fit = replace(fit, notes=notes + fit.notes, unidentified=unidentified)
        # A plain fit is quicker than this check, which is left to its summary.
        is_plain = not (self.specification.differences or self.specification.seasonal)
        if not is_plain and (gap := exact_gap_note(FittedModel(self.likelihood, fit))):
            warn(gap, SpecificationWarning)
        return fit

    def _correction(self, fit: Fit, name: str) -> float:
        """Return what divides the likelihood ratios of a link.

        Under changing volatility that includes the link's robust variance over its usual one.
        """
        if fit.usual is None:
            return self.likelihood.correction
        rows = self.specification.positions([name])
        ratio = row_norms(fit.root[rows]) / row_norms(fit.usual.root[rows])
        return self.likelihood.correction * float(ratio[0]) ** 2

    # Profiles.

    def with_link_estimated(self, name: str) -> MaximumLikelihood:
        """Return the estimator of the model in which the named link is estimated."""
        spec = self.specification
        blocks = {block.link_name: block for block in spec.blocks if block.link_name}
        if name not in blocks:
            raise ValueError(f"link must be one of {', '.join(map(repr, blocks))}, not {name!r}.")
        check_link_matters(len(blocks[name].names), name)
        if name in spec.links:
            return self
        (low, high), lam = self.lam_bounds, blocks[name].lam
        if not low <= lam <= high:
            low, high = min(low, math.floor(lam)), max(high, math.ceil(lam))
        free, start = spec.with_link_estimated(name), None
        if self.start is not None:
            start = free.shape(spec.terms(self.start), spec.memory_at(self.start))
        return MaximumLikelihood(self.likelihood.with_specification(free), (low, high), start)

    def searching(self, bounds: tuple[float, float]) -> MaximumLikelihood:
        """Return the estimator that estimates the main link within some bounds."""
        return replace(self, lam_bounds=bounds).with_link_estimated("lam")

    def profile(self, name: str, options: Options, *, also_robust: bool) -> Profile:
        """Return the profile of an estimated link, and if asked its robust correction besides."""
        solution, correction = self.solve(options.maxiter), self.likelihood.correction
        if not (options.robust or also_robust):
            return Profile(solution.paths[name], correction, None)
        robust = self._correction(self._record(solution, replace(options, cov_type="robust")), name)
        if options.robust:
            return Profile(solution.paths[name], robust, None)
        return Profile(solution.paths[name], correction, robust)

    def spectra_along(self, path: Path) -> list[Spectrum]:
        """Return the fitted spectrum at each link of a path."""
        if isinstance(path, GridPath):
            return [self._estimates(shape).spectrum for shape in path.shapes]
        assert isinstance(path, LinkPath)
        scales = _scales(path.objective, path.a, path.lams)
        return [
            self.specification.spectrum(Parameters(np.empty(0), [Term(a, lam)], 0.0, sigma2))
            for a, lam, sigma2 in zip(path.a, path.lams, scales, strict=True)
        ]


def _scales(objective: WhittleLoss, a: Array, lams: Array) -> Array:
    """Return the best σ² for each row of coefficients."""
    return objective.value(a, lams)[1] * math.exp(objective.periodogram.log_variance)
