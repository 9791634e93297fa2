"""The highest likelihood of any specification, and its profile over a link.

Whittle's loss is cheap, so it is descended from several starts. Its best minima then start the
descent on the likelihood proper. An estimated link is searched along a grid, as in the one-factor
solver, because its profile is often flat or has more than one peak.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from functools import cached_property
from typing import ClassVar

import numpy as np

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.progress import track
from gacvmodels.core.typing import Array
from gacvmodels.models.likelihoods.base import Likelihood
from gacvmodels.models.likelihoods.information import damped
from gacvmodels.models.optimise.descent import (
    SAME,
    TOLERANCE,
    Bounds,
    Minimum,
    descend,
    descend_all,
    distinct,
)
from gacvmodels.models.optimise.one_factor.link import Path
from gacvmodels.models.optimise.one_factor.maxima import transported
from gacvmodels.models.optimise.pilot_search import mimicking_mean, pilot_minima
from gacvmodels.spectra.autocovariance import radius
from gacvmodels.spectra.factors import Term

#: d is estimated within this distance of zero.
MAX_MEMORY = 0.499
#: The spacing of the links on a profile.
LINK_STEP = 0.25
#: Minima of Whittle's loss this near its best, and no more of them, start the likelihood proper.
_PROMISING, _MOST_STARTS = 5.0, 4
_ROUGH = 1e-6


def link_grid(low: float, high: float) -> Array:
    """Return the ends of a range of links, and the multiples of the spacing between them."""
    multiples = np.arange(math.ceil(low / LINK_STEP), math.floor(high / LINK_STEP) + 1)
    return np.unique(np.r_[low, LINK_STEP * multiples, high]) + 0.0


def has_near_pole(terms: list[Term], max_radius: float) -> bool:
    """Tell whether a root of a factor with a negative link presses against a limit below one."""
    if max_radius == 1:
        return False
    return any(term.lam < 0 and 1 - radius(term) < 2 * (1 - max_radius) for term in terms)


class Search:
    """Descents on one likelihood, with its estimated links within `lam_bounds`."""

    def __init__(
        self, likelihood: Likelihood, lam_bounds: tuple[float, float], maxiter: int
    ) -> None:
        self.likelihood, self.lam_bounds, self.maxiter = likelihood, lam_bounds, maxiter
        self._spec = spec = likelihood.specification
        low, high = np.full((2, spec.shape_size), [[-np.inf], [np.inf]])
        for position in spec.links.values():
            low[position], high[position] = lam_bounds
        if spec.d is None:
            low[spec.memory], high[spec.memory] = -MAX_MEMORY, MAX_MEMORY
        self._bounds = Bounds(low, high)

    def _loss(self, shape: Array) -> float:
        return float(self.likelihood.objective.evaluate(shape[None]).loss[0])

    def descend(self, start: Array, held: dict[int, float], tolerance: float = _ROUGH) -> Minimum:
        """Descend with some links held, from a start that is first carried over to those links."""
        spec, bounds = self._spec, self._bounds.holding(held)
        terms = spec.terms(start)
        for number, block in enumerate(spec.blocks):
            if block.link in held and terms[number].lam != held[block.link]:
                a, old, period = terms[number]
                new = held[block.link]
                a = transported(a[None], np.array([old]), np.array([new]))[0]
                terms[number] = Term(a, new, period)
        # A start that has no finite variance is drawn in from the unit circle until it has.
        for factor in (1.0, 0.95, 0.0):
            shape = spec.shape([damped(term, factor) for term in terms], spec.memory_at(start))
            found = descend(self.likelihood.objective, shape, bounds, self.maxiter, tolerance)
            if math.isfinite(found.loss):
                break
        return found

    def at_links(self, held: dict[int, float]) -> Minimum:
        """Return the best minimum from scratch, with every estimated link held at a value."""
        objective, pilot = self.likelihood.objective, self.likelihood.pilot
        bounds = self._bounds.holding(held)
        flat = np.zeros(self._spec.shape_size).clip(*bounds)
        minima = pilot_minima(pilot, flat, bounds, self.maxiter)
        starts = [found.shape for found in minima if found.loss <= minima[0].loss + _PROMISING]
        starts = starts[:_MOST_STARTS]
        if objective is not pilot:
            starts = [self._inside(shape) for shape in starts]
            # In a short sample the periodogram is a poor guide.
            if pilot.nobs < 30 * self._spec.scale:
                starts.append(flat)
        if self.likelihood.mean_in_spectrum:
            starts += mimicking_mean(self._spec, flat, pilot.nobs)
        minima = descend_all(objective, np.array(starts), bounds, self.maxiter, TOLERANCE)
        # A start that has no finite variance needs drawing in.
        minima = [
            found if math.isfinite(found.loss) else self.descend(start, held, TOLERANCE)
            for start, found in zip(starts, minima, strict=True)
        ]
        return self._or_unit_root(min(minima, key=lambda found: found.loss), held)

    def _inside(self, shape: Array) -> Array:
        """Draw roots in from the unit circle, where the exact likelihood has no slope."""
        spec, nobs, terms = self._spec, self.likelihood.nobs, []
        for term in spec.terms(shape):
            limit = max(1 - 2 * term.period / nobs, 0.7)
            terms.append(damped(term, min(limit / max(radius(term), 1e-9), 1.0)))
        return spec.shape(terms, spec.memory_at(shape))

    def _on_circle(self, shape: Array, number: int, least: float) -> Array | None:
        """Put the roots of a term that are beyond `least` on the unit circle, if there are any."""
        spec, terms = self._spec, self._spec.terms(shape)
        a, lam, period = terms[number]
        snapped = polynomials.snap_to_circle(lam * a, least)
        if snapped is None or spec.blocks[number].has_gaps:
            return None
        terms[number] = Term(snapped / lam, lam, period)
        return spec.shape(terms, spec.memory_at(shape))

    def _or_unit_root(self, best: Minimum, held: dict[int, float]) -> Minimum:
        """Try each trough as an exact zero, which is often a maximum of its own."""
        for number, term in enumerate(self._spec.terms(best.shape)):
            if term.lam <= 0:
                continue
            shape = self._on_circle(best.shape, number, max(radius(term) - 1e-6, 0.7))
            if shape is not None and self._loss(shape) < best.loss + 1:
                best = distinct([best, self.descend(shape, held, TOLERANCE)])[0]
        return best

    def snapped(self, best: Minimum) -> Minimum:
        """Put on the unit circle the roots that cost nothing there, as they approach it slowly."""
        for number in range(len(self._spec.blocks)):
            shape = self._on_circle(best.shape, number, 0.995)
            if shape is not None:
                loss = self._loss(shape)
                if loss < best.loss + 1e-7:
                    best = Minimum(shape, loss, best.converged)
        return best

    def anchors(self) -> list[Minimum]:
        """Return the minima with each estimated link at -1 or 1, the best first."""
        positions = list(self._spec.links.values())
        values = np.unique(np.clip([-1.0, 1.0], *self.lam_bounds)).tolist()
        choices = itertools.product(values, repeat=len(positions))
        found = [self.at_links(dict(zip(positions, links, strict=True))) for links in choices]
        return sorted(found, key=lambda minimum: minimum.loss)

    def sweep(
        self, position: int, lams: Array, seeds: Iterable[Array], progress: bool | None
    ) -> list[Minimum]:
        """Return the minima with one link held at each value.

        Each seed starts at the link nearest its own. The first spreads to both ends of the grid,
        and the others for as long as they improve on what is known.
        """
        row = [Minimum(np.zeros(self._spec.shape_size), math.inf, False)] * lams.size

        def improves(at: int, start: Array) -> bool:
            found = self.descend(start, {position: lams[at]})
            if found.loss < row[at].loss - SAME:
                row[at] = found
            return row[at] is found

        first, *others = seeds
        centre = int(np.abs(lams - first[position]).argmin())
        improves(centre, first)
        steps = [step for side in _outwards(centre, lams.size) for step in side]
        for source, at in track(steps, progress, len(steps), "link"):
            improves(at, row[source].shape)
        for seed in others:
            centre = int(np.abs(lams - seed[position]).argmin())
            if not improves(centre, seed):
                continue
            for side in _outwards(centre, lams.size):
                for source, at in side:
                    if not improves(at, row[source].shape):
                        break
        return row

    def maximise(
        self, starts: list[Array], progress: bool | None
    ) -> tuple[Minimum, dict[str, GridPath]]:
        """Return the best minimum, and the profile of each estimated link."""
        seeds = self.anchors() + [self.descend(start, {}, TOLERANCE) for start in starts]
        best, lams, rows = distinct(seeds)[0], link_grid(*self.lam_bounds), {}
        for name, position in self._spec.links.items():
            shapes = [best.shape, *(seed.shape for seed in seeds if seed is not best)]
            rows[name] = self.sweep(position, lams, shapes, progress)
            lowest = min([best, *rows[name]], key=lambda minimum: minimum.loss)
            best = self.descend(lowest.shape, {}, TOLERANCE)
        best = self.snapped(best)
        if has_near_pole(self._spec.terms(best.shape), self.likelihood.objective.max_radius):
            best = best._replace(converged=True)  # the slope need not vanish at the limit
        if math.isinf(best.loss):
            raise ValueError(
                "The likelihood cannot be evaluated for this series, which is all but "
                "deterministic. Model its pattern with regressors or differences."
            )
        return best, {name: GridPath(self, name, lams, row, best) for name, row in rows.items()}


def _outwards(centre: int, size: int) -> list[Iterable[tuple[int, int]]]:
    """Return the steps, each from one position to the next, from `centre` to either end."""
    return [itertools.pairwise(range(centre, -1, -1)), itertools.pairwise(range(centre, size))]


class GridPath(Path):
    """The loss as a function of one link of any specification, with the rest estimated."""

    _stored: ClassVar = {
        "likelihood": "_likelihood",
        "lam_bounds": "_lam_bounds",
        "maxiter": "_maxiter",
        "position": "_position",
        "shapes": "shapes",
        "best_shape": "_best_shape",
    }

    def __init__(
        self, search: Search, name: str, lams: Array, row: list[Minimum], best: Minimum
    ) -> None:
        self._likelihood, self._lam_bounds = search.likelihood, search.lam_bounds
        self._maxiter, self._position = search.maxiter, search.likelihood.specification.links[name]
        valid = [at for at, found in enumerate(row) if math.isfinite(found.loss)]
        self.lams, self.loss = lams[valid], np.array([row[at].loss for at in valid])
        self.shapes = np.array([row[at].shape for at in valid])
        self._best_shape, self.best_loss = best.shape, best.loss
        self.best_lam = float(best.shape[self._position])

    @cached_property
    def _solved(self) -> list[Array]:
        """The shape vector at each link solved so far, so that a root finder starts ever nearer."""
        return [*self.shapes, self._best_shape]

    def loss_near(self, lam: float) -> float:
        """Return the loss at a link, from the two nearest that are solved."""
        search = Search(self._likelihood, self._lam_bounds, self._maxiter)
        near = sorted(self._solved, key=lambda shape: abs(shape[self._position] - lam))[:2]
        minima = [search.descend(start, {self._position: lam}, TOLERANCE) for start in near]
        best = min(minima, key=lambda found: found.loss)
        self._solved.append(best.shape)
        return best.loss
