"""Processes whose vector GLCM is known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, signal

from gacvmodels.vector.factorisation import factorise

LAGS = 300
FREQ = 2 * np.pi * np.arange(1024) / 1024


def matrix_function(matrices, function):
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.conj().swapaxes(-1, -2)


def garch(rng, shape):
    """Return independent GARCH(1, 1) columns, with alpha 0.1 and beta 0.85."""
    shocks, variance = rng.standard_normal(shape), np.ones(shape[1])
    for row in shocks:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.1 * row**2 + 0.85 * variance
    return shocks


@dataclass
class Process:
    """``y_t = Σ responses[j] z_{t-j}``, where ``responses[0]`` is lower triangular."""

    responses: np.ndarray
    order: int
    lam: float

    def simulate(self, rng, nobs, *, clustered=False):
        shape = (nobs + LAGS - 1, self.responses.shape[1])
        shocks = garch(rng, shape) if clustered else rng.standard_normal(shape)
        return signal.fftconvolve(shocks[:, None], self.responses, "valid", axes=0).sum(axis=2)

    @cached_property
    def var_form(self):
        """The autoregressive weights from lag 1 to the order."""
        transfer = np.fft.fft(self.responses @ np.linalg.inv(self.responses[0]), FREQ.size, axis=0)
        return -np.fft.ifft(np.linalg.inv(transfer), axis=0).real[1 : self.order + 1]

    @cached_property
    def params(self):
        """The cepstral coefficients of the whitened process, from their definition."""
        transfer = np.fft.fft(self.responses, FREQ.size, axis=0)
        spectrum = transfer @ transfer.conj().swapaxes(1, 2)
        covariance = spectrum.mean(axis=0).real
        scales = np.sqrt(np.diag(covariance))
        white = np.linalg.inv(scales[:, None] * linalg.sqrtm(covariance / np.outer(scales, scales)))
        link = (lambda x: (x**self.lam - 1) / self.lam) if self.lam else np.log
        lags = np.fft.ifft(matrix_function(white @ spectrum @ white.T, link), axis=0).real
        np.testing.assert_allclose(lags[self.order + 1 : 20], 0, atol=1e-5)
        return lags[1 : self.order + 1].ravel()


def var(coefs, sigma):
    responses = [np.linalg.cholesky(sigma)]
    while len(responses) < LAGS:
        responses.append(sum(a @ b for a, b in zip(np.array(coefs), responses[::-1], strict=False)))
    return Process(np.array(responses), len(coefs), -1)


def vma(coef, sigma):
    responses = np.zeros((LAGS, *np.shape(sigma)))
    responses[0] = np.linalg.cholesky(sigma)
    responses[1] = coef @ responses[0]
    return Process(responses, 1, 1)


def cepstral(first, lam, correlations):
    """Return the process of order 1 whose whitened form has this C_1."""
    first, identity = np.array(first), np.eye(len(first))
    inverse_link = (lambda x: (1 + lam * x) ** (1 / lam)) if lam else np.exp

    def whitened(freq, constant):
        half = np.exp(-1j * freq)[:, None, None] * first
        return matrix_function(constant + half + half.conj().swapaxes(1, 2), inverse_link)

    constant = -identity
    for _ in range(400):  # until the whitened series have unit covariance
        constant -= 0.2 * (whitened(FREQ[::8], constant).mean(axis=0).real - identity)
    colour = linalg.sqrtm(correlations)
    wold = factorise(lambda freq: colour @ whitened(freq, constant) @ colour / (2 * np.pi))
    responses = np.zeros((LAGS, *first.shape))
    responses[: len(wold.ma)] = wold.ma @ np.linalg.cholesky(wold.sigma)
    return Process(responses, 1, lam)


PAIR = np.array([[1, 0.6], [0.6, 1]])
PROCESSES = {
    "VAR(2)": lambda: var(
        [
            [[0.5, 0.1, 0], [0.3, 0.4, 0.1], [0, 0.2, 0.3]],
            [[0.1, 0, 0], [-0.2, 0.1, 0], [0.1, 0, -0.2]],
        ],
        [[1, 0.5, 0.2], [0.5, 1, 0.3], [0.2, 0.3, 1]],
    ),
    "VAR(1)": lambda: var([[[0.7, 0.1], [0.4, -0.3]]], PAIR),
    "VMA": lambda: vma(np.array([[0.5, 0.2], [-0.3, 0.4]]), PAIR),
    "exponential": lambda: cepstral([[0.7, 0.1], [0.6, -0.3]], 0, PAIR),
    "persistent": lambda: var([[[0.95, 0], [0.1, 0.8]]], PAIR),
    # The second series is the first, four periods later, with a little noise.
    "long lead": lambda: var(
        [np.diag([0.5, 0]), np.zeros((2, 2)), np.zeros((2, 2)), [[0, 0], [1, 0]]],
        np.diag([1, 0.04]),
    ),
}
