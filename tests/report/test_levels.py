"""The price of each level and a capped objective, against separate searches."""

import re

import pytest

from objectives._messages import action, assumption
from tests.report.studies import bundled
from tradespace import load
from tradespace.report._blocks import Findings
from tradespace.report._labels import Labels
from tradespace.report._levels import levels_of
from tradespace.report._text import as_text
from tradespace.search._options import Options
from tradespace.search._solve import solve
from tradespace.study._read import read_source
from tradespace.study._resolve import resolve

REVISIT = {
    "format": 2,
    "parameters": {"gap": "30 hours"},
    "variables": {"satellites": {"from": 1, "to": 40}},
    "derived": {"cost": "3 * satellites", "max_revisit": "gap / satellites", "extra": "2 * cost"},
    "goal": {"minimize": ["max_revisit", "cost"]},
}


def nines(*maximize):
    study = bundled("cost-availability-front")
    del study["sweep"]
    return study | {"goal": study["goal"] | {"maximize": list(maximize)}}


@pytest.mark.parametrize(
    ("study", "test"),
    [(nines("availability"), "availability >= {}"), (REVISIT, "max_revisit <= {} days")],
)
def test_each_level_costs_what_a_search_for_it_gives(cli, write, study, test):
    problem = resolve(read_source(write(study)))
    levels = levels_of(problem, Labels(problem), solve(problem, Options()).cases[0].front)
    assert len(levels) >= 3
    for level, design in levels:
        goal = {"minimize": ["cost"], "require": [test.format(level)]}
        best = cli("run", write(study | {"goal": goal}, "one.toml"), "--json").case["best"]
        assert design["cost"] == pytest.approx(best["cost"])


@pytest.mark.parametrize(
    ("study", "last"),
    [
        (nines("availability up to 99.5 %"), [0.9, 0.99, 0.995]),
        (nines("availability up to 95 %"), [0.9, 0.95]),
        (REVISIT | {"goal": {"minimize": ["cost", "max_revisit down to 4.5 hours"]}}, [4.5 / 24]),
    ],
)
def test_a_cap_is_the_last_level(write, study, last):
    problem = resolve(read_source(write(study)))
    levels = levels_of(problem, Labels(problem), solve(problem, Options()).cases[0].front)
    assert [each.value for each in levels[-len(last) :]] == pytest.approx(last)


def test_nothing_beyond_a_cap_moves_the_knee_and_a_cap_out_of_reach_is_noted(cli, write):
    def run(last, cap):
        speed = f"where(cost == 4, {last}, where(cost == 1, 10, 60 + 10 * cost))"
        goal = {"minimize": ["cost"], "maximize": [f"speed up to {cap}"]}
        study = {"variables": {"cost": [1, 2, 3, 4]}, "derived": {"speed": speed}, "goal": goal}
        case = cli("run", write(study), "--json").case
        return [point["knee"] for point in case["points"]], "reaches the cap" in str(case["notes"])

    assert run(100, 100) == run(10_000, 100) == ([False, True, False, False], False)
    assert run(100, 101)[1]


def test_plain_words_change_only_the_names_of_the_study(write):
    plain = Labels(resolve(read_source(write(REVISIT)))).plain
    text = "too heavy. With bus = [1, 2] it fails, if margin = 3 (strict = false); see a_b.csv"
    assert plain(text) == text
    assert plain("max_revisit = 3 in `max_revisit.csv`") == "maximum revisit 3 in max_revisit.csv"


def test_a_cap_ends_the_front_at_the_first_design_that_reaches_it(cli, write):
    whole = cli("run", write(nines("availability")), "--json").case["front"]
    reached = next(at for at, each in enumerate(whole) if each["availability"] >= 0.9999)
    file = write(nines("availability up to 99.99 %"))
    assert cli("run", file, "--json").case["front"] == whole[: reached + 1]
    assert "maximize availability up to 99.99 %" in cli("run", file).out
    front = cli("pareto", write(REVISIT), "--minimize=max_revisit down to 3 hours", "--json")
    assert max(each["satellites"] for each in front.case["front"]) == 10


@pytest.mark.parametrize(
    ("goal", "error"),
    [
        ({"minimize": ["cost"], "maximize": ["availability down to 0.9"]}, "up to NUMBER"),
        ({"minimize": ["cost"], "maximize": ["availability up to cost"]}, "up to NUMBER"),
        ({"minimize": ["cost"], "maximize": ["availability up to 99.9"]}, "between 0 and 1"),
        ({"minimize": ["cost"], "maximize": ["availability up to"]}, "up to NUMBER"),
        ({"maximize": ["availability up to 0.9"]}, "a cap is for a front"),
    ],
)
def test_a_bad_cap_is_refused(cli, write, goal, error):
    finished = cli("run", write(nines() | {"goal": goal}))
    assert finished.status == 2
    assert error in finished.err


def test_a_front_has_revisit_in_hours_and_all_that_is_shown(cli, write):
    file = write(REVISIT | {"show": ["extra"]})
    out = cli("run", file).out
    assert "(hours)" in out and "days" not in out and "extra" in out
    effects = cli("effects", file, "--output=max_revisit").out
    assert "max_revisit (hours)" in effects and re.search(r"\n +1 +30 +30 +30\n", effects)
    figure = load(file).run().figure()
    assert figure.axes[0].get_xlabel() == "max_revisit (hours)"
    assert max(figure.axes[0].lines[0].get_xdata()) == pytest.approx(30)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_terminal_does_not_round_onto_a_threshold(cli, write):
    study = {"variables": {"x": [1]}, "derived": {"y": "0.98999996 * x"}}
    out = cli("run", write(study | {"goal": {"minimize": ["x"], "require": ["y >= 0.99"]}})).out
    assert "0.98999996\n" in out


def test_actions_come_first_and_standing_assumptions_share_a_note():
    class Said(Findings):
        messages = (
            assumption("random-survivors", "long text"),
            assumption("reliability-not-priced", "longer text"),
            assumption("of-its-own", "a third"),
            action("late", "order now"),
        )

        def blocks(self):
            return []

        def document(self):
            return {}

    first, second, *last = as_text(Said()).splitlines()
    assert (first, second) == ("action needed: order now", "note: a third")
    assert "losses fall on any plane or kind; reliability has no price" in last[0]
