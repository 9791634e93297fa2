"""Seasonal adjustment against STL, and the output gap against statsmodels' filters.

``python examples/benchmarks/components.py`` measures the accuracy, and ``run.py`` the speed.
"""

import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from seasonal import airline, airline_series
from statsmodels.datasets import macrodata
from statsmodels.tsa.filters.cf_filter import cffilter
from statsmodels.tsa.filters.hp_filter import hpfilter
from statsmodels.tsa.seasonal import STL
from timing import compare

import gacvmodels as gm

NOBS, REPLICATIONS = 240, 200
#: The lengths of STL's seasonal smoother that are tried. The first is its default.
WINDOWS = (7, 13, 25, 51)
#: Real-time estimates start after 15 years, and stop 5 years before the final estimate is made.
FIRST_ORIGIN, SETTLING = 60, 20


def decomposition(nobs, period):
    return airline(airline_series(nobs, period), period).decompose


def stl(y, period):
    return lambda: STL(y, period, robust=True).fit()


def against_stl():
    monthly, daily = airline_series(360, 12), airline_series(3652, 365)
    compare(
        {
            "decompose, 30 years of months / robust STL": (
                decomposition(360, 12),
                stl(monthly, 12),
            ),
            "the same with the fit": (lambda: airline(monthly, 12).decompose(), stl(monthly, 12)),
            "decompose, 10 years of days, period 365 / robust STL": (
                decomposition(3652, 365),
                stl(daily, 365),
            ),
            "period 12, n = 3,600 / n = 360": (decomposition(3600, 12), decomposition(360, 12)),
            "period 12, n = 36,000 / n = 3,600": (
                decomposition(36_000, 12),
                decomposition(3600, 12),
            ),
            "period 365, 100 years / 10 years": (
                decomposition(36_520, 365),
                decomposition(3652, 365),
            ),
        }
    )


def airline_parts(rng, ma=-0.4, seasonal_ma=-0.6):
    """Return the adjusted series and the seasonal of an airline model, in its canonical split.

    The spectra are found by partial fractions, and share no code with the package.
    """
    omega = (np.arange(1200) + 0.5) * np.pi / 1200
    lag = np.exp(-1j * omega)
    total = np.abs((1 + ma * lag) * (1 + seasonal_ma * lag**12)) ** 2
    sums, differences = np.abs((1 - lag**12) / (1 - lag)) ** 2, np.abs(1 - lag) ** 4
    cosines = np.cos(np.outer(omega, np.arange(11)))
    basis = np.c_[cosines * differences[:, None], cosines[:, :3] * sums[:, None]]
    seasonal = cosines @ np.linalg.lstsq(basis, total, rcond=None)[0][:11]
    seasonal = seasonal - (seasonal / sums).min() * sums
    adjusted = (total - seasonal * differences) / sums

    def draw(spectrum):
        weights = rng.standard_normal(omega.size) + 1j * rng.standard_normal(omega.size)
        waves = np.fft.fft(weights * np.sqrt(spectrum.clip(0) / omega.size), 2 * omega.size)
        return (waves[:NOBS] * np.exp(-1j * omega[0] * np.arange(NOBS))).real

    return draw(adjusted).cumsum().cumsum(), lfilter([1], np.ones(12), draw(seasonal))


def smooth_parts(rng, growth=1.0, noise=None):
    """Return a smooth trend plus noise, and a season whose size grows steadily by `growth`."""
    time = np.arange(NOBS)
    trend = 0.05 * time + 3 * np.sin(2 * np.pi * time / 100)
    pattern = 3 * np.sin(2 * np.pi * time / 12) + 1.5 * np.cos(2 * np.pi * time / 4)
    noise = rng.standard_normal(NOBS) if noise is None else noise
    return trend + noise, (1 + growth * time / NOBS) * pattern


def contaminated_parts(rng):
    """Return the smooth design, with 2% of the months moved by eight standard deviations."""
    outliers = rng.choice([-8, 0, 8], NOBS, p=[0.01, 0.98, 0.01])
    return smooth_parts(rng, noise=rng.standard_normal(NOBS) + outliers)


def seasonal_estimates(y):
    results = airline(y, 12)
    return {
        "decompose": results.decompose().seasonal.to_numpy(),
        "with outliers": results.find_outliers().results.decompose().seasonal.to_numpy(),
        **{f"STL {size}": STL(y, 12, seasonal=size).fit().seasonal for size in WINDOWS},
        **{
            f"robust STL {size}": STL(y, 12, seasonal=size, robust=True).fit().seasonal
            for size in WINDOWS
        },
    }


def accuracy():
    """Print the root mean squared error of the adjusted series, which is that of the seasonal."""
    designs = {
        "airline": airline_parts,
        "growing season": smooth_parts,
        "fixed season": lambda rng: smooth_parts(rng, growth=0.0),
        "outliers": contaminated_parts,
    }
    for name, design in designs.items():
        rng, rows = np.random.default_rng(0), []
        for _ in range(REPLICATIONS):
            adjusted, seasonal = design(rng)
            estimates = pd.DataFrame(seasonal_estimates(adjusted + seasonal))
            squares = estimates.sub(seasonal, axis=0) ** 2
            rows.append(pd.concat({"all": squares.mean(), "last year": squares.tail(12).mean()}))
        squares = pd.DataFrame(rows)
        rmse = np.sqrt(squares.mean())
        table = pd.concat({"rmse": rmse, "std err": squares.sem() / (2 * rmse)}, axis=1)
        print(f"\n{name}\n{table.unstack(0).round(3)}", flush=True)


def cycle_estimates(gdp):
    results = gm.GLCM(gdp, 2, lam=-1, diff=1, trend="t", likelihood="exact").fit()
    return pd.DataFrame(
        {
            "cycle('hp')": results.cycle("hp").cycle.to_numpy(),
            "hpfilter": hpfilter(gdp, 1600)[0],
            "cycle('band')": results.cycle("band").cycle.to_numpy(),
            "cffilter": cffilter(gdp, 6, 32)[0],
        }
    )


def revisions():
    """Print how far each method's latest gap is from its own estimate on the whole sample."""
    gdp = 100 * np.log(macrodata.load_pandas().data["realgdp"].to_numpy())
    origins = range(FIRST_ORIGIN - 1, gdp.size - SETTLING)
    first = pd.DataFrame([cycle_estimates(gdp[: end + 1]).iloc[-1] for end in origins])
    final = cycle_estimates(gdp).loc[origins]
    table = {
        "rms revision": np.sqrt(((final - first) ** 2).mean()),
        "final std": final.std(),
        "correlation": final.corrwith(first),
        "same sign": (final * first > 0).mean(),
    }
    print(f"\n{len(origins)} origins\n{pd.DataFrame(table).round(3)}", flush=True)


if __name__ == "__main__":
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        revisions()
        accuracy()
