"""Every kind of index, column and label comes back from a file of builtin values."""

import collections
import datetime
import enum
import pickle
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import gacvmodels as gm
from gacvmodels.core import storage
from gacvmodels.core.storage.trees import encode
from gacvmodels.models.data import namespace
from gacvmodels.models.data.namespace import Namespace
from tests import exchange
from tests.helpers import quiet

Settings = collections.namedtuple("Settings", "scale")
Colour = enum.Enum("Colour", "RED BLUE", module=__name__)


def plainly_restored(value):
    return storage.restore(storage.FORMAT_VERSION, exchange.opened(pickle.dumps(encode(value))))


@pytest.mark.parametrize("index", list(exchange.indexes()), ids=lambda index: str(index.dtype))
def test_an_index_keeps_its_labels_name_and_calendar(index):
    restored = plainly_restored(index)
    assert [str(label) for label in restored] == [str(label) for label in index]
    assert restored.names == index.names
    assert type(restored) is type(index)
    if getattr(index, "freq", None) is not None:
        assert restored[-1] + 5 * restored.freq == index[-1] + 5 * index.freq


def test_a_frame_keeps_its_types_and_missing_values():
    days = pd.to_datetime(["2020-01-01", None]).as_unit("ns")
    columns = [
        pd.array([1, None], "Int8"),
        pd.array([True, None], "boolean"),
        pd.array([None, 0.5], "Float32"),
        pd.array(["a", None], "string"),
        ["a", None],
        np.array([1, np.nan], "float16"),
        np.array([1, "a"], object),
        days,
        days.tz_localize("UTC"),
        days.to_period("M"),
        pd.to_timedelta([1, None], "D"),
        pd.cut([1, 9], [0, 2]),
        pd.arrays.IntervalArray.from_tuples([(0, 1.5), None]),
    ]
    frame = pd.DataFrame(dict(enumerate(columns))).set_axis([7, 7]).rename(columns={1: 0})
    pd.testing.assert_frame_equal(plainly_restored(frame), frame)
    pd.testing.assert_frame_equal(plainly_restored(frame[[]]), frame[[]])
    for _, column in frame.items():
        pd.testing.assert_series_equal(plainly_restored(column), column)


@pytest.mark.parametrize(
    "value",
    [
        pd.NA,
        pd.NaT,
        pd.Timestamp("2020-03-08 12:00:00.000000001", tz="America/New_York"),
        pd.Timedelta("90min"),
        pd.Period("2020Q1", "Q-MAY"),
        pd.Interval(0.5, 2, "left"),
        np.datetime64("2020-01"),
        np.timedelta64(3, "D"),
        datetime.datetime(1500, 1, 1, 12),
        datetime.time(9, 30),
        datetime.timedelta(days=-1, microseconds=5),
        Decimal("1.10"),
        1 + 2j,
        frozenset({1, ("a", None)}),
        {("a", 1): [b"raw", {2}]},
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_label_keeps_its_type(value):
    restored = plainly_restored(value)
    assert type(restored) is type(value)
    assert restored is value or restored == value


def test_a_label_of_the_users_own_class_is_left_to_pickle():
    assert pickle.loads(pickle.dumps(encode([Colour.RED]))) == ("list", [Colour.RED])


def test_a_frequency_that_this_pandas_lacks_draws_a_warning():
    *dates, _ = encode(pd.date_range("2020", periods=3))
    with pytest.warns(gm.GacvWarning, match="Fortnight"):
        restored = storage.restore(2, (*dates, ("offset", "Fortnight", ("dict", []))))
    assert list(restored.day) == [1, 2, 3]


@quiet
@pytest.mark.parametrize("name", [name for name in exchange.CASES if name.startswith("categor")])
def test_categories_forecast_after_saving(name):
    exchange.read_case(name, *exchange.write_case(name))


def test_a_formulas_constants_are_copied_and_stored_as_builtins():
    knots = np.array([1.0, 2.0])
    names = Namespace({"knots": knots, "levels": {"a": [np.int64(1)]}, "np": np})
    knots[0] = 5
    contents = exchange.saved(names)
    assert b"numpy." not in contents
    objects = exchange.opened(contents).objects()
    assert (list(objects["knots"]), objects["levels"], objects["np"]) == ([1, 2], {"a": [1]}, np)


def test_a_named_tuple_in_a_formula_keeps_its_names():
    names = pickle.loads(pickle.dumps(Namespace({"settings": [Settings(2)]})))
    assert names.objects()["settings"][0].scale == 2


def test_stand_ins_for_byte_code_of_another_python_are_named(monkeypatch):
    contents = pickle.dumps(Namespace({"wave": lambda t: 2 * t, "scale": 3}))
    same_python = pickle.loads(contents)
    assert same_python.objects()["wave"](1) == 2
    assert same_python.stand_ins == []

    monkeypatch.setattr(namespace, "_PYTHON", [3, 99])
    names = pickle.loads(contents)
    with pytest.raises(ValueError, match="Define or import wave"):
        names.objects()
    for function in (abs, round):  # the user corrects a wrong one
        monkeypatch.setattr(sys.modules["__main__"], "wave", function, raising=False)
        assert names.objects() == {"wave": function, "scale": 3}
        assert names.stand_ins == ["wave"]
    assert pickle.dumps(names) == contents
