"""Classification of series by their generalised autocorrelations."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.classify.blocks import map_panel
from gacvmodels.classify.canonical import CanonicalVariates, assign_folds, cross_validate
from gacvmodels.classify.features import gacf_rows
from gacvmodels.classify.results import GACFDiscriminantResults
from gacvmodels.core.arguments import as_grid, as_int, even_grid
from gacvmodels.core.input.panels import as_panel
from gacvmodels.core.progress import track
from gacvmodels.core.spectral.periodogram import Periodogram, count_frequencies
from gacvmodels.core.spectral.pooling import as_power, choose_lags, choose_pool, smallest_pool
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array, Data


class GACFDiscriminant(Stored):
    """Fisher's discriminant analysis of series, on their GACF at a well-chosen power.

    Parameters
    ----------
    panel : DataFrame, array, dict or list
        The training series, as in `gacf_features`.
    labels : array_like, Series or dict
        The group of each series. A Series or dict is matched by name, anything else by position.
    power : float, optional
        By default, the one of `powers` with the least error in ten-fold cross-validation.
    nlags : int
        The number of autocorrelations.
    pool : int, optional
        By default that of `GACF` for each power and the shortest series.
    powers : array_like, optional
        The candidates; by default -2 to 2 in steps of 0.1, less 0 and those that `pool` or the
        length of the series does not allow.

    Notes
    -----
    A series goes to the group whose mean is nearest in Mahalanobis distance, so groups have equal
    prior weight whatever their size.

    References
    ----------
    Proietti, T. and Luati, A. (2015). The generalised autocovariance function, section 8.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> spectra = {"AR": gm.ARFIMASpectrum(ar=[0.7]), "MA": gm.ARFIMASpectrum(ma=[0.7])}
    >>> labels = ["AR", "MA"] * 20
    >>> panel = [spectra[name].simulate(400, rng=seed) for seed, name in enumerate(labels)]
    >>> res = gm.GACFDiscriminant(panel, labels, nlags=5).fit()
    >>> res.predict({"new": spectra["MA"].simulate(400, rng=99)}).to_dict()
    {'new': 'MA'}
    """

    _stored: ClassVar = {
        "panel": "_panel",
        "groups": "_groups",
        "classes": "_classes",
        "nlags": "nlags",
        "power": "power",
        "pool": "pool",
        "powers": "_powers",
        "pools": "_pools",
    }

    def __init__(
        self,
        panel: Data,
        labels: Data,
        *,
        power: float | None = None,
        nlags: int = 30,
        pool: int | None = None,
        powers: Data = None,
    ) -> None:
        self._panel, self.nlags = as_panel(panel), as_int(nlags, "nlags", 1)
        self._groups, self._classes = _as_groups(labels, self._panel.names)
        self.power = None if power is None else as_power(power)
        self.pool = None if pool is None else as_int(pool, "pool", 1)
        if power is not None and powers is not None:
            raise ValueError("power fixes the power, so powers has no use. Give one.")
        nobs = self._panel.shortest
        if power is None and powers is None:
            largest = self.pool or max(count_frequencies(nobs) // (self.nlags + 1), 1)
            powers = [p for p in even_grid(-2, 2, 0.1) if p and smallest_pool(p) <= largest]
        self._powers = as_grid(powers, "powers") if self.power is None else np.array([self.power])
        self._pools = [choose_pool(pool, as_power(p), nobs, lags=nlags) for p in self._powers]
        choose_lags(nlags, nobs, max(self._pools), default=0)
        count = self._groups.size
        spare = count - np.bincount(assign_folds(self._groups)).max() - self._classes.size
        if self.nlags > spare:
            raise ValueError(
                f"There are too few series for nlags={nlags}: cross-validating {count} of them in "
                f"{self._classes.size} groups allows a maximum of {spare}. Lower nlags or add "
                "series."
            )

    def __repr__(self) -> str:
        return f"<GACFDiscriminant of {self._groups.size} series in {self._classes.size} groups>"

    def fit(self, *, n_jobs: int | None = None, progress: bool = False) -> GACFDiscriminantResults:
        """Cross-validate each power, and estimate the canonical variates at the best.

        Parameters
        ----------
        n_jobs, progress
            As in `gacf_features`.

        Returns
        -------
        GACFDiscriminantResults
            The rule, which classifies other series, and its cross-validated errors.
        """
        task = partial(_by_power, powers=self._powers, nlags=self.nlags, pools=self._pools)
        features = map_panel(self._panel, task, n_jobs, progress).swapaxes(0, 1)
        groups = self._groups
        rounds = track(features, progress, len(features), "power")
        predicted = np.array([cross_validate(rows, groups) for rows in rounds])
        errors = (predicted != groups).mean(axis=1)
        # Among powers that tie, the one that parts the groups most widely is the safest.
        ties = np.flatnonzero(errors == errors.min())
        variates = {int(at): CanonicalVariates.of(features[at], groups) for at in ties}
        best = max(variates, key=lambda at: np.log1p(variates[at].ratios).sum())
        return GACFDiscriminantResults(
            variates[best],
            power=float(self._powers[best]),
            pool=self._pools[best],
            features=features[best],
            names=self._panel.names,
            classes=self._classes,
            groups=groups,
            predicted=predicted[best],
            powers=self._powers,
            errors=errors,
        )


def _by_power(periodogram: Periodogram, powers: Array, nlags: int, pools: list[int]) -> Array:
    settings = zip(powers, pools, strict=True)
    return np.stack([gacf_rows(periodogram, p, nlags, pool)[:, 1:] for p, pool in settings], axis=1)


def _as_groups(labels: Any, names: pd.Index) -> tuple[Array, pd.Index]:
    """Return a group number for each series, and the groups' labels."""
    if not isinstance(labels, Mapping) and np.ndim(labels) != 1:
        raise TypeError("labels must be a flat sequence, Series or dict with one for each series.")
    keyed, labels = isinstance(labels, Mapping | pd.Series), pd.Series(labels)
    unnamed = any(index.equals(pd.RangeIndex(len(index))) for index in (names, labels.index))
    if keyed and labels.index.is_unique and names.isin(labels.index).all():
        labels = labels.loc[names]
    elif not unnamed:
        raise ValueError(
            "labels does not name each series of the panel once. Index it by their names, or "
            "pass a list to match by position."
        )
    if len(labels) != len(names):
        raise ValueError(
            f"There are {len(labels)} labels for {len(names)} series. Give one for each, and mind "
            "that a frame or array has a column for each series."
        )
    groups, classes = pd.factorize(labels, sort=True)
    if (groups < 0).any():
        raise ValueError(f"Series {names[groups.argmin()]} has no label. Label it or drop it.")
    counts = np.bincount(groups)
    if counts.size < 2 or counts.min() < 2:
        raise ValueError(
            f"There must be at least two groups of at least two series, but "
            f"{classes[counts.argmin()]} has {counts.min()} of the {groups.size}. Add series or "
            "merge groups."
        )
    return groups, classes
