"""Luati, Proietti and Reale (2012), The variance profile."""

import warnings

import numpy as np
import pandas as pd
from harness import load, pairs, published, side_by_side

import gacvmodels as gm

# "size" is the pool m of the profile estimator, or n over the bandwidth of the other two.
MEMORY_ESTIMATES = """
n    method  size a    b       bias      sd     mse
500  profile 1   -0.4  0.6 -0.06539 0.06743 0.00882
500  profile 3   -0.4  0.2 -0.02691 0.05539 0.00379
500  profile 5   -0.4  0.3 -0.03975 0.04287 0.00342
500  profile 10  -0.6  0.2 -0.02826 0.04330 0.00267
500  profile 15  -0.8  0.2 -0.02256 0.04306 0.00236
500  profile 20  -1.0  0.3 -0.01947 0.04303 0.00223
500  profile 25  -1.8  0.5 -0.01548 0.04237 0.00203
500  profile 30  -1.9  0.5 -0.01674 0.04142 0.00200
500  profile 40  -2.8  0.6 -0.01482 0.04039 0.00185
500  profile 50  -3.4  0.7 -0.01135 0.03775 0.00155
500  gph     16   0    0    0.00711 0.13732 0.01891
500  gph     8    0    0    0.00600 0.09117 0.00835
500  gph     4    0    0    0.00572 0.06237 0.00392
500  gph     1    0    0    0.00329 0.04725 0.00224
500  whittle 1    0    0    0.00159 0.03749 0.00141
1000 profile 1   -0.4  0.6 -0.04138 0.04206 0.00348
1000 profile 3   -0.4  0.4 -0.02957 0.03132 0.00186
1000 profile 5   -0.4  0.2 -0.02116 0.03227 0.00149
1000 profile 10  -0.5  0.2 -0.01685 0.02951 0.00115
1000 profile 15  -0.6  0.2 -0.01427 0.02918 0.00105
1000 profile 20  -0.7  0.2 -0.00844 0.02979 0.00096
1000 profile 25  -1.1  0.4 -0.00825 0.02910 0.00092
1000 profile 30  -1.6  0.5 -0.00855 0.02838 0.00088
1000 profile 40  -2.3  0.6 -0.00805 0.02761 0.00083
1000 profile 50  -2.0  0.6 -0.00244 0.02779 0.00078
1000 gph     16   0    0    0.00533 0.09472 0.00900
1000 gph     8    0    0    0.00381 0.06707 0.00451
1000 gph     4    0    0    0.00278 0.04574 0.00210
1000 gph     1    0    0    0.00202 0.03391 0.00115
1000 whittle 1    0    0    0.00107 0.02694 0.00073
"""


def table1(simulate):
    """Table 1: estimates of d = 0.4 from fractional noise.

    "size" is the pool m of the profile estimator, and n over the bandwidth for the other methods.
    Profiles are matched over the paper's range of powers, at the middles of ten equal steps.
    The paper calls Whittle's estimator GLR.
    """
    table, noise = published(MEMORY_ESTIMATES, 5), gm.ARFIMASpectrum(d=0.4)

    def estimate(y, method, size, lowest, highest):
        if method == "profile":
            return gm.LongMemory(y, pool=size, powers=np.linspace(lowest, highest, 21)[1::2]).d
        return gm.LongMemory(y, method=method, bandwidth=min(y.size // size, (y.size - 1) // 2)).d

    def trial(rng):
        y = {n: noise.simulate(n, rng=rng) for n in (500, 1000)}
        return [estimate(y[n], *settings) - 0.4 for n, *settings in table.index]

    errors = simulate(trial, 5000)
    both = side_by_side(table, np.c_[errors.mean(0), errors.std(0, ddof=1), np.mean(errors**2, 0)])
    yield both.droplevel(["a", "b"]).round(5)


def campito(simulate):
    """Section 6.1: the Mount Campito tree rings, m = 20."""
    y = load("campito_tree_rings")
    profile = gm.VarianceProfile(y, pool=20)
    chosen = gm.VarianceProfile(y, powers=np.linspace(-0.5, 0.5, 11), pool="jackknife")
    yield pairs(
        {
            "d, powers -2 to 0.6": (
                0.453,
                gm.LongMemory(y, pool=20, powers=np.linspace(-2, 0.6, 100)).d,
            ),
            "d, default powers": ("-", gm.LongMemory(y, pool=20).d),
            "d, maximum likelihood": (0.449, gm.LongMemory(y, method="whittle").d),
            "pool chosen by the jackknife": (20, chosen.pool),
            "interpolation error variance": ("-", profile.interpolation_variance),
            "prediction error variance": ("-", profile.prediction_variance),
            "variance": ("-", profile.variance),
        }
    )


def absolute_returns(simulate):
    """Section 6.2: the power of absolute daily returns that has the longest memory.

    The paper uses m = 17. Its sample starts in 1989, but its n = 10110 suggests 1971.
    """
    estimators = {"m = 17": {"pool": 17}, "default m": {}, "Whittle": {"method": "whittle"}}
    rows = {}
    for name, file in {"S&P 500": "sp500_daily", "Nasdaq": "nasdaq_composite_daily"}.items():
        for start in ("1971", "1989"):
            returns = np.log(load(file)[start:"2011-03-07"]).diff()
            with warnings.catch_warnings():
                # Absolute returns are not fractional noise, but that is the paper's model.
                warnings.simplefilter("ignore", gm.SpecificationWarning)
                rows[f"{name} from {start}"] = {"published": "about 1.25"} | {
                    label: gm.memory_by_transform(returns, shift=0.001, **settings).best
                    for label, settings in estimators.items()
                }
    yield pd.DataFrame.from_dict(rows, orient="index")


def industrial_production(simulate):
    """Section 6.3: monthly growth of US industrial production, in percent, m = 7.

    The paper gives plots, not figures. It finds that every measure fell after 1983.
    """
    growth = 100 * np.log(load("us_indpro_sa")).diff()
    periods = {"1949 to 1983": growth["1949":"1983"], "1984 to 2008": growth["1984":"2008-06"]}
    profiles = {name: gm.VarianceProfile(y, pool=7) for name, y in periods.items()}
    table = pd.concat(
        {name: each.measures().iloc[:, :2] for name, each in profiles.items()}, axis=1
    )
    yield table.round(3)
    before, after = profiles.values()
    yield pairs({"p-value of equal profiles": ("significant", before.compare(after).pvalue)})


EXPERIMENTS = [table1, campito, absolute_returns, industrial_production]
