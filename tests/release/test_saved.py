import pickle
from functools import cache

import pandas as pd
import pytest

from tests.gallery import SAVED
from tests.helpers import quiet
from tests.release.kinds import KINDS, assert_reports

pytestmark = quiet

RECORDS = {
    label: pickle.loads((SAVED / f"release_{label}.pickle").read_bytes())
    for label in ("oldest", "newest")
}
#: Format 1 left these to the pickles of pandas and NumPy, which their older versions cannot read.
FOREIGN_PICKLES = ("intervals", "knots", "business days")


@cache
def made(name):
    return KINDS[name]()


@pytest.mark.parametrize("name", RECORDS["newest"])
def test_the_same_call_gives_the_released_figures(name):
    assert_reports(*made(name), RECORDS["newest"][name][1])


@pytest.mark.parametrize("name", RECORDS["newest"])
@pytest.mark.parametrize("dependencies", RECORDS)
def test_what_the_release_stored_opens_whole_and_can_be_stored_again(dependencies, name):
    if dependencies == "newest" and name in FOREIGN_PICKLES and pd.__version__ < "3":
        pytest.skip("The file holds a pickle of a later pandas or NumPy.")
    raw, expected = RECORDS[dependencies][name]
    item, exog = pickle.loads(raw), made(name)[1]
    assert_reports(item, exog, expected)
    if dependencies == "newest":
        assert_reports(pickle.loads(pickle.dumps(item)), exog, expected)
