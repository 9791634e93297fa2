"""The GACF at small powers and large pools, where the grid of frequencies matters."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

import gacvmodels as gm
from tests.helpers import Z95, arma, quiet


@pytest.mark.parametrize(
    ("nobs", "pool", "power"), [(260, 9, 0.01), (260, 1, -0.05), (1000, 20, -0.5)]
)
def test_coverage(mc, nobs, pool, power):
    truth = gm.ARFIMASpectrum(ar=[0.5]).gacf(power, 3).to_numpy()

    def trial():
        g = gm.GACF(arma(mc.rng, nobs, ar=[0.5]), power=power, pool=pool, nlags=3)
        return (np.abs(g.gacf.to_numpy() - truth) < Z95 * g.bse.to_numpy())[1:]

    mc.coverage(trial, replications=2000)


def test_over_the_power_it_tends_to_the_cepstrum_from_both_sides(rng):
    y, lags = arma(rng, 20_012, ar=[0.5]), np.arange(1, 4)
    above, below = (gm.GACF(y, power=p, pool=9, nlags=3).gacf[1:] / p for p in (1e-5, -1e-5))
    assert_allclose(above, below, atol=1e-4)
    assert_allclose(above, 0.5**lags / lags, atol=4 / np.sqrt(y.size))


def test_the_default_centres_small_powers_and_large_pools_and_notes_the_rest(rng):
    y = arma(rng, 300, ar=[0.5])
    assert gm.GACF(y, power=0.1, pool=9).centre
    assert gm.GACF(y, power=-1, pool=15).centre
    mild = gm.GACF(y, power=-1)
    assert not mild.centre
    assert "centre=True" in str(mild)
    assert "centre=True" not in str(gm.GACF(y, power=-1, centre=True))


def test_centred_errors_are_those_of_the_numerical_delta_method(rng):
    y, power, pool, step = arma(rng, 271, ar=[-0.5]), 0.2, 9, 1e-6

    def fit(values):
        return gm.GACF(values, power=power, pool=pool, nlags=2, centre=True, kurtosis=0)

    # Each pool's power is raised in turn by a small share of itself.
    g, slopes = fit(y), []
    for start in range(1, 136, pool):
        transform = np.fft.rfft(y)
        transform[start : start + pool] *= (1 + step) ** (0.5 / power)
        moved = fit(np.fft.irfft(transform, y.size))
        slopes.append(np.r_[moved.gacv - g.gacv, moved.gacf - g.gacf] / step)
    # The square of a pool's power times this is unbiased for its variance.
    share = 1 - special.poch(pool, power) ** 2 / special.poch(pool, 2 * power)
    covariance = share * np.transpose(slopes) @ slopes
    assert_allclose(g.cov_gacv(), covariance[:3, :3], rtol=1e-4)
    assert_allclose(g.cov_gacf(), covariance[3:, 3:], rtol=1e-4, atol=1e-15)
    assert_allclose(np.r_[g.gacv_bse, g.bse] ** 2, np.diag(covariance), rtol=1e-4)


@pytest.mark.slow
def test_centred_covariances_agree_with_each_other_and_with_simulation(rng):
    fits = [gm.GACF(arma(rng, 268, ar=[-0.5]), power=0.2, pool=9, nlags=2) for _ in range(600)]
    g = fits[0]
    assert_allclose(g.bse**2, np.diag(g.cov_gacf()), atol=1e-15)
    assert_allclose(g.gacv_bse**2, np.diag(g.cov_gacv()))
    spread = np.std([fit.gacf.iloc[1:] for fit in fits], axis=0)
    stated = np.mean([fit.bse.iloc[1:] for fit in fits], axis=0)
    assert_allclose(stated, spread, rtol=4 / np.sqrt(2 * 600))


def test_coverage_with_the_jackknife_pool(mc):
    truth = gm.ARFIMASpectrum(ar=[0.5]).gacf(-1, 3).to_numpy()

    def trial():
        g = gm.GACF(arma(mc.rng, 500, ar=[0.5]), power=-1, pool="jackknife", nlags=3)
        return (np.abs(g.gacf.to_numpy() - truth) < Z95 * g.bse.to_numpy())[1:]

    mc.coverage(trial, 600, band=(0.92, 0.98))


@quiet
@given(st.integers(40, 600), st.sampled_from([-2, -1, 0.5]), st.sampled_from([None, 1, 3]))
def test_the_jackknife_leaves_room_for_the_lags(nobs, power, nlags):
    y = arma(np.random.default_rng(nobs), nobs + 20, ar=[0.3])
    g = gm.GACF(y, power=power, pool="jackknife", nlags=nlags)
    assert g.pool > -2 * power
    assert g.nlags == (nlags or g.nlags)
    assert f"{g.pool} (by jackknife)" in str(g)


def test_plot_marks_the_intervals_that_exclude_zero(rng):
    g = gm.GACF(arma(rng, 400, ar=[0.4]), power=0.5, nlags=8)
    ax = g.plot().axes[0]
    (filled,) = [line for line in ax.lines if "excludes" in line.get_label()]
    limits = g.conf_int().iloc[1:]
    assert list(filled.get_xdata()) == list(limits.index[limits.prod(axis=1) > 0])
    assert limits["upper"].max() < ax.get_ylim()[1] < 1
