"""On weak dynamics the EACF finds the order as often as BIC from the exact likelihood does."""

import numpy as np
import pytest
from scipy import optimize, signal
from statsmodels.tsa.arima.model import ARIMA

import gacvmodels as gm
from tests.helpers import arma, filtered

ORDERS = [(p, q) for p in range(3) for q in range(3) if p + q <= 3]


def deviance(y, ar, ma):
    """Return -2 times the exact log-likelihood of a zero-mean ARMA, at the best variance."""
    size = max(len(ar), len(ma))
    if size == 0:
        return y.size * (np.log(2 * np.pi * np.mean(y**2)) + 1)
    phi, theta = np.zeros((2, size + 1))
    phi[: len(ar) + 1], theta[: len(ma) + 1] = [1, *-ar], [1, *ma]
    # The errors are linear in the filter's first state, which is integrated out.
    inputs, states = np.zeros((size + 1, y.size)), np.eye(size + 1, size, -1)
    inputs[0] = y
    outputs = signal.lfilter(phi, theta, inputs, zi=states)[0]
    transition = np.eye(size, k=1)
    transition[:, 0] = -phi[1:]
    impact = (theta - phi)[1:]
    # The state's covariance solves C = T C T' + impact impact', written out for the entries of C.
    squared = np.multiply.outer(transition, transition).swapaxes(1, 2).reshape(size**2, -1)
    covariance = np.linalg.solve(np.eye(size**2) - squared, np.outer(impact, impact).ravel())
    covariance = covariance.reshape(size, size)
    gram = outputs @ outputs.T
    inflation = np.eye(size) + covariance @ gram[1:, 1:]
    squares = gram[0, 0] - gram[0, 1:] @ np.linalg.solve(inflation, covariance @ gram[0, 1:])
    return y.size * (np.log(2 * np.pi * squares / y.size) + 1) + np.log(np.linalg.det(inflation))


def stationary(free):
    """Return the coefficients of the AR(0), AR(1) or AR(2) with these partial correlations."""
    partial = np.tanh(free)
    return partial if partial.size < 2 else np.array([partial[0] * (1 - partial[1]), partial[1]])


def least_deviance(y, p, q):
    def objective(free):
        return deviance(y, stationary(free[:p]), -stationary(free[p:])) / y.size

    if p + q == 0:
        return y.size * objective(np.zeros(0))
    bounds = [(-3, 3)] * (p + q)
    return y.size * optimize.minimize(objective, np.zeros(p + q), bounds=bounds, tol=1e-7).fun


def order_by_exact_bic(y):
    y = y - y.mean()
    return min(ORDERS, key=lambda order: least_deviance(y, *order) + sum(order) * np.log(y.size))


def test_the_exact_likelihood_is_that_of_statsmodels(rng):
    y = arma(rng, 200, ar=[0.6], ma=[-0.3])
    peer = ARIMA(y, order=(2, 0, 1), trend="n", concentrate_scale=True).loglike([0.5, -0.2, 0.7])
    assert deviance(y, np.array([0.5, -0.2]), np.array([0.7])) == pytest.approx(-2 * peer)
    for p, q in [(1, 1), (0, 2), (2, 0)]:
        peer = ARIMA(y, order=(p, 0, q), trend="n").fit().llf
        assert least_deviance(y, p, q) == pytest.approx(-2 * peer, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("garch", [(0, 0), (0.1, 0.8)], ids=["iid", "garch"])
@pytest.mark.parametrize(("ar", "ma"), [([0.2], []), ([0.6], [-0.3])], ids=["ar", "arma"])
def test_the_order_is_found_as_often_as_by_exact_bic(rng, ar, ma, garch):
    found = []
    for _ in range(300):
        y = filtered(gm.simulate_garch(1200, alpha=garch[0], beta=garch[1], rng=rng), ar, ma)
        found.append([gm.RobustEACF(y).order, order_by_exact_bic(y)])
    right = np.all(np.array(found) == (len(ar), len(ma)), axis=2).astype(float)
    gain = right[:, 0] - right[:, 1]
    error = gain.std() / np.sqrt(gain.size)
    print(f"EACF, exact BIC: {np.round(100 * right.mean(axis=0), 1)}%, gap's error {error:.1%}")
    assert gain.mean() > -3 * error
