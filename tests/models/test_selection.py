import re
import warnings

import numpy as np
import pytest
from statsmodels import datasets

import gacvmodels as gm
from tests.helpers import arma, quiet

GDP = 100 * np.log(datasets.macrodata.load_pandas().data["realgdp"])
GROWTH = GDP.diff().dropna()
BOTH = pytest.mark.parametrize("select", [gm.glcm_select_order, gm.gyw_select_order])


def notes(selection):
    return " ".join(str(selection.summary()).split())


@quiet
@BOTH
@pytest.mark.parametrize("ic", ["bic", "aicc"])
def test_the_summary_gives_the_criterion_of_the_fit(select, ic):
    selection = select(GROWTH, 2, ic=ic)
    counted = float(re.search(r"of the choice (\S+)\.", notes(selection))[1])
    # The fit refines the link between the points of the grid.
    assert counted == pytest.approx(getattr(selection.fit(), ic), abs=0.01)


@quiet
@BOTH
@pytest.mark.parametrize(
    ("process", "rival"),
    [
        ({"ar": [0.6]}, "An autoregression of order 1"),
        ({"ma": [0.6]}, "A moving average of order 1"),
    ],
)
def test_a_plain_model_that_does_better_is_named_with_its_call(rng, select, process, rival):
    y = arma(rng, 500, **process)
    selection = select(y, 2)
    pattern = rf"{rival} then does better: its BIC is (\S+)\. .* use (\w+)\(\.\.\., (.*)\)\.fit"
    bic, function, options = re.search(pattern, notes(selection)).groups()
    plain = eval(f"gm.{function}(y, 2, {options}).fit()")
    assert plain.bic == pytest.approx(float(bic), abs=1e-3)
    assert plain.bic < selection.fit().bic


@BOTH
def test_a_link_that_earns_its_place_has_no_rival(select):
    y = gm.CepstralSpectrum([0.38], lam=-2.5).simulate(3000, rng=0)
    assert "does not count" in notes(select(y, 2))
    assert "does better" not in notes(select(y, 2))


@quiet
def test_a_link_that_was_not_searched_is_not_counted():
    assert "does not count" not in notes(gm.glcm_select_order(GROWTH, 2, lams=[-1]))


@pytest.mark.parametrize(
    ("select", "words"),
    [
        (lambda: gm.glcm_select_order(GDP, 1, lams=[-1, 0]), "looks non-stationary"),
        (lambda: gm.gyw_select_order(GDP, 1, powers=[1]), "looks non-stationary"),
        (lambda: gm.glcm_select_order(GROWTH, 1, lams=[-1, 0, 1]), "edge of the range"),
        (lambda: gm.gyw_select_order(GROWTH, 1, powers=[0.5, 0.75, 1]), "edge of the range"),
    ],
)
def test_a_fit_does_not_repeat_the_warning_of_its_selection(select, words):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        select().fit()
        select().fit()
    assert sum(words in str(warning.message) for warning in caught) == 2
