"""The grid of fits from which an order selection chooses."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gacvmodels.core.arguments import check_memory
from gacvmodels.core.exceptions import ConvergenceWarning, once_each, warn
from gacvmodels.core.progress import check_duration, track
from gacvmodels.core.typing import Array
from gacvmodels.models.base import SpectralModel, estimator_of, model_with
from gacvmodels.models.estimators.robust import effective_count
from gacvmodels.models.prediction.forecaster import Forecaster
from gacvmodels.models.selection.orders import check_cost, search_orders
from gacvmodels.models.specification import Parameters, Specification
from gacvmodels.spectra.factors import Term


def best_row(grid: Array, llf: Array) -> int:
    """Return the row of the best link at one order; in a tie, that of the link nearest zero."""
    return int(np.lexsort([np.abs(grid), -llf])[0])


class Cells(ABC):
    """The likelihoods `llf`, with a row for each link of `grid` and a column for each order.

    The `model` is that of the highest order. `warned` holds the causes of warnings on its data.
    """

    grid: Array
    llf: Array

    def __init__(self, model: SpectralModel) -> None:
        self.model, self.notes, self.warned = model, list[str](), set[str]()
        self._estimator = estimator_of(model)
        with once_each(self.warned):
            self._estimator.likelihood.screen()

    @abstractmethod
    def _estimator_at(self, order: int, row: int) -> Any:
        """Return the estimator of one cell."""

    @abstractmethod
    def _estimates_at(self, order: int, row: int) -> tuple[Specification, list[Term], float]:
        """Return the specification of one cell, and its estimated terms and d."""

    def model_at(self, order: int, row: int, *, searched: bool) -> Any:
        """Return the model of one cell, ready to fit."""
        estimator = replace(self._estimator_at(order, row), link_searched=searched)
        return model_with(type(self.model), estimator)

    @cached_property
    def shocks(self) -> Array:
        """The standardised residuals of the best fit of the highest order that has one."""
        order = int(np.flatnonzero(np.isfinite(self.llf).any(axis=0))[-1])
        row = best_row(self.grid, self.llf[:, order])
        specification, terms, d = self._estimates_at(order, row)
        data = self._estimator.likelihood.data
        variance = float(np.var(data.differenced.values))  # any will do that suits the units
        spectrum = specification.spectrum(Parameters(np.empty(0), terms, d, variance))
        likelihood = self._estimator_at(order, row).likelihood
        regression, _ = likelihood.concentrated(specification.shape(terms, d))
        return Forecaster(spectrum, data, regression).shocks

    def counts(self, *, robust: bool) -> Array:
        """Return the number of parameters at each order.

        The robust count is Takeuchi's: the trace of the robust covariance over the usual one. It
        leaves out σ², whose share is the same in every cell.
        """
        orders = np.arange(self.llf.shape[1])
        counts = self._estimator.likelihood.count_parameters() - orders[::-1]
        if not robust:
            return counts
        extra = np.zeros(orders.size)
        for order in orders[np.isfinite(self.llf).any(axis=0)]:
            row = best_row(self.grid, self.llf[:, order])
            specification, terms, _ = self._estimates_at(order, row)
            taper = self._estimator.likelihood.taper_weights
            extra[order] = effective_count(specification, terms, self.shocks, taper)
            extra[order] -= specification.shape_size
        return counts + extra


class GLCMCells(Cells):
    """The maxima of the likelihood. Without a `grid`, the default links are tried."""

    def __init__(self, model: SpectralModel, grid: Array | None, progress: bool | None) -> None:
        super().__init__(model)
        estimator, orders = self._estimator, model.order + 1
        self.grid = estimator.default_links() if grid is None else grid
        check_cost(estimator, self.grid)
        check_memory(8 * self.grid.size * orders**2, f"{self.grid.size} links by {orders} orders")
        self._columns = list(track(search_orders(estimator, self.grid), progress, orders, "order"))
        self.llf = estimator.likelihood.llf(np.column_stack([c.loss for c in self._columns]))
        if failures := sum(np.count_nonzero(~column.converged) for column in self._columns):
            self.notes.append(
                f"{failures} of {self.llf.size} fits did not converge, so their likelihoods may be "
                "too low. Difference the series if it is not stationary. Otherwise use a lower "
                "max_order, or lams nearer zero."
            )
            warn(self.notes[-1], ConvergenceWarning)

    def _estimator_at(self, order: int, row: int) -> Any:
        specification, _, _ = self._estimates_at(order, row)
        likelihood = self._estimator.likelihood.with_specification(specification)
        shape = self._columns[order].shapes[row]
        return replace(self._estimator, likelihood=likelihood, start=shape)

    def _estimates_at(self, order: int, row: int) -> tuple[Specification, list[Term], float]:
        spec = replace(self._estimator.specification, order=int(order), lam=float(self.grid[row]))
        shape = self._columns[order].shapes[row]
        return spec, spec.terms(shape), spec.memory_at(shape)


class YuleWalkerCells(Cells):
    """The likelihoods of the Yule-Walker estimates."""

    def __init__(self, model: SpectralModel, grid: Array, progress: bool | None) -> None:
        super().__init__(model)
        self.grid, orders = grid, np.arange(model.order + 1)
        nobs = self._estimator.likelihood.nobs
        # At each power, every order is stepped up and evaluated at every frequency.
        check_duration(
            lambda order: 1e-9 * grid.size * order * (nobs * (10 + 0.1 * order) + order**2),
            model.order,
            "max_order",
            f"{grid.size:,} powers and {nobs:,} observations",
            "try fewer powers",
        )
        powers = track(grid, progress, grid.size, "power")
        self.llf = np.array([self._estimator.likelihoods(power, orders) for power in powers])

    def _estimator_at(self, order: int, row: int) -> Any:
        power = float(self.grid[row])
        return replace(self._estimator.at(int(order), power), given_power=power)

    def _estimates_at(self, order: int, row: int) -> tuple[Specification, list[Term], float]:
        estimator = self._estimator_at(order, row)
        spectrum = estimator.spectrum(estimator.power)
        return estimator.specification, [Term(spectrum.a, spectrum.lam)], 0.0
