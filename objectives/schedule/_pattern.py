"""How a plan fills the planes of a pattern, and what a coverage model must be told of that."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from objectives._messages import Message, assumption, phrase, warning
from objectives.schedule._planner import Plan
from objectives.schedule._shortfalls import dated

if TYPE_CHECKING:
    from objectives.schedule._availability import Forecast

_KEPT = 0.75  # of the pattern: with so many at work, its slots count as kept, though some are lost
_UNEVEN = 0.5  # of the mean number at work in a plane


def _last_days(forecast: "Forecast") -> list[int]:
    """The days of the last phase on which the fleet is at its smallest."""
    programme = forecast.programme
    return [day for _, day in forecast.intervals(min(programme.deployed_by, programme.end))]


def fleet_size(plan: Plan) -> int:
    """The least that the plan keeps up in its last phase: at work, required, or in their slots."""
    programme, forecast = plan.programme, plan.forecast
    days = _last_days(forecast)
    last, slots = programme.phase_on(programme.end), programme.slots or math.inf
    sizes = [min(np.minimum(forecast.expected_working(day), slots).sum() for day in days) + 1e-6]
    if programme.fill and sizes[0] >= _KEPT * programme.fill * programme.planes:
        sizes.append(min(np.minimum(forecast.given(day), programme.fill).sum() for day in days))
    if programme.adds_launches and not plan.schedule.gaps:
        required = 0 if plan.question.performance is not None else last.fleet_wide[0][0]
        sizes += [required, last.per_plane * programme.planes]
    return math.floor(max(sizes))


def pattern_messages(plan: Plan) -> Iterator[Message]:
    programme, question = plan.programme, plan.question
    if programme.fill and programme.adds_launches:
        filled_on, due = plan.schedule.filled_on, dated(plan, programme.deployed_by)
        if filled_on == programme.deployed_by:
            template = (
                "the plan launches the whole pattern by {due}, and then only what is required"
            )
            yield assumption("pattern-filled", template, due=due)
        else:
            yield warning(
                "pattern-filled-late",
                "no plan was found that has the whole pattern in service by {due}, so {outcome}. "
                "Its coverage is worse until then, and it may cost less than one that is on time",
                due=due,
                outcome=phrase("it is never filled")
                if filled_on is None
                else phrase("it is filled by {date}", date=dated(plan, filled_on)),
            )
    if programme.planes_per_launch > 1 and plan.added:
        yield assumption(
            "launch-divided",
            "a launch is divided evenly among a fixed group of {planes} planes, and fails as one",
            planes=programme.planes_per_launch,
        )
    if programme.planes == 1 or question.performance is None:
        return
    forecast = plan.forecast
    for day in _last_days(forecast):
        working = np.minimum(forecast.expected_working(day), programme.slots or math.inf)
        if working.min() < _UNEVEN * working.mean():
            yield warning(
                "planes-uneven",
                "the performance table is for survivors that are spread at random, but on {date} "
                "the plan keeps about {least:.1f} at work in one plane and {most:.1f} in another, "
                "so its coverage may be worse; give required_per_plane too",
                date=dated(plan, day),
                least=working.min(),
                most=working.max(),
            )
            return


def launches_to_several_planes(plan: Plan, planes: float) -> Iterator[Message]:
    """`planes` are those of the coverage model, if any."""
    question, planes = plan.question, plan.question.planes or planes
    batch = max((each.load.aboard for each in plan.launches), default=0)
    if (
        plan.programme.planes == 1 < min(planes, batch)
        and (question.planes_per_launch or 1) < planes
    ):
        yield warning(
            "launch-fills-several-planes",
            "a launch of {batch} is taken to fill empty slots in any of the {planes:.0f} planes. "
            "If it reaches only one, more launches are needed; give {fix}",
            batch=batch,
            planes=planes,
            fix="launch_batch = 1, or required_per_plane"
            if question.satellites is None
            else "planes_per_launch, and the plane of each row in any records or manifest",
        )
