"""Ranges on a logarithmic scale, and ranges of so many points."""

import numpy as np
import optuna
import pytest

import tradespace
from tradespace import StudyError

WIDE = {"from": 1e-9, "to": 1, "log": True}


def load(x, formula="(log10(x) + 7) ** 2", set=None):
    study = {"format": 2, "variables": {"x": x}, "derived": {"f": formula}}
    return tradespace.load(study | {"goal": {"minimize": ["f"]}}, set=set)


@pytest.mark.parametrize(
    ("x", "values"),
    [
        ({"from": 1, "to": 1000, "log": True, "points": 4}, [1, 10, 100, 1000]),
        ({"from": 1, "to": 2, "points": 3}, [1, 1.5, 2]),
        ({"from": "1 h", "to": "24 days", "log": True, "points": 3}, [1 / 24, 1, 24]),
        ("1..100:log:3", [1, 10, 100]),
        ("1 kg..4000 g:3 points", [1, 2.5, 4]),
    ],
)
def test_points_are_evenly_spaced_and_are_stored(folder, x, values):
    study = {"format": 2, "variables": {"y": [1, 2]}, "derived": {"f": "x * y"}}
    study |= {"goal": {"minimize": ["f"]}, "sweep": {"x": [1]}}
    result = tradespace.load(study).sweep({"x": x})
    assert result.best.x.tolist() == pytest.approx(values)
    result.save("kept")
    assert tradespace.load("kept/resolved-study.toml").run().best.equals(result.best)


@pytest.mark.parametrize("sampler", ["tpe", "random"])
def test_optuna_samples_every_decade(folder, sampler):
    result = load(WIDE).run(trials=60, sampler=sampler)
    assert result.best.x.item() == pytest.approx(1e-7, rel=0.2)
    assert "edge" not in result.to_json()
    distribution = result.optuna_study.trials[0].distributions["x"]
    assert distribution == optuna.distributions.FloatDistribution(1e-9, 1, log=True)
    result.save("kept")
    assert tradespace.load_result("kept").to_json() == result.to_json()


def test_a_count_is_sampled_by_ratios_and_covered_whole_by_a_grid():
    study = load({"from": 1, "to": 100_000, "log": True}, "abs(x - 37)")
    assert study.run().best.x.item() == 37
    trials = study.run(trials=40, sampler=optuna.samplers.RandomSampler(0)).optuna_study.trials
    assert trials[0].distributions["x"].log
    assert np.median([each.params["x"] for each in trials]) < 5000


def test_a_logarithmic_sweep_finds_an_interval_in_the_lowest_decade(cli, write):
    study = {"format": 2, "variables": {"n": [0, 1]}, "goal": {"minimize": ["f"]}}
    study |= {"derived": {"f": "n * (abs(log10(x) + 8) - 0.5)"}, "sweep": {"x": WIDE}}
    segments = cli("run", write(study), "--json", "--figure=f.png").json["segments"]
    assert [each["to"] for each in segments] == pytest.approx([10**-8.5, 10**-7.5, 1])
    assert segments[1]["sweep"]["x"] == pytest.approx(1e-8)


def test_an_override_replaces_a_step():
    study = load({"from": 1, "to": 100, "step": 1}, set={"x": "1..100:log:3"})
    assert study.inputs.value["x"] == "1, 10, 100"
    assert study.vary(set={"x": "0..2:3 points"}).inputs.value["x"] == "0, 1, 2"
    assert study.vary(set={"x": "1..4:3:log"}).inputs.value["x"] == "1, 2, 4"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"from": 0}, "must be above 0 in a logarithmic range"),
        ({"step": 0.1}, "`step` goes with neither"),
        ({"points": 1}, "x.points: must be a whole number from 2"),
        ({"log": "often"}, "x.log: must be true or false"),
    ],
)
def test_a_wrong_range_is_refused(change, message):
    with pytest.raises(StudyError, match=message):
        load(WIDE | change)
