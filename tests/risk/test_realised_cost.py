"""`realised_cost` in a search: one random programme for each sample."""

import warnings

import pytest

import tradespace
from tests.risk.test_risk import FLEET, study, uniform
from tradespace import StudyWarning

SMALL = FLEET | {"runs": 200}
BUDGET = {"minimize": ["percentile(realised_cost, 80)"], "require": ["mean_availability >= 0.85"]}


def test_its_percentiles_are_the_budgets_of_the_case(cli, copy_case):
    copy_case("percentile-of-expected-cost")
    derived = {f"budget_{p}": f"percentile(realised_cost, {p})" for p in (70, 90)}
    changes = {"models": ["simulate"], "derived": derived, "sampling": {"samples": 8192}}
    design = tradespace.load("study.toml").vary(changes).evaluate(strict=True).iloc[0]
    assert (design.budget_70, design.budget_90) == pytest.approx((601, 678), rel=0.015)


def test_with_nothing_uncertain_it_is_the_simulators_own_percentile():
    sections = {
        "derived": {"budget": "percentile(realised_cost, 80)"},
        "sampling": {"samples": 200},
    }
    design = tradespace.load(study("simulate", SMALL, **sections)).evaluate(strict=True).iloc[0]
    assert design.budget == pytest.approx(design.lifecycle_cost_p80, rel=1e-12)


@pytest.mark.filterwarnings("ignore:.*too few runs")
@pytest.mark.parametrize("uncertain", [{}, {"satellite_reliability": uniform(0.5, 0.7)}])
def test_a_search_finds_the_design_whose_budget_risk_confirms(uncertain, folder):
    variables = {"satellites": [5, 6, 7], "ground_spares": [0, 1, 3]}
    sections = {"variables": variables, "goal": BUDGET, "uncertain": uncertain}
    loaded = tradespace.load(
        study("simulate", SMALL | {"storage_price": 1}, sampling={"samples": 128}, **sections)
    )
    result = loaded.run()
    every = loaded.evaluate(
        [{"satellites": n, "ground_spares": s} for n in (5, 6, 7) for s in (0, 1, 3)]
    )
    budget = "percentile 80 of realised_cost"
    assert result.best[budget][0] == every[every.mean_availability >= 0.85][budget].min()
    assert loaded.risk(runs=128).budget(0.8)[0] == pytest.approx(result.best[budget][0], rel=1e-12)
    result.save("stored")
    assert tradespace.load_result("stored").to_json() == result.to_json()


def test_another_sampling_seed_gives_other_programmes():
    sections = {"derived": {"average": "mean(realised_cost)"}}
    studies = (study("simulate", SMALL, sampling={"seed": seed}, **sections) for seed in (0, 1))
    first, second = (tradespace.load(each).evaluate().average[0] for each in studies)
    assert first != second == pytest.approx(first, rel=0.03)


def test_a_goal_on_one_programme_is_warned_of():
    sections = {"variables": {"satellites": [6, 7]}, "goal": {"minimize": ["realised_cost"]}}
    with pytest.warns(StudyWarning, match="may win by luck"):
        tradespace.load(study("simulate", SMALL, **sections)).run()


def test_a_study_that_has_its_own_realised_cost_keeps_it():
    own = study("simulate", SMALL, derived={"realised_cost": "2 * lifecycle_cost"}) | {"format": 1}
    design = tradespace.load(own).evaluate().iloc[0]
    assert design.realised_cost == 2 * design.lifecycle_cost


@pytest.mark.parametrize("has_records", [True, False])
def test_a_design_does_not_depend_on_the_designs_beside_it(write, has_records):
    given = {n: v for n, v in SMALL.items() if n != "satellite_reliability"}
    given |= {"wear_out_shape": 3, "wear_out_scale": "9 years", "discount_rate": 0.1}
    model, name = {"use": "simulate"}, "lognormal_median"
    if has_records:
        model["records"], name = (
            write("launched,count\n2024-01-01,6\n", "fleet.csv"),
            "weibull_scale",
        )
    given |= {"as_of": "2026-01-01"} if has_records else {"lognormal_sigma": 1}
    sections = {"derived": {"average": "mean(realised_cost)"}, "sampling": {"samples": 64}}
    loaded = tradespace.load(
        study(model, given | {name: "9 years"}, **sections) | {"show": ["average"]}
    )
    designs = [{name: "6 years"}, {name: "9 years"}]
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        alone = [loaded.evaluate(each).average[0] for each in designs]
        assert loaded.evaluate(designs).average.tolist() == pytest.approx(alone, rel=1e-13)
