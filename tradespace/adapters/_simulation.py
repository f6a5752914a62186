"""Builds `simulate` on a fleet's records, or on a launch schedule.

It takes from `schedule` only the reading of the inputs: which satellites exist, their lifetime
laws and the requirement. What then happens to them is the simulator's own.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from objectives._declare import Added, Declaration, Diagnostic, Model
from objectives._messages import Message, note, warning
from objectives._quantity import InputError
from objectives._satellites._failure_rate import RELIABILITY_OF_ANY_SHAPE
from objectives._satellites._wording import counted, diagnostics_of
from objectives.simulation import _model
from objectives.simulation._continuation import (
    Continuation,
    Milestone,
    PlannedLaunch,
    Satellite,
)
from objectives.simulation._diagnostics import diagnose
from objectives.simulation._inputs import ContinuedSpecification, designs_of
from tradespace.study._request import Request

if TYPE_CHECKING:  # A study without records does not wait for these to load.
    from objectives.schedule._history import History
    from objectives.schedule._planner import Plan
    from objectives.schedule._programme import Programme

MODEL = _model.MODEL
OPTIONS = {
    "records": "launch and end dates of a fleet that already flies, as for `schedule`; the model "
    "then also takes as_of, lifetimes, past_retirements and forecast_spread",
    "kind": "the kinds in the records that make up the fleet: a name, a wildcard or a list",
    "kinds": 'lifetimes of their own for some kinds: a table of lifetime inputs, or "fit"',
}
_FINEST = 0.999  # As a required_availability, it asks for the most samples of a fitted lifetime.


def build(request: Request) -> Model:
    if not request.options:
        return MODEL
    from tradespace.adapters._schedule import history_of

    history = history_of(request)
    assert history
    return Model(MODEL.summary, (RELIABILITY_OF_ANY_SHAPE, _simulator_of_records(history)))


def simulator_of_plan(plan: "Plan", *, launches: bool) -> Declaration:
    """The simulator for one design of `schedule`, on whole days, with or without its launches."""
    programme = plan.programme
    planned = (PlannedLaunch(each.day, each.load.aboard, each.plane) for each in plan.launches)
    continuation = replace(
        _continuation_of(programme),
        planned=tuple(planned) if launches else (),
        milestones=tuple(
            Milestone(each.start, tuple(each.fleet_wide), each.per_plane)
            for each in programme.phases
        ),
        whole_days=True,
    )

    class Planned(ContinuedSpecification):
        def continuation(self) -> Continuation:
            return continuation

    return _model.simulator_of(Planned)


def _simulator_of_records(history: "History") -> Declaration:
    from objectives.schedule._planner import QUESTION, Planner

    planner = Planner(history, frozenset({"lifetime_mixture"}))

    @dataclass(frozen=True, kw_only=True, eq=False, repr=False)
    class Recorded(ContinuedSpecification):
        as_of: Annotated[Any, QUESTION.inputs["as_of"]]
        lifetimes: Annotated[Any, QUESTION.inputs["lifetimes"]] = "given"
        past_retirements: Annotated[Any, QUESTION.inputs["past_retirements"], Added(3)] = None
        forecast_spread: Annotated[Any, QUESTION.inputs["forecast_spread"]] = False

        def plan(self) -> "Plan":
            if self.lifetimes == "fit" and (given := self.lifetime.law_inputs):
                raise InputError(
                    given[0], 'has no effect with lifetimes = "fit"; remove one of them'
                )
            names = ("service_life", "required_satellites", "planes", "required_per_plane")
            inputs = vars(self) | vars(self.lifetime) | {n: getattr(self.fleet, n) for n in names}
            return planner.plan(inputs | {"required_availability": _FINEST})

        def continuation(self) -> Continuation:
            return _continuation_of(self.plan().programme)

    def diagnostics(specification: Recorded) -> Iterator[Diagnostic]:
        yield from diagnose(specification)
        designs: list[Any] = list(designs_of(specification)[1])
        yield from diagnostics_of([_about_records(history, each.plan()) for each in designs])

    declared = _model.simulator_of(Recorded, diagnostics)
    own_date = {} if history.as_of is None else {"as_of": history.as_of}
    return replace(declared, defaults=declared.defaults | own_date)


def _about_records(history: "History", plan: "Plan") -> Iterator[Message]:
    from objectives.schedule._diagnostics import implausible_ages
    from objectives.schedule._fitted import fit_messages

    question, programme = plan.question, plan.programme
    satellites = _continuation_of(programme).satellites
    yield from history.snapshot(math.floor(question.as_of or 0)).messages
    yield from fit_messages(question, history, programme, list(programme.existing))
    yield from implausible_ages(programme, history.file)
    if overdue := sum(each.retires <= 0 for each in satellites):
        yield warning(
            "retirement-overdue",
            "{file}: {overdue} past a planned retirement or {@end_of_life} on {@as_of}, and left "
            "out; fill in ended, or move that date",
            file=history.file,
            overdue=counted(overdue, "satellite"),
        )
    booked = sum(each.launcher >= 0 for each in satellites)
    yield note(
        "starting-fleet",
        "the fleet starts with the {in_orbit:,} in orbit and the {booked:,} booked in {file}, "
        "which count as paid for",
        in_orbit=len(satellites) - booked - overdue,
        booked=booked,
        file=history.file,
    )


@functools.lru_cache(maxsize=256)  # The same object must come back, or its runs are played again.
def _continuation_of(programme: "Programme") -> Continuation:
    satellites = (
        Satellite(each.launched, each.leaves, each.plane, each.law, each.launcher)
        for each in programme.existing
        for _ in range(each.size)
    )
    return Continuation(tuple(satellites), programme.laws, programme.weights)
