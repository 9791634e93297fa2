"""The likelihoods of a GLCM at every order and link, for order selection."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gacvmodels.core.progress import check_duration
from gacvmodels.core.spectral.periodogram import count_frequencies
from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.maximum import MaximumLikelihood
from gacvmodels.models.optimise.one_factor.loss import MAX_ITERATIONS, WhittleLoss
from gacvmodels.models.optimise.one_factor.maxima import check_search_cost, search_grid
from gacvmodels.models.optimise.search import Search
from gacvmodels.models.specification import Specification
from gacvmodels.spectra.factors import Term


class Column(NamedTuple):
    """The fits of one order, a row for each link. Each shape vector is for that link held fixed."""

    shapes: Array
    loss: Array
    converged: Array


def check_cost(estimator: MaximumLikelihood, lams: Array) -> None:
    """Refuse a grid that would take hours."""
    order, nobs = estimator.specification.order, estimator.likelihood.nobs
    check_search_cost(lams, order, count_frequencies(nobs))
    if estimator.is_one_factor_whittle:
        return

    def seconds(highest: int) -> float:
        # A cell takes about 30 evaluations, each of which finds roots and passes over the data.
        orders = np.arange(1.0, highest + 1)
        return 30 * lams.size * float(np.sum(1e-3 + 3e-7 * nobs + 1e-5 * orders**2))

    size = f"{lams.size:,} links and {nobs:,} observations"
    check_duration(seconds, order, "max_order", size, "try fewer links")


def search_orders(estimator: MaximumLikelihood, lams: Array) -> Iterator[Column]:
    """Yield the fits of each order from 0 to that of the estimator's specification."""
    if estimator.is_one_factor_whittle:
        objective = WhittleLoss(
            estimator.likelihood.pilot.periodogram, estimator.specification.order
        )
        for minima in search_grid(objective, lams):
            yield Column(minima.a, minima.loss, minima.converged)
        return

    below: list[tuple[list[Term], float]] = []
    for order in range(estimator.specification.order + 1):
        free = replace(estimator.specification, order=order, lam=None)
        likelihood = estimator.likelihood.with_specification(free)
        search = Search(likelihood, estimator.lam_bounds, MAX_ITERATIONS)
        if not order:
            row = [search.maximise([], progress=False)[0]] * lams.size
        else:
            # Starting from the order below as well means that the likelihood never falls.
            seeds = [found.shape for found in search.anchors()]
            seeds += [_at_link(free, *fit, lam) for fit, lam in zip(below, lams, strict=True)]
            row = search.sweep(free.links["lam"], lams, seeds, progress=False)
        below = [(free.terms(found.shape), free.memory_at(found.shape)) for found in row]
        fixed = replace(free, lam=0.0)
        yield Column(
            np.array([fixed.shape(terms, d) for terms, d in below]),
            np.array([found.loss for found in row]),
            np.array([found.converged for found in row]),
        )


def _at_link(specification: Specification, terms: list[Term], d: float, lam: float) -> Array:
    main, *rest = terms
    return specification.shape([Term(main.a, lam), *rest], d)
