"""The data of a vector model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gacvmodels.core.exceptions import GacvWarning, warn
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.screening import looks_nonstationary
from gacvmodels.core.spectral.tapers import Taper
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.vector.columns import Columns, warn_if_trending
from gacvmodels.vector.glcm import misfit
from gacvmodels.vector.glcm.estimation import VectorFit
from gacvmodels.vector.glcm.whitening import Whitened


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
        return misfit.cautions(fit, self.deviations, self.taper.weights is not None, self.diff)

    def warn_about(self, fit: VectorFit) -> None:
        """Issue one warning, for the likeliest cause of any trouble. The summary lists the rest."""
        values = self.changes.values.T
        if looks_nonstationary(values, Periodogram.of(values)).any():
            warn_if_trending(self.changes, f"Use diff={self.diff + 1}.")
        elif found := self.cautions(fit):
            warn(*found[0])
