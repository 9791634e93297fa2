"""Stacked series, and spectra among the series."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import gacvmodels as gm
from tests.helpers import arma, monthly

WIDE = pd.DataFrame(
    {name: monthly(arma(np.random.default_rng(ord(name)), 90, ar=[0.4])) for name in "cab"}
)
AR, MA = gm.ARFIMASpectrum(ar=[0.5], sigma2=2), gm.ARFIMASpectrum(ma=[0.4])


def features(panel):
    return gm.gacf_features(panel, power=0.5, nlags=3)


def test_stacked_series_are_split():
    expected = features(WIDE)
    for stacked in (WIDE.stack(), WIDE.unstack(), WIDE.unstack().to_frame("y")):
        pd.testing.assert_frame_equal(features(stacked), expected)
    assert_allclose(features(WIDE.set_axis(range(3), axis=1).stack()), expected)
    both = features(pd.DataFrame({"y": WIDE.stack(), "z": -WIDE.stack()}))
    assert_allclose(both.loc[("a", "z")], expected.loc["a"])
    with pytest.raises(ValueError, match="series b run backwards"):
        features(pd.concat({"a": WIDE["a"], "b": WIDE["b"][::-1]}))


@pytest.mark.parametrize("power", [-1, 0.5, 1])
def test_the_distance_between_spectra_is_their_integrated_squared_difference(power):
    def squared(freq):
        first, second = 2 / (1.25 - np.cos(freq)), 1.16 + 0.8 * np.cos(freq)
        return (first**power - second**power) ** 2 / np.pi

    found = gm.gacv_distance([AR, MA], power=power, nlags=60, normalise=False)
    assert_allclose(found.iloc[0, 1] ** 2, integrate.quad(squared, 0, np.pi)[0], rtol=1e-8)


def test_the_distance_between_profiles_has_a_closed_form():
    # At powers -1, 0 and 1 they are the interpolation, prediction and unconditional variances.
    logs = np.log([2 / 1.25, 2, 2 / 0.75]) - np.log([0.84, 1, 1.16])
    for normalise, gaps in ((False, logs), (True, logs - logs[-1])):
        found = gm.variance_profile_distance([AR, MA], powers=[-1, 0, 1], normalise=normalise)
        assert_allclose(found.iloc[0, 1], np.sqrt(np.mean(gaps**2)))


@pytest.mark.parametrize("normalise", [True, False])
def test_a_long_series_lies_near_its_own_spectrum(rng, normalise):
    panel = {"MA": MA, "y": np.sqrt(2) * arma(rng, 100_000, ar=[0.5]), "AR": AR}
    for found in (
        gm.gacv_distance(panel, power=-0.5, nlags=5, normalise=normalise),
        gm.variance_profile_distance(panel, normalise=normalise),
    ):
        assert list(found) == list(panel)
        assert found.loc["y", "AR"] < 0.02 < 0.04 < found.loc["y", "MA"]


def test_spectra_leave_the_series_as_they_were():
    mixed = features({"AR": AR, **WIDE, "MA": MA})
    assert_allclose(mixed.loc[list(WIDE)], features(WIDE))
    assert_allclose(gm.gacf_features([AR], power=1, nlags=2), [[0.5, 0.25]])


def test_a_spectrum_whose_power_diverges_is_named():
    panel = {**WIDE, "long": gm.ARFIMASpectrum(d=0.4)}
    with pytest.raises(ValueError, match="Spectrum long"):
        gm.gacv_distance(panel, power=2, nlags=2)
    with pytest.raises(ValueError, match=r"Spectrum long.*power 2"):
        gm.variance_profile_distance(panel, powers=[1, 2])
