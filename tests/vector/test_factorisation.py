import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.vector_ar.var_model import ma_rep

from gacvmodels.vector.factorisation import factorise, transfer
from tests.vector.systems import CHAIN, ONE_WAY, correlated, known

SIGMA = correlated(2, 0.4)
THETA = np.array([[0.5, 0.2], [-0.3, 0.4]])


def moving_average(theta, lag=1):
    def density(freq):
        response = np.eye(2) + theta * np.exp(-1j * lag * freq)[:, None, None]
        return response @ SIGMA @ response.conj().swapaxes(1, 2) / (2 * np.pi)

    return density


@pytest.mark.parametrize("system", [ONE_WAY, CHAIN], ids=["pair", "chain"])
def test_a_var_is_recovered(system):
    coefs, sigma = system
    wold = factorise(known(system).density)
    assert_allclose(wold.sigma, sigma, atol=1e-10)
    assert_allclose(wold.ma[:21], ma_rep(coefs, 20), atol=1e-10)
    assert_allclose(wold.ar[: len(coefs) + 1], [np.eye(len(sigma)), *-coefs], atol=1e-10)
    assert_allclose(wold.ar[len(coefs) + 1 :], 0, atol=1e-10)


@pytest.mark.parametrize("lag", [1, 52, 64])
def test_a_moving_average_is_recovered_however_long_its_lag(lag):
    wold = factorise(moving_average(THETA, lag))
    assert_allclose(wold.sigma, SIGMA, atol=1e-10)
    assert_allclose(wold.ma[lag], THETA, atol=1e-10)
    assert_allclose(wold.ar[2 * lag], THETA @ THETA, atol=1e-10)


def test_a_moving_average_is_made_invertible():
    wold = factorise(moving_average(2 * np.eye(2)))
    assert_allclose(wold.ma[1], np.eye(2) / 2, atol=1e-10)
    assert_allclose(wold.sigma, 4 * SIGMA)


def test_the_grid_grows_with_persistence():
    wold = factorise(known((np.array([np.diag([0.98, 0.2])]), SIGMA)).density)
    assert_allclose(wold.ma[:, 0, 0].sum(), 50, rtol=1e-6)


def test_units_do_not_matter():
    units, density = np.array([1e-60, 1e40]), moving_average(THETA)
    wold = factorise(lambda freq: density(freq) * np.outer(units, units))
    assert_allclose(wold.ma[1], THETA * units[:, None] / units, rtol=1e-9)
    assert_allclose(wold.sigma, SIGMA * np.outer(units, units), rtol=1e-9)


def test_a_nearby_density_is_right_to_first_order():
    moved = THETA + 1e-4 * np.array([[1, -2], [3, 1]])
    wold = factorise(moving_average(THETA)).nearby(moving_average(moved))
    assert_allclose(wold.ma[1], moved, atol=1e-6)


def test_weights_that_never_die_out_are_refused(monkeypatch):
    monkeypatch.setattr("gacvmodels.vector.factorisation._SIZES", [64, 256])
    with pytest.raises(ValueError, match=r"not died out after 64 periods.*do not difference"):
        factorise(moving_average(-np.eye(2)))


def test_transfer_sums_across_its_blocks():
    freq = np.linspace(0, np.pi, 2**16)
    assert_allclose(transfer(0.5 ** np.arange(40), freq), 1 / (1 - 0.5 * np.exp(-1j * freq)))
