"""Each remedy that a warning or a refusal names makes that message go away.

A case is some words of a message, the code that provokes it, and for each remedy its words in the
message with the code that follows them. Code that starts with a comma gives options for the ``$``
in the provoking code, and a lone comma stands for the remedy's own words.
"""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels import datasets

import gacvmodels as gm
from tests.helpers import arma, monthly, sunspots


@pytest.fixture(scope="module")
def names():
    """Return what the code of the cases may use."""
    rng, macro = np.random.default_rng(0), datasets.macrodata.load_pandas().data
    y, gdp = monthly(arma(rng, 120, ar=[0.5])), 100 * np.log(macro["realgdp"])
    days = pd.Series(y.to_numpy(), pd.date_range("2020-01-01", periods=120))
    series = {
        "y": y,
        "days": days,
        "gdp": gdp,
        "growth": gdp.diff().dropna(),
        "infl": macro["infl"],
        "sun": sunspots(),
        "co2": datasets.co2.load_pandas().data["co2"].resample("MS").mean().ffill(),
        "noise": rng.standard_normal(300),
        "walk": rng.standard_normal(300).cumsum(),
        "sharp": arma(rng, 500, ar=[2.7607, -3.8106, 2.6535, -0.9238]),
        "returns": rng.standard_normal(300) * np.where(np.arange(300) // 30 == 5, 12, 1),
        "holed": y.mask(np.arange(120) == 50),
        "coded": y.mask(np.arange(120) == 50, -999),
        "gapped": days.drop(days.index[40:80]),
        "stacked": pd.concat({"a": y, "b": -y}, names=["id"]),
        "regions": y.set_axis(pd.MultiIndex.from_product([y.index[:40], range(3)])),
        "mixed": pd.concat([y[:60], days[60:].set_axis(pd.date_range("1995-01-01", periods=60))]),
        "swapped": y.set_axis(pd.to_datetime(y.index.strftime("%Y-%d-%m"))),
        "x": rng.standard_normal(120),
    }

    def read(cell, **options):
        text = "".join(f'"{cell.format(1 + row * row % 7)}"\n' for row in range(40))
        return pd.read_csv(io.StringIO(f"y\n{text}"), **options)["y"]

    def fit(y, order=1, lam=-1, **options):
        return gm.GLCM(y, order, lam=lam, **options).fit()

    def sarima(y, **options):
        seasonal = [gm.Seasonal(12, lam=-1), gm.Seasonal(12, lam=1)]
        options = {"seasonal": seasonal, "trend": "n", "likelihood": "exact", **options}
        # Whether a full search stalls depends on rounding, so this one is stopped on the way.
        return gm.GLCM(y, 1, lam=-1, ma=1, **options).fit(maxiter=100 if "diff" in options else 8)

    public = {name: getattr(gm, name) for name in gm.__all__}
    return {**public, **series, "np": np, "pd": pd, "read": read, "fit": fit, "sarima": sarima}


ROBUST = {'cov_type="robust"': ","}
EXACT = 'likelihood="exact"'
# fmt: off
CASES = [
    # Warnings about the series.
    ("looks non-stationary", "fit(gdp $)", {"diff=1": ",", "trend='t'": ", diff=1, trend='t'"}),
    ("looks non-stationary", "fit(y + np.arange(120) $)", {"trend='ct'": ","}),
    ("looks non-stationary", "RobustACF(gdp)", {"Difference it": "RobustACF(growth)"}),
    ("even around its trend", "fit(gdp, trend='ct')",
     {"diff=1 with trend='t'": "fit(gdp, diff=1, trend='t')"}),
    ("even after differencing", f"fit(walk.cumsum(), diff=1, trend='t', {EXACT})",
     {"diff=2 with trend=None": f"fit(walk.cumsum(), diff=2, trend=None, {EXACT})"}),
    ("leaks", "fit(sharp, 4 $)", {"taper='dpss'": ",", "likelihood='exact'": ","}),
    ("code for a missing", "fit(coded)",
     {"replace(-999.0, np.nan)": f"fit(coded.replace(-999.0, np.nan), {EXACT})"}),
    ("too large or too small", "GACF(1e100 * y, power=2).gacv",
     {"Rescale": "GACF(y, power=2).gacv"}),
    ("rounding error", "fit(y, exog=np.c_[x, 1e-14 * x[::-1]])",
     {"drop it": "fit(y, exog=x)", "rescale it": "fit(y, exog=np.c_[x, x[::-1]])"}),
    ("treated as missing", "auto_glcm(y.mask(y.index == y.index[50], 1e9) $)",
     {"skip_outlier=False": ",", "outliers=True": ","}),
    ("shock near its end", "auto_glcm(y - 15 * y.index.isin(y.index[-4:-1]), max_order=1 $)",
     {"outliers=True": ","}),
    ("last change", "auto_glcm(np.r_[y, 1e9])", {"drop it": "auto_glcm(np.r_[y])"}),
    # Warnings about its dates.
    ("has a gap", "fit(gapped)",
     {'asfreq("D")': f"fit(gapped.asfreq('D'), {EXACT})", "without gaps": "fit(gapped[:40])",
      "interpolate()": "fit(gapped.asfreq('D').interpolate())"}),
    ("spacing of the dates", "fit(mixed)",
     {"on one side": "fit(mixed[:60])", "resample()": "fit(mixed.resample('MS').mean())"}),
    ("may tell", "fit(regions)",
     {"xs(0, level=1)": "fit(regions.xs(0, level=1))", "unstack(1)": "fit(regions.unstack(1)[0])",
      "reset_index(drop=True)": "fit(regions.reset_index(drop=True))"}),
    ("seem to be swapped", "fit(swapped)",
     {"dayfirst=True":
      "fit(y.set_axis(pd.to_datetime(y.index.strftime('%d/%m/%Y'), dayfirst=True)))"}),
    ("run backwards", "fit(y.set_axis(2e9 - np.arange(120)))",
     {"sort_index()": "fit(y.set_axis(2e9 - np.arange(120)).sort_index())"}),
    ("counts from the first", "fit(y.shift(2)).predict(5)",
     {"Pass dates": "fit(y.shift(2)).predict('1990-06-01')",
      "drop those rows": "fit(y.shift(2).dropna()).predict(5)"}),
    ("missing too", f"fit(holed, exog=0 * holed + x, {EXACT}).interpolate()",
     {"Fill in": f"fit(holed, exog=x, {EXACT}).interpolate()"}),
    # Warnings about a fit.
    ("did not converge", "GLCM(sun, 6, lam=0.5).fit(maxiter=1)",
     {"Raise maxiter": "GLCM(sun, 6, lam=0.5).fit(maxiter=500)"}),
    ("did not converge", "sarima(co2 $)", {"diff=1": ","}),
    ("on the boundary", "fit(infl, lam=None $)", {"order=0 with d=None": ", order=0, d=None"}),
    ("on the boundary", "fit(gdp $)", {"diff=1": ","}),
    ("on the boundary", "fit(gdp * 1e-3 + 99, trend='n', likelihood='exact' $)", {"diff=1": ","}),
    ("on the boundary", f"fit(noise[:100] + np.arange(100), lam=1, diff=1, trend='t', {EXACT})",
     {"a regressor could": f"fit(noise[:100] + np.arange(100), lam=1, trend='ct', {EXACT})"}),
    ("limit of stationarity", "fit(infl, d=None $)", {"diff=1": ","}),
    ("limit of stationarity", "fit(walk, 0, d=None, trend='ct')",
     {"diff=1 with trend='t'": "fit(walk, 0, d=None, diff=1, trend='t')"}),
    ("lower limit", "fit(noise, 0, d=None, diff=1)", {"once too often": "fit(noise, 0, d=None)"}),
    ("edge of the range", "fit(growth, lam=None, lam_bounds=(-1, 1))",
     {"Widen lam_bounds": "fit(growth, lam=None, lam_bounds=(-5, 1))", "fix it": "fit(growth)"}),
    ("not identified", "fit(noise, lam=None)", {"-1 for an autoregression": "fit(noise)"}),
    ("weakly identified", "fit(growth, lam=None $).profile().conf_int()",
     {"Widen lam_bounds": ", lam_bounds=(-9, 2)"}),
    ("edge of the range", "GeneralisedYuleWalker(growth, 1, power_bounds=(0.5, 1)).fit()",
     {"Widen power_bounds": "GeneralisedYuleWalker(growth, 1, power_bounds=(0.5, 5)).fit()",
      "fix it": "GeneralisedYuleWalker(growth, 1, power=1).fit()"}),
    ("power is not identified", "GeneralisedYuleWalker(noise, 1).fit().profile().conf_int()",
     {"1 for an autoregression": "GeneralisedYuleWalker(noise, 1, power=1).fit().conf_int()"}),
    ("power is weakly", "GeneralisedYuleWalker(growth, 1 $).fit().profile().conf_int()",
     {"Widen power_bounds": ", power_bounds=(-1, 10)"}),
    ("edge of the range", "glcm_select_order(growth, 1, lams=[-1, 0, 1])",
     {"Widen lams": "glcm_select_order(growth, 1, lams=[-4, -2.5, -1, 0, 1]).fit()",
      "fix it": "glcm_select_order(growth, 1, lams=[-1]).fit()"}),
    ("edge of the range", "gyw_select_order(growth, 1, powers=[0.5, 0.75, 1])",
     {"Widen powers": "gyw_select_order(growth, 1, powers=[0.5, 1, 2.5, 5]).fit()"}),
    ("Volatility changes", "glcm_select_order(growth, 2, lams=[-1] $).fit()", ROBUST),
    ("constant volatility", "PortmanteauTest(returns $)", ROBUST),
    # Warnings about memory.
    ("fractional noise", "LongMemory(sun $)", {'method="local", cov_type="robust"': ","}),
    ("looks non-stationary", "LongMemory(gdp, method='local')",
     {'method="exact-local"': "LongMemory(gdp, method='exact-local')",
      "its differences": "LongMemory(growth, method='local')"}),
    ("edge of the range", "LongMemory(np.diff(sun, 3), method='whittle')",
     {"Cumulate": "LongMemory(np.diff(sun, 3).cumsum(), method='whittle')"}),
    ("edge of the range", "LongMemory(walk.cumsum().cumsum(), method='exact-local')",
     {"Difference": "LongMemory(walk, method='exact-local')"}),
    ("look non-stationary", "memory_by_transform(gdp, lams=[1] $)", {'method="exact-local"': ","}),
    ("fractional noise", "memory_by_transform(sun + 1, lams=[1], method='whittle')",
     {'method="local"': "memory_by_transform(sun + 1, lams=[1], method='local')"}),
    # Refusals of the series.
    ("holds the text", "fit(read('1,20{}.3' $))", {"thousands=','": ","}),
    ("holds the text", "fit(read('20{},3' $))", {"decimal=','": ","}),
    ("holds the text", "fit(read('1,20{}' $))", {"decimal=','": ",", "thousands=','": ","}),
    ("holds the text", "fit(pd.Series(['.', *y]))",
     {"na_values='.'": "fit(pd.Series(['.', *y]).where(lambda cells: cells != '.'))"}),
    ("holds dates", "fit(y.reset_index()['index'])",
     {"set_index()": "fit(y.reset_index().set_index('index'))"}),
    ("inside the series", "fit(holed $)",
     {EXACT: ",", "interpolate()": "fit(holed.interpolate())",
      "dropna()": "fit(days.mask(days.index == days.index[50]).dropna())"}),
    ("has a gap", "fit(holed.dropna())",
     {'asfreq("MS")': f"fit(holed.dropna().asfreq('MS'), {EXACT})"}),
    ("run backwards", "fit(y[::-1])",
     {"sort_index()": "fit(y[::-1].sort_index())", "iloc[::-1]": "fit(y[::-1].iloc[::-1])"}),
    ("not sorted", "fit(y.sort_values())", {"sort_index()": "fit(y.sort_values().sort_index())"}),
    ("stacked", "fit(stacked)",
     {"xs('a', level='id')": "fit(stacked.xs('a', level='id'))",
      "unstack('id')": "fit(stacked.unstack('id')['a'])"}),
    ("positive series", "auto_glcm(y, log=True)", {"log=False": "auto_glcm(y, log=False)"}),
    # Refusals of options.
    ("power=0", "GACF(y, power=0)", {"GLCM(y, order, lam=0)": "fit(y, lam=0)"}),
    ("finite variance", "GACF(y, power=-1, pool=1)", {"pool=3": "GACF(y, power=-1, pool=3)"}),
    ("not a window", "fit(y, taper='none such')",
     {"'dpss'": "fit(y, taper='dpss')", "('tukey', 0.2)": "fit(y, taper=('tukey', 0.2))"}),
    ("A taper acts", f"fit(y, taper='dpss', {EXACT})",
     {"Leave taper out": f"fit(y, {EXACT})", 'likelihood="whittle"': "fit(y, taper='dpss')"}),
    ("removes the regressor", "fit(gdp, diff=1, trend='ct')",
     {"trend='t'": "fit(gdp, diff=1, trend='t')", "leave trend out": "fit(gdp, diff=2)"}),
    ("that many differences", "fit(y, diff=12)",
     {"seasonal=Seasonal(12, 0, diff=1)": "fit(y, seasonal=Seasonal(12, 0, diff=1))"}),
    ("is not stationary", "fit(walk, d=0.75)",
     {"diff=1 with d=-0.25": "fit(walk, diff=1, d=-0.25)"}),
    ("must be a Seasonal", "fit(y, seasonal=(0, 1, 1, 12))",
     {"Seasonal(12, 1, lam=1, diff=1)": "fit(y, seasonal=Seasonal(12, 1, lam=1, diff=1))"}),
    ("too short", "fit(y[:8], diff=1 $)", {EXACT: ","}),
    ("takes no bandwidth", "LongMemory(y, bandwidth=20 $)", {"method='local'": ","}),
    ("no use for kurtosis", "GACF(y, cov_type='robust', kurtosis=1)",
     {"Leave one": "GACF(y, kurtosis=1)"}),
    # Refusals of a call.
    ("estimated, not known", "SpectralGOF(y, fit(y))",
     {"SpectralGOF.from_results(res)": "SpectralGOF.from_results(fit(y))",
      "as_spectrum(res)": "SpectralGOF(x, as_spectrum(fit(y)))"}),
    ("list or dict", "compare(fit(y))", {"compare([res1, res2])": "compare([fit(y), fit(y, 2)])"}),
    ("compare takes", "compare([GLCM(y, 1)])", {"Call fit()": "compare([GLCM(y, 1).fit()])"}),
    ("on the results", "GLCM(y, 1).predict([0.5, 1])", {"forecast()": "fit(y).forecast()"}),
    ("new observations start", "fit(y[:100]).append(y[101:])",
     {"that follow": "fit(y[:100]).append(y[100:])", "apply()": "fit(y[:100]).apply(y[101:])"}),
]
# fmt: on


def warnings_of(code, names):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        eval(code, names)
    return [str(warning.message) for warning in caught]


def messages_of(code, names):
    try:
        return warnings_of(code, names)
    except (TypeError, ValueError, NotImplementedError) as refusal:
        return [str(refusal)]


@pytest.mark.parametrize(("words", "code", "remedies"), CASES, ids=[case[1] for case in CASES])
def test_each_remedy_ends_its_message(names, words, code, remedies):
    said = messages_of(code.replace("$", ""), names)
    matching = [message for message in said if words in message]
    assert len(matching) == 1, said
    for named, mended in remedies.items():
        assert named in matching[0]
        if mended.startswith(","):
            mended = code.replace("$", f", {named}" if mended == "," else mended)
        assert not [message for message in warnings_of(mended, names) if words in message], mended


@pytest.mark.parametrize(
    ("code", "mended"),
    [
        ("fit(infl, lam=None)", "fit(infl, 0, lam=None, d=None)"),
        ("LongMemory(sun)", "LongMemory(sun, method='local', cov_type='robust')"),
        ("LongMemory(gdp, method='local')", "LongMemory(gdp, method='exact-local')"),
    ],
)
def test_one_cause_draws_one_warning_and_its_remedy_none(names, code, mended):
    assert len(warnings_of(code, names)) == 1
    assert not warnings_of(mended, names)


def test_a_search_that_stalls_is_not_advised_what_cannot_help(names):
    (stalled,) = [said for said in warnings_of("sarima(co2)", names) if "converge" in said]
    assert "maxiter" not in stalled
    assert "taper" not in stalled
