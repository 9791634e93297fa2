"""Automatic results with new data, their one-step forecasts, and their simulations."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.deterministic import Fourier

import gacvmodels as gm
from tests.auto.series import growth, seasonal, with_values
from tests.gallery import SAVED
from tests.helpers import quiet

MONTHS = pd.period_range("2001-01", periods=72, freq="M")
X = pd.DataFrame({"x": np.random.default_rng(1).standard_normal(72), "idle": 0.0}, MONTHS)
Y = pd.Series(seasonal(np.random.default_rng(0)) + 2 * X["x"], MONTHS, name="sales")
OPTIONS = {"max_order": 1, "deterministic": [gm.Easter(), gm.Outlier("2003-02", "temporary")]}


@pytest.fixture(scope="module")
def auto():
    return gm.auto_glcm(Y[:60], exog=X[:60], **OPTIONS)


@pytest.fixture(scope="module")
def walk():
    """Steady growth, for which nearly all the weight goes to a random walk with drift."""
    y = growth(np.random.default_rng(2))
    return y, gm.auto_glcm(y[:70], log=True, max_order=0)


@pytest.mark.filterwarnings("ignore:The maximum is on the boundary")  # the season is fixed
def test_append_keeps_every_choice_and_estimate(auto):
    before = auto.forecast(2, exog=X[60:62])
    longer = auto.append(Y[60:64], exog=X[60:64]).append(Y[64:70], exog=X[64:70])
    pd.testing.assert_frame_equal(longer.to_frame(), auto.to_frame())
    pd.testing.assert_series_equal(longer.best.params, auto.best.params)
    assert (longer.terms, longer.best.nobs - auto.best.nobs) == (auto.terms, 10)
    assert_allclose(longer.fittedvalues[:60], auto.fittedvalues)
    forecast = longer.forecast(2, exog=X[70:])
    assert forecast.index.equals(MONTHS[70:])
    assert_allclose(forecast, auto.apply(Y[:70], exog=X[:70]).forecast(2, exog=X[70:]))
    assert auto.forecast(2, exog=X[60:62]).equals(before)
    restored = pickle.loads(pickle.dumps(longer))
    assert restored.forecast(2, exog=X[70:]).equals(forecast)
    assert "kept from the 60 observations" in " ".join(str(restored.summary()).split())


def test_fitted_values_are_the_forecasts_from_the_data_before(auto):
    whole = auto.append(Y[60:], exog=X[60:])
    for t in (25, 40, 71):
        forecast = auto.apply(Y[:t], exog=X[:t]).forecast(exog=X[t : t + 1])
        assert whole.fittedvalues.iloc[t] == pytest.approx(forecast.item(), rel=1e-10)
    assert whole.fittedvalues.isna().tolist() == [True] * 12 + [False] * 60
    pd.testing.assert_series_equal(whole.resid, (Y - whole.fittedvalues).rename("resid"))


def test_fitted_values_of_a_random_walk_in_logs(walk):
    y, auto = walk
    # The other 2% can move the median by 0.026σ at most, which one step ahead is under 1e-3.
    assert auto.to_frame().query("diff == 1 and trend == 't'")["weight"].item() > 0.98
    drift = np.diff(np.log(y[:70])).mean()
    longer = auto.append(y[70:])
    assert_allclose(longer.fittedvalues, np.r_[np.nan, y[:-1] * np.exp(drift)], rtol=1e-3)
    assert longer.forecast().item() == pytest.approx(y[-1] * np.exp(drift), rel=1e-3)


@pytest.mark.parametrize("refit", [False, True])
def test_missing_new_values_move_the_origin(walk, refit):
    _, auto = walk
    longer = auto.append([np.nan, np.nan], refit=refit)
    assert longer.forecast(2).index.tolist() == [72, 73]
    assert_allclose(longer.forecast(2), auto.forecast(4)[2:], rtol=1e-3)
    assert_allclose(longer.fittedvalues[70:], auto.forecast(2), rtol=1e-3)
    assert longer.resid[70:].isna().all()
    assert longer.best.forecast().index.tolist() == [72]


def test_refit_repeats_the_search_with_the_same_arguments():
    options = {"period": 1, "log": False, "ic": "bic", "max_order": 0}
    options["deterministic"] = [Fourier(12, 1)]
    auto = pickle.loads(pickle.dumps(gm.auto_glcm(Y[:60], **options)))
    expected = gm.auto_glcm(Y, **options)
    for found in auto.append(Y[60:], refit=True), auto.apply(Y, refit=True):
        pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
        pd.testing.assert_series_equal(found.forecast(3), expected.forecast(3))


def test_a_skipped_value_stays_skipped_and_a_new_one_is_reported(walk):
    y = with_values(walk[0], 30, 5000)
    with pytest.warns(gm.DataWarning, match="treated as missing"):
        auto = gm.auto_glcm(y[:70], log=True, max_order=0)
    longer = auto.append(y[70:])
    assert np.flatnonzero(longer.resid.isna()).tolist() == [0, 30]
    with pytest.warns(gm.DataWarning, match="treated as missing"):
        assert np.isnan(walk[1].apply(y).resid[30])
    with pytest.warns(gm.DataWarning, match="last change"):
        walk[1].append(1e5)


def test_a_zero_rules_out_the_candidates_in_logs(rng):
    y = 3 + 0.7 * rng.standard_normal(60)
    auto = gm.auto_glcm(y, max_order=0)
    with pytest.warns(gm.DataWarning, match="left out.*zero or negative.*refit=True"):
        frame = auto.append(0.0).to_frame()
    kept = auto.to_frame().query("not log")["weight"]
    assert_allclose(frame["weight"], kept / kept.sum())
    with pytest.raises(ValueError, match=r"None of.*zero or negative"):
        gm.auto_glcm(y, log=True, max_order=0).append(0.0)


def test_a_short_series_rules_out_the_seasonal_differences(auto):
    with pytest.warns(gm.DataWarning, match="left out, since sales is too short"):
        short = auto.apply(Y[:10], exog=X[:10])
    assert not short.to_frame()["seasonal"].str.contains("diff").any()


def test_paths_have_the_quantiles_of_the_forecasts(auto):
    longer, count = auto.append(with_values(Y[60:66], 4, np.nan), exog=X[60:66]), 20_000
    paths = longer.simulate_paths(6, count, anchor="end", exog=X[66:], rng=0)
    frame = longer.get_forecast(6, exog=X[66:]).summary_frame(0.1)
    for column, p in {"mean_ci_lower": 0.05, "mean": 0.5, "mean_ci_upper": 0.95}.items():
        below = paths.lt(frame[column], axis=0).mean(axis=1)
        assert_allclose(below, p, atol=4 * np.sqrt(p * (1 - p) / count))


def test_new_realisations_start_with_the_series_and_have_its_growth(walk):
    y, auto = walk
    changes = np.diff(np.log(y[:70]))
    path = auto.simulate(3000, rng=0)
    assert (path.name, path[0]) == ("y", pytest.approx(y[0]))
    drawn = np.diff(np.log(path))
    assert drawn.mean() == pytest.approx(changes.mean(), abs=4 * changes.std() / np.sqrt(3000))
    assert drawn.std() == pytest.approx(changes.std(), rel=4 / np.sqrt(6000))
    assert auto.simulate(rng=1).equals(auto.simulate(70, rng=1))


def test_a_series_without_noise_is_followed_exactly():
    line = 5.0 + 2 * np.arange(30)
    longer = gm.auto_glcm(line[:20], max_order=0).append(line[20:28])
    assert_allclose(longer.resid[1:], 0, atol=1e-6)
    assert_allclose(longer.simulate(2, anchor="end", rng=0), line[28:], atol=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda auto: auto.append(Y[61:], exog=X[61:]), "goes on in 2006-01"),
        (lambda auto: auto.append(Y[60:]), "Pass them as exog"),
        (lambda auto: auto.append(Y[60:], exog=X[60:62]), "exog has 2 rows"),
        (lambda auto: auto.append([np.inf], exog=X[60:61]), "infinite"),
        (lambda auto: auto.append(Y[60:], exog=X[60:], refit="yes"), "refit"),
        (lambda auto: auto.apply(Y.to_numpy(), exog=X.to_numpy()), "need dates"),
        (lambda auto: auto.apply(0 * Y, exog=X), "constant"),
        (lambda auto: auto.simulate(0), "nobs"),
        (lambda auto: auto.simulate(anchor="middle"), "anchor"),
        (lambda auto: auto.simulate(2, exog=X[60:62]), "after the sample"),
        (lambda auto: auto.simulate(62), "Pass them as exog"),
    ],
)
def test_bad_input(auto, call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(auto)


@quiet
@pytest.mark.parametrize("name", ["format_2", "format_2_components"])
def test_older_files_lack_only_the_arguments_for_a_refit(name):
    auto = pickle.loads((SAVED / f"{name}.pickle").read_bytes())["results"]["auto"][0]
    forecast = auto.forecast()
    longer = auto.append(forecast)
    assert longer.resid.iloc[-1] == pytest.approx(0, abs=1e-9)
    assert longer.best.params.equals(auto.best.params)
    assert auto.simulate(1, anchor="end", rng=0).index.equals(forecast.index)
    assert len(auto.apply(auto.simulate(30, rng=0)).fittedvalues) == 30
    with pytest.raises(ValueError, match="saved without them"):
        longer.append([0.0], refit=True)
