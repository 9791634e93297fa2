"""statsmodels' own terms as builtins, so that files outlive its versions and those of pandas."""

from __future__ import annotations

import contextlib
from typing import Any

from pandas.tseries.frequencies import to_offset
from statsmodels.tsa import deterministic

from gacvmodels.core.storage.calendars import make_offset, offset_arguments

#: The arguments of each class, which are also its public properties.
_ARGUMENTS = {
    "TimeTrend": ("constant", "order"),
    "Seasonality": ("period", "initial_period"),
    "Fourier": ("period", "order"),
    "CalendarTimeTrend": ("freq", "constant", "order", "base_period"),
    "CalendarSeasonality": ("freq", "period"),
    "CalendarFourier": ("freq", "order"),
}
#: The ways in which versions of statsmodels spell the period of a `CalendarSeasonality`.
_SPELLINGS = (("YE", "Y", "A"), ("QE", "Q"))


def as_plain(term: Any) -> Any:
    """Return a term of statsmodels' as a dictionary of builtins, and any other as it is."""
    name = type(term).__name__
    if name not in _ARGUMENTS or type(term) is not getattr(deterministic, name):
        return term
    plain = {"term": name} | {argument: getattr(term, argument) for argument in _ARGUMENTS[name]}
    if "freq" in plain:
        offset = to_offset(term.freq)
        plain["freq"] = [type(offset).__name__, offset_arguments(offset)]
    return plain


def from_plain(value: Any) -> Any:
    """Reverse `as_plain`."""
    if not isinstance(value, dict):
        return value
    arguments = dict(value)
    name = arguments.pop("term")
    if "freq" in arguments:
        arguments["freq"] = to_offset(make_offset(*arguments["freq"])).freqstr
    if name == "CalendarSeasonality":
        return _calendar_seasonality(arguments["freq"].split("-")[0], arguments["period"])
    return getattr(deterministic, name)(**arguments)


def _calendar_seasonality(freq: str, period: str) -> deterministic.CalendarSeasonality:
    for spelling in (period, *(name for names in _SPELLINGS if period in names for name in names)):
        with contextlib.suppress(ValueError):
            return deterministic.CalendarSeasonality(freq, spelling)
    raise ValueError(
        f"This file holds a CalendarSeasonality({freq!r}, {period!r}), which this version of "
        "statsmodels cannot make. Upgrade statsmodels."
    )
