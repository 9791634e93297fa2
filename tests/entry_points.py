"""Every public way to hand the package one series, for the tests that hold for them all."""

import contextlib

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from statsmodels.tsa.deterministic import Fourier

import gacvmodels as gm
from gacvmodels.auto.adjustment.results import SeasonalAdjustment
from gacvmodels.core.input.series import as_column, as_floats
from gacvmodels.models.outliers.results import OutlierSearch
from tests.helpers import arma

OTHERS = {
    f"other {i}": arma(np.random.default_rng(i), 150, ar=[0.5 * (-1) ** i]) for i in range(15)
}


def from_formula(y, **options):
    column = y if isinstance(y, pd.Series) else np.squeeze(y)
    return gm.GLCM.from_formula("y ~ 1", pd.DataFrame({"y": column}), 1, lam=0, **options).fit()


def with_others(y):
    return {"y": y, **OTHERS}


def with_partner(y):
    """Return y beside a sound series that starts with it, whatever is wrong with y."""
    noise, start = OTHERS["other 0"], 0
    with contextlib.suppress(TypeError, ValueError):
        column = as_column(y, "y")
        noise = np.random.default_rng(99).standard_normal(len(column))
        start = int(np.isnan(as_floats(column)).argmin())
    return {"y": y, "x": np.roll(noise, start)}


def discriminant(y, **options):
    return gm.GACFDiscriminant(with_others(y), [0, 1] * 8, power=-0.5, nlags=2, **options).fit()


def surface(y, **options):
    figure = gm.plot_gacf_surface(y, powers=[-1, 1], nlags=2, ax=Figure().subplots(), **options)
    return pd.DataFrame(np.ravel(figure.axes[0].collections[0].get_array()))


def applied(y, **options):
    return gm.GLCM(OTHERS["other 0"], 1, lam=0).fit().apply(y, **options).get_forecast(2)


ENTRY_POINTS = {
    "GLCM": lambda y, **k: gm.GLCM(y, 1, lam=-1, **k).fit(),
    "GLCM with terms": lambda y, **k: gm.GLCM(
        y, 1, lam=-1, deterministic=[Fourier(7.5, 1)], **k
    ).fit(),
    "from_formula": from_formula,
    "apply": applied,
    "GeneralisedYuleWalker": lambda y, **k: gm.GeneralisedYuleWalker(y, 1, power=-1, **k).fit(),
    "glcm_select_order": lambda y, **k: gm.glcm_select_order(y, 1, lams=[-1, 0], **k),
    "gyw_select_order": lambda y, **k: gm.gyw_select_order(y, 1, powers=[-1, 1], **k),
    "TimeVaryingGLCM": lambda y, **k: gm.TimeVaryingGLCM(y, 1, lam=-1, df=2, scale_df=2, **k).fit(),
    "VectorGLCM": lambda y, **k: gm.VectorGLCM(with_partner(y), 1, lam=-1, **k).fit(),
    "CrossSpectrum": lambda y, **k: gm.CrossSpectrum(with_partner(y), **k),
    "auto_glcm": lambda y, **k: gm.auto_glcm(y, period=1, max_order=0, **k),
    "seasonal_adjust": lambda y, **k: gm.seasonal_adjust(
        y, period=4, log=False, calendar=False, outliers=False, **k
    ),
    # Whole years are fitted, since only then is a seasonal sinusoid known to be one.
    "backtest": lambda y, **k: gm.backtest(
        y, {"AR(1)": lambda y: gm.GLCM(y[:96], 1, lam=-1).fit()}, start=-2, **k
    ),
    "GACF": lambda y, **k: gm.GACF(y, power=-0.5, **k),
    "plot_gacf_surface": surface,
    "VarianceProfile": gm.VarianceProfile,
    "LongMemory": gm.LongMemory,
    "memory_by_transform": lambda y, **k: gm.memory_by_transform(y, lams=[1], **k),
    "PortmanteauTest": lambda y, **k: gm.PortmanteauTest(y, power=-0.5, **k),
    "MilhojTest": lambda y, **k: gm.MilhojTest(y, power=-0.25, **k),
    "SpectralGOF": lambda y, **k: gm.SpectralGOF(y, gm.ARFIMASpectrum(ar=[0.5]), **k),
    "RobustACF": gm.RobustACF,
    "RobustPACF": gm.RobustPACF,
    "RobustEACF": lambda y, **k: gm.RobustEACF(y, max_ar=2, max_ma=2, **k),
    "UnitRootTest": gm.UnitRootTest,
    "gacf_features": lambda y, **k: gm.gacf_features(with_others(y), power=-1, nlags=2, **k),
    "gacv_distance": lambda y, **k: gm.gacv_distance(with_others(y), power=-1, nlags=2, **k),
    "variance_profile_distance": lambda y, **k: gm.variance_profile_distance(with_others(y), **k),
    "GACFDiscriminant": discriminant,
}


def figures(result):
    """Return the numbers that a result reports."""
    if hasattr(result, "pvalue"):
        value = result.d if isinstance(result, gm.LongMemory) else result.statistic
        return np.array([result.pvalue, value])
    if isinstance(result, gm.AutoGLCMResults):
        result = result.get_forecast(3)
    if isinstance(result, SeasonalAdjustment):  # whose `observed` keeps any holes
        result = result.to_frame().drop(columns="observed")
    frame = result if isinstance(result, pd.DataFrame) else getattr(result, "scores", None)
    frame = result.to_frame() if frame is None else frame
    if isinstance(result, OutlierSearch):
        frame = frame.drop(columns=["date", "kind"])
    if isinstance(result, gm.CrossSpectrum):
        frame = frame.drop(columns=["x", "y"])
    return frame.to_numpy(dtype=float).ravel()
