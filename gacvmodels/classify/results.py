"""The results of a discriminant analysis."""

from __future__ import annotations

from itertools import cycle
from typing import ClassVar

import numpy as np
import pandas as pd

from gacvmodels.classify.canonical import CanonicalVariates
from gacvmodels.classify.features import gacf_features
from gacvmodels.core.typing import Array, Axes, Data, Figure
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary

#: The width, in characters, of a legend's row above one of three panels, and of a key in it.
_ROW_WIDTH, _KEY_WIDTH = 44, 5


def _legend_outside(ax: Axes) -> None:
    """Set the legend above the axes, where it can cover no data."""
    longest = max(len(label) for label in ax.get_legend_handles_labels()[1])
    plots.legend(
        ax,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=max(_ROW_WIDTH // (longest + _KEY_WIDTH), 1),
        frameon=False,
        borderaxespad=0,
        columnspacing=1,
        handletextpad=0.4,
    )


class GACFDiscriminantResults(Summarised):
    """The results of `GACFDiscriminant.fit`.

    Attributes
    ----------
    power : float
        The power, fixed or chosen.
    nlags, pool : int
        The settings of the features.
    error_rate : float
        The share of training series misclassified in cross-validation.
    """

    _stored: ClassVar = {
        "power": "power",
        "pool": "pool",
        "nlags": "nlags",
        "error_rate": "error_rate",
        "variates": "_variates",
        "scores": "_scores",
        "names": "_names",
        "classes": "_classes",
        "groups": "_groups",
        "predicted": "_predicted",
        "powers": "_powers",
        "errors": "_errors",
    }

    def __init__(
        self,
        variates: CanonicalVariates,
        *,
        power: float,
        pool: int,
        features: Array,
        names: pd.Index,
        classes: pd.Index,
        groups: Array,
        predicted: Array,
        powers: Array,
        errors: Array,
    ) -> None:
        self.power, self.pool, self.nlags = power, pool, features.shape[1]
        self.error_rate = float(np.mean(predicted != groups))
        self._variates, self._scores, self._names = variates, variates.scores(features), names
        self._classes, self._groups, self._predicted = classes, groups, predicted
        self._powers, self._errors = powers, errors

    def _by_variate(self, values: Array, index: pd.Index) -> pd.DataFrame:
        columns = pd.RangeIndex(1, values.shape[1] + 1, name="variate")
        return pd.DataFrame(values, index, columns, copy=True)

    @property
    def weights(self) -> pd.DataFrame:
        """The weights of the canonical variates, by lag; each has unit variance within groups."""
        return self._by_variate(
            self._variates.weights, pd.RangeIndex(1, self.nlags + 1, name="lag")
        )

    @property
    def scores(self) -> pd.DataFrame:
        """The canonical variates of the training series."""
        return self._by_variate(self._scores, self._names)

    @property
    def errors(self) -> pd.Series:
        """The cross-validated share misclassified, by power."""
        return pd.Series(
            self._errors, pd.Index(self._powers, name="power"), name="error", copy=True
        )

    @property
    def confusion(self) -> pd.DataFrame:
        """The cross-validated counts: a row for each actual group, a column for each predicted."""
        counts = np.zeros((self._classes.size, self._classes.size), dtype=int)
        np.add.at(counts, (self._groups, self._predicted), 1)
        return pd.DataFrame(
            counts, self._classes.rename("actual"), self._classes.rename("predicted")
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the main table.

        Returns
        -------
        DataFrame
            `confusion`.
        """
        return self.confusion

    def _features(self, panel: Data, n_jobs: int | None, progress: bool) -> pd.DataFrame:
        return gacf_features(
            panel,
            power=self.power,
            nlags=self.nlags,
            pool=self.pool,
            n_jobs=n_jobs,
            progress=progress,
        )

    def predict(
        self, panel: Data, *, n_jobs: int | None = None, progress: bool = False
    ) -> pd.Series:
        """Return the label of the nearest group for each series.

        Parameters
        ----------
        panel, n_jobs, progress
            As in `gacf_features`.

        Returns
        -------
        Series
            The labels, indexed by the names of the series.
        """
        features = self._features(panel, n_jobs, progress)
        labels = self._classes[self._variates.classify(features.to_numpy())]
        return pd.Series(labels, features.index, name="predicted")

    def transform(
        self, panel: Data, *, n_jobs: int | None = None, progress: bool = False
    ) -> pd.DataFrame:
        """Return the canonical variates of other series.

        Parameters
        ----------
        panel, n_jobs, progress
            As in `gacf_features`.

        Returns
        -------
        DataFrame
            A row for each series and a column for each variate.
        """
        features = self._features(panel, n_jobs, progress)
        return self._by_variate(self._variates.scores(features.to_numpy()), features.index)

    def summary(self) -> Summary:
        """Return the summary.

        Returns
        -------
        Summary
            The settings, the confusion table and the canonical correlations.
        """
        power, ratios = f"{self.power:.4g}", self._variates.ratios
        notes = ["Each series is classified by a rule estimated without it (cross-validation)."]
        if self._powers.size > 1:
            power += f" (best of {self._powers.size})"
            notes.append("Choosing the best power makes that error a little optimistic.")
        facts = {
            "No. Series": self._groups.size,
            "No. Groups": self._classes.size,
            "Lags": self.nlags,
            "Power": power,
            "Pool": self.pool,
            "Misclassified": f"{self.error_rate:.1%}",
        }
        variates = {
            "between / within": ratios,
            "canonical correlation": np.sqrt(ratios / (1 + ratios)),
        }
        frames = {
            "Confusion table: predicted groups across": self.confusion,
            "Canonical variates": pd.DataFrame(variates, self.weights.columns),
        }
        return Summary("GACF Discriminant Analysis", facts, frames, notes)

    def plot_errors(self, *, ax: Axes | None = None) -> Figure:
        """Plot `errors` against the power.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the plot.
        """
        fig, ax = plots.single_panel(ax)
        ax.plot(self._powers, 100 * self._errors, ".-")
        ax.axvline(self.power, color="C1", linestyle="--", label=f"Power used: {self.power:.3g}")
        ax.set(xlabel="Power", ylabel="Misclassified in cross-validation (%)")
        _legend_outside(ax)
        return fig

    def plot_weights(self, *, ax: Axes | None = None) -> Figure:
        """Plot `weights` against the lag.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the plot.
        """
        fig, ax = plots.single_panel(ax)
        for number, column in self.weights.items():
            ax.plot(column.index, column.to_numpy(), ".-", label=f"Variate {number}")
        ax.axhline(0, color="black", linewidth=0.6)
        ax.set(xlabel="Lag", ylabel="Weight")
        ax.locator_params(axis="x", integer=True)
        _legend_outside(ax)
        return fig

    def plot_scores(self, *, ax: Axes | None = None) -> Figure:
        """Plot the first two `scores` by group, or a histogram if there is only one.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the plot.
        """
        fig, ax = plots.single_panel(ax)
        single, bins = self._scores.shape[1] == 1, np.histogram_bin_edges(self._scores[:, 0], 30)
        for (group, name), marker in zip(enumerate(self._classes), cycle("o^sDvP*")):
            scores, label = self._scores[self._groups == group], plots.plain(name)
            if single:
                ax.hist(scores[:, 0], bins.tolist(), alpha=0.6, label=label)
            else:
                ax.scatter(scores[:, 0], scores[:, 1], s=12, marker=marker, alpha=0.7, label=label)
        ax.set(xlabel="Variate 1", ylabel="Number of series" if single else "Variate 2")
        _legend_outside(ax)
        return fig

    def plot(self, *, fig: Figure | None = None) -> Figure:
        """Plot the errors, weights and scores side by side.

        Parameters
        ----------
        fig : Figure, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the plot.
        """
        fig, axes = plots.panels(fig, 1, 3)
        for draw, ax in zip(
            (self.plot_errors, self.plot_weights, self.plot_scores), axes, strict=True
        ):
            draw(ax=ax)
        return fig
