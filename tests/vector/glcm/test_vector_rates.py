"""The coverage of VectorGLCM's intervals, and the size of its tests.

The rates that docs/vector.rst gives are averages over the entries of each kind.
"""

import numpy as np
import pytest

import gacvmodels as gm
from tests.helpers import inside, quiet
from tests.monte_carlo import widened
from tests.vector.glcm.processes import PROCESSES

pytestmark = quiet

STEPS, REPLICATIONS = 4, 400
TUKEY = {"taper": ("tukey", 0.5)}


def covered(table, truth):
    """Return the share of the intervals that cover, among those of uncertain values."""
    return inside(table.iloc[:, 2:], truth.ravel())[table["std_err"] > 0].mean()


def shares(process, rng, nobs, clustered, options):
    y = process.simulate(rng, nobs + STEPS, clustered=clustered)
    res = gm.VectorGLCM(y[:nobs], process.order, lam=process.lam, **options).fit()
    orthogonal = process.responses[: STEPS + 1]
    plain = orthogonal @ np.linalg.inv(orthogonal[0])
    forecast = res.get_forecast(STEPS).to_frame().iloc[:, 2:]
    return {
        "params": inside(res.conf_int(), process.params).mean(),
        "VAR form": covered(res.var_coefficients(), process.var_form.swapaxes(0, 1)),
        "responses": covered(res.get_impulse_responses(STEPS), plain.T),
        "orthogonal": covered(res.get_impulse_responses(STEPS, orthogonalized=True), orthogonal.T),
        "forecasts": inside(forecast, y[nobs:].T.ravel()).mean(),
        "white": res.test_whiteness().pvalue > 0.05,
    }


@pytest.mark.parametrize("nobs", [250, 1000])
@pytest.mark.parametrize(
    ("name", "clustered", "options", "missed"),
    [
        ("VAR(2)", False, {}, ()),
        ("exponential", False, {}, ()),
        ("VMA", False, {}, ()),
        # Orthogonal shocks have the size of the innovations, which persistent volatility hides.
        ("VAR(1)", True, {}, ("orthogonal",)),
        # The params scale with the variance of the series, whose estimate is skewed.
        ("persistent", False, {}, ("params",)),
        # What leakage the taper leaves in 250 observations shows in the residuals.
        ("long lead", False, TUKEY, ("white",)),
    ],
    ids=["VAR(2)", "exponential", "VMA", "GARCH", "persistent", "long lead, tapered"],
)
def test_intervals_cover_and_white_residuals_pass(mc, name, clustered, options, missed, nobs):
    process = PROCESSES[name]()
    found = mc.run(lambda: shares(process, mc.rng, nobs, clustered, options), REPLICATIONS)
    rates = {kind: np.mean([trial[kind] for trial in found]) for kind in found[0]}
    print(name, nobs, {kind: round(100 * float(rate), 1) for kind, rate in rates.items()})
    for kind, rate in rates.items():
        low, high = widened((0.93, 0.97) if kind == "white" else (0.92, 0.97), REPLICATIONS)
        assert kind in missed or low <= rate <= high, kind


@pytest.mark.parametrize(
    ("name", "nobs", "clustered"),
    [("VAR(1)", 250, False), ("VAR(1)", 250, True), ("exponential", 1000, False)],
)
def test_the_true_link_is_seldom_rejected(mc, name, nobs, clustered):
    process = PROCESSES[name]()

    def pvalue():
        y = process.simulate(mc.rng, nobs, clustered=clustered)
        return gm.VectorGLCM(y, 1).fit().profile().test(process.lam).pvalue

    mc.size(pvalue, 200, widened((0.03, 0.07), 200))
