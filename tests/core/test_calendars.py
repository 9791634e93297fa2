"""Seasons that slip against the calendar, and dates in notations and rules that pandas lacks."""

import re

import numpy as np
import pandas as pd
import pytest

import gacvmodels as gm
from gacvmodels.auto.periods import as_periods
from gacvmodels.core.times.future import future_index
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.seasons import check_seasons
from tests.core.test_dates import HOUR, MONTHS, TRADING, WEEKDAYS, sessions, without

pytestmark = pytest.mark.filterwarnings("error::gacvmodels.DataWarning")

REMEDY = r"with (y\..*?)(, which|\. GLCM)"
DAYS = pd.date_range("2021-01-04", periods=140)
HOURS = pd.date_range("2021-01-04", periods=400, freq=HOUR)
BARS = sessions(WEEKDAYS[:30], "08:00:00", 8, "1h")
SPLIT = BARS[BARS.hour != 12]
SIX_DAYS = DAYS[DAYS.day_of_week < 6]
ROME = DAYS.tz_localize("Europe/Rome")


def noise(index):
    return pd.Series(np.random.default_rng(0).normal(size=len(index)), index)


def serial(dates):
    return pd.Index((dates - pd.Timestamp("1899-12-30")).days, dtype="int64")


def seasonal(y, period):
    return gm.GLCM(y, 0, seasonal=gm.Seasonal(period, 0, diff=1), likelihood="exact")


def mended(caught, y):
    """Run the expression that the one warning names."""
    (warning,) = caught
    return eval(re.search(REMEDY, str(warning.message))[1], {"pd": pd, "y": y})


@pytest.mark.parametrize(
    ("dates", "period", "index"),
    [
        *((DAYS, 7, index) for index in (DAYS, DAYS.to_period(), pd.Index(DAYS.date))),
        *((DAYS, 7, DAYS.strftime(spelling)) for spelling in ("%d/%m/%Y", "%Y-%m-%d")),
        (DAYS, 7, DAYS.strftime("%Y%m%d").astype(int)),
        (DAYS, 7, serial(DAYS).rename("Date")),
        (DAYS, 7, DAYS + HOUR * pd.Index(np.arange(140) % 2)),
        (DAYS, 7, ROME.astype(str)),
        (ROME, 7, ROME),
        (WEEKDAYS, 5, WEEKDAYS),
        (SIX_DAYS, 6, SIX_DAYS),
        (HOURS, 24, HOURS),
        (BARS, 8, BARS),
        (SPLIT, 7, SPLIT),
    ],
)
def test_an_absent_row_is_named_and_the_remedy_restores_it(dates, period, index):
    seasonal(noise(index), period)
    y = noise(index.delete(100))
    with pytest.warns(gm.DataWarning, match=f"no row for {dates[100]:%Y-%m-%d}") as caught:
        seasonal(y, period)
    whole = mended(caught, y)
    assert list(whole.index) == list(dates)
    assert list(whole.dropna()) == list(y)
    seasonal(whole, period)


def test_the_remedy_mends_the_automatic_forecast():
    y = (noise(DAYS) + 30 * (DAYS.day_of_week > 4)).drop(DAYS[-4])
    with pytest.warns(gm.DataWarning, match="no row for") as caught:
        gm.auto_glcm(y, max_order=0)
    forecast = gm.auto_glcm(mended(caught, y), max_order=0).forecast(7)
    assert np.abs(forecast - 30 * (forecast.index.day_of_week > 4)).max() < 2


def test_a_few_absent_hours_do_not_hide_the_period():
    with pytest.warns(gm.DataWarning, match=r'first of 3.*asfreq\("h"\)'):
        check_seasons(without(HOURS, 100, 3), [24], "y")
    assert as_periods(None, without(HOURS, 100, 3)) == (24, 168)


def test_a_selection_and_its_fit_warn_once():
    y, season = noise(DAYS.delete(100)), gm.Seasonal(7, 1, lam=-1)
    with pytest.warns(gm.DataWarning, match="no row for") as caught:
        gm.glcm_select_order(y, 1, lams=[-1, 1], seasonal=season).fit()
    assert len(caught) == 1


def test_append_and_apply_name_an_absent_row():
    y = noise(DAYS.delete(100))
    res = seasonal(y.iloc[:90], 7).fit()
    for extend, rows in ((res.append, y.iloc[90:]), (res.apply, y)):
        with pytest.warns(gm.DataWarning, match="no row for 2021-04-14") as caught:
            extend(rows)
        assert len(caught) == 1


def test_an_extra_row_is_named():
    dates = WEEKDAYS.union(pd.DatetimeIndex(["2000-01-08"]))
    assert as_periods(None, dates) == (5,)
    with pytest.warns(gm.DataWarning, match="an extra row for 2000-01-08"):
        check_seasons(dates, [5], "y")


def test_holidays_in_prices_without_a_weekly_pattern_are_silent(rng):
    dates = pd.bdate_range("2000", periods=300).delete([30, 101, 222])
    prices = pd.Series(rng.standard_normal(len(dates)).cumsum(), dates)
    assert gm.auto_glcm(prices, max_order=0).periods == (5,)


def test_holidays_matter_only_to_a_season_that_they_shift():
    gm.GLCM(noise(TRADING), 1)
    check_seasons(TRADING, [21, 252], "y")
    bars = sessions(TRADING, "09:30:00", 7, "1h").tz_localize("America/New_York")
    check_seasons(bars, [7], "y")
    for index, period in ((TRADING, 5), (bars, 35)):
        with pytest.warns(gm.DataWarning, match="no row for 2000-01-17") as caught:
            check_seasons(index, [period], "y")
        check_seasons(mended(caught, noise(index)).index, [period], "y")


@pytest.mark.parametrize(("dates", "count"), [(DAYS, 10), (HOURS, 30), (WEEKDAYS[::5], 1)])
def test_a_long_hole_draws_one_warning(dates, count):
    y = noise(without(dates, 50, count))
    with pytest.warns(gm.DataWarning, match="gap between") as caught:
        seasonal(y, 7)
    assert list(mended(caught, y).index) == list(dates)


@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        MONTHS[1::3],
        MONTHS + pd.offsets.MonthEnd(0),
        MONTHS + pd.Timedelta(days=14),
        MONTHS.to_period(),
        MONTHS.strftime("%b %Y"),
        100 * MONTHS.year + MONTHS.month,
    ],
)
def test_a_skipped_month_is_refused_with_the_call_that_restores_it(index):
    y = noise(index.delete(20))
    with pytest.raises(ValueError, match="gap between") as caught:
        seasonal(y, 4)
    whole = eval(re.search(REMEDY, str(caught.value))[1], {"pd": pd, "y": y})
    assert list(np.flatnonzero(whole.isna())) == [20]
    assert seasonal(whole, 4).nobs == len(index)


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize("start", ["2021-03-14", "2021-10-17"])
def test_daylight_saving_is_named_and_the_remedy_keeps_the_hour(start, as_text):
    hours = pd.date_range(start, periods=360, freq=HOUR, tz="Europe/Rome")
    y = noise(hours) + 30 * (hours.hour == 8)
    check_seasons(hours, [5], "y")
    check_seasons(hours.tz_convert("UTC"), [24], "y")
    y = y.set_axis(hours.astype(str)) if as_text else y
    with pytest.warns(gm.DataWarning, match="clocks on 2021-(03-28|10-31)") as caught:
        seasonal(y, 24)
    assert seasonal(mended(caught, y), 24).fit().forecast(24).idxmax().hour == 8


def test_a_change_of_the_clocks_soon_after_the_sample_is_named():
    check_seasons(HOURS.tz_localize("Europe/Rome"), [24], "y")
    with pytest.warns(gm.DataWarning, match="clocks on 2021-03-28"):
        check_seasons(pd.date_range(end="2021-03-27", periods=400, freq=HOUR, tz="CET"), [24], "y")


def assert_goes_on(index, count, expected=None):
    """Fit the first rows, and check that forecasts and append() go on with the others."""
    y = noise(index)
    res = gm.GLCM(y.iloc[:count], 1, lam=-1).fit()
    wanted = index[count:] if expected is None else expected
    assert list(res.forecast(len(wanted)).index) == list(wanted)
    assert res.append(y.iloc[count : count + 1]).nobs == count + 1
    assert list(res.append(y.iloc[count:-1]).forecast(1).index) == list(wanted[-1:])


WEEKS = pd.date_range("2018-10-01", periods=122, freq="7D")
QUARTERS = pd.period_range("1990Q1", periods=122, freq="Q")


@pytest.mark.parametrize(
    ("index", "period"),
    [
        (serial(MONTHS), 12),
        (serial(MONTHS + pd.offsets.MonthEnd(0)).astype(float), 12),
        (serial(DAYS).rename("date"), 7),
        (WEEKS.strftime("%G%V").astype(int), 52),
        (MONTHS.strftime("%Y.%m").astype(float), 12),
        (MONTHS.strftime("%Y.%m").astype("float32"), 12),
        (QUARTERS.strftime("%Y.%q").astype(float), 4),
    ],
)
def test_dates_as_numbers(index, period):
    assert as_periods(None, index[:115]) == (period,)
    assert_goes_on(index, 115)
    with pytest.raises(ValueError, match="goes on in"):
        gm.GLCM(noise(index[:115]), 1, lam=-1).fit().append(noise(index[119:]))


@pytest.mark.parametrize(
    "labels",
    [
        serial(DAYS),
        pd.Index(range(201701, 201750)),
        pd.Index([f"gen {row}" for row in range(10, 50)]),
        pd.Index(DAYS.strftime("%m/%d")),
        pd.Index([f"{block}-{row}" for block in range(10, 20) for row in range(1, 6)]),
    ],
)
def test_what_may_not_be_dates_is_left_alone(labels):
    assert as_times(labels) is None


def named(names):
    return pd.Index([f"{names.split(',')[date.month - 1]} {date.year}" for date in MONTHS])


@pytest.mark.parametrize(
    "labels",
    [
        *(MONTHS.strftime(spelling) for spelling in ("%m/%y", "%y-%m")),
        MONTHS[:60].strftime("%Y-%m-%d").append(MONTHS[60:].strftime("%d/%m/%Y")),
        MONTHS[:5].strftime("%m/%d/%Y").append(MONTHS[5:].strftime("%b %Y")),
        named("Jan,Feb,Mär,Apr,Mai,Jun,Jul,Aug,Sep,Okt,Nov,Dez"),
        named("janv.,févr.,mars,avr.,mai,juin,juil.,août,sept.,oct.,nov.,déc."),
        named("gen,feb,mar,apr,mag,giu,lug,ago,set,ott,nov,dic"),
        MONTHS.tz_localize("Europe/Rome").astype(str),
        pd.Index([pd.Timestamp(str(date)) for date in MONTHS.tz_localize("CET")], dtype=object),
    ],
)
def test_months_as_text(labels):
    assert list(as_times(labels)) == list(MONTHS)
    assert_goes_on(labels, 110, MONTHS[110:])


def on_day(day):
    return pd.DatetimeIndex([month + pd.DateOffset(day=day) for month in MONTHS])


FRIDAYS = pd.date_range("1990-01-01", periods=70, freq=pd.offsets.LastWeekOfMonth(weekday=4))


@pytest.mark.parametrize(
    ("dates", "count"),
    [(FRIDAYS, 60), (BARS, 200), (BARS, 203), (on_day(29), 110), (on_day(30), 110)],
)
@pytest.mark.parametrize("freq", [None, "infer"])
def test_a_rule_must_regenerate_the_dates(dates, count, freq):
    assert_goes_on(pd.DatetimeIndex(list(dates), freq=freq), count)


def test_last_trading_days_are_appended_by_their_month():
    y = noise(pd.DatetimeIndex(TRADING.to_series().resample("MS").last()))
    res = gm.GLCM(y[:"2002-02"], 1, lam=-1).fit()
    assert res.append(y["2002-03":]).resid.index.equals(y.index)
    with pytest.raises(ValueError, match="goes on in"):
        res.append(y["2002-04":])


@pytest.mark.parametrize(
    "dtype", ["int16", "uint16", "int32", "uint64", "float32", "Int16", "UInt16", "Float32"]
)
def test_years_of_any_width(dtype):
    res = gm.GLCM(noise(pd.Index(np.arange(1950, 2000), dtype=dtype)), 1, lam=-1).fit()
    assert list(res.predict(1998, 2002).index) == list(range(1998, 2003))
    assert list(res.forecast(2).index) == [2000, 2001]


def test_labels_outgrow_a_narrow_type():
    for dtype in ("int8", "Int8", "category"):
        assert future_index(pd.Index(np.arange(100), dtype=dtype), 50)[-1] == 149
