"""The evidence for the package's departures: each formula as printed, against its correction."""

import numpy as np
import pandas as pd
from harness import draw
from paper_glcm import AR4
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.tsatools import lagmat

import gacvmodels as gm


def taper(simulate):
    """Estimates of the paper's AR(4), n = 1024, with and without a DPSS taper."""

    def trial(rng):
        y = AR4.simulate(1024, rng=rng)
        tapered, plain = (gm.GLCM(y, 4, lam=-1, taper=name).fit() for name in ("dpss", None))
        return tapered.params[:4], tapered.bse[:4], plain.params[:4]

    tapered, errors, plain = simulate(trial, 5000).swapaxes(0, 1)
    columns = {
        "true": AR4.ar,
        "mean, untapered": plain.mean(0),
        "mean": tapered.mean(0),
        "sd": tapered.std(0, ddof=1),
        "std err": errors.mean(0),
    }
    yield pd.DataFrame(columns, pd.RangeIndex(1, 5, name="lag")).round(4)


def bartlett(simulate):
    """Variance of the lag 1 GACF of white noise, n = 2048, in units of Bartlett's 1/n."""
    powers = pd.Index([0.5, 1, 2], name="power")

    def trial(rng):
        y = rng.standard_normal(2048)
        estimates = [gm.GACF(y, power=power, nlags=1, centre=False) for power in powers]
        return [each.gacf[1] for each in estimates], [each.bse[1] for each in estimates]

    values, errors = simulate(trial, 5000).swapaxes(0, 1)
    columns = {"simulated": values.var(0, ddof=1), "corrected": np.mean(errors**2, axis=0)}
    yield (2048 * pd.DataFrame(columns, powers)).assign(printed=1).round(2)


def portmanteau(rng):
    y = rng.standard_normal(128)
    squares = np.sum(gm.GACF(y, power=0.5, nlags=8, centre=False).gacf.iloc[1:] ** 2)
    return stats.chi2.sf(y.size * squares, 8), gm.PortmanteauTest(y, nlags=8).pvalue


def estimated_spectrum(rng):
    y = draw(rng, "iid", 512, ar=[0.5])
    fit = gm.GLCM(y, 1, lam=-1).fit()
    return gm.SpectralGOF(y, fit.spectrum, nterms=3).pvalue, fit.test_gof(nterms=3).pvalue


def adaptive(rng):
    y = draw(rng, "iid", 512, ar=[0.5])
    test = gm.GLCM(y, 1, lam=-1).fit().test_gof(nterms="aic")
    return stats.chi2.sf(test.statistic, test.df), test.pvalue


def partial_autocorrelation(rng):
    y = draw(rng, "GARCH(.5,.2)", 200, ar=[0.9])
    lags, target = lagmat(y - y.mean(), 2, trim="both", original="sep")
    return OLS(target, lags).fit(cov_type="HC0").pvalues[1], gm.RobustPACF(y, nlags=2).pvalues[2]


def unit_root(rng):
    y = draw(rng, "iid", 1000, ar=[0.5]).cumsum()
    test = gm.UnitRootTest(y, lags=1)
    unscaled = test.nobs * (test.rho - 1)
    # There is no p-value for the unscaled statistic, so 0 and 1 stand for the decision.
    return float(unscaled > test.critical_values["5%"]), test.pvalue


def sizes(simulate):
    """Percent of true null hypotheses rejected at the 5% level."""
    tests = {
        "Portmanteau: p = 1/2, K = 8, n = 128": portmanteau,
        "Fit of an estimated AR(1): 3 terms, n = 512": estimated_spectrum,
        "The same with terms chosen by AIC": adaptive,
        "PACF at lag 2: AR(1), GARCH(.5, .2), n = 200": partial_autocorrelation,
        "Unit root: ARI(1, 1), n = 1000": unit_root,
    }
    pvalues = simulate(lambda rng: [test(rng) for test in tests.values()], 10_000)
    rates = 100 * np.mean(pvalues < 0.05, axis=0)
    yield pd.DataFrame(rates, list(tests), ["uncorrected", "corrected"]).round(1)


EXPERIMENTS = [taper, bartlett, sizes]
