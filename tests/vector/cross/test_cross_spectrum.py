import pickle
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special
from statsmodels.tsa.api import VAR

from gacvmodels import CrossSpectrum, NonStationaryWarning, VectorGLCM
from gacvmodels.vector.cross.bandwidth import Window
from gacvmodels.vector.cross.largest import largest_correlation_pvalue
from tests.helpers import REFERENCE, arma
from tests.vector.cross import processes
from tests.vector.cross.processes import RELATED, UNRELATED

MEASURES = ("coherence", "phase", "lead", "gain")
SOURCES = {
    "periodogram": CrossSpectrum,
    "weights": lambda frame: CrossSpectrum(frame, bandwidth=np.ones(15)),
    "model": lambda frame: CrossSpectrum.from_results(VAR(frame).fit(2)),
}
each_source = pytest.mark.parametrize("source", SOURCES.values(), ids=list(SOURCES))


def quarterly(frame):
    return frame.set_axis(pd.period_range("1950Q1", periods=len(frame), freq="Q"))


def words(summary):
    return " ".join(summary.as_text().split())


def test_weights_reproduce_r():
    deaths = pd.read_csv(REFERENCE / "lung_deaths.csv", index_col=0)
    expected = pd.read_csv(REFERENCE / "spec_pgram.csv").iloc[:-1]  # R includes π
    found = CrossSpectrum(deaths, bandwidth=[1, 4, 6, 4, 1]).to_frame()
    assert_allclose(12 / found["period"], expected["freq"])
    assert_allclose(found["coherence"], expected["coh"], atol=1e-12)
    assert_allclose(found["phase"], expected["phase"], atol=1e-12)
    assert_allclose(found["gain"] ** 2, expected["coh"] * expected["spec_f"] / expected["spec_m"])


@pytest.mark.parametrize("lag", [3, 40])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_series_leads_its_own_past(rng, lag, sign):
    series = arma(rng, 250 + lag, ar=[0.7])
    cross = CrossSpectrum({"x": series[lag:], "y": 2 * sign * series[:-lag]})
    assert_allclose(cross.lead("x", "y", opposite=sign < 0)["estimate"], lag, rtol=0.02)
    assert cross.coherence("x", "y")["estimate"].min() > 0.99
    band = cross.band("x", "y", (6, 32))
    for column in ("estimate", "lower", "upper"):
        assert_allclose(band[column], [sign, lag, 2 * sign], rtol=0.01)


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("VAR", CrossSpectrum),
        ("VMA", CrossSpectrum),
        ("long lead", CrossSpectrum),
        ("VAR", lambda frame: CrossSpectrum.from_results(VAR(frame).fit(1))),
        ("VMA", lambda frame: CrossSpectrum.from_results(VectorGLCM(frame, 1, lam=1).fit())),
    ],
    ids=["VAR", "VMA", "long lead", "fitted VAR", "fitted VMA"],
)
def test_closed_forms(rng, name, source):
    cross = source(RELATED[name].draw(rng, 20_000))
    tables = [getattr(cross, measure)("x", "y") for measure in ("coherence", "phase", "gain")]
    for table, truth in zip(tables, RELATED[name].measures(tables[0].index), strict=True):
        error = np.abs(np.angle(np.exp(1j * (table["estimate"] - truth))))
        assert np.median(error) < 0.04
        # A bound for all frequencies at once, some hundreds of which are independent.
        assert np.all(error < 4.5 * table["std_err"])
    band = cross.band("x", "y", (6, 32))
    assert np.all(abs(band["estimate"] - RELATED[name].band(6, 32)) < 3.5 * band["std_err"])


def test_errors_and_threshold_are_the_textbook_ones(rng):
    nobs, count = 8000, 201
    cross = CrossSpectrum(RELATED["weak"].draw(rng, nobs), bandwidth=np.ones(count))
    frame = cross.to_frame().set_index("frequency").loc[0.3:2.8]
    coherence = frame["coherence"]
    phase_error = np.sqrt((1 / coherence - 1) / (2 * count))
    expected = {
        "coherence": np.sqrt(2 * coherence / count) * (1 - coherence),
        "phase": phase_error,
        "lead": phase_error / frame.index,
        "gain": phase_error * frame["gain"],
    }
    for measure, errors in expected.items():
        assert_allclose(getattr(cross, measure)("x", "y")["std_err"][frame.index], errors, 0.02)
    assert_allclose(frame["threshold"], 1 - 0.05 ** (1 / (count - 1)), rtol=0.04)


@pytest.mark.parametrize(
    "source",
    [CrossSpectrum, lambda f: CrossSpectrum.from_results(VAR(f).fit(4))],
    ids=["periodogram", "model"],
)
def test_errors_of_a_band_match_those_of_a_regression(rng, source):
    # y = x(t - 2) + noise, all white, so over all periods the gain is a slope of least squares.
    nobs = 4000
    band = source(processes.delayed(2, 0.0).draw(rng, nobs)).band("x", "y")
    expected = np.array([0.5, np.sqrt(3) / np.pi, 1.0]) / np.sqrt(nobs)
    assert_allclose(band["std_err"], expected, rtol=0.1)


@pytest.mark.parametrize("nobs", [60, 61])
@pytest.mark.parametrize("bandwidth", [12, np.array([1, 4, 6, 4, 1]) / 16], ids=["width", "array"])
def test_variance_where_the_window_folds(nobs, bandwidth):
    window, units = Window(bandwidth, nobs), np.eye(nobs // 2)
    real = np.array([window.smooth(unit) for unit in units]) ** 2
    if nobs % 2 == 0:  # the ordinate at π is real, with twice the variance
        real[-1] *= 2
        units = units[:-1]
    imaginary = np.array([window.smooth(1j * unit).imag for unit in units]) ** 2
    found = window.variance_factors(np.arange((nobs - 1) // 2))
    assert_allclose(found, [real.sum(axis=0), imaginary.sum(axis=0)], atol=1e-14)


def test_the_search_counts_for_as_many_tests_as_are_distinct():
    correlations, variance = np.r_[0.25, np.zeros(9)], 1 / 101
    single = special.betainc(50, 0.5, 1 - 0.25**2)
    same = largest_correlation_pvalue(correlations, np.full((10, 10), variance))
    apart = largest_correlation_pvalue(correlations, variance * np.eye(10))
    assert_allclose([same, apart], [single, 1 - (1 - single) ** 10], rtol=0.02)


def test_shared_turbulence_widens_the_errors(rng):
    # With scales of 1 and 0.3 for half the time each, E s^4 / (E s^2)^2 is 1.70.
    steady, calming = (processes.unrelated([1], calm).draw(rng, 8000) for calm in (1.0, 0.3))
    before, after = (
        CrossSpectrum(frame, bandwidth=200).to_frame()["threshold"].median()
        for frame in (steady, calming)
    )
    assert after / before == pytest.approx(1.70, rel=0.1)


def test_the_bandwidth_follows_the_data(rng):
    x, noise = rng.standard_normal((2, 2000))
    echo = x + 0.9 * np.roll(x, 60) + 0.3 * noise
    rough, flat = (CrossSpectrum({"x": x, "y": y}).summary().tables[0] for y in (echo, x + noise))
    widths = [int(str(table[1][3].data).split()[0]) for table in (rough, flat)]
    assert 5 * widths[0] < widths[1]


@each_source
@settings(max_examples=3)
@given(seed=st.integers(0, 1000), power=st.integers(-60, 60))
def test_units_and_order_do_not_matter(source, seed, power):
    frame = RELATED["opposite"].draw(np.random.default_rng(seed), 120)
    unit = 10.0 ** (power if source is not SOURCES["model"] else power / 30)
    cross, other = source(frame), source((frame + 5).assign(y=frame["y"] * unit)[["y", "x"]])
    for measure, factor in zip(MEASURES, [1, 1, 1, unit], strict=True):
        expected = factor * getattr(cross, measure)("x", "y")
        assert_allclose(getattr(other, measure)("x", "y"), expected, rtol=1e-5)
    band = cross.band("x", "y", (4, 32))
    assert_allclose(other.band("x", "y", (4, 32)), band.mul([1, 1, unit], axis=0), rtol=1e-4)
    assert_allclose(cross.coherence("y", "x"), cross.coherence("x", "y"), rtol=1e-6)
    assert_allclose(cross.lead("y", "x")["upper"], -cross.lead("x", "y")["lower"], rtol=1e-6)
    swapped = cross.band("y", "x", (4, 32))
    assert_allclose(swapped.loc["lead", "upper"], -band.loc["lead", "lower"], rtol=1e-4)


@each_source
def test_without_coherence_any_phase_is_possible(rng, source):
    cross = source(RELATED["weak"].draw(rng, 120))
    frame, phase = cross.to_frame(), cross.phase("x", "y")
    significant = frame["significant"].to_numpy()
    assert not significant.all()
    assert np.array_equal(cross.coherence("x", "y")["lower"] > 0, significant)
    assert np.array_equal(cross.gain("x", "y")["lower"] > 0, significant)
    assert np.array_equal(np.isclose(phase["upper"] - phase["lower"], 2 * np.pi), ~significant)
    assert all(np.isfinite(getattr(cross, name)("x", "y")).all(axis=None) for name in MEASURES)


def test_the_summary_says_which_leads(rng):
    def said(process, **options):
        return words(CrossSpectrum(quarterly(process.draw(rng, 1200))).summary(**options))

    text = said(processes.delayed(3, 0.5, noise=0.1))
    assert "periods of 6 to 32 quarters" in text
    assert "x moves with y (correlation 1.00), and leads it by 3.0" in text
    text = said(processes.delayed(1, 0.5, slope=-1, noise=0.1), reference="x")
    assert re.search(r"y moves against x \(correlation -1.00\), and lags it by (1.0|0.9)", text)
    assert "neither leads significantly" in said(processes.delayed(0, 0.5), alpha=0.001)
    assert "neither can be said to lead" in said(UNRELATED["cyclical"], alpha=0.001)
    assert "which leads is not settled" in said(RELATED["steep"], periods=(9.7, 10.3))


def test_many_series_are_each_compared_with_the_first(rng):
    summary = CrossSpectrum(rng.standard_normal((60, 7))).summary()
    assert [row[0].data for row in summary.tables[1][1:]] == [f"{at}, 0" for at in range(1, 7)]


def test_the_plot_draws_the_tables(rng):
    cross = CrossSpectrum(quarterly(processes.delayed(1, 0.8, slope=-0.4).draw(rng, 250)))
    frame, (top, _, bottom) = cross.to_frame(), cross.plot().axes
    assert 0 < frame["significant"].mean() < 1
    assert_allclose(top.lines[0].get_xydata(), frame[["period", "coherence"]])
    assert_allclose(top.lines[1].get_ydata(), frame["threshold"])
    lead = cross.lead("x", "y", opposite=True)["estimate"].where(frame["significant"].to_numpy())
    assert_allclose(bottom.lines[0].get_ydata(), lead)
    assert bottom.get_title() == "Lead of x over the opposite of y"


@each_source
def test_saving(rng, source):
    cross = source(RELATED["VAR"].draw(rng, 100))
    expected = cross.to_frame()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(cross)).to_frame(), expected)


def test_causality_needs_a_model(rng):
    frame = processes.var1(0.5, 0.0, 0.6, 0.2).draw(rng, 300)
    cross = CrossSpectrum.from_results(VAR(frame).fit(1))
    assert cross.causality("x", "y").index.equals(cross.coherence("x", "y").index)
    assert cross.test_causality("x", "y").pvalue < 0.001 < cross.test_causality("y", "x").pvalue
    for method in ("causality", "test_causality"):
        with pytest.raises(ValueError, match=r"needs a model.*from_results"):
            getattr(CrossSpectrum(frame), method)("x", "y")


def test_a_model_without_lags_has_no_lead(rng):
    cross = CrossSpectrum.from_results(VAR(processes.delayed(0, 0.0).draw(rng, 200)).fit(0))
    assert_allclose(cross.lead("x", "y"), 0, atol=1e-9)
    assert "neither leads" in words(cross.summary())


def test_trends_draw_a_warning_that_diff_mends(rng):
    changes = RELATED["VAR"].draw(rng, 200) + 1
    with pytest.warns(NonStationaryWarning, match="x and y look .* Use diff=1"):
        CrossSpectrum(changes.cumsum())
    expected = CrossSpectrum(changes.iloc[1:]).coherence("x", "y")
    assert_allclose(CrossSpectrum(changes.cumsum(), diff=1).coherence("x", "y"), expected)


BAD = {
    "short": (lambda f: CrossSpectrum(f.iloc[:20]), "too short"),
    "repeating": (lambda f: CrossSpectrum(f.assign(y=np.arange(100) % 4)), "y is exactly zero"),
    "no width": (lambda f: CrossSpectrum(f, bandwidth=0), "at least 1"),
    "wide": (lambda f: CrossSpectrum(f, bandwidth=30), "the maximum is 24"),
    "many weights": (lambda f: CrossSpectrum(f, bandwidth=np.ones(51)), "at most 49"),
    "even weights": (lambda f: CrossSpectrum(f, bandwidth=[1, 1]), "odd in number"),
    "one side": (lambda f: CrossSpectrum(f, bandwidth=[3, 2, 1]), "symmetric"),
    "one weight": (lambda f: CrossSpectrum(f, bandwidth=[0, 1, 0]), "fewer than two"),
    "unknown": (lambda f: CrossSpectrum(f).gain("x", "z"), "No series is named 'z'"),
    "same": (lambda f: CrossSpectrum(f).gain("x", "x"), "two different series"),
    "alpha": (lambda f: CrossSpectrum(f).gain("x", "y", alpha=5), "alpha must be"),
    "narrow": (lambda f: CrossSpectrum(f).band("x", "y", (40, 60)), "Widen the band"),
    "which": (lambda f: CrossSpectrum(f.assign(z=f["x"] ** 2)).plot(), "Name two"),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_input_is_refused_with_its_cause(rng, name):
    call, message = BAD[name]
    with pytest.raises(ValueError, match=message):
        call(RELATED["VMA"].draw(rng, 100))
