"""One-step errors and forecasts of several series."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import signal

from gacvmodels.core.input.series import TimeSeries
from gacvmodels.core.times.spacing import describe_all
from gacvmodels.core.typing import Array, Figure
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.prediction.forecast import Forecast
from gacvmodels.models.results import plots as single
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary, for_display
from gacvmodels.vector.columns import Columns, position_of
from gacvmodels.vector.glcm.influence import WhitenedModel
from gacvmodels.vector.glcm.responses import first_lags


def _filtered(weights: Array, values: Array) -> Array:
    """Return ``Σ weights[j] @ values[t - j]``, with zeros before the first value."""
    sums = [
        signal.fftconvolve(row[: len(values)], values, axes=0)[: len(values)].sum(axis=1)
        for row in weights.swapaxes(0, 1)
    ]
    return np.column_stack(sums)


def one_step_errors(model: WhitenedModel, deviations: Array) -> Array:
    """Return the errors of standardised series, which are taken to be zero before the start."""
    return _filtered(model.colour @ model.wold.ar @ np.linalg.inv(model.colour), deviations)


def predict(
    model: WhitenedModel, deviations: Array, steps: int, diff: int, has_mean: bool
) -> tuple[Array, Array]:
    """Return forecasts of the standardised deviations, and the standard errors of the levels.

    The errors include that of an estimated mean, which as a drift grows with the horizon.
    """
    colour, wold, nobs = model.colour, model.wold, len(deviations)
    weights = colour @ wold.ma @ np.linalg.inv(colour)

    def ahead(past: Array) -> Array:
        errors = np.pad(one_step_errors(model, past), [(0, steps), (0, 0)])
        return _filtered(weights, errors)[nobs:]

    impact = colour @ np.linalg.cholesky(wold.sigma)
    integrate = Differencing((1,) * diff).integrate
    responses = integrate((first_lags(weights, steps) @ impact).T)
    variances = np.square(responses).sum(axis=0).cumsum(axis=1)
    if has_mean:
        for shift in (weights[:nobs].sum(axis=0) @ impact).T / np.sqrt(nobs):
            variances += np.square(integrate((shift - ahead(np.tile(shift, (nobs, 1)))).T))
    return ahead(deviations), np.sqrt(variances.T)


class VectorForecast(Summarised):
    """Forecasts of several series. Returned by `VectorGLCMResults.get_forecast`.

    Indexing it by a name gives the forecasts of that series, as `GLCM` would return them.
    """

    _stored: ClassVar = {"mean": "_mean", "bse": "_bse", "index": "_index", "names": "_names"}
    _NOTE = "The standard errors allow for any estimated mean, and take the coefficients as known."

    def __init__(self, mean: Array, bse: Array, index: pd.Index, names: tuple[str, ...]) -> None:
        self._mean, self._bse, self._index, self._names = mean, bse, index, names

    def __getitem__(self, name: str | int) -> Forecast:
        at = position_of(self._names, name)
        return Forecast(self._mean[:, at], self._bse[:, at], self._index, self._names[at], [])

    @property
    def predicted_mean(self) -> pd.DataFrame:
        """The forecasts, with a column for each series."""
        return pd.DataFrame(self._mean, self._index, list(self._names), copy=True)

    @property
    def se_mean(self) -> pd.DataFrame:
        """The standard deviations of the forecasts' errors."""
        return pd.DataFrame(self._bse, self._index, list(self._names), copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return normal prediction intervals, in the columns ``lower x``, ``upper x`` and so on.

        Parameters
        ----------
        alpha : float
            One minus the coverage of each interval.
        """
        return pd.concat([self[name].conf_int(alpha) for name in self._names], axis=1)

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return each series' ``summary_frame``, indexed by series and then by period.

        Parameters
        ----------
        alpha : float
            One minus the coverage of each interval.
        """
        frames = {name: self[name].summary_frame(alpha) for name in self._names}
        return pd.concat(frames, names=["series"])

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the forecasts as a summary, with a table for each series.

        Parameters
        ----------
        alpha : float
            One minus the coverage of each interval.
        """
        frames = {}
        for name in self._names:
            frame = self[name].summary_frame(alpha).set_axis(describe_all(self._index))
            frame.columns = ["mean", "std err", "lower", "upper"]
            frames[name] = for_display(frame, alpha)
        facts = {"Series": ", ".join(self._names), "No. Predictions": len(self._index)}
        return Summary("Predictions", facts, frames, [self._NOTE])


def plot_forecast(
    levels: Columns, forecast: VectorForecast, alpha: float, history: int | None, fig: Figure | None
) -> Figure:
    """Draw the end of each series and its forecasts, one above the other."""
    fig, axes = plots.stacked_panels(fig, len(levels.names))
    for ax, name, values in zip(axes, levels.names, levels.values.T, strict=True):
        series = TimeSeries(values, levels.index, name)
        single.plot_forecast(series, forecast[name], alpha, history, ax)
    for ax in axes[1:]:
        ax.legend().remove()
    return fig
