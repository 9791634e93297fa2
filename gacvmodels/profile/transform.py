"""Long memory in powers of absolute returns."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.arguments import as_float, as_grid, even_grid
from gacvmodels.core.exceptions import NonStationaryWarning, warn
from gacvmodels.core.progress import track
from gacvmodels.core.series import Sample, as_series, check_variation
from gacvmodels.core.typing import Array, Data
from gacvmodels.profile.memory import LongMemory
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary, estimate_frame, for_display

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The paper's shift of 0.001 is about this share of the deviation of daily stock returns.
_RELATIVE_SHIFT = 0.1


class MemoryByTransform(Summarised):
    """Estimates of d for each Box-Cox power. Returned by `memory_by_transform`.

    Attributes
    ----------
    best : float
        The power with the highest d.
    shift : float
        What was added to the absolute returns.
    """

    def __init__(
        self, sample: Sample, lams: Array, estimates: Array, method: str, shift: float
    ) -> None:
        self._sample, self._lams, (self._d, self._bse) = sample, lams, estimates.T
        self.method, self.shift, self.best = method, shift, float(lams[self._d.argmax()])

    @property
    def d(self) -> pd.Series:
        """The estimates, by power."""
        return self.to_frame()["d"]

    @property
    def bse(self) -> pd.Series:
        """Their standard errors."""
        return self.to_frame()["std err"]

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return `d` with its standard errors and pointwise intervals.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        """
        return estimate_frame(self._d, self._bse, pd.Index(self._lams, name="lam"), alpha, "d")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the ``lower`` and ``upper`` limits of `to_frame`."""
        return self.to_frame(alpha=alpha)[["lower", "upper"]]

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary, which lists about ten of the powers and the best.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        """
        facts = {
            **self._sample.facts(),
            "Method": self.method,
            "Shift": self.shift,
            "Highest d at lam": f"{self.best:g}",
        }
        shown = np.union1d(self._lams[:: max(self._lams.size // 10, 1)], self.best)
        table = for_display(self.to_frame(alpha=alpha).loc[shown], alpha)
        notes = [
            "The standard errors are those of fractional noise; for volatility, a rough guide."
        ]
        return Summary("Long Memory by Box-Cox Power", facts, {"": table}, notes)

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot `d` with the band of `conf_int`.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the band.
        ax : Axes, optional
            Where to draw.
        """
        fig, ax = plots.single_panel(ax)
        label = f"{plots.plain(self._sample.name)}: highest at {self.best:g}"
        color = ax.plot(self._lams, self._d, label=label)[0].get_color()
        plots.draw_band(ax, self._lams, self.conf_int(alpha), None, color)
        ax.plot(self.best, self._d.max(), "o", color=color)
        ax.set(xlabel="Box-Cox power of |returns|", ylabel=f"d, with {plots.level(alpha)} band")
        ax.legend()
        return fig


def memory_by_transform(
    returns: Data,
    *,
    lams: Data = None,
    shift: float | None = None,
    method: str = "profile",
    pool: int | None = None,
    progress: bool = False,
) -> MemoryByTransform:
    """Estimate the memory of ``(abs(returns) + shift)**lam`` for a range of powers.

    Parameters
    ----------
    returns : array_like
        The series.
    lams : array_like, optional
        The Box-Cox powers, 0 being the logarithm; by default -0.5 to 2.3 in steps of 0.05.
    shift : float, optional
        It keeps zero returns finite; by default a tenth of the standard deviation.
    method, pool
        As in `LongMemory`.
    progress : bool
        Whether to show a progress bar.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> returns = gm.simulate_garch(3000, alpha=0.08, beta=0.9, rng=0)
    >>> bool((gm.memory_by_transform(returns, lams=[1, 2]).d > 0.1).all())
    True
    """
    series = as_series(returns, "returns")
    grid = even_grid(-0.5, 2.3, 0.05) if lams is None else as_grid(lams, "lams")
    scale = float(series.values.std())
    shift = _RELATIVE_SHIFT * scale if shift is None else as_float(shift, "shift")
    sizes = (np.abs(series.values) + shift) / scale
    if shift < 0 or (grid[0] <= 0 and not sizes.all()):
        raise ValueError(
            f"shift={shift:g} leaves no finite transform. It must not be negative, and must be "
            "positive if some returns are zero and some powers are not above zero."
        )
    check_variation(replace(series, values=sizes, name=f"The absolute value of {series.name}"))
    estimates = []
    for lam in track(grid, progress, grid.size, "power"):
        # Dividing by the extreme keeps every power within the range of a float.
        values = special.boxcox(sizes / (sizes.max() if lam > 0 else sizes.min()), lam)
        fit = LongMemory.__new__(LongMemory)
        fit._fit(replace(series, values=values), method, pool, None, None)
        estimates.append((fit.d, fit.bse))
    result = MemoryByTransform(series.sample(), grid, np.array(estimates), fit.method, shift)
    if result._d.max() >= 0.5:
        warn(
            f"The absolute values of {series.name} look non-stationary, since d reaches 1/2. "
            "Check that the series holds returns, not prices.",
            NonStationaryWarning,
        )
    return result
