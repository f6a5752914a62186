"""The simulator's inputs, and their reduction to the plain numbers that its kernel takes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np

from objectives._declare import (
    Added,
    Diagnostic,
    ParameterGroup,
    arrays_in,
    at_designs,
)
from objectives._messages import note, phrase
from objectives._quantity import FloatArray, InputError, Quantity, duration, interval, or_date
from objectives._satellites._costs import Prices
from objectives._satellites._inputs import (
    MOST_SATELLITES,
    Fleet,
    IgnoredInputs,
    Outages,
    PerformanceCurve,
    count,
)
from objectives._satellites._spending import Calendar
from objectives.life._inputs import GeneralLifetime
from objectives.life._life import Component
from objectives.simulation._continuation import Continuation, PlannedLaunch, Rows

MOST_RUNS = 10_000_000
_CURVE_STEPS = 1000
_MOST_DAILY_STEPS = 50_000
# The cost drivers that differ between runs. Designs that differ only in prices share runs.
RANDOM_DRIVERS = ("satellites_built", "launches", "satellites_launched", "spare_years")

_Runs = Annotated[
    Any, Quantity("runs simulated for each design", whole=True, at_least=2, at_most=MOST_RUNS)
]
_Seed = Annotated[
    Any,
    Quantity(
        "random seed; designs with the same seed share common random numbers",
        whole=True,
        at_least=0,
        at_most=2**32 - 1,
    ),
]
_Confidence = Annotated[
    Any,
    Quantity("probability that an interval holds the true value", at_least=0.5, at_most=0.999999),
]
_FixedLeadTime = Annotated[
    Any, Quantity("whether every campaign takes exactly ground_lead_time", switch=True)
]
_FixedBuildTime = Annotated[
    Any, Quantity("whether every spare takes exactly build_time", switch=True)
]
_PlannedLaunches = Annotated[
    FloatArray,
    Quantity(
        "launches at fixed times, whatever has failed; they go to the planes in turn",
        columns=(("time", duration("time from day 0")), ("satellites", count("satellites aboard"))),
        keyed=False,
    ),
    Added(2),
]
_MostBuilt = Annotated[
    Any,
    count("production stops at so many satellites, counted as in satellites_built", 0),
    Added(2),
]
_LaunchCalendar = Annotated[
    Any, interval("replacements are launched only at first_launch plus multiples of this"), Added(2)
]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Dates(ParameterGroup):
    """When satellites are launched and needed, if not as soon as can be."""

    planned_launches: _PlannedLaunches | None = None
    service_start: Annotated[
        Any, or_date(duration("time at which the requirement begins")), Added(2)
    ] = None
    commissioning_time: Annotated[
        Any, duration("time from launch to service, after the first deployment"), Added(2)
    ] = None
    first_launch: Annotated[
        Any, or_date(duration("no replacement is launched before this")), Added(2)
    ] = None
    launch_spacing: Annotated[Any, duration("least gap between replacement launches"), Added(2)] = (
        None
    )
    launch_calendar: _LaunchCalendar | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Specification(ParameterGroup):
    """All the inputs of `simulate`: the shared groups, and those that only it takes."""

    fleet: Fleet
    outages: Outages
    curve: PerformanceCurve
    lifetime: GeneralLifetime
    fixed_build_time: _FixedBuildTime = False
    fixed_lead_time: _FixedLeadTime = False
    prices: Prices
    calendar: Calendar
    runs: _Runs = 10_000
    seed: _Seed = 0
    confidence: _Confidence = 0.95
    ignored: IgnoredInputs
    dates: Dates
    max_satellites_built: _MostBuilt | None = None

    deploys: ClassVar[bool] = True  # whether `satellites` are bought and launched on day 0

    def continuation(self) -> Continuation | None:
        """For one design, the fleet that already flies, if none is deployed."""
        return None

    @property
    def purchase(self) -> Fleet:
        """The fleet with only the satellites that are paid for at the start."""
        return self.fleet if self.deploys else replace(self.fleet, satellites=np.zeros(()))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _KeptFleet(Fleet):
    """`satellites` is only the size that replacements keep up, so it is needed only with spares."""

    satellites: Annotated[Any, count("satellites that replacements keep in orbit")] = None
    ground_spares: Annotated[Any, count("spares kept on the ground", at_least=0)] = 0

    def __post_init__(self) -> None:
        if self.satellites is None:
            if np.any(self.ground_spares):
                raise InputError(
                    "satellites", "is needed with ground_spares; give the number to keep in orbit"
                )
            required = 1 if self.required is None else self.required
            object.__setattr__(self, "satellites", self.plane_count * required)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ContinuedSpecification(Specification):
    """The inputs for a fleet that already flies. A subclass gives the `continuation`."""

    fleet: _KeptFleet

    deploys: ClassVar[bool] = False


class KernelFleet(NamedTuple):
    """One design as plain numbers. A depot is a stock with its lines and its launcher.

    Under a fleet-wide requirement there is one plane. An infinite time means never.
    """

    planes: int
    slots: int  # of a plane, as are the next two
    required: int
    reorder_point: int
    depots: int
    spares: int  # of a depot, as is the next
    lines: int
    batch: int
    deployment_batch: int
    launch_failure: float
    lead_time: float
    lead_stages: int  # 0 means a fixed time, here and in build_stages.
    build_time: float
    build_stages: int
    most_restocked: float  # by all the depots
    storage_life: float
    wear_out_scale: float
    wear_out_power: float  # 1 / shape
    end_of_life: float
    horizon: float
    step: float
    bought: int  # before any is restocked
    learning: float  # log2 of the slope
    crawford: bool
    discount: float  # a day, continuous


class Timing(NamedTuple):
    """`Dates` as plain numbers."""

    start: float
    commissioning: float
    first_launch: float
    spacing: float
    calendar: float  # 0 for none


class Scenario(NamedTuple):
    """Everything that decides the outcome of the runs, and so the key under which it is cached."""

    fleet: KernelFleet
    lives: tuple[Component, ...]
    outages: float  # the downtime ratio
    performance: Rows | None
    runs: int
    seed: int
    timing: Timing | None  # None if the next two are empty, and no date is given
    planned: tuple[PlannedLaunch, ...]
    continuation: Continuation | None


def over_the_limit(specification: Specification) -> Iterator[Diagnostic]:
    """Designs that buy more than `max_satellites_built` before anything is restocked."""
    if specification.max_satellites_built is not None:
        fleet, table = specification.purchase, specification.dates.planned_launches
        planned = 0 if table is None else np.asarray(table)[:, 1].sum()
        most, bought = np.broadcast_arrays(
            specification.max_satellites_built, fleet.satellites + fleet.ground_spares + planned
        )
        problem = phrase(
            "{most:.0f} is below the {bought:.0f} in satellites, ground_spares and "
            "planned_launches; raise it, or buy fewer",
            most=most,
            bought=bought,
        )
        fields = {"name": "max_satellites_built", "problem": problem}
        yield Diagnostic(
            bought > most, note("over-production-limit", "{name}: {problem}", **fields)
        )


def designs_of(specification: Specification) -> tuple[tuple[int, ...], Iterator[Specification]]:
    """The shape that the inputs broadcast to, and each design in turn as plain values."""
    shape = np.broadcast_shapes(*map(np.shape, arrays_in(specification)))
    return shape, (at_designs(specification, shape, at) for at in range(math.prod(shape)))


def scenario_of(design: Specification) -> Scenario:
    """The scenario of one valid design from `designs_of`."""
    table, continuation = design.curve.performance, design.continuation()
    planned = _planned(design) + (continuation.planned if continuation else ())
    timing = _timing(design, continuation)
    fleet = _kernel_fleet(design, sum(each.satellites for each in planned))
    if timing:  # Availability is least on the day before a launch, so every day is looked at.
        horizon = fleet.horizon + bool(continuation and continuation.whole_days)
        step = max(1 / math.ceil(_CURVE_STEPS / horizon), horizon / _MOST_DAILY_STEPS)
        fleet = fleet._replace(horizon=horizon, step=step)
    return Scenario(
        fleet=fleet,
        lives=() if continuation else design.lifetime.life().components,
        outages=float(design.outages.downtime_ratio()),
        performance=None if table is None else tuple(map(tuple, table.tolist())),
        runs=int(design.runs),
        seed=int(design.seed),
        timing=timing,
        planned=planned,
        continuation=continuation,
    )


def _planned(design: Specification) -> tuple[PlannedLaunch, ...]:
    table, fleet = design.dates.planned_launches, design.fleet
    rows = [] if table is None else sorted(table.tolist(), key=lambda row: row[0])
    if rows and rows[-1][0] > fleet.horizon:
        raise InputError(
            "planned_launches",
            f"the launch at {rows[-1][0]:,g} days is after service_life; remove it, or check units",
        )
    if sum(aboard for _, aboard in rows) > MOST_SATELLITES:
        raise InputError(
            "planned_launches", f"carry over the limit of {MOST_SATELLITES:,} satellites"
        )
    planes = int(fleet.plane_count)
    return tuple(PlannedLaunch(time, int(n), at % planes) for at, (time, n) in enumerate(rows))


def _timing(design: Specification, continuation: Continuation | None) -> Timing | None:
    dates = design.dates
    if continuation is None and all(value is None for value in vars(dates).values()):
        return None
    start, last = dates.service_start or 0.0, design.fleet.horizon
    if start >= last + bool(continuation and continuation.whole_days):
        raise InputError("service_start", "must be before the end of service_life; lower it")
    rest = dates.commissioning_time, dates.first_launch, dates.launch_spacing, dates.launch_calendar
    return Timing(start, *(each or 0.0 for each in rest))


def _kernel_fleet(design: Specification, planned: int) -> KernelFleet:
    fleet, lifetime, prices = design.fleet, design.lifetime, design.prices
    bought = int(design.purchase.satellites + fleet.ground_spares) + planned
    most = math.inf if design.max_satellites_built is None else design.max_satellites_built
    depots = int(fleet.plane_count) if fleet.has_stock_per_plane else 1
    spares = int(fleet.ground_spares) // depots
    lead_time = fleet.ground_lead_time if spares else None
    restocks = fleet.build_time is not None and spares > 0 and most > bought
    end_of_life, step = lifetime.end_of_life or math.inf, fleet.horizon / _CURVE_STEPS
    if step < end_of_life < fleet.horizon:  # The curve must include each mass retirement.
        step = end_of_life / math.ceil(end_of_life / step)
    return KernelFleet(
        planes=int(fleet.plane_count),
        slots=int(fleet.slots),
        required=int(fleet.required),
        reorder_point=int(fleet.reorder_level),
        depots=depots,
        spares=spares,
        lines=min(int(fleet.production_lines), spares) if restocks else 0,
        batch=int(fleet.launch_batch),
        deployment_batch=int(fleet.first_batch),
        launch_failure=fleet.launch_failure,
        lead_time=math.inf if lead_time is None else float(lead_time),
        lead_stages=0 if design.fixed_lead_time else int(fleet.lead_time_stages),
        build_time=fleet.build_time if spares and fleet.build_time else math.inf,
        build_stages=0 if design.fixed_build_time else 1,
        most_restocked=most - bought,
        storage_life=fleet.storage_life or math.inf,
        wear_out_scale=lifetime.wear_out_scale or math.inf,
        wear_out_power=1 / (lifetime.wear_out_shape or 1.0),
        end_of_life=end_of_life,
        horizon=fleet.horizon,
        step=step,
        bought=bought,
        learning=math.log2(prices.learning_slope),
        crawford=bool(prices.is_crawford()),
        discount=float(prices.discount_per_day()),
    )
