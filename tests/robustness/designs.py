"""The simulations behind the manual's table of robust coverage and size.

A design is a generator. For one simulated series after another it yields an event for each of its
rows: that an interval covered the truth, or that a test rejected a true null.
"""

import zlib
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import signal
from statsmodels.tsa.ar_model import AutoReg

import gacvmodels as gm
from gacvmodels.diagnostics.residuals import Residuals
from tests.helpers import covered, handing_over, inside
from tests.volatility import KINDS, fractional, stream

#: The bands in which rates must lie at n = 1000.
INTERVAL, POOLED_INTERVAL = (0.925, 0.97), (0.90, 0.975)
TEST, POOLED_TEST = (0.03, 0.07), (0.015, 0.08)
#: A predictability of zero is on the boundary, where the interval is conservative.
BOUNDARY = (0.94, 0.99)
#: A level has a limit for each of KINDS. Persistent volatility makes its interval too narrow. After
#: a break, and for returns, it always covers, so a closed form in tests/profile checks its width.
LEVEL = ((0.925, 0.80, 0.80, 0.80, 0.99, 0.99), (0.97, 0.90, 0.90, 0.90, 1.0, 1.0))
#: The wider band that takes the place of each at n = 200.
SHORT = {
    INTERVAL: (0.90, 0.97),
    POOLED_INTERVAL: (0.88, 0.98),
    BOUNDARY: (0.96, 1.0),
    LEVEL: ((0.90, 0.60, 0.60, 0.60, 0.99, 0.99), (0.97, 0.88, 0.88, 0.88, 1.0, 1.0)),
    TEST: (0.015, 0.085),
    POOLED_TEST: (0.015, 0.10),
}
ROBUST = {"cov_type": "robust"}
AR = gm.ARFIMASpectrum(ar=[0.5])
A = np.array([0.4, -0.2])


def bootstrap(rng):
    return {**ROBUST, "draws": 100, "rng": rng}


def autoregression(y, order=1, **options):
    return gm.GLCM(y, order, lam=-1, **options).fit(**ROBUST)


def rejections(*tests):
    return [test.pvalue < 0.05 for test in tests]


def with_regressor(rng, errors):
    """Return a series and a regressor that is large when the errors are volatile."""
    x = np.r_[0, 0, np.diff(errors)[:-1]] * rng.choice([-1, 1], errors.size)
    return errors + x, x


def whittle(rng, kind, nobs):
    for errors in stream(rng, kind, nobs, ar=[0.5]):
        y, x = with_regressor(rng, errors)
        slope, phi, sigma2 = inside(autoregression(y, exog=x).conf_int(), [1, 0.5, 1])
        tapered = autoregression(errors, taper="dpss").conf_int().loc["a.L1"]
        memory = gm.GLCM(errors[1:] - 0.5 * errors[:-1], 0, d=None).fit(**ROBUST)
        yield phi, inside(tapered, 0.5), slope, inside(memory.conf_int().loc["d"], 0), sigma2


def exact_with_holes(rng, kind, nobs):
    for errors in stream(rng, kind, nobs, ar=[0.5]):
        y, x = with_regressor(rng, errors)
        y[rng.random(nobs) < 0.03] = np.nan
        limits = autoregression(y, exog=x, likelihood="exact").conf_int()
        slope, phi = inside(limits[:2], [1, 0.5])
        yield phi, slope


def model_tests(rng, kind, nobs):
    for y in stream(rng, kind, nobs, ar=[0.8]):
        small, large = autoregression(y), autoregression(y, 3)
        yield rejections(
            small.profile().test(-1),
            large.compare_lr_test(small),
            small.test_gof(),
            small.test_whiteness(),
        )


def wald(rng, kind, nobs):
    for y in stream(rng, kind, nobs, ar=[0.8]):
        yield rejections(autoregression(y, 3).wald_test(np.eye(4)[1:3], scalar=True))


def series_at(rng, power, nobs, kind="Gaussian"):
    """Yield series whose coefficients at this power are ``power * A``, with a sigma2 of one."""
    weights = gm.CepstralSpectrum(A, -power).impulse_responses(60).to_numpy()
    return stream(rng, kind, nobs, ma=weights[1:])


def yule_walker(power, rng, kind, nobs):
    for y in series_at(rng, power, nobs, kind):
        res = gm.GeneralisedYuleWalker(y, 2, power=power).fit(**bootstrap(rng))
        yield inside(res.conf_int()[:2], power * A)


def gacf(power, rng, kind, nobs):
    truth = AR.gacv(power, 2).to_numpy()
    for y in stream(rng, kind, nobs, ar=[0.5]):
        g = gm.GACF(y, power=power, nlags=2, **bootstrap(rng))
        _, first, second = covered(g.gacf, truth / truth[0], g.bse)
        yield first, second, covered(g.gacv[0], truth[0], g.gacv_bse[0])


def profile(rng, kind, nobs):
    series, white = stream(rng, kind, nobs, ar=[0.5]), stream(rng, kind, nobs)
    contrast = -np.log(AR.variance_profile([-1, 1]).prod()) / 2
    while True:
        one, other, noise = (
            gm.VarianceProfile(next(source), powers=[0], **bootstrap(rng))
            for source in (series, series, white)
        )
        test = one.test_ar_vs_ma()
        yield (
            covered(one.predictability, 0.25, one.predictability_bse),
            covered(noise.predictability, 0, noise.predictability_bse),
            covered(test.contrast, contrast, test.bse),
            covered(np.log(one.prediction_variance), 0, one.bse[0] / one.prediction_variance),
            *rejections(one.compare(other, normalise=True), noise.test_white_noise()),
        )


def memory(methods, rng, kind, nobs):
    for y in fractional(rng, kind, nobs, 0.3):
        fits = [gm.LongMemory(y, method=method, **bootstrap(rng)) for method in methods]
        yield [covered(fit.d, 0.3, fit.bse) for fit in fits]


def memory_near_zero(rng, kind, nobs):
    for weak, white in zip(fractional(rng, kind, nobs, 0.12), stream(rng, kind, nobs), strict=True):
        fit, null = (gm.LongMemory(y, **bootstrap(rng)) for y in (weak, white))
        yield covered(fit.d, 0.12, fit.bse), *rejections(null)


def diagnostics(rng, kind, nobs):
    """Test white noise, and then statsmodels' AR(1) fitted to that noise after colouring it."""
    tests = gm.PortmanteauTest, gm.MilhojTest, gm.SpectralGOF
    for e in stream(rng, kind, nobs):
        res = AutoReg(signal.lfilter([1], [1, -0.5], np.r_[0, e]), 1).fit()
        read_once = handing_over(Residuals.of(res))
        yield rejections(
            gm.PortmanteauTest(e, **ROBUST),
            gm.MilhojTest(e, **ROBUST),
            gm.SpectralGOF(e, gm.ARFIMASpectrum(), **ROBUST),
            *(test.from_results(read_once, **ROBUST) for test in tests),
        )


def pooled_diagnostics(rng, kind, nobs):
    for e in stream(rng, kind, nobs):
        yield rejections(
            gm.PortmanteauTest(e, power=-0.5, **ROBUST), gm.MilhojTest(e, pool=10, **ROBUST)
        )


def correlogram(rng, kind, nobs):
    for e in stream(rng, kind, nobs):
        moving, auto = signal.lfilter([1, 0.5], [1], e), signal.lfilter([1], [1, -0.5], e)
        yield rejections(
            gm.RobustACF(e, nlags=5).test(),
            gm.RobustACF(moving, nlags=5).test(order=1),
            gm.RobustPACF(auto, nlags=5).test(order=1),
        )


class Design(NamedTuple):
    """A generator of events, the replications that a slow test gives it, and each row's band.

    The manual's table has `published` replications at n = 1000, and half as many at n = 200.
    """

    events: Callable
    replications: int
    rows: dict[str, tuple[float, float]]
    published: int = 2000


DESIGNS = {
    "whittle": Design(
        whittle,
        300,
        {
            "GLCM: AR coefficient": INTERVAL,
            "GLCM with a taper: AR coefficient": INTERVAL,
            "GLCM: slope": INTERVAL,
            "GLCM: d": INTERVAL,
            "GLCM: σ²": LEVEL,
        },
    ),
    "exact": Design(
        exact_with_holes,
        150,
        {
            "Exact GLCM with holes: AR coefficient": INTERVAL,
            "Exact GLCM with holes: slope": INTERVAL,
        },
    ),
    "model tests": Design(
        model_tests,
        100,
        {
            "GLCM: the link": TEST,
            "GLCM: ``compare_lr_test``": TEST,
            "GLCM: ``test_gof``": TEST,
            "GLCM: ``test_whiteness``": TEST,
        },
        published=1000,
    ),
    # This size is too near its limit to judge on fewer replications.
    "Wald test": Design(wald, 400, {"GLCM: ``wald_test``": TEST}, published=6000),
    "Yule-Walker": Design(
        partial(yule_walker, 0.5),
        250,
        {"Yule-Walker at p = 1/2: lag 1": INTERVAL, "Yule-Walker at p = 1/2: lag 2": INTERVAL},
    ),
    "pooled Yule-Walker": Design(
        partial(yule_walker, -1),
        250,
        {
            "Yule-Walker at p = -1: lag 1": POOLED_INTERVAL,
            "Yule-Walker at p = -1: lag 2": POOLED_INTERVAL,
        },
    ),
    "GACF": Design(
        partial(gacf, 0.5),
        400,
        {
            "GACF at p = 1/2: lag 1": INTERVAL,
            "GACF at p = 1/2: lag 2": INTERVAL,
            "GACV at p = 1/2: lag 0": LEVEL,
        },
    ),
    "pooled GACF": Design(
        partial(gacf, -1),
        200,
        {
            "GACF at p = -1: lag 1": POOLED_INTERVAL,
            "GACF at p = -1: lag 2": POOLED_INTERVAL,
            "GACV at p = -1: lag 0": LEVEL,
        },
    ),
    "profile": Design(
        profile,
        150,
        {
            "Predictability": POOLED_INTERVAL,
            "Predictability of white noise": BOUNDARY,
            "AR-against-MA contrast": POOLED_INTERVAL,
            "Prediction variance": LEVEL,
            "Equal shapes of two profiles": POOLED_TEST,
            "Davis-Jones": POOLED_TEST,
        },
    ),
    "memory": Design(
        partial(memory, ["whittle", "local", "gph"]),
        400,
        {"d by Whittle": INTERVAL, "d by local Whittle": INTERVAL, "d by GPH": INTERVAL},
    ),
    "slower memory": Design(
        partial(memory, ["exact-local", "profile"]),
        100,
        {"d by exact local Whittle": INTERVAL, "d by the profile": POOLED_INTERVAL},
        published=1000,
    ),
    "memory near zero": Design(
        memory_near_zero,
        100,
        {"d of 0.12 by the profile": POOLED_INTERVAL, "d = 0 by the profile": POOLED_TEST},
    ),
    "diagnostics": Design(
        diagnostics,
        600,
        {
            "``PortmanteauTest``": TEST,
            "``MilhojTest``": TEST,
            "``SpectralGOF``": TEST,
            "``PortmanteauTest`` of an AutoReg": TEST,
            "``MilhojTest`` of an AutoReg": TEST,
            "``SpectralGOF`` of an AutoReg": TEST,
        },
    ),
    "pooled diagnostics": Design(
        pooled_diagnostics,
        1500,
        {"``PortmanteauTest`` at p = -1/2": POOLED_TEST, "``MilhojTest``: pool 10": POOLED_TEST},
    ),
    "correlogram": Design(
        correlogram,
        600,
        {
            "``RobustACF.test``: white noise": TEST,
            "``RobustACF.test``: MA(1)": TEST,
            "``RobustPACF.test``: AR(1)": TEST,
        },
    ),
}


def rates(name, kind, nobs, replications):
    """Return the rate of each row's event. A longer run continues a shorter one."""
    rng = np.random.default_rng([zlib.crc32(name.encode()), KINDS.index(kind), nobs])
    return np.mean(list(islice(DESIGNS[name].events(rng, kind, nobs), replications)), axis=0)
