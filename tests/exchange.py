"""Files written with one set of dependencies and opened with another.

Run ``python -m tests.exchange write FILE`` in one environment, and then
``python -m tests.exchange read FILE`` in the other.
"""

import datetime
import io
import pickle
import sys
import traceback
import warnings
from decimal import Decimal
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from dateutil import tz
from numpy.testing import assert_allclose
from pandas import offsets
from pandas.tseries.holiday import USFederalHolidayCalendar

import gacvmodels as gm
from tests.entry_points import figures
from tests.gallery import gallery
from tests.release.kinds import KINDS, NOBS, assert_reports, indexed, report, table

SUNDAY_TO_THURSDAY = np.busdaycalendar("Sun Mon Tue Wed Thu", ["2020-01-08", "2020-04-14"])
FREQUENCIES = [
    offsets.Day(3),
    offsets.Minute(15),
    offsets.Milli(250),
    offsets.Week(2, weekday=4),
    offsets.BusinessDay(),
    offsets.BusinessHour(start="08:30", end="16:30"),
    offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar()),
    offsets.CustomBusinessDay(calendar=SUNDAY_TO_THURSDAY),
    offsets.CustomBusinessMonthEnd(holidays=["2026-01-30"]),
    offsets.BusinessMonthEnd(),
    offsets.SemiMonthEnd(day_of_month=10),
    offsets.WeekOfMonth(week=2, weekday=4),
    offsets.QuarterEnd(startingMonth=1),
    offsets.BQuarterBegin(startingMonth=2),
    offsets.YearBegin(month=7),
    offsets.BYearEnd(month=3),
    offsets.FY5253Quarter(weekday=5, startingMonth=1),
    pd.DateOffset(months=2),
    pd.DateOffset(days=10),
]
ZONES = [
    "UTC",
    "Europe/London",
    ZoneInfo("Australia/Sydney"),
    tz.tzutc(),
    tz.tzoffset(None, -3600),
    datetime.timezone(datetime.timedelta(hours=5, minutes=30)),
]
PERIODS = ["Y", "2Y", "Q-MAY", "M", "W-TUE", "D", "6h", "min", "s", "ms"]
DAYS = pd.date_range("2020-03-01", periods=NOBS, unit="ns")
YEARS = range(1948, 1948 + NOBS)


def indexes():
    for freq in FREQUENCIES:
        yield pd.date_range("2020-01-01", periods=NOBS, freq=freq)
    for zone in ZONES:
        yield pd.date_range("2020-03-01", periods=NOBS, tz=zone, name="day")
    for freq in PERIODS:
        yield pd.period_range("1950-01-01", periods=NOBS, freq=freq)
    for dtype in ("int16", "float64", "Int64", "UInt16", "Float64", object):
        yield pd.Index(list(YEARS), dtype=dtype, name=("calendar", "year"))
    yield pd.DatetimeIndex(pd.date_range("2020", periods=NOBS, freq="W"), freq=None)
    yield pd.Index(DAYS.date)
    yield pd.Index(DAYS.to_pydatetime(), dtype=object)
    yield DAYS.strftime("%Y-%m-%d")
    yield DAYS.strftime("%Y-%m-%d").astype("string")
    yield pd.timedelta_range(0, periods=NOBS, freq="15min")
    yield pd.interval_range(0, NOBS)
    yield pd.CategoricalIndex([f"row {row}" for row in range(NOBS)])
    yield pd.MultiIndex.from_product([range(NOBS // 4), list("abcd")], names=["group", None])
    if pd.__version__ >= "3":  # pandas 2.0 cannot use the zone files of a recent dateutil
        yield DAYS.tz_localize(tz.gettz("America/Chicago"))
    if find_spec("pyarrow"):
        yield pd.Index(list(YEARS), dtype="int64[pyarrow]")
        yield pd.Index(DAYS.date, dtype="date32[pyarrow]")
        yield DAYS.strftime("%Y-%m-%d").astype("string[pyarrow]")


#: Three labels of each kind, which serve as categories and as the names of series.
LABELS = {
    "flags": [True, False, True],
    "nullable integers": pd.array([1, 2, 3], "Int64"),
    "nullable text": pd.array(["a", "b", "c"], "string"),
    "dates": list(DAYS.date[:3]),
    "timestamps": pd.Categorical(DAYS[:3].tz_localize("Asia/Tokyo")),
    "periods": pd.Categorical(pd.period_range("2020", periods=3, freq="Q")),
    "times": [datetime.time(hour) for hour in (9, 12, 15)],
    "decimals": [Decimal("0.25"), Decimal("0.5"), Decimal("1")],
    "quantiles": pd.qcut([1.5, 2.5, 4], 3),
    "spans of dates": pd.cut(DAYS[:3], DAYS[:4], right=False),
}


def categorical(labels):
    data = table().iloc[: NOBS + 3]
    data = data.assign(g=pd.Series(labels).array.take(np.arange(NOBS + 3) % 3))
    return gm.GLCM.from_formula("y ~ C(g)", data[:NOBS], 1, lam=-1).fit(), data[NOBS:]


CASES = {
    **KINDS,
    **{f"index {at}, {index.dtype}": partial(indexed, index) for at, index in enumerate(indexes())},
    **{f"categories of {kind}": partial(categorical, labels) for kind, labels in LABELS.items()},
}
del CASES["spectrum of a function"]  # a function is no builtin value


class PlainUnpickler(pickle.Unpickler):
    """Opens a file only if it holds nothing but builtin values and calls to `restore`."""

    def find_class(self, module, name):
        assert (module, name) == ("gacvmodels.core.storage", "restore"), (module, name)
        return super().find_class(module, name)


def saved(item):
    file = io.BytesIO()
    item.save(file)
    return file.getvalue()


def opened(contents):
    return PlainUnpickler(io.BytesIO(contents)).load()


def write_case(name):
    item, exog = CASES[name]()
    return saved(item), exog is not None, report(item, exog)


def read_case(name, contents, needs_exog, expected):
    assert_reports(opened(contents), CASES[name]()[1] if needs_exog else None, expected)


def write_result(result):
    return saved(result), figures(result).tolist()


def read_result(contents, expected):
    result = opened(contents)
    assert_allclose(figures(result), expected, rtol=1e-6, atol=1e-9)
    assert str(result.summary())


def write(path):
    cases = {name: write_case(name) for name in CASES}
    results = {name: write_result(result) for name, result in gallery().items()}
    path.write_bytes(pickle.dumps((cases, results)))


def read(path):
    cases, results = opened(path.read_bytes())
    checks = {name: partial(read_case, name, *record) for name, record in cases.items()}
    checks |= {f"gallery {name}": partial(read_result, *record) for name, record in results.items()}
    failed = []
    for name, check in checks.items():
        try:
            check()
        except Exception:
            print(f"{name}:\n{traceback.format_exc(limit=-2)}")
            failed.append(name)
    print(f"{len(checks) - len(failed)} of {len(checks)} objects opened whole.")
    sys.exit(f"These did not: {'; '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("write", "read"):
        sys.exit(__doc__)
    warnings.simplefilter("ignore", gm.GacvWarning)
    {"write": write, "read": read}[sys.argv[1]](Path(sys.argv[2]))
