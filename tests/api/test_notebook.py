import copy
from html.parser import HTMLParser

import numpy as np
import pytest

import tradespace
from tests.support import published

ATTACK = "<img src=x onerror=alert(1)>"


class Parsed(HTMLParser):
    def __init__(self, thing):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(thing._repr_html_())

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_a_dict_is_a_study_and_is_left_alone():
    study = published(variables={"satellites": range(32, 69, 4), "ground_spares": np.arange(4, 9)})
    before = copy.deepcopy(study["parameters"])
    result = tradespace.load(study, set={"mission_life": "3 years"}).run()
    assert (result.cases.designs[0], result.best.cost[0]) == (4200, pytest.approx(52.8))
    assert study["parameters"] == before
    with pytest.raises(tradespace.StudyError, match="study: paramters: unknown key"):
        tradespace.load({"paramters": {}})
    with pytest.raises(tradespace.StudyError, match="a file, a name or a dict"):
        tradespace.load(3)


@pytest.mark.parametrize(
    ("values", "count"),
    [([40, 44], 2), (range(40, 45), 5), ({"to": 80}, 13), ("40..48:2", 5), (44, 1)],
)
def test_set_changes_a_range(values, count):
    study = tradespace.load(published(), set={"satellites": values})
    assert study.run().cases.designs[0] == count * 420


def test_set_changes_a_sweep():
    result = tradespace.load("availability-99", set={"cost_exponent": (1.05, 1.2)}).run()
    assert result.best.satellites.tolist() == [40, 52]


def test_a_varied_study_equals_the_edited_file():
    study = tradespace.load("availability-99")
    changes = {
        "parameters": {"cost_exponent": 1.1, "ground_spares": 2},
        "variables": {"orbit_lead_time": ["3 days", "9 days"]},
        "goal": {"require": ["availability >= 0.999"]},
    }
    edited = published(
        parameters={"ground_spares": 2, "orbit_lead_time": None},
        variables={"ground_spares": None, "orbit_lead_time": ["3 days", "9 days"]},
        goal=changes["goal"],
    )
    varied, expected = study.vary(changes).run().best, tradespace.load(edited).run().best
    assert varied.to_dict() == expected.to_dict()
    assert len(study.run().best) == 3
    assert len(study.vary({"sweep": None}).run().best) == 1
    with pytest.raises(tradespace.StudyError, match="is not there to remove"):
        study.vary({"parameters": {"mision_life": None}})


def test_a_study_shows_its_inputs():
    inputs = tradespace.load("availability-99").inputs
    assert inputs.loc["satellites", "value"] == "32 to 68 (10 values)"
    assert inputs.loc["mission_life", ["role", "value"]].tolist() == ["parameter", "3 years"]
    assert inputs.role[["cost_exponent", "unit_cost"]].tolist() == ["swept", "default"]


def test_users_text_stays_text():
    words = {"title": ATTACK, "currency": "<b>", "labels": {"cost": ATTACK, "satellites": ATTACK}}
    study = tradespace.load(published(**words), set={"repair_channels": 100})
    result = study.run()
    shown = [study, result, result.sensitivity("cost_exponent"), study.effects(), study.pareto()]
    for page in map(Parsed, [*shown, study.sweep({"cost_exponent": "1..1.2"})]):
        assert ATTACK in page.text
        assert not page.tags & {"img", "b", "script"}


def test_html_tells_infeasible_and_every_warning():
    study = tradespace.load(published(), set={"required_satellites": 588, "satellites": 648})
    with pytest.warns(tradespace.StudyWarning):
        result = study.run()
    text = Parsed(result).text
    assert "No design has availability at least 99 %" in text
    assert "MISSED" in text
    assert all(warning in text for warning in result.warnings)


def test_one_winner_has_a_figure():
    figure = tradespace.load(published()).run().figure()
    feasible, infeasible, best = figure.axes[0].lines
    assert (min(feasible.get_xdata()), max(infeasible.get_xdata())) == (44, 40)
    assert best.get_xydata().tolist() == [[44, pytest.approx(52.8)]]


def test_sensitivity_as_frames():
    found = tradespace.load("availability-99").run().sensitivity("cost_exponent")
    limits = found.limits
    assert limits.index.tolist() == [0, 0, 1, 1, 2, 2]
    assert limits.loc[1, "limit"].tolist() == pytest.approx([1.05973, 1.16666], abs=3e-5)
    assert found.alternatives.loc[1, "step in cost"].iloc[0] == pytest.approx(1.1)
    assert len(found.figure().axes) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda study: study.run(trials=0), "trials: must be"),
        (lambda study: study.run(method="gird"), "method: "),
        (lambda study: study.evaluate(), 'add set={"satellites": VALUE}, or a column in `designs`'),
        (lambda study: study.vary(set={"mission_life": 3}), 'set["mission_life"]'),
        (lambda study: study.sweep({"mission_life": [3]}), 'over["mission_life"]'),
        (lambda study: study.effects("nothing"), "outputs nothing"),
        (lambda study: study.vary({"models": ["m.py:f"]}), "allow_code=True"),
        (lambda study: study.run().sensitivity(budget=-1), "budget: must be"),
        (lambda study: study.vary(set={"satellites": 32}).run(trials=3, strict=True), "`trials`"),
    ],
)
def test_messages_name_arguments(call, message):
    with pytest.raises(tradespace.StudyError) as caught:
        call(tradespace.load(published()))
    assert message in str(caught.value)
    assert "--" not in str(caught.value)
