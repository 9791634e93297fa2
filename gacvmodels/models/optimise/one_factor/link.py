"""The loss as a function of λ, at one order."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cache, cached_property
from typing import ClassVar

import numpy as np
from scipy import optimize

from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.models.optimise.one_factor.loss import WhittleLoss
from gacvmodels.models.optimise.one_factor.maxima import (
    polish,
    search_last_order,
    search_one,
    transported,
)
from gacvmodels.models.optimise.one_factor.newton import Minima
from gacvmodels.spectra.derivatives import link_slope


class Path(Stored, ABC):
    """The least `loss` at each of the links `lams`, and the best link of all."""

    _stored: ClassVar = {
        "lams": "lams",
        "loss": "loss",
        "best_lam": "best_lam",
        "best_loss": "best_loss",
    }
    lams: Array
    loss: Array
    best_lam: float
    best_loss: float

    @abstractmethod
    def loss_near(self, lam: float) -> float:
        """Return the loss at a link within the grid, from its neighbours there."""

    def loss_at(self, lam: float) -> float:
        """Return the loss at any link."""
        return self.loss_near(lam)

    def level_set(self, rise: float) -> tuple[float, float]:
        """Return the least and greatest λ on the grid's span whose loss is within `rise`."""
        if rise not in self._level_sets:
            self._level_sets[rise] = self._find_level_set(rise)
        return self._level_sets[rise]

    @cached_property
    def _level_sets(self) -> dict[float, tuple[float, float]]:
        """Those found so far. A fit's notes, its interval and its plot all ask for the same one."""
        return {}

    def _find_level_set(self, rise: float) -> tuple[float, float]:
        @cache
        def excess(lam: float) -> float:
            return self.loss_near(lam) - self.best_loss - rise

        inside = np.r_[self.lams[self.loss <= self.best_loss + rise], self.best_lam]
        ends = []
        for inner, beyond in (
            (inside.min(), self.lams[self.lams < inside.min()][::-1]),
            (inside.max(), self.lams[self.lams > inside.max()]),
        ):
            crosses = beyond.size and excess(inner) < 0 < excess(beyond[0])
            ends.append(optimize.brentq(excess, inner, beyond[0], xtol=1e-7) if crosses else inner)
        return float(ends[0]), float(ends[1])


class LinkPath(Path):
    """Solutions on a grid of λ, from which any other λ is a few Newton steps away."""

    _stored: ClassVar = {"periodogram": "periodogram", "a": "a", "converged": "converged"}

    def __init__(
        self, objective: WhittleLoss, lams: Array, *, progress: bool | None = None
    ) -> None:
        self.periodogram: Periodogram = objective.periodogram
        self.objective = objective
        self.a, self.loss, self.converged = search_last_order(objective, lams, progress)
        self.lams = lams
        self.best_lam = self._refine()
        self.best_loss = float(self.solve(self.best_lam).loss[0])

    @cached_property
    def objective(self) -> WhittleLoss:
        """The loss."""
        return WhittleLoss(self.periodogram, self.a.shape[1])

    def solve(self, lam: float, *starts: Array) -> Minima:
        """Return the minimum at one λ, from its neighbours on the grid and any other starts."""
        near = np.argsort(np.abs(self.lams - lam))[:2]
        points = transported(self.a[near], self.lams[near], np.full(near.size, lam))
        return polish(self.objective, np.vstack([points, *starts]), lam)

    def _refine(self) -> float:
        """Find the zero of the profile's slope beside the best point of the grid."""

        @cache
        def slope(lam: float) -> float:
            a, freq = self.solve(lam).a[0], self.objective.frequencies
            return float(link_slope(a, lam, freq) @ (1 - self.objective.ratios(a, lam)))

        at = int(self.loss.argmin())
        centre = float(self.lams[at])
        other = float(self.lams[np.clip(at - int(np.sign(slope(centre))), 0, self.lams.size - 1)])
        if not slope(centre) * slope(other) < 0:
            return centre
        lam = optimize.brentq(slope, centre, other, xtol=1e-10)
        return lam if self.solve(lam).loss[0] <= self.loss[at] + 1e-6 else centre

    def loss_near(self, lam: float) -> float:
        """Return the loss at a link within the grid, from its neighbours there."""
        return float(self.solve(lam).loss[0])

    def loss_at(self, lam: float) -> float:
        """Return the loss at any link, from a search of its own besides."""
        return float(self.solve(lam, search_one(self.objective, lam)).loss[0])
