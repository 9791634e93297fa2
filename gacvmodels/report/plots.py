"""Plot helpers. Matplotlib is imported by the first plot, not with the package."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_choice
from gacvmodels.core.typing import Array, Axes, Figure

_MAX_POINTS = 20_000
#: For each unit of time, the lengths of the calendar's cycles, which always get a tick.
_CALENDAR_PERIODS = {
    "months": (12,),
    "quarters": (4,),
    "weeks": (52,),
    "days": (7, 365),
    "trading days": (5, 252),
    "hours": (24, 168),
    "minutes": (60, 1440),
}
#: The periods along the top of an axis of frequencies, where there is room for only a few.
_TOP_PERIODS = {
    "months": (48, 12, 6, 4, 3, 2),
    "quarters": (32, 12, 8, 6, 4, 3, 2),
    "weeks": (52, 13, 6, 4, 3, 2),
    "days": (30, 14, 7, 5, 4, 3, 2),
    "trading days": (21, 10, 5, 4, 3, 2),
    "hours": (24, 12, 8, 6, 4, 3, 2),
    "minutes": (60, 15, 10, 5, 4, 3, 2),
}
_OTHER_TOP_PERIODS = (32, 10, 6, 4, 3, 2)
_TOP_AXIS = "gacvmodels periods"


def plain(text: Any) -> str:
    """Return a user's label in a form that matplotlib neither typesets nor hides from a legend."""
    label = str(text).replace("$", r"\$")
    return " " + label if label.startswith("_") else label


def _new_figure(width: float, height: float) -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def single_panel(ax: Axes | None) -> tuple[Figure, Axes]:
    """Return the given axes and their figure, or new ones."""
    if ax is None:
        ax = _new_figure(7.5, 4.2).add_subplot()
    return ax.figure.figure, ax


def panels(fig: Figure | None, rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    """Return the given figure, or a new one, and a grid of axes on it."""
    if fig is None:
        fig = _new_figure(min(4.8 * columns, 11.5), 3.4 * rows)
    return fig, list(fig.subplots(rows, columns, squeeze=False).ravel())


def stacked_panels(fig: Figure | None, rows: int) -> tuple[Figure, list[Axes]]:
    """Return the given figure, or a new one, and wide axes one above the other."""
    return panels(_new_figure(8.5, 0.4 + 2.3 * rows) if fig is None else fig, rows, 1)


def level(alpha: float) -> str:
    """Return a confidence level as text."""
    return f"{100 * (1 - alpha):g}%"


def cell_edges(centres: Array) -> Array:
    """Return the edges of a heat map's cells."""
    if centres.size == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def draw_band(ax: Axes, x: Any, limits: pd.DataFrame, label: str | None, color: Any = "C0") -> None:
    """Shade between the two columns of `limits`."""
    lower, upper = limits.to_numpy().T
    ax.fill_between(x, lower, upper, color=color, alpha=0.22, linewidth=0, label=label)


def legend(ax: Axes, **options: Any) -> None:
    """Set a legend that lists each label once, however often the axes have been drawn on."""
    entries: dict[str, Any] = {}
    for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
        entries.setdefault(label, handle)
    ax.legend(list(entries.values()), list(entries), **options)


def legend_above(ax: Axes) -> None:
    """Set a legend in two columns, in space cleared above the data."""
    rows = math.ceil(len(set(ax.get_legend_handles_labels()[1])) / 2)
    low, high = ax.get_ylim()
    # Autoscaling stays on, so that a panel which shares this axis can still widen it.
    ax.set_ylim(low, high + (0.05 + 0.11 * rows) * (high - low), auto=None)
    legend(ax, loc="upper right", ncols=2, frameon=False, fontsize="small", columnspacing=1.0)


def draw_interval(ax: Axes, interval: tuple[float, float], alpha: float) -> None:
    """Shade a confidence interval on the horizontal axis."""
    ax.axvspan(*interval, color="C1", alpha=0.15, linewidth=0, label=f"{level(alpha)} interval")


def draw_lags(ax: Axes, values: pd.Series, ylabel: str) -> None:
    """Draw a correlogram's stems."""
    ax.vlines(values.index, 0, values, color="C0", linewidth=1.2)
    ax.plot(values.index, values, "o", color="C0", markersize=4)
    ax.axhline(0, color="black", linewidth=0.6)
    ax.set(xlabel="Lag", ylabel=ylabel)
    ax.locator_params(axis="x", integer=True)


def draw_ordinates(ax: Axes, x: Array, y: Array, label: str) -> None:
    """Draw periodogram ordinates as a backdrop."""
    size, many = np.clip(60 / np.sqrt(y.size), 1, 4), y.size > _MAX_POINTS
    ax.plot(x, y, ".", color="0.6", markersize=size, label=label, rasterized=many, zorder=0.5)


class FrequencyAxis:
    """A horizontal axis of frequencies or periods, with the other scale along the top."""

    def __init__(self, x: str, unit: str) -> None:
        self._periods = as_choice(x, "x", ("frequency", "period")) == "period"
        self._unit = unit

    def __call__(self, freq: Array) -> Array:
        """Return the positions of frequencies on the axis."""
        return 2 * np.pi / freq if self._periods else freq

    def label(self, ax: Axes) -> None:
        """Set the scale, ticks and labels, replacing those of an earlier call."""
        for child in list(ax.child_axes):
            if child.get_label() == _TOP_AXIS:
                child.remove()
        period_label = f"Period ({self._unit})"
        if self._periods:
            ax.set(xscale="log", xlabel=period_label)
            ticks = self._period_ticks(*ax.get_xlim())
            ax.set_xticks(ticks, list(map(str, ticks)))
            ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
            return
        ax.set(xlim=(0, np.pi), xlabel="Frequency (radians)")
        ax.set_xticks(np.pi * np.arange(5) / 4, ["0", "π/4", "π/2", "3π/4", "π"])
        periods = np.array(_TOP_PERIODS.get(self._unit, _OTHER_TOP_PERIODS))
        top = ax.secondary_xaxis("top")
        top.set_label(_TOP_AXIS)
        top.set_xticks(2 * np.pi / periods, list(map(str, periods)))
        top.set_xlabel(period_label)

    def _period_ticks(self, low: float, high: float) -> list[int]:
        """Return the calendar's cycles, and round periods wherever those leave room."""
        decades = math.log10(high / low)
        calendar = _CALENDAR_PERIODS.get(self._unit, ())
        candidates = _round_numbers(high, decades)
        if self._unit in ("months", "quarters"):
            year = calendar[0]
            candidates = [year // 2, *(year * count for count in candidates)]
        ticks: list[int] = []
        for period in (*calendar, 2, *candidates):
            has_room = all(abs(math.log10(period / tick)) > decades / 14 for tick in ticks)
            if low <= period <= high and has_room:
                ticks.append(period)
        return sorted(ticks)


def _round_numbers(high: float, decades: float) -> list[int]:
    """Return 1, 2, 5, 10, 20 … to beyond `high`, or only the powers of ten for a long axis."""
    digits = (1, 2, 5) if decades < 3.5 else (1,)
    return [digit * 10**power for power in range(math.ceil(math.log10(high))) for digit in digits]
