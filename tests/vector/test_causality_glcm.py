"""Causality from the fits of VectorGLCM."""

from functools import lru_cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from gacvmodels import VectorGLCM
from gacvmodels.vector.causality import causality, causality_test
from gacvmodels.vector.parametric import ParametricSpectrum, parametric_of
from tests.helpers import quiet
from tests.monte_carlo import widened
from tests.vector.systems import ONE_WAY, PERSISTENT, known, simulate

FREQ = np.array([0, 0.3, 0.8, 1.6, 2.6])


def moving_average(rng, nobs):
    """Return a VMA(1) in which the first series drives the second, and there is no feedback."""
    shocks = rng.standard_normal((nobs + 1, 2))
    return shocks[1:] + shocks[:-1] @ np.array([[0.3, 0.0], [0.5, 0.3]]).T


def test_the_link_of_a_var_agrees_with_the_var(rng):
    values = simulate(rng, ONE_WAY, 2000)
    ours, theirs = VectorGLCM(values, 3, lam=-1).fit(), VAR(values).fit(3)
    tables = [causality(results, 0, 1, FREQ) for results in (ours, theirs)]
    assert_allclose(tables[0]["estimate"], tables[1]["estimate"], atol=0.01)
    assert_allclose(tables[0]["std_err"], tables[1]["std_err"], rtol=0.15)
    statistics = [causality_test(results, 0, 1, (6, 32)).statistic for results in (ours, theirs)]
    assert_allclose(*statistics, rtol=0.15)


@quiet
@pytest.mark.parametrize(
    ("draw", "lam", "nobs"),
    [
        (lambda rng, nobs: simulate(rng, PERSISTENT, nobs, garch=True), -1, 250),
        (lambda rng, nobs: simulate(rng, PERSISTENT, nobs, garch=True), -1, 1000),
        (lambda rng, nobs: simulate(rng, PERSISTENT, nobs), -0.5, 250),
        (moving_average, 1, 250),
        (moving_average, 1, 1000),
    ],
    ids=["garch-250", "garch-1000", "persistent-250", "vma-250", "vma-1000"],
)
def test_size(mc, monkeypatch, draw, lam, nobs):
    shared = lru_cache(1)(ParametricSpectrum.lag_weights)  # the four tests need the same weights
    monkeypatch.setattr(ParametricSpectrum, "lag_weights", shared)

    def pvalues():
        model = parametric_of(VectorGLCM(draw(mc.rng, nobs), 3, lam=lam).fit())
        return [causality_test(model, 1, 0, at).pvalue for at in (None, 12, np.inf, (6, 32))]

    mc.size(pvalues, 300, widened((0.03, 0.07), 300))


@quiet
@pytest.mark.parametrize("nobs", [250, 1000])
@pytest.mark.parametrize("lam", [-1, 1])
def test_intervals_cover(mc, lam, nobs):
    if lam == 1:
        truth = np.log1p(0.5**2 / np.abs(1 + 0.3 * np.exp(-1j * FREQ)) ** 2)
    else:
        truth = causality(known(ONE_WAY), 0, 1, FREQ)["estimate"]

    def trial():
        if lam == 1:
            model = VectorGLCM(moving_average(mc.rng, nobs), 1, lam=1)
        else:
            model = VectorGLCM(simulate(mc.rng, ONE_WAY, nobs, garch=True), 2, lam=-1)
        table = causality(model.fit(), 0, 1, FREQ)
        return (table["lower"] <= truth) & (truth <= table["upper"])

    mc.coverage(trial, 300, widened((0.92, 0.97), 300))
