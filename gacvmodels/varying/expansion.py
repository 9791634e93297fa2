"""How the parameters of a time-varying model give a spectrum at each date.

Each *free coordinate* x_k, and ln σ², is a sum of cosines of time. The partial coefficients of the
polynomial ``1 + λ a(z)`` are ``tanh(λ x_k)``, so each date's model is stationary and invertible.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gacvmodels.core.numerics import polynomials
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array

#: λx counts up to this size, at which a partial coefficient is 0.9999.
_FARTHEST = 5.0
#: Below this |λx|, two terms of the series of tanh are exact to rounding error.
_SMALL = 1e-4


def cosines(positions: Array, nobs: int, count: int) -> Array:
    """Return a constant and ``count - 1`` cosines of time, with a row for each position."""
    return np.cos(np.pi * np.outer((positions + 0.5) / nobs, np.arange(count)))


def coefficients(free: Array, lam: float) -> tuple[Array, Array]:
    """Return the a of each row of free coordinates, and its derivatives by them and lastly by λ."""
    count, order = free.shape
    argument = lam * free
    small = np.abs(argument) < _SMALL
    safe = np.where(small, 1.0, argument)
    partial = np.tanh(safe.clip(-_FARTHEST, _FARTHEST))
    slope = (1 - partial**2) * (np.abs(safe) < _FARTHEST)
    a = free * np.where(small, 1 - argument**2 / 3, partial / safe)
    slopes = np.zeros((count, order, order + 1))
    slopes[:, range(order), range(order)] = np.where(small, 1 - argument**2, slope)
    by_link = np.where(small, -2 * argument / 3, (safe * slope - partial) / safe**2)
    slopes[:, :, -1] = free**2 * by_link
    for k in range(1, order):  # `polynomials.step_up`, carrying the derivatives
        last, mirrored = a[:, k, None], a[:, k - 1 :: -1]
        change = last[..., None] * slopes[:, k - 1 :: -1] + mirrored[..., None] * slopes[:, k, None]
        slopes[:, :k] += lam * change
        slopes[:, :k, -1] += last * mirrored
        a[:, :k] += lam * last * mirrored
    return a, slopes


def free_coordinates(a: Array, lam: float, largest: float) -> Array:
    """Return the free coordinates of a polynomial, first drawing in any root beyond `largest`."""
    if lam == 0 or not a.size:
        return a
    radius = np.abs(polynomials.inverse_roots(lam * a)).max()
    if radius > largest:
        a = a * (largest / radius) ** np.arange(1, a.size + 1)
    return np.arctanh(lam * polynomials.step_down(a, lam)) / lam


class Parts(NamedTuple):
    """A vector of parameters, by name. `dynamics` has a row for each lag."""

    regression: Array
    dynamics: Array
    scale: Array
    lam: float


@dataclass(frozen=True)
class Expansion(Stored):
    """The terms of a model, and their places in ``params``. A `lam` of None is estimated."""

    regressors: tuple[str, ...]
    order: int
    lam: float | None
    df: int
    scale_df: int

    @property
    def has_link(self) -> bool:
        """Whether the link is the last of the parameters."""
        return self.lam is None and self.order > 0

    @property
    def dynamics(self) -> slice:
        """The positions of the terms of the free coordinates."""
        return slice(len(self.regressors), len(self.regressors) + self.order * self.df)

    @property
    def scale(self) -> slice:
        """The positions of the terms of ln σ²."""
        return slice(self.dynamics.stop, self.dynamics.stop + self.scale_df)

    @property
    def size(self) -> int:
        """The number of parameters."""
        return self.scale.stop + self.has_link

    @property
    def names(self) -> list[str]:
        """The names of ``params``."""
        counts = {f"x.L{lag}": self.df for lag in range(1, self.order + 1)}
        names = list(self.regressors)
        for name, count in (counts | {"log_sigma2": self.scale_df}).items():
            names += [name, *(f"{name}.cos{k}" for k in range(1, count))]
        return names + ["lam"] * self.has_link

    def split(self, params: Array) -> Parts:
        """Return the parameters by name."""
        fixed = 0.0 if self.lam is None else self.lam  # without coefficients it has no effect
        return Parts(
            params[: len(self.regressors)],
            params[self.dynamics].reshape(self.order, self.df),
            params[self.scale],
            float(params[-1]) if self.has_link else fixed,
        )

    def carry_over(self, other: Expansion, params: Array) -> Array:
        """Return the parameters of another expansion as this one's, with zeros for new terms."""
        known = dict(zip(other.names, params, strict=True))
        return np.array([known.get(name, 0.0) for name in self.names])

    def loadings(self, positions: Array, nobs: int) -> Array:
        """Return for each position the matrix that takes ``params`` to x, ln σ² and any link."""
        matrices = np.zeros((positions.size, self.order + 1 + self.has_link, self.size))
        for lag in range(self.order):
            first = self.dynamics.start + lag * self.df
            matrices[:, lag, first : first + self.df] = cosines(positions, nobs, self.df)
        matrices[:, self.order, self.scale] = cosines(positions, nobs, self.scale_df)
        if self.has_link:
            matrices[:, -1, -1] = 1.0
        return matrices
