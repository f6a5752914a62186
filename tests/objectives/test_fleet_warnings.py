"""Lifetimes as typed, several fleets, intervals, and the warnings of the fleet models."""

import math
import tomllib

import numpy as np
import pytest

from objectives.fleet import availability
from objectives.fleet._model import MODEL
from objectives.simulation import simulate
from tests.support import CASES

PUBLISHED = {
    "satellites": 40,
    "required_satellites": 32,
    "ground_spares": 0,
    "cost_exponent": 1.1,
    "orbit_lead_time": "7 days",
    "mission_life": "3 years",
}
SAFE = {
    "satellites": 54,
    "required_satellites": 32,
    "satellite_reliability": 0.75,
    "mission_life": 1095,
    "ground_spares": 4,
    "ground_lead_time": 30,
}


def case(name):
    return CASES / name / "study.toml"


def changed(name, **sections):
    study = tomllib.loads(case(name).read_text())
    return study | {key: study.get(key, {}) | value for key, value in sections.items()}


@pytest.mark.parametrize("model", ["constellation", "fleet", "simulate"])
@pytest.mark.parametrize(
    "given",
    [
        {"satellite_mtbf": "50000 h"},
        {"satellite_failure_rate": "0.00002 per hour"},
        {"satellite_failure_rate": "20000 FIT"},
    ],
)
def test_an_mtbf_or_a_failure_rate_stands_for_the_reliability(cli, write, model, given):
    def design(**more):
        study = {"models": [model], "parameters": PUBLISHED | more}
        return cli("evaluate", write(study), "--json").json["designs"][0]

    found, by_hand = design(**given), design(satellite_reliability=math.exp(-26280 / 50000))
    assert found["satellite_reliability"] == pytest.approx(0.591201, abs=1e-6)
    assert {name: found[name] for name in by_hand} == pytest.approx(by_hand)


@pytest.mark.parametrize(
    ("given", "mentions"),
    [
        ({"satellite_mtbf": 50000}, ["satellite_mtbf", "unit"]),
        ({"satellite_mtbf": "5 h"}, ["satellite_mtbf", "check the units"]),
        (
            {"satellite_mtbf": "6 years", "satellite_failure_rate": "0.1 per year"},
            ["satellite_mtbf", "satellite_failure_rate", "remove one"],
        ),
        (
            {"satellite_mtbf": "6 years", "satellite_reliability": 0.6},
            ["satellite_reliability", "remove"],
        ),
    ],
)
def test_a_lifetime_is_given_once_and_with_its_unit(cli, write, given, mentions):
    study = {"models": ["fleet"], "parameters": PUBLISHED | given}
    assert cli("evaluate", write(study)).refused(*mentions)


def test_two_fleets_are_judged_as_one_design(cli):
    arguments = "simulate", case("two-fleets"), "--set", "weibull_shape=0.5"
    found = cli(*arguments, "--json").json
    (design,) = found["designs"]
    assert found["requirements"] == [{"service >= 0.925": "missed"}]
    assert design["service_low"] < 0.9148 < design["service_high"]
    assert design["geo.mean_availability"] != design["igso.mean_availability"]
    assert cli(*arguments).words.count("service >= 0.925 is missed") == 1


def test_fleets_of_different_models_are_all_simulated(cli, write):
    study = changed("two-fleets")
    study["models"][1]["use"] = "constellation"
    study["parameters"]["orbit_lead_time"] = "1 day"
    study["derived"] = {"service": "geo.mean_availability * igso.availability"}
    study["derived"]["total"] = "geo.cost + igso.cost"
    study["goal"]["require"] += ["geo.mean_unavailability + igso.unavailability <= 0.1"]
    study["goal"]["require"] += ["geo.mean_availability >= igso.availability"]
    found = cli("simulate", write(study), "--set", "weibull_shape=0.5", "--json").json
    assert list(found["requirements"][0].values()) == ["missed", "met", "undecided"]


def test_runs_that_do_not_differ_give_an_interval_that_holds(cli):
    arguments = "simulate", case("false-interval"), "--runs", 2000, "--seed", 1
    found = cli(*arguments, "--json").json
    (design,) = found["designs"]
    assert design["mean_availability_low"] < 0.999884 < design["mean_availability_high"]
    assert found["requirements"] == [{"mean_availability >= 0.99989": "undecided"}]
    run = cli(*arguments)
    assert "exact" not in run.out
    assert "too few runs" in run.err


@pytest.mark.parametrize(
    "performance", [[[32, 0.9999]], [[32, 0.9999], [44, 0.99991]], [[0, 0.0001], [55, 1]]]
)
def test_intervals_keep_their_rate_when_runs_barely_differ(performance):
    fleet = SAFE | {"performance": performance}
    truth, found = availability(**fleet), simulate(**fleet, runs=1000, seed=np.arange(100))
    for name in ("mean_availability", "least_availability", "final_availability"):
        low, high = (getattr(found, f"{name}_{end}") for end in ("low", "high"))
        assert (
            np.mean((low <= getattr(truth, name)) & (getattr(truth, name) <= high + 1e-15)) >= 0.95
        )


def test_a_shortfall_that_every_run_shares_does_not_hide_a_rare_one():
    fleet = SAFE | {"ground_spares": 0, "satellites": 57}
    truth = availability(**fleet).mean_availability * 1095 / 1200
    found = simulate(**fleet, end_of_life=1095, service_life=1200, runs=1000, seed=np.arange(50))
    assert (
        np.mean((found.mean_availability_low <= truth) & (truth <= found.mean_availability_high))
        >= 0.95
    )


def test_a_design_that_lost_on_an_approximation_is_named(cli):
    run = cli("run", case("approximate-loser"))
    assert "cost = 290.68" in run.err
    assert "approximated" in run.err
    low, high = map(float, run.err.split("may be from ")[1].split(",")[0].split(" to "))
    assert 0.39 < low < 0.49 < high < 0.54


@pytest.mark.parametrize(
    ("requirement", "warns"),
    [("mean_unavailability <= 0.525", True), ("mean_availability >= 0.6", False)],
)
def test_only_a_loser_within_the_error_is_named(cli, write, requirement, warns):
    run = cli("run", write(changed("approximate-loser", goal={"require": [requirement]})))
    assert ("a better design" in run.err) == warns


def test_only_approximate_designs_have_error_bounds():
    given = {"planes": 8, "satellites": 112, "required_per_plane": 8, "ground_spares": [0, 20]}
    given = SAFE | given | {"launch_price": 2, "storage_price": 1, "build_time": 300}
    for formula in (each for each in MODEL.formulas if each.error_bounds):
        inputs = {name: np.broadcast_to(given[name], 2) for name in given.keys() & formula.inputs}
        values = formula.function(**inputs)
        values = values if isinstance(values, tuple) else [values]
        computed = dict(zip(formula.outputs, values, strict=True))
        for bound in formula.error_bounds(computed=computed, **inputs):
            assert bound.applies.tolist() == [False, True]
            assert all(
                low[1] <= computed[n][1] <= high[1] for n, (low, high) in bound.ranges.items()
            )


def test_a_design_that_lost_within_its_confidence_interval_is_named(cli, write):
    study = {
        "models": ["simulate"],
        "parameters": PUBLISHED | {"satellite_reliability": 0.75, "runs": 1000},
    }
    del study["parameters"]["satellites"]
    fixed = cli("evaluate", write(study), "--set", "satellites=40", "--json").json["designs"][0]
    study["variables"] = {"satellites": [40, 44]}
    for name, warns in (("mean_availability", True), ("mean_availability_low", False)):
        study["goal"] = {"minimize": ["cost"], "require": [f"{name} >= {fixed[name] + 0.001}"]}
        assert ("satellites = 40" in cli("run", write(study)).err) == warns


def test_a_warning_about_the_last_day_heads_only_a_report_that_uses_it(cli, write):
    # Failed first launches cause early shortfalls, and all are made good long before the end.
    fleet = PUBLISHED | {"satellite_reliability": 0.999, "launch_failure": 0.15, "runs": 1000}
    fleet |= {"ground_spares": 30, "ground_lead_time": "30 days"}
    for name, warns in (("mean_availability", False), ("final_availability", True)):
        goal = {"minimize": ["cost"], "require": [f"{name} >= 0.9"]}
        run = cli("run", write({"models": ["simulate"], "parameters": fleet, "goal": goal}))
        assert ("resolve final_availability" in run.err) == warns


@pytest.mark.parametrize("model", ["fleet", "simulate"])
def test_one_campaign_at_a_time_is_named_as_the_limit(cli, write, model):
    study = changed("one-campaign") | {"models": [model]}
    study["parameters"] |= {"runs": 100} if model == "simulate" else {}
    words = cli("evaluate", write(study)).words
    assert "note: the launch rate is the limit" in words
    assert "at most 4.06 satellites a year, and about 41.9 a year are lost" in words
    for change in ("launch_batch=12", "ground_spares=5"):
        assert "launch rate" not in cli("evaluate", "study.toml", "--set", change).words


@pytest.mark.parametrize("model", ["fleet", "simulate"])
def test_cost_says_that_it_leaves_out_restocking(cli, write, model):
    fleet = PUBLISHED | {"satellite_reliability": 0.75, "ground_lead_time": "30 days"}
    study = write({"models": [model], "parameters": fleet | {"ground_spares": 4}})
    assert "cost leaves out" not in cli("evaluate", study).words
    assert "cost leaves out" in cli("evaluate", study, "--set", "build_time=90 days").words


def test_a_conflict_of_two_parameters_names_both(cli):
    run = cli("run", case("fixed-conflict"))
    said = " ".join((run.out + run.err).split())
    assert "required_satellites: 21 is more than the 18 that required_per_plane = 3" in said
