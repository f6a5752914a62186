"""The formulas that a study gets by naming `schedule`."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._constants import FLEET_SIZE
from objectives._declare import (
    Choices,
    Declaration,
    Diagnostic,
    Model,
    declaration,
    with_flat_inputs,
)
from objectives._details import Detail
from objectives._messages import assumption
from objectives._price_laws import with_price_laws
from objectives._quantity import FloatArray, Quantity, duration, money, probability
from objectives._satellites._cost_elements import elements_of, with_parts
from objectives._satellites._costs import Prices
from objectives._satellites._failure_rate import RELIABILITY_OF_ANY_SHAPE
from objectives._satellites._joined import stated_planes
from objectives._satellites._spending import PEAK, Calendar, ThenYearSpend, TotalSpend
from objectives.schedule._costs import DRIVERS, STANDING_DRIVERS, PricedPlan
from objectives.schedule._diagnostics import (
    diagnostics,
    fleet_size,
    launches_to_several_planes,
    plan_messages,
    refusal,
    unproved,
)
from objectives.schedule._history import History
from objectives.schedule._inputs import MILESTONES
from objectives.schedule._planner import NOMINAL, QUESTION, Plan, Planner
from objectives.schedule._plots import details

_COST_ESTIMATE, _COST_OF_PRICING = 12_000_000, 500_000
_A_LAUNCH, _A_SAMPLE = 1e6, 5e4  # nanoseconds for each launch, and for each sample at each launch
_PARTS = [each.part for each in elements_of(DRIVERS)]
_ONLY_OF_THE_PLAN = {*QUESTION.inputs, *NOMINAL} - {"as_of"}
# In a sample, these can still change when a launch flies, what it carries, or what is paid for.
_OF_THE_TIMETABLE = {"as_of", "service_life", "mission_life", "build_time", "first_launch"}
_OF_THE_TIMETABLE |= {"launch_batch", "launch_spacing", "launch_calendar"}
_HELD = assumption(
    "plan-held",
    "the launches are planned at the nominal values, and that one plan meets every sample, so "
    "{@least_availability} may fall below {@required_availability} there. To buy margin, make "
    "required_availability a variable",
)


def _count(meaning: str) -> Quantity:
    return Quantity(meaning, whole=True, at_least=0)


@with_parts("peak_annual_spend", DRIVERS, units="new satellites", launches="new launches")
class Outputs(NamedTuple):
    launches: Annotated[float, _count("new launches, without the booked ones")]
    next_launch: Annotated[float, duration("time from as_of to the first new launch; inf if none")]
    last_launch: Annotated[float, duration("time from as_of to the last new launch; inf if none")]
    satellites_built: Annotated[float, _count("satellites on the new launches")]
    least_availability: Annotated[float, probability("availability on the worst day checked")]
    mean_availability: Annotated[float, probability("mean availability over the days checked")]
    final_availability: Annotated[float, probability("availability on the last day")]
    lifecycle_cost: Annotated[float, money("present cost: the sum of its parts")]
    peak_annual_spend: Annotated[float, PEAK]
    total_spend: TotalSpend
    then_year_spend: ThenYearSpend


class Spread(NamedTuple):
    next_launch_with_spread: Annotated[
        float, duration("next_launch with forecast_spread; first_launch if even that is too late")
    ]


def _outputs(plan: Plan, prices: Prices, calendar: Calendar) -> Outputs:
    days, count = [float(each.day) for each in plan.launches] or [math.inf], len(plan.launches)
    priced, built = PricedPlan(plan, prices, calendar), count * plan.programme.rules.batch
    present = priced.present_parts
    costs: dict[str, Any] = {name: present[name] for name in _PARTS}
    costs |= {"lifecycle_cost": sum(costs.values()), **priced.spend._asdict()}
    return Outputs(count, days[0], days[-1], built, *plan.summary, **costs)


def _spread(plan: Plan, **_: Any) -> Spread:
    return Spread(plan.next_launch_with_spread)


@dataclass(frozen=True, eq=False)
class OverDesigns:
    """A formula over arrays of designs, from a function of one design's `Plan` and prices."""

    planner: Planner
    of_one: Callable[..., Sequence[float]]
    outputs: int

    def __call__(self, **inputs: Any) -> tuple[FloatArray, ...]:
        rows = [self.of_one(**each) for each in self.designs(inputs)]
        columns = np.array(rows, dtype=np.float64).T
        return tuple(columns.reshape(self.outputs, *self.planner.shape(inputs)))

    def designs(self, inputs: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
        """For each design, its `plan` and any inputs that are not part of that."""
        for each in self.planner.designs(inputs):
            others = {name: each[name] for name in each.keys() - _ONLY_OF_THE_PLAN}
            yield others | {"plan": self.planner.plan(each)}

    def refuse(self, **inputs: Any) -> list[Diagnostic]:
        return [refusal([each["plan"] for each in self.designs(inputs)])]

    def further_work(self, **inputs: Any) -> dict[str, float]:
        return {
            repr(plan.question): len(plan.launches)
            * (_A_LAUNCH + _A_SAMPLE * len(plan.programme.weights))
            for plan in (each["plan"] for each in self.designs(inputs))
        }

    def diagnose(self, **inputs: Any) -> Iterator[Diagnostic]:
        of_one = with_flat_inputs(plan_messages)
        return diagnostics([of_one(**each) for each in self.designs(inputs)])

    def unproved(self, **inputs: Any) -> Iterator[Diagnostic]:
        return diagnostics([unproved(each["plan"]) for each in self.designs(inputs)])

    def states(self, **inputs: Any) -> dict[str, list[int]]:
        return {FLEET_SIZE: [fleet_size(each["plan"]) for each in self.designs(inputs)]}

    def cross_check(self, stated: Mapping[str, FloatArray], **inputs: Any) -> Iterator[Diagnostic]:
        designs = self.designs(inputs | {"stated_planes": stated_planes(stated)})
        return diagnostics(
            [launches_to_several_planes(d["plan"], d["stated_planes"]) for d in designs]
        )

    def details(self, **inputs: Any) -> list[Detail]:
        (design,) = self.designs(inputs)
        return with_flat_inputs(details)(**design)


def plan_of(declared: Declaration, inputs: Mapping[str, Any]) -> Plan | None:
    """The plan of one design, from one of a study's formulas; None if that is another model's."""
    function = declared.function
    return function.planner.plan(inputs) if isinstance(function, OverDesigns) else None


def schedule_model(history: History | None = None, milestones: Collection[str] = ()) -> Model:
    """`milestones` names the requirements that the study gives as tables."""
    inputs = QUESTION.inputs | dict.fromkeys(milestones, MILESTONES)
    defaults = dict(QUESTION.defaults)
    if history is not None:
        del defaults["as_of"]
        defaults |= {} if history.as_of is None else {"as_of": history.as_of}
    every = declaration(with_flat_inputs(_outputs)).inputs | inputs
    planner = Planner(history, frozenset(n for n, each in every.items() if each and each.columns))

    def formula(
        of_one: Callable[..., Any], **optimal: Collection[str]
    ) -> tuple[OverDesigns, Declaration]:
        own = declaration(with_flat_inputs(of_one)).without(["plan", "as_of"])
        function = OverDesigns(planner, own.function, len(own.outputs))
        return function, Declaration(
            function,
            inputs | own.inputs,
            defaults | own.defaults,
            own.outputs,
            cost_estimate=_COST_ESTIMATE,
            refuse=function.refuse,
            added={**QUESTION.added, **{n: each for n, each in own.added.items() if n != "as_of"}},
            further_work=function.further_work,
            cost_if_remembered=_COST_OF_PRICING,
            refuses_on=QUESTION.inputs,
            choices=Choices(
                made="its latest launch schedule",
                other="another schedule",
                unproved=function.unproved,
                floors={"least_availability": "required_availability"},
                held=_HELD,
                circumstances=QUESTION.inputs.keys() - _OF_THE_TIMETABLE,
                outcomes=("least_availability", "mean_availability", "final_availability"),
                **optimal,
            ),
            nominal={**NOMINAL, **own.nominal},
        )

    function, main = formula(
        _outputs,
        least=("launches", "satellites_built", "lifecycle_cost", "total_spend", *_PARTS),
        greatest=("next_launch",),
        unaffected=[each.part for each in elements_of(STANDING_DRIVERS)],
    )
    _, spread = formula(_spread, greatest=Spread._fields)
    main = replace(
        main,
        diagnose=function.diagnose,
        details=function.details,
        states=function.states,
        cross_check=function.cross_check,
    )
    return Model(
        "The latest and cheapest launch schedule that keeps a fleet of mixed ages available.",
        (with_price_laws(main), with_price_laws(spread), RELIABILITY_OF_ANY_SHAPE),
    )
