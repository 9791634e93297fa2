"""Time gacvmodels against its peers in one run, with one BLAS thread.

Install with ``pip install ".[bench]"`` and run ``python examples/benchmarks/run.py``.
"""

import argparse
import os
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import arma_order_select_ic
from threadpoolctl import threadpool_limits

import gacvmodels as gm


def seconds(work, budget=2.0):
    """Return the best of as many runs as fit in the budget."""
    times = []
    while sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def megabytes(work):
    """Return the peak of the memory that the work allocates."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def arma(nobs):
    return lfilter([1, 0.4], [1, -0.7], np.random.default_rng(0).standard_normal(nobs))


def southern_oscillation():
    """Return the SOI if GACVMODELS_DATA holds it, or else a series like it."""
    path = Path(os.environ.get("GACVMODELS_DATA", "")) / "soi_bom_monthly.csv"
    if path.exists():
        return pd.read_csv(path).iloc[:, 1].to_numpy()
    print("The SOI is not in GACVMODELS_DATA, so a simulated series stands in.")
    return gm.ARFIMASpectrum(ar=[0.86], ma=[-0.4], sigma2=57).simulate(1656, rng=0)


def mgcep_grid(y, lams):
    import pysptk

    scaled = (y - y.mean()) / np.sqrt(y.size)
    for lam in lams:
        for order in range(1, 11):
            pysptk.mgcep(scaled, order=order, alpha=0.0, gamma=lam, etype=1, eps=1e-12)


def against_peers():
    soi, short, medium, long = southern_oscillation(), arma(1000), arma(2048), arma(10**6)
    convex, wide = np.linspace(-1, 0, 101), np.linspace(-2.5, 1, 351)
    rows = {
        "glcm_select_order, 101 x 11 / mgcep": (
            lambda: gm.glcm_select_order(medium, 10, lams=convex),
            lambda: mgcep_grid(medium, convex),
            1 / 5,
        ),
        "SOI grid, 351 x 11 / arma_order_select_ic": (
            lambda: gm.glcm_select_order(soi, 10, lams=wide, taper=("dpss", 1)),
            lambda: arma_order_select_ic(soi, max_ar=4, max_ma=4),
            1 / 10,
        ),
        "GLCM(7, lam=-1), n = 1656 / ARIMA": (
            lambda: gm.GLCM(soi, 7, lam=-1).fit().bse,
            lambda: ARIMA(soi, order=(7, 0, 0)).fit(),
            1 / 100,
        ),
        "GLCM(10, lam=-0.5), n = 1e6 / rfft": (
            lambda: gm.GLCM(long, 10, lam=-0.5).fit().bse,
            lambda: np.fft.rfft(long),
            25,
        ),
        "GACF with bse, n = 1e6 / rfft": (
            lambda: gm.GACF(long, power=0.5, nlags=40).bse,
            lambda: np.fft.rfft(long),
            4,
        ),
        "RobustEACF, n = 1000 / arma_order_select_ic": (
            lambda: gm.RobustEACF(short).order,
            lambda: arma_order_select_ic(short, max_ar=4, max_ma=4),
            1 / 100,
        ),
    }
    print(f"{'work / peer':46}{'seconds':>9}{'peer':>9}{'ratio':>9}{'target':>8}{'MB':>6}")
    for name, (work, peer, target) in rows.items():
        own, other = seconds(work), seconds(peer)
        line = f"{name:46}{own:9.4f}{other:9.4f}{own / other:9.4f}{target:8.3g}"
        print(f"{line}{megabytes(work):6.0f}", flush=True)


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
    print(
        f"\nGrowth from n = 1e5 to 1e6, and between primes near them (target: 15)\n{'':26}", end=""
    )
    print("".join(f"{name:>10}" for name in ("seconds", "time", "memory") * 2))
    for name, estimator in ESTIMATORS.items():
        line = f"{name:26}"
        for sizes in ((10**5, 10**6), (100_003, 1_000_003)):
            works = [lambda y=y, estimator=estimator: estimator(y) for y in map(arma, sizes)]
            small, large = (seconds(work, 1.0) for work in works)
            low, high = map(megabytes, works)
            line += f"{large:10.3f}{large / small:10.1f}{high / low:10.1f}"
        print(line, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["peers", "scaling"])
    only = parser.parse_args().only
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if only != "scaling":
            against_peers()
        if only != "peers":
            scaling()
