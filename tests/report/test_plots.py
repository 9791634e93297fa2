import inspect

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Text
from numpy.testing import assert_allclose

import gacvmodels as gm
from tests.gallery import NAME, gallery, spectra
from tests.helpers import quiet, sunspots

pytestmark = quiet


def plot_methods():
    results = [result for name, result in gallery().items() if name not in ("tapered", "formula")]
    for result in (*results, spectra()[0]):
        for name in dir(result):
            if name.startswith("plot") and (result, name) != (
                gallery()["yule-walker"],
                "plot_forecast",
            ):
                yield getattr(result, name)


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
    ],
)
def test_bands_are_those_that_the_result_returns(name, draw, band):
    result = gallery()[name]
    x, y = draw(result).axes[0].collections[0].get_paths()[0].vertices.T
    drawn = [(y[x == at].min(), y[x == at].max()) for at in np.unique(x)]
    assert_allclose(drawn, band(result, np.unique(x)))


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
