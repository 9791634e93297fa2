"""Plots of a vector fit."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from gacvmodels.core.input.series import TimeSeries
from gacvmodels.core.typing import Figure
from gacvmodels.models.results import plots as single
from gacvmodels.report import plots
from gacvmodels.vector.columns import Columns
from gacvmodels.vector.glcm.forecast import VectorForecast


def plot_responses(
    table: pd.DataFrame,
    impulses: Sequence[str],
    responses: Sequence[str],
    title: str,
    fig: Figure | None,
) -> Figure:
    """Draw a row of panels for each response, and a column for each impulse."""
    is_new = fig is None
    fig, axes = plots.panels(fig, len(responses), len(impulses))
    if is_new and len(responses) > 1:
        fig.set_figheight(0.5 + 2.3 * len(responses))
    pairs = [(impulse, response) for response in responses for impulse in impulses]
    for at, (ax, (impulse, response)) in enumerate(zip(axes, pairs, strict=True)):
        part = table.xs(impulse).xs(response)
        lags = part.index.to_numpy()
        ax.plot(lags, part["estimate"].to_numpy(), color="C0")
        plots.draw_band(ax, lags, part[["lower", "upper"]], None)
        ax.axhline(0, color="black", linewidth=0.6)
        ax.set(xlabel="Lag", ylabel=plots.plain(response))
        ax.locator_params(axis="x", integer=True)
        if at < len(impulses):
            ax.set_title(f"Shock to {plots.plain(impulse)}")
    fig.suptitle(title)
    return fig


def plot_forecast(
    levels: Columns, forecast: VectorForecast, alpha: float, history: int | None, fig: Figure | None
) -> Figure:
    """Draw the end of each series and its forecasts, one above the other."""
    fig, axes = plots.stacked_panels(fig, len(levels.names))
    for ax, name, values in zip(axes, levels.names, levels.values.T, strict=True):
        series = TimeSeries(values, levels.index, name)
        single.plot_forecast(series, forecast[name], alpha, history, ax)
    for ax in axes[1:]:
        ax.get_legend().remove()
    return fig
