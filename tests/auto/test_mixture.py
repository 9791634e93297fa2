import numpy as np
import pytest
from scipy import stats

from gacvmodels.auto.mixture import Mixture

PROBABILITIES = np.array([0.001, 0.025, 0.5, 0.975])


def mixture(mean, bse, log, weights, largest=1e6):
    mean, bse = (np.array(x, dtype=float).reshape(len(log), -1) for x in (mean, bse))
    return Mixture(mean, bse, np.array(log), np.array(weights), largest)


def test_the_quantiles_invert_the_pooled_distribution():
    found = mixture([1, 0.5], [2, 0.7], [False, True], [0.3, 0.7]).quantiles(PROBABILITIES)[:, 0]
    pooled = 0.3 * stats.norm(1, 2).cdf(found) + 0.7 * stats.lognorm(0.7, 0, np.exp(0.5)).cdf(found)
    assert found[0] < 0
    assert pooled == pytest.approx(PROBABILITIES, rel=1e-10)


def test_an_explosion_with_little_weight_counts_only_by_its_weight():
    found = mixture([10, 5000], [1, 1], [False, True], [0.99, 0.01]).quantiles(PROBABILITIES)
    assert found[:, 0] == pytest.approx(stats.norm(10, 1).ppf(PROBABILITIES / 0.99))


def test_a_lognormal_tail_follows_the_tangent_above_ten_times_the_largest_value():
    found = mixture([0], [20], [True], [1.0], largest=3.0).quantiles(PROBABILITIES)[:, 0]
    logs = stats.norm(0, 20).ppf(PROBABILITIES)
    assert found[:3] == pytest.approx(np.exp(logs[:3]), rel=1e-9, abs=0)
    assert found[3] == pytest.approx(30 * (1 + logs[3] - np.log(30)))


def test_models_that_cannot_predict_give_up_their_weight():
    mean = [[np.nan, np.nan, 0], [np.nan, 4, 4]]
    found = mixture(mean, np.ones((2, 3)), [False, False], [0.5, 0.5]).quantiles(np.array([0.5]))
    assert found[0] == pytest.approx([np.nan, 4, 2], nan_ok=True)
