import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from gacvmodels.core.exceptions import NonStationaryWarning
from gacvmodels.vector.parametric import ParametricSpectrum, parametric_of
from tests.vector.systems import CHAIN, ONE_WAY, PERSISTENT, fitted, simulate

FREQ = np.array([0, 0.4, 2, np.pi])


def test_the_density_is_the_transform_of_the_autocovariances(rng):
    results = VAR(simulate(rng, CHAIN, 300) * [1, 20, 0.1]).fit(2)
    acov = results.acf(150)  # cov(y_t, y_{t-h})
    half = np.tensordot(np.exp(-1j * np.outer(FREQ, np.arange(151))), acov, 1)
    expected = (half + half.conj().swapaxes(1, 2) - acov[0]) / (2 * np.pi)
    assert_allclose(parametric_of(results).density(FREQ), expected, rtol=1e-8)


@pytest.mark.parametrize(("trend", "regressors"), [("c", 0), ("n", 0), ("ct", 2)])
def test_the_covariance_of_the_coefficients_is_hc3(rng, trend, regressors):
    values = simulate(rng, ONE_WAY, 200, garch=True) * [3, 0.01]
    exog = rng.standard_normal((200, regressors)) if regressors else None
    results = VAR(values, exog).fit(2, trend=trend)
    model = parametric_of(results)
    regression = sm.OLS(values[2:, 1], results.endog_lagged).fit(cov_type="HC3")
    weights, root = model.lag_weights(0, 1)
    lags = [-4, -2]
    assert_allclose(weights[1:], regression.params[lags])
    assert_allclose(root[1:] @ root[1:].T, regression.cov_params()[np.ix_(lags, lags)])


def test_the_covariance_of_sigma_is_near_the_normal_one(rng):
    model = parametric_of(fitted(rng, ONE_WAY, 5000, 2))
    correlation = model.params[-2]
    expected = np.sqrt(np.array([2, 1 + correlation**2, 2]) / 5000)
    assert_allclose(np.linalg.norm(model.root[-3:], axis=1), expected, rtol=0.15)


def test_shared_volatility_widens_the_variances_and_not_their_ratio(rng):
    results = fitted(rng, PERSISTENT, 5000, 1, garch=True)
    first, _, second = parametric_of(results).root[-3:]
    squares = results.resid**2 / np.diag(results.sigma_u)
    total, difference = np.std(squares @ [[1, 1], [1, -1]], axis=0) / np.sqrt(5000)
    assert np.linalg.norm(first + second) > 1.5 * total
    assert_allclose(np.linalg.norm(first - second), difference, rtol=0.25)


def test_factoring_gives_the_lag_weights_that_a_var_reads_off(rng):
    model = parametric_of(fitted(rng, CHAIN, 300, 2))
    general = ParametricSpectrum.lag_weights(model, 0, 2)
    for factored, direct in zip(general, model.lag_weights(0, 2), strict=True):
        assert_allclose(factored[:3], direct, atol=1e-8)
        assert_allclose(factored[3:], 0, atol=1e-8)


def test_a_dummy_for_one_observation_does_not_spoil_the_errors(rng):
    values = simulate(rng, ONE_WAY, 300)
    plain = parametric_of(VAR(values).fit(2))
    dummied = parametric_of(VAR(values, np.eye(300)[:, [100]]).fit(2))
    errors = [np.linalg.norm(model.root[:8], axis=1) for model in (plain, dummied)]
    assert_allclose(*errors, rtol=0.1)


def test_names_and_dates_are_kept_and_stored(rng):
    index = pd.period_range("1960Q1", periods=120, freq="Q")
    frame = pd.DataFrame(simulate(rng, ONE_WAY, 120), index, ["money", "prices"])
    model = parametric_of(VAR(frame).fit(2))
    restored = pickle.loads(pickle.dumps(model))
    assert (restored.names, restored.label) == (("money", "prices"), "VAR(2)")
    assert restored.sample.dates() == "1960Q1 to 1989Q4"
    assert_allclose(restored.density(FREQ), model.density(FREQ), rtol=1e-13)


def test_a_var_without_lags_is_white_noise(rng):
    results = fitted(rng, ONE_WAY, 100, 0)
    assert_allclose(2 * np.pi * parametric_of(results).density(FREQ), [results.sigma_u] * 4)


def test_a_trend_gets_a_warning_unless_the_var_has_one(rng):
    values = simulate(rng, ONE_WAY, 300) + 0.1 * np.arange(300)[:, None] * [1, 0]
    with pytest.warns(NonStationaryWarning, match="y1 looks.*diff=1"):
        parametric_of(VAR(values).fit(1))
    assert parametric_of(VAR(values).fit(1, trend="ct")).order == 1


def test_unusable_results_are_refused(rng):
    values = simulate(rng, ONE_WAY, 100)
    with pytest.raises(TypeError, match=r"A VAR is not a fitted model.*fit\(\)"):
        parametric_of(VAR(values))
    with pytest.raises(ValueError, match=r"not stable.*Difference"):
        parametric_of(VAR(values + 1.08 ** np.arange(100)[:, None] * [1, 0]).fit(1))
    with pytest.raises(ValueError, match="more parameters than its 22 observations"):
        parametric_of(VAR(values[:32]).fit(10))
    with pytest.raises(ValueError, match="collinear"):
        parametric_of(VAR(np.c_[values, values.sum(axis=1)]).fit(1))
