import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gacvmodels.core.robust.bootstrap import Draws, WildBootstrap
from gacvmodels.core.spectral.autoregression import Autoregression
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import PooledPeriodogram, log_power_means
from tests.helpers import arma, periodogram


def first_ordinates(batch):
    return batch.ordinates[:, :3]


def test_moments_are_those_of_all_the_draws(rng):
    bootstrap = WildBootstrap(rng.standard_normal(900), Draws(300, 1))
    values = np.vstack([first_ordinates(batch) for batch in bootstrap.periodograms()])
    mean, covariance = bootstrap.moments(first_ordinates)
    assert len(values) == 300
    assert_allclose(mean, values.mean(axis=0))
    assert_allclose(covariance, np.cov(values, rowvar=False))


def test_draws_have_the_spectrum_and_the_correlation_that_a_break_implies(rng):
    residuals = rng.standard_normal(400) * np.repeat([1, 4], [300, 100])
    squares = (residuals - residuals.mean()) ** 2
    overlap = abs(np.fft.fft(squares) / squares.sum()) ** 2
    # Ordinates j and k covary through the squares' transform at j - k and at j + k.
    expected = overlap[1] + overlap[3:398:2].mean() - 2 * overlap.mean()
    shape = np.linspace(1, 2, 199)
    bootstrap = WildBootstrap(residuals, Draws(4000, 0), shape)
    mean, covariance = bootstrap.moments(lambda batch: batch.ordinates / shape)
    assert_allclose(mean, 1, atol=4.5 / np.sqrt(4000))
    assert np.diag(covariance, 1).mean() == pytest.approx(expected, abs=0.02)


def test_memory_does_not_grow_with_the_draws(rng):
    def peak(count):
        bootstrap = WildBootstrap(rng.standard_normal(2000), Draws(count))
        tracemalloc.start()
        bootstrap.moments(first_ordinates)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(2000) < 1.1 * peak(200)


def test_circular_residuals_divide_the_periodogram_by_the_pilot(rng):
    y = arma(rng, 301, ar=[0.7])
    pilot = Autoregression(y)
    ordinates = periodogram(y)[1]
    found = periodogram(pilot.circular_residuals(y))[1]
    assert_allclose(found * np.exp(pilot.log_shape(y.size)), ordinates)


@pytest.mark.parametrize(("nobs", "pool"), [(260, 9), (261, 1), (200, 1), (1000, 12)])
def test_a_flat_periodogram_has_no_centred_autocorrelation(nobs, pool):
    pooled = PooledPeriodogram(Periodogram(np.ones((nobs - 1) // 2), np.zeros(()), nobs), pool, 1)
    gacf, log_scale = pooled.gacf(0.3, pooled.size - 1, centring=1.0)
    assert_allclose(gacf[1:], 0, atol=1e-13)
    assert log_scale == pytest.approx(pooled.gacf(0.3, 1)[1])


def test_power_means_allow_exact_zeros():
    values, powers = np.array([0.0, 1.0, 4.0, 9.0]), np.array([0.5, 1.0])
    with np.errstate(divide="ignore"):
        logs = np.log(values)
    assert_allclose(np.exp(log_power_means(logs, powers)), [1.5**2, 3.5])
