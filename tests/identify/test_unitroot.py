import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import adfuller

import gacvmodels as gm
from tests.helpers import arma, filtered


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

    mc.size(pvalues, replications=1000)


def test_rejects_a_stationary_series(rng):
    assert gm.UnitRootTest(arma(rng, 1000, ar=[0.9])).pvalue < 1e-3


def test_explosive_differences_are_refused(rng):
    y = np.convolve(rng.standard_normal(150), 1.05 ** np.arange(150) * np.arange(1, 151))[:150]
    with pytest.raises(ValueError, match="Difference the series"):
        gm.UnitRootTest(y, lags=1)
