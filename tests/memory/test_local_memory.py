"""Estimates of d from the lowest frequencies, and the check of the default against them."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

import gacvmodels as gm
from tests.helpers import arma, inside, paper_series, periodogram, quiet
from tests.monte_carlo import check_rates, errors_around


def integrated(rng, nobs, d):
    """Return fractional noise about a level of 5, cumulated if it is not stationary."""
    if d < 0.5:
        return 5 + gm.ARFIMASpectrum(d=d).simulate(nobs, rng=rng)
    return 5 + gm.ARFIMASpectrum(d=d - 1).simulate(nobs, rng=rng).cumsum()


def test_nile_minima():
    """The values are those of Baum, Hurn and Lindsay (2020)."""
    minima = paper_series("nile_minima")
    local, exact = (gm.LongMemory(minima, method=name) for name in ("local", "exact-local"))
    assert local.bandwidth == exact.bandwidth == 68
    assert_allclose([local.d, exact.d], [0.409044, 0.407459], atol=1e-6)


def test_local_estimates_minimise_their_definitions(rng):
    y = integrated(rng, 300, 0.3)
    freq, ordinates = (x[:40] for x in periodogram(y))

    def differenced(d):
        weights = special.binom(d, np.arange(300)) * (-1.0) ** np.arange(300)
        return periodogram(np.convolve(y - y.mean(), weights)[:300])[1][:40]

    for method, whitened in (
        ("local", lambda d: freq ** (2 * d) * ordinates),
        (
            "exact-local",
            differenced,
        ),
    ):
        best = optimize.minimize_scalar(
            lambda d, whitened=whitened: np.log(whitened(d).mean()) - 2 * d * np.log(freq).mean(),
            bounds=(-0.4, 0.7),
            method="bounded",
        )
        assert gm.LongMemory(y, method=method).d == pytest.approx(best.x, abs=1e-4)


@quiet
def test_local_coverage_with_short_run_dynamics(mc):
    spectrum = gm.ARFIMASpectrum(ar=[0.2], d=0.25)

    def trial():
        fit = gm.LongMemory(spectrum.simulate(1000, rng=mc.rng), method="local")
        return inside(fit.conf_int(), 0.25)

    mc.coverage(trial, replications=1500, band=(0.92, 0.97))


@quiet
@pytest.mark.parametrize("d", [0.3, 0.75, 1.3])
def test_exact_local_coverage(rng, mc, d):
    def trial():
        return inside(gm.LongMemory(integrated(rng, 500, d), method="exact-local").conf_int(), d)

    mc.within(trial, 500, errors_around(0.95, 3, 500))


@pytest.mark.parametrize("d", [0.6, 1.0, 1.3])
def test_exact_local_is_valid_beyond_one_half_and_does_not_warn(rng, d):
    fit = gm.LongMemory(integrated(rng, 4000, d), method="exact-local")
    assert fit.d == pytest.approx(d, abs=4 * fit.bse)
    assert fit.sigma2 == pytest.approx(1, abs=0.1)
    assert "non-stationary" in str(fit)


@pytest.mark.parametrize("method", ["profile", "whittle"])
def test_short_run_dynamics_draw_a_warning_that_gives_the_local_estimate(rng, method):
    y = arma(rng, 2000, ar=[0.4])
    local = gm.LongMemory(y, method="local")
    with pytest.warns(gm.SpecificationWarning, match=f"d = {local.d:.3f} with a standard error"):
        fit = gm.LongMemory(y, method=method)
    assert f"{local.d:.3f}" in str(fit)


def test_gdp_growth_and_absolute_returns_draw_the_warning():
    growth = np.log(paper_series("us_real_gdp_2012q2_vintage")).diff()
    sizes = np.log(paper_series("sp500_daily")).diff().abs()
    for y, d in (growth, 0.368), (sizes, 0.239):
        with pytest.warns(gm.SpecificationWarning):
            assert gm.LongMemory(y).d == pytest.approx(d, abs=5e-4)


def test_fractional_noise_seldom_draws_a_warning(mc):
    def trial():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            gm.LongMemory(integrated(mc.rng, 500, 0.25), method="whittle")
        return gm.SpecificationWarning in [warning.category for warning in caught]

    mc.within(trial, 1200, (0.002, 0.03))


@quiet
def test_weighted_profile_estimate(mc):
    def trial():
        y = integrated(mc.rng, 1000, 0.4)
        weighted = gm.LongMemory(y, weighted=True)
        return inside(weighted.conf_int(), 0.4), weighted.d - 0.4, gm.LongMemory(y).d - 0.4

    results = mc.run(trial, 400)
    print("mean squared errors, weighted and not:", np.mean(results[:, 1:] ** 2, axis=0))
    check_rates(results[:, 0], (0.915, 0.985))
    assert 0 < np.abs(results[:, 1] - results[:, 2]).max() < 0.03


@pytest.mark.parametrize(("method", "followed"), [("profile", "local"), ("gph", "gph")])
@pytest.mark.parametrize("cov_type", ["nonrobust", "robust"])
def test_by_bandwidth_repeats_the_estimate(rng, method, followed, cov_type):
    y = integrated(rng, 400, 0.2)
    fit = gm.LongMemory(y, method=method, cov_type=cov_type)
    one = gm.LongMemory(y, method=followed, bandwidth=30, cov_type=cov_type)
    table = fit.by_bandwidth([30, 60], alpha=0.2)
    assert_allclose(table.loc[30], one.to_frame(alpha=0.2).iloc[0])
    band = fit.plot_bandwidth([30, 60], alpha=0.2).axes[0].collections[0].get_paths()[0]
    assert_allclose(np.unique(band.vertices[:, 1]), np.unique(table[["lower", "upper"]]))


def test_the_local_fit_is_a_line_of_slope_minus_two_d(rng):
    fit = gm.LongMemory(integrated(rng, 400, 0.3), method="local")
    line = np.log(fit.plot_periodogram().axes[0].lines[-1].get_xydata())
    assert len(line) == fit.bandwidth
    assert_allclose(np.diff(line[:, 1]) / np.diff(line[:, 0]), -2 * fit.d)


def test_the_criterion_is_plotted_on_the_scale_of_the_interval(rng):
    fit = gm.LongMemory(integrated(rng, 20_000, 0.3), method="whittle")
    assert np.ptp(fit.plot().axes[0].get_xlim()) < 3 * np.ptp(fit.conf_int())


def test_normalised_profiles_by_transform_are_those_of_each_transform():
    returns = gm.simulate_garch(1500, alpha=0.08, beta=0.9, rng=0)
    for cov_type in ("nonrobust", "robust"):
        table = gm.memory_by_transform(
            returns, lams=[0, 2], shift=0.1, method="gph", cov_type=cov_type
        )
        squares = (np.abs(returns) + 0.1) ** 2
        profile = gm.VarianceProfile(squares, pool=17, cov_type=cov_type)
        found = table.profiles(pool=17).loc[2]
        assert_allclose(found, profile.to_frame(normalise=True), atol=1e-9)
        assert_allclose(found["profile"], profile.profile / profile.variance)
        single = gm.LongMemory(squares, method="gph", cov_type=cov_type)
        assert_allclose(table.to_frame().loc[2], single.to_frame().iloc[0])


def test_absolute_returns_are_most_predictable_near_the_papers_power():
    returns = np.log(paper_series("sp500_daily")).diff()
    table = gm.memory_by_transform(returns, lams=[1], shift=0.001, method="gph", bandwidth=1000)
    profiles = table.profiles([0, 0.5, 1, 1.25, 1.5, 2], powers=[-1], pool=17)
    assert profiles["profile"].idxmin() == (1.25, -1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "local", "weighted": True}, "no weights"),
        ({"method": "local", "powers": [0, 1]}, "no powers"),
        ({"bandwidth": 20}, "method='local'"),
        ({"method": "exact-local", "bandwidth": 100}, "maximum is 99"),
    ],
)
def test_invalid_settings(rng, options, message):
    with pytest.raises(ValueError, match=message):
        gm.LongMemory(rng.standard_normal(200), **options)
