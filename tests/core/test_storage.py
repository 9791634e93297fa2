import io
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import gacvmodels as gm
from gacvmodels.core import storage
from tests.entry_points import figures
from tests.gallery import SAVED, gallery
from tests.helpers import arma, quiet

pytestmark = quiet


class PlainUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        assert (module, name) == ("gacvmodels.core.storage", "restore")
        return super().find_class(module, name)


def test_every_result_pickles_as_plain_data():
    for name, result in gallery().items():
        restored = PlainUnpickler(io.BytesIO(pickle.dumps(result))).load()
        assert str(restored.summary()) == str(result.summary()), name


@pytest.mark.parametrize("path", sorted(SAVED.glob("format_*.pickle")), ids=lambda path: path.stem)
def test_files_of_every_format_open_whole(path):
    saved = pickle.loads(path.read_bytes())
    for name, (result, expected) in saved["results"].items():
        assert_allclose(figures(result), expected, rtol=1e-6, atol=1e-9, err_msg=name)
        assert str(result.summary())
        if hasattr(result, "plot"):
            figure = result.plot()
            assert figure.axes
            pyplot.close(figure)
    for spectrum, expected in saved["spectra"]:
        assert_allclose(spectrum.gacv(1, 2), expected)
    results = {name: result for name, (result, _) in saved["results"].items()}
    for name in ("glcm", "tapered", "formula", "yule-walker"):
        assert_allclose(results[name].model.fit().params, results[name].params, atol=1e-6)
    assert results["formula"].forecast(exog={"x": [0], "quarter": [1]}).index[0].year == 2000
    assert results["selection"].model.fit().bic == pytest.approx(
        results["selection"].bic.min().min()
    )
    assert results["profile"].test(0).statistic == pytest.approx(results["ratio test"].statistic)


def test_a_newer_format_asks_for_an_upgrade():
    with pytest.raises(ValueError, match="Upgrade"):
        storage.restore(storage.FORMAT_VERSION + 1, None)


@pytest.mark.parametrize("name", ["glcm", "tapered", "formula", "yule-walker"])
def test_remove_data(name, tmp_path):
    res = gallery()[name]
    res.save(tmp_path / "lean", remove_data=True)
    assert res.model.endog.tobytes() not in (tmp_path / "lean").read_bytes()
    assert len(res.resid) == 120
    live = pickle.loads(pickle.dumps(res))
    live.remove_data()
    for lean in (live, gm.GLCMResults.load(tmp_path / "lean")):
        assert str(lean.summary()) == str(res.summary())
        assert lean.conf_int().equals(res.conf_int())
        assert lean.plot_spectrum().axes
        with pytest.raises(ValueError, match="remove_data"):
            lean.forecast()


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-03-01", periods=60, freq="D", tz="America/New_York", name="day"),
        pd.bdate_range("2020-01-01", periods=60),
        pd.period_range("1950", periods=60, freq="Y"),
        pd.period_range("1950-01-01", periods=60, freq="W"),
        pd.period_range("1950-01-01", periods=60, freq="Q-MAY"),
        pd.period_range("1950-01-01", periods=60, freq="6h"),
        pd.period_range("1950-01-01", periods=60, freq="min"),
        pd.Index([f"row {i}" for i in range(60)]),
        pd.MultiIndex.from_product([range(15), list("abcd")]),
    ],
    ids=lambda index: str(index.dtype),
)
def test_indexes_survive(rng, index):
    res = gm.GLCM(pd.Series(arma(rng, 60), index), 1, lam=0).fit()
    restored = pickle.loads(pickle.dumps(res))
    pd.testing.assert_series_equal(restored.resid, res.resid)
    pd.testing.assert_series_equal(restored.forecast(2), res.forecast(2))


def test_a_formula_with_a_local_function_forecasts_in_a_new_process(rng, tmp_path):
    def wave(t):
        return np.sin(t / 5)

    data = pd.DataFrame({"y": arma(rng, 80, ar=[0.5]), "t": np.arange(80)})
    res = gm.GLCM.from_formula("y ~ wave(t) + center(t)", data, 1, lam=-1).fit()
    res.save(tmp_path / "fit")
    script = "import pickle, sys; res = pickle.load(open(sys.argv[1], 'rb'))\n"
    script += "print(res.forecast(exog={'t': [80]}).item())"
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path / "fit"])
    assert float(output) == pytest.approx(res.forecast(exog={"t": [80]}).item())
