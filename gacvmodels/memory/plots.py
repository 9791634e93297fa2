"""The plots of an estimate of d."""

from __future__ import annotations

import numpy as np
import pandas as pd

from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.typing import Array, Axes
from gacvmodels.report import plots
from gacvmodels.spectra.derivatives import memory_slope

_BINS = 30
#: An average of fewer ordinates than this is too noisy to guide the eye.
_LEAST_IN_BIN = 5


def draw_bandwidths(ax: Axes, frame: pd.DataFrame, method: str, alpha: float) -> None:
    """Draw estimates of d, with their band, against the bandwidth."""
    from matplotlib import ticker

    ax.plot(frame.index, frame["d"].to_numpy(), ".-", color="C0", label=method)
    plots.draw_band(ax, frame.index, frame[["lower", "upper"]], f"{plots.level(alpha)} band")
    ax.set(xscale="log", xlabel="Bandwidth (number of frequencies)", ylabel="d")
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def draw_periodogram(
    ax: Axes, periodogram: Periodogram, d: float, bandwidth: int, local: bool
) -> None:
    """Draw the periodogram on logarithmic axes, and the fitted spectrum over the band used."""
    kept = np.flatnonzero(periodogram.ordinates)
    freq, density = periodogram.frequencies[kept], periodogram.density[kept]
    plots.draw_ordinates(ax, freq, density, "Periodogram")
    ax.plot(*_binned(freq, density), "o", color="C0", markersize=4, label="Its local averages")
    used = kept < bandwidth
    shape = freq[used] ** (-2 * d) if local else np.exp(d * memory_slope(freq[used]))
    fitted = shape * np.mean(density[used] / shape)
    ax.plot(freq[used], fitted, color="C1", linewidth=2, label=f"Fit with d = {d:.3f}")
    ax.set(xscale="log", yscale="log", xlabel="Frequency (radians)", ylabel="Spectral density")
    # A few tiny ordinates would otherwise take most of the height.
    ax.set_ylim(bottom=min(np.quantile(density, 0.02), fitted.min()) / 2)


def _binned(freq: Array, density: Array) -> tuple[Array, Array]:
    """Return the means over bins that are about equally wide on a logarithmic axis."""
    edges = [0]
    for edge in np.geomspace(1, freq.size, _BINS).round().astype(int):
        if edge >= edges[-1] + _LEAST_IN_BIN:
            edges.append(edge)
    starts = edges[:-1] or [0]
    counts = np.diff([*starts, freq.size])
    centres = np.exp(np.add.reduceat(np.log(freq), starts) / counts)
    return centres, np.add.reduceat(density, starts) / counts
