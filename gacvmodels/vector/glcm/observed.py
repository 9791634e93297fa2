"""The data of a vector model, and the orders that they bear."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gacvmodels.core.arguments import check_memory
from gacvmodels.core.exceptions import GacvWarning, warn
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.screening import looks_nonstationary
from gacvmodels.core.spectral.tapers import Taper
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.vector.columns import Columns, warn_if_trending
from gacvmodels.vector.glcm import misfit
from gacvmodels.vector.glcm.estimation import VectorFit
from gacvmodels.vector.glcm.matrix_link import count_coefficients
from gacvmodels.vector.glcm.whitening import Whitened

_MOST_SERIES, _MOST_PARAMETERS = 12, 1000
#: The most parameters times values, to which the time and memory of the covariance are tied.
_MOST_WORK = 10**8
#: A model needs so many observations for each coefficient of an equation.
_OBSERVATIONS_PER_TERM = 4
#: By default the criterion tries orders up to the first, with twice the observations needed.
_MAX_ORDER = 8


@dataclass(frozen=True, eq=False)
class Observed(Stored):
    """The series in levels, and how they are to be differenced, centred and tapered."""

    levels: Columns
    diff: int
    has_mean: bool
    taper: Taper

    @cached_property
    def changes(self) -> Columns:
        """The series after any differences."""
        return self.levels.differenced(self.diff)

    @cached_property
    def whitened(self) -> Whitened:
        """What the likelihood needs of the differences."""
        return Whitened(self.changes.values, self.taper)

    @property
    def mean(self) -> Array:
        """The mean of the differences, which is zero if they have none."""
        values = self.changes.values
        return values.mean(axis=0) if self.has_mean else np.zeros(values.shape[1])

    @property
    def deviations(self) -> Array:
        """The differences less their mean, over their standard deviations."""
        return (self.changes.values - self.mean) / self.whitened.scales

    def cautions(self, fit: VectorFit) -> list[tuple[str, type[GacvWarning]]]:
        """Return what is wrong with a fit to these data."""
        return misfit.cautions(fit, self.deviations, self.taper.weights, self.diff)

    def warn_about(self, fit: VectorFit) -> None:
        """Issue one warning, for the likeliest cause of any trouble. The summary lists the rest."""
        values = self.changes.values.T
        if looks_nonstationary(values, Periodogram.of(values)).any():
            warn_if_trending(self.changes, f"Use diff={self.diff + 1}.")
        elif found := self.cautions(fit):
            warn(*found[0])


def _highest_order(changes: Columns, observations_per_term: int) -> tuple[int, int]:
    """Return the highest order that the sample bears, and the highest that is not too large."""
    nobs, count = changes.values.shape
    most = min(_MOST_PARAMETERS, _MOST_WORK // (nobs * count**2)) - count_coefficients(count, 0)
    return (nobs // observations_per_term - 1) // count, most // count**2


def default_max_order(changes: Columns) -> int:
    """Return the highest order that a criterion may choose unless it is told."""
    return max(min(_MAX_ORDER, *_highest_order(changes, 2 * _OBSERVATIONS_PER_TERM)), 1)


def check_size(changes: Columns, order: int, request: str) -> None:
    """Refuse an order that the sample or the machine cannot bear. `request` is ``name=value``."""
    (nobs, count), name = changes.values.shape, request.partition("=")[0]
    if count > _MOST_SERIES:
        raise ValueError(
            f"There are {count} series, and the limit is {_MOST_SERIES}. Choose among them, or fit "
            "their first principal components."
        )
    borne, affordable = _highest_order(changes, _OBSERVATIONS_PER_TERM)
    if order > borne:
        raise ValueError(
            f"The series are too short for {request}: each equation has {count * order + 1} "
            f"parameters, and at {_OBSERVATIONS_PER_TERM} observations for each, {nobs} can bear "
            f"an order of {borne}. Lower {name}, or use fewer series or longer ones."
        )
    size = count_coefficients(count, order)
    if order > affordable:
        raise ValueError(
            f"The model is too large: with {request} it has {size:,} parameters. The limits "
            f"are {_MOST_PARAMETERS:,} parameters, and {_MOST_WORK:,} for the parameters times the "
            f"observations times the square of the number of series. Lower {name}, or use fewer "
            "series or shorter ones."
        )
    check_memory((size + 40) * nobs * count**2, "This model", f"Lower {name}, or use fewer series.")
