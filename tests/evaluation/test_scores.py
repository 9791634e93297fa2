"""The scores of a backtest, and the Diebold-Mariano test."""

import os
import pickle
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import gacvmodels as gm
from gacvmodels.evaluation.diebold_mariano import DieboldMarianoTest
from tests.evaluation.simple_models import Mean, Naive
from tests.helpers import arma, monthly, quiet
from tests.monte_carlo import errors_around

VALUES = arma(np.random.default_rng(0), 100, ar=[0.6])
MODELS = {"naive": Naive, "mean": Mean}


@pytest.fixture(scope="module")
def race():
    return gm.backtest(monthly(VALUES), MODELS, start=50, horizon=4)


def race_with_errors(errors, horizon):
    """Return a backtest whose two models make the given rows of errors at that horizon."""
    y = np.arange(10.0 + errors.shape[1] + horizon - 1)

    def model(row):
        def fit(known):
            error = np.r_[row, np.zeros(horizon)][len(known) - 10]
            return SimpleNamespace(forecast=lambda steps: len(known) + np.arange(steps) - error)

        return fit

    return gm.backtest(y, {"a": model(errors[0]), "b": model(errors[1])}, start=10, horizon=horizon)


def test_accuracy_follows_the_definitions(race):
    errors = VALUES[52:] - VALUES[49:-3]
    sizes = np.abs(errors)
    expected = {
        "rmse": np.sqrt(np.mean(errors**2)),
        "mae": sizes.mean(),
        "mase": sizes.mean() / np.abs(VALUES[12:50] - VALUES[:38]).mean(),
        "bias": errors.mean(),
        "coverage": np.mean(sizes <= 1),
        "interval_score": 2 + 40 * (sizes - 1).clip(0).mean(),
    }
    accuracy = race.accuracy()
    assert (accuracy.index.names, list(accuracy)) == (["model", "horizon"], list(expected))
    assert_allclose(accuracy.loc["naive", 3], list(expected.values()))
    assert_allclose(race.losses(3, loss="absolute")["naive"], sizes)


def test_the_scale_of_mase_without_seasons_or_without_change():
    scores = gm.backtest(VALUES, MODELS, start=50).accuracy()
    assert_allclose(scores["mae"] / scores["mase"], np.abs(np.diff(VALUES[:50])).mean())
    flat = gm.backtest(np.r_[np.ones(10), VALUES], MODELS, start=10)
    assert flat.accuracy()["mase"].isna().all()
    assert "There is no mase" in " ".join(str(flat).split())


def test_losses_go_into_the_model_confidence_set(race):
    bootstrap = pytest.importorskip("arch.bootstrap")
    confidence_set = bootstrap.MCS(race.losses(), size=0.1, reps=50, seed=0)
    confidence_set.compute()
    assert race.losses().mean().idxmin() in confidence_set.included


@pytest.mark.parametrize(
    ("horizon", "statistic", "pvalue"),
    # From dm.test in R's forecast 9.0.2.
    [(1, -1.1560132314746014, 0.25115985042482791), (4, -1.4074521066212671, 0.16321590191706736)],
)
def test_against_r(horizon, statistic, pvalue):
    path = Path(os.environ.get("GACVMODELS_DATA", "")).parent / "reference" / "r" / "dm_errors.csv"
    if not path.exists():
        pytest.skip("reference/r/dm_errors.csv is not beside the folder named by GACVMODELS_DATA")
    race = race_with_errors(pd.read_csv(path).to_numpy().T, horizon)
    test = race.compare("a", "b", horizon=horizon)
    assert_allclose([test.statistic, test.pvalue], [statistic, pvalue], rtol=1e-10)


@pytest.mark.parametrize("loss", ["squared", "absolute"])
def test_one_step_ahead_it_is_the_paired_t_test(race, loss):
    test, losses = race.compare("naive", "mean", loss=loss), race.losses(loss=loss)
    paired = stats.ttest_rel(losses["naive"], losses["mean"])
    assert_allclose([test.statistic, test.pvalue], [paired.statistic, paired.pvalue])
    assert "does not suit nested models" in str(test)


def hac_statistic(differences, horizon):
    nobs, options = len(differences), {"maxlags": horizon - 1, "kernel": "uniform"}
    fit = sm.OLS(np.asarray(differences), np.ones(nobs)).fit(cov_type="HAC", cov_kwds=options)
    return fit.tvalues[0] * np.sqrt((nobs - horizon) * (nobs - horizon + 1)) / nobs


def test_further_ahead_it_allows_for_overlap(race):
    expected = hac_statistic(race.losses(4).eval("naive - mean"), 4)
    assert_allclose(race.compare("naive", "mean", horizon=4).statistic, expected)


def plain_statistic(differences, horizon):
    nobs = len(differences)
    correction = (nobs - horizon) * (nobs - horizon + 1) / (nobs * (nobs - 1))
    return stats.ttest_1samp(differences, 0).statistic * np.sqrt(correction)


def test_a_negative_variance_is_replaced_by_the_plain_one(rng):
    errors = np.array([2 + (-1.0) ** np.arange(40) + 0.1 * rng.standard_normal(40), np.ones(40)])
    with pytest.warns(gm.DataWarning, match="not positive"):
        test = race_with_errors(errors, 2).compare("a", "b", horizon=2)
    assert_allclose(test.statistic, plain_statistic(errors[0] ** 2 - 1, 2))
    assert "not positive" in str(test)


def test_so_is_one_too_small_to_trust_and_the_summary_gives_both_statistics():
    differences = 0.3 + np.cos(2 * np.pi * 0.32 * np.arange(50))  # correlated by -0.43 at lag 1
    errors = np.array([2 + differences, np.full(50, 2)])
    test = race_with_errors(errors, 2).compare("a", "b", horizon=2, loss="absolute")
    assert_allclose(test.statistic, plain_statistic(differences, 2))
    assert f"{hac_statistic(differences, 2):.4f}" in str(test)


def test_origins_on_either_side_of_a_gap_are_not_neighbours(rng):
    losses = rng.exponential(size=(2, 41))
    losses[:, 1::2] = np.nan
    one, two = (DieboldMarianoTest(losses, ("a", "b"), step, "squared", None) for step in (1, 2))
    assert_allclose(two.statistic / one.statistic, np.sqrt(19 / 21))


@pytest.mark.parametrize("scale", [1e-120, 1e120])
def test_units_do_not_matter(race, scale):
    scaled = gm.backtest(scale * VALUES, MODELS, start=50, horizon=4)
    assert_allclose(*(r.compare("naive", "mean", horizon=4).pvalue for r in (race, scaled)))


def null_pvalue(rng, horizon, origins, ar, loss):
    """Test the errors of the best forecasts of two AR(1) series that are correlated by 0.5."""
    shocks = np.array([[1, 0], [0.5, 0.75**0.5]]) @ rng.standard_normal((2, origins + 3))
    errors = signal.lfilter(ar ** np.arange(horizon), 1, shocks)[:, 3:]
    return DieboldMarianoTest(loss(errors), ("a", "b"), horizon, "", None).pvalue


@quiet
@pytest.mark.parametrize("loss", [np.square, np.abs], ids=["squared", "absolute"])
@pytest.mark.parametrize(
    ("horizon", "origins", "ar"), [(1, 40, 0.0), *product([4], [40, 100], [0.0, 0.5, 1.0])]
)
def test_size(mc, horizon, origins, ar, loss):
    band = (0.03, 0.08)
    if (origins, ar, loss) == (40, 1.0, np.abs):  # the manual gives this as the test's limit
        band = errors_around(0.081, 3, 10_000)
    mc.size(lambda: null_pvalue(mc.rng, horizon, origins, ar, loss), 10_000, band)


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (("naive", "other"), {}, "No model is named 'other'. Choose from 'naive', 'mean'"),
        (("naive", "naive"), {}, "two different ones"),
        (("naive", "mean"), {"horizon": 5}, "beyond this backtest's, which is 4"),
        (("naive", "mean"), {"loss": "huber"}, "loss must be one of"),
    ],
)
def test_bad_comparisons(race, names, options, message):
    with pytest.raises(ValueError, match=message):
        race.compare(*names, **options)


def test_too_few_origins_or_equal_forecasts_cannot_be_tested():
    short = gm.backtest(VALUES, MODELS | {"twin": Naive}, start=-8, horizon=4)
    with pytest.raises(ValueError, match="more than 8 origins, and the models share 5"):
        short.compare("naive", "mean", horizon=4)
    with pytest.raises(ValueError, match="nothing to test"):
        short.compare("naive", "twin")


def test_the_plot_draws_forecasts_at_the_dates_that_they_are_for(race):
    top, middle, bottom = race.plot(3).axes
    assert pd.Timestamp(top.lines[1].get_xdata()[0]) == monthly(VALUES).index[52]
    assert_array_equal(top.lines[1].get_ydata(), VALUES[49:-3])
    assert_allclose(middle.lines[1].get_ydata(), race.losses(3)["mean"].cumsum())
    assert_allclose(bottom.lines[0].get_ydata(), race.accuracy().loc["naive", "rmse"])


def test_a_saved_backtest_holds_no_functions(tmp_path):
    race = gm.backtest(monthly(VALUES), {"naive": lambda y: Naive(y)}, start=-5)
    race.save(tmp_path / "race")
    contents = (tmp_path / "race").read_bytes()
    assert b"Naive" not in contents
    assert pickle.loads(contents).to_frame().equals(race.to_frame())
