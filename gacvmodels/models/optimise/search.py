"""The highest likelihood of any specification, and its profile over a link.

Whittle's loss is cheap, so it is descended from several starts. Its best minima then start the
descent on the likelihood proper. An estimated link is searched along a grid, as in the one-factor
solver, because its profile is often flat or has more than one peak.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.progress import track
from gacvmodels.core.typing import Array
from gacvmodels.models.likelihoods.base import Likelihood
from gacvmodels.models.likelihoods.information import damped
from gacvmodels.models.optimise.descent import TOLERANCE, Bounds, Minimum, descend
from gacvmodels.models.optimise.one_factor.link import Path
from gacvmodels.models.optimise.one_factor.loss import WhittleLoss
from gacvmodels.models.optimise.one_factor.maxima import search_one, transported
from gacvmodels.spectra.autocovariance import radius
from gacvmodels.spectra.factors import Term

#: d is estimated within this distance of zero.
MAX_MEMORY = 0.499
#: The spacing of the links on a profile.
LINK_STEP = 0.25
#: Losses closer than this belong to the same maximum.
_SAME = 1e-4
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
        pilot, bounds = self.likelihood.pilot, self._bounds.holding(held)
        flat = np.zeros(self._spec.shape_size).clip(*bounds)
        first = descend(pilot, flat, bounds, self.maxiter, 1e-4)
        others = self._other_starts(flat, first.shape)
        minima = _distinct(
            [first, *(descend(pilot, x, bounds, self.maxiter, 1e-4) for x in others)]
        )
        starts = [found.shape for found in minima if found.loss <= minima[0].loss + _PROMISING]
        starts = starts[:_MOST_STARTS]
        if self.likelihood.objective is not pilot:
            starts = [self._inside(shape) for shape in starts]
            # In a short sample the periodogram is a poor guide.
            if pilot.nobs < 30 * self._spec.scale:
                starts.append(flat)
        if len(starts) > 1:
            starts = [_distinct([self.descend(start, held, 1e-4) for start in starts])[0].shape]
        return self._or_unit_root(self.descend(starts[0], held, TOLERANCE), held)

    def _inside(self, shape: Array) -> Array:
        """Draw roots in from the unit circle, where the exact likelihood has no slope."""
        spec, nobs, terms = self._spec, self.likelihood.nobs, []
        for term in spec.terms(shape):
            limit = max(1 - 2 * term.period / nobs, 0.7)
            terms.append(damped(term, min(limit / max(radius(term), 1e-9), 1.0)))
        return spec.shape(terms, spec.memory_at(shape))

    def _other_starts(self, flat: Array, first: Array) -> Iterator[Array]:
        """Yield starts for the maxima that a descent from white noise may miss."""
        spec = self._spec
        terms, d = spec.terms(flat), spec.memory_at(flat)

        def with_roots(polynomial: list[float], *numbers: int) -> list[Term]:
            changed = list(terms)
            for number in numbers:
                _, lam, period = terms[number]
                changed[number] = Term(np.array(polynomial) / lam, lam, period)
            return changed

        rooted = [n for n, term in enumerate(terms) if term.a.size and abs(term.lam) >= 0.5]
        # A peak and a trough that nearly cancel can stand at any frequency.
        for one, other in itertools.combinations(rooted, 2):
            if terms[one].period == terms[other].period and terms[one].lam * terms[other].lam < 0:
                shared = [[-0.9], [0.9]]
                if min(terms[one].a.size, terms[other].a.size) > 1:
                    angles = np.pi * np.arange(1, 8) / 8
                    shared += [[-1.8 * math.cos(angle), 0.81] for angle in angles]
                for polynomial in shared:
                    yield spec.shape(with_roots(polynomial, one, other), d)
        # A real root near one can stand in for the memory, or offset it.
        if spec.d is None:
            for number in (number for number in rooted if terms[number].period == 1):
                yield spec.shape(with_roots([-0.85], number), math.copysign(0.4, terms[number].lam))
        # The main factor has local maxima of its own, which the one-factor solver knows.
        if spec.order > 1:
            main, *rest = spec.terms(first)
            without_main = spec.shape([terms[0], *rest], spec.memory_at(first))
            pilot = self.likelihood.pilot
            ordinates = pilot.whitened(without_main)[1]
            if np.isfinite(ordinates).all() and 2 * spec.order < ordinates.size:
                loss = WhittleLoss(replace(pilot.periodogram, ordinates=ordinates), spec.order)
                main = Term(search_one(loss, main.lam, progress=False), main.lam)
                yield spec.shape([main, *rest], spec.memory_at(first))

    def _on_circle(self, shape: Array, number: int, least: float) -> Array | None:
        """Put the roots of a term that are beyond `least` on the unit circle, if there are any."""
        spec, terms = self._spec, self._spec.terms(shape)
        a, lam, period = terms[number]
        snapped = polynomials.snap_to_circle(lam * a, least)
        if snapped is None:
            return None
        terms[number] = Term(snapped / lam, lam, period)
        return spec.shape(terms, spec.memory_at(shape))

    def _or_unit_root(self, best: Minimum, held: dict[int, float]) -> Minimum:
        """Try each trough as an exact zero, which is often a maximum of its own."""
        for number, term in enumerate(self._spec.terms(best.shape)):
            if term.lam <= 0:
                continue
            shape = self._on_circle(best.shape, number, max(radius(term) - 1e-6, 0.7))
            if shape is not None and self.likelihood.objective.evaluate(shape).loss < best.loss + 1:
                best = _distinct([best, self.descend(shape, held, TOLERANCE)])[0]
        return best

    def snapped(self, best: Minimum) -> Minimum:
        """Put on the unit circle the roots that cost nothing there, as they approach it slowly."""
        for number in range(len(self._spec.blocks)):
            shape = self._on_circle(best.shape, number, 0.995)
            if shape is not None:
                loss = self.likelihood.objective.evaluate(shape).loss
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
            if found.loss < row[at].loss - _SAME:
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
        best, lams, rows = _distinct(seeds)[0], link_grid(*self.lam_bounds), {}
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


def _distinct(minima: list[Minimum]) -> list[Minimum]:
    """Return the minima from the best, less those that repeat a better one."""
    ranked = sorted(minima, key=lambda found: found.loss - _SAME * found.converged)
    kept = ranked[:1]
    for found in ranked[1:]:
        if found.loss > kept[-1].loss + 10 * _SAME:
            kept.append(found)
    return kept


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

    def loss_near(self, lam: float) -> float:
        """Return the loss at a link, from the two nearest that are solved."""
        solved = np.vstack([self.shapes, self._best_shape])
        near = np.argsort(np.abs(solved[:, self._position] - lam))[:2]
        search = Search(self._likelihood, self._lam_bounds, self._maxiter)
        held = {self._position: lam}
        return min(search.descend(start, held, TOLERANCE).loss for start in solved[near])
