"""Coherence and phase against the period."""

from __future__ import annotations

import numpy as np

from gacvmodels.core.typing import Axes, Figure
from gacvmodels.report.plots import FrequencyAxis, draw_band, legend, level, plain, stacked_panels
from gacvmodels.vector.cross.pair import PairSpectrum


def plot_pair(
    pair: PairSpectrum,
    names: tuple[str, str],
    unit: str,
    alpha: float,
    opposite: bool,
    fig: Figure | None,
) -> Figure:
    """Draw the coherence, and below it the phase and the lead where it is significant."""
    fig, (top, middle, bottom) = stacked_panels(fig, 3)
    x, y = map(plain, names)
    axis = FrequencyAxis("period", unit)
    periods, coherence = axis(pair.freq), pair.coherence(alpha)
    top.plot(periods, coherence["estimate"], color="C0")
    draw_band(top, periods, coherence[["lower", "upper"]], f"{level(alpha)} interval")
    top.plot(periods, pair.threshold(alpha), "--", color="C3", label=f"{alpha:.3g} significance")
    top.set(ylim=(0, 1), ylabel="Squared coherence", title=f"Coherence of {x} and {y}")
    legend(top, frameon=False, fontsize="small")

    significant = pair.significant(alpha)
    phase = pair.phase(alpha, opposite)[["estimate", "lower", "upper"]]
    phase.loc[~significant] = np.nan
    # A significant frequency between two that are not has no line, so it gets a point and a bar.
    alone = significant & ~np.r_[False, significant[:-1]] & ~np.r_[significant[1:], False]
    for ax, table in ((middle, phase), (bottom, phase.div(pair.freq, axis=0))):
        ax.plot(periods, table["estimate"], color="C0", marker=".", markevery=list(alone))
        draw_band(ax, periods, table[["lower", "upper"]], None)
        ax.vlines(periods[alone], table["lower"][alone], table["upper"][alone], "C0", alpha=0.22)
        ax.axhline(0, color="black", linewidth=0.6)
        if not significant.any():
            _say(ax, "The coherence is nowhere significant")
    other = f"the opposite of {y}" if opposite else y
    middle.set(ylabel="Phase (radians)", title=f"Phase, positive where {x} leads {other}")
    bottom.set(ylabel=f"Lead ({unit})", title=f"Lead of {x} over {other}")
    for ax in (top, middle, bottom):
        ax.set_xlim(2, periods[0])
        axis.label(ax)
    return fig


def _say(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.7, text, transform=ax.transAxes, horizontalalignment="center", color="0.4")
