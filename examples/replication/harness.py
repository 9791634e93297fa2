"""What the experiments share: the papers' data, seeded simulation and the layout of tables."""

import io
import os
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter
from tqdm.auto import tqdm

import gacvmodels as gm

BURN_IN = 200
INNOVATIONS = {
    "iid": lambda nobs, rng: rng.standard_normal(nobs),
    "GARCH(.1,.8)": partial(gm.simulate_garch, alpha=0.1, beta=0.8),
    "GARCH(.2,.7)": partial(gm.simulate_garch, alpha=0.2, beta=0.7),
    "GARCH(.5,.2)": partial(gm.simulate_garch, alpha=0.5, beta=0.2),
    # The paper does not give the variance of the log volatility's shocks; here it is 1.
    "SV(.5)": partial(gm.simulate_stochastic_volatility, persistence=0.5),
}


class MissingDataError(Exception):
    """An experiment needs a file that the user has not supplied."""


def load(name):
    """Return the last column of a CSV file in the folder named by GACVMODELS_DATA."""
    path = Path(os.environ.get("GACVMODELS_DATA", ""), f"{name}.csv")
    if not path.exists():
        raise MissingDataError(f"{name}.csv is not in the folder named by GACVMODELS_DATA")
    series = pd.read_csv(path, index_col=0).iloc[:, -1]
    if series.index.dtype.kind == "i":
        return series
    return series.set_axis(pd.to_datetime(series.index))


def _quietly(trial, seed):
    # A few of thousands of draws rightly draw a warning; they count like the rest.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gm.GacvWarning)
        return trial(np.random.default_rng(seed))


@dataclass(frozen=True)
class Simulator:
    """Repeats a trial, with a result that does not depend on the number of workers."""

    most: int
    n_jobs: int
    progress: bool

    def __call__(self, trial, replications, cost=1):
        """Stack ``trial(rng)`` over the paper's replications, or ``most / cost`` if fewer."""
        seeds = np.random.SeedSequence(0).spawn(min(replications, max(self.most // cost, 2)))
        print(f"{len(seeds):,} replications of {replications:,}", flush=True)
        work = (delayed(_quietly)(trial, seed) for seed in seeds)
        draws = Parallel(self.n_jobs, return_as="generator")(work)
        return np.array(list(tqdm(draws, total=len(seeds), disable=not self.progress, leave=False)))


def arma(shocks, ar=(), ma=()):
    """Pass shocks through an ARMA filter, and drop the first `BURN_IN`."""
    return lfilter(np.r_[1, ma], np.r_[1, -np.array(ar)], shocks)[BURN_IN:]


def draw(rng, innovations, nobs=1000, **coefficients):
    """Return an ARMA series driven by one of `INNOVATIONS`."""
    return arma(INNOVATIONS[innovations](nobs + BURN_IN, rng=rng), **coefficients)


def published(text, labels=1):
    """Read figures from a paper, laid out in columns of which the first `labels` name the row."""
    return pd.read_csv(io.StringIO(text), sep=r"\s+", index_col=list(range(labels)), na_values="-")


def side_by_side(table, obtained):
    """Put the figures obtained beside those of a published table of the same shape."""
    obtained = pd.DataFrame(np.reshape(obtained, table.shape), table.index, table.columns)
    return pd.concat({"published": table, "obtained": obtained}, axis=1)


def pairs(rows):
    """Tabulate a mapping from a quantity to its published and its obtained value."""
    text = {
        name: [value if isinstance(value, str) else f"{value:.5g}" for value in values]
        for name, values in rows.items()
    }
    return pd.DataFrame.from_dict(text, orient="index", columns=["published", "obtained"])
