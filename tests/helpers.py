"""Data, simulators and checks that the tests share. None of it uses the package."""

import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import signal, special
from statsmodels import datasets

REFERENCE = Path(__file__).parent / "reference"
Z95 = special.ndtri(0.975)

#: For tests on series that rightly draw a warning which is not their subject.
quiet = pytest.mark.filterwarnings("ignore::gacvmodels.GacvWarning")


def slow(*values):
    """Return cases of a parametrised simulation that only ``pytest -m slow`` runs."""
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


def paper_series(name):
    path = Path(os.environ.get("GACVMODELS_DATA", ""), f"{name}.csv")
    if not path.exists():
        pytest.skip(f"{name}.csv is not in the folder named by GACVMODELS_DATA")
    series = pd.read_csv(path, index_col=0).iloc[:, -1]
    return (
        series if series.index.dtype.kind == "i" else series.set_axis(pd.to_datetime(series.index))
    )


def sunspots():
    return datasets.sunspots.load_pandas().data.set_index("YEAR")["SUNACTIVITY"]


def nile():
    return datasets.nile.load_pandas().data["volume"]


def monthly(values, name="y"):
    return pd.Series(values, pd.date_range("1990-01-01", periods=len(values), freq="MS"), name=name)


def filtered(shocks, ar=(), ma=()):
    """Pass shocks through an ARMA filter, dropping the first 200."""
    return signal.lfilter(np.r_[1, ma], np.r_[1, -np.array(ar)], shocks)[..., 200:]


def arma(rng, nobs, ar=(), ma=(), shocks="normal"):
    draw = {
        "normal": rng.standard_normal,
        "laplace": lambda size: rng.laplace(scale=0.5**0.5, size=size),
        "exponential": lambda size: rng.exponential(size=size) - 1,
    }[shocks]
    return filtered(draw(nobs + 200), ar, ma)


def periodogram(y):
    """Return the Fourier frequencies inside (0, π) and I there, from the definition."""
    y = np.asarray(y, dtype=float)
    freq = 2 * np.pi * np.arange(1, (y.size - 1) // 2 + 1) / y.size
    sums = np.exp(-1j * np.outer(freq, np.arange(y.size))) @ (y - y.mean())
    return freq, np.abs(sums) ** 2 / (2 * np.pi * y.size)


def handing_over(residuals):
    """Return a stand-in for the results of a model of this package."""
    return SimpleNamespace(_residuals=lambda: residuals)


def inside(limits, truth):
    lower, upper = np.asarray(limits).T
    return (lower <= truth) & (truth <= upper)


def covered(estimate, truth, bse):
    return np.abs(np.asarray(estimate) - truth) < Z95 * np.asarray(bse)
