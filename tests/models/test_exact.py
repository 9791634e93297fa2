"""The exact likelihood against published fits, SARIMAX and the dense Gaussian density."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, linalg, signal, stats
from statsmodels.datasets import co2
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

import gacvmodels as gm
from tests.helpers import arma, paper_series, quiet


def exact(y, order, **options):
    return gm.GLCM(y, order, likelihood="exact", **options)


def airline(y, period=12):
    return exact(y, 1, lam=1, diff=1, seasonal=gm.Seasonal(period, 1, lam=1, diff=1)).fit()


def test_airline_model_as_in_stata_and_r():
    res = airline(np.log(paper_series("air_passengers")))
    assert_allclose(res.params[:2], [-0.40183, -0.55693], atol=2e-5)
    assert_allclose(res.bse[:2], [0.0896, 0.0731], atol=5e-5)
    assert res.sigma2**0.5 == pytest.approx(0.036717, abs=2e-6)
    assert res.llf == pytest.approx(244.6965, abs=5e-5)
    forecast = res.get_forecast(3)
    assert_allclose(forecast.predicted_mean, [6.110186, 6.053775, 6.171715], atol=2e-6)
    assert_allclose(forecast.se_mean, [0.036716, 0.042783, 0.048091], atol=2e-6)


def test_airline_model_with_holes_as_in_a_diffuse_filter():
    y = np.log(paper_series("air_passengers"))
    y.iloc[[30, 31, 77, 120]] = np.nan
    res = airline(y)
    assert_allclose([*res.params[:2], res.llf], [-0.42325, -0.56414, 234.9276], atol=5e-5)


def test_presidents_as_in_r():
    y = paper_series("presidents")
    one, three = (exact(y, order, lam=-1).fit() for order in (1, 3))
    assert_allclose([one.params["a.L1"], one.bse["a.L1"]], [0.8242, 0.0555], atol=1e-4)
    assert_allclose([one.mean, one.mean_bse], [56.1505, 4.6434], atol=5e-4)
    assert_allclose([one.sigma2, one.llf, three.llf], [85.47, -416.89, -414.08], atol=0.005)
    assert_allclose(three.params[:3], [0.7496, 0.2523, -0.1890], atol=1e-4)
    # R stops a thousandth of a standard error short, at a mean of 56.2223.
    assert abs(three.mean - 56.2223) < 0.002 * three.mean_bse
    as_in_r = exact(y, 3, lam=-1, trend="c").loglike([56.2223, 0.7496, 0.2523, -0.189, 81.12])
    assert three.llf > as_in_r
    forecast = three.get_forecast(3)
    assert_allclose(forecast.predicted_mean, [29.842, 34.410, 39.308], atol=1e-3)
    assert_allclose(forecast.se_mean, [9.007, 11.256, 13.434], atol=1e-3)


def test_lake_huron_as_in_r():
    res = exact(paper_series("lake_huron"), 2, lam=-1, exog=np.arange(1875, 1973) - 1920).fit()
    table = res.to_frame()
    assert_allclose(table["coef"][:4], [579.0993, -0.0216, 1.0048, -0.2913], atol=2e-4)
    assert_allclose(table["std err"][:2], [0.2370, 0.0081], atol=5e-5)
    assert res.llf == pytest.approx(-101.20, abs=0.005)


def test_campito_as_in_stata():
    res = exact(paper_series("campito_tree_rings"), 0, d=None).fit()
    assert_allclose([res.d, res.bse["d"]], [0.44689, 0.01035], atol=1e-5)
    found = [res.mean, res.mean_bse, res.sigma2, res.llf]
    assert_allclose(found, [44.014, 9.174, 63.929, -18907.279], atol=1e-3)
    assert not res.on_boundary


def test_nile_minima_as_in_r():
    y = paper_series("nile_minima")
    noise, with_ar = (exact(y, order, lam=-1, d=None).fit() for order in (0, 1))
    assert noise.d == pytest.approx(0.3926, abs=1e-4)
    assert_allclose([noise.llf, with_ar.llf], [-3757.960, -3757.358], atol=1e-3)


def test_weekly_co2():
    res = airline(co2.load_pandas().data["co2"], 52)
    assert_allclose(res.params[:2], [-0.5686, -0.8329], atol=1e-4)
    assert res.llf == pytest.approx(-1075.095, abs=1e-3)
    assert len(res.interpolate()) == 59


def sarima_case(seed):
    """Return data, a GLCM's arguments and SARIMAX's, for a random model that both can express."""
    rng = np.random.default_rng(seed)
    p, q = rng.integers(3, size=2)
    diff, sar, sma, sdiff, regressors = rng.integers(2, size=5)
    period, nobs = int(rng.choice([3, 4, 7])), 100
    y = arma(rng, nobs, ar=[0.5, -0.2][:p], ma=[0.4, 0.2][:q])
    seasonal = np.eye(1, period + 1, period)[0]
    one = np.eye(1, period + 1)[0]
    y = signal.lfilter(one - 0.4 * sma * seasonal, one - 0.3 * sar * seasonal, y)
    y = signal.lfilter([1], np.convolve(one - sdiff * seasonal, [1, -diff]), y)
    x = rng.standard_normal((nobs + 9, 1)) if regressors else None
    y += x[:nobs, 0] if regressors else 0
    y[rng.choice(np.arange(1, nobs - 1), rng.integers(9), replace=False)] = np.nan
    factors = [gm.Seasonal(period, sar, lam=-1), gm.Seasonal(period, sma, lam=1, diff=sdiff)]
    own = {"order": p, "lam": -1, "ma": q, "diff": diff, "seasonal": factors, "trend": "n"}
    return y, x, own, {"order": (p, diff, q), "seasonal_order": (sar, sdiff, sma, period)}


@quiet
@given(st.integers(0, 10**6))
def test_links_of_one_and_minus_one_are_sarimax(seed):
    y, x, own, theirs = sarima_case(seed)
    past, future = (None, None) if x is None else (x[:100], x[100:])
    res = exact(y, exog=past, **own).fit()
    model = SARIMAX(y, past, use_exact_diffuse=True, **theirs)
    model.ssm.tolerance = 0
    peer = model.smooth(res.params.to_numpy())
    lost = theirs["order"][1] + theirs["seasonal_order"][1] * theirs["seasonal_order"][3]
    assert res.llf == pytest.approx(peer.llf + lost / 2 * np.log(2 * np.pi), abs=1e-6)
    assert res.llf == pytest.approx(res.model.loglike(res.params))

    for call in (
        lambda fit: fit.get_forecast(9, exog=future),
        lambda fit: fit.get_prediction(40, 99),
        lambda fit: fit.get_prediction(60, 80, dynamic=5),
    ):
        assert_allclose(call(res).summary_frame(), call(peer).summary_frame(), atol=1e-6)
    known = res.resid.notna().to_numpy()
    assert known.sum() == np.isfinite(y).sum() - lost
    assert_allclose(res.resid[known], peer.resid[known], atol=1e-6)
    assert_allclose(res.impulse_responses(15), peer.impulse_responses(15), atol=1e-9)

    smoothed = peer.smoother_results
    holes, design = np.isnan(y), model.ssm["design"].ravel()
    level = design @ smoothed.smoothed_state + (0 if x is None else res.params["x1"] * past[:, 0])
    variance = np.einsum("i,ijt,j->t", design, smoothed.smoothed_state_cov, design)
    assert_allclose(res.interpolate()["mean"], level[holes], atol=1e-6)
    assert_allclose(res.interpolate()["mean_se"] ** 2, variance[holes], atol=1e-6)


@quiet
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(s, marks=pytest.mark.slow) for s in range(4, 24))]
)
def test_reaches_the_maximum_that_sarimax_finds(seed):
    y, x, own, theirs = sarima_case(seed)
    past = None if x is None else x[:100]
    res, peer = exact(y, exog=past, **own).fit(), SARIMAX(y, past, **theirs).fit(disp=False)
    assert res.converged
    assert res.llf > res.model.loglike(peer.params) - 1e-4


@pytest.mark.parametrize(
    ("trend", "diff"), [(None, 0), ("c", 0), ("ct", 0), ("t", 0), ("t", 1), ("n", 0)]
)
def test_trends_criteria_and_errors_are_those_of_arima(rng, trend, diff):
    y = pd.Series(arma(rng, 150, ar=[0.5], ma=[0.3]))
    y = (y + 0.3).cumsum() if diff else y
    y[[20, 21, 90]] = np.nan
    res = exact(y, 1, lam=-1, ma=1, diff=diff, trend=trend).fit()
    table = res.to_frame()
    model = ARIMA(y, order=(1, diff, 1), trend=trend)
    peer = model.smooth(table["coef"].to_numpy(), cov_type="approx")
    for name in ("llf", "aic", "bic", "hqic", "aicc"):
        assert getattr(res, name) == pytest.approx(getattr(peer, name), abs=1e-4), name
    assert_allclose(table["std err"], peer.bse, rtol=1e-3)
    assert_allclose(res.forecast(5), peer.forecast(5), atol=1e-5)


def dense_loglike(y, mean, density, diff):
    """Return the Gaussian density of the observed values, given the first if it is differenced."""
    nobs = y.size - diff

    def acov(lag):
        # The substitution takes the pole of fractional memory out of the integrand.
        def integrand(u):
            return 20 * np.pi * u**9 * density(np.pi * u**10) * np.cos(lag * np.pi * u**10)

        return integrate.fixed_quad(integrand, 0, 1, n=3000)[0]

    covariance, values = linalg.toeplitz([acov(lag) for lag in range(nobs)]), y - mean
    if diff:
        sums = np.tri(nobs)
        covariance, values = sums @ covariance @ sums.T, y[1:] - y[0]
    seen = np.isfinite(values)
    return stats.multivariate_normal(cov=covariance[np.ix_(seen, seen)]).logpdf(values[seen])


@given(
    st.floats(-3, 2),
    st.floats(-3, 2),
    st.floats(-0.4, 0.4),
    st.integers(0, 1),
    st.integers(0, 10**6),
)
def test_any_links_give_the_dense_gaussian_density(lam, seasonal_lam, d, diff, seed):
    rng = np.random.default_rng(seed)
    y, (a1, a2, a4) = rng.standard_normal(40), rng.uniform(-0.15, 0.15, 3)
    y[rng.integers(1, 39, 3)] = np.nan

    def gain(total, link):
        return 2 * total.real if abs(link) < 1e-7 else 2 * np.log(np.abs(1 + link * total)) / link

    def density(freq):
        z = np.exp(-1j * freq)
        logs = gain(a1 * z + a2 * z**2, lam) + gain(2 * a4 * z**4, seasonal_lam)
        return 1.5 / (2 * np.pi) * np.exp(logs) * (2 * np.sin(freq / 2)) ** (-2 * d)

    model = exact(y, 2, d=None, diff=diff, seasonal=gm.Seasonal(4), trend="n" if diff else "c")
    params = [0.2, a1, a2, 2 * a4, d, 1.5, lam, seasonal_lam][diff:]
    assert model.loglike(params) == pytest.approx(dense_loglike(y, 0.2, density, diff), abs=1e-5)


@pytest.mark.parametrize("likelihood", ["exact", "whittle"])
@pytest.mark.parametrize(
    ("options", "params"),
    [
        ({"lam": -1, "ma": 1}, [0.3, 0.5, 0.0, 1.4]),
        ({"diff": 1, "trend": "t"}, [0.1, 0.3, 0.2, 1.4, -1.0]),
        ({"lam": 0, "d": None}, [0.3, 0.2, 0.0, 1.4]),
        (
            {"d": None, "seasonal": gm.Seasonal(4, 2, diff=1)},
            [0.3, 0.2, -0.3, 0.1, 0.3, 1.4, 0.6, 0],
        ),
        ({"lam": 1, "trend": "ct"}, [0.1, 0.01, 0.3, -1.0, 1.4]),
    ],
)
def test_score_and_hessian_are_derivatives(rng, likelihood, options, params):
    y, params = arma(rng, 400, ar=[0.5]), np.array(params)
    if likelihood == "exact":
        y[[2, 3, 50, 51, 397]] = np.nan
    model = gm.GLCM(y, 1, exog=rng.standard_normal(400), likelihood=likelihood, **options)
    score = approx_fprime(params, model.loglike, 1e-6, centered=True)
    assert_allclose(model.score(params), score, rtol=1e-5, atol=1e-4)
    hessian = approx_fprime(params, model.score, 1e-6, centered=True)
    assert_allclose(model.hessian(params), hessian, rtol=1e-4, atol=1e-2)


def test_the_covariance_is_the_inverse_of_the_observed_information(rng):
    res = exact(arma(rng, 200, ar=[0.7]), 1, ma=1, lam=-1, exog=np.arange(200)).fit()
    assert_allclose(res.model.score(res.params) * res.bse, 0, atol=1e-4)
    assert_allclose(res.cov_params(), np.linalg.inv(-res.model.hessian(res.params)), rtol=1e-4)
    expected = np.sqrt(np.diag(np.linalg.inv(res.model.information(res.params))))
    assert_allclose(res.bse, expected, rtol=0.15)


@pytest.mark.parametrize("phi", [0.9, 0.999, 0.99999])
def test_a_root_near_one_has_the_closed_form(rng, phi):
    y = rng.standard_normal(200).cumsum()
    model = exact(y, 1, lam=-1, trend="n")

    def closed_form(phi):
        first = stats.norm.logpdf(y[0], scale=(1 - phi**2) ** -0.5)
        return first + stats.norm.logpdf(y[1:] - phi * y[:-1]).sum()

    assert model.loglike([phi, 1]) == pytest.approx(closed_form(phi), abs=1e-4)
    slope = (closed_form(phi + 1e-9) - closed_form(phi - 1e-9)) / 2e-9
    assert model.score([phi, 1])[0] == pytest.approx(slope, rel=2e-3)
    with pytest.raises(ValueError, match="variance is infinite"):
        model.loglike([1, 1])


def test_a_unit_root_after_differencing_is_found_and_explained():
    y = np.random.default_rng(1).standard_normal(120)
    with pytest.warns(gm.BoundaryWarning, match="common after differencing"):
        res = exact(y, 1, lam=1, diff=1).fit()
    assert res.on_boundary
    assert res.converged
    assert res.params["a.L1"] == pytest.approx(-1)
    assert_allclose(res.forecast(3), y.mean())
    assert np.isfinite(res.bse).all()


def test_the_exact_likelihood_does_not_leak():
    ar = [2.7607, -3.8106, 2.6535, -0.9238]
    y = gm.ARFIMASpectrum(ar=ar).simulate(1024, rng=0)
    with pytest.warns(gm.LeakageWarning, match="likelihood='exact'"):
        gm.GLCM(y, 4, lam=-1).fit()
    res = exact(y, 4, lam=-1).fit()
    assert res.converged
    assert (np.abs(res.params[:4] - ar) < 4 * res.bse[:4]).all()


@quiet
@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_units_change_only_the_scale(rng, scale):
    y, x = arma(rng, 90, ar=[0.5]).cumsum(), rng.standard_normal(90)
    y[40] = np.nan
    base, scaled = (
        exact(y * c + 7 * c, 1, lam=0.5, diff=1, exog=x / c).fit(cov_type="robust")
        for c in (1, scale)
    )
    assert_allclose(scaled.tvalues, base.tvalues, rtol=1e-5)
    assert scaled.llf == pytest.approx(base.llf - 88 * np.log(scale))
    assert_allclose(scaled.interpolate() / scale, base.interpolate(), rtol=1e-5)
