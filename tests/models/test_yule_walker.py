import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from statsmodels.regression.linear_model import yule_walker

import gacvmodels as gm
from tests.helpers import arma, paper_series, quiet


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_approaches_statsmodels_at_power_one(rng):
    y = arma(rng, 20_000, ar=[0.5, -0.3])
    phi, sigma = yule_walker(y, 2, method="mle")[:2]
    assert_allclose(
        gm.GeneralisedYuleWalker(y, 2, power=1).fit().params, [*phi, sigma**2], atol=5e-4
    )


@pytest.mark.parametrize(("power", "pool", "factor"), [(2, 3, 4.5), (-1, 4, 2.0)])
def test_solves_the_equations_with_the_corrected_covariance(rng, power, pool, factor):
    y = arma(rng, 481, ar=[0.5])
    gacv = gm.GACF(y, power=power, nlags=3, pool=pool).gacv.to_numpy()
    phi = linalg.solve_toeplitz(gacv[:3], gacv[1:])
    variance = gacv[0] - phi @ gacv[1:]
    res = gm.GeneralisedYuleWalker(y, 3, power=power, pool=pool).fit()
    assert_allclose(res.params, [*phi, variance ** (1 / power)])
    expected = factor * variance * linalg.inv(linalg.toeplitz(gacv[:3])) / 480
    assert_allclose(res.cov_params().iloc[:3, :3], expected)
    assert res.llf == pytest.approx(res.model.loglike(res.params))
    assert res.llf < gm.GLCM(y, 3, lam=-power).fit().llf


def test_selection_cells_are_the_fits(rng):
    y = arma(rng, 2000, ma=[0.7])
    sel = gm.gyw_select_order(y, 3, powers=[-2, -1, -0.5, 1], pool=9)
    assert (sel.order, sel.power) == (1, -1)
    assert sel.model.fit().bic == pytest.approx(sel.bic.min().min())
    assert sel.aic.loc[1, 2] == pytest.approx(
        gm.GeneralisedYuleWalker(y, 2, power=1, pool=9).fit().aic
    )


def test_offers_no_likelihood_ratio(rng):
    res = gm.GeneralisedYuleWalker(arma(rng, 800, ar=[0.8]), 1).fit()
    assert res.profile().best == res.power
    for call in (
        res.profile().conf_int,
        lambda: res.profile().test(1),
        lambda: res.compare_lr_test(res),
    ):
        with pytest.raises(NotImplementedError, match="GLCM"):
            call()


@quiet
def test_singular_equations_are_refused(rng):
    with pytest.raises(ValueError, match="singular"):
        gm.GeneralisedYuleWalker(arma(rng, 200, ar=[0.9]), 8, power=90).fit()


def test_powers_near_zero_are_flagged_or_refused(rng):
    y = arma(rng, 200, ar=[0.5])
    assert "biases" in str(gm.GeneralisedYuleWalker(y, 2, power=0.01).fit())
    with pytest.raises(ValueError, match="further from zero"):
        gm.GeneralisedYuleWalker(y, 2, power=1e-9).fit()


def test_us_gdp():
    growth = np.log(paper_series("us_real_gdp_2012q2_vintage")).diff()
    res = gm.GeneralisedYuleWalker(growth, 3, pool=3).fit()
    assert res.power == pytest.approx(2.38, abs=0.005)
    assert res.peaks()["period"][0] == pytest.approx(11, abs=0.5)
    assert gm.GeneralisedYuleWalker(growth, 3, pool=1).fit().power == pytest.approx(1.95, abs=0.01)
    assert (
        gm.GeneralisedYuleWalker(growth, 3, power=0.5, pool=3).fit().spectral_density().argmax()
        == 0
    )
