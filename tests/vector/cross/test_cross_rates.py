"""Coverage and size by simulation. The first columns are shares of the frequencies in a zone."""

import numpy as np
import pytest
from statsmodels.tsa.api import VAR

from gacvmodels import CrossSpectrum
from tests.helpers import inside, quiet
from tests.monte_carlo import check_rates, widened
from tests.vector.cross.processes import RELATED, UNRELATED

pytestmark = [quiet, pytest.mark.parametrize("nobs", [250, 1000])]
SOURCES = {
    "periodogram": CrossSpectrum,
    "model": lambda frame: CrossSpectrum.from_results(VAR(frame).fit(2)),
}


def by_zone(events, freq):
    """Return the shares among all frequencies, at periods of 6 to 32, and at longer ones."""
    periods = 2 * np.pi / np.asarray(freq)
    zones = periods > 0, (periods >= 6) & (periods <= 32), periods > 32
    return [np.mean(np.asarray(events)[zone]) for zone in zones]


@pytest.mark.parametrize(
    ("source", "name"), [*(("periodogram", name) for name in RELATED), ("model", "VAR")]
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

    events = mc.run(trial, replications)
    check_rates(events[:, :-3], widened((0.92, 0.97), replications))
    # The window cannot resolve the peak of a steep spectrum at the longest periods.
    check_rates(events[:, -3:], (0.85, 0.995))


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

    events = mc.run(trial, replications)
    check_rates(events[:, :-1], widened((0.03, 0.07), replications))
    # A model's errors are least normal next to a root near one.
    check_rates(events[:, -1:], (0.005, 0.13))
