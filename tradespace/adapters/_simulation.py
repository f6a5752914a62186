"""Builds `simulate` on a fleet's records, or on a launch schedule.

It takes from `schedule` only the reading of the inputs: which satellites exist, their lifetime
laws and the requirement. What then happens to them is the simulator's own.
"""

import functools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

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
from objectives.simulation._realised import Realiser
from tradespace.study._request import Request

if TYPE_CHECKING:  # A study without records does not wait for these to load.
    from objectives.schedule._history import History
    from objectives.schedule._planner import Plan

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
    return Model(MODEL.summary, (RELIABILITY_OF_ANY_SHAPE, *_simulator_of_records(history)))


def continuation_of_plan(plan: "Plan", inputs: Mapping[str, Any] | None = None) -> Continuation:
    """One design of `schedule`, on whole days. `inputs` may give it other lifetimes in each run."""
    programme, batch = plan.programme, plan.programme.rules.batch
    return replace(
        _continuation_of(plan, inputs),
        planned=tuple(PlannedLaunch(each.day, (each.plane,) * batch) for each in plan.launches),
        milestones=tuple(
            Milestone(each.start, tuple(each.fleet_wide), each.per_plane)
            for each in programme.phases
        ),
        whole_days=True,
    )


def simulator_of_plan(plan: "Plan", *, launches: bool) -> Declaration:
    """The simulator for one design of `schedule`, with or without its launches."""
    continuation = continuation_of_plan(plan)
    continuation = continuation if launches else replace(continuation, planned=())

    class Planned(ContinuedSpecification):
        def continuation(self) -> Continuation:
            return continuation

    return _model.simulator_of(Planned)


def _simulator_of_records(history: "History") -> tuple[Declaration, Declaration]:
    from objectives.schedule._planner import QUESTION, Planner

    planner = Planner(history, frozenset({"lifetime_mixture"}))

    @dataclass(frozen=True, kw_only=True, eq=False, repr=False)
    class Recorded(ContinuedSpecification):
        as_of: Annotated[Any, QUESTION.inputs["as_of"]]
        lifetimes: Annotated[Any, QUESTION.inputs["lifetimes"]] = "given"
        past_retirements: Annotated[Any, QUESTION.inputs["past_retirements"], Added(3)] = None
        forecast_spread: Annotated[Any, QUESTION.inputs["forecast_spread"]] = False

        @property
        def inputs(self) -> dict[str, Any]:
            names = ("service_life", "required_satellites", "planes", "required_per_plane")
            inputs = vars(self) | vars(self.lifetime) | {n: getattr(self.fleet, n) for n in names}
            return inputs | {"required_availability": _FINEST}

        def plan(self) -> "Plan":
            """With the lifetime of the first run, if each has its own."""
            if self.lifetimes == "fit" and (given := self.lifetime.law_inputs):
                raise InputError(
                    given[0], 'has no effect with lifetimes = "fit"; remove one of them'
                )
            return planner.plan({n: v[0] if np.ndim(v) == 1 else v for n, v in self.inputs.items()})

        def continuation(self) -> Continuation:
            return _continuation_of(self.plan(), self.inputs)

    def diagnostics(specification: Recorded) -> Iterator[Diagnostic]:
        yield from diagnose(specification)
        designs: list[Any] = list(designs_of(specification)[1])
        yield from diagnostics_of([_about_records(history, each.plan()) for each in designs])

    declared = _model.simulator_of(Recorded, diagnostics)
    own_date = {} if history.as_of is None else {"as_of": history.as_of}
    declared = replace(declared, defaults=declared.defaults | own_date)
    return declared, _model.realised_cost_of(declared, Realiser(Recorded))


def _about_records(history: "History", plan: "Plan") -> Iterator[Message]:
    from objectives.schedule._diagnostics import implausible_ages
    from objectives.schedule._fitted import fit_messages

    question, programme = plan.question, plan.programme
    cohorts = programme.existing
    yield from history.snapshot(math.floor(question.as_of or 0)).messages
    yield from fit_messages(question, history, programme, list(programme.existing))
    yield from implausible_ages(programme, history.file)
    if overdue := sum(each.size for each in cohorts if each.leaves <= 0):
        yield warning(
            "retirement-overdue",
            "{file}: {overdue} past a planned retirement or {@end_of_life} on {@as_of}, and left "
            "out; fill in ended, or move that date",
            file=history.file,
            overdue=counted(overdue, "satellite"),
        )
    booked = sum(each.size for each in cohorts if each.launcher >= 0)
    yield note(
        "starting-fleet",
        "the fleet starts with the {in_orbit:,} in orbit and the {booked:,} booked in {file}, "
        "which count as paid for",
        in_orbit=sum(each.size for each in cohorts) - booked - overdue,
        booked=booked,
        file=history.file,
    )


def _continuation_of(plan: "Plan", inputs: Mapping[str, Any] | None) -> Continuation:
    from objectives.schedule._inputs import kinds_of
    from objectives.schedule._planner import question_from

    existing = _existing(plan)
    if inputs is None or not any(np.ndim(value) == 1 for value in inputs.values()):
        return existing
    kinds = kinds_of(question_from(**inputs), plan.history)
    lives = (
        replace(
            life,
            end_of_life=life.end_of_life
            if kind.lifetime.end_of_life is None
            else kind.lifetime.end_of_life,
        )
        if kind.is_fitted
        else kind.lifetime.life(life.hazard_factors)
        for kind, life in zip(kinds, existing.lives, strict=True)
    )
    return replace(existing, lives=tuple(lives))


@functools.lru_cache(maxsize=256)  # The same object must come back, or its runs are played again.
def _existing(plan: "Plan") -> Continuation:
    from objectives.schedule._inputs import booked_launches, cohort_of, plane_names, snapshot_of

    programme, question, history = plan.programme, plan.question, plan.history
    # The simulator applies end_of_life itself, as a launch may slip and a run may have its own.
    endless = tuple(replace(each, end_of_life=math.inf) for each in programme.laws)
    places = plane_names(question, history), booked_launches(question, history)
    cohorts = Counter(
        cohort_of(each, question, endless, *places)
        for each in snapshot_of(question, history).satellites
    )
    satellites = (
        Satellite(e.launched, e.leaves, e.plane, e.law, e.launcher) for e in cohorts.elements()
    )
    fitted = tuple(each.is_sampled for each in programme.laws)
    return Continuation(tuple(satellites), programme.laws, fitted, programme.weights)
