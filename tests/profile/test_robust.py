"""Inference on the GACF, the profile and d when volatility changes."""

import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal

import gacvmodels as gm
from gacvmodels.core.robust.bootstrap import Draws, WildBootstrap, variance_over_signs
from tests.helpers import arma, covered, quiet
from tests.monte_carlo import widened
from tests.robustness.designs import INTERVAL, POOLED_INTERVAL, bootstrap
from tests.volatility import innovations, stream

ROBUST = {
    "unpooled GACF": lambda y, **k: gm.GACF(y, power=0.5, nlags=3, **k),
    "pooled GACF": lambda y, **k: gm.GACF(y, power=-1, nlags=3, **k),
    "profile": gm.VarianceProfile,
    "d by profile": gm.LongMemory,
    "d by Whittle": lambda y, **k: gm.LongMemory(y, method="whittle", **k),
    "local d": lambda y, **k: gm.LongMemory(y, method="local", **k),
    "transform": lambda y, **k: gm.memory_by_transform(y, lams=[1], **k),
}


@quiet
def test_coverage_of_partial_autocorrelations(mc):
    series = stream(mc.rng, "GARCH(.15, .8)", 1000, ar=[0.5])

    def trial():
        g = gm.GACF(next(series), nlags=3, cov_type="robust")
        return covered(g.partial, [1, 0.5, 0, 0], g.partial_bse)[1:]

    mc.coverage(trial, replications=1500, band=INTERVAL)


@quiet
@pytest.mark.parametrize(("method", "replications"), [("local", 500), ("profile", 200)])
def test_coverage_by_transform_without_memory(rng, mc, method, replications):
    def trial():
        returns = rng.standard_t(5, 1000)
        table = gm.memory_by_transform(returns, lams=[0, 2], method=method, **bootstrap(rng))
        return covered(table.d, 0, table.bse)

    band = INTERVAL if method == "local" else POOLED_INTERVAL
    mc.within(trial, replications, widened(band, replications))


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


@quiet
@pytest.mark.parametrize(
    "dynamics", [{"ar": [0.8]}, {"ar": [1.3, -0.7]}, {"ma": [-0.7], "d": 0.3}], ids=str
)
def test_short_run_dynamics_are_not_taken_for_changing_volatility(rng, dynamics):
    spectrum = gm.ARFIMASpectrum(**dynamics)
    fits = (gm.LongMemory(spectrum.simulate(200, rng=rng), method="local") for _ in range(100))
    assert np.mean(["Volatility changes" in str(fit) for fit in fits]) <= 0.02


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
