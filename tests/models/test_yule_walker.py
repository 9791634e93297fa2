import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.regression.linear_model import GLS, yule_walker

import gacvmodels as gm
from tests.helpers import arma, inside, paper_series, periodogram, quiet
from tests.monte_carlo import errors_around
from tests.robustness.designs import A, series_at
from tests.volatility import innovations, stream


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


@pytest.mark.parametrize("shocks", ["normal", "laplace"])
@pytest.mark.parametrize(("power", "pool", "factor"), [(1, 1, 1), (2, 3, 4.5), (-1, 4, 2.0)])
def test_the_error_of_sigma2_allows_for_the_power_and_kurtosis(rng, power, pool, factor, shocks):
    y = arma(rng, 1201, shocks=shocks)
    res = gm.GeneralisedYuleWalker(y, 1, power=power, pool=pool).fit()
    expected = np.sqrt((2 * factor / power**2 + stats.kurtosis(y)) / 1200)
    assert res.bse["sigma2"] / res.sigma2 == pytest.approx(expected, rel=0.02)


def test_selection_cells_are_the_fits(rng):
    y = arma(rng, 2000, ma=[0.7])
    sel = gm.gyw_select_order(y, 3, powers=[-2, -1, -0.5, 1], pool=9)
    assert (sel.order, sel.power) == (1, -1)
    assert sel.model.fit().bic == pytest.approx(sel.bic.min().min())
    assert sel.aic.loc[1, 2] == pytest.approx(
        gm.GeneralisedYuleWalker(y, 2, power=1, pool=9).fit().aic
    )


def test_nested_fits_have_no_likelihood_ratio(rng):
    res = gm.GeneralisedYuleWalker(arma(rng, 200, ar=[0.8]), 1, power=1).fit()
    with pytest.raises(NotImplementedError, match="GLCM"):
        res.compare_lr_test(res)


@quiet
def test_singular_equations_are_refused(rng):
    with pytest.raises(ValueError, match="singular"):
        gm.GeneralisedYuleWalker(arma(rng, 200, ar=[0.9]), 8, power=90).fit()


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


# Powers near zero.


@pytest.mark.parametrize("power", [-1e-4, 1e-4, -1e-12, 1e-200])
def test_the_limit_at_zero_is_the_cepstrum_of_the_log_periodogram(rng, power):
    y = arma(rng, 201, ar=[0.5])
    freq, ordinates = periodogram(y)
    # With n odd the last ordinate's cell ends at π, and the first stretches by half a cell to 0.
    logs, lags = np.log(2 * np.pi * ordinates) + np.euler_gamma, np.array([1, 2])
    level = (logs.sum() + logs[0] / 2) / 100.5
    cepstrum = (np.cos(np.outer(lags, freq)) @ (logs - level) + (logs[0] - level) / 2) / 100.5
    res = gm.GeneralisedYuleWalker(y, 2, power=power, pool=1).fit()
    assert_allclose(res.params[:2] / power, cepstrum, atol=1e-4)
    assert res.sigma2 == pytest.approx(np.exp(level), rel=1e-3)
    assert_allclose(res.bse[:2] / abs(power), np.pi / np.sqrt(6 * 200), rtol=1e-3)
    assert res.llf == pytest.approx(res.model.loglike(res.params))


@quiet
@pytest.mark.parametrize(("nobs", "pool"), [(260, 9), (101, 9), (1000, 3)])
def test_the_likelihood_has_no_jump_and_no_hole(rng, nobs, pool):
    y = arma(rng, nobs, ar=[0.4])

    def likelihoods(count):
        powers = np.linspace(-0.8, 0.8, count)
        return gm.gyw_select_order(y, 2, powers=powers, pool=pool).llf[2].to_numpy()

    coarse, fine = likelihoods(80), likelihoods(320)
    assert np.abs(np.diff(fine)).max() < np.abs(np.diff(coarse)).max() / 2
    assert_allclose(fine[159:161], gm.GLCM(y, 2, lam=0).fit().llf, atol=3)


def test_us_gdp_near_zero():
    growth = 100 * np.log(paper_series("us_real_gdp_2012q2_vintage")).diff()
    best = gm.GLCM(growth, 3, lam=0).fit().llf
    for power in (-0.1, -0.01, 0.01, 0.1):
        res = gm.GeneralisedYuleWalker(growth, 3, power=power, pool=9).fit()
        assert best - 0.1 < res.llf < best
    assert res.profile().llf.between(130, 134).all()


def test_the_summary_says_what_became_of_the_grids_bias(rng):
    y = arma(rng, 260, ar=[0.5])
    near, half, far = (
        str(gm.GeneralisedYuleWalker(y, 2, power=power, pool=9).fit()) for power in (0.01, 0.5, 2)
    )
    assert "centred" in near
    assert "biases" not in near
    assert "biases the estimates by about 1.0" in half
    assert "grid" not in far


def test_the_estimated_power_can_lie_between_the_grids_two_sides():
    """The periodogram of this series is exactly the spectrum of a power of 0.03."""
    spectrum = gm.CepstralSpectrum([1.0, -0.5], -0.03)
    gain = np.sqrt(spectrum.density(2 * np.pi * np.arange(1, 2001) / 4001))
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(2000))
    y = np.fft.irfft(np.r_[0, gain * phases], 4001)
    # So large a pool makes the correction for the ordinates' randomness negligible.
    res = gm.GeneralisedYuleWalker(y, 2, pool=25).fit()
    assert res.power == pytest.approx(0.03, abs=0.01)


def test_intervals_cover_near_zero(mc):
    power = 0.01
    draws = series_at(mc.rng, power, 260)

    def trial():
        res = gm.GeneralisedYuleWalker(next(draws), 2, power=power, pool=9).fit()
        return inside(res.conf_int(), [*(power * A), 1])

    mc.coverage(trial, 1000, band=(0.925, 0.97))


# Changing volatility.


def test_without_pooling_only_the_covariance_is_robust(rng):
    y = next(stream(rng, "break", 20_000, ar=[0.5]))
    model = gm.GeneralisedYuleWalker(y, 1, power=1)
    usual, robust = model.fit(), model.fit(cov_type="robust")
    assert robust.params.equals(usual.params)
    # The variances are 1, 1 and 9 in the three thirds of the series.
    inflation = np.mean([1, 1, 81]) / np.mean([1, 1, 9]) ** 2
    assert (robust.bse / usual.bse)["phi.L1"] == pytest.approx(np.sqrt(inflation), rel=0.05)


def test_the_bootstrap_removes_the_bias_of_a_pooled_estimate(rng):
    y = next(stream(rng, "break", 10_000))
    model = gm.GeneralisedYuleWalker(y, 1, power=-1)
    assert model.fit().sigma2 < 0.95 * y.var()
    robust = model.fit(cov_type="robust", draws=50)
    assert robust.sigma2 == pytest.approx(y.var(), rel=0.025)
    assert robust.llf == pytest.approx(model.loglike(robust.params))
    assert robust.spectrum.sigma2 == robust.sigma2
    assert "wild bootstrap of 50 draws" in str(robust)


def test_the_bootstrap_is_seeded_free_of_units_and_kept_by_a_refit(rng):
    y, x = arma(rng, 300, ar=[0.5]), rng.standard_normal(300)

    def fit(values, **options):
        model = gm.GeneralisedYuleWalker(values, 2, power=-0.5, exog=x)
        return model.fit(cov_type="robust", draws=60, **options)

    res, units = fit(y, rng=3), [1e50, 1, 1, 1e100]
    assert not res.bse.equals(fit(y, rng=4).bse)
    assert_allclose(fit(1e50 * y, rng=3).params / units, res.params)
    assert_allclose(fit(1e50 * y, rng=3).bse / units, res.bse)
    stored = pickle.loads(pickle.dumps(res))
    assert_allclose(stored.apply(y, exog=x, refit=True).to_frame(), res.to_frame())


def test_the_bootstrap_agrees_with_theory_on_a_gaussian_series(rng):
    x = rng.standard_normal(2000)
    model = gm.GeneralisedYuleWalker(x + arma(rng, 2000, ma=[0.5]), 2, power=-1, exog=x)
    usual, robust = model.fit().to_frame(), model.fit(cov_type="robust").to_frame()
    assert_allclose(robust["std err"], usual["std err"], rtol=0.15)
    assert ((robust["coef"] - usual["coef"]).abs() < usual["std err"] / 2).all()


def test_too_few_draws_are_refused(rng):
    model = gm.GeneralisedYuleWalker(arma(rng, 500), 30, power=1, pool=2)
    with pytest.raises(ValueError, match="draws=60 or more"):
        model.fit(cov_type="robust", draws=50)


@pytest.mark.parametrize("pool", [1, 5])
def test_a_default_fit_warns_if_the_robust_one_would_disagree(rng, pool):
    model = gm.GeneralisedYuleWalker(innovations(rng, "break", 1000), 1, power=1, pool=pool)
    usual, robust = model.fit(), model.fit(cov_type="robust")
    restriction = [[1, 0]], usual.params.iloc[0] + 2.1 * usual.bse.iloc[0]
    assert robust.t_test(restriction).pvalue > 0.05
    with pytest.warns(gm.VolatilityWarning):
        assert usual.t_test(restriction).pvalue < 0.05


# The profile.


@pytest.mark.parametrize("cov_type", ["nonrobust", "robust"])
def test_inference_on_the_power_is_that_of_the_maximised_likelihood(rng, cov_type):
    y = arma(rng, 800, ar=[0.8])
    res = gm.GeneralisedYuleWalker(y, 1, power_bounds=(0.5, 2), pool=1).fit(cov_type=cov_type)
    profile = pickle.loads(pickle.dumps(res.profile()))
    assert profile.best == res.power
    glcm = gm.GLCM(y, 1, lam_bounds=(-2, -0.5)).fit(cov_type=cov_type).profile()
    lower, upper = profile.conf_int(0.1)
    assert (-upper, -lower) == pytest.approx(glcm.conf_int(0.1))
    assert profile.test(lower).pvalue == pytest.approx(0.1, abs=1e-3)
    assert profile.test(0).statistic == pytest.approx(glcm.test(0).statistic)


@pytest.mark.slow
@quiet
def test_size_of_the_test_of_the_power(rng, mc):
    draws = series_at(rng, 0.5, 260)

    def trial():
        model = gm.GeneralisedYuleWalker(next(draws), 2, power=0.5, power_bounds=(-1, 2))
        return model.fit().profile().test(0.5).pvalue < 0.05

    mc.within(trial, 250, errors_around(0.05, 3, 250))


@quiet
def test_the_power_is_never_called_a_link(rng):
    res = gm.GeneralisedYuleWalker(arma(rng, 100, ar=[0.2]), 1, power_bounds=(0.5, 2)).fit()
    profile = res.profile()
    with pytest.warns(gm.BoundaryWarning, match="power is not identified") as caught:
        assert profile.conf_int() == (0.5, 2)
    labels = [ax.get_xlabel() for ax in profile.plot().axes]
    text = " ".join(map(str, [res, profile.summary(), profile.test(1), caught[0].message, *labels]))
    assert not any(word in text.lower() for word in ("link", "lam", "λ"))


def test_plot_spectra_draws_the_fit_at_each_power(rng):
    y = arma(rng, 300, ar=[1.0, -0.6])
    res = gm.GeneralisedYuleWalker(y, 2, power=2, power_bounds=(1, 2)).fit()
    ax = res.profile().plot_spectra().axes[0]
    mesh = ax.collections[0]
    edges = mesh.get_coordinates()[0, :, 0]
    drawn = np.reshape(mesh.get_array(), (21, -1))
    assert_allclose(drawn[-1], res.spectrum.density(np.asarray(edges[1:] + edges[:-1]) / 2))
    freq, power = ax.lines[0].get_xydata()[-1]
    assert (freq, power) == pytest.approx((2 * np.pi / res.peaks()["period"][0], 2), abs=0.01)


# Differences and trends.


@pytest.mark.parametrize("cov_type", ["nonrobust", "robust"])
def test_a_difference_with_drift_is_the_model_of_the_changes(rng, cov_type):
    levels = np.cumsum(0.3 + arma(rng, 301, ar=[0.5]))
    options = {"order": 2, "power": -0.5}
    res = gm.GeneralisedYuleWalker(levels, diff=1, trend="t", **options).fit(cov_type=cov_type)
    changes = gm.GeneralisedYuleWalker(np.diff(levels), **options).fit(cov_type=cov_type)
    assert list(res.params.index) == ["drift", "phi.L1", "phi.L2", "sigma2"]
    assert_allclose(res.params, [np.diff(levels).mean(), *changes.params])
    assert_allclose(res.bse, [changes.mean_bse, *changes.bse], rtol=1e-6)
    assert res.llf == pytest.approx(changes.llf)
    assert_allclose(res.forecast(5), levels[-1] + np.cumsum(changes.forecast(5)))


def test_a_difference_alone_has_no_drift(rng):
    levels = np.cumsum(0.3 + arma(rng, 400, ar=[0.5]))
    res = gm.GeneralisedYuleWalker(levels, 1, power=1, diff=1).fit()
    phi, forecast = res.params["phi.L1"], res.get_forecast(2)
    assert forecast.predicted_mean.iloc[0] == pytest.approx(levels[-1] + phi * np.diff(levels)[-1])
    assert_allclose(forecast.se_mean**2, res.sigma2 * np.cumsum([1, (1 + phi) ** 2]))


@quiet
def test_the_power_is_chosen_on_the_differences(rng):
    levels = np.cumsum(np.cumsum(arma(rng, 400, ar=[0.7])))
    res = gm.GeneralisedYuleWalker(levels, 1, diff=2).fit()
    changes = gm.GeneralisedYuleWalker(np.diff(levels, 2), 1).fit()
    assert res.power == pytest.approx(changes.power, abs=2e-4)
    assert res.profile().test(1).statistic == pytest.approx(changes.profile().test(1).statistic)


def test_a_linear_trend_is_removed_by_generalised_least_squares(rng):
    design = np.c_[np.ones(300), np.arange(1, 301)]
    y = design @ [5, 0.1] + arma(rng, 300, ar=[0.5])
    res = gm.GeneralisedYuleWalker(y, 1, power=1, trend="ct").fit()
    peer = GLS(y, design, linalg.toeplitz(res.params["phi.L1"] ** np.arange(300))).fit()
    assert (np.abs(res.params[:2] - peer.params) < 0.05 * peer.bse).all()
    assert_allclose(res.bse[:2], peer.bse, rtol=0.02)
    detrended = gm.GeneralisedYuleWalker(y - design @ res.params[:2], 1, power=1).fit()
    assert_allclose(res.params[2:], detrended.params)
