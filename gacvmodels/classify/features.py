"""Features of many series, and distances between them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import distance

from gacvmodels.classify.blocks import map_panel
from gacvmodels.core.arguments import as_bool, as_int, check_memory
from gacvmodels.core.input.panels import Members, Panel, members_of, validate
from gacvmodels.core.numerics.units import rescale
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import PooledPeriodogram, as_power, choose_lags, choose_pool
from gacvmodels.core.typing import Array, Data
from gacvmodels.profile.variance.sample import profile_powers
from gacvmodels.spectra.base import Spectrum


def gacf_rows(periodogram: Periodogram, power: float, nlags: int, pool: Any) -> Array:
    """Return ln γ_0, then the GACF at lags 1 … nlags, in a row for each series."""
    pool = choose_pool(pool, power, periodogram.nobs, lags=nlags)
    choose_lags(nlags, periodogram.nobs, pool, default=0)
    gacf, log_scale = PooledPeriodogram(periodogram, pool, power).gacf(power, nlags)
    gacf[:, 0] = log_scale
    return gacf


def _profile_rows(periodogram: Periodogram, powers: Array, pool: int) -> Array:
    return PooledPeriodogram(periodogram, pool, powers.min()).log_profile(powers)


def _exact_gacf_row(spectrum: Spectrum, power: float, nlags: int) -> Array:
    """Return what `gacf_rows` estimates."""
    gacf = spectrum.gacf(power, nlags).to_numpy()
    return np.r_[power * _exact_profile_row(spectrum, np.array([power])), gacf[1:]]


def _exact_profile_row(spectrum: Spectrum, powers: Array) -> Array:
    """Return what `_profile_rows` estimates."""
    profile = spectrum.variance_profile(powers).to_numpy()
    diverges = (profile == 0) | np.isinf(profile)
    if diverges.any():
        raise ValueError(
            f"Its power mean diverges at power {powers[diverges][0]:g}, as it does with long "
            "memory or a root on the unit circle. Choose powers nearer zero."
        )
    return np.log(profile)


@dataclass(frozen=True)
class _MixedPanel:
    """Series, whose features are estimated, and spectra by position, whose features are exact."""

    names: pd.Index
    series: Panel
    spectra: dict[int, Spectrum]

    @classmethod
    def of(cls, members: Members) -> _MixedPanel:
        """Set the spectra apart, and validate the rest."""
        names, items = members
        if isinstance(items, pd.DataFrame):
            return cls(names, validate(members), {})
        spectra = {at: item for at, item in enumerate(items) if isinstance(item, Spectrum)}
        others = [item for at, item in enumerate(items) if at not in spectra]
        return cls(names, validate(Members(names.delete(list(spectra)), others)), spectra)

    def rows(
        self,
        estimate: Callable[[Periodogram], Array],
        exact: Callable[[Spectrum], Array],
        n_jobs: int | None,
        progress: bool,
    ) -> Array:
        """Return a row of features for each member, in the panel's order."""
        if not self.spectra:
            return map_panel(self.series, estimate, n_jobs, progress)
        rows: list[Array] = []
        if self.series.series:
            rows.extend(map_panel(self.series, estimate, n_jobs, progress))
        for position, spectrum in self.spectra.items():
            try:
                rows.insert(position, exact(spectrum))
            except ValueError as error:
                raise ValueError(f"Spectrum {self.names[position]}: {error}") from None
        return np.array(rows)


def _gacf_table(
    members: Members, power: Any, nlags: Any, pool: Any, n_jobs: int | None, progress: bool
) -> Array:
    power, nlags = as_power(power), as_int(nlags, "nlags", 1)
    estimate = partial(gacf_rows, power=power, nlags=nlags, pool=pool)
    exact = partial(_exact_gacf_row, power=power, nlags=nlags)
    return _MixedPanel.of(members).rows(estimate, exact, n_jobs, progress)


def _check_matrix_fits(count: int) -> None:
    check_memory(
        1.6 * count**2,
        f"A distance matrix of {count:,} series",
        "Cluster the rows of gacf_features instead, which needs no such matrix, or pass fewer "
        "series. A frame or array has a column for each series.",
    )


def _distances(points: Array, names: pd.Index, log_scale: float = 0.0) -> pd.DataFrame:
    condensed = rescale(distance.pdist(points), log_scale, "the distance")
    return pd.DataFrame(distance.squareform(condensed), names, names, copy=False)


def gacf_features(
    panel: Data,
    *,
    power: float,
    nlags: int,
    pool: int | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Return the generalised autocorrelations of many series, ready for scikit-learn.

    Parameters
    ----------
    panel : DataFrame, array, dict or list
        A frame or array with a column for each series, series stacked under a MultiIndex, or a
        dict or list of series. Lengths may differ; missing values at the ends of a column are
        trimmed. An item of a dict or list may be a `Spectrum`, whose values are exact.
    power, nlags, pool
        As in `GACF`, whose values each row repeats.
    n_jobs : int, optional
        The number of joblib workers; -1 for every core. The result does not depend on it.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    DataFrame
        A row for each series, and a column for each lag from 1.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> panel = {phi: gm.ARFIMASpectrum(ar=[phi]).simulate(9000, rng=0) for phi in (0.3, 0.9)}
    >>> gm.gacf_features(panel, power=1, nlags=2).round(1).to_numpy().tolist()
    [[0.3, 0.1], [0.9, 0.8]]
    """
    members = members_of(panel)
    rows = _gacf_table(members, power, nlags, pool, n_jobs, progress)[:, 1:]
    return pd.DataFrame(rows, members.names, pd.RangeIndex(1, nlags + 1, name="lag"))


def gacv_distance(
    panel: Data,
    *,
    power: float,
    nlags: int,
    pool: int | None = None,
    normalise: bool = True,
    n_jobs: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Return the distances between the powers of the spectra of many series.

    The squared distance is ``(Δγ_0)² + 2 Σ (Δγ_k)²`` over lags 1 … `nlags`. A power of 1 gives
    the Euclidean distance between spectra, and 1/2 the Hellinger distance. A `Spectrum` among the
    series gives the distance from each of them to that model.

    Parameters
    ----------
    panel, power, nlags, pool, n_jobs, progress
        As in `gacf_features`.
    normalise : bool
        Whether autocorrelations replace autocovariances, so that units do not matter.

    Returns
    -------
    DataFrame
        Square and symmetric. Pass it through scipy's ``squareform`` for ``linkage``, or to
        scikit-learn as ``metric="precomputed"``.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> from scipy.cluster.hierarchy import fcluster, linkage
    >>> from scipy.spatial.distance import squareform
    >>> spectra = [gm.ARFIMASpectrum(ar=[phi]) for phi in (0.7, 0.7, -0.7, -0.7)]
    >>> panel = [spectrum.simulate(300, rng=seed) for seed, spectrum in enumerate(spectra)]
    >>> tree = linkage(squareform(gm.gacv_distance(panel, power=0.5, nlags=5)))
    >>> groups = fcluster(tree, 2, "maxclust")
    >>> bool(groups[0] == groups[1] != groups[2] == groups[3])
    True

    Which of two models is a series nearer to?

    >>> models = {"positive": spectra[0], "negative": spectra[2]}
    >>> gm.gacv_distance({"y": panel[3], **models}, power=0.5, nlags=5).loc["y", [*models]].idxmin()
    'negative'
    """
    normalise, members = as_bool(normalise, "normalise"), members_of(panel)
    _check_matrix_fits(len(members.names))
    rows = _gacf_table(members, power, nlags, pool, n_jobs, progress)
    points = np.column_stack([np.ones(len(rows)), math.sqrt(2) * rows[:, 1:]])
    if normalise:
        return _distances(points, members.names)
    largest = rows[:, 0].max()
    return _distances(points * np.exp(rows[:, :1] - largest), members.names, largest)


def variance_profile_distance(
    panel: Data,
    *,
    powers: Data = None,
    pool: int | None = None,
    normalise: bool = True,
    n_jobs: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Return the root mean square differences between the log variance profiles of many series.

    The profile ignores where in the band the peaks lie: it tells an AR from an MA, but not an
    AR(1) from the one of opposite sign.

    Parameters
    ----------
    panel, n_jobs, progress
        As in `gacf_features`.
    powers, pool
        As in `VarianceProfile`. One pool serves all series; by default that of the shortest.
    normalise : bool
        Whether each profile is first divided by its variance, so that units do not matter.

    Returns
    -------
    DataFrame
        As from `gacv_distance`.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> y = gm.ARFIMASpectrum(ar=[0.7]).simulate(500, rng=0)
    >>> float(gm.variance_profile_distance({"a": y, "b": 100 * y}).round(8).loc["a", "b"])
    0.0
    """
    normalise, grid = as_bool(normalise, "normalise"), profile_powers(powers, pool)
    members = members_of(panel)
    _check_matrix_fits(len(members.names))
    mixed = _MixedPanel.of(members)
    if mixed.series.series:
        lowest = min(grid[0], -1) if pool is None else grid[0]
        pool = choose_pool(pool, lowest, mixed.series.shortest)
    # Power 1 gives the variance, by which a profile is normalised.
    wanted = np.r_[grid, 1.0] if normalise else grid
    estimate = partial(_profile_rows, powers=wanted, pool=1 if pool is None else pool)
    rows = mixed.rows(estimate, partial(_exact_profile_row, powers=wanted), n_jobs, progress)
    if normalise:
        rows = rows[:, :-1] - rows[:, -1:]
    return _distances(rows / math.sqrt(grid.size), members.names)
