import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

import gacvmodels as gm
from tests.helpers import arma

OPTIONS = {"power": -0.5, "nlags": 5}


@pytest.fixture
def ragged(rng):
    return {
        f"s{i}": 3 * arma(rng, n, ar=[0.7 * (-1) ** i]) for i, n in enumerate([300, 401, 300, 350])
    }


def test_rows_are_the_gacf_of_each_series(ragged):
    features = gm.gacf_features(ragged, **OPTIONS)
    assert_allclose(
        features, [gm.GACF(y, **OPTIONS).gacf.loc[1:] for y in ragged.values()], atol=1e-12
    )
    frame = pd.DataFrame({name: pd.Series(y) for name, y in ragged.items()})
    assert gm.gacf_features(frame, **OPTIONS).equals(features)
    for unnamed in (frame.to_numpy(), list(ragged.values())):
        assert_allclose(gm.gacf_features(unnamed, **OPTIONS), features)


@pytest.mark.parametrize("normalise", [True, False])
def test_distances_follow_their_formulas(ragged, normalise):
    one, other = (gm.GACF(ragged[name], **OPTIONS) for name in ("s0", "s1"))
    gap = one.gacf - other.gacf if normalise else one.gacv - other.gacv
    distances = gm.gacv_distance(ragged, normalise=normalise, **OPTIONS)
    assert distances.loc["s0", "s1"] ** 2 == pytest.approx(2 * gap @ gap - gap[0] ** 2)
    groups = hierarchy.fcluster(hierarchy.linkage(squareform(distances)), 2, "maxclust")
    assert groups[0] == groups[2] != groups[1] == groups[3]

    profiles = (gm.VarianceProfile(ragged[name], pool=5) for name in ("s0", "s1"))
    gap = np.subtract(*(np.log(v.profile / v.variance**normalise) for v in profiles))
    distances = gm.variance_profile_distance(ragged, pool=5, normalise=normalise)
    assert distances.loc["s0", "s1"] ** 2 == pytest.approx(np.mean(gap**2))


def test_features_go_into_scikit_learn(ragged):
    cluster = pytest.importorskip("sklearn.cluster")
    groups = cluster.KMeans(2, n_init=3, random_state=0).fit_predict(
        gm.gacf_features(ragged, **OPTIONS)
    )
    assert groups[0] == groups[2] != groups[1] == groups[3]


@pytest.fixture
def large(rng):
    return rng.standard_normal((1000, 400))


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing"])
@pytest.mark.filterwarnings("ignore:.*fork")
def test_parallel_equals_serial(large, backend, capsys):
    with joblib.parallel_config(backend=backend):
        parallel = gm.gacf_features(large, n_jobs=2, progress=True, **OPTIONS)
    assert parallel.equals(gm.gacf_features(large, **OPTIONS))
    assert "4/4" in capsys.readouterr().err


def test_dask_cluster_on_loopback(large):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster),
        distributed.get_task_stream() as stream,
        joblib.parallel_config(backend="dask"),
    ):
        parallel = gm.gacf_features(large, n_jobs=-1, **OPTIONS)
    assert stream.data
    assert parallel.equals(gm.gacf_features(large, **OPTIONS))


def test_errors_and_warnings_name_the_series(ragged, rng):
    for bad, message in [
        (np.r_[1.0, np.nan, ragged["s0"]], "bad has 1 missing"),
        (np.ones(300), "bad is constant"),
        (np.cos(np.pi / 5 * np.arange(300)), "bad: .*exact zeros"),
        (ragged["s0"][:12], "bad: .*too short"),
    ]:
        with pytest.raises(ValueError, match=message):
            gm.gacf_features({**ragged, "bad": bad}, **OPTIONS)
    with pytest.warns(gm.NonStationaryWarning, match="walk"):
        gm.gacf_features({**ragged, "walk": rng.standard_normal(300).cumsum()}, **OPTIONS)
