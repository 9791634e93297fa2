"""The local maxima of a fitted spectrum: where they are, and whether they are more than noise."""

from __future__ import annotations

import html
import textwrap
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev
from scipy import special

from gacvmodels.core.arguments import critical_value
from gacvmodels.core.typing import Array
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.likelihoods.information import finite_jacobian
from gacvmodels.models.results.coefficients import MainFactor, link_series
from gacvmodels.models.results.slope import SlopeTest, log_slope, search_grid
from gacvmodels.report.summary import describe_pvalue, row_norms

#: The most peaks that a sentence or a plot names.
MOST_NAMED = 3


class _PeakTable(pd.DataFrame):
    """A frame that is shown with a sentence under it. Whatever is made from it is a plain one."""

    _metadata: ClassVar = ["_verdict"]
    _verdict = ""

    @classmethod
    def of(cls, table: pd.DataFrame, verdict: str) -> _PeakTable:
        """Return the table with its sentence."""
        shown = cls(table)
        shown._verdict = verdict
        return shown

    def __repr__(self) -> str:
        return f"{pd.DataFrame(self)!r}\n\n{textwrap.fill(self._verdict, 78)}"

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()
        return None if table is None else f"{table}\n<p>{html.escape(self._verdict)}</p>"

    def __reduce__(self) -> tuple[Any, ...]:
        return pd.DataFrame, (pd.DataFrame(self),)


def peak_table(fitted: FittedModel, alpha: float) -> pd.DataFrame:
    """Return the local maxima of the density inside (0, π), the highest first."""
    table = tested_peaks(fitted)
    critical = _critical_values(table["pvalue"].to_numpy(), alpha)
    freq = table["frequency"].to_numpy()
    low = high = freq
    if freq.size:
        low, high = SlopeTest(fitted, freq).flat_around(freq, critical)
    with np.errstate(divide="ignore"):
        table["period lower"], table["period upper"] = 2 * np.pi / high, 2 * np.pi / low
    if (table["pvalue"] < alpha).any() and not _caveat(fitted):
        return table
    return _PeakTable.of(table, _verdict(fitted, table, alpha))


def _critical_values(pvalues: Array, alpha: float) -> Array:
    """Return the critical z for each peak's interval, allowing for its having been noticed.

    A faint peak passes the test in just those samples that distort it. So `alpha` is multiplied
    by the estimated chance of passing, which is one half for a peak that barely does.
    """
    usual = critical_value(alpha)
    chance = special.ndtr(special.ndtri(alpha) - special.ndtri(pvalues)).clip(0.5)
    return -special.ndtri(chance * special.ndtr(-usual))


def tested_peaks(fitted: FittedModel) -> pd.DataFrame:
    """Return `peak_table` without the intervals, which take most of its time."""
    find = _peaks_of_one_factor if fitted.specification.is_one_factor else _peaks_of_a_product
    freq, bse = find(fitted)
    density, pvalues = fitted.fit.spectrum.density(freq), np.empty(freq.size)
    if freq.size:
        order = np.argsort(freq)
        pvalues[order] = _pvalues(fitted, freq[order], density[order])
        pvalues = np.maximum(pvalues, _pvalues_without_troughs(fitted, freq))
    table = pd.DataFrame(
        {
            "frequency": freq,
            "frequency std err": bse,
            "period": 2 * np.pi / freq,
            "period std err": 2 * np.pi * bse / freq**2,
            "density": density,
            "pvalue": pvalues,
        }
    )
    return table.sort_values("density", ascending=False, ignore_index=True).rename_axis("peak")


def _trough_coefficients(fitted: FittedModel) -> list[str]:
    """Return the coefficients of the seasonal factors that cut troughs at their own frequencies.

    The factors of one period are judged together. Autoregressive ones that are low there have
    sharp peaks of their own in between, unless they only make up for a seasonal difference.
    """
    spec, terms = fitted.specification, fitted.parameters.terms
    names = []
    for period in {block.period for block in spec.blocks} - {1}:
        own = [term for term in terms if term.period == period]
        low = spec.log_gain(own, 0.0, np.zeros(1))[0] < 0
        if low and (period in spec.differences or any(term.lam >= 0 for term in own)):
            names += [name for b in spec.blocks if b.period == period for name in b.names]
    return names


def _pvalues_without_troughs(fitted: FittedModel, freq: Array) -> Array:
    """Return the p-value of each maximum in the model without its seasonal troughs, if it has any.

    Between two troughs there is always a maximum, which is no evidence of a cycle. So each peak of
    the rest of the model vouches for the maximum that is nearest, and the others get a one.
    """
    spec, fit = fitted.specification, fitted.fit
    rows = spec.positions(_trough_coefficients(fitted))
    if not rows:
        return np.zeros(freq.size)
    params, root = fit.params.copy(), fit.root.copy()
    params[rows], root[rows] = 0.0, 0.0
    rest = replace(fit, params=params, root=root, spectrum=spec.spectrum(spec.split(params)))
    peaks, pvalues = tested_peaks(FittedModel(fitted.likelihood, rest)), np.ones(freq.size)
    nearest = np.abs(freq[:, None] - peaks["frequency"].to_numpy()).argmin(axis=0)
    np.minimum.at(pvalues, nearest, peaks["pvalue"].to_numpy())
    return pvalues


def _pvalues(fitted: FittedModel, freq: Array, density: Array) -> Array:
    """Return the p-value of the weaker flank of each peak, for ascending frequencies.

    The evidence for a flank is its steepest slope or its deepest valley, in standard errors. It
    reaches as far as the next higher peak, so that a ripple on a hill does not hide the hill.
    """
    test, count = SlopeTest(fitted, freq), freq.size
    # Valley k lies before peak k, and the last one after the last peak.
    slopes = np.split(test.z, np.searchsorted(test.grid, freq))
    up = np.array([z.max(initial=0.0) for z in slopes])
    down = np.array([-z.min(initial=0.0) for z in slopes])
    if fitted.specification.d is None:
        # An estimate of d trades off against the short memory along a curve, which makes the
        # slope look far more certain than it is. Heights are tied to the data.
        up, down = np.zeros((2, count + 1))
    tops, top_errors = _log_heights(fitted, freq)
    floors, floor_errors = _log_heights(fitted, _valleys(fitted, test.grid, freq))

    rises, falls = np.empty(count), np.empty(count)
    for peak in range(count):
        higher = np.flatnonzero(density >= density[peak])
        before = slice(higher[higher < peak].max(initial=-1) + 1, peak + 1)
        after = slice(peak + 1, higher[higher > peak].min(initial=count) + 1)
        for evidence, flank, steepest in (rises, before, up), (falls, after, down):
            bse = row_norms(top_errors[peak] - floor_errors[flank]).clip(1e-100)
            depths = (tops[peak] - floors[flank]) / bse
            deepest = depths[np.isfinite(depths)].max(initial=0.0)
            evidence[peak] = max(steepest[flank].max(), deepest)
    return np.maximum(test.pvalue(rises, 1), test.pvalue(falls, -1))


def _valleys(fitted: FittedModel, grid: Array, peaks: Array) -> Array:
    """Return the lowest point of the grid before, between and after the peaks."""
    density, cuts = fitted.fit.spectrum.density(grid), np.searchsorted(grid, peaks)
    lowest = [
        start + density[start : max(stop, start + 1)].argmin()  # a repeated root leaves no gap
        for start, stop in zip([0, *cuts], [*cuts, grid.size], strict=True)
    ]
    return grid[lowest]


def _log_heights(fitted: FittedModel, freq: Array) -> tuple[Array, Array]:
    """Return ln f up to a constant, and a root of its covariance."""
    spec, parameters = fitted.specification, fitted.parameters
    errors = finite_jacobian(spec, parameters.terms, freq).T @ fitted.spectral_root
    return spec.log_gain(parameters.terms, parameters.d, freq), errors


def describe_peaks(fitted: FittedModel, alpha: float) -> str:
    """Return a sentence or two on the significant peaks, or on there being none."""
    return _verdict(fitted, tested_peaks(fitted), alpha)


def _verdict(fitted: FittedModel, table: pd.DataFrame, alpha: float) -> str:
    spec, unit = fitted.specification, fitted.outline.sample.unit
    subject = "The spectrum of the differences" if spec.differences else "The spectrum"
    if table.empty:
        if spec.order + spec.ma < 2 and spec.d == 0 and all(b.period == 1 for b in spec.blocks):
            return f"{subject} has no peak at a cycle; that would take an order of at least 2."
        return f"{subject} has no peak at a cycle."

    level, found = f"{100 * alpha:g}%", table[table["pvalue"] < alpha]
    if found.empty:
        best = table.loc[table["pvalue"].idxmin()]
        text = f"{subject} has no peak that is significant at {level}."
        if best["pvalue"] < 1:
            text += (
                f" The clearest, at {format_period(best['period'])} {unit}, has "
                f"{describe_pvalue(best['pvalue'])}."
            )
    elif len(found) == 1:
        peak = found.iloc[0]
        text = (
            f"{subject} has a significant peak at a period of {format_period(peak['period'])} "
            f"{unit} ({describe_pvalue(peak['pvalue'])})."
        )
    else:
        *others, last = map(format_period, found["period"].head(MOST_NAMED))
        which = "the highest at" if len(found) > MOST_NAMED else "at"
        text = (
            f"{subject} has {len(found)} peaks that are significant at {level}, {which} periods "
            f"of {', '.join(others)} and {last} {unit}."
        )
    return text + _caveat(fitted)


def _caveat(fitted: FittedModel) -> str:
    """Return a sentence on the maxima that seasonal troughs leave, if the model has such."""
    if _trough_coefficients(fitted):
        return " Maxima that are only gaps between the seasonal troughs have a p-value of 1."
    if any(lag > 1 for lag in fitted.specification.differences):
        return " Seasonal differencing itself leaves peaks between the seasonal frequencies."
    return ""


def format_period(period: float) -> str:
    """Return a period to three digits, without an exponent."""
    return f"{period:.3g}" if period < 100 else f"{period:.0f}"


def _peaks_of_one_factor(fitted: FittedModel) -> tuple[Array, Array]:
    """Return the peaks as the roots of a polynomial in cos ω, and their standard errors."""
    factor = MainFactor.of(fitted)
    series, slopes = factor.with_slopes(link_series)
    derivative = chebyshev.chebder(chebyshev.chebtrim(series, 0))
    roots = np.asarray(chebyshev.chebroots(derivative), dtype=complex)
    freq = np.arccos(roots.real[(np.abs(roots.imag) < 1e-9) & (np.abs(roots.real) < 1 - 1e-9)])
    # A peak solves Σ k g_k sin(kω) = 0, so it moves as the implicit function theorem says.
    lags = np.arange(series.size)
    bend = np.cos(np.outer(freq, lags)) @ (lags**2 * series)
    freq, bend = freq[bend > 0], bend[bend > 0]
    return freq, row_norms((lags * np.sin(np.outer(freq, lags))) @ slopes @ factor.root) / bend


def _peaks_of_a_product(fitted: FittedModel) -> tuple[Array, Array]:
    """Return the peaks by bisection where the slope turns negative, and their standard errors."""
    grid = search_grid(fitted)
    rising = log_slope(fitted, grid) > 0
    turns = np.flatnonzero(rising[:-1] & ~rising[1:])
    low, high = grid[turns], grid[turns + 1]
    for _ in range(45):
        middle = (low + high) / 2
        before = log_slope(fitted, middle) > 0
        low, high = np.where(before, middle, low), np.where(before, high, middle)

    freq, step = (low + high) / 2, 1e-3 / grid.size
    spec, terms = fitted.specification, fitted.parameters.terms
    bend = log_slope(fitted, freq + step) - log_slope(fitted, freq - step)
    moves = finite_jacobian(spec, terms, freq + step) - finite_jacobian(spec, terms, freq - step)
    return freq, row_norms(moves.T @ fitted.spectral_root) / np.abs(bend)
