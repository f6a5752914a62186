"""The specification of a fleet: each input that several models share is declared once, here.

To add an input, add a field to a group. Every formula that takes the group then accepts it. A
field holds an array over designs, or a plain value for one design, so a field with a plain default
is typed `Any`. The prices are in `_costs`, and the validation is in `_diagnostics`.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar

import numpy as np

from objectives._declare import Added, ParameterGroup, declaration
from objectives._quantity import (
    FloatArray,
    InputError,
    Quantity,
    duration,
    interval,
    or_date,
    probability,
    shape_parameter,
)

MOST_SATELLITES = 1_000_000
MOST_STAGES = 1000

_Function = TypeVar("_Function", bound=Callable[..., Any])


def count(meaning: str, at_least: int = 1, *, ordered: bool = False) -> Quantity:
    return Quantity(
        meaning, whole=True, at_least=at_least, at_most=MOST_SATELLITES, ordered=ordered
    )


def with_documented_inputs(function: _Function) -> _Function:
    """Append every input to a formula's docstring, as its parameter groups declare it."""
    lines = [
        f"    {name}: {each.meaning}{each.unit and f' ({each.unit})'}."
        for name, each in declaration(function).inputs.items()
        if each
    ]
    function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", "Args:", *lines])
    return function


Satellites = Annotated[
    FloatArray, count("satellites launched, on-orbit spares included", ordered=True)
]
RequiredSatellites = Annotated[FloatArray, count("satellites that the mission needs up")]
SatelliteReliability = Annotated[
    FloatArray, probability("probability that one satellite outlives mission_life")
]
MissionLife = Annotated[FloatArray, interval("time that satellite_reliability refers to")]
WeibullShape = Annotated[
    Any, shape_parameter("shape of a satellite's life: below 1 losses come early, above 1 late")
]
GroundSpares = Annotated[FloatArray, count("spares kept on the ground", at_least=0, ordered=True)]
OrbitLeadTime = Annotated[FloatArray, interval("time to move an on-orbit spare into place")]
GroundLeadTime = Annotated[
    FloatArray, interval("time to put a ground spare into service; needed if there are any")
]
ShortOutageInterval = Annotated[FloatArray, interval("mean time between self-clearing upsets")]
ShortOutageDuration = Annotated[FloatArray, duration("mean length of such an upset")]
LongOutageInterval = Annotated[
    FloatArray, interval("mean time between outages that need the operators")
]
LongOutageDuration = Annotated[FloatArray, duration("mean length of such an outage")]
RepairChannels = Annotated[FloatArray, count("satellites that can be recovering at once")]
Performance = Annotated[
    FloatArray,
    Quantity(
        "probability of meeting the requirement with so many up; each row holds until the next",
        columns=(
            ("satellites_up", count("satellites up", at_least=0)),
            ("probability", probability("probability that they meet the requirement")),
        ),
    ),
]

CostExponent = Annotated[
    FloatArray, Quantity("factor on unit cost for each reliability_step gained", above=0)
]
UnitCost = Annotated[
    Any,
    Quantity(
        "price of a satellite; with cost_exponent, one of reference_reliability",
        above=0,
        money=True,
        ordered=True,
    ),
]
ReferenceReliability = Annotated[Any, probability("reliability that unit_cost buys")]
ReliabilityStep = Annotated[
    Any,
    Quantity("gain in reliability that cost_exponent prices", above=0, at_most=1, probability=True),
]

LaunchBatch = Annotated[Any, count("most satellites on one replenishment launch", ordered=True)]
DeploymentBatch = Annotated[
    Any, count("satellites on each launch of the first deployment; else launch_batch", ordered=True)
]
Planes = Annotated[Any, count("orbital planes, which share the satellites equally")]
PlanesPerLaunch = Annotated[
    Any,
    count(
        "planes that one launch is divided among; else 1, or in format 1 all that share a "
        "requirement",
        ordered=True,
    ),
    Added(3, default_from_format_2=1),
]
RequiredPerPlane = Annotated[
    Any, count("satellites needed up in every plane; else the requirement is fleet-wide")
]
_LeadTimeOrZero = Annotated[
    FloatArray, duration("time to put a ground spare into service; needed if there are any")
]
_ServiceLife = Annotated[Any, or_date(interval("time that the fleet serves; else mission_life"))]
_BuildTime = Annotated[
    Any, interval("mean time to build a spare; without it the ground is never restocked")
]
_ReorderPoint = Annotated[
    Any,
    count(
        "working count (per plane, with required_per_plane) that starts a launch; else any loss",
        0,
        ordered=True,
    ),
]
_LeadTimeStages = Annotated[
    Any,
    Quantity(
        "Erlang stages of ground_lead_time: 1 is exponential, more is nearer to fixed",
        whole=True,
        at_least=1,
        at_most=MOST_STAGES,
    ),
]
_StorageLife = Annotated[Any, interval("mean life of a stored spare; else it never ages")]
_GroundStock = Annotated[
    Any,
    Quantity(
        "whether the planes share one stock, lines and launcher, or each has its own",
        choices=("shared", "per-plane"),
    ),
]
_IgnoredOrbitLeadTime = Annotated[
    Any, interval("ignored: a spare in orbit serves at once. `constellation` uses it")
]
_IgnoredRepairChannels = Annotated[
    Any, count("ignored: satellites recover independently. `constellation` uses it")
]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Lifetime(ParameterGroup):
    """A reliability R over a time L. A lifetime that is given in another way needs neither."""

    satellite_reliability: SatelliteReliability | Any = None
    mission_life: MissionLife | Any = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExponentialLifetime(Lifetime):
    """A satellite outlives age t with probability R^(t/L), so both are needed."""

    satellite_reliability: SatelliteReliability = field()
    mission_life: MissionLife = field()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outages(ParameterGroup):
    """Two kinds of temporary outage, with failure rates λs, λl and recovery rates μs, μl."""

    short_outage_interval: ShortOutageInterval | None = None
    short_outage_duration: ShortOutageDuration | None = None
    long_outage_interval: LongOutageInterval | None = None
    long_outage_duration: LongOutageDuration | None = None

    def downtime_ratio(self) -> FloatArray:
        """λs/μs + λl/μl: the downtime of a working satellite divided by its uptime."""
        short = _outage_ratio("short", self.short_outage_interval, self.short_outage_duration)
        return short + _outage_ratio("long", self.long_outage_interval, self.long_outage_duration)


def _outage_ratio(kind: str, interval: Any, duration: Any) -> FloatArray:
    check_pair(f"{kind}_outage", interval=interval, duration=duration)
    return np.zeros(()) if interval is None else duration / interval


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PerformanceCurve(ParameterGroup):
    """q(j), the probability that j satellites up meet the requirement; else 1 from j = k."""

    performance: Performance | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Purchase(ParameterGroup):
    """The satellites and spares that are bought, and the time that they must serve."""

    satellites: Satellites
    lifetime: Lifetime
    ground_spares: GroundSpares
    ground_lead_time: _LeadTimeOrZero | None = None
    service_life: _ServiceLife | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Restocking(_Purchase):
    """The production of spares. As a base of `Fleet`, its columns precede those of launches."""

    build_time: _BuildTime | None = None
    production_lines: Annotated[Any, count("spares that can be in building at once")] = 1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class InitialFleet(_Purchase):
    """What is bought and deployed at the start. With the prices, it sets the committed cost."""

    launch_batch: LaunchBatch = 1
    deployment_batch: DeploymentBatch | None = None
    planes: Planes | None = None
    required_per_plane: RequiredPerPlane | None = None
    planes_per_launch: PlanesPerLaunch = None

    @property
    def horizon(self) -> Any:
        """The service life."""
        if self.service_life is None and self.lifetime.mission_life is None:
            raise InputError(
                "service_life", 'is needed without mission_life; give it, as "10 years"'
            )
        return self.lifetime.mission_life if self.service_life is None else self.service_life

    @property
    def is_per_plane(self) -> bool:
        """Whether each plane has its own requirement. Otherwise the requirement is fleet-wide."""
        return self.required_per_plane is not None

    @property
    def plane_count(self) -> Any:
        """The planes that are told apart. Under a fleet-wide requirement all count as one."""
        return self.planes if self.is_per_plane and self.planes is not None else 1

    @property
    def slots(self) -> Any:
        """The satellites in one full plane."""
        return self.satellites // self.plane_count

    @property
    def first_batch(self) -> Any:
        """The satellites on each launch of the first deployment."""
        return self.launch_batch if self.deployment_batch is None else self.deployment_batch

    @property
    def pattern_planes(self) -> Any:
        return planes_told_apart(self.planes, self.required_per_plane, self.planes_per_launch)[0]

    @property
    def planes_served(self) -> Any:
        return planes_told_apart(self.planes, self.required_per_plane, self.planes_per_launch)[1]

    @property
    def deployment_launches(self) -> FloatArray:
        planes = self.pattern_planes, self.planes_served
        return launches_to_deploy(self.satellites, *planes, self.first_batch)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fleet(InitialFleet, _Restocking):
    """A fleet with its requirement and its replenishment policy, for `fleet` and `simulate`."""

    required_satellites: RequiredSatellites | None = None
    reorder_point: _ReorderPoint | None = None
    launch_failure: Annotated[Any, probability("probability that a launch loses all aboard")] = 0
    lead_time_stages: _LeadTimeStages = 1
    storage_life: _StorageLife | None = None
    ground_stock: _GroundStock = "shared"

    @property
    def required(self) -> Any:
        """The satellites that must be up in each of the `plane_count` planes."""
        return self.required_per_plane if self.is_per_plane else self.required_satellites

    @property
    def reorder_level(self) -> Any:
        """The working count of a plane at or below which a launch campaign runs."""
        return self.slots - 1 if self.reorder_point is None else self.reorder_point

    @property
    def has_stock_per_plane(self) -> Any:
        return np.asarray(self.ground_stock) == "per-plane"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExponentialFleet(Fleet):
    """A fleet that a Markov chain can describe."""

    lifetime: ExponentialLifetime


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IgnoredInputs(ParameterGroup):
    """Inputs of `constellation` that are accepted so that a study can change its model."""

    orbit_lead_time: _IgnoredOrbitLeadTime | None = None
    repair_channels: _IgnoredRepairChannels | None = None


def planes_told_apart(planes: Any, required_per_plane: Any, per_launch: Any) -> tuple[Any, Any]:
    """The planes that launches tell apart, and how many of them one launch serves."""
    if planes is None or (required_per_plane is None and per_launch is None):
        return 1, 1
    return planes, 1 if per_launch is None else np.minimum(per_launch, planes)


def deployment_groups(satellites: Any, planes: Any, served: Any) -> list[tuple[Any, Any]]:
    """The groups of planes that share their first launches, as (groups, satellites in each).

    Where the satellites do not divide equally, the first planes have one more.

    >>> [(int(n), int(each)) for n, each in deployment_groups(31, 7, 2)]
    [(1, 10), (1, 9), (1, 8), (1, 4)]
    """
    each, extra = np.divmod(satellites, planes)
    fuller, extra = np.divmod(extra, served)
    mixed = np.minimum(served, planes - fuller * served)
    plain, last = np.divmod(planes - fuller * served - mixed, served)
    sizes = served * (each + 1), mixed * each + extra, served * each, last * each
    return list(zip((fuller, 1, plain, 1), sizes, strict=True))


def launches_to_deploy(satellites: Any, planes: Any, served: Any, batch: Any) -> FloatArray:
    is_pooled = np.ndim(planes) == 0 and planes == 1 and np.ndim(served) == 0  # the quick case
    groups = [(1, satellites)] if is_pooled else deployment_groups(satellites, planes, served)
    return np.asarray(sum(number * np.ceil(each / batch) for number, each in groups))


def check_pair(prefix: str, **pair: Any) -> None:
    """Raise an `InputError` if only one of two inputs that belong together is given."""
    missing, given = sorted(pair, key=lambda name: pair[name] is not None)
    if pair[missing] is None and pair[given] is not None:
        raise InputError(
            f"{prefix}_{missing}", f"is needed with {prefix}_{given}; give both or neither"
        )


def check_lead_time(ground_spares: Any, ground_lead_time: Any) -> None:
    if ground_lead_time is None and np.any(ground_spares):
        raise InputError("ground_lead_time", 'is needed with ground spares; give it, as "30 days"')
