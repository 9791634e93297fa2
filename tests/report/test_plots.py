import inspect

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.text import Text
from numpy.testing import assert_allclose

import gacvmodels as gm
from tests.gallery import NAME, gallery, spectra
from tests.helpers import arma, monthly, quiet, sunspots
from tests.volatility import stream

pytestmark = quiet


def plot_methods():
    results = {
        key: result for key, result in gallery().items() if key not in ("tapered", "formula")
    }
    for key, result in (results | {"spectrum": spectra()[0]}).items():
        for name in dir(result):
            needs_exog = name == "plot_forecast" and key in ("yule-walker", "appended")
            if name.startswith("plot") and not needs_exog:
                yield getattr(result, name)


def drawn_band(ax):
    x, y = ax.collections[0].get_paths()[0].vertices.T
    return np.unique(x), [(y[x == at].min(), y[x == at].max()) for at in np.unique(x)]


def test_plots_draw_where_asked_with_labelled_axes_and_plain_names(monkeypatch):
    monkeypatch.setattr(pyplot, "show", lambda: pytest.fail("a plot called show"))
    for method in plot_methods():
        fig = pyplot.figure()
        single = "ax" in inspect.signature(method).parameters
        assert method(**{"ax": fig.add_subplot()} if single else {"fig": fig}) is fig
        assert pyplot.get_fignums() == [fig.number]
        fig.canvas.draw()
        for ax in fig.axes:
            assert ax.get_ylabel()
            assert ax.get_xlabel() or ax.get_label() == "<colorbar>"
        assert not any(NAME in text.get_text() for text in fig.findobj(Text))  # "$" is escaped
        pyplot.close(fig)


@pytest.mark.parametrize(
    ("name", "draw", "band"),
    [
        ("gacf", lambda r: r.plot(alpha=0.2), lambda r, x: r.conf_int(0.2)),
        ("gacf", lambda r: r.plot(kind="gacv"), lambda r, x: r.conf_int(kind="gacv")),
        ("variance profile", lambda r: r.plot(alpha=0.2), lambda r, x: r.conf_int(0.2)),
        ("transform", lambda r: r.plot(alpha=0.2), lambda r, x: r.conf_int(0.2)),
        (
            "time-varying",
            lambda r: r.plot_path(alpha=0.2),
            lambda r, x: r.path("persistence", alpha=0.2).iloc[:, 2:],
        ),
        ("pacf", lambda r: r.plot(alpha=0.2), lambda r, x: r.bands(0.2).iloc[:, :2]),
        ("gof", lambda r: r.plot(alpha=0.2), lambda r, x: r.local_ratios(alpha=0.2).iloc[:, 1:]),
        (
            "glcm",
            lambda r: r.plot_spectrum(alpha=0.2),
            lambda r, x: r.spectral_conf_int(x, alpha=0.2),
        ),
        (
            "glcm",
            lambda r: r.plot_forecast(4, alpha=0.2),
            lambda r, x: r.get_forecast(4).conf_int(0.2),
        ),
        (
            "glcm",
            lambda r: r.plot_impulse_responses(6, alpha=0.2),
            lambda r, x: r.get_impulse_responses(6, alpha=0.2).iloc[:, 2:],
        ),
        (
            "yule-walker",
            lambda r: r.plot_impulse_responses(cumulative=True),
            lambda r, x: r.get_impulse_responses(cumulative=True).iloc[:, 2:],
        ),
    ],
)
def test_bands_are_those_that_the_result_returns(name, draw, band):
    result = gallery()[name]
    x, limits = drawn_band(draw(result).axes[0])
    assert_allclose(limits, band(result, x))


def test_periods_are_in_the_unit_of_the_index():
    assert gallery()["glcm"].plot_spectrum(x="period").axes[0].get_xlabel() == "Period (months)"
    res = gm.GLCM(sunspots(), 2, lam=-1).fit()
    assert res.plot_spectrum(x="period").axes[0].get_xlabel() == "Period (years)"


def test_surface_in_three_dimensions():
    ax = pyplot.figure().add_subplot(projection="3d")
    assert gm.plot_gacf_surface(sunspots(), powers=[0, 1, 2], ax=ax) is ax.figure
    assert len(ax.collections) == 1


def test_diagnostics_take_a_size_as_in_sarimax():
    assert gallery()["glcm"].plot_diagnostics(figsize=(11, 9)).get_size_inches().tolist() == [11, 9]


def lines(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def test_spectrum_marks_significant_peaks_and_tiny_ordinates_do_not_set_its_scale():
    res = gm.GLCM(sunspots(), 9, lam=-1).fit()
    (ax,) = res.plot_spectrum(x="period").axes
    (marks,), (ordinates,) = lines(ax, "Significant peak"), lines(ax, "Periodogram")
    assert_allclose(marks.get_xydata(), res.peaks()[["period", "density"]].head(1))
    assert [text.get_text() for text in ax.texts] == ["10.6"]
    (bottom, top), heights = ax.get_ylim(), ordinates.get_ydata()
    assert 10 * heights.min() < bottom < res.spectral_density().min()
    assert top > heights.max()
    assert np.mean(heights < bottom) < 0.11


def test_several_links_share_one_periodogram_legend_and_top_axis():
    ax = pyplot.figure().add_subplot()
    fits = [gm.GLCM(sunspots(), 4, lam=lam).fit() for lam in (-1.5, -1, 0)]
    for res in fits:
        res.plot_spectrum(ax=ax)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert len(labels) == len(set(labels)) == 6
    assert len(lines(ax, "Periodogram")) == len(ax.child_axes) == len(ax.texts) == 1
    assert len({line.get_color() for line in ax.lines if "GLCM" in line.get_label()}) == 3


def test_responses_of_two_models_share_axes_that_say_what_they_show(rng):
    ax, y = pyplot.figure().add_subplot(), monthly(np.exp(arma(rng, 200, ar=[0.5])))
    for lam in (-1, 1):
        res = gm.GLCM(y, 1, lam=lam, log=True).fit()
        res.plot_impulse_responses(5, cumulative=True, ax=ax)
        (line,) = lines(ax, f"GLCM(1, lam={lam}, log=True)")
        assert_allclose(line.get_ydata(), res.impulse_responses(5).cumsum())
    assert len(ax.get_legend().get_texts()) == 3
    assert (ax.get_title(), ax.get_ylabel()) == ("log y", "Cumulative response")
    assert ax.get_xlabel().endswith("(months)")


def airline_with_holes(rng):
    y = monthly(np.cumsum(arma(rng, 150)))
    y.iloc[[40, 140, 142]] = np.nan
    season = gm.Seasonal(12, lam=1, diff=1)
    return gm.GLCM(y, 1, lam=1, diff=1, seasonal=season, likelihood="exact").fit()


def test_plots_of_a_seasonal_model_with_holes(rng):
    res = airline_with_holes(rng)
    assert res.plot_spectrum().axes[0].get_title() == "y, differenced at lags 1, 12"
    # The residuals keep their distances across the holes, and two years of lags are shown.
    resid = res.standardised_resid.iloc[13:].fillna(0).to_numpy()
    resid = resid - resid.mean()
    expected = [resid[lag:] @ resid[:-lag] / (resid @ resid) for lag in range(1, 26)]
    (dots,) = [line for line in res.plot_diagnostics().axes[2].lines if line.get_marker() == "o"]
    assert_allclose(dots.get_ydata(), expected)
    (alone,) = [line for line in res.plot_forecast().axes[0].lines if line.get_marker() == "."]
    assert len(alone.get_xdata()) == 1


def test_spectrum_without_data_or_with_a_pole():
    res = gm.GLCM(sunspots(), 3, lam=-2.5).fit()
    assert res.on_boundary
    assert res.plot_spectrum().axes[0].get_ylim()[1] < 1e6
    res.remove_data()
    (ax,) = res.plot_spectrum().axes
    assert not lines(ax, "Periodogram")
    assert np.isfinite(lines(ax, "Significant peak")[0].get_xydata()).all()


def test_forecasts_of_trading_days_keep_their_dates_and_join_the_data(rng):
    days = pd.bdate_range(end="2020-03-06", periods=203).delete([20, 90, 170])
    y = pd.Series(arma(rng, 200, ar=[0.5]), days)
    res = gm.GLCM(y, 1, lam=-1).fit()
    (ax,) = res.plot_forecast(3).axes
    (line,) = lines(ax, "Forecast")
    assert list(pd.DatetimeIndex(line.get_xdata()).day) == [6, 9, 10, 11]
    assert_allclose(line.get_ydata(), np.r_[y.iloc[-1], res.forecast(3)])
    assert "approximate" in ax.get_xlabel()


def test_one_forecast_shows_its_interval():
    res = gallery()["glcm"]
    (ax,) = res.plot_forecast(1, parameter_uncertainty=True).axes
    expected = res.get_forecast(1, parameter_uncertainty=True).conf_int().iloc[0]
    assert_allclose(ax.collections[0].get_segments()[0][:, 1], expected)


def test_diagnostics_follow_the_covariance(rng):
    model = gm.GLCM(next(stream(rng, "GARCH(.5, .2)", 500, ar=[0.5])), 1, lam=-1)
    for cov_type in ("nonrobust", "robust"):
        res = model.fit(cov_type=cov_type)
        _, _, correlogram, fit = res.plot_diagnostics().axes
        assert bool(lines(correlogram, "iid 95% band")) == (cov_type == "nonrobust")
        bands = gm.RobustACF(res.standardised_resid).bands().iloc[:, :2]
        assert_allclose(drawn_band(correlogram)[1], bands)
        assert_allclose(drawn_band(fit)[1], res.test_gof().local_ratios().iloc[:, 1:])


def test_a_second_panel_on_a_shared_axis_is_not_clipped():
    y = gm.ARFIMASpectrum(ar=[0.9, -0.6]).simulate(300, rng=0)
    _, axes = pyplot.subplots(1, 2, sharey=True)
    for power, ax in zip((0.5, 3), axes, strict=True):
        gm.GACF(y, power=power, nlags=8).plot(ax=ax)
    limits = gm.GACF(y, power=3, nlags=8).conf_int().iloc[1:]
    low, high = axes[1].get_ylim()
    assert low < limits["lower"].min() < limits["upper"].max() < high


def test_the_power_profile_shades_its_interval(rng):
    profile = gm.GeneralisedYuleWalker(arma(rng, 400, ar=[0.8]), 1, power=1).fit().profile()
    ax = profile.plot(alpha=0.1).axes[0]
    (span,) = (patch for patch in ax.patches if patch.get_label() == "90% interval")
    drawn = span.get_window_extent().transformed(ax.transData.inverted())
    assert_allclose(drawn.intervalx, profile.conf_int(0.1))
