import pytest
from statsmodels.iolib.summary import Summary

from tests.gallery import NAME, gallery
from tests.helpers import quiet

pytestmark = quiet


def test_every_result_shows_its_summary():
    for name, result in gallery().items():
        summary = result.summary()
        assert isinstance(summary, Summary)
        assert repr(result) == summary.as_text(), name
        assert result._repr_html_() == summary.as_html(), name
        assert summary.as_csv()


def test_names_stay_text():
    for name, result in gallery().items():
        summary = result.summary()
        if name in ("formula", "ratio test"):  # these do not show the series' name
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
