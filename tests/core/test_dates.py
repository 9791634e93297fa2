"""Indexes as files and other libraries write them."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.tseries.holiday import USFederalHolidayCalendar

import gacvmodels as gm
from gacvmodels.core.input.series import as_series
from gacvmodels.core.times.checks import check_index
from gacvmodels.core.times.future import comparable_times, future_index, joined_index
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import describe_all, period_unit
from tests.helpers import arma

VALUES = arma(np.random.default_rng(0), 120, ar=[0.6])
MONTHS = pd.date_range("2000-01-01", periods=122, freq="MS")
QUARTERS = pd.period_range("1947Q2", periods=242, freq="Q")
HOUR = pd.Timedelta(hours=1)
WEEKDAYS = pd.bdate_range("2000-01-03", periods=700)
CLOSED = pd.date_range("2001-09-11", "2001-09-14").union(pd.date_range("2002-02-11", "2002-02-22"))
TRADING = WEEKDAYS.difference(USFederalHolidayCalendar().holidays("2000", "2003").union(CLOSED))

DAY_FORMATS = [
    *("%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%d/%m/%y", "%d.%m.%Y", "%d.%m.%y", "%d-%m-%Y"),
    *("%Y/%m/%d", "%Y%m%d", "%b %d, %Y", "%B %d, %Y", "%d-%b-%y", "%d %B %Y", "%d%b%Y"),
    *("%a, %d %b %Y", "%m/%d/%Y %I:%M:%S %p", "%d/%m/%y %H:%M", " %Y-%m-%d ", "%b. %d, %Y"),
]
MONTH_FORMATS = ["%b-%y", "%b %Y", "%B %Y", "%Y %b", "%m/%Y", "%Y-%m", "%YM%m", "%Y.%m"]


def fit(index):
    return gm.GLCM(pd.Series(VALUES, index[:120]), 1, lam=-1).fit()


def sessions(days, opening, count, step):
    bars = pd.Timedelta(opening) + pd.Timedelta(step) * pd.Index(range(count))
    return pd.DatetimeIndex(np.add.outer(days.to_numpy(), bars.to_numpy()).ravel())


def without(index, start, count):
    return index.delete(range(start, start + count))


@pytest.mark.parametrize("spelling", DAY_FORMATS + MONTH_FORMATS)
def test_monthly_text_is_read_as_months(spelling):
    labels = MONTHS[:120].strftime(spelling)
    assert list(future_index(labels, 2)) == list(MONTHS[120:])
    assert period_unit(labels) == "months"
    with pytest.raises(ValueError, match="backwards"):
        check_index(labels[::-1], "y")


@pytest.mark.parametrize("spelling", DAY_FORMATS)
def test_daily_text_is_read_in_either_direction(spelling):
    labels = TRADING.strftime(spelling)
    assert list(as_times(labels)) == list(TRADING)
    check_index(labels, "y")
    with pytest.raises(ValueError, match="backwards") as caught:
        check_index(labels[::-1], "y")
    assert ("sort_index" in str(caught.value)) == labels.is_monotonic_increasing


@pytest.mark.parametrize("spelling", ["Q%q %Y", "%YQ%q", "%Y-Q%q", "%qQ%y", "%Y:%q", "%Yq%q"])
def test_quarters_as_text(spelling):
    labels = QUARTERS.strftime(spelling)
    assert future_index(labels[:-2], 2).equals(QUARTERS[-2:])
    with pytest.raises(ValueError, match="backwards"):
        check_index(labels[::-1], "y")


def test_two_digit_years_may_span_the_century():
    months = pd.date_range("1947-01-01", "2019-12-01", freq="MS")
    for spelling in ("%m/%d/%y", "%b-%y"):
        assert list(as_times(months.strftime(spelling))) == list(months)
    with pytest.raises(ValueError, match="wrong century"):
        check_index(pd.to_datetime(months.strftime("%m/%d/%y"), format="%m/%d/%y"), "y")


def test_the_forecast_of_a_file_with_american_dates():
    res = fit(MONTHS.strftime("%m/%d/%Y"))
    assert res.forecast(1).index[0] == pd.Timestamp("2010-01-01")


@pytest.mark.parametrize(
    "labels",
    [
        [f"obs {row}" for row in range(120, 0, -1)],
        [f"{block}-{row}" for block in range(10, 14) for row in range(1, 31)],
        pd.date_range("2001-01-01", periods=120).strftime("%b-%d"),
        [str(row) for row in range(2400, 2280, -1)],
    ],
)
def test_text_that_is_not_dates_is_left_alone(labels):
    assert as_times(pd.Index(labels)) is None


def test_dates_as_integers():
    labels = MONTHS.strftime("%Y%m%d").astype(int)
    assert list(future_index(labels[:120], 2)) == [20100101, 20100201]
    with pytest.raises(ValueError, match="backwards"):
        check_index(labels[::-1], "y")
    with pytest.warns(gm.DataWarning, match="backwards"):
        check_index(pd.Index(1_600_000_000 - 3600 * np.arange(50)), "y")
    with pytest.warns(gm.DataWarning, match="backwards"):
        check_index(pd.Index(43_546 - np.arange(50), name="Date"), "y")


@pytest.mark.parametrize("step", [1, 3])
def test_months_that_pandas_read_as_days_of_january(step):
    swapped = pd.to_datetime(MONTHS[::step].strftime("%d/%m/%Y"), format="%m/%d/%Y")
    with pytest.warns(gm.DataWarning, match="dayfirst=True"):
        check_index(swapped, "y")
    assert period_unit(swapped) == "observations"


def test_scrambled_dates_are_not_to_be_sorted():
    scrambled = pd.to_datetime(TRADING.strftime("%d/%m/%Y"), format="mixed")
    for index in (scrambled, scrambled[::-1]):
        with pytest.raises(ValueError, match="dayfirst=True") as caught:
            check_index(index, "y")
        assert "sort_index" not in str(caught.value)
    with pytest.raises(ValueError, match=r"format='%m/%d/%Y'\) before sort_index"):
        check_index(TRADING.strftime("%m/%d/%Y").sort_values(), "y")


HOURS = pd.date_range("2020-01-06", periods=3000, freq=HOUR)
BARS = sessions(TRADING, "09:30:00", 7, "1h")
HOLES = {
    "weekly": pd.date_range("2000-01-02", periods=400, freq="W"),
    "six-weekly": pd.date_range("2000-01-02", periods=400, freq="6W"),
    "daily": pd.date_range("2000-01-01", periods=400),
    "daily periods": pd.period_range("2000-01-01", periods=400, freq="D"),
    "trading days": TRADING,
    "hourly": HOURS,
    "hourly, zoned": HOURS.tz_localize("UTC").tz_convert("Europe/Rome"),
    "hourly bars": BARS,
    "five-minute bars": sessions(TRADING[:20], "09:30:00", 78, "5min"),
    "decimal years": pd.Index(1950 + np.arange(400) / 12),
}


@pytest.mark.parametrize("name", HOLES)
def test_a_hole_is_named(name):
    index = HOLES[name]
    check_index(index, "y")
    with pytest.warns(gm.DataWarning, match=f"gap between {str(index[149])[:10]}"):
        check_index(without(index, 150, 100), "y")


@pytest.mark.parametrize(
    "index",
    [
        HOURS[HOURS.day_of_week < 5],
        HOURS[HOURS.day_of_week < 5][:200],
        HOURS.tz_localize("UTC").tz_convert("Europe/Rome").tz_localize(None),
        sessions(TRADING[:2], "09:30:00", 390, "1min"),
        sessions(TRADING, "09:00:00", 30, "5min").union(sessions(TRADING, "12:30:00", 30, "5min")),
        without(BARS, 7 * 30 + 4, 3),
        TRADING.tz_localize("America/New_York"),
        pd.DatetimeIndex(TRADING[:400].to_series().resample("W").last()),
        pd.DatetimeIndex(TRADING.to_series().resample("MS").last()),
        TRADING[TRADING.day_of_week % 2 == 0][:150],
        without(pd.date_range("2000-01-01", periods=400), 358, 2),
        pd.date_range("2000-01-01", periods=100, freq="SMS").to_list(),
        [year + month / 100 for year in range(1871, 1890) for month in range(1, 13)],
    ],
)
def test_weekends_holidays_and_nights_are_quiet(index, recwarn):
    check_index(pd.Index(index), "y")
    assert not recwarn.list


@pytest.mark.parametrize("slow", [20, 100])
@pytest.mark.parametrize(("first", "second"), [("QS", "MS"), ("W", "B"), ("MS", "D")])
def test_a_change_of_frequency_is_named(first, second, slow):
    early = pd.date_range("1980-01-01", periods=slow, freq=first)
    late = pd.date_range(early[-1] + pd.Timedelta(days=1), periods=120 - slow, freq=second)
    with pytest.warns(gm.DataWarning, match=f"changes at {early[-1]:%Y-%m-%d}"):
        check_index(early.append(late), "y")


@given(days=st.integers(1, 400), zone=st.sampled_from([None, "Europe/Rome"]))
def test_any_even_spacing_is_regular(days, zone):
    dates = pd.DatetimeIndex(list(pd.date_range("2000-01-02", periods=42, freq=f"{days}D")))
    dates = dates.tz_localize(zone)
    check_index(dates[:40], "y")
    assert list(future_index(dates[:40], 2)) == list(dates[40:])


def test_six_weeks_are_regular():
    dates = pd.date_range("2000-01-02", periods=121, freq="6W")
    assert fit(dates).forecast(1).index[0] == dates[-1]


def test_row_numbers_that_look_like_years_get_both_readings():
    with pytest.raises(ValueError, match=r"read as years.*reset_index\(drop=True\)"):
        check_index(without(pd.Index(np.arange(1600, 2100)), 28, 1), "y")


def test_forecasts_keep_the_type_of_the_dates():
    days = pd.Index(MONTHS.date)
    assert fit(days).forecast(2).index.equals(days[120:])
    assert fit(days).predict(118, 121).index.equals(days[118:])
    stamps = pd.Index(MONTHS.to_pydatetime(), dtype=object)
    assert future_index(stamps[:120], 2).tz is None


@pytest.mark.parametrize("dtype", ["date32[pyarrow]", "timestamp[ms][pyarrow]"])
def test_forecasts_keep_arrow_dates(dtype):
    pytest.importorskip("pyarrow")
    index = pd.Index(MONTHS.date if "date" in dtype else MONTHS, dtype=dtype)
    future = fit(index).forecast(2).index
    assert future.dtype == index.dtype
    assert future.equals(index[120:])


STYLES = {
    "ms": MONTHS.as_unit("ms"),
    "us": MONTHS.as_unit("us"),
    "zoned": MONTHS.tz_localize("Asia/Tokyo"),
    "periods": MONTHS.to_period(),
    "dates": pd.Index(MONTHS.date),
    "month first": MONTHS.strftime("%m/%d/%Y"),
    "day first": MONTHS.strftime("%d/%m/%Y"),
    "YYYYMM": 100 * MONTHS.year + MONTHS.month,
}


@pytest.mark.parametrize("style", STYLES)
def test_dates_of_any_style_can_be_compared_and_joined(style):
    own = STYLES[style]
    for name, other in STYLES.items():
        first, second = comparable_times(own[:120], other[:120])
        assert first.equals(second), name
        first, second = comparable_times(own[:119], other[1:120])
        assert not (first == second).any(), name
        joined = joined_index(own[:109], other[109:111])
        assert list(as_times(joined)) == list(as_times(own[:111])), name
        with pytest.raises(ValueError, match="goes on in"):
            joined_index(own[:109], other[110:112])


def test_years_compare_with_annual_dates_only():
    years = pd.Index([1999, 2000, 2001])
    first, second = comparable_times(years, pd.to_datetime(years.astype(str)))
    assert first.equals(second)
    assert comparable_times(MONTHS[:3], years) is None
    assert list(comparable_times(years, MONTHS[:3])[1]) == [2000] * 3
    assert comparable_times(MONTHS[:3], pd.RangeIndex(3)) is None


def test_trading_days_join_dates_or_bare_numbers():
    joined = joined_index(TRADING[:100].as_unit("ms"), TRADING[100:102].as_unit("us"))
    assert list(joined) == list(TRADING[:102])
    assert joined_index(TRADING[:100], pd.RangeIndex(1)).equals(pd.RangeIndex(101))


@pytest.mark.parametrize(
    ("index", "labels"),
    [
        (QUARTERS.to_timestamp(), ["1947Q2", "1947Q3"]),
        (QUARTERS.to_timestamp(how="end").normalize(), ["1947Q2", "1947Q3"]),
        (MONTHS, ["2000-01", "2000-02"]),
        (MONTHS[::12], ["2000", "2001"]),
        (MONTHS[6::12], ["2000-07", "2001-07"]),
        (TRADING, ["2000-01-03", "2000-01-04"]),
    ],
)
def test_labels_print_as_what_they_stand_for(index, labels):
    assert describe_all(index)[:2] == labels
    facts = as_series(pd.Series(VALUES[:9], index[:9])).sample().facts()
    assert facts["Sample"].startswith(f"{labels[0]} to ")


def product(*levels, names=None):
    return pd.MultiIndex.from_product(levels, names=names)


@pytest.mark.parametrize(
    "index",
    [
        product(["US", "UK", "FR"], MONTHS),
        product(MONTHS, ["US", "UK", "FR"]),
        product([1001, 1002, 1003], range(1950, 2000)),
        product(MONTHS, [10001, 10002]),
        product(["a", "b"], range(50)),
        product(range(50), ["a", "b"]),
        product(["a", "b"], range(1990, 2000), range(1, 13)),
    ],
)
def test_stacked_series_are_refused(index):
    with pytest.raises(ValueError, match=r"stacked.*xs\(.*unstack"):
        check_index(index, "y")


@pytest.mark.parametrize(
    "index",
    [
        product(range(1990, 2000), range(1, 13)),
        product(range(1990, 2000), ["JAN", "FEB", "MAR"]),
        product(range(1990, 2000), ["Q1", "Q2", "Q3", "Q4"]),
        product(TRADING, range(9, 16), names=["date", "hour"]),
        product(TRADING, [datetime.time(9), datetime.time(16)]),
        product(["US"], MONTHS),
        pd.MultiIndex.from_arrays([["train"] * 100 + ["test"] * 22, MONTHS]),
    ],
)
def test_levels_that_divide_time_are_one_series(index):
    check_index(index, "y")
    with pytest.raises(ValueError, match="backwards"):
        check_index(index[::-1], "y")


def test_a_level_of_unexplained_numbers_draws_a_warning():
    with pytest.warns(gm.DataWarning, match="may tell 3 series apart"):
        check_index(product(MONTHS, range(3)), "y")
