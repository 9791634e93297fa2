import json

import numpy as np
import pytest
from arch.data import sp500
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels import datasets

import gacvmodels as gm
from tests.helpers import REFERENCE, Z95, arma, filtered, nile, paper_series, sunspots

SERIES = {
    "sunspots": sunspots,
    "nile": nile,
    "gdp_growth": lambda: np.log(datasets.macrodata.load_pandas().data["realgdp"]).diff(),
}
SHOCKS = {
    "iid": lambda rng: rng.standard_normal(1200),
    "mild": lambda rng: gm.simulate_garch(1200, alpha=0.1, beta=0.8, rng=rng),
    "strong": lambda rng: gm.simulate_garch(1200, alpha=0.5, beta=0.2, rng=rng),
    "sv": lambda rng: gm.simulate_stochastic_volatility(1200, persistence=0.5, rng=rng),
}
# The first three have the "modified" percentages of Tables 3, 6 and 7 of Chen, Min and Chen.
DESIGNS = {
    "MA(3)": ([], [0.8, -0.8, 0.8], {"iid": 89.8, "mild": 87.7, "strong": 85.0}),
    "AR(3)": ([0.8, -0.8, 0.8], [], {"iid": 64.8, "mild": 69.2, "strong": 70.6}),
    "ARMA(1,1)": ([0.8], [0.5], {"iid": 82.4, "mild": 82.7, "strong": 87.6, "sv": 84.3}),
    "AR(1)": ([0.5], [], {"mild": 85}),
    "AR(2)": ([0.5, 0.3], [], {"mild": 75}),
    "white noise": ([], [], {"strong": 85}),
    "integrated": ([1], [-0.6], {"strong": 85}),
    "twice integrated": ([2, -1], [0.5], {"mild": 85}),
    "overdifferenced": ([], [-0.95], {"iid": 85}),
    # Hard designs, whose floors only guard the rates that the manual states.
    "weak AR(1)": ([0.2], [], {"mild": 65}),
    "nearly cancelling": ([0.6], [-0.3], {"mild": 35}),
}


@pytest.mark.parametrize("name", SERIES)
def test_matches_tsa(name):
    reference = json.loads((REFERENCE / "eacf_tsa.json").read_text())["series"][name]
    result = gm.RobustEACF(SERIES[name](), max_ar=3, max_ma=5, cov_type="iid")
    assert_allclose(result.eacf, reference["eacf"], rtol=0, atol=1e-8)
    assert_array_equal(
        result.significant, [[mark == "x" for mark in row] for row in reference["symbol"]]
    )


def test_first_row_is_the_robust_acf():
    result, acf = gm.RobustEACF(sunspots()), gm.RobustACF(sunspots(), nlags=14)
    assert_allclose(result.eacf.loc[0], acf.acf)
    # The correlogram replaces the two variances that the solar cycle inflates.
    assert "At lags 10, 11 the robust variance" in str(acf)
    assert_allclose(np.delete(result.bse.loc[0], [9, 10]), acf.bse.drop([10, 11]))
    assert tuple(result.candidates.loc[1, ["p", "q"]]) == result.order
    assert str(result).count("[x]") + str(result).count("[o]") == 1


def test_errors_tend_to_bartletts_for_the_moving_average_part(rng):
    result = gm.RobustEACF(arma(rng, 20_000, ar=[0.8], ma=[0.5]), max_ar=2, max_ma=3)
    assert result.order == (1, 1)
    assert_allclose(20_000 * result.bse.loc[1, 1:] ** 2, 1 + 2 * 0.4**2, rtol=0.1)
    assert_allclose(result.bse_iid.loc[1] ** -2, 19_998 - np.arange(4))


def test_both_rules_judge_a_single_cell_by_its_z_statistic(rng):
    shocks, verdicts = rng.standard_normal(400), []
    for theta in np.linspace(-0.3, 0.3, 41):
        result = gm.RobustEACF(filtered(shocks, ma=[theta]), max_ar=0, max_ma=0)
        verdicts.append(abs(result.eacf.loc[0, 0]) < Z95 * result.bse.loc[0, 0])
        assert (
            list(result.candidates.loc[1, ["table rule", "calibrated rule"]]) == verdicts[-1:] * 2
        )
    assert 0 < np.mean(verdicts) < 1


@pytest.mark.parametrize(
    ("name", "shocks"), [(name, kind) for name in DESIGNS for kind in DESIGNS[name][2]]
)
def test_finds_the_order(mc, name, shocks):
    ar, ma, floors = DESIGNS[name]

    def trial():
        return gm.RobustEACF(filtered(SHOCKS[shocks](mc.rng), ar, ma)).order == (len(ar), len(ma))

    mc.within(trial, 400, (np.nextafter(floors[shocks] / 100, 1), 1))


def test_the_summary_says_what_chose_the_order(rng):
    def notes(y):
        return " ".join(str(gm.RobustEACF(y).summary()).split())

    returns = np.log(sp500.load()["Adj Close"]).diff()
    assert gm.RobustEACF(returns).order == (0, 1)
    for phrase in (
        "chosen by a least-squares BIC weighted by volatility",
        "within 2 of the best for ARMA(1, 0) and white noise",
        "the simpler white noise. BIC, which measures the fit itself, prefers ARMA(0, 1) by 0.6",
    ):
        assert phrase in notes(returns)
    clear = notes(filtered(rng.standard_normal(1200), [0.8], [0.5]))
    assert "close" not in clear
    assert "simpler" not in clear


def test_ge_returns_are_white_noise():
    returns = np.log(paper_series("ge_daily")[:"2006-05-08"]).diff()
    result = gm.RobustEACF(returns, max_ar=5, max_ma=6)
    assert result.order == gm.RobustEACF(returns).order == (0, 0)
    assert not result.significant.loc[0].any()
    assert result.significant_iid.loc[0].tolist() == [False, True, False, False, True, False, False]


@pytest.mark.parametrize(("max_ar", "max_ma"), [(0, 0), (0, 5), (4, 0), (7, 9)])
def test_small_tables_and_short_series(rng, max_ar, max_ma):
    result = gm.RobustEACF(rng.standard_normal(35), max_ar=max_ar, max_ma=max_ma)
    assert result.eacf.shape == (max_ar + 1, max_ma + 1)
    assert np.isfinite(result.eacf / result.bse).all(axis=None)
