"""Simulated size, power, dating and coverage of the tests of stability."""

import numpy as np
import pytest
from scipy import signal

import gacvmodels as gm
from tests.helpers import covered, quiet
from tests.monte_carlo import errors_around, widened
from tests.volatility import innovations, stream

pytestmark = quiet

GARCH = "GARCH(.15, .8)"
SIZE, COVERAGE = (0.03, 0.07), (0.93, 0.97)


def rejections(mc, kind, nobs, date):
    """Return a trial of each test whose null hypothesis holds for an AR(2)."""
    series = stream(mc.rng, kind, nobs, ar=(0.5, 0.2))
    subjects = ("dynamics", "mean") if kind == "break" else ("dynamics", "mean", "variance")

    def trial():
        fit = gm.GLCM(next(series), 2, lam=-1).fit()
        return [fit.test_stability(what, date=date, rng=mc.rng).pvalue <= 0.05 for what in subjects]

    return trial


def broken(rng, what, nobs, kind="Gaussian"):
    """Draw an AR(1) of 0.3 that changes half way: to 0.7, to half the shocks, or by 0.75."""
    half, shocks = nobs // 2, innovations(rng, kind, nobs)
    if what == "variance":
        shocks[half:] /= 2
    y = signal.lfilter([1], [1, -0.3], shocks)
    if what == "dynamics":
        y[half:] = signal.lfilter([1], [1, -0.7], shocks[half:], zi=[0.7 * y[half - 1]])[0]
    if what == "mean":
        y[half:] += 0.75
    return y


@pytest.mark.parametrize("nobs", [250, 600])
@pytest.mark.parametrize("kind", ["Gaussian", GARCH, "break"])
def test_size_at_an_unknown_date(mc, kind, nobs):
    mc.within(rejections(mc, kind, nobs, None), 1000, widened(SIZE, 1000))


@pytest.mark.parametrize("kind", ["Gaussian", GARCH, "break"])
def test_size_at_a_known_date(mc, kind):
    mc.within(rejections(mc, kind, 250, 125), 600, widened(SIZE, 600))


def test_size_with_seasons_a_regressor_and_holes(mc):
    series = stream(mc.rng, GARCH, 250, ma=(-0.4, 0, 0, -0.5, 0.2))

    def trial():
        x = mc.rng.standard_normal(250)
        y = x + signal.lfilter([1], [1, -1, 0, 0, -1, 1], next(series))
        y[mc.rng.choice(np.arange(10, 240), 10, replace=False)] = np.nan
        fit = gm.GLCM.from_arima(y, (0, 1, 1), (0, 1, 1, 4), exog=x).fit()
        return [fit.test_stability(w, rng=mc.rng).pvalue <= 0.05 for w in ("dynamics", "mean")]

    mc.within(trial, 300, errors_around(0.05, 3, 300))


@pytest.mark.parametrize("nobs", [250, 600])
@pytest.mark.parametrize("what", ["dynamics", "mean", "variance"])
def test_power_and_dating(mc, what, nobs):
    def trial():
        test = gm.GLCM(broken(mc.rng, what, nobs), 1, lam=-1).fit().test_stability(what, rng=mc.rng)
        return test.pvalue <= 0.05, abs(test.date - nobs // 2) <= 0.05 * nobs

    # By chance these would be 5% and under 15%.
    mc.within(trial, 200, (0.5 if nobs == 250 else 0.7, 1))


@pytest.mark.parametrize(
    ("what", "kind", "truth"),
    [
        ("dynamics", GARCH, [0.3, 0.7]),
        ("mean", "break", [0, 0.75]),
        ("variance", "Gaussian", [1, 0.25]),
    ],
    ids=["dynamics", "mean", "variance"],
)
def test_the_estimates_on_each_side_cover(mc, what, kind, truth):
    def trial():
        fit = gm.GLCM(broken(mc.rng, what, 250, kind), 1, lam=-1).fit()
        table = fit.test_stability(what, date=125).to_frame()
        return covered(table["estimate"], truth, table["std_err"])

    mc.coverage(trial, 600, widened(COVERAGE, 600))
