"""The cross-spectrum of several series: how closely they move together, and which leads."""

from __future__ import annotations

from functools import cached_property
from itertools import combinations
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_band, as_bool, as_float, as_int
from gacvmodels.core.input.series import Sample
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.typing import Data, Figure
from gacvmodels.report.plots import level
from gacvmodels.report.summary import Summarised, Summary
from gacvmodels.vector.causality import CausalityTest, causality, causality_test
from gacvmodels.vector.columns import Columns, position_of, read_columns, warn_if_trending
from gacvmodels.vector.cross.bandwidth import as_bandwidth
from gacvmodels.vector.cross.implied import Densities, ImpliedPair
from gacvmodels.vector.cross.pair import PairSpectrum
from gacvmodels.vector.cross.plots import plot_pair
from gacvmodels.vector.cross.smoothed import FEWEST_IN_BAND, SmoothedPair
from gacvmodels.vector.cross.verdicts import describe_band, verdict
from gacvmodels.vector.parametric import ParametricSpectrum, parametric_of

_FEWEST_OBSERVATIONS = 24
_BUSINESS_CYCLE = {"years": (2.0, 8.0), "quarters": (6.0, 32.0), "months": (18.0, 96.0)}
_ALL_PERIODS = (2.0, np.inf)
#: With more series than this, a summary pairs each with the first, and not with all the others.
_MOST_PAIRED = 6
#: The estimates of so many pairs are kept for the next call.
_KEPT_PAIRS = 4


class CrossSpectrum(Summarised):
    """How closely series move together at each frequency, and which of them leads.

    The estimate is the smoothed periodogram. `from_results` takes it from a model instead.

    Parameters
    ----------
    data : DataFrame, array, or dict or list of series
        Two or more stationary series. Those that start or end at different dates are cut to
        their common span.
    bandwidth : int or array_like, optional
        The number of Fourier frequencies averaged on each side, which falls to a third towards
        frequency zero. By default it is chosen for each pair by cross-validation. The series are
        whitened and shifted into line before averaging, so that neither a steep spectrum nor a
        long lead biases the result. An array of weights is instead applied to the plain
        periodogram at every frequency, as in R's ``spec.pgram``.
    diff : int
        How many times to difference every series first.

    Attributes
    ----------
    names : tuple of str
        The names of the series, by which the methods take them.
    nobs : int
        The number of observations used.

    See Also
    --------
    VectorGLCM : A model of several series, which also gives causality by frequency.

    Examples
    --------
    >>> import numpy as np
    >>> import gacvmodels as gm
    >>> from statsmodels.datasets import macrodata
    >>> data = macrodata.load_pandas().data
    >>> cross = gm.CrossSpectrum(np.log(data[["realcons", "realgdp"]]), diff=1)
    >>> cross.band("realcons", "realgdp", periods=(6, 32)).round(2)
                 estimate  std_err  lower  upper
    correlation      0.86     0.04   0.74   0.92
    lead             0.37     0.21  -0.07   0.81
    gain             1.15     0.11   0.94   1.37
    """

    _stored: ClassVar = {
        "names": "names",
        "sample": "_sample",
        "columns": "_columns",
        "bandwidth": "_bandwidth",
        "diff": "_diff",
        "model": "_model",
    }
    _columns: Columns
    _model: ParametricSpectrum | None = None

    def __init__(self, data: Data, *, bandwidth: int | Data | None = None, diff: int = 0) -> None:
        self._diff = as_int(diff, "diff")
        self._columns = columns = read_columns(data).differenced(self._diff)
        self.names: tuple[str, ...] = columns.names
        self._sample: Sample = columns.sample()
        if self.nobs < _FEWEST_OBSERVATIONS:
            raise ValueError(
                f"The series are too short: they share {self.nobs} observations, and a smoothed "
                f"periodogram needs {_FEWEST_OBSERVATIONS}. Use longer series, or fit a small VAR "
                "and pass it to CrossSpectrum.from_results."
            )
        for name, values in zip(self.names, columns.values.T, strict=True):
            Periodogram.of(values).check_random(name)
        self._bandwidth = as_bandwidth(bandwidth, self.nobs)
        warn_if_trending(columns, f"Use diff={self._diff + 1}, or difference only what trends.")

    @classmethod
    def from_results(cls, results: Any) -> CrossSpectrum:
        """Return the cross-spectrum that a fitted model implies.

        Parameters
        ----------
        results : object
            The results of `VectorGLCM` or of statsmodels' ``VAR``.

        Returns
        -------
        CrossSpectrum
            Its intervals come from the covariance of the parameters, and assume that the model
            is right.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> cross = gm.CrossSpectrum.from_results(gm.VectorGLCM(levels, 3, lam=-1, diff=1).fit())
        >>> cross.band("realcons", "realgdp").round(1)
                     estimate  std_err  lower  upper
        correlation       0.7      0.1    0.5    0.8
        lead              0.1      0.1   -0.1    0.3
        gain              0.8      0.1    0.7    1.0
        """
        cross, model = cls.__new__(cls), parametric_of(results)
        if len(model.names) < 2:
            raise ValueError("A cross-spectrum needs a model of two or more series, not of one.")
        cross._model, cross.names, cross._sample = model, model.names, model.sample  # noqa: SLF001
        return cross

    @property
    def nobs(self) -> int:
        """The number of observations used."""
        return self._sample.nobs

    def coherence(self, x: Any, y: Any, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the squared coherence, the share of one's variance that the other explains.

        Parameters
        ----------
        x, y : str
            The names of two series.
        alpha : float
            The intervals have level ``1 - alpha``.

        Returns
        -------
        DataFrame
            The columns ``estimate``, ``std_err``, ``lower`` and ``upper``, by frequency in
            radians. ``lower`` is above zero just where the coherence is significant.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> cross = gm.CrossSpectrum(levels, diff=1, bandwidth=12)
        >>> cross.coherence("realcons", "realgdp").iloc[[9, 19]].round(1)
                   estimate  std_err  lower  upper
        frequency
        0.311049        0.9      0.1    0.7    1.0
        0.622098        0.7      0.1    0.4    0.8
        """
        return self._spectrum(x, y).coherence(_as_alpha(alpha))

    def phase(self, x: Any, y: Any, *, opposite: bool = False, alpha: float = 0.05) -> pd.DataFrame:
        """Return the phase in radians, which is positive where x leads y.

        Parameters
        ----------
        x, y : str
            The names of two series.
        opposite : bool
            Compare x with -y. Series that move against each other are half a cycle apart, which
            otherwise hides the lead of one's peaks over the other's troughs.
        alpha : float
            The intervals have level ``1 - alpha``.

        Returns
        -------
        DataFrame
            As from `coherence`. The phase is unwrapped, so a long lead takes it beyond π. Where
            the coherence is not significant it means nothing, and its interval is a whole turn.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> cross = gm.CrossSpectrum(levels, diff=1, bandwidth=12)
        >>> cross.phase("realcons", "realgdp").iloc[[9, 19]].round(1)
                   estimate  std_err  lower  upper
        frequency
        0.311049        0.2      0.1    0.0    0.4
        0.622098        0.3      0.1    0.0    0.5
        """
        return self._spectrum(x, y).phase(_as_alpha(alpha), as_bool(opposite, "opposite"))

    def lead(self, x: Any, y: Any, *, opposite: bool = False, alpha: float = 0.05) -> pd.DataFrame:
        """Return the number of observations by which x leads y: the phase over the frequency.

        Parameters
        ----------
        x, y, opposite, alpha
            As for `phase`.

        Returns
        -------
        DataFrame
            As from `phase`. Where the coherence is not significant the interval is a whole cycle.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> cross = gm.CrossSpectrum(levels, diff=1, bandwidth=12)
        >>> cross.lead("realcons", "realgdp").iloc[[9, 19]].round(1)
                   estimate  std_err  lower  upper
        frequency
        0.311049        0.8      0.3    0.1    1.4
        0.622098        0.4      0.2    0.0    0.8
        """
        phase = self.phase(x, y, opposite=opposite, alpha=alpha)
        return phase.div(phase.index.to_numpy(), axis=0)

    def gain(self, x: Any, y: Any, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the amplitude of the cycle in y that goes with one of unit amplitude in x.

        Parameters
        ----------
        x, y, alpha
            As for `coherence`.

        Returns
        -------
        DataFrame
            As from `coherence`, in units of y for each unit of x.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> cross = gm.CrossSpectrum(levels, diff=1, bandwidth=12)
        >>> cross.gain("realcons", "realgdp").iloc[[9, 19]].round(1)
                   estimate  std_err  lower  upper
        frequency
        0.311049        1.2      0.1    0.9    1.4
        0.622098        1.3      0.2    0.9    1.6
        """
        return self._spectrum(x, y).gain(_as_alpha(alpha))

    def band(
        self, x: Any, y: Any, periods: tuple[float, float] | None = None, *, alpha: float = 0.05
    ) -> pd.DataFrame:
        """Return one correlation, lead and gain for the cycles in a band of periods.

        Parameters
        ----------
        x, y : str
            The names of two series.
        periods : tuple of float, optional
            The shortest and the longest period, in observations; the longest may be ``np.inf``.
            The default is the business cycle, up to eight years, for series dated by months
            (18, 96), quarters (6, 32) or years (2, 8). For others it is all periods.
        alpha : float
            The intervals have level ``1 - alpha``.

        Returns
        -------
        DataFrame
            The columns ``estimate``, ``std_err``, ``lower`` and ``upper``. The row ``lead`` is the
            shift at which the cycles of x and y are most correlated, in either direction.
            ``correlation`` and ``gain``, the slope of y on x, are taken at that shift, and are
            negative if the series move against each other. Without a significant relation, the
            interval of the lead is infinite.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> cross = gm.CrossSpectrum(levels, diff=1, bandwidth=12)
        >>> cross.band("realcons", "realgdp", periods=(6, 32)).round(2)
                     estimate  std_err  lower  upper
        correlation      0.86     0.04   0.74   0.92
        lead             0.37     0.22  -0.08   0.82
        gain             1.15     0.10   0.94   1.37
        """
        return self._pair(x, y).band(*self._as_periods(periods)).measure(_as_alpha(alpha)).table

    def causality(self, x: Any, y: Any, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return Geweke's measure of how far x helps to predict y, given any other series.

        Parameters
        ----------
        x, y, alpha
            As for `coherence`.

        Returns
        -------
        DataFrame
            As from `coherence`. To judge whether the measure is zero, use `test_causality`.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> cross = gm.CrossSpectrum.from_results(gm.VectorGLCM(levels, 3, lam=-1, diff=1).fit())
        >>> cross.causality("realcons", "realgdp").iloc[[9, 19]].round(1)
                   estimate  std_err  lower  upper
        frequency
        0.311049        0.5      0.2    0.2    0.9
        0.622098        0.3      0.1    0.1    0.6
        """
        return causality(self._fitted_model(), x, y, self._densities.freq, _as_alpha(alpha))

    def test_causality(
        self, x: Any, y: Any, periods: float | tuple[float, float] | None = None
    ) -> CausalityTest:
        """Test that x does not help to predict y, given any other series.

        Parameters
        ----------
        x, y : str
            The names of two series.
        periods : float or tuple of float, optional
            One period or a band of them, in observations. The default is Granger's test, of all.

        Returns
        -------
        CausalityTest
            With ``statistic``, ``pvalue`` and ``summary()``.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> cross = gm.CrossSpectrum.from_results(gm.VectorGLCM(levels, 3, lam=-1, diff=1).fit())
        >>> print(cross.test_causality("realcons", "realgdp", periods=(6, 32)).pvalue < 0.01)
        True
        """
        return causality_test(self._fitted_model(), x, y, periods)

    def to_frame(self, x: Any = None, y: Any = None, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the estimates at each frequency in one table.

        Parameters
        ----------
        x, y : str, optional
            The names of two series. The default is every pair.
        alpha : float
            The level of significance.

        Returns
        -------
        DataFrame
            A row for each pair and frequency, with the columns ``x``, ``y``, ``frequency``,
            ``period``, ``coherence``, ``threshold``, ``significant``, ``phase``, ``lead`` and
            ``gain``. The coherence is significant where it exceeds the threshold.
        """
        alpha, frames = _as_alpha(alpha), []
        for first, second in combinations(self.names, 2) if x is y is None else [(x, y)]:
            pair, (first, second) = self._spectrum(first, second), self._named(first, second)
            phase = pair.phase(alpha, False)["estimate"].to_numpy()
            columns = {
                "x": first,
                "y": second,
                "frequency": pair.freq,
                "period": 2 * np.pi / pair.freq,
                "coherence": pair.coherence(alpha)["estimate"].to_numpy(),
                "threshold": pair.threshold(alpha),
                "significant": pair.significant(alpha),
                "phase": phase,
                "lead": phase / pair.freq,
                "gain": pair.gain(alpha)["estimate"].to_numpy(),
            }
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True)

    def plot(
        self,
        x: Any = None,
        y: Any = None,
        *,
        opposite: bool | None = None,
        alpha: float = 0.05,
        fig: Figure | None = None,
    ) -> Figure:
        """Plot the coherence, and the phase and lead where it is significant, against the period.

        Parameters
        ----------
        x, y : str, optional
            The names of two series, which may be left out if there are only two.
        opposite : bool, optional
            As for `phase`. By default it is True if the series move against each other.
        alpha : float
            The level of significance. The intervals have level ``1 - alpha``.
        fig : Figure, optional
            Where to draw.

        Returns
        -------
        Figure
            With three panels.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> cross = gm.CrossSpectrum(levels, diff=1, bandwidth=12)
        >>> figure = cross.plot("realcons", "realgdp")
        """
        if x is y is None:
            if len(self.names) > 2:
                raise ValueError(f"Name two of the series to plot, such as plot{self.names[:2]}.")
            x, y = self.names
        pair = self._spectrum(x, y)
        opposite = pair.moves_against() if opposite is None else as_bool(opposite, "opposite")
        names, unit = self._named(x, y), self._sample.unit
        return plot_pair(pair, names, unit, _as_alpha(alpha), opposite, fig)

    def summary(
        self,
        reference: Any = None,
        *,
        periods: tuple[float, float] | None = None,
        alpha: float = 0.05,
    ) -> Summary:
        """Say which series leads which over a band of periods, by how much and how surely.

        Parameters
        ----------
        reference : str, optional
            The series with which each of the others is compared. By default all pairs are
            shown, or with more than six series, each against the first.
        periods, alpha
            As for `band`.

        Returns
        -------
        Summary
            It renders as text, HTML, LaTeX and CSV.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> cross = gm.CrossSpectrum(levels, diff=1, bandwidth=12)
        >>> print(cross.summary())  # doctest: +ELLIPSIS
        Cross-Spectrum
        ...
        """
        alpha, band, unit = _as_alpha(alpha), self._as_periods(periods), self._sample.unit
        rows, verdicts, widths = {}, [], []
        for x, y in self._pairs_with(reference):
            pair = self._pair(x, y)
            found = pair.band(*band).measure(alpha)
            correlation, lead = found.table.loc["correlation"], found.table.loc["lead"]
            timing = lead if found.pvalue < alpha else np.full(4, np.nan)
            rows[f"{x}, {y}"] = [correlation["estimate"], found.pvalue, *timing]
            verdicts.append(verdict(found, x, y, unit, alpha))
            if isinstance(pair, SmoothedPair):
                widths.append(pair.window.width)
        limits = f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"
        headings = ["correlation", "p-value", "lead", "std err", *limits]
        table = pd.DataFrame.from_dict(rows, orient="index", columns=headings).rename_axis("x, y")
        facts = {**self._sample.facts(), "Series": len(self.names), **self._method(widths)}
        title = f"Lead of x over y, at {describe_band(band, unit)}"
        notes = [*verdicts, *self._remarks(len(rows), alpha)]
        return Summary("Cross-Spectrum", facts, {title: table}, notes)

    def _method(self, widths: list[int]) -> dict[str, Any]:
        if self._model is not None:
            return {"Method": self._model.label}
        span = " to ".join(map(str, sorted({min(widths), max(widths)})))
        return {
            "Method": "Smoothed periodogram",
            "Bandwidth": span + (" (chosen)" if self._bandwidth is None else ""),
            "Differences": self._diff,
        }

    def _remarks(self, pairs: int, alpha: float) -> list[str]:
        remarks = [
            "The lead is the shift at which the two series' cycles are most correlated, and the "
            "p-value tests that they are unrelated at any shift. A lead is timing, not cause."
        ]
        if pairs > 1:
            remarks[0] += f" Each {level(alpha)} interval holds for its own pair, not for all."
        return remarks + (self._columns.notes if self._model is None else [])

    def _pairs_with(self, reference: Any) -> list[tuple[str, str]]:
        if reference is None and len(self.names) <= _MOST_PAIRED:
            return list(combinations(self.names, 2))
        y = self.names[0 if reference is None else position_of(self.names, reference)]
        return [(x, y) for x in self.names if x != y]

    def _as_periods(self, periods: tuple[float, float] | None) -> tuple[float, float]:
        if periods is not None:
            return as_band(periods, allow_infinite=True)
        shortest, longest = _BUSINESS_CYCLE.get(self._sample.unit, _ALL_PERIODS)
        if self.nobs / shortest - self.nobs / longest < FEWEST_IN_BAND:
            return _ALL_PERIODS
        return shortest, longest

    def _named(self, x: Any, y: Any) -> tuple[str, str]:
        first, second = (self.names[position_of(self.names, name)] for name in (x, y))
        if first == second:
            raise ValueError(f"x and y are both {first!r}. Name two different series.")
        return first, second

    def _spectrum(self, x: Any, y: Any) -> PairSpectrum:
        return self._pair(x, y).spectrum

    def _pair(self, x: Any, y: Any) -> SmoothedPair | ImpliedPair:
        names, kept = self._named(x, y), self._kept_pairs
        if names not in kept:
            if len(kept) == _KEPT_PAIRS:
                del kept[next(iter(kept))]
            kept[names] = self._estimate(*map(self.names.index, names))
        return kept[names]

    def _estimate(self, x: int, y: int) -> SmoothedPair | ImpliedPair:
        if self._model is not None:
            return ImpliedPair(self._densities, x, y)
        values = self._columns.values
        return SmoothedPair(values[:, x], values[:, y], self._bandwidth)

    def _fitted_model(self) -> ParametricSpectrum:
        if self._model is None:
            raise ValueError(
                "Causality is about prediction, so it needs a model, and this cross-spectrum is a "
                "smoothed periodogram. Use CrossSpectrum.from_results(VectorGLCM(data, order)"
                ".fit()), or pass it the results of statsmodels' VAR."
            )
        return self._model

    @cached_property
    def _kept_pairs(self) -> dict[tuple[str, str], SmoothedPair | ImpliedPair]:
        return {}

    @cached_property
    def _densities(self) -> Densities:
        return Densities(self._fitted_model())


def _as_alpha(alpha: Any) -> float:
    return as_float(alpha, "alpha", 0, 1)
