"""The batched fitter against GLCM, statsmodels and dense algebra."""

import numpy as np
import pytest
from scipy import linalg, stats
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.arima.model import ARIMA

import gacvmodels as gm
from gacvmodels.auto import weighting
from gacvmodels.auto.batch import fitting
from gacvmodels.auto.batch.inverses import BatchPrecision
from gacvmodels.auto.history import History
from gacvmodels.auto.options import Options
from tests.auto.series import growth, seasonal
from tests.helpers import arma, quiet

OPTIONS = Options.of("auto", "aicc", 3, True)


def glcm_of(history, member):
    data = history.seen_by(member.candidate)
    exog = data.regressors.matrix if history.columns else None
    model = gm.GLCM(data.series.values, exog=exog, **member.candidate.arguments())
    return model, member.candidate.specification.join(member.parameters)


@pytest.fixture(scope="module")
def fitted():
    rng = np.random.default_rng(0)
    x = rng.standard_normal(60)
    y = 50 + arma(rng, 60, ar=[0.5, 0, 0, 0.3], ma=[0.3]) + x
    history = History.read(y, x, True)
    return history, weighting.compare(history, (4,), OPTIONS)


def test_the_inverses_agree_with_dense_algebra_at_every_size(rng):
    sizes = np.array([0, 1, 7, 12])
    acov = np.array([0.9, -0.5, 0.7, 0.3])[:, None] ** np.arange(12) + np.eye(1, 12)
    vectors = rng.standard_normal((4, 1, 12)) * (np.arange(12) < sizes[:, None, None])
    precision = BatchPrecision(acov, sizes)
    solved = precision.solve(vectors)[:, 0]
    gradient = precision.gradient(solved)
    assert precision.log_det[0] == 0
    for row, size in list(enumerate(sizes))[1:]:
        inverse = np.linalg.inv(linalg.toeplitz(acov[row, :size]))
        expected = inverse @ vectors[row, 0, :size]
        assert solved[row, :size] == pytest.approx(expected)
        assert precision.log_det[row] == pytest.approx(-np.linalg.slogdet(inverse)[1])
        by_entry = (inverse - np.outer(expected, expected)) / 2
        by_lag = [(by_entry * linalg.toeplitz(lag)).sum() for lag in np.eye(size)]
        assert gradient[row, :size] == pytest.approx(by_lag)


def test_every_deviance_is_that_of_glcms_predictions_of_the_same_observations(fitted):
    history, comparison = fitted
    rescored = weighting._scored(history, comparison.members, "aicc")
    assert (len(comparison.members), comparison.nobs, rescored.nobs) == (162, 55, 55)
    assert comparison.deviances == pytest.approx(rescored.deviances, abs=0.01)


@quiet
def test_the_likelihoods_are_glcms_and_as_high(fitted):
    history, comparison = fitted
    longest = [
        (member, deviance)
        for member, deviance in zip(comparison.members, comparison.deviances, strict=True)
        if member.candidate.specification.differences == (1, 4) and not member.candidate.log
    ]
    assert len(longest) == 9
    for member, deviance in longest:
        model, params = glcm_of(history, member)
        assert -deviance / 2 == pytest.approx(model.loglike(params), abs=1e-4)
    for position in np.argsort(comparison.criteria)[:5]:
        model, params = glcm_of(history, comparison.members[position])
        assert model.fit().llf - model.loglike(params) < 0.02


def test_a_deviance_in_logs_is_the_lognormal_density_of_the_series(rng):
    y = growth(rng)
    comparison = weighting.compare(
        History.read(y, None, True), (), Options.of(True, "aicc", 0, True)
    )
    (position,) = (
        at for at, m in enumerate(comparison.members) if m.candidate.structure == (True, "t", (1,))
    )
    steps = np.diff(np.log(y))
    density = stats.lognorm(steps.std(), scale=y[:-1] * np.exp(steps.mean()))
    assert comparison.deviances[position] == pytest.approx(-2 * density.logpdf(y[1:]).sum())


@pytest.mark.filterwarnings("ignore:::statsmodels")
def test_the_airline_model_is_statsmodels(rng):
    y = seasonal(rng) + arma(rng, 72).cumsum() + arma(rng, 72).reshape(6, 12).cumsum(axis=0).ravel()
    history = History.read(y, None, True)
    comparison = weighting.compare(history, (12,), OPTIONS)
    (member,) = (
        m
        for m in comparison.members
        if m.candidate.structure == (False, "n", (1, 12)) and m.candidate.dynamics == (1, 1, 0)
    )
    peer = ARIMA(y, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))
    params = np.r_[member.fit.shape, member.fit.sigma2]
    assert peer.loglike(params) == pytest.approx(peer.fit().llf, abs=0.01)
    expected, (mean, bse) = (
        peer.filter(params).get_forecast(15),
        member.ahead(history, np.empty((15, 0))),
    )
    assert mean == pytest.approx(expected.predicted_mean, rel=1e-4)
    assert bse == pytest.approx(expected.se_mean * np.sqrt(59 / 56), rel=1e-3)


def test_fitting_in_groups_changes_nothing(fitted, monkeypatch):
    history, whole = fitted
    monkeypatch.setattr(fitting, "_GROUP_ELEMENTS", 2**14)
    assert weighting.compare(history, (4,), OPTIONS).deviances == pytest.approx(
        whole.deviances, abs=0.01
    )


def test_the_error_of_a_regression_is_that_of_least_squares(rng):
    x, ahead = rng.standard_normal((30, 2)), rng.standard_normal((3, 2))
    y = x @ [1, 2] + rng.standard_normal(30)
    for holes in ([], [4, 17]):
        y[holes] = np.nan
        history = History.read(y, x, True)
        members = weighting.compare(history, (), Options.of(False, "aicc", 0, True)).members
        (member,) = (m for m in members if m.candidate.trend == "c")
        peer = OLS(y, add_constant(x), missing="drop").fit()
        expected = peer.get_prediction(np.c_[np.ones(3), ahead])
        mean, bse = member.ahead(history, ahead)
        assert mean == pytest.approx(expected.predicted_mean)
        # σ² counts among the parameters, which leaves one degree of freedom fewer.
        assert bse == pytest.approx(expected.se_obs * np.sqrt(peer.df_resid / (peer.df_resid - 1)))
