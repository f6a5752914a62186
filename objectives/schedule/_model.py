"""The formulas that a study gets by naming `schedule`."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._constants import FLEET_SIZE
from objectives._declare import (
    Added,
    Choices,
    Declaration,
    Diagnostic,
    Model,
    declaration,
    with_flat_inputs,
)
from objectives._details import Detail, Listing
from objectives._messages import assumption
from objectives._price_laws import with_price_laws
from objectives._quantity import FloatArray, Quantity, duration, money, or_date, probability
from objectives._satellites._cost_elements import elements_of, with_parts
from objectives._satellites._costs import Prices
from objectives._satellites._failure_rate import RELIABILITY_OF_ANY_SHAPE
from objectives._satellites._joined import outlives_its_orbit, stated_planes
from objectives._satellites._spending import PEAK, Calendar, ThenYearSpend, TotalSpend
from objectives.schedule._catalogues import Catalogues
from objectives.schedule._costs import DRIVERS, STANDING_DRIVERS
from objectives.schedule._diagnostics import diagnostics, overridden, plan_messages, refusal
from objectives.schedule._history import History
from objectives.schedule._manifest import manifest_of
from objectives.schedule._pattern import fleet_size, launches_to_several_planes
from objectives.schedule._planner import MONEY, QUESTION, Plan, Planner, nominal_arguments
from objectives.schedule._plots import details
from objectives.schedule._shortfalls import unproved

_COST_ESTIMATE, _COST_OF_PRICING = 12_000_000, 500_000
_A_LAUNCH, _A_SAMPLE = 1e6, 5e4  # nanoseconds for each launch, and for each sample at each launch
_A_PARTIAL_PLAN = 5e4
_PARTS = [each.part for each in elements_of(DRIVERS)]
_PRICES = MONEY.inputs.keys() - QUESTION.inputs.keys()
# In a sample, these can still change when a launch flies, what it carries, or what is paid for.
_OF_THE_TIMETABLE = {"as_of", "service_life", "mission_life", "build_time", "first_launch"}
_OF_THE_TIMETABLE |= {"launch_batch", "launch_spacing", "launch_calendar"}
_OUTCOMES = ["least_availability", "mean_availability", "final_availability"]
_OUTCOMES += ["days_short", "gap_opens", "gap_closes"]
_HELD = assumption(
    "plan-held",
    "the launches are planned at the nominal values, and that one plan meets every sample, so "
    "{@least_availability} may fall below {@required_availability} there. To buy margin, make "
    "required_availability a variable",
)


def _moment(meaning: str) -> Quantity:
    return or_date(duration(f"time from as_of to {meaning}; inf if none"))


def _count(meaning: str) -> Quantity:
    return Quantity(meaning, whole=True, at_least=0)


@with_parts("peak_annual_spend", DRIVERS, units="new satellites", launches="new launches")
class Outputs(NamedTuple):
    launches: Annotated[float, _count("new launches, without the booked ones")]
    next_launch: Annotated[float, _moment("the first new launch")]
    last_launch: Annotated[float, _moment("the last new launch")]
    satellites_built: Annotated[
        float, _count("satellites on the new launches, unless from storage")
    ]
    least_availability: Annotated[float, probability("availability on the worst day checked")]
    mean_availability: Annotated[float, probability("mean availability over the days checked")]
    final_availability: Annotated[float, probability("availability on the last day")]
    lifecycle_cost: Annotated[float, money("present cost: the sum of its parts")]
    peak_annual_spend: Annotated[float, PEAK]
    total_spend: TotalSpend
    then_year_spend: ThenYearSpend
    days_short: Annotated[float, _count("days below required_availability"), Added(3)]
    gap_opens: Annotated[float, _moment("the first of those days"), Added(3)]
    gap_closes: Annotated[float, _moment("the day after the last of them"), Added(3)]
    optimality_gap: Annotated[
        float, probability("share of lifecycle_cost that another plan may save"), Added(3)
    ]


class Spread(NamedTuple):
    next_launch_with_spread: Annotated[
        float,
        or_date(
            duration("next_launch with forecast_spread; first_launch if even that is too late")
        ),
    ]


def _outputs(plan: Plan, prices: Prices, calendar: Calendar) -> Outputs:
    days = [float(each.day) for each in plan.launches] or [math.inf]
    priced = plan.priced(prices, calendar)
    built, present = sum(map(plan.built_for, plan.launches)), priced.present_parts
    values: dict[str, Any] = {name: present[name] for name in _PARTS}
    values |= {"lifecycle_cost": sum(values.values()), **priced.spend._asdict()}
    values |= dict(zip(_OUTCOMES, plan.summary, strict=True))
    gap = plan.schedule.optimality_gap
    return Outputs(len(plan.launches), days[0], days[-1], built, **values, optimality_gap=gap)


def _spread(plan: Plan, prices: Prices, calendar: Calendar) -> Spread:
    """It takes the prices, as they may decide the plan."""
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
        """For each design, its inputs and its `plan`."""
        return (each | {"plan": self.planner.plan(each)} for each in self.planner.designs(inputs))

    def refuse(self, **inputs: Any) -> list[Diagnostic]:
        return [refusal([each["plan"] for each in self.designs(inputs)])]

    def further_work(self, **inputs: Any) -> dict[str, float]:
        plans = (each["plan"] for each in self.designs(inputs))
        return {
            repr(
                [plan.question, plan.money, plan.catalogues, plan.history and plan.history.kinds]
            ): (
                len(plan.launches) * (_A_LAUNCH + _A_SAMPLE * len(plan.programme.weights))
                + _A_PARTIAL_PLAN * plan.schedule.work
            )
            for plan in plans
        }

    def diagnose(self, given: Collection[str], /, **inputs: Any) -> Iterator[Diagnostic]:
        """`given` are the inputs that the study gives."""
        of_one, own = with_flat_inputs(plan_messages), set(given) - self.planner.linked
        designs = self.designs(inputs)
        return diagnostics([[*of_one(**each), *overridden(each["plan"], own)] for each in designs])

    def unproved(self, **inputs: Any) -> Iterator[Diagnostic]:
        return diagnostics([unproved(each["plan"]) for each in self.designs(inputs)])

    def states(self, **inputs: Any) -> dict[str, list[int]]:
        return {FLEET_SIZE: [fleet_size(each["plan"]) for each in self.designs(inputs)]}

    def cross_check(self, stated: Mapping[str, FloatArray], **inputs: Any) -> Iterator[Diagnostic]:
        designs = list(self.designs(inputs | {"stated_planes": stated_planes(stated)}))
        yield from diagnostics(
            [launches_to_several_planes(d["plan"], d["stated_planes"]) for d in designs]
        )
        programmes = [each["plan"].programme for each in designs]
        longest = [max(p.laws[kind.law].end_of_life for kind in p.kinds) for p in programmes]
        service_life = inputs.get("service_life", inputs.get("mission_life"))
        yield from outlives_its_orbit(stated, service_life, np.array(longest))

    def files(self, **inputs: Any) -> list[Listing]:
        (design,) = self.designs(inputs)
        return [manifest_of(design["plan"])]

    def details(self, **inputs: Any) -> list[Detail]:
        (design,) = self.designs(inputs)
        return with_flat_inputs(details)(**design)


def plan_of(declared: Declaration, inputs: Mapping[str, Any]) -> Plan | None:
    """The plan of one design, from one of a study's formulas; None if that is another model's."""
    function = declared.function
    return function.planner.plan(inputs) if isinstance(function, OverDesigns) else None


def schedule_model(
    history: History | None = None,
    catalogues: Catalogues | None = None,
    own_inputs: Mapping[str, Quantity] | None = None,
) -> Model:
    """`own_inputs` are those that this study has in another form, such as a table, or alone has."""
    inputs = dict(QUESTION.without(["satellites"]).inputs) | dict(own_inputs or {})
    defaults = {name: value for name, value in QUESTION.defaults.items() if name in inputs}
    if history is not None:
        del defaults["as_of"]
        defaults |= {} if history.as_of is None else {"as_of": history.as_of}
    tables = frozenset(n for n, each in (MONEY.inputs | inputs).items() if each and each.columns)
    planner = Planner(history, tables, catalogues)

    def formula(of_one: Callable[..., Any]) -> tuple[OverDesigns, Declaration]:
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
            nominal=own.nominal,
            stages=lambda declared, given: [_with_claims(declared, function, given)],
        )

    function, main = formula(_outputs)
    main = replace(
        main,
        details=function.details,
        files=function.files,
        states=function.states,
        cross_check=function.cross_check,
    )
    return Model(
        "The latest and cheapest launch schedule that keeps a fleet of mixed ages available.",
        (main, formula(_spread)[1], RELIABILITY_OF_ANY_SHAPE),
    )


def _with_claims(
    declared: Declaration, function: OverDesigns, given: Collection[str]
) -> Declaration:
    """What is true of the formula in a study that gives these inputs."""
    planner = function.planner
    has_choices, needs_prices = planner.has_choices(given), planner.needs_prices(given)
    deciding = [*planner.inputs, *(_PRICES if needs_prices else ())]
    # With one load, the latest schedule is the best in every one of these ways.
    fewest = () if has_choices else ("launches", "satellites_built", "total_spend", *_PARTS)
    may_miss = "allow_gap" in given or "add_launches" in given
    unaffected = [each.part for each in elements_of(STANDING_DRIVERS)]
    choices = Choices(
        made="its cheapest launch schedule" if has_choices else "its latest launch schedule",
        other="another schedule",
        least=("lifecycle_cost", *fewest),
        greatest=() if has_choices else ("next_launch", *Spread._fields),
        unaffected=unaffected,
        best_in_every_sample=not has_choices,
        unproved=function.unproved,
        floors={} if may_miss else {"least_availability": "required_availability"},
        held=_HELD,
        circumstances=QUESTION.inputs.keys() - _OF_THE_TIMETABLE - planner.linked,
        outcomes=_OUTCOMES,
    )
    declared = replace(
        declared,
        stages=None,
        choices=choices,
        refuses_on=deciding,
        nominal={**nominal_arguments(deciding), **declared.nominal},
    )
    if "lifecycle_cost" in declared.outputs:
        declared = replace(declared, diagnose=partial(function.diagnose, given))
    if needs_prices:
        return declared
    declared = replace(declared, cost_if_remembered=_COST_OF_PRICING)
    if "lifecycle_cost" not in declared.outputs:
        return declared.without(_PRICES)
    # The laws are those of the study's own prices.
    return declared if planner.has_own_prices else with_price_laws(declared)
