"""Proietti and Luati (2015), The generalised autocovariance function."""

from fractions import Fraction

import numpy as np
import pandas as pd
from harness import BURN_IN, arma, load, pairs, published, side_by_side

import gacvmodels as gm

FACTORS = """
p      1     2     3     4     5     7     9    11    15    20    30
-2     -     -     -     - 25.00 10.50  7.80  6.68  5.68  5.15  4.70
-1     -     -  3.00  2.00  1.67  1.40  1.29  1.22  1.15  1.11  1.07
-0.5   -  0.55  0.40  0.35  0.32  0.30  0.29  0.28  0.27  0.26  0.26
0.5 0.27  0.26  0.26  0.26  0.26  0.25  0.25  0.25  0.25  0.25  0.25
1   1.00  1.00  1.00  1.00  1.00  1.00  1.00  1.00  1.00  1.00  1.00
2   5.00  4.67  4.50  4.40  4.33  4.25  4.20  4.17  4.12  4.10  4.06
"""

PORTMANTEAU_SIZES = """
n   p   K    10%   5%   1%
128 1/3 8  14.58 7.95 1.84
128 1/3 13 15.25 8.30 1.99
128 1/3 21 17.17 9.40 2.25
128 1/2 8  11.50 6.05 1.24
128 1/2 13 11.82 6.12 1.34
128 1/2 21 12.42 6.41 1.49
128 2/3 8  10.41 5.26 1.12
128 2/3 13 10.56 5.43 1.18
128 2/3 21 10.88 5.84 1.41
128 3/4 8  10.09 5.09 1.08
128 3/4 13 10.31 5.32 1.21
128 3/4 21 10.56 5.69 1.46
128 1   8   9.35 4.73 1.14
128 1   13  9.82 5.31 1.43
128 1   21 10.39 5.92 1.86
512 1/3 11 11.16 5.66 1.32
512 1/3 20 11.59 5.97 1.27
512 1/3 37 12.31 6.45 1.40
512 1/2 11 10.38 5.19 1.14
512 1/2 20 10.54 5.41 1.08
512 1/2 37 10.96 5.60 1.12
512 2/3 11 10.04 5.05 1.09
512 2/3 20 10.29 5.16 1.06
512 2/3 37 10.50 5.37 1.17
512 3/4 11  9.90 4.97 1.08
512 3/4 20 10.25 5.11 1.08
512 3/4 37 10.47 5.48 1.22
512 1   11  9.66 4.94 1.12
512 1   20 10.17 5.22 1.26
512 1   37 10.80 5.82 1.50
"""

MILHOJ_SIZES = """
n   p   m  10%   5%   1%
128 1/3 1 9.65 5.27 1.46
128 1/3 3 8.63 4.97 1.57
128 1/3 5 7.84 4.70 1.62
128 1/2 1 9.40 5.29 1.48
128 1/2 3 8.45 4.84 1.58
128 1/2 5 7.69 4.63 1.60
128 2/3 1 8.99 5.23 1.61
128 2/3 3 8.06 4.63 1.62
128 2/3 5 7.37 4.44 1.58
128 3/4 1 8.70 5.10 1.63
128 3/4 3 7.90 4.57 1.59
128 3/4 5 7.15 4.32 1.52
128 1   1 7.65 4.61 1.73
128 1   3 7.02 4.17 1.55
128 1   5 6.42 3.85 1.46
512 1/3 1 9.95 5.16 1.20
512 1/3 3 9.46 5.21 1.46
512 1/3 5 9.13 5.24 1.51
512 1/2 1 9.89 5.17 1.27
512 1/2 3 9.37 5.19 1.43
512 1/2 5 9.06 5.14 1.50
512 2/3 1 9.75 5.37 1.42
512 2/3 3 9.30 5.13 1.47
512 2/3 5 8.97 5.00 1.49
512 3/4 1 9.65 5.47 1.50
512 3/4 3 9.11 5.19 1.54
512 3/4 5 8.86 5.01 1.53
512 1   1 9.35 5.37 1.81
512 1   3 8.75 5.13 1.67
512 1   5 8.57 4.85 1.65
"""


def table1(simulate):
    """Table 1: the factor m (C(m; p, p) - 1), for powers p (rows) and pools m (columns).

    It is read off the Box-Pierce statistic, which is 2mM Σρ² over that factor.
    """
    table, y = published(FACTORS), np.random.default_rng(0).standard_normal(1000)

    def factor(power, pool):
        if pool <= -2 * power:
            return np.nan
        settings = {"power": power, "nlags": 1, "pool": pool}
        squares = (
            2
            * pool
            * ((y.size - 1) // (2 * pool))
            * gm.GACF(y, centre=False, **settings).gacf[1] ** 2
        )
        return squares / gm.PortmanteauTest(y, method="box-pierce", **settings).statistic

    both = side_by_side(table, [[factor(p, int(m)) for m in table.columns] for p in table.index])
    yield pd.concat({name: both[name] for name in ("published", "obtained")}).round(2)


def table2(simulate):
    """Table 2: percent of Gaussian white noise rejected, by BP_p and then by M_p.

    The last column of the first table is the centred test, the package's default, at 5%.
    """
    portmanteau, milhoj = published(PORTMANTEAU_SIZES, 3), published(MILHOJ_SIZES, 3)

    def trial(rng):
        y = {n: rng.standard_normal(n) for n in (128, 512)}
        return [
            *(
                [
                    gm.PortmanteauTest(y[n], power=float(Fraction(p)), nlags=k, method=name).pvalue
                    for n, p, k in portmanteau.index
                ]
                for name in ("box-pierce", "centred")
            ),
            [
                gm.MilhojTest(y[n], power=float(Fraction(p)), pool=m).pvalue
                for n, p, m in milhoj.index
            ],
        ]

    sizes = 100 * np.mean(simulate(trial, 50_000)[..., None] < [0.1, 0.05, 0.01], axis=0)
    first = side_by_side(portmanteau, sizes[0])
    first["centred", "5%"] = sizes[1, :, 1]
    yield first.round(2)
    yield side_by_side(milhoj, sizes[2]).round(2)


def power_curves(simulate):
    """Figure 3: percent rejected by M_1/3 and M_1 at the 5% level, n = 128, m = 1.

    The paper gives curves, not figures. It finds M_1/3 clearly better against an MA(1).
    """
    coefficients, powers = np.arange(-9, 10, 2) / 10, {"p = 1/3": 1 / 3, "p = 1": 1}

    def trial(rng):
        shocks = rng.standard_normal(128 + BURN_IN)
        return [
            [
                gm.MilhojTest(y, power=power).pvalue
                for y in (arma(shocks, ma=[-value]), arma(shocks, ar=[value]))
                for power in powers.values()
            ]
            for value in coefficients
        ]

    yield pd.DataFrame(
        100 * np.mean(simulate(trial, 50_000) < 0.05, axis=0),
        pd.Index(coefficients, name="coefficient"),
        pd.MultiIndex.from_product([["MA(1)", "AR(1)"], powers]),
    ).round(1)


def gdp(simulate):
    """Section 7: US GDP growth, 1947Q2 to 2012Q1, by Yule-Walker with K = 3 and m = 3."""
    growth = 100 * np.log(load("us_real_gdp_2012q2_vintage")).diff()

    def cycle(power):
        peaks = gm.GeneralisedYuleWalker(growth, 3, power=power, pool=3).fit().peaks()
        periods = peaks["period"][peaks["period"].between(6, 40)]
        return periods.iloc[0] if len(periods) else "none"

    best = gm.GeneralisedYuleWalker(growth, 3, pool=3).fit().power
    yield pairs(
        {
            "power of least deviance": (2.65, best),
            "period there, in quarters": (10, cycle(best)),
            "period at p = 1": ("none", cycle(1)),
            "period at p = 0.5": ("none", cycle(0.5)),
        }
    )


def discriminant(simulate):
    """Section 8: AR(1), MA(1) and fractional noise; 700 training and 350 test series.

    The paper chooses the power on the test series; here cross-validation does.
    """
    labels = np.repeat(["AR", "MA", "FN"], [600, 300, 150])
    held_out = np.arange(labels.size) % 3 == 0

    def trial(rng):
        spectra = [
            *(gm.ARFIMASpectrum(ar=[value]) for value in rng.uniform(0.1, 0.9, 600)),
            *(gm.ARFIMASpectrum(ma=[value]) for value in rng.uniform(0.1, 0.9, 300)),
            *(gm.ARFIMASpectrum(d=value) for value in rng.uniform(0.1, 0.4, 150)),
        ]
        panel = np.column_stack([spectrum.simulate(1000, rng=rng) for spectrum in spectra])
        fits = [
            gm.GACFDiscriminant(panel[:, ~held_out], labels[~held_out], power=power, pool=6).fit()
            for power in (None, 1)
        ]
        errors = [
            100 * np.mean(fit.predict(panel[:, held_out]) != labels[held_out]) for fit in fits
        ]
        return fits[0].power, *errors

    powers, chosen, usual = simulate(trial, 10).T
    yield pairs(
        {
            "power chosen, lowest": (-1, powers.min()),
            "power chosen, median": (-0.7, np.median(powers)),
            "power chosen, highest": (-0.2, powers.max()),
            "% misclassified at that power": ("-", chosen.mean()),
            "% misclassified at p = 1": ("-", usual.mean()),
            "difference": ("about 5", (usual - chosen).mean()),
        }
    )


EXPERIMENTS = [table1, table2, power_curves, gdp, discriminant]
