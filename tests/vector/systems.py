"""Known systems of several series, their simulation, and their measures in closed form."""

import numpy as np
from scipy import linalg
from statsmodels.tsa.api import VAR

from gacvmodels.core.input.series import Sample
from gacvmodels.vector.parametric import VARSpectrum


def correlated(count, correlation):
    return np.full((count, count), correlation) + (1 - correlation) * np.eye(count)


#: Each is the matrices of a VAR's lags, and the covariance of its shocks.
PERSISTENT = np.array([np.diag([0.9, 0.9])]), np.eye(2)
#: The first series drives the second, and there is no feedback.
ONE_WAY = np.array([[[0.5, 0.0], [0.4, 0.3]], [[-0.3, 0.0], [0.2, 0.1]]]), correlated(2, 0.4)
#: The first drives the second, and reaches the third only through it.
CHAIN = np.array([[[0.5, 0.0, 0.1], [0.4, 0.3, 0.0], [0.0, 0.5, 0.4]]]), correlated(3, 0.3)


def driven_by(weights):
    """Return a pair in which the first series enters the second with these weights."""
    coefs = np.zeros((len(weights), 2, 2))
    coefs[0], coefs[:, 1, 0] = np.diag([0.5, 0.4]), weights
    return coefs, correlated(2, 0.3)


def notch(period):
    """Return a pair with strong causality at every period but one."""
    return driven_by(0.5 * np.array([1, -2 * np.cos(2 * np.pi / period), 1]))


def simulate(rng, system, nobs, garch=False):
    """Return a sample. With `garch`, all the shocks share one GARCH(1, 1) volatility."""
    coefs, sigma = system
    order, count, _ = coefs.shape
    shocks = rng.standard_normal((nobs + 100, count))
    if garch:
        variance = 1.0
        for row, square in enumerate(np.mean(shocks**2, axis=1).tolist()):
            shocks[row] *= variance**0.5
            variance *= 0.8 + 0.15 * square
            variance += 0.05
    values, stacked = shocks @ np.linalg.cholesky(sigma).T, np.hstack(coefs[::-1])
    for row in range(order, len(values)):
        values[row] += stacked @ values[row - order : row].ravel()
    return values[100:]


def fitted(rng, system, nobs, order, garch=False):
    return VAR(simulate(rng, system, nobs, garch)).fit(order)


def known(system):
    """Return the record of a VAR whose estimates are the truth."""
    coefs, sigma = system
    order, count, _ = coefs.shape
    params = np.r_[coefs.ravel(), sigma[np.tril_indices(count)]]
    sample = Sample("y", 400, ("0", "399"), "observations", 0)
    names, root = tuple("abcdef"[:count]), 0.05 * np.eye(params.size)
    return VARSpectrum(names, sample, "VAR", order, params, root, np.ones(count))


def prediction_variance(system, kept, lags=60):
    """Return the variances of the one-step errors of some series, from their own past alone."""
    coefs, sigma = system
    order, count, _ = coefs.shape
    companion = np.eye(order * count, k=-count)
    companion[:count] = np.hstack(coefs)
    state = linalg.solve_discrete_lyapunov(companion, np.pad(sigma, (0, (order - 1) * count)))
    acov = [(np.linalg.matrix_power(companion, h) @ state)[np.ix_(kept, kept)] for h in range(lags)]
    blocks = [[acov[b - a] if b >= a else acov[a - b].T for b in range(lags)] for a in range(lags)]
    precision = np.linalg.inv(np.block(blocks))[: len(kept), : len(kept)]
    return np.diag(np.linalg.inv(precision))
