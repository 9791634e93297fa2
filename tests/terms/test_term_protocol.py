"""What holds for every term: its future, its place in statsmodels, and its storage."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from pandas.tseries.holiday import USThanksgivingDay
from statsmodels.tsa import deterministic as sm
from statsmodels.tsa.ar_model import AutoReg

from gacvmodels.core.storage.trees import encode, foreign_leaves
from gacvmodels.terms.calendar import Easter, Holiday, LeapYear, TradingDays
from gacvmodels.terms.outlier import Outlier
from gacvmodels.terms.storing import as_plain, from_plain

MONTHS = pd.period_range("2000-01", periods=144, freq="M")
CALENDAR = [
    TradingDays(),
    TradingDays(6),
    LeapYear(),
    Easter(),
    Holiday(USThanksgivingDay, name="thanksgiving", after=40),
]
TERMS = [*CALENDAR, Outlier("2003-05"), Outlier(MONTHS[70], "shift")]
TERMS += [Outlier(pd.Timestamp("2009-12-01"), "temporary", rate=0.9)]
FORMS = [
    lambda periods: periods,
    lambda periods: periods.to_timestamp(),
    lambda periods: pd.DatetimeIndex(periods.to_timestamp(), freq=None),
    lambda periods: periods.to_timestamp(how="end").normalize(),
    lambda periods: periods.to_timestamp().tz_localize("Asia/Tokyo"),
    lambda periods: periods.to_timestamp().strftime("%Y-%m-%d"),
    lambda periods: pd.Index(periods.to_timestamp().date),
    lambda periods: pd.Index(periods.to_timestamp().strftime("%Y%m%d").astype(int)),
]


@settings(max_examples=60, deadline=None)
@given(
    freq=st.sampled_from(["M", "Q", "Q-JAN", "Q-FEB", "W", "D"]),
    start=st.dates(pd.Timestamp("1955").date(), pd.Timestamp("2050").date()),
    nobs=st.integers(4, 40),
    steps=st.integers(1, 20),
    form=st.sampled_from(FORMS),
    data=st.data(),
)
def test_any_form_of_index_continues_as_a_longer_sample(freq, start, nobs, steps, form, data):
    periods = pd.period_range(start, periods=nobs + steps, freq=freq)
    outlier = Outlier(data.draw(st.sampled_from(list(periods))), "temporary")
    term = data.draw(st.sampled_from([outlier, *CALENDAR[3 if freq in "WD" else 0 :]]))
    index = form(periods)
    # Five weekdays in a row do not show that the series has weekends.
    ahead = index[nobs:] if freq == "D" or data.draw(st.booleans()) else None
    parts = [term.in_sample(index[:nobs]), term.out_of_sample(steps, index[:nobs], ahead)]
    assert list(parts[0]) == list(parts[1])
    assert_allclose(np.vstack(parts), term.in_sample(periods), atol=1e-14)


@pytest.mark.parametrize("index", [MONTHS, MONTHS.to_timestamp()])
def test_terms_serve_a_deterministic_process(index):
    process = sm.DeterministicProcess(index[:120], constant=True, additional_terms=TERMS)
    expected = pd.concat([term.in_sample(index) for term in TERMS], axis=1).assign(const=1.0)
    expected = expected[process.in_sample().columns]
    assert expected.shape == (144, 14)
    assert_frame_equal(process.out_of_sample(24), expected[120:], check_freq=False)
    assert_frame_equal(process.range(100, 130), expected[100:131], check_freq=False)


def test_autoreg_forecasts_as_with_regressors_and_tests_by_name():
    terms = TERMS[1:]
    exog = pd.concat([term.in_sample(MONTHS) for term in terms], axis=1)
    y = pd.Series(np.random.default_rng(0).standard_normal(120), MONTHS[:120])
    process = sm.DeterministicProcess(y.index, additional_terms=terms)
    results = AutoReg(y, 1, trend="n", deterministic=process).fit()
    by_hand = AutoReg(y, 1, trend="n", exog=exog[:120]).fit()
    assert_allclose(results.forecast(24), by_hand.forecast(24, exog=exog[120:]), atol=1e-12)
    for name in exog:
        assert results.t_test(f"{name} = 0").effect == pytest.approx(results.params[name])


def test_short_requests():
    assert Easter().out_of_sample(0, MONTHS).shape == (0, 1)
    assert_frame_equal(Easter().out_of_sample(5, MONTHS[:1]), Easter().in_sample(MONTHS[1:6]))
    with pytest.raises(ValueError, match="one label for each step"):
        Easter().out_of_sample(2, MONTHS, MONTHS[:3])


@pytest.mark.parametrize("term", TERMS, ids=str)
def test_a_term_is_stored_as_builtins_and_equals_only_itself(term):
    assert not list(foreign_leaves(encode(term)))
    copy = pickle.loads(pickle.dumps(term))
    assert [other for other in TERMS if other == copy] == [term]
    assert (hash(copy), repr(copy)) == (hash(term), repr(term))
    assert_frame_equal(copy.in_sample(MONTHS), term.in_sample(MONTHS))


@pytest.mark.parametrize(
    "call",
    [
        "TradingDays(coefficients=6)",
        "LeapYear()",
        "Easter(days=1)",
        "Holiday(['2020-01-25', '2021-02-12'], name='new_year', after=6)",
        "Outlier('2008Q4', 'temporary', rate=0.5)",
        "Outlier(57)",
    ],
)
def test_a_term_prints_as_its_call(call):
    assert repr(eval(call)) == call


@pytest.mark.parametrize(
    "term",
    [
        sm.TimeTrend(False, 2),
        sm.Seasonality(7, 3),
        sm.Fourier(365.25, 2),
        sm.CalendarFourier(pd.offsets.YearEnd(month=6).freqstr, 2),
        sm.CalendarSeasonality("D", "W"),
        sm.CalendarSeasonality(pd.offsets.MonthEnd().freqstr, "A"),
        sm.CalendarTimeTrend("D", True, 1, base_period="2019-05-01"),
    ],
    ids=str,
)
def test_the_terms_of_statsmodels_become_builtins_and_back(term):
    plain, days = as_plain(term), pd.date_range("2020", periods=70)
    assert not list(foreign_leaves(encode(plain)))
    assert from_plain(plain) == term
    assert_array_equal(from_plain(plain).in_sample(days), term.in_sample(days))


def test_a_season_is_read_in_the_spelling_of_any_version():
    plain = {"term": "CalendarSeasonality", "freq": ["MonthEnd", {"n": 1}], "period": "YE"}
    assert_array_equal(from_plain(plain).in_sample(MONTHS[:12]), np.eye(12))


def test_other_terms_pass_through():
    class Fourier(sm.Fourier):
        pass

    for term in (Easter(), Fourier(12, 1)):
        assert from_plain(as_plain(term)) is term
