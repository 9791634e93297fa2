"""The record of an estimation: everything that results keep, and no observations."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from gacvmodels.core.input.series import Sample
from gacvmodels.core.robust.bootstrap import Draws
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.models.optimise.one_factor.loss import MAX_ITERATIONS
from gacvmodels.spectra.families import CepstralSpectrum
from gacvmodels.spectra.model import ModelSpectrum


@dataclass(frozen=True)
class Options(Stored):
    """The arguments of ``fit()`` that a refit repeats. A `kurtosis` of None is estimated."""

    cov_type: str = "nonrobust"
    kurtosis: float | None = 0.0
    maxiter: int = MAX_ITERATIONS
    draws: Draws = field(default_factory=Draws)

    @property
    def robust(self) -> bool:
        """Whether the covariance allows for changing volatility."""
        return self.cov_type == "robust"


@dataclass(frozen=True)
class Fit(Stored):
    """Estimates, their covariance, and how they were obtained.

    Attributes
    ----------
    params, root : ndarray
        The estimates, whose covariance is ``root @ root.T``.
    mean, mean_root : float, and ndarray or None
        The constant term, and the row that it would have in `root`. None stands for a plain
        sample mean, whose standard error is worked out from the spectrum when it is wanted.
    llf : float
        Of the series that the results hold.
    sample, checksum, missing, regressors_checksum
        Of the data that were fitted, which ``append`` and ``apply`` leave behind. The last two
        are None in older files.
    link_origin : {"given", "estimated", "searched"}
        Where the main link came from. A searched one was chosen by order selection and then held.
    settings : dict
        The estimator's own lines of the summary.
    unidentified : list of str
        The estimated links of which the data reject no value.
    usual : Fit or None
        For a robust fit, the same one with the usual covariance.
    """

    params: Array
    root: Array
    mean: float
    mean_root: Array | None
    spectrum: CepstralSpectrum | ModelSpectrum
    llf: float
    df_model: int
    converged: bool
    on_boundary: bool
    sample: Sample
    checksum: int
    options: Options
    link_origin: str
    settings: dict[str, Any]
    notes: list[str]
    unidentified: list[str] = field(default_factory=list)
    usual: Fit | None = None
    missing: int | None = None
    regressors_checksum: int | None = None

    def is_of(self, checksum: int, regressors_checksum: int | None) -> bool:
        """Tell whether data with these checksums are those that were fitted."""
        return checksum == self.checksum and self.regressors_checksum in (None, regressors_checksum)
