"""What a test of stability found."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.arguments import as_float
from gacvmodels.core.input.series import Sample
from gacvmodels.core.times.spacing import describe
from gacvmodels.core.typing import Axes, Figure
from gacvmodels.models.stability.regimes import Regimes
from gacvmodels.models.stability.scanning import Scan
from gacvmodels.report import plots
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary, estimate_table, for_display
from gacvmodels.report.time_axis import time_axis

#: What each choice of ``what`` tests.
SUBJECTS = {
    "dynamics": "the dynamics",
    "variance": "the variance of the innovations",
    "mean": "the mean and any regression coefficients",
}


class StabilityTest(HypothesisTest):
    """A test for one break. Returned by ``test_stability()``.

    Attributes
    ----------
    what : str
        What was tested: ``"dynamics"``, ``"variance"`` or ``"mean"``.
    statistic : float
        Its value at `date`, which is the largest if the date was sought.
    pvalue : float
        From 499 simulations, and so at least 0.002. For the dynamics or the mean at a given date it
        is from the chi-square distribution.
    """

    _stored: ClassVar = {
        "what": "what",
        "dates": "_dates",
        "path": "_path",
        "position": "_position",
        "sought": "_sought",
        "simulated": "_simulated",
        "names": "_names",
        "estimates": "_estimates",
        "bse": "_bse",
        "sample": "_sample",
        "notes": "_notes",
    }

    def __init__(
        self,
        what: str,
        scan: Scan,
        dates: pd.Index,
        sought: bool,
        regimes: Regimes,
        sample: Sample,
        notes: list[str],
    ) -> None:
        self.what, self._sought, self._sample, self._notes = what, sought, sample, notes
        self._dates, self._path, self._simulated = dates, scan.path, scan.null
        self._names, self._estimates, self._bse = regimes.names, regimes.estimates, regimes.bse
        self._position = int(scan.cuts.searchsorted(scan.cut))
        self.statistic = float(scan.path[self._position])
        if scan.null is None:
            self.pvalue = float(special.chdtrc(len(self._names), self.statistic))
        else:
            self.pvalue = (1 + int(np.sum(scan.null >= self.statistic))) / (1 + scan.null.size)
        self.null = f"no change in {SUBJECTS[what]}"
        self.alternative = f"one break, at {'an unknown date' if sought else self._label()}"

    @property
    def date(self) -> Any:
        """The first period of the new regime, as a label of the series' index.

        It is the one that was given, or else the one at which the statistic is largest, whether or
        not that is significant. If that period is missing, it is the next one observed.
        """
        return self._dates[self._position]

    def _label(self, position: int | None = None) -> str:
        return describe(self.date if position is None else self._dates[position], self._sample.unit)

    def _critical_value(self, alpha: float) -> float:
        """Return what the statistic must exceed for a p-value of at most `alpha`."""
        if self._simulated is None:
            return float(special.chdtri(len(self._names), as_float(alpha, "alpha", 0, 1)))
        count = self._simulated.size + 1
        rank = int(as_float(alpha, "alpha", 1 / count, 1) * count + 1e-9)
        return float(np.sort(self._simulated)[-min(rank, count - 1)])

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the estimates before the break and from it on.

        They take the date as known, and the parameters that are not tested as the same on both
        sides. Their standard errors allow for changing volatility, but those of the variance are
        too small if it clusters for long.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            With columns ``estimate``, ``std_err``, ``lower`` and ``upper``, indexed by ``regime``,
            which is ``"before"`` or ``"after"``, and by ``parameter``.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> test = res.test_stability("mean")
        >>> test.to_frame().round(-1)
                          estimate  std_err   lower   upper
        regime parameter
        before const        1100.0     30.0  1040.0  1160.0
        after  const         850.0     20.0   820.0   880.0
        """
        rows = [(regime, name) for regime in ("before", "after") for name in self._names]
        index = pd.MultiIndex.from_tuples(rows, names=["regime", "parameter"])
        return estimate_table(self._estimates.ravel(), self._bse.ravel(), index, alpha)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the test, and the estimates before and after the break.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals, and the level of the critical value.

        Returns
        -------
        Summary

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> test = res.test_stability("mean")
        >>> print(test.summary())  # doctest: +ELLIPSIS
        Test of Stability: Mean
        ...
        """
        table = self.to_frame(alpha=alpha).rename(columns={"std_err": "std err"})
        titles = {"before": f"Before {self._label()}", "after": f"From {self._label()}"}
        frames = {
            title: for_display(table.loc[regime].rename_axis(None), alpha)
            for regime, title in titles.items()
        }
        law = f"chi2({len(self._names)})" if self._simulated is None else "simulated"
        facts = self._sample.facts() | {
            "New regime from": self._label(),
            "Distribution": law,
            f"Critical value ({100 * alpha:g}%)": self._critical_value(alpha),
        }
        allowed = "clusters" if self.what == "variance" else "clusters or changes"
        notes = [*self._notes, f"The test allows for volatility that {allowed}."]
        if self._sought:
            notes.append(
                f"The date was sought from {self._label(0)} to {self._label(-1)}. The p-value "
                "allows for that, but the two sets of estimates do not: they differ even if "
                "nothing has changed."
            )
        return self._report(f"Test of Stability: {self.what.capitalize()}", facts, frames, notes)

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot the statistic against the date of the break, with its critical line.

        If the date was given, the line holds at that date alone.

        Parameters
        ----------
        alpha : float
            The level of the test.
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
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> test = res.test_stability("mean")
        >>> figure = test.plot()
        """
        critical, label = self._critical_value(alpha), f"{100 * alpha:g}% critical value"
        fig, ax = plots.single_panel(ax)
        times = time_axis(ax, self._dates)
        ax.plot(times, self._path, color="C0", label="Statistic")
        label += "" if self._sought else " at the given date"
        ax.axhline(critical, color="C3", linestyle="--", linewidth=1, label=label)
        peak = times[self._position : self._position + 1]
        ax.plot(peak, [self.statistic], "o", color="C0", label=plots.plain(self._label()))
        ax.set_ylim(bottom=0)
        ax.set_ylabel(f"Evidence of a break in the {self.what}")
        plots.legend_above(ax)
        return fig
