"""Warnings about series that frequency-domain estimators handle badly."""

from __future__ import annotations

import numpy as np

from gacvmodels.core.exceptions import LeakageWarning, NonStationaryWarning, warn
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import pool_sums
from gacvmodels.core.typing import Array


def looks_nonstationary(values: Array, periodogram: Periodogram) -> Array:
    """Flag each series that resembles a random walk or is dominated by a trend.

    The first sign is an autocorrelation above 0.9 and within 15/n of one, where a Dickey-Fuller
    test cannot reject. The second is most of the variance in the two slowest cycles.
    """
    nobs = periodogram.nobs
    changes = np.diff(values)
    half_square = np.einsum("...t,...t->...", changes, changes) / (2 * nobs)
    persistent = half_square / np.exp(periodogram.log_variance) < min(0.1, 15 / nobs)
    slow_share = 2 * periodogram.ordinates[..., :2].sum(axis=-1) / nobs
    return persistent | ((slow_share > 0.6) & (nobs >= 100))


def one_more_difference(differences: tuple[int, ...], regressors: tuple[str, ...]) -> str:
    """Return the options that difference a model once more, with a trend that survives it."""
    option = f"diff={differences.count(1) + 1}"
    if differences:
        return f"{option} with trend=None" if "drift" in regressors else option
    if {"const", "trend"} & set(regressors):
        return f"{option} with trend='t'"
    return f"{option}, with trend='t' if the series drifts"


def warn_nonstationary(
    name: str, differences: tuple[int, ...] = (), regressors: tuple[str, ...] = ()
) -> None:
    """Warn that the named series does not look stationary, despite what a model took from it."""
    if differences or "trend" in regressors:
        despite = "after differencing" if differences else "around its trend"
        message = (
            f"{name} looks non-stationary even {despite}. Use "
            f"{one_more_difference(differences, regressors)}."
        )
    else:
        message = (
            f"{name} looks non-stationary: it has a trend or a root near one. Difference it, which "
            "a model does with diff=1, and trend='t' for a drift. If UnitRootTest finds it "
            "stationary around a trend, remove that instead, which a model does with trend='ct'."
        )
    warn(message, NonStationaryWarning)


def screen(
    values: Array,
    periodogram: Periodogram,
    name: str,
    *,
    leakage: bool = True,
    stationarity: bool = True,
    differences: tuple[int, ...] = (),
    regressors: tuple[str, ...] = (),
) -> None:
    """Warn if a series looks non-stationary or, failing that, if its periodogram leaks.

    Without a taper about ``variance / 2n`` leaks into every ordinate. That matters once it is a
    fifth of the level of the quietest sixteenth of the band. A model passes the lags of its
    `differences` and the names of its `regressors`, so that it is not advised what it has.
    """
    if stationarity and looks_nonstationary(values, periodogram):
        warn_nonstationary(name, differences, regressors)
    elif leakage and periodogram.size >= 16:
        width = max(periodogram.size // 16, 8)
        trough = pool_sums(periodogram.ordinates, width).min() / width
        if 0.2 * trough < 1 / (2 * periodogram.nobs):
            warn(
                f"The spectrum of {name} has so high a dynamic range that an untapered "
                "periodogram leaks from the peaks into the troughs. Use GLCM with taper='dpss', "
                "or with likelihood='exact', which needs no periodogram.",
                LeakageWarning,
            )
