"""The components and their errors equal those of the formula with full matrices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import gacvmodels as gm
from gacvmodels.components.results import Components
from gacvmodels.components.smoother import longest_lag
from gacvmodels.components.split import Split
from tests.components import dense
from tests.components.dense import assert_equals_dense, model_of, seasonal_ma, walk
from tests.helpers import quiet

ROLES = ["trend", "seasonal", "calendar", "irregular", "regression"]


def check(y, spectrum, order, period, regressors=None, size=400, tolerance=1e-6):
    model = model_of(y, spectrum, order, period, regressors)
    acov = dense.autocovariances(spectrum, size)
    expected = dense.extract(y, acov, order, period, regressors or {})
    lags = {1, min(period + 1, longest_lag(model)), longest_lag(model)}
    assert_equals_dense(Components(model), expected, lags, tolerance)


@quiet
@settings(max_examples=20)
@given(
    lam=st.sampled_from([-1.5, -1, 0, 0.5, 1]),
    period=st.sampled_from([1, 1, 2, 3, 4, 7, 12]),
    order=st.integers(1, 3),
    nobs=st.integers(50, 61),
    holes=st.sets(st.sampled_from([1, 2, 5, 24, 30, 31, 47]), max_size=4),
    roles=st.sets(st.sampled_from(ROLES)),
    seed=st.integers(0, 1000),
)
def test_any_link_period_differences_holes_and_regressors(
    lam, period, order, nobs, holes, roles, seed
):
    rng = np.random.default_rng(seed)
    truth = seasonal_ma(period, rng.uniform(-0.6, 0.6), rng.uniform(-0.5, 0))
    spectrum = truth.power_transform(1 / lam) if lam else exponential(rng)
    regressors = {role: rng.standard_normal(nobs) for role in sorted(roles)}
    check(walk(rng, nobs, list(holes)), spectrum, order, period, regressors, size=900)


def exponential(rng):
    return gm.GLCM(gm.ARFIMASpectrum(ar=[0.3, -0.3]).simulate(80, rng=rng), 2, lam=0).fit().spectrum


@pytest.mark.parametrize(
    ("spectrum", "order", "period"),
    [
        (gm.ARFIMASpectrum(ma=[-1.0]), 1, 1),
        (gm.ARFIMASpectrum(ma=[1.0]), 1, 1),
        (gm.ARFIMASpectrum(ma=[-0.7, 1.0]), 1, 1),
        (gm.ARFIMASpectrum(ma=[0.3, 0.5]), 1, 1),
        (seasonal_ma(12, -1, -0.6), 2, 12),
        (seasonal_ma(12, -0.4, -1), 2, 12),
        (seasonal_ma(4, -1, -1), 2, 4),
        (seasonal_ma(4, -0.4, -0.7, ar=[0, 0, 0, 0.3]), 2, 4),
    ],
)
def test_unit_roots_in_the_moving_average_and_a_seasonal_autoregression(
    rng, spectrum, order, period
):
    check(walk(rng, 60, [3, 40]), spectrum, order, period)


def test_a_spectrum_without_a_split_is_given_noise(rng):
    with pytest.warns(gm.SpecificationWarning, match="white noise of 0.26 times"):
        check(walk(rng, 60, [3, 40]), seasonal_ma(12, -0.4018, 0.4), 2, 12)


@pytest.mark.parametrize(("d", "period"), [(-0.4, 4), (0.2, 1), (0.45, 4)])
def test_long_memory(rng, d, period):
    spectrum = gm.ARFIMASpectrum(d=d, ma=[0, 0, 0, -0.5])
    check(walk(rng, 60, [3]), spectrum, 1, period, {"trend": np.arange(60.0)}, size=1000)


@pytest.mark.slow
def test_a_period_of_365(rng):
    check(walk(rng, 760, [100]), seasonal_ma(365, -0.4, -0.6), 2, 365, size=1500)


def test_the_shortest_series_that_is_accepted(rng):
    check(walk(rng, 26), seasonal_ma(12, -0.4, -0.6), 2, 12)
    with pytest.raises(ValueError, match="only from 26"):
        Components(model_of(walk(rng, 25), seasonal_ma(12, -0.4, -0.6), 2, 12))


def test_the_airline_model_has_the_variances_of_seats(rng):
    split = Split(model_of(walk(rng, 4000), seasonal_ma(12, -0.401808, -0.556946), 2, 12))
    assert split.noise == pytest.approx(0.297765, abs=1e-6)
    trend = split.adjusted - split.noise * np.abs(split.differencing) ** 2
    # Kolmogorov's formula converges slowly where a spectrum touches zero.
    variances = np.exp(np.log([trend, split.seasonal]).mean(axis=1))
    assert_allclose(variances, [0.054011, 0.054244], rtol=3e-4)


@pytest.mark.parametrize(("order", "period"), [(1, 1), (1, 7), (2, 12), (3, 4)])
def test_pseudo_spectra_add_up_and_touch_zero(rng, order, period):
    spectrum = seasonal_ma(period, -0.4, -0.6, ar=[0.3])
    split = Split(model_of(walk(rng, 2000), spectrum, order, period))
    freq = split.grid.points
    differences = (2 * np.sin(freq / 2)) ** (2 * order)
    sums = (np.sin(period * freq / 2) / np.sin(freq / 2)) ** 2
    whole = dense.density(dense.autocovariances(spectrum), freq) / (differences * sums)
    trend, seasonal = split.adjusted / differences - split.noise, split.seasonal / sums
    assert_allclose(trend + seasonal + split.noise, whole, rtol=1e-8)
    for part in (trend, seasonal):
        assert -1e-9 < part.min() < 1e-6
