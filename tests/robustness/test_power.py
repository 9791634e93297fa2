"""Under Gaussian innovations a robust test has nearly the power of the default."""

from functools import partial

import numpy as np
import pytest
from scipy import special

import gacvmodels as gm
from tests.helpers import quiet
from tests.volatility import fractional, stream

MODERATE, STRONG = partial(stream, ar=[0.1]), partial(stream, ar=[0.15])
MEMORY = partial(fractional, d=0.12)


def weak(*design):
    """Yield an AR(1) of each sign in turn, since the bias of a pooled default favours one."""
    for pair in zip(stream(*design, ar=[0.07]), stream(*design, ar=[-0.07]), strict=True):
        yield from pair


def coefficient(model):
    return lambda y, **options: model(y).fit(**options).pvalues.iloc[0]


def first_lag(power):
    def pvalue(y, **options):
        g = gm.GACF(y, power=power, nlags=1, **options)
        return 2 * special.ndtr(-abs(g.gacf[1] / g.bse[1]))

    return pvalue


def pvalue_of(test, **settings):
    return lambda y, **options: test(y, **settings, **options).pvalue


def davis_jones(y, **options):
    return gm.VarianceProfile(y, powers=[0], **options).test_white_noise()


#: For each test, an alternative on the steep part of its power curve, where a loss shows most.
CASES = {
    "GLCM": (weak, coefficient(partial(gm.GLCM, order=1, lam=-1))),
    "Yule-Walker": (weak, coefficient(partial(gm.GeneralisedYuleWalker, order=1, power=0.5))),
    "pooled Yule-Walker": (weak, coefficient(partial(gm.GeneralisedYuleWalker, order=1, power=-1))),
    "GACF": (weak, first_lag(0.5)),
    "pooled GACF": (weak, first_lag(-1)),
    "portmanteau": (MODERATE, pvalue_of(gm.PortmanteauTest)),
    "Milhøj": (partial(stream, ma=[0.3]), pvalue_of(gm.MilhojTest)),
    "fit": (MODERATE, pvalue_of(gm.SpectralGOF, spectrum=gm.ARFIMASpectrum())),
    "Davis-Jones": (STRONG, pvalue_of(davis_jones)),
    "local d": (MEMORY, pvalue_of(gm.LongMemory, method="local")),
    "d by Whittle": (partial(fractional, d=0.05), pvalue_of(gm.LongMemory, method="whittle")),
    "d by the profile": (partial(fractional, d=0.09), pvalue_of(gm.LongMemory)),
}


@quiet
@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_power_is_within_five_points_of_the_defaults(rng, name):
    source, pvalue = CASES[name]
    series = source(rng, "Gaussian", 1000)
    draws = (next(series) for _ in range(600))
    pvalues = [[pvalue(y), pvalue(y, cov_type="robust")] for y in draws]
    usual, robust = np.mean(np.less(pvalues, 0.05), axis=0)
    print(f"{name}: {usual:.1%} by default, {robust:.1%} if robust")
    assert 0.3 < usual < 0.9
    assert robust > usual - 0.05
