"""The solver finds the highest maximum, and says so when it does not."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels import datasets

import gacvmodels as gm
from tests.helpers import REFERENCE, arma, nile, paper_series, periodogram, quiet, sunspots

SERIES = {"sunspots": sunspots, "nile": nile, "ar4": lambda: paper_series("ar4_percival_walden")}


@quiet
@pytest.mark.parametrize("name", SERIES)
def test_fits_and_grid_reach_every_known_maximum(name):
    rows = pd.read_csv(REFERENCE / "glcm_best_llf.csv").query("series == @name")
    y, taper = SERIES[name](), "dpss" if name == "ar4" else None
    grid = gm.glcm_select_order(y, int(rows["order"].max()), lams=rows["lam"], taper=taper).llf
    assert (grid.diff(axis=1).iloc[:, 1:] > -1e-6).all(axis=None)
    assert len(rows)
    for row in rows.itertuples():
        res = gm.GLCM(y, row.order, lam=row.lam, taper=taper).fit()
        assert res.converged
        assert min(res.llf, grid.loc[row.lam, row.order]) > row.llf - 0.01
        assert res.llf == pytest.approx(res.model.loglike(res.params), abs=1e-5)
        assert np.abs(np.roots(np.r_[1, row.lam * res.spectrum.a])).max() < 1 + 1e-6
        if res.llf < row.llf + 0.01:
            assert res.on_boundary == row.boundary


def hard_series():
    rng = np.random.default_rng(0)
    return {
        "seasonal": datasets.elnino.load_pandas().data.iloc[:25, 1:].to_numpy().ravel(),
        "random walk": rng.standard_normal(300).cumsum(),
        "overdifferenced": np.diff(rng.standard_normal(301)),
    }


@quiet
@pytest.mark.parametrize("lam", [-2.5, -0.5, 0.5, 1])
@pytest.mark.parametrize("name", hard_series())
def test_no_random_start_of_scipy_does_better(name, lam, rng):
    y = hard_series()[name]
    freq, ordinates = periodogram(y)
    powers = np.exp(-1j * np.outer(freq, [1, 2, 3]))

    def loss(b):
        logs = 2 / lam * np.log(np.abs(1 + powers @ b))
        return freq.size * (np.log(np.mean(ordinates * np.exp(-logs))) + 1) + logs.sum()

    best = min(optimize.minimize(loss, rng.uniform(-1, 1, 3)).fun for _ in range(12))
    assert gm.GLCM(y, 3, lam=lam).fit().llf > -best - 0.01


def test_a_long_series_is_refined_on_every_ordinate(rng):
    res = gm.GLCM(arma(rng, 40_001, ma=[0.5, 0.2]), 2, lam=1).fit()
    assert_allclose(res.model.score(res.params) * res.bse, 0, atol=1e-5)


@quiet
def test_failure_shows_in_the_flag_a_warning_and_the_summary():
    with pytest.warns(gm.ConvergenceWarning):
        res = gm.GLCM(sunspots(), 6, lam=0.5).fit(maxiter=1)
    assert not res.converged
    assert "did not converge" in str(res.summary())


def test_a_boundary_fit_says_so():
    with pytest.warns(gm.BoundaryWarning, match="unit root"):
        res = gm.GLCM(nile(), 1, lam=-5).fit()
    assert res.on_boundary
    assert np.isfinite(res.bse).all()
    assert "boundary" in str(res.summary())
