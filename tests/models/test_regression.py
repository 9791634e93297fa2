import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

import gacvmodels as gm
from tests.helpers import arma, monthly

MODELS = [(gm.GLCM, {"lam": -1}), (gm.GeneralisedYuleWalker, {"power": -1})]


@pytest.fixture
def data(rng):
    trend = np.arange(252)
    frame = monthly(np.exp(1 + 0.01 * trend + 0.1 * arma(rng, 252, ar=[0.5]))).to_frame()
    return frame.assign(trend=trend, month=frame.index.month, x=rng.standard_normal(252))


def test_agrees_with_maximum_likelihood(rng):
    x = np.column_stack([np.arange(2000) / 1000, arma(rng, 2000, ar=[0.9])])
    y = 1 + x @ [1, 2] + arma(rng, 2000, ar=[0.7])
    table = gm.GLCM(y, 1, lam=-1, exog=x).fit().to_frame()
    peer = ARIMA(y, x, order=(1, 0, 0)).fit(cov_type="oim")
    assert_allclose((table["coef"] - peer.params) / peer.bse, 0, atol=0.15)
    assert_allclose(table["std err"], peer.bse, rtol=0.02)


@pytest.mark.parametrize(("model", "link"), MODELS)
def test_formula_equals_explicit_regressors(data, model, link):
    res = model.from_formula("np.log(y) ~ trend + C(month)", data[:240], order=1, **link).fit()
    design = pd.get_dummies(data["month"], drop_first=True).assign(trend=data["trend"])
    plain = model(np.log(data["y"][:240]), 1, exog=design[:240], **link).fit()
    assert_allclose(res.params, [plain.mean, *plain.params], atol=1e-8)
    assert res.aic == pytest.approx(plain.aic)
    assert_allclose(res.forecast(12, exog=data[240:]), plain.forecast(12, exog=design[240:]))
    assert_allclose(res.append(data[240:]).resid, res.apply(data).resid)
    assert res.wald_test_terms().loc["C(month)", "df"] == 11
    assert res.sigma2 == pytest.approx(0.01, rel=0.35)
    assert res.test_gof().pvalue > 0


def test_formulas_see_the_callers_functions_and_trim_the_ends(data):
    def growth(values):
        return 100 * np.log(values).diff()

    res = gm.GLCM.from_formula("growth(y) ~ x.shift(2)", data[:240], order=1, lam=1).fit()
    assert res.nobs == 238
    expected = res.params["Intercept"] + res.params["x.shift(2)"] * data["x"].iloc[239:242]
    assert_allclose(res.forecast(4, exog=data[240:244]).iloc[1:], expected)
    mean = gm.GLCM.from_formula("np.log(y).diff() ~ 1", data, order=1, lam=0).fit()
    assert mean.params["Intercept"] == pytest.approx(np.log(data["y"]).diff().mean())
    assert len(mean.forecast(3)) == 3


@pytest.mark.parametrize("select", [gm.glcm_select_order, gm.gyw_select_order])
@pytest.mark.filterwarnings("ignore::gacvmodels.BoundaryWarning")
def test_selection_takes_regressors(data, select):
    sel = select(np.log(data["y"]), 2, exog=data[["trend"]])
    res = sel.model.fit()
    assert abs(res.params["trend"] - 0.01) < 4 * res.bse["trend"]
    assert res.bic == pytest.approx(sel.bic.min().min())


@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_units_of_regressors_do_not_matter(data, scale):
    one, other = (
        gm.GLCM(np.log(data["y"]), 1, lam=0, exog=data["trend"] * c).fit() for c in (1, scale)
    )
    assert_allclose(one.tvalues, other.tvalues, rtol=1e-6)


def fit_formula(formula, data):
    return gm.GLCM.from_formula(formula, data, order=1, lam=0).fit()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: fit_formula("np.log(y) ~ trend + I(2 * trend)", d), "collinear.*trend"),
        (lambda d: fit_formula("y ~ x", d.assign(x=d.x.mask(d.trend == 50))), "missing.*1994-03"),
        (lambda d: fit_formula("y ~ x", d.assign(y=d.y.mask(d.trend == 50))), "missing.*1994-03"),
        (
            lambda d: fit_formula("y ~ x", d.assign(y=d.y.astype(object).mask(d.trend == 5, "."))),
            "na_values",
        ),
        (lambda d: fit_formula("y ~ x", d[::-1]), "backwards"),
        (lambda d: fit_formula("y ~ absent", d), "absent"),
        (lambda d: fit_formula("y ~ I(2 * y)", d), "exactly"),
        (lambda d: fit_formula("np.log(y) ~ trend", d).forecast(3), "Pass them as exog"),
        (lambda d: fit_formula("np.log(y) ~ trend", d).forecast(1, exog={"x": [1]}), "lack trend"),
        (lambda d: fit_formula("np.log(y) ~ trend", d).forecast(3, exog={"trend": [1]}), "1 rows"),
        (lambda d: gm.GLCM(d.y, 1, exog=d.x[1:]), "251 rows"),
        (lambda d: gm.GLCM(d.y, 1, exog=d.x.shift(1, freq="MS")), "not aligned"),
        (lambda d: gm.GLCM(d.y, 1, exog=d.x.rename("sigma2")), "name of a parameter"),
    ],
)
def test_bad_regressions_name_their_cause(data, call, message):
    with pytest.raises(ValueError, match=message):
        call(data)
