import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, signal, stats
from statsmodels.base.model import LikelihoodModel
from statsmodels.datasets import macrodata
from statsmodels.tools.numdiff import approx_fprime, approx_hess
from statsmodels.tsa.arima.model import ARIMA

import gacvmodels as gm
from tests.helpers import arma, monthly
from tests.varying.drifting import drifting

Y = monthly(3 + arma(np.random.default_rng(0), 150, ar=[0.6], ma=[0.3]))
DRIFTING = monthly(drifting(np.random.default_rng(0), "AR(1)", "break", 160)[0])


@pytest.fixture(scope="module")
def res():
    return gm.TimeVaryingGLCM(DRIFTING, 1, lam=-1, df=2, scale_df=2).fit()


def wave(nobs, k=1):
    return np.cos(np.pi * k * (np.arange(nobs) + 0.5) / nobs)


def ar_path(params):
    """Return the coefficient and the standard deviation at each date of `res`."""
    _, x, drift, log_variance, fall = params
    return np.tanh(x + drift * wave(160)), np.exp((log_variance + fall * wave(160)) / 2)


def ar_loglikes(params):
    """Return each observation's log-likelihood in `res`, whose first has a stationary past."""
    (phi, sd), centred = ar_path(params), DRIFTING.to_numpy() - params[0]
    sd[0] /= np.sqrt(1 - np.tanh(params[1] + params[2]) ** 2)
    return stats.norm.logpdf(centred, phi * np.r_[0, centred[:-1]], sd)


# The likelihood.


@pytest.mark.parametrize(
    ("order", "options"),
    [
        (2, {"lam": -1}),
        (2, {"lam": 1}),
        (3, {"lam": 0}),
        (2, {"lam": -0.4, "trend": "ct"}),
        (1, {"lam": 1, "diff": 1, "trend": "t"}),
        (1, {}),
        (0, {}),
    ],
    ids=str,
)
def test_a_constant_model_is_the_exact_glcm(order, options):
    y = Y.cumsum() if "diff" in options else Y
    found = gm.TimeVaryingGLCM(y, order, df=1, scale_df=1, **options).fit()
    expected = gm.GLCM(y, order, likelihood="exact", **options).fit()
    for name in ("llf", "aic", "aicc", "bic", "hqic", "df_model"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), abs=1e-5)
    freq = np.linspace(0, np.pi, 5)
    assert_allclose(found.spectrum_at(7).density(freq), expected.spectrum.density(freq), 1e-3)
    for name in ("resid", "standardised_resid", "fittedvalues"):
        pd.testing.assert_series_equal(
            getattr(found, name), getattr(expected, name), check_names=False, atol=1e-3
        )
    pd.testing.assert_frame_equal(
        found.get_forecast(3).summary_frame(), expected.get_forecast(3).summary_frame(), atol=1e-3
    )


def test_a_constant_model_has_the_likelihood_of_arima():
    found = gm.TimeVaryingGLCM(Y, 1, lam=1, df=1, scale_df=1).fit()
    assert isinstance(found.model, LikelihoodModel)
    params = [found.params["const"], found.spectrum_at(0).a[0], found.spectrum_at(0).sigma2]
    assert found.llf == pytest.approx(ARIMA(Y, order=(0, 0, 1)).loglike(np.array(params)), abs=1e-6)


@pytest.mark.parametrize(("theta", "gap"), [(-0.95, 1e-6), (-0.99, 0.05)])
def test_the_exact_start_is_cut_short_only_beside_a_unit_root(rng, theta, gap):
    y = arma(rng, 600, ma=[theta])
    model = gm.TimeVaryingGLCM(y, 1, lam=1, df=1, scale_df=1, trend="n")
    exact = gm.GLCM(y, 1, lam=1, likelihood="exact", trend="n").loglike([theta, 1])
    assert model.loglike([np.arctanh(theta), 0]) == pytest.approx(exact, abs=gap)


def test_an_autoregression_has_the_likelihood_and_the_sandwich_of_its_recursion(res):
    params = res.params.to_numpy()
    assert res.llf == pytest.approx(ar_loglikes(params).sum(), abs=1e-4)
    scores = approx_fprime(params, ar_loglikes, centered=True)
    assert_allclose(scores.sum(axis=0), 0, atol=2e-3)
    hessian = approx_hess(params, lambda p: ar_loglikes(p).sum())
    assert_allclose(res.model.hessian(params), hessian, atol=0.01)
    # The allowance for leverage adds a little to the plain sandwich.
    ratios = res.bse / np.linalg.norm(scores @ np.linalg.inv(hessian), axis=0)
    assert ratios.between(1.0, 1.15).all()
    assert_allclose(np.diag(res.cov_params()), res.bse**2)
    assert_allclose(res.conf_int(0.1)[1], params + stats.norm.isf(0.05) * res.bse)
    assert res.t_test("x.L1.cos1 = 0").pvalue == pytest.approx(res.pvalues["x.L1.cos1"])
    assert res.wald_test("const = 0").statistic == pytest.approx(res.tvalues["const"] ** 2)


def test_each_error_is_that_of_its_own_dates_filter():
    fit = gm.TimeVaryingGLCM(DRIFTING, 2, lam=0.5, df=3, scale_df=1).fit()
    centred = DRIFTING.to_numpy() - fit.params["const"]
    for t in (60, 111, 159):
        b = np.r_[1, 0.5 * fit.spectrum_at(t).a]
        error = signal.lfilter([1], np.convolve(b, b), centred)[t]
        assert fit.resid.iloc[t] == pytest.approx(error, abs=1e-5)


@pytest.mark.parametrize("lam", [-2, -1, -1e-7, 0, 1e-3, 0.5, 1])
def test_the_score_is_the_slope_of_the_likelihood(lam):
    model = gm.TimeVaryingGLCM(Y, 3, df=2, scale_df=2, trend="ct")
    params = np.array([3, 0.01, 0.5, 0.2, -0.2, 0.1, 0.1, -0.1, 0.2, 0.3, lam])
    expected = approx_fprime(params, model.loglike, 1e-4, centered=True)
    assert_allclose(model.score(params), expected, 1e-5, 1e-5)


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_units_do_not_matter(res, unit):
    scaled = gm.TimeVaryingGLCM(unit * DRIFTING, 1, lam=-1, df=2, scale_df=2).fit()
    assert_allclose(scaled.path("persistence"), res.path("persistence"), 1e-5)
    assert_allclose(scaled.volatility() / unit, res.volatility(), 1e-5)


@settings(max_examples=3)
@given(st.floats(-1e4, 1e4), st.sampled_from([-1, 1]))
def test_the_level_and_the_sign_do_not_matter(res, level, sign):
    moved = gm.TimeVaryingGLCM(level + sign * DRIFTING, 1, lam=-1, df=2, scale_df=2).fit()
    assert_allclose(moved.params.iloc[1:], res.params.iloc[1:], atol=1e-5)
    assert_allclose(moved.bse, res.bse, 1e-4)


# The choice of terms.


def test_the_great_moderation_was_smaller_shocks():
    data = macrodata.load_pandas().data.set_axis(pd.period_range("1959Q1", periods=203, freq="Q"))
    fit = gm.TimeVaryingGLCM(400 * np.log(data["realgdp"]).diff(), 2, lam=-1).fit()
    assert (fit.df, fit.scale_df) == fit.selection["bic"].idxmin() == (1, 4)
    assert fit.volatility().loc["1995Q1", "upper"] < fit.volatility().loc["1975Q1", "lower"]
    assert fit.model.loglike(fit.params) == pytest.approx(fit.llf)
    assert "held constant by df=1" in fit.plot_path().axes[0].lines[0].get_label()
    assert fit.plot_path("volatility").axes[0].lines[0].get_label() == "Estimate"
    assert "AIC would" not in str(fit.summary())
    assert "4 (by BIC)" in str(fit.summary())
    assert "White noise (portmanteau)" in str(fit.summary())


def test_the_criterion_finds_a_drift_and_keeps_what_is_given(rng):
    y, _ = drifting(rng, "AR(1)", "Gaussian", 600)
    fit = gm.TimeVaryingGLCM(y, 1, lam=-1, scale_df=2, ic="hqic").fit()
    assert fit.selection.index.tolist() == [(df, 2) for df in range(1, 6)]
    assert (fit.df, fit.scale_df) == fit.selection["hqic"].idxmin() == (2, 2)
    assert fit.selection["llf"].is_monotonic_increasing


def test_the_summary_says_when_aic_sees_a_drift_that_bic_does_not():
    inflation = macrodata.load_pandas().data["infl"][1:]
    fit = gm.TimeVaryingGLCM(inflation, 4, lam=-1, scale_df=6).fit()
    assert fit.df == 1
    assert "AIC would let the dynamics change, with df=2" in str(fit.summary())


def test_the_choice_stays_within_what_the_sample_bears():
    assert gm.TimeVaryingGLCM(Y[:50], 1, lam=0).fit().selection["df_model"].max() == 5


# Paths and forecasts.


def test_paths_follow_their_closed_forms(res):
    params = res.params.to_numpy()

    def share(p):
        phi = ar_path(p)[0][:, None]
        freq = np.linspace(2 * np.pi / 96, 2 * np.pi / 18, 201)
        density = (1 - phi**2) / (1 + phi**2 - 2 * phi * np.cos(freq)) / np.pi
        return integrate.simpson(density, x=freq)

    for table, formula in [
        (res.path("persistence"), lambda p: 1 / (1 - ar_path(p)[0])),
        (res.path("share", periods=(18, 96)), share),
        (res.volatility(), lambda p: ar_path(p)[1]),
        (res.path(lambda s: s.a[0] * s.sigma2), lambda p: ar_path(p)[0] * ar_path(p)[1] ** 2),
    ]:
        slopes = approx_fprime(params, formula, centered=True)
        variances = np.einsum("ta,ab,tb->t", slopes, res.cov_params(), slopes)
        assert table.index.equals(DRIFTING.index)
        assert table.columns.tolist() == ["estimate", "std_err", "lower", "upper"]
        assert_allclose(table["estimate"], formula(params), 1e-4)
        assert_allclose(table["std_err"], np.sqrt(variances), 1e-3)


def test_a_path_of_several_numbers_carries_the_error_of_the_link():
    fit = gm.TimeVaryingGLCM(Y[:60], 1, df=1, scale_df=1).fit()
    table = fit.path(lambda spectrum: {"link": spectrum.lam, "variance": spectrum.sigma2})
    assert_allclose(table.loc["link", "std_err"], fit.bse["lam"], 1e-6)
    assert_allclose(table.loc["variance", "estimate"], fit.volatility()["estimate"] ** 2)
    assert len(fit.plot_path(lambda spectrum: [spectrum.lam, spectrum.sigma2]).axes[0].lines) == 2


def test_a_wide_band_of_persistence_gets_a_logarithmic_axis(res):
    assert res.plot_path().axes[0].get_yscale() == "linear"
    assert res.plot_path(alpha=1e-40).axes[0].get_yscale() == "log"


def test_a_date_may_name_the_span_in_which_the_sample_starts():
    for y in (Y[3:], Y[3:].to_period()):
        fit = gm.TimeVaryingGLCM(y, 0, scale_df=2).fit()
        assert fit.spectrum_at("1990").sigma2 == fit.spectrum_at(0).sigma2
        with pytest.raises(ValueError, match="no spectrum"):
            fit.spectrum_at("1990-03")


def test_the_heat_map_is_the_log_density(res):
    drawn = np.reshape(res.plot_spectrum().axes[0].collections[0].get_array(), (-1, 160))
    assert drawn[0, 40] == pytest.approx(np.log(res.spectrum_at(DRIFTING.index[40]).density(np.pi)))
    drawn = np.ravel(res.plot_spectrum(normalise=True).axes[0].collections[0].get_array())
    assert drawn[0] == pytest.approx(-2 * np.log1p(res.spectrum_at(0).a[0]))


def test_forecasts_hold_the_last_spectrum_and_volatility(res):
    (*_, phi), (*_, sd) = ar_path(res.params)
    mean, powers, forecast = res.params["const"], phi ** np.arange(4), res.get_forecast(4)
    assert_allclose(res.forecast(4), mean + phi * powers * (DRIFTING.iloc[-1] - mean))
    assert_allclose(forecast.se_mean, sd * np.sqrt(np.cumsum(powers**2)))
    assert forecast.row_labels[0] == DRIFTING.index[-1] + pd.offsets.MonthBegin()


def test_it_runs_in_a_backtest():
    def fit(y):
        return gm.TimeVaryingGLCM(y, 1, lam=-1, df=2, scale_df=1).fit()

    table = gm.backtest(Y, {"varying": fit}, start=-2).to_frame()
    assert table["forecast"].iloc[-1] == pytest.approx(fit(Y[:-1]).forecast().iloc[0])


def test_saved_results_keep_their_paths_and_their_model(res, tmp_path):
    res.save(tmp_path / "fit")
    loaded = gm.TimeVaryingGLCMResults.load(tmp_path / "fit")
    assert loaded.path("persistence").equals(res.path("persistence"))
    assert loaded.forecast(2).equals(res.forecast(2))
    assert_allclose(pickle.loads(pickle.dumps(loaded.model)).fit().params, res.params)


# Bad input.


@pytest.mark.parametrize(
    ("order", "options", "message"),
    [
        (2, {"df": 8}, "too short for so many terms.*19 parameters.*bear 15.*Lower df or order"),
        (0, {"scale_df": 15}, "Lower scale_df, or"),
        (0, {"df": 2}, "no coefficient.*Raise order"),
        (1, {"df": 0}, "df must be at least 1"),
        (1, {"scale_df": 2.5}, "scale_df must be an integer"),
        (1, {"ic": "BIC?"}, "ic must be"),
        (1, {"diff": 1, "trend": "c"}, "removes the regressor const"),
    ],
    ids=str,
)
def test_bad_models_name_cause_and_remedy(order, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gm.TimeVaryingGLCM(Y, order, **options)


def test_bad_requests_name_cause_and_remedy(res):
    for call, message in [
        (lambda: res.spectrum_at("2050-01"), "no spectrum.*from 1990-01"),
        (lambda: res.spectrum_at("1950-01"), "no spectrum.*from 1990-01"),
        (lambda: res.spectrum_at(160), "no spectrum"),
        (lambda: res.path("cycle"), "persistence"),
        (lambda: res.path(3), "must take a Spectrum"),
        (lambda: res.path(lambda spectrum: np.nan), "not finite"),
        (lambda: res.path("persistence", periods=(6, 32)), "share"),
        (lambda: res.path("share", periods=(2, np.inf)), "always 1"),
        (lambda: res.volatility(alpha=95), "alpha"),
        (lambda: res.model.loglike([1, 2]), "5 values"),
        (lambda: gm.TimeVaryingGLCM(Y, 1).loglike([1, 2]), "not chosen yet"),
        (lambda: gm.TimeVaryingGLCM(np.arange(99.0), 1, diff=2), "explain y exactly"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            call()


def test_trending_data_get_one_warning_that_points_to_a_difference():
    with pytest.warns(gm.NonStationaryWarning, match="diff=1") as caught:
        gm.TimeVaryingGLCM(Y.cumsum(), 1, lam=-1, df=2, scale_df=1).fit()
    assert len(caught) == 1


def test_a_stretch_without_movement_is_reported():
    pegged = Y.where(np.arange(150) > 60, 0.0)
    with pytest.warns(gm.DataWarning, match="hardly moves.*cut it off"):
        fit = gm.TimeVaryingGLCM(pegged, 1, lam=-1, df=1, scale_df=8).fit()
    assert np.isfinite(fit.params).all()


def test_a_unit_root_is_reported():
    # The differences have a lag-one correlation near -1, beyond any moving average's reach.
    zigzag = (-1.0) ** np.arange(60) + 0.1 * np.cos(np.arange(60) ** 2)
    with pytest.warns(gm.BoundaryWarning, match="unit root.*Lower diff"):
        fit = gm.TimeVaryingGLCM(zigzag, 1, lam=1, diff=1, df=1, scale_df=1).fit()
    assert "unit root" in str(fit.summary())
    assert (fit.bse > 0).all()
    with pytest.warns(gm.BoundaryWarning, match="band can be far too narrow"):
        fit.path("persistence")


def test_a_failed_search_is_reported():
    with pytest.warns(gm.ConvergenceWarning, match="Raise maxiter"):
        assert not gm.TimeVaryingGLCM(DRIFTING, 1, lam=1, df=3, scale_df=3).fit(maxiter=1).converged


def test_the_band_of_a_path_that_bic_holds_flat_allows_for_a_drift(rng):
    y, _ = drifting(rng, "AR(1)", "Gaussian", 250, strength=0)
    chosen, flat, drift = (
        gm.TimeVaryingGLCM(y, 1, lam=-1, df=df, scale_df=1).fit().path(lambda f: f.a[0])
        for df in (None, 1, 2)
    )
    assert_allclose(chosen["estimate"], flat["estimate"], atol=1e-5)
    assert_allclose(chosen["std_err"], flat["std_err"], rtol=1e-3)
    assert_allclose(chosen["lower"], np.minimum(flat["lower"], drift["lower"]), atol=0.005)
    assert_allclose(chosen["upper"], np.maximum(flat["upper"], drift["upper"]), atol=0.005)


def test_the_cosines_of_each_part_are_tested_together(rng):
    y, _ = drifting(rng, "AR(1)", "Gaussian", 250)
    res = gm.TimeVaryingGLCM(y, 2, lam=-1, df=2, scale_df=2).fit()
    table = res.wald_test_terms()
    assert table["df"].to_dict() == {"dynamics": 2, "volatility": 1}
    assert_allclose(table.loc["volatility", "pvalue"], res.pvalues["log_sigma2.cos1"])
    both = res.wald_test("x.L1.cos1 = 0, x.L2.cos1 = 0")
    assert_allclose(table.loc["dynamics", "statistic"], both.statistic)
