import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special
from statsmodels.tsa import stattools

import gacvmodels as gm
from tests.helpers import Z95, arma, inside, periodogram, quiet


def moment_ratio(m, p, q):
    return (
        special.gamma(m + p + q) * special.gamma(m) / (special.gamma(m + p) * special.gamma(m + q))
    )


def estimator(y, power, pool, nlags):
    """Equation (16) of Proietti and Luati (2015)."""
    freq, ordinates = (x[: x.size // pool * pool].reshape(-1, pool) for x in periodogram(y))
    terms = (2 * np.pi * ordinates.sum(axis=1)) ** power / special.poch(pool, power)
    return np.cos(np.outer(range(nlags + 1), freq.mean(axis=1))) @ terms / terms.size


@pytest.mark.parametrize(
    ("power", "pool", "nlags"), [(1, 1, 5), (-1, 4, 5), (2.5, 3, 5), (0.5, 2, 210)]
)
def test_is_the_papers_estimator(rng, power, pool, nlags):
    y = 3 * arma(rng, 903, ar=[0.5])
    gacv = gm.GACF(y, power=power, pool=pool, nlags=nlags).gacv
    assert_allclose(gacv, estimator(y, power, pool, nlags), atol=1e-10 * gacv[0])


def test_approaches_statsmodels_at_power_one(rng):
    y = arma(rng, 20_000, ar=[0.5], ma=[0.3])
    g = gm.GACF(y, nlags=6)
    assert_allclose(g.gacf, stattools.acf(y, nlags=6), atol=5e-4)
    assert_allclose(g.partial, stattools.pacf(y, 6, method="ywm"), atol=1e-3)


@pytest.mark.parametrize("other", [0.5, -1])
def test_covariances_follow_theorem_1(rng, other):
    y, lags = arma(rng, 601, ar=[0.5]), np.arange(4)
    g = gm.GACF(y, power=0.5, pool=5, nlags=3, kurtosis=2)
    joint = estimator(y, 0.5 + other, 5, 6)
    expected = (
        5
        * (moment_ratio(5, 0.5, other) - 1)
        * (joint[lags[:, None] + lags] + joint[abs(lags[:, None] - lags)])
    )
    expected += 0.5 * other * 2 * np.outer(g.gacv, estimator(y, other, 5, 3))
    assert_allclose(g.cov_gacv(other), expected / 600)
    assert_allclose(g.gacv_bse**2, np.diag(g.cov_gacv()))
    slopes = (np.eye(4) - np.outer(g.gacf, np.eye(4)[0])) / g.gacv[0]
    assert_allclose(g.cov_gacf(), slopes @ g.cov_gacv().to_numpy() @ slopes.T, atol=1e-15)
    assert_allclose(g.bse**2, np.diag(g.cov_gacf()), atol=1e-15)


@pytest.mark.parametrize(("power", "pool"), [(1, 1), (-1, 5)])
def test_partial_autocorrelations_have_the_error_of_white_noise(rng, power, pool):
    g = gm.GACF(arma(rng, 601, ar=[0.5]), power=power, pool=pool, nlags=3)
    assert_allclose(g.partial_bse[1:] ** 2, pool * (moment_ratio(pool, power, power) - 1) / 600)


def covers(rng, power, shocks):
    truth = gm.ARFIMASpectrum(ar=[0.5]).gacv(power, 2).to_numpy()

    def trial():
        g = gm.GACF(arma(rng, 2048, ar=[0.5], shocks=shocks), power=power, nlags=2)
        errors = np.r_[g.gacv - truth, (g.gacf - truth / truth[0])[1:]]
        return np.abs(errors) < Z95 * np.r_[g.gacv_bse, g.bse[1:]]

    return trial


@pytest.mark.parametrize("shocks", ["normal", "laplace"])
@pytest.mark.parametrize("power", [-1, -0.5, 0.5, 1])
def test_coverage(mc, power, shocks):
    mc.coverage(covers(mc.rng, power, shocks))


@pytest.mark.parametrize("shocks", ["normal", "laplace"])
def test_coverage_at_power_two_is_as_documented(rng, mc, shocks):
    lower, upper = np.nextafter(0.88, 1), np.nextafter(0.94, 0)
    mc.within(covers(rng, 2, shocks), 4000, (lower, np.array([upper, upper, upper, 0.95, 0.95])))


def test_coverage_of_partial_autocorrelations(mc):
    def trial():
        g = gm.GACF(arma(mc.rng, 2048, ma=[0.5]), power=-1, nlags=3)
        return inside(g.conf_int(kind="partial").iloc[2:], 0)

    mc.coverage(trial)


@quiet
@given(
    st.integers(0, 10**6),
    st.sampled_from([-2, -0.01, 0.5, 3]),
    st.sampled_from([1e-100, -7, 1e100]),
)
def test_correlations_are_free_of_units(seed, power, scale):
    y = arma(np.random.default_rng(seed), 300, ar=[0.4])
    one, other = gm.GACF(y, power=power), gm.GACF(scale * (y + 10), power=power)
    assert_allclose(one.to_frame(), other.to_frame(), atol=1e-9)
    assert one.gacf.abs().max() == 1


@pytest.mark.parametrize(("power", "caution"), [(0.01, "centre=True"), (30, "outweigh")])
def test_summary_says_when_standard_errors_fail(rng, power, caution):
    y = arma(rng, 200, ar=[0.5])
    assert caution in str(gm.GACF(y, power=power, centre=False))
    assert caution not in str(gm.GACF(y, power=0.5))


def test_values_beyond_a_float_draw_a_warning(rng):
    g = gm.GACF(1e100 * rng.standard_normal(100), power=2)
    with pytest.warns(gm.PrecisionWarning):
        assert g.gacv[0] == np.inf


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"power": 0}, "cepstrum"),
        ({"power": 600}, "below 100"),
        ({"power": -1, "pool": 2}, "pool=3"),
        ({"pool": 5, "nlags": 19}, "maximum is 18"),
        ({"kurtosis": "guess"}, "estimate"),
        ({"kurtosis": 0, "cov_type": "robust"}, "Leave one"),
        ({"cov_type": "HAC"}, "'robust'"),
        ({"pool": "best"}, "jackknife"),
        ({"pool": 3, "cov_type": "robust", "draws": 5}, "at least 50"),
    ],
)
def test_invalid_settings(rng, options, message):
    with pytest.raises(ValueError, match=message):
        gm.GACF(rng.standard_normal(200), **options)
