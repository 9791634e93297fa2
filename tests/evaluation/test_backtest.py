"""The forecasts of a backtest, against closed forms and loops written by hand."""

import warnings
from types import SimpleNamespace

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import ARIMA, SARIMAX, AutoReg, ETSModel

import gacvmodels as gm
from tests.evaluation.simple_models import Mean, Naive
from tests.helpers import Z95, arma, monthly, quiet, slow

VALUES = 50 + arma(np.random.default_rng(0), 72, ar=[0.6]) + np.cos(np.pi * np.arange(72) / 2)
Y = monthly(VALUES)
X = monthly(np.random.default_rng(1).standard_normal(72), "x").to_frame()
LIMITS = ["forecast", "lower", "upper"]

#: Each has parts that are counted from the first row, or that a careless update would lose.
MODELS = {
    "GLCM": lambda y, exog=None: gm.GLCM(y, 1, lam=-1, trend="ct", exog=exog).fit(),
    "logs": lambda y, exog=None: gm.GLCM(y, 1, lam=-1, log=True, exog=exog).fit(),
    "Yule-Walker": lambda y, exog=None: gm.GeneralisedYuleWalker(y, 1, power=1, exog=exog).fit(),
    "ARIMA": lambda y, exog=None: ARIMA(y, exog, (1, 0, 0), trend="ct").fit(
        method="innovations_mle"
    ),
    "SARIMAX": lambda y, exog=None: SARIMAX(y, exog, (1, 1, 0)).fit(disp=False),
    "AutoReg": lambda y, exog=None: AutoReg(y, 1, "ct", True, exog, period=4).fit(),
}


def by_hand(results, steps, exog=None):
    options = {} if exog is None else {"exog": exog}
    if hasattr(results, "get_forecast"):
        prediction = results.get_forecast(steps, **options)
    else:
        nobs = len(results.model.endog)
        prediction = results.get_prediction(nobs, nobs + steps - 1, exog_oos=exog)
    return prediction.summary_frame().iloc[:, [0, 2, 3]]


def test_rows_are_labelled_by_the_last_known_period():
    frame = gm.backtest(Y, {"naive": Naive}, start="1995-10", horizon=2).to_frame()
    assert list(frame.columns) == ["forecast", "actual", "error", "lower", "upper"]
    assert frame.index.names == ["model", "origin", "horizon"]
    pairs = [(68, 1), (68, 2), (69, 1), (69, 2), (70, 1)]
    assert list(frame.index) == [("naive", Y.index[row], step) for row, step in pairs]
    assert_array_equal(frame["error"], [VALUES[row + step] - VALUES[row] for row, step in pairs])


@pytest.mark.parametrize("start", [69, -3, "1995-10-01", pd.Period("1995-10")], ids=str)
def test_start_is_a_date_or_a_position_in_the_data_as_given(start):
    frame = gm.backtest(Y.mask(Y.index < "1990-04"), {"naive": Naive}, start=start).to_frame()
    assert_array_equal(frame["actual"], VALUES[69:])


@pytest.mark.parametrize("window", [None, 20])
@pytest.mark.parametrize("refit", [0, 1, 5])
def test_windows_and_refits(window, refit):
    race = gm.backtest(VALUES, {"mean": Mean, "naive": Naive}, start=60, window=window, refit=refit)
    fitted_at = [60 if refit == 0 else origin - (origin - 60) % refit for origin in range(60, 72)]
    means = [VALUES[at - window if window else 0 : at].mean() for at in fitted_at]
    assert_allclose(race.to_frame().loc["mean", "forecast"], means)
    assert_array_equal(race.to_frame().loc["naive", "forecast"], VALUES[59:71])


@pytest.mark.parametrize("exog", [*slow(None), X], ids=["alone", "exog"])
@pytest.mark.parametrize("name", MODELS)
def test_models_give_their_own_forecasts_and_intervals(name, exog):
    def rows(first, stop):
        return {} if exog is None else {"exog": exog[first:stop]}

    race = gm.backtest(Y, {name: MODELS[name]}, start=69, horizon=2, exog=exog, window=48, refit=0)
    fitted = MODELS[name](Y[21:69], **rows(21, 69))
    longer = fitted.append(Y[69:70], **rows(69, 70))
    expected = np.r_[by_hand(fitted, 2, **rows(69, 71)), by_hand(longer, 2, **rows(70, 72))]
    assert_allclose(race.to_frame()[LIMITS][:4], expected)


@pytest.mark.parametrize("name", ["GLCM", "ARIMA", "AutoReg"])
def test_a_trend_carries_on_between_the_refits_of_a_rolling_window(name):
    line = Y + 10 * np.arange(72)
    race = gm.backtest(line, {name: MODELS[name]}, start=-6, window=40, refit=0)
    assert race.accuracy()["rmse"].item() < 2.5


@quiet
@pytest.mark.parametrize("refit", [0, *slow(1)])
def test_auto_glcm(refit):
    def auto(y):
        return gm.auto_glcm(y, period=1, max_order=1)

    frame = gm.backtest(Y, {"auto": auto}, start=-2, refit=refit).to_frame()
    last = auto(Y[:71]) if refit else auto(Y[:70]).append(Y[70:71])
    assert_allclose(frame[LIMITS][1:], by_hand(last, 1))


@pytest.mark.parametrize("method", ["estimated", "heuristic"])
def test_ets_runs_on_from_its_fitted_states(method):
    def ets(y):
        form = {"trend": "add", "seasonal": "add", "seasonal_periods": 4}
        return ETSModel(y, initialization_method=method, **form).fit(disp=False)

    frame = gm.backtest(Y, {"ets": ets}, start=-2, horizon=2, window=40, refit=0).to_frame()
    fitted = ets(Y[30:70])
    own = fitted.get_prediction(40, 41).summary_frame()
    assert_allclose(frame[LIMITS][:2], own)
    error = VALUES[70] - own["mean"].iloc[0]
    updated = own["mean"].iloc[1] + (fitted.alpha + fitted.beta) * error
    assert_allclose(frame["forecast"].iloc[2], updated)


def test_simulated_intervals_of_ets_repeat():
    models = {"ets": lambda y: ETSModel(y, error="mul").fit(disp=False)}
    one, two = (gm.backtest(VALUES, models, start=-1).to_frame() for _ in range(2))
    assert one.equals(two)
    relative = (one["upper"] - one["lower"]) / one["forecast"] / (2 * Z95)
    assert_allclose(relative, models["ets"](VALUES[:-1]).mse ** 0.5, rtol=0.1)


INDEXES = {
    "array": None,
    "no frequency": pd.DatetimeIndex(list(Y.index)),
    "periods": Y.index.to_period(),
    "years": pd.Index(list(range(1900, 1972))),
    "text": Y.index.strftime("%Y-%m"),
    "trading days": pd.bdate_range("2020", periods=75).delete([10, 30, 72]),
}


@pytest.mark.filterwarnings("ignore::UserWarning")  # statsmodels' remarks on the last two
@pytest.mark.parametrize("labels", INDEXES)
def test_labels_do_not_matter(labels):
    models = {name: MODELS[name] for name in ("GLCM", "SARIMAX", "AutoReg")}
    models["ets"] = lambda y: ETSModel(y).fit(disp=False)
    models["unlabelled"] = lambda y: AutoReg(np.asarray(y), 1).fit()
    y = VALUES if labels == "array" else Y.set_axis(INDEXES[labels])
    found, expected = (
        gm.backtest(data, models, start=-2, exog=X.to_numpy(), window=60, refit=0).to_frame()
        for data in (y, Y)
    )
    assert np.isfinite(found).all(axis=None)
    assert_allclose(found, expected)


def test_a_model_may_have_apply_or_only_point_forecasts():
    def last(y):
        return SimpleNamespace(forecast=lambda steps: [y[-1]] * steps, apply=last)

    race = gm.backtest(VALUES, {"last": last}, start=-5, refit=0)
    assert_array_equal(race.to_frame()["forecast"], VALUES[-6:-1])
    assert race.accuracy().isna().iloc[0].tolist() == [False] * 4 + [True] * 2
    assert "'last' lacks intervals" in str(race)


@pytest.mark.parametrize("refit", [0, 1])
def test_forecasts_keep_their_dates_across_holes(refit):
    models = {
        "ours": lambda y, exog: gm.GLCM(y, 1, lam=-1, exog=exog, likelihood="exact").fit(),
        "theirs": lambda y, exog: ARIMA(y, exog, (1, 0, 0)).fit(),
    }
    holed = Y.mask(np.arange(72) == 69)
    race = gm.backtest(holed, models, start=69, horizon=2, exog=X, refit=refit)
    frame = race.to_frame()
    for name in models:
        rows = frame.loc[name, LIMITS]
        assert_allclose(rows.loc[Y.index[69], 1], rows.loc[Y.index[68], 2])
    assert_allclose(frame.loc["ours", "forecast"], frame.loc["theirs", "forecast"], atol=0.01)
    assert list(race.losses().index) == list(Y.index[69:71])
    assert "missing in 1 of the periods" in " ".join(str(race).split())


@pytest.mark.parametrize(
    ("window", "refit"), [(None, 1), (40, 3), pytest.param(None, 0, marks=pytest.mark.slow)]
)
def test_later_values_change_nothing_before_them(window, refit):
    models = {name: MODELS[name] for name in ("logs", "AutoReg")}
    later = np.arange(72) >= 69
    options = {"start": 67, "horizon": 2, "window": window, "refit": refit}
    one = gm.backtest(Y, models, exog=X, **options)
    other = gm.backtest(Y + later, models, exog=X.add(np.arange(72) == 71, axis=0), **options)
    frames = [race.to_frame()[LIMITS] for race in (one, other)]
    before = frames[0].index.get_level_values("origin") < Y.index[69]
    assert_array_equal(frames[0][before], frames[1][before])
    assert (frames[0][~before] != frames[1][~before]).all(axis=None)
    scales = [race.accuracy().eval("mae / mase") for race in (one, other)]
    assert_allclose(*scales)


@pytest.mark.parametrize("y", [VALUES, Y], ids=["array", "series"])
def test_a_function_gets_a_copy(y):
    def vandal(data):
        assert type(data) is type(y)
        results = Naive(data.copy())
        data[:] = 0
        return results

    frame = gm.backtest(y, {"vandal": vandal}, start=-5).to_frame()
    assert_array_equal(frame["error"], np.diff(VALUES)[-5:])


def picky(y):
    if len(y) in (60, 63):
        raise np.linalg.LinAlgError("Singular matrix")
    return Mean(y)


def test_failures_are_reported_and_the_scores_share_origins():
    message = "'picky' failed at 2 of 12 origins, first at 1994-12 with LinAlgError: Singular"
    with pytest.warns(gm.GacvWarning, match=message) as caught:
        race = gm.backtest(Y, {"naive": Naive, "picky": picky}, start=60)
    assert len(caught) == 1
    assert message in " ".join(str(race).split())
    assert list(race.failures["origin"]) == list(Y.index[[59, 62]])
    errors = np.delete(np.diff(VALUES)[59:], [0, 3])
    assert_allclose(race.losses()["naive"], errors**2)
    assert_allclose(race.accuracy().loc[("naive", 1), "bias"], errors.mean())
    assert race.compare("naive", "picky").nobs == 10
    assert race.to_frame()["forecast"].isna().sum() == 2


@quiet
def test_a_failed_fit_is_tried_again_at_the_next_origin():
    race = gm.backtest(Y, {"picky": picky}, start=60, refit=0)
    assert_allclose(race.to_frame()["forecast"], [np.nan] + 11 * [VALUES[:61].mean()])


def test_a_model_that_always_fails_leaves_the_others_their_scores():
    models = {"naive": Naive, "broken": lambda y: Naive(y * np.nan)}
    with pytest.warns(gm.GacvWarning, match="'broken' failed at 5 of 5.*not finite"):
        race = gm.backtest(Y, models, start=-5)
    assert race.losses().shape == (5, 1)
    with pytest.raises(ValueError, match="'broken' failed at every origin"):
        race.compare("naive", "broken")


def noisy(y):
    warnings.warn(f"Only {len(y)} observations. Get more.", RuntimeWarning, stacklevel=1)
    if len(y) == 70:
        warnings.warn("Something else.", UserWarning, stacklevel=1)
    return Naive(y)


@pytest.mark.parametrize("n_jobs", [1, *slow(2)])
def test_a_repeated_warning_is_shown_once(n_jobs):
    with pytest.warns((RuntimeWarning, UserWarning)) as caught:
        race = gm.backtest(Y, {"a": noisy, "b": lambda y: noisy(y)}, start=-6, n_jobs=n_jobs)
    assert [(item.category, str(item.message)) for item in caught] == [
        (
            RuntimeWarning,
            "Only 66 observations. Get more. (From 'a' at 6 and 'b' at 6 of 6 origins.)",
        ),
        (UserWarning, "Something else. (From 'a' at 1 and 'b' at 1 of 6 origins.)"),
    ]
    assert caught[0].filename == __file__
    assert_array_equal(race.to_frame().loc["b", "forecast"], VALUES[-7:-1])


def test_a_warning_about_the_whole_series_is_not_repeated_by_the_fits():
    with pytest.warns(gm.DataWarning, match="code for a missing value") as caught:
        gm.backtest(Y.mask(np.arange(72) == 5, -999), {"GLCM": MODELS["GLCM"]}, start=-2)
    assert sum("code for a missing" in str(item.message) for item in caught) == 1


def test_threads_give_the_same_forecasts_and_leave_the_filters_alone():
    models, filters = {"mean": Mean, "naive": Naive}, list(warnings.filters)
    with joblib.parallel_backend("threading"):
        race = gm.backtest(Y, models, start=-12, refit=2, n_jobs=2)
    assert race.to_frame().equals(gm.backtest(Y, models, start=-12, refit=2).to_frame())
    assert warnings.filters == filters


@pytest.mark.parametrize("progress", [True, False, None])
def test_progress(progress, capsys):
    gm.backtest(Y, {"mean": Mean, "naive": Naive}, start=-6, refit=2, progress=progress)
    assert ("6/6" in capsys.readouterr().err) == bool(progress)


REFUSED = {
    "late date": ({"start": "1996-01"}, "after the end of y, which runs from 1990-01 to 1995-12"),
    "late position": ({"start": 72}, "after the end"),
    "early date": ({"start": "1980"}, "too early"),
    "early timestamp": ({"start": pd.Timestamp("1980")}, "before the sample starts"),
    "early position": ({"start": 5}, "too short, with 5 observations"),
    "fraction": ({"start": 0.8}, "start must be an integer or a date"),
    "flag": ({"start": True}, "start must be a date or a position"),
    "long window": ({"window": 61}, "too early for window=61"),
    "short window": ({"window": 3}, "window must be at least 8"),
    "long horizon": ({"horizon": 13}, "only 12 periods"),
    "no horizon": ({"horizon": 0}, "horizon must be at least 1"),
    "refit": ({"refit": -1}, "refit must be at least 0"),
    "no workers": ({"n_jobs": 0}, "n_jobs must not be 0"),
    "list": ({"models": [Naive]}, "must be a dict"),
    "no models": ({"models": {}}, "models is empty"),
    "name": ({"models": {1: Naive}}, "must be strings"),
    "results": ({"models": {"a": Naive(Y)}}, "Give a function of the data"),
    "nothing returned": ({"models": {"a": lambda y: None}}, "'a' returned None, not a fitted"),
    "not fitted": ({"models": {"a": lambda y: AutoReg(y, 1)}}, r"Call \.fit\(\)"),
    "no append": (
        {"models": {"a": lambda y: SimpleNamespace(forecast=np.ones)}, "refit": 0},
        "neither append nor apply.*Use refit=1",
    ),
    "all fail": ({"models": {"a": lambda y: 1 / 0}}, "No model gave a forecast.*ZeroDivision"),
    "unused exog": ({"exog": X}, "no function has a parameter"),
    "short exog": ({"exog": X[:60]}, "exog stops short: it has 60 rows, and y has 72"),
    "long exog": ({"exog": np.ones(80)}, "exog has 80 rows"),
    "padded exog": ({"exog": X[:70].reindex(X.index)}, "no finite value of x at 1995-11"),
    "shifted exog": ({"exog": X.shift(1, freq="MS")}, "not aligned"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_bad_input_names_its_cause(case):
    options, message = REFUSED[case]
    with pytest.raises((TypeError, ValueError), match=message):
        gm.backtest(Y, **{"models": {"naive": Naive}, "start": 60, **options})
