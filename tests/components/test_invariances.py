"""Identities that the parts obey, and ways of fitting one model that must give the same parts."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.deterministic import (
    CalendarFourier,
    CalendarSeasonality,
    Fourier,
    Seasonality,
)

import gacvmodels as gm
from tests.components import dense
from tests.components.dense import AIRLINE, seasonal_series
from tests.helpers import Z95, quiet

Y = seasonal_series(np.random.default_rng(0))
X = pd.Series(np.random.default_rng(1).standard_normal(96), Y.index, name="x")
HOLE = np.arange(96) == 40
OUTLIERS = [gm.Outlier(Y.index[10]), gm.Outlier(Y.index[20], "shift")]


def fit(y=Y, **options):
    return gm.GLCM(y, 1, **AIRLINE | options).fit()


@pytest.fixture(scope="module", params=[False, True], ids=["levels", "logs"])
def full(request):
    return fit(Y.mask(HOLE), exog=X, deterministic=[gm.Easter(), *OUTLIERS], log=request.param)


def assert_same(first, second, tolerance=1e-6):
    assert_allclose(first.to_frame(), second.to_frame(), atol=tolerance)
    assert_allclose(first.bse, second.bse, atol=tolerance)


def assert_dense(res, y, regressors):
    expected = dense.extract(y, dense.autocovariances(res.spectrum), 2, 12, regressors)
    dense.assert_equals_dense(res.decompose(), expected)


def test_parts_add_up_or_multiply(full):
    parts, gap = full.decompose(), full.cycle()
    frame, combine = parts.to_frame(), np.prod if full.model.log else np.sum
    kept = combine(frame[["trend", "irregular", "regression"]].to_numpy(), axis=1)
    assert_allclose(kept, parts.adjusted)
    assert_allclose(combine([kept, parts.seasonal, parts.calendar], axis=0)[~HOLE], Y[~HOLE])
    assert_allclose(combine([gap.trend, gap.cycle], axis=0), parts.adjusted)
    assert frame.index.equals(Y.index)


def test_factors_average_one():
    parts = fit(log=True).decompose()
    assert_allclose([parts.seasonal.mean(), parts.irregular.mean()], 1)
    assert np.all(parts.calendar == 1)
    assert np.all(parts.regression == 1)


def test_intervals_and_changes_are_on_the_scale_of_the_model(full):
    parts, scale = full.decompose(), np.log if full.model.log else np.asarray
    for name in parts.bse:
        centre, reach = np.asarray(scale(getattr(parts, name))), Z95 * parts.bse[name]
        assert_allclose(scale(parts.conf_int(name)), np.c_[centre - reach, centre + reach])
        assert_allclose(parts.change(name)["estimate"], np.diff(centre), atol=1e-10)


def test_each_term_goes_to_its_part():
    res = fit(Y.mask(HOLE), exog=X, deterministic=[gm.Easter(), *OUTLIERS])
    time, easter = np.arange(96), gm.Easter().in_sample(Y.index).to_numpy()
    regressors = {"irregular": 1.0 * (time == 10), "trend": 1.0 * (time >= 20)}
    assert_dense(res, Y.mask(HOLE), regressors | {"calendar": easter, "regression": X})
    assert_allclose(res.decompose().regression, res.params["x"] * X, atol=1e-6)


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_units(unit):
    plain, scaled = fit(Y.mask(HOLE), exog=X), fit(unit * Y.mask(HOLE), exog=X / unit)
    for method in (lambda res: res.decompose(), lambda res: res.cycle()):
        assert_allclose(method(scaled).to_frame() / unit, method(plain).to_frame(), atol=1e-5)
        assert_allclose(method(scaled).bse / unit, method(plain).bse, atol=1e-5)


@pytest.mark.parametrize("dummies", [Seasonality(7), CalendarSeasonality("D", "W")], ids=str)
@pytest.mark.parametrize("diff", [0, 1])
def test_dummies_and_waves_give_the_same_season(rng, dummies, diff):
    y = seasonal_series(rng, 94, 7).set_axis(pd.date_range("2021-01-01", periods=94))
    y = y if diff else y.diff().dropna()
    first, second = (
        fit(y, diff=diff, seasonal=None, deterministic=[term]) for term in (dummies, Fourier(7, 3))
    )
    assert_same(first.cycle(), second.cycle(), 1e-5)
    if diff:
        assert_same(first.decompose(), second.decompose(), 1e-5)


def test_calendar_waves_belong_to_the_season(rng):
    y = seasonal_series(rng, 94, 7).set_axis(pd.date_range("2021-01-01", periods=94))
    first, second = (
        fit(y, seasonal=None, deterministic=[term]).decompose()
        for term in (CalendarFourier("W", 3), Fourier(7, 3))
    )
    assert_same(first, second, 1e-5)


@quiet
def test_the_errors_are_exact_after_whittle_append_and_apply():
    assert_dense(fit(exog=X, likelihood="whittle"), Y, {"regression": X})
    early = fit(Y[:70], exog=X[:70])
    later = Y.mask(np.arange(96) > 93)
    assert_dense(early.append(later[70:], exog=X[70:]), later, {"regression": X})
    assert_dense(early.apply(Y[30:], exog=X[30:]), Y[30:], {"regression": X[30:]})


def test_a_yule_walker_fit_has_the_components_of_its_spectrum():
    res = gm.GeneralisedYuleWalker(Y, 2, power=1, diff=1, trend="n").fit()
    dense.assert_equals_dense(
        res.decompose(), dense.extract(Y, dense.autocovariances(res.spectrum), 1, 1, {})
    )


def test_regressors_that_other_data_say_nothing_about_keep_their_coefficients():
    assert_dense(fit(deterministic=OUTLIERS).apply(Y[30:]), Y[30:], {})
    res = fit(exog=X)
    line = 0 * X + np.arange(96)
    parts = res.apply(Y, exog=line).decompose()
    assert_allclose(parts.regression, line * res.params["x"])
    assert_allclose(parts.trend + parts.irregular + parts.regression + parts.seasonal, Y)
    res = fit(deterministic=[gm.Outlier(Y.index[40])])
    parts = res.apply(Y.mask(HOLE)).decompose()
    trend, errors = dense.extract(Y.mask(HOLE), dense.autocovariances(res.spectrum), 2, 12, {})[
        "trend"
    ]
    assert_allclose(parts.trend, trend)
    assert_allclose(parts.bse["trend"] ** 2, np.diag(errors), rtol=1e-6)
    assert parts.irregular.iloc[40] == pytest.approx(res.params.iloc[0])


def test_a_formula_gives_the_parts_of_its_columns():
    res = gm.GLCM.from_formula("y ~ x", pd.concat([Y, X], axis=1), 1, **AIRLINE).fit()
    assert_same(res.decompose(), fit(exog=X).decompose())


def test_a_regressor_missing_at_a_hole_leaves_only_its_own_parts_unknown():
    known, unknown = (fit(Y.mask(HOLE), exog=x).decompose() for x in (X, X.mask(HOLE)))
    for expected, found in [(known.to_frame(), unknown.to_frame()), (known.bse, unknown.bse)]:
        expected.loc[HOLE, ["regression", "adjusted"]] = np.nan
        assert_allclose(found, expected, atol=1e-6)
    assert len(unknown.plot().axes) == 5


def test_saved_parts_still_give_changes(full, tmp_path):
    parts, gap = full.decompose(), full.cycle("hp")
    parts.save(tmp_path / "parts")
    loaded = type(parts).load(tmp_path / "parts")
    assert_same(loaded, parts, 0)
    assert_allclose(loaded.change("trend", 3), parts.change("trend", 3))
    assert_same(pickle.loads(pickle.dumps(gap)), gap, 0)


def test_changing_what_is_returned_changes_nothing(full):
    parts = full.decompose()
    before = parts.to_frame().copy(), parts.bse.copy()
    for returned in (parts.observed, parts.trend, parts.adjusted, parts.bse):
        returned.iloc[:] = 0.0
    assert parts.to_frame().equals(before[0])
    assert parts.bse.equals(before[1])


@pytest.mark.parametrize(("freq", "short", "long"), [("D", 7, 365.25), ("h", 24, 168)])
def test_two_seasons(rng, freq, short, long):
    time = np.arange(1100)
    season = 3 * np.sin(2 * np.pi * time / short) + 5 * np.cos(2 * np.pi * time / long)
    drifting = np.ravel(0.1 * rng.standard_normal((160, short)).cumsum(axis=0))[:1100]
    wandering = np.convolve(drifting, np.ones(short) / short, "same")
    season += drifting - wandering
    level = 0.05 * rng.standard_normal(1100).cumsum() + wandering
    index = pd.date_range("2020", periods=1100, freq=freq)
    y = pd.Series(level + season + 0.5 * rng.standard_normal(1100), index)
    seasonal = gm.Seasonal(short, lam=1, diff=1)
    parts = fit(y, seasonal=seasonal, deterministic=[Fourier(long, 2)]).decompose()
    scores = (parts.seasonal - season) / parts.bse["seasonal"]
    assert parts.bse["seasonal"].max() < 0.5
    assert 0.5 < np.sqrt(np.mean(scores**2)) < 1.5


def test_plots_draw_the_bands_that_are_returned(full):
    parts, gap = full.decompose(), full.cycle()
    axes = parts.plot(alpha=0.2).axes
    names = [ax.get_title("left").lower() for ax in axes]
    assert sorted(names) == sorted(parts.bse)
    bands = [parts.conf_int(name, 0.2) for name in names] + [gap.conf_int(0.2)]
    curves = [getattr(parts, name) for name in names] + [gap.cycle]
    for ax, band, curve in zip([*axes, *gap.plot(alpha=0.2).axes], bands, curves, strict=True):
        drawn = pd.DataFrame(ax.collections[-1].get_paths()[0].vertices).groupby(0)[1]
        assert_allclose(np.c_[drawn.min(), drawn.max()], band)
        (line,) = (line for line in ax.lines if line.get_label().lower() == curve.name)
        assert_allclose(line.get_ydata(), curve)
