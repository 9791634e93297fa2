import numpy as np
import pytest
from scipy import special, stats
from statsmodels.api import OLS
from statsmodels.tsa.ar_model import AutoReg

import gacvmodels as gm
from tests.helpers import arma, periodogram, quiet
from tests.monte_carlo import check_rates

# Among thousands of simulated series, a few seem by chance to change in volatility.
pytestmark = pytest.mark.filterwarnings("ignore::gacvmodels.core.exceptions.VolatilityWarning")

# Percent rejected at the 10, 5 and 1% levels in Table 2 of Proietti and Luati (2015).
BOX_PIERCE = {
    (128, 8, 1 / 3): (14.58, 7.95, 1.84),
    (128, 21, 1 / 2): (12.42, 6.41, 1.49),
    (128, 13, 1): (9.82, 5.31, 1.43),
    (512, 20, 1 / 3): (11.59, 5.97, 1.27),
}
MILHOJ = {
    (128, 1, 1 / 3): (9.65, 5.27, 1.46),
    (128, 5, 1): (6.42, 3.85, 1.46),
    (512, 3, 1 / 2): (9.37, 5.19, 1.43),
}


def check_table_2(mc, pvalue, printed):
    rejected, rates = mc.run(pvalue, 15000)[:, None] < [0.1, 0.05, 0.01], np.array(printed) / 100
    margin = 4 * np.sqrt(rates * (1 - rates) * (1 / len(rejected) + 1 / 50_000))
    check_rates(rejected, (rates - margin, rates + margin))


@pytest.mark.parametrize(("nobs", "nlags", "power"), BOX_PIERCE)
def test_box_pierce_reproduces_table_2(mc, nobs, nlags, power):
    options = {"power": power, "nlags": nlags, "method": "box-pierce"}
    check_table_2(
        mc,
        lambda: gm.PortmanteauTest(mc.rng.standard_normal(nobs), **options).pvalue,
        BOX_PIERCE[nobs, nlags, power],
    )


@pytest.mark.parametrize(("nobs", "pool", "power"), MILHOJ)
def test_milhoj_reproduces_table_2(mc, nobs, pool, power):
    check_table_2(
        mc,
        lambda: gm.MilhojTest(mc.rng.standard_normal(nobs), power=power, pool=pool).pvalue,
        MILHOJ[nobs, pool, power],
    )


@pytest.mark.parametrize("power", [1 / 3, 1 / 2])
def test_centred_size_in_a_short_series(mc, power):
    mc.size(
        lambda: gm.PortmanteauTest(mc.rng.standard_normal(128), power=power).pvalue,
        30000,
        (0.045, 0.055),
    )


def test_size_at_negative_powers_and_of_ljung_box(mc):
    def pvalues():
        y = mc.rng.laplace(size=2048)
        tests = (
            gm.PortmanteauTest(y, power=-0.5),
            gm.MilhojTest(y, power=-0.5),
            gm.PortmanteauTest(y, method="ljung-box"),
        )
        return [test.pvalue for test in tests]

    mc.size(pvalues, band=(0.04, 0.065))


def test_statistics_follow_their_formulas(rng):
    y = arma(rng, 101, ma=[0.3])
    freq, ordinates = periodogram(y)
    weights, excess = np.sqrt(ordinates) / np.sqrt(ordinates).mean(), 4 / np.pi - 1
    cosines = np.cos(np.outer(freq, range(1, 7)))
    gacf, centred = weights @ cosines / 50, cosines - cosines.mean(axis=0)
    gap = gacf - cosines.mean(axis=0)
    expected = {
        "centred": gap @ np.linalg.solve(excess * centred.T @ centred / 50**2, gap),
        "box-pierce": 100 * gacf @ gacf / excess,
        "ljung-box": 100 * np.sum(103 / (101 - np.arange(1, 7)) * gacf**2) / excess,
    }
    for method, statistic in expected.items():
        test = gm.PortmanteauTest(y, nlags=6, method=method)
        assert (test.statistic, test.pvalue) == pytest.approx(
            (statistic, stats.chi2.sf(statistic, 6))
        )
    ratio = np.mean(ordinates**2) / 2 / ordinates.mean() ** 2
    assert gm.MilhojTest(y, power=1).statistic == pytest.approx((ratio - 1) * np.sqrt(50))


def ratios_and_design(res):
    """Return an autoregression's I/f after one Whittle step, and its scores beside a constant."""
    freq, ordinates = periodogram(res.resid)
    waves = np.exp(-1j * np.outer(freq, np.arange(1, res.params.size)))
    scores = (waves / (1 - waves @ res.params[1:])[:, None]).real
    design, ratios = np.column_stack([np.ones(freq.size), scores]), ordinates / ordinates.mean()
    return freq, ratios * np.exp(-OLS(ratios, design).fit().fittedvalues), design


@pytest.mark.parametrize(("power", "pool"), [(1 / 3, 1), (-0.5, 5)])
@pytest.mark.parametrize("order", [0, 2])
def test_milhoj_follows_the_delta_method_for_gamma_variables(rng, power, pool, order):
    res = AutoReg(arma(rng, 201 + order, ma=[0.3]), order).fit()
    terms = ratios_and_design(res)[1].reshape(-1, pool).sum(axis=1) ** power
    m1, m2, m3, m4 = special.poch(pool, power * np.arange(1, 5))
    ratio = np.mean(terms**2) / m2 / (terms.mean() / m1) ** 2 * np.exp(order * power**2 / 100)
    variance = m4 / m2**2 - 4 * m3 / (m1 * m2) + 4 * m2 / m1**2 - 1
    statistic = (ratio - 1) * np.sqrt(terms.size / variance)
    test = gm.MilhojTest.from_results(res, power=power, pool=pool)
    assert (test.statistic, test.pvalue) == pytest.approx((statistic, stats.norm.sf(statistic)))


def test_the_tests_of_a_fit_regress_on_cosines_beside_its_score(rng):
    res = AutoReg(arma(rng, 302, ar=[0.8]), 1).fit()
    freq, ratios, fitted = ratios_and_design(res)
    design = np.column_stack([fitted, np.cos(np.outer(freq, range(1, 4)))])
    for test, terms, variance in [
        (gm.SpectralGOF.from_results(res, nterms=3), ratios, 1),
        (gm.PortmanteauTest.from_results(res, nlags=3), np.sqrt(ratios), 4 / np.pi - 1),
    ]:
        without, beside = (OLS(terms / terms.mean(), design[:, :k]).fit().ssr for k in (2, 5))
        statistic = (without - beside) / variance
        assert (test.statistic, test.pvalue) == pytest.approx(
            (statistic, stats.chi2.sf(statistic, 3))
        )


def test_both_detect_correlation(rng):
    y = arma(rng, 500, ma=[0.8])
    assert max(gm.PortmanteauTest(y).pvalue, gm.MilhojTest(y).pvalue) < 1e-4


def test_milhoj_needs_a_larger_pool(rng):
    with pytest.raises(ValueError, match="pool=5"):
        gm.MilhojTest(rng.standard_normal(200), power=-1, pool=4)


@quiet
def test_lags_that_a_model_fits_exactly_add_no_degrees_of_freedom(rng):
    res = gm.GLCM(arma(rng, 300, ar=[0.5]), 3, lam=0).fit()
    assert res.test_whiteness(nlags=10).df == 7
    with pytest.raises(ValueError, match="Raise nlags"):
        res.test_whiteness(nlags=3)
