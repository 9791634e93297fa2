"""The forecasts of a backtest, and their scores."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_choice, as_int
from gacvmodels.core.input.series import TimeSeries
from gacvmodels.core.times.spacing import describe, period_unit
from gacvmodels.core.typing import Array, Figure
from gacvmodels.evaluation.adapters import ALPHA
from gacvmodels.evaluation.diebold_mariano import DieboldMarianoTest
from gacvmodels.evaluation.schedule import Schedule
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary
from gacvmodels.report.time_axis import draw_series, time_axis

_LOSSES = {"squared": np.square, "absolute": np.abs}
#: The lag of the naive forecast that scales the MASE, where it is not 1.
_SEASONS = {"months": 12, "quarters": 4}
_SCORES = ["rmse", "mae", "mase", "bias", "coverage", "interval_score"]
#: The summary shows at most this many horizons.
_SHOWN_HORIZONS = 3


class Backtest(Summarised):
    """The forecasts of several models from many origins. Returned by `gacvmodels.backtest`.

    An origin is labelled by the period before its first forecast. Every score uses the origins at
    which all the models gave a forecast. A model that gave none at all is left out of them.
    """

    _stored: ClassVar = {
        "series": "_series",
        "start": "_start",
        "window": "_window",
        "refit": "_refit",
        "has_exog": "_has_exog",
        "names": "_names",
        "forecasts": "_forecasts",
        "failures": "_failures",
    }

    def __init__(
        self,
        schedule: Schedule,
        names: list[str],
        forecasts: Array,
        failures: list[tuple[str, int, str]],
    ) -> None:
        self._series, self._start = schedule.series, schedule.start
        self._window, self._refit = schedule.window, schedule.refit
        self._has_exog = schedule.exog is not None
        # The axes are the model, the origin, the horizon, and (forecast, lower, upper).
        self._names, self._forecasts, self._failures = names, forecasts, failures

    @property
    def failures(self) -> pd.DataFrame:
        """A row for each failure to forecast: ``model``, ``origin`` and ``message``."""
        frame = pd.DataFrame(self._failures, columns=["model", "origin", "message"])
        return frame.assign(origin=self._origins[frame["origin"].to_numpy(dtype=int)])

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each model, origin and horizon, up to the end of the series.

        The columns are ``forecast``, ``actual``, ``error`` (the actual value less the forecast),
        and the 95% limits ``lower`` and ``upper``. A value is NaN where the series is missing,
        the model failed, or it gives no intervals.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> models = {"AR(1)": lambda y: gm.GLCM.from_arima(y, (1, 0, 0)).fit()}
        >>> race = gm.backtest(y, models, start=-12, refit=0)
        >>> race.to_frame().head(2).round()
                              forecast  actual  error  lower   upper
        model origin horizon
        AR(1) 1958   1           925.0   975.0   50.0  638.0  1212.0
              1959   1           952.0   815.0 -137.0  666.0  1239.0
        """
        inside = np.broadcast_to(self._targets < self._series.nobs, self._forecasts.shape[:3])
        model, origin, step = np.nonzero(inside)
        index = pd.MultiIndex.from_arrays(
            [pd.Index(self._names)[model], self._origins[origin], step + 1],
            names=["model", "origin", "horizon"],
        )
        forecast, lower, upper = self._forecasts[inside].T
        actual = self._actual[origin, step]
        columns = {"forecast": forecast, "actual": actual, "error": actual - forecast}
        return pd.DataFrame(columns | {"lower": lower, "upper": upper}, index)

    def accuracy(self) -> pd.DataFrame:
        """Return the scores of each model at each horizon.

        Returns
        -------
        DataFrame
            Indexed by model and horizon. ``rmse``, ``mae`` and ``bias`` are the root mean square,
            the mean absolute value and the mean of the errors, so a positive bias means forecasts
            that are too low. ``mase`` is ``mae`` over the mean absolute change before `start`,
            taken over a year in monthly and quarterly data and otherwise over one period.
            ``coverage`` is the share of values inside the 95% intervals. ``interval_score`` is
            their mean width plus 40 times the mean distance by which they miss. These two are NaN
            for a model without intervals.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> models = {
        ...     "AR(1)": lambda y: gm.GLCM.from_arima(y, (1, 0, 0)).fit(),
        ...     "IMA(1,1)": lambda y: gm.GLCM.from_arima(y, (0, 1, 1)).fit(),
        ... }
        >>> race = gm.backtest(y, models, start=-12, refit=0)
        >>> race.accuracy()[["rmse", "mae"]].round()
                           rmse    mae
        model    horizon
        AR(1)    1        139.0  122.0
        IMA(1,1) 1        134.0  110.0
        """
        actual, shared, (scale, _) = self._actual, self._shared, self._naive_error()
        counts = np.where(shared.any(axis=0), shared.sum(axis=0), np.nan)

        def mean(values: Array) -> Array:
            return np.where(shared, values, 0.0).sum(axis=0) / counts

        tables = {}
        for name in self._working:
            forecast, lower, upper = np.moveaxis(self._forecasts[self._names.index(name)], -1, 0)
            error = actual - forecast
            miss = np.maximum(np.maximum(lower - actual, actual - upper), 0.0)
            scores = [
                np.sqrt(mean(error**2)),
                mean(np.abs(error)),
                mean(np.abs(error)) / scale,
                mean(error),
                mean(1 - np.sign(miss)),
                mean(upper - lower + 2 / ALPHA * miss),
            ]
            horizons = pd.RangeIndex(1, self._horizon + 1)
            tables[name] = pd.DataFrame(np.column_stack(scores), horizons, _SCORES)
        return pd.concat(tables, names=["model", "horizon"])

    def losses(self, horizon: int = 1, *, loss: str = "squared") -> pd.DataFrame:
        """Return the losses at the shared origins, as ``arch.bootstrap.MCS`` takes them.

        Parameters
        ----------
        horizon : int
            How many periods ahead.
        loss : {"squared", "absolute"}
            The function of the errors.

        Returns
        -------
        DataFrame
            A row for each origin, and a column for each model.
        """
        losses = self._losses(self._working, horizon, loss)
        columns = pd.Index(self._working, name="model")
        return pd.DataFrame(losses.T, self._origins, columns).dropna()

    def compare(
        self, first: str, second: str, *, horizon: int = 1, loss: str = "squared"
    ) -> DieboldMarianoTest:
        """Test whether two models forecast equally well. They must not be nested.

        Parameters
        ----------
        first, second : str
            Their names. A negative statistic favours the first.
        horizon : int
            How many periods ahead.
        loss : {"squared", "absolute"}
            The function of the errors whose means are compared.

        Returns
        -------
        DieboldMarianoTest

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> models = {
        ...     "AR(1)": lambda y: gm.GLCM.from_arima(y, (1, 0, 0)).fit(),
        ...     "IMA(1,1)": lambda y: gm.GLCM.from_arima(y, (0, 1, 1)).fit(),
        ... }
        >>> race = gm.backtest(y, models, start=-12, refit=0)
        >>> print(round(race.compare("AR(1)", "IMA(1,1)").pvalue, 1))
        0.6
        """
        for name in (first, second):
            if name not in self._names:
                known = ", ".join(map(repr, self._names))
                raise ValueError(f"No model is named {name!r}. Choose from {known}.")
            if name not in self._working:
                raise ValueError(f"{name!r} failed at every origin. See .failures for the causes.")
        if first == second:
            raise ValueError(f"Both models are {first!r}. Name two different ones.")
        losses = self._losses([first, second], horizon, loss)
        return DieboldMarianoTest(
            losses, (first, second), int(horizon), loss.lower(), self._series.sample()
        )

    def summary(self) -> Summary:
        """Return the design of the backtest, the scores at a few horizons, and any failures.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> models = {"AR(1)": lambda y: gm.GLCM.from_arima(y, (1, 0, 0)).fit()}
        >>> race = gm.backtest(y, models, start=-12, refit=0)
        >>> print(race.summary())  # doctest: +ELLIPSIS
        Backtest
        ...
        """
        sample, origins = self._series.sample(), len(self._origins)
        refits = {0: "never", 1: "at every origin"}
        facts = sample.facts() | {
            "No. Origins": origins,
            "First forecast": describe(self._series.index[self._start], sample.unit),
            "Horizon": self._horizon,
            "Window": "expanding" if self._window is None else f"rolling, {self._window}",
            "Refit": refits.get(self._refit, f"every {self._refit} origins"),
        }
        accuracy, counts = self.accuracy(), self._shared.sum(axis=0)
        shown = np.unique(np.linspace(1, self._horizon, _SHOWN_HORIZONS, dtype=int))
        tables = {
            f"Horizon {step}, {counts[step - 1]} origins": accuracy.xs(step, level="horizon")
            for step in shown
        }
        return Summary("Backtest", facts, tables, self._notes(len(shown)))

    def plot(self, horizon: int = 1, *, fig: Figure | None = None) -> Figure:
        """Plot the forecasts, the running sum of their squared errors, and the RMSE by horizon.

        Parameters
        ----------
        horizon : int
            How many periods ahead the first two panels look. The third is drawn if the backtest
            has several horizons.
        fig : Figure, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> models = {"AR(1)": lambda y: gm.GLCM.from_arima(y, (1, 0, 0)).fit()}
        >>> race = gm.backtest(y, models, start=-12, refit=0)
        >>> figure = race.plot()
        """
        losses = self._losses(self._working, horizon, "squared")
        fig, axes = plots.stacked_panels(fig, 2 if self._horizon == 1 else 3)
        first = self._start + horizon - 1
        count = self._series.nobs - first
        for ax in axes[:2]:
            times = time_axis(ax, self._series.index)[first:]
        draw_series(axes[0], times, self._series.values[first:], color="black", label="Actual")
        rmse = self.accuracy()["rmse"].unstack("model")
        for number, name in enumerate(self._working):
            style: dict[str, Any] = {"color": f"C{number}", "lw": 1.1, "label": plots.plain(name)}
            forecasts = self._forecasts[self._names.index(name), :count, horizon - 1, 0]
            draw_series(axes[0], times, forecasts, **style)
            axes[1].plot(times, np.nancumsum(losses[number, :count]), **style)
            if self._horizon > 1:
                axes[2].plot(rmse.index, rmse[name], marker="o", markersize=3, **style)
        axes[0].set(title=f"Forecasts at horizon {horizon}", ylabel=plots.plain(self._series.name))
        axes[1].set(ylabel="Sum of squared errors", xlim=axes[0].get_xlim())
        if self._horizon > 1:
            axes[2].set(xlabel="Horizon", ylabel="RMSE")
            axes[2].locator_params(axis="x", integer=True)
        plots.legend(axes[0], loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return fig

    @property
    def _horizon(self) -> int:
        return self._forecasts.shape[2]

    @property
    def _origins(self) -> pd.Index:
        return self._series.index.to_flat_index()[self._start - 1 : -1].rename("origin")

    @property
    def _targets(self) -> Array:
        """The position that is forecast, for each origin and horizon."""
        return np.add.outer(np.arange(self._start, self._series.nobs), np.arange(self._horizon))

    @property
    def _actual(self) -> Array:
        return np.r_[self._series.values, np.full(self._horizon, np.nan)][self._targets]

    @property
    def _working(self) -> list[str]:
        """The models that gave any forecast."""
        gave_one = np.isfinite(self._forecasts[..., 0]).any(axis=(1, 2))
        return [name for name, works in zip(self._names, gave_one, strict=True) if works]

    def _errors(self, names: list[str]) -> Array:
        return self._actual - self._forecasts[[self._names.index(name) for name in names], ..., 0]

    @property
    def _shared(self) -> Array:
        """For each origin and horizon, whether every working model has an error there."""
        return np.isfinite(self._errors(self._working)).all(axis=0)

    def _losses(self, names: list[str], horizon: int, loss: str) -> Array:
        """Return a row of losses for each model, with NaN at the origins that are not shared."""
        function = _LOSSES[as_choice(loss, "loss", _LOSSES)]
        if as_int(horizon, "horizon", 1) > self._horizon:
            raise ValueError(
                f"horizon={horizon} is beyond this backtest's, which is {self._horizon}. Lower it, "
                f"or run backtest with horizon={horizon}."
            )
        return function(np.where(self._shared, self._errors(names), np.nan)[..., horizon - 1])

    def _naive_error(self) -> tuple[float, int]:
        """Return the scale of the MASE, which is NaN if there is none, and its lag."""
        known = self._series.values[: self._start]
        for lag in (_SEASONS.get(period_unit(self._series.index), 1), 1):
            changes = np.abs(known[lag:] - known[:-lag])
            if np.nansum(changes) > 0:
                return float(np.nanmean(changes)), lag
        return np.nan, 1

    def _notes(self, shown: int) -> list[str]:
        scale, lag = self._naive_error()
        mase = f"mase is mae over the mean absolute change at lag {lag} before the first forecast."
        if np.isnan(scale):
            mase = "There is no mase, since the series does not change before the first forecast."
        notes = [
            f"An error is the actual value less the forecast. {mase} Intervals are at "
            f"{plots.level(ALPHA)}, and a lower interval_score is better.",
            "compare() tests whether two models differ by more than chance.",
        ]
        if shown < self._horizon:
            notes.append("accuracy() gives the scores at every horizon.")
        if self._has_exog:
            notes.append("Forecasts that use exog were given its actual later values.")
        if holes := int(np.isnan(self._series.values[self._start :]).sum()):
            notes.append(f"The series is missing in {holes} of the periods, which are not scored.")
        for name in self._working:
            given = np.isfinite(self._forecasts[self._names.index(name)])
            if (given[..., 0] & ~given.all(axis=-1)).any():
                notes.append(f"{name!r} lacks intervals, so it has no coverage or interval_score.")
        if self._failures:
            notes += describe_failures(self.failures, len(self._origins), self._series)
            notes.append("The scores use the origins that the working models share.")
        return notes


def describe_failures(failures: pd.DataFrame, origins: int, series: TimeSeries) -> list[str]:
    """Return a sentence for each model that failed: how often, and the first error."""
    return [
        f"{name!r} failed at {len(rows)} of {origins} origins, first at "
        f"{describe(rows['origin'].iloc[0], period_unit(series.index))} with "
        f"{rows['message'].iloc[0].rstrip('. ')}."
        for name, rows in failures.groupby("model", sort=False)
    ]
