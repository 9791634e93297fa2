"""The record of an estimation: everything that results keep, and no observations."""

from __future__ import annotations

from dataclasses import dataclass

from gacvmodels.core.series import Sample
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.spectra.families import CepstralSpectrum


@dataclass(frozen=True)
class SpectralEstimate(Stored):
    """An estimated spectrum. ``root @ root.T`` is the covariance of ``(a, ln σ², λ)``.

    A link that is fixed, or treated as fixed, has a row of zeros.
    """

    spectrum: CepstralSpectrum
    root: Array
    converged: bool
    on_boundary: bool
    notes: list[str]


@dataclass(frozen=True)
class Fit(Stored):
    """An estimate with its regression and its likelihood.

    ``root @ root.T`` is the covariance of `params`. `mean_bse` is None for a plain sample mean,
    whose standard error follows from the spectrum. `sample` is the one estimated on, which
    `append` and `apply` leave behind.
    """

    estimate: SpectralEstimate
    params: Array
    root: Array
    mean_bse: float | None
    llf: float
    df_model: int
    sample: Sample
    checksum: int
    notes: list[str]
