"""Geweke's measure."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from gacvmodels.vector.causality import causality, causality_test
from gacvmodels.vector.parametric import ParametricSpectrum, parametric_of
from tests.monte_carlo import widened
from tests.vector.systems import (
    CHAIN,
    ONE_WAY,
    correlated,
    fitted,
    known,
    notch,
    prediction_variance,
    simulate,
)

FREQ = np.array([0, 0.3, 0.8, 1.6, 2.6, np.pi])
FEEDBACK = np.array([[[0.4, 0.2, -0.2], [0.3, 0.2, 0.1], [-0.3, 0.3, 0.3]]]), correlated(3, 0.4)


@dataclass(frozen=True, eq=False)
class MovingAverage(ParametricSpectrum):
    def density(self, freq, params=None):
        theta = (self.params if params is None else params).reshape(2, 2)
        response = np.eye(2) + theta * np.exp(-1j * freq)[:, None, None]
        return response @ response.conj().swapaxes(1, 2) / (2 * np.pi)


def test_a_var_has_its_closed_form():
    model = known((np.array([[[0.7, 0.0], [0.5, 0.3]]]), np.diag([2.0, 1.0])))
    expected = np.log1p(2 * 0.5**2 / np.abs(1 - 0.7 * np.exp(-1j * FREQ)) ** 2)
    assert_allclose(causality(model, "a", "b", FREQ)["estimate"], expected, rtol=1e-6)
    assert_allclose(causality(model, "b", "a", FREQ)[["estimate", "lower"]], 0, atol=1e-12)


def test_a_moving_average_has_its_closed_form():
    theta, sample = np.array([0.3, 0.2, 0.6, -0.4]), known(ONE_WAY).sample
    model = MovingAverage(("a", "b"), sample, "VMA(1)", 1, theta, 0.05 * np.eye(4))
    expected = np.log1p(0.6**2 / np.abs(1 - 0.4 * np.exp(-1j * FREQ)) ** 2)
    assert_allclose(causality(model, "a", "b", FREQ)["estimate"], expected, rtol=1e-6)


def test_correlated_shocks_follow_gewekes_formula():
    (coefs, sigma), model = ONE_WAY, known(ONE_WAY)
    z = np.exp(-1j * FREQ)[:, None, None]
    response = np.linalg.inv(np.eye(2) - coefs[0] * z - coefs[1] * z**2)
    foreign = (sigma[0, 0] - sigma[0, 1] ** 2 / sigma[1, 1]) * np.abs(response[:, 1, 0]) ** 2
    expected = -np.log(1 - foreign / (2 * np.pi * model.density(FREQ)[:, 1, 1].real))
    assert_allclose(causality(model, "a", "b", FREQ)["estimate"], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("system", "x", "y"), [(ONE_WAY, 0, 1), (FEEDBACK, 0, 2), (FEEDBACK, 2, 1)], ids=list("abc")
)
def test_the_mean_over_frequency_is_the_measure_in_time(system, x, y):
    kept = [at for at in range(len(system[1])) if at != x]
    expected = np.log(prediction_variance(system, kept)[kept.index(y)] / system[1][y, y])
    table = causality(known(system), x, y, (np.arange(64) + 0.5) * np.pi / 64)
    assert_allclose(table["estimate"].mean(), expected, rtol=1e-6)


def test_a_cause_that_works_through_a_third_series_has_none_given_it():
    table = causality(known(CHAIN), "a", "c", FREQ)
    assert_allclose(table[["estimate", "lower"]], 0, atol=1e-12)
    assert (table["upper"] > 0.001).all()


def test_the_standard_error_is_the_delta_methods(rng):
    model = parametric_of(fitted(rng, FEEDBACK, 300, 1))

    def moved(step):
        near = replace(model, params=model.params + step, root=model.root[:, :1])
        return causality(near, 0, 2, FREQ)["estimate"]

    slopes = [(moved(1e-3 * step) - moved(-1e-3 * step)) / 2e-3 for step in model.root.T]
    errors = causality(model, 0, 2, FREQ)["std_err"]
    assert_allclose(errors, np.linalg.norm(slopes, axis=0), rtol=1e-4)


@pytest.mark.parametrize(("alpha", "quantile"), [(0.05, 1.96), (0.32, 0.9945)])
def test_intervals_are_normal_far_from_zero(alpha, quantile):
    model = known(ONE_WAY)
    table = causality(replace(model, root=model.root / 100), "a", "b", FREQ, alpha)
    assert_allclose(table["upper"] - table["estimate"], quantile * table["std_err"], rtol=0.01)
    assert_allclose(table["estimate"] - table["lower"], quantile * table["std_err"], rtol=0.01)


def test_the_interval_reaches_zero_when_the_test_does_not_reject(rng):
    """The two agree at frequency zero of a pair, but for the curvature of the measure."""
    model = parametric_of(fitted(rng, ONE_WAY, 2000, 2))
    pvalue = causality_test(model, 1, 0, np.inf).pvalue
    assert causality(model, 1, 0, 0, 0.9 * pvalue)["lower"].item() == 0
    assert causality(model, 1, 0, 0, 0.1 + 0.9 * pvalue)["lower"].item() > 0


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.permutations(range(3)), st.lists(st.integers(-4, 4), min_size=3, max_size=3))
def test_units_and_the_order_of_columns_do_not_matter(order, powers):
    values = simulate(np.random.default_rng(0), FEEDBACK, 200)
    changed = (values * (-10.0) ** np.array(powers))[:, order]
    x, y = order.index(0), order.index(2)
    expected = causality(VAR(values).fit(1), 0, 2, FREQ)
    assert_allclose(causality(VAR(changed).fit(1), x, y, FREQ), expected, rtol=1e-5, atol=1e-8)
    expected = causality_test(VAR(values).fit(4), 0, 2, (6, 32)).pvalue
    assert_allclose(causality_test(VAR(changed).fit(4), x, y, (6, 32)).pvalue, expected, rtol=1e-5)


def test_bad_requests_are_refused(rng):
    model = known(ONE_WAY)
    with pytest.raises(ValueError, match="No series is named 'z'"):
        causality(model, "z", "a", FREQ)
    with pytest.raises(ValueError, match="two different series"):
        causality(model, "a", 0, FREQ)
    with pytest.raises(ValueError, match="radians"):
        causality(model, "a", "b", [12])
    with pytest.raises(ValueError, match="alpha"):
        causality(model, "a", "b", FREQ, 95)
    with pytest.raises(ValueError, match="no lags"):
        causality(fitted(rng, ONE_WAY, 100, 0), 0, 1, FREQ)


@pytest.mark.parametrize("nobs", [250, 1000])
@pytest.mark.parametrize(
    ("system", "x", "y", "garch"),
    [(ONE_WAY, 0, 1, False), (ONE_WAY, 1, 0, False), (notch(8), 0, 1, True), (CHAIN, 0, 1, False)],
    ids=["causal", "none", "garch", "conditional"],
)
def test_intervals_cover(mc, system, x, y, garch, nobs):
    freq = FREQ[:-1]
    truth = causality(known(system), x, y, freq)["estimate"].round(12)

    def trial():
        table = causality(fitted(mc.rng, system, nobs, len(system[0]), garch), x, y, freq)
        return (table["lower"] <= truth) & (truth <= table["upper"])

    mc.coverage(trial, 300, widened((0.92, 0.97), 300))
