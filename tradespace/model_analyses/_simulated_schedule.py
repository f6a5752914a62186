"""The simulator's inputs for a launch schedule, and for launching on failure instead."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from objectives._declare import declaration, with_flat_inputs
from objectives._messages import Message, warning
from objectives._quantity import IntArray, Table
from objectives._satellites._costs import Prices
from objectives._satellites._inputs import Outages
from objectives._satellites._spending import Calendar
from objectives.life._inputs import GeneralLifetime
from objectives.schedule._model import OverDesigns, plan_of
from objectives.schedule._planner import QUESTION, Plan
from objectives.schedule._programme import ROUNDING
from objectives.schedule._shortfalls import why_no_schedule
from objectives.simulation._estimates import PROBABILITIES, half_width, probability_interval
from objectives.simulation._inputs import ContinuedSpecification, Disruptions
from objectives.simulation._realised import (
    PER_RUN,
    AnnualBudget,
    Programmes,
    Realiser,
    alike,
    check_draws,
    gathered,
)
from objectives.simulation._replanning import replanned
from objectives.simulation._scenario import scenario_of
from tradespace.adapters._simulated_plans import (
    in_each_run,
    linked_only_to,
    notice_of,
    policy_of,
    with_its_launches,
)
from tradespace.model_analyses._simulated_goal import Estimate
from tradespace.study._batch import Batch
from tradespace.study._problem import Problem

_LEAD_TIME = 30.0  # days from a loss to the launch, unless the user gives another
_SATELLITES_TRIED = 500_000  # for each reorder point, over all its runs
_FEWEST_RUNS, _MOST_RUNS = 100, 2000
_POINTS_AT_ONCE = 7
_WORK_OF_REVIEWS, _SHARE_OF_A_PLAN = 3e10, 0.1  # nanoseconds for all runs; the work of one review
_REPLANNED_RUNS = (100, 1000)


@with_flat_inputs
def _shared(
    lifetime: GeneralLifetime,
    outages: Outages,
    prices: Prices,
    calendar: Calendar,
    disruptions: Disruptions,
) -> None:
    """The groups of inputs that mean the same in both models."""


_SHARED = declaration(_shared).inputs.keys()
_REALISER = Realiser(ContinuedSpecification)
# These move a plan's launches, which are on whole days. Runs with the same share a plan.
_MOVING = ("build_time", "first_launch", "launch_spacing")
_ONLY_FOR_PLANNING = ("required_availability", "production_rate", "plan_search_limit")


def programmes_of_plan(
    problem: Problem,
    batches: tuple[Batch, Batch],
    prefix: str,
    study: Mapping[str, Any],
    numbers: IntArray,
    replans: bool,
) -> Iterator[tuple[IntArray, Programmes]]:
    """The plan that is made for the first batch, in the runs whose draws are the second.

    `study` has their inputs under the simulator's names.
    """
    (nominal, drawn), step = batches, problem.sampler.behind([f"{prefix}next_launch"])[0]
    assert isinstance(step.declared.function, OverDesigns)
    planner, held = step.declared.function.planner, step.declared.nominal
    per_run = PER_RUN - {*_MOVING} | {*_ONLY_FOR_PLANNING, "annual_budget"}
    # A name that a kind or a launcher takes may also be an input of the model itself.
    free = linked_only_to(planner, per_run) - (QUESTION.inputs.keys() - per_run)
    per_run = (per_run - planner.linked) | free
    planned = problem.producers[f"{prefix}next_launch"].arguments(nominal)
    planned = {name: value for name, value in planned.items() if name in per_run}
    asked = {
        n: v for n, v in step.arguments(drawn).items() if n not in held or held[n].of not in per_run
    }
    check_draws(step.declared.inputs, asked)
    asked |= {n: np.ceil(asked[n]) for n in _MOVING if np.size(asked.get(n, 0)) > 1}
    quantities = _REALISER.inputs | step.declared.inputs
    tables = {name for name, each in quantities.items() if each and each.columns}
    tables |= {name for name, each in held.items() if each.of in tables}
    shared = {
        n: v
        for n, v in study.items()
        if n in (*_SHARED, *_REALISER.nominal, "seed", "replan_every")
    }
    for places, own in alike(shared | asked, tables, per_run, len(numbers)):
        plan = planner.plan({n: v for n, v in own.items() if n not in per_run} | planned)
        own |= {name: planned[name] for name in _ONLY_FOR_PLANNING if name in planned}
        inputs = schedule_inputs(plan, own) | {n: own[n] for n in shared.keys() - {"replan_every"}}
        inputs["launch_failure"] = own["launch_failure"]
        inputs["commissioning_time"] = np.ceil(own["commissioning_time"] - ROUNDING)
        ((_, design),) = _REALISER.designs(inputs, len(places))
        scenario = scenario_of(
            design, in_each_run(with_its_launches(plan), plan, planner, own), by_run=True
        )
        if replans and "replan_every" in own:
            policy = policy_of(plan, own["replan_every"], design.prices.payment_period)
            scenario = replanned(scenario, numbers[places], policy)
        amounts = own.get("annual_budget")
        budget = None if amounts is None else AnnualBudget(amounts, bool(own.get("carry_over")))
        yield places, Programmes(design, scenario, numbers[places], budget)


def about_reviews(plan: Plan, payment_period: float) -> Iterator[Message]:
    if not notice_of(plan, payment_period):
        yield warning(
            "reviews-without-notice",
            "a review can launch on its own day, and cancel any later launch for free, which "
            "flatters re-planning; give {@build_time}, the time from an order to its launch",
        )


def affordable_runs(problem: Problem, batch: Batch, prefix: str, every: float) -> int:
    """How many runs to re-plan, unless the user says. It follows from counted work."""
    step, plan = problem.producers[f"{prefix}next_launch"], plan_in(problem, batch, prefix)
    assert step.declared.further_work
    one_plan = sum(step.declared.further_work(**step.arguments(batch)).values())
    one_run = max(one_plan, 1) * _SHARE_OF_A_PLAN * plan.programme.end / every
    return int(np.clip(round(_WORK_OF_REVIEWS / max(one_run, 1), -2), *_REPLANNED_RUNS))


def replanned_figures(
    problem: Problem, batch: Batch, prefix: str, inputs: Mapping[str, Any]
) -> dict[str, Estimate]:
    """The means over runs with reviews, at the nominal values."""
    numbers, tail = np.arange(int(inputs["runs"])), (1 - inputs["confidence"]) / 2
    rows = {name: v.rows if isinstance(v, Table) else v for name, v in inputs.items()}
    batches = batch, problem.sampler.at_nominal(batch)
    with problem.producers[f"{prefix}next_launch"].blamed():
        played = programmes_of_plan(problem, batches, prefix, rows, numbers, replans=True)
        figures = gathered(((at, each.figures()) for at, each in played), len(numbers))
    estimates = {}
    for name in (*PROBABILITIES, "launches", "satellites_built", "lifecycle_cost"):
        mean, variance = float(figures[name].mean()), float(figures[name].var(ddof=1))
        half = half_width(variance, len(numbers), tail, 0)
        ends = mean - half, mean + half
        if name in PROBABILITIES:
            ends = probability_interval(mean, 1 - mean, variance, len(numbers), tail, True)
        estimates[name] = Estimate(mean, *map(float, ends))
    return estimates


def idle_inputs(given: Iterable[str]) -> list[str]:
    """Those of the simulator's inputs that do not bear on a plan."""
    return [name for name in given if name not in (*_SHARED, "runs", "seed", "replan_every")]


def has_one_load(plan: Plan) -> bool:
    """Whether all its launches are alike, and follow the study's own inputs."""
    tables, programme = plan.catalogues, plan.programme
    has_rows = any(row.name for row in (*tables.launchers, *tables.new_kinds))
    return len(programme.choices) == 1 and not (has_rows or programme.manifest or programme.slots)


def plan_in(problem: Problem, batch: Batch, prefix: str) -> Plan:
    step = problem.producers[f"{prefix}next_launch"]
    with step.blamed():
        plan = plan_of(step.declared, step.arguments(batch))
    assert plan
    return plan


def why_unplanned(problem: Problem, batch: Batch, prefix: str) -> str:
    """Why this design has no schedule; empty if it has one."""
    step, plan = problem.producers[f"{prefix}next_launch"], plan_in(problem, batch, prefix)
    with step.blamed():
        return f"{step.prefix}{why_no_schedule(plan)}" if plan.has_no_schedule else ""


def schedule_inputs(plan: Plan, study: Mapping[str, Any]) -> dict[str, Any]:
    """`study` has the study's inputs under the simulator's names. Times become whole days."""
    programme, rules = plan.programme, plan.programme.rules
    in_all = max(int(each.fleet_wide[-1][0]) for each in programme.phases)
    in_each = max(each.per_plane for each in programme.phases)
    requirement = {"required_satellites": max(in_all, in_each, 1)}
    if programme.planes > 1:
        in_each = max(in_each, -(-in_all // programme.planes), 1)
        requirement = {"planes": programme.planes, "required_per_plane": in_each}
    return {name: value for name, value in study.items() if name in _SHARED} | {
        **requirement,
        "service_life": programme.end,
        "service_start": programme.start,
        "launch_batch": rules.batch,
        "launch_failure": rules.failure,
        "commissioning_time": programme.delay,
    }


def on_failure_inputs(
    plan: Plan,
    inputs: Mapping[str, Any],
    changes: Mapping[str, Any],
    mean_availability: Callable[[dict[str, Any]], float],
) -> dict[str, Any] | None:
    """The same satellites and launch rules as the schedule's `inputs`, but launched after losses.

    All the satellites are in stock from day 0, and the reorder point is the best one found, unless
    the user's `changes` say otherwise. None if there is nothing to launch.
    """
    rules, planes = plan.programme.rules, plan.programme.planes
    built = len(plan.launches) * rules.batch
    policy: dict[str, Any] = {"ground_spares": built, "ground_lead_time": _LEAD_TIME}
    # A fleet that is not needed yet would otherwise be launched, and age, long before its time.
    first = plan.launches[0].time if plan.launches else rules.first
    first = first if first < plan.programme.start else rules.first
    policy |= {"first_launch": first, "launch_spacing": rules.spacing}
    policy |= {"planes_per_launch": plan.programme.planes_per_launch}
    policy |= {"launch_calendar": rules.calendar} if rules.calendar else {}
    policy |= {"fixed_lead_time": "lead_time_stages" not in changes}
    if "ground_spares" in changes and plan.question.build_time:
        policy |= {"build_time": plan.question.build_time, "fixed_build_time": True}
        policy |= {"max_satellites_built": max(built, changes["ground_spares"])}
    policy = {**inputs, **policy, **changes}
    if not policy["ground_spares"]:
        return None

    def reordering_at(point: float) -> dict[str, Any]:
        return policy | {"reorder_point": point, "satellites": planes * (point + rules.batch)}

    if "satellites" in changes:
        return {"reorder_point": max(changes["satellites"] // planes - rules.batch, 0)} | policy
    if "reorder_point" in changes:
        return reordering_at(changes["reorder_point"])
    # The trials have their own seed, so that the choice does not flatter the figures shown.
    satellites = policy["ground_spares"] + sum(each.size for each in plan.programme.existing)
    runs = np.clip(_SATELLITES_TRIED // satellites, _FEWEST_RUNS, _MOST_RUNS)
    trial = {"runs": runs, "seed": (policy["seed"] + 2**31) % 2**32}
    required = int(policy.get("required_per_plane") or policy["required_satellites"])
    most = required + max(2 * rules.batch, required // 2, _POINTS_AT_ONCE)
    return reordering_at(
        _best(lambda point: mean_availability(reordering_at(point) | trial), required - 1, most)
    )


def _best(score: Callable[[int], float], low: int, high: int) -> int:
    """The whole number with the highest score, if that has one peak; of equals, the least."""
    known = functools.cache(score)
    while True:
        points = np.unique(np.linspace(low, high, _POINTS_AT_ONCE).round()).astype(int).tolist()
        at = int(np.argmax([known(point) for point in points]))
        if high - low < _POINTS_AT_ONCE:
            return int(points[at])
        low, high = points[max(at - 1, 0)], points[min(at + 1, len(points) - 1)]
