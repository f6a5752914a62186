"""Launch plans in `simulate` and `risk`: mixed plans, manifests, uncertain kinds and reviews."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import tradespace
from tests.risk.plain import agrees, estimates, replanned_fleet
from tests.risk.reference import RECORDS, study_of_b
from tests.risk.test_risk import uniform
from tradespace import StudyError, StudyWarning

pytestmark = pytest.mark.filterwarnings("ignore:.*too few runs")

FIGURES = ("mean_availability", "final_availability")
LAUNCHERS = [
    {"name": "small"},
    {
        "name": "large",
        "launch_batch": 4,
        "launch_price": 110,
        "launch_failure": 0.25,
        "first_launch": "2 years",
    },
]
KINDS = [
    {"name": "stored", "stock": 4, "unit_cost": 0},
    {
        "name": "next",
        "unit_cost": 130,
        "wear_out_scale": "5 years",
        "learning_slope": 0.9,
        "learning_curve": "wright",
    },
]
MANIFEST = """date,satellites,launcher,kind,paid,launch_id
2026-07-01,2,small,stored,yes,
2028-03-01,1,large,stored,no,A
2028-03-01,3,large,next,no,A
2029-07-01,2,small,next,no,
"""
SHORTER = {"service_life": "6 years", "payment_period": "9 months", "inflation": 0.03}
BLOCKS = "launched,count,kind\n2026-01-01,3,old\n2026-01-01,3,new\n"
SMALL = {
    "service_life": 900,
    "required_satellites": 3,
    "required_availability": 0.9,
    "weibull_scale": 2500,
    "build_time": 60,
}


@pytest.fixture(autouse=True)
def records(write):
    write(RECORDS, "fleet.csv")
    write(MANIFEST, "manifest.csv")


def mixed(add_launches=True, **sections):
    options = {"launchers": LAUNCHERS, "new_kinds": KINDS, "manifest": "manifest.csv"}
    return study_of_b(SHORTER | {"add_launches": add_launches}, options, **sections)


def check_against_the_plan(study):
    exact = study.evaluate().iloc[0]
    simulated = study.simulate(set={"confidence": 0.9999}).iloc[0]
    for name in FIGURES:
        assert simulated[f"{name}_low"] <= exact[name] <= simulated[f"{name}_high"]
    for name in (
        "launches",
        "satellites_built",
        "lifecycle_cost",
        "units_part",
        "peak_annual_spend",
    ):
        assert simulated[name] == pytest.approx(exact[name], rel=1e-12)
    return exact


@pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")
@pytest.mark.parametrize("add_launches", [True, False])
def test_a_mixed_plan_and_a_manifest_are_played_and_priced_as_planned(add_launches):
    study = tradespace.load(mixed(add_launches))
    exact, found = check_against_the_plan(study), study.risk()
    assert found.summary.cost_p90[0] == pytest.approx(exact.lifecycle_cost, rel=1e-12)
    assert found.summary.mean_availability[0] == pytest.approx(exact.mean_availability, abs=0.006)
    spent = study.spending().groupby("year").then_year.sum()
    assert found.by_year.then_year_spend.tolist() == pytest.approx(spent.tolist())


@pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")
@pytest.mark.parametrize(
    "requirement",
    [
        {"required_per_plane": 2, "planes_per_launch": 2},
        {"required_per_plane": 1, "performance": [[4, 0.6], [6, 0.95], [8, 1]]},
        {"satellites": 6, "required_satellites": 5},
    ],
)
def test_plans_for_planes_and_for_the_slots_of_a_pattern(requirement):
    given = {"service_life": "4 years", "service_start": "100 days", "weibull_scale": "9 years"}
    given |= {"planes": 3, "launch_batch": 3, "launch_failure": 0.1, "required_availability": 0.8}
    given |= {
        "long_outage_interval": "100 days",
        "long_outage_duration": "3 days",
        "plan_search_limit": 20,
    }
    models = ["schedule"]
    if "satellites" in requirement:
        models.insert(0, "revisit")
        given |= {"altitude": "1500 km", "inclination": 55, "min_elevation": 5, "window": "1 day"}
        given |= {"latitude": 30, "longitude": 0}
    check_against_the_plan(
        tradespace.load({"format": 2, "models": models, "parameters": given | requirement})
    )


def test_each_run_prices_the_held_plan_at_its_own_prices():
    launchers = [LAUNCHERS[0], LAUNCHERS[1] | {"launch_price": "large_price"}]
    uncertain = {
        "large_price": uniform(90, 400),
        "launch_price": uniform(60, 100),
        "discount_rate": uniform(0, 0.08),
    }
    study = mixed(False, uncertain=uncertain)
    study["models"][0]["launchers"] = launchers
    del study["parameters"]["launch_price"]
    with pytest.warns(StudyWarning):
        runs = tradespace.load(study).risk(runs=100).samples
        for run in runs[:3].to_dict("records"):
            exact = tradespace.load(study, set={name: run[name] for name in uncertain}).evaluate()
            assert run["lifecycle_cost"] == pytest.approx(exact.lifecycle_cost[0], rel=1e-12)


@pytest.mark.parametrize(
    ("lifetime", "flaw", "survival"),
    [
        (
            {"weibull_scale": "flaw"},
            uniform("1 year", "9 years"),
            lambda u: np.exp(-2 / (1 + 8 * u)),
        ),
        ({"weibull_scale": "1e6 years", "dead_on_arrival": "flaw"}, uniform(0, 1), lambda u: 1 - u),
        (
            {"weibull_scale": "1e6 years", "end_of_life": "flaw"},
            uniform("1 year", "5 years"),
            lambda u: 1.0 * (u > 0.25),
        ),
    ],
)
@pytest.mark.parametrize("where", ["kinds", "new_kinds", "simulate"])
@pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")
def test_a_flaw_is_shared_by_the_satellites_of_one_block(write, where, lifetime, flaw, survival):
    """Three never fail, and two of the block's three must last two years."""
    given = {"as_of": "2026-01-01", "service_life": "2 years", "required_satellites": 5}
    given |= {"weibull_scale": "1e6 years"}
    model = {"use": "simulate", "records": write(BLOCKS, "fleet.csv"), "kinds": {"new": lifetime}}
    if where != "simulate":
        model["use"] = "schedule"
        given |= {"add_launches": False, "required_availability": 0.01}
    if where == "new_kinds":
        write(BLOCKS.rpartition("2026")[0], "fleet.csv")
        model = {
            "use": "schedule",
            "records": "fleet.csv",
            "new_kinds": [{"name": "new"} | lifetime],
        }
        model["manifest"] = write("date,satellites\n2026-01-01,3\n", "manifest.csv")
    study = {"format": 2, "models": [model], "parameters": given, "uncertain": {"flaw": flaw}}
    found = tradespace.load(study).risk(runs=4000)
    exact = stats.binom.cdf(1, 3, survival((np.arange(4000) + 0.5) / 4000)).mean()
    assert found.summary.chance_short[0] == pytest.approx(exact, abs=0.025)
    assert found.drivers.set_index("name").availability_share["flaw"] > 0.1


def test_an_uncertain_life_meets_the_plan_that_was_made_for_the_nominal_one():
    scattered = {
        "wear_out_scale": {"distribution": "lognormal", "median": "14 years", "sigma": 0.1}
    }
    sections = {"derived": {"served": "mean(mean_availability)"}, "sampling": {"samples": 64}}
    study = tradespace.load(
        study_of_b({"service_life": "5 years"}, uncertain=scattered, **sections)
    )
    exact, found = study.evaluate().iloc[0], study.risk().summary.iloc[0]
    assert found.mean_availability == pytest.approx(exact.served, abs=0.006)
    assert found.mean_availability < exact.mean_availability - 0.02
    assert found.launches == exact.launches


def test_a_longer_time_to_build_delays_the_launches():
    late = {"build_time": {"distribution": "uniform", "low": "260 days", "high": "280 days"}}
    study = tradespace.load(
        study_of_b({"service_life": "3 years", "build_time": "270 days"}, uncertain=late)
    )
    runs = study.risk(runs=100).samples
    nominal = study.evaluate().lifecycle_cost[0]
    overrun = np.maximum(np.ceil(runs.build_time) - 270, 0)
    assert runs.lifecycle_cost.to_numpy() == pytest.approx(nominal * 1.04 ** (-overrun / 365))


def test_the_launch_of_a_plan_slips(write):
    write("launched,count\n2025-01-01,1\n", "fleet.csv")
    given = {"as_of": "2026-01-01", "service_life": "200 days", "weibull_scale": "1e9 years"}
    given |= {"required_satellites": 2, "required_availability": 0.5, "service_start": "100 days"}
    study = {
        "format": 2,
        "models": [{"use": "schedule", "records": "fleet.csv"}],
        "parameters": given,
    }
    found = tradespace.load(study).risk(
        set={"launch_delay": "80 days", "launch_delay_sd": "60 days"}
    )
    law = stats.lognorm(math.sqrt(math.log(1 + 0.75**2)), scale=80 / 1.25)
    row = found.summary.iloc[0]
    assert row.mean_availability_low < law.cdf(np.arange(101)).mean() < row.mean_availability_high


def small_plan(write):
    write("launched,count\n2025-01-01,4\n", "fleet.csv")
    days = {
        n: f"{v} days" if n.endswith(("life", "scale", "time")) else v for n, v in SMALL.items()
    }
    models = [{"use": "schedule", "records": "fleet.csv"}]
    return tradespace.load(
        {"format": 2, "models": models, "parameters": days | {"as_of": "2026-01-01"}}
    )


def test_replanning_agrees_with_a_plain_simulation(write):
    served, launches, cost = estimates(
        replanned_fleet, 600, SMALL | {"in_orbit": 4, "replan_every": 300}
    )
    found = (
        small_plan(write)
        .risk(runs=3000, set={"replan_every": "300 days", "discount_rate": 0.5})
        .summary.iloc[0]
    )
    assert agrees(found["replanned.cost_mean"], cost)
    assert agrees(found["replanned.mean_availability"], served)
    assert agrees(found["replanned.launches"], launches)
    assert not agrees(found.launches, launches)


def test_without_a_review_in_time_every_run_is_that_of_the_fixed_plan():
    changes = {"service_life": "4 years", "build_time": "270 days"}
    slips = {"launch_delay": "2 months", "launch_delay_sd": "3 months"}
    for every in ("9 years", "1400 days"):  # Nothing that the second orders can fly in time.
        runs = (
            tradespace.load(study_of_b(changes))
            .risk(runs=100, set=slips | {"replan_every": every})
            .samples
        )
        for name in ("lifecycle_cost", "mean_availability"):
            assert runs[f"replanned.{name}"].tolist() == pytest.approx(
                runs[name].tolist(), rel=1e-12
            )


def test_reviews_save_launches_and_make_up_for_a_worse_life():
    """The hazard doubles in half of the runs."""
    derived = {
        "weibull_scale": "60 years / 2 ** (worse / 1.6)",
        "wear_out_scale": "14 years / 2 ** (worse / 6)",
    }
    changes = {"build_time": "270 days", "worse": 0} | dict.fromkeys(derived)
    study = study_of_b(
        changes, derived=derived, uncertain={"worse": {"distribution": "bernoulli", "p": 0.5}}
    )
    runs = tradespace.load(study).risk(runs=120, set={"replan_every": "1 year"}).samples
    usual, worse = (runs[runs.worse == each].mean() for each in (0, 1))
    assert (usual.launches, usual["replanned.launches"]) == pytest.approx((18, 17), abs=0.5)
    assert (worse.mean_availability, worse["replanned.mean_availability"]) == pytest.approx(
        (0.72, 0.87), abs=0.06
    )


@pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")
def test_a_review_keeps_a_manifest_and_the_stock_of_a_kind():
    changes = {"replan_every": "2 years", "launch_delay": "200 days", "launch_delay_sd": "300 days"}
    found = tradespace.load(mixed(False)).risk(runs=30, set=changes)
    runs = found.samples
    assert (runs["replanned.launches"] >= runs.launches).all()
    assert runs["replanned.mean_availability"].mean() > runs.mean_availability.mean()
    assert "re-planned" in repr(found)


def test_simulate_shows_the_reviews_too(write, cli):
    study = small_plan(write)
    simulated = study.simulate(runs=200, set={"replan_every": "300 days"}).iloc[0]
    found = study.risk(runs=200, set={"replan_every": "300 days"}).summary.iloc[0]
    assert simulated["replanned.launches"] == found["replanned.launches"]


def test_inputs_that_need_a_plan_or_have_no_place_in_one(write):
    with pytest.raises(StudyError, match="replan_every: needs a launch plan"):
        tradespace.load("fleet-99").risk(set={"replan_every": "1 year"})
    with pytest.warns(StudyWarning, match="ground_spares has no effect"):
        small_plan(write).risk(runs=100, set={"ground_spares": 2})


def test_a_review_leaves_what_was_spent_before_it():
    changes = {"build_time": "6 months", "payment_period": "3 years", "service_life": "10 years"}
    runs = (
        tradespace.load(study_of_b(changes)).risk(runs=100, set={"replan_every": "5 years"}).samples
    )
    for year in range(2026, 2030):
        spent = f"then-year spend {year}"
        assert runs[f"replanned.{spent}"].to_numpy() == pytest.approx(runs[spent].to_numpy())
    assert runs["replanned.lifecycle_cost"].std() > 10


def test_reviews_that_need_no_notice_are_warned_of():
    study = tradespace.load(study_of_b({"service_life": "3 years"}))
    for analyse in (study.risk, study.simulate):
        with pytest.warns(StudyWarning, match="a review can launch on its own day"):
            analyse(runs=100, set={"replan_every": "1 year"})


@pytest.mark.parametrize(
    "budget",
    [
        {"annual_budget": 600},
        {"annual_budget": [[2026, 900], [2028, 600]]},
        {"annual_budget": 400, "carry_over": True},
    ],
)
def test_each_run_is_tested_against_the_annual_budget(budget):
    changes = {"service_life": "5 years", "unit_cost": None} | budget
    runs = (
        tradespace.load(study_of_b(changes, uncertain={"unit_cost": uniform(50, 150)}))
        .risk(runs=200)
        .samples
    )
    spent = runs.filter(like="then-year spend").to_numpy()
    amount = budget["annual_budget"]
    excess = spent - ([900, 900, 600, 600, 600] if isinstance(amount, list) else amount)
    holds = (excess.cumsum(axis=1) if "carry_over" in budget else excess).max(axis=1) <= 0
    assert 0.4 < holds.mean() < 0.9
    assert runs["spending stays within annual_budget"].tolist() == holds.tolist()
    assert runs["all met"].tolist() == (holds & (runs.never_short == 1)).tolist()


@pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")
def test_a_service_that_ends_before_the_last_launch(cli, write):
    """The launches were ordered for the nominal life, and are paid for."""
    life = {"service_life": uniform("2 years", "10 years")}
    goal = {"minimize": ["mean(lifecycle_cost)"]}
    study = study_of_b(
        {"service_life": "6 years"}, uncertain=life, goal=goal, sampling={"samples": 8}
    )
    loaded = tradespace.load(write(study))
    best = loaded.run().best.iloc[0]
    assert best["mean of lifecycle_cost"] == pytest.approx(best.lifecycle_cost)
    assert loaded.risk(runs=16).samples.lifecycle_cost.to_numpy() == pytest.approx(
        best.lifecycle_cost
    )
    assert cli("report", "study.toml", "--out=page.html").status == 0
    assert re.search(r"It is the same in all 3\d\d runs", Path("page.html").read_text("utf-8"))


def test_a_last_day_that_begins_a_year_has_no_service_of_its_own(write):
    changes = {"service_life": "2029-01-01", "add_launches": False, "required_satellites": 12}
    manifest = write("date,satellites\n2029-01-01,1\n", "manifest.csv")
    years = tradespace.load(study_of_b(changes, {"manifest": manifest})).risk(runs=100).by_year
    assert years.year.tolist() == [2026, 2027, 2028, 2029]
    assert years.availability.isna().tolist() == [False, False, False, True]
    assert years.spend.iloc[-1] == 180
