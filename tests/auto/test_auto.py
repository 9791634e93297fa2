"""What auto_glcm chooses, and what its results offer."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.datasets import co2

import gacvmodels as gm
from gacvmodels.auto.periods import as_periods
from tests.auto.series import growth, pattern, seasonal, with_values
from tests.helpers import arma, inside, monthly, quiet, slow


@pytest.fixture(scope="module")
def auto():
    return gm.auto_glcm(monthly(seasonal(np.random.default_rng(0)), "sales"))


def share(auto, query):
    return auto.to_frame().query(query)["weight"].sum()


def test_a_seasonal_series_is_continued_by_date(auto):
    forecast = auto.get_forecast(24)
    assert auto.periods == (12,)
    assert forecast.predicted_mean.index.equals(pd.date_range("1996-01", periods=24, freq="MS"))
    assert forecast.predicted_mean.to_numpy() == pytest.approx(pattern(np.arange(72, 96)), abs=1.5)
    assert forecast.se_mean.between(0.8, 1.5).all()
    assert auto.forecast("1997-12-01").equals(forecast.predicted_mean)


def test_growth_is_modelled_in_logs_and_forecast_in_levels(rng):
    y = growth(rng)
    auto = gm.auto_glcm(y)
    assert auto.log
    assert share(auto, "log") > 0.95
    assert auto.to_frame()["trend"][0] == "t"
    assert auto.forecast(10).iloc[-1] == pytest.approx(y[-1] * np.exp(0.4), rel=0.1)
    assert np.exp(auto.best.forecast(3)).to_numpy() == pytest.approx(auto.forecast(3), rel=0.01)


def test_intervals_from_logs_are_lognormal(rng):
    y = rng.lognormal(3, 0.5, 200)
    frame = gm.auto_glcm(y, log=True, max_order=0).get_forecast().summary_frame(0.1)
    expected = np.exp(np.log(y).mean() + np.log(y).std() * np.array([0, -1.645, 1.645]))
    assert frame.drop(columns="mean_se").iloc[0].to_numpy() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("holes", [[], [10]], ids=["complete", "with a hole"])
def test_intervals_pool_the_closed_forms_of_random_walks(rng, holes):
    y, steps = with_values((0.5 + rng.standard_normal(30)).cumsum(), holes, np.nan), np.arange(1, 9)
    auto = gm.auto_glcm(y, log=False, max_order=0)
    weights = auto.to_frame().query("diff == 1").set_index("trend")["weight"]
    assert weights.sum() == pytest.approx(1)
    seen = np.flatnonzero(np.isfinite(y))
    changes, gaps = np.diff(y[seen]), np.diff(seen)

    def distribution(has_drift):
        drift = has_drift * changes.sum() / 29
        variance = np.sum((changes - drift * gaps) ** 2 / gaps) / (gaps.size - 1 - has_drift)
        bse = np.sqrt(variance * (steps + has_drift * steps**2 / 29))
        return stats.norm(y[-1] + drift * steps, bse)

    def pooled(x):
        return weights["n"] * distribution(False).cdf(x) + weights["t"] * distribution(True).cdf(x)

    mean, bse, lower, upper = auto.get_forecast(8).summary_frame(0.1).to_numpy().T
    for quantile, probability in (lower, 0.05), (mean, 0.5), (upper, 0.95):
        assert pooled(quantile) == pytest.approx(probability, rel=1e-5)
    below, above = auto.get_forecast(8).conf_int(2 * stats.norm.sf(1)).to_numpy().T
    assert bse == pytest.approx((above - below) / 2)


def test_a_stationary_cycle_is_not_differenced(rng):
    auto = gm.auto_glcm(arma(rng, 300, ar=[1.2, -0.7]))
    assert share(auto, "diff == 0") > 0.99
    assert auto.best.params[["a.L1", "a.L2"]].to_numpy() == pytest.approx([1.2, -0.7], abs=0.12)


@quiet
def test_best_is_the_ordinary_fit_of_the_first_row(rng):
    y = monthly(arma(rng, 150, ma=[0.6]).cumsum())
    auto = gm.auto_glcm(y, period=1, ic="bic")
    first = auto.to_frame().iloc[0]
    assert first[["diff", "trend", "order", "lam"]].tolist() == [1, "n", 1, 1.0]
    direct = gm.GLCM(y, 1, lam=1, diff=1, likelihood="exact").fit()
    assert type(auto.best) is type(direct)
    assert auto.best.params.to_numpy() == pytest.approx(direct.params, rel=1e-4)
    assert first["bic"] == pytest.approx(direct.bic, abs=0.01)


@pytest.mark.parametrize("ic", ["aic", "aicc", "hqic"])
def test_the_criteria_are_glcms_where_the_observations_are_the_same(rng, ic):
    y = arma(rng, 25).cumsum()
    frame = gm.auto_glcm(y, ic=ic, max_order=0, log=False).to_frame().set_index("trend")
    direct = gm.GLCM(y, 0, diff=1, trend="t", likelihood="exact").fit()
    assert frame.loc["t", ic] == pytest.approx(getattr(direct, ic))


def test_the_weights_follow_the_documented_rule(auto):
    frame = auto.to_frame()
    drift = np.where(frame["trend"] == "t", np.where(frame["log"], 1 / 3, 3), 1)
    expected = drift * 0.5 ** (frame["order"] + frame["ma"]) * np.exp(-frame["aicc"] / 8)
    kept = frame["weight"] > 0
    assert frame["aicc"].is_monotonic_increasing
    assert kept.sum() <= 30
    assert expected[kept].min() >= expected[~kept].max()
    assert frame["weight"][kept].to_numpy() == pytest.approx(expected[kept] / expected[kept].sum())


def test_the_summary_says_what_was_chosen_and_gives_a_call_that_runs(auto):
    text = " ".join(auto.summary().as_text().split())
    assert "Seasonality diff + MA 12 100% clear" in text
    assert "differences at lag 12, has a drift" in text
    call = text[text.index("GLCM(sales") : text.index("'exact')") + 8]
    sales = monthly(seasonal(np.random.default_rng(0)), "sales")
    model = eval(call, {"GLCM": gm.GLCM, "Seasonal": gm.Seasonal, "sales": sales})
    with pytest.warns(gm.BoundaryWarning):
        assert model.fit().llf == pytest.approx(auto.best.llf)


def test_the_summary_sets_the_best_candidate_beside_the_choices_with_most_weight():
    y = co2.load_pandas().data["co2"].resample("MS").mean()["1990":]
    auto = gm.auto_glcm(y)
    first, text = auto.to_frame().iloc[0], " ".join(auto.summary().as_text().split())
    assert first[["order", "lam", "ma"]].tolist() == [2, -1, 0]
    weight = share(auto, "order == 1 and lam == -1 and ma == 0")
    assert "most weight on weight verdict best candidate" in text
    assert f"Dynamics AR(1) {weight:.0%} open AR(2)" in text


def test_the_plot_draws_the_intervals_that_are_returned(auto):
    ax = auto.plot_forecast(6, alpha=0.2).axes[0]
    forecast = auto.get_forecast(6)
    assert ax.lines[-1].get_ydata()[1:] == pytest.approx(forecast.predicted_mean)
    drawn = np.unique(ax.collections[0].get_paths()[0].vertices[:, 1])
    assert drawn == pytest.approx(np.unique(forecast.conf_int(0.2)))


def test_results_and_forecasts_are_stored_whole(auto, tmp_path):
    auto.save(tmp_path / "auto.pickle")
    loaded, forecast = gm.AutoGLCMResults.load(tmp_path / "auto.pickle"), auto.get_forecast(5)
    assert repr(loaded) == repr(auto)
    assert loaded.get_forecast(5).summary_frame(0.3).equals(forecast.summary_frame(0.3))
    assert repr(pickle.loads(pickle.dumps(forecast))) == repr(forecast)


@settings(max_examples=3)
@given(st.integers(0, 1000), st.integers(-100, 100))
def test_forecasts_do_not_depend_on_units(seed, exponent):
    y = growth(np.random.default_rng(seed), 30)
    one, other = (gm.auto_glcm(x).get_forecast(4).to_frame() for x in (y, y * 10.0**exponent))
    assert other.to_numpy() / 10.0**exponent == pytest.approx(one.to_numpy(), rel=1e-4)


@settings(max_examples=3)
@given(st.integers(0, 1000), st.floats(-1e4, 1e4))
def test_forecasts_in_levels_follow_a_shift_and_a_change_of_sign(seed, shift):
    y = arma(np.random.default_rng(seed), 30, ar=[0.8])
    one, other = (gm.auto_glcm(x, log=False).forecast(4).to_numpy() for x in (y, shift - y))
    assert shift - other == pytest.approx(one, abs=1e-3)


@pytest.mark.parametrize(
    ("freq", "periods"),
    [
        ("MS", (12,)),
        ("2MS", (6,)),
        ("QS", (4,)),
        ("6MS", (2,)),
        ("YS", ()),
        ("W", (52,)),
        ("2W", (26,)),
        ("D", (7,)),
        ("3D", ()),
        ("B", (5,)),
        ("60min", (24, 168)),
        ("30min", (48, 336)),
        ("5min", (288,)),
        ("7min", ()),
        ("1s", ()),
        (pd.offsets.BusinessHour(), ()),
    ],
)
def test_the_period_is_read_from_the_dates(freq, periods):
    assert as_periods(None, pd.date_range("2001-01-01", periods=60, freq=freq)) == periods


def test_a_given_period_overrides_the_dates():
    months = pd.period_range("2001-01", periods=60, freq="M")
    found = [as_periods(period, months) for period in (None, 1, 6, [24, 3, 24])]
    assert found == [(12,), (), (6,), (3, 24)]
    assert as_periods(None, pd.RangeIndex(60)) == ()


def test_a_week_has_as_many_days_as_the_dates_show():
    days = pd.date_range("2001-01-01", periods=60)
    assert as_periods(None, days.delete([10, 11, 12])) == (7,)
    assert as_periods(None, days[days.day_of_week < 6]) == (6,)


@quiet
def test_regressors_are_used_and_matched_by_name(rng):
    exog = pd.DataFrame(rng.standard_normal((63, 2)), columns=["price", "heat"]).assign(const=1.0)
    y = 0.1 * arma(rng, 63).cumsum() + 3 * exog["price"] - exog["heat"]
    auto = gm.auto_glcm(y[:60], exog=exog[:60])
    forecast = auto.forecast(3, exog=exog[60:][["const", "heat", "price"]])
    assert forecast.to_numpy() == pytest.approx(y[60:], abs=0.6)
    assert auto.best.params[["price", "heat"]].to_numpy() == pytest.approx([3, -1], abs=0.05)
    assert "const is left out" in repr(auto)
    with pytest.raises(ValueError, match="Pass them as exog"):
        auto.forecast(3)


def test_regressors_that_a_difference_would_remove_rule_it_out(rng):
    dummies = np.c_[np.eye(4)[np.arange(44) % 4], np.arange(44)]
    auto = gm.auto_glcm(seasonal(rng, 40, 4), period=4, exog=dummies[:40])
    assert set(auto.to_frame()["seasonal"]) == {"none", "AR 4"}
    expected = pattern(np.arange(40, 44), 4)
    assert auto.forecast(4, exog=dummies[40:]).to_numpy() == pytest.approx(expected, abs=1.5)


@quiet
@pytest.mark.slow
def test_missing_values_are_skipped_by_the_exact_likelihood(rng):
    y = with_values(seasonal(rng, 48, 4), [1, 9, 10, 11, 30, 46], np.nan)
    before = y.copy()
    auto = gm.auto_glcm(y, period=4, max_order=1)
    np.testing.assert_array_equal(y, before)
    assert auto.forecast(8).to_numpy() == pytest.approx(pattern(np.arange(48, 56), 4), abs=1.5)
    assert auto.best.interpolate().index.tolist() == [1, 9, 10, 11, 30, 46]
    member = auto._comparison.best
    params = member.candidate.specification.join(member.parameters)
    assert auto.best.model.loglike(params) == pytest.approx(auto.best.llf, abs=0.02)


def test_a_long_series_is_fitted_whole(rng):
    y = arma(rng, 2500, ar=[0.5])
    y[:2000] *= 2
    auto = gm.auto_glcm(y, max_order=1)
    assert auto.get_forecast().se_mean.iloc[0] == pytest.approx(np.sqrt(0.8 * 4 + 0.2), rel=0.05)


@pytest.mark.parametrize("periods", [(3, 12), *slow((24, 168), (7, 365), (1440,))], ids=str)
def test_several_and_long_periods_are_all_continued(rng, periods):
    nobs = 5 * periods[-1]
    times = np.arange(nobs + 30)
    truth = sum(5 * rng.standard_normal(period)[times % period] for period in periods)
    auto = gm.auto_glcm(truth[:nobs] + rng.standard_normal(nobs), period=periods)
    # The mean of five cycles has a standard error of 0.45.
    assert np.sqrt(np.mean((auto.forecast(30) - truth[nobs:]) ** 2)) < 0.8


def airline(rng, nobs):
    shocks = arma(rng, nobs, ma=[-0.4, 0, 0, -0.6, 0.24])
    return shocks.reshape(-1, 4).cumsum(axis=0).ravel().cumsum()


DESIGNS = {
    "AR(1)": (lambda rng: arma(rng, 56, ar=[0.7]), {}),
    "random walk with drift": (lambda rng: (0.5 + arma(rng, 26)).cumsum(), {}),
    "airline": (lambda rng: airline(rng, 48)[:46], {"period": 4}),
    "growth in logs": (lambda rng: growth(rng, 46), {"log": True}),
    "growth": (lambda rng: growth(rng, 46), {}),
}
FALLS_SHORT = pytest.mark.xfail(
    reason="The weights favour a drift in levels, so six steps ahead the coverage is 88%.",
    raises=AssertionError,
    strict=True,
)


@quiet
@pytest.mark.parametrize(
    "design",
    [
        "AR(1)",
        "random walk with drift",
        "airline",
        "growth in logs",
        pytest.param("growth", marks=[pytest.mark.slow, FALLS_SHORT]),
    ],
)
def test_intervals_cover_one_and_six_steps_ahead(mc, design):
    draw, options = DESIGNS[design]

    def trial():
        y = draw(mc.rng)
        limits = gm.auto_glcm(y[:-6], **options).get_forecast(6).conf_int()
        return inside(limits, y[-6:])[[0, 5]]

    # Three standard errors of the 300 replications in a long run.
    mc.coverage(trial, 300, band=(0.912, 0.988))
