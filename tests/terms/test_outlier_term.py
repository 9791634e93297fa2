"""The column of an outlier, and the ways in which its date can be given."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gacvmodels.terms.outlier import KINDS, Outlier, default_rate

MONTHS = pd.period_range("1949-01", periods=48, freq="M")
QUARTERS = pd.period_range("2005Q1", periods=24, freq="Q")
FISCAL = pd.period_range("2005Q1", periods=24, freq="Q-MAR")
DAYS = pd.date_range("2020-03-01", periods=40)
WORKDAYS = pd.bdate_range("2020-03-02", periods=40)
WEEKS = pd.period_range("2020-03-02", periods=20, freq="W")
HOURS = pd.date_range("2020-03-28", periods=72, freq="60min", tz="Europe/Paris")
YEARS = pd.period_range("1990", periods=20, freq="Y")


def ends(periods):
    return periods.to_timestamp(how="end").normalize()


INDEXES = {
    "months": MONTHS,
    "early months": pd.period_range("1659-01", periods=48, freq="M"),
    "month starts": MONTHS.to_timestamp(),
    "month ends": ends(MONTHS),
    "last instants": MONTHS.to_timestamp(how="end"),
    "mid-month": MONTHS.to_timestamp() + pd.Timedelta(days=14),
    "last working days": pd.date_range("1949", periods=48, freq=pd.offsets.BMonthEnd()),
    "zoned months": MONTHS.to_timestamp().tz_localize("Asia/Tokyo"),
    "month names": MONTHS.strftime("%b %Y"),
    "day first": MONTHS.strftime("01/%m/%Y"),
    "YYYYMM": pd.Index(100 * MONTHS.year + MONTHS.month),
    "YYYY.MM": pd.Index(MONTHS.year + MONTHS.month / 100),
    "dates": pd.Index(MONTHS.to_timestamp().date),
    "quarters": QUARTERS,
    "quarter ends": ends(QUARTERS),
    "quarter text": QUARTERS.strftime("Q%q %Y"),
    "fiscal": FISCAL,
    "fiscal starts": pd.date_range("2005-02-01", periods=24, freq="3MS"),
    "years": YEARS,
    "year ends": ends(YEARS),
    "fiscal years": pd.period_range("1990", periods=20, freq=pd.offsets.YearEnd(month=6)),
    "year numbers": pd.Index(YEARS.year),
    "year text": YEARS.strftime("%Y"),
    "fractions": pd.Index(1990 + np.arange(48) / 12),
    "weeks": WEEKS,
    "week ends": ends(WEEKS),
    "half months": pd.date_range("2020", periods=30, freq="SMS"),
    "days": DAYS,
    "day periods": DAYS.to_period("D"),
    "day text": DAYS.strftime("%Y-%m-%d"),
    "closing times": (DAYS + pd.Timedelta(hours=16)).tz_localize("America/New_York"),
    "workdays": WORKDAYS,
    "hours": HOURS,
    "hour periods": HOURS.tz_convert(None).to_period(pd.offsets.Hour()),
    "positions": pd.RangeIndex(30),
    "steps of five": pd.RangeIndex(100, 250, 5),
}


@pytest.mark.parametrize("name", INDEXES)
def test_a_label_names_its_row_in_before_and_after_the_sample(name):
    index = INDEXES[name]
    term = Outlier(index[16], "temporary", rate=0.5)
    whole = term.in_sample(index)
    assert_array_equal(whole.iloc[:, 0], np.r_[np.zeros(16), 0.5 ** np.arange(len(index) - 16)])
    parts = [
        (term.in_sample(index[:14]), whole.iloc[:14]),
        (term.out_of_sample(len(index) - 14, index[:14]), whole.iloc[14:]),
        (term.in_sample(index[17:]), whole.iloc[17:]),
    ]
    for found, expected in parts:
        assert list(found) == list(whole)
        assert_array_equal(found, expected)


@pytest.mark.parametrize("name", sorted(set(INDEXES) - {"weeks"}))
def test_the_date_in_a_name_gives_the_same_outlier(name):
    index = INDEXES[name]
    column = Outlier(index[16]).in_sample(index)
    assert Outlier(column.columns[0].removeprefix("additive.")).in_sample(index).equals(column)


def test_the_three_kinds():
    found = pd.concat([Outlier(2, kind).in_sample(range(5)) for kind in KINDS], axis=1)
    assert list(found) == ["additive.2", "shift.2", "temporary.2"]
    assert_allclose(found.T, [[0, 0, 1, 0, 0], [0, 0, 1, 1, 1], [0, 0, 1, 0.7, 0.49]])


MAY = ["1951-05", "May 1951", "1951.May", "1951M5", "1951:05", "05/1951", "31/05/1951", 195105]
MAY += ["1951-05-01", datetime.date(1951, 5, 31), np.datetime64("1951-05"), MONTHS[28]]


@pytest.mark.parametrize(
    ("names", "dates", "label", "row"),
    [
        (["months", "month starts", "month ends", "month names", "YYYYMM"], MAY, "1951-05", 28),
        (
            ["quarters", "quarter ends", "quarter text"],
            ["2008Q4", "Q4 2008", "2008-q4", "2008-10-01", "2008-12-31", QUARTERS[15]],
            "2008Q4",
            15,
        ),
        (["fiscal"], ["2008Q4", "2008-03-31", pd.Period("2008Q1")], "2008Q4", 15),
        (
            ["years", "year ends", "year numbers", "year text"],
            [1995, "1995", 1995.0, "1995-01-01", pd.Timestamp("1995-12-31"), YEARS[5]],
            "1995",
            5,
        ),
        (
            ["days", "day periods", "day text", "closing times"],
            ["2020-03-16", "16 March 2020", "3/16/2020", 20200316, DAYS[15], DAYS[15].date()],
            "2020-03-16",
            15,
        ),
        (["week ends"], ["2020-03-22", "2020-W12", WEEKS[2]], "2020-03-22", 2),
        (["weeks"], ["2020-03-22", "2020-03-16", "2020-W12"], "2020-03-16/2020-03-22", 2),
    ],
)
def test_every_spelling_gives_the_same_column(names, dates, label, row):
    for name in names:
        for date in dates:
            column = Outlier(date).in_sample(INDEXES[name])[f"additive.{label}"]
            assert list(np.flatnonzero(column)) == [row], (name, date)


@pytest.mark.parametrize(
    ("name", "dates"),
    [
        ("months", ["1951-05-15", "1971-05-15", "1951Q2", "1951", 28, "soon", WEEKS[0]]),
        ("month starts", ["1951-05-15", pd.Timestamp("1971-05-02"), QUARTERS[0], 1951]),
        ("month ends", ["1951-05-28", "1951Q2"]),
        ("quarters", ["2008-11", "2008-12", "2008-11-01", "2008"]),
        ("quarter ends", ["2008-11", "2008-11-30", 2008]),
        ("year numbers", ["1995-05", "1995Q1", 1995.5]),
        ("days", ["2020-03", "2021-03", "2020Q1", "2020-W12", 15]),
        ("workdays", ["2020-03-14", "2021-03-13", "2019-03-16"]),
        ("week ends", ["2020-03-18", "2021-03-18"]),
        ("hours", ["2020-03-29", "2020-03-29 02:00", "2020-04-29 10:30"]),
        ("positions", ["2020-03", 2.5, DAYS[0]]),
        ("steps of five", [101, 301]),
    ],
)
def test_a_date_of_the_wrong_frequency_is_refused(name, dates):
    for date in dates:
        with pytest.raises(ValueError, match="is not one of the"):
            Outlier(date).in_sample(INDEXES[name])


def test_a_date_that_can_be_read_in_two_ways_is_refused():
    with pytest.raises(ValueError, match="more than one way"):
        Outlier("04/03/2020").in_sample(DAYS)


def test_check_refuses_what_cannot_be_estimated():
    with pytest.raises(ValueError, match="before the sample, which starts at 1949-01"):
        Outlier("1948-12").check(MONTHS)
    with pytest.raises(ValueError, match="before the sample, which starts at 1990"):
        Outlier(5).check(INDEXES["year numbers"])
    with pytest.raises(ValueError, match="first observation"):
        Outlier("1949-01", "shift").check(MONTHS)
    Outlier("1949-01").check(MONTHS)
    Outlier("1990-01", "shift").check(MONTHS)


def test_the_days_of_an_exchange():
    index = WORKDAYS.delete([10, 33])
    inside, ahead = Outlier(index[-1], "temporary", rate=0.5), Outlier("2020-04-29")
    assert_array_equal(inside.out_of_sample(2, index).iloc[:, 0], [0.5, 0.25])
    assert not ahead.in_sample(index).to_numpy().any()
    assert_array_equal(ahead.out_of_sample(2, index, ["2020-04-27", "2020-04-29"]), [[0], [1]])
    with pytest.raises(ValueError, match="dates that follow the sample are unknown"):
        ahead.out_of_sample(5, index)
    with pytest.raises(ValueError, match="not one of the trading days"):
        Outlier(WORKDAYS[10]).in_sample(index)


def test_labels_that_are_not_times():
    assert_array_equal(Outlier("b").in_sample(list("abc"))["additive.b"], [0, 1, 0])
    assert_array_equal(Outlier(4).out_of_sample(2, list("abc"))["additive.4"], [0, 1])
    levels = pd.MultiIndex.from_product([[2000, 2001], [1, 2]])
    assert_array_equal(Outlier(levels[2]).in_sample(levels).iloc[:, 0], [0, 0, 1, 0])


@pytest.mark.parametrize(
    ("name", "per_year"),
    [
        ("month ends", 12),
        ("fractions", 12),
        ("positions", 12),
        ("fiscal", 4),
        ("year numbers", 1),
        ("weeks", 365.25 / 7),
        ("days", 365.25),
        ("workdays", 365.25 * 5 / 7),
        ("hours", 365.25 * 24),
    ],
)
def test_the_default_rate_is_seven_tenths_a_month(name, per_year):
    assert default_rate(INDEXES[name]) == pytest.approx(0.7 ** (12 / per_year), rel=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Outlier(None), "one date or label"),
        (lambda: Outlier(pd.NaT), "one date or label"),
        (lambda: Outlier(["2020-03", "2020-04"]), "an Outlier for each"),
        (lambda: Outlier(3, "level"), "kind must be one of"),
        (lambda: Outlier(3, "temporary", rate=1), "below 1"),
        (lambda: Outlier(3, "shift", rate=0.5), "Only a temporary change"),
    ],
)
def test_bad_arguments_are_refused(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
