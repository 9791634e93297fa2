import pickle
from ast import literal_eval

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, signal
from statsmodels.tsa.api import VAR

import gacvmodels as gm
from gacvmodels.vector.factorisation import factorise
from gacvmodels.vector.parametric import parametric_of
from tests.helpers import arma, quiet, sunspots
from tests.vector.glcm.processes import PROCESSES, matrix_function

PROCESS = PROCESSES["VAR(1)"]()
QUARTERS = pd.period_range("1950Q1", periods=200, freq="Q")
PAIR = pd.DataFrame(PROCESS.simulate(np.random.default_rng(0), 200), QUARTERS, ["x", "y"])
FREQ = np.linspace(0, np.pi, 9)


def density(res, freq=FREQ):
    return parametric_of(res).density(freq)


@pytest.fixture(scope="module")
def linked():
    return gm.VectorGLCM(PAIR, 1).fit()


@quiet
@pytest.mark.parametrize(
    "options",
    [{"lam": -1}, {"lam": 0}, {"lam": 1}, {"lam": None}, {"lam": -1.5, "taper": ("tukey", 0.1)}],
    ids=str,
)
def test_one_series_gives_glcm(options):
    y = np.sqrt(sunspots())
    ours, single = gm.VectorGLCM(y, 2, **options).fit(), gm.GLCM(y, 2, **options).fit()
    assert_allclose([ours.llf, ours.aic, ours.bic], [single.llf, single.aic, single.bic], 1e-9)
    assert_allclose(density(ours)[:, 0, 0], single.spectrum.density(FREQ), 1e-3)


def test_the_link_of_one_series_has_glcms_error_and_test(rng):
    y = arma(rng, 2000, ar=[0.8])
    ours, single = gm.VectorGLCM(y, 1).fit(cov_type="nonrobust"), gm.GLCM(y, 1).fit()
    assert_allclose(ours.bse["lam"], single.bse["lam"], 0.02)
    assert_allclose(ours.profile().conf_int(), single.profile().conf_int(), 1e-3)
    assert_allclose(ours.profile().test(0).statistic, single.profile().test(0).statistic, 1e-6)


@pytest.mark.parametrize(
    ("cov_type", "taper", "tolerance"),
    [("nonrobust", None, 0.02), ("robust", None, 0.1), ("robust", ("tukey", 0.1), 0.15)],
    ids=str,
)
def test_minus_one_is_statsmodels_var(rng, cov_type, taper, tolerance):
    y = PROCESSES["VAR(2)"]().simulate(rng, 3000) * [1, 10, 0.1] + 5
    ours, theirs = gm.VectorGLCM(y, 2, lam=-1, taper=taper).fit(cov_type=cov_type), VAR(y).fit(2)
    table, irf = ours.var_coefficients(), theirs.irf(3)
    assert_allclose(table["std_err"], theirs.bse[1:].T.ravel(), tolerance)
    assert (abs(table["estimate"] - theirs.params[1:].T.ravel()) < 0.6 * table["std_err"]).all()
    assert_allclose(np.diag(ours.sigma_u), np.diag(theirs.sigma_u), 0.02)
    for orthogonal, values in ((False, irf.irfs), (True, irf.orth_irfs)):
        table = ours.get_impulse_responses(3, orthogonalized=orthogonal)
        assert (abs(table["estimate"] - values.T.ravel()) <= table["std_err"]).all()
        assert_allclose(table["std_err"], irf.stderr(orthogonal).T.ravel(), tolerance, 1e-12)
    forecast, (mean, _, upper) = ours.get_forecast(4), theirs.forecast_interval(y[-2:], 4)
    assert (abs(forecast.predicted_mean - mean) < 0.05 * forecast.se_mean).all(axis=None)
    assert_allclose(1.96 * forecast.se_mean, upper - mean, 0.02)
    assert (abs(ours.resid[2:] - theirs.resid).mean() < 0.03 * ours.resid.std()).all()
    assert not ours.var_coefficients(3).xs(3, level="lag").to_numpy().any()


def test_the_likelihood_is_whittles_and_is_at_its_maximum(linked):
    freq = 2 * np.pi * np.arange(1, 100) / 200
    transform = np.fft.fft(PAIR, axis=0)[1:100, :, None] / np.sqrt(400 * np.pi)
    fitted = density(linked, freq)
    forms = transform.conj().swapaxes(1, 2) @ np.linalg.solve(fitted, transform)
    assert_allclose(linked.llf, -np.linalg.slogdet(fitted)[1].sum() - forms.real.sum())
    model, moved = linked.model, linked.params.to_numpy() + 0.03
    assert_allclose(model.loglike(linked.params), linked.llf)
    assert_allclose(model.score(linked.params), 0, atol=5e-3)
    slopes = optimize.approx_fprime(moved, model.loglike, 1e-5)
    assert_allclose(model.score(moved), slopes, 1e-2, 1e-2)
    assert (np.linalg.eigvalsh(model.information(linked.params)) > 0).all()


@pytest.mark.parametrize("cov_type", ["nonrobust", "robust"])
def test_errors_allow_for_the_whitening(rng, cov_type):
    """At 0 the coefficient of one series is free of the whitening, and at 1 it is a correlation."""
    y = arma(rng, 4000, ma=[0.6])
    assert_allclose(gm.VectorGLCM(y, 1, lam=0).fit(cov_type=cov_type).bse, 4000**-0.5, 0.1)
    average = gm.VectorGLCM(y, 1, lam=1).fit(cov_type=cov_type)
    theta = average.get_impulse_responses(1)["estimate"].iloc[1]
    assert_allclose(average.params, theta / (1 + theta**2), 0.02)
    # The sample variance is inefficient, which adds the second term to the correlation's variance.
    variance = ((1 - theta**2) ** 3 + 4 * theta**6) / (1 + theta**2) ** 4
    assert_allclose(average.bse, np.sqrt(variance / 4000), 0.1)


def test_the_whitened_fit_has_the_link_and_no_further_lags(linked):
    transform = np.fft.fft(PAIR / PAIR.std(), axis=0)[1:100]
    covariance = (transform.T @ transform.conj()).real / (99 * 200)
    sizes = np.sqrt(np.diag(covariance))
    white = matrix_function(covariance / np.outer(sizes, sizes), lambda x: x**-0.5)
    white = white / (sizes * PAIR.std().to_numpy())
    spectrum = 2 * np.pi * white @ density(linked) @ white.T
    lags = np.fft.irfft(matrix_function(spectrum, lambda x: x**linked.lam / linked.lam), axis=0)
    assert_allclose(lags[1].ravel(), linked.params[:4])
    assert_allclose(lags[2:9], 0, atol=1e-12)


def test_the_errors_of_responses_are_the_numerical_delta_methods(linked):
    def responses(spectrum):
        wold = factorise(spectrum)
        return wold.ma[:4] @ np.linalg.cholesky(wold.sigma)

    expected = np.linalg.norm(parametric_of(linked).slopes(responses), axis=0).T.ravel()
    found = linked.get_impulse_responses(3, orthogonalized=True)["std_err"]
    assert_allclose(found, expected, 1e-4, 1e-9)


@settings(max_examples=4)
@given(
    lam=st.sampled_from([-1.5, -0.5, 0, 1]),
    logs=st.tuples(st.floats(-100, 100), st.floats(-100, 100)),
)
@quiet
def test_units_and_order_of_the_columns_do_not_matter(lam, logs):
    units = 10 ** np.array(logs)
    first = gm.VectorGLCM(PAIR, 1, lam=lam).fit()
    second = gm.VectorGLCM(((PAIR + 3) * units)[["y", "x"]], 1, lam=lam).fit()
    assert_allclose(second.to_frame().loc[first.params.index], first.to_frame(), 1e-5, 1e-6)
    assert_allclose(second.llf, first.llf - 198 * np.log(units).sum())
    assert_allclose(second.forecast(2)[["x", "y"]] / units - 3, first.forecast(2), 1e-5, 1e-6)
    assert_allclose(second.test_whiteness().statistic, first.test_whiteness().statistic, 1e-4)


def test_differences_are_summed_to_levels_with_a_drift():
    changes = PAIR + np.array([1, -2])
    levels = changes.cumsum()
    summed = gm.VectorGLCM(levels, 1, lam=0, diff=1).fit()
    plain = gm.VectorGLCM(changes[1:], 1, lam=0).fit()
    assert_allclose(summed.forecast("2001Q4"), levels.iloc[-1] + plain.forecast(8).cumsum())
    assert_allclose(summed.resid[1:], plain.resid)
    assert_allclose((summed.fittedvalues + summed.resid)[1:], levels[1:])
    assert_allclose(
        summed.get_impulse_responses(5), plain.get_impulse_responses(5, cumulative=True)
    )
    # A random walk's variance is h + h²/n times that of a step, or h times if the drift is known.
    steps = np.arange(1, 51)[:, None]
    for drift, factor in ((True, steps + steps**2 / 199), (False, steps)):
        walk = gm.VectorGLCM(levels, 0, diff=1, drift=drift).fit()
        assert_allclose(walk.get_forecast(50).se_mean ** 2, factor * np.diag(walk.sigma_u))
        assert_allclose(walk.forecast(1), [levels.iloc[-1] + drift * changes[1:].mean()])


def test_the_criterion_chooses_the_order_and_too_few_lags_are_rejected(rng):
    y = PROCESSES["VAR(2)"]().simulate(rng, 1500)
    res = gm.VectorGLCM(y, lam=-1, max_order=3, ic="bic").fit()
    assert res.order == res.model.order == res.selection["bic"].idxmin() == 2
    short = gm.VectorGLCM(y, 1, lam=-1).fit(cov_type="nonrobust")
    assert_allclose(res.selection.loc[1, "llf"], short.llf)
    assert_allclose(short.test_whiteness(1).statistic, 2 * (res.llf - short.llf), 0.15)
    assert short.test_whiteness().pvalue < 1e-6
    assert "Orders tried" in str(res)


def test_a_fixed_link_has_the_profile_of_an_estimated_one(linked):
    fixed = gm.VectorGLCM(PAIR, 1, lam=-1).fit()
    profile = fixed.profile()
    assert_allclose(profile.llf[-1], fixed.llf)
    assert_allclose(profile.test(-1).statistic, linked.profile().test(-1).statistic)


def test_results_survive_saving(linked):
    copy = pickle.loads(pickle.dumps(linked))
    assert str(copy) == str(linked)
    assert_allclose(copy.get_forecast(2).to_frame(), linked.get_forecast(2).to_frame())


def test_the_plot_draws_the_bands_of_the_table(linked):
    (ax,) = linked.plot_impulse_responses(4, impulse="x", response="y", alpha=0.2).axes
    table = linked.get_impulse_responses(4, alpha=0.2).loc[("x", "y")]
    drawn = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert set(drawn) == set(table[["lower", "upper"]].to_numpy().ravel())


def test_a_pole_is_held_off_by_the_barrier(rng):
    cycle = signal.lfilter([1], [1, -1.6, 0.95], rng.standard_normal(400))[200:]
    with pytest.warns(gm.BoundaryWarning, match="Use lam=-1 or above"):
        res = gm.VectorGLCM(PAIR.assign(y=cycle), 2, lam=-2, taper=("tukey", 0.1)).fit()
    assert res.converged
    assert (np.linalg.eigvalsh(density(res, np.linspace(0, np.pi, 20_001))) > 0).all()


def test_trouble_draws_one_warning_with_its_remedy(rng):
    with pytest.warns(gm.NonStationaryWarning, match=r"x and y look.*diff=1"):
        gm.VectorGLCM((PAIR + 1).cumsum(), 1, lam=-1).fit()
    with pytest.warns(gm.ConvergenceWarning, match="maxiter"):
        gm.VectorGLCM(PAIR, 1, lam=0).fit(maxiter=1)
    leading = PROCESSES["long lead"]().simulate(rng, 250)
    with pytest.warns(gm.LeakageWarning, match="tukey") as caught:
        gm.VectorGLCM(leading, 4, lam=-1).fit()
    advised = literal_eval(str(caught[0].message).partition("taper=")[2].rstrip("."))
    tapered = gm.VectorGLCM(leading, 4, lam=-1, taper=advised).fit()
    assert_allclose(tapered.sigma_u.iloc[1, 1], 0.04, 0.25)


@quiet
def test_white_noise_does_not_identify_the_link(rng):
    assert "not identified" in str(gm.VectorGLCM(rng.standard_normal((200, 2)), 1).fit())
    with pytest.raises(ValueError, match="no profile"):
        gm.VectorGLCM(PAIR, 0).fit().profile()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.VectorGLCM(PAIR[:40], 5), "can bear an order of 4"),
        (lambda: gm.VectorGLCM(PAIR[:40], max_order=5), "Lower max_order"),
        (lambda: gm.VectorGLCM(PAIR, 1, max_order=2), "not both"),
        (lambda: gm.VectorGLCM(PAIR, 1, drift=True), "diff=1"),
        (lambda: gm.VectorGLCM(PAIR.assign(z=PAIR.sum(axis=1)), 1), "collinear"),
        (lambda: gm.VectorGLCM(np.random.default_rng(0).random((99, 13)), 1), "limit is 12"),
        (lambda: gm.VectorGLCM(np.random.default_rng(0).random((999, 12)), 7), "too large"),
        (lambda: gm.VectorGLCM(PAIR).loglike([0.0]), "not chosen yet"),
        (lambda: gm.VectorGLCM(PAIR, 1).loglike([0.0]), "5 values"),
        (lambda: gm.VectorGLCM(PAIR, 0).fit().get_forecast()["z"], "Choose from 'x', 'y'"),
        (lambda: gm.VectorGLCM(PAIR, 0).fit().test_whiteness(30), "Lower nlags"),
    ],
)
def test_refusals_name_the_remedy(call, message):
    with pytest.raises(ValueError, match=message):
        call()
