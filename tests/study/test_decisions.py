"""Under uncertain inputs, what is ordered or planned is settled once, at the nominal values."""

import math

import pytest

import tradespace
from tests.support import problem_of
from tradespace.analysis._evaluate import evaluate

ONE_IN_FOUR = {"distribution": "bernoulli", "p": 0.25}
FLEET = {
    "required_satellites": 4,
    "satellites": 5,
    "ground_spares": 0,
    "satellite_reliability": 0.8,
    "mission_life": "5 years",
    "cost_exponent": 1.5,
}
SCATTERED = {"distribution": "uniform", "low": 0.5, "high": "satellite_reliability"}
PLAN = {
    "service_life": "1000 days",
    "service_start": "400 days",
    "required_satellites": 1,
    "required_availability": 0.9,
    "weibull_scale": "1e9 years",
}


def evaluated(model, parameters, **sections):
    study = {"format": 2, "models": [model], "parameters": parameters, "sampling": {"samples": 64}}
    evaluation = evaluate(problem_of(study | sections).source)
    return evaluation.designs[0], [each.kind for each in evaluation.warnings]


def test_the_chance_is_that_of_the_plan_that_is_printed(cli, copy_case):
    copy_case("foresight")
    for study, chance in (("study.toml", 0.8), ("lifetime.toml", 0.5)):
        case = cli("run", study, "--json").case
        assert (case["status"], case["proof"]["holds"]) == ("infeasible", False)
        assert case["nearest"]["chance_all_met"] == pytest.approx(chance, abs=0.02)
        (warning,) = case["warnings"]
        assert "planned at the nominal values" in warning


def test_a_satellite_that_proves_worse_is_not_refunded(cli, copy_case):
    copy_case("unreliable-is-refunded")
    (design,) = cli("evaluate", "study.toml", "--json").json["designs"]
    assert design["budget_70"] == pytest.approx(723, abs=0.5)


@pytest.mark.parametrize(
    ("model", "more", "output"),
    [
        ("constellation", {"orbit_lead_time": "7 days"}, "cost"),
        ("fleet", {}, "lifecycle_cost"),
        ("simulate", {"runs": 100}, "lifecycle_cost"),
    ],
)
def test_every_model_prices_the_reliability_that_was_ordered(model, more, output):
    uncertain, derived = {"satellite_reliability": SCATTERED}, {"y": f"percentile({output}, 30)"}
    design, _ = evaluated(model, FLEET | more, uncertain=uncertain, derived=derived)
    assert design["y"] == pytest.approx(5 * 1.5**3)


def test_an_uncertain_mtbf_and_an_uncertain_price_move_only_the_price_that_is_uncertain():
    parameters = {n: v for n, v in FLEET.items() if n != "satellite_reliability"}
    parameters |= {"satellite_mtbf": "20 years"}
    uncertain = {
        "satellite_mtbf": {"distribution": "uniform", "low": "5 years", "high": "20 years"}
    }
    uncertain |= {"unit_cost": {"distribution": "uniform", "low": 1, "high": 3}}
    design, _ = evaluated("fleet", parameters, uncertain=uncertain, derived={"y": "mean(cost)"})
    assert design["y"] == pytest.approx(2 * 5 * 1.5 ** (10 * math.exp(-0.25) - 5), rel=1e-3)


def test_the_premium_follows_the_lead_time_that_was_ordered():
    parameters = FLEET | {"ground_spares": 1, "ground_lead_time": "73 days", "lead_time_premium": 2}
    late = {"distribution": "uniform", "low": "ground_lead_time", "high": "300 days"}
    derived = {"y": "mean(premium_part)"}
    design, _ = evaluated(
        "fleet", parameters, uncertain={"ground_lead_time": late}, derived=derived
    )
    assert design["y"] == pytest.approx(2 * 5)


@pytest.mark.parametrize(
    ("name", "values", "more", "day"),
    [
        ("build_time", "100 days + late * 30 days", {}, 430),
        ("build_time", "100 days - late * 30 days", {"launch_calendar": "100 days"}, 400),
        ("build_time", "100 days + late * 30 days", {"launch_calendar": "100 days"}, 500),
        ("first_launch", "100 days + late * 350 days", {}, 450),
        ("first_launch", "100 days + late * 200 days", {}, 400),
        ("commissioning_time", "late * 30 days", {}, 400),
    ],
)
def test_a_planned_launch_slips_only_if_a_sample_forbids_its_day(name, values, more, day):
    derived = {name: values, "day": "mean(next_launch)", "up": "mean(least_availability)"}
    design, _ = evaluated("schedule", PLAN | more, uncertain={"late": ONE_IN_FOUR}, derived=derived)
    assert (design["next_launch"], design["day"]) == (400, 0.75 * 400 + 0.25 * day)
    is_late = day > 400 or name == "commissioning_time"
    assert design["up"] == pytest.approx(0.75 if is_late else 1)


def test_a_plan_is_held_with_milestones():
    table = [["2027-01-01", 1], ["2028-01-01", 2]]
    parameters = PLAN | {
        "as_of": "2026-01-01",
        "required_satellites": table,
        "service_start": "0 days",
    }
    derived = {"launch_failure": "0.5 * late", "up": "mean(final_availability)"}
    design, _ = evaluated("schedule", parameters, uncertain={"late": ONE_IN_FOUR}, derived=derived)
    assert (design["launches"], design["up"]) == (2, pytest.approx(0.75 + 0.25 * 0.25))


@pytest.mark.parametrize(
    ("name", "formula", "warns"),
    [
        ("unit_cost", "10 * satellite_reliability", True),
        ("satellites", "ceil(4 / satellite_reliability)", True),
        ("unit_cost", "10 * (1 + late)", False),
    ],
)
def test_an_order_that_is_computed_from_the_outcome_is_warned_of(name, formula, warns):
    parameters = {key: value for key, value in FLEET.items() if key != name}
    uncertain = {"satellite_reliability": SCATTERED} | ({} if warns else {"late": ONE_IN_FOUR})
    derived = {name: formula, "y": "mean(lifecycle_cost)"}
    _, kinds = evaluated("fleet", parameters, uncertain=uncertain, derived=derived)
    assert ("ordered-with-foresight" in kinds) == warns


def test_a_percentile_of_an_expected_cost_says_what_it_leaves_out(cli, copy_case):
    copy_case("percentile-of-expected-cost")
    run = cli("evaluate", "study.toml", "--strict")
    assert run.status == 3
    assert "without the spread from random losses" in run.err


@pytest.mark.parametrize(
    ("statistic", "spares", "warns"),
    [
        ("percentile(2 * lifecycle_cost + 1, 80)", 1, True),
        ("chance(lifecycle_cost <= 40)", 1, True),
        ("mean(lifecycle_cost > 40)", 1, True),
        ("mean(lifecycle_cost)", 1, False),
        ("percentile(cost, 80)", 1, False),
        ("percentile(lifecycle_cost, 80)", 0, False),
    ],
)
@pytest.mark.parametrize(("model", "more"), [("fleet", {}), ("simulate", {"runs": 100})])
def test_only_a_quantile_of_a_cost_with_a_random_part_is_warned_of(
    statistic, spares, warns, model, more
):
    parameters = FLEET | more | {"ground_spares": spares, "ground_lead_time": "30 days"}
    uncertain = {"launch_price": {"distribution": "uniform", "low": 1, "high": 5}}
    _, kinds = evaluated(model, parameters, uncertain=uncertain, derived={"y": statistic})
    assert ("quantile-of-expected-value" in kinds) == warns


def test_the_budget_that_the_warning_recommends_suffices(copy_case):
    copy_case("percentile-of-expected-cost")  # 90 % of its programmes cost at most 678.
    source = tradespace.load("study.toml")._problem().source
    parameters = {name: entry.raw for name, entry in source.parameters.items()} | {"runs": 2000}
    uncertain = {"unit_cost": source.uncertain["unit_cost"].raw}
    derived = {"y": "percentile(lifecycle_cost_p95, 95)"}
    design, kinds = evaluated("simulate", parameters, uncertain=uncertain, derived=derived)
    assert 678 < design["y"] < 800
    assert "quantile-of-expected-value" not in kinds


def test_an_order_and_an_outcome_with_one_uncertain_cause_are_warned_of():
    parameters = {n: v for n, v in FLEET.items() if n not in ("satellites", "required_satellites")}
    derived = {"required_satellites": "4 + late", "satellites": "5 + late", "y": "mean(cost)"}
    _, kinds = evaluated("fleet", parameters, uncertain={"late": ONE_IN_FOUR}, derived=derived)
    assert "ordered-with-foresight" in kinds


def test_a_launch_carries_no_more_than_was_planned():
    derived = {"launch_batch": "2 + 5 * late", "built": "mean(satellites_built)"}
    design, _ = evaluated("schedule", PLAN, uncertain={"late": ONE_IN_FOUR}, derived=derived)
    assert design["built"] == design["satellites_built"] == 2


def test_the_mean_of_a_price_that_is_held_needs_no_more_samples():
    uncertain, derived = {"satellite_reliability": SCATTERED}, {"y": "mean(cost)"}
    assert evaluated("fleet", FLEET, uncertain=uncertain, derived=derived)[1] == []
