"""The results of `auto_glcm`."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import DeterministicTerm

from gacvmodels.auto import wording
from gacvmodels.auto.average import Average
from gacvmodels.auto.forecast import AveragedForecast
from gacvmodels.auto.history import History
from gacvmodels.auto.weighting import Comparison
from gacvmodels.core.typing import Axes, Data, Figure
from gacvmodels.models.data.extension import count_forecasts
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
    }

    def __init__(
        self, history: History, comparison: Comparison, periods: tuple[float, ...], notes: list[str]
    ) -> None:
        self._history, self._comparison, self._weights = history, comparison, comparison.weights()
        self.periods, self._notes = periods, notes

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
        model = self._history.model(member.candidate)
        return model.fit(member.candidate.specification.join(member.parameters))

    def to_frame(self) -> pd.DataFrame:
        """Return the candidates, from the lowest criterion.

        Returns
        -------
        DataFrame
            The columns are ``log``, ``diff``, ``trend``, ``seasonal``, ``order``, ``lam``, ``ma``,
            the criterion and ``weight``. The criteria are for the observations that every
            candidate can predict, in the data's units, so they differ from those of `best`.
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
        """
        forecast = self.get_forecast(steps, exog=exog)
        return plot_forecast(self._history.levels.series, forecast, alpha, history, ax)

    def summary(self) -> Summary:
        """Return what was chosen, how strongly, and the leading candidates.

        Returns
        -------
        Summary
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
