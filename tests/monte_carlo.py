"""Seeded simulations, and checks of the rates at which their events occur."""

import numpy as np
from scipy import special

#: The level of the tests that let a simulation end before it is complete.
EARLY_LEVEL = 0.01


def errors_around(rate, count, replications):
    """Return the band of `count` Monte Carlo standard errors on either side of a rate."""
    margin = count * np.sqrt(rate * (1 - rate) / replications)
    return rate - margin, rate + margin


def widened(band, replications):
    """Return a band with two Monte Carlo errors added to each end, if the run is short."""
    if replications >= 1500:
        return band
    return errors_around(band[0], 2, replications)[0], errors_around(band[1], 2, replications)[1]


def in_band(rates, band):
    return (band[0] <= rates) & (rates <= band[1])


def check_rates(events, band):
    """Require the rate of each column of events to lie in the band."""
    rates = np.mean(events, axis=0)
    print(f"{len(events)} replications: {np.round(100 * rates, 1)}%")
    assert np.all(in_band(rates, band)), (rates, band)


def faults(band, replications):
    """Return the rates below and above a band that a simulation must not let through.

    They lie two points outside it, or two Monte Carlo errors of the whole run if that is more.
    """
    lower, upper = (np.clip(end, 0, 1) for end in band)
    too_low = np.minimum(lower - 0.02, errors_around(lower, 2, replications)[0])
    too_high = np.maximum(upper + 0.02, errors_around(upper, 2, replications)[1])
    return too_low.clip(0, 1), too_high.clip(0, 1)


def simulate_rates(trial, replications, band, *, stop_early=False, fewest=0):
    """Run `trial`, which returns one event or several, and require each rate to lie in the band.

    With `stop_early` the rates are looked at after each tenth of the run, from `fewest`
    replications on. The run ends at a look at which all are in the band, if for each of them
    binomial tests have by then ruled out both `faults`. In 2,000 trials on each of ten bands and
    run lengths, a fault passed 2 to 5% of such runs, and at most 4% of whole ones.
    """
    if not stop_early:
        return check_rates([trial() for _ in range(replications)], band)
    too_low, too_high = faults(band, replications)
    events, cleared = [], False
    for done in np.linspace(0, replications, 11, dtype=int)[1:]:
        events += [trial() for _ in range(done - len(events))]
        hits = np.sum(events, axis=0)
        above = (too_low == 0) | (special.bdtrc(hits - 1, done, too_low) < EARLY_LEVEL)
        below = (too_high == 1) | (special.bdtr(hits, done, too_high) < EARLY_LEVEL)
        cleared = cleared | (above & below)
        if done >= fewest and np.all(cleared & in_band(hits / done, band)):
            break
    return check_rates(events, band)


class MonteCarlo:
    """A seeded simulation, with the checks that its rates must pass."""

    def __init__(self, rng, stop_early=False):
        self.rng, self.stop_early = rng, stop_early

    def run(self, trial, replications):
        """Return the results of the whole run."""
        return np.array([trial() for _ in range(replications)])

    def within(self, trial, replications, band, fewest=0):
        simulate_rates(trial, replications, band, stop_early=self.stop_early, fewest=fewest)

    def coverage(self, trial, replications=4000, band=(0.93, 0.97), fewest=0):
        self.within(trial, replications, band, fewest)

    def size(self, pvalues, replications=7000, band=(0.04, 0.06)):
        self.within(lambda: np.less(pvalues(), 0.05), replications, band)
