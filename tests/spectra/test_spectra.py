import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, linalg, special
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess, arma2ma, arma_acovf

import gacvmodels as gm
from tests.helpers import arma

FREQ = np.linspace(0.1, 3.1, 9)
LAGS = np.arange(9)


def fractional_acov(d, lags=LAGS):
    ratios = (lags[1:] - 1 + d) / (lags[1:] - d)
    return special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2 * np.cumprod(np.r_[1, ratios])


@pytest.mark.parametrize(("ar", "ma"), [([0.5, -0.3], [0.4]), ([1 / 1.001], []), ([], [2.0, 0.5])])
def test_arma_matches_statsmodels(ar, ma):
    spectrum, lagged = gm.ARFIMASpectrum(ar=ar, ma=ma, sigma2=2), np.r_[1, -np.array(ar)]
    assert_allclose(spectrum.gacv(1, 8), arma_acovf(lagged, [1, *ma], 9, 2), 1e-8, 1e-10)


def test_complex_roots_of_modulus_1_001():
    lagged = np.array([1, -2 * np.cos(1) / 1.001, 1 / 1.001**2])
    spectrum = gm.ARFIMASpectrum(ar=-lagged[1:])
    assert_allclose(spectrum.gacv(1, 8), arma_acovf(lagged, [1], 9), rtol=1e-8)
    assert_allclose(
        spectrum.gacv(-1, 3), [*np.correlate(lagged, lagged, "full")[2:], 0], atol=1e-10
    )
    assert_allclose(spectrum.impulse_responses(8), arma2ma(lagged, [1], 9))


@pytest.mark.parametrize("phi", [0.8, -0.5, 1 / 1.001])
@pytest.mark.parametrize("power", [-2.5, -1, 0.3, 1, 2])
def test_ar1_has_its_hypergeometric_form(phi, power):
    expected = (
        phi**LAGS
        * special.poch(power, LAGS)
        / special.factorial(LAGS)
        * special.hyp2f1(power, power + LAGS, LAGS + 1, phi**2)
    )
    assert_allclose(gm.ARFIMASpectrum(ar=[phi]).gacv(power, 8), expected, 1e-8, 1e-11)
    profile = gm.ARFIMASpectrum(ma=[-phi]).variance_profile(-power)
    assert_allclose(profile, expected[0] ** (-1 / power), rtol=1e-8)


@pytest.mark.parametrize(("d", "power"), [(0.4, 1), (0.4, 1.2), (0.4, -2), (-0.3, -1.5), (0.1, 3)])
def test_fractional_noise_has_its_closed_form(d, power):
    spectrum = gm.ARFIMASpectrum(d=d, sigma2=3)
    assert_allclose(spectrum.gacv(power, 8), 3.0**power * fractional_acov(d * power), rtol=1e-8)
    assert_allclose(spectrum.cepstrum(8), np.r_[np.log(3), d / LAGS[1:]])


@pytest.mark.parametrize("power", [1, 1.2, -0.7])
def test_gegenbauer_at_its_pole(power):
    # With nu = 0 the process is fractional noise in -B².
    gacv = gm.GegenbauerSpectrum(0, 0.4).gacv(power, 16).to_numpy()
    assert_allclose(gacv[::2], (-1.0) ** LAGS * fractional_acov(0.4 * power), rtol=1e-8)

    pole, exponent = np.arccos(0.9), -0.8 * power

    def smooth(w):
        gain = 2 * np.sin((w + pole) / 2) * np.sinc((w - pole) / (2 * np.pi))
        return gain**exponent * np.cos(3 * w) / np.pi

    expected = integrate.quad(smooth, 0, pole, weight="alg", wvar=(0, exponent))[0]
    expected += integrate.quad(smooth, pole, np.pi, weight="alg", wvar=(exponent, 0))[0]
    assert gm.GegenbauerSpectrum(0.9, 0.4).gacv(power, 3)[3] == pytest.approx(expected, rel=1e-8)


def test_divergent_integrals_are_named():
    with pytest.raises(ValueError, match="diverges"):
        gm.GegenbauerSpectrum(0.9, 0.4).gacv(1.25, 3)
    assert gm.ARFIMASpectrum(d=0.4).variance_profile([2, -np.inf]).tolist() == [
        np.inf,
        pytest.approx(2**-0.8),
    ]
    with pytest.raises(ValueError, match="cepstrum"):
        gm.ARFIMASpectrum(d=0.4).gacf(0, 3)


def test_cycle_has_damped_cosine_autocovariances():
    spectrum = gm.CycleSpectrum(0.8, 0.5, sigma2=0.36)
    assert_allclose(spectrum.gacv(1, 8), 0.8**LAGS * np.cos(0.5 * LAGS), atol=1e-10)
    acov = 0.8 ** np.arange(200) * np.cos(0.5 * np.arange(200))
    prediction = 1 / linalg.solve_toeplitz(acov, np.eye(200)[0])[0]
    assert_allclose(spectrum.variance_profile(0), prediction, rtol=1e-8)


@given(st.floats(-0.8, 0.8), st.floats(-0.8, 0.8), st.floats(-2, 2), st.floats(-2, 2))
def test_lemma_1(phi, theta, p, q):
    spectrum = gm.ARFIMASpectrum(ar=[phi], ma=[theta], sigma2=1.3)
    one, other = (np.r_[g[:0:-1], g] for g in (spectrum.gacv(x, 250).to_numpy() for x in (p, q)))
    combined = np.convolve(one, other)[500:504]
    assert_allclose(spectrum.gacv(p + q, 3), combined, atol=1e-8 * abs(combined[0]))


@given(st.floats(-0.9, 0.9), st.floats(-0.4, 0.4))
def test_profile_rises_with_the_power(phi, d):
    powers = [-np.inf, -1, -1e-9, 0, 1e-9, 0.5, 1, np.inf]
    profile = gm.ARFIMASpectrum(ar=[phi], d=d, sigma2=2).variance_profile(powers).to_numpy()
    assert (profile[:-1] <= profile[1:] * (1 + 1e-9)).all()
    assert_allclose(profile[2:5], 2, rtol=1e-7)


@pytest.mark.parametrize("lam", [-2.2, -1, -1e-9, 0, 0.5, 1])
def test_cepstral_spectrum_agrees_with_its_own_fourier_series(lam):
    a, freq = np.array([0.3, -0.2]), 2 * np.pi * np.arange(4096) / 4096
    total = np.exp(-1j * np.outer(freq, [1, 2])) @ a
    logs = 2 * total.real if abs(lam) < 1e-6 else 2 / lam * np.log(np.abs(1 + lam * total))
    spectrum, cepstrum = gm.CepstralSpectrum(a, lam, 2), np.fft.ifft(logs).real[:2048]
    assert_allclose(spectrum.density(freq), np.exp(logs) / np.pi, rtol=1e-8)
    assert_allclose(spectrum.cepstrum(8)[1:], cepstrum[1:9], atol=1e-9)
    assert spectrum.mutual_information == pytest.approx(np.arange(2048) @ cepstrum**2 / 2)
    weights = spectrum.impulse_responses(400).to_numpy()
    assert_allclose(
        2 * np.correlate(weights, weights, "full")[400:409], spectrum.gacv(1, 8), 0, 1e-9
    )


def test_summaries_of_an_ar1():
    spectrum = gm.ARFIMASpectrum(ar=[0.8])
    assert spectrum.mutual_information == pytest.approx(-np.log(1 - 0.64) / 2)
    assert spectrum.dynamic_range == pytest.approx(20 * np.log10(1.8 / 0.2))
    assert_allclose(spectrum.power_transform(-1).impulse_responses(2), [1, -0.8, 0], atol=1e-14)
    assert gm.ARFIMASpectrum(d=0.1).mutual_information == np.inf


@pytest.mark.parametrize(
    "spectrum",
    [gm.ARFIMASpectrum(d=0.45), gm.GegenbauerSpectrum(0.9, 0.4), gm.CycleSpectrum(0.99, 1.0)],
    ids=repr,
)
def test_simulation_is_exact_from_the_first_observation(spectrum, rng):
    paths = spectrum._shape.paths(12, 40_000, rng)
    factor = linalg.cholesky(linalg.toeplitz(spectrum.gacv(1, 11)), lower=True)
    white = linalg.solve_triangular(factor, paths.T, lower=True)
    assert_allclose(white @ white.T / 40_000, np.eye(12), atol=4.5 * np.sqrt(2 / 40_000))
    assert_allclose(spectrum.simulate(12, rng=1), spectrum.simulate(12, rng=1))


def test_as_spectrum_reads_statsmodels_and_functions(rng):
    y = arma(rng, 200, ar=[0.5])
    seasonal = ARIMA(y, order=(1, 1, 0), seasonal_order=(0, 0, 1, 4)).smooth([0.5, 0.3, 2.0])
    z = np.exp(-1j * FREQ)
    expected = np.abs((1 + 0.3 * z**4) / (1 - 0.5 * z)) ** 2 / np.pi
    assert_allclose(gm.as_spectrum(seasonal).density(FREQ), expected)
    assert_allclose(
        gm.as_spectrum(ArmaProcess([1, -0.5], [1, 0, 0, 0, 0.3])).density(FREQ), expected / 2
    )
    fit = AutoReg(y, [1, 3]).fit()
    assert_allclose(gm.as_spectrum(fit).ar, [fit.params[1], 0, fit.params[2]])

    exact = gm.as_spectrum(seasonal)
    numeric = gm.as_spectrum(exact.density)
    for method, args in {"gacv": (-0.5, 6), "cepstrum": (6,), "impulse_responses": (6,)}.items():
        assert_allclose(getattr(numeric, method)(*args), getattr(exact, method)(*args), atol=1e-9)
    assert_allclose(gm.as_spectrum(math.exp).density(FREQ), np.exp(FREQ))
    assert numeric.mutual_information == pytest.approx(exact.mutual_information)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: gm.ARFIMASpectrum(ar=[1.0]), "not stationary"),
        (lambda: gm.ARFIMASpectrum(d=0.5), "below 0.5"),
        (lambda: gm.GegenbauerSpectrum(1, 0.3), "below 0.25"),
        (lambda: gm.CycleSpectrum(0.5, 12), "radians"),
        (lambda: gm.CepstralSpectrum([np.nan], 0), "finite"),
        (lambda: gm.as_spectrum(np.cos), "positive"),
        (lambda: gm.as_spectrum([1, 2]), "no spectrum"),
        (lambda: gm.ARFIMASpectrum().simulate(10**13), "memory"),
    ],
)
def test_invalid_spectra_are_refused(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()


def test_a_function_is_read_afresh_for_each_result():
    parameters = {}

    def density(freq):
        return np.abs(1 - parameters["ar"] * np.exp(1j * freq)) ** -2

    parameters["ar"] = 0.5
    spectrum = gm.as_spectrum(density)
    assert spectrum.gacf(1, 1)[1] == pytest.approx(0.5)
    parameters["ar"] = -0.3
    assert spectrum.gacf(1, 1)[1] == pytest.approx(-0.3)


def test_changing_a_result_does_not_change_the_next():
    spectrum = gm.ARFIMASpectrum(ar=[0.5])
    first = spectrum.gacf(1, 2)
    first[:] = 0.0
    assert_allclose(spectrum.gacf(1, 2), [1, 0.5, 0.25])
