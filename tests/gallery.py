"""One result of every kind.

``python -m tests.gallery`` writes them to ``tests/core/saved`` as the sample of a new format.
A word after that command names a further sample of the same format.
"""

import pickle
import sys
from functools import cache
from pathlib import Path

import numpy as np

import gacvmodels as gm
from gacvmodels.core.storage import FORMAT_VERSION
from tests.entry_points import figures
from tests.helpers import arma, monthly

SAVED = Path(__file__).parent / "core" / "saved"
NAME = "<b>a_b & $c$"


@cache
def gallery():
    rng = np.random.default_rng(0)
    y = monthly(arma(rng, 120, ar=[0.7]), NAME)
    data = y.to_frame("y").assign(x=rng.standard_normal(120), quarter=y.index.quarter)
    glcm = gm.GLCM(y, 1, lam_bounds=(-3, 1)).fit()
    walker = gm.GeneralisedYuleWalker(y, 2, power=2, exog=data["x"].rename(NAME)).fit()
    profile, other = gm.VarianceProfile(y), gm.VarianceProfile(arma(rng, 100))
    panel = [arma(rng, 40, ar=[phi]) for phi in (0.5, 0, -0.5) * 4]
    levels = y.cumsum().mask(np.isin(np.arange(120), [2, 50, 51]))
    season = gm.Seasonal(12, lam=1, diff=1)
    seasonal = gm.GLCM(levels, 1, lam=-1, diff=1, seasonal=season, likelihood="exact").fit()
    fractional = gm.GLCM(y, 1, lam=0, d=None, trend="ct").fit(cov_type="robust")
    appended = gm.GLCM.from_formula("y ~ center(x)", data[:100], 1, lam=1, likelihood="exact")
    terms = [gm.TradingDays(), gm.Easter(), gm.Holiday(y.index[::7], name=NAME)]
    logs = gm.GLCM(np.exp(y / 9)[:100], 1, lam=-1, log=True, deterministic=terms).fit()
    auto = gm.auto_glcm(y[:40], period=4, max_order=1)
    models = {
        NAME: lambda y: gm.GLCM(y, 1, lam=-1).fit(),
        "_b": lambda y: gm.GLCM(y, 1, lam=0).fit(),
    }
    race = gm.backtest(y, models, start=-6, horizon=2, refit=0)
    both = y.to_frame().assign(_b=0.5 * y.shift(fill_value=0) + data["x"])
    vector = gm.VectorGLCM(both, 1, lam_bounds=(-2, 0)).fit()
    implied = gm.CrossSpectrum.from_results(vector)
    return {
        "vector": vector,
        "vector profile": vector.profile(),
        "vector whiteness": vector.test_whiteness(),
        "vector forecast": vector.get_forecast(3),
        "cross-spectrum": gm.CrossSpectrum(both),
        "implied cross-spectrum": implied,
        "causality": implied.test_causality(NAME, "_b", periods=(6, 32)),
        "backtest": race,
        "forecast comparison": race.compare(NAME, "_b"),
        "time-varying": gm.TimeVaryingGLCM(y, 1, lam=-1, df=2).fit(),
        "stability": glcm.test_stability(),
        "seasonal": seasonal,
        "outliers": gm.GLCM(y + 9 * (y.index == y.index[60]), 1, lam=-1).fit().find_outliers(),
        "fractional": fractional,
        "fractional profile": fractional.profile(),
        "appended": appended.fit().append(data[100:]),
        "uncertain forecast": seasonal.get_forecast(3, parameter_uncertainty=True),
        "exact selection": gm.glcm_select_order(
            y, 1, lams=[-1, 1], likelihood="exact", cov_type="robust"
        ),
        "robust yule-walker": gm.GeneralisedYuleWalker(y, 1, power=-1).fit(cov_type="robust"),
        "logs": logs,
        "forecast from logs": logs.get_forecast(3),
        "components": seasonal.decompose(),
        "cycle": logs.cycle(),
        "adjustment": gm.seasonal_adjust(y[:60] + 3 * np.cos(np.pi * np.arange(60) / 6)),
        "auto": auto,
        "auto, appended": auto.append(y[40:44]),
        "skipped lag": gm.GLCM.from_arima(y, ([1, 3], 0, 0)).fit(),
        "auto forecast": auto.get_forecast(3),
        "joint test": gm.RobustACF(y, nlags=5).test(),
        "milhoj of a fit": gm.MilhojTest.from_results(glcm, cov_type="robust"),
        "davis-jones": profile.test_white_noise(),
        "shapes": profile.compare(other, normalise=True),
        "robust profile": gm.VarianceProfile(y, cov_type="robust", draws=50),
        "robust gacf": gm.GACF(y, power=-1, nlags=3, cov_type="robust", draws=50),
        "local memory": gm.LongMemory(y, method="exact-local", cov_type="robust"),
        "glcm": glcm,
        "tapered": gm.GLCM(y.to_period(), 1, lam=0.5, taper=np.hanning(120)).fit(),
        "formula": gm.GLCM.from_formula("y ~ np.exp(x) + C(quarter)", data, 1, lam=0).fit(),
        "yule-walker": walker,
        "profile": glcm.profile(),
        "power profile": walker.profile(),
        "ratio test": glcm.profile().test(0),
        "forecast": glcm.get_forecast(3),
        "selection": gm.glcm_select_order(y, 2, lams=[-1, 1]),
        "power selection": gm.gyw_select_order(y, 2, powers=[1, 2]),
        "comparison": gm.compare([glcm, walker]),
        "gacf": gm.GACF(y, power=0.5, nlags=5),
        "variance profile": profile,
        "two samples": profile.compare(other),
        "contrast": profile.test_ar_vs_ma(),
        "memory": gm.LongMemory(y.diff()),
        "transform": gm.memory_by_transform(y, lams=[0, 1]),
        "portmanteau": glcm.test_whiteness(),
        "milhoj": gm.MilhojTest(y),
        "gof": glcm.test_gof(),
        "acf": gm.RobustACF(y, nlags=5),
        "pacf": gm.RobustPACF(y, nlags=5),
        "eacf": gm.RobustEACF(y, max_ar=2, max_ma=3),
        "unit root": gm.UnitRootTest(y),
        "discriminant": gm.GACFDiscriminant(
            panel, [NAME, "_b", "c"] * 4, nlags=2, powers=[1, 2]
        ).fit(),
    }


def spectra():
    arfima = gm.ARFIMASpectrum([0.5], 0.1, [0.2], 2)
    cycles = [gm.GegenbauerSpectrum(0.5, 0.2), gm.CycleSpectrum(0.8, 1)]
    return [arfima, arfima.power_transform(0.5), *cycles]


if __name__ == "__main__":
    contents = {
        "results": {name: (result, figures(result).tolist()) for name, result in gallery().items()},
        "spectra": [(spectrum, spectrum.gacv(1, 2).tolist()) for spectrum in spectra()],
    }
    stem = "_".join(["format", str(FORMAT_VERSION), *sys.argv[1:]])
    with (SAVED / f"{stem}.pickle").open("xb") as file:
        pickle.dump(contents, file, protocol=4)
