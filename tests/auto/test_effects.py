"""Deterministic terms in auto_glcm: those given, calendar effects, outliers and harmonics."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter
from statsmodels.datasets import nile
from statsmodels.tsa.deterministic import DeterministicProcess, Fourier

import gacvmodels as gm
from gacvmodels.auto.effects.pilot import calendar_forms, harmonic_forms
from tests.auto.series import pattern, seasonal, with_values
from tests.helpers import arma, monthly

pytestmark = pytest.mark.filterwarnings("error")

MONTHS = pd.date_range("1990-01", periods=156, freq="MS")
FALL = np.array([15.0, 12, 9, 6, 3])


def weekday_excess(months):
    """Return the weekdays of each month, less 5/2 for each day of a weekend."""
    days = pd.date_range(months[0], months[-1] + pd.offsets.MonthEnd())
    return pd.Series(np.where(days.day_of_week < 5, 1, -2.5), days).resample("MS").sum().to_numpy()


def easter_share(months):
    """Return the share of the eight days before Easter that falls in each month."""
    days = [pd.Timestamp(easter(m.year)) - pd.to_timedelta(range(1, 9), "D") for m in months]
    return np.array([np.mean(own.month == m.month) for own, m in zip(days, months, strict=True)])


def kinds(auto):
    return [type(term) for term in auto.terms]


# Terms that are given.


def test_given_terms_forecast_as_their_columns_do_in_exog(rng):
    columns = weekday_excess(MONTHS[:84])
    y = monthly(seasonal(rng) + columns[:72])
    by_term = gm.auto_glcm(y, deterministic=[gm.TradingDays()], max_order=1)
    by_hand = gm.auto_glcm(y, exog=columns[:72], max_order=1)
    expected = by_hand.get_forecast(12, exog=columns[72:]).summary_frame().to_numpy()
    assert by_term.get_forecast(12).summary_frame().to_numpy() == pytest.approx(expected)
    assert by_term.terms == [gm.TradingDays()]
    assert by_hand.terms == []


def test_terms_and_regressors_work_together_with_holes(rng):
    x, step = rng.standard_normal(66), 20.0 * (np.arange(66) >= 30)
    y = monthly(5 * x[:60] + step[:60] + 0.1 * rng.standard_normal(60))
    y.iloc[[10, 45]] = np.nan
    terms = [gm.Outlier(y.index[30], "shift"), gm.Outlier("2030-01")]
    auto = gm.auto_glcm(y, exog=x[:60], deterministic=terms, period=1, max_order=0)
    assert auto.forecast(6, exog=x[60:]).to_numpy() == pytest.approx(5 * x[60:] + 20, abs=0.1)
    assert "is zero throughout the sample" in " ".join(repr(auto).split())


def test_the_constant_of_a_process_is_left_to_the_candidates(rng):
    y = seasonal(rng, 60, noise=0.2)
    process = DeterministicProcess(range(60), constant=True, order=1, period=12, fourier=1)
    auto = gm.auto_glcm(y, deterministic=process, period=12, log=False, max_order=0)
    assert auto.forecast(12).to_numpy() == pytest.approx(pattern(np.arange(60, 72)), abs=0.3)
    assert "12 (by terms)" in repr(auto)


# Calendars.


@pytest.mark.parametrize(
    ("freq", "periods", "expected"),
    [
        ("MS", 60, [gm.TradingDays, gm.LeapYear, gm.Easter]),
        ("QS", 40, [gm.TradingDays, gm.LeapYear, gm.Easter]),
        ("MS", 30, [gm.TradingDays, gm.Easter]),  # no leap year between 2001 and 2003
        ("W", 150, [gm.Easter]),
        ("D", 400, [gm.Easter]),
        ("D", 60, []),
        ("YS", 30, []),
    ],
)
def test_the_calendar_terms_are_those_that_the_dates_can_show(freq, periods, expected):
    index = pd.date_range("2001-01-01", periods=periods, freq=freq)
    assert [type(forms[1]) for forms in calendar_forms(index)] == expected


@pytest.mark.parametrize("calendar", [True, "auto"])
def test_calendar_effects_are_estimated_and_forecast(rng, calendar):
    truth = pattern(np.arange(156)) + weekday_excess(MONTHS) + 8 * easter_share(MONTHS)
    y = monthly(truth[:132] + 0.5 * rng.standard_normal(132))
    auto = gm.auto_glcm(y, calendar=calendar, ic="bic", log=False, max_order=0)
    leap_year = [gm.LeapYear] if calendar is True else []
    assert kinds(auto) == [gm.TradingDays, *leap_year, gm.Easter]
    assert auto.forecast(24).to_numpy() == pytest.approx(truth[132:], abs=1)
    assert ("did not support LeapYear" in " ".join(repr(auto).split())) == (calendar == "auto")


def test_one_busy_weekday_gets_six_coefficients(rng):
    days = pd.date_range("1990-01-01", "1999-12-31")
    fridays = pd.Series(days.day_of_week == 4, days).resample("MS").sum()
    auto = gm.auto_glcm(5 * fridays + seasonal(rng, 120), calendar="auto", log=False, max_order=0)
    assert gm.TradingDays(6) in auto.terms


def test_a_calendar_term_that_is_given_is_not_added_again(rng):
    auto = gm.auto_glcm(
        monthly(seasonal(rng)), deterministic=[gm.Easter(3)], calendar=True, max_order=0
    )
    assert auto.terms == [gm.Easter(3), gm.TradingDays(), gm.LeapYear()]


def test_a_calendar_that_the_dates_cannot_show_is_reported(rng):
    y = pd.Series(arma(rng, 40), pd.period_range("1980", periods=40, freq="Y"))
    with pytest.warns(gm.DataWarning, match="No calendar term was tried"):
        assert gm.auto_glcm(y, calendar=True, max_order=0).terms == []


def test_a_calendar_needs_dates(rng):
    with pytest.raises(ValueError, match=r"needs dates.*DatetimeIndex"):
        gm.auto_glcm(seasonal(rng), calendar=True)


# Outliers.


@pytest.mark.parametrize("log", [False, True])
def test_outliers_are_found_shown_and_saved(rng, log):
    y = monthly(seasonal(rng, 96))
    y.iloc[30] += 12
    y.iloc[60:] += 12
    auto = gm.auto_glcm(y, outliers=True, log=log, max_order=1)
    warnings.simplefilter("ignore", gm.BoundaryWarning)  # of best, since the season is fixed
    expected = [gm.Outlier(y.index[30]), gm.Outlier(y.index[60], "shift")]
    assert set(expected) <= set(auto.terms)
    for term in expected:
        (name,) = term.in_sample(y.index)
        assert name in repr(auto)
        assert name in auto.best.params
    # The best candidate is a model of the logarithm, and forecasts that.
    level = pattern(96) + 12
    assert auto.best.forecast().iloc[0] == pytest.approx(np.log(level) if log else level, rel=0.03)
    restored = pickle.loads(pickle.dumps(auto))
    assert restored.terms == auto.terms
    assert restored.forecast(6).equals(auto.forecast(6))
    assert repr(restored) == repr(auto)


def test_the_shift_of_the_nile_is_found_though_a_moving_average_imitates_it():
    y = nile.load_pandas().data.set_index("year")["volume"]
    assert gm.Outlier(1899.0, "shift") in gm.auto_glcm(y, outliers=True).terms


def test_outliers_that_hide_the_season_of_a_short_series_are_found(rng):
    y = seasonal(rng, 30, 4)
    y[[14, 27]] -= 30
    auto = gm.auto_glcm(y, period=4, outliers=True, max_order=0)
    assert {gm.Outlier(14), gm.Outlier(27)} <= set(auto.terms)
    assert auto.forecast(4).to_numpy() == pytest.approx(pattern(np.arange(30, 34), 4), abs=2)


def test_a_turbulent_stretch_is_not_taken_for_outliers(rng):
    y = rng.standard_normal(200) * np.where(np.arange(200) < 150, 1, 3)
    assert len(gm.auto_glcm(y, outliers=True, max_order=0).terms) <= 1


def test_a_series_with_nothing_but_outliers_is_forecast_with_a_warning(rng):
    with pytest.warns(gm.DataWarning, match="No outlier is modelled"):
        auto = gm.auto_glcm(with_values(np.zeros(60), [9, 31], 1), period=1, outliers=True)
    assert auto.forecast().iloc[0] == pytest.approx(2 / 60, abs=0.02)


def test_a_search_that_finds_nothing_changes_nothing(rng):
    y = monthly(pattern(np.arange(72)) + rng.uniform(-1, 1, 72))
    searched, plain = (gm.auto_glcm(y, outliers=flag, max_order=1) for flag in (True, False))
    assert searched.forecast(6).equals(plain.forecast(6))


def test_a_huge_outlier_is_estimated_instead_of_skipped(rng):
    y = 10 + arma(rng, 80, ar=[0.5])
    y[40] = 1e6
    auto = gm.auto_glcm(y, outliers=True, log=False, max_order=1)
    assert gm.Outlier(40) in auto.terms
    without = gm.auto_glcm(with_values(y, 40, np.nan), log=False, max_order=1)
    expected = without.get_forecast(3).summary_frame().to_numpy()
    assert auto.get_forecast(3).summary_frame().to_numpy() == pytest.approx(expected, rel=0.03)


def test_an_outlier_at_the_very_end_is_taken_to_pass_with_a_warning(rng):
    y = monthly(np.r_[rng.standard_normal(59).cumsum(), 40])
    options = {"outliers": True, "period": 1, "max_order": 0}
    with pytest.warns(gm.DataWarning, match="only later data.*kind='shift'") as caught:
        auto = gm.auto_glcm(y, **options)
    assert len(caught) == 1
    assert auto.forecast().iloc[0] == pytest.approx(y.iloc[-2], abs=1)
    lasting = gm.auto_glcm(y, deterministic=[gm.Outlier(y.index[-1], "shift")], **options)
    assert lasting.forecast().iloc[0] == pytest.approx(40, abs=1)


def test_a_collapse_just_before_the_end_does_not_reach_the_forecasts(rng):
    times = np.arange(132)
    truth = 100 + 0.3 * times + 10 * np.sin(2 * np.pi * times / 12)
    y = truth[:120] + 2 * rng.standard_normal(120)
    y[116:119] *= [0.5, 0.05, 0.3]
    forecast = gm.auto_glcm(monthly(y), outliers=True).get_forecast(12)
    assert forecast.predicted_mean.to_numpy() == pytest.approx(truth[120:], abs=3)
    assert forecast.se_mean.to_numpy() == pytest.approx(2.2, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("ended", [1, 24])
def test_a_fall_that_is_recovered_leaves_the_forecasts_of_the_clean_series(rng, ended):
    gaps, widths = [], []
    for _ in range(10):
        clean = seasonal(rng, 144) + arma(rng, 144, ar=[0.7]) / 2
        shocked = clean.copy()
        shocked[-5 - ended : -ended] -= 1.25 * FALL  # the one-step errors have a size of 1.25
        expected = gm.auto_glcm(monthly(clean)).get_forecast(12)
        found = gm.auto_glcm(monthly(shocked), outliers=True).get_forecast(12)
        gaps.append(
            ((found.predicted_mean - expected.predicted_mean) / expected.se_mean).abs().max()
        )
        widths.append((found.se_mean / expected.se_mean).mean())
    assert np.median(gaps) < 0.5
    assert np.count_nonzero(np.abs(np.array(widths) - 1) < 0.2) >= 9


# Harmonics.


@pytest.mark.parametrize(
    ("period", "periods", "most"),
    [(365.25, (7, 365.25), 20), (336, (48, 336), 6), (4.35, (4.35, 52), 2)],
)
def test_harmonics_stop_before_a_shorter_period(period, periods, most):
    assert [term.order for term in harmonic_forms(period, periods)[1:]] == [*range(1, most + 1)]


def test_a_fractional_period_gets_the_harmonics_that_it_has(rng):
    phase = 2 * np.pi * np.arange(312) / 52.18
    truth = 50 + 10 * np.sin(phase) + 3 * np.cos(3 * phase)
    y = truth[:260] + rng.standard_normal(260)
    auto = gm.auto_glcm(y, period=52.18, ic="bic", log=False, max_order=1)
    assert (auto.periods, auto.terms) == ((52.18,), [Fourier(52.18, 3)])
    assert auto.forecast(52).to_numpy() == pytest.approx(truth[260:], abs=0.8)
    assert pickle.loads(pickle.dumps(auto)).forecast(52).equals(auto.forecast(52))


@pytest.mark.slow
@pytest.mark.parametrize("year", [365, 365.25])
def test_a_yearly_wave_in_daily_data_is_forecast_half_a_year_ahead(rng, year):
    times = np.arange(5365)
    truth = 200 + 50 * np.sin(2 * np.pi * times / year) + 10 * (times % 7 > 4)
    auto = gm.auto_glcm(truth[:5000] + 10 * rng.standard_normal(5000), period=(7, year))
    assert auto.forecast(365).to_numpy() == pytest.approx(truth[5000:], abs=3)
