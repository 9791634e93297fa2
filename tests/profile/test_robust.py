"""Inference on the GACF, the profile and d when volatility changes."""

import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, special

import gacvmodels as gm
from gacvmodels.core.bootstrap import Draws, WildBootstrap, variance_over_signs
from tests.helpers import Z95, arma, quiet
from tests.volatility import KINDS, innovations, stream

AR = gm.ARFIMASpectrum(ar=[0.5])
ROBUST = {
    "unpooled GACF": lambda y, **k: gm.GACF(y, power=0.5, nlags=3, **k),
    "pooled GACF": lambda y, **k: gm.GACF(y, power=-1, nlags=3, **k),
    "profile": gm.VarianceProfile,
    "d by profile": gm.LongMemory,
    "d by Whittle": lambda y, **k: gm.LongMemory(y, method="whittle", **k),
    "local d": lambda y, **k: gm.LongMemory(y, method="local", **k),
    "transform": lambda y, **k: gm.memory_by_transform(y, lams=[1], **k),
}
#: The bands for coverage at n = 1000: analytic and pooled. Levels are only required not to fail.
ANALYTIC, POOLED, LEVEL = (0.925, 0.97), (0.90, 1.0), (0.80, 1.0)


def options(rng):
    return {"cov_type": "robust", "draws": 100, "rng": rng}


def covered(estimate, truth, bse):
    return np.abs(np.asarray(estimate) - truth) < Z95 * np.asarray(bse)


def fractional(rng, kind, nobs, d):
    """Yield fractional noise, which starts on as many Gaussian shocks again."""
    lags = np.arange(1, 2 * nobs)
    weights = np.cumprod(np.r_[1, (lags - 1 + d) / lags])
    for shocks in stream(rng, kind, nobs):
        start = rng.standard_normal(nobs) * shocks[:20].std()
        yield signal.fftconvolve(np.r_[start, shocks], weights)[nobs : 2 * nobs]


def gacf_trial(power):
    truth = AR.gacv(power, 2).to_numpy()

    def make(rng, kind, nobs):
        for y in stream(rng, kind, nobs, ar=[0.5]):
            g = gm.GACF(y, power=power, nlags=2, **options(rng))
            yield np.r_[
                covered(g.gacf, truth / truth[0], g.bse)[1:],
                covered(g.gacv[0], truth[0], g.gacv_bse[0]),
            ]

    return make


def profile_trial(rng, kind, nobs):
    """Yield coverage of predictability, the contrast and v_0, then acceptance of three nulls."""
    series, white = stream(rng, kind, nobs, ar=[0.5]), stream(rng, kind, nobs)
    contrast = -np.log(AR.variance_profile([-1, 1]).prod()) / 2
    while True:
        one, other, noise = (
            gm.VarianceProfile(next(source), powers=[0], **options(rng))
            for source in (series, series, white)
        )
        test = one.test_ar_vs_ma()
        yield [
            covered(one.predictability, 0.25, one.predictability_bse),
            covered(test.contrast, contrast, test.bse),
            covered(np.log(one.prediction_variance), 0, one.bse[0] / one.prediction_variance),
            one.compare(other, normalise=True).pvalue >= 0.05,
            noise.test_white_noise().pvalue >= 0.05,
            covered(noise.predictability, 0, noise.predictability_bse),
        ]


def memory_trial(method, d):
    def make(rng, kind, nobs):
        for y in fractional(rng, kind, nobs, d):
            fit = gm.LongMemory(y, method=method, **options(rng))
            yield [covered(fit.d, d, fit.bse)]

    return make


#: For each design: its trials, the replications for each kind of innovation, and the bands.
DESIGNS = {
    "GACF, p = 0.5": (gacf_trial(0.5), 400, [ANALYTIC, ANALYTIC, LEVEL]),
    "GACF, p = -1": (gacf_trial(-1), 200, [POOLED, POOLED, LEVEL]),
    "profile": (profile_trial, 150, [POOLED, POOLED, LEVEL, (0.92, 1), (0.92, 1), (0.92, 1)]),
    "d = 0.3, profile": (memory_trial("profile", 0.3), 60, [POOLED]),
    "d = 0, profile": (memory_trial("profile", 0.0), 60, [(0.92, 1)]),
    "d, whittle": (memory_trial("whittle", 0.3), 200, [ANALYTIC]),
    "d, local": (memory_trial("local", 0.3), 400, [ANALYTIC]),
    "d, exact-local": (memory_trial("exact-local", 0.3), 100, [ANALYTIC]),
    "d, gph": (memory_trial("gph", 0.3), 400, [ANALYTIC]),
}


def check_rates(rates, bands, replications):
    """Check that each rate is within three Monte Carlo standard errors of its band."""
    low, high = np.array(bands).T
    assert np.all(rates >= low - 3 * np.sqrt(low * (1 - low) / replications)), rates
    assert np.all(rates <= high + 3 * np.sqrt(high * (1 - high) / replications)), rates


def rates_of(design, rng, kind, nobs, replications):
    trials = DESIGNS[design][0](rng, kind, nobs)
    return np.mean([next(trials) for _ in range(replications)], axis=0)


@quiet
@pytest.mark.slow
@pytest.mark.parametrize("nobs", [1000, 200])
@pytest.mark.parametrize("design", DESIGNS)
def test_coverage_and_size(rng, design, nobs):
    _, replications, bands = DESIGNS[design]
    if nobs == 200:
        replications //= 2
        bands = [(0.6, 1) if band is LEVEL else (0.88, 1) for band in bands]
    rates = np.array([rates_of(design, rng, kind, nobs, replications) for kind in KINDS])
    print(f"\n{design}, n = {nobs}, {replications} replications of each of {KINDS}")
    print(np.round(100 * rates.T, 1), "on average", np.round(100 * rates.mean(axis=0), 1))
    check_rates(rates, bands, replications)
    check_rates(rates.mean(axis=0), bands, replications * len(KINDS))


@quiet
@pytest.mark.parametrize("design", ["GACF, p = 0.5", "GACF, p = -1", "profile", "d, local"])
def test_coverage_and_size_after_a_break(rng, design):
    replications = DESIGNS[design][1] // 3
    check_rates(
        rates_of(design, rng, "break", 1000, replications), DESIGNS[design][2], replications
    )


@quiet
def test_coverage_of_partial_autocorrelations(mc):
    series = stream(mc.rng, "GARCH(.15, .8)", 1000, ar=[0.5])

    def trial():
        g = gm.GACF(next(series), nlags=3, cov_type="robust")
        return covered(g.partial, [1, 0.5, 0, 0], g.partial_bse)[1:]

    mc.coverage(trial, replications=150, band=ANALYTIC)


@quiet
@pytest.mark.slow
@pytest.mark.parametrize(("method", "replications"), [("local", 500), ("profile", 200)])
def test_coverage_by_transform_without_memory(rng, method, replications):
    def trial():
        returns = rng.standard_t(5, 1000)
        table = gm.memory_by_transform(returns, lams=[0, 2], method=method, **options(rng))
        return covered(table.d, 0, table.bse)

    rates = np.mean([trial() for _ in range(replications)], axis=0)
    print(100 * rates)
    check_rates(rates, [ANALYTIC if method == "local" else POOLED], replications)


@quiet
@pytest.mark.slow
def test_power_is_near_the_defaults_for_gaussian_innovations(rng):
    def rejections(cov_type, weak, strong, memory):
        chosen = {"cov_type": cov_type, "draws": 200}
        unpooled = gm.GACF(weak, power=0.5, nlags=1, **chosen)
        pooled = gm.GACF(weak, power=-1, nlags=1, **chosen)
        pvalues = [
            *(2 * special.ndtr(-abs(g.gacf[1] / g.bse[1])) for g in (unpooled, pooled)),
            gm.VarianceProfile(strong, powers=[0], **chosen).test_white_noise().pvalue,
            gm.LongMemory(memory, method="local", **chosen).pvalue,
        ]
        return np.array(pvalues) < 0.05

    memory, outcomes = fractional(rng, "Gaussian", 1000, 0.12), []
    for _ in range(400):
        series = arma(rng, 1000, ar=[0.07]), arma(rng, 1000, ar=[0.15]), next(memory)
        outcomes.append([rejections(cov_type, *series) for cov_type in ("nonrobust", "robust")])
    usual, robust = np.mean(outcomes, axis=0)
    print(usual, robust)
    assert (usual > 0.3).all()
    assert (robust > usual - 0.05).all()


@quiet
@pytest.mark.parametrize("power", [0.5, -1])
def test_robust_covariances_approach_the_usual_ones_for_gaussian_innovations(rng, power):
    y = arma(rng, 8000, ar=[0.5])
    usual, robust = (
        gm.GACF(y, power=power, nlags=3, cov_type=cov_type) for cov_type in ("iid", "robust")
    )
    assert_allclose(robust.bse, usual.bse, rtol=0.15)
    assert_allclose(robust.gacv_bse, usual.gacv_bse, rtol=0.15)
    assert_allclose(robust.partial_bse[3], usual.partial_bse[3], rtol=0.15)
    across = usual.cov_gacv(0.7)
    assert_allclose(robust.cov_gacv(0.7), across, atol=0.25 * np.abs(across).max(axis=None))
    assert_allclose(robust.bse**2, np.diag(robust.cov_gacf()))
    assert robust.partial_bse[1] == pytest.approx(robust.bse[1])


@pytest.mark.parametrize("logs", [False, True])
def test_variance_over_signs_is_what_the_draws_give(rng, logs):
    residuals, weights = innovations(rng, "break", 400), np.log(np.arange(1.0, 31))
    weights -= weights.mean()

    def statistic(batch):
        ordinates = batch.ordinates[:, :30]
        return (np.log(ordinates) if logs else ordinates) @ weights[:, None]

    drawn = WildBootstrap(residuals, Draws(10_000)).moments(statistic).covariance.item()
    assert variance_over_signs(weights, np.arange(30), residuals, logs=logs) == pytest.approx(
        drawn, rel=0.08
    )


@quiet
@pytest.mark.parametrize("name", ROBUST)
def test_summaries_state_the_covariance_and_point_to_the_robust_one(rng, name):
    steady, changing = rng.standard_normal(1000), innovations(rng, "break", 1000)
    assert "nonrobust" in str(ROBUST[name](steady, cov_type="iid"))
    assert "Volatility changes" not in str(ROBUST[name](steady))
    assert "Volatility changes" in str(ROBUST[name](changing))
    robust = ROBUST[name](changing, cov_type="robust")
    assert "nonrobust" not in str(robust)
    assert "Volatility changes" not in str(robust)
    assert str(pickle.loads(pickle.dumps(robust))) == str(robust)


def compare_with_calm_start(y, **chosen):
    whole, start = (gm.VarianceProfile(x, powers=[0], **chosen) for x in (y, y[:600]))
    return whole.compare(start, normalise=True)


@pytest.mark.parametrize(
    ("test", "ar", "count"),
    [
        (lambda y, **k: gm.VarianceProfile(y, powers=[0], **k).test_white_noise(), 0, 3),
        (lambda y, **k: gm.VarianceProfile(y, powers=[0], **k).test_ar_vs_ma(), 0.7, 12),
        (compare_with_calm_start, 0, 3),
        (gm.LongMemory, 0, 3),
    ],
)
def test_a_warning_comes_exactly_when_the_robust_verdict_differs(rng, test, ar, count):
    shocks = rng.standard_normal((count, 1000)) * np.repeat([1, 8], [900, 100])
    warned, differs = [], []
    for y in signal.lfilter([1], [1, -ar], shocks):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            usual, robust = test(y), test(y, cov_type="robust")
        warned.append(gm.VolatilityWarning in [warning.category for warning in caught])
        differs.append((usual.pvalue < 0.05) != (robust.pvalue < 0.05))
    assert warned == differs
    assert any(warned)


def test_the_seed_and_nothing_else_decides_the_bootstrap(rng):
    y = innovations(rng, "break", 400)
    first, again, other = (gm.VarianceProfile(y, cov_type="robust", rng=seed) for seed in (3, 3, 4))
    assert first.to_frame().equals(again.to_frame())
    assert not first.profile.equals(other.profile)
    alone = gm.VarianceProfile(y, powers=[0.5], cov_type="robust", rng=3)
    assert_allclose(alone.to_frame().loc[0.5], first.to_frame().loc[0.5])
    with pytest.raises(TypeError, match="rng"):
        gm.VarianceProfile(y, cov_type="robust", rng="seed")


@quiet
@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([1e-100, -7, 1e100]), st.sampled_from(list(ROBUST)))
def test_robust_results_are_free_of_units(seed, scale, name):
    y = next(stream(np.random.default_rng(seed), "break", 200, ar=[0.3]))
    one, other = (ROBUST[name](x, cov_type="robust", draws=50) for x in (y, scale * y))
    shape = {"normalise": True} if name == "profile" else {}
    assert_allclose(one.to_frame(**shape), other.to_frame(**shape), atol=1e-6)


@quiet
@pytest.mark.parametrize("name", ROBUST)
@pytest.mark.parametrize("nobs", [8, 13, 24, 40])
def test_short_and_two_valued_series_give_numbers_or_a_clear_error(rng, name, nobs):
    for y in rng.standard_normal(nobs), np.r_[0, 1, rng.integers(2, size=nobs - 2)]:
        try:
            result = ROBUST[name](y, cov_type="robust", draws=50)
        except ValueError as error:
            assert "too short" in str(error) or "zero" in str(error)  # noqa: PT017
        else:
            assert np.isfinite(result.to_frame()).all(axis=None)
