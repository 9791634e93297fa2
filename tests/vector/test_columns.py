import numpy as np
import pandas as pd
import pytest

from gacvmodels import NonStationaryWarning
from gacvmodels.vector.columns import position_of, read_columns, warn_if_trending


@pytest.fixture
def frame(rng):
    dates = pd.date_range("1990-01-01", periods=60, freq="QS")
    return pd.DataFrame(rng.standard_normal((60, 3)), dates, ["a", "b", "c"])


def test_every_container_gives_the_same_copy(frame):
    containers = [frame, dict(frame.items()), [frame[name] for name in frame], frame.astype(str)]
    for data in [*containers, {"a": frame["a"], "b": list(frame["b"]), "c": frame["c"].array}]:
        columns = read_columns(data)
        np.testing.assert_array_equal(columns.values, frame)
        assert (columns.names, columns.notes) == (("a", "b", "c"), [])
        assert columns.sample().dates() == "1990Q1 to 2004Q4"
    array = frame.to_numpy()
    assert read_columns(array).names == ("0", "1", "2")
    assert not np.shares_memory(read_columns(array).values, array)


def test_polars_dates_become_the_index(frame):
    polars = pytest.importorskip("polars")
    data = polars.DataFrame({"date": frame.index.date.tolist(), **frame.to_dict("list")})
    assert read_columns(data).sample() == read_columns(frame).sample()


def test_series_are_cut_to_their_common_span(frame):
    late, early = frame["a"].iloc[4:], frame["b"].iloc[:-2]
    by_last_day = early.to_period("Q").to_timestamp(how="end")
    by_text = early.set_axis(early.index.to_period("Q").astype(str))
    ragged = pd.DataFrame({"a": late, "b": early})
    ragged.iloc[2, 1] = np.nan  # a hole outside the common span does no harm
    for data in (ragged, [late, early], [late, by_last_day], [late, by_text]):
        columns = read_columns(data)
        np.testing.assert_array_equal(columns.values, frame.iloc[4:-2, :2])
        assert columns.notes == [
            "The series are cut to their common span: a starts at 1991Q1 and b ends at 2004Q2."
        ]


def with_hole(frame):
    return frame.assign(b=frame["b"].mask(frame.index == "1995-01-01"))


BAD = {
    "one": (lambda f: f["a"], "At least 2 series"),
    "constant": (lambda f: f.assign(b=1.0), "b is constant"),
    "collinear": (lambda f: f.assign(d=f["a"] - 1e6 * f["c"] + 1), "are collinear"),
    "copy": (lambda f: f.assign(d=2 * f["b"]), "^b and d are collinear"),
    "hole": (with_hole, "b has 1 missing value .* 1995-01-01"),
    "empty column": (lambda f: f.assign(b=np.nan), "Every value of b is missing"),
    "skipped date": (lambda f: f.drop(f.index[9]), "has a gap"),
    "text": (lambda f: f.assign(b="n/a"), "b holds the text"),
    "sparse column": (lambda f: f.assign(b=f["b"].iloc[::4]), "one row of every 4"),
    "two calendars": (lambda f: [f["a"], f["b"].iloc[::4]], "a is in quarters, b is in years"),
    "no overlap": (lambda f: [f["a"].iloc[:30], f["b"].iloc[30:]], "overlap in 0"),
    "no dates": (lambda f: {"a": f["a"], "b": f["b"].to_numpy()[1:]}, "matched row by row"),
    "transposed": (lambda f: f.to_numpy().T, "transpose"),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_input_is_refused_with_its_cause(frame, name):
    spoil, message = BAD[name]
    with pytest.raises(ValueError, match=message):
        read_columns(spoil(frame))


def test_differences(frame):
    columns = read_columns(frame).differenced(2)
    np.testing.assert_allclose(columns.values, frame.diff().diff().iloc[2:])
    assert columns.index.equals(frame.index[2:])
    with pytest.raises(ValueError, match="c after differencing is constant"):
        read_columns(frame.assign(c=np.arange(60.0))).differenced(1)
    with pytest.raises(ValueError, match="a and c are collinear after differencing"):
        read_columns(frame.assign(c=frame["a"] + np.arange(60.0))).differenced(1)


def test_a_series_is_found_by_name_or_number():
    assert [position_of(("a", "b"), key) for key in ("b", 0)] == [1, 0]
    assert position_of(("1", "0"), 0) == 1
    for names, key in [(("a", "b"), "c"), (("a", "b"), 2), (("1", "2"), 0), (("a", "b"), True)]:
        with pytest.raises(ValueError, match=r"No series is named .* Choose from"):
            position_of(names, key)


def test_one_warning_names_every_trending_series(frame):
    warn_if_trending(read_columns(frame), "Mend it.")
    trending = frame + np.outer(np.arange(60), [1, 0, 1])
    with pytest.warns(NonStationaryWarning, match=r"^a and c look .* Mend it\.$") as caught:
        warn_if_trending(read_columns(trending), "Mend it.")
    assert len(caught) == 1
