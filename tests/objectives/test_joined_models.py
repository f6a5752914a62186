"""A coverage model and a fleet model must describe one fleet, or the user is warned."""

from pathlib import Path

import pytest

import tradespace
from tests.support import problem_of
from tradespace.analysis._evaluate import evaluate

PLACE = {"latitude": 37, "longitude": 127, "min_elevation": 10, "window": "1 day"}
PATTERN = {"altitude": "900 km", "inclination": 50, "planes": 3, "satellites": 6}
LIFE = {"satellite_reliability": 0.9, "mission_life": "3 years", "required_satellites": 4}
SHELLS = [{"altitude": "900 km", "inclination": 50, "planes": 3, "satellites": 6}]
UNPAID, FILLS, REFILLS = JOINED = (
    "coverage-of-unpaid-satellites",
    "launch-fills-several-planes",
    "launch-refills-several-planes",
)


def warned(models, parameters, goal="lifecycle_cost"):
    study = {"format": 2, "models": models, "parameters": parameters, "goal": {"minimize": goal}}
    return {each.kind for each in evaluate(problem_of(study).source).warnings} & set(JOINED)


def test_the_plan_buys_the_satellites_whose_revisit_is_shown(cli, copy_case):
    copy_case("unbought-satellites")
    front = cli("run", "study.toml", "--json", "--strict").case["front"]
    assert all(each["satellites_built"] >= each["satellites"] for each in front)
    assert (front[-1]["satellites"], front[-1]["lifecycle_cost"]) == (96, 960)


def test_one_launch_to_eight_planes_is_warned_of(cli, copy_case):
    copy_case("one-launch-eight-planes")
    (warning,) = cli("run", "study.toml", "--json").case["warnings"]
    assert "counts 1 where a plane at a time takes 8 launches" in warning
    (warning,) = cli("run", "study.toml", "--json", "--set=launcher=electron").case["warnings"]
    assert "counts 20 where a plane at a time takes 24 launches" in warning  # which costs 512


@pytest.mark.parametrize(
    ("first_line", "flags", "launcher", "cost"),
    [
        ("format = 2", [], "electron", 512),
        ("", ["--set=planes_per_launch=1"], "electron", 512),
        ("format = 2", ["--set=planes_per_launch=4"], "falcon9", 460),
    ],
)
def test_a_launch_that_serves_one_plane_favours_the_small_launcher(
    cli, copy_case, write, first_line, flags, launcher, cost
):
    copy_case("one-launch-eight-planes")
    text = Path("study.toml").read_text().replace("format = 1\n", "")
    case = cli("run", write(f"{first_line}\n{text}"), "--json", *flags).case
    assert (case["best"]["launcher"], case["best"]["lifecycle_cost"]) == (launcher, cost)
    assert case["warnings"] == []


@pytest.mark.parametrize("coverage", ["revisit", "visibility"])
@pytest.mark.parametrize(("required", "kinds"), [(3, {UNPAID}), (6, set())])
def test_a_plan_must_replace_the_whole_pattern(coverage, required, kinds):
    plan = LIFE | {"required_satellites": required, "required_availability": 0.6}
    plan |= {"end_of_life": "2 years", "service_life": "3 years"}
    models = [{"use": coverage, "name": "view"}, "schedule"]
    assert warned(models, PLACE | PATTERN | plan) == kinds


@pytest.mark.parametrize("model", ["constellation", "fleet", "simulate"])
@pytest.mark.parametrize(("bought", "kinds"), [(5, {UNPAID}), (6, set())])
def test_a_named_pattern_may_not_be_larger_than_the_fleet(model, bought, kinds):
    more = {"constellation": {"orbit_lead_time": "7 days"}, "simulate": {"runs": 100}}
    parameters = PLACE | LIFE | more.get(model, {}) | {f"view.{n}": v for n, v in PATTERN.items()}
    parameters |= {"satellites": bought, "ground_spares": 0, "cost_exponent": 1}
    assert warned([{"use": "revisit", "name": "view"}, model], parameters, "cost") == kinds


@pytest.mark.parametrize("model", ["fleet", "simulate"])
@pytest.mark.parametrize(
    ("changes", "kinds"),
    [
        ({"deployment_batch": 2}, set()),
        ({"deployment_batch": 3}, {FILLS}),
        ({"launch_batch": 2, "ground_spares": 2, "ground_lead_time": "30 days"}, {REFILLS}),
        ({"deployment_batch": 6, "planes": 3, "required_per_plane": 2}, set()),
    ],
)
def test_the_planes_of_a_list_of_shells_count_too(model, changes, kinds):
    parameters = PLACE | LIFE | {"ground_spares": 0, "launch_price": 1} | changes
    parameters |= {"runs": 100} if model == "simulate" else {}
    assert warned([{"use": "revisit", "orbits": SHELLS}, model], parameters) == kinds


def test_a_planned_batch_cannot_fill_several_planes():
    plan = LIFE | {"required_satellites": 6, "required_availability": 0.6, "launch_batch": 6}
    assert warned([{"use": "revisit", "orbits": SHELLS}, "schedule"], PLACE | plan) == {FILLS}


def test_a_fleet_that_runs_down_to_its_requirement_is_not_the_whole_pattern(write):
    write("launched,ended,count\n2025-01-01,,6\n", "fleet.csv")
    plan = LIFE | {"required_satellites": 2, "required_availability": 0.9, "as_of": "2026-01-01"}
    models = ["revisit", {"use": "schedule", "records": "fleet.csv"}]
    assert warned(models, PLACE | PATTERN | plan) == set()  # Nine in ten last the three years.
    assert warned(models, PLACE | PATTERN | plan | {"service_life": "15 years"}) == {UNPAID}


def test_two_views_of_one_pattern_have_its_planes():
    models = [*({"use": "revisit", "name": name, "orbits": SHELLS} for name in "ab"), "fleet"]
    fleet = {"satellites": 6, "ground_spares": 0, "launch_price": 1, "deployment_batch": 2}
    assert warned(models, PLACE | LIFE | fleet) == set()


def test_a_service_below_need_confidence_is_still_what_the_table_says():
    parameters = PLACE | PATTERN | {"satellite_reliability": 1, "mission_life": "3 years"}
    study = {"format": 2, "models": ["visibility", "fleet"]}
    design = tradespace.load(study | {"parameters": parameters | {"ground_spares": 0}}).evaluate()
    assert design["satellites_needed"].item() == float("inf")
    assert design["mean_availability"].item() == pytest.approx(
        design["service_availability"].item()
    )
    assert design["mean_availability"].item() > 0.1
