import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, signal

import gacvmodels as gm
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.outliers.scales import default_critical
from gacvmodels.models.outliers.statistics import Candidate, Regression, Weighting
from tests.helpers import arma, covered, monthly, nile, paper_series, quiet

RATES = {"additive": 0.0, "shift": 1.0, "temporary": 0.7}
AIRLINE = {"lam": 1, "diff": 1, "seasonal": gm.Seasonal(12, lam=1, diff=1), "likelihood": "exact"}
SLUMP = [-15, -12, -9, -6, -3]


def airline_series(rng, nobs=144, volatility=1.0):
    shocks = rng.standard_normal(nobs + 13)
    shocks[13:] *= volatility
    ma, differences = (np.convolve([1, a], [1, *[0] * 11, b]) for a, b in ((-0.4, -0.6), (-1, -1)))
    return signal.lfilter(ma, differences, shocks)[13:]


def airline(y, cov_type="nonrobust", **options):
    return gm.GLCM(y, 1, **AIRLINE | options).fit(cov_type=cov_type)


def ar1(y, **options):
    return gm.GLCM(y, 1, lam=-1, likelihood="exact", **options).fit()


def effect(nobs, position, rate):
    return signal.lfilter([1.0], [1.0, -rate], np.eye(1, nobs, position)[0])


def planted(y, outliers):
    return y + sum(size * effect(len(y), at, RATES[kind]) for at, kind, size in outliers)


def run_of(first, sizes):
    return [(first + step, "additive", size) for step, size in enumerate(sizes)]


def listed(search):
    return [(term.date, term.kind) for term in search.terms]


def places(outliers):
    return [outlier[:2] for outlier in outliers]


# The statistics.


@given(
    lam=st.sampled_from([-2.0, -1.0, 0.0, 0.5, 1.0]),
    a=st.floats(-0.45, 0.45),
    lags=st.sampled_from([(), (1,), (4,), (1, 4), (1, 1)]),
    holes=st.sets(st.integers(1, 38), max_size=4),
    memory=st.booleans(),
)
def test_statistics_equal_the_dense_formula(lam, a, lags, holes, memory):
    nobs, holes, rates = 40, sorted(holes), list(RATES.values())
    y, x = np.random.default_rng(0).standard_normal((2, nobs))
    spectrum = gm.ARFIMASpectrum(ar=[a], d=0.3) if memory else gm.CepstralSpectrum([a], lam, 1.0)
    holed = np.where(np.isin(np.arange(nobs), holes), np.nan, y)
    data = ModelData.read(holed, x, trend=None, differencing=Differencing(lags), allow_missing=True)
    regression = Regression(Weighting(spectrum, data, rates), [Candidate(20, 0.7)])

    delta = np.eye(nobs)
    for lag in lags:
        delta = delta[lag:] - delta[:-lag]
    gamma = linalg.toeplitz(spectrum.gacv(1, len(delta) - 1))
    m = delta.T @ np.linalg.solve(gamma, delta)
    z = np.column_stack([effect(nobs, 20, 0.7), data.design, np.eye(nobs)[:, holes]])
    covariance = np.linalg.inv(z.T @ m @ z)
    p = m - m @ z @ covariance @ z.T @ m
    every = np.array([effect(nobs, at, rate) for rate in rates for at in range(nobs)])
    information = np.sum(every @ p * every, axis=1)
    scores = every @ p @ y / np.sqrt(np.where(information > 1e-8, information, np.inf))
    assert_allclose(regression.scores.ravel(), scores, atol=1e-6)
    assert_allclose(regression.sizes, (covariance @ z.T @ m @ y)[0], atol=1e-8)
    assert_allclose(regression.unit_errors**2, covariance[0, 0])
    assert_allclose(regression.sigma**2, y @ p @ y / (len(delta) - len(holes)))
    gram, pull = regression.normal_equations([Candidate(3, 0.0), Candidate(30, 1.0)])
    assert_allclose(gram, every[[3, 70]] @ p @ every[[3, 70]].T, atol=1e-8)
    assert_allclose(pull, every[[3, 70]] @ p @ y, atol=1e-8)


def test_critical_values_are_those_of_x13():
    ours = [default_critical(nobs) for nobs in (72, 108, 144, 192, 228)]
    assert_allclose(ours, [3.732, 3.827, 3.890, 3.948, 3.982], atol=0.01)


# Published series. The figures for the passengers are from X-13ARIMA-SEATS 1.1, build 61.


def test_the_plain_airline_model_has_no_outlier():
    results = airline(paper_series("air_passengers"), log=True)
    found = results.find_outliers()
    assert found.terms == []
    assert list(found.to_frame()) == ["date", "kind", "estimate", "std_err", "t"]
    assert_allclose(found.results.params, results.params)
    assert_allclose(found.results.llf, results.llf)
    assert len(found.plot().axes[0].lines) == 1


def test_the_airline_model_with_calendar_terms_has_the_outlier_of_x13():
    y = paper_series("air_passengers")
    y = y / np.where(y.index.month == 2, y.index.days_in_month / 28.25, 1)
    found = airline(y, log=True, deterministic=[gm.TradingDays(), gm.Easter(1)]).find_outliers()
    assert listed(found) == [(pd.Timestamp("1951-05"), "additive")]
    params = found.results.params
    assert_allclose(params.iloc[:3], [-0.002950, 0.017767, 0.100155], atol=2e-6)
    assert_allclose(params.iloc[3:5], [-0.115655, -0.497360], atol=1e-4)
    assert_allclose(found.results.llf + np.log(y.iloc[13:]).sum(), 267.9632, atol=1e-4)
    # X-13 takes the spectrum as known, which the observed information does not.
    assert_allclose(found.to_frame()["std_err"], 0.020439, rtol=0.01)


def test_the_nile_shifts_in_1899_by_the_difference_of_its_means():
    y = nile()
    row = gm.GLCM(y, 0, likelihood="exact").fit().find_outliers().to_frame().squeeze()
    assert (row["date"], row["kind"]) == (1899 - 1871, "shift")
    assert_allclose(row["estimate"], y[28:].mean() - y[:28].mean())
    sigma = np.sqrt((28 * y[:28].var(ddof=0) + 72 * y[28:].var(ddof=0)) / 100)
    assert_allclose(row["std_err"], sigma * np.sqrt(1 / 28 + 1 / 72), rtol=1e-5)


# Planted outliers.


@quiet
@pytest.mark.parametrize(
    "options",
    [
        {"lam": -1},
        {"lam": -1, "taper": ("tukey", 0.2)},
        {"lam": None},
        {"lam": 0, "d": None, "likelihood": "exact"},
        {"lam": -1, "ma": 1, "diff": 1, "trend": "t", "likelihood": "exact"},
    ],
    ids=str,
)
def test_each_kind_is_found_under_any_model(rng, options):
    outliers = [(40, "additive", 12), (100, "shift", -12), (150, "temporary", 12)]
    y = planted(arma(rng, 200, ar=[0.5]), outliers)
    found = gm.GLCM(y, 1, **options).fit().find_outliers()
    assert listed(found) == places(outliers)
    by_hand = gm.GLCM(y, 1, deterministic=found.terms, **options).fit()
    assert_allclose(found.results.llf, by_hand.llf, atol=1e-4)
    assert_allclose(
        found.to_frame()["estimate"],
        by_hand.params.filter(regex="additive|shift|temporary"),
        atol=1e-2,
    )


@pytest.mark.parametrize(
    "outliers",
    [
        run_of(70, [8, 8]),
        run_of(70, [8, -8]),
        [(70, "additive", -10), (71, "shift", 10)],
        [(70, "shift", 10), (71, "additive", 10)],
        run_of(70, 2 * np.array(SLUMP)),
        run_of(138, 2 * np.array(SLUMP)),
        [(140, "shift", -15)],
        [(0, "additive", 15)],
        [(70, "additive", 1e6)],
    ],
    ids=[
        "pair",
        "opposed",
        "then shift",
        "then impulse",
        "slump",
        "late slump",
        "late shift",
        "first",
        "huge",
    ],
)
@quiet
def test_neighbours_and_ends(rng, outliers):
    assert listed(airline(planted(airline_series(rng), outliers)).find_outliers()) == places(
        outliers
    )


@quiet
def test_holes_regressors_and_known_outliers_are_allowed_for(rng):
    x = rng.standard_normal(120)
    y = planted(arma(rng, 120, ar=[0.5]) + 9 * x, [(30, "additive", 9), (61, "shift", 9)])
    y[[5, 29, 61, 62]] = np.nan
    assert listed(ar1(y, exog=x).find_outliers()) == [(30, "additive"), (63, "shift")]
    found = ar1(y, exog=x, deterministic=[gm.Outlier(30)]).find_outliers()
    assert listed(found) == [(63, "shift")]
    assert found.to_frame()["estimate"].item() == found.results.params["shift.63"]
    assert not found.results.find_outliers().terms


def test_the_last_observation_takes_the_first_kind_and_says_so(rng):
    results = ar1(planted(arma(rng, 100, ar=[0.5]), [(99, "shift", 9)]))
    assert listed(results.find_outliers()) == [(99, "additive")]
    assert "cannot be told apart" in results.find_outliers().summary().as_html()
    assert listed(results.find_outliers(kinds="shift")) == [(99, "shift")]
    assert not results.find_outliers(critical=20).terms


def test_a_temporary_change_decays_by_the_dates_or_else_by_the_season(rng):
    y = arma(rng, 120) + 30 * effect(120, 50, 0.7**3)
    dated = pd.Series(y, pd.period_range("1990Q1", periods=120, freq="Q"))
    assert ar1(dated).find_outliers().terms == [gm.Outlier(dated.index[50], "temporary")]
    found = ar1(y, seasonal=gm.Seasonal(4, lam=-1)).find_outliers()
    assert found.terms == [gm.Outlier(50, "temporary", rate=0.7**3)]


def test_appended_data_are_searched_and_refitted(rng):
    y = planted(arma(rng, 120, ar=[0.5]), [(110, "additive", 9)])
    assert listed(ar1(y[:100]).append(y[100:]).find_outliers()) == [(110, "additive")]
    found = ar1(y[:60]).append(y[60:100]).find_outliers()
    assert_allclose(found.results.params, ar1(y[:100]).params, atol=1e-4)


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_units_do_not_matter(rng, scale):
    y = planted(airline_series(rng), [(50, "shift", 9), *run_of(100, SLUMP)])
    usual, scaled = (airline(values).find_outliers().to_frame() for values in (y, scale * y))
    assert_allclose(scaled["t"], usual["t"], rtol=1e-3)


@quiet
def test_the_plot_is_in_the_units_of_the_data_and_survives_saving(rng):
    y = monthly(np.exp(5 + planted(arma(rng, 100, ar=[0.5]), [(40, "shift", 9)]) / 20))
    found = pickle.loads(pickle.dumps(ar1(y, log=True).find_outliers()))
    lines = {line.get_label(): line.get_ydata() for line in found.plot().axes[0].lines}
    factors = np.exp(found.to_frame()["estimate"].item() * effect(100, 40, 1.0))
    assert_allclose(lines["Observed"], y)
    assert_allclose(lines["Without outliers"], y / factors)
    assert_allclose(lines["Level shift"], y.iloc[40])


def test_no_square_matrix_is_formed(rng):
    results = ar1(planted(arma(rng, 5000, ar=[0.5]), [(40, "shift", 9)]))
    tracemalloc.start()
    assert results.find_outliers().terms
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 5000**2 / 10


# Doubts and refusals.


def test_a_turbulent_stretch_draws_a_warning_whose_remedy_works(rng):
    y = planted(airline_series(rng, 360, np.repeat([1, 3], [300, 60])), [(100, "additive", 8)])
    with pytest.warns(gm.VolatilityWarning, match='cov_type="robust"'):
        found = airline(y).find_outliers()
    assert "Volatility changes" in str(found)
    robust = airline(y, "robust").find_outliers()
    assert listed(robust) == [(100, "additive")]
    assert robust.results.cov_type == "robust"


@quiet
def test_a_slump_beside_a_smaller_outlier_is_not_taken_for_volatility(rng):
    outliers = [(90, "additive", 6), *run_of(100, 2 * np.array(SLUMP))]
    found = airline(planted(airline_series(rng), outliers)).find_outliers()
    assert listed(found) == places(outliers)
    assert "Volatility" not in str(found)


def test_a_search_that_reaches_its_limit_says_so(rng):
    y = planted(arma(rng, 100), [(at, "additive", 1.5 ** (at / 6) * 9) for at in range(3, 99, 6)])
    results = gm.GLCM(y, 0, likelihood="exact").fit()
    with pytest.warns(gm.SpecificationWarning, match="limit of 10 outliers"):
        assert len(results.find_outliers().terms) == 10


def test_a_series_of_mostly_zeros_is_measured_by_its_usual_sigma(rng):
    y = planted(rng.choice([-1.0, 0, 0, 0, 0, 0, 1], 200), [(50, "additive", 20)])
    for cov_type in ("nonrobust", "robust"):
        results = gm.GLCM(y, 0, trend="n", likelihood="exact").fit(cov_type=cov_type)
        assert listed(results.find_outliers()) == [(50, "additive")]


@quiet
def test_a_series_that_is_nothing_but_outliers_is_refused():
    results = gm.GLCM(planted(np.ones(60), [(20, "additive", 5)]), 0, likelihood="exact").fit()
    with pytest.raises(ValueError, match="nothing random is left"):
        results.find_outliers()


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"kinds": ["AO"]}, ValueError, "one of 'additive', 'shift', 'temporary', not 'AO'"),
        ({"kinds": None}, ValueError, "one of 'additive'"),
        ({"kinds": ()}, ValueError, "kinds is empty"),
        ({"critical": 0.05}, ValueError, "t statistic"),
        ({"critical": np.nan}, ValueError, "finite"),
        ({"critical": "4"}, TypeError, "real number"),
    ],
)
def test_bad_arguments(rng, options, error, words):
    with pytest.raises(error, match=words):
        ar1(arma(rng, 50)).find_outliers(**options)


def test_repeated_labels_are_refused(rng):
    with pytest.raises(ValueError, match="reset_index"):
        ar1(pd.Series(arma(rng, 50), [0] * 50)).find_outliers()


def test_results_without_data_cannot_be_searched(rng):
    results = ar1(arma(rng, 50))
    results.remove_data()
    with pytest.raises(ValueError, match="remove_data"):
        results.find_outliers()


# Simulations.


@quiet
@pytest.mark.parametrize("cov_type", ["nonrobust", "robust"])
def test_about_one_clean_series_in_twenty_has_an_outlier(mc, cov_type):
    def trial():
        return bool(airline(airline_series(mc.rng), cov_type).find_outliers().terms)

    mc.within(trial, 1000, (0.025, 0.075))


@quiet
def test_five_sigmas_are_found_nine_times_in_ten(mc):
    # With the model known, the largest t statistic is the right one 98, 94 and 92% of the time.
    def trial():
        kind = str(mc.rng.choice(list(RATES)))
        y = planted(airline_series(mc.rng), [(70, kind, 5)])
        return (70, kind) in listed(airline(y).find_outliers())

    mc.within(trial, 900, (0.88, 0.96))


@quiet
@pytest.mark.parametrize("cov_type", ["nonrobust", "robust"])
def test_intervals_cover_the_size_of_a_clear_outlier(mc, cov_type):
    def trial():
        y = planted(arma(mc.rng, 200, ar=[0.5]), [(70, "additive", 12)])
        found = gm.GLCM(y, 1, lam=-1, likelihood="exact").fit(cov_type=cov_type).find_outliers()
        row = found.to_frame().set_index("date").loc[70]
        return covered(row["estimate"], 12, row["std_err"])

    mc.coverage(trial, 1000, (0.925, 0.975))


@quiet
@pytest.mark.parametrize(
    "outliers",
    [run_of(70, [5, 5]), [(70, "additive", -8), (71, "shift", 8)]],
    ids=["pair", "shift"],
)
def test_neighbours_are_both_found(mc, outliers):
    def trial():
        found = airline(planted(airline_series(mc.rng), outliers)).find_outliers()
        return set(places(outliers)) <= set(listed(found))

    mc.within(trial, 300, (0.86, 1.0))


@quiet
@pytest.mark.parametrize("start", [120, 138])
def test_a_slump_leaves_the_forecasts_of_the_clean_series(mc, start):
    def trial():
        y = airline_series(mc.rng)
        clean = airline(y).get_forecast(12)
        after = airline(planted(y, run_of(start, SLUMP))).find_outliers().results.get_forecast(12)
        gaps = (after.predicted_mean - clean.predicted_mean) / clean.se_mean
        return np.abs(gaps).mean() < 0.5, np.abs(after.se_mean / clean.se_mean - 1).max() < 0.2

    mc.within(trial, 300, (0.85, 1.0))


def test_trebled_volatility_never_gives_many_outliers_in_silence(mc):
    def trial():
        y = airline_series(mc.rng, 360, np.repeat([1, 3], [270, 90]))
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            usual, robust = (airline(y, kind).find_outliers() for kind in ("nonrobust", "robust"))
        warned = any(warning.category is gm.VolatilityWarning for warning in said)
        return warned or len(usual.terms) < 3, len(robust.terms) < 2

    mc.within(trial, 200, (0.95, 1.0))
