"""How a class says what it stores, and how its format 1 objects are read."""

import pickle
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import pytest

import gacvmodels as gm
from gacvmodels.core import storage
from gacvmodels.core.storage import Stored
from tests.gallery import gallery, spectra
from tests.helpers import quiet


class Base(Stored):
    _stored: ClassVar = {"size": "_count"}


class Child(Base):
    _stored: ClassVar = {"colour": "_hue", "shape": "shape"}
    shape = "round"

    def __init__(self):
        self._count, self._hue = 3, "red"

    @cached_property
    def double(self):
        return 2 * self._count


@dataclass(frozen=True)
class Record(Stored):
    _stored: ClassVar = {"width": "breadth"}
    length: int
    breadth: int


def format_1(name, **state):
    return "object", name, ("dict", [list(pair) for pair in state.items()])


def test_keys_are_merged_along_the_bases_and_caches_are_left_out():
    child = Child()
    assert child.double == 6
    assert child.__getstate__() == {"size": 3, "colour": "red"}
    restored = pickle.loads(pickle.dumps(child))
    assert vars(restored) == {"_count": 3, "_hue": "red"}
    assert restored.shape == "round"


def test_the_fields_of_a_dataclass_are_its_keys_unless_it_declares_others():
    assert Record(1, 2).__getstate__() == {"length": 1, "width": 2}
    assert pickle.loads(pickle.dumps(Record(1, 2))) == Record(1, 2)


def test_an_attribute_that_a_user_adds_is_kept():
    child = Child()
    child.note, child._own = "mine", 1
    assert vars(pickle.loads(pickle.dumps(child))) == vars(child)
    child.size = 4
    with pytest.raises(TypeError, match="stored as 'size'"):
        pickle.dumps(child)


def test_two_classes_cannot_share_a_stored_name():
    with pytest.raises(TypeError, match="both be stored as 'GLCM'"):
        type("GLCM", (Stored,), {"__module__": "gacvmodels.other"})
    with pytest.raises(TypeError, match="both be stored as 'GLCM'"):
        type("Other", (Stored,), {"__module__": "gacvmodels.other"}, stored_as="GLCM")


def test_format_1_names_lose_their_underscore():
    child = storage.restore(1, format_1(Child, _size=5, colour="blue", _own=1))
    assert vars(child) == {"_count": 5, "_hue": "blue", "_own": 1}


def test_format_1_classes_are_rebuilt_children_first():
    storage.rebuilds_format_1("Leaf")(lambda state: state["_value"] + 1)
    storage.rebuilds_format_1("Twig", "Branch")(lambda state: Record(state["leaf"], 0))
    assert storage.restore(1, format_1("Branch", leaf=format_1("Leaf", _value=1))) == Record(2, 0)


def test_a_users_subclass_is_rebuilt_like_its_base(monkeypatch):
    class Mine(gm.ARFIMASpectrum):
        pass

    rebuilders = {"ARFIMASpectrum": lambda state: gm.ARFIMASpectrum(d=state["memory"])}
    monkeypatch.setattr(storage, "_FORMAT_1_REBUILDERS", rebuilders)
    spectrum = storage.restore(1, format_1(Mine, memory=0.25))
    assert (type(spectrum), spectrum.d) == (Mine, 0.25)


def test_an_unknown_class_asks_for_an_upgrade():
    with pytest.raises(ValueError, match=r"Novelty.*Upgrade"):
        storage.restore(2, format_1("Novelty"))


def stored_objects(value):
    if isinstance(value, Stored):
        yield value
        value = value.__getstate__()
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from stored_objects(item)


@quiet
def test_every_class_declares_its_keys():
    undeclared = {}
    for item in stored_objects([gallery(), spectra()]):
        if keys := item.__getstate__().keys() - storage.declared_attributes(type(item)).keys():
            undeclared[type(item).__name__] = sorted(keys)
    assert not undeclared, "\n".join(f"{name}: {keys}" for name, keys in undeclared.items())
