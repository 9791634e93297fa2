"""Comparisons of shape, the Davis-Jones tests, and exact zeros in the periodogram."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import gacvmodels as gm
from tests.helpers import arma, inside, periodogram, quiet

pytestmark = quiet


def anomalies(rng, years=30):
    values = rng.standard_normal((years, 12))
    return (values - values.mean(axis=0)).ravel()


def test_a_normalised_comparison_ignores_scale(rng):
    y = arma(rng, 260, ar=[0.4])
    one, doubled = gm.VarianceProfile(y), gm.VarianceProfile(2 * y)
    assert one.compare(doubled).pvalue < 1e-6
    assert "normalise=True" in str(one.compare(doubled))
    shapes = one.compare(doubled, normalise=True)
    assert (shapes.pvalue, shapes.df) == (pytest.approx(1), 2)
    assert_allclose(shapes.to_frame()["ratio"], 1)
    assert shapes.to_frame().notna().all(axis=None)


@pytest.mark.parametrize("normalise", [False, True])
def test_the_change_in_predictability_is_reported_either_way(rng, normalise):
    first, second = (gm.VarianceProfile(arma(rng, 500, ar=[phi])) for phi in (0.2, 0.8))
    comparison = first.compare(second, normalise=normalise)
    row = comparison.predictability().iloc[0]
    assert row["change"] == pytest.approx(second.predictability - first.predictability)
    errors = first.predictability_bse, second.predictability_bse
    assert row["std err"] == pytest.approx(np.hypot(*errors))
    assert max(comparison.pvalue, row["pvalue"]) < 1e-4
    assert "Change in predictability" in str(comparison)


def test_size_of_the_normalised_comparison_and_coverage_of_the_change(mc):
    def trial():
        one, same, other = (
            gm.VarianceProfile(scale * arma(mc.rng, 1000, ar=[phi]), powers=[0])
            for scale, phi in ((1, 0.6), (3, 0.6), (2, 0.3))
        )
        change = one.compare(other).predictability()[["lower", "upper"]]
        return one.compare(same, normalise=True).pvalue >= 0.05, inside(change, 0.09 - 0.36)[0]

    mc.coverage(trial, replications=1000, band=(0.925, 0.975))


def test_comparisons_that_make_no_sense_are_refused(rng):
    y = arma(rng, 200)
    profile = gm.VarianceProfile(y)
    with pytest.raises(ValueError, match="another power"):
        profile.compare(profile, powers=[1], normalise=True)
    with pytest.raises(ValueError, match="same"):
        profile.compare(gm.VarianceProfile(y, cov_type="robust"))
    with pytest.raises(ValueError, match="low < high"):
        profile.test_white_noise(powers=(1, 0))
    with pytest.raises(ValueError, match="pool=3"):
        gm.VarianceProfile(y, pool=1).test_white_noise(powers=(-1, 1))


def test_the_summary_favours_a_side_only_on_evidence(rng):
    balanced = gm.VarianceProfile(arma(rng, 300, ar=[0.4], ma=[0.4])).test_ar_vs_ma()
    assert (balanced.pvalue > 0.05) == ("neither" in str(balanced))
    assert "neither" not in str(gm.VarianceProfile(arma(rng, 3000, ar=[0.8])).test_ar_vs_ma())


def test_unpooled_davis_jones_is_the_log_ratio_of_the_arithmetic_and_geometric_means(rng):
    y = rng.standard_normal(1001)
    ordinates = periodogram(y)[1]
    ratio = np.log(ordinates.mean()) - np.log(ordinates).mean()
    exact_mean = special.digamma(500) - np.log(500) + np.euler_gamma
    exact_variance = np.pi**2 / 6 / 500 - special.polygamma(1, 500)
    test = gm.VarianceProfile(y, pool=1).test_white_noise()
    assert test.contrast == pytest.approx(ratio - exact_mean, abs=1e-6)
    assert test.bse**2 == pytest.approx(exact_variance, rel=1e-3)
    assert test.statistic == pytest.approx(test.contrast / test.bse)
    gamma = stats.gamma(exact_mean**2 / exact_variance, scale=exact_variance / exact_mean)
    assert test.pvalue == pytest.approx(gamma.sf(ratio), rel=2e-3)


@pytest.mark.parametrize("series", ["normal", "exponential", "anomalies"])
def test_size_of_the_davis_jones_tests(mc, series):
    def pvalues():
        y = anomalies(mc.rng) if series == "anomalies" else arma(mc.rng, 360, shocks=series)
        profile = gm.VarianceProfile(y, powers=[0])
        return [profile.test_white_noise(powers=p).pvalue for p in ((0, 1), (-1, 1), (-1, 0))]

    mc.size(pvalues, replications=2000, band=(0.03, 0.07))


@pytest.mark.parametrize("cov_type", ["nonrobust", "robust"])
def test_exact_zeros_give_no_nan(rng, cov_type):
    y, options = anomalies(rng), {"cov_type": cov_type}
    unpooled = gm.VarianceProfile(y, pool=1, powers=[0.5, 1], **options)
    assert list(unpooled.measures().index) == ["variance"]
    if cov_type == "nonrobust":
        assert unpooled.variance == pytest.approx(2 * np.pi * periodogram(y)[1].mean())
    results = [
        unpooled,
        unpooled.compare(unpooled),
        gm.VarianceProfile(y, pool="jackknife", **options),
        gm.GACF(y, power=0.3, **options),
        gm.GACF(y, power=-1, **options),
        gm.LongMemory(y, pool=1, powers=[0.1, 0.5], **options),
        *(gm.LongMemory(y, method=m, **options) for m in ("profile", "gph", "exact-local")),
    ]
    for result in results:
        assert np.isfinite(result.to_frame()).all(axis=None)
        assert "nan" not in str(result)
    assert 0 < unpooled.test_white_noise().pvalue < 1


def test_a_band_of_exact_zeros_is_refused(rng):
    transform = np.fft.rfft(rng.standard_normal(400))
    transform[:25] = 0
    with pytest.raises(ValueError, match="Raise the bandwidth"):
        gm.LongMemory(np.fft.irfft(transform), method="gph")


def test_the_plot_names_the_three_powers(rng):
    fig = gm.VarianceProfile(arma(rng, 200)).plot()
    fig.canvas.draw()
    ticks = " ".join(label.get_text() for label in fig.axes[0].get_xticklabels()).split()
    assert {"interpolation", "prediction", "variance"} <= set(ticks)
    assert fig.axes[0].get_title()


def test_normalised_profiles_cannot_tell_where_the_peaks_lie_and_say_so(rng):
    y = gm.ARFIMASpectrum(ar=[0.7]).simulate(1000, rng=rng)
    # Alternating the signs turns the coefficient into -0.7, and mirrors the periodogram.
    first, second = gm.VarianceProfile(y), gm.VarianceProfile(y * (-1) ** np.arange(1000))
    shapes = first.compare(second, normalise=True)
    assert shapes.pvalue > 0.5
    assert "equally uneven" in " ".join(str(shapes.summary()).split())
