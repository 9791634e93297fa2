"""Features of many series, and distances between them."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import distance

from gacvmodels.classify.panel import Panel, as_panel
from gacvmodels.core.arguments import as_bool, as_int, check_memory
from gacvmodels.core.periodogram import Periodogram
from gacvmodels.core.pooling import PooledPeriodogram, as_power, choose_lags, choose_pool
from gacvmodels.core.typing import Array, Data
from gacvmodels.core.units import rescale
from gacvmodels.profile.variance import profile_powers


def gacf_rows(periodogram: Periodogram, power: float, nlags: int, pool: Any) -> Array:
    """Return ln γ_0, then the GACF at lags 1 … nlags, in a row for each series."""
    pool = choose_pool(pool, power, periodogram.nobs, lags=nlags)
    choose_lags(nlags, periodogram.nobs, pool, default=0)
    gacf, log_scale = PooledPeriodogram(periodogram, pool, power).gacf(power, nlags)
    gacf[:, 0] = log_scale
    return gacf


def _gacf_task(power: Any, nlags: Any, pool: Any) -> partial[Array]:
    return partial(gacf_rows, power=as_power(power), nlags=as_int(nlags, "nlags", 1), pool=pool)


def _profile_rows(periodogram: Periodogram, powers: Array, pool: int) -> Array:
    return PooledPeriodogram(periodogram, pool, powers.min()).log_profile(powers)


def _distances(points: Array, panel: Panel, log_scale: float = 0.0) -> pd.DataFrame:
    check_memory(3 * len(points) ** 2, f"A distance matrix of {len(points)} series")
    condensed = rescale(distance.pdist(points), log_scale, "the distance")
    return pd.DataFrame(distance.squareform(condensed), panel.names, panel.names)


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
        A frame or array with a column for each series, or a dict or list of series. Lengths may
        differ; missing values at the ends of a column are trimmed.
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
    task, panel = _gacf_task(power, nlags, pool), as_panel(panel)
    rows = panel.map(task, n_jobs, progress)[:, 1:]
    return pd.DataFrame(rows, panel.names, pd.RangeIndex(1, nlags + 1, name="lag"))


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
    the Euclidean distance between spectra, and 1/2 the Hellinger distance.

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
    """
    normalise, task = as_bool(normalise, "normalise"), _gacf_task(power, nlags, pool)
    panel = as_panel(panel)
    rows = panel.map(task, n_jobs, progress)
    points = np.column_stack([np.ones(len(rows)), math.sqrt(2) * rows[:, 1:]])
    if normalise:
        return _distances(points, panel)
    largest = rows[:, 0].max()
    return _distances(points * np.exp(rows[:, :1] - largest), panel, largest)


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
    panel = as_panel(panel)
    pool = choose_pool(pool, min(grid[0], -1) if pool is None else grid[0], panel.shortest)
    rows = panel.map(partial(_profile_rows, powers=np.r_[grid, 1.0], pool=pool), n_jobs, progress)
    return _distances((rows[:, :-1] - normalise * rows[:, -1:]) / math.sqrt(grid.size), panel)
