"""The bands cover components that were simulated one by one."""

import numpy as np
import pytest
from scipy import signal

import gacvmodels as gm
from gacvmodels.components.cycle import Cycle
from gacvmodels.components.results import Components
from tests.components import dense
from tests.helpers import inside, quiet
from tests.monte_carlo import errors_around

SPECTRUM = dense.seasonal_ma(12, -0.4, -0.6)
#: The simulation reaches so far beyond each end, for the filter that defines the cycle.
MARGIN = 150


def simulator(rng, nobs):
    """Return a function that draws the trend, seasonal and irregular, and the cycle."""
    size = nobs + 2 * MARGIN
    *spectra, noise = dense.canonical(dense.autocovariances(SPECTRUM), 2, 12)
    roots = [np.linalg.cholesky(dense.covariance(acov, size)) for acov in spectra]
    penalty = 1600 * (2 * np.sin(np.pi * np.arange(4096) / 4096)) ** 4
    weights = np.fft.ifft(penalty / (1 + penalty)).real[np.arange(-MARGIN, MARGIN + 1)]

    def draw():
        trend, seasonal = (
            signal.lfilter([1], operator, root @ rng.standard_normal(size))
            for operator, root in zip(dense.operators(2, 12), roots, strict=True)
        )
        irregular = np.sqrt(noise) * rng.standard_normal(size)
        cycle = np.convolve(trend + irregular, weights, "valid")
        return *(part[MARGIN:-MARGIN] for part in (trend, seasonal, irregular)), cycle

    return draw


def hits(parts, gap, trend, seasonal, adjusted, cycle):
    """Tell if the trend, seasonal, change and cycle are covered: in the middle, then the end."""
    covered = [
        inside(parts.conf_int("trend"), trend),
        inside(parts.conf_int("seasonal"), seasonal),
        inside(parts.change()[["lower", "upper"]], np.diff(adjusted)),
        inside(gap.conf_int(), cycle),
    ]
    return [each[date] for date in (trend.size // 2, -1) for each in covered]


def test_with_the_true_spectrum_a_hole_and_a_regressor(mc):
    draw, x = simulator(mc.rng, 60), mc.rng.standard_normal(60)

    def trial():
        trend, seasonal, irregular, cycle = draw()
        y = np.where(np.arange(60) == 30, np.nan, trend + seasonal + irregular + x)
        model = dense.model_of(y, SPECTRUM, 2, 12, {"calendar": x})
        gap = Cycle(model, "hp", (6, 32), 1600)
        return hits(Components(model), gap, trend, seasonal, trend + irregular, cycle)

    mc.coverage(trial, 1500)


@quiet
@pytest.mark.parametrize(("nobs", "found"), [(120, 0.935), (360, 0.945)])
def test_with_an_estimated_spectrum(mc, nobs, found):
    draw = simulator(mc.rng, nobs)

    def trial():
        trend, seasonal, irregular, cycle = draw()
        res = gm.GLCM(trend + seasonal + irregular, 1, **dense.AIRLINE).fit()
        return hits(res.decompose(), res.cycle("hp"), trend, seasonal, trend + irregular, cycle)

    mc.within(trial, 500, errors_around(found, 3, 500))
