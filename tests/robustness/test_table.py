"""Robust intervals cover, and robust tests have their size, for every kind of volatility."""

import numpy as np
import pytest

from tests.helpers import quiet
from tests.monte_carlo import in_band, widened
from tests.robustness.designs import DESIGNS, SHORT, rates
from tests.volatility import KINDS

pytestmark = quiet


@pytest.mark.slow
@pytest.mark.parametrize("nobs", [1000, 200])
@pytest.mark.parametrize("name", DESIGNS)
def test_every_kind(name, nobs):
    replications, rows = DESIGNS[name].replications, DESIGNS[name].rows
    if nobs == 200:
        replications //= 3
    table = np.array([rates(name, kind, nobs, replications) for kind in KINDS]).T
    for (label, band), row in zip(rows.items(), table, strict=True):
        print(f"{label}, {replications} replications: {np.round(100 * row, 1)}%")
        band = SHORT[band] if nobs == 200 else band
        assert in_band(row, widened(band, replications)).all()
        assert in_band(row.mean(), widened(band, replications * len(KINDS)))


@pytest.mark.parametrize(
    ("name", "kind", "replications"),
    [
        ("whittle", "GARCH(.5, .2)", 100),
        ("diagnostics", "GARCH(.5, .2)", 250),
        ("GACF", "break", 130),
        ("pooled GACF", "break", 70),
        ("profile", "break", 50),
        ("memory", "break", 130),
        ("memory near zero", "break", 50),
    ],
)
def test_one_kind(name, kind, replications):
    row = rates(name, kind, 1000, replications)
    for rate, band in zip(row, DESIGNS[name].rows.values(), strict=True):
        assert in_band(rate, widened(band, replications))
