"""The plots of a fitted model."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.arguments import as_int, default_lags
from gacvmodels.core.input.series import TimeSeries
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import period_unit
from gacvmodels.core.typing import Array, Axes, Figure
from gacvmodels.diagnostics.gof import SpectralGOF
from gacvmodels.identify.correlogram import RobustACF
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.data.holes import filled
from gacvmodels.models.data.labels import extended_index, locate
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.prediction.forecast import Forecast
from gacvmodels.models.results.coefficients import density_band
from gacvmodels.models.results.peaks import MOST_NAMED, format_period, tested_peaks
from gacvmodels.models.results.slope import search_grid
from gacvmodels.report import plots
from gacvmodels.report.time_axis import draw_series, time_axis

_PERIODOGRAM = "Periodogram"
_MANY_PEAKS = 12
#: The correlogram of a seasonal model covers two cycles, unless that takes more lags than this.
_MOST_LAGS = 60
#: The number of dates from which the pace of an irregular calendar is taken.
_RECENT = 100


def plot_spectrum(fitted: FittedModel, alpha: float, x: str, log: bool, ax: Axes | None) -> Figure:
    """Draw the fitted density, its band and its peaks, over the periodogram if there are data."""
    sample = fitted.outline.sample
    axis, peaks = plots.FrequencyAxis(x, sample.unit), tested_peaks(fitted)
    first = 2 * np.pi / fitted.likelihood.nobs
    peaks = peaks[(peaks["frequency"] >= first) & (peaks["pvalue"] < alpha)]
    freq = np.union1d(search_grid(fitted), np.geomspace(first, 1, 200))
    freq = freq[freq >= first]
    density, band = fitted.fit.spectrum.density(freq), density_band(fitted, pd.Index(freq), alpha)

    fig, ax = plots.single_panel(ax)
    earlier = ax.get_ylim() if ax.has_data() else None
    ax.set_yscale("log" if log else "linear")
    ordinates = _draw_periodogram(ax, fitted, axis)
    (line,) = ax.plot(axis(freq), density, label=fitted.label)
    plots.draw_band(ax, axis(freq), band, f"{plots.level(alpha)} band", line.get_color())
    bottom, ceiling = _density_limits(density, ordinates, log)
    # Seasonal peaks leave no corner free for the legend.
    crowded = bool(fitted.specification.seasonal)
    room = 0.35 if crowded else 0.08
    top = ceiling * (ceiling / bottom) ** room if log else ceiling * (1 + room)
    if earlier is not None:
        bottom, top = min(bottom, earlier[0]), max(top, earlier[1])
    ax.set(ylabel="Spectral density", ylim=(bottom, top), title=_spectrum_title(fitted))

    peaks = peaks.assign(x=axis(peaks["frequency"]), y=peaks["density"].clip(upper=ceiling))
    # The periods of several models would print over each other.
    _mark_peaks(ax, peaks, line.get_color(), named=earlier is None)
    axis.label(ax)
    if crowded:
        plots.legend(ax, fontsize="small", loc="upper center", ncols=2, columnspacing=1.0)
    else:
        plots.legend(ax, fontsize="small", loc="best")
    return fig


def _mark_peaks(ax: Axes, peaks: pd.DataFrame, color: Any, named: bool) -> None:
    """Put a dot on each peak, and if `named` the period beside the highest ones."""
    if peaks.empty:
        return
    many = len(peaks) > _MANY_PEAKS
    style: dict[str, Any] = {"markersize": 2 if many else 6, "markeredgecolor": "black"}
    ax.plot(peaks["x"], peaks["y"], "o", color=color, label="Significant peak", **style)
    if named:
        for _, peak in peaks.head(1 if many else MOST_NAMED).iterrows():
            text = format_period(peak["period"])
            ax.annotate(text, (peak["x"], peak["y"]), (6, 3), textcoords="offset points")


def _draw_periodogram(ax: Axes, fitted: FittedModel, axis: plots.FrequencyAxis) -> Array | None:
    """Draw the periodogram unless the axes have it already, and return its ordinates."""
    likelihood = fitted.likelihood
    if likelihood.observed is None:
        return None
    errors = likelihood.data.differencing.apply(filled(fitted.forecaster.errors))
    periodogram = likelihood.periodogram_of(errors)
    drawn = [line.get_ydata() for line in ax.lines if line.get_label() == _PERIODOGRAM]
    if not any(np.array_equal(ordinates, periodogram.density) for ordinates in drawn):
        plots.draw_ordinates(ax, axis(periodogram.frequencies), periodogram.density, _PERIODOGRAM)
    return periodogram.density


def _density_limits(density: Array, ordinates: Array | None, log: bool) -> tuple[float, float]:
    """Return vertical limits that tiny ordinates, zeros and poles of the density do not set."""
    density = density[np.isfinite(density) & (density > 0)]
    low, high = np.quantile(density, 0.05) / 3, density.max()
    if ordinates is not None:
        low = min(low, np.quantile(ordinates[ordinates > 0], 0.1))
        high = np.clip(high, ordinates.max(), 10 * ordinates.max())
    return (low if log else 0.0), high


def _modelled_name(fitted: FittedModel) -> str:
    """Return the name of the series, or of its logarithm if that is what is modelled."""
    name = plots.plain(fitted.outline.sample.name)
    return f"log {name}" if fitted.specification.log else name


def _spectrum_title(fitted: FittedModel) -> str:
    """Return the name of the series whose spectrum is modelled."""
    spec, title = fitted.specification, _modelled_name(fitted)
    if set(spec.regressors) - {"const", "drift", "Intercept"}:
        title += " less its regression"
    if spec.differences:
        title += f", differenced {Differencing(spec.differences).describe()}"
    return title


def plot_responses(
    fitted: FittedModel, table: pd.DataFrame, cumulative: bool, alpha: float, ax: Axes | None
) -> Figure:
    """Draw an estimate table of impulse responses."""
    fig, ax = plots.single_panel(ax)
    lags, marker = table.index.to_numpy(), "o" if len(table) <= _MOST_LAGS else ""
    (line,) = ax.plot(lags, table["estimate"], marker=marker, markersize=3, label=fitted.label)
    band = table[["lower", "upper"]]
    plots.draw_band(ax, lags, band, f"{plots.level(alpha)} band", line.get_color())
    ax.axhline(0, color="black", linewidth=0.6)
    unit = fitted.outline.sample.unit
    ax.set(title=_modelled_name(fitted), xlabel=f"Time since a unit innovation ({unit})")
    ax.set_ylabel("Cumulative response" if cumulative else "Response")
    ax.locator_params(axis="x", integer=True)
    plots.legend(ax, fontsize="small", loc="best")
    return fig


def plot_diagnostics(
    fitted: FittedModel, test: SpectralGOF, nlags: int | None, fig: Figure | None
) -> Figure:
    """Draw four checks of the standardised residuals."""
    resid = pd.Series(fitted.forecaster.standardised, fitted.likelihood.data.series.index)
    shocks = fitted.forecaster.shocks
    # Zeros in the holes keep the other residuals at their true distances.
    in_place = resid.loc[resid.notna().cummax().to_numpy()].fillna(0.0).to_numpy()
    if nlags is None:
        nlags = _correlogram_lags(fitted, in_place.size)
    correlogram = RobustACF(in_place, nlags=nlags)
    fig, (series, quantiles, lags, fit) = plots.panels(fig, 2, 2)
    draw_series(series, time_axis(series, resid.index), resid.to_numpy(), linewidth=0.7)
    series.axhline(0, color="black", linewidth=0.6)
    series.set(title="Standardised residuals", ylabel="Standard deviations")

    normal = special.ndtri((np.arange(shocks.size) + 0.5) / shocks.size)
    quantiles.plot(normal, np.sort(shocks), ".", markersize=3, rasterized=resid.size > 20_000)
    quantiles.axline((0, 0), slope=1, color="black", linewidth=0.6)
    quantiles.set(title="Normal Q-Q plot", xlabel="Normal quantile", ylabel="Residual quantile")

    if fitted.fit.options.robust:
        band = correlogram.bands().iloc[:, :2]
        plots.draw_band(lags, band.index, band, "Robust 95% band")
        plots.draw_lags(lags, correlogram.acf.loc[1:], "Autocorrelation")
        plots.legend_above(lags)
    else:
        correlogram.plot(ax=lags)
    lags.set_title("Residual autocorrelations")
    test.plot(ax=fit)
    return fig


def _correlogram_lags(fitted: FittedModel, nobs: int) -> int:
    """Return the usual number of lags, or more to show the seasonal ones."""
    periods = [season.period for season in fitted.specification.seasonal]
    seasonal = [k * period + 1 for period in periods for k in (1, 2) if k * period < _MOST_LAGS]
    return min(max([default_lags(nobs), *seasonal]), nobs // 4)


def plot_forecast(
    series: TimeSeries,
    forecast: Forecast,
    alpha: float,
    history: int | None,
    ax: Axes | None,
) -> Figure:
    """Draw the end of the series and the forecasts."""
    mean, band = forecast.predicted_mean, forecast.conf_int(alpha)
    shown = max(5 * mean.size, 50) if history is None else as_int(history, "history")
    past = slice(max(series.nobs - shown, 0), series.nobs)
    fig, ax = plots.single_panel(ax)
    times = _forecast_axis(ax, series.index, mean.size)
    draw_series(ax, times[past], series.values[past], color="0.25", linewidth=1, label="Observed")

    future, path = np.arange(series.nobs, times.size), np.r_[series.values, mean.to_numpy()]
    drawn = future
    if shown:
        drawn = np.r_[np.flatnonzero(~np.isnan(series.values))[-1], future]
    ax.plot(times[drawn], path[drawn], color="C0", label="Forecast")
    _draw_intervals(ax, times[future], path[future], band, alpha)
    ax.set_ylabel(plots.plain(series.name))
    plots.legend(ax)
    return fig


def plot_predict(
    series: TimeSeries, prediction: Forecast, start: Any, alpha: float, ax: Axes | None
) -> Figure:
    """Draw the predictions from `start` on, over the observations of the same periods."""
    mean, band = prediction.predicted_mean.to_numpy(), prediction.conf_int(alpha)
    first = 0 if start is None else locate(series.index, start, "start")
    stop = first + mean.size
    fig, ax = plots.single_panel(ax)
    if stop > series.nobs:
        times = _forecast_axis(ax, series.index, stop - series.nobs)[first:]
    else:
        times = time_axis(ax, series.index)[first:stop]
    if (observed := series.values[first:stop]).size:
        style = {"color": "0.25", "linewidth": 1, "label": "Observed"}
        draw_series(ax, times[: observed.size], observed, **style)
    draw_series(ax, times, mean, color="C0", label="Prediction")
    _draw_intervals(ax, times, mean, band, alpha)
    ax.set_ylabel(plots.plain(series.name))
    plots.legend(ax)
    return fig


def _draw_intervals(ax: Axes, times: Any, mean: Array, band: pd.DataFrame, alpha: float) -> None:
    label = f"{plots.level(alpha)} interval"
    if mean.size == 1:  # a band would have no width
        lower, upper = band.to_numpy().T
        ax.vlines(times, lower, upper, "C0", alpha=0.3, linewidth=6, label=label)
        ax.plot(times, mean, "o", color="C0")
    else:
        plots.draw_band(ax, times, band, label)


def _forecast_axis(ax: Axes, index: pd.Index, steps: int) -> Any:
    """Label the axis, and return the positions of the sample and the forecasts.

    Dates without a regular calendar go on by weekdays if they are trading days, and otherwise at
    their recent pace.
    """
    extended, dates = extended_index(index, steps), as_times(index)
    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    continued = not extended.equals(pd.RangeIndex(len(extended)))
    if continued or not isinstance(dates, pd.DatetimeIndex):
        return time_axis(ax, extended)
    dates = dates.tz_localize(None)
    if period_unit(index) == "trading days":
        future = pd.bdate_range(dates[-1] + pd.offsets.BDay(), periods=steps, normalize=False)
    else:
        recent = dates[-_RECENT:]
        pace = (recent[-1] - recent[0]) / (len(recent) - 1)
        future = pd.DatetimeIndex([dates[-1] + pace * ahead for ahead in range(1, steps + 1)])
    times = time_axis(ax, pd.DatetimeIndex(np.r_[dates.to_numpy(), future.to_numpy()]))
    ax.set_xlabel("Date (approximate for the forecasts)")
    return times
