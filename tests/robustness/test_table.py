"""Robust intervals cover, and robust tests have their size, for every kind of volatility."""

import numpy as np
import pytest

from tests.helpers import quiet
from tests.monte_carlo import in_band, widened
from tests.robustness.designs import BOUNDARY, DESIGNS, SHORT, rates
from tests.volatility import KINDS

pytestmark = quiet


def replications_at(name, nobs):
    replications = DESIGNS[name].replications
    return replications if nobs == 1000 else max(replications // 3, 100)


def limits(band, nobs, replications):
    """Return the limits of the rate for each kind, and those of the mean over the kinds.

    One kind may have too few replications to show that an interval is too wide, unlike the mean.
    """
    lower, upper = np.array(band if nobs == 1000 else SHORT[band])
    of_mean = widened((lower.mean(), upper.mean()), replications * len(KINDS))
    return widened((lower, upper), replications), of_mean


@pytest.mark.slow
@pytest.mark.parametrize("nobs", [1000, 200])
@pytest.mark.parametrize("name", DESIGNS)
def test_every_kind(name, nobs):
    replications = replications_at(name, nobs)
    table = np.array([rates(name, kind, nobs, replications) for kind in KINDS]).T
    for (label, band), row in zip(DESIGNS[name].rows.items(), table, strict=True):
        print(f"{label}, {replications} replications: {np.round(100 * row, 1)}%")
        of_each, of_mean = limits(band, nobs, replications)
        assert in_band(row, of_each).all()
        assert in_band(row.mean(), of_mean)


@pytest.mark.parametrize("nobs", [1000, 200])
def test_every_row_can_fail_both_ways(nobs):
    for name, design in DESIGNS.items():
        for label, band in design.rows.items():
            _, (lower, upper) = limits(band, nobs, replications_at(name, nobs))
            assert lower > 0.005, label
            # In a short series the interval on the boundary covers 99% of the time.
            assert upper < 0.997 or (band, nobs) == (BOUNDARY, 200), label
