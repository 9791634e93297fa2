"""Time gacvmodels against its peers in one run, with one BLAS thread.

Install with ``pip install ".[bench]"`` and run ``python examples/benchmarks/run.py``.
"""

import argparse
import warnings

import adjustment
import components
import cross
import numpy as np
import outliers
import robust
import seasonal
import stability
import varying
import vector
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import arma_order_select_ic
from threadpoolctl import threadpool_limits
from timing import arma, compare, megabytes, published, seconds

import gacvmodels as gm


def mgcep_grid(y, lams):
    import pysptk

    scaled = (y - y.mean()) / np.sqrt(y.size)
    for lam in lams:
        for order in range(1, 11):
            pysptk.mgcep(scaled, order=order, alpha=0.0, gamma=lam, etype=1, eps=1e-12)


def against_peers():
    like_soi = gm.ARFIMASpectrum(ar=[0.86], ma=[-0.4], sigma2=57).simulate(1656, rng=0)
    soi = published("soi_bom_monthly", like_soi)
    short, medium, long = arma(1000), arma(2048), arma(10**6)
    convex, wide = np.linspace(-1, 0, 101), np.linspace(-2.5, 1, 351)
    rows = {
        "glcm_select_order, 101 x 11 / mgcep": (
            lambda: gm.glcm_select_order(medium, 10, lams=convex),
            lambda: mgcep_grid(medium, convex),
        ),
        "SOI grid, 351 x 11 / arma_order_select_ic": (
            lambda: gm.glcm_select_order(soi, 10, lams=wide, taper=("dpss", 1)),
            lambda: arma_order_select_ic(soi, max_ar=4, max_ma=4),
        ),
        "GLCM(7, lam=-1), n = 1656 / ARIMA": (
            lambda: gm.GLCM(soi, 7, lam=-1).fit().bse,
            lambda: ARIMA(soi, order=(7, 0, 0)).fit(),
        ),
        "GLCM(10, lam=-0.5), n = 1e6 / rfft": (
            lambda: gm.GLCM(long, 10, lam=-0.5).fit().bse,
            lambda: np.fft.rfft(long),
        ),
        "GACF with bse, n = 1e6 / rfft": (
            lambda: gm.GACF(long, power=0.5, nlags=40).bse,
            lambda: np.fft.rfft(long),
        ),
        "RobustEACF, n = 1000 / arma_order_select_ic": (
            lambda: gm.RobustEACF(short).order,
            lambda: arma_order_select_ic(short, max_ar=4, max_ma=4),
        ),
    }
    compare(rows)


ESTIMATORS = {
    "np.fft.rfft, for scale": np.fft.rfft,
    "GLCM, fixed link": lambda y: gm.GLCM(y, 4, lam=-0.5).fit(),
    "GLCM, estimated link": lambda y: gm.GLCM(y, 2).fit(),
    "GLCM, dpss taper": lambda y: gm.GLCM(y, 2, lam=-1, taper="dpss").fit(),
    "GLCM, trend": lambda y: gm.GLCM(y, 2, lam=-1, exog=np.arange(y.size)).fit(),
    "GLCM, resid": lambda y: gm.GLCM(y, 4, lam=0.5).fit().resid,
    "GLCM, test_gof": lambda y: gm.GLCM(y, 2, lam=-1).fit().test_gof(),
    "GeneralisedYuleWalker": lambda y: gm.GeneralisedYuleWalker(y, 3).fit(),
    "GACF": lambda y: gm.GACF(y, power=-1).gacv_bse,
    "VarianceProfile": lambda y: gm.VarianceProfile(y).summary(),
    "LongMemory": gm.LongMemory,
    "PortmanteauTest": gm.PortmanteauTest,
    "MilhojTest": gm.MilhojTest,
    "SpectralGOF": lambda y: gm.SpectralGOF(y, gm.ARFIMASpectrum(ar=[0.7], ma=[0.4])),
    "SpectralGOF, long memory": lambda y: gm.SpectralGOF(y, gm.ARFIMASpectrum(d=0.3)),
    "RobustACF": lambda y: gm.RobustACF(y, nlags=20),
    "RobustPACF": lambda y: gm.RobustPACF(y, nlags=20),
    "RobustEACF": gm.RobustEACF,
    "UnitRootTest": gm.UnitRootTest,
}


def scaling():
    print(f"\nGrowth from n = 1e5 to 1e6, and between primes near them\n{'':26}", end="")
    print("".join(f"{name:>10}" for name in ("seconds", "time", "memory") * 2))
    for name, estimator in ESTIMATORS.items():
        line = f"{name:26}"
        for sizes in ((10**5, 10**6), (100_003, 1_000_003)):
            works = [lambda y=y, estimator=estimator: estimator(y) for y in map(arma, sizes)]
            small, large = (seconds(work, 1.0) for work in works)
            low, high = map(megabytes, works)
            line += f"{large:10.3f}{large / small:10.1f}{high / low:10.1f}"
        print(line, flush=True)


PARTS = {
    "peers": against_peers,
    "sarimax": seasonal.against_sarimax,
    "long": seasonal.against_itself,
    "outliers": outliers.against_fit,
    "components": components.against_stl,
    "adjustment": adjustment.against_sarimax,
    "stability": stability.against_fit,
    "varying": varying.against_markov,
    "cross": cross.against_scipy,
    "vector": vector.against_var,
    "robust": robust.against_default,
    "scaling": scaling,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS)
    only = parser.parse_args().only
    # Until it has freed a large array, glibc maps fresh pages for each one. That would double the
    # time of a long transform in whichever job came first.
    np.ones(4_000_000)
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name in [only] if only else PARTS:
            PARTS[name]()
