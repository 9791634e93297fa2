import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.iolib.summary import Summary

from gacvmodels.report import summary as report
from gacvmodels.report.formats import format_frame
from tests.gallery import NAME, gallery
from tests.helpers import quiet

pytestmark = quiet


def read_csv(text):
    return list(csv.reader(io.StringIO(text)))


def test_every_result_shows_its_summary():
    for name, result in gallery().items():
        summary = result.summary()
        assert isinstance(summary, Summary)
        assert repr(result) == summary.as_text(), name
        assert result._repr_html_() == summary.as_html(), name
        rows = read_csv(summary.as_csv())
        for table in summary.tables:
            for row in table:
                cells = [cell.data.strip() for cell in row]
                assert cells in [[cell.removeprefix("'") for cell in row] for row in rows], name


def test_every_summary_with_a_choice_of_covariance_states_it():
    # The correlograms show both kinds side by side. The others have no choice.
    others = {"acf", "pacf", "unit root", "discriminant", "auto", "auto, appended"}
    others |= {"components", "cycle", "adjustment", "backtest", "stability"}
    others |= {"cross-spectrum", "implied cross-spectrum", "causality"}
    for name, result in gallery().items():
        if name not in others and "forecast" not in name:
            assert "Covariance Type:" in str(result.summary()), name


def test_names_stay_text():
    for name, result in gallery().items():
        summary = result.summary()
        if name in ("formula", "appended", "ratio test"):  # these do not show the series' name
            continue
        assert NAME in summary.as_text(), name
        assert "&lt;b&gt;a_b &amp; $c$" in summary.as_html(), name
        assert "<b>" not in summary.as_html(), name
        assert "mathjax_ignore" in summary.as_html(), name
        assert r"\textless{}b\textgreater{}a\_b \& \$c\$" in summary.as_latex(), name


@pytest.mark.parametrize("alpha", [0, 1, 95, "0.05"])
def test_levels_are_checked(alpha):
    with pytest.raises((TypeError, ValueError), match="alpha"):
        gallery()["glcm"].summary(alpha)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("GDP, real", "GDP, real"),
        ('a "b"\nc', 'a "b" c'),
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "'@SUM(A1)"),
        ("-1+x", "'-1+x"),
    ],
)
def test_csv_keeps_names_whole_and_inert(name, cell):
    frame = pd.DataFrame({name: [-1.5]}, [name])
    summary = report.Summary("Title", {"Series": name}, {"": frame}, ["One, two."])
    table = [["", cell], [cell, "-1.5000"]]
    facts = [["Title"], ["Series:", cell, "", ""]]
    assert read_csv(summary.as_csv()) == [*facts, [], *table, [], ["Notes:"], ["[1] One, two."]]
    assert read_csv(summary.tables[1].as_csv()) == table


def column(values, heading="x"):
    return [row[1] for row in format_frame(pd.DataFrame({heading: values}))[1:]]


def test_a_column_has_one_format():
    assert column([-9.271e-4, 0.0059, 0.2, -1e-9]) == ["-0.0009", "0.0059", "0.2000", "0.0000"]
    assert column([1.2e-5, 0.3, np.nan]) == ["0.000012", "0.300000", ""]
    assert column([1.2e-12, 3e-11]) == ["1.200e-12", "3.000e-11"]
    assert column([1.000011, 1.000032]) == ["1.000011", "1.000032"]


@given(
    logs=st.lists(st.tuples(st.floats(-30, 30), st.floats(-8, 2)), min_size=1, max_size=4),
    sign=st.sampled_from([-1, 1]),
)
def test_estimates_are_printed_to_a_twentieth_of_their_error(logs, sign):
    sizes, ratios = 10 ** np.array(logs).T
    frame = report.estimate_frame(sign * sizes, sizes * ratios, range(len(logs)), 0.05)
    cells = np.array(format_frame(report.for_display(frame, 0.05)))[1:, 1:]
    assert len({"e" in cell for cell in cells.ravel()}) == 1
    assert (0.0501 * sizes * ratios >= np.abs(cells.astype(float) - frame.to_numpy()).T).all()


def test_no_pvalue_prints_as_zero():
    assert column([0.0, 4e-5, 0.0312], "P>|z|") == ["<0.0001", "<0.0001", "0.0312"]
    assert report.describe_pvalue(1e-9) == "p < 0.0001"
    assert report.describe_pvalue(0.5) == "p = 0.5000"


def test_a_heading_may_look_like_that_of_a_pvalue():
    assert column(["0.5", "(0.1)"], "P>0") == ["0.5", "(0.1)"]
    assert column([-3.0, 0.0], "P>0") == ["-3.0000", "0.0000"]
