"""Builds `simulate`, for a new fleet or on a fleet's records."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, make_dataclass, replace
from keyword import iskeyword
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from objectives._declare import Added, Declaration, Diagnostic, Model, ParameterGroup
from objectives._messages import Message, note, warning
from objectives._quantity import InputError
from objectives._satellites._failure_rate import RELIABILITY_OF_ANY_SHAPE
from objectives._satellites._wording import counted, diagnostics_of
from objectives.simulation import _model
from objectives.simulation._continuation import (
    Continuation,
)
from objectives.simulation._diagnostics import diagnose
from objectives.simulation._inputs import ContinuedSpecification, designs_of
from objectives.simulation._realised import PER_RUN, Realiser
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
    from tradespace.adapters._schedule import history_of, linked_inputs

    history = history_of(request)
    assert history
    for name in (n for n in linked_inputs(history) if not n.isidentifier() or iskeyword(n)):
        raise request.options["kinds"].error(
            f"simulate cannot take {name} here; give it a plain name under [derived], and use that"
        )
    return Model(MODEL.summary, (RELIABILITY_OF_ANY_SHAPE, *_simulator_of_records(history)))


def simulator_of_plan(plan: "Plan", *, launches: bool) -> Declaration:
    """The simulator for one design of `schedule`, with or without its launches."""
    from tradespace.adapters._simulated_plans import with_its_launches

    continuation = with_its_launches(plan)
    continuation = continuation if launches else replace(continuation, planned=())

    class Planned(ContinuedSpecification):
        def continuation(self) -> Continuation:
            return continuation

    return _model.simulator_of(Planned)


def _simulator_of_records(history: "History") -> tuple[Declaration, Declaration]:
    from objectives.schedule._planner import QUESTION, Planner
    from tradespace.adapters._schedule import linked_inputs
    from tradespace.adapters._simulated_plans import in_each_run, in_the_records, linked_only_to

    linked = linked_inputs(history)
    tables = {name for name, each in linked.items() if each.columns}
    planner = Planner(history, frozenset({"lifetime_mixture", *tables}))
    fields = [(name, Annotated[Any, quantity]) for name, quantity in linked.items()]
    of_kinds = make_dataclass("OfKinds", fields, bases=(ParameterGroup,), frozen=True, kw_only=True)

    @dataclass(frozen=True, kw_only=True, eq=False, repr=False)
    class Recorded(ContinuedSpecification):
        as_of: Annotated[Any, QUESTION.inputs["as_of"]]
        lifetimes: Annotated[Any, QUESTION.inputs["lifetimes"]] = "given"
        past_retirements: Annotated[Any, QUESTION.inputs["past_retirements"], Added(3)] = None
        forecast_spread: Annotated[Any, QUESTION.inputs["forecast_spread"]] = False
        links: of_kinds  # type: ignore[valid-type]

        @property
        def inputs(self) -> dict[str, Any]:
            names = ("service_life", "required_satellites", "planes", "required_per_plane")
            inputs = vars(self) | vars(self.lifetime) | {n: getattr(self.fleet, n) for n in names}
            return inputs | vars(self.links) | {"required_availability": _FINEST}

        def plan(self) -> "Plan":
            """With the lifetime of the first run, if each has its own."""
            if self.lifetimes == "fit" and (given := self.lifetime.law_inputs):
                raise InputError(
                    given[0], 'has no effect with lifetimes = "fit"; remove one of them'
                )
            return planner.plan({n: v[0] if np.ndim(v) == 1 else v for n, v in self.inputs.items()})

        def continuation(self) -> Continuation:
            plan, inputs = self.plan(), self.inputs
            if any(np.ndim(value) == 1 for value in inputs.values()):
                return in_each_run(in_the_records(plan), plan, planner, inputs)
            return in_the_records(plan)

    def diagnostics(specification: Recorded) -> Iterator[Diagnostic]:
        yield from diagnose(specification)
        designs: list[Any] = list(designs_of(specification)[1])
        yield from diagnostics_of([_about_records(each.plan()) for each in designs])

    declared = _model.simulator_of(Recorded, diagnostics)
    own_date = {} if history.as_of is None else {"as_of": history.as_of}
    declared = replace(declared, defaults=declared.defaults | own_date)
    return declared, _model.realised_cost_of(
        declared, Realiser(Recorded, linked_only_to(planner, PER_RUN))
    )


def _about_records(plan: "Plan") -> Iterator[Message]:
    from objectives.schedule._diagnostics import implausible_ages
    from objectives.schedule._fitted import fit_messages

    question, programme, history = plan.question, plan.programme, plan.history
    assert history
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
