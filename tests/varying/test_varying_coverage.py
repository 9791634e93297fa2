"""The bands of a path, and the choice of terms, by simulation."""

import numpy as np
import pytest

import gacvmodels as gm
from tests.helpers import quiet
from tests.monte_carlo import errors_around
from tests.varying.drifting import KINDS, MODELS, drifting, persistence

pytestmark = quiet

sizes = pytest.mark.parametrize("nobs", [250, 600])
kinds = pytest.mark.parametrize("kind", KINDS)
models = pytest.mark.parametrize("model", MODELS)


def covered(table, truth):
    """Tell whether the band holds the truth at the ends, the quartiles and the middle."""
    inside = (table["lower"] <= truth) & (truth <= table["upper"])
    return inside.to_numpy()[np.linspace(0, len(table) - 1, 5).astype(int)]


@sizes
@kinds
@models
def test_the_band_of_a_path_covers(mc, model, kind, nobs):
    def trial():
        y, a = drifting(mc.rng, model, kind, nobs)
        res = gm.TimeVaryingGLCM(y, 1, lam=MODELS[model][0], df=2, scale_df=4).fit()
        return covered(res.path("persistence"), persistence(model, a))

    mc.coverage(trial, 400, (0.90, errors_around(0.95, 3.5, 400)[1]))


def test_the_band_covers_with_a_term_to_spare(mc):
    def trial():
        y, a = drifting(mc.rng, "AR(1)", "Gaussian", 250)
        res = gm.TimeVaryingGLCM(y, 1, lam=-1, df=3, scale_df=1).fit()
        return covered(res.path("persistence"), persistence("AR(1)", a))

    mc.coverage(trial, 800, (0.90, errors_around(0.95, 3.5, 800)[1]))


@sizes
@pytest.mark.parametrize("strength", [1, 0.5])
def test_the_band_covers_once_bic_has_chosen_the_terms(mc, strength, nobs):
    """BIC often misses the weaker drift. The bands allow for that."""

    def trial():
        y, a = drifting(mc.rng, "AR(1)", "Gaussian", nobs, strength=strength)
        res = gm.TimeVaryingGLCM(y, 1, lam=-1).fit()
        return covered(res.path("persistence"), persistence("AR(1)", a))

    mc.coverage(trial, 300, (0.90, errors_around(0.95, 3.5, 300)[1]))


@sizes
def test_the_band_of_a_share_covers(mc, nobs):
    """The fit is of order 2, and lets the second coefficient, which is zero, vary too."""

    def trial():
        y, a = drifting(mc.rng, "AR(1)", "Gaussian", nobs)
        res = gm.TimeVaryingGLCM(y, 2, lam=-1, df=2, scale_df=1).fit()
        high, low = (np.arctan((1 + a) / (1 - a) * np.tan(np.pi / period)) for period in (6, 32))
        return covered(res.path("share"), 2 * (high - low) / np.pi)

    mc.coverage(trial, 300, (0.90, errors_around(0.95, 3.5, 300)[1]))


@sizes
def test_the_band_of_the_volatility_covers(mc, nobs):
    sizes = np.exp(0.5 * np.cos(np.pi * (np.arange(nobs) + 0.5) / nobs))

    def trial():
        y = sizes * mc.rng.standard_normal(nobs)
        res = gm.TimeVaryingGLCM(y, 1, lam=-1, df=1, scale_df=2).fit()
        return covered(res.volatility(), sizes)

    mc.coverage(trial, 600, (0.90, errors_around(0.95, 3.5, 600)[1]))


@sizes
@kinds
def test_bic_keeps_constant_dynamics_constant(mc, kind, nobs):
    """The volatility is constant too only for the Gaussian series."""

    def trial():
        y, _ = drifting(mc.rng, "AR(1)", kind, nobs, strength=0)
        res = gm.TimeVaryingGLCM(y, 1, lam=-1).fit()
        return res.df == 1 and (res.scale_df == 1 or kind != "Gaussian")

    mc.within(trial, 200, (0.90, 1.0))


def test_bic_keeps_a_constant_model_constant_with_an_estimated_link(mc):
    def trial():
        y, _ = drifting(mc.rng, "AR(1)", "Gaussian", 250, strength=0)
        res = gm.TimeVaryingGLCM(y, 1).fit()
        return res.df == res.scale_df == 1

    mc.within(trial, 150, (0.90, 1.0))


def test_the_tests_of_constancy_have_their_size(mc):
    def trial():
        y, _ = drifting(mc.rng, "AR(1)", "Gaussian", 250, strength=0)
        res = gm.TimeVaryingGLCM(y, 1, lam=-1, df=2, scale_df=2).fit()
        return res.wald_test_terms()["pvalue"].to_numpy() < 0.05

    mc.within(trial, 1000, errors_around(0.05, 3.5, 1000))
