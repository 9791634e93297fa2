"""Chen, Min and Chen, Model identification for time series with dependent innovations."""

import numpy as np
import pandas as pd
from harness import draw, load, pairs, published, side_by_side
from scipy import stats

import gacvmodels as gm

THIRD_ORDER = [0.8, -0.8, 0.8]


def squared_ratios(simulate, text, correlogram, innovations, **coefficients):
    """Compare the distributions of the usual statistic T and the robust one T*, by lag."""
    table = published(text, 2)

    def trial(rng):
        result = correlogram(draw(rng, innovations, **coefficients), nlags=5)
        frame = result.to_frame().iloc[:, 0]
        errors = {"T": result.bse_iid, "T*": result.bse}
        return [(frame[lag] / errors[name][lag]) ** 2 for name, lag in table.index]

    draws = simulate(trial, 2000)
    percentiles = np.percentile(draws, [50, 75, 90, 95, 99], axis=0).T
    rejected = 100 * np.mean(draws > stats.chi2.isf(0.05, 1), axis=0)
    return side_by_side(table, np.c_[draws.mean(0), percentiles, rejected]).round(2)


def orders_found(simulate, text, ar=(), ma=()):
    """Compare how often the iid ("original") and robust ("modified") tables find the order."""
    table = published(text)

    def trial(rng):
        return [
            [
                gm.RobustEACF(y, cov_type=name).order == (len(ar), len(ma))
                for name in ("iid", "robust")
            ]
            for y in (draw(rng, innovations, ar=ar, ma=ma) for innovations in table.index)
        ]

    return side_by_side(table, 100 * simulate(trial, 1000).mean(0)).round(1)


def table1(simulate):
    """Table 1: the ACF of an MA(1) with coefficient -0.4, under GARCH(.2, .7)."""
    text = """
        statistic lag mean 50% 75% 90% 95% 99% rejected
        T  2 1.852 0.804 2.340 4.828 7.465 13.012 14.30
        T  3 1.821 0.786 2.309 4.917 7.197 12.231 13.70
        T* 2 1.003 0.478 1.334 2.656 3.731  6.553  4.55
        T* 3 1.007 0.484 1.330 2.806 3.776  6.084  4.45
    """
    yield squared_ratios(simulate, text, gm.RobustACF, "GARCH(.2,.7)", ma=[-0.4])


def table2(simulate):
    """Table 2: the ACF of an MA(3), under GARCH(.5, .2)."""
    text = """
        statistic lag mean 50% 75% 90% 95% 99% rejected
        T  2  5.498  3.001  7.583 13.297  18.685  30.439  43.25
        T  3 70.005 69.070 83.035 96.374 105.754 126.570 100.00
        T  4  1.840  0.745  2.175  4.836   7.609  14.818  12.55
        T  5  1.566  0.666  1.937  3.967   5.774  11.916  10.50
        T* 2  2.286  1.426  3.325  5.992   7.739  10.941  21.80
        T* 3 26.811 26.912 33.862 40.325  44.156  51.309  98.75
        T* 4  1.035  0.505  1.410  2.682   3.670   6.479   3.85
        T* 5  1.053  0.520  1.473  2.757   3.800   6.800   4.35
    """
    yield squared_ratios(simulate, text, gm.RobustACF, "GARCH(.5,.2)", ma=THIRD_ORDER)


def table3(simulate):
    """Table 3: percent of MA(3) series identified."""
    text = """
        innovations original modified
        iid          85.1 89.8
        GARCH(.1,.8) 76.5 87.7
        GARCH(.5,.2) 69.4 85.0
    """
    yield orders_found(simulate, text, ma=THIRD_ORDER)


def table4(simulate):
    """Table 4: the PACF of an AR(1) with coefficient 0.9, under GARCH(.5, .2).

    T* is a score statistic here, and a Wald statistic in the paper.
    """
    text = """
        statistic lag mean 50% 75% 90% 95% 99% rejected
        T  2 3.633 1.339 3.977 8.459 14.096 30.992 17.45
        T  3 2.449 0.948 2.874 6.307  9.032 20.378 10.90
        T* 2 1.084 0.488 1.354 2.891  4.010  8.275  2.95
        T* 3 1.023 0.456 1.327 2.776  3.848  7.275  5.75
    """
    yield squared_ratios(simulate, text, gm.RobustPACF, "GARCH(.5,.2)", ar=[0.9])


def table5(simulate):
    """Table 5: the PACF of an AR(3), under GARCH(.5, .2).

    T* is a score statistic here, and a Wald statistic in the paper.
    """
    text = """
        statistic lag mean 50% 75% 90% 95% 99% rejected
        T  2 210.077 203.664 249.110 290.703 321.813 380.473 100.00
        T  3 622.774 625.208 649.088 669.552 682.707 708.027 100.00
        T  4   3.326   1.238   3.897   8.217  12.303  23.530  23.30
        T  5   2.112   0.813   2.597   5.296   7.835  17.106   8.30
        T* 2  55.874  53.597  72.045  90.328 102.028 127.673  99.55
        T* 3 178.789 182.865 226.146 259.340 278.116 320.841 100.00
        T* 4   1.224   0.495   1.634   3.197   4.583   8.377   2.85
        T* 5   1.011   0.433   1.322   2.824   3.793   6.533   6.35
    """
    yield squared_ratios(simulate, text, gm.RobustPACF, "GARCH(.5,.2)", ar=THIRD_ORDER)


def table6(simulate):
    """Table 6: percent of AR(3) series identified."""
    text = """
        innovations original modified
        iid          57.9 64.8
        GARCH(.1,.8) 48.4 69.2
        GARCH(.5,.2) 33.6 70.6
    """
    yield orders_found(simulate, text, ar=THIRD_ORDER)


def table7(simulate):
    """Table 7: percent of ARMA(1, 1) series identified."""
    text = """
        innovations original modified
        iid          81.4 82.4
        GARCH(.1,.8) 76.9 82.7
        GARCH(.5,.2) 66.2 87.6
        SV(.5)       70.1 84.3
    """
    yield orders_found(simulate, text, ar=[0.8], ma=[0.5])


def table9(simulate):
    """Table 9: percent of series of length 10,000 whose unit root is rejected at 5%."""
    text = """
        phi d innovations rejected
        0.95 0 iid        100.00
        0.95 1 iid          5.09
        0.95 1 GARCH(.1,.8) 4.80
        0.95 1 GARCH(.5,.2) 5.12
        0.8  0 iid        100.00
        0.8  1 iid          4.92
        0.8  1 GARCH(.1,.8) 5.06
        0.8  1 GARCH(.5,.2) 4.87
        0.5  0 iid        100.00
        0.5  1 iid          5.03
        0.5  1 GARCH(.1,.8) 4.73
        0.5  1 GARCH(.5,.2) 4.90
    """
    table = published(text, 3)

    def trial(rng):
        series = ((draw(rng, name, 10_000, ar=[phi]), d) for phi, d, name in table.index)
        return [gm.UnitRootTest(y.cumsum() if d else y, lags=1).pvalue for y, d in series]

    yield side_by_side(table, 100 * np.mean(simulate(trial, 10_000) < 0.05, axis=0)).round(2)


def table10(simulate):
    """Table 10: daily log returns, 1996-01-02 to 2006-05-08; x marks a significant cell.

    The paper's text names General Motors, but its figure and its table fit General Electric.
    """
    printed = {
        "original": ["oxooxoo", "xxooxoo", "xxooooo", "xoxoooo", "xoxxooo", "xxxxxoo"],
        "modified": ["ooooooo", "xoooooo", "xxooooo", "xoxoooo", "xoxxooo", "xxxxxoo"],
    }
    table = gm.RobustEACF(np.log(load("ge_daily")[:"2006-05-08"]).diff(), max_ar=5, max_ma=6)
    marks = {"original": table.significant_iid, "modified": table.significant}
    obtained = {
        name: ["".join(row) for row in np.where(each, "x", "o")] for name, each in marks.items()
    }
    halves = {"published": pd.DataFrame(printed), "obtained": pd.DataFrame(obtained)}
    yield pd.concat(halves, axis=1).rename_axis("AR")
    yield pairs({"order from the modified table": ("(0, 0)", str(table.order))})


EXPERIMENTS = [table1, table2, table3, table4, table5, table6, table7, table9, table10]
