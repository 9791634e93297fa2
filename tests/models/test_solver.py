"""The solver finds the highest maximum, and says so when it does not."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from statsmodels import datasets
from statsmodels.datasets import elec_equip

import gacvmodels as gm
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.models.optimise.one_factor.link import LinkPath
from gacvmodels.models.optimise.one_factor.loss import WhittleLoss
from gacvmodels.models.optimise.one_factor.maxima import check_search_cost, search_one
from gacvmodels.models.optimise.one_factor.race import race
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


@quiet
def test_estimated_links_reach_the_known_maxima_of_a_seasonal_series():
    """The values are those of a search in which every link tried every start by Newton's method."""
    y = np.diff(np.log(elec_equip.load().data.iloc[:, 0].to_numpy()))
    res = gm.GLCM(y, 14).fit()
    assert res.llf > 898.066 - 0.01
    assert res.lam == pytest.approx(-1.1309, abs=1e-3)
    path = LinkPath(WhittleLoss(Periodogram.of(y), 14), np.linspace(-3, 2, 101))
    profile = res.llf + path.best_loss - path.loss[::20]
    assert (profile > np.array([880.17, 892.38, 897.68, 875.73, 825.38, 799.15]) - 0.1).all()


@quiet
@pytest.mark.parametrize("name", hard_series())
def test_an_estimated_link_matches_the_grid_and_improves_with_the_order(name):
    y = hard_series()[name]
    grid = gm.glcm_select_order(y, 6).llf.max().to_numpy()
    llf = np.array([gm.GLCM(y, order).fit().llf for order in (4, 5, 6)])
    assert (llf > grid[4:] - 0.01).all()
    assert (np.diff(llf) > -1e-6).all()


def test_the_metric_measures_the_relative_change_of_the_polynomial(rng):
    objective = WhittleLoss(Periodogram.of(arma(rng, 101, ar=[0.5])), 3)
    a, step = rng.uniform(-0.2, 0.2, (2, 3))
    powers = np.exp(-1j * np.outer(objective.frequencies, [1, 2, 3]))
    metric = objective.derivatives_and_metric(a[None], np.array([1.5]))[3][0]
    change = np.abs(powers @ step / (1 + 1.5 * powers @ a))
    assert step @ metric @ step == pytest.approx(2 * np.sum(change**2))


def test_the_race_ends_at_the_minimum_that_scipy_finds(rng):
    objective = WhittleLoss(Periodogram.of(arma(rng, 400, ma=[0.5, 0.2])), 2)
    lams, owners = np.array([-2.0, 1.0]), np.repeat([0, 1], 5)
    found = race(objective, rng.uniform(-0.2, 0.2, (10, 2)), lams, owners, np.full(2, np.inf))
    for at in (0, 1):
        # A grid and then a simplex, since the first step of BFGS can cross into a poorer basin.
        _, least, *_ = optimize.brute(
            lambda a, lam: objective.value(a[None], lam)[0][0],
            [(-0.5, 0.5)] * 2,
            args=(lams[[at]],),
            full_output=True,
        )
        assert found.loss[owners == at].min() == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize("progress", [None, True, False])
def test_a_short_search_shows_progress_only_on_request(rng, capsys, progress):
    objective = WhittleLoss(Periodogram.of(arma(rng, 100, ar=[0.5])), 1)
    LinkPath(objective, np.array([-1.0, 1.0]), progress=progress)
    assert ("order" in capsys.readouterr().err) == bool(progress)
    search_one(objective, 1.0, progress=progress)
    assert ("order" in capsys.readouterr().err) == bool(progress)


def test_a_search_of_hours_is_refused_with_the_highest_order_allowed():
    lams = np.linspace(-3, 2, 101)
    with pytest.raises(ValueError, match=r"max_order=900 would take hours") as refusal:
        check_search_cost(lams, 900, 1000)
    highest = int(re.search(r"Lower it to (\d+)", str(refusal.value))[1])
    check_search_cost(lams, highest, 1000)
    with pytest.raises(ValueError, match="hours"):
        check_search_cost(lams, highest + 1, 1000)
    check_search_cost(np.array([-1.0]), 900, 1000)


def test_a_long_series_is_refined_on_every_ordinate(rng):
    res = gm.GLCM(arma(rng, 40_001, ma=[0.5, 0.2]), 2, lam=1).fit()
    assert_allclose(res.model.score(res.params) * res.bse, 0, atol=1e-5)


@quiet
def test_the_link_of_a_long_series_is_estimated(rng):
    res = gm.GLCM(arma(rng, 10_001, ma=[0.7]), 2, lam_bounds=(0.25, 1.5)).fit()
    assert_allclose(res.model.score(res.params) * res.bse, 0, atol=1e-4)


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


@quiet
def test_an_estimated_link_keeps_the_maximum_of_a_rugged_likelihood():
    growth = np.log(paper_series("us_indpro_nsa")).diff().diff(12)
    best = gm.glcm_select_order(growth, 9).llf[9].max()
    assert gm.GLCM(growth, 9).fit().llf > best - 1e-3
