import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, special
from statsmodels.regression.linear_model import burg
from statsmodels.tsa.arima_process import arma_acovf

from gacvmodels.core import progress
from gacvmodels.core.numerics import gamma, polynomials, toeplitz
from gacvmodels.core.numerics.harmonics import Harmonics
from gacvmodels.core.spectral.autoregression import Autoregression
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.tapers import as_taper, variance_inflation
from tests.helpers import arma, periodogram

TABLE_1 = {  # Proietti and Luati (2015)
    -2: [None, None, None, None, 25.00, 10.50, 7.80, 6.68, 5.68, 5.15, 4.70],
    -1: [None, None, 3.00, 2.00, 1.67, 1.40, 1.29, 1.22, 1.15, 1.11, 1.07],
    -0.5: [None, 0.55, 0.40, 0.35, 0.32, 0.30, 0.29, 0.28, 0.27, 0.26, 0.26],
    0.5: [0.27, 0.26, 0.26, 0.26, 0.26, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25],
    1: [1.00] * 11,
    2: [5.00, 4.67, 4.50, 4.40, 4.33, 4.25, 4.20, 4.17, 4.12, 4.10, 4.06],
}


@pytest.mark.parametrize("power", TABLE_1)
def test_variance_factors_are_those_of_table_1(power):
    for pool, printed in zip([1, 2, 3, 4, 5, 7, 9, 11, 15, 20, 30], TABLE_1[power], strict=True):
        if printed is not None:
            assert gamma.variance_factor(pool, power) == pytest.approx(printed, abs=0.00501)


@pytest.mark.parametrize("power", [0.0, 1e-12, -1e-7])
def test_gamma_moments_reach_their_limits_at_zero(power):
    assert_allclose(gamma.log_power_mean(3, power), special.digamma(3), atol=1e-7)
    assert_allclose(gamma.power_covariance(3, power, power), special.polygamma(1, 3), atol=1e-7)


@pytest.mark.parametrize("nobs", [16, 17, 101])
def test_periodogram_follows_its_definition(rng, nobs):
    y = 5 + 3 * rng.standard_normal(nobs)
    freq, ordinates = periodogram(y)
    assert_allclose(Periodogram.of(y).frequencies, freq)
    assert_allclose(Periodogram.of(y).density, ordinates)


def test_tapered_periodogram_is_normalised_once(rng):
    weights = as_taper("dpss", 20_000)[0]
    density = Periodogram.of(2 * rng.standard_normal(20_000), weights).density
    assert 2 * np.pi * density.mean() == pytest.approx(4, rel=4 * np.sqrt(2 * 1.96 / 20_000))
    assert variance_inflation(weights) == pytest.approx(1.96, abs=0.005)


@pytest.mark.parametrize("size", [50, 9001])
def test_harmonics_match_direct_sums(rng, size):
    angles = np.outer(np.arange(6), 0.01 + 3e-4 * np.arange(size))
    grid, coef = Harmonics(0.01, 3e-4, size, 5), rng.standard_normal((2, 6))
    weights = rng.standard_normal((2, 2, size))
    assert_allclose(grid.evaluate(coef)[:, 0], coef @ np.cos(angles), atol=1e-11)
    assert_allclose(grid.evaluate(coef)[:, 1], coef @ np.sin(angles), atol=1e-11)
    direct = weights[:, 0] @ np.cos(angles).T + weights[:, 1] @ np.sin(angles).T
    assert_allclose(grid.project(weights, 5), direct, atol=1e-9)


@given(st.lists(st.floats(-0.9, 0.9), min_size=1, max_size=6))
def test_partial_coefficients_and_roots_round_trip(partial):
    b = polynomials.step_up(np.array(partial))
    assert polynomials.is_inside(b)
    assert_allclose(polynomials.step_down(b), partial, atol=1e-8)
    assert_allclose(polynomials.from_inverse_roots(polynomials.inverse_roots(b)), b, atol=1e-8)


@pytest.mark.parametrize("nobs", [5, 700])
def test_schur_algorithm_matches_cholesky(rng, nobs):
    acov = arma_acovf([1, -0.9], [1, 0.95], nobs + 4)
    factor, y = linalg.cholesky(linalg.toeplitz(acov), lower=True), rng.standard_normal(nobs)
    shocks = linalg.solve_triangular(factor[:nobs, :nobs], y, lower=True)
    errors, variances = toeplitz.innovations(acov, y[None])
    assert_allclose(errors[0] / np.sqrt(variances), shocks, atol=1e-6)
    mean, variance, _ = toeplitz.forecast(acov, y, np.empty((0, 4)))
    assert_allclose(mean, factor[nobs:, :nobs] @ shocks, atol=1e-6)
    assert_allclose(variance, np.square(factor[nobs:, nobs:]).sum(axis=1), rtol=1e-7)


@pytest.mark.parametrize("integrate", [None, [1, -1], [1, -1, 0, 0, -1, 1]])
@pytest.mark.parametrize(
    ("nobs", "steps", "paths"), [(1, 1, 1), (1, 8, 0), (30, 5, 9), (250, 420, 2)]
)
@pytest.mark.parametrize("model", ["unit MA root", "ARMA", "long memory"])
def test_forecasts_and_integrated_errors_match_cholesky(rng, model, nobs, steps, paths, integrate):
    lags = np.arange(1, nobs + steps)
    acov = {
        "unit MA root": arma_acovf([1], [1, -1], nobs + steps),
        "ARMA": arma_acovf([1, -1.6, 0.95], [1, 0.95], nobs + steps),
        "long memory": np.cumprod(np.r_[1, (lags - 0.55) / (lags - 0.45)]),
    }[model]
    factor = linalg.cholesky(linalg.toeplitz(acov), lower=True)
    past, shocks = rng.standard_normal(nobs), rng.standard_normal((paths, steps))
    delta = np.r_[integrate or [1], np.zeros(steps)][:steps]
    ahead = linalg.solve(np.tril(linalg.toeplitz(delta)), factor[nobs:, nobs:])
    y = factor[:nobs, :nobs] @ past
    mean, variance, responses = toeplitz.forecast(acov, y, shocks, integrate=integrate)
    assert_allclose(mean, factor[nobs:, :nobs] @ past, atol=1e-6)
    assert_allclose(variance, np.square(ahead).sum(axis=1), rtol=1e-6)
    assert_allclose(responses, shocks @ ahead.T, atol=1e-6 * np.sqrt(variance[-1]))


def test_a_moving_average_is_forecast_far_ahead(rng):
    acov = np.r_[1 + 0.999**2, -0.999, np.zeros(200_098)]
    mean, variance, _ = toeplitz.forecast(acov, rng.standard_normal(100), np.empty((0, 200_000)))
    assert_allclose(mean[1:], 0, atol=1e-10)
    assert_allclose(variance[1:], acov[0], rtol=1e-10)


@pytest.mark.parametrize(
    ("choice", "seconds", "shown"),
    [(None, 0.1, False), (None, 1, True), (True, 0.1, True), (False, 1, False)],
)
def test_a_progress_bar_appears_once_work_is_slow(monkeypatch, capsys, choice, seconds, shown):
    monkeypatch.setattr(progress, "monotonic", itertools.count(0, seconds).__next__)
    assert list(progress.track(range(10), choice, 10, "step")) == list(range(10))
    assert ("10/10" in capsys.readouterr().err) == shown


def test_stability_is_that_of_the_roots(rng):
    b = rng.normal(0, 0.4, (5, 40, 6))
    largest = np.abs(polynomials.inverse_roots(b)).max(axis=-1)
    assert_array_equal(polynomials.is_inside(b, 0.95), largest < 0.95)


def test_pilot_autoregression_is_burgs_and_leaves_its_input_alone(rng):
    y = 5 + arma(rng, 400, ar=[0.5, 0.3], ma=[0.6])
    before = y.copy()
    pilot = Autoregression(y)
    assert pilot.order > 2
    assert_allclose(-pilot.polynomial[1:], burg(y, pilot.order)[0], atol=1e-10)
    assert_allclose(y, before, rtol=0)


def test_pilot_autoregression_inverts_its_own_covariance(rng):
    pilot, rows = Autoregression(arma(rng, 300, ar=[0.5, 0.3])), rng.standard_normal((2, 60))
    covariance = linalg.toeplitz(arma_acovf(pilot.polynomial, [1], 60))
    assert_allclose(pilot.solve(rows), linalg.solve(covariance, rows.T).T, atol=1e-10)
