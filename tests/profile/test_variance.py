import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import gacvmodels as gm
from gacvmodels.profile.jackknife import leave_one_out
from tests.helpers import Z95, arma, inside, paper_series, periodogram


def test_is_the_papers_estimator_with_theorem_1(rng):
    y = 2 * arma(rng, 401, ar=[0.6])
    sums = 2 * np.pi * periodogram(y)[1].reshape(-1, 5).sum(axis=1)

    def profile(p):
        return np.mean(sums**p / special.poch(5, p)) ** (1 / p)

    v = gm.VarianceProfile(y, powers=[-1, 0, 1e-10, 0.7], pool=5, kurtosis=0)
    geometric = np.exp(np.log(sums).mean() - special.digamma(5))
    assert_allclose(v.profile, [profile(-1), geometric, geometric, profile(0.7)], rtol=1e-9)
    assert v.cov().loc[0, 0] == pytest.approx(10 * geometric**2 * special.polygamma(1, 5) / 400)
    factor = special.poch(5, 1.4) / special.poch(5, 0.7) ** 2 - 1
    variance = 10 * (profile(0.7) / 0.7) ** 2 * (profile(1.4) / profile(0.7)) ** 1.4 * factor
    assert v.bse[0.7] ** 2 == pytest.approx(variance / 400)
    across = special.poch(5, -0.3) / (special.poch(5, -1) * special.poch(5, 0.7)) - 1
    across *= 10 * profile(-0.3) ** -0.3 * profile(-1) ** 2 * profile(0.7) ** 0.3 / -0.7
    assert v.cov().loc[-1, 0.7] == pytest.approx(across / 400)
    heavy = gm.VarianceProfile(y, powers=v.profile.index, pool=5, kurtosis=3)
    assert_allclose(heavy.bse**2 - v.bse**2, 3 * v.profile**2 / 400)


def test_covariance_is_positive_semi_definite(rng):
    v = gm.VarianceProfile(rng.standard_normal(500), pool=3)
    assert np.linalg.eigvalsh(v.cov())[0] > -1e-15
    assert_allclose(np.diag(v.cov()), v.bse**2)


@pytest.mark.slow
def test_covariance_across_powers_matches_simulation(rng):
    fits = [gm.VarianceProfile(arma(rng, 2048, ar=[0.5]), powers=[-1, 0, 1]) for _ in range(500)]
    simulated = np.corrcoef([v.profile for v in fits], rowvar=False)
    stated = np.mean([v.cov() / np.outer(v.bse, v.bse) for v in fits], axis=0)
    assert (np.abs(stated - simulated) <= 4 * (1 - simulated**2) / np.sqrt(500) + 1e-12).all()


@pytest.mark.parametrize("shocks", ["laplace", "normal"])
def test_coverage(mc, shocks):
    powers = [-1, -0.5, 0, 0.5, 1]
    truth = gm.ARFIMASpectrum(ar=[0.5]).variance_profile(powers).to_numpy()
    shares, contrast = 1 - truth[[2, 0]] / truth[4], -np.log(truth[0] * truth[4]) / 2

    def trial():
        v = gm.VarianceProfile(arma(mc.rng, 2048, ar=[0.5], shocks=shocks), powers=powers)
        test = v.test_ar_vs_ma()
        errors = np.r_[[v.predictability, v.determinism] - shares, test.contrast - contrast]
        return np.r_[
            inside(v.conf_int(), truth),
            inside(v.measures().iloc[3:, 2:], shares),
            np.abs(errors) < Z95 * np.array([v.predictability_bse, v.determinism_bse, test.bse]),
        ]

    mc.coverage(trial, replications=3000)


def test_size_of_the_comparison_and_the_contrast(mc):
    def pvalues():
        one, other = (
            gm.VarianceProfile(arma(mc.rng, n, ar=[0.5]), powers=[0]) for n in (2048, 1500)
        )
        comparison = one.compare(other)
        balanced = gm.VarianceProfile(arma(mc.rng, 2048, ar=[0.4], ma=[0.4]), powers=[0])
        return (
            comparison.pvalue,
            comparison.to_frame()["pvalue"][0],
            balanced.test_ar_vs_ma().pvalue,
        )

    mc.size(pvalues, replications=4000, band=(0.035, 0.065))


@pytest.mark.parametrize(("process", "sign"), [("ar", -1), ("ma", 1)])
def test_contrast_is_negative_for_ar_and_positive_for_ma(rng, process, sign):
    test = gm.VarianceProfile(arma(rng, 50_000, **{process: [0.8]})).test_ar_vs_ma()
    assert test.contrast == pytest.approx(sign * 0.263, abs=4 * test.bse)
    assert (test.favours, test.pvalue < 1e-6) == (process.upper(), True)


@pytest.mark.parametrize(("pool", "power"), [(1, 0.0), (4, 0.0), (4, -0.25), (3, 0.5)])
def test_jackknife_equals_brute_force(rng, pool, power):
    ordinates, expected = rng.exponential(size=26), []
    for omitted in range(26):
        groups = [np.setdiff1d(g, omitted) for g in np.arange(26 // pool * pool).reshape(-1, pool)]
        sums, sizes = np.array([(ordinates[g].sum(), g.size) for g in groups if g.size]).T
        if power:
            expected.append(np.log(np.mean(sums**power / special.poch(sizes, power))) / power)
        else:
            expected.append(np.mean(np.log(sums) - special.digamma(sizes)))
    assert_allclose(leave_one_out(ordinates, pool, power), expected)


def test_jackknife_pools_less_where_the_spectrum_is_sharp(rng):
    def typical(ar):
        return np.median(
            [gm.VarianceProfile(arma(rng, 500, ar=ar), pool="jackknife").pool for _ in range(25)]
        )

    assert 3 <= typical([1.2, -0.85]) < typical([0.2])


def test_a_small_pool_drops_what_it_cannot_reach(rng):
    v = gm.VarianceProfile(arma(rng, 300, ar=[0.5]), pool=1)
    assert v.profile.index[0] == -0.4
    assert list(v.measures().index) == ["prediction variance", "variance", "predictability"]
    with pytest.raises(ValueError, match="pool=3"):
        _ = v.interpolation_variance


def test_mount_campito():
    v = gm.VarianceProfile(paper_series("campito_tree_rings"), pool=20)
    found = [v.interpolation_variance, v.prediction_variance, v.variance]
    assert_allclose(found, [52.171, 63.967, 138.557], atol=5e-4)


def test_great_moderation():
    growth = 100 * np.log(paper_series("us_indpro_sa")).diff()
    before, after = (
        gm.VarianceProfile(y, pool=7) for y in (growth["1949":"1983"], growth["1984":"2008-06"])
    )
    comparison = before.compare(after)
    found = comparison.to_frame().loc[[0, 1], ["first", "second"]]
    assert_allclose(found, [[1.134, 0.246], [1.459, 0.261]], atol=5e-4)
    assert comparison.pvalue < 1e-6
