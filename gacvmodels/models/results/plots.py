"""The plots of a fitted model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.arguments import as_int
from gacvmodels.core.timeindex import as_times
from gacvmodels.diagnostics.gof import SpectralGOF
from gacvmodels.identify.correlogram import RobustACF
from gacvmodels.models.data.holes import filled
from gacvmodels.models.data.labels import extended_index
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.results.coefficients import density_band
from gacvmodels.models.results.forecast import Forecast
from gacvmodels.report import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_spectrum(fitted: FittedModel, alpha: float, x: str, log: bool, ax: Axes | None) -> Figure:
    """Draw the fitted density and its band, over the periodogram if the data are there."""
    likelihood, sample = fitted.likelihood, fitted.outline.sample
    axis = plots.FrequencyAxis(x, sample.unit)
    first = 2 * np.pi / likelihood.nobs
    freq = np.union1d(np.linspace(first, np.pi, 600)[:-1], np.geomspace(first, 1, 200))
    density, band = fitted.fit.spectrum.density(freq), density_band(fitted, pd.Index(freq), alpha)
    fig, ax = plots.single_panel(ax)
    ax.set_yscale("log" if log else "linear")
    if likelihood.observed is not None:
        errors = likelihood.data.differencing.apply(filled(fitted.forecaster.errors))
        periodogram = likelihood.periodogram_of(errors)
        plots.draw_ordinates(ax, axis(periodogram.frequencies), periodogram.density, "Periodogram")
    (line,) = ax.plot(axis(freq), density, label=fitted.label)
    limits = ax.get_ylim()  # beside a unit root the band is too wide to set the scale
    plots.draw_band(ax, axis(freq), band, f"{plots.level(alpha)} band", line.get_color())
    ax.set(ylabel="Spectral density", ylim=limits, title=plots.plain(sample.name))
    axis.label(ax)
    ax.legend()
    return fig


def _time_axis(ax: Axes, index: pd.Index) -> Any:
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

    locator = dates.AutoDateLocator(maxticks=8)
    ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    ax.set_xlabel("Date")
    periods = isinstance(times, pd.PeriodIndex)
    return (times.to_timestamp() if periods else times.tz_localize(None)).to_numpy()


def plot_diagnostics(
    fitted: FittedModel, test: SpectralGOF, nlags: int | None, fig: Figure | None
) -> Figure:
    """Draw four checks of the standardised residuals."""
    resid = pd.Series(fitted.forecaster.standardised, fitted.likelihood.data.series.index)
    shocks = fitted.forecaster.shocks
    correlogram = RobustACF(shocks, nlags=nlags)
    fig, (series, quantiles, lags, fit) = plots.panels(fig, 2, 2)
    series.plot(_time_axis(series, resid.index), resid.to_numpy(), linewidth=0.7)
    series.axhline(0, color="black", linewidth=0.6)
    series.set(title="Standardised residuals", ylabel="Standard deviations")

    normal = special.ndtri((np.arange(shocks.size) + 0.5) / shocks.size)
    quantiles.plot(normal, np.sort(shocks), ".", markersize=3, rasterized=resid.size > 20_000)
    quantiles.axline((0, 0), slope=1, color="black", linewidth=0.6)
    quantiles.set(title="Normal Q-Q plot", xlabel="Normal quantile", ylabel="Residual quantile")

    correlogram.plot(ax=lags)
    lags.set_title("Residual autocorrelations")
    test.plot(ax=fit)
    return fig


def plot_forecast(
    fitted: FittedModel,
    forecast: Forecast,
    alpha: float,
    history: int | None,
    ax: Axes | None,
) -> Figure:
    """Draw the end of the series and the forecasts."""
    series, mean, band = (
        fitted.likelihood.data.series,
        forecast.predicted_mean,
        forecast.conf_int(alpha),
    )
    shown = max(5 * mean.size, 50) if history is None else as_int(history, "history")
    past = slice(max(series.nobs - shown, 0), series.nobs)
    fig, ax = plots.single_panel(ax)
    times = _time_axis(ax, extended_index(series.index, mean.size))
    ax.plot(times[past], series.values[past], color="0.25", linewidth=1, label="Observed")
    future, marker = times[series.nobs :], "o" if mean.size == 1 else ""
    ax.plot(future, mean.to_numpy(), color="C0", marker=marker, label="Forecast")
    plots.draw_band(ax, future, band, f"{plots.level(alpha)} interval")
    ax.set_ylabel(plots.plain(series.name))
    ax.legend()
    return fig
