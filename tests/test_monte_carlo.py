"""Stopping a long simulation early saves replications, and still fails a wrong rate."""

import numpy as np
import pytest

from tests.helpers import MonteCarlo


def replications_used(rng, rate):
    """Return how long an early stop ran on events of this rate, or None if it failed them."""
    draws = iter(rng.random(3000) < rate)
    try:
        MonteCarlo(rng, long=True, stop_early=True).coverage(lambda: next(draws), 300)
    except AssertionError:
        return None
    return 3000 - len(list(draws))


def test_the_nominal_rate_passes_early(rng):
    used = [replications_used(rng, 0.95) for _ in range(200)]
    assert min(used) == MonteCarlo.FEWEST
    assert np.mean(used) < 700


@pytest.mark.parametrize(("rate", "most"), [(0.91, 0.1), (0.89, 0.01), (0.99, 0.01)])
def test_a_wrong_rate_seldom_passes(rng, rate, most):
    passed = np.mean([replications_used(rng, rate) is not None for _ in range(300)])
    print(f"A rate of {rate} passes {passed:.1%} of the time.")
    assert passed <= most
