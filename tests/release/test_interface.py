import json

import pytest

from tests.gallery import SAVED
from tests.helpers import quiet
from tests.release import interface

pytestmark = quiet

RELEASED = json.loads((SAVED / "release_interface.json").read_text(encoding="utf-8"))
#: The defaults that may differ from the released ones, as (argument, released, present).
CHANGED_DEFAULTS = {("progress", "False", "None")}


def argument_faults(released, present):
    """Yield each way in which a call that the release accepted would fail or change meaning."""
    by_name = {name: (kind, default) for name, kind, default in present}
    for position, (name, kind, default) in enumerate(released):
        if kind.startswith("var_"):
            continue
        if name not in by_name:
            yield f"{name} is gone"
            continue
        present_kind, present_default = by_name[name]
        if kind != "keyword_only" and [name, kind] not in [p[:2] for p in present[position:][:1]]:
            yield f"{name} is not argument {position}"
        if kind == "keyword_only" and present_kind == "positional_only":
            yield f"{name} cannot be given by name"
        allowed = (name, default, present_default) in CHANGED_DEFAULTS
        if default not in (None, present_default) and not allowed:
            yield f"the default of {name} is {present_default}, not {default}"
    known = {name for name, _, _ in released}
    for name, kind, default in present:
        if name not in known and default is None and not kind.startswith("var_"):
            yield f"{name} is required"


def faults(path, released):
    try:
        present = interface.describe(path)
    except AttributeError as error:
        yield f"it is gone ({error})"
        return
    if "arguments" in released:
        yield from argument_faults(released["arguments"], interface.arguments(interface.find(path)))
    if released.get("kind", "other") not in ("other", present.get("kind")):
        yield f"its kind is {present.get('kind')}, not {released['kind']}"
    for part in ("columns", "bases"):
        if lost := set(released.get(part, ())) - set(present.get(part, ())):
            yield f"it lost the {part} {sorted(lost)}"


@pytest.mark.parametrize("owner", sorted({path.split(".")[0] for path in RELEASED}))
def test_every_released_name_is_still_there(owner):
    found = [
        f"{path}: {fault}"
        for path, released in RELEASED.items()
        if path.startswith(f"{owner}.")
        for fault in faults(path, released)
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("present", "fault"),
    [
        (lambda y, order=1, *, lam=0, extra=None: None, None),
        (lambda y, order=1: None, "lam is gone"),
        (lambda y, *, order=1, lam=0: None, "order is not argument 1"),
        (lambda y, extra=0, order=1, *, lam=0: None, "order is not argument 1"),
        (lambda y, order=2, *, lam=0: None, "the default of order is 2, not 1"),
        (lambda y, order=1, *, lam=0, extra: None, "extra is required"),
    ],
)
def test_a_broken_signature_is_noticed(present, fault):
    released = interface.arguments(lambda y, order=1, *, lam=0: None)
    assert next(argument_faults(released, interface.arguments(present)), None) == fault
