"""An answer is called optimal only for the goals that a model's own plans are best for."""

import json
import shutil
from pathlib import Path

import pytest

import tradespace
from tests.support import CASES, problem_of, solved
from tradespace.search.grid import _ranges, _shapes
from tradespace.storage._results import _seal

STUDY = {
    "format": 2,
    "models": ["schedule"],
    "parameters": {
        "service_life": "6 years",
        "service_start": "5 years",
        "required_satellites": 4,
        "required_availability": 0.9,
        "weibull_scale": "1000 years",
        "unit_cost": 10,
        "launch_price": 5,
    },
    "variables": {"launch_batch": [1, 2, 4]},
}


def kinds(case):
    return [each["kind"] for each in case["messages"] if each["severity"] == "warning"]


def test_a_peak_that_earlier_launches_would_lower_is_not_optimal(cli, copy_case):
    copy_case("peak-spend")  # Four launches a year apart have a peak of 15.
    case = cli("run", "study.toml", "--json").case
    assert (case["status"], case["best"]["peak_annual_spend"]) == ("best-found", 45)
    assert (case["exhaustive"], case["proof"]["holds"], kinds(case)) == (
        True,
        False,
        ["not-proved"],
    )
    assert "may have a lower peak_annual_spend" in case["proof"]["gap"]
    run = cli("run", "study.toml", "--strict")
    assert (run.status, "optimal" in run.out, "found is 45" in run.out) == (3, False, True)


def test_a_budget_that_earlier_launches_would_meet_is_not_called_impossible(cli, copy_case):
    copy_case("peak-spend")
    run = cli("run", "budget.toml")
    assert "no design was found that meets peak_annual_spend <= 20" in run.words
    assert "infeasible, which is no proof" in run.words


def test_a_plan_by_plane_is_found_where_the_weakest_plane_is_the_wrong_one(cli, copy_case):
    copy_case("per-plane")
    case = cli("run", "study.toml", "--json").case
    assert (case["status"], case["best"]["launch_spacing"]) == ("optimal", 4)
    case = cli("run", "study.toml", "--json", "--set=plan_search_limit=1").case
    assert (case["status"], kinds(case)) == ("best-found", ["schedule-not-proved"])


def test_a_cap_on_the_peak_names_the_cheaper_design_that_it_excludes(cli):
    cli("new", "capped.toml", "--from=rideshare")
    with Path("capped.toml").open("a") as study:
        study.write('require = ["peak_annual_spend <= 6"]\n')
    case = cli("run", "capped.toml", "--json", "--set=annual_budget=1000").case
    assert case["status"] == "best-found"
    assert "lifecycle_cost = 25.2242, peak_annual_spend = 7.9" in case["proof"]["gap"]


def test_a_budget_moves_launches_and_keeps_the_proof(cli):
    case = cli("run", "rideshare", "--json", "--strict").case
    assert (case["status"], case["best"]["launch_batch"]) == ("optimal", 4)
    assert case["best"]["lifecycle_cost"] <= 25.445
    assert case["best"]["peak_annual_spend"] <= 6


@pytest.mark.parametrize(
    ("expression", "least", "greatest"),
    [
        ("lifecycle_cost", True, False),
        ("next_launch", False, True),
        ("last_launch", False, False),
        ("mean_availability", False, False),
        ("operations_part + launch_batch", True, True),
        ("lifecycle_cost + 5 * launches * launch_batch", True, False),
        ("lifecycle_cost - next_launch / 1 day", True, False),
        ("lifecycle_cost - launches", False, False),
        ("lifecycle_cost + peak_annual_spend", False, False),
        ("lifecycle_cost * (1 - 10 %)", True, False),
        ("lifecycle_cost * (5 - launch_batch)", True, False),
        ("100 / lifecycle_cost", False, True),
        ("lifecycle_cost / satellites_built", False, False),
        ("lifecycle_cost * (launch_batch - 2)", False, False),
        ("max(sqrt(launches), units_part ** 2)", True, False),
        ("where(launch_batch > 1, launches, 2 * launches)", True, False),
        ("where(launches > 2, 1, 5)", False, False),
        ("abs(launches - 3)", False, False),
        ("percentile(lifecycle_cost * overrun, 80)", True, False),
        ("percentile(lifecycle_cost * log(overrun), 80)", False, False),
        ("chance(lifecycle_cost * overrun <= 50)", False, True),
    ],
)
def test_a_derived_goal_is_proved_if_it_moves_with_the_plans_own(expression, least, greatest):
    study = STUDY | {"derived": {"y": expression}}
    if "overrun" in expression:
        study |= {"uncertain": {"overrun": {"distribution": "lognormal", "median": 1, "sigma": 1}}}
    for key, is_served in (("minimize", least), ("maximize", greatest)):
        problem = problem_of(study | {"goal": {key: "y"}})
        assert problem.optimality.serves(problem.goal.objectives[0]) == is_served


@pytest.mark.parametrize("options", [{}, {"chunk": 1}, {"workers": 2, "chunk": 1}])
@pytest.mark.parametrize(
    ("requirement", "status"),
    [
        ("least_availability >= 0.9", "optimal"),
        ("peak_annual_spend <= 100", "optimal"),
        ("peak_annual_spend >= 50", "best-found"),
        ("peak_annual_spend >= 50 or launch_batch == 4", "optimal"),
    ],
)
def test_another_requirement_costs_the_proof_only_if_it_excludes_a_better_design(
    requirement, status, options
):
    goal = {"minimize": "lifecycle_cost", "require": requirement}
    (case,) = solved(STUDY | {"goal": goal}, **options)._cases
    assert (case.status, bool(case.warnings)) == (status, status != "optimal")


def test_a_front_and_a_sweep_claim_no_more_than_their_weakest_part(cli, write):
    goal = {"minimize": ["launches", "peak_annual_spend"]}
    assert solved(STUDY | {"goal": goal})._cases[0].status == "best-found"
    goal = {"minimize": "lifecycle_cost", "require": "peak_annual_spend >= floor_spend"}
    run = cli("run", write(STUDY | {"goal": goal, "sweep": {"floor_spend": [0, 50]}}))
    assert "The lowest lifecycle cost found is" in run.words
    assert "optimal or best-found, which is no proof" in run.words


def test_a_result_that_an_earlier_release_called_optimal_opens_with_its_true_status(cli, folder):
    shutil.copy(CASES / "peak-spend/study.toml", folder)
    now = cli("run", "study.toml", "--out=out", "--json").case
    assert json.loads(tradespace.load_result("out").to_json())["cases"] == [now]
    document = json.loads(Path("out/result.json").read_text())
    del document["cases"][0]["proof"], document["records"]
    document["cases"][0] |= {"status": "optimal", "warnings": []}
    Path("out/result.json").write_text(json.dumps(document | {"digest": _seal(document)}))
    (case,) = json.loads(tradespace.load_result("out").to_json())["cases"]
    assert (case["status"], case["warnings"]) == ("best-found", now["warnings"])


def test_a_range_that_decides_which_designs_have_a_schedule_is_not_exact(
    cli, copy_case, monkeypatch
):
    monkeypatch.setattr(_ranges, "_PROBES_IF_INEXACT", 16)
    copy_case("exact-without-schedule")
    run = cli("sweep", "study.toml", "--over=launch_calendar=15 days..60 days", "--json")
    segments = run.json["segments"]
    assert not any(each["exact"] for each in segments)
    for days in (30, 31):
        (own,) = (each for each in segments if each["from"] <= days < each["to"])
        assert own["best"]["launch_batch"] == 1
    case = cli("sensitivity", "study.toml", "--parameter=launch_calendar", "--json").case
    up = case["parameters"][0]["up"]
    assert (up["outcome"], up["basis"]) == ("invalid", "sampled")
    assert up["value"] == pytest.approx(450 / 28, rel=1e-4)


@pytest.mark.parametrize(
    ("aside", "is_exact"), [("sqrt((x - 3) ** 2 - size / 100)", False), ("exp(x) * size", True)]
)
def test_a_range_is_exact_only_if_no_other_value_can_become_undefined(aside, is_exact):
    study = {
        "variables": {"size": [1, 2]},
        "derived": {"cost": "x * size", "aside": aside},
        "goal": {"maximize": "cost"},
        "sweep": {"x": {"from": 1.5, "to": 9.5}},
    }
    assert {case.exact for case in solved(study)._cases} == {is_exact}


def test_a_winner_holds_only_where_every_design_was_compared(cli):
    case = cli("sensitivity", "fleet-99", "--budget=1", "--json").case
    limits = [each[way] for each in case["parameters"] for way in ("down", "up")]
    assert "feasible" in {each["outcome"] for each in limits}
    assert all(
        each["basis"] in ("exact", "sampled") for each in limits if each["outcome"] == "holds"
    )


@pytest.mark.parametrize(
    ("study", "name"), [("fleet-99", "cost exponent"), ("sustainment", "launch price")]
)
def test_a_page_does_not_say_that_a_beaten_design_still_wins(cli, folder, study, name):
    """Another design wins from an exponent of 1.18, and by a launch price of 100."""
    assert cli("report", study, "--out=r.html").status == 0
    page = (folder / "r.html").read_text().lower()
    steady = page.partition("no limit was found for")[2].partition("</summary>")[0]
    row = page.partition(f'role="rowheader">{name}<')[2].partition("</div>")[0]
    assert row
    assert name not in steady.replace("launch price per satellite", "")
    assert "still wins" not in row.rpartition('role="cell"')[2]


def test_a_plan_that_limits_another_proves_nothing_of_the_designs_that_it_excludes():
    models = [{"use": "schedule", "name": name} for name in "ab"]
    derived = {"b.first_launch": "a.next_launch + 30 days"}
    goal = {"minimize": "a.lifecycle_cost"}
    study = STUDY | {"models": models, "derived": derived, "goal": goal}
    study["parameters"] = study["parameters"] | {"b.service_start": "5.5 years"}
    (case,) = solved(study)._cases
    assert (case.status, "b.first_launch follows" in str(case.proof.gap)) == ("best-found", True)


def test_a_range_keeps_its_proof_with_a_requirement_that_every_plan_meets():
    goal = {"minimize": "launches", "require": "least_availability >= 0.9"}
    cases = solved(
        STUDY | {"goal": goal, "sweep": {"launch_price": {"from": 0.5, "to": 9.5}}}
    )._cases
    assert {case.status for case in cases} == {"optimal"}


def test_a_range_that_an_earlier_release_called_exact_opens_as_inexact(cli, copy_case, monkeypatch):
    copy_case("exact-without-schedule")
    with monkeypatch.context() as earlier:
        earlier.setattr(_shapes.Shapes, "may_invalidate", lambda *_: False)
        cli("sweep", "study.toml", "--over=launch_calendar=40 days..50 days", "--out=out")
    document = json.loads(Path("out/result.json").read_text())
    assert [each.pop("proof")["holds"] and each["exact"] for each in document["segments"]] == [True]
    Path("out/result.json").write_text(json.dumps(document | {"digest": _seal(document)}))
    assert tradespace.load_result("out").cases["exact"].tolist() == [False]
