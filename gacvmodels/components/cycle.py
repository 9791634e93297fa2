"""The cycle of a series around its trend."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.components import gains
from gacvmodels.components.base import (
    KNOWN_SPECTRUM,
    checked_split,
    facts_of,
    labelled,
    latest,
    limits,
    log_mean,
)
from gacvmodels.components.inputs import ComponentModel
from gacvmodels.components.smoother import Estimate, Smoother
from gacvmodels.core.arguments import as_band, as_choice, as_float
from gacvmodels.core.typing import Axes, Figure
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary, for_display
from gacvmodels.report.time_axis import time_axis

METHODS = ("band", "hp", "beveridge-nelson")
#: The filters reach far, so their grid has this many frequencies, or so many for each observation.
_LEAST_SIZE, _SIZE_PER_OBSERVATION = 2**16, 8
#: The weights of Hodrick and Prescott die out well within so many times the fourth root of their λ.
_HP_REACH = 200
#: The gain of Hodrick and Prescott's filter undoes no more differences than this.
_MOST_DIFFERENCES = 4


class Cycle(Summarised):
    """The cycle of the seasonally adjusted series, with its errors. Returned by ``cycle()``.

    `cycle` and `trend` add up to the adjusted series. In a model of logs they multiply. The trend
    is missing where a regressor is.
    """

    _stored: ClassVar = {
        "model": "_model",
        "values": "_values",
        "errors": "_errors",
        "trend": "_trend",
        "definition": "_definition",
        "notes": "_notes",
    }

    def __init__(self, model: ComponentModel, method: str, periods: Any, smoothing: Any) -> None:
        method = as_choice(method, "method", METHODS)
        periods, smoothing = as_band(periods), as_float(smoothing, "smoothing", 0)
        if model.order > _MOST_DIFFERENCES:
            raise ValueError(
                f"A cycle needs a model with at most {_MOST_DIFFERENCES} differences. Take fewer."
            )
        reach = _LEAST_SIZE
        if method == "hp":
            reach = min(int(_HP_REACH * smoothing**0.25), reach)
        least = max(reach, _SIZE_PER_OBSERVATION * model.observed.nobs)
        self._model = model
        split, self._notes = checked_split(model, least)
        unit = model.observed.sample().unit
        if method == "band":
            filters = gains.band(split.grid, periods)
            self._definition = (
                f"the movements with periods of {periods[0]:g} to {periods[1]:g} {unit}"
            )
        elif method == "hp":
            filters = gains.hodrick_prescott(split.grid, smoothing)
            self._definition = f"that of the Hodrick-Prescott filter with smoothing {smoothing:g}"
        else:
            filters = gains.beveridge_nelson(split, model.order)
            self._definition = (
                "Beveridge and Nelson's: the series less its long forecast without drift"
            )
            self._notes.append(
                "Given the coefficients this cycle is known all but exactly, so the intervals are "
                "far too narrow to say how sure it is. It depends strongly on the model's order."
            )
        smoother = Smoother(model, split)
        self._values, self._errors = smoother.estimate(
            split.filtered(*filters), np.zeros(model.design.shape)
        )
        adjusted = smoother.values(split.target("adjusted"), model.columns("adjusted"))
        if model.log:
            seasonal = smoother.values(split.target("seasonal"), model.columns("seasonal"))
            adjusted = adjusted + log_mean(seasonal)
        self._trend = adjusted - self._values

    @property
    def cycle(self) -> pd.Series:
        """The cycle. In a model of logs it is a factor: 1.02 is 2% above the trend."""
        return labelled(self._model, self._values, "cycle")

    @property
    def trend(self) -> pd.Series:
        """The adjusted series without the cycle. It keeps outliers and the effect of regressors."""
        return labelled(self._model, self._trend, "trend")

    @property
    def bse(self) -> pd.Series:
        """The standard errors of the cycle. In a model of logs they are those of its logarithm."""
        return pd.Series(self._errors, self._model.observed.index, name="std_err", copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return pointwise intervals for the cycle.

        Parameters
        ----------
        alpha : float
            One minus the coverage.

        Returns
        -------
        DataFrame
            The ``lower`` and ``upper`` limits at each date.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> gdp = 100 * np.log(macrodata.load_pandas().data["realgdp"])
        >>> gap = gm.GLCM.from_arima(gdp, (2, 1, 0), trend="t").fit().cycle()
        >>> gap.conf_int().tail(1).round(1)
             lower  upper
        202   -4.6   -0.6
        """
        return limits(self._model, Estimate(self._values, self._errors), alpha)

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the columns ``trend``, ``cycle``, ``std_err``, ``lower`` and ``upper``.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> gdp = 100 * np.log(macrodata.load_pandas().data["realgdp"])
        >>> gap = gm.GLCM.from_arima(gdp, (2, 1, 0), trend="t").fit().cycle()
        >>> gap.to_frame().tail(1).round(1)
             trend  cycle  std_err  lower  upper
        202  949.8   -2.6      1.0   -4.6   -0.6
        """
        return pd.concat([self.trend, self.cycle, self.bse, self.conf_int(alpha)], axis=1)

    def summary(self) -> Summary:
        """Return the definition of the cycle, and its latest values.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> gdp = 100 * np.log(macrodata.load_pandas().data["realgdp"])
        >>> gap = gm.GLCM.from_arima(gdp, (2, 1, 0), trend="t").fit().cycle()
        >>> print(gap.summary())  # doctest: +ELLIPSIS
        Cycle
        ...
        """
        model = self._model
        frame = for_display(self.to_frame().rename(columns={"std_err": "std err"}), 0.05)
        notes = [f"The cycle is {self._definition}. The model is {model.label}.", KNOWN_SPECTRUM]
        if model.log:
            notes.insert(1, "The cycle is a factor, and its standard error is that of its log.")
        return Summary(
            "Cycle",
            facts_of(model),
            {"The last periods": latest(model, dict(frame))},
            notes + self._notes,
        )

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot the cycle with its band.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the band.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> gdp = 100 * np.log(macrodata.load_pandas().data["realgdp"])
        >>> gap = gm.GLCM.from_arima(gdp, (2, 1, 0), trend="t").fit().cycle()
        >>> figure = gap.plot()
        """
        fig, ax = plots.single_panel(ax)
        times, name = time_axis(ax, self._model.observed.index), self._model.observed.name
        (line,) = ax.plot(times, self.cycle.to_numpy(), linewidth=1.2, label="Cycle")
        band = self.conf_int(alpha)
        plots.draw_band(ax, times, band, f"{plots.level(alpha)} band", line.get_color())
        ax.axhline(self._model.in_units(0.0), color="black", linewidth=0.6)
        ax.set_ylabel(f"{plots.plain(name)} {'over' if self._model.log else 'less'} its trend")
        plots.legend(ax)
        return fig
