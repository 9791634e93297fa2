"""When auto_glcm doubts its forecasts, what it advises, and when it stays silent."""

import warnings

import numpy as np
import pytest
from statsmodels.datasets import sunspots
from statsmodels.tsa.deterministic import Fourier

import gacvmodels as gm
from tests.auto.series import growth, pattern, seasonal, with_values
from tests.helpers import arma, monthly

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("start", "label"), [(116, "1999-09"), (109, "1999-02")])
def test_a_recent_collapse_is_dated_and_the_remedy_restores_the_forecast(rng, start, label):
    y, collapse = seasonal(rng, 120, noise=2), slice(start, start + 3)
    y[collapse] *= [0.5, 0.05, 0.3]
    with pytest.warns(gm.DataWarning, match=f"shock near its end, at {label}.*to NaN") as caught:
        auto = gm.auto_glcm(monthly(y), max_order=1)
    assert len(caught) == 1
    assert "shock near its end" in repr(auto)
    mended = gm.auto_glcm(monthly(with_values(y, collapse, np.nan)), max_order=0)
    assert mended.forecast(12).to_numpy() == pytest.approx(pattern(np.arange(120, 132)), abs=3)


def test_a_lasting_shift_is_a_shock_until_it_has_a_dummy(rng):
    after = 1.0 * (np.arange(60) >= 56)
    y = rng.standard_normal(60).cumsum() + 30 * after
    with pytest.warns(gm.DataWarning, match="at 56.*dummy in exog"):
        gm.auto_glcm(y, max_order=1)
    gm.auto_glcm(y, exog=after, max_order=1)


def test_a_shock_long_ago_is_not_recent(rng):
    y = seasonal(rng, 120, noise=2)
    y[40:43] *= [0.5, 0.05, 0.3]
    said = " ".join(repr(gm.auto_glcm(monthly(y), max_order=1)).split())
    assert "shock" not in said
    assert "seems to have outliers" in said
    assert "outliers=True" in said
    assert "outliers=True" not in repr(gm.auto_glcm(monthly(y), max_order=1, outliers=True))


def test_an_early_shift_is_noted_with_its_date(rng):
    y = rng.standard_normal(100).cumsum() + 8 * (np.arange(100) >= 40)
    assert "usual size at 40." in " ".join(repr(gm.auto_glcm(y, max_order=0)).split())


@pytest.mark.parametrize(
    ("nobs", "period"),
    [(80, 4), (100, 7), (120, 12), pytest.param(260, 52, marks=pytest.mark.slow)],
)
def test_a_plain_period_that_the_index_does_not_give_is_named(rng, nobs, period):
    y = seasonal(rng, nobs, period)
    with pytest.warns(gm.DataWarning, match=f"Pass period={period}, or period=1"):
        assert gm.auto_glcm(y).periods == ()
    for remedy in period, 1:
        gm.auto_glcm(y, period=remedy, max_order=1)


def test_a_period_is_named_despite_holes_and_growth(rng):
    y = growth(rng, 96) * np.tile([1, 1.3, 0.8, 1.1, 1, 0.7], 16)
    with pytest.warns(gm.DataWarning, match="Pass period=6,"):
        gm.auto_glcm(with_values(y, [20, 21, 60], np.nan), max_order=0)


def test_the_cycle_of_the_sunspots_is_not_a_season():
    y = sunspots.load_pandas().data["SUNACTIVITY"]
    assert "Pass period" not in repr(gm.auto_glcm(y))


def test_a_smooth_cycle_that_the_forecasts_omit_is_reported_with_a_remedy(rng):
    truth = 200 + 50 * np.sin(2 * np.pi * np.arange(550) / 100)
    y = truth[:450] + 25 * rng.standard_normal(450)
    options = {"period": 100, "log": False, "max_order": 1}
    with pytest.warns(gm.DataWarning, match=r"little use of the period 100.*Fourier\(100, 3\)"):
        assert gm.auto_glcm(y, **options).periods == (100,)
    mended = gm.auto_glcm(y, deterministic=[Fourier(100, 3)], **options)
    # Seven coefficients give the wave a standard error of 25 √(7 / 450), which is 3.1.
    assert mended.forecast(100).to_numpy() == pytest.approx(truth[450:], abs=10)


def test_a_long_period_that_is_given_and_loses_is_reported(rng):
    with pytest.warns(gm.DataWarning, match="little use of the period 201"):
        auto = gm.auto_glcm(rng.standard_normal(420).cumsum(), period=201, log=False, max_order=0)
    assert "201 (little weight)" in repr(auto)


def test_a_period_that_is_given_to_too_short_a_series_is_reported(rng):
    with pytest.warns(gm.DataWarning, match="too short to show a cycle of 12"):
        assert gm.auto_glcm(seasonal(rng, 17), period=12).periods == ()


CLEAN = {
    "white noise": (lambda rng: arma(rng, 100), None),
    "short white noise": (lambda rng: arma(rng, 15), None),
    "random walk": (lambda rng: arma(rng, 100).cumsum(), None),
    "AR(2) cycle": (lambda rng: arma(rng, 200, ar=[1.6, -0.9]), None),
    "growth": (growth, None),
    "seasonal": (lambda rng: seasonal(rng, 60), 12),
}


@pytest.mark.slow
@pytest.mark.parametrize("design", CLEAN)
def test_clean_series_seldom_raise_a_doubt(rng, design):
    draw, period = CLEAN[design]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        said = [repr(gm.auto_glcm(draw(rng), period=period)) for _ in range(100)]
    # At a rate of 0.5%, more than three in a hundred has a probability of 0.002.
    assert len(caught) <= 3
    # At a rate of 1%, so has more than four, nearly.
    assert sum("outliers=True" in summary for summary in said) <= 4
