"""The delta method, and the measures built on it."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import integrate, special
from statsmodels import datasets
from statsmodels.tsa.arima.model import ARIMA

import gacvmodels as gm
from gacvmodels.spectra.base import shape_of
from tests.helpers import Z95, arma, inside, paper_series, quiet, sunspots
from tests.monte_carlo import check_rates
from tests.volatility import stream

COLUMNS = ["estimate", "std_err", "lower", "upper"]


def series(nobs=300, **polynomials):
    return arma(np.random.default_rng(0), nobs, **polynomials)


@cache
def ar1(kind="whittle"):
    y = 3 * series(ar=[0.4])
    if kind == "yule-walker":
        return gm.GeneralisedYuleWalker(y, 1, power=1).fit()
    if kind == "robust":
        return gm.GLCM(y, 1, lam=-1).fit(cov_type="robust")
    return gm.GLCM(y, 1, lam=-1, likelihood=kind).fit()


def growth():
    return 100 * np.diff(np.log(datasets.macrodata.load_pandas().data["realgdp"]))


def measures(res):
    return pd.concat([res.band_variance(), res.long_run(), res.get_impulse_responses(4)])


def by_formula(res, formula):
    """Return a function of ``params`` and its standard errors, from `cov_params`."""
    params = res.params.to_numpy()
    steps = 1e-6 * np.eye(params.size)
    slopes = np.array([np.subtract(formula(*params + h), formula(*params - h)) for h in steps])
    slopes = slopes.reshape(params.size, -1) / 2e-6
    bse = np.sqrt(np.diag(slopes.T @ res.cov_params().to_numpy() @ slopes))
    return np.column_stack([formula(*params), bse])


def ar1_share(phi, shortest=6, longest=32):
    angles = np.arctan((1 + phi) / (1 - phi) * np.tan([np.pi / shortest, np.pi / longest]))
    return 2 / np.pi * (angles[0] - angles[1])


def band_by_quad(density, shortest=6, longest=32, points=None):
    """Return the variance in a band and its share."""
    options = {"epsabs": 0, "epsrel": 1e-11, "points": points, "limit": 500}
    band = integrate.quad(density, 2 * np.pi / longest, 2 * np.pi / shortest, **options)[0]
    return [2 * band, band / integrate.quad(density, 0, np.pi, **options)[0]]


def cepstral_density(a, sigma2, lam):
    return lambda w: sigma2 * abs(1 + lam * a * np.exp(-1j * w)) ** (2 / lam) / (2 * np.pi)


# Right answers.


@pytest.mark.parametrize("kind", ["whittle", "exact", "robust", "yule-walker"])
def test_closed_forms_of_an_autoregression(kind):
    def formula(phi, sigma2):
        share = ar1_share(phi)
        band, long_run = sigma2 / (1 - phi**2) * share, sigma2 / (1 - phi) ** 2
        return [band, share, long_run, 1 / (1 - phi), *phi ** np.arange(5)]

    table = measures(ar1(kind))
    assert list(table.columns) == COLUMNS
    assert list(table.index) == ["variance", "share", "variance", "persistence", *range(5)]
    assert_allclose(table.iloc[:, :2], by_formula(ar1(kind), formula), rtol=1e-6)


def test_errors_of_an_autoregression_are_those_of_theory():
    res = gm.GLCM(series(5000, ar=[0.4]), 1, lam=-1).fit()
    phi = res.params["a.L1"]
    of_phi, table = np.sqrt((1 - phi**2) / 5000), res.long_run()
    of_logs = [np.hypot(2 * of_phi / (1 - phi), np.sqrt(2 / 5000)), of_phi / (1 - phi)]
    assert_allclose(table["std_err"] / table["estimate"], of_logs, rtol=2e-3)


def test_each_interval_is_normal_on_its_own_scale():
    res, margin = ar1(), special.ndtri(0.9) * np.array([-1, 1])
    band = res.band_variance(alpha=0.2)
    for value, bse, *limits in [band.loc["variance"], *res.long_run(alpha=0.2).to_numpy()]:
        assert_allclose(limits, value * np.exp(margin * bse / value))
    value, bse, *limits = band.loc["share"]
    assert_allclose(special.logit(limits), special.logit(value) + margin * bse / (value - value**2))
    value, bse, *limits = res.get_impulse_responses(2, alpha=0.2).loc[2]
    assert_allclose(limits, value + margin * bse)


@pytest.mark.parametrize("cumulative", [False, True])
def test_responses_in_levels_are_those_of_arima(cumulative):
    y = series(ar=[0.5], ma=[0.3]).cumsum()
    res = gm.GLCM(y, 1, lam=-1, ma=1, diff=1, seasonal=gm.Seasonal(4, lam=1)).fit()
    theirs = ARIMA(y, order=(1, 1, 1), seasonal_order=(0, 0, 1, 4))

    def responses(*params):
        return theirs.impulse_responses(np.array(params), 9, cumulative=cumulative)

    table = res.get_impulse_responses(9, cumulative=cumulative)
    assert_allclose(table.iloc[:, :2], by_formula(res, responses), rtol=1e-6, atol=1e-9)
    released = res.impulse_responses(9)
    assert table["estimate"].equals(released.cumsum() if cumulative else released)
    assert table.index.name == "lag"


def test_persistence_is_where_the_response_of_the_level_settles():
    res = gm.GLCM(series(ar=[0.5]).cumsum(), 2, lam=0.3, diff=1).fit()
    settled = res.get_impulse_responses(200).iloc[-1, :2]
    assert_allclose(res.long_run().loc["persistence"].iloc[:2], settled, rtol=1e-7)


def test_business_cycle_of_gdp_allows_for_the_estimated_link():
    res = gm.GLCM(growth(), 1).fit()
    expected = by_formula(res, lambda *params: band_by_quad(cepstral_density(*params)))
    assert_allclose(res.band_variance().iloc[:, :2], expected, rtol=1e-5)
    assert_allclose(expected[1], [0.386, 0.045], atol=5e-4)


@quiet
def test_business_cycle_of_gdp_from_1947_to_2012():
    y = np.diff(np.log(paper_series("us_real_gdp_2012q2_vintage")))
    share = gm.GLCM(y, 1).fit(cov_type="robust").band_variance().loc["share"]
    assert_allclose(share.iloc[:2], [0.434, 0.034], atol=5e-4)


@quiet
@pytest.mark.parametrize("held", ["power", "link"])
def test_a_link_that_is_not_among_the_parameters_counts_if_the_data_chose_it(held):
    y = series(4000, ar=[0.6])
    if held == "power":
        res = gm.GeneralisedYuleWalker(y, 1).fit()
    else:
        res = gm.glcm_select_order(y, 1, lams=np.linspace(-2, 0, 21)).model.fit()
    free = gm.GLCM(y, 1).fit()
    assert "lam" not in res.params
    assert_allclose(measures(res)["std_err"], measures(free)["std_err"], rtol=0.12)
    link = res.estimate(lambda spectrum: spectrum.lam)
    assert_allclose(link["std_err"], free.bse["lam"], rtol=0.12)


def test_estimated_memory_and_a_band_that_holds_its_pole():
    res = gm.GLCM(gm.ARFIMASpectrum(d=0.35).simulate(500, rng=0), 0, d=None).fit()

    def formula(d, sigma2):
        whole = sigma2 * special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
        rest = integrate.quad(lambda w: (2 * np.sin(w / 2)) ** (-2 * d), np.pi / 16, np.pi)[0]
        return [whole - sigma2 * rest / np.pi, 1 - sigma2 * rest / np.pi / whole, d * (1 + d) / 2]

    table = pd.concat([res.band_variance((32, np.inf)), res.get_impulse_responses(2).loc[2:]])
    assert_allclose(table.iloc[:, :2], by_formula(res, formula), rtol=1e-6)


@pytest.mark.parametrize("phi", [0.99999, -0.99999])
@pytest.mark.parametrize("periods", [(6, 32), (2, 2.001), (1e4, np.inf)])
def test_band_beside_a_sharp_peak(phi, periods):
    shape = shape_of(gm.ARFIMASpectrum(ar=[phi]))
    found = shape.band_variance(2 * np.pi / periods[1], 2 * np.pi / periods[0])
    assert_allclose(found, ar1_share(phi, *periods) / (1 - phi**2), rtol=1e-7)


def test_band_around_a_sharp_cycle():
    spectrum = gm.ARFIMASpectrum(ar=[2 * 0.9999 * np.cos(0.6), -(0.9999**2)])
    expected = band_by_quad(spectrum.density, points=[0.6])[0]
    assert_allclose(shape_of(spectrum).band_variance(np.pi / 16, np.pi / 3), expected, rtol=1e-8)


@pytest.mark.parametrize("edge", [0.5, 1 - 1e-6, 1.0, 1 + 1e-13, 2.0])
def test_bands_add_up_wherever_they_meet_a_pole(edge):
    spectrum = gm.GegenbauerSpectrum(np.cos(1.0), 0.45)
    parts = [shape_of(spectrum).band_variance(*band) for band in ((0, edge), (edge, np.pi))]
    assert_allclose(sum(parts), spectrum.gacv(1, 0)[0], rtol=1e-8)


def test_the_band_of_all_periods_holds_the_whole_variance():
    table = ar1().band_variance((2, np.inf))
    assert table.loc["share"].tolist() == [1, 0, 1, 1]
    expected = by_formula(ar1(), lambda phi, sigma2: [sigma2 / (1 - phi**2)])
    assert_allclose(table.iloc[:1, :2], expected, rtol=1e-6)


# Any function.


@pytest.mark.parametrize(
    ("function", "labels"),
    [
        (lambda s: s.sigma2, [0]),
        (lambda s: np.array([s.sigma2, 1]), [0, 1]),
        (lambda s: [s.sigma2, s.density(0.5)], [0, 1]),
        (lambda s: {"scale": s.sigma2, "f": s.density([0.5])}, ["scale", "f"]),
        (lambda s: s.variance_profile([0, -1]), [0.0, -1.0]),
    ],
)
def test_any_function_keeps_its_labels(function, labels):
    res = ar1()
    table, value, bse = res.estimate(function), res.params["sigma2"], res.bse["sigma2"]
    assert (list(table.index), list(table.columns)) == (labels, COLUMNS)
    assert_allclose(table.iloc[0], [value, bse, value - Z95 * bse, value + Z95 * bse])


@pytest.mark.parametrize("cov_type", ["nonrobust", "robust"])
def test_log_density_has_the_band_of_the_spectrum(rng, cov_type):
    x, freq = rng.standard_normal(300), [0.1, 1.0, 3.0]
    model = gm.GLCM(series(ar=[0.7]) + x, 1, exog=x, seasonal=gm.Seasonal(4, lam=1))
    res = model.fit(cov_type=cov_type)
    table = res.estimate(lambda spectrum: np.log(spectrum.density(freq)))
    assert_allclose(np.exp(table[["lower", "upper"]]), res.spectral_conf_int(freq), rtol=1e-6)


@pytest.mark.parametrize("unit", [1e-120, 1e120])
def test_units_scale_the_variances_and_nothing_else(unit):
    plain, scaled = (gm.GLCM(size * growth(), 2, lam=-0.5).fit() for size in (1, unit))
    expected = measures(plain)
    expected.loc["variance"] *= unit**2
    assert_allclose(measures(scaled), expected, rtol=1e-6)
    variance = scaled.estimate(lambda spectrum: spectrum.sigma2)
    assert_allclose(variance["std_err"], unit**2 * plain.bse["sigma2"])


@quiet
@pytest.mark.parametrize("model", [gm.GLCM, gm.GeneralisedYuleWalker])
def test_measures_need_no_data(model):
    res, file = model(growth(), 1).fit(cov_type="robust"), io.BytesIO()
    res.save(file, remove_data=True)
    file.seek(0)
    assert_frame_equal(measures(type(res).load(file)), measures(res))


# Boundaries and refusals.


@cache
def overdifferenced():
    with pytest.warns(gm.BoundaryWarning):
        return gm.GLCM(series(50, ma=[-0.3]), 1, lam=1, diff=1, likelihood="exact").fit()


def test_responses_at_a_unit_root_keep_the_error_of_the_coefficient():
    res = overdifferenced()
    with pytest.warns(gm.BoundaryWarning, match="rough guide") as caught:
        table = res.get_impulse_responses(1)
    assert len(caught) == 1
    assert_allclose(table.loc[1].iloc[:2], [0, res.bse["a.L1"]], atol=1e-6)


@quiet
def test_a_band_with_an_integrable_pole_on_the_boundary():
    res = gm.GLCM(sunspots(), 3, lam=-2.5).fit()
    with pytest.warns(gm.BoundaryWarning):
        table = res.band_variance((8, 14))
    variance, share = table["estimate"]
    assert_allclose(variance / share, res.spectrum.gacv(1, 0)[0])
    assert np.isfinite(table.to_numpy()).all()


@quiet
def test_measures_that_are_zero_or_infinite_are_refused():
    with pytest.raises(ValueError, match=r"are zero.*Lower diff"):
        overdifferenced().long_run()
    trending = gm.GLCM(growth().cumsum(), 1, lam=-1).fit()
    with pytest.raises(ValueError, match=r"are infinite.*Difference"):
        trending.long_run()
    with pytest.raises(ValueError, match=r"variance infinite.*diff=1"):
        trending.band_variance()
    for d in (None, 0.2, -0.2):
        with pytest.raises(ValueError, match=r"fractional memory.*d=0,"):
            gm.GLCM(growth(), 0, d=d).fit().long_run()


@pytest.mark.parametrize(
    ("periods", "error", "words"),
    [
        ((32, 6), ValueError, "shortest < longest"),
        ((6, 6), ValueError, "shortest < longest"),
        ((0.2, 1.0), ValueError, "shorter than 2"),
        (32, ValueError, "must be a pair"),
        ((2, 6, 32), ValueError, "must be a pair"),
        ((6, np.nan), ValueError, "periods must hold"),
        ((6, None), TypeError, "periods must be"),
    ],
)
def test_bad_periods(periods, error, words):
    with pytest.raises(error, match=words):
        ar1().band_variance(periods)


@pytest.mark.parametrize(
    ("function", "error", "words"),
    [
        ("variance", TypeError, "must take a Spectrum"),
        (lambda s: None, TypeError, "returned None"),
        (lambda s: s, TypeError, "returned CepstralSpectrum"),
        (lambda s: {}, TypeError, "real number"),
        (lambda s: 1j * s.sigma2, TypeError, "real number"),
        (lambda s: s.sigma2 > 1, TypeError, "real number"),
        (lambda s: np.eye(2), TypeError, "one-dimensional"),
        (lambda s: s.gacf(1, 2).to_frame(), TypeError, "one-dimensional"),
        (lambda s: {"acf": s.gacf(1, 2)}, TypeError, "one-dimensional"),
        (lambda s: {"a": 1, "b": np.inf}, ValueError, "at the estimates.*inf in row b"),
        (lambda s: 1 if s.sigma2 >= ar1().sigma2 else np.nan, ValueError, "right beside"),
        (lambda s: {s.sigma2: 1}, ValueError, "other labels"),
    ],
)
def test_bad_functions(function, error, words):
    with pytest.raises(error, match=words):
        ar1().estimate(function)


def test_a_function_that_picks_from_a_grid_draws_a_warning():
    res, grid = gm.GLCM(series(ar=[1.3, -0.7]), 2, lam=-1).fit(), np.linspace(0.1, 3, 100)
    with pytest.warns(gm.DataWarning, match="smooth function"):
        res.estimate(lambda spectrum: grid[spectrum.density(grid).argmax()])


def test_bad_options():
    with pytest.raises(ValueError, match="steps must be at least 0"):
        ar1().get_impulse_responses(-1)
    with pytest.raises(TypeError, match="cumulative must be True or False"):
        ar1().plot_impulse_responses(cumulative="yes")
    with pytest.raises(ValueError, match="alpha must be"):
        ar1().long_run(alpha=95)


# Coverage.

AR2 = gm.ARFIMASpectrum(ar=[0.9, -0.4])
DESIGNS = {
    "AR(1)": (gm.ARFIMASpectrum(ar=[0.3]), lambda y: gm.GLCM(y, 1, lam=-1)),
    "AR(2)": (AR2, lambda y: gm.GLCM(y, 2, lam=-1)),
    "exact MA(1)": (
        gm.ARFIMASpectrum(ma=[-0.4]),
        lambda y: gm.GLCM(y, 1, lam=1, likelihood="exact"),
    ),
    "estimated link": (gm.ARFIMASpectrum(ar=[0.5]), lambda y: gm.GLCM(y, 1)),
    "estimated power": (gm.ARFIMASpectrum(ar=[0.5]), lambda y: gm.GeneralisedYuleWalker(y, 1)),
}


def truths(spectrum):
    """Return what `covers` looks for, given an ARMA spectrum."""
    gain = (1 + spectrum.ma.sum()) / (1 - spectrum.ar.sum())
    return np.r_[band_by_quad(spectrum.density), gain**2, gain, spectrum.impulse_responses(2).sum()]


def covers(res, truth):
    responses = res.get_impulse_responses(2, cumulative=True).loc[2:]
    return inside(pd.concat([res.band_variance(), res.long_run(), responses]).iloc[:, 2:], truth)


@quiet
@pytest.mark.parametrize("design", DESIGNS)
def test_intervals_cover(mc, design):
    spectrum, model = DESIGNS[design]
    truth = truths(spectrum)

    def trial():
        return covers(model(spectrum.simulate(500, rng=mc.rng)).fit(), truth)

    if design != "estimated power":
        mc.coverage(trial, 1000 if design.startswith("estimated") else 1500, (0.92, 0.97))
        return
    hits, persistence = mc.run(trial, 1000), 3
    if hits[:, persistence].mean() > 0.97:
        check_rates(np.delete(hits, persistence, axis=1), (0.92, 0.97))
        pytest.xfail(f"The persistence is covered {hits[:, persistence].mean():.1%} of the time.")
    check_rates(hits, (0.92, 0.97))


@quiet
def test_robust_intervals_cover_under_garch(mc):
    draws, truth = stream(mc.rng, "GARCH(.15, .8)", 500, ar=[0.3]), truths(DESIGNS["AR(1)"][0])
    free_of_scale = [1, 3, 4]
    mc.coverage(
        lambda: covers(gm.GLCM(next(draws), 1, lam=-1).fit(cov_type="robust"), truth)[
            free_of_scale
        ],
        replications=1500,
        band=(0.92, 0.97),
    )
