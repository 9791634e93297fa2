"""Fits and comparisons that would mislead unless they said why."""

import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

import gacvmodels as gm
from gacvmodels.core.exceptions import GacvWarning, SpecificationWarning
from gacvmodels.models.results.residual_checks import ResidualChecks
from tests.helpers import paper_series

NOISE = gm.ARFIMASpectrum(ar=[0.4]).simulate(200, rng=0)
Y = np.asarray(NOISE)


@pytest.mark.parametrize(
    ("model", "link"), [(gm.GLCM, {"lam": -1}), (gm.GeneralisedYuleWalker, {"power": 1})]
)
@pytest.mark.parametrize(("diff", "trend"), [(0, "c"), (1, "t")])
def test_an_omitted_mean_warns_and_the_remedy_works(model, link, diff, trend):
    y = Y + 1
    for _ in range(diff):
        y = y.cumsum()
    with pytest.warns(SpecificationWarning, match="plainly there") as caught:
        without = model(y, 1, diff=diff, trend="n", **link).fit()
    assert f"trend={trend!r}" in str(caught[0].message).replace('"', "'")
    mended = model(y, 1, diff=diff, trend=trend, **link).fit()
    assert "leaves out a mean" in str(gm.compare([without, mended]).summary())
    assert gm.compare([without, mended]).to_frame().loc["aic"].isna().tolist() == [True, False]
    assert "leaves out a mean" not in str(gm.compare([mended]).summary())


@pytest.mark.parametrize("y", [Y.cumsum(), Y + 100], ids=["no drift", "over-differenced"])
def test_no_drift_no_note(y):
    assert "plainly" not in str(gm.GLCM(y, 1, lam=-1, diff=1).fit().summary())


def test_compare_takes_an_unnamed_regressor():
    fit = ARIMA(pd.Series(Y), pd.Series(np.cos(np.arange(200))), order=(1, 0, 0)).fit()
    np.testing.assert_allclose(gm.compare([fit]).params.iloc[:, 0], fit.params)


def test_compare_takes_a_fit_with_low_memory():
    fit = ARIMA(Y.cumsum(), order=(1, 1, 0)).fit(low_memory=True)
    assert gm.compare([fit]).to_frame().loc["bic"].item() == pytest.approx(fit.bic)


def test_compare_refuses_a_diffuse_start_of_a_stationary_model():
    fit = SARIMAX(Y, order=(1, 0, 0), initialization="approximate_diffuse").fit(disp=False)
    with pytest.raises(ValueError, match="initialization"):
        gm.compare([fit])


def test_compare_does_not_count_missing_ends():
    padded = ARIMA(np.r_[np.full(50, np.nan), Y], order=(1, 0, 0)).fit()
    own = gm.GLCM(Y, 1, lam=-1, likelihood="exact").fit()
    table = gm.compare([padded, own]).to_frame().loc[["nobs", "aic", "bic", "hqic"]]
    np.testing.assert_allclose(table.iloc[:, 0], table.iloc[:, 1], atol=1e-3)


@pytest.mark.parametrize(
    ("pvalue", "words"), [(0.06, "does not reject"), (0.01, "Volatility changes")]
)
def test_the_note_on_volatility_agrees_with_the_table(pvalue, words):
    (note,) = ResidualChecks(
        {"Constant volatility (ranks)": (18.0, 10, pvalue)}, True
    ).volatility_notes()
    assert words in note


def test_a_drift_in_second_differences_is_mended_by_a_regressor():
    y = (Y + 1).cumsum().cumsum()
    with pytest.warns(SpecificationWarning, match=r"len\(y\)\) \*\* 2 to exog"):
        gm.GLCM(y, 1, lam=-1, diff=2).fit()
    gm.GLCM(y, 1, lam=-1, diff=2, exog=np.arange(len(y)) ** 2).fit()


@pytest.mark.parametrize("last", [0.0, 8.0])
def test_the_summary_says_when_the_exact_estimate_is_far(last):
    y = np.array(gm.ARFIMASpectrum(ar=[0.8]).simulate(100, rng=0))
    y[-10:] += last * np.arange(10) / 3
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GacvWarning)
        whittle = gm.GLCM(y, 1, lam=-1).fit()
        exact = gm.GLCM(y, 1, lam=-1, likelihood="exact").fit()
    gap = abs(np.asarray((whittle.params - exact.params) / whittle.bse)[0])
    assert (gap > 1) == bool(last)
    assert ("exact likelihood would move" in str(whittle.summary())) == bool(last)


def test_whittles_airline_model_warns():
    y, season = np.log(paper_series("air_passengers")), gm.Seasonal(12, lam=1, diff=1)
    with pytest.warns(SpecificationWarning, match=r"would move a\.S\.L12 by"):
        gm.GLCM(y, 1, lam=1, diff=1, seasonal=season).fit()
    gm.GLCM(y, 1, lam=1, diff=1, seasonal=season, likelihood="exact").fit()


def test_a_regression_coefficient_that_ignores_the_model_is_named():
    data = macrodata.load_pandas().data
    dummy = ((data["year"] == 2008) & (data["quarter"] == 4)).astype(float).rename("crash")
    whittle, exact = (
        gm.GLCM(data["infl"], 1, lam=-1, exog=dummy, likelihood=likelihood).fit()
        for likelihood in ("whittle", "exact")
    )
    assert abs(whittle.params["crash"] - exact.params["crash"]) > whittle.bse["crash"]
    assert "would move crash" in " ".join(str(whittle).split())
