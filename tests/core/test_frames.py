"""The frames of other libraries keep their names and dates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gacvmodels as gm
from gacvmodels.core.input.frames import to_pandas
from gacvmodels.core.input.series import as_series
from tests.helpers import arma

DATES = pd.date_range("2000-01-01", periods=60, freq="MS", name="time")
FRAME = pd.DataFrame({name: arma(np.random.default_rng(ord(name)), 60) for name in "ab"}, DATES)


def foreign(library, frame):
    module = pytest.importorskip(library)
    if library == "xarray":
        return module.Dataset.from_dataframe(frame)
    columns = {"time": list(frame.index.date), **frame.to_dict("list")}
    return module.DataFrame(columns) if library == "polars" else module.table(columns)


every = pytest.mark.parametrize("library", ["polars", "pyarrow", "xarray"])


@every
def test_names_and_dates_survive(library):
    converted = to_pandas(foreign(library, FRAME))
    assert converted.to_dict("index") == FRAME.to_dict("index")
    series = as_series(foreign(library, FRAME[["b"]]))
    assert (series.name, series.sample().span) == ("b", ("2000-01-01", "2004-12-01"))


@every
def test_newest_first_is_refused(library):
    with pytest.raises(ValueError, match="backwards"):
        gm.GACF(foreign(library, FRAME[["a"]][::-1]))


@every
def test_panels(library):
    features = gm.gacf_features(foreign(library, FRAME), power=1, nlags=2)
    assert features.equals(gm.gacf_features(FRAME, power=1, nlags=2))


def test_polars_series_zones_and_lazy_frames():
    pl = pytest.importorskip("polars")
    series = as_series(pl.Series("sales", [None, *range(5), *range(5)]))
    assert (series.name, series.trimmed) == ("sales", 1)
    frame = foreign("polars", FRAME)
    assert list(to_pandas(frame.lazy(), index_dates=False)) == ["time", "a", "b"]
    zoned = frame.with_columns(pl.col("time").cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo"))
    assert list(to_pandas(zoned).index) == list(DATES.tz_localize("Asia/Tokyo"))


def test_an_xarray_may_have_time_on_either_axis():
    array = foreign("xarray", FRAME).to_dataarray()
    for data in (array, array.T):
        assert_allclose(to_pandas(data), FRAME)
    assert as_series(array[:1]).index.equals(DATES)
    with pytest.raises(ValueError, match="backwards"):
        gm.GACF(array[0, ::-1])
