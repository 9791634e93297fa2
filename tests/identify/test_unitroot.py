import numpy as np
import pytest
from arch.unitroot.unitroot import mackinnonp
from numpy.testing import assert_allclose
from statsmodels import datasets
from statsmodels.datasets import macrodata
from statsmodels.tsa.stattools import adfuller

import gacvmodels as gm
from tests.helpers import arma, filtered, sunspots
from tests.monte_carlo import errors_around


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("ic", ["aic", "bic"])
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_uses_the_regression_of_adfuller(rng, trend, ic):
    y = 5 + arma(rng, 400, ar=[0.4, 0.3]).cumsum()
    test = gm.UnitRootTest(y, trend=trend, max_lags=8, ic=ic)
    peer = adfuller(y, 8, trend, autolag=ic, store=True)[-1]
    coef = peer.resols.params
    assert (test.lags, test.nobs) == (peer.usedlag, peer.nobs)
    assert test.statistic == pytest.approx(
        peer.nobs * coef[0] / (1 - coef[1 : 1 + test.lags].sum())
    )
    # arch simulated its own tables, which differ from MacKinnon's in the third decimal.
    assert test.pvalue == pytest.approx(
        mackinnonp(test.statistic, trend, dist_type="adf-z"), abs=5e-3
    )


@pytest.mark.parametrize(
    ("trend", "points"),
    [("n", [-13.8, -8.1, -5.7]), ("c", [-20.7, -14.1, -11.3]), ("ct", [-29.5, -21.8, -18.3])],
)
def test_critical_values_are_fullers(rng, trend, points):
    assert_allclose(
        gm.UnitRootTest(rng.standard_normal(50), trend=trend).critical_values, points, atol=0.2
    )


@pytest.mark.parametrize(("alpha", "beta"), [(0.1, 0.8), (0.5, 0.2)])
def test_size_under_garch(mc, alpha, beta):
    def pvalues():
        y = filtered(gm.simulate_garch(1200, alpha=alpha, beta=beta, rng=mc.rng), ar=[0.5]).cumsum()
        return [gm.UnitRootTest(y, trend=trend).pvalue for trend in ("n", "c", "ct")]

    mc.size(pvalues, replications=10000)


def test_rejects_a_stationary_series(rng):
    assert gm.UnitRootTest(arma(rng, 1000, ar=[0.9])).pvalue < 1e-3


def test_explosive_differences_are_refused(rng):
    y = np.convolve(rng.standard_normal(150), 1.05 ** np.arange(150) * np.arange(1, 151))[:150]
    with pytest.raises(ValueError, match="Difference the series"):
        gm.UnitRootTest(y, lags=1)


def el_nino():
    return datasets.elnino.load_pandas().data.iloc[:, 1:].to_numpy().ravel()


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("series", [el_nino, lambda: np.diff(sunspots())])
def test_a_stationary_series_whose_coefficients_pass_one_gets_the_t_ratio(series, trend):
    test = gm.UnitRootTest(series(), trend=trend)
    statistic, pvalue, *_ = adfuller(series(), test.lags, trend, autolag=None)
    assert test.method == "t ratio"
    assert_allclose([test.statistic, test.pvalue], [statistic, pvalue], rtol=1e-7)
    assert test.pvalue < 1e-6
    fullers = {"c": [-3.43, -2.86, -2.57], "ct": [-3.96, -3.41, -3.12]}
    assert_allclose(test.critical_values, fullers[trend], atol=0.02)
    assert "t Ratio" in str(test.summary())


@pytest.mark.parametrize("nobs", [50, 200])
@pytest.mark.parametrize("ma", [-0.8, -1])
def test_overdifferenced_series_are_found_stationary(mc, ma, nobs):
    mc.within(lambda: gm.UnitRootTest(arma(mc.rng, nobs, ma=[ma])).pvalue < 0.05, 1000, (0.981, 1))


@pytest.mark.parametrize("nobs", [50, 200, 1000])
def test_twice_integrated_series_are_not_called_stationary(mc, nobs):
    def rejects(y, trend):
        try:
            return gm.UnitRootTest(y, trend=trend).pvalue < 0.05
        except ValueError as error:
            if "Difference the series" not in str(error):
                raise
            return False

    def trial():
        y = mc.rng.standard_normal(nobs).cumsum().cumsum()
        return [rejects(y, trend) for trend in ("n", "c", "ct")]

    mc.within(trial, 1500, (0.002, errors_around(0.05, 3, 1500)[1]))


def test_the_summary_points_to_a_second_unit_root(rng):
    walk = rng.standard_normal(300).cumsum()
    assert "differencing twice" in str(gm.UnitRootTest(walk.cumsum()).summary())
    assert "differencing twice" not in str(gm.UnitRootTest(walk, lags=2).summary())


def test_a_doubtful_rejection_points_to_adfuller(rng):
    unemployment = macrodata.load_pandas().data["unemp"]
    assert "adfuller" in str(gm.UnitRootTest(unemployment).summary())
    assert "adfuller" not in str(gm.UnitRootTest(rng.standard_normal(200)).summary())
