"""Kinds of stored object that the gallery lacks, and the figures that each reports.

Each maker returns the object and the regressors of its next three periods.
"""

import re
from functools import partial

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import gacvmodels as gm
from tests.helpers import arma

NOBS = 72
MONTHS = pd.date_range("1990-01-01", periods=NOBS + 15, freq="MS")
HOLIDAYS = ["2020-01-20", "2020-02-17", "2020-04-15"]  # the last falls among the forecasts
JUNE = pd.offsets.YearEnd(month=6)
EDGES = [-9, -0.5, 0.5, 9]


def table(index=MONTHS):
    rng, size = np.random.default_rng(1), len(index)
    x = rng.standard_normal(size)
    y = 2 + x / 2 + arma(rng, size, ar=[0.6])
    return pd.DataFrame({"y": y, "x": x, "g": np.resize(list("abcab"), size)}, index)


def split(data):
    """Return the sample, the twelve rows after it, and the three after those."""
    return data.iloc[:NOBS], data.iloc[NOBS : NOBS + 12], data.iloc[NOBS + 12 :]


def changed(result, change, endog, **exog):
    if change == "remove_data":
        result.remove_data()
        return result
    return getattr(result, change)(endog, **exog)


def plain(change, model=gm.GLCM, **options):
    past, new, _ = split(table())
    result = model(past["y"], 2, **options).fit()
    return changed(result, change, table()["y"][20:] if change == "apply" else new["y"]), None


def regression(change, model=gm.GLCM, **options):
    past, new, future = split(table())
    rows = table().iloc[20 : NOBS + 12] if change == "apply" else new
    result = model(past["y"], 1, exog=past[["x"]], **options).fit()
    return changed(result, change, rows["y"], exog=rows[["x"]]), future[["x"]]


def formula(text, change=None):
    knots, scale = np.array([-0.5, 0.5]), 2.0  # noqa: F841
    data = table().assign(band=lambda data: pd.cut(data["x"], EDGES))
    data["grade"] = pd.Categorical(data["g"], ["c", "a", "b"], ordered=True)
    past, new, future = split(data)
    result = gm.GLCM.from_formula(text, past, 1, lam=-1).fit()
    if change is None:
        return result, new.iloc[:3]
    return changed(result, change, data.iloc[20 : NOBS + 12] if change == "apply" else new), future


def indexed(index):
    return gm.GLCM(table(index)["y"], 1, lam=-1).fit(), None


def dated(freq, start="2020-01-01", **options):
    return indexed(pd.date_range(start, periods=NOBS, freq=freq, **options))


def unfitted(model, **options):
    return model(table()["y"], 2, **options), None


def unfitted_formula():
    past, new, _ = split(table())
    return gm.GLCM.from_formula("y ~ center(x) + C(g)", past, 1, lam=0), new.iloc[:3]


def discriminant():
    rng = np.random.default_rng(2)
    panel = {f"s{i}": arma(rng, 40, ar=[0.6 * (-1) ** i]) for i in range(10)}
    return gm.GACFDiscriminant(panel, ["up", "down"] * 5, power=0.5, nlags=2), None


def tilted(freq):
    return 2 + np.cos(freq)


WALKER = gm.GeneralisedYuleWalker
CENTRED = "y ~ center(x) + C(g)"
SPLINE = "y ~ bs(x, knots=knots, lower_bound=-9, upper_bound=9, degree=1)"
KINDS = {
    "appended": partial(plain, "append", lam=-1),
    "applied": partial(plain, "apply", lam_bounds=(-2, 1)),
    "without data": partial(plain, "remove_data", lam_bounds=(-2, 1)),
    "tapered, appended": partial(plain, "append", lam=0, taper=np.hanning(NOBS)),
    "yule-walker, appended": partial(plain, "append", WALKER, power=0.5),
    "yule-walker, applied": partial(plain, "apply", WALKER),
    "yule-walker, without data": partial(plain, "remove_data", WALKER, power=-0.5),
    "regression, appended": partial(regression, "append", lam=0.5),
    "regression, applied": partial(regression, "apply", lam=-1),
    "regression, without data": partial(regression, "remove_data", lam=-1),
    "yule-walker regression, appended": partial(regression, "append", WALKER, power=1),
    "unfitted": partial(unfitted, gm.GLCM, lam=-0.5),
    "unfitted, link free": partial(unfitted, gm.GLCM, lam_bounds=(-2, 1)),
    "unfitted yule-walker": partial(unfitted, WALKER, power=1.5),
    "unfitted formula": unfitted_formula,
    "unfitted discriminant": discriminant,
    "formula": partial(formula, CENTRED),
    "formula, appended": partial(formula, CENTRED, "append"),
    "formula, applied": partial(formula, CENTRED, "apply"),
    "formula, without data": partial(formula, CENTRED, "remove_data"),
    "formula with a lag, appended": partial(formula, "y ~ x.shift(1) + I(scale * x)", "append"),
    "ordered categories": partial(formula, "y ~ grade"),
    "intervals": partial(formula, "y ~ band"),
    "knots": partial(formula, SPLINE),
    "nullable years": lambda: indexed(pd.Index(range(1948, 2020), dtype="Int64", name="year")),
    "weekly": partial(dated, "W-WED"),
    "quarters from February": partial(dated, "QS-FEB"),
    "year ends": partial(dated, pd.offsets.YearEnd(), "1940-01-01"),
    "month ends": partial(dated, pd.offsets.MonthEnd()),
    "business days": partial(dated, pd.offsets.CustomBusinessDay(holidays=HOLIDAYS)),
    "hours in a zone": partial(dated, pd.offsets.Hour(), "2020-03-05", tz="America/New_York"),
    "fiscal years": lambda: indexed(pd.period_range("1940", periods=NOBS, freq=JUNE)),
    "spectrum of a function": lambda: (gm.as_spectrum(tilted), None),
}


def report(item, exog=None):
    """Return, as builtins, what a user would read from a result, a model or a spectrum."""
    if isinstance(item, gm.Spectrum):
        return {"gacv": item.gacv(0.5, 3).tolist()}
    result = item.fit() if hasattr(item, "fit") else item
    if hasattr(result, "scores"):
        return {"scores": result.scores.to_numpy().tolist(), "labels": list(result.scores.index)}
    numbers = ("params", "bse", "llf", "aic", "bic", "nobs", "df_model", "mean", "mean_bse")
    figures = {name: np.asarray(getattr(result, name), dtype=float).tolist() for name in numbers}
    figures["names"] = list(result.params.index)
    figures["density"] = np.asarray(result.spectrum.density([0.5, 2])).tolist()
    tables = " ".join(str(part) for part in result.summary().tables)
    if "lam is not identified" in str(result.summary()):
        # The release printed Wald's inference on such a link, which the attributes still give.
        wald = [result.bse["lam"], result.pvalues["lam"], *result.conf_int().loc["lam"]]
        tables += " ".join(f" {value:.4f}" for value in wald) + f" {result.tvalues['lam']:.3f}"
    figures["summary"] = re.findall(r"-?\d+\.\d+", tables)
    try:
        figures["resid"] = result.resid.tolist()
    except ValueError as error:
        if "remove_data" not in str(error):
            raise
        return figures
    forecast = result.get_forecast(3, exog=exog)
    figures["forecast"] = forecast.predicted_mean.tolist()
    figures["forecast errors"] = forecast.se_mean.tolist()
    figures["labels"] = [str(label) for label in forecast.predicted_mean.index]
    figures["sample labels"] = [str(label) for label in result.resid.index[[0, -1]]]
    return figures


def assert_reports(item, exog, expected):
    figures = report(item, exog)
    assert figures.keys() == expected.keys()
    for name, value in expected.items():
        if name == "summary":
            lost = set(value) - set(figures[name]) - {"0.0000"}  # a p-value shown as <0.0001
            assert not lost, f"The summary lacks {lost}."
        elif name == "names" or name.endswith("labels"):
            assert figures[name] == value, name
        else:
            assert_allclose(figures[name], value, rtol=1e-5, atol=1e-6, err_msg=name)
