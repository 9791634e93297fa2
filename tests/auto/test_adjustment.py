"""Seasonal adjustment in one call. Every test fails on a warning that it does not expect."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg, signal, stats
from statsmodels.tsa.deterministic import Fourier

import gacvmodels as gm
from gacvmodels.auto.adjustment import adjusting, evidence
from gacvmodels.auto.adjustment.recipe import Recipe, Trials
from gacvmodels.auto.candidates import Dynamics
from gacvmodels.auto.history import History
from gacvmodels.auto.options import Options
from gacvmodels.core.storage import declared_attributes
from gacvmodels.models.results.results import fitted_of
from tests.helpers import arma, monthly, paper_series, quiet
from tests.monte_carlo import errors_around

PLAIN = {"log": False, "calendar": False, "outliers": False}


def wave(nobs, period, harmonic=1):
    return np.sin(2 * np.pi * harmonic * np.arange(nobs) / period + 1)


def dated(values, freq):
    return pd.Series(values, pd.date_range("2015-01-01", periods=len(values), freq=freq), name="y")


def airline(rng, nobs=120, seasonal_ma=-0.6):
    """Return an airline process that starts from a strong pattern."""
    ma = np.convolve([1, -0.4], np.r_[1, np.zeros(11), seasonal_ma])
    ar = np.convolve([1, -1], np.r_[1, np.zeros(11), -1])
    noise = signal.lfilter(ma, ar, rng.standard_normal(nobs + 24))[24:]
    return monthly(200 + 10 * wave(nobs, 12) + noise)


def words(parts):
    return " ".join(str(parts).split())


def terms_of(parts):
    return list(fitted_of(parts.results).likelihood.data.deterministic.terms)


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def test_the_airline_data_get_the_model_of_x13():
    parts = gm.seasonal_adjust(paper_series("air_passengers"))
    params = parts.results.params
    assert parts.results.model.log
    # X-13ARIMA-SEATS 1.1 fixes the effect of a leap year, which is estimated here.
    theirs = {"weekday": -0.002950, "easter[1]": 0.017767, "additive.1951-05": 0.100155}
    assert set(params.index) == {*theirs, "leap_year", "a.L1", "a.S.L12", "sigma2"}
    assert_allclose(params[list(theirs)], list(theirs.values()), rtol=0.02)
    assert_allclose(params[["a.L1", "a.S.L12"]], [-0.115655, -0.497360], atol=0.03)
    assert abs(params["leap_year"] - np.log(29 / 28)) < parts.results.bse["leap_year"]


@pytest.fixture(scope="module")
def effects():
    """Return a series with growth, a season, trading days, a spike and holes, and its parts."""
    rng = np.random.default_rng(0)
    trend = monthly(5 + np.cumsum(0.02 + 0.01 * rng.standard_normal(120)))
    removed = 0.2 * wave(120, 12) + 0.01 * gm.TradingDays().in_sample(trend.index)["weekday"]
    adjusted = np.exp(trend + 0.2 * (np.arange(120) == 50))
    y = (adjusted * np.exp(removed)).mask(np.isin(np.arange(120), [20, 21, 80]))
    return y, adjusted, gm.seasonal_adjust(y)


def test_known_effects_are_found_and_the_spike_stays(effects):
    y, adjusted, parts = effects
    assert parts.results.model.log
    assert {gm.TradingDays(), gm.Outlier(y.index[50])} <= set(terms_of(parts))
    assert np.std(np.log(parts.adjusted / adjusted).to_numpy()) < 0.005
    assert_allclose(parts.observed, y)
    assert_allclose(parts.to_frame(), parts.results.decompose().to_frame())


def test_the_summary_says_what_was_chosen_and_found(effects):
    text = words(effects[2])
    for phrase in ("Scale: logs", "Seasonal: yes", "weekday", "additive.1994-03", "GLCM("):
        assert phrase in text
    assert list(effects[2]._tests["pvalue"] < 0.01) == [True, False, False]
    assert "Season left, period 12" in text
    assert "Trading days left" in text


def test_it_is_saved_whole(effects):
    parts = effects[2]
    assert parts.__getstate__().keys() <= declared_attributes(type(parts)).keys()
    restored = pickle.loads(pickle.dumps(parts))
    assert str(restored) == str(parts)
    assert_allclose(restored.change(), parts.change())
    assert_allclose(restored.results.forecast(2), parts.results.forecast(2))


def test_options_are_obeyed_and_trading_days_that_stay_are_reported(effects):
    parts = gm.seasonal_adjust(effects[0], log=True, calendar=False, outliers=False)
    assert not terms_of(parts)
    assert "still depends on trading days" in words(parts)


def test_calendar_terms_can_be_forced(rng):
    parts = gm.seasonal_adjust(airline(rng), **PLAIN | {"calendar": True})
    assert [type(term) for term in terms_of(parts)] == [gm.TradingDays, gm.LeapYear, gm.Easter]
    assert not parts.results.model.log


def test_an_additive_season_keeps_the_levels(rng):
    y = monthly(20 + 2 * np.arange(96) + 10 * wave(96, 12) + rng.standard_normal(96))
    assert not gm.seasonal_adjust(y, calendar=False, outliers=False).results.model.log


def test_a_fixed_season_is_a_season(rng):
    # The same changes in pairs of years, with opposite signs, cannot be a moving pattern.
    shocks = rng.standard_normal((5, 1, 12)) * np.array([1, -1])[:, None]
    parts = gm.seasonal_adjust(monthly(5 * wave(120, 12) + shocks.ravel().cumsum()), **PLAIN)
    assert "pattern of period 12 is fixed" in words(parts)
    assert_allclose(parts.seasonal, 5 * wave(120, 12), atol=0.1)


@pytest.mark.parametrize("log", [False, True])
def test_a_series_without_a_season_is_unchanged(rng, log):
    y = monthly(100 + arma(rng, 96).cumsum())
    y += gm.TradingDays().in_sample(y.index)["weekday"]
    parts = gm.seasonal_adjust(y, log=log, outliers=False)
    assert (parts.adjusted == y).all()
    assert (parts.bse["adjusted"] < 1e-6).all()
    for phrase in ("Seasonal: no", "so it is unchanged", "still depends on trading days"):
        assert phrase in words(parts)


def test_the_effect_of_a_regressor_stays_in_the_adjusted_series(rng):
    y, x = airline(rng), monthly(rng.standard_normal(120), "x")
    plain = gm.seasonal_adjust(y, exog=x, **PLAIN)
    parts = gm.seasonal_adjust(y + 5 * x, exog=x.to_frame().assign(one=1.0), **PLAIN)
    assert_allclose(parts.adjusted, plain.adjusted + 5 * x, atol=1e-3)
    assert "regressor one is left out" in words(parts)


def test_a_clearly_better_model_replaces_the_airline(rng):
    y = monthly(arma(rng, 180, ar=[0.2, 0.6]).cumsum() + 10 * wave(180, 12))
    assert "a.L2" in gm.seasonal_adjust(y, **PLAIN).results.params


def test_a_model_that_cannot_be_split_is_passed_over_or_noted(rng, monkeypatch):
    def split(y, ranking):
        trials = Trials(History.read(y, None, False), Options.of(False, "aicc", 0, False))
        monkeypatch.setattr(trials, "ranked", lambda recipe: ranking)
        return adjusting._split(trials, ranking[0], {12: evidence.Evidence(9.0, 0.0)}, [])

    y, seasonal = airline(rng, 180, seasonal_ma=0.6), Recipe(False, 12)
    assert "has no split" in words(split(y, [seasonal]))
    other = split(y, [seasonal, Recipe(False, None, Dynamics(1, 1.0))])
    assert "has no split" not in words(other)


@pytest.mark.parametrize(("period", "freq"), [(4, "QS"), (5, "B"), (7, "D")])
def test_the_period_is_read_from_the_dates(rng, period, freq):
    y = dated(arma(rng, 80).cumsum() + 4 * wave(80, period), freq)
    parts = gm.seasonal_adjust(y, **PLAIN)
    assert rms(parts.seasonal - 4 * wave(80, period)) < 0.5
    assert ("stays in the trend" in words(parts)) == (freq != "QS")
    assert_allclose(gm.seasonal_adjust(y.to_numpy(), period=period, **PLAIN).trend, parts.trend)


def test_weekly_data_get_harmonics(rng):
    season = 4 * wave(313, 52.18) + 2 * wave(313, 52.18, 5)
    y = dated(season + 0.2 * arma(rng, 313).cumsum() + 0.5 * arma(rng, 313), "W")
    parts = gm.seasonal_adjust(y, **PLAIN)
    (term,) = terms_of(parts)
    assert term.period == 52.18
    assert 5 <= term.order <= 8
    assert rms(parts.seasonal - season) < 0.4


@pytest.mark.parametrize("weekly", [0, 2])
def test_daily_data_keep_the_seasons_that_they_have(rng, weekly):
    season = weekly * wave(1100, 7) + 8 * wave(1100, 365.25)
    y = dated(season + arma(rng, 1100) + 0.1 * arma(rng, 1100).cumsum(), "D")
    parts = gm.seasonal_adjust(y, **PLAIN)
    # The walk alone leaves the two yearly coefficients with errors of 0.25.
    assert rms(parts.seasonal - season) < 0.75
    assert ("No season of period 7" in words(parts)) == (not weekly)


def test_harmonics_stop_short_of_those_that_the_difference_removes(rng):
    y = 3 * wave(120, 4) + 3 * wave(120, 6) + arma(rng, 120)
    assert terms_of(gm.seasonal_adjust(y, period=(4, 6), **PLAIN)) == [Fourier(4, 1)]


def test_absent_days_draw_one_warning(rng):
    y = dated(arma(rng, 200) + 4 * wave(200, 5), "B")
    with pytest.warns(gm.DataWarning, match="no row for.*asfreq") as caught:
        gm.seasonal_adjust(y.drop(y.index[[50, 120]]), **PLAIN)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (np.asarray, {}, "no dates.*period=12"),
        (lambda y: dated(y.to_numpy(), "YS"), {}, "is annual"),
        (lambda y: dated(y.to_numpy(), "3D"), {}, "show no season"),
        (lambda y: y[:35], {}, "too short.*36 observations, and it has 35"),
        (lambda y: dated(y.to_numpy(), "W"), {}, "too short.*156 observations"),
        (pd.Series, {"period": (12, 50)}, "too short.*period 50"),
        (pd.Series, {"period": 1}, "no season to adjust"),
        (pd.Series, {"period": -4}, "period"),
        (pd.Series, {"log": "yes"}, "log, unless"),
        (pd.Series, {"calendar": "all"}, "calendar, unless"),
        (pd.Series, {"outliers": "auto"}, "outliers"),
        (lambda y: y - 200, {"log": True}, "positive"),
        (np.asarray, {"period": 12, "calendar": True}, "calendar=True needs.*dates"),
        (lambda y: monthly(2 + wave(120, 12)), {}, "nothing random"),
    ],
)
def test_bad_input_names_its_cause(rng, change, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gm.seasonal_adjust(change(airline(rng)), **options)


@quiet
def test_the_test_of_a_season_is_that_of_generalised_least_squares(rng):
    y = monthly(arma(rng, 72).cumsum() + wave(72, 12)).mask(np.arange(72) == 30)
    season = gm.Seasonal(12, lam=1, diff=1)
    results = gm.GLCM(y, 1, lam=1, diff=1, seasonal=season, likelihood="exact").fit()
    theta = results.params["a.L1"]
    covariance = linalg.toeplitz(np.r_[1 + theta**2, theta, np.zeros(69)])
    design = np.c_[np.arange(72), y.isna(), np.eye(12)[np.arange(72) % 12, 1:]]
    dense = sm.GLS(np.diff(y.fillna(0)), np.diff(design, axis=0), covariance).fit()
    expected = dense.f_test(np.eye(13)[2:])
    assert_allclose(
        evidence.fixed_season(fitted_of(results), 12), [expected.fvalue, expected.pvalue], 1e-7
    )


def test_a_season_that_stays_is_reported(rng):
    y = monthly(arma(rng, 120).cumsum() + 3 * wave(120, 12, 2))
    results = gm.GLCM(y, 0, diff=1, trend="t", likelihood="exact").fit()
    parts = adjusting.SeasonalAdjustment(results, {12: evidence.Evidence(0.0, 1.0)}, [])
    assert "still recurs with the season" in words(parts)


def pvalues(y):
    return gm.seasonal_adjust(y)._tests["pvalue"].to_numpy()


NOT_SEASONAL = {
    "white noise": lambda rng, nobs: arma(rng, nobs),
    "random walk": lambda rng, nobs: arma(rng, nobs).cumsum(),
    "AR(1)": lambda rng, nobs: arma(rng, nobs, ar=[0.6]),
}


@pytest.mark.parametrize(
    ("name", "count"), [("white noise", 150), ("random walk", 80), ("AR(1)", 80)]
)
def test_size_without_a_season(mc, name, count):
    """The season's test at 1%, 5% and 50%, and then the two of what is left at 5%."""
    levels = np.array([0.01, 0.05, 0.5, 0.05, 0.05])

    def trial():
        return pvalues(monthly(100 + NOT_SEASONAL[name](mc.rng, 120)))[[0, 0, 0, 1, 2]] < levels

    mc.within(trial, count, errors_around(levels, 3, count))


def test_size_for_weekly_data(mc):
    levels = np.array([0.01, 0.05, 0.5])
    mc.within(
        lambda: pvalues(dated(arma(mc.rng, 260).cumsum(), "W"))[0] < levels,
        60,
        errors_around(levels, 3, 60),
    )


def test_a_moderate_season_is_found_as_often_as_if_the_model_were_known(mc):
    centrality = 120 * 1.25**2 / 2 * abs(1 - 0.6 * np.exp(2j * np.pi / 12)) ** 2
    power = stats.ncf.sf(stats.f.isf(0.01, 11, 107), 11, 107, centrality)
    print(f"With the model known: {power:.1%}")

    def trial():
        return pvalues(monthly(100 + 1.25 * wave(120, 12) + arma(mc.rng, 120, ar=[0.6])))[0] < 0.01

    mc.within(trial, 50, errors_around(power, 3, 50))


def test_the_tests_of_what_is_left_are_conservative(mc):
    """Adjustment takes out some noise along with the season, and any trading days that stand out.

    Those that do not are left, so the middle of that test's distribution stays where it is.
    """
    levels = np.array([0.05, 0.05, 0.5])
    low, high = errors_around(0.5, 3, 60)
    band = np.array([0, 0, low]), np.array([0.05, 0.05, high])
    mc.within(lambda: pvalues(airline(mc.rng))[[1, 2, 2]] < levels, 60, band)
