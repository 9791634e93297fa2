"""Causality by frequency: Geweke's measure, and the tests of Granger and of its refinements."""

from __future__ import annotations

import math
import numbers
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.arguments import as_band, as_float, as_vector
from gacvmodels.core.exceptions import SpecificationWarning, warn
from gacvmodels.core.typing import Array, Axes, Figure
from gacvmodels.report import plots
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary
from gacvmodels.vector import geweke
from gacvmodels.vector.columns import position_of
from gacvmodels.vector.parametric import ParametricSpectrum, parametric_of
from gacvmodels.vector.restrictions import LagWeights, critical_statistic, tail

#: A grid has this many frequencies, and more for each lag of the model.
_POINTS, _POINTS_PER_LAG = 200, 32
#: Grids stop this far from 0 and π, where one of the two restrictions vanishes.
_MARGIN = 1e-6
#: Up to this order, two restrictions leave none of x's lags free, whatever the frequency.
_BLIND_ORDER = 2
_BLIND = (
    "A model of order {order} cannot tell one period from another, so this is Granger's test of "
    "them all. It does not place any causality at the periods that you asked about. For that, fit "
    "an order of 3 or more."
)


def causality(model: Any, x: Any, y: Any, freq: Any, alpha: float = 0.05) -> pd.DataFrame:
    """Return the estimate table of Geweke's measure from x to y, given any other series."""
    model = parametric_of(model)
    cause, effect = _positions(model, x, y)
    freq = as_vector(freq, "freq")
    if np.any((freq < 0) | (freq > np.pi)):
        raise ValueError("freq is in radians, from 0 to pi. A period p has the frequency 2*pi/p.")
    return pd.DataFrame(
        geweke.measure(model, cause, effect, freq, alpha),
        pd.Index(freq, name="frequency"),
        ["estimate", "std_err", "lower", "upper"],
    )


def causality_test(model: Any, x: Any, y: Any, periods: Any = None) -> CausalityTest:
    """Test that x does not help to predict y: at all, at one period, or anywhere in a band."""
    model = parametric_of(model)
    return CausalityTest(model, *_positions(model, x, y), _as_periods(periods))


def _positions(model: ParametricSpectrum, x: Any, y: Any) -> tuple[int, int]:
    cause, effect = position_of(model.names, x), position_of(model.names, y)
    if cause == effect:
        raise ValueError(
            f"Causality runs from one series to another, and both are {model.names[cause]!r}. "
            "Name two different series."
        )
    if model.order == 0:
        raise ValueError(
            f"{model.label} has no lags, so in it no series helps to predict another. Fit an "
            "order of 1 or more, and of 3 or more to tell one period from another."
        )
    return cause, effect


def _as_periods(periods: Any) -> float | tuple[float, float] | None:
    if periods is None:
        return None
    if not isinstance(periods, numbers.Real):
        return as_band(periods, allow_infinite=True)
    if not float(periods) >= 2:
        raise ValueError(
            f"periods are counted in observations, and no cycle is shorter than 2, so {periods!r} "
            "is not a period. A frequency w has the period 2 * pi / w, and the long run is np.inf."
        )
    return float(periods)


def _period_grid(model: ParametricSpectrum, periods: Any) -> Array:
    """Return periods from 2 to the length of the sample, and on past any that were asked about.

    They are fine enough both for a plot of their logarithms and for a search over frequency.
    """
    asked = np.array([] if periods is None else periods, ndmin=1)
    asked = asked[np.isfinite(asked)]
    longest = max(model.sample.nobs, 2 * asked.max(initial=0))
    freq = np.linspace(2 * np.pi / longest, np.pi, _POINTS_PER_LAG * model.order)
    grid = np.r_[np.geomspace(2, longest, _POINTS), 2 * np.pi / freq]
    return np.union1d(grid.round(6), asked)


def _radians(periods: Array) -> Array:
    return np.clip(2 * np.pi / periods, _MARGIN, np.pi - _MARGIN)


class CausalityTest(HypothesisTest):
    """A test that one series does not help to predict another. Returned by ``test_causality()``.

    It holds the model's other series fixed. See :doc:`/cross` for the three forms of it.

    Attributes
    ----------
    cause, effect : str
        The names of the two series.
    periods : float, tuple of float or None
        The period or the band that was tested. None is Granger's test, of all periods.
    statistic : float
        Wald's statistic. For a band it is the largest of those of its periods.
    df : int
        The number of restrictions, which for a band is that of each period.
    pvalue : float
        From the chi-square distribution. For a band it allows for the search over periods.
    """

    _stored: ClassVar = {
        "cause": "cause",
        "effect": "effect",
        "periods": "periods",
        "df": "df",
        "turning": "_turning",
        "grid": "_grid",
        "path": "_path",
        "others": "_others",
        "order": "_order",
        "label": "_label",
        "sample": "_sample",
    }

    def __init__(
        self,
        model: ParametricSpectrum,
        x: int,
        y: int,
        periods: float | tuple[float, float] | None,
    ) -> None:
        self.cause, self.effect, self.periods = model.names[x], model.names[y], periods
        self._others = [name for at, name in enumerate(model.names) if at not in (x, y)]
        self._order, self._label, self._sample = model.order, model.label, model.sample
        weights, self._turning = LagWeights(*model.lag_weights(x, y)), 0.0
        self._grid = _period_grid(model, periods)
        if model.order > _BLIND_ORDER:
            self._path = weights.at(_radians(self._grid))
        else:
            self._path = np.full(self._grid.size, weights.first(model.order))
        if self._is_granger():
            self.statistic, self.df = weights.first(model.order), model.order
        elif periods in (2, math.inf):
            self.statistic, self.df = weights.at_end(2 * np.pi / periods), 1
        else:
            self.statistic, self.df = float(self._path[self._tested()].max()), 2
            self._turning = weights.turning(_radians(self._grid[self._tested()]))
        self.pvalue = tail(self.statistic, self.df, self._turning)
        if periods is not None and self._is_granger():
            warn(_BLIND.format(order=model.order), SpecificationWarning)
        given = f", given {', '.join(self._others)}" if self._others else ""
        pair = f"to predict {self.effect}"
        self.null = f"{self.cause} does not help {pair} {self._where('any')}{given}"
        self.alternative = f"{self.cause} helps {pair} {self._where('some')}"

    def _is_granger(self) -> bool:
        """Return whether the restrictions amount to leaving out all of x's lags."""
        if self.periods in (2, math.inf):
            return self._order == 1
        return self.periods is None or self._order <= _BLIND_ORDER

    def _is_band(self) -> bool:
        return isinstance(self.periods, tuple) and not self._is_granger()

    def _tested(self) -> Array:
        """Return which periods of the grid are the one that was asked about, or in its band."""
        asked = np.array(self.periods)
        return (asked.min() <= self._grid) & (self._grid <= asked.max())

    def _where(self, quantifier: str) -> str:
        if self.periods is None or self._is_granger():
            return f"at {quantifier} period"
        if isinstance(self.periods, tuple):
            return f"at {quantifier} period of {self._span(*self.periods)}"
        if self.periods == math.inf:
            return "in the long run"
        return f"at a period of {self.periods:g} {self._sample.unit}"

    def _span(self, shortest: float, longest: float) -> str:
        if longest == math.inf:
            return f"{shortest:g} {self._sample.unit} or more"
        if shortest == longest:
            return f"{shortest:g} {self._sample.unit}"
        return f"{shortest:g} to {longest:g} {self._sample.unit}"

    def _critical_value(self, alpha: float) -> float:
        return critical_statistic(as_float(alpha, "alpha", 0, 1), self.df, self._turning)

    def to_frame(self) -> pd.DataFrame:
        """Return the test of each single period, on the grid that `plot` draws.

        Returns
        -------
        DataFrame
            With columns ``statistic`` and ``pvalue``, indexed by ``period``. A p-value holds for
            a period chosen beforehand, and not for the smallest in the table. The row of period 2
            is the limit of its neighbours, with their two restrictions.
        """
        pvalues = special.chdtrc(min(self._order, 2), self._path)
        index = pd.Index(self._grid, name="period", copy=True)
        return pd.DataFrame({"statistic": self._path, "pvalue": pvalues}, index, copy=True)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the test, and in words what its outcome means.

        Parameters
        ----------
        alpha : float
            The level of the test.

        Returns
        -------
        Summary
        """
        critical = self._critical_value(alpha)
        facts = self._sample.facts() | {
            "Series": f"{self.cause} -> {self.effect}",
            "Model": self._label,
            "Distribution": f"{'largest ' if self._is_band() else ''}chi2({self.df})",
            f"Critical value ({100 * alpha:g}%)": critical,
        }
        notes = [self._verdict(alpha, critical)]
        if self.periods is not None and self._is_granger():
            notes.append(_BLIND.format(order=self._order))
        notes.append(
            "Causality here means help in prediction. It can come from a series that the model "
            "leaves out, or from too few lags."
        )
        return self._report("Test of Granger Causality", facts, notes=notes)

    def _verdict(self, alpha: float, critical: float) -> str:
        level = f"At the {100 * alpha:g}% level"
        if self.statistic <= critical:
            return f"{level} there is no evidence that {self.alternative}."
        if not self._is_band():
            return f"{level}, {self.alternative}."
        above = self._tested() & (self._path > critical)
        if np.array_equal(above, self._tested()):
            return f"{level}, {self.cause} helps to predict {self.effect} {self._where('every')}."
        edges = np.flatnonzero(np.diff(np.r_[False, above, False])).reshape(-1, 2)
        periods = np.r_[self._grid[:-1].round(1), math.inf]
        spans = [self._span(periods[start], periods[stop - 1]) for start, stop in edges]
        return (
            f"{level}, {self.alternative}. The evidence is at {' and '.join(spans)}, and the "
            "rejection says nothing of the rest of the band."
        )

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot the statistic of each period, with its critical line.

        The dashed line holds for one period that was chosen beforehand. A band has a higher line
        of its own, and the test rejects if the curve rises above it.

        Parameters
        ----------
        alpha : float
            The level of the test.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
        """
        critical, label = self._critical_value(alpha), f"{100 * alpha:g}% critical value"
        fig, ax = plots.single_panel(ax)
        ax.plot(self._grid, self._path, color="C0", label="Statistic")
        single = special.chdtri(min(self._order, 2), alpha)
        ax.axhline(single, color="C3", linestyle="--", linewidth=1, label=f"{label}, one period")
        longest = self._grid[-1]
        if self._is_band():
            band = np.minimum(np.array(self.periods), longest)
            ax.axvspan(*band, color="C1", alpha=0.15, linewidth=0, label="Band tested")
            ax.plot(band, [critical, critical], color="C3", label=f"{label}, the band")
        elif isinstance(self.periods, float) and not self._is_granger():
            at = min(self.periods, longest)
            tested = "Long run" if self.periods == math.inf else f"Period {self.periods:g}"
            ax.plot(at, self.statistic, "o", color="C0", label=tested)
            if self.df == 1:
                ax.plot(at, critical, "_", color="C3", markersize=14, label=f"Its {label}")
        ax.set_ylim(bottom=0)
        ax.set_ylabel("Wald statistic")
        ax.set_title(plots.plain(f"Does {self.cause} help to predict {self.effect}?"))
        plots.FrequencyAxis("period", self._sample.unit).label(ax)
        plots.legend_above(ax)
        return fig
