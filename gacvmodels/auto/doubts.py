"""Reasons to doubt an automatic forecast: wild values, shocks, and cycles that it omits.

The `errors` are the standardised one-step errors of the best candidate, NaN where there are none.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import signal, stats
from statsmodels.tsa.deterministic import DeterministicTerm

from gacvmodels.auto.candidates import LONG_PERIOD
from gacvmodels.auto.history import WILD, History
from gacvmodels.auto.options import Options
from gacvmodels.auto.weighting import seasonal_gain, usable_periods
from gacvmodels.core.times.spacing import describe
from gacvmodels.core.typing import Array
from gacvmodels.models.data import holes
from gacvmodels.terms.outlier import Outlier

#: The end of a series is this many observations, or its shortest cycle if that is more.
_RECENT = 6
#: An error is a shock beyond this many robust standard deviations, or more in a short series.
_SHOCK = 7.0
#: About this share of Gaussian series have an error that is noted as a likely outlier.
_FALSE_NOTES = 0.01
#: The median absolute error measures σ as well as this share of the errors would by their squares.
_MEDIAN_EFFICIENCY = 0.37
#: A period is sought in this many of the latest observations.
_SEARCHED = 1000
#: A pattern is worth a trial fit from this normal score. Autocorrelation inflates the changes'.
_SUSPECTED, _SUSPECTED_IN_CHANGES = 3.5, 7.0
#: Beyond this, the period that is suspected may be a neighbour of the true one.
_EXACT_UP_TO = 12
#: The trial confirms a period if it lowers the criterion by this much.
_CLEAR_GAIN = 15.0
#: White noise exceeds this periodogram ordinate with probability exp(-12).
_PLAIN_WAVE = 12.0


def skipped_value(history: History) -> list[str]:
    """Describe any value that is skipped."""
    if history.outlier is None:
        return []
    series = history.given.series
    return [
        f"The value {series.values[history.outlier]:g} of {series.name} at "
        f"{describe(series.index[history.outlier])} is treated as missing, since it jumps over "
        f"{WILD:g} times as far as any other. Pass skip_outlier=False to keep it, or "
        "outliers=True to estimate it and any others."
    ]


def wild_end(
    history: History, errors: Array, periods: tuple[float, ...], *, suggest_search: bool
) -> list[str]:
    """Describe a wild last change, or else a recent shock."""
    series, notes = history.given.series, []
    recent = max(_RECENT, int(min(periods, default=1)))
    if history.ends_wildly:
        notes.append(
            f"The last change in {series.name} is over {WILD:g} times as large as any other, and "
            "the forecasts depend on whether it lasts. If the last value is wrong, drop it."
        )
    elif (start := _recent_shock(errors, recent)) is not None:
        search = "Pass outliers=True to model it. Or do so by hand. " if suggest_search else ""
        notes.append(
            f"{series.name} has a shock near its end, at {describe(series.index[start])}, where "
            f"the best candidate's error is over {_SHOCK:g} times the usual size. The models take "
            "it for ordinary behaviour, so the forecasts and their intervals may be far off. "
            f"{search}If it has passed, set the values that it affected to NaN; if it lasts, give "
            "it a dummy in exog."
        )
    return notes


def likely_outliers(history: History, errors: Array) -> list[str]:
    """Describe the errors that are too large to be Gaussian, wherever they are."""
    series, sizes = history.given.series, np.abs(errors)
    count = np.count_nonzero(~np.isnan(sizes))
    scale = np.nanmedian(sizes) / stats.norm.isf(0.25)
    limit = scale * stats.t.isf(_FALSE_NOTES / (2 * count), _MEDIAN_EFFICIENCY * count)
    large = np.count_nonzero(sizes > max(limit, 1.0))
    if not large:
        return []
    largest = describe(series.index[int(np.nanargmax(sizes))])
    return [
        f"{series.name} seems to have outliers or a shift: the best candidate's error is far above "
        f"the usual size at {largest}{f' and at {large - 1} more' if large > 1 else ''}. That "
        "widens the intervals, and can mislead the choice of model. Pass outliers=True to find "
        "and model them."
    ]


def last_outlier(history: History, given: Sequence[DeterministicTerm]) -> list[str]:
    """Describe an outlier that was found at the last observation, where its kind is unknown."""
    series = history.given.series
    found = [t for t in history.terms.terms if isinstance(t, Outlier) and t not in given]
    if all(term.in_sample(series.index).to_numpy()[:-1].any() for term in found):
        return []
    return [
        f"The last value of {series.name}, at {describe(series.index[-1])}, is an outlier, and "
        "only later data can tell whether it lasts. The forecasts assume that it does not. If it "
        "does, put an Outlier of that date with kind='shift' in deterministic."
    ]


def _recent_shock(errors: Array, recent: int) -> int | None:
    """Return the position of the first of the `recent` errors that dwarfs the earlier ones."""
    known = np.flatnonzero(~np.isnan(errors))
    earlier, latest = np.split(known, [known.size - min(recent, known.size // 3)])
    if not latest.size:
        return None
    # A high quantile, unlike the median, grows with heavy tails and with occasional sales.
    scale = np.quantile(np.abs(errors[earlier]), 0.95) / stats.norm.isf(0.025)
    limit = scale * max(_SHOCK, stats.t.isf(1e-4, earlier.size / 2))
    # In a series without noise, errors far below their standard errors are only rounding.
    shocks = latest[np.abs(errors[latest]) > max(limit, 1.0)]
    return int(shocks[0]) if shocks.size else None


def missed_period(history: History, errors: Array, log: bool, options: Options) -> list[str]:
    """Name the period of a series that plainly has one, though it was modelled without.

    A pattern is sought in the errors, and in the changes because an autoregression can absorb a
    wave. A cycle of varying length also leaves a pattern, but gains nothing from a seasonal
    difference, so a trial fit decides.
    """
    series = history.levels.series
    values = np.log(series.values) if log else series.values
    suspects = _suspected_periods(errors) | _suspected_periods(
        np.diff(values), _SUSPECTED_IN_CHANGES
    )
    if max(suspects, default=1) > _EXACT_UP_TO:
        # The levels give false leads, but the length of a smooth cycle more precisely.
        suspects |= _suspected_periods(signal.detrend(holes.filled(values)[-_SEARCHED:]))
    usable = usable_periods(history, tuple(sorted(suspects)))
    gains = {period: seasonal_gain(history, period, options) for period in usable}
    if not (confirmed := _leading(gains, _CLEAR_GAIN)):
        return []
    period = min(confirmed)
    return [
        f"{series.name} repeats every {period} observations, but its index gives no seasonal "
        f"period, so none was tried. Pass period={period}, or period=1 for none."
    ]


def omitted_period(history: History, errors: Array, period: float, is_dropped: bool) -> list[str]:
    """Describe a period that was tried, if it `is_dropped` or the errors still follow its wave."""
    times = np.flatnonzero(~np.isnan(errors))
    ordinate = abs(errors[times] @ np.exp(2j * np.pi * times / period)) ** 2 / times.size
    # At a period of two the wave is real, and its ordinate has twice the variance.
    if not is_dropped and ordinate < _PLAIN_WAVE * (2 if period == 2 else 1):
        return []
    wave = f"Fourier({period}, {min(int(period / 2), 3)})"
    return [
        f"The forecasts of {history.given.series.name} make little use of the period {period}. The "
        "candidates are judged one step ahead, where a long or smooth cycle gains too little. If "
        f"the cycle is there, pass deterministic=[{wave}], from statsmodels.tsa.deterministic; if "
        f"not, leave {period} out of period."
    ]


def _suspected_periods(values: Array, least: float = _SUSPECTED) -> set[int]:
    """Return the periods at which the latest values have the clearest pattern, if any."""
    values = values[-_SEARCHED:]
    longest = min(LONG_PERIOD, (int(np.isfinite(values).sum()) + 1) // 3)
    scores = {period: _pattern_score(values, period) for period in range(2, longest + 1)}
    return _leading(scores, least)


def _leading(scores: dict[int, float], least: float) -> set[int]:
    """Return the best period and its divisors that come close, if they score above `least`."""
    best = max(scores, key=scores.__getitem__, default=1)
    least = max(least, 0.8 * scores.get(best, 0.0))
    return {period for period, score in scores.items() if best % period == 0 and score > least}


def _pattern_score(values: Array, period: int) -> float:
    """Return the evidence that the seasons' means differ: about standard normal in white noise."""
    times = np.flatnonzero(~np.isnan(values))
    values, seasons = values[times], times % period
    if not np.ptp(values):
        return 0.0
    values = (values - values.mean()) / np.ptp(values)
    means = np.bincount(seasons, values) / np.bincount(seasons).clip(1)
    unexplained = max(np.var(values - means[seasons]) / np.var(values), 1e-12)
    # The likelihood ratio with Bartlett's correction, and Fisher's normal form of a chi-squared.
    ratio = -(times.size - period / 2 - 1) * math.log(min(unexplained, 1.0))
    return math.sqrt(2 * ratio) - math.sqrt(2 * period - 3)
