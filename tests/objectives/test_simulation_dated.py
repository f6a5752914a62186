"""The simulator with records, planned launches and launch rules, and as a check of `schedule`."""

import datetime
import math

import numpy as np
import pytest
from scipy import stats

from objectives import InputError
from objectives.fleet import availability, usage
from objectives.simulation import simulate
from tests.schedules import REFERENCE, plan_of
from tradespace.adapters._simulation import simulator_of_plan
from tradespace.model_analyses._simulated_schedule import schedule_inputs

AVAILABILITIES = ("least_availability", "mean_availability", "final_availability")
FLEET = {
    "satellites": 12,
    "required_satellites": 9,
    "satellite_reliability": 0.6,
    "mission_life": 1825,
    "ground_spares": 4,
    "ground_lead_time": 90,
}
# Four satellites retire on day 100, and two spares go on each launch.
TIMETABLE = {
    "satellites": 4,
    "required_satellites": 4,
    "satellite_reliability": 1,
    "mission_life": 200,
    "end_of_life": 100,
    "ground_spares": 6,
    "ground_lead_time": 10,
    "fixed_lead_time": True,
    "launch_batch": 2,
    "runs": 2,
}
RECORDS = """name,launched,ended,kind,plane,retires
A,2014-01-01,,old,1,
B,2016-01-01,2021-05-05,old,2,
C,2018-01-01,,old,2,2028-01-01
D,2022-01-01,,new,1,
E,2023-01-01,2024-03-01,new,1,
F,2024-01-01,,new,2,
G,2027-01-01,,new,1,
H,2027-01-01,,new,2,
"""
STUDY = {
    "as_of": "2026-01-01",
    "service_life": "4 years",
    "required_satellites": 3,
    "launch_failure": 0.1,
    "commissioning_time": "60 days",
}
WEIBULL = {"weibull_shape": 2, "weibull_scale": "12 years"}
SURE = {"confidence": 0.9999}


def holds(found, name, value):
    found = found if isinstance(found, dict) else found._asdict()
    return found[f"{name}_low"] - 1e-9 <= value <= found[f"{name}_high"] + 1e-9


def with_records(write, model, parameters, **options):
    write(RECORDS, "fleet.csv")
    models = [{"use": model, "records": "fleet.csv", **options}]
    return write({"models": models, "parameters": STUDY | parameters})


def checked(inputs, fleet, **sampling):
    """The plan, and its simulation."""
    plan = plan_of(inputs, fleet)
    if plan.schedule.unmet is not None:
        return plan, None
    simulator = simulator_of_plan(plan, launches=True)
    return plan, simulator.function(**schedule_inputs(plan, inputs), **sampling)


def random_fleet(rng):
    def sometimes(**inputs):
        return inputs if rng.random() < 0.4 else {}

    planes = rng.choice([1, 2])
    fleet = [
        (int(rng.integers(-200, 1200)), rng.choice([math.inf, 300]), str(at % planes))
        for at in range(rng.integers(5, 9))
    ]
    inputs = {
        "service_life": int(rng.integers(400, 900)),
        "required_satellites": 3,
        "required_availability": rng.uniform(0.6, 0.9),
        "weibull_shape": rng.uniform(0.5, 3),
        "weibull_scale": rng.uniform(900, 2500),
        "launch_batch": int(rng.integers(1, 4)),
    }
    inputs |= sometimes(launch_failure=0.15) | sometimes(commissioning_time=40.5)
    inputs |= sometimes(wear_out_shape=5, wear_out_scale=1500) | sometimes(end_of_life=1300.5)
    inputs |= sometimes(lifetime_mixture=np.array([[0.3, 0.5, 300]])) | sometimes(service_start=99)
    inputs |= sometimes(long_outage_interval=20, long_outage_duration=1)
    inputs |= sometimes(launch_calendar=45.5) | sometimes(forecast_spread=True)
    if planes > 1:
        return inputs | {"required_per_plane": 1}, fleet
    return inputs | sometimes(performance=np.array([[2, 0.5], [4, 1]])), fleet


def test_small_fleets_agree_with_the_exact_schedule():
    rng, held = np.random.default_rng(0), []
    for seed in range(60):
        plan, found = checked(*random_fleet(rng), seed=seed, runs=4000)
        if found:
            assert found.launches == len(plan.launches)
            exact = dict(zip(AVAILABILITIES, plan.summary[:3], strict=True))
            held.append([holds(found, name, value) for name, value in exact.items()])
            assert all(abs(getattr(found, name) - value) < 0.04 for name, value in exact.items())
    assert len(held) >= 30
    assert (np.mean(held, axis=0) >= 0.88).all()


@pytest.mark.parametrize("name", "ABCD")
def test_the_reference_schedules(name):
    inputs, fleet, (*_, least, final) = REFERENCE[name]
    plan, found = checked(inputs, fleet, runs=500 if name == "D" else 10_000, **SURE)
    assert holds(found, "least_availability", least)
    assert holds(found, "final_availability", final)
    assert holds(found, "mean_availability", plan.summary.mean)


def test_satellites_age_from_their_own_launch(cli, write):
    study = with_records(write, "simulate", WEIBULL | SURE | {"launch_failure": 0})
    run = cli("evaluate", study, "--json")
    (design,) = run.json["designs"]
    as_of, alive = datetime.date(2026, 1, 1), []
    for year in (2014, 2022, 2024, 2027, 2027):
        age = (as_of - datetime.date(year, 1, 1)).days
        alive.append(math.exp((max(age, 0) / 4380) ** 2 - ((age + 1460) / 4380) ** 2))
    assert holds(design, "final_availability", stats.poisson_binom(alive).sf(2))
    assert (design["satellites_built"], design["lifecycle_cost"]) == (0, 0)
    assert "the 4 in orbit and the 2 booked in fleet.csv" in run.out


@pytest.mark.parametrize(
    ("parameters", "options"),
    [
        (WEIBULL, {}),
        ({"lifetimes": "fit"}, {}),
        ({"lifetimes": "fit", "forecast_spread": True}, {}),
        (WEIBULL, {"kinds": {"old": {"weibull_scale": "5 years"}}}),
    ],
)
def test_a_study_of_the_simulator_reads_records_as_schedule_does(cli, write, parameters, options):
    study = with_records(write, "schedule", parameters | {"required_availability": 0.01}, **options)
    (exact,) = cli("evaluate", study, "--json").json["designs"]
    study = with_records(write, "simulate", parameters | SURE, **options)
    (found,) = cli("evaluate", study, "--json").json["designs"]
    assert exact["launches"] == 0
    assert all(holds(found, name, exact[name]) for name in AVAILABILITIES)


def test_a_schedule_is_checked_and_compared_with_launching_on_failure(cli, write, folder):
    prices = {"unit_cost": 9, "launch_price_per_satellite": 2, "discount_rate": 0.1}
    prices |= {"learning_slope": 0.9, "learning_curve": "wright", "operations_price": 1}
    goal = {"required_availability": 0.9, "build_time": "100 days"}
    study = with_records(write, "schedule", WEIBULL | prices | goal)
    found = cli("simulate", study, "--json").json
    (design,), (own,) = found["designs"], found["study_figures"]
    assert (found["model"], found["warnings"]) == ("schedule", [])
    assert design["lifecycle_cost"] == pytest.approx(own["lifecycle_cost"])
    assert design["on_failure.ground_spares"] == own["satellites_built"] > 0
    left = own["satellites_built"] - design["on_failure.launches"]
    assert design["on_failure.satellites_never_flown"] == pytest.approx(left)

    run = cli("simulate", study, "--details", "--figure", "check.svg")
    assert "the simulation agrees with `schedule`" in run.words
    assert "Launching on failure instead" in run.words
    assert "on_failure" in (folder / "check.svg").read_text()

    policy = ["--set", "ground_lead_time=2 years", "--set", "reorder_point=2"]
    (slow,) = cli("simulate", study, *policy, "--set", "ground_spares=1", "--json").json["designs"]
    assert slow["mean_availability"] == design["mean_availability"]
    assert slow["on_failure.mean_availability"] < design["on_failure.mean_availability"]
    assert slow["on_failure.max_satellites_built"] == own["satellites_built"]


def test_a_design_with_no_schedule_is_infeasible(cli, write):
    late = {"required_availability": 0.99, "first_launch": "3 years"}
    run = cli("simulate", with_records(write, "schedule", WEIBULL | late))
    assert run.status == 1
    assert "no winner to simulate" in run.words


@pytest.mark.parametrize(
    ("parameters", "mentions"),
    [
        (WEIBULL | {"lifetimes": "fit"}, ["weibull_scale", "no effect"]),
        (WEIBULL | {"ground_spares": 2, "ground_lead_time": "9 days"}, ["satellites: is needed"]),
        ({}, ["satellite_reliability: is needed"]),
    ],
)
def test_bad_input_with_records(cli, write, parameters, mentions):
    assert cli("evaluate", with_records(write, "simulate", parameters)).refused(*mentions)


@pytest.mark.parametrize("more", [{}, {"planes": 3, "required_per_plane": 3, "launch_batch": 2}])
def test_dates_that_change_nothing_give_the_figures_of_the_chain(more):
    fleet = FLEET | more | {"build_time": 300, "launch_failure": 0.1}
    found = simulate(**fleet, commissioning_time=0, **SURE)
    assert holds(found, "mean_availability", availability(**fleet).mean_availability)
    assert holds(found, "launches", usage(**fleet).launches)


@pytest.mark.parametrize(
    ("rules", "days_short", "launches"),
    [
        ({}, 20, 2),
        ({"commissioning_time": 15}, 35, 2),
        ({"first_launch": 130}, 40, 2),
        ({"launch_spacing": 50}, 60, 2),
        ({"first_launch": 5, "launch_calendar": 30}, 55, 2),
        ({"planned_launches": [[100, 4]], "ground_spares": 0}, 0, 1),
        ({"planned_launches": [[90, 2]], "ground_spares": 0, "commissioning_time": 20}, 100, 1),
        ({"planned_launches": [[100, 2]]}, 10, 2),
    ],
)
def test_timetables_worked_by_hand(rules, days_short, launches):
    found = simulate(**TIMETABLE | rules)
    assert found.mean_unavailability * 200 == pytest.approx(days_short)
    assert found.launches == launches


def test_only_the_time_from_service_start_counts():
    found = simulate(**TIMETABLE, service_start=[110, 120])
    assert found.mean_unavailability == pytest.approx([10 / 90, 0])
    assert found.never_short.tolist() == [0, 1]


def test_production_stops_at_the_limit_and_what_is_left_never_flies():
    building = TIMETABLE | {"build_time": 5, "fixed_build_time": True}
    found = simulate(**building, max_satellites_built=[10, 11, 99])
    assert found.satellites_built.tolist() == [10, 11, 14]
    assert found.satellites_never_flown.tolist() == [2, 3, 6]


def test_spares_that_fail_in_store_never_fly():
    found = simulate(**FLEET, storage_life=1000, build_time=400)
    flown = found.satellites_built - FLEET["satellites"] - found.satellites_never_flown
    assert flown == pytest.approx(found.launches)


@pytest.mark.parametrize(
    "changes",
    [{"max_satellites_built": 15}, {"planned_launches": [[2000, 1]]}, {"service_start": 1825}],
)
def test_bad_input_names_the_input(changes):
    with pytest.raises(InputError) as error:
        simulate(**FLEET | changes)
    assert error.value.name in changes
