from dataclasses import replace

import numpy as np
import pytest

from objectives._declare import Diagnostic
from objectives._messages import warning
from objectives.simulation._model import SIMULATION
from tests.support import published
from tradespace.model_analyses import _simulation

DESIGN = {
    "satellites": 40,
    "satellite_reliability": 0.75,
    "ground_spares": 4,
    "ground_lead_time": "30 days",
}
NEED = {"require": ["mean_availability >= 0.97"], "break_ties": None}


def fixing(**values):
    return [word for name, value in values.items() for word in ("--set", f"{name}={value}")]


def small(model, goal=NEED, **parameters):
    """Twelve designs of the published case."""
    fixed = {"satellite_reliability": 0.75, "ground_lead_time": "30 days"}
    free = {"satellites": [38, 40, 42, 44], "ground_spares": [0, 2, 4]} | dict.fromkeys(fixed)
    return published(models=[model], parameters=fixed | parameters, variables=free, goal=goal)


def test_a_fixed_design_of_the_published_model_is_shown_to_miss_its_need(cli):
    arguments = "simulate", "availability-99", *fixing(**DESIGN, cost_exponent=1.05)
    found = cli(*arguments, "--json").json
    (design,) = found["designs"]
    assert (found["chosen"], design["runs"], design["ground_lead_time"]) == ("fixed", 10_000, 30)
    assert design["mean_availability_low"] < 0.947636 < design["mean_availability_high"]
    assert found["study_figures"][0]["mean_availability"] == pytest.approx(0.992755, abs=1e-6)
    assert found["requirements"] == [{"availability >= 0.99": "missed"}]
    words = cli(*arguments).words
    assert "Simulated the design given, with 10,000 runs, seed 0. satellites = 40," in words
    assert "availability >= 0.99 is missed" in words


def test_each_winner_is_simulated_and_drawn(cli, folder):
    run = cli("simulate", "availability-99", "--runs", 500, "--figure", "winners.svg")
    assert run.status == 0
    assert "the study's 3 winners, with 500 runs" in run.words
    assert "Design 3: cost_exponent = 1.2, satellites = 52" in run.words
    assert "Design 3: Simulated lifecycle cost" in (folder / "winners.svg").read_text()


def test_a_front_gets_a_line_for_each_design_and_each_warning_once(cli):
    arguments = "cost-availability-front", "--runs", 100, *fixing(cost_exponent=1.1)
    run = cli("simulate", *arguments)
    assert "designs on the study's front" in run.words
    assert run.err.count("too few runs") == 1


def test_the_chain_stands_beside_the_simulation_and_within_its_interval(cli, write):
    study = write(small("fleet", launch_price=3, build_time="1 year"))
    best = cli("run", study, "--json").case["best"]
    found = cli("simulate", study, *fixing(confidence=0.9999), "--json", "--details").json
    (design,), (chain,) = found["designs"], found["study_figures"]
    assert (found["chosen"], design["satellites"]) == ("winner", best["satellites"])
    for name in ("mean_availability", "launches", "lifecycle_cost"):
        assert design[f"{name}_low"] < chain[name] == best[name] < design[f"{name}_high"]
    assert design["lifecycle_cost_p5"] < design["lifecycle_cost_p50"] < design["lifecycle_cost_p95"]
    curve, parts, _ = found["details"][0]
    assert curve["rows"][-1][:2] == pytest.approx([3, design["final_availability"]])
    assert sum(amount for _, amount in parts["rows"]) == pytest.approx(design["lifecycle_cost"])


def test_inputs_that_only_the_simulator_takes_can_be_set(cli, write):
    write("share,shape,scale (years)\n0.5,1,0.001\n", "duds.csv")
    extra = fixing(end_of_life="2 years", lifetime_mixture="duds.csv", fixed_lead_time="true")
    run = cli("simulate", write(small("fleet")), *extra)
    assert "mean_availability >= 0.97 is missed" in run.words
    assert "the figures of `fleet` are without end_of_life = 730 days" in run.words
    (design,) = cli("simulate", "study.toml", *extra, "--json").json["designs"]
    assert design["mean_availability"] < 0.05


def test_a_requirement_inside_the_interval_is_left_undecided(cli, write):
    tests = ["mean_unavailability <= 0.052364", "percent > 50"]
    derived = {"derived": {"percent": "100 * final_availability"}}
    study = write(small("fleet", NEED | {"require": tests}) | derived)
    found = cli("simulate", study, *fixing(**DESIGN), "--json").json
    assert list(found["requirements"][0].values()) == ["undecided", "met"]


def test_a_budget_is_judged_by_the_interval_of_its_percentile(cli, write):
    study = small("simulate", storage_price=5, runs=400)
    (design,) = cli("simulate", write(study), *fixing(**DESIGN), "--json").json["designs"]
    study["goal"] = {"require": [f"lifecycle_cost_p80 <= {design['lifecycle_cost_p80']}"]}
    assert "too close to tell" in cli("simulate", write(study), *fixing(**DESIGN)).words
    few = cli("simulate", "study.toml", *fixing(**DESIGN), "--runs", 20, "--json").json
    assert few["designs"][0]["lifecycle_cost_p95_high"] == "inf"


def test_a_chain_too_large_to_solve_is_still_simulated(cli, write):
    large = {"satellites": 20_000, "ground_spares": 20_000, "build_time": "1 day"}
    run = cli("simulate", write(small("fleet", lead_time_stages=50)), *fixing(**large), "--runs", 5)
    assert run.status == 0
    assert "`fleet` cannot solve this design" in run.words


def test_a_doubt_about_the_figure_beside_the_simulation_is_passed_on(cli):
    large = DESIGN | {"satellites": 648, "required_satellites": 588, "cost_exponent": 1.1}
    run = cli("simulate", "availability-99", *fixing(**large), "--runs", 200)
    assert "in `constellation`, availability is limited by repair" in run.err


def test_named_models_and_derived_inputs_reach_the_simulator(cli, write):
    study = small("fleet")
    study["models"] = [{"use": "fleet", "name": n} for n in ("slow", "quick")]
    study["parameters"]["slow.ground_lead_time"] = "2 years"
    study["derived"], study["goal"] = {"reorder_point": "satellites - 2"}, {}
    found = cli("simulate", write(study), *fixing(**DESIGN), "--json", "--runs", 1000).json
    (design,) = found["designs"]
    assert (design["slow.ground_lead_time"], design["quick.reorder_point"]) == (730, 38)
    assert design["slow.mean_availability"] < design["quick.mean_availability"]


def test_a_study_of_the_simulator_gives_one_answer_however_it_is_run(cli, write):
    goal = NEED | {"minimize": ["lifecycle_cost_p80"]}
    study = write(small("simulate", goal, runs=500, seed=7, launch_price=1, weibull_shape=2))
    best = cli("run", study, "--json").case["best"]
    assert cli("run", study, "--json", "--workers", 2).case["best"] == best
    every = [{"satellites": n, "ground_spares": g} for n in (38, 40, 42, 44) for g in (0, 2, 4)]
    designs = [cli("evaluate", study, *fixing(**d), "--json").json["designs"][0] for d in every]
    feasible = [design for design in designs if design["mean_availability"] >= 0.97]
    assert best == min(feasible, key=lambda design: design["lifecycle_cost_p80"])
    assert all(design["committed_cost"] <= design["lifecycle_cost_p5"] for design in designs)

    again = cli("simulate", study, "--json").json
    assert again["designs"][0]["mean_availability"] == best["mean_availability"]
    assert "another --seed" in again["notes"][-1]
    other = cli("simulate", study, "--json", "--seed", 8).json
    assert other["designs"][0]["mean_availability"] != best["mean_availability"]
    assert other["study_figures"][0]["mean_availability"] == best["mean_availability"]


def test_a_search_passes_by_planes_that_do_not_divide_the_fleet(cli, write):
    study = small("simulate", runs=200, planes=11, required_per_plane=3)
    study["goal"]["require"] = ["mean_availability > 0"]
    assert cli("run", write(study), "--json").case["best"]["satellites"] == 44
    assert cli("evaluate", "study.toml", *fixing(**DESIGN)).refused("do not divide")


def test_the_bundled_study_runs_without_a_warning(cli):
    run = cli("simulate", "wear-out")
    assert (run.status, run.err) == (0, "")
    assert "percentile 5 50 80 90 95" in run.words


def test_uncertain_inputs_are_said_to_be_left_out(cli, write):
    uniform = {"distribution": "uniform", "low": 0.7, "high": 0.8}
    study = small("fleet") | {"uncertain": {"satellite_reliability": uniform}}
    run = cli("simulate", write(study), *fixing(satellites=40, ground_spares=4), "--runs", 1000)
    assert "holds satellite_reliability at the nominal value" in run.err


def test_no_winner_is_status_one(cli, write):
    run = cli("simulate", write(small("fleet", NEED | {"require": ["never_short > 0.9999"]})))
    assert run.status == 1
    assert "no winner to simulate" in run.words
    assert "no design meets never_short > 0.9999" in run.words


@pytest.mark.parametrize(
    ("arguments", "mentions"),
    [
        (["--runs", 1], ["--runs", "from 2 to 10,000,000"]),
        (["--seed", -1], ["--seed"]),
        (fixing(end_of_life=5), ["--set end_of_life", "needs a unit"]),
        (fixing(weibul_shape=2), ["did you mean weibull_shape"]),
        (fixing(wear_out_shape=2), ["wear_out_scale: is needed"]),
        (fixing(reorder_point=99), ["reorder_point: must be below"]),
        (fixing(launch_price=1e300), ["the costs overflow"]),
        (["--figure", "a.txt"], ["a.txt"]),
    ],
)
def test_bad_input(cli, arguments, mentions):
    assert cli("simulate", "availability-99", *arguments).refused(*mentions)


def test_a_study_needs_a_fleet_and_a_way_to_pick_a_design(cli, write):
    assert cli("simulate", write({"derived": {"x": "1"}})).refused("has no fleet to simulate")
    study = small("fleet") | {"goal": {}}
    assert cli("simulate", write(study)).refused("must be fixed", "--set satellites=")


def test_messages_of_several_designs_are_matched_by_kind(cli, write, monkeypatch):
    def diagnose(satellites, **_):
        """The first message of one design is not of the same kind as the other's first."""
        always = np.ones(1, dtype=bool)
        if satellites == 40:
            yield Diagnostic(always, warning("small", "too small"))
        yield Diagnostic(always, warning("count", "{count:g} are flown", count=float(satellites)))
        yield Diagnostic(always, warning("count", "and more wait"))

    monkeypatch.setattr(_simulation, "SIMULATION", replace(SIMULATION, diagnose=diagnose))
    study = write(
        published(sweep={"cost_exponent": [1.05, 1.1]}, parameters={"cost_exponent": None})
    )
    run = cli("simulate", study, "--runs=20", "--json")
    assert run.json["warnings"] == [
        "design 1: too small",
        "design 1 (and 1 more alike): 40 are flown",
        "and more wait",
    ]
