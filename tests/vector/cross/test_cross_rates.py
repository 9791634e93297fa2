"""Coverage and size by simulation. Each trial gives the band first, and then `by_zone`."""

import numpy as np
import pytest
from statsmodels.tsa.api import VAR

from gacvmodels import CrossSpectrum, VectorGLCM
from tests.helpers import inside, quiet
from tests.monte_carlo import check_rates, widened
from tests.vector.cross.processes import RELATED, UNRELATED

pytestmark = [quiet, pytest.mark.parametrize("nobs", [250, 1000])]
SOURCES = {
    "periodogram": CrossSpectrum,
    "model": lambda frame: CrossSpectrum.from_results(VAR(frame).fit(2)),
    "VectorGLCM": lambda frame: CrossSpectrum.from_results(VectorGLCM(frame, 1, lam=1).fit()),
}


def by_zone(events, freq):
    """Return the shares among all frequencies, at periods of 6 to 32, and at longer ones."""
    periods = 2 * np.pi / np.asarray(freq)
    zones = periods > 0, (periods >= 6) & (periods <= 32), periods > 32
    return [np.mean(np.asarray(events)[zone]) for zone in zones]


@pytest.mark.parametrize(
    ("source", "name"),
    [*(("periodogram", name) for name in RELATED), ("model", "VAR"), ("VectorGLCM", "VMA")],
)
def test_coverage(mc, source, name, nobs):
    process, replications = RELATED[name], 500
    true_band = process.band(6, 32)

    def trial():
        cross = SOURCES[source](process.draw(mc.rng, nobs))
        tables = [getattr(cross, measure)("x", "y") for measure in ("coherence", "phase", "gain")]
        freq, phase = tables[1].index, tables[1]["estimate"].to_numpy()
        coherence, angle, gain = process.measures(freq)
        truths = coherence, phase + np.angle(np.exp(1j * (angle - phase))), gain
        zones = [
            by_zone(inside(table[["lower", "upper"]], truth), freq)
            for table, truth in zip(tables, truths, strict=True)
        ]
        band = inside(cross.band("x", "y", (6, 32))[["lower", "upper"]], true_band)
        return np.r_[band, np.transpose(zones).ravel()]

    check_rates(mc.run(trial, replications), widened((0.92, 0.97), replications))


@pytest.mark.parametrize(
    ("source", "name"), [*(("periodogram", name) for name in UNRELATED), ("model", "persistent")]
)
def test_size(mc, source, name, nobs):
    replications = 600

    def trial():
        cross = SOURCES[source](UNRELATED[name].draw(mc.rng, nobs))
        lower = cross.coherence("x", "y")["lower"]
        related = np.isfinite(cross.band("x", "y", (6, 32)).loc["lead", "upper"])
        return [related, *by_zone(lower > 0, lower.index)]

    lowest, highest = widened((0.03, 0.07), replications)
    # At the longest periods, a model's test rejects too often if a root is near one.
    at_longest = 0.12 if source == "model" else highest
    check_rates(mc.run(trial, replications), (lowest, np.r_[np.full(3, highest), at_longest]))
