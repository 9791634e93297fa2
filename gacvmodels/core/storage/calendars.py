"""Time zones and frequencies as builtins, spelt so that every supported pandas reads them."""

from __future__ import annotations

import contextlib
import datetime
import re
import warnings
from typing import Any

import pandas as pd

from gacvmodels.core.exceptions import GacvWarning

#: Period aliases that pandas 3 no longer reads, and the spellings that are stored instead.
_PERIOD_ALIASES = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}
#: How this pandas spells a year that ends in a given month: A-JUN before 2.2, and then Y-JUN.
_YEAR_ENDING = pd.Period("2000", "Y").freqstr[:2]
#: Early pandas 2 infers the wrong weekday or month from dates that are not in nanoseconds.
_SUNDAYS = pd.DatetimeIndex(["2020-01-05", "2020-01-12", "2020-01-19"]).as_unit("us")
_NEEDS_NANOSECONDS = pd.DatetimeIndex(_SUNDAYS, freq="infer").freqstr != "W-SUN"


def period_name(periods: pd.PeriodIndex) -> str:
    """Return the stored name of the periods' length."""
    return re.sub(r"^(\d*)([AHTSLUN])\b", lambda m: m[1] + _PERIOD_ALIASES[m[2]], periods.freqstr)


def period_dtype(name: str) -> pd.PeriodDtype:
    """Reverse `period_name`."""
    return pd.PeriodDtype(name.replace("Y-", _YEAR_ENDING))


def zone_name(zone: datetime.tzinfo | None) -> Any:
    """Return a zone's name, its fixed offset in seconds or, if it has neither, the zone itself."""
    if zone is None:
        return None
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):  # zoneinfo, pytz
        return name
    if path := re.fullmatch(r"tzfile\('(?:.*zoneinfo/)?([^/].*)'\)", repr(zone)):  # dateutil
        return path[1]
    offset = zone.utcoffset(None)
    return zone if offset is None else offset.total_seconds()


def as_zone(name: Any) -> Any:
    """Reverse `zone_name`, as far as pandas needs."""
    if isinstance(name, float):
        return datetime.timezone(datetime.timedelta(seconds=name))
    return name


def offset_arguments(offset: pd.offsets.BaseOffset) -> dict[str, Any]:
    """Return the arguments with which the offset's class makes it again."""
    arguments = {"n": offset.n, "normalize": offset.normalize, **offset.kwds}
    calendar = arguments.pop("calendar", None)
    if calendar is not None:
        arguments["weekmask"] = "".join(str(int(works)) for works in calendar.weekmask)
        arguments["holidays"] = [str(day) for day in calendar.holidays]
    return arguments


def make_offset(name: str, arguments: dict[str, Any]) -> pd.offsets.BaseOffset | None:
    """Return an offset by the name of its class, or None if this pandas lacks it."""
    try:
        return getattr(pd.offsets, name)(**arguments)
    except (AttributeError, TypeError):
        _warn_of_lost_frequency(name)
        return None


def make_dates(instants: Any, zone: Any, freq: Any) -> pd.DatetimeIndex:
    """Return dates from an array, which is in UTC if there is a time zone."""
    dates = pd.DatetimeIndex(instants)
    if _NEEDS_NANOSECONDS:
        with contextlib.suppress(pd.errors.OutOfBoundsDatetime):
            dates = dates.as_unit("ns")
    if zone is not None:
        dates = dates.tz_localize("UTC").tz_convert(as_zone(zone))
    try:
        return pd.DatetimeIndex(dates, freq=freq)
    except ValueError:
        _warn_of_lost_frequency(freq)
        return dates


def _warn_of_lost_frequency(freq: Any) -> None:
    warnings.warn(
        f"pandas {pd.__version__} cannot give the stored dates their frequency, {freq}. The dates "
        "are whole, but check the labels of forecasts, or use the pandas that wrote the file.",
        GacvWarning,
        stacklevel=2,
    )
