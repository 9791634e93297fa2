"""The choice of order and link, and the record of the fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gacvmodels.core.spectral.periodogram import count_frequencies
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.models.likelihoods.base import penalty
from gacvmodels.vector.glcm.influence import WhitenedModel, uncertainty
from gacvmodels.vector.glcm.link_search import VectorLinkPath
from gacvmodels.vector.glcm.matrix_link import count_coefficients
from gacvmodels.vector.glcm.scoring import Minimum, VectorLoss
from gacvmodels.vector.glcm.whitening import Whitened


@dataclass(frozen=True, eq=False)
class VectorFit(Stored):
    """The estimates for the whitened series.

    `root` is that of `Uncertainty`. `path` is None if the link is fixed. `tried` has a row for
    each order: the order, its link, its number of parameters and its log-likelihood.
    """

    order: int
    theta: Array
    lam: float
    colour: Array
    root: Array
    link_inflation: float
    path: VectorLinkPath | None
    tried: Array
    cov_type: str
    converged: bool
    on_boundary: bool

    @cached_property
    def model(self) -> WhitenedModel:
        """The fitted model, with its Wold representation."""
        return WhitenedModel(self.theta, self.lam, self.order, self.colour)


def criterion(name: str, tried: Array, data: Whitened) -> Array:
    """Return an information criterion for each order tried, as `GLCM` defines it."""
    charge = penalty(name, tried[:, 2], data.nobs, count_frequencies(data.nobs))
    return -2 * tried[:, 3] / data.taper.inflation + charge


def estimate(
    data: Whitened,
    orders: Sequence[int],
    link: float | tuple[float, float],
    ic: str,
    cov_type: str,
    maxiter: int,
) -> VectorFit:
    """Fit each order at a link, or at the best within a pair of bounds, and keep the best."""
    found: list[tuple[VectorLoss, float, Minimum, VectorLinkPath | None]] = []
    rows = []
    for order in orders:
        objective, path = VectorLoss(data.parts, data.nobs, order, maxiter), None
        if isinstance(link, tuple) and order:
            path = VectorLinkPath(objective, link)
            lam, minimum = path.best_lam, path.solve(path.best_lam)
        else:
            lam = 0.0 if isinstance(link, tuple) else link  # at order 0 every link is the same
            minimum = objective.minimise(lam)
        found.append((objective, lam, minimum, path))
        count = count_coefficients(data.count, order) + (path is not None)
        rows.append([order, lam, count, data.constant - minimum.loss])
    tried = np.array(rows)
    objective, lam, minimum, path = found[int(criterion(ic, tried, data).argmin())]
    model = WhitenedModel(minimum.theta, lam, objective.order, data.root)
    robust = cov_type == "robust"
    spread = uncertainty(model, data, objective, path is not None, robust, objective.order)
    return VectorFit(
        order=objective.order,
        theta=minimum.theta,
        lam=lam,
        colour=data.root,
        root=spread.root,
        link_inflation=spread.link_inflation,
        path=path,
        tried=tried,
        cov_type=cov_type,
        converged=minimum.converged,
        on_boundary=minimum.on_boundary,
    )
