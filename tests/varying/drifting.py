"""Series whose first coefficient drifts, made without the package."""

import numpy as np

from tests.volatility import innovations

KINDS = ("Gaussian", "GARCH(.15, .8)", "break")
#: The link of each model, and the mean and the amplitude of its free coordinate.
MODELS = {"AR(1)": (-1, 0.5, 0.4), "MA(1)": (1, -0.5, 0.4)}


def drifting(rng, model, kind, nobs, *, strength=1.0):
    """Return a series with mean 2, and its coefficient at each date."""
    lam, mean, amplitude = MODELS[model]
    wave = strength * np.cos(np.pi * (np.arange(nobs) + 0.5) / nobs)
    a = np.tanh(mean + amplitude * wave)
    shocks = innovations(rng, kind, nobs)
    before = rng.standard_normal() * shocks[:20].std()
    if lam == 1:
        return 2 + shocks + a * np.r_[before, shocks[:-1]], a
    y, last = np.empty(nobs), before / np.sqrt(1 - a[0] ** 2)
    for t in range(nobs):
        y[t] = last = a[t] * last + shocks[t]
    return 2 + y, a


def persistence(model, a):
    return 1 / (1 - a) if model == "AR(1)" else 1 + a
