"""Stopping a long simulation early saves replications, and still fails a wrong rate."""

import numpy as np
import pytest

from tests.monte_carlo import MonteCarlo, faults, simulate_rates

COVERAGE = (0.93, 0.97)


def replications_used(rng, rates, replications, band, **options):
    """Return how long an early stop ran on events of these rates, or None if it failed them."""
    draws = iter(rng.random((replications, len(rates))) < rates)
    try:
        simulate_rates(lambda: next(draws), replications, band, stop_early=True, **options)
    except AssertionError:
        return None
    return replications - len(list(draws))


def test_the_nominal_rate_passes_early(rng):
    assert np.mean([replications_used(rng, [0.95], 3000, COVERAGE) for _ in range(100)]) < 600
    assert replications_used(rng, [0.95], 3000, COVERAGE, fewest=2000) == 2100


def test_faults_lie_two_points_or_two_errors_outside_the_band():
    assert faults(COVERAGE, 3000) == pytest.approx((0.91, 0.99))
    assert faults((0.8, 1), 100) == pytest.approx((0.72, 1))


@pytest.mark.parametrize(
    ("rate", "replications", "band", "most"),
    [
        (0.91, 1500, COVERAGE, 0.095),
        (0.89, 1500, COVERAGE, 0.01),
        (0.99, 1500, COVERAGE, 0.01),
        (0.879, 300, (0.912, 0.988), 0.095),
        (0.106, 300, (0, 0.075), 0.095),
    ],
)
def test_a_wrong_rate_seldom_passes(rng, rate, replications, band, most):
    passed = [replications_used(rng, [rate], replications, band) is not None for _ in range(200)]
    assert np.mean(passed) <= most


def test_one_wrong_rate_among_right_ones_fails(rng):
    assert replications_used(rng, [0.95, 0.85, 0.95], 3000, COVERAGE) is None


def test_a_run_stops_early_only_when_asked(rng):
    draws = iter(np.arange(3000) % 20 > 0)
    MonteCarlo(rng).coverage(lambda: next(draws), 3000)
    assert not list(draws)
