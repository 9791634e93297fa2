"""Proietti and Luati, Generalised linear cepstral models for the spectrum of a time series."""

import numpy as np
from harness import load, pairs, published, side_by_side
from scipy.signal.windows import dpss

import gacvmodels as gm

AR4 = gm.ARFIMASpectrum(ar=[2.7607, -3.8106, 2.6535, -0.9238])
AR4_LINKS = np.arange(-35, 21) / 20

AR4_ESTIMATES = """
criterion parameter median    mean     sd
AIC lam -1.0000 -1.0242 0.0903
AIC K    5.0000  5.5968 1.5177
AIC b1  -2.7581 -2.8169 0.2783
AIC b2   3.8026  4.0037 0.7305
AIC b3  -2.6486 -2.9514 1.0288
AIC b4   0.9224  1.1586 0.7674
AIC b5   0.0000 -0.0847 0.3370
AIC b6   0.0000 -0.0015 0.1979
AIC b7   0.0000  0.0034 0.1089
AIC b8   0.0000  0.0048 0.0391
AIC error     -  0.1788      -
BIC lam -1.0000 -1.0016 0.0305
BIC K    4.0000  4.3072 0.6752
BIC b1  -2.7554 -2.7579 0.0888
BIC b2   3.7974  3.8071 0.2496
BIC b3  -2.6388 -2.6576 0.3447
BIC b4   0.9176  0.9337 0.2547
BIC b5   0.0000 -0.0060 0.1228
BIC b6   0.0000 -0.0008 0.0770
BIC b7   0.0000  0.0010 0.0361
BIC b8   0.0000  0.0002 0.0089
BIC error     -  0.1520      -
"""


def least(criterion):
    """Return the link and the order at which a table of a criterion is least."""
    return criterion.stack().idxmin()


def polynomial(results, column="coef"):
    return results.coefficients("polynomial")[column].to_numpy()[-results.order :]


def soi(simulate):
    """Southern Oscillation Index, 1876 to 2013, with a DPSS taper of time-bandwidth 1.

    Criteria ignore the taper, as in the paper, except in the last two rows.
    """
    y, taper, lams = load("soi_bom_monthly"), ("dpss", 1), np.arange(-250, 101) / 100
    plain, corrected = (
        gm.glcm_select_order(y, 10, lams=lams, taper=taper, taper_correction=correction)
        for correction in (False, True)
    )
    results = plain.model.fit()
    printed = [-1.02, -0.03, -0.05, -0.08, 0.04, -0.02, 0.23]
    yield pairs(
        {
            "lam, K by AIC": ("-2.28, 7", "{:g}, {}".format(*least(plain.aic))),
            "lam, K by BIC": ("-2.28, 7", "{:g}, {}".format(*least(plain.bic))),
            **{
                f"b{k}": pair
                for k, pair in enumerate(zip(printed, polynomial(results), strict=True), 1)
            },
            "prediction error variance": (56.9, results.sigma2),
            "period of the peak, in years": ("about 4", results.peaks()["period"].iloc[0] / 12),
            "lam, K by corrected AIC": ("-", "{:g}, {}".format(*least(corrected.aic))),
            "lam, K by corrected BIC": ("-", "{:g}, {}".format(*least(corrected.bic))),
        }
    )


def ar4(simulate):
    """Percival and Walden's AR(4) series, with a DPSS taper; criteria ignore the taper."""
    y = load("ar4_percival_walden")
    selection = gm.glcm_select_order(y, 8, lams=AR4_LINKS, taper="dpss", taper_correction=False)
    results = selection.model.fit()
    llf = selection.llf.loc[-1]
    yield pairs(
        {
            "lam, K by AIC": ("-1, 6", "{:g}, {}".format(*least(selection.aic))),
            "lam, K by BIC": ("-1, 4", "{:g}, {}".format(*least(selection.bic))),
            "likelihood ratio, K = 6 against 4": (4.8, 2 * (llf[6] - llf[4])),
        }
    )
    table = published("""
        parameter coef se
        b1 -2.7490 0.0007
        b2  3.7901 0.0016
        b3 -2.6353 0.0007
        b4  0.9201 0.0025
    """)
    yield side_by_side(table, np.c_[polynomial(results), polynomial(results, "std err")]).round(4)


def table1(simulate):
    """Table 1: the model selected for AR(4) series of length 1024, with a DPSS taper.

    "error" is the root mean square error of the log spectrum. "obtained" ignores the taper in
    the criteria, as the paper does; "corrected" is the package's default.
    """
    freq = 2 * np.pi * np.arange(1, 512) / 1024
    kappa = 1024 * np.sum(dpss(1024, 2, Kmax=1) ** 4)

    def estimates(y, lam, order):
        results = gm.GLCM(y, order, lam=lam, taper="dpss").fit()
        errors = np.log(np.asarray(results.spectral_density(freq)) / AR4.density(freq))
        return [
            lam,
            order,
            *np.pad(polynomial(results), (0, 8 - order)),
            np.sqrt(np.mean(errors**2)),
        ]

    def trial(rng):
        y = AR4.simulate(1024, rng=rng)
        plain = gm.glcm_select_order(y, 8, lams=AR4_LINKS, taper="dpss", taper_correction=False)
        # The correction divides the same likelihoods by kappa, so they need no second search.
        shifts = 0, 2 * plain.llf * (1 - 1 / kappa)
        choices = [least(table + shift) for shift in shifts for table in (plain.aic, plain.bic)]
        fits = {choice: estimates(y, *choice) for choice in set(choices)}
        return np.reshape([fits[choice] for choice in choices], (2, -1))

    draws = simulate(trial, 5000, cost=10)
    plain, corrected = np.stack([np.median(draws, 0), draws.mean(0), draws.std(0, ddof=1)], -1)
    table = side_by_side(published(AR4_ESTIMATES, 2), plain)
    for name, values in zip(("median", "mean", "sd"), corrected.T, strict=True):
        table["corrected", name] = values
    yield table.round(4)


EXPERIMENTS = [soi, ar4, table1]
