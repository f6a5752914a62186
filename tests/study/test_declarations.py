from pathlib import Path

import pytest

import tradespace
from tests.study import toy_model
from tests.support import solved
from tradespace.study._registry import MODEL_MODULES

STUDY = {
    "models": ["toy"],
    "variables": {"count": {"from": 10, "to": 15}, "rise": ["5 mm", "0.01 m", 2]},
    "goal": {"minimize": "price", "require": "climb >= 1000 cm"},
}
ONE = ("--set=count=3", "--set=rise=20 mm")


@pytest.fixture(autouse=True)
def toy(monkeypatch):
    monkeypatch.setitem(MODEL_MODULES, "toy", "tests.study.toy_model")


@pytest.mark.parametrize("options", [{}, {"chunk": 2}, {"method": "optuna"}])
def test_a_computed_table_follows_each_design_and_refused_ones_are_passed_by(options):
    # The heights of n steps add up to n * n * (n - 1) / 2. Only 13 steps would be cheaper.
    goal = {"minimize": "price", "require": "climb >= 20 m"}
    (case,) = solved(STUDY | {"goal": goal}, **options)._cases
    assert [case.best[name] for name in ("count", "rise", "climb")] == [14, 2, 14 * 14 * 13]
    assert (case.best["stairs"], case.warnings) == ("table of 14 rows", [])
    assert any("no stairs have 13 steps" in str(note) for note in case.notes)


def test_evaluate_refuses_a_design_that_cannot_exist(cli, write):
    table = write("count,rise (mm)\n3,1\n13,1\n", "designs.csv")
    run = cli("evaluate", write(STUDY), "--designs", table, "--strict")
    assert (run.status, "design 2: " in run.err, "13 steps" in run.err) == (3, True, True)
    table = write("count,rise (mm)\n13,1\n", "designs.csv")
    assert cli("evaluate", write(STUDY), "--designs", table).refused("design 1", "13 steps")


def test_measures_choices_switches_and_dates_are_read_and_stored(cli, write):
    fixed = {"way": "Down", "twice": True, "day": "2000-01-03T12:00"}
    study = STUDY | {"parameters": fixed, "goal": {"minimize": "climb"}}
    run = cli("run", write(study), "--out=out", "--json", "--all-designs=all.csv")
    best = run.case["best"]
    assert (best["climb"], best["age"]) == (-2 * 2 * 15 * 15 * 7, 2.5)
    assert (best["day"], run.json["units"]["rise"]) == ("2000-01-03T12:00:00Z", "cm")
    assert cli("run", "out/resolved-study.toml", "--json").case["best"] == best
    assert cli("evaluate", "study.toml", "--designs=out/designs.csv", "--json").json["designs"] == [
        best
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parameters": {"way": "sideways"}}, ['"up" or "down"']),
        ({"parameters": {"twice": 2}}, ["true or false"]),
        ({"parameters": {"day": 2027}}, ["a date"]),
        ({"variables": {"count": [3], "rise": ["5 kg"]}}, ["(cm)", "5 kg"]),
        ({"derived": {"more": "stairs + 1"}}, ["is a table"]),
        ({"derived": {"older": "age + 1"}}, ["only with day"]),
    ],
)
def test_bad_input(cli, write, changes, words):
    assert cli("run", write(STUDY | changes)).refused(*words)


def test_a_floor_skips_designs_and_changes_nothing():
    study = STUDY | {"variables": {"count": {"from": 2, "to": 60}, "rise": {"from": 1, "to": 20}}}
    study["goal"] = {"minimize": "price"}
    full = solved(study, shortcuts=False)._cases[0]
    toy_model.PRICED.clear()
    assert solved(study, chunk=5000)._cases[0].best == full.best
    assert sum(toy_model.PRICED) < 59 * 20 / 3


def test_exhibits_reach_the_terminal_json_figure_and_library(cli, write):
    write(STUDY)
    assert "first" in cli("evaluate", "study.toml", *ONE, "--details", "--figure=f.svg").out
    assert "Parts" in Path("f.svg").read_text()
    (details,) = cli("evaluate", "study.toml", *ONE, "--details", "--json").json["details"]
    assert details[0]["rows"] == [[0, 0], [1, 6], [2, 12]]
    frames = tradespace.load("study.toml").details({"count": 3, "rise": 2})
    assert frames["Height"]["<b>"].tolist() == [0, 6, 12]


def test_evaluate_draws_a_curve_over_any_input(cli, write):
    flags = ("--set=count=3", "--over=rise=1..2", "--output=climb", "--figure=f.svg", "--json")
    designs = cli("evaluate", write(STUDY), *flags).json["designs"]
    assert [design["climb"] for design in designs[::50]] == [9, 13.5, 18]
    assert "climb (cm)" in Path("f.svg").read_text()
