"""The cross-spectrum, with its choice of bandwidth and its intervals, against SciPy's coherence."""

import numpy as np
from scipy import signal
from timing import arma, compare

import gacvmodels as gm


def against_scipy():
    rows = {}
    for nobs in (250, 1_000_000):
        x = arma(nobs)
        y = np.roll(x, 3) + np.random.default_rng(1).standard_normal(nobs)
        rows[f"CrossSpectrum's coherence, n = {nobs:,} / signal.coherence"] = (
            lambda x=x, y=y: gm.CrossSpectrum({"x": x, "y": y}).coherence("x", "y"),
            lambda x=x, y=y: signal.coherence(x, y, nperseg=min(256, x.size // 4)),
        )
    compare(rows)
