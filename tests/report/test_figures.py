import numpy as np
import pytest

import tradespace
from objectives.constellation import mission_reliability
from tests.support import published


@pytest.mark.parametrize(
    "command",
    [
        "pareto availability-99 --minimize=cost --minimize=satellites --maximize=availability",
        "run availability-99",
        "sweep availability-99 --over=cost_exponent=1..2",
        "sweep availability-99 --over=cost_exponent=1..2 --over=required_satellites=28,32,70",
        "effects availability-99 --output=availability",
        "effects availability-99 --output=availability --pairs",
    ],
)
def test_each_figure_is_written(cli, folder, command):
    assert cli(*command.split(), "--figure=f.png").status == 0
    assert (folder / "f.png").read_bytes().startswith(b"\x89PNG")


def test_the_front_is_drawn_in_nines():
    result = tradespace.load("cost-availability-front", set={"cost_exponent": 1.1}).run()
    (axes,) = result.figure().axes
    assert np.allclose(axes.lines[0].get_ydata(), -np.log10(result.front.unavailability))
    ticks = dict(
        zip(axes.get_yticks(), (t.get_text() for t in axes.get_yticklabels()), strict=True)
    )
    assert ticks[3] == "0.999"


def test_mission_reliability_against_fleet_size():
    effects = tradespace.load("availability-99").effects("mission_reliability")
    (axes,) = effects.figure(against="satellites", by="satellite_reliability").axes
    for line, label in zip(axes.lines, axes.get_legend().get_texts(), strict=True):
        expected = mission_reliability(line.get_xdata(), 32, float(label.get_text()))
        assert np.allclose(line.get_ydata(), expected)
    assert len(axes.lines) == 7


def test_a_title_stays_text_and_a_foreign_file_stays(cli, write, folder):
    study = write(published(title=r"$\frac{ costs $ <b>"))
    for _ in range(2):
        assert cli("pareto", study, "--figure=f.svg").status == 0
    write("<svg/>", "mine.svg")
    assert cli("pareto", study, "--figure=mine.svg").refused("left as it is")
    assert cli("pareto", study, "--figure=f.jpg").refused(".png or .svg")
