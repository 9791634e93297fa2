import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.datasets import elec_equip
from statsmodels.tsa import stattools

import gacvmodels as gm
from tests.helpers import arma, filtered, paper_series, sunspots
from tests.monte_carlo import errors_around
from tests.volatility import stream


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_acf_follows_statsmodels_and_the_formula():
    result, z = gm.RobustACF(sunspots(), nlags=4), (sunspots() - sunspots().mean()).to_numpy()
    acf, limits = stattools.acf(z, nlags=4, alpha=0.05)[:2]
    assert_allclose(result.acf, acf[1:])
    assert_allclose(result.bands()["iid upper"], (limits[:, 1] - acf)[1:])
    y = z[3:] * z[:-3]
    assert result.bse[3] ** 2 == pytest.approx(
        (y @ y + 2 * y[1:] @ y[:-1] + 2 * y[2:] @ y[:-2]) / (z @ z) ** 2
    )


def test_a_negative_variance_gives_way_to_bartletts(rng):
    result = gm.RobustACF(rng.standard_normal(50), nlags=30)
    assert (result.bse == result.bse_iid).any()
    assert (result.bse > 0).all()
    assert "Bartlett" in str(result)


def test_a_seasonal_correlation_does_not_hide_in_its_own_variance():
    acf = gm.RobustACF(np.log(paper_series("air_passengers")).diff().diff(12))
    assert acf.acf[12] == pytest.approx(-0.39, abs=0.005)
    assert acf.pvalues[12] < 0.001
    assert "The two tests disagree at lag 3." in " ".join(str(acf).split())


def test_a_collapsed_variance_gives_way_to_bartletts():
    acf = gm.RobustACF(np.log(elec_equip.load().data.iloc[:, 0]).diff().diff(12))
    assert acf.bse[17] == acf.bse_iid[17]
    assert acf.pvalues[12] < 0.001


def test_a_variance_that_volatility_explains_is_kept(rng):
    z = rng.standard_normal(4000) * np.repeat([1, 10], [3600, 400])
    acf = gm.RobustACF(z, nlags=3)
    # The mean fourth power over the squared mean square, of the two standard deviations.
    assert_allclose(acf.bse / acf.bse_iid, np.sqrt(1000.9) / 10.9, rtol=0.25)
    assert "stands in" not in str(acf)


def test_short_series_have_few_tiny_pvalues_and_find_a_seasonal_lag(mc):
    def trial():
        white = gm.RobustACF(mc.rng.standard_normal(50), nlags=12).pvalues[12]
        seasonal = gm.RobustACF(arma(mc.rng, 131, ma=[0] * 11 + [-0.6]), nlags=12).pvalues[12]
        return white < 0.001, seasonal < 0.05

    mc.within(trial, 4000, np.transpose([(0, errors_around(0.001, 3, 4000)[1]), (0.97, 1)]), 4000)


@pytest.mark.parametrize("nobs", [200, 9000])
def test_pacf_follows_the_formula(rng, nobs):
    z = arma(rng, nobs, ar=[0.5, 0.2])
    z -= z.mean()
    result = gm.RobustPACF(z, nlags=6)
    for lag in (1, 2, 6):
        columns = np.column_stack([z[lag - k : nobs - k] for k in range(lag + 1)])
        between, ends = columns[:, 1:lag], columns[:, [0, lag]]
        e, b = (ends - between @ np.linalg.pinv(between) @ ends).T
        assert result.pacf[lag] == pytest.approx(e @ b / (b @ b))
        assert (result.pacf[lag] / result.bse[lag]) ** 2 == pytest.approx(
            (e @ b) ** 2 / (e**2 @ b**2)
        )


@pytest.mark.parametrize("correlogram", [gm.RobustACF, gm.RobustPACF])
def test_pvalues_are_normal_tails(rng, correlogram):
    result = correlogram(arma(rng, 400, ma=[0.1]), nlags=4)
    sizes = result.to_frame().iloc[:, 0].abs()
    assert result.bse_iid[1] == pytest.approx(1 / 20)
    assert_allclose(result.pvalues, 2 * stats.norm.sf(sizes / result.bse))
    assert_allclose(result.pvalues_iid, 2 * stats.norm.sf(sizes / result.bse_iid))


def test_size_under_garch(mc):
    def trial():
        shocks = gm.simulate_garch(1200, alpha=0.5, beta=0.2, rng=mc.rng)
        acf = gm.RobustACF(filtered(shocks, ma=[-0.4]), nlags=3)
        pacf = gm.RobustPACF(filtered(shocks, ar=[0.9]), nlags=3)
        robust = [*acf.pvalues.loc[2:], *pacf.pvalues.loc[2:]]
        return np.less([*robust, acf.pvalues_iid[2], pacf.pvalues_iid[2]], 0.05)

    # The four robust tests keep their size, and the two usual ones reject 20 to 30%.
    bands = [(0.04, 0.065)] * 4 + [(0.2, 0.3)] * 2
    mc.within(trial, 10000, np.transpose(bands))


def test_usual_size_with_independent_innovations(mc):
    def pvalues():
        acf = gm.RobustACF(arma(mc.rng, 1000, ma=[0.6]), nlags=2)
        return acf.pvalues_iid[2], gm.RobustPACF(arma(mc.rng, 1000, ar=[0.6]), nlags=2).pvalues_iid[
            2
        ]

    mc.size(pvalues)


def test_simulators_have_their_moments():
    garch = gm.simulate_garch(400_000, alpha=0.1, beta=0.8, rng=0)
    assert garch.var() == pytest.approx(1, abs=0.02)
    assert stattools.acf(garch**2, nlags=1)[1] == pytest.approx(
        0.1 * (1 - 0.08 - 0.64) / 0.2, abs=0.015
    )
    logs = np.log(gm.simulate_stochastic_volatility(400_000, persistence=0.5, rng=0) ** 2)
    assert_allclose(stattools.acovf(logs, nlag=1), [4 / 3 + np.pi**2 / 2, 2 / 3], atol=0.08)
    with pytest.raises(ValueError, match="below 1"):
        gm.simulate_garch(10, alpha=0.5, beta=0.5)


def test_joint_test_matches_the_freddie_mac_figures():
    # R's sarima gives these once the series is demeaned inside its covariance.
    acf = gm.RobustACF(np.log(paper_series("freddie_mac_weekly")).diff())
    statistics = [acf.test(nlags).statistic for nlags in (5, 10, 15)]
    assert_allclose(statistics, [4.4117, 10.3857, 16.5687], atol=5e-5)


@pytest.mark.parametrize("correlogram", [gm.RobustACF, gm.RobustPACF])
def test_covariance_agrees_with_the_errors_and_the_test(rng, correlogram):
    result = correlogram(next(stream(rng, "break", 300, ma=[0.5])), nlags=8)
    assert_allclose(np.diag(result.cov()), result.bse**2)
    assert np.linalg.eigvalsh(result.cov()).min() > 0
    for order in (0, 2):
        values = result.to_frame().iloc[order:, 0]
        expected = values @ np.linalg.solve(result.cov(order=order), values)
        test = result.test(order=order)
        assert (test.statistic, test.df) == (pytest.approx(expected), 8 - order)
        assert test.pvalue == pytest.approx(stats.chi2.sf(expected, 8 - order))
    assert result.test(1).pvalue == pytest.approx(result.pvalues[1])


def test_covariance_tends_to_bartletts(rng):
    acf = gm.RobustACF(arma(rng, 200_000, ma=[0.5]), nlags=4)
    bartlett = [[1.32, 0.8, 0.16], [0.8, 1.32, 0.8], [0.16, 0.8, 1.32]]
    assert_allclose(200_000 * acf.cov(order=1), bartlett, atol=0.04)
    assert_allclose(200_000 * acf.cov().loc[2:, 2:], bartlett, atol=0.04)


def test_joint_test_of_an_overdifferenced_series(mc):
    draws = stream(mc.rng, "Gaussian", 200, ma=[-1])
    mc.size(
        lambda: gm.RobustACF(next(draws)).test(5, order=1).pvalue,
        replications=2000,
        band=errors_around(0.05, 4, 2000),
    )


def test_joint_test_explains_impossible_lags(rng):
    acf = gm.RobustACF(rng.standard_normal(100), nlags=5)
    with pytest.raises(ValueError, match="Pass it to RobustACF"):
        acf.test(6)
    with pytest.raises(ValueError, match="Raise nlags"):
        acf.test(3, order=3)
