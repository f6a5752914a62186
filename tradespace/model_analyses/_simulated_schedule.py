"""The simulator's inputs for a launch schedule, and for launching on failure instead."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from objectives._declare import declaration, with_flat_inputs
from objectives._quantity import IntArray
from objectives._satellites._costs import Prices
from objectives._satellites._inputs import Outages
from objectives._satellites._spending import Calendar
from objectives.life._inputs import GeneralLifetime
from objectives.schedule._diagnostics import why_no_schedule
from objectives.schedule._model import plan_of
from objectives.schedule._planner import NOMINAL, Plan
from objectives.schedule._programme import day_from
from objectives.simulation._inputs import ContinuedSpecification, Disruptions
from objectives.simulation._realised import (
    PER_RUN,
    Figures,
    Programmes,
    Realiser,
    alike,
    check_draws,
    gathered,
)
from objectives.simulation._scenario import scenario_of
from tradespace.adapters._simulation import continuation_of_plan
from tradespace.study._batch import Batch
from tradespace.study._problem import Problem

_LEAD_TIME = 30.0  # days from a loss to the launch, unless the user gives another
_SATELLITES_TRIED = 500_000  # for each reorder point, over all its runs
_FEWEST_RUNS, _MOST_RUNS = 100, 2000
_POINTS_AT_ONCE = 7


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


def figures_of_plan(
    problem: Problem,
    batches: tuple[Batch, Batch],
    prefix: str,
    study: Mapping[str, Any],
    numbers: IntArray,
    replans: bool,
) -> Figures:
    """Play the plan that is made for the first batch, in the runs whose draws are the second.

    `study` has their inputs under the simulator's names.
    """
    (nominal, drawn), per_run = batches, PER_RUN - set(_MOVING)
    step = problem.sampler.behind([f"{prefix}next_launch"])[0]
    planned = problem.producers[f"{prefix}next_launch"].arguments(nominal)
    asked = {
        n: v
        for n, v in step.arguments(drawn).items()
        if n not in NOMINAL or NOMINAL[n].of not in per_run
    }
    check_draws(step.declared.inputs, asked)
    asked |= {n: np.ceil(asked[n]) for n in _MOVING if np.size(asked.get(n, 0)) > 1}
    tables = {
        n for n, each in (_REALISER.inputs | step.declared.inputs).items() if each and each.columns
    }
    shared = {
        name: value
        for name, value in study.items()
        if name in _SHARED or name in _REALISER.nominal or name in ("seed", "runs")
    }

    def parts() -> Iterator[tuple[IntArray, Figures]]:
        for places, own in alike(shared | asked, tables, per_run, len(numbers)):
            plan = plan_of(step.declared, own | {n: v for n, v in planned.items() if n in per_run})
            assert plan
            inputs = (
                schedule_inputs(plan, own)
                | {n: own[n] for n in shared}
                | {
                    "launch_failure": own["launch_failure"],
                    "commissioning_time": np.ceil(own["commissioning_time"] - 1e-7),
                }
            )
            ((_, design),) = _REALISER.designs(inputs, len(places))
            scenario = scenario_of(design, continuation_of_plan(plan, own))
            yield places, Programmes(design, scenario, numbers[places]).figures()

    return gathered(parts(), len(numbers))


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
        "commissioning_time": day_from(rules.commissioning),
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
