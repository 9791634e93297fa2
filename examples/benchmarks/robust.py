"""The robust methods that need no bootstrap, against the default and its residuals."""

from functools import partial

import numpy as np
from scipy.signal import lfilter
from timing import arma, seconds

import gacvmodels as gm
from gacvmodels.core.spectral.autoregression import Autoregression

LENGTHS = (1000, 10**5, 100_003, 10**6)
TRUTH = gm.ARFIMASpectrum(ar=[0.7], ma=[0.4])


def of_model(model, y):
    return lambda: model(y).fit(cov_type="robust").bse, lambda: model(y).fit().resid


def of_estimator(estimator, y):
    """Return the two jobs. Without a model, the residuals come from an autoregression."""
    return (
        lambda: estimator(y, cov_type="robust").bse,
        lambda: (estimator(y).bse, Autoregression(y).residuals(y)),
    )


def of_test(test, y):
    """Return the two jobs. A test has its residuals already, so the peer is the default."""
    return lambda: test(y, cov_type="robust"), lambda: test(y)


def noise(nobs):
    return np.random.default_rng(0).standard_normal(nobs)


def persistent(nobs):
    return lfilter([1], [1, -0.999], noise(nobs))


JOBS = {
    "GLCM": (of_model, partial(gm.GLCM, order=4, lam=-1), arma),
    "GLCM, order 13": (of_model, partial(gm.GLCM, order=13, lam=-1), arma),
    "GLCM, near a unit root": (of_model, partial(gm.GLCM, order=4, lam=-1), persistent),
    "GeneralisedYuleWalker": (
        of_model,
        partial(gm.GeneralisedYuleWalker, order=4, power=0.5),
        arma,
    ),
    "GACF": (of_estimator, partial(gm.GACF, power=0.5), arma),
    "GACF, near a unit root": (of_estimator, partial(gm.GACF, power=0.5), persistent),
    "LongMemory, local": (of_estimator, partial(gm.LongMemory, method="local"), arma),
    "PortmanteauTest": (of_test, gm.PortmanteauTest, noise),
    "MilhojTest": (of_test, gm.MilhojTest, noise),
    "SpectralGOF": (of_test, partial(gm.SpectralGOF, spectrum=TRUTH), arma),
}


def against_default():
    print(f"\n{'robust / default, at n =':26}", *(f"{nobs:9}" for nobs in LENGTHS))
    for name, (pair, method, series) in JOBS.items():
        pairs = (pair(method, series(nobs)) for nobs in LENGTHS)
        ratios = [seconds(robust, 1.0) / seconds(usual, 1.0) for robust, usual in pairs]
        print(f"{name:26}", *(f"{ratio:9.1f}" for ratio in ratios), flush=True)
