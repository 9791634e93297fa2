"""Intervals cover, and tests have their size, with seasons, memory, holes and short samples."""

import numpy as np
import pytest
from scipy import signal

import gacvmodels as gm
from gacvmodels.models.results.residual_checks import volatility_test
from tests.helpers import Z95, arma, inside, quiet

pytestmark = quiet
#: Three Monte Carlo errors of 1000 replications on either side of the nominal rate.
COVERAGE, SIZE = (0.929, 0.971), (0.029, 0.071)


@pytest.mark.parametrize(
    ("likelihood", "nobs"), [("whittle", 2000), pytest.param("exact", 500, marks=pytest.mark.slow)]
)
def test_memory(mc, likelihood, nobs):
    spectrum = gm.ARFIMASpectrum(d=0.3)

    def trial():
        res = gm.GLCM(spectrum.simulate(nobs, rng=mc.rng), 0, d=None, likelihood=likelihood).fit()
        return inside(res.conf_int(), [0.3, 1])

    mc.coverage(trial, replications=1000, band=COVERAGE)


@pytest.mark.parametrize(
    ("likelihood", "nobs", "holes"),
    [("whittle", 2400, 0), pytest.param("exact", 240, 12, marks=pytest.mark.slow)],
)
def test_airline_model(mc, likelihood, nobs, holes):
    year = np.r_[1, np.zeros(11)]
    ma, differencing = (
        np.convolve([1, -0.4], np.r_[year, -0.5]),
        np.convolve([1, -1], np.r_[year, -1]),
    )
    options = {"lam": 1, "diff": 1, "seasonal": gm.Seasonal(12, lam=1, diff=1)}

    def trial():
        truth = signal.lfilter([1], differencing, arma(mc.rng, nobs + 12, ma=ma[1:]))
        y = truth[:nobs].copy()
        missing = np.sort(mc.rng.choice(np.arange(1, nobs - 1), holes, replace=False))
        y[missing] = np.nan
        res = gm.GLCM(y, 1, likelihood=likelihood, **options).fit()
        covered = [
            *inside(res.conf_int()[:2], [-0.4, -0.5]),
            *inside(res.get_forecast(12).conf_int(), truth[nobs:])[[0, 11]],
            res.test_gof().pvalue > 0.05,
            res.test_whiteness().pvalue > 0.05,
        ]
        if holes:
            mean, bse = res.interpolate().iloc[holes // 2]
            covered.append(abs(mean - truth[missing[holes // 2]]) < Z95 * bse)
        return covered

    mc.coverage(trial, replications=1000, band=COVERAGE)


@pytest.mark.slow
def test_ratio_test_and_band_of_a_seasonal_factor(mc):
    truth, freq = gm.ARFIMASpectrum(ar=[0, 0, 0, 0.5]), [0.5, np.pi / 2]

    def trial():
        y, season = arma(mc.rng, 400, ar=truth.ar), gm.Seasonal(4, lam=-1)
        full, restricted = (
            gm.GLCM(y, order, lam=0, seasonal=season, likelihood="exact").fit() for order in (1, 0)
        )
        band = inside(full.spectral_conf_int(freq), truth.density(freq))
        return [full.compare_lr_test(restricted).pvalue > 0.05, *band]

    mc.coverage(trial, replications=1000, band=COVERAGE)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "ar", "ma"),
    [({"lam": -1}, [0.7], []), ({"lam": 1, "diff": 1, "trend": "t"}, [], [0.4])],
    ids=["autoregression", "drift"],
)
def test_parameter_uncertainty_in_short_samples(rng, options, ar, ma):
    def trial():
        y = 1 + arma(rng, 40, ar, ma)
        y = y.cumsum() if "diff" in options else y
        res = gm.GLCM(y[:30], 1, likelihood="exact", **options).fit()
        forecasts = (res.get_forecast(10, parameter_uncertainty=flag) for flag in (False, True))
        return [inside(forecast.conf_int(), y[30:])[[0, 9]] for forecast in forecasts]

    known, allowed = np.mean([trial() for _ in range(1000)], axis=0)
    print(f"1 and 10 steps ahead: {100 * known}% taken as known, {100 * allowed}% allowed for")
    assert (allowed > known + 0.015).all()
    # The delta method does not remove the bias of an autoregressive coefficient.
    assert ((allowed > 0.90) & (allowed < COVERAGE[1])).all()


@pytest.mark.parametrize("nobs", [50, 1000])
def test_the_summarys_check_of_volatility(mc, nobs):
    mc.size(lambda: volatility_test(mc.rng.standard_t(3, nobs))[2], replications=10000, band=SIZE)


def test_the_summarys_checks_find_what_is_wrong(rng):
    def pvalues(y):
        table = gm.GLCM(y, 1, lam=-1).fit().summary().tables[-1]
        return [row[-1].data.strip() == "<0.0001" for row in table[1:]]

    noise = rng.standard_normal(2000)
    assert pvalues(noise) == [False, False, False]
    assert pvalues(arma(rng, 2000, ma=[0, 0.5])) == [True, False, False]
    assert pvalues(rng.standard_t(3, 2000)) == [False, False, True]
    assert pvalues(noise * np.repeat([1, 3], 1000))[1]
