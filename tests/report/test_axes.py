import numpy as np
import pytest
from matplotlib import pyplot

from gacvmodels.report import plots

FREQ = np.linspace(2 * np.pi / 1000, np.pi, 50)


def draw(ax, x, unit, label="model"):
    axis = plots.FrequencyAxis(x, unit)
    ax.plot(axis(FREQ), FREQ, label=label)
    axis.label(ax)


@pytest.mark.parametrize("x", ["frequency", "period"])
@pytest.mark.parametrize(
    ("unit", "cycle"),
    [("months", 12), ("quarters", 4), ("weeks", 52), ("days", 7), ("hours", 24)],
)
def test_the_calendar_cycle_has_a_tick(x, unit, cycle):
    ax = pyplot.figure().add_subplot()
    draw(ax, x, unit)
    periods, position = (ax, cycle) if x == "period" else (ax.child_axes[0], 2 * np.pi / cycle)
    labels = [text.get_text() for text in periods.get_xticklabels()]
    assert periods.get_xticks()[labels.index(str(cycle))] == pytest.approx(position)


def test_drawing_again_repeats_neither_the_top_axis_nor_the_legend():
    ax = pyplot.figure().add_subplot()
    for label in ("first", "second", "first"):
        draw(ax, "frequency", "months", label)
        plots.legend(ax)
    assert len(ax.child_axes) == 1
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["first", "second"]
