"""One table of inputs, run through every entry point."""

import copy
import io
import re
from decimal import Decimal
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gacvmodels as gm
from gacvmodels.core.input.series import as_series
from tests.entry_points import ENTRY_POINTS, figures
from tests.helpers import arma, monthly, quiet

VALUES = np.round(10 * arma(np.random.default_rng(0), 120, ar=[0.5]))
MONTHLY = monthly(VALUES)
DAYS = pd.bdate_range("2020-01-01", periods=123).delete([10, 30, 31])
ISO_MONTHS = MONTHLY.index.strftime("%Y-%m-%d")
MIDDLE = np.arange(120) == 60


def read(heading, dates, cells, separator=",", **options):
    rows = (f"{date}{separator}{cell}" for date, cell in zip(dates, cells, strict=True))
    return pd.read_csv(io.StringIO("\n".join([*heading, *rows])), index_col=0, **options)


def fred(**options):
    days = pd.bdate_range("2020-01-01", periods=121).strftime("%Y-%m-%d")
    return read(["DATE,DEXCHUS"], days, [*VALUES[:50], ".", *VALUES[50:]], **options)


def yahoo():
    return read(["Date,Open,Close"], DAYS.strftime("%Y-%m-%d"), [f"1,{x}" for x in VALUES])


def meteorology():
    return read([], MONTHLY.index.strftime("%Y%m"), [f"{x} " for x in VALUES], header=None)


def bundesbank(**options):
    header = ['\ufeff"";BBEX3;BBEX3_FLAGS', "Dezimalstellen;4;", "Einheit;USD;"]
    cells = [".;Kein Wert vorhanden", *(f"{x:.4f};".replace(".", ",") for x in VALUES)]
    days = pd.date_range("1999-01-01", periods=121).strftime("%Y-%m-%d")
    return read(header, days, cells, ";", sep=";", **options).iloc[:, 0]


CLEAN = {
    "list": VALUES.tolist(),
    "integers": VALUES.astype(int),
    "float32": VALUES.astype("float32"),
    "nullable": MONTHLY.astype("Int64"),
    "objects": pd.Series([Decimal(x) for x in VALUES]),
    "text": VALUES.astype(str),
    "masked ends": np.ma.masked_array(np.r_[99, VALUES], np.arange(121) == 0),
    "NaN ends": np.r_[np.nan, VALUES, np.nan, np.nan],
    "pd.NA end": pd.Series([pd.NA, *VALUES], dtype="Float64"),
    "column": VALUES[:, None],
    "frame": MONTHLY.to_frame(),
    "periods": MONTHLY.to_period(),
    "time zone": MONTHLY.tz_localize("Europe/Rome"),
    "years": pd.Series(VALUES, range(1900, 2020)),
    "row numbers as text": pd.Series(VALUES, [str(row) for row in range(995, 1115)]),
    "American dates": MONTHLY.set_axis(MONTHLY.index.strftime("%m/%d/%Y")),
    "six weeks": pd.Series(VALUES, pd.date_range("2000", periods=120, freq="6W")),
    "year and month": MONTHLY.set_axis([MONTHLY.index.year, MONTHLY.index.month]),
    "trading days": pd.Series(VALUES, DAYS),
    "FRED, read with care": fred(na_values=".", parse_dates=True).dropna(),
    "Yahoo, one column": yahoo()["Close"],
    "Bureau of Meteorology": meteorology(),
    "Bundesbank, read with care": bundesbank(skiprows=[1, 2], decimal=",", na_values="."),
}
REFUSED = {
    "NaN inside": (MONTHLY.mask(MIDDLE), "missing.*1995-01.*exact.*interpolate"),
    "pd.NA inside": (MONTHLY.astype("Float64").mask(MIDDLE), "missing.*1995-01"),
    "masked inside": (np.ma.masked_array(VALUES, MIDDLE), "missing.*position 60"),
    "infinite": (np.where(MIDDLE, np.inf, VALUES), "infinite.*position 60"),
    "all missing": (np.full(50, np.nan), "missing"),
    "empty": (np.empty(0), "too short|no observations"),
    "three points": (VALUES[:3], "too short"),
    "constant": (np.full(30, 0.1), "constant"),
    "huge": (VALUES * 1e160, "Rescale"),
    "tiny": (VALUES * 1e-170, "Rescale"),
    "complex": (VALUES + 1j, "complex"),
    "dates as values": (pd.Series(MONTHLY.index), "dates"),
    "newest first": (MONTHLY[::-1], "backwards.*sort_index"),
    "newest first, in words": (pd.Series(VALUES, DAYS[::-1].strftime("%b %d, %Y")), "backwards"),
    "stacked": (pd.concat({"US": MONTHLY, "UK": MONTHLY}), "stacked"),
    "percentages": (MONTHLY.map("{}%".format), "rstrip"),
    "unsorted": (MONTHLY.iloc[[1, 0, *range(2, 120)]], "not sorted"),
    "repeated": (MONTHLY.iloc[[0, *range(119)]], "repeated"),
    "missing month": (MONTHLY[~MIDDLE], "gap between 1994-12-01 and 1995-02-01.*asfreq.*exact"),
    "missing year": (pd.Series(VALUES, range(1900, 2020))[~MIDDLE], "gap"),
    "FRED": (fred(), "na_values='.'"),
    "FRED holidays": (fred(na_values="."), "missing.*dropna"),
    "Yahoo": (yahoo(), "2 columns"),
    "Yahoo, wrong column": (yahoo().reset_index()["Date"], "index_col="),
    "Yahoo, newest first": (yahoo()["Close"][::-1], "backwards"),
    "Meteorology, month lost": (meteorology()[~MIDDLE], "gap"),
    "row of totals": (read(["date,y"], [*ISO_MONTHS[:-1], "Total"], VALUES), "'Total'.*no date"),
    "wrong separator": (read(["date;y"], ISO_MONTHS, VALUES, ";"), "no columns.*sep="),
    "split at the comma": (
        read(["date;y"], ISO_MONTHS, [f"{x:.0f},{abs(x):.0f}" for x in VALUES], ";"),
        "sep=';' and decimal=','",
    ),
    "Bundesbank": (bundesbank(), "skiprows"),
    "Bundesbank commas": (bundesbank(skiprows=[1, 2], na_values="."), "decimal=','"),
}
HOLES = ("NaN inside", "pd.NA inside", "masked inside", "FRED holidays")
#: A formula picks its own column from a frame, and the automatic models skip holes.
ACCEPTED = {
    "from_formula": ("Yahoo", "wrong separator"),
    "auto_glcm": HOLES,
    "seasonal_adjust": HOLES,
}

every = pytest.mark.parametrize("entry", ENTRY_POINTS)


@pytest.mark.filterwarnings("ignore:The forecasts start in 121, inside the data")
@every
def test_clean_forms_give_one_result(entry):
    expected = figures(ENTRY_POINTS[entry](VALUES))
    assert np.isfinite(expected).all()
    for name, data in CLEAN.items():
        assert_allclose(figures(ENTRY_POINTS[entry](data)), expected, 1e-9, 1e-12, err_msg=name)


@pytest.mark.parametrize(
    ("entry", "name"),
    [
        (entry, name)
        for entry, name in product(ENTRY_POINTS, REFUSED)
        if name not in ACCEPTED.get(entry, ())
    ],
)
def test_bad_forms_name_their_cause(entry, name):
    data, message = REFUSED[name]
    with pytest.raises((ValueError, TypeError), match=message):
        ENTRY_POINTS[entry](data)


@pytest.mark.parametrize("name", HOLES)
@pytest.mark.parametrize("entry", ["auto_glcm", "seasonal_adjust"])
def test_automatic_models_take_every_form_of_a_hole_as_nan(entry, name):
    holed = np.insert(VALUES, 50, np.nan) if "FRED" in name else np.where(MIDDLE, np.nan, VALUES)
    found, expected = (figures(ENTRY_POINTS[entry](y)) for y in (REFUSED[name][0], holed))
    assert np.isfinite(expected).all()
    assert_allclose(found, expected)


@quiet
@every
def test_suspect_forms_draw_a_warning(entry):
    days = pd.date_range("2000", periods=220).delete(range(50, 150))
    with pytest.warns(gm.DataWarning, match="gap between 2000-02-19 and 2000-05-30"):
        ENTRY_POINTS[entry](pd.Series(VALUES, days))
    with pytest.warns(gm.DataWarning, match=r"value -999\.9 3 times, first at position 120"):
        ENTRY_POINTS[entry](np.r_[VALUES, -999.9, -999.9, -999.9])


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("code", [-99, -99.99, 999.9, -9999, 99999, -32768, 1e20, 9.96921e36])
def test_missing_value_codes(code, dtype):
    values = np.r_[np.nan, VALUES / 10, code, -999].astype(dtype)
    with pytest.warns(gm.DataWarning, match="code for a missing value"):
        as_series(values[:-1])
    with pytest.warns(gm.DataWarning, match="code for a missing value"):
        as_series(values)


@quiet
def test_a_code_is_found_in_a_frame_of_series():
    frame = pd.DataFrame({"a": VALUES, "b": np.where(MIDDLE, -999, VALUES)})
    with pytest.warns(gm.DataWarning, match="series b takes the value -999 once"):
        gm.gacf_features(frame, power=1, nlags=2)


def test_outliers_and_ordinary_nines_are_not_codes(recwarn):
    as_series(np.r_[VALUES, -987.6])
    as_series(VALUES - VALUES.max() + 99)
    assert not recwarn.list


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1.07%", 1.07),
        ("$77.03", 77.03),
        ("-$1,077.03", -1077.03),
        ("77.03 €", 77.03),
        ("−1.5", -1.5),
        ("(1.5)", -1.5),
        ("1.5-", -1.5),
        ("1\u00a0234.5", 1234.5),
        ("1'234.5", 1234.5),
        ("2.5*", 2.5),
        ("2.5 (p)", 2.5),
        ("1201.3 kg", 1201.3),
        ("1201 kg", 1201),
        ("1,201.3 lbs.", 1201.3),
        ("1.201,3", 1201.3),
        ("-1.201,3 €", -1201.3),
        ("1 201,3", 1201.3),
        ("12,5%", 12.5),
        ("1.201.300", 1201300),
    ],
)
def test_the_remedy_for_a_dressed_number_recovers_it(text, number):
    column = pd.Series([text] * 9)
    with pytest.raises(ValueError, match="holds the text") as caught:
        as_series(column)
    assert "na_values" not in str(caught.value)
    remedy = re.search(r"\.str\..*\)", str(caught.value))[0]
    assert float(eval(f"column{remedy}")[0]) == number


def test_missing_values_can_be_kept():
    values = np.r_[np.nan, np.where(MIDDLE, np.nan, VALUES)]
    series = as_series(values, allow_missing=True)
    assert series.trimmed == 1
    assert_allclose(series.values, values[1:])
    with pytest.raises(ValueError, match="it has 2 observations"):
        as_series([1, *[np.nan] * 20, 2], allow_missing=True)
    with pytest.raises(ValueError, match="constant"):
        as_series([1, np.nan, *[1] * 20], allow_missing=True)


@every
def test_booleans_are_numbers(entry):
    flags = VALUES > 0
    assert_allclose(figures(ENTRY_POINTS[entry](flags)), figures(ENTRY_POINTS[entry](1.0 * flags)))


@every
def test_the_callers_data_are_neither_changed_nor_shared(entry):
    values = VALUES.copy()
    result = ENTRY_POINTS[entry](pd.Series(values, copy=False))
    assert (values == VALUES).all()
    twin = copy.deepcopy(result)
    values[:] = np.arange(120)
    assert_allclose(figures(result), figures(twin))


@every
def test_a_misspelt_keyword_is_a_type_error(entry):
    with pytest.raises(TypeError, match="lamda"):
        ENTRY_POINTS[entry](VALUES, lamda=0)


@quiet
@pytest.mark.parametrize(
    "entry",
    # auto_glcm forecasts a series without noise, so it has no reason to refuse one. Nor has
    # seasonal_adjust, which returns it unchanged if it is not of the period that is given.
    [e for e in ENTRY_POINTS if e not in ("RobustACF", "apply", "auto_glcm", "seasonal_adjust")],
)
def test_a_pure_sinusoid_is_refused(entry):
    with pytest.raises(ValueError, match=r"deterministic|exact zeros"):
        ENTRY_POINTS[entry](np.cos(2 * np.pi * np.arange(120) / 12))


@quiet
@every
@pytest.mark.parametrize(
    "awkward",
    [
        VALUES - MONTHLY.groupby(MONTHLY.index.month).transform("mean"),
        VALUES.cumsum(),
        np.cos(0.77 * np.arange(120)),
        np.eye(120)[60],
        np.arange(120.0),
        VALUES[:8],
        VALUES[:13],
        VALUES * 1e100,
        VALUES * 1e-100,
    ],
    ids=["deseasonalised", "walk", "sinusoid", "spike", "line", "8", "13", "1e100", "1e-100"],
)
def test_awkward_series_give_finite_results_or_an_explanation(entry, awkward):
    try:
        result = ENTRY_POINTS[entry](awkward)
    except ValueError as error:
        message = str(error)
    else:
        assert np.isfinite(figures(result)).all()
        assert "nan" not in str(result).split()
        return
    causes = "too short", "deterministic", "constant", "singular", "nothing random is left"
    assert any(cause in message for cause in causes)
    assert np.abs(awkward).max() < 1e50


@pytest.mark.parametrize(
    ("call", "maximum"),
    [
        (lambda y: gm.GACF(y, nlags=40), 8),
        (lambda y: gm.PortmanteauTest(y, nlags=40), 8),
        (lambda y: gm.gacf_features([y], power=1, nlags=40), 8),
        (lambda y: gm.RobustACF(y, nlags=40), 18),
        (lambda y: gm.RobustPACF(y, nlags=40), 9),
        (lambda y: gm.RobustEACF(y), 8),
        (lambda y: gm.UnitRootTest(y, lags=40), 7),
        (lambda y: gm.GLCM(y[:19], 5), 4),
        (lambda y: gm.GeneralisedYuleWalker(y[:19], 5), 4),
        (lambda y: gm.glcm_select_order(y[:19], 5), 4),
        (lambda y: gm.gyw_select_order(y[:19], 5), 4),
    ],
)
def test_too_much_from_twenty_points_states_the_maximum(call, maximum):
    with pytest.raises(ValueError, match=rf"maximum is {maximum}\."):
        call(VALUES[:20])


@pytest.mark.parametrize(
    "entry", ["GLCM", "GeneralisedYuleWalker", "GACF", "VarianceProfile", "RobustACF"]
)
def test_a_trend_draws_a_warning_at_the_callers_line(entry):
    with pytest.warns(gm.GacvWarning) as caught:
        ENTRY_POINTS[entry](VALUES + np.arange(120))
    assert caught[0].category is gm.NonStationaryWarning
    assert "tests" in caught[0].filename


def test_trimming_shows_in_nobs():
    res = gm.GLCM(MONTHLY.diff(), 1, lam=0).fit()
    assert res.nobs == 119
    assert "119 (1 trimmed)" in str(res)


@quiet
@pytest.mark.parametrize(
    ("call", "choice"),
    [
        (lambda y, choice: gm.UnitRootTest(y, trend=choice), "n"),
        (lambda y, choice: gm.UnitRootTest(y, ic=choice), "aic"),
        (lambda y, choice: gm.RobustEACF(y, cov_type=choice), "robust"),
        (lambda y, choice: gm.VarianceProfile(y, pool=choice), "jackknife"),
        (lambda y, choice: gm.GACF(y).to_frame(kind=choice), "gacf"),
        (lambda y, choice: gm.LongMemory(y, method=choice), "gph"),
        (lambda y, choice: gm.PortmanteauTest(y, method=choice), "ljung-box"),
        (lambda y, choice: gm.SpectralGOF(y, gm.ARFIMASpectrum(), nterms=choice), "aic"),
        (lambda y, choice: gm.glcm_select_order(y, 2, lams=[-1, 0], ic=choice), "aic"),
        (lambda y, choice: gm.gyw_select_order(y, 2, powers=[1, 2], ic=choice), "aic"),
        (lambda y, choice: gm.GLCM(y, 1, lam=-1).fit().coefficients(choice), "cepstral"),
        (lambda y, choice: gm.GLCM(y, 1, lam=-1).fit().simulate(3, anchor=choice, rng=0), "end"),
    ],
)
def test_the_case_of_a_choice_does_not_matter(call, choice):
    assert repr(call(MONTHLY + 50, choice.upper())) == repr(call(MONTHLY + 50, choice))
