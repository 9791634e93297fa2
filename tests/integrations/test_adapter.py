"""AutoGLCM on its own, which needs no statsforecast."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from statsmodels.tsa.deterministic import CalendarFourier, Fourier

import gacvmodels as gm
from gacvmodels.integrations import AutoGLCM
from tests.auto.series import growth, pattern, seasonal, with_values


@pytest.fixture
def y(rng):
    return seasonal(rng, 40, 4)


def test_a_fresh_worker_unpickles_the_model_without_importing_statsforecast():
    script = (
        "import pickle, sys; pickle.load(sys.stdin.buffer); print('statsforecast' in sys.modules)"
    )
    answer = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(AutoGLCM()))
    assert answer.strip() == b"False"


def test_the_forecasts_are_those_of_auto_glcm_in_statsforecasts_order(y):
    paths = AutoGLCM(4).forecast(y, 5, level=[95, 80])
    expected = gm.auto_glcm(y, period=4).get_forecast(5)
    assert list(paths) == ["mean", "lo-95", "lo-80", "hi-80", "hi-95"]
    assert paths["mean"] == pytest.approx(expected.predicted_mean)
    assert np.c_[paths["lo-80"], paths["hi-80"]] == pytest.approx(expected.conf_int(0.2).to_numpy())


def test_a_fit_is_kept_by_pickle_and_not_shared_with_the_original(y):
    model = AutoGLCM(4, max_order=1, alias="Mine")
    fitted = model.new().fit(y)
    loaded = pickle.loads(pickle.dumps(fitted))
    assert repr(loaded) == "Mine"
    assert loaded.predict(3)["mean"] == pytest.approx(model.forecast(y, 3)["mean"])
    assert loaded.forward(y, 3)["mean"] == pytest.approx(fitted.predict(3)["mean"])
    with pytest.raises(ValueError, match="not fitted"):
        model.predict(3)


def test_fitted_values_use_only_the_past(y):
    model = AutoGLCM(4, max_order=1).fit(y)
    fitted = model.predict_in_sample([95])
    ahead = model.forward(y[:30], 1, fitted=True)
    assert list(fitted) == ["fitted", "fitted-lo-95", "fitted-hi-95"]
    assert ahead["fitted"] == pytest.approx(fitted["fitted"][:30], nan_ok=True)
    assert ahead["mean"][0] == pytest.approx(fitted["fitted"][30], abs=0.02)
    assert np.std((y - fitted["fitted"])[8:]) < 1.5


def test_forward_keeps_the_coefficients(rng):
    model = AutoGLCM(max_order=0).fit(np.cumsum(1 + 0.01 * rng.standard_normal(30)) - 5)
    assert model.forward(-np.arange(20.0), 2)["mean"] == pytest.approx([-18, -17], abs=0.02)
    with pytest.raises(ValueError, match="X has 1 columns"):
        model.forward(np.arange(20.0), 2, X=np.ones(20))


@pytest.mark.parametrize("log", ["auto", True])
def test_forward_fits_anew_when_a_zero_rules_out_every_model(rng, log):
    y = growth(rng, 200)
    model, later = AutoGLCM(log=log, max_order=0).fit(y), np.r_[y, 0]
    before = model.predict(2)["mean"]
    with pytest.warns(gm.DataWarning, match="fitted anew.*log=False"):
        found = model.forward(later, 2)
    in_levels = AutoGLCM(log=False, max_order=0)
    assert found["mean"] == pytest.approx(in_levels.forecast(later, 2)["mean"])
    assert model.predict(2)["mean"] == pytest.approx(before)
    assert np.isfinite(in_levels.fit(y).forward(later, 2)["mean"]).all()


def test_simulated_paths_have_the_quantiles_of_the_intervals(y, rng):
    x = rng.standard_normal((46, 1))
    y = with_values(y + 5 * x[:40, 0], [39], np.nan)
    model = AutoGLCM(4, max_order=1).fit(y, x[:40])
    paths = model.simulate(6, 40_000, X_future=x[40:], seed=0)
    limits = model.predict(6, x[40:], level=[80])
    for name, share in ("lo-80", 0.1), ("mean", 0.5), ("hi-80", 0.9):
        error = np.sqrt(share * (1 - share) / 40_000)
        assert (paths < limits[name]).mean(axis=0) == pytest.approx(share, abs=4 * error)


def test_simulated_paths_of_a_random_walk_accumulate_their_steps(rng):
    model, y = AutoGLCM(log=False, max_order=0), rng.standard_normal(400).cumsum()
    paths = model.simulate(4, 10_000, y=y, seed=1)
    assert np.corrcoef(paths.T)[0] == pytest.approx(np.arange(1, 5) ** -0.5, abs=0.03)
    assert np.array_equal(paths, model.fit(y).simulate(4, 10_000, seed=1))
    assert model.simulate(2, 3, y=np.ones(9)).tolist() == [[1, 1]] * 3
    with pytest.raises(ValueError, match="only normal errors"):
        model.simulate(2, 3, error_distribution="t")


def test_missing_ends_keep_their_places(y, rng):
    x = rng.standard_normal((43, 1))
    y = with_values(y + 5 * x[:40, 0], [0, 38, 39], np.nan)
    paths = AutoGLCM(4, max_order=1).forecast(y, 3, X=x[:40], X_future=x[40:], fitted=True)
    assert paths["mean"] == pytest.approx(pattern(np.arange(40, 43), 4) + 5 * x[40:, 0], abs=1.5)
    assert paths["fitted"][12:38] == pytest.approx(y[12:38], abs=4)
    assert paths["fitted"].shape == y.shape


def test_a_constant_series_stays_constant(y):
    model = AutoGLCM(4, max_order=0)
    paths = model.forecast(np.zeros(5), 2, level=[90], fitted=True)
    assert [path.tolist() for path in paths.values()] == [[0, 0]] * 3 + [[0] * 5] * 3
    assert model.fit(np.ones(9)).forward(y, 2)["mean"] == pytest.approx(
        model.forecast(y, 2)["mean"]
    )
    assert model.fit(y).forward(np.ones(9), 2)["mean"].tolist() == [1, 1]


def test_bad_settings_are_refused_at_once(y):
    with pytest.raises(ValueError, match="ic must be one of"):
        AutoGLCM(ic="mase")
    with pytest.raises(ValueError, match="level must be above 0 and below 100"):
        AutoGLCM(max_order=0).forecast(y, 1, level=[100])


def test_regressors_that_never_change_in_a_series_are_left_out(y):
    model, static = AutoGLCM(max_order=0), np.tile([0.0, 1, 7], (42, 1))
    found = model.forecast(y, 2, X=static[:40], X_future=static[40:])
    assert found["mean"] == pytest.approx(model.forecast(y, 2)["mean"])


@pytest.mark.parametrize(
    "options",
    [
        {"calendar": True},
        {"calendar": "auto"},
        {"deterministic": [gm.Easter()]},
        {"deterministic": [gm.Outlier("2020-04")]},
        {"deterministic": [CalendarFourier("D", 1)]},
    ],
)
def test_what_needs_dates_is_refused_at_once(options):
    with pytest.raises(ValueError, match=r"needs dates.*as a column"):
        AutoGLCM(12, **options)


def test_forward_keeps_the_outliers_of_the_fit_and_finds_later_ones(rng):
    y = seasonal(rng, 72, 4)
    y[30] += 15
    model = AutoGLCM(4, outliers=True, log=False, max_order=0).fit(y[:60])
    direct = gm.auto_glcm(y[:60], period=4, outliers=True, log=False, max_order=0)
    assert gm.Outlier(30) in direct.terms
    model = pickle.loads(pickle.dumps(model))
    assert model.forward(y[:60], 4)["mean"] == pytest.approx(direct.forecast(4).to_numpy())
    expected = pattern(np.arange(72, 76), 4)
    for later in y, y[9:], with_values(y, 70, 0.0):
        paths = model.forward(later, 4, level=[95])
        assert paths["mean"] == pytest.approx(expected, abs=1)
        assert (paths["hi-95"] - paths["lo-95"]).max() < 6


@pytest.mark.parametrize(
    "options", [{"season_length": 10.5}, {"deterministic": [Fourier(10.5, 1)]}]
)
def test_a_wave_keeps_its_phase_in_a_longer_or_a_later_window(rng, options):
    truth = 10 * np.sin(2 * np.pi * np.arange(90) / 10.5)
    y = truth[:80] + 0.3 * rng.standard_normal(80)
    model = pickle.loads(pickle.dumps(AutoGLCM(max_order=0, **options).fit(y[:60])))
    for window in y, y[15:]:
        assert model.forward(window, 10)["mean"] == pytest.approx(truth[80:], abs=0.5)
