import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import gacvmodels as gm
from gacvmodels.models.results.peaks import describe_peaks
from gacvmodels.models.results.peaks import tested_peaks as peaks_with_pvalues
from gacvmodels.models.results.results import fitted_of
from tests.helpers import arma, inside, monthly, quiet, sunspots
from tests.monte_carlo import errors_around
from tests.volatility import stream

pytestmark = quiet

RELEASED = ["frequency", "frequency std err", "period", "period std err", "density"]
INTERVAL = ["period lower", "period upper"]


def glcm(order, cov_type="nonrobust", **options):
    return lambda y: gm.GLCM(y, order, **options).fit(cov_type=cov_type)


def notes(results, alpha=0.05):
    return " ".join(results.summary(alpha).extra_txt.split())


def finds_a_peak(results):
    return (peaks_with_pvalues(fitted_of(results))["pvalue"] < 0.05).any()


def rarely(replications, on_the_verge=False):
    """Return the band of false findings.

    The test is conservative, so too few are a fault only in a spectrum on the verge of a peak.
    There it must use half its level.
    """
    lower = errors_around(0.025, 2, replications)[0] if on_the_verge else 0
    return lower, errors_around(0.05, 2, replications)[1]


def test_sunspot_cycle_is_the_one_significant_peak_even_at_a_needless_order():
    for order in (2, 9, 20):
        peaks = gm.GLCM(sunspots(), order, lam=-1).fit().peaks()
        assert list(peaks) == [*RELEASED, "pvalue", *INTERVAL]
        assert peaks["pvalue"][0] < 0.001
        assert (peaks["pvalue"][1:] > 0.05).all()
        assert inside(peaks[INTERVAL], peaks["period"].to_numpy()).all()


def test_interval_of_an_ar2_is_fiellers(rng):
    res = gm.GLCM(arma(rng, 500, ar=[1.2, -0.7]), 2, lam=-1).fit()
    (one, two), cov = res.params.iloc[:2], res.cov_params().iloc[:2, :2].to_numpy()
    # The slope has the sign of 4 φ2 cos ω - φ1 (φ2 - 1).
    for period in res.peaks(alpha=0.1).loc[0, INTERVAL]:
        cosine = np.cos(2 * np.pi / period)
        gradient = np.array([1 - two, 4 * cosine - one])
        z = (4 * two * cosine - one * (two - 1)) / np.sqrt(gradient @ cov @ gradient)
        assert abs(z) == pytest.approx(special.ndtri(0.95), rel=1e-4)


def test_seasonal_peaks_have_the_pvalue_of_their_coefficient(rng):
    y = arma(rng, 300, ar=[0] * 11 + [0.15])
    res = gm.GLCM(y, 0, seasonal=gm.Seasonal(12, lam=0)).fit()
    peaks = res.peaks()
    assert_allclose(np.sort(peaks["period"]), 12 / np.arange(5, 0, -1))
    assert_allclose(peaks["pvalue"], res.pvalues["a.S.L12"], rtol=1e-3)


def test_the_pvalue_is_the_euler_characteristic_at_the_weaker_flank(rng):
    res = gm.GLCM(arma(rng, 400, ar=[0, -0.1]), 8, lam=0).fit()
    peak, a, cov = res.peaks().iloc[0], res.params[:8], res.cov_params().to_numpy()[:8, :8]
    lags, freq = np.arange(1, 9), np.linspace(0, np.pi, 2001)[1:-1]
    root = np.linalg.cholesky(cov)
    # At this link, both the slope of ln f and its drop from the peak are linear in the parameters.
    slopes = -lags * np.sin(np.outer(freq, lags))
    drops = np.cos(peak["frequency"] * lags) - np.cos(np.outer(freq, lags))
    steep, deep = (rows @ a / np.linalg.norm(rows @ root, axis=1) for rows in (slopes, drops))
    left = freq < peak["frequency"]
    directions = slopes @ root / np.linalg.norm(slopes @ root, axis=1, keepdims=True)
    angles = np.linalg.norm(np.diff(directions, axis=0), axis=1)

    def pvalue(rise, flank):
        # Stretches that clearly slope the other way give noise no chance.
        z, length = np.maximum(deep, rise)[flank].max(), angles[rise[1:] > -2].sum()
        crossings = length / (2 * np.pi) + length**2 / 7 * z / (2 * np.pi) ** 1.5
        return stats.norm.sf(z) + crossings * np.exp(-(z**2) / 2)

    expected = max(pvalue(steep, left), pvalue(-steep, ~left))
    assert peak["pvalue"] == pytest.approx(expected, rel=0.03)


def test_the_error_of_a_peak_does_not_depend_on_how_the_model_is_written(rng):
    y = arma(rng, 400, ma=[0.5, -0.4])
    one, other = gm.GLCM(y, 2, lam=1).fit(), gm.GLCM(y, 0, ma=2).fit()
    assert_allclose(other.peaks()[RELEASED], one.peaks()[RELEASED], rtol=1e-3)


@pytest.mark.parametrize(
    "seasonal",
    [
        gm.Seasonal(12, lam=1),
        gm.Seasonal(12, lam=1, diff=1),
        gm.Seasonal(12, 2, lam=-1, diff=1),
        [gm.Seasonal(12, lam=-1), gm.Seasonal(12, lam=1)],
    ],
    ids=str,
)
def test_gaps_between_seasonal_troughs_are_not_significant(rng, seasonal):
    res = gm.GLCM(arma(rng, 400, ma=[0] * 11 + [-0.6]), 1, lam=1, seasonal=seasonal).fit()
    peaks = res.peaks()
    assert len(peaks) >= 5
    assert (peaks["pvalue"] == 1).all()
    assert "significant at 5%, " not in notes(res)
    assert "Significant peak" not in res.plot_spectrum().axes[0].get_legend_handles_labels()[1]


def test_a_cycle_is_found_among_seasonal_troughs(rng):
    y = arma(rng, 600, ar=[1.8 * np.cos(2 * np.pi / 8), -0.81], ma=[0] * 11 + [-0.6])
    peaks = gm.GLCM(y, 2, lam=-1, seasonal=gm.Seasonal(12, lam=1)).fit().peaks()
    assert len(peaks) > 1
    assert peaks["period"][peaks["pvalue"] < 0.05].tolist() == [pytest.approx(8, rel=0.05)]


def test_a_negative_seasonal_autoregression_has_peaks_of_its_own(rng):
    y = arma(rng, 400, ar=[0] * 11 + [-0.7])
    peaks = gm.GLCM(y, 0, seasonal=gm.Seasonal(12, lam=-1)).fit().peaks()
    assert_allclose(np.sort(peaks["period"][peaks["pvalue"] < 0.001]), 24 / np.arange(11, 0, -2))


def test_a_yearly_factor_in_daily_data(rng):
    y = arma(rng, 2500, ar=[0] * 364 + [0.5])
    res = gm.GLCM(y, 1, lam=-1, seasonal=gm.Seasonal(365, lam=-1)).fit()
    assert_allclose(np.sort(res.peaks()["period"]), 365 / np.arange(182, 0, -1), rtol=1e-4)
    assert "182 peaks that are significant at 5%, the highest at" in notes(res)


def test_a_cycle_beside_long_memory():
    y = gm.ARFIMASpectrum(ar=[0.9, -0.7], d=0.25).simulate(1000, rng=0)
    peak = gm.GLCM(y, 2, lam=-1, d=None).fit().peaks().iloc[0]
    assert peak["pvalue"] < 1e-6
    assert peak[INTERVAL].to_numpy() == pytest.approx(2 * np.pi, rel=0.1)


def test_a_fit_on_the_boundary():
    res = gm.GLCM(sunspots(), 3, lam=-2.5).fit()
    assert res.on_boundary
    peak = res.peaks().iloc[0]
    assert peak["pvalue"] < 0.001
    assert 9 < peak["period lower"] < peak["period"] < peak["period upper"] < 13


@given(st.integers(0, 100), st.floats(-30, 30))
def test_units_do_not_matter_and_mirroring_the_frequencies_keeps_the_pvalues(seed, log_scale):
    y = arma(np.random.default_rng(seed), 200, ar=[0.5, -0.3])
    mirrored = np.exp(log_scale) * y * (-1) ** np.arange(200)
    one, two = (gm.GLCM(values, 4, lam=-1).fit().peaks() for values in (y, mirrored))
    assert_allclose(one["frequency"], np.pi - two["frequency"], atol=1e-4)
    assert_allclose(one["pvalue"], two["pvalue"], rtol=0.03, atol=1e-6)


def test_words(rng):
    res = gm.GLCM(sunspots(), 9, lam=-1).fit()
    assert "a significant peak at a period of 10.6 years (p < 0.0001)" in notes(res)
    assert "no peak that is significant at 1e-10%" in notes(res, 1e-12)
    y = monthly(arma(rng, 240, ar=[0.8]))
    assert "has no peak at a cycle." in notes(gm.GLCM(y, 2, lam=-1).fit())
    assert "would take an order of at least 2" in notes(gm.GLCM(y, 1, lam=-1).fit())
    airline = gm.GLCM(y, 1, lam=1, diff=1, seasonal=gm.Seasonal(12, lam=1, diff=1)).fit()
    assert "The spectrum of the differences has" in notes(
        gm.GLCM(sunspots(), 9, lam=-1, diff=1).fit()
    )
    assert "peak" not in notes(airline)
    assert "only gaps between the seasonal troughs" in describe_peaks(fitted_of(airline), 0.05)
    long = gm.GLCM(y, 13, lam=-1, seasonal=gm.Seasonal(12, 0, diff=1)).fit()
    assert "Seasonal differencing itself" in " ".join(repr(long.peaks()).split())


@pytest.mark.parametrize("order", [1, 8])
def test_a_table_without_a_significant_peak_says_so_and_is_otherwise_a_frame(rng, order):
    res = gm.GLCM(arma(rng, 200), order, lam=-1).fit()
    peaks = res.peaks()
    assert peaks.empty == (order == 1)
    assert "has no peak" in repr(peaks)
    assert "has no peak" in peaks._repr_html_()
    for derived in (peaks.round(2), peaks[RELEASED], pickle.loads(pickle.dumps(peaks))):
        assert type(derived) is pd.DataFrame
    with pytest.raises(ValueError, match="alpha"):
        res.peaks(alpha=5)


def test_robust_covariance_widens_the_interval(rng):
    y = next(stream(rng, "break", 2000, ar=[1.2, -0.7]))
    usual, robust = (glcm(2, kind, lam=-1)(y).peaks().iloc[0] for kind in ("nonrobust", "robust"))
    assert robust["pvalue"] > usual["pvalue"]
    widths = [peak["period upper"] - peak["period lower"] for peak in (usual, robust)]
    ratio = robust["period std err"] / usual["period std err"]
    assert ratio > 1.1
    assert widths[1] / widths[0] == pytest.approx(ratio, rel=0.02)


def test_few_false_findings_in_an_ar1(mc):
    fit = glcm(3, lam=-1)
    mc.within(lambda: finds_a_peak(fit(arma(mc.rng, 260, ar=[0.38]))), 1000, rarely(1000))


#: The autoregression, the fit and the number of replications. The flat top is on the verge of
#: having a peak, which is the hardest case.
PEAKLESS = {
    "flat top": ([0.8, -0.25], glcm(2, lam=-1), 1000),
    "order 12": ([], glcm(12, lam=-1), 300),
    "sharp link": ([], glcm(4, lam=-4), 300),
    "estimated link": ([0.38], glcm(3), 80),
    "Yule-Walker": ([0.38], lambda y: gm.GeneralisedYuleWalker(y, 3, power=2, pool=3).fit(), 300),
    "seasonal": ([0.38], glcm(1, lam=-1, seasonal=gm.Seasonal(12, lam=-1)), 200),
    "fractional": ([0.38], glcm(2, lam=-1, d=None), 150),
}


@pytest.mark.parametrize("name", PEAKLESS)
def test_few_false_findings(rng, mc, name):
    ar, fit, replications = PEAKLESS[name]
    band = rarely(replications, on_the_verge=name == "flat top")
    mc.within(lambda: finds_a_peak(fit(arma(rng, 260, ar=ar))), replications, band)


def test_few_false_findings_under_garch(rng, mc):
    series, fit = stream(rng, "GARCH(.5, .2)", 1000, ar=[0.8, -0.25]), glcm(2, "robust", lam=-1)
    mc.within(lambda: finds_a_peak(fit(next(series))), 500, rarely(500, on_the_verge=True))


def highest_peaks(rng, spectrum, fit, replications):
    """Return whether each highest peak covers the true period, and whether it is significant."""
    freq = np.linspace(0.01, 3.1, 100_000)
    period = 2 * np.pi / freq[spectrum.density(freq).argmax()]
    tables = (fit(spectrum.simulate(260, rng=rng)).peaks() for _ in range(replications))
    peaks = pd.concat([table.head(1) for table in tables if len(table)])
    covered, significant = inside(peaks[INTERVAL], period), peaks["pvalue"].to_numpy() < 0.05
    print(
        f"{len(peaks)} peaks in {replications}: {100 * covered.mean():.1f}%; "
        f"{significant.sum()} significant: {100 * covered[significant].mean():.1f}%"
    )
    return covered, significant


@pytest.mark.slow
def test_interval_covers_a_faint_cycle_like_that_of_gdp(rng):
    spectrum = gm.CepstralSpectrum([0.34, 0.07, -0.16], -2)
    covered, significant = highest_peaks(rng, spectrum, glcm(3, lam=-2), 1200)
    # The interval is conservative here, so the upper limits start from the manual's figures.
    assert 0.95 < covered.mean() < errors_around(0.975, 3, covered.size)[1]
    assert 0.90 < covered[significant].mean() < errors_around(0.924, 3, significant.sum())[1]


@pytest.mark.slow
def test_interval_covers_a_clear_cycle(rng):
    spectrum = gm.ARFIMASpectrum(ar=[1.3, -0.7])
    covered, significant = highest_peaks(rng, spectrum, glcm(2, lam=-1), 600)
    lower, upper = errors_around(0.95, 3, covered.size)
    assert lower < covered.mean() < upper
    assert significant.mean() > 0.99
