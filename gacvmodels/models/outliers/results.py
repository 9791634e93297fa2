"""What a search for outliers found."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.times.spacing import describe, period_unit
from gacvmodels.core.typing import Axes, Figure
from gacvmodels.models.results.results import SpectralResultsWrapper, fitted_of
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary
from gacvmodels.report.time_axis import draw_series, time_axis
from gacvmodels.terms.outlier import Outlier

#: The label, marker and colour of each kind.
_STYLES = {
    "additive": ("Additive outlier", "o", "C3"),
    "shift": ("Level shift", "s", "C2"),
    "temporary": ("Temporary change", "^", "C1"),
}


class OutlierSearch(Summarised):
    """The outliers of a series, and its model with them. Returned by ``find_outliers()``.

    Attributes
    ----------
    terms : list of Outlier
        The outliers in order of date, for the `deterministic` of any model. Those that the model
        already had are not among them.
    results : GLCMResults
        The model fitted with them.
    critical : float
        The absolute t statistic that an outlier had to exceed.
    """

    _stored: ClassVar = {
        "results": "results",
        "terms": "terms",
        "critical": "critical",
        "kinds": "_kinds",
        "names": "_names",
        "positions": "_positions",
        "index": "_index",
        "notes": "_notes",
    }

    def __init__(
        self,
        results: SpectralResultsWrapper,
        terms: list[Outlier],
        positions: list[int],
        kinds: list[str],
        critical: float,
        notes: list[str],
    ) -> None:
        self.results, self.terms, self.critical = results, terms, critical
        self._positions, self._kinds, self._notes = positions, kinds, notes
        data = fitted_of(results).likelihood.data
        names = data.deterministic.names
        self._names, self._index = names[len(names) - len(terms) :], data.series.index

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each outlier: ``date``, ``kind``, ``estimate``, ``std_err`` and ``t``.

        The figures are those of `results`, so under ``log=True`` they are changes in the logarithm.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> found = gm.GLCM.from_arima(y, (0, 0, 0)).fit().find_outliers()
        >>> found.to_frame().round()
           date   kind  estimate  std_err    t
        0  1899  shift    -248.0     28.0 -9.0
        """
        estimates = self.results.params[self._names].to_numpy()
        errors = self.results.bse[self._names].to_numpy()
        labels = {
            "date": self._index[self._positions].to_flat_index(),
            "kind": np.array([term.kind for term in self.terms], dtype=object),
        }
        return pd.DataFrame(
            {**labels, "estimate": estimates, "std_err": errors, "t": estimates / errors}
        )

    def summary(self) -> Summary:
        """Return the outliers, and how they were sought."""
        fitted, unit = fitted_of(self.results), period_unit(self._index)
        facts = fitted.outline.sample.facts() | {
            "Outliers found": len(self.terms),
            "Critical value": f"{self.critical:.2f}",
            "Covariance Type": fitted.fit.options.cov_type,
        }
        frame = self.to_frame()
        frame.index = pd.Index([describe(date, unit) for date in frame.pop("date")])
        frame = frame.assign(t=frame["t"].map("{:.2f}".format)).rename(
            columns={"std_err": "std err"}
        )
        notes = [f"The model is {fitted.label}. Kinds sought: {', '.join(self._kinds)}."]
        if self.terms and fitted.specification.log:
            notes.append("The estimates are changes in the logarithm: 0.1 is about 10%.")
        return Summary(
            "Outlier Search", facts, {"": frame} if self.terms else {}, notes + self._notes
        )

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Plot the series with its outliers marked, and what it would be without them.

        Parameters
        ----------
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
        >>> found = gm.GLCM.from_arima(y, (0, 0, 0)).fit().find_outliers()
        >>> figure = found.plot()
        """
        data = fitted_of(self.results).likelihood.data
        observed, found = data.given_series.values, self.to_frame()
        fig, ax = plots.single_panel(ax)
        times = time_axis(ax, self._index)
        draw_series(ax, times, observed, color="0.25", linewidth=1, label="Observed")
        if self.terms:
            effects = data.deterministic.matrix[:, -len(found) :] @ found["estimate"].to_numpy()
            cleaned = observed / np.exp(effects) if data.log else observed - effects
            draw_series(
                ax, times, cleaned, color="C0", linewidth=1, label="Without outliers", zorder=1.5
            )
        for kind, (label, marker, colour) in _STYLES.items():
            if (at := np.array(self._positions)[found["kind"] == kind]).size:
                ax.plot(times[at], observed[at], marker, color=colour, markersize=6, label=label)
        ax.set_ylabel(plots.plain(data.series.name))
        plots.legend(ax)
        return fig
