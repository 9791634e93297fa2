"""Series drawn against time."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.times.reading import as_times
from gacvmodels.core.typing import Array, Axes


def time_axis(ax: Axes, index: pd.Index) -> Any:
    """Label the axis, and return positions that matplotlib can draw."""
    times = as_times(index)
    if times is None:
        ax.set_xlabel("Observation")
        numbered = index.dtype.kind in "iuf" and index.is_monotonic_increasing
        return index.to_numpy() if numbered else np.arange(len(index))
    if not isinstance(times, pd.DatetimeIndex | pd.PeriodIndex):
        ax.set_xlabel("Year")
        return times.to_numpy()
    from matplotlib import dates

    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    ax.set_xlabel("Date")
    periods = isinstance(times, pd.PeriodIndex)
    return (times.to_timestamp() if periods else times.tz_localize(None)).to_numpy()


def draw_series(ax: Axes, times: Any, values: Array, **style: Any) -> None:
    """Draw a line that breaks at holes, with a dot for any value that stands between two."""
    (line,) = ax.plot(times, values, **style)
    missing = np.r_[True, np.isnan(values), True]
    alone = missing[:-2] & ~missing[1:-1] & missing[2:]
    if alone.any():
        ax.plot(times[alone], values[alone], ".", color=line.get_color(), markersize=3)
