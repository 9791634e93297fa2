import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gacvmodels as gm
from tests.helpers import arma, quiet
from tests.monte_carlo import check_rates


def experiment(rng, counts, nobs=1000):
    """The design of section 8 of Proietti and Luati (2015)."""
    panel = [arma(rng, nobs, ar=[phi]) for phi in rng.uniform(0.1, 0.9, counts[0])]
    panel += [arma(rng, nobs, ma=[theta]) for theta in rng.uniform(0.1, 0.9, counts[1])]
    panel += [
        gm.ARFIMASpectrum(d=d).simulate(nobs, rng=rng) for d in rng.uniform(0.1, 0.4, counts[2])
    ]
    return np.column_stack(panel), np.repeat(["AR", "MA", "FN"], counts)


@quiet
def test_the_papers_experiment(mc):
    def trial():
        training, (panel, labels) = (
            experiment(mc.rng, (400, 200, 100)),
            experiment(mc.rng, (200, 100, 50)),
        )
        fits = [gm.GACFDiscriminant(*training, power=power, pool=6).fit() for power in (None, 1)]
        return np.column_stack([res.predict(panel) != labels for res in fits])

    errors = np.vstack(mc.run(trial, 10))
    check_rates(errors, ([0.08, 0.13], [0.12, 0.17]))


@quiet
def test_agrees_with_scikit_learn(rng):
    analysis = pytest.importorskip("sklearn.discriminant_analysis")
    (panel, labels), (other, _) = (
        experiment(rng, (30, 30, 30), 200),
        experiment(rng, (30, 30, 30), 200),
    )
    res = gm.GACFDiscriminant(panel, labels, power=0.5, nlags=6).fit()
    features = [gm.gacf_features(x, power=0.5, nlags=6) for x in (panel, other)]
    peer = analysis.LinearDiscriminantAnalysis().fit(features[0], labels)
    assert_array_equal(res.predict(other), peer.predict(features[1]))
    ratios = res.transform(other).to_numpy() / peer.transform(features[1])
    assert_allclose(np.abs(ratios), 1, rtol=0.02)  # scikit-learn's divisor varies by release
    assert_allclose(res.scores.groupby(labels).var().mean(), 1)
    assert res.confusion.sum(axis=1).to_dict() == {"AR": 30, "FN": 30, "MA": 30}
    assert res.error_rate == pytest.approx(1 - np.trace(res.confusion) / 90)


@quiet
def test_labels_are_matched_by_name(rng):
    panel, labels = experiment(rng, (12, 12, 0), 200)
    frame = pd.DataFrame(panel).add_prefix("s")
    named = pd.Series(labels, frame.columns)
    fits = [
        gm.GACFDiscriminant(frame, x, nlags=3).fit() for x in (labels, named[::-1], named.to_dict())
    ]
    assert all(res.weights.equals(fits[0].weights) for res in fits)
    assert fits[0].errors[fits[0].power] == fits[0].errors.min()
    for bad, options, message in [
        (labels[1:], {}, "23 labels for 24"),
        (named.add_prefix("x"), {}, "does not name"),
        (["a"] * 24, {}, "two groups"),
        ([None, *labels[1:]], {}, "no label"),
        (labels, {"nlags": 30}, "maximum of 19"),
    ]:
        with pytest.raises(ValueError, match=message):
            gm.GACFDiscriminant(frame, bad, **options)


@pytest.mark.parametrize("groups", [2, 7])
def test_legends_cover_no_data_and_stay_in_the_figure(rng, groups):
    labels = [f"group number {number}" for number in range(groups)] * 6
    panel = [arma(rng, 60, ar=[0.1 * int(label[-1])]) for label in labels]
    figure = gm.GACFDiscriminant(panel, labels, nlags=3, powers=[0.5, 1]).fit().plot()
    figure.canvas.draw()
    for ax in figure.axes:
        legend = ax.get_legend().get_window_extent()
        assert legend.y0 >= ax.bbox.y1 - 1
        assert all(figure.bbox.contains(*corner) for corner in legend.corners())
