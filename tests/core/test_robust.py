import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, special

from gacvmodels.core.exceptions import VolatilityWarning
from gacvmodels.core.robust.cosines import (
    CosineWeights,
    autoregressive_weights,
    cosine_covariance,
    cosine_variances,
)
from gacvmodels.core.robust.sandwich import (
    as_cov_type,
    lag_covariance,
    long_run_variance,
    robust_covariance,
    standardise,
)
from gacvmodels.core.robust.volatility import volatility_matters, warn_if_verdict_changes
from gacvmodels.core.spectral.autoregression import Autoregression
from tests.helpers import Z95, arma
from tests.volatility import KINDS, innovations, stream


def frequencies(nobs):
    return 2 * np.pi * np.arange(1, (nobs - 1) // 2 + 1) / nobs


def test_both_names_of_the_default_are_accepted():
    names = [as_cov_type(name) for name in ("iid", "nonrobust", "Robust")]
    assert names == ["nonrobust", "nonrobust", "robust"]
    with pytest.raises(ValueError, match="cov_type must be one of"):
        as_cov_type("HC0")


@pytest.mark.parametrize("nobs", [40, 41, 45, 46])
def test_covariance_follows_its_formula(rng, nobs):
    e, kept = rng.laplace(size=nobs), np.delete(np.arange((nobs - 1) // 2), [3, 7])
    e = (e - e.mean()) / e.std()
    weights = rng.standard_normal((3, kept.size))
    weights -= weights.mean(axis=1, keepdims=True)
    terms = np.zeros((3, nobs))
    for lag in range(1, nobs // 2 + 1):
        share = 1 if 2 * lag == nobs else 2
        lag_weights = share / nobs * weights @ np.cos(lag * frequencies(nobs)[kept])
        terms += np.outer(lag_weights, e * np.roll(e, lag))
    assert_allclose(terms.sum(axis=1), weights @ np.abs(np.fft.fft(e)[kept + 1]) ** 2 / nobs)
    assert_allclose(robust_covariance(weights, e, positions=kept), terms @ terms.T)
    assert_allclose(
        robust_covariance(weights, e, positions=kept, power=0.5),
        terms @ terms.T + (4 * (4 / np.pi - 1) - 1) * weights @ weights.T,
    )


def assert_near(covariance, expected):
    """Require agreement to a thousandth of the variances."""
    sizes = np.sqrt(np.diag(expected))
    assert np.abs((covariance - expected) / np.outer(sizes, sizes)).max() < 1e-3


def test_lag_covariance_follows_its_formula(rng):
    e = innovations(rng, "break", 50_000)
    e = (e - e.mean()) / e.std()
    terms = np.array([np.r_[np.zeros(lag), e[lag:] * e[:-lag]] for lag in (1, 2, 3)])
    assert_allclose(lag_covariance(e, 3), terms @ terms.T / e.size)


@given(st.floats(-150, 150), st.floats(-100, 100))
def test_units_and_mean_change_nothing(exponent, shift):
    e = innovations(np.random.default_rng(0), "break", 300)
    weights, moved = np.cos(np.outer([0, 1], frequencies(300))), (e + shift) * 10**exponent
    assert_allclose(robust_covariance(weights, moved), robust_covariance(weights, e), atol=1e-7)
    assert volatility_matters(moved)


@pytest.mark.parametrize("kind", ["GARCH(.5, .2)", "Gaussian", "break", "returns"])
def test_intervals_cover_with_tapers_and_powers(mc, kind):
    draws, hann = stream(mc.rng, kind, 1000), signal.get_window("hann", 1000)
    cosine = np.cos(frequencies(1000))[None]

    def covers(e, power, taper):
        x = e if taper is None else e * taper
        z = special.boxcox(np.abs(np.fft.rfft(x)[1:500]) ** 2 / (x @ x), power)
        variance = robust_covariance(cosine, e, power=power, taper=taper)
        return abs(cosine[0] @ z) / special.gamma(1 + power) < Z95 * np.sqrt(variance[0, 0])

    def trial():
        e = next(draws)
        return [covers(e, 1, None), covers(e, 0, None), covers(e, 1, hann), covers(e, 0.5, hann)]

    mc.coverage(trial, replications=2000, band=(0.925, 0.97))


@pytest.mark.parametrize("tapered", [False, True])
def test_a_level_covers_with_heavy_tails(mc, tapered):
    taper = signal.get_window("hann", 1000) if tapered else np.ones(1000)

    def trial():
        e = arma(mc.rng, 1000, shocks="laplace")
        level = np.mean(np.abs(np.fft.rfft(e * taper)[1:500]) ** 2) / (taper @ taper)
        variance = robust_covariance(np.full((1, 499), 1 / 499), e, taper=taper)
        return abs(np.log(level)) < Z95 * np.sqrt(variance[0, 0])

    mc.coverage(trial, band=(0.925, 0.97))


def test_long_run_variance_of_an_autoregression(rng):
    assert long_run_variance(arma(rng, 200_000, ar=[0.8])) == pytest.approx(25, rel=0.08)


@pytest.mark.parametrize("nobs", [30, 100, 200, 1000])
def test_independent_innovations_seldom_raise_the_alarm(rng, nobs):
    for draws in (rng.standard_normal((1000, nobs)), rng.standard_t(5, (1000, nobs))):
        rate = np.mean([volatility_matters(e) for e in draws])
        print(f"n = {nobs}: {100 * rate:.1f}%")
        assert rate <= 0.02


def test_serial_correlation_is_not_taken_for_changing_volatility(rng):
    assert np.mean([volatility_matters(arma(rng, 500, ar=[0.8])) for _ in range(500)]) <= 0.02


@pytest.mark.parametrize("kind", KINDS[1:])
def test_changing_volatility_is_noticed(rng, kind):
    rate = np.mean([volatility_matters(e) for e in innovations(rng, kind, 1000, 400)])
    print(f"{kind}: {100 * rate:.1f}%")
    assert rate > 0.85


def test_only_a_changed_verdict_warns():
    warn_if_verdict_changes("The test", 0.001, 0.04)
    warn_if_verdict_changes("The test", 0.06, 0.5)
    with pytest.warns(VolatilityWarning, match='0.3 with cov_type="robust"'):
        warn_if_verdict_changes("The test", 0.001, 0.3)


def general_covariance(shares, totals, shocks):
    """Return the covariance at a power of a half, with each row of cosines written out."""
    cosines = np.cos(np.outer(np.arange(totals.size), frequencies(shocks.size)))
    rows = shares * (cosines - (cosines @ shares - totals)[:, None])
    return robust_covariance(rows, shocks, power=0.5)


@pytest.mark.parametrize(("nobs", "nlags"), [(5, 1), (40, 18), (41, 19), (9000, 30), (8209, 3)])
def test_the_recursion_over_lags_gives_the_general_covariance(rng, nobs, nlags):
    shocks, freq = standardise(innovations(rng, "break", nobs)), frequencies(nobs)
    totals = rng.standard_normal(nlags + 1)
    # A peak at zero makes the weights reach all the way to the gap of n/2.
    shares = special.softmax(-1.5 * np.log(freq) + rng.standard_normal(freq.size))
    expected = general_covariance(shares, totals, shocks)
    weights = CosineWeights(np.pad(shares, (1, 1 - nobs % 2)) * nobs / 2, nobs, totals, 0.5)
    assert_allclose(cosine_covariance([weights], shocks), expected, atol=1e-12)
    assert_allclose(cosine_variances(weights, shocks), np.diag(expected))


@pytest.mark.parametrize(("ar", "coarse"), [(0.7, True), (0.999, False)])
@pytest.mark.parametrize("nobs", [2**16, 50_021])
def test_a_long_series_reads_a_smooth_spectrum_on_a_coarse_grid(rng, ar, coarse, nobs):
    shocks = standardise(innovations(rng, "break", nobs))
    pilot, totals = Autoregression(arma(rng, nobs, ar=[ar], ma=[0.4])), np.eye(1, 6)[0]
    shares = special.softmax(0.5 * pilot.log_shape(nobs))
    expected = general_covariance(shares, totals, shocks)
    sets = autoregressive_weights(pilot, [0.5], totals, nobs)
    assert (sets[0].period < nobs) == coarse
    assert_near(cosine_covariance(sets, shocks), expected)
