"""Every interval of the two models covers, and every test has its size."""

import numpy as np
import pytest

import gacvmodels as gm
from tests.helpers import Z95, arma, inside, quiet

pytestmark = quiet


def paths(spectrum, nobs, rng):
    while True:
        yield from spectrum._shape.paths(nobs, 200, rng)


@pytest.mark.parametrize("taper", [None, "dpss"])
@pytest.mark.parametrize("lam", [-2, -1, 0, 0.5, 1])
def test_glcm_parameters(mc, lam, taper):
    series = paths(gm.CepstralSpectrum([0.3, -0.15], lam, 2), 1024, mc.rng)
    mc.coverage(
        lambda: inside(
            gm.GLCM(next(series), 2, lam=lam, taper=taper).fit().conf_int(), [0.3, -0.15, 2]
        ),
        replications=3000,
    )


def test_derived_quantities(mc):
    spectrum = gm.ARFIMASpectrum(ar=[0.9, -0.6])
    series, freq = paths(spectrum, 2048, mc.rng), [0.2, 1.0, 2.5]
    peak = np.arccos(0.9 * 1.6 / 2.4)
    truths = {
        "cepstral": [-(0.81 + 0.36), 0.9 * 1.6, -0.6],
        "polynomial": [-0.9, 0.6],
        "partial": [-0.9 / 1.6, 0.6],
    }

    def trial():
        res = gm.GLCM(next(series), 2, lam=-1).fit()
        found = res.peaks().iloc[0]
        return np.r_[
            np.concatenate([inside(res.coefficients(k).iloc[:, 2:], v) for k, v in truths.items()]),
            inside(res.spectral_conf_int(freq), spectrum.density(freq)),
            abs(found["frequency"] - peak) < Z95 * found["frequency std err"],
            abs(found["period"] - 2 * np.pi / peak) < Z95 * found["period std err"],
            abs(res.mean) < Z95 * res.mean_bse,
        ]

    mc.coverage(trial, replications=3000)


@pytest.mark.parametrize("taper", ["dpss", None])
def test_estimated_link(mc, taper):
    series = paths(gm.ARFIMASpectrum(ar=[0.8]), 1024, mc.rng)

    def trial():
        res = gm.GLCM(next(series), 1, taper=taper).fit()
        profile = res.profile()
        interval, test = inside(profile.conf_int(), -1), profile.test(-1).pvalue > 0.05
        return [interval, test, *inside(res.conf_int(), [0.8, 1, -1])]

    mc.coverage(trial, replications=1500)


@pytest.mark.parametrize("taper", ["dpss", None])
def test_likelihood_ratio_and_wald_tests(mc, taper):
    def pvalues():
        y = arma(mc.rng, 1024, ar=[0.5])
        full, restricted = (gm.GLCM(y, order, lam=-1, taper=taper).fit() for order in (3, 1))
        wald = full.wald_test(np.eye(4)[1:3], scalar=True).pvalue
        return full.compare_lr_test(restricted).pvalue, wald, full.pvalues["a.L3"]

    mc.size(pvalues, replications=5000)


def test_variance_of_non_gaussian_innovations(mc):
    def trial():
        model = gm.GLCM(arma(mc.rng, 2048, ar=[0.5], shocks="laplace"), 1, lam=-1)
        return inside(model.fit(kurtosis="estimate").conf_int(), [0.5, 1])

    mc.coverage(trial)


@pytest.mark.parametrize("shocks", ["normal", "laplace"])
@pytest.mark.parametrize("power", [-1, -0.5, 0.5, 1])
def test_yule_walker_parameters(mc, power, shocks):
    phi = np.array([0.4, -0.2])
    weights = gm.CepstralSpectrum(phi / power, -power).impulse_responses(100).to_numpy()

    def trial():
        y = arma(mc.rng, 2048, ma=weights[1:], shocks=shocks)
        return inside(gm.GeneralisedYuleWalker(y, 2, power=power).fit().conf_int(), [*phi, 1])

    mc.coverage(trial)


@pytest.mark.parametrize(
    "model",
    [
        lambda y, x: gm.GLCM(y, 1, lam=-1, exog=x),
        lambda y, x: gm.GeneralisedYuleWalker(y, 1, power=1, exog=x),
    ],
    ids=["glcm", "yule-walker"],
)
def test_trend_and_persistent_regressor(mc, model):
    def trial():
        x = np.column_stack([np.arange(500), arma(mc.rng, 500, ar=[0.95])])
        res = model(3 + x @ [0.01, 2] + arma(mc.rng, 500, ar=[0.7]), x).fit()
        return inside(res.to_frame().iloc[:3, 2:], [3, 0.01, 2])

    mc.coverage(trial, replications=3000, band=(0.92, 0.97))


def test_seasonal_dummies(mc):
    dummies = np.tile(np.eye(12), (40, 1))[:, 1:]

    def trial():
        res = gm.GLCM(dummies[:, 0] + arma(mc.rng, 480, ar=[0.5]), 1, lam=-1, exog=dummies).fit()
        return inside(res.conf_int().loc[["x1", "x6", "a.L1"]], [1, 0, 0.5])

    mc.coverage(trial, replications=2000, band=(0.92, 0.97))


@pytest.mark.parametrize("lam", [0, -2, 0.5])
def test_forecast_intervals(mc, lam):
    series = paths(gm.CepstralSpectrum([0.4, -0.1], lam), 512, mc.rng)

    def trial():
        y = 10 + next(series)
        limits = gm.GLCM(y[:500], 2, lam=lam).fit().get_forecast(12).conf_int()
        return inside(limits, y[500:])[[0, 11]]

    mc.coverage(trial, replications=3000)
