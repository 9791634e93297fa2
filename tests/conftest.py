import os

# Threads only slow the small matrix products of these tests. This must precede NumPy's import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import matplotlib
import numpy as np
import pytest
from hypothesis import settings

from tests.monte_carlo import MonteCarlo

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--stop-early",
        action="store_true",
        help="end a long simulation once its rates are clearly in their band",
    )


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(params=[pytest.param("long", marks=pytest.mark.slow)])
def mc(request, rng):
    """Return a seeded simulation. A test that asks for one is slow."""
    return MonteCarlo(rng, request.config.getoption("stop_early"))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
