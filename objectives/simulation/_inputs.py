"""The simulator's inputs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Annotated, Any, ClassVar

import numpy as np

from objectives._declare import (
    Added,
    Diagnostic,
    ParameterGroup,
    arrays_in,
    at_designs,
)
from objectives._messages import note, phrase
from objectives._quantity import (
    FloatArray,
    InputError,
    Quantity,
    duration,
    interval,
    or_date,
    probability,
    rate,
)
from objectives._satellites._costs import Prices
from objectives._satellites._inputs import (
    Fleet,
    IgnoredInputs,
    Outages,
    PerformanceCurve,
    check_pair,
    count,
)
from objectives._satellites._spending import Calendar
from objectives.life._inputs import GeneralLifetime
from objectives.simulation._continuation import Continuation

MOST_RUNS = 10_000_000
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
_ReplanEvery = Annotated[
    Any,
    Quantity(
        "time between reviews that plan the launches of `schedule` anew", unit="days", at_least=1
    ),
    Added(3),
]
_LaunchCalendar = Annotated[
    Any, interval("replacements are launched only at first_launch plus multiples of this"), Added(2)
]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Dates(ParameterGroup):
    """When satellites are launched and needed, if not as soon as can be."""

    planned_launches: _PlannedLaunches | None = None
    service_start: Annotated[
        Any, or_date(duration("time at which the requirement begins"), early=True), Added(2)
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
class Disruptions(ParameterGroup):
    """What goes wrong besides single losses, and the time that a spare in orbit needs."""

    launch_delay: Annotated[
        Any, duration("mean time by which each launch slips, after the first deployment"), Added(3)
    ] = None
    launch_delay_sd: Annotated[
        Any, duration("standard deviation of that lognormal slip; else it is fixed"), Added(3)
    ] = None
    shock_rate: Annotated[
        Any, rate("rate of storms or breakups that strike the whole fleet"), Added(3)
    ] = None
    shock_loss: Annotated[
        Any, probability("probability that one shock destroys a satellite in orbit"), Added(3)
    ] = None
    spare_transfer_time: Annotated[
        Any,
        duration("time for a spare in orbit to cross to the next plane; else it stays in its own"),
        Added(3),
    ] = None

    def check(self) -> None:
        check_pair("shock", rate=self.shock_rate, loss=self.shock_loss)
        if self.launch_delay is None and self.launch_delay_sd is not None:
            raise InputError(
                "launch_delay", 'is needed with launch_delay_sd; give it, as "60 days"'
            )


DISRUPTIONS = tuple(each.name for each in fields(Disruptions))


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
    disruptions: Disruptions
    replan_every: _ReplanEvery | None = None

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
