"""The forecasts of an average of models."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.auto.mixture import Mixture
from gacvmodels.core.arguments import as_float, as_int, as_length
from gacvmodels.core.series import TimeSeries
from gacvmodels.core.timeindex import describe_all
from gacvmodels.models.data.labels import extended_index, locate
from gacvmodels.models.results.forecast import Forecast
from gacvmodels.models.results.plots import _time_axis
from gacvmodels.report import plots
from gacvmodels.report.summary import Summary, for_display

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NOTE = (
    "The forecast is the median of the models' pooled predictions, and the limits are its "
    "quantiles, so they need not be symmetric. The standard error is half the width of the 68.3% "
    "interval. All allow for the uncertainty of the parameters and of the model."
)


class AveragedForecast(Forecast):
    """A `Forecast` whose centre and limits are quantiles of a mixture of predictions."""

    _stored: ClassVar = {"mixture": "_mixture"}

    def __init__(self, mixture: Mixture, index: pd.Index, name: str) -> None:
        below, median, above = mixture.quantiles(special.ndtr([-1.0, 0.0, 1.0]))
        super().__init__(median, (above - below) / 2, index, name, [_NOTE])
        self._mixture = mixture

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the columns ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        """
        tail = as_float(alpha, "alpha", 1e-12, 1) / 2
        lower, upper = self._mixture.quantiles(np.array([tail, 1 - tail]))
        return super().summary_frame(alpha).assign(mean_ci_lower=lower, mean_ci_upper=upper)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the forecasts as a summary.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        """
        frame = self.summary_frame(alpha).set_axis(describe_all(self._index))
        frame.columns = ["median", "std err", "lower", "upper"]
        facts = {"Series": self._name, "No. Predictions": len(frame)}
        return Summary("Averaged Forecasts", facts, {"": for_display(frame, alpha)}, self._notes)


def count_steps(index: pd.Index, steps: Any) -> int:
    """Return the number of periods to forecast, which may be given by the last date."""
    if isinstance(steps, numbers.Number):
        return as_length(steps, "steps", 1)
    count = locate(index, steps, "steps") + 1 - len(index)
    if count < 1:
        raise ValueError(f"steps={steps!r} is within the sample. Give a later date.")
    return count


def plot_forecast(
    series: TimeSeries, forecast: Forecast, alpha: float, history: int | None, ax: Axes | None
) -> Figure:
    """Draw the end of the series and the forecasts."""
    median = forecast.predicted_mean.to_numpy()
    shown = max(5 * median.size, 50) if history is None else as_int(history, "history")
    fig, ax = plots.single_panel(ax)
    past, future = np.split(
        _time_axis(ax, extended_index(series.index, median.size)), [series.nobs]
    )
    first = max(series.nobs - shown, 0)
    ax.plot(past[first:], series.values[first:], color="0.25", linewidth=1, label="Observed")
    ax.plot(future, median, "o" if median.size == 1 else "-", color="C0", label="Averaged forecast")
    plots.draw_band(ax, future, forecast.conf_int(alpha), f"{plots.level(alpha)} interval")
    ax.set_ylabel(plots.plain(series.name))
    ax.legend()
    return fig
