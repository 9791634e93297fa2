"""The standard error of d by each method, against a formula."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import gacvmodels as gm
from tests.helpers import quiet
from tests.volatility import innovations

pytestmark = quiet


def regressor(nobs):
    return -2 * np.log(2 * np.sin(np.pi * np.arange(1, (nobs + 1) // 2) / nobs))


@pytest.mark.parametrize("method", ["gph", "local", "exact-local"])
def test_errors_are_those_of_a_regression_on_the_low_frequencies(method):
    y = gm.ARFIMASpectrum(d=0.1).simulate(500, rng=0)
    fit = gm.LongMemory(y, method=method, bandwidth=40)
    if method == "gph":
        variance = np.pi**2 / 6 / (40 * regressor(500)[:40].var())
    else:
        variance = 1 / (4 * 40 * np.log(np.arange(1, 41)).var())
    assert fit.bse**2 == pytest.approx(variance)
    assert fit.pvalue == pytest.approx(2 * stats.norm.sf(abs(fit.d) / fit.bse))


@pytest.mark.parametrize(("d", "weighted"), [(0.3, False), (0.3, True), (-0.3, False), (0, False)])
def test_the_profiles_error_is_that_of_the_delta_method(d, weighted):
    p, x = np.array([[-0.25], [0.5], [1]]), regressor(1001)
    y = gm.ARFIMASpectrum(d=d).simulate(1001, rng=0)
    fit = gm.LongMemory(y, pool=1, powers=p.ravel(), weighted=weighted)
    moments = special.gamma(1 + p + p.T) / (special.gamma(1 + p) * special.gamma(1 + p.T))

    def error(size):
        shares = special.softmax(p * np.copysign(size, fit.d) * x, axis=1)
        covariance = (moments - 1) / (p * p.T) * (shares @ shares.T)
        roots = np.diag(covariance) ** -0.5 if weighted else np.ones(3)
        design = np.column_stack([shares @ x, np.ones(3)])
        loadings = np.linalg.pinv(roots[:, None] * design)[0] * roots
        return np.sqrt(loadings @ covariance @ loadings)

    # The error diverges at zero, so it is taken no nearer than where it equals |d|.
    nearest = optimize.brentq(lambda size: error(size) - size, 1e-3, 0.4)
    assert fit.bse == pytest.approx(error(max(abs(fit.d), nearest)), rel=0.01)


@pytest.mark.parametrize("method", ["profile", "whittle", "gph", "local", "exact-local"])
def test_robust_errors_approach_the_usual_ones_for_gaussian_innovations(method):
    y = gm.ARFIMASpectrum(d=0.25).simulate(8000, rng=0)
    usual, robust = (gm.LongMemory(y, method=method, cov_type=kind) for kind in ("iid", "robust"))
    assert robust.bse == pytest.approx(usual.bse, rel=0.12)


@pytest.mark.parametrize("method", ["whittle", "local", "exact-local"])
def test_a_break_inflates_the_variance_by_the_mean_fourth_power_of_the_volatility(rng, method):
    # The deviation is 1 for two thirds of the series and 3 for the rest.
    y, inflation = innovations(rng, "break", 8000), (83 / 3) / (11 / 3) ** 2
    usual, robust = (gm.LongMemory(y, method=method, cov_type=kind) for kind in ("iid", "robust"))
    assert robust.bse / usual.bse == pytest.approx(np.sqrt(inflation), rel=0.12)


def test_near_zero_the_profiles_robust_error_is_whittles_and_the_gap_to_it(rng):
    y = innovations(rng, "break", 1000)
    fit, whittle = (gm.LongMemory(y, method=m, cov_type="robust") for m in ("profile", "whittle"))
    assert fit.bse == pytest.approx(np.hypot(whittle.bse, fit.d - whittle.d))
