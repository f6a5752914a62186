"""The mathematics of `schedule`, against references and code written from the equations."""

import functools
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from objectives.life._samples import CONSTANTS
from objectives.schedule import _search
from objectives.schedule._availability import Forecast
from tests.schedules import AGES, DAY_ZERO, REFERENCE, YEAR, A, B, C, plan_of


def days_of(plan):
    return [each.day for each in plan.launches]


def survival(inputs, age):
    get = inputs.get
    if age >= get("end_of_life", math.inf):
        return 0.0
    rows = [*get("lifetime_mixture", [])]
    rows.append((1 - sum(row[0] for row in rows), get("weibull_shape", 1), get("weibull_scale")))
    wear = (age / get("wear_out_scale", math.inf)) ** get("wear_out_shape", 1)
    return sum(share * math.exp(-((age / scale) ** shape) - wear) for share, shape, scale in rows)


def chance_up(inputs, age, retires, day):
    """Of one satellite whose launch succeeds."""
    if age + day < inputs.get("commissioning_time", 0) or day >= retires:
        return 0.0
    outages = inputs.get("long_outage_duration", 0) / inputs.get("long_outage_interval", 1)
    later = survival(inputs, age + day)
    return later and later / survival(inputs, max(age, 0)) / (1 + outages)


def convolved(inputs, fleet, launches, day):
    """Availability on one day, a satellite at a time."""
    loads = {}
    for age, retires, _ in fleet:
        loads.setdefault(age if age < 0 else "orbit", []).append((age, retires))
    for at, launch in enumerate(launches):
        loads["new", at] = [(-launch, math.inf)] * inputs.get("launch_batch", 1)
    total = np.ones(1)
    for name, aboard in loads.items():
        ups = [chance_up(inputs, *each, day) for each in aboard]
        load = functools.reduce(np.convolve, [np.array([1 - p, p]) for p in ups])
        failure = 0 if name == "orbit" else inputs.get("launch_failure", 0)
        total = np.convolve(total, (1 - failure) * load + failure * np.eye(len(load))[0])
    if "performance" in inputs:
        rows = [(0, 0), *inputs["performance"]]
        return total @ [[q for least, q in rows if least <= j][-1] for j in range(len(total))]
    required = inputs["required_satellites"]
    if np.ndim(required):
        required = [n for date, n in [(0, 0), *required] if date <= DAY_ZERO + day][-1]
    return total[int(required) :].sum()


def in_orbit(ages):
    return [(age, math.inf, "") for age in ages]


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_schedules(name):
    inputs, ages, (count, first, last, least, final) = REFERENCE[name]
    plan = plan_of(inputs, ages)
    days = days_of(plan)
    assert (len(days), days[:3], days[-1]) == (count, first, last)
    assert (plan.summary.least, plan.summary.final) == pytest.approx((least, final), abs=6e-10)
    every_day = np.arange(plan.programme.start, plan.programme.end + 1)
    assert plan.forecast.daily() == pytest.approx(plan.forecast.availability(every_day), abs=2e-9)


def test_the_reference_fleet_with_no_launches():
    alone = Forecast(plan_of(A, AGES).programme, [])
    assert alone.availability([365, 730]) == pytest.approx([0.935959754, 0.411883607], abs=6e-10)


def small_fleet(seed):
    rng = np.random.default_rng(seed)

    def sometimes(**inputs):
        return inputs if rng.random() < 0.35 else {}

    def whole(low, high):
        return int(rng.integers(low, high + 1))

    inputs = {
        "service_life": whole(6, 10),
        "service_start": whole(0, 4),
        "required_satellites": whole(1, 3),
        "required_availability": rng.uniform(0.5, 0.9),
        "weibull_shape": rng.uniform(0.6, 3),
        "weibull_scale": rng.uniform(6, 16),
        "launch_batch": whole(1, 3),
        **sometimes(launch_failure=rng.uniform(0, 0.2)),
        **sometimes(commissioning_time=whole(1, 2)),
        **sometimes(first_launch=whole(1, 3)),
        **sometimes(launch_spacing=whole(1, 3)),
        **sometimes(launch_calendar=whole(2, 3)),
        **sometimes(end_of_life=whole(4, 9)),
        **sometimes(long_outage_interval=20, long_outage_duration=1),
        **sometimes(wear_out_shape=4, wear_out_scale=12),
        **sometimes(lifetime_mixture=np.array([[0.1, 0.5, 2]])),
    }
    milestones = np.array([[DAY_ZERO, whole(0, 3)], [DAY_ZERO + whole(2, 6), whole(1, 4)]], float)
    table = np.array([[1, 0.4], [2, 0.8], [4, 0.97]])
    inputs |= sometimes(required_satellites=milestones) or sometimes(performance=table)
    fleet = [(whole(0, 5), rng.choice([math.inf, whole(1, 9)]), "") for _ in range(whole(0, 5))]
    if rng.random() < 0.4:
        booked = whole(1, 6)
        fleet += [(-booked, math.inf, ""), (-booked, booked + 3, "")][: whole(1, 2)]
    return inputs, fleet


def feasible_schedules(inputs, fleet, most):
    """Every schedule of the fewest launches, up to `most`, that meets the requirement."""
    get, end = inputs.get, inputs["service_life"]
    spacing, booked = get("launch_spacing", 0), [-age for age, _, _ in fleet if age < 0]
    allowed = range(get("first_launch", 0), end + 1, get("launch_calendar", 1))
    allowed = [day for day in allowed if all(abs(day - each) >= spacing for each in booked)]

    @functools.cache
    def meets(launched, day):
        return convolved(inputs, fleet, launched, day) >= inputs["required_availability"]

    for count in range(most + 1):
        if found := [
            days
            for days in itertools.combinations_with_replacement(allowed, count)
            if all(b - a >= spacing for a, b in itertools.pairwise(days))
            and all(
                meets(tuple(each for each in days if each <= day), day)
                for day in range(inputs["service_start"], end + 1)
            )
        ]:
            return found
    return []


def test_small_fleets_agree_with_exhaustive_enumeration():
    most, seen = 4, {"some": 0, "none": 0}
    for seed in range(180):
        inputs, fleet = small_fleet(seed)
        plan, found = plan_of(inputs, fleet), feasible_schedules(inputs, fleet, most)
        unmet = plan.schedule.unmet
        if not found:
            assert unmet is not None or len(plan.launches) > most, seed
            seen["none"] += unmet is not None
            continue
        assert (unmet, days_of(plan)) == (None, np.max(found, axis=0).tolist()), seed
        checked = range(inputs["service_start"], inputs["service_life"] + 1)
        daily = [convolved(inputs, fleet, days_of(plan), day) for day in checked]
        figures = (min(daily), np.mean(daily), daily[-1])
        assert plan.summary[:3] == pytest.approx(figures, abs=1e-12)
        seen["some"] += bool(plan.launches)
    assert min(seen.values()) > 35


def test_the_first_unmet_day_is_the_least_that_holds():
    def exists(inputs, fleet, **changes):
        return plan_of(inputs | changes, fleet).schedule.unmet is None

    for seed in range(150):
        inputs, fleet = small_fleet(seed)
        if not exists(inputs, fleet):
            plan = plan_of(inputs, fleet)
            days = range(inputs["service_start"], inputs["service_life"] + 1)
            unmet = next(day for day in days if not exists(inputs, fleet, service_life=day))
            assert plan.schedule.unmet == unmet, seed


designs = st.fixed_dictionaries(
    {
        "service_life": st.integers(400, 2000),
        "service_start": st.integers(0, 400),
        "required_satellites": st.integers(1, 8),
        "required_availability": st.floats(0.5, 0.995),
        "weibull_shape": st.floats(0.4, 6),
        "weibull_scale": st.floats(900, 5000),
        "launch_batch": st.integers(1, 5),
        "launch_failure": st.floats(0, 0.1),
        "commissioning_time": st.integers(0, 60),
    },
    optional={
        "launch_spacing": st.integers(1, 90),
        "launch_calendar": st.integers(1, 120),
        "end_of_life": st.integers(700, 2000),
    },
)
fleets = st.lists(st.integers(-500, 690), max_size=10)


@given(designs, fleets)
@settings(max_examples=40)
def test_a_schedule_keeps_its_rules_and_no_launch_can_be_later(inputs, ages):
    plan = plan_of(inputs, ages)
    if plan.schedule.unmet is not None:
        return
    days, spacing = days_of(plan), inputs.get("launch_spacing", 0)
    step, required = inputs.get("launch_calendar", 1), inputs["required_availability"]
    assert plan.summary.least >= required - 1e-12
    assert all(day >= 0 and day % step == 0 for day in days)
    for at, day in enumerate(days):
        others = [*days[:at], *days[at + 1 :], *(-age for age in ages if age < 0)]
        assert all(abs(day - each) >= spacing for each in others)
        if at < 3 and all(abs(day + step - each) >= spacing for each in others):
            slipped = [*plan.launches]
            slipped[at] = slipped[at]._replace(time=day + step)
            assert Forecast(plan.programme, slipped).summary().least < required


@given(designs, fleets, st.integers(0, 3))
@settings(max_examples=40)
def test_an_easier_question_never_needs_more_or_earlier_launches(inputs, ages, which):
    easier = [
        {"required_availability": inputs["required_availability"] * 0.9},
        {"launch_batch": inputs["launch_batch"] + 1},
        {"weibull_scale": inputs["weibull_scale"] * 1.3},
        {"launch_spacing": 0},
    ][which]
    hard, easy = plan_of(inputs, ages), plan_of(inputs | easier, ages)
    if hard.schedule.unmet is None:
        assert easy.schedule.unmet is None
        assert len(easy.launches) <= len(hard.launches)
        assert all(a >= b for a, b in zip(days_of(easy), days_of(hard), strict=False))


def test_thousands_of_satellites_keep_eleven_digits():
    inputs = {"service_life": 900, "required_availability": 0.5, "weibull_scale": 2000}
    inputs |= {"launch_failure": 0.02, "add_launches": False}
    fleet = [100] * 3000 + [-50] * 400 + [-300] * 60
    for day, required in ((310, 2950), (900, 2200)):
        total = np.ones(1)
        for size, launched, failure in ((3000, 0, 0), (400, 50, 0.02), (60, 300, 0.02)):
            up = math.exp((launched - day) / 2000)
            load = (1 - failure) * stats.binom.pmf(np.arange(size + 1), size, up)
            load[0] += failure
            total = np.convolve(total, load)
        forecast = plan_of(inputs | {"required_satellites": required}, fleet).forecast
        assert next(forecast.working(np.array([day]))) == pytest.approx(total, abs=1e-12)
        assert 0.1 < total[required:].sum() < 0.9
        assert forecast.availability([day]) == pytest.approx(total[required:].sum(), abs=1e-11)


def test_planes_that_share_a_booked_launcher_with_milestones_of_both_kinds():
    fleet = [(5, math.inf, "A"), (3, 9, "B"), (1, math.inf, "B"), (-2, math.inf, "A")]
    fleet += [(-2, math.inf, "B")]
    inputs = {
        "service_life": 12,
        "required_availability": 0.6,
        "weibull_scale": 30,
        "launch_failure": 0.15,
        "required_per_plane": np.array([[DAY_ZERO, 1], [DAY_ZERO + 10, 2]], float),
        "required_satellites": np.array([[DAY_ZERO + 4, 4]], float),
    }
    plan = plan_of(inputs, fleet)
    new = [(-each.day, math.inf, "AB"[each.plane]) for each in plan.launches]
    assert 0 < len(new) < 7
    launchers = np.array([0, 0, 0, 1, 1, *range(2, 2 + len(new))])
    states = np.array([*itertools.product((0, 1), repeat=len(launchers))])
    in_a = np.array([plane == "A" for _, _, plane in fleet + new])
    least = np.minimum(states @ in_a, states @ ~in_a)
    expected = np.zeros(13)
    for day in range(13):
        ups = np.array([chance_up(inputs, age, retires, day) for age, retires, _ in fleet + new])
        met = (least >= 1 + (day >= 10)) & (states.sum(axis=1) >= 4 * (day >= 4))
        for arrived in itertools.product((0, 1), repeat=launchers.max()):
            up = ups * np.array([1, *arrived])[launchers]
            chance = np.where(arrived, 0.85, 0.15).prod()
            expected[day] += chance * np.where(states[met], up, 1 - up).prod(axis=1).sum()
    assert plan.forecast.daily() == pytest.approx(expected, abs=1e-12)
    assert expected.min() >= 0.6


def test_empty_planes_are_filled_in_turn():
    inputs = {"service_life": 100, "required_availability": 0.9, "weibull_scale": 1e6}
    plan = plan_of(inputs | {"planes": 3, "required_per_plane": 4, "launch_batch": 2})
    assert [each.plane for each in plan.launches] == [0, 1, 2, 0, 1, 2]


def test_a_performance_table_that_falls_is_checked_on_every_day():
    table = np.array([[2, 0.7], [3, 1], [6, 0.5]])
    inputs = {"service_life": 400, "required_availability": 0.8, "weibull_scale": 900}
    inputs |= {"performance": table}
    plan = plan_of(inputs, [10, 20, 30])
    daily = [convolved(inputs, in_orbit([10, 20, 30]), days_of(plan), day) for day in range(401)]
    assert not plan.schedule.is_proved
    assert plan.summary.least == pytest.approx(min(daily), abs=1e-12)
    assert min(daily) >= 0.8
    assert plan_of(inputs | {"required_availability": 0.99}, [10]).schedule.unmet is not None


def test_a_calendar_of_part_days_neither_drifts_nor_skips_flights():
    third = YEAR / 3
    inputs = {"service_life": 3 * YEAR, "required_satellites": 1, "required_availability": 0.9}
    inputs |= {"weibull_scale": 1e9, "end_of_life": third}
    plan = plan_of(inputs | {"launch_calendar": third, "launch_spacing": third})
    assert days_of(plan) == [0, 122, 244, 365, 487, 609, 730, 852, 974]


def test_availability_that_equals_the_requirement_meets_it():
    inputs = {"service_life": 50, "required_satellites": 3, "required_availability": 0.95}
    inputs |= {"satellite_reliability": 1, "mission_life": 10, "launch_batch": 3}
    assert days_of(plan_of(inputs | {"launch_failure": 0.05})) == [0]


@pytest.mark.parametrize(
    "hopeless",
    [
        {"launch_failure": 1},
        {"end_of_life": 60},
        {"weibull_scale": None, "satellite_reliability": 0, "mission_life": 10},
        {"performance": np.array([[20, 0.9]])},
    ],
)
def test_launches_that_cannot_help_are_not_added_for_ever(hopeless):
    plan = plan_of(B | hopeless, AGES)
    assert plan.schedule.unmet is not None
    assert plan.recovery.gaps[-1].closes > plan.programme.end


def test_a_schedule_past_the_limit_is_left_out_without_a_proof(monkeypatch):
    monkeypatch.setattr(_search, "MOST_LAUNCHES", 10)
    plan = plan_of(B, AGES)
    assert (plan.has_no_schedule, plan.schedule.is_too_large) == (True, True)
    assert not plan.schedule.is_proved


@pytest.mark.parametrize(("size", "required", "error"), [(28, 24, 1e-6), (650, 588, 1e-4)])
def test_the_spread_is_one_lognormal_factor_for_the_whole_fleet(size, required, error):
    inputs = {"service_life": 1, "required_satellites": required, "required_availability": 0.5}
    inputs |= {"weibull_shape": 2, "weibull_scale": 4000, "forecast_spread": True}
    programme = plan_of(inputs, [1000] * size).programme
    sigma = CONSTANTS.hazard_sigma
    hazard = (1200 / 4000) ** 2 - (1000 / 4000) ** 2

    def integrand(z):
        up = math.exp(-hazard * math.exp(sigma * z - sigma**2 / 2))
        return stats.binom.sf(required - 1, size, up) * math.exp(-z * z / 2) / math.sqrt(math.tau)

    found = Forecast(replace(programme, end=200), []).availability([200])
    assert found == pytest.approx(integrate.quad(integrand, -8, 8)[0], abs=error)


def test_the_next_launch_under_the_spread_is_that_of_the_wider_plan():
    short = {"service_life": 3 * YEAR}
    plain, wider = plan_of(B | short, AGES), plan_of(B | short | {"forecast_spread": True}, AGES)
    assert plain.next_launch_with_spread == days_of(wider)[0] < days_of(plain)[0]
    assert wider.next_launch_with_spread == days_of(wider)[0]
    assert plan_of(C, AGES).next_launch_with_spread <= 90
