"""Each mistake exits 2 with the file, the key and the fix."""

import pytest

from tests.support import published

NAN = float("nan")


def parameter(**values):
    return {"parameters": values}


def variable(**values):
    return {"variables": values}


def require(text):
    return {"goal": {"require": [text]}}


MISTAKES = [
    (parameter(mission_life=None, mision_life="3 years"), "mision_life", "mean mission_life"),
    (parameter(repair_chanels=4), "parameters.repair_chanels", "mean repair_channels"),
    (parameter(zzz=4), "parameters.zzz", "nothing uses it"),
    (variable(zzz=[1, 2]), "variables.zzz", "nothing uses it"),
    ({"sweep": {"zzz": [1, 2]}}, "sweep.zzz", "nothing uses it"),
    (parameter(mission_life=None), "mission_life", "add it under [parameters]"),
    (parameter(long_outage_duration=None), "long_outage_duration", "both or neither"),
    (variable(ground_lead_time=None), "ground_lead_time", '"30 days"'),
    (parameter(mission_life=3), "parameters.mission_life", 'write "3 days"'),
    (parameter(mission_life="3 km"), "parameters.mission_life", "years"),
    (parameter(mission_life="3 per year"), "parameters.mission_life", "is a rate"),
    (parameter(cost_exponent="3 days"), "parameters.cost_exponent", "leave the unit out"),
    (parameter(mission_life="-3 years"), "parameters.mission_life", "above 0"),
    (parameter(cost_exponent=NAN), "parameters.cost_exponent", "finite"),
    (parameter(cost_exponent=True), "parameters.cost_exponent", "a number"),
    (parameter(cost_exponent=[1, 2]), "parameters.cost_exponent", "[variables]"),
    (parameter(cost_exponent={"from": 1, "to": 2}), "parameters.cost_exponent", "[variables]"),
    (parameter(required_satellites=31.5), "required_satellites", "whole number"),
    (parameter(satellites=40), "variables.satellites", "both fixed and free"),
    (parameter(cost=40), "parameters.cost", "remove"),
    (parameter(performance="no.csv"), "parameters.performance", "relative to the study"),
    (parameter(performance=[[30, 2]]), "performance: row 1, probability", "from 0 to 1"),
    (variable(satellite_reliability=[0.5, 1.5]), "satellite_reliability", "not 1.5"),
    (variable(satellites=[]), "variables.satellites", "empty"),
    (variable(satellites=[40, 40]), "variables.satellites", "twice"),
    (variable(satellites=40), "variables.satellites", "[parameters]"),
    (variable(satellites={"from": 60, "to": 40}), "variables.satellites", "swap"),
    (variable(satellites={"from": 40}), "variables.satellites", "`to`"),
    (variable(satellites={"from": 40, "to": 50, "stp": 2}), "satellites", "mean step"),
    (variable(satellites={"from": 40, "to": 50, "step": 0}), "satellites.step", "above 0"),
    (variable(satellites={"from": 40, "to": 50, "step": 0.5}), "satellites.step", "whole"),
    (variable(satellite_reliability={"from": 0, "to": 1, "step": 1e-12}), "reliability", "limit"),
    (variable(ground_lead_time={"from": "1 d", "to": "9 d", "step": 2}), "time.step", "unit"),
    ({"sweep": {"satellites": [40]}}, "sweep.satellites", "keep one"),
    ({"derived": {"a": "b + 1", "b": "a + cost"}}, "derived.", "a needs b"),
    (parameter(cost_exponent=None) | {"derived": {"cost_exponent": "cost"}}, "cost", "cycle"),
    ({"derived": {"a": "cots * 2"}}, "derived.a", "mean cost"),
    ({"derived": {"a": "cost + ground_lead_time"}}, "derived.a", "1 day"),
    (parameter(mission_life=None) | {"derived": {"mission_life": "3"}}, "mission_life", "unit"),
    (require("availabilty >= 0.99"), "goal.require", "mean availability"),
    (require("availability"), "goal.require", ">= 0.99"),
    (require("availability = 0.99"), "goal.require", "=="),
    (require("ground_lead_time <= 60"), "goal.require", "write 60 days"),
    (require("cost < 'cheap'"), "goal.require", "text"),
    ({"goal": {"minimize": ["cots"]}}, "goal.minimize", "mean cost"),
    ({"goal": {"minimize": ["cost + 1"]}}, "goal.minimize", "[derived]"),
    ({"goal": {"minimize": None}}, "goal", "minimize"),
    ({"goal": {"minimise": ["cost"]}}, "goal.minimise", "mean minimize"),
    ({"goal": {"break_ties": ["availability"]}}, "goal.break_ties", '"max NAME"'),
    ({"paramters": {"a": 1}}, "paramters", "mean parameters"),
    ({"models": ["constelation"]}, "models", "mean constellation"),
    ({"models": ["constellation"] * 2}, "models", "name ="),
    ({"models": [{"use": "constellation", "nme": "a"}]}, "models.constellation.nme", "nothing"),
    ({"title": 3}, "title", "quotes"),
    ({"format": 3, "novelty": 1}, "format", "upgrade"),
]


@pytest.mark.parametrize(("changes", "key", "fix"), MISTAKES)
def test_mistakes_in_a_study(cli, write, changes, key, fix):
    assert cli("run", write(published(**changes))).refused("study.toml", key, fix)


@pytest.mark.parametrize("text", ["format = 1\n\nlife = 3 years\n", "format = 1\n\nx = [1,\n"])
def test_broken_toml_names_its_line(cli, write, text):
    assert cli("run", write(text)).refused("study.toml", "line 3")


@pytest.mark.parametrize(
    ("arguments", "mentions"),
    [
        ("run availability-9", ["mean availability-99"]),
        ("run .", ["folder"]),
        ("run availability-99 --set satelites=40", ["--set satelites", "mean satellites"]),
        ("run availability-99 --set satellites", ["NAME=VALUE"]),
        ("run availability-99 --set cost_exponent=nan", ["--set cost_exponent", "finite"]),
        ("run availability-99 --set mission_life=3", ["--set mission_life", "unit"]),
        ("run availability-99 --set availability=1", ["--set availability", "computes"]),
        ("run availability-99 --method tpe", ["--method", "grid"]),
        ("run availability-99 --trials 0", ["--trials", "1 or more"]),
        ("sweep availability-99 --over cost_exponent=1,,2", ["--over cost_exponent", "empty"]),
        ("sweep availability-99 --over cost_exponent=1,x", ["--over cost_exponent", '"x"']),
        ("sweep availability-99 --over unit_cost=1,2 --set unit_cost=1", ["keep one"]),
        ("evaluate availability-99", ["--set satellites=VALUE"]),
        ("reproduce fleet", ["mean fleet-size"]),
        ("models constelation", ["mean constellation"]),
    ],
)
def test_mistakes_on_the_command_line(cli, arguments, mentions):
    assert cli(*arguments.split()).refused(*mentions)


def test_a_misspelt_label_is_refused(cli, write):
    study = {"variables": {"bus": ["small", "large"]}, "derived": {"x": "bus == 'smal'"}}
    assert cli("evaluate", write(study)).refused("derived.x", "mean small")


def test_a_derived_name_that_nearly_feeds_a_model_is_warned_of(cli, write):
    run = cli("run", write(published(derived={"repair_chanels": "satellites"})))
    assert "did you mean the input repair_channels" in run.err
