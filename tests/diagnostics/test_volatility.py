"""The tests of white noise and of fit when volatility changes."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg

import gacvmodels as gm
from gacvmodels.core.exceptions import VolatilityWarning
from gacvmodels.diagnostics.residuals import Residuals
from tests.helpers import arma, handing_over, periodogram, quiet, slow
from tests.volatility import innovations, stream

TESTS = (gm.PortmanteauTest, gm.MilhojTest, gm.SpectralGOF)
WHITE = gm.ARFIMASpectrum()
ROBUST = {"cov_type": "robust"}


def of_series(y, **options):
    known = gm.SpectralGOF(y, WHITE, **options)
    return [gm.PortmanteauTest(y, **options), gm.MilhojTest(y, **options), known]


def of_fit(res, **options):
    return [test.from_results(res, **options) for test in TESTS]


@pytest.mark.parametrize(("power", "pool"), [(0.5, 1), (-0.5, 5)])
def test_robust_statistics_approach_the_usual_ones_for_gaussian_innovations(rng, power, pool):
    y = arma(rng, 20_000, ma=[0, 0.15])
    res = AutoReg(y, 1).fit()
    for test in TESTS[:2]:
        for make, source in (test, y), (test.from_results, res):
            usual = make(source, power=power, pool=pool)
            robust = make(source, power=power, pool=pool, **ROBUST)
            assert robust.statistic == pytest.approx(usual.statistic, rel=0.1)


@quiet
def test_a_break_inflates_variances_by_the_mean_fourth_power_of_the_volatility(rng):
    # The deviation is 1 for two thirds of the series and 3 for the rest.
    y, inflation = innovations(rng, "break", 48_001), (83 / 3) / (11 / 3) ** 2
    res = AutoReg(y, 0).fit()
    for make, source in (gm.PortmanteauTest, y), (gm.PortmanteauTest.from_results, res):
        usual, robust = make(source, power=1), make(source, power=1, **ROBUST)
        assert usual.statistic / robust.statistic == pytest.approx(inflation, rel=0.1)
    test = gm.SpectralGOF(y, WHITE, nterms=4, **ROBUST)
    coef, bse = test.to_frame().to_numpy().T[:2]
    assert_allclose(bse**2, inflation / 24_000, rtol=0.1)
    assert test.statistic == pytest.approx(coef @ coef * 24_000 / inflation, rel=0.1)
    width = np.ptp(stats.gamma.interval(0.95, 1000 / inflation, scale=inflation / 1000))
    assert_allclose(test.local_ratios().eval("upper - lower"), width, rtol=0.05)


@pytest.mark.parametrize("kind", ["break", *slow("GARCH(.15, .8)")])
def test_robust_local_limits_hold_their_level(mc, kind):
    draws = stream(mc.rng, kind, 1000)

    def trial():
        frame = gm.SpectralGOF(next(draws), WHITE, nterms=1, **ROBUST).local_ratios()
        return frame["ratio"].between(frame["lower"], frame["upper"]).iloc[[0, 12]]

    mc.coverage(trial, replications=1000, band=(0.925, 0.98))


def test_a_verdict_that_volatility_would_change_warns(rng):
    changed = 0
    for y in innovations(rng, "break", 400, 25):
        for make in (gm.PortmanteauTest, lambda y, **k: gm.MilhojTest(y, pool=5, **k)):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                usual = make(y)
            differs = (usual.pvalue < 0.05) != (make(y, **ROBUST).pvalue < 0.05)
            assert [item.category for item in caught] == ([VolatilityWarning] if differs else [])
            changed += differs
    assert changed > 10


@quiet
def test_summaries_state_the_covariance_and_name_the_remedy_only_where_it_is_needed(rng):
    calm, wild = rng.standard_normal(500), innovations(rng, "break", 500)
    for y, cov_type, advised in [
        (calm, "iid", False),
        (wild, "iid", True),
        (wild, "robust", False),
    ]:
        fit = AutoReg(y, 1).fit()
        for test in (*of_series(y, cov_type=cov_type), *of_fit(fit, cov_type=cov_type)):
            text = " ".join(str(pickle.loads(pickle.dumps(test))).split())
            assert f"Covariance Type: {cov_type.replace('iid', 'nonrobust')}" in text
            assert ('cov_type="robust"' in text) == advised


def test_tests_follow_the_fit_unless_told_otherwise(rng):
    res = AutoReg(rng.standard_normal(200), 1).fit()
    robust = handing_over(replace(Residuals.of(res), cov_type="robust"))
    for test in TESTS:
        assert test.from_results(robust).pvalue == test.from_results(res, **ROBUST).pvalue
        assert test.from_results(robust, cov_type="iid").pvalue == test.from_results(res).pvalue
        assert test.from_results(robust).pvalue != test.from_results(res).pvalue


def test_the_robust_test_says_that_it_leaves_the_variance_out(rng):
    y = 2 * innovations(rng, "break", 500)
    changing = gm.SpectralGOF(y, WHITE, **ROBUST)
    assert "level" not in changing.to_frame().index
    level = 2 * np.pi * periodogram(y)[1].mean()
    assert f"{level:.3g} times the model's. It is not tested" in " ".join(str(changing).split())
    with pytest.raises(ValueError, match="Raise nterms"):
        gm.SpectralGOF(y, WHITE, nterms=0, **ROBUST)


@given(st.floats(-100, 100), st.floats(-50, 50))
def test_units_and_mean_change_nothing(exponent, shift):
    y = innovations(np.random.default_rng(0), "break", 300)
    moved = [test.statistic for test in of_series((y + shift) * 10**exponent, **ROBUST)]
    assert moved == pytest.approx([test.statistic for test in of_series(y, **ROBUST)])
