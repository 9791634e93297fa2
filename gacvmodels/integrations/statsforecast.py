"""`auto_glcm` with the interface that statsforecast expects of a model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import DeterministicTerm

from gacvmodels.auto.average import Average
from gacvmodels.auto.effects.passes import choose_models
from gacvmodels.auto.effects.pilot import Pilot
from gacvmodels.auto.history import History
from gacvmodels.auto.options import Options
from gacvmodels.auto.periods import as_periods
from gacvmodels.auto.weighting import usable_periods
from gacvmodels.core.arguments import as_float, as_int, as_length, check_memory
from gacvmodels.core.exceptions import DataWarning, GacvWarning, warn
from gacvmodels.core.input.series import MIN_NOBS, as_column, as_floats
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array, Data, Seed
from gacvmodels.models.data.regressors import as_frame, as_matrix
from gacvmodels.terms.collection import Terms, as_terms

Levels = Sequence[float] | None

_NO_DATES = (
    "needs dates, and statsforecast gives its models none. Add the effect to the panel and to X_df "
    "as a column, such as TradingDays().in_sample(dates), or call auto_glcm on each series. "
    "outliers=True and Fourier terms need no dates."
)


@dataclass(frozen=True)
class ConstantSeries(Stored, stored_as="AutoConstantSeries"):
    """A series that never changes, which is forecast to stay as it is."""

    value: float
    nobs: int

    def ahead(self, steps: int, exog: Data, probabilities: Array) -> Array:
        """Return the quantiles of the forecasts, a row for each probability."""
        return np.full((probabilities.size, steps), self.value)

    def paths(self, steps: int, exog: Data, count: int, rng: np.random.Generator) -> Array:
        """Return future paths, one in each row."""
        return np.full((count, steps), self.value)

    def in_sample(self, probabilities: Array) -> Array:
        """Return the quantiles of the one-step predictions."""
        return self.ahead(self.nobs, None, probabilities)


@dataclass(frozen=True)
class ModelledSeries(Stored, stored_as="AutoModelledSeries"):
    """An average of models, lined up with the `nobs` rows that statsforecast gave.

    The models' data lack any incomplete rows at either end. `last_exog` holds the regressors of
    those at the end, through which the forecasts must pass.
    """

    average: Average
    nobs: int
    last_exog: Array

    @classmethod
    def of(cls, average: Average, nobs: int, exog: Data) -> ModelledSeries:
        """Keep the regressors of the rows that were trimmed from the end."""
        given = average.history.given
        matrix = np.empty((nobs, 0)) if exog is None else _as_rows(exog)
        return cls(average, nobs, matrix[given.leading + given.nobs :])

    def ahead(self, steps: int, exog: Data, probabilities: Array) -> Array:
        """Return the quantiles of the forecasts, a row for each probability."""
        gap = len(self.last_exog)
        return self.average.ahead(gap + steps, self._future(exog)).quantiles(probabilities)[:, gap:]

    def paths(self, steps: int, exog: Data, count: int, rng: np.random.Generator) -> Array:
        """Draw future paths, one in each row."""
        gap = len(self.last_exog)
        return self.average.paths(gap + steps, self._future(exog), count, rng)[:, gap:]

    def _future(self, exog: Data) -> Array | None:
        """Return the regressors from the end of the models' data."""
        if exog is None:
            return None
        rows = _as_rows(exog)
        return np.vstack([self.last_exog, rows]) if self.last_exog.size else rows

    def in_sample(self, probabilities: Array) -> Array:
        """Return the quantiles of the one-step predictions, with NaN where there are none."""
        given, found = self.average.history.given, np.full((probabilities.size, self.nobs), np.nan)
        rows = slice(given.leading, given.leading + given.nobs)
        found[:, rows] = self.average.one_step().quantiles(probabilities)
        return found


class AutoGLCM(Stored):
    """`auto_glcm` as a model for ``statsforecast.StatsForecast``.

    Its forecasts and intervals are those of `auto_glcm`, except that a constant series is forecast
    to stay constant instead of being refused, and that doubtful data raise no warnings.

    Parameters
    ----------
    season_length : number or sequence of numbers
        The number of observations in a seasonal cycle, or in each of several; 1 for none. A long
        or fractional one can get ``Fourier`` terms, as in `auto_glcm`.
    log, ic, max_order, skip_outlier, outliers
        As in `auto_glcm`.
    deterministic : list of DeterministicTerm or DeterministicProcess, optional
        Terms that count rows, such as ``Fourier``. statsforecast gives its models no dates.
    calendar : bool
        Only False is accepted, for the same reason. Add calendar effects to the panel as columns.
    alias : str
        The name of the model's columns in the output.

    Examples
    --------
    >>> import numpy as np
    >>> from gacvmodels.integrations import AutoGLCM
    >>> y = np.tile([10.0, 20, 30, 40], 10) + np.random.default_rng(0).normal(0, 0.1, 40)
    >>> paths = AutoGLCM(season_length=4).forecast(y, h=4, level=[95])
    >>> list(paths), paths["mean"].round().tolist()
    (['mean', 'lo-95', 'hi-95'], [10.0, 20.0, 30.0, 40.0])
    """

    _stored: ClassVar = {
        "periods": "_periods",
        "options": "_options",
        "terms": "_terms",
        "alias": "alias",
        "prediction_intervals": "_wants_conformal",
        "fitted": "_fitted",
    }

    #: Tells statsforecast to pass the regressors.
    uses_exog = True
    _wants_conformal = False
    _terms = Terms()
    _fitted: ConstantSeries | ModelledSeries | None = None

    def __init__(
        self,
        season_length: float | Sequence[float] = 1,
        *,
        log: bool | str = "auto",
        ic: str = "aicc",
        max_order: int = 3,
        skip_outlier: bool = True,
        deterministic: Any = None,
        calendar: bool | str = False,
        outliers: bool = False,
        alias: str = "AutoGLCM",
    ) -> None:
        # These are checked at once, since a fallback model would hide an error raised by a fit.
        self._periods = as_periods(season_length, pd.RangeIndex(0))
        self._options = Options.of(log, ic, max_order, skip_outlier, calendar, outliers)
        if self._options.calendar:
            raise ValueError(f"calendar={calendar!r} {_NO_DATES}")
        self._terms = Terms(_undated(as_terms(deterministic)))
        self.alias = alias

    def __repr__(self) -> str:
        return self.alias

    @property
    def prediction_intervals(self) -> Any:
        """None, which tells statsforecast that the model gives its own intervals.

        statsforecast sets it to ask for conformal ones, and the forecasts then come with a warning.
        """
        return None

    @prediction_intervals.setter
    def prediction_intervals(self, request: Any) -> None:
        self._wants_conformal = request is not None

    @property
    def model_(self) -> Any:
        """The fit, whose form is private. statsforecast takes its presence to mean "fitted"."""
        if self._fitted is None:
            raise AttributeError(f"{self.alias} has no model_ until fit() is called.")
        return self._fitted

    def new(self) -> AutoGLCM:
        """Return a copy, which can be fitted without changing this model."""
        # copy.copy would go through the storage format, and rebuild any fit.
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def fit(self, y: Data, X: Data = None) -> AutoGLCM:
        """Fit the candidates to one series.

        Parameters
        ----------
        y : array_like
            The series.
        X : array_like, optional
            Its regressors.

        Returns
        -------
        AutoGLCM
            This model.
        """
        self._fitted = self._estimate(y, X)
        return self

    def predict(self, h: int, X: Data = None, level: Levels = None) -> dict[str, Array]:
        """Forecast the series that was fitted.

        Parameters
        ----------
        h : int
            How many periods.
        X : array_like, optional
            The regressors in those periods.
        level : list of float, optional
            The coverage of each interval, in percent.

        Returns
        -------
        dict
            ``"mean"``, and for each level limits such as ``"lo-95"`` and ``"hi-95"``.
        """
        return self._paths(self._require_fit(), h, X, level, fitted=False)

    def predict_in_sample(self, level: Levels = None) -> dict[str, Array]:
        """Predict each observation of the series that was fitted from those before it.

        Parameters
        ----------
        level : list of float, optional
            The coverage of each interval, in percent.

        Returns
        -------
        dict
            ``"fitted"``, and for each level limits such as ``"fitted-lo-95"``. They are NaN for
            the first observations if every model differences them away.
        """
        return _in_sample(self._require_fit(), level)

    def forecast(
        self,
        y: Data,
        h: int,
        X: Data = None,
        X_future: Data = None,
        level: Levels = None,
        fitted: bool = False,
    ) -> dict[str, Array]:
        """Fit and forecast a series, without keeping the fit.

        Parameters
        ----------
        y : array_like
            The series.
        h : int
            How many periods to forecast.
        X, X_future : array_like, optional
            The regressors in the sample, and in those periods.
        level : list of float, optional
            The coverage of each interval, in percent.
        fitted : bool
            Whether to add the one-step predictions of the sample.

        Returns
        -------
        dict
            What `predict` returns, and with `fitted` what `predict_in_sample` returns.
        """
        return self._paths(self._estimate(y, X), h, X_future, level, fitted)

    def forward(
        self,
        y: Data,
        h: int,
        X: Data = None,
        X_future: Data = None,
        level: Levels = None,
        fitted: bool = False,
    ) -> dict[str, Array]:
        """Forecast another series, or a longer one, with the fitted coefficients and weights.

        Candidates in logs drop out if `y` is not positive. If no candidate is left, the model is
        fitted to `y` with a warning, without logs if need be. A model that was fitted to a constant
        series has no coefficients, so it too is fitted to `y`.

        Outliers and ``Fourier`` terms belong to rows, so a model that has any is fitted anew unless
        `y` starts with the series that was fitted. With `outliers`, it is also fitted anew if the
        other values hold an outlier.

        Parameters
        ----------
        y, h, X, X_future, level, fitted
            As in `forecast`.

        Returns
        -------
        dict
            As `forecast` does.
        """
        earlier = self._require_fit()
        if isinstance(earlier, ConstantSeries) or _as_constant(y):
            return self.forecast(y, h, X, X_future, level, fitted)
        known = earlier.average.history
        count = 0 if X is None else _as_rows(X).shape[1]
        if count != len(known.given.regressors.names):
            raise ValueError(
                f"X has {count} columns, but the model was fitted with "
                f"{len(known.given.regressors.names)} regressors. Pass one column for each."
            )
        history = self._read(y, X, known.columns)
        if shared := _shared_rows(known, history):
            history = replace(history, terms=known.terms.on(history.given.series.index))
        average: Average | None
        if known.terms.names and not shared:
            average = self._average_anew(y, X)
        elif (average := earlier.average.applied_to(history)) is None:
            average = self._average_anew(y, X)
            warn(
                f"{self.alias} was fitted anew, since none of its fitted models applies to this "
                "series. Those in logs cannot follow a zero or negative value, which log=False "
                "avoids, and those with differences need enough observed values.",
                DataWarning,
            )
        elif self._options.outliers and _has_outlier_from(shared, average):
            average = self._average_anew(y, X)
        return self._paths(ModelledSeries.of(average, len(y), X), h, X_future, level, fitted)

    def simulate(
        self,
        h: int,
        n_paths: int,
        y: Data = None,
        X: Data = None,
        X_future: Data = None,
        seed: Seed = None,
        error_distribution: str = "normal",
        error_params: dict[str, Any] | None = None,
    ) -> Array:
        """Draw future paths, whose quantiles are the limits of the intervals.

        Each path comes from one candidate, which is chosen by its weight.

        Parameters
        ----------
        h : int
            How many periods.
        n_paths : int
            How many paths.
        y : array_like, optional
            A series to fit, without keeping the fit. By default the fitted series is continued.
        X, X_future : array_like, optional
            The regressors in the sample, and in those periods.
        seed : int or Generator, optional
            The source of randomness.
        error_distribution, error_params
            Only ``"normal"`` is available, and it takes no parameters.

        Returns
        -------
        ndarray
            A path in each row.
        """
        if error_distribution != "normal" or error_params:
            raise ValueError(
                f"{self.alias} draws only normal errors, of the size that it estimates. Leave out "
                "error_distribution and error_params."
            )
        steps, count = as_length(h, "h", 1), as_int(n_paths, "n_paths", 1)
        check_memory(12 * steps * count, f"{count} paths of length {steps}")
        series = self._require_fit() if y is None else self._estimate(y, X)
        return series.paths(steps, X_future, count, np.random.default_rng(seed))

    def _estimate(self, y: Data, exog: Data) -> ConstantSeries | ModelledSeries:
        if constant := _as_constant(y):
            return constant
        return ModelledSeries.of(self._average(self._read(y, exog), self._options), len(y), exog)

    def _read(self, y: Data, exog: Data, columns: list[int] | None = None) -> History:
        """Read a series and its regressors by position, as statsforecast's own models do."""
        values, matrix = as_floats(as_column(y, "y")), None if exog is None else _as_rows(exog)
        return History.read(values, matrix, self._options.skip_outlier, self._terms.terms, columns)

    def _average_anew(self, y: Data, exog: Data) -> Average:
        """Fit the candidates in `forward`, where an error would end a whole cross-validation."""
        history = self._read(y, exog)
        options = self._options if history.is_positive else replace(self._options, log=False)
        return self._average(history, options)

    def _average(self, history: History, options: Options) -> Average:
        periods = usable_periods(history, self._periods)
        history, comparison, _ = choose_models(history, periods, options, harmonics=True)
        return Average.of(comparison.members, comparison.weights(), history)

    def _require_fit(self) -> ConstantSeries | ModelledSeries:
        if self._fitted is None:
            raise ValueError(f"{self.alias} is not fitted. Call fit() first, or use forecast().")
        return self._fitted

    def _paths(
        self,
        series: ConstantSeries | ModelledSeries,
        h: int,
        exog: Data,
        level: Levels,
        fitted: bool,
    ) -> dict[str, Array]:
        if self._wants_conformal:
            warn(f"{self.alias} gives its own intervals, not conformal ones.", GacvWarning)
        limits = _limits(level)
        quantiles = series.ahead(as_length(h, "h", 1), exog, np.array([0.5, *limits.values()]))
        paths = dict(zip(["mean", *limits], quantiles, strict=True))
        if fitted:
            paths.update(_in_sample(series, level))
        return paths


def _as_rows(exog: Data) -> Array:
    return as_matrix(as_frame(exog))


def _undated(terms: list[DeterministicTerm]) -> list[DeterministicTerm]:
    """Return the terms, having refused any that cannot do without dates."""
    for term in terms:
        try:
            term.in_sample(pd.RangeIndex(MIN_NOBS))
        except (TypeError, ValueError) as error:
            raise ValueError(f"The term {term} {_NO_DATES}") from error
    return terms


def _shared_rows(known: History, history: History) -> int:
    """Return the length of the `known` series if another starts with it, and otherwise 0."""
    old, new = known.given, history.given
    starts_alike = np.array_equal(old.series.values, new.series.values[: old.nobs], equal_nan=True)
    return old.nobs if starts_alike and old.leading == new.leading else 0


def _has_outlier_from(first: int, average: Average) -> bool:
    """Tell whether the heaviest member finds an outlier at or after a position."""
    history, member = average.history, average.members[int(average.weights.argmax())]
    if first == history.given.nobs:
        return False
    found = Pilot(partial(history.model, member.candidate), "aic").search([])
    index = history.given.series.index
    return any(term.date in index[first:] for term in found.terms)


def _as_constant(y: Data) -> ConstantSeries | None:
    values = as_floats(as_column(y, "y"))
    distinct = np.unique(values[~np.isnan(values)])
    if distinct.size == 1 and np.isfinite(distinct[0]):
        return ConstantSeries(float(distinct[0]), values.size)
    return None


def _limits(level: Levels) -> dict[str, float]:
    """Return the name and probability of each limit, from the lowest, in statsforecast's order."""
    levels = [] if level is None else sorted(level)
    tails = {value: (1 - as_float(value, "level", 0, 100) / 100) / 2 for value in levels}
    lower = {f"lo-{value}": tails[value] for value in reversed(levels)}
    return lower | {f"hi-{value}": 1 - tails[value] for value in levels}


def _in_sample(series: ConstantSeries | ModelledSeries, level: Levels) -> dict[str, Array]:
    limits = _limits(level)
    names = ["fitted", *(f"fitted-{name}" for name in limits)]
    return dict(zip(names, series.in_sample(np.array([0.5, *limits.values()])), strict=True))
