"""Standard errors and statistics of long series, against their asymptotic formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import gacvmodels as gm
from tests.helpers import arma, quiet
from tests.volatility import innovations

pytestmark = quiet
NOBS, POOL = 8000, 5
#: A robust standard error has the noise of its fourth moments and of the bootstrap's draws.
both_types = pytest.mark.parametrize(("cov_type", "rtol"), [("nonrobust", 0.05), ("robust", 0.12)])


def log_covariance(phi):
    """Return the covariance of a Gaussian AR(1)'s log profile at the powers -1, 0 and 1."""
    spectrum = 1 / (1 + phi**2 - 2 * phi * np.cos(np.pi * (np.arange(200) + 0.5) / 200))
    p = np.array([[-1], [1e-3], [1]])
    shares = spectrum**p / np.mean(spectrum**p, axis=1, keepdims=True)
    moments = special.poch(POOL, p + p.T) / (special.poch(POOL, p) * special.poch(POOL, p.T))
    return 2 * POOL / NOBS * (moments - 1) / (p * p.T) * (shares @ shares.T) / 200


def profile_of(y, cov_type):
    return gm.VarianceProfile(y, powers=[-1, 0, 1], pool=POOL, cov_type=cov_type)


@both_types
def test_the_profile_its_measures_and_the_contrast(rng, cov_type, rtol):
    v, covariance = profile_of(arma(rng, NOBS, ar=[0.5]), cov_type), log_covariance(0.5)
    if cov_type == "robust":  # The usual errors of the profile itself have an exact test.
        assert_allclose(v.bse / v.profile, np.sqrt(np.diag(covariance)), rtol=rtol)
    test = v.test_ar_vs_ma()
    weights = np.array([[0, 1, -1], [1, 0, -1], [-0.5, 1, -0.5]])
    shares = [v.predictability_bse, v.determinism_bse]
    found = np.r_[shares, test.bse] / [1 - v.predictability, 1 - v.determinism, 1]
    assert_allclose(found, np.sqrt(np.diag(weights @ covariance @ weights.T)), rtol=rtol)
    assert_allclose(v.measures()["std err"].iloc[3:], shares)
    assert test.statistic == pytest.approx(test.contrast / test.bse)
    assert test.pvalue == pytest.approx(2 * stats.norm.sf(abs(test.statistic)))


@both_types
@pytest.mark.parametrize("normalise", [False, True])
def test_a_comparison_is_a_wald_test(rng, cov_type, rtol, normalise):
    first, second = (profile_of(arma(rng, NOBS, ar=[0.5]), cov_type) for _ in range(2))
    comparison = first.compare(second, normalise=normalise)
    weights = np.array([[1, 0, -1], [0, 1, -1]]) if normalise else np.eye(3)
    gaps = weights @ np.log(second.profile / first.profile).to_numpy()
    covariance = 2 * weights @ log_covariance(0.5) @ weights.T
    wald = gaps @ np.linalg.solve(covariance, gaps)
    assert comparison.statistic == pytest.approx(wald, rel=2 * rtol)
    assert comparison.pvalue == pytest.approx(stats.chi2.sf(comparison.statistic, gaps.size))
    frame = comparison.to_frame()
    errors = frame["std err"] / frame["ratio"]
    assert_allclose(errors, np.sqrt(np.diag(covariance)), rtol=rtol)
    assert_allclose(frame["pvalue"], 2 * stats.norm.sf(np.abs(gaps) / errors))


@both_types
def test_the_pooled_davis_jones_test(rng, cov_type, rtol):
    test = profile_of(rng.standard_normal(NOBS), cov_type).test_white_noise()
    rise = np.array([0, -1, 1])
    assert test.bse == pytest.approx(np.sqrt(rise @ log_covariance(0) @ rise), rel=rtol)
    assert test.pvalue == pytest.approx(stats.norm.sf(test.contrast / test.bse), abs=0.01)


def test_robust_errors_after_a_break(rng):
    # The deviation is 1 for two thirds of the series and 3 for the rest.
    y, inflation = innovations(rng, "break", NOBS), (83 / 3) / (11 / 3) ** 2
    # The variance steps by 24/11 of its mean. At a lag of u * NOBS, a unit step has the
    # autocovariance (2 - 7|u|) / 9, whose positive part integrates to 4/63.
    level = 24 / 11 * np.sqrt(4 / 63)
    v = profile_of(y, "robust")
    assert v.bse[1] / v.variance == pytest.approx(level, rel=0.12)
    for pool in (1, POOL):
        g = gm.GACF(y, nlags=3, pool=pool, cov_type="robust")
        assert g.gacv_bse[0] / g.gacv[0] == pytest.approx(level, rel=0.12)
        assert_allclose([g.bse[1:], g.partial_bse[1:]], np.sqrt(inflation / NOBS), rtol=0.12)
