"""The search for the highest maximum of a model with several factors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

import gacvmodels as gm
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.models.likelihoods.objective import WhittleObjective
from gacvmodels.models.optimise.descent import Bounds, descend, descend_all
from gacvmodels.models.specification import Specification
from tests.helpers import arma

GDP = macrodata.load_pandas().data["realgdp"].to_numpy()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("y", "order", "known"),
    [
        (GDP, (2, 1, 2), -1093.130),
        (np.log(GDP), (1, 0, 1), 0.0),
    ],
    ids=["drift", "level"],
)
def test_a_root_near_one_stands_in_for_a_mean_that_is_left_out(y, order, known):
    res = gm.GLCM.from_arima(y, order, (1, 0, 1, 4), trend="n").fit()
    nested = gm.GLCM.from_arima(y, order, trend="n").fit()
    peer = ARIMA(
        np.diff(y, order[1]),
        order=(order[0], 0, order[2]),
        seasonal_order=(1, 0, 1, 4),
        trend="n",
    )
    assert res.llf >= max(nested.llf, peer.fit().llf) - 1e-6
    assert res.llf == pytest.approx(peer.loglike(res.params.to_numpy()), abs=1e-3)
    assert res.llf > known - 1e-3


@pytest.mark.parametrize("d", [0.0, None])
def test_starts_descend_together_as_they_do_alone(rng, d):
    spec = Specification(2, -1.0, ma=2, d=d)
    objective = WhittleObjective(spec, Periodogram.of(arma(rng, 200, [0.7], [0.4])))
    limits = np.array([np.inf] * 4 + [0.499] * (d is None))
    starts, bounds = rng.uniform(-0.9, 0.9, (6, limits.size)), Bounds(-limits, limits)
    together = descend_all(objective, starts, bounds, 200, 1e-4)
    alone = [descend(objective, start, bounds, 200, 1e-4) for start in starts]
    assert_allclose([m.loss for m in together], [m.loss for m in alone], atol=1e-6)
