"""The results of `auto_glcm`."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import DeterministicTerm

from gacvmodels.auto import wording
from gacvmodels.auto.average import Average
from gacvmodels.auto.choosing.keeping import applied_results, kept_for
from gacvmodels.auto.choosing.request import Choice, Request
from gacvmodels.auto.forecast import AveragedForecast
from gacvmodels.auto.history import History
from gacvmodels.core.arguments import as_bool, as_choice, as_int, as_length, check_memory
from gacvmodels.core.typing import Array, Axes, Data, Figure, Seed
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.data.extension import (
    count_forecasts,
    longer_data,
    other_data,
    warn_if_end_was_trimmed,
)
from gacvmodels.models.data.labels import labels_between
from gacvmodels.models.prediction.forecast import Forecast
from gacvmodels.models.results.plots import plot_forecast
from gacvmodels.report.summary import Summarised, Summary

_SHOWN = 5
_CRITERION_NAMES = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}
_WEIGHTS = (
    "Forecasts average the candidates. Each row of the first table adds up their weights on one "
    "subject, so the choices with most weight need not be those of the best candidate, which has "
    "the lowest criterion. A weight combines the criterion with a preference for few "
    "coefficients, and for a drift unless it is in logarithms. The weights are flatter than "
    "probabilities: a choice is called clear with 95% of them, and likely with 70%."
)


class AutoGLCMResults(Summarised):
    """The candidates that `auto_glcm` fitted, and their averaged forecasts.

    Attributes
    ----------
    periods : tuple of int or float
        The seasonal periods that were tried. The summary marks those that got little weight.
    """

    _stored: ClassVar = {
        "history": "_history",
        "comparison": "_comparison",
        "weights": "_weights",
        "periods": "periods",
        "notes": "_notes",
        "request": "_request",
        "estimated_on": "_estimated_on",
    }
    #: The arguments of the search, which older files lack.
    _request: Request | None = None
    #: The data that gave the estimates, if `append` or `apply` has kept them for others.
    _estimated_on: History | None = None

    def __init__(
        self, choice: Choice, request: Request | None, estimated_on: History | None = None
    ) -> None:
        self._history, self._comparison, self._weights, self.periods, self._notes = choice
        self._request, self._estimated_on = request, estimated_on

    @cached_property
    def _average(self) -> Average:
        return Average.of(self._comparison.members, self._weights, self._history)

    @property
    def log(self) -> bool:
        """Whether `best` is a model of the logarithm of the series."""
        return self._comparison.best.candidate.log

    @property
    def terms(self) -> list[DeterministicTerm]:
        """The deterministic terms of every candidate: those given, then those that were chosen."""
        return list(self._history.terms.terms)

    @cached_property
    def best(self) -> Any:
        """The `GLCMResults` of the candidate with the lowest criterion.

        If `log` is true, its parameters and forecasts are those of the logarithm. Its standard
        errors and tests do not allow for the search that chose it.
        """
        member = self._comparison.best
        model = (self._estimated_on or self._history).model(member.candidate)
        results = model.fit(member.candidate.specification.join(member.parameters))
        # A GLCM trims missing values from the end, where `append` may have put them.
        if self._estimated_on is None and not np.isnan(self._history.given.series.values[-1]):
            return results
        return applied_results(results, member.candidate, self._history)

    @cached_property
    def _fitted(self) -> Array:
        return self._average.fitted()

    @property
    def fittedvalues(self) -> pd.Series:
        """The averaged one-step forecasts, in the data's units, with the estimates held.

        They are NaN at the first observations, until candidates with half the weight have had
        those that their differences use up.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data["volume"]
        >>> auto = gm.auto_glcm(y[:90])
        >>> last = auto.append(y[90:91]).fittedvalues.iloc[-1]
        >>> round(last) == round(auto.forecast().item())
        True
        """
        return pd.Series(
            self._fitted, self._history.given.series.index, name="fittedvalues", copy=True
        )

    @property
    def resid(self) -> pd.Series:
        """The series less `fittedvalues`, in the data's units even if `log` is true.

        They are NaN where those are, and at values that are missing or were skipped.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data["volume"]
        >>> auto = gm.auto_glcm(y)
        >>> round(float(auto.fittedvalues[99] + auto.resid[99])), int(y[99])
        (740, 740)
        """
        return (self._history.levels.series.values - self.fittedvalues).rename("resid")

    def to_frame(self) -> pd.DataFrame:
        """Return the candidates, from the lowest criterion.

        Returns
        -------
        DataFrame
            The columns are ``log``, ``diff``, ``trend``, ``seasonal``, ``order``, ``lam``, ``ma``,
            the criterion and ``weight``. The criteria are for the observations that every
            candidate can predict, in the data's units, so they differ from those of `best`.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> auto = gm.auto_glcm(y)
        >>> auto.to_frame().columns.tolist()
        ['log', 'diff', 'trend', 'seasonal', 'order', 'lam', 'ma', 'aicc', 'weight']
        """
        rows = []
        for member in self._comparison.members:
            candidate = member.candidate
            rows.append(
                {
                    "log": candidate.log,
                    "diff": candidate.specification.diff,
                    "trend": candidate.trend,
                    "seasonal": wording.seasonality(candidate),
                    **dict(zip(("order", "lam", "ma"), candidate.dynamics, strict=True)),
                }
            )
        ic = self._comparison.ic
        frame = pd.DataFrame(rows).assign(**{ic: self._comparison.criteria}, weight=self._weights)
        return frame.sort_values(ic, kind="stable", ignore_index=True)

    def get_forecast(self, steps: Any = 1, *, exog: Data = None) -> Forecast:
        """Forecast with the weighted candidates, in the data's units.

        Parameters
        ----------
        steps : int or date
            How many periods, or the last one.
        exog : array_like or DataFrame, optional
            The regressors in those periods.

        Returns
        -------
        Forecast
            Its centre is the median of the pooled predictions, and its intervals are their
            quantiles. They allow for the uncertainty of the parameters and of the model.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> auto = gm.auto_glcm(y)
        >>> auto.get_forecast(2).summary_frame().round(-1)
               mean  mean_se  mean_ci_lower  mean_ci_upper
        year
        1971  800.0    150.0          510.0         1090.0
        1972  810.0    160.0          490.0         1130.0
        """
        series = self._history.given.series
        steps = count_forecasts(self._history.given, steps, exog)
        labels = labels_between(series.index, series.nobs, series.nobs + steps)
        return AveragedForecast(self._average.ahead(steps, exog), labels, series.name)

    def forecast(self, steps: Any = 1, *, exog: Data = None) -> pd.Series:
        """Return the point forecasts of `get_forecast`.

        Parameters
        ----------
        steps : int or date
            How many periods, or the last one.
        exog : array_like or DataFrame, optional
            The regressors in those periods.

        Returns
        -------
        Series

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> auto = gm.auto_glcm(y)
        >>> auto.forecast(2).round(-1).to_dict()
        {1971: 800.0, 1972: 810.0}
        """
        return self.get_forecast(steps, exog=exog).predicted_mean

    def plot_forecast(
        self,
        steps: Any = 12,
        *,
        exog: Data = None,
        alpha: float = 0.05,
        history: int | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draw the end of the series, the averaged forecasts and their intervals.

        Parameters
        ----------
        steps : int or date
            How many periods, or the last one.
        exog : array_like or DataFrame, optional
            The regressors in those periods.
        alpha : float
            One minus the coverage.
        history : int, optional
            How many observations to show.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> auto = gm.auto_glcm(y)
        >>> figure = auto.plot_forecast(10)
        """
        forecast = self.get_forecast(steps, exog=exog)
        return plot_forecast(self._history.levels.series, forecast, alpha, history, ax)

    def simulate_paths(
        self,
        nobs: int | None = None,
        repetitions: int = 100,
        *,
        anchor: str = "start",
        exog: Data = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Draw paths in the data's units, each from a candidate that is drawn by its weight.

        Parameters
        ----------
        nobs : int, optional
            Their length; by default that of the sample.
        repetitions : int
            How many paths.
        anchor : {"start", "end"}
            With "start" they are new realisations, which take the estimates as known and begin
            with any observations that the candidate's differences use up. With "end" they continue
            the series, and their quantiles are the limits of `get_forecast`.
        exog : array_like or DataFrame, optional
            The regressors in any periods after the sample.
        rng : int or Generator, optional
            The source of randomness.

        Returns
        -------
        DataFrame
            A path in each column.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data["volume"]
        >>> paths = gm.auto_glcm(y).simulate_paths(5, 1000, anchor="end", rng=0)
        >>> paths.shape
        (5, 1000)
        >>> lower, upper = paths.sum().quantile([0.025, 0.975])  # for the total of five years
        """
        data = self._history.given
        nobs = data.nobs if nobs is None else as_length(nobs, "nobs", 1)
        repetitions, generator = as_int(repetitions, "repetitions", 1), np.random.default_rng(rng)
        check_memory(12 * nobs * repetitions, f"{repetitions} paths of length {nobs}")
        if as_choice(anchor, "anchor", ("start", "end")) == "end":
            warn_if_end_was_trimmed(data, exog, "The paths")
            first, paths = data.nobs, self._average.paths(nobs, exog, repetitions, generator)
        else:
            first, paths = 0, self._average.realisations(nobs, exog, repetitions, generator)
        return pd.DataFrame(paths.T, labels_between(data.series.index, first, first + nobs))

    def simulate(
        self, nobs: int | None = None, *, anchor: str = "start", exog: Data = None, rng: Seed = None
    ) -> pd.Series:
        """Draw one path of `simulate_paths`, which describes the arguments.

        Returns
        -------
        Series

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data["volume"]
        >>> gm.auto_glcm(y).simulate(3, anchor="end", rng=0).index.tolist()
        [100, 101, 102]
        """
        path = self.simulate_paths(nobs, 1, anchor=anchor, exog=exog, rng=rng)
        return path[0].rename(self._history.given.series.name)

    def append(self, endog: Data, *, exog: Data = None, refit: bool = False) -> AutoGLCMResults:
        """Return results for the sample followed by new observations.

        Parameters
        ----------
        endog : array_like
            The observations that follow the sample. They may be missing.
        exog : array_like or DataFrame, optional
            Their regressors.
        refit : bool
            Whether to repeat the whole search, with the same arguments. Otherwise the candidates,
            estimates, weights and terms are kept, and no new value is taken for an outlier.

        Returns
        -------
        AutoGLCMResults
            New results. These are not changed.

        Warns
        -----
        DataWarning
            If the series now ends with a shock, or if candidates have to be left out, as those in
            logs are by a zero. It is an error if none remains.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data["volume"]
        >>> auto = gm.auto_glcm(y[:90])
        >>> longer = auto.append(y[90:])
        >>> longer.forecast(2).index.tolist(), longer.to_frame().equals(auto.to_frame())
        ([100, 101], True)
        """
        data = longer_data(self._history.given, endog, exog)
        if as_bool(refit, "refit"):
            return self._searched(data)
        return self._kept(self._history.with_data(data, self._history.outlier))

    def apply(self, endog: Data, *, exog: Data = None, refit: bool = False) -> AutoGLCMResults:
        """Return results for another series, such as a revision of this one.

        Parameters
        ----------
        endog : array_like
            The series. A trend starts again from its first row, and dated terms keep their dates.
            One wild value is skipped, as in `auto_glcm`.
        exog : array_like or DataFrame, optional
            Its regressors.
        refit : bool
            Whether to repeat the whole search, with the same arguments. Otherwise the candidates,
            weights, terms and estimates are kept, those of the mean and of any outliers included.

        Returns
        -------
        AutoGLCMResults
            New results. These are not changed.

        Warns
        -----
        DataWarning
            If a value is skipped, and as in `append`.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data["volume"]
        >>> auto = gm.auto_glcm(y)
        >>> auto.apply(y[:60]).forecast(2).index.tolist()
        [60, 61]
        """
        data = other_data(self._history.given, endog, exog)
        if as_bool(refit, "refit"):
            return self._searched(data)
        history, request = self._history.with_data(data), self._request
        skips = request.options.skip_outlier if request else self._history.outlier is not None
        return self._kept(history.screened() if skips else history)

    def _searched(self, data: ModelData) -> AutoGLCMResults:
        if self._request is None:
            raise ValueError(
                "refit=True needs the arguments of auto_glcm, and these results come from a file "
                "that was saved without them. Call auto_glcm on the data, or leave refit out."
            )
        return type(self)(self._request.search(data), self._request)

    def _kept(self, history: History) -> AutoGLCMResults:
        choice = Choice(self._history, self._comparison, self._weights, self.periods, self._notes)
        estimated_on = self._estimated_on or self._history
        return type(self)(kept_for(choice, history, estimated_on), self._request, estimated_on)

    def summary(self) -> Summary:
        """Return what was chosen, how strongly, and the leading candidates.

        Returns
        -------
        Summary

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> auto = gm.auto_glcm(y)
        >>> print(auto.summary())  # doctest: +ELLIPSIS
        Automatic GLCM
        ...
        """
        comparison, series = self._comparison, self._history.given.series
        facts = {
            **series.sample().facts(),
            "No. Missing": int(self._history.levels.holes.size),
            "Periods": ", ".join(map(self._describe_period, self.periods)) or "none",
            "No. Candidates": len(comparison.members),
            "No. Averaged": int(np.count_nonzero(self._weights)),
            "Compared on": f"{comparison.nobs} observations",
        }
        frames = {"What the forecasts rest on": self._choices(), "Best candidates": self._leaders()}
        if self._history.terms.names:
            scale = ", in logarithms" if self.log else ""
            frames[f"Terms, as the best candidate estimates them{scale}"] = self._term_table()
        best = wording.sentence(comparison.best.candidate, series.name, bool(self.terms))
        return Summary("Automatic GLCM", facts, frames, [best, _WEIGHTS, *self._notes])

    def _describe_period(self, period: float) -> str:
        if self._history.has_wave(period):
            return f"{period} (by terms)"
        return str(period) if self._comparison.uses(period) else f"{period} (little weight)"

    def _term_table(self) -> pd.DataFrame:
        member = self._comparison.best
        names = self._history.seen_by(member.candidate).names
        columns = {
            "estimate": member.fit.regression,
            "std err": np.linalg.norm(member.fit.root, axis=1),
        }
        return pd.DataFrame(columns, names).loc[self._history.terms.names]

    def _choices(self) -> pd.DataFrame:
        """Return the option with the most weight on each subject, and the best candidate's."""
        rows, best = {}, self._comparison.best.candidate
        for subject, describe in wording.CHOICES.items():
            options = [describe(member.candidate) for member in self._comparison.members]
            shares = pd.Series(self._weights).groupby(np.array(options)).sum()
            verdict = wording.strength(shares.max()) if shares.size > 1 else "not compared"
            rows[subject] = shares.idxmax(), f"{shares.max():.0%}", verdict, describe(best)
        columns = ["most weight on", "weight", "verdict", "best candidate"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

    def _leaders(self) -> pd.DataFrame:
        criteria, rows = self._comparison.criteria, []
        for position in np.argsort(criteria, kind="stable")[:_SHOWN]:
            candidate = self._comparison.members[position].candidate
            rows.append(
                {
                    "log": candidate.log,
                    "diff": candidate.specification.diff,
                    "drift": candidate.trend == "t",
                    "seasonality": wording.seasonality(candidate),
                    "dynamics": wording.dynamics(candidate),
                    _CRITERION_NAMES[self._comparison.ic]: f"{criteria[position]:.2f}",
                    "weight": f"{self._weights[position]:.3f}",
                }
            )
        return pd.DataFrame(rows)
