"""Granger's test, and those of one period and of a band."""

import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from gacvmodels.core.exceptions import SpecificationWarning
from gacvmodels.vector.causality import causality_test
from gacvmodels.vector.parametric import parametric_of
from tests.helpers import quiet
from tests.monte_carlo import widened
from tests.vector.systems import CHAIN, ONE_WAY, PERSISTENT, driven_by, fitted, known, notch

#: Third differences, whose gain is 2 at a period of 2 and below 0.005 from 24 on.
SHORT_CYCLES = driven_by(0.25 * np.array([1, -3, 3, -1]))


def words(test):
    return " ".join(str(test.summary()).split())


def test_grangers_test_is_statsmodels_given_its_covariance(rng):
    results = fitted(rng, CHAIN, 300, 3)
    model = parametric_of(results)
    # statsmodels runs through the equations first, and starts with the constants.
    rows = 3 + np.arange(27).reshape(3, 3, 3).swapaxes(1, 2).ravel()
    units = np.tile((model.scales / model.scales[:, None]).ravel(), 3)
    root = units[:, None] * np.linalg.cholesky(np.asarray(results.cov_params())[np.ix_(rows, rows)])
    test = causality_test(replace(model, root=root), 0, 2)
    theirs = results.test_causality(2, 0, kind="wald")
    assert_allclose([test.statistic, test.pvalue], [theirs.test_statistic, theirs.pvalue])
    assert test.df == theirs.df
    assert test.null == "y1 does not help to predict y3 at any period, given y2"


@pytest.mark.parametrize("period", [None, 2, 2.5, 12, 5000, np.inf])
def test_it_is_the_robust_wald_test_of_the_regression(rng, period):
    results, lags = fitted(rng, CHAIN, 300, 4, garch=True), np.arange(1, 5)
    if period is None:
        restrictions = np.eye(4)
    else:
        angles = 2 * np.pi / period * lags
        restrictions = np.array([np.cos(angles), np.sin(angles)][: 1 + (2 < period < np.inf)])
    regression = sm.OLS(results.endog[4:, 2], results.endog_lagged).fit(cov_type="HC3")
    theirs = regression.wald_test(restrictions @ np.eye(13)[1::3], scalar=True)
    test = causality_test(results, 0, 2, period)
    assert_allclose([test.statistic, test.pvalue], [theirs.statistic, theirs.pvalue], rtol=1e-6)
    assert test.df == len(restrictions)


@pytest.mark.parametrize("band", [(6, 32), (2, np.inf)])
def test_a_bands_pvalue_is_that_of_the_simulated_maximum(rng, band):
    model = known(driven_by([0.05, 0.06, 0.06, 0.02, 0.02, 0.0]))
    test = causality_test(model, "a", "b", band)
    angles = np.outer(np.linspace(2 * np.pi / band[1] + 1e-3, 2 * np.pi / band[0], 80), range(1, 7))
    planes = np.linalg.qr(np.stack([np.cos(angles), np.sin(angles)], axis=2))[0].swapaxes(1, 2)
    draws = np.sum((planes @ rng.standard_normal((6, 20_000))) ** 2, axis=1).max(axis=0)
    assert 0.035 < np.mean(draws > test.plot().axes[0].lines[-1].get_ydata()[0]) < 0.055
    assert test.statistic == test.to_frame().loc[band[0] : band[1], "statistic"].max()
    assert test.pvalue > stats.chi2.sf(test.statistic, 2)


def test_a_narrow_band_is_one_period():
    model = known(notch(8))
    narrow, single = (causality_test(model, 0, 1, periods) for periods in [(12, 12.001), 12])
    assert_allclose(narrow.pvalue, single.pvalue, rtol=0.01)


def test_the_summary_says_where_the_evidence_is():
    model = known(notch(8))
    assert causality_test(model, 0, 1, 8).statistic < 1e-12
    assert "no evidence that a helps to predict b at a period of 8" in words(
        causality_test(model, 0, 1, 8)
    )
    assert "at every period of 2 to 4 observations" in words(causality_test(model, 0, 1, (2, 4)))
    test = causality_test(model, 0, 1, (4, np.inf))
    gap = re.search(r"is at 4 to (\S+) observations and (\S+) observations or more", words(test))
    edges, critical = [float(gap[1]), float(gap[2])], test.plot().axes[0].lines[-1].get_ydata()[0]
    assert edges[0] < 8 < edges[1]
    assert_allclose([causality_test(model, 0, 1, at).statistic for at in edges], critical, rtol=0.1)


@pytest.mark.parametrize(("order", "periods"), [(1, 12), (1, np.inf), (2, 12), (2, (6, 32))])
def test_a_low_order_gives_grangers_test_and_says_so(rng, order, periods):
    results = fitted(rng, ONE_WAY, 200, order)
    with pytest.warns(SpecificationWarning, match="order of 3 or more"):
        test = causality_test(results, 1, 0, periods)
    granger = causality_test(results, 1, 0)
    assert (test.pvalue, test.df, test.null) == (granger.pvalue, order, granger.null)
    assert_allclose(test.to_frame()["pvalue"], granger.pvalue)
    assert "cannot tell one period from another" in words(test)


@pytest.mark.parametrize("periods", [None, 12, np.inf, (6, 32)], ids=str)
def test_the_plot_draws_the_table_and_survives_storing(periods):
    test = causality_test(known(notch(8)), 0, 1, periods)
    restored = pickle.loads(pickle.dumps(test))
    assert words(restored) == words(test)
    curve, line = restored.plot(alpha=0.1).axes[0].lines[:2]
    assert_allclose(curve.get_xydata(), test.to_frame()["statistic"].reset_index())
    assert_allclose(line.get_ydata(), stats.chi2.isf(0.1, 2))


@pytest.mark.parametrize("periods", [0.5, np.nan, True, (32, 6), (1, 8), (4, 8, 12)], ids=str)
def test_bad_periods_are_refused(periods):
    with pytest.raises(ValueError, match="periods"):
        causality_test(known(notch(8)), 0, 1, periods)


@quiet
@pytest.mark.parametrize("nobs", [250, 1000])
@pytest.mark.parametrize(
    ("system", "y", "garch"),
    [(PERSISTENT, 1, False), (PERSISTENT, 1, True), (CHAIN, 2, False)],
    ids=["persistent", "garch", "conditional"],
)
def test_size(mc, system, y, garch, nobs):
    def pvalues():
        model = parametric_of(fitted(mc.rng, system, nobs, 4, garch))
        return [causality_test(model, 0, y, at).pvalue for at in (None, 12, np.inf, (6, 32))]

    mc.size(pvalues, 1500, (0.03, 0.07))


@pytest.mark.parametrize("nobs", [250, 1000])
@pytest.mark.parametrize(
    ("system", "periods"), [(notch(8), 8), (SHORT_CYCLES, (24, 64))], ids=["period", "band"]
)
def test_size_beside_strong_causality_elsewhere(mc, system, periods, nobs):
    def pvalue():
        return causality_test(fitted(mc.rng, system, nobs, 4), 0, 1, periods).pvalue

    mc.size(pvalue, 1000, widened((0.03, 0.07), 1000))
