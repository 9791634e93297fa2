"""The generalised autocorrelations as a surface over lag and power."""

from __future__ import annotations

from typing import Any

import numpy as np

from gacvmodels.core.arguments import as_grid, default_lags, even_grid
from gacvmodels.core.input.series import as_series
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import (
    PooledPeriodogram,
    allowed_powers,
    choose_lags,
    choose_pool,
)
from gacvmodels.core.spectral.screening import screen
from gacvmodels.core.typing import Array, Axes, Data, Figure
from gacvmodels.profile.gacf.sample import centres_by_default
from gacvmodels.report import plots

_POWERS = even_grid(-1, 3, 0.1)


def plot_gacf_surface(
    y: Data,
    *,
    powers: Data = None,
    nlags: int | None = None,
    pool: int | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Plot the `GACF` against lag and power.

    Parameters
    ----------
    y : array_like
        The series.
    powers : array_like, optional
        By default -1 to 3 in steps of 0.1, without those that `pool` does not allow. At a
        power of 0 the plot shows the limit, which is zero.
    nlags : int, optional
        The last lag.
    pool : int, optional
        One pool serves every power. The default is the one `GACF` takes for the lowest power.
    ax : Axes, optional
        Where to draw. Axes with ``projection="3d"`` get a surface in place of the heat map.

    Returns
    -------
    Figure
        The figure that holds the axes.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> y = gm.CycleSpectrum(0.9, 0.5).simulate(1000, rng=0)
    >>> gm.plot_gacf_surface(y, powers=[0.5, 1, 2]).axes[0].get_ylabel()
    'Power'
    """
    series = as_series(y)
    grid = allowed_powers(_POWERS, pool) if powers is None else as_grid(powers, "powers")
    default = default_lags(series.nobs)
    pool = choose_pool(pool, grid[0], series.nobs, lags=2 * default if nlags is None else nlags)
    nlags = choose_lags(nlags, series.nobs, pool, default=default)
    pooled = PooledPeriodogram(Periodogram.of(series.values), pool, grid[0])
    screen(series.values, pooled.periodogram, series.name, leakage=grid[0] < 1)
    values = np.array([_correlations(pooled, power, nlags) for power in grid])

    fig, ax = plots.single_panel(ax)
    lags, reach = np.arange(1, nlags + 1), max(np.abs(values).max(), 1e-3)
    style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    if hasattr(ax, "plot_surface"):
        drawn = ax.plot_surface(*np.meshgrid(lags, grid), values, **style)
    else:
        drawn = ax.pcolormesh(plots.cell_edges(lags), plots.cell_edges(grid), values, **style)
    ax.figure.colorbar(drawn, ax=ax, label="Generalised autocorrelation")
    ax.set(xlabel="Lag", ylabel="Power", title=f"{plots.plain(series.name)}: pool {pool}")
    ax.locator_params(axis="x", integer=True)
    return fig


def _correlations(pooled: PooledPeriodogram, power: float, nlags: int) -> Array:
    """Return what `GACF` gives by default, from lag 1."""
    if power == 0:
        return np.zeros(nlags)
    return pooled.gacf(power, nlags, centres_by_default(pooled, power))[0][1:]
