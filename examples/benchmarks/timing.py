"""Measuring time and memory, and the series that the benchmarks share."""

import os
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def seconds(work, budget=2.0):
    """Return the least processor time of as many runs as fit in the budget."""
    times = []
    while sum(times) < budget:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def megabytes(work):
    """Return the peak of the memory that the work allocates."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def compare(rows):
    """Print the time of each job beside its peer's. `rows` maps a title to the two of them."""
    print(f"\n{'work / peer':58}{'seconds':>9}{'peer':>9}{'ratio':>9}{'MB':>6}")
    for name, (work, peer) in rows.items():
        own, other = seconds(work), seconds(peer)
        line = f"{name:58}{own:9.4f}{other:9.4f}{own / other:9.4f}"
        print(f"{line}{megabytes(work):6.0f}", flush=True)


def arma(nobs):
    return lfilter([1, 0.4], [1, -0.7], np.random.default_rng(0).standard_normal(nobs))


def published(name, stand_in):
    """Return a series from the folder GACVMODELS_DATA, or else `stand_in`, which is like it."""
    path = Path(os.environ.get("GACVMODELS_DATA", "")) / f"{name}.csv"
    if path.exists():
        return pd.read_csv(path).iloc[:, 1].to_numpy()
    print(f"{name}.csv is not in GACVMODELS_DATA, so another series stands in.")
    return stand_in
