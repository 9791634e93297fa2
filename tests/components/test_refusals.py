"""What cannot be split is refused, and the remedy that is named works."""

import re

import numpy as np
import pytest
from statsmodels.tsa.deterministic import Fourier, Seasonality

import gacvmodels as gm
from gacvmodels import Seasonal
from tests.components.dense import AIRLINE, seasonal_ma, seasonal_series
from tests.helpers import quiet

Y = seasonal_series(np.random.default_rng(0), 120)


def fit(y=Y, **options):
    return gm.GLCM(y, 1, **AIRLINE | options).fit()


def arguments(code):
    return eval(
        f"dict({code})", {"Seasonal": Seasonal, "Fourier": Fourier, "Seasonality": Seasonality}
    )


def ar(period):
    return Seasonal(period, lam=-1)


def difference(period, diff=1):
    return Seasonal(period, 0, diff=diff)


@quiet
@pytest.mark.parametrize(
    "options",
    [
        {"seasonal": ar(12)},
        {"seasonal": ar(12), "trend": "t"},
        {"seasonal": ar(12), "trend": "ct", "diff": 0},
        {"seasonal": ar(12), "diff": 0},
        {"seasonal": difference(12, 2)},
        {"seasonal": [difference(4), difference(12)]},
        {"seasonal": [difference(4), ar(12)]},
        {"seasonal": [difference(7), difference(30)]},
        {"seasonal": [difference(4), ar(6)]},
        {"seasonal": [difference(12), ar(60)]},
        {"seasonal": ar(60)},
        {"seasonal": ar(12), "deterministic": [Fourier(12, 3)]},
        {"seasonal": ar(6), "deterministic": [Fourier(24, 1)]},
        {"seasonal": [ar(7), ar(30)], "deterministic": [Fourier(30.1, 2)]},
        {"seasonal": [ar(7), ar(30)], "deterministic": [gm.Easter()]},
    ],
)
def test_the_nearest_model_fits_and_splits(options):
    res = fit(**options)
    for method in (res.cycle, res.decompose):
        with pytest.raises(ValueError, match="cannot be split") as caught:
            method()
    remedy = arguments(re.search(r"that can has (.*?)( besides.*)?\.$", str(caught.value))[1])
    remedy["deterministic"] = options.get("deterministic", []) + remedy.get("deterministic", [])
    assert np.all(fit(**options | remedy).decompose().bse["seasonal"] > 0)


@pytest.mark.parametrize(
    ("seasonal", "has_the_average"),
    [(Seasonal(12, lam=1, diff=1), True), (Seasonal(12, lam=-1, diff=1), False)],
)
def test_a_spectrum_without_a_split_names_a_model_that_has_one(rng, seasonal, has_the_average):
    y = np.asarray(seasonal_ma(12, -0.4, 0.6).simulate(120, rng=rng)).cumsum()
    y = y.reshape(10, 12).cumsum(axis=0).ravel()
    res = fit(y, seasonal=seasonal)
    for method in (res.cycle, res.decompose):
        with pytest.warns(gm.SpecificationWarning, match="no split") as caught:
            result = method()
        (message,) = (str(each.message) for each in caught)
        assert "has no split" in str(result.summary())
    assert ("lam=1, diff=1" in message) != has_the_average
    remedy = arguments(re.search("use (.*), from", message)[1].replace(" and", ","))
    assert fit(y, **remedy).decompose().bse["irregular"].min() > 0


def test_a_seasonal_average_mends_a_spectrum_without_a_split():
    options = {"lam": -1, "diff": 2}
    res = fit(seasonal=difference(12), **options)
    with pytest.warns(gm.SpecificationWarning, match="no split") as caught:
        res.decompose()
    remedy = arguments(re.search("With (.*) it usually", str(caught[-1].message))[1])
    assert fit(**options, **remedy).decompose().bse["irregular"].min() > 0


def test_a_model_without_a_difference_has_a_cycle_but_no_trend():
    res = fit(Y.diff(12), diff=0, seasonal=None)
    with pytest.raises(ValueError, match=r"diff=1, and trend='t'.*cycle\(\) works"):
        res.decompose()
    assert res.cycle().bse.min() > 0
    assert fit(diff=1, trend="t", seasonal=None).decompose().bse["trend"].min() > 0


@quiet
def test_a_pole_that_is_not_differenced():
    y = seasonal_series(np.random.default_rng(0)).cumsum().cumsum()
    options = {"lam": -1, "seasonal": None}
    with pytest.raises(ValueError, match=r'pole.*Take the difference.*likelihood="exact"'):
        fit(y, likelihood="whittle", **options).decompose()
    for remedy in ({"likelihood": "whittle", "diff": 3}, {"likelihood": "exact"}):
        assert np.isfinite(fit(y, **options | remedy).decompose().bse).all(axis=None)


@quiet
@pytest.mark.parametrize("options", [{"diff": 3}, {"d": 0.3}])
def test_beveridge_nelson_needs_a_long_forecast_that_is_a_line(options):
    res = fit(seasonal=None, **options)
    with pytest.raises(ValueError, match='Use method="band" or "hp"'):
        res.cycle("beveridge-nelson")
    assert res.cycle("hp").bse.min() > 0


@quiet
def test_too_many_differences_for_a_cycle():
    with pytest.raises(ValueError, match="at most 4 differences"):
        fit(diff=4).cycle()
    assert fit(diff=3).cycle("hp").bse.min() > 0


def test_bad_arguments_and_results_without_data():
    res = fit()
    parts = res.decompose()
    for call, words in [
        (lambda: parts.change(lag=96), "at most 95"),
        (lambda: parts.change(lag=0), "lag"),
        (lambda: parts.change("regression"), "name"),
        (lambda: parts.conf_int("cycle"), "name"),
        (lambda: parts.conf_int(alpha=95), "alpha"),
        (lambda: res.cycle("bk"), "method"),
        (lambda: res.cycle(periods=(1.5, 8)), "counted in observations"),
        (lambda: res.cycle(periods=(32, 6)), "shortest < longest"),
        (lambda: res.cycle("hp", smoothing=0), "smoothing"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()
    assert len(parts.change(lag=95)) == 25
    res.remove_data()
    for method in (res.decompose, res.cycle):
        with pytest.raises(ValueError, match="remove_data"):
            method()
