"""Known parameters, missing values and exact zeros."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

import gacvmodels as gm
from gacvmodels.diagnostics.residuals import Residuals
from tests.helpers import arma, quiet

pytestmark = quiet
TESTS = (gm.PortmanteauTest, gm.MilhojTest, gm.SpectralGOF)


def anomalies(rng, years):
    table = rng.standard_normal((years, 12))
    return (table - table.mean(axis=0)).ravel()


def test_milhoj_keeps_its_size_on_monthly_anomalies(mc):
    def pvalues():
        y = anomalies(mc.rng, 30)
        return [gm.MilhojTest(y, pool=pool).pvalue for pool in (1, 2)]

    mc.size(pvalues, replications=4000, band=(0.04, 0.065))


@pytest.mark.parametrize("cov_type", ["nonrobust", "robust"])
@pytest.mark.parametrize("power", [-0.5, 0.01, 0.5, 2])
def test_exact_zeros_give_no_nan(rng, power, cov_type):
    y, options = anomalies(rng, 20), {"power": power, "cov_type": cov_type}
    res = AutoReg(y, 0).fit()
    tests = [gm.SpectralGOF(y, gm.ARFIMASpectrum(), cov_type=cov_type)]
    for test in TESTS[:2]:
        tests += [test(y, **options), test.from_results(res, **options)]
    assert all(0 <= test.pvalue <= 1 for test in tests)


def test_milhoj_refuses_a_repeating_pattern():
    with pytest.raises(ValueError, match="deterministic"):
        gm.MilhojTest(np.tile([1.0, 3, 2, 7], 30))


def test_size_of_milhoj_for_a_fitted_model(mc):
    def pvalues():
        res = AutoReg(arma(mc.rng, 516, ar=[0.5, -0.3]), 4).fit()
        return [gm.MilhojTest.from_results(res, pool=pool).pvalue for pool in (1, 8)]

    mc.size(pvalues, replications=2000, band=(0.035, 0.07))


def test_applied_parameters_are_tested_as_known(rng):
    first, other = arma(rng, 2000, ar=[0.6]), arma(rng, 500, ar=[0.35])
    model = SARIMAX(other, order=(1, 0, 0))
    applied = [
        AutoReg(first, 1).fit().apply(other),
        ARIMA(first, order=(1, 0, 0)).fit().apply(other),
        model.filter([0.6, 1]),
        model.fit_constrained({"ar.L1": 0.6}, disp=0),
    ]
    for res in applied:
        assert gm.SpectralGOF.from_results(res).pvalue < 1e-4
        assert gm.PortmanteauTest.from_results(res).pvalue < 0.01
    assert "known" in str(gm.MilhojTest.from_results(applied[0]))
    assert gm.SpectralGOF.from_results(applied[0], estimated=True).pvalue > 0.01


def test_estimates_are_recognised_without_a_record_of_the_fit(rng):
    y = arma(rng, 300, ar=[0.5]) + 3
    arima = ARIMA(y[:280], order=(1, 0, 1)).fit()
    model = SARIMAX(y.cumsum(), order=(1, 1, 1), trend="c")
    for res in (
        arima.append(y[280:]),
        model.smooth(model.fit(disp=0).params),
        ARIMA(y, order=(1, 0, 0)).fit(method="yule_walker"),
        AutoReg(y[:280], 2).fit().append(y[280:]),
        AutoReg(y + 1e6, 2, trend="ct").fit(),
    ):
        assert Residuals.of(res).estimated


def test_parameters_can_be_declared_known(rng):
    res = gm.GLCM(arma(rng, 300, ar=[0.5]), 2, lam=0).fit()
    assert gm.PortmanteauTest.from_results(res, nlags=10, estimated=False).df == 10
    residuals = Residuals.of(res)
    known = replace(residuals, scores=residuals.scores[:0], estimated=False)
    with pytest.raises(ValueError, match="refit"):
        gm.SpectralGOF.from_results(SimpleNamespace(_residuals=lambda: known), estimated=True)


def test_size_with_known_parameters(mc):
    fit = AutoReg(arma(mc.rng, 200_000, ar=[0.6]), 1).fit()

    def pvalues():
        res = fit.apply(arma(mc.rng, 501, ar=[0.6]))
        return [test.from_results(res).pvalue for test in (gm.PortmanteauTest, gm.SpectralGOF)]

    mc.size(pvalues, replications=1500, band=(0.03, 0.07))


@pytest.mark.parametrize("exact", [False, True])
def test_leading_missing_values_leave_no_diffuse_residual(rng, exact):
    y = 1000 + arma(rng, 200, ar=[0.6]).cumsum()
    whole, padded = (
        SARIMAX(series, order=(0, 1, 0), use_exact_diffuse=exact).smooth([1e-4])
        for series in (y, np.r_[np.full(3, np.nan), y, np.nan])
    )
    expected = gm.SpectralGOF.from_results(whole)
    assert gm.SpectralGOF.from_results(padded).statistic == pytest.approx(expected.statistic)
    assert expected.pvalue < 1e-6


@pytest.mark.parametrize("missing", [[1], [2, 6, 10], [0, 1, 4]])
def test_early_holes_leave_no_diffuse_residual(rng, missing):
    y = rng.standard_normal((40, 4)).cumsum(axis=0).ravel().cumsum()
    y += np.tile([1e4, 3e4, 2e4, 5e4], 40)
    y[missing] = np.nan
    res = SARIMAX(y, order=(0, 1, 0), seasonal_order=(0, 1, 0, 4)).smooth([1.0])
    residuals = Residuals.of(res).values
    assert residuals.size > 140
    assert np.abs(residuals).max() < 5


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_size_with_a_tenth_of_the_series_missing(rng, mc):
    def trial():
        y = arma(rng, 400, ar=[0.7])
        y[rng.choice(400, 40, replace=False)] = np.nan
        model = SARIMAX(y, order=(1, 0, 0), concentrate_scale=True)
        res = model.fit([0.7], disp=0, cov_type="none")
        return [test.from_results(res).pvalue < 0.05 for test in TESTS]

    mc.within(trial, 1000, (0.03, 0.07))
