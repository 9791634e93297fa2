"""What real collections of series hold, and what cannot be modelled."""

import numpy as np
import pytest

import gacvmodels as gm
from tests.auto.series import pattern, seasonal, with_values
from tests.helpers import monthly, quiet, slow

TIMES = np.arange(40.0)
AWKWARD = {
    "eight points": lambda rng: 10 + rng.standard_normal(8),
    "eight skewed points": lambda rng: np.exp(2 * rng.standard_normal(8)),
    "mostly zeros": lambda rng: rng.poisson(0.3, 40),
    "one sale": lambda rng: with_values(0 * TIMES, 20, 5),
    "a first sale at the end": lambda rng: with_values(0 * TIMES, 39, 5),
    "negative": lambda rng: -seasonal(rng, 40, 4),
    "constant at first": lambda rng: np.r_[np.full(35, 5.0), 5 + rng.standard_normal(5)],
    "constant at last": lambda rng: np.r_[50 + rng.standard_normal(8), np.full(32, 50.0)],
    "one step": lambda rng: 1.0 + (TIMES > 20),
    "two outliers": lambda rng: with_values(100 + rng.standard_normal(40), [9, 25], 1e6),
    "an outlier at the end": lambda rng: with_values(100 + rng.standard_normal(40), 39, 1e6),
    "a parabola": lambda rng: TIMES**2 - 5,
    "a sine": lambda rng: np.sin(TIMES / 3),
    "alternating": lambda rng: (-1) ** TIMES,
}
WITH_HOLES = {
    "a sine with a hole": lambda rng: with_values(np.sin(TIMES / 3), 5, np.nan),
    "eight points among holes": lambda rng: with_values(rng.random(12), [1, 3, 5, 9], np.nan),
    "a season never seen": lambda rng: with_values(seasonal(rng, 24, 4), slice(1, None, 4), np.nan),
}


@quiet
@pytest.mark.parametrize("kind", [*AWKWARD, *slow(*WITH_HOLES)])
def test_forecasts_and_intervals_stay_in_proportion(rng, kind):
    y = (AWKWARD | WITH_HOLES)[kind](rng)
    auto = gm.auto_glcm(y, period=4)
    mean, bse, lower, upper = auto.get_forecast(8).summary_frame().to_numpy().T
    low, high = np.nanmin(y), np.nanmax(y)
    assert np.all((lower < mean) & (mean < upper) & (bse > 0))
    assert np.all(np.abs(mean - (low + high) / 2) < 1.5 * (high - low))
    assert np.all(upper - lower < 50 * (high - low))
    assert "The best candidate" in repr(auto)


@quiet
@pytest.mark.parametrize(
    "exact",
    [lambda t: 3 - t, lambda t: 2.0**t, lambda t: 0.5**t, lambda t: t % 4],
    ids=["line", "doubling", "halving", "periodic"],
)
@pytest.mark.parametrize("holes", [[], *slow([13])], ids=["complete", "with a hole"])
def test_a_series_without_noise_is_continued_exactly(exact, holes):
    auto = gm.auto_glcm(with_values(exact(TIMES), holes, np.nan), period=4, max_order=1)
    assert auto.forecast(5).to_numpy() == pytest.approx(
        exact(np.arange(40.0, 45)), rel=1e-5, abs=1e-6 * abs(exact(41))
    )


def test_explosive_growth_is_followed_until_it_overflows(rng):
    auto = gm.auto_glcm(2 ** TIMES[:30] * np.exp(0.1 * rng.standard_normal(30)))
    assert np.log2(auto.forecast(20).iloc[-1]) == pytest.approx(49, abs=0.5)
    assert np.isfinite(auto.get_forecast(900).to_frame().to_numpy()).all()
    with pytest.raises(ValueError, match="overflow a float after 9"):
        auto.forecast(2000)


def test_a_season_is_tried_from_one_and_a_half_cycles(rng):
    y = monthly(seasonal(rng, 20, noise=0.1))
    assert gm.auto_glcm(y).forecast(12).to_numpy() == pytest.approx(
        pattern(np.arange(20, 32)), abs=1
    )
    short = gm.auto_glcm(y[:17])
    assert short.periods == ()
    assert "too short to show a cycle of 12" in repr(short)


@pytest.mark.parametrize("position", [20, *slow(0, 38)])
def test_one_huge_outlier_is_skipped_with_a_warning(rng, position):
    y = with_values(seasonal(rng, 40, 4), position, 1e9)
    with pytest.warns(gm.DataWarning, match=f"1e\\+09 of y at {position} is treated as missing"):
        auto = gm.auto_glcm(y, period=4, max_order=1)
    forecast = auto.get_forecast(4)
    assert y[position] == 1e9
    assert forecast.predicted_mean.to_numpy() == pytest.approx(
        pattern(np.arange(40, 44), 4), abs=1.5
    )
    assert forecast.se_mean.max() < 2
    assert (
        gm.auto_glcm(y, skip_outlier=False, max_order=0).summary().as_text().count("as missing")
        == 0
    )


@pytest.mark.filterwarnings("error")
def test_shifts_seasonal_peaks_and_explained_spikes_are_not_outliers(rng):
    noise, promotion = rng.standard_normal(40), with_values(0 * TIMES, 20, 1)
    for y, exog in [
        (100 * (TIMES > 20), None),
        (100 * (TIMES % 12 == 5), None),
        (100 * promotion, promotion),
    ]:
        assert gm.auto_glcm(y + noise, period=1, exog=exog, max_order=0)._history.outlier is None


def test_a_wild_last_value_is_kept_with_a_warning_and_intervals_that_allow_for_both(rng):
    with pytest.warns(gm.DataWarning, match="last change"):
        auto = gm.auto_glcm(with_values(100 + rng.standard_normal(40), 39, 1000))
    lower, upper = auto.get_forecast().conf_int().iloc[0]
    assert lower < 100 < 1000 < upper < 2000


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"endog": np.ones(20)}, ValueError, "is constant"),
        ({"endog": np.arange(7)}, ValueError, "too short"),
        ({"endog": with_values(TIMES, 3, np.inf)}, ValueError, "infinite value"),
        ({"log": True}, ValueError, "zero or negative at 0"),
        ({"log": "yes"}, ValueError, "unless it is True or False"),
        ({"log": 1}, TypeError, "True or False"),
        ({"period": 0}, ValueError, "period must be at least 1"),
        ({"period": "12"}, TypeError, "period must be a real number"),
        ({"period": 1.5}, ValueError, "fractional period must be above 2"),
        ({"calendar": "yes"}, ValueError, "calendar, unless it is True or False"),
        ({"outliers": "auto"}, TypeError, "outliers must be True or False"),
        ({"ic": "mase"}, ValueError, "ic must be one of"),
        ({"max_order": 100}, ValueError, "at most 24"),
        ({"exog": np.c_[TIMES, 2 * TIMES]}, ValueError, "collinear"),
        ({"exog": np.eye(40)[:, :25]}, ValueError, "too short for 25 regressors"),
        ({"exog": TIMES[1:]}, ValueError, "39 rows"),
    ],
)
def test_what_cannot_be_modelled_gets_a_clear_error(options, error, message):
    with pytest.raises(error, match=message):
        gm.auto_glcm(**{"endog": np.sin(TIMES**2), **options})
