"""ARMA identification by the extended autocorrelation function."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import (
    as_choice,
    as_float,
    as_int,
    check_at_most,
    check_memory,
    critical_value,
)
from gacvmodels.core.input.series import as_series
from gacvmodels.core.typing import Array, Axes, Data, Figure
from gacvmodels.identify.ranking import QuickBIC
from gacvmodels.identify.table import extended_table, simplest_vertices, vertex_margins
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary

_VERTICES_PER_RULE = 2
_SHOWN = 5
#: Orders within this many units of BIC fit about equally well.
_CLOSE = 2.0


def _name(order: Array | tuple[int, int]) -> str:
    p, q = order
    return "white noise" if p == q == 0 else f"ARMA({p}, {q})"


class RobustEACF(Summarised):
    """Identify the orders of an ARMA model, allowing for changing volatility.

    For an ARMA(p, q) the table has a triangle of insignificant cells whose upper left vertex is
    (p, q). The series may be integrated: its unit roots then count towards p.

    Parameters
    ----------
    y : array_like
        The series.
    max_ar, max_ma : int
        The last row and column of the table.
    alpha : float
        The level at which cells are marked. It does not affect `order`.
    cov_type : {"robust", "iid"}
        Whether marks and order allow for changing volatility. The iid limit is that of R's TSA,
        ``2 / sqrt(n - p - q - 1)`` at the default level.

    Attributes
    ----------
    order : (int, int)
        The best of `candidates`: use ``ARIMA(y, order=(p, 0, q))``.

    Notes
    -----
    Two rules propose vertices: one on the cells as shown, and one on statistics that allow for
    the error in the autoregressive coefficients. A least-squares BIC, weighted by volatility,
    then ranks them and their neighbours. Cells are noisy, so the vertex chosen may be marked.

    References
    ----------
    Chen, S., Min, W. and Chen, R. Model identification for time series with dependent
    innovations.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> from scipy.signal import lfilter
    >>> shocks = gm.simulate_garch(1000, alpha=0.1, beta=0.8, rng=0)
    >>> gm.RobustEACF(lfilter([1, 0.5], [1, -0.8], shocks)).order
    (1, 1)
    """

    _stored: ClassVar = {
        "sample": "_sample",
        "alpha": "alpha",
        "cov_type": "cov_type",
        "order": "order",
        "eacf": "_eacf",
        "robust": "_robust",
        "orders": "_orders",
        "bic": "_bic",
        "passes": "_passes",
    }

    def __init__(
        self,
        y: Data,
        *,
        max_ar: int = 7,
        max_ma: int = 13,
        alpha: float = 0.05,
        cov_type: str = "robust",
    ) -> None:
        series, max_ar, max_ma = as_series(y), as_int(max_ar, "max_ar"), as_int(max_ma, "max_ma")
        self.alpha = as_float(alpha, "alpha", 0, 1)
        self.cov_type = as_choice(cov_type, "cov_type", ("robust", "iid"))
        self._sample, nobs, total = series.sample(), series.nobs, max_ar + max_ma
        reason = f"an autoregression on {nobs} observations needs more rows than lags"
        check_at_most(total, (nobs - 3) // 2, "max_ar + max_ma", reason)
        check_memory(6 * total * (total + 4096), f"max_ar + max_ma={total}")
        values = series.standardised()
        self._eacf, self._robust, calibrated = extended_table(values, max_ar, max_ma, series.name)

        level = min(0.05, 10 / nobs)
        rules = [vertex_margins(z, level) for z in (self._eacf / self._bse(), calibrated)]
        bic = QuickBIC(values, max_ar, max_ma, self.cov_type == "robust")
        bic.search(v for margins in rules for v in simplest_vertices(margins, _VERTICES_PER_RULE))
        self._orders = np.array(sorted(bic.values, key=bic.values.__getitem__))
        self._bic = np.sort(list(bic.values.values()))
        self._passes = np.array(rules)[:, self._orders[:, 0], self._orders[:, 1]] <= 1
        self.order = int(self._orders[0, 0]), int(self._orders[0, 1])

    def _bse(self, cov_type: str | None = None) -> Array:
        if (cov_type or self.cov_type) == "robust":
            return self._robust
        return (self._sample.nobs - 1 - np.indices(self._eacf.shape).sum(axis=0)) ** -0.5

    def _significant(self, cov_type: str) -> Array:
        limit = critical_value(self.alpha)
        if cov_type == "iid":
            limit *= 2 / critical_value(0.05)
        return np.abs(self._eacf) > limit * self._bse(cov_type)

    def _table(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, copy=True).rename_axis(index="AR", columns="MA")

    @property
    def eacf(self) -> pd.DataFrame:
        """The extended autocorrelations: AR order by MA order."""
        return self._table(self._eacf)

    @property
    def bse(self) -> pd.DataFrame:
        """Their standard errors, of the kind `cov_type`."""
        return self._table(self._bse())

    @property
    def bse_iid(self) -> pd.DataFrame:
        """Their usual standard errors."""
        return self._table(self._bse("iid"))

    @property
    def significant(self) -> pd.DataFrame:
        """Which cells differ from zero, under `cov_type`."""
        return self._table(self._significant(self.cov_type))

    @property
    def significant_iid(self) -> pd.DataFrame:
        """Which cells differ from zero by the usual limit."""
        return self._table(self._significant("iid"))

    @property
    def candidates(self) -> pd.DataFrame:
        """The orders ``p`` and ``q`` that were tried, the best first.

        ``bic`` is the distance from the best. ``table rule`` and ``calibrated rule`` say whether
        the triangle at that vertex is insignificant as a whole.
        """
        columns = {
            "p": self._orders[:, 0],
            "q": self._orders[:, 1],
            "bic": self._bic - self._bic[0],
            "table rule": self._passes[0],
            "calibrated rule": self._passes[1],
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, self._bic.size + 1, name="rank"))

    def to_frame(self) -> pd.DataFrame:
        """Return the table.

        Returns
        -------
        DataFrame
            `eacf`.
        """
        return self.eacf

    def _symbols(self, cov_type: str) -> pd.DataFrame:
        marks = np.where(self._significant(cov_type), "x ", "o ").astype(object)
        if cov_type == self.cov_type:
            marks[self.order] = f"[{marks[self.order][0]}]"
        return pd.DataFrame(marks).rename(columns="{} ".format).rename_axis("AR/MA")

    def _choice_notes(self) -> list[str]:
        """Say what chose the order, and how firmly."""
        chosen = _name(self.order)
        criterion = "BIC weighted by volatility" if self.cov_type == "robust" else "BIC"
        notes = [
            f"The order was chosen by a least-squares {criterion}, not by the marks. The tables "
            f"propose vertices, and BIC ranks them and their neighbours ({self._bic.size} orders "
            "in all).",
            "The table rule says whether the triangle at a vertex is insignificant as a whole. The "
            "calibrated rule does the same, allowing for the error in the AR coefficients.",
        ]
        gaps = self._bic - self._bic[0]
        close = [_name(order) for order in self._orders[1:][gaps[1:] < _CLOSE]]
        if close:
            notes.append(
                f"The choice is close: BIC is within {_CLOSE:g} of the best for "
                f"{' and '.join(close)}, so the data hardly tell these orders from {chosen}."
            )
        simpler = self._passes[0] & (self._orders.sum(axis=1) < sum(self.order))
        if simpler.any():
            rank = int(simpler.argmax())
            notes.append(
                f"The table alone would allow the simpler {_name(self._orders[rank])}. BIC, which "
                f"measures the fit itself, prefers {chosen} by {gaps[rank]:.1f}."
            )
        if not self._passes[:, 0].any():
            notes.append(
                "Neither rule passes the order chosen, so no small ARMA may fit. Check the model "
                "with SpectralGOF, or raise max_ar and max_ma."
            )
        return notes

    def summary(self) -> Summary:
        """Return the summary.

        Returns
        -------
        Summary
            The x/o table under each kind of inference, the candidates, and what chose the order.
        """
        facts = {
            **self._sample.facts(),
            "Order chosen": "ARMA({}, {})".format(*self.order),
            "Covariance Type": self.cov_type,
            "Level": f"{self.alpha:g}",
        }
        titles = {"robust": "Robust to changing volatility", "iid": "Assuming iid innovations"}
        kinds = sorted(titles, key=lambda kind: kind != self.cov_type)
        frames = {titles[kind]: self._symbols(kind) for kind in kinds}
        best = self.candidates.head(_SHOWN)
        best["bic"] = best["bic"].map("{:.1f}".format)
        frames["Candidates"] = best.rename(columns={"bic": "BIC above best"})
        notes = [
            "ARMA(p, q) leaves a triangle of o (not significant) with its upper left vertex in "
            "row p and column q; [ ] marks the order chosen.",
            *self._choice_notes(),
        ]
        return Summary("Extended Autocorrelation Function", facts, frames, notes)

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Plot a heat map of each cell over its standard error, with the order chosen boxed.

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
        image = ax.imshow(self._eacf / self._bse(), cmap="RdBu_r", vmin=-8, vmax=8, aspect="auto")
        ax.figure.colorbar(image, ax=ax, extend="both", label=f"EACF / {self.cov_type} std err")
        rows, columns = np.nonzero(self._significant(self.cov_type))
        dark = np.abs(self._eacf / self._bse())[rows, columns] > 5
        ax.scatter(columns, rows, c=np.where(dark, "white", "black").tolist(), marker="x", s=20)
        p, q = self.order
        ax.plot(
            q + np.r_[-1, 1, 1, -1, -1] / 2, p + np.r_[-1, -1, 1, 1, -1] / 2, "k", clip_on=False
        )
        ax.set(
            xticks=self.eacf.columns, yticks=self.eacf.index, xlabel="MA order", ylabel="AR order"
        )
        ax.set_title(f"{plots.plain(self._sample.name)}: ARMA({p}, {q}); × is significant")
        return fig
