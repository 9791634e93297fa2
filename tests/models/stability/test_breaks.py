"""``test_stability`` against regressions, closed forms and known history."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, signal, stats
from statsmodels.datasets import elec_equip, macrodata

import gacvmodels as gm
from gacvmodels.models.results.results import fitted_of
from gacvmodels.models.stability.sensitivities import dynamic_slopes
from tests.helpers import arma, monthly, quiet

pytestmark = quiet

SUBJECTS = ["dynamics", "variance", "mean"]


def autoregression(y, order=2, **options):
    return gm.GLCM(y, order, lam=-1, **options).fit()


def lags(y, order):
    """Return the demeaned series after its first values, and its lags."""
    y = y - y.mean()
    return y[order:], np.column_stack([y[order - k : -k] for k in range(1, order + 1)])


@pytest.fixture(scope="module")
def series():
    return monthly(arma(np.random.default_rng(0), 200, ar=(0.5, 0.2)))


@pytest.fixture(scope="module")
def fit(series):
    return autoregression(series)


# Right answers.


@pytest.mark.parametrize("likelihood", ["whittle", "exact"])
def test_a_known_date_agrees_with_chow(rng, likelihood):
    ours, chows = [], []
    for change in np.linspace(0, 0.15, 8):
        y = np.r_[arma(rng, 1200, ar=(0.4, 0.2)), arma(rng, 800, ar=(0.4 + change, 0.2))]
        ours.append(autoregression(y, likelihood=likelihood).test_stability(date=1200))
        target, design = lags(y, 2)
        split = np.hstack([design, design * (np.arange(2, 2000) >= 1200)[:, None]])
        chows.append(sm.OLS(target, split).fit().compare_f_test(sm.OLS(target, design).fit()))
    statistics, pvalues, _ = np.transpose(chows)
    assert [test.statistic for test in ours] == pytest.approx(2 * statistics, rel=0.15, abs=0.15)
    assert [test.pvalue for test in ours] == pytest.approx(pvalues, abs=0.04)


@pytest.mark.parametrize("likelihood", ["whittle", "exact"])
def test_the_great_moderation_was_smaller_shocks(likelihood):
    gdp = macrodata.load_pandas().data["realgdp"]
    gdp.index = pd.period_range("1959Q1", periods=gdp.size, freq="Q")
    fit = autoregression(400 * np.log(gdp).diff().dropna(), likelihood=likelihood)
    variance = fit.test_stability("variance")
    assert fit.test_stability().pvalue > 0.5
    assert variance.pvalue < 0.05
    assert variance.date.year in (1983, 1984)


def test_the_slopes_are_the_derivatives_of_the_shocks(rng):
    y = arma(rng, 400, ar=(0.6,), ma=(0.4,))
    fit = gm.GLCM.from_arima(y, (1, 0, 1), trend="n").fit()
    fitted, (phi, theta, sigma2) = fitted_of(fit), fit.params
    slopes = dynamic_slopes(
        fitted.specification, fitted.parameters.terms, fitted.forecaster.standardised
    )

    def shocks(phi, theta):
        return signal.lfilter([1, -phi], [1, theta], y) / np.sqrt(sigma2)

    moved = np.column_stack([shocks(phi + 1e-7, theta), shocks(phi, theta + 1e-7)])
    expected = (shocks(phi, theta)[:, None] - moved) / 1e-7
    assert slopes.tested[60:] == pytest.approx(expected[60:], abs=1e-4)


def test_the_slope_by_d_weighs_past_shocks_harmonically(rng):
    fitted = fitted_of(autoregression(gm.ARFIMASpectrum(d=0.2).simulate(400, rng=rng), 0, d=None))
    shocks = fitted.forecaster.standardised
    slopes = dynamic_slopes(fitted.specification, fitted.parameters.terms, shocks).tested[:, 0]
    expected = signal.lfilter(np.r_[0, 1 / np.arange(1, 400)], [1], shocks)
    assert slopes == pytest.approx(expected, abs=0.03)


def test_holes_keep_the_lags_in_their_places(series):
    fitted = fitted_of(gm.GLCM.from_arima(series.mask(series > 2), (1, 0, 0)).fit())
    shocks, terms = fitted.forecaster.standardised, fitted.parameters.terms
    slopes = dynamic_slopes(fitted.specification, terms, shocks).tested[:, 0]
    expected = signal.lfilter([0, 1], [1, -terms[0].a[0]], np.nan_to_num(shocks))
    assert np.isnan(shocks).any()
    assert slopes == pytest.approx(expected[~np.isnan(shocks)], abs=1e-6)


def test_the_statistic_is_the_robust_score_test_of_a_regression(rng):
    x = sm.add_constant(rng.standard_normal(300))
    y = x @ [1, 2] + rng.standard_normal(300) * np.linspace(1, 4, 300)
    test = autoregression(y, 0, exog=x, trend="n", likelihood="exact").test_stability("mean")
    residuals = sm.OLS(y, x).fit().resid

    def statistic(cut):
        later = x * (np.arange(300) >= cut)[:, None]
        scores = (later - x @ np.linalg.lstsq(x, later, rcond=None)[0]) * residuals[:, None]
        return scores.sum(axis=0) @ np.linalg.solve(scores.T @ scores, scores.sum(axis=0))

    path = [statistic(cut) for cut in range(45, 256)]
    assert test.plot().axes[0].lines[0].get_ydata() == pytest.approx(path)
    assert (test.date, test.statistic) == (45 + np.argmax(path), pytest.approx(max(path)))


def test_the_critical_value_of_a_long_steady_series_is_that_of_a_brownian_bridge(rng):
    test = autoregression(rng.standard_normal(5000), 0).test_stability("mean")
    walks, share = rng.standard_normal((2000, 1000)).cumsum(axis=1), np.arange(1, 1000) / 1000
    squares = (walks[:, :-1] - share * walks[:, -1:]) ** 2 / (1000 * share * (1 - share))
    expected = np.quantile(squares[:, 149:850].max(axis=1), 0.9)
    line = test.plot(alpha=0.1).axes[0].lines[1]
    assert line.get_ydata()[0] == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("what", ["variance", "mean"])
def test_a_long_series_is_dated_to_the_observation(rng, what):
    y, later = rng.choice([-1.0, 1.0], 2500), np.arange(2500) >= 1501
    y = y * (1 + 9 * later) if what == "variance" else y + 10 * later
    assert autoregression(y, 0).test_stability(what).date == 1501


# The estimates on each side.


def test_the_dynamics_on_each_side_are_least_squares_with_whites_errors(rng):
    y = np.r_[arma(rng, 600, ar=(0.2, 0.2)), 3 * arma(rng, 400, ar=(0.8, -0.3))]
    table = autoregression(y, likelihood="exact").test_stability(date=600).to_frame()
    target, design = lags(y, 2)
    for regime, rows in (("before", slice(598)), ("after", slice(598, None))):
        expected = sm.OLS(target[rows], design[rows]).fit(cov_type="HC2")
        assert table.loc[regime, "estimate"].to_numpy() == pytest.approx(expected.params, abs=0.01)
        assert table.loc[regime, "std_err"].to_numpy() == pytest.approx(expected.bse, rel=0.03)


def test_the_variances_on_each_side_have_the_gaussian_errors(rng):
    y = signal.lfilter([1], [1, -0.5], rng.standard_normal(3000) * np.repeat([3, 1], 1500))
    table = autoregression(y, 1).test_stability("variance", date=1500).to_frame()
    assert table["estimate"].to_numpy() == pytest.approx([9, 1], rel=0.1)
    assert table["std_err"].to_numpy() == pytest.approx(np.array([9, 1]) / 750**0.5, rel=0.2)


@pytest.mark.parametrize(("diff", "trend"), [(0, "c"), (1, "t")])
def test_the_regression_on_each_side_is_a_fit_with_two_sets_of_regressors(rng, diff, trend):
    later, x = np.arange(600) >= 350, rng.standard_normal(600)
    split = np.column_stack([~later, ~later * x, later, later * x])
    y = split @ [0, 1, 4, 1.5] + arma(rng, 600, ar=(0.5,))
    if diff:
        y, x, split = y.cumsum(), x.cumsum(), split.cumsum(axis=0)
    y[[100, 101, 400]] = np.nan
    fit = gm.GLCM.from_arima(y, (1, diff, 0), exog=x, trend=trend).fit()
    table = fit.test_stability("mean", date=350).to_frame()
    expected = gm.GLCM.from_arima(y, (1, diff, 0), exog=split, trend="n").fit(cov_type="robust")
    assert table["estimate"].to_numpy() == pytest.approx(expected.params.iloc[:4], abs=0.01)
    assert table["std_err"].to_numpy() == pytest.approx(expected.bse.iloc[:4], rel=0.05)


# Invariances.


@pytest.mark.parametrize("what", SUBJECTS)
@settings(max_examples=3)
@given(power=st.integers(-100, 100), shift=st.floats(-100, 100), sign=st.sampled_from([-1, 1]))
def test_units_do_not_matter(series, fit, what, power, shift, sign):
    test = autoregression(sign * 10.0**power * (series + shift)).test_stability(what)
    expected = fit.test_stability(what)
    assert (test.date, test.pvalue) == (expected.date, expected.pvalue)
    assert test.statistic == pytest.approx(expected.statistic, rel=1e-5)


def test_regressors_may_be_mixed(series, rng):
    x = rng.standard_normal((200, 2))
    one, other = (
        autoregression(series, exog=exog).test_stability("mean")
        for exog in (x, x @ linalg.hilbert(2) * [1e6, 1e-6] + [3e6, 0])
    )
    assert (one.date, one.statistic) == (other.date, pytest.approx(other.statistic, rel=1e-5))


@pytest.mark.parametrize("what", SUBJECTS)
def test_the_date_that_was_found_may_be_given(fit, what):
    sought = fit.test_stability(what)
    known = fit.test_stability(what, date=sought.date)
    assert known.statistic == pytest.approx(sought.statistic)
    assert known.pvalue < sought.pvalue
    pd.testing.assert_frame_equal(known.to_frame(), sought.to_frame())


def test_dates_may_be_text_positions_or_labels(series, fit):
    labelled = autoregression(series.set_axis([f"lot {i}" for i in range(200)]))
    expected = fit.test_stability(date="1998-05")
    assert expected.pvalue == pytest.approx(stats.chi2.sf(expected.statistic, 2))
    for results, date, label in [
        (fit, 100, pd.Timestamp("1998-05")),
        (autoregression(series.to_numpy()), 100, 100),
        (labelled, "lot 100", "lot 100"),
    ]:
        test = results.test_stability(date=date)
        assert (test.date, test.statistic) == (label, pytest.approx(expected.statistic))


def test_the_seed_moves_only_the_pvalue(fit):
    first, again, other = (fit.test_stability("mean", rng=seed) for seed in (1, 1, 2))
    assert first.pvalue == again.pvalue != other.pvalue
    assert first.statistic == other.statistic


# Every kind of fit.

MODELS = {
    "link": (lambda y: gm.GLCM(y, 2), ["a.L1", "a.L2"]),
    "exponential": (lambda y: gm.GLCM(y, 2, lam=0), ["a.L1", "a.L2"]),
    "memory": (lambda y: gm.GLCM(y, 1, lam=-1, d=None), ["a.L1", "d"]),
    "gaps": (lambda y: gm.GLCM.from_arima(y, ([1, 3], 0, 0)), ["a.L1", "a.L3"]),
    "taper": (lambda y: gm.GLCM(y, 1, lam=-1, taper="dpss"), ["a.L1"]),
    "Yule-Walker": (lambda y: gm.GeneralisedYuleWalker(y, 1, power=0.5), ["phi.L1"]),
}


@pytest.mark.parametrize("name", MODELS)
def test_every_model_finds_a_plain_break(rng, name):
    model, names = MODELS[name]
    test = (
        model(np.r_[arma(rng, 200, ar=(-0.2,)), arma(rng, 200, ar=(0.6,))]).fit().test_stability()
    )
    estimates = test.to_frame()["estimate"]
    assert test.pvalue < 0.01
    assert abs(test.date - 200) <= 40
    assert list(estimates["after"].index) == names
    assert estimates["before"].sum() < 0 < estimates["after"].sum()


def test_yule_walker_results_keep_their_own_coefficients(series):
    fits = gm.GeneralisedYuleWalker(series, 2, power=0.5).fit(), gm.GLCM(series, 2, lam=-0.5).fit()
    phi, a = (fit.test_stability(date=100).to_frame().to_numpy() for fit in fits)
    assert phi == pytest.approx(a / 2, abs=0.01)


def test_logs_seasons_holes_and_calendar_terms():
    y = elec_equip.load_pandas().data.squeeze().mask(lambda y: y.index == "2003-06-01")
    terms = [gm.TradingDays(), gm.Outlier("2009-01", "shift")]
    logged, by_hand = (
        gm.GLCM.from_arima(values, (0, 1, 1), (0, 1, 1, 12), log=log, deterministic=terms).fit()
        for values, log in ((y, True), (np.log(y), False))
    )
    for what in ("dynamics", "mean"):
        test = logged.test_stability(what, date="2003-06")
        assert test.date == pd.Timestamp("2003-07")
        expected = by_hand.test_stability(what, date="2003-07")
        assert test.statistic == pytest.approx(expected.statistic, rel=1e-4)
    assert "not tested: shift.2009-01" in str(test.summary())


def test_a_fit_on_the_boundary_is_flagged(rng):
    test = gm.GLCM.from_arima(rng.standard_normal(200), (0, 1, 1)).fit().test_stability()
    assert "edge of the parameters' range" in " ".join(str(test.summary()).split())
    assert np.isfinite(test.to_frame().to_numpy()).all()


def test_saved_results_can_be_tested_if_they_kept_their_data(fit):
    def reloaded(results, **options):
        file = io.BytesIO()
        results.save(file, **options)
        return pickle.loads(file.getvalue())

    assert str(reloaded(reloaded(fit).test_stability())) == str(fit.test_stability())
    with pytest.raises(ValueError, match="remove_data"):
        reloaded(fit, remove_data=True).test_stability()


@pytest.mark.parametrize("date", [None, "1998-05"])
@pytest.mark.parametrize("what", SUBJECTS)
def test_the_critical_line_agrees_with_the_pvalue(fit, what, date):
    test = fit.test_stability(what, date=date)
    ax = test.plot(alpha=test.pvalue + 1e-3).axes[0]
    test.plot(alpha=test.pvalue - 1e-3, ax=ax)
    _, lenient, point, _, strict, _ = (line.get_ydata()[0] for line in ax.lines)
    assert lenient < point == test.statistic < strict


# Bad input.


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"date": "1990-06"}, ValueError, "too near the start.*from 1991-01 to 2005-11"),
        ({"date": "2005-12"}, ValueError, "too near the end.*from 1991-01 to 2005-11"),
        ({"date": 1998}, ValueError, "after the end.*write a year as text"),
        ({"date": ["1998"]}, TypeError, "one date or label"),
        ({"date": pd.NaT}, TypeError, "one date or label"),
        ({"trim": 0.02}, ValueError, "more terms than.*Raise trim to 0.06"),
        ({"trim": 15}, ValueError, "trim must be"),
        ({"what": "level"}, ValueError, "what must be one of"),
    ],
)
def test_bad_arguments(fit, options, error, message):
    with pytest.raises(error, match=message):
        fit.test_stability(**options)


def test_models_that_cannot_be_tested(series, fit):
    for results, options, message in [
        (autoregression(series[:50], 10), {}, "more terms than the sample can bear.*Fit fewer"),
        (autoregression(series, 0), {}, "no coefficient of its dynamics"),
        (autoregression(series, diff=1), {"what": "mean"}, "no mean, trend or regressor"),
        (fit.apply(-series), {}, "refit=True"),
        (autoregression(series.to_numpy()), {"date": "1998"}, "label of one observation"),
    ]:
        with pytest.raises(ValueError, match=message):
            results.test_stability(**options)


def test_a_dummy_on_one_side_is_named(series):
    strike = pd.DataFrame({"strike": (series.index.year == 2003) * 1.0}, series.index)
    fit = autoregression(series, exog=strike)
    for date in (None, "1998-01", "2005-01"):
        with pytest.raises(ValueError, match=r"strike varies only on one side.*Drop it"):
            fit.test_stability("mean", date=date)
    assert fit.test_stability("mean", date="2003-07").to_frame().shape == (4, 4)


def test_a_shift_that_the_model_has_is_not_tested_again(series):
    fit = autoregression(series, deterministic=[gm.Outlier("1998-01", "shift")])
    with pytest.raises(ValueError, match=r"shift\.1998-01 already allows for a break"):
        fit.test_stability("mean", date="1998-01")
