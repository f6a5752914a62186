"""Every model meets every feature of the engine, and each claim is checked by other means.

A new model is one entry in `studies.MODELS`, and a new feature is one in `FEATURES`.
To hunt with other seeds, set CLAIM_SEEDS to a range, as in CLAIM_SEEDS=2:50.
"""

import json
import math
import os
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from random import Random

import pytest

import tradespace
from tests.claims import oracles
from tests.claims.oracles import Timetable, beats, feasible, grid, objectives_of
from tests.claims.studies import MODELS, SCHEDULES, Row, between, mixture, spelled
from tradespace import StudyError
from tradespace.search.grid._shapes import why_inexact
from tradespace.study._resolve import resolve

SEEDS = range(*map(int, os.environ.get("CLAIM_SEEDS", "1:2").split(":")))
PRICES = ("unit_cost", "launch_price")
MOST_LAUNCHES = 5  # in the plans that are listed

pytestmark = [
    pytest.mark.filterwarnings("ignore::tradespace.StudyWarning"),
    pytest.mark.usefixtures("folder"),
    pytest.mark.parametrize("seed", SEEDS),
]


def cases_of(result):
    document = json.loads(result.to_json())
    return document.get("cases") or document["segments"]


def warnings_of(case):
    return {each["kind"] for each in case["messages"] if each["severity"] == "warning"}


def winner_of(draft, design):
    return design and {name: design[name] for name in draft.variables}


@contextmanager
def unless_no_schedule():
    try:
        yield
    except StudyError as error:
        if "no schedule" not in str(error):
            raise


def evaluated(draft, fixed=None):
    """Every design that can exist, without a search."""
    study, designs = draft.load(fixed=fixed), []
    together = [grid(draft.variables)]
    for table in grid(draft.variables) if "schedule" in draft.models else together:
        with unless_no_schedule():
            designs += study.evaluate(table).to_dict("records")
    return designs


def printed_plan(draft, design):
    """The new launches as (day, plane); None if there is no plan."""
    with unless_no_schedule():
        rows = draft.load(fixed=design).details()["Launch plan"].to_dict("records")
        return tuple((r["day"], r.get("plane", "A")) for r in rows if r["launch"] != "booked")
    return None


def goal_for(draft, rng):
    """The lowest cost, with a requirement that some of the designs meet."""
    levels = [each[draft.service] for each in evaluated(draft)] or [0.5]
    require = [f"{draft.service} >= {rng.choice(levels) * 0.98:.4f}"]
    require += [f"{draft.coverage} > 0"] if draft.coverage else []
    return {"minimize": [draft.cost], "require": require}


def check_words(case):
    holds = case["proof"]["holds"]
    assert case["status"] in ("infeasible", "optimal" if holds else "best-found")
    assert holds or warnings_of(case) & {"not-proved", "schedule-not-proved"}


def check_one_fleet(draft, case):
    """Coverage is of satellites that are paid for, and a launch reaches one plane."""
    for design in filter(None, case.get("front") or [case.get("best")]):
        pattern, planes, kinds = design["satellites"], design["planes"], warnings_of(case)
        if "schedule" in draft.models:
            is_paid = design["satellites_built"] >= pattern
            assert is_paid or "coverage-of-unpaid-satellites" in kinds
            is_shared = design["launch_batch"] > 1
        elif "deployment_batch" in design:
            batch = design["deployment_batch"]
            is_shared = math.ceil(pattern / batch) < planes * math.ceil(pattern / planes / batch)
        else:
            is_shared = False
        assert not is_shared or "launch-fills-several-planes" in kinds


def check_best(goal, case, designs):
    """The winner or the front is feasible, and is the best of these designs."""
    allowed = [objectives_of(goal, each) for each in feasible(goal, designs)]
    printed = list(filter(None, case.get("front") or [case.get("best")]))
    assert bool(printed) == bool(allowed) == (case["status"] != "infeasible")
    assert feasible(goal, printed) == printed
    claimed = [objectives_of(goal, each) for each in printed]
    assert not any(beats(other, each) for each in claimed for other in allowed)
    for other in allowed:
        assert any(beats(each, other) or each == pytest.approx(other) for each in claimed)


def check_still_wins(draft, goal, design, fixed, is_proved):
    """A fresh search finds this design or a tie, and has no doubt that the claim left out."""
    (case,) = cases_of(draft.load(goal, fixed).run())
    tied = [winner_of(draft, each) for each in (case["best"], *case["ties"])]
    assert winner_of(draft, design) in tied, (draft, goal, fixed)
    assert case["proof"]["holds"] or not is_proved, (draft, goal, fixed, case["proof"])


def derived_goal(draft, goal, rng):
    score = draft.derived["score"] = mixture(rng, [draft.cost, draft.service])
    sense, require = rng.choice(["minimize", "maximize"]), goal["require"]
    goal = {sense: ["score"], "require": [*require, f"{draft.cost} > 0"]}
    result = draft.load(goal).run()
    designs = [each | {"score": oracles.value_of(score, each)} for each in evaluated(draft)]
    check_best(goal, *cases_of(result), designs)
    return result


def front(draft, goal, rng):
    goal = goal | {"maximize": [draft.service], "require": goal["require"][rng.choice([0, 1]) :]}
    result = draft.load(goal).run()
    check_best(goal, *cases_of(result), evaluated(draft))
    return result


def listed_sweep(draft, goal, rng):
    name, span = rng.choice(list(draft.ranges.items()))
    values = sorted(between(rng, *span) for _ in range(2))
    result = draft.load(goal).sweep({name: [spelled(name, each) for each in values]})
    for value, case in zip(values, cases_of(result), strict=True):
        check_best(goal, case, evaluated(draft, {name: value}))
    return result


def weighted(draft, goal, rng):
    """A goal that trades cost against the first variable, by the new parameter `share`."""
    draft.parameters["share"] = between(rng, 0.05, 0.4)
    draft.derived["score"] = f"{draft.cost} - share * 20 * {next(iter(draft.variables))}"
    return goal | {"minimize": ["score"]}


def range_sweep(draft, goal, rng):
    """Sweeps a weight or a threshold, and each input of a model whose range may be called exact."""
    others, traded = goal["require"][1:], weighted(draft, goal, rng)
    bounded = goal | {"require": [f"{draft.service} >= share", *others]}
    smallest = {"minimize": [next(iter(draft.variables))], "require": others}
    sweeps = [(rng.choice([traded, traded, bounded]), "share", (0, 1))]
    sweeps += [(goal, *each) for each in draft.ranges.items()]
    if "schedule" in draft.models:  # Only there can an input rule out the smallest design.
        sweeps += [(smallest, n, span) for n, span in draft.ranges.items() if n not in PRICES]
    for own, name, span in sweeps:
        over = {name: "..".join(str(spelled(name, end)) for end in span)}
        study = draft.load(own)
        if name != "share" and why_inexact(resolve(study._source.sweeping(over)), name, {}):
            continue
        result = study.sweep(over)
        for case in cases_of(result):
            assert case["exact"]
            for share in (0.001, rng.random(), 0.999):
                value = case["from"] + share * (case["to"] - case["from"])
                check_still_wins(draft, own, case["best"], {name: value}, case["proof"]["holds"])
    return result


def sensitivity(draft, goal, rng):
    goal = weighted(draft, goal, rng)
    result = draft.load(goal).run()
    (case,) = cases_of(result)
    if not case["best"]:
        return result
    names = ["share", rng.choice([name for name in draft.ranges if draft.parameters[name]])]
    found = result.sensitivity(names, budget=1)
    is_proved = not found.warnings
    for limit in found.limits.itertuples():
        name, is_searched = limit.parameter, limit.basis in ("exact", "sampled")
        assert is_searched or limit.outcome != "holds"
        values = [limit.limit] if is_searched else []
        # Whole launches make a cost jump, and "sampled" claims nothing between its searches.
        if is_searched and (limit.basis == "exact" or "schedule" not in draft.models):
            values.append(rng.uniform(limit.value, limit.limit))
        for value in values:
            check_still_wins(draft, goal, case["best"], {name: value}, is_proved)
        if limit.outcome in ("overtaken", "fails", "invalid"):
            (beyond,) = cases_of(draft.load(goal, {name: limit.beyond}).run())
            assert winner_of(draft, beyond["best"]) != winner_of(draft, case["best"]), limit
    return result


def two_futures(draft, design, surprise):
    """The figures of one design as ordered, and with the surprise; none if it has no plan."""
    ordered = draft.parameters | design
    delivered = oracles.at_agreed_prices(ordered, ordered | surprise)
    if "schedule" not in draft.models:
        return [draft.load(fixed=each).evaluate().iloc[0] for each in (ordered, delivered)]
    if (plan := printed_plan(draft, design)) is None:
        return []
    planned, actual = Timetable(ordered, draft.records), Timetable(delivered, draft.records)
    rows = draft.load(fixed=design).details()["Launch plan"].query("launch != 'booked'")
    aboard = rows["satellites"].tolist()
    return [planned.figures(plan, aboard), actual.figures(actual.flown(plan, ordered), aboard)]


def uncertain_inputs(draft, goal, rng):
    """A quarter of the samples bring a surprise. Sobol points keep that share exactly."""
    names = sorted({"satellite_reliability", *rng.sample(list(draft.ranges), 3)})
    surprise = {name: between(rng, *draft.ranges[name]) for name in names}
    surprise |= {name: round(value) for name, value in surprise.items() if value > 1}
    derived = {
        name: f"where(surprise > 0.5, {spelled(name, v)}, {spelled(name, draft.parameters[name])})"
        for name, v in surprise.items()
    }
    test, *others = goal["require"]
    derived |= {"average": f"mean({draft.cost})", "budget": f"percentile({draft.cost}, 90)"}
    derived |= {"met": f"chance({test})", "service": f"mean({draft.service})"}
    goal = {"minimize": ["average"], "require": [f"met >= {rng.choice([0.2, 0.7])}", *others]}
    uncertain = {"surprise": {"distribution": "bernoulli", "p": 0.25}}
    surprised = replace(draft, derived=draft.derived | derived)
    study = surprised.load(goal, uncertain=uncertain, sampling={"samples": 8})
    designs, expected = [], []
    for design in grid(draft.variables):
        if futures := two_futures(draft, design, surprise):
            usual, rare = futures
            own = {
                "average": 0.75 * usual[draft.cost] + 0.25 * rare[draft.cost],
                "service": 0.75 * usual[draft.service] + 0.25 * rare[draft.service],
                "budget": max(usual[draft.cost], rare[draft.cost]),
                "met": 0.75 * oracles.value_of(test, usual) + 0.25 * oracles.value_of(test, rare),
            }
            designs.append(design)
            expected.append(pytest.approx(own))
    printed = study.evaluate(designs).to_dict("records") if designs else []
    assert [{name: each[name] for name in own} for each in printed] == expected, surprise
    result = study.run()
    check_best(goal, *cases_of(result), printed)
    return result


def cost_risk(draft, goal, rng):
    """A mean is linear in a price, so the runs of `risk` average to the nominal estimate."""
    low, high = (draft.parameters["unit_cost"] * each for each in (0.5, 1.5))
    uncertain = {"unit_cost": {"distribution": "uniform", "low": low, "high": high}}
    study = draft.load(goal, uncertain=uncertain, sampling={"samples": 2})
    result = study.run()
    for row in study.risk(runs=512).summary.to_dict("records"):
        error = 3 * (row["cost_mean_high"] - row["cost_mean"])
        assert row["cost_mean"] == pytest.approx(row["cost_nominal"], abs=error, rel=0.02)
    return result


FEATURES = [derived_goal, front, listed_sweep, range_sweep, sensitivity, uncertain_inputs]
FEATURES += [cost_risk]


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("model", MODELS)
def test_the_claims_are_true_and_the_result_reopens(model, feature, seed):
    rng = Random(f"{model} {feature.__name__} {seed}")
    draft = MODELS[model](rng)
    result = feature(draft, goal_for(draft, rng), rng)
    for case in cases_of(result):
        check_words(case)
        if draft.coverage:
            check_one_fleet(draft, case)
    result.save("stored")
    assert tradespace.load_result("stored").to_json() == result.to_json()


def goals_for_plans(plans, rng):
    """Each output alone in each direction, then mixtures, some with a requirement."""
    names = ["lifecycle_cost", "launches", "wait", "peak_annual_spend", "mean_availability"]
    senses = ["minimize", "maximize"]
    yield from ((sense, name, []) for sense in senses for name in names)
    best = max((each["mean_availability"] for each in plans), default=1)
    yield "minimize", "launches", [f"mean_availability >= {best - 1e-6}"]
    yield "minimize", "launches", ["lifecycle_cost <= 0.1"]
    for _ in range(10):
        bounded = rng.choice([*names, mixture(rng, names[:3])])
        level = oracles.value_of(bounded, rng.choice(plans)) if plans else 1
        limit = f"{bounded} {rng.choice(['<=', '>='])} {level + rng.choice([-1e-3, 1e-3]):.5f}"
        score = mixture(rng, rng.choice([names, names[:3]]))
        yield rng.choice(senses), *rng.choice([(score, []), (score, [limit]), (names[0], [limit])])


def test_no_plan_beats_an_answer_that_is_proved(seed):
    seen, wait = Counter(), "min(next_launch / (100 days), 10)"
    for model in [*SCHEDULES] * 2:
        rng = Random(f"{model} {seed} {seen.total()}")
        draft, plans = SCHEDULES[model](rng), []
        for design in grid(draft.variables):
            timetable = Timetable(draft.parameters | design, draft.records)
            plans += map(timetable.figures, timetable.plans(MOST_LAUNCHES))
        plans = [each | {"wait": min(each["next_launch"] / 100, 10)} for each in plans]
        for sense, score, require in goals_for_plans(plans, rng):
            goal = {sense: ["score"], "require": require}
            draft.derived = {"score": score, "wait": wait}
            (case,) = cases_of(draft.load(goal).run())
            check_words(case)
            own = objectives_of(goal, case["best"]) if case["best"] else [math.inf]
            others = (objectives_of({sense: [score]}, each) for each in feasible(goal, plans))
            is_beaten = any(beats(each, own) for each in others)
            assert not (is_beaten and case["proof"]["holds"]), (draft, sense, score, require)
            seen[case["status"], case["proof"]["holds"], is_beaten] += 1
    assert seen["optimal", True, False] and seen["best-found", False, True]
    assert seen["infeasible", True, False] and seen["infeasible", False, True]


@pytest.mark.parametrize("model", SCHEDULES)
def test_booking_some_of_a_plan_leaves_the_rest_unchanged(model, seed):
    rng, bookings = Random(f"{model} {seed}"), 0
    for _ in range(5):
        draft, calendar = SCHEDULES[model](rng), rng.choice([365 / 12, 365 / 4, 45.5, 60])
        design = {
            "launch_batch": rng.choice([1, 2]),
            "service_life": 1500,
            "launch_calendar": calendar,
            "launch_spacing": rng.choice([0, calendar, 2 * calendar, 20.5]),
            "commissioning_time": rng.choice([0, 25, 10.5]),
            "build_time": rng.choice([0, 30, 365 / 12]),
        }
        if "required_per_plane" in draft.parameters:
            # With spacing, the choice of planes is a heuristic, and a booking can change it.
            design["launch_spacing"] = 0
        plan = printed_plan(draft, design)
        for _ in range(2 if plan else 0):
            booked = rng.sample(plan, rng.randint(1, len(plan)))
            rows = [Row(day, design["launch_batch"], plane) for day, plane in booked]
            rest = printed_plan(replace(draft, records=draft.records + rows), design)
            assert rest is not None, (draft, design, booked)
            assert sorted([*rest, *booked]) == sorted(plan), (draft, design, booked)
            bookings += 1
    assert bookings
