"""The answer comes first, and each note is said once."""

import shlex

import pytest

from tests.support import published
from tradespace.cli._app import app


@pytest.mark.parametrize("columns", ["80", "100"])
def test_the_first_run_fits_a_screen_and_keeps_its_caution(cli, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", columns)
    run = cli("run", "availability-99")
    assert len((run.out + run.err).splitlines()) <= 24
    assert run.out.splitlines()[1].startswith("The lowest cost is from 49.71 to 56")
    assert run.words.count("replaces lost satellites for ever") == 1
    assert "0.9476/0.8114/0.8207 over mission_life and 0.6972/0.2122/0.1712 at its end" in run.words


def test_many_cases_share_a_note_with_the_range_of_its_figures(cli):
    words = cli("sweep", "availability-99", "--over=cost_exponent=1.05..1.25:0.05").words
    assert words.count("replaces lost satellites for ever") == 1
    assert "[0.1712 to 0.6972] at its end" in words


def test_every_warning_is_still_told(cli):
    arguments = ["sweep", "availability-99", "--set=satellites=648"]
    arguments.append("--over=required_satellites=500,588")
    told = " ".join(cli(*arguments).err.split())
    warnings = [
        text for case in cli(*arguments, "--json").json["cases"] for text in case["warnings"]
    ]
    assert len(warnings) == 2
    assert all(text in told for text in warnings)


def test_all_missing_inputs_are_told_together(cli, write):
    study = published(parameters={"mission_life": None, "cost_exponent": None})
    assert cli("run", write(study)).refused("study.toml", "mission_life", "cost_exponent", "them")


@pytest.mark.parametrize("name", app.commands)
def test_each_help_has_an_example_that_parses(cli, name):
    example = cli(name, "--help").out.partition("Example:")[2].strip().splitlines()[0]
    example = example.partition(">")[0]
    program, command, *arguments = shlex.split(example)
    assert (program, command) == ("tradespace", name)
    app.commands[name].make_context(name, arguments)


def test_models_is_an_index(cli):
    out = cli("models").out
    assert "fault-tree" in out
    assert "satellite_reliability" not in out
    (schedule,) = cli("models", "schedule", "--json").json["models"]
    required = {each["name"] for each in schedule["inputs"] if each["required"]}
    assert "mission_life" not in required
    assert "required_availability" in required


def test_starters(cli):
    assert 'models = ["fleet"]' in cli("new").out
    for name in ("constellation", "simulate", "debris-shield"):
        assert cli("new", f"{name}.toml", "--from", name).status == 0
        assert cli("run", f"{name}.toml").status == 0
    assert cli("new", "--from=flete").refused("did you mean fleet")
    assert cli("new", "--from=aircraft").refused("data files")


def test_csv_tells_of_a_column_that_is_overridden(cli, write):
    study = write({"parameters": {"x": 1}, "derived": {"y": "2 * x"}})
    run = cli("evaluate", study, "--designs", write("x\n5\n", "t.csv"), "--set=x=3", "--csv")
    assert run.out.split() == ["x,y", "3,6.0"]
    assert "the table's x is not used" in run.err


def test_set_changes_a_range(cli):
    one = ["run", "availability-99", "--set=cost_exponent=1.1", "--json"]
    assert cli(*one, "--set=satellites=48..56").case["designs"] == 3 * 420  # the step stays
    assert cli(*one, "--set=satellites=48..56:1", "--out=stored").case["designs"] == 9 * 420
    assert cli("run", "stored/resolved-study.toml", "--json").case["designs"] == 9 * 420
    assert cli(*one, "--set=unit_cost=1..2").refused("--set unit_cost", "is no variable")
