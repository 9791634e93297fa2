"""Trading days, leap years, Easter and holidays against X-13 and against counts of days."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.tseries.holiday import USFederalHolidayCalendar, USMemorialDay, USThanksgivingDay

from gacvmodels.core.exceptions import DataWarning
from gacvmodels.terms.calendar import Easter, Holiday, LeapYear, TradingDays

MONTHS = pd.period_range("2015-01", "2020-12", freq="M")
DAYS = pd.date_range("2019-01-01", "2020-12-31")
NEW_YEARS = ["2015-02-19", "2016-02-08", "2017-01-28", "2018-02-16", "2019-02-05", "2020-01-25"]


def columns(terms, index):
    return pd.concat([term.in_sample(index) for term in terms], axis=1)


def days_of(period):
    return pd.date_range(period.start_time, period.end_time)


@pytest.mark.parametrize(
    ("name", "start", "freq", "terms"),
    [
        ("monthly_td", "1949-01", "M", [TradingDays(6), LeapYear(), Easter(8)]),
        ("monthly_td1coef", "1949-01", "M", [TradingDays(), LeapYear(), Easter(1)]),
        ("quarterly_td", "1960Q1", "Q", [TradingDays(6), LeapYear(), Easter(8)]),
    ],
)
def test_the_regressors_are_those_of_x13(name, start, freq, terms):
    folder = Path(os.environ.get("GACVMODELS_DATA", "")).parent / "reference" / "x13"
    if not (path := folder / f"regressors_{name}.csv").exists():
        pytest.skip(f"{path.name} is not beside the folder named by GACVMODELS_DATA")
    expected = pd.read_csv(path, index_col=0)
    index = pd.period_range(start, periods=len(expected), freq=freq)
    assert_allclose(columns(terms, index), expected, atol=1e-12)


@pytest.mark.parametrize("freq", ["M", "Q", "Q-JAN", "Q-FEB"])
def test_trading_days_and_leap_years_agree_with_a_count_of_days(freq):
    index = pd.period_range("1899-01", periods=30, freq=freq)
    found = columns([TradingDays(6), TradingDays(), LeapYear()], index)
    assert list(found) == ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "weekday", "leap_year"]
    for period, row in found.iterrows():
        days = days_of(period)
        counts, february = np.bincount(days.day_of_week), np.sum(days.month == 2)
        weekday = counts[:5].sum() - 2.5 * counts[5:].sum()
        leap_year = february - 28.25 if february else 0
        assert_array_equal(row, [*(counts[:6] - counts[6]), weekday, leap_year])


@pytest.mark.parametrize("days", [1, 15, 25])
@pytest.mark.parametrize("freq", ["M", "Q", "Q-FEB"])
def test_easter_has_no_seasonal_mean_over_five_centuries(days, freq):
    index = pd.period_range("1600-01", periods=500 * (12 if freq == "M" else 4), freq=freq)
    column = Easter(days).in_sample(index).iloc[:, 0]
    assert_allclose(column.groupby(index.month).mean(), 0, atol=1e-12)
    assert freq == "Q-FEB" or column.abs().max() > 0.5


def test_easter_in_days_and_weeks():
    daily = Easter(3).in_sample(DAYS)["easter[3]"]
    expected = [*pd.date_range("2019-04-18", periods=3), *pd.date_range("2020-04-09", periods=3)]
    assert list(DAYS[daily != 0]) == expected
    assert_allclose(daily[expected], 1 / 3)
    weeks = pd.period_range("2020-03-30", periods=3, freq="W")
    assert_allclose(Easter(8).in_sample(weeks)["easter[8]"], [2 / 8, 6 / 8, 0])


@pytest.mark.parametrize("rule", ["W-SUN", "W-FRI"])
def test_a_week_is_the_sum_of_its_days(rule):
    term = Holiday(USThanksgivingDay, name="shopping", before=2, after=9)
    expected = term.in_sample(DAYS).resample(rule).sum()
    assert_allclose(term.in_sample(expected.index), expected)


def test_a_holiday_in_daily_data_is_a_dummy():
    column = Holiday(USFederalHolidayCalendar, name="closed").in_sample(DAYS)["closed"]
    assert_array_equal(column, DAYS.isin(USFederalHolidayCalendar().holidays()))


def test_a_holiday_in_monthly_data_is_its_share_less_the_mean_of_the_listed_years():
    term = Holiday(NEW_YEARS, name="new_year", before=7, after=6)
    window = [
        day
        for date in pd.to_datetime(NEW_YEARS)
        for day in date + pd.to_timedelta(range(-7, 7), "D")
    ]
    shares = pd.Series([days_of(month).isin(window).sum() / 14 for month in MONTHS], MONTHS)
    expected = shares - shares.groupby(MONTHS.month).transform("mean")
    assert_allclose(term.in_sample(MONTHS)["new_year"], expected, atol=1e-15)
    assert_allclose(term.in_sample(MONTHS[:15])["new_year"], expected[:15], atol=1e-15)


@pytest.mark.parametrize(
    "dates",
    [
        pd.to_datetime(NEW_YEARS),
        pd.Series(pd.to_datetime(NEW_YEARS[::-1])),
        pd.to_datetime(NEW_YEARS).date,
        pd.to_datetime(NEW_YEARS).tz_localize("Asia/Shanghai"),
        pd.PeriodIndex(NEW_YEARS, freq="D"),
        [int(date.replace("-", "")) for date in NEW_YEARS],
        NEW_YEARS * 2,
    ],
)
def test_the_dates_of_a_holiday_can_have_any_form(dates):
    assert Holiday(dates, name="a") == Holiday(NEW_YEARS, name="a")


def test_a_list_that_stops_short_warns():
    term = Holiday(NEW_YEARS, name="new_year")
    with pytest.warns(DataWarning, match="run only from 2015-02-19 to 2020-01-25"):
        term.out_of_sample(2, MONTHS)
    with pytest.warns(DataWarning, match="run only from"):
        term.in_sample(MONTHS - 12)


def test_a_list_serves_until_the_next_occurrence_is_near():
    term = Holiday(["2019-10-27", "2020-11-14"], name="diwali")
    assert not term.out_of_sample(200, DAYS).to_numpy().any()


def test_a_holiday_that_keeps_to_its_month_is_refused_in_monthly_data():
    with pytest.raises(ValueError, match="part of the season"):
        Holiday(USMemorialDay, name="memorial").check(MONTHS)
    Holiday(USMemorialDay, name="memorial", after=4).check(MONTHS)
    Holiday(USMemorialDay, name="memorial").check(DAYS)


def test_quarters_dated_the_first_of_march_warn_of_their_reading():
    index = pd.DatetimeIndex(pd.date_range("2000-03-01", periods=12, freq="3MS"), freq=None)
    with pytest.warns(DataWarning, match="taken to begin in March"):
        TradingDays().check(index)
    assert_array_equal(
        TradingDays().in_sample(index), TradingDays().in_sample(index.to_period("Q-NOV"))
    )


@pytest.mark.parametrize(
    ("term", "index", "message"),
    [
        (TradingDays(), pd.RangeIndex(50), "has none. Give it a DatetimeIndex"),
        (Easter(), pd.RangeIndex(1950, 2000), "only years"),
        (TradingDays(), DAYS, "these are daily.*season of period 7"),
        (TradingDays(), DAYS[::7], "these are weekly"),
        (LeapYear(), DAYS, "these are daily"),
        (LeapYear(), pd.period_range("2000", periods=9, freq="Y"), "these are annual"),
        (Easter(), pd.date_range("2000", periods=9, freq="YS"), "these are annual"),
        (Easter(), pd.date_range("2000", periods=99, freq="60min"), "less than a day.*resample"),
        (Easter(), MONTHS[::-1], "out of order"),
        (Easter(), MONTHS[:0], "empty"),
    ],
)
def test_an_index_that_does_not_suit_is_refused(term, index, message):
    for method in (term.check, term.in_sample):
        with pytest.raises(ValueError, match=message):
            method(index)


def test_unknown_future_dates_are_refused():
    with pytest.raises(ValueError, match=r"dates that follow the sample.*asfreq"):
        Easter().out_of_sample(3, pd.bdate_range("2020", periods=99).delete(40))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TradingDays(7), "must be 1.*or 6"),
        (lambda: TradingDays(True), "integer"),
        (lambda: Easter(0), "at least 1"),
        (lambda: Easter(10**9), "at most 365"),
        (lambda: Holiday([], name="a"), "empty"),
        (lambda: Holiday(["2020-01-01", None], name="a"), "must all be days"),
        (lambda: Holiday(["2019-01", "2020-02"], name="a"), "must all be days"),
        (lambda: Holiday("christmas", name="a"), "must all be days"),
        (lambda: Holiday([1, 2], name="a"), "must all be days"),
        (lambda: Holiday(None, name="a"), "must all be days"),
        (lambda: Holiday(NEW_YEARS, name=""), "name must be text"),
        (lambda: Holiday(NEW_YEARS, name="a", before=-1), "at least 0"),
    ],
)
def test_bad_arguments_are_refused(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
