"""Stored work keeps its meaning: under the other format, and from an earlier release."""

import json
import math

import numpy as np
import pytest

import tradespace
from objectives._messages import Figure, note
from tests.support import problem_of
from tradespace.base._json import to_json
from tradespace.search._proof import Proof
from tradespace.search._records import Case, blocking_sentences
from tradespace.search._stored_messages import restored, stored
from tradespace.study._identity import identity

SEARCH = {"variables": {"count": [1, 2]}, "goal": {"maximize": "mttf"}}


def chain(write, rate):
    write(f"from,to,rate\nup,down,{rate}\n", "chain.csv")
    options = {"transitions": "chain.csv", "down": ["down"], "outputs": ["mttf"]}
    return {"models": [{"use": "markov", "initial": "up"} | options]} | SEARCH


def tree(write, rate):
    write(f'[events]\nloss = {{ rate = "{rate}" }}\n', "tree.toml")
    model = {"use": "fault-tree", "files": ["tree.toml"]}
    return {"models": [model], "parameters": {"mission_life": "1 day"}} | SEARCH


@pytest.mark.parametrize("model", [chain, tree])
@pytest.mark.parametrize(
    ("factor", "differs"), [("3 km * 700 m / 1 km2", True), ("2 h / 1 day", False)]
)
def test_a_checkpoint_goes_on_under_the_other_format_only_without_measured_constants(
    cli, write, model, factor, differs
):
    study = model(write, f"2 per day * count * {factor}")
    first, second = (
        cli("run", write(study | {"format": number}), "--method=grid", "--storage=kept.json")
        for number in (1, 2)
    )
    assert first.status == 0
    assert second.refused("different study", "format") if differs else second.status == 0


def test_measured_constants_in_a_distribution_tell_the_formats_apart():
    spread = {"distribution": "uniform", "low": 0, "high": "3 km * 700 m / 1 km2"}
    study = {"uncertain": {"load": spread}, "derived": {"y": "mean(load)"}}
    study["parameters"] = {"load": 1}
    assert identity(problem_of(study | {"format": 1})) != identity(
        problem_of(study | {"format": 2})
    )


def test_a_result_reopens_with_an_uncertain_input_in_a_compound_unit(folder):
    spread = {"distribution": "uniform", "low": "1 kg * 1 km", "high": "3 kg * 1 km"}
    study = {"format": 2, "uncertain": {"load": spread}, "variables": {"count": [1, 2]}}
    study |= {"derived": {"y": "mean(load * count)"}, "goal": {"minimize": "y"}}
    tradespace.load(study).run().save("stored")
    assert tradespace.load_result("stored").best["y"].item() == pytest.approx(2, rel=1e-3)


def test_a_result_from_before_records_still_says_why_no_design_can_exist():
    text = "designs that cannot exist count as infeasible; for one, {planes} do not divide"
    case = Case({}, "infeasible", "grid", 2, proof=Proof(True, True), notes=[restored(text)])
    (sentence,) = blocking_sentences(problem_of({"derived": {"y": "1"}}), case)
    assert str(sentence) == "infeasible: no design can exist; for one, {planes} do not divide"
    assert str(case.notes[0]) == text


@pytest.mark.parametrize("value", [0, math.inf, -math.inf, math.nan, np.int64(3)])
def test_a_stored_figure_is_still_a_number(value):
    message = note("size", "it is {size}", size=Figure("large", value))
    figure = restored(json.loads(to_json(stored(message)))).parts[-1]
    assert figure.value == pytest.approx(value, nan_ok=True)
