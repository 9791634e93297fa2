"""Where the likelihood proper starts: chiefly at the minima of Whittle's loss from many starts."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from gacvmodels.core.typing import Array
from gacvmodels.models.likelihoods.objective import WhittleObjective
from gacvmodels.models.optimise.descent import RANKING, Bounds, Minimum, descend_all, distinct
from gacvmodels.models.optimise.one_factor.loss import WhittleLoss
from gacvmodels.models.optimise.one_factor.maxima import search_one
from gacvmodels.models.specification import Specification
from gacvmodels.spectra.factors import Term


def pilot_minima(
    pilot: WhittleObjective, flat: Array, bounds: Bounds, maxiter: int
) -> list[Minimum]:
    """Return the distinct minima, the best first. `flat` is white noise, with the links held."""
    spec = pilot.specification

    def descend_from(starts: Iterable[Array]) -> list[Minimum]:
        return descend_all(pilot, np.array(list(starts)), bounds, maxiter, RANKING)

    minima = descend_from([flat, *_cancelling(spec, flat), *_mimicking_memory(spec, flat)])
    return distinct(minima + descend_from(_main_factor_alone(pilot, flat, minima[0].shape)))


def _with_roots(spec: Specification, shape: Array, b: list[float], *numbers: int) -> Array:
    """Return a shape vector in which the factors with these numbers have the polynomial 1, b."""
    terms = spec.terms(shape)
    for number in numbers:
        _, lam, period = terms[number]
        terms[number] = Term(np.array(b) / lam, lam, period)
    return spec.shape(terms, spec.memory_at(shape))


def _rooted(terms: list[Term]) -> list[int]:
    """Return the numbers of the factors whose link is far enough from zero for roots to matter."""
    return [number for number, term in enumerate(terms) if term.a.size and abs(term.lam) >= 0.5]


def _opposed_pairs(terms: list[Term]) -> list[tuple[int, int]]:
    """Return the pairs of factors of one period of which one makes peaks and the other troughs."""
    return [
        (one, other)
        for one, other in itertools.combinations(_rooted(terms), 2)
        if terms[one].period == terms[other].period and terms[one].lam * terms[other].lam < 0
    ]


def _cancelling(spec: Specification, flat: Array) -> Iterator[Array]:
    """Yield starts for a peak and a trough that nearly cancel, which can stand at any frequency."""
    terms = spec.terms(flat)
    for one, other in _opposed_pairs(terms):
        shared = [[-0.9], [0.9]]
        if min(terms[one].a.size, terms[other].a.size) > 1:
            shared += [[-1.8 * math.cos(angle), 0.81] for angle in np.pi * np.arange(1, 8) / 8]
        for polynomial in shared:
            yield _with_roots(spec, flat, polynomial, one, other)


def _mimicking_memory(spec: Specification, flat: Array) -> Iterator[Array]:
    """Yield starts for a real root near one, which can stand in for the memory or offset it."""
    if spec.d is None:
        terms = spec.terms(flat)
        for number in _rooted(terms):
            if terms[number].period == 1:
                start = _with_roots(spec, flat, [-0.85], number)
                start[spec.memory] = math.copysign(0.4, terms[number].lam)
                yield start


def mimicking_mean(spec: Specification, flat: Array, nobs: int) -> Iterator[Array]:
    """Yield starts for a root all but at one, which can stand in for a mean that is left out.

    An opposed factor gets a root a little further in, so that the peak is narrow.
    """
    terms = spec.terms(flat)
    for number in _rooted(terms):
        if terms[number].lam < 0:
            start = _with_roots(spec, flat, [0.2 * terms[number].period / nobs - 1], number)
            for one, other in _opposed_pairs(terms):
                if number in (one, other):
                    start = _with_roots(spec, start, [-0.95], other if number == one else one)
            yield start


def _main_factor_alone(pilot: WhittleObjective, flat: Array, first: Array) -> Iterator[Array]:
    """Yield a start from the one-factor solver, which knows the main factor's own maxima."""
    spec = pilot.specification
    if spec.order < 2:
        return
    main, *rest = spec.terms(first)
    without_main = spec.shape([spec.terms(flat)[0], *rest], spec.memory_at(first))
    ordinates = pilot.whitened(without_main)[1]
    if np.isfinite(ordinates).all() and 2 * spec.order < ordinates.size:
        loss = WhittleLoss(replace(pilot.periodogram, ordinates=ordinates), spec.order)
        main = Term(search_one(loss, main.lam, progress=False), main.lam)
        yield spec.shape([main, *rest], spec.memory_at(first))
