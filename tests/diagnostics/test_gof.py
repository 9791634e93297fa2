import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

import gacvmodels as gm
from gacvmodels.diagnostics.adaptive import adaptive_pvalue
from gacvmodels.diagnostics.residuals import Residuals
from tests.helpers import arma, handing_over, monthly, periodogram, quiet
from tests.monte_carlo import errors_around

# Among thousands of simulated series, a few seem by chance to change in volatility.
pytestmark = pytest.mark.filterwarnings("ignore::gacvmodels.core.exceptions.VolatilityWarning")

RULES = (4, "aic", "bic")
FRACTIONAL = gm.ARFIMASpectrum(d=0.4)
DUMMIES = np.tile(np.eye(4), (128, 1))


@pytest.mark.parametrize(
    ("penalty", "point"),
    [(2, 13.66), (np.log(128), 5.31), (np.log(512), 4.34), (np.log(2048), 4.04)],
)
def test_adaptive_five_percent_points(penalty, point):
    assert adaptive_pvalue(point, penalty, 10, 0) == pytest.approx(0.05, abs=5e-4)


@pytest.mark.parametrize(("terms", "always"), [(10, 1), (3, 0), (1, 1)])
def test_adaptive_distribution_matches_simulation(rng, terms, always):
    sums = rng.chisquare(1, (200_000, terms)).cumsum(axis=1)
    chosen = sums[np.arange(200_000), (sums - 2 * np.arange(terms)).argmax(axis=1)]
    chosen += always * rng.chisquare(1, 200_000)
    for tail in (0.5, 0.1, 0.01):
        pvalue = adaptive_pvalue(np.quantile(chosen, 1 - tail), 2.0, terms, always)
        assert pvalue == pytest.approx(tail, abs=4 * np.sqrt(tail / 200_000))


def test_known_statistic_follows_its_formula(rng):
    y = rng.laplace(size=200)
    freq, ordinates = periodogram(y)
    ratios, z = 2 * np.pi * ordinates / 1.7, (y - y.mean()) / y.std()
    cosines = np.linalg.qr(np.cos(np.outer(freq, range(4))))[0][:, 1:]
    expected = 99 * (ratios.mean() - 1) ** 2 / ((np.mean(z**4) - 1) / 2)
    expected += np.sum((ratios @ cosines / ratios.mean()) ** 2)
    for spectrum in (gm.ARFIMASpectrum(sigma2=1.7), lambda w: 1.7 / (2 * np.pi)):
        test = gm.SpectralGOF(y, spectrum, nterms=3)
        assert (test.statistic, test.df) == (pytest.approx(expected), 4)
    assert list(test.to_frame().index) == ["level", "cos.1", "cos.2", "cos.3"]
    assert test.pvalue == pytest.approx(stats.chi2.sf(expected, 4))
    assert_allclose(test.to_frame()["std err"].iloc[1:], 99**-0.5)


@pytest.mark.parametrize(("rule", "penalty"), [("aic", 2), ("bic", np.log(200))])
def test_an_adaptive_test_keeps_the_best_number_of_terms(rng, rule, penalty):
    y, white = arma(rng, 200, ma=[0, 0.2]), gm.ARFIMASpectrum()
    statistics = np.array([gm.SpectralGOF(y, white, nterms=k).statistic for k in range(1, 11)])
    best = np.argmax(statistics - penalty * np.arange(10))
    test = gm.SpectralGOF(y, white, nterms=rule)
    assert (test.nterms, test.statistic) == (best + 1, pytest.approx(statistics[best]))
    assert test.pvalue == pytest.approx(adaptive_pvalue(statistics[best], penalty, 10, 1))


def test_local_limits_are_those_of_a_mean_of_exponentials(rng):
    frame = gm.SpectralGOF(rng.standard_normal(201), gm.ARFIMASpectrum()).local_ratios()
    assert_allclose(frame[["lower", "upper"]], [stats.gamma.interval(0.95, 10, scale=0.1)] * 10)


KNOWN = {
    "sharp AR(2)": (
        gm.ARFIMASpectrum(ar=[1.6, -0.95]),
        lambda rng: arma(rng, 512, ar=[1.6, -0.95]),
    ),
    "skewed MA(1)": (
        gm.ARFIMASpectrum(ma=[0.5]),
        lambda rng: arma(rng, 512, ma=[0.5], shocks="exponential"),
    ),
    "long memory": (FRACTIONAL, lambda rng: FRACTIONAL.simulate(512, rng=rng)),
}


@pytest.mark.parametrize("name", ["sharp AR(2)", "skewed MA(1)", "long memory"])
def test_size_for_a_known_spectrum(mc, name):
    spectrum, draw = KNOWN[name]

    def pvalues():
        y = draw(mc.rng)
        return [gm.SpectralGOF(y, spectrum, nterms=rule).pvalue for rule in RULES]

    mc.size(pvalues, replications=4000, band=(0.04, 0.065) if "skewed" in name else (0.04, 0.06))


FITTED = {
    "GLCM": lambda rng: gm.GLCM(arma(rng, 512, ar=[1.6, -0.95]), 2, lam=-1).fit(),
    "Yule-Walker": lambda rng: gm.GeneralisedYuleWalker(
        arma(rng, 512, ma=[0.5]), 1, power=-1
    ).fit(),
    "long memory": lambda rng: gm.LongMemory(FRACTIONAL.simulate(512, rng=rng), method="whittle"),
    "AutoReg": lambda rng: AutoReg(arma(rng, 512, ar=[0.5]), 1).fit(),
    "dummies": lambda rng: gm.GLCM(arma(rng, 512, ar=[0.5]), 1, lam=-1, exog=DUMMIES).fit(),
}


def fitted_pvalues(res):
    res = handing_over(Residuals.of(res))  # Four tests read the residuals once.
    tests = [gm.SpectralGOF.from_results(res, nterms=rule) for rule in RULES]
    return [test.pvalue for test in (*tests, gm.PortmanteauTest.from_results(res))]


@quiet
@pytest.mark.parametrize("name", ["GLCM", "AutoReg", "Yule-Walker", "long memory", "dummies"])
def test_size_for_a_fitted_model(mc, name):
    mc.size(lambda: fitted_pvalues(FITTED[name](mc.rng)), replications=4000)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_size_for_a_seasonal_differenced_arima(mc):
    def trial():
        y = arma(mc.rng, 513, ar=[0.5], ma=[0, 0, 0, -0.4]).cumsum()
        return fitted_pvalues(SARIMAX(y, order=(1, 1, 0), seasonal_order=(0, 0, 1, 4)).fit(disp=0))

    mc.size(trial, replications=1500, band=errors_around(0.05, 4, 1500))


def test_power_against_a_missing_lag(mc):
    def trial():
        return gm.GLCM(arma(mc.rng, 512, ar=[0.5, 0.15]), 1, lam=-1).fit().test_gof().pvalue < 0.05

    mc.within(trial, 3000, (0.85, 0.92))


def test_differencing_inside_the_model_changes_nothing(rng):
    y = monthly(arma(rng, 300, ar=[0.5]).cumsum())
    options = {"seasonal_order": (1, 0, 0, 12), "trend": "n"}
    inside = ARIMA(y, order=(1, 1, 0), **options).smooth([0.5, 0.1, 1])
    outside = ARIMA(y.diff().dropna(), order=(1, 0, 0), **options).smooth([0.5, 0.1, 1])
    one, other = (gm.SpectralGOF.from_results(res, nterms=5) for res in (inside, outside))
    assert one.statistic == pytest.approx(other.statistic, rel=1e-4)
    assert "1990-02" in str(one)


def test_nearly_dependent_cosines_do_not_amplify_rounding(rng):
    y = arma(rng, 512, ar=[0.05])
    fits = [gm.GLCM(y * scale, 2, lam=-1).fit() for scale in (1, 3, 1e-50)]
    statistics = [res.test_gof(nterms=10).statistic for res in fits]
    assert_allclose(statistics, statistics[0], rtol=1e-5)


def test_local_ratios_show_where_the_model_fails(rng):
    y = arma(rng, 2000) + 0.5 * np.cos(1.3 * np.arange(2000))
    frame = gm.GLCM(y, 0).fit().test_gof().local_ratios()
    assert frame["ratio"].idxmax() == pytest.approx(1.3, abs=np.pi / 24)
    assert frame["ratio"].max() > frame["upper"].max()


def test_local_limits_hold_their_level(mc):
    def trial():
        frame = gm.SpectralGOF(mc.rng.standard_normal(256), gm.ARFIMASpectrum()).local_ratios()
        return frame["ratio"].between(frame["lower"], frame["upper"]).iloc[[0, -1]]

    mc.coverage(trial)


def test_misuse_is_explained(rng):
    y = arma(rng, 100, ar=[0.5])
    with pytest.raises(TypeError, match="from_results"):
        gm.SpectralGOF(y, AutoReg(y, 1).fit())
    with pytest.raises(TypeError, match="fit"):
        gm.SpectralGOF.from_results(gm.GLCM(y, 1))
    with pytest.raises(ValueError, match="maximum is 24"):
        gm.SpectralGOF(y, gm.ARFIMASpectrum(), nterms=40)
    with pytest.raises(ValueError, match="cov_type must be"):
        gm.SpectralGOF(y, gm.ARFIMASpectrum(), cov_type="HC0")
    with pytest.raises(TypeError, match="estimated must be True or False"):
        gm.SpectralGOF.from_results(AutoReg(y, 1).fit(), estimated="no")


def test_the_plot_explains_points_that_the_test_does_not_see(rng):
    test = gm.GLCM(arma(rng, 1000, ma=[0] * 15 + [0.5]), 0).fit().test_gof(nterms=1)
    frame, ax = test.local_ratios(), test.plot().axes[0]
    outside = (~frame["ratio"].between(frame["lower"], frame["upper"])).sum()
    assert test.pvalue > 0.05
    assert f"{outside} of 22 points" in ax.get_title()
    assert f"{outside} outside" in " ".join(text.get_text() for text in ax.get_legend().texts)
    assert "try nterms=22" in " ".join(str(test).split())
    assert gm.GLCM(arma(rng, 1000, ma=[0] * 15 + [0.5]), 0).fit().test_gof(nterms=22).pvalue < 1e-9


def test_the_title_prints_no_pvalue_of_zero(rng):
    test = gm.SpectralGOF(arma(rng, 300, ar=[0.8]), gm.ARFIMASpectrum())
    assert test.plot().axes[0].get_title().endswith("p < 0.0001")
