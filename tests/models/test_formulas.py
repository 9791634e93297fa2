"""Formulas, future regressors and positions are never misread in silence."""

import inspect
import pickle
import sys

import numpy as np
import pandas as pd
import patsy
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.deterministic import DeterministicProcess

import gacvmodels as gm
from gacvmodels.models.data import namespace
from tests.helpers import arma, monthly


@pytest.fixture
def frame(rng):
    x, z = rng.standard_normal((2, 132))
    y = monthly(2 * x - z + arma(rng, 132, ar=[0.5]))
    return y.to_frame().assign(x=x, z=z, t=np.arange(132), g=np.resize(["north", "south"], 132))


def fit(formula, data, **options):
    return gm.GLCM.from_formula(formula, data, 1, lam=-1, eval_env=1, **options).fit()


def test_positions_after_trimming_warn(frame):
    res = gm.GLCM(frame["y"].diff()[:100], 1, lam=-1).fit()
    with pytest.warns(gm.DataWarning, match="start=100 counts from the first complete row"):
        assert res.predict(100, 119).index[0] == frame.index[101]
    assert res.predict(frame.index[100], frame.index[119]).index[0] == frame.index[100]
    assert len(res.predict(-3)) == 3
    trailing = gm.GLCM(frame["y"].shift(-1), 1, lam=-1).fit()
    assert trailing.predict(100, 119).index[0] == frame.index[100]


def test_dynamic_takes_a_year(frame):
    res = gm.GLCM(frame["y"][:100].set_axis(np.arange(1900, 2000)), 1, lam=-1).fit()
    by_year = res.predict(1990, dynamic=1995)
    assert by_year.equals(res.predict(1990, dynamic=5))
    assert by_year[1996] == pytest.approx(
        res.mean + res.params["a.L1"] * (by_year[1995] - res.mean)
    )


MONTHS = pd.date_range("1880-01-01", periods=132, freq="MS")
INDEXES = {
    "years": pd.Index(np.arange(1880, 2012)),
    "text": pd.Index(MONTHS.strftime("%Y-%m-%d")),
    "periods": MONTHS.to_period(),
    "dates": MONTHS,
    "trading days": pd.bdate_range("2020-01-01", periods=134).delete([10, 30]),
}


@pytest.mark.parametrize("kind", INDEXES)
def test_future_regressors_must_have_the_future_dates(frame, kind):
    frame = frame.set_axis(INDEXES[kind])
    past, future = frame[:120], frame[120:]
    for res in (gm.GLCM(past["y"], 1, lam=-1, exog=past["x"]).fit(), fit("y ~ np.exp(x)", past)):
        expected = res.forecast(12, exog=future[["x"]].reset_index(drop=True))
        assert res.forecast(12, exog=future[["x"]]).equals(expected)
        with pytest.raises(ValueError, match="not aligned"):
            res.forecast(12, exog=past[["x"]][:12])
    assert res.append(future).resid.index.equals(frame.index)


def test_future_regressors_may_be_dated_another_way(frame):
    res = gm.GLCM(frame["y"][:120], 1, lam=-1, exog=frame["x"][:120]).fit()
    assert res.forecast(12, exog=frame["x"][120:].to_period()).equals(
        res.forecast(12, exog=frame["x"][120:])
    )
    with pytest.raises(ValueError, match="not aligned"):
        res.forecast(12, exog=frame["x"][:12].to_period())


def test_a_missing_value_code_in_future_regressors_warns(frame):
    res = gm.GLCM(frame["y"], 1, lam=-1, exog=frame["x"]).fit()
    with pytest.warns(gm.DataWarning, match=r"x takes the value -999\.9"):
        res.forecast(2, exog=[0.5, -999.9])


def test_append_takes_another_unit_and_a_bare_number(frame):
    y = frame["y"]
    res = gm.GLCM(y[:120].set_axis(y.index[:120].as_unit("ms")), 1, lam=-1).fit()
    longer = res.append(y[120:].set_axis(y.index[120:].as_unit("us")))
    assert list(longer.resid.index) == list(y.index)
    trading = gm.GLCM(y.set_axis(INDEXES["trading days"]), 1, lam=-1).fit()
    expected = trading.mean + trading.params["a.L1"] * (1.5 - trading.mean)
    assert trading.append(1.5).forecast().item() == pytest.approx(expected)


def test_polars_frames_keep_their_names(frame):
    polars = pytest.importorskip("polars")
    columns = polars.DataFrame({name: frame[name].to_numpy() for name in "yxz"})
    past, future = columns[:120], columns[120:].select("z", "x")
    expected = fit("y ~ x + z", frame[:120]).forecast(12, exog=frame[120:])
    for res in (fit("y ~ x + z", past), gm.GLCM(past["y"], 1, lam=-1, exog=past["x", "z"]).fit()):
        assert_allclose(res.forecast(12, exog=future), expected)


def test_a_lag_of_the_series_is_used_only_while_it_is_known(frame):
    res = gm.GLCM.from_formula("y ~ y.shift(2) + x", frame[:120], 0).fit()
    const, lag, slope, _ = res.params
    expected = const + lag * frame["y"].shift(2)[120:122] + slope * frame["x"][120:122]
    assert_allclose(res.forecast(2, exog=frame[120:122].assign(y=99.0)), expected)
    assert_allclose(res.append(frame[120:]).fittedvalues[118:120], expected)
    for call in (
        lambda: res.forecast(3, exog=frame[120:123]),
        lambda: res.predict(frame.index[100], dynamic=True),
        res.simulate,
    ):
        with pytest.raises(ValueError, match="lam=-1"):
            call()
    assert len(fit("y ~ y.shift(1)", frame).forecast()) == 1
    assert len(fit("I(y / z) ~ z", frame[:120]).forecast(12, exog=frame[120:])) == 12


@pytest.mark.parametrize("term", ["I(t - t.mean())", "I(t / t.max())"])
def test_a_term_that_forgets_the_sample_cannot_be_extended(frame, term):
    res = fit(f"y ~ {term}", frame[:120])
    for call in (
        lambda: res.forecast(12, exog=frame[120:]),
        lambda: res.append(frame[120:]),
        lambda: res.apply(frame[:60]),
    ):
        with pytest.raises(ValueError, match="changes within the sample"):
            call()


@pytest.mark.parametrize("method", ["append", "apply"])
def test_stateful_terms_survive_new_data_and_saving(frame, method):
    res = fit("y ~ center(x) + C(g) + bs(z, df=4, lower_bound=-9, upper_bound=9)", frame[:100])
    moved = res.append(frame[100:120]) if method == "append" else res.apply(frame[60:120])
    expected = moved.forecast(12, exog=frame[120:])
    assert pickle.loads(pickle.dumps(moved)).forecast(12, exog=frame[120:]).equals(expected)
    assert_allclose(res.apply(frame[:120]).forecast(12, exog=frame[120:]), expected)


@pytest.mark.parametrize("formula", ["y ~ 0 + np.exp(x)", "y ~ x"])
def test_a_named_series_is_a_column_of_the_formula(frame, formula):
    res = fit(formula, frame[:120])
    assert res.forecast(12, exog=frame["x"][120:]).equals(res.forecast(12, exog=frame[120:]))
    assert res.forecast(exog=frame.iloc[120]).equals(res.forecast(exog=frame[120:121]))


def test_an_array_that_could_mean_two_things_is_refused(frame):
    with pytest.raises(ValueError, match=r"could hold x or np\.exp"):
        fit("y ~ 0 + np.exp(x)", frame[:120]).forecast(12, exog=np.ones(12))


def test_quoted_text_is_not_a_variable(frame):
    south = pd.DataFrame({"secret": ["confidential"]})  # noqa: F841
    res = fit('y ~ C(g, Treatment("south")) + Q("my x")', frame.assign(**{"my x": frame["x"]}))
    assert b"confidential" not in pickle.dumps(res)
    assert res.params['Q("my x")'] == pytest.approx(2, abs=0.4)


def test_a_missing_regressor_is_named(frame):
    with pytest.raises(ValueError, match="regressor z has 1 missing"):
        fit("y ~ x + z", frame.assign(z=frame["z"].mask(frame["t"] == 50)))
    with pytest.raises(ValueError, match="value of z in row 1"):
        fit("y ~ x + z", frame).forecast(2, exog={"x": [0, 0], "z": [0, np.nan]})


@pytest.mark.parametrize("kind", [object, "category"])
def test_text_levels_that_look_like_numbers_stay_text(frame, kind):
    levels = pd.Series(np.resize(list("12ABC"), 132), frame.index).astype(kind)
    res = gm.GLCM.from_formula("y ~ g", frame.assign(g=levels), 0).fit()
    expected = res.params["Intercept"] + np.array([0, res.params["g[T.2]"]])
    assert_allclose(res.forecast(2, exog={"g": ["1", "2"]}), expected)
    with pytest.raises(ValueError, match="'D'"):
        res.forecast(exog={"g": ["D"]})


def test_rounding_error_is_no_regressor(frame):
    terms = DeterministicProcess(frame.index, period=12, fourier=6).in_sample()
    with pytest.raises(ValueError, match=r"sin\(6,12\) is zero but for rounding"):
        gm.GLCM(frame["y"], 1, exog=terms)
    with pytest.warns(gm.DataWarning, match="x11 never exceeds"):
        gm.GLCM(frame["y"], 1, exog=terms.to_numpy())


@pytest.mark.parametrize("term", ["label", "C(t)"])
def test_a_level_for_every_row_is_refused_before_it_is_built(rng, term):
    rows = np.arange(100_000)
    data = pd.DataFrame({"y": rng.random(rows.size), "t": rows, "label": [f"r{t}" for t in rows]})
    with pytest.raises(ValueError, match="100000 levels, and the limit is 1000"):
        fit(f"y ~ {term}", data)
    with pytest.raises(ValueError, match="too short for 200 regressors"):
        fit(f"y ~ {term}", data[:200])


def test_a_stand_in_for_a_stored_function_is_checked(frame, monkeypatch):
    def wave(t):
        return np.sin(t / 5)

    res = fit("y ~ wave(t)", frame[:120])
    saved = pickle.dumps(res)
    monkeypatch.setattr(namespace, "_PYTHON", [2, 7])
    monkeypatch.setattr(sys.modules["__main__"], "wave", lambda t: 2 * np.sin(t / 5), raising=False)
    restored = pickle.loads(saved)
    with pytest.raises(ValueError, match="could not restore wave, and what has that name"):
        restored.forecast(12, exog=frame[120:])
    monkeypatch.setattr(sys.modules["__main__"], "wave", wave)
    assert restored.forecast(12, exog=frame[120:]).equals(res.forecast(12, exog=frame[120:]))


def test_categories_may_print_otherwise_after_loading(frame, monkeypatch):
    data = frame.assign(g=pd.cut(frame.z, [-9, 0, 1, 9]))
    res = fit("y ~ x + C(g)", data[:120])
    expected, saved = res.forecast(12, exog=data[120:]), pickle.dumps(res)
    name_level = patsy.contrasts._name_levels
    monkeypatch.setattr(
        patsy.contrasts, "_name_levels", lambda prefix, levels: name_level("new " + prefix, levels)
    )
    assert_allclose(pickle.loads(saved).forecast(12, exog=data[120:]), expected)


def test_names_and_methods_of_other_libraries_do_not_crash(frame):
    res = fit("y ~ g", frame)
    assert "P>0" in str(gm.compare({"P>0": res, "b": res}).summary())
    with pytest.raises(NotImplementedError, match="wald_test_terms"):
        res.t_test_pairwise("g")


@pytest.mark.parametrize("model", [gm.GLCM, gm.GeneralisedYuleWalker])
def test_from_formula_spells_out_the_options_of_the_constructor(model):
    options = model.from_formula.__kwdefaults__ | {"exog": None}
    assert options == inspect.unwrap(model.__init__).__kwdefaults__ | {"eval_env": 0}


def test_from_formula_serves_a_subclass_with_its_own_options(frame):
    class Exact(gm.GLCM):
        def __init__(self, endog, order, likelihood="exact", note=None, lam=0):
            super().__init__(endog, order, lam=lam, likelihood=likelihood)
            self.note = note

    model = Exact.from_formula("y ~ x", frame, 1, lam=1, note="mine")
    assert (model.likelihood, model.lam, model.note) == ("exact", 1, "mine")
