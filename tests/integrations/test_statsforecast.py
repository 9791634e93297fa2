"""AutoGLCM in the real engine. These tests skip unless statsforecast is installed."""

import numpy as np
import pandas as pd
import pytest

import gacvmodels as gm
from gacvmodels.integrations import AutoGLCM
from tests.auto.series import growth, seasonal, with_values

statsforecast = pytest.importorskip("statsforecast")
models = pytest.importorskip("statsforecast.models")

DATES = pd.date_range("2000-01-01", periods=44, freq="QS")
COLUMNS = ["AutoGLCM", "AutoGLCM-lo-90", "AutoGLCM-hi-90"]


def model():
    return AutoGLCM(season_length=4, max_order=1)


def engine(**options):
    return statsforecast.StatsForecast([model()], freq="QS", **options)


@pytest.fixture(scope="module")
def panel():
    rng = np.random.default_rng(0)
    frames = [
        pd.DataFrame({"unique_id": name, "ds": DATES[:40], "y": seasonal(rng, 40, 4)})
        for name in "abc"
    ]
    return pd.concat(frames, ignore_index=True)


@pytest.fixture(scope="module")
def expected(panel):
    forecasts = [
        gm.auto_glcm(rows.set_index("ds")["y"], max_order=1).get_forecast(4).summary_frame(0.1)
        for _, rows in panel.groupby("unique_id")
    ]
    return pd.concat(forecasts).drop(columns="mean_se").to_numpy()


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_forecast_and_predict_give_the_forecasts_of_auto_glcm(panel, expected, n_jobs):
    direct = engine(n_jobs=n_jobs).forecast(df=panel, h=4, level=[90])
    stepwise = engine(n_jobs=n_jobs).fit(panel).predict(h=4, level=[90])
    assert direct[COLUMNS].to_numpy() == pytest.approx(expected)
    assert stepwise[COLUMNS].to_numpy() == pytest.approx(expected)


def test_fitted_values_have_their_levels(panel):
    forecaster = engine()
    forecaster.forecast(df=panel, h=1, level=[90], fitted=True)
    rows = forecaster.forecast_fitted_values().query("unique_id == 'c'")
    direct = model().fit(rows["y"].to_numpy()).predict_in_sample([90])
    assert pytest.approx(np.array([*direct.values()]), nan_ok=True) == rows[COLUMNS].to_numpy().T


@pytest.mark.parametrize("refit", [True, False])
def test_cross_validation_forecasts_from_each_cutoff(panel, refit):
    found = engine().cross_validation(
        df=panel, h=2, step_size=2, n_windows=2, refit=refit, level=[90]
    )
    y = panel["y"].to_numpy()[-40:]
    direct = model().fit(y[:38] if refit else y[:36]).forward(y[:38], 2, level=[90])
    assert pytest.approx(np.array([*direct.values()])) == found[COLUMNS].to_numpy()[-2:].T


def test_regressors_are_passed(panel, rng):
    past = panel[:40].assign(x=rng.standard_normal(40))
    past["y"] += 20 * past["x"]
    future = pd.DataFrame({"unique_id": "a", "ds": DATES[40:], "x": [0.0, 1, -1, 2]})
    found = engine().forecast(df=past, h=4, X_df=future)
    direct = gm.auto_glcm(past["y"], period=4, exog=past["x"], max_order=1)
    assert found["AutoGLCM"].to_numpy() == pytest.approx(direct.forecast(4, exog=[0, 1, -1, 2]))


def test_a_series_that_is_too_short_goes_to_the_fallback_model(panel, expected):
    mixed = pd.concat([panel, panel[:5].assign(unique_id="short")])
    with pytest.raises(ValueError, match="too short"):
        engine().forecast(df=mixed, h=4)
    found = engine(fallback_model=models.Naive()).forecast(df=mixed, h=4, level=[90])
    assert found[COLUMNS].to_numpy()[:12] == pytest.approx(expected)
    assert found["AutoGLCM"].to_numpy()[12:] == pytest.approx(panel["y"][4])


def test_a_request_for_conformal_intervals_is_not_ignored_in_silence(panel):
    conformal = pytest.importorskip("statsforecast.utils").ConformalIntervals(h=2)
    with pytest.warns(gm.GacvWarning, match="its own intervals"):
        engine().forecast(df=panel[:40], h=2, level=[90], prediction_intervals=conformal)


def test_one_zero_after_a_fit_in_logs_does_not_end_a_cross_validation(rng):
    y = with_values(growth(rng, 200), 197, 0)
    frame = pd.DataFrame({"unique_id": "a", "ds": np.arange(200), "y": y})
    forecaster = statsforecast.StatsForecast([AutoGLCM(max_order=0)], freq=1)
    with pytest.warns(gm.DataWarning, match="fitted anew"):
        found = forecaster.cross_validation(df=frame, h=2, step_size=2, n_windows=3, refit=False)
    direct = AutoGLCM(max_order=0).forecast(y[:198], 2)["mean"]
    assert found["AutoGLCM"].to_numpy()[-2:] == pytest.approx(direct)


def test_the_engine_simulates_paths_around_the_forecasts(panel, expected):
    paths = engine().simulate(h=4, df=panel, n_paths=2000, seed=0)
    quantiles = paths.groupby(["unique_id", "ds"])["AutoGLCM"].quantile([0.5, 0.05, 0.95])
    # The errors are near 1.2, so a 5% quantile of 2,000 paths has a standard error of 0.06.
    assert quantiles.to_numpy().reshape(-1, 3) == pytest.approx(expected, abs=0.25)


def decomposed(**options):
    mstl = models.MSTL(4, trend_forecaster=AutoGLCM(max_order=1), **options)
    return statsforecast.StatsForecast([mstl], freq="QS")


def test_mstl_keeps_the_fit_of_its_trend_forecaster(panel):
    windows = {"df": panel[:40], "h": 2, "step_size": 2, "n_windows": 2, "level": [90]}
    kept, anew = (decomposed().cross_validation(**windows, refit=r)["MSTL"] for r in (False, True))
    assert kept[:2].to_numpy() == pytest.approx(anew[:2])
    assert 0 < np.abs(kept - anew)[2:].max() < 1


def test_mstl_answers_a_request_for_conformal_intervals_as_the_model_does(panel):
    conformal = pytest.importorskip("statsforecast.utils").ConformalIntervals(h=2)
    own = decomposed().forecast(df=panel[:40], h=2, level=[90])
    asking = decomposed(prediction_intervals=conformal)
    with pytest.warns(gm.GacvWarning, match="its own intervals"):
        pd.testing.assert_frame_equal(asking.forecast(df=panel[:40], h=2, level=[90]), own)
    with pytest.warns(gm.GacvWarning, match="its own intervals"):
        pd.testing.assert_frame_equal(asking.fit(panel[:40]).predict(h=2, level=[90]), own)


def test_a_dask_frame_is_forecast_on_a_local_cluster(panel, expected):
    frames, distributed = pytest.importorskip("dask.dataframe"), pytest.importorskip("distributed")
    pytest.importorskip("fugue_dask")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **settings) as cluster, distributed.Client(cluster):
        found = engine().forecast(df=frames.from_pandas(panel, npartitions=2), h=4, level=[90])
        found = found.compute().sort_values(["unique_id", "ds"])
    assert found[COLUMNS].to_numpy(dtype=float) == pytest.approx(expected)


@pytest.mark.parametrize("input_size", [None, 30])
def test_outliers_do_not_spoil_a_cross_validation_without_refits(panel, input_size):
    struck = panel.assign(y=panel["y"] - 30 * panel["ds"].isin(DATES[[20, 33]]))
    searching = statsforecast.StatsForecast([AutoGLCM(4, outliers=True, max_order=0)], freq="QS")
    found = searching.cross_validation(
        df=struck, h=4, n_windows=2, step_size=4, refit=False, input_size=input_size
    )
    last = found[found["cutoff"] == DATES[35]]
    assert (last["y"] - last["AutoGLCM"]).abs().max() < 4
