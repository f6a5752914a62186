"""The inputs that describe orbits, and the `Constellation` of each design."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from objectives._declare import Added, Diagnostic, ParameterGroup, formula
from objectives._messages import warning
from objectives._orbits._constellation import Constellation, ElementSet, Part
from objectives._orbits._shells import (
    HIGHEST_ALTITUDE,
    LOWEST_ALTITUDE,
    ImpossibleOrbit,
    Shell,
    walker_of,
)
from objectives._quantity import DATE, FloatArray, InputError, Quantity
from objectives._satellites._inputs import Satellites, count

LONGEST_WINDOW = 3650  # days
START_OF_2025 = 9132  # days since 2000-01-01
_FOR_ALTITUDE = Added(2, instead_of=("altitude",))
# Text or a time, which `time_of_day` checks.
_NODE_TIME = Added(2, instead_of=("inclination",), beside=True)


def degrees(meaning: str, least: float = -360, most: float = 360) -> Quantity:
    return Quantity(meaning, measure="deg", at_least=least, at_most=most)


def confidence_level(meaning: str) -> Quantity:
    return Quantity(meaning, above=0, at_most=1, probability=True)


def _length(meaning: str, most: float = 4 * HIGHEST_ALTITUDE) -> Quantity:
    return Quantity(meaning, measure="km", at_least=LOWEST_ALTITUDE, at_most=most)


def _node_time(node: str) -> Quantity:
    meaning = f'mean local time of the first {node} node, as "10:30", for a sun-synchronous orbit'
    return Quantity(meaning, unit="days", at_least=0, at_most=1)


WINDOW = Quantity("time simulated from the epoch", unit="days", above=0, at_most=LONGEST_WINDOW)
SEED = Quantity("seed of the random survivors", whole=True, at_least=0, at_most=2**32 - 1)
SHELL = {
    "satellites": count("satellites in the shell", at_least=0),
    "planes": count("orbital planes, which share the satellites equally", at_least=0),
    "phasing": count("F of the Walker pattern T/P/F, below planes", at_least=0),
    "pattern": Quantity(
        "delta spreads the planes' nodes over 360 degrees, star over 180", choices=("delta", "star")
    ),
    "plane_spacing": degrees("angle between neighbouring planes' nodes, in place of that spread"),
    "slot_spacing": degrees("angle between neighbours in a plane; else they are spread evenly"),
    "altitude": _length(
        "height of the orbits above the equator; repeat_orbits or slot_longitude may replace it",
        HIGHEST_ALTITUDE,
    ),
    "semi_major_axis": _length("semi-major axis"),
    "perigee_altitude": _length("least height above the equatorial radius"),
    "apogee_altitude": _length("greatest height above the equatorial radius"),
    "repeat_orbits": count("orbits after which the ground track repeats; it sets the altitude"),
    "repeat_days": count("number of days that those orbits take"),
    "eccentricity": Quantity("eccentricity", at_least=0, at_most=0.95),
    "inclination": degrees(
        "inclination of the orbits; a node's local time or slot_longitude may replace it", 0, 180
    ),
    "first_node": degrees("right ascension of the first node"),
    "ascending_node_time": _node_time("ascending"),
    "descending_node_time": _node_time("descending"),
    "argument_of_perigee": degrees("argument of perigee"),
    "mean_anomaly": degrees("mean anomaly of the first satellite"),
    "true_anomaly": degrees("true anomaly of the first satellite"),
    "argument_of_latitude": degrees("angle from the node to the first satellite"),
    "slot_longitude": degrees("mean longitude of the first satellite of a geosynchronous orbit"),
    "station_keeping": Quantity(
        "whether orbits are held as designed; true if given by a local time, a repeat or a slot",
        switch=True,
    ),
    "epoch": Quantity("when the pattern is laid out and the window opens", measure=DATE),
}

Description = tuple[Shell | ElementSet, ...]


@dataclass(frozen=True, kw_only=True)
class OrbitInputs(ParameterGroup):
    """One Walker shell, or else `orbits`, as arrays over designs."""

    satellites: Satellites | None = None
    planes: Annotated[Any, replace(SHELL["planes"], at_least=1)] = None
    altitude: Annotated[Any, SHELL["altitude"]] = None
    inclination: Annotated[Any, SHELL["inclination"]] = None
    phasing: Annotated[Any, SHELL["phasing"]] = 0
    pattern: Annotated[Any, SHELL["pattern"]] = "delta"
    first_node: Annotated[Any, SHELL["first_node"]] = 0
    plane_spacing: Annotated[Any, SHELL["plane_spacing"], Added(2)] = None
    slot_spacing: Annotated[Any, SHELL["slot_spacing"], Added(2)] = None
    ascending_node_time: Annotated[Any, _NODE_TIME] = None
    descending_node_time: Annotated[Any, _NODE_TIME] = None
    repeat_orbits: Annotated[Any, SHELL["repeat_orbits"], _FOR_ALTITUDE] = None
    repeat_days: Annotated[Any, SHELL["repeat_days"], _FOR_ALTITUDE] = None
    slot_longitude: Annotated[Any, SHELL["slot_longitude"], _FOR_ALTITUDE] = None
    station_keeping: Annotated[Any, SHELL["station_keeping"], Added(2)] = None
    epoch: Annotated[Any, SHELL["epoch"]] = START_OF_2025
    orbits: Any = field(default=None, repr=False)  # a `Description` for each design


NO_SATELLITES = warning("no-satellites", "no shell has any satellites; give one some")
# The inputs that `orbits` takes the place of.
WALKER_INPUTS = tuple(
    each.name
    for each in fields(OrbitInputs)
    if each.name not in ("station_keeping", "epoch", "orbits")
)


def each_design(function: Callable[..., Any], *arrays: Any) -> NDArray[np.object_]:
    """Broadcast the arrays, and call `function` with the Python values of each design."""
    spread = np.broadcast_arrays(*arrays)
    results = np.empty(spread[0].size, dtype=object)
    for at, values in enumerate(zip(*(array.ravel().tolist() for array in spread), strict=True)):
        results[at] = function(*values)
    return results.reshape(spread[0].shape)


def each_figure(function: Callable[..., Sequence[float]], count: int, *arrays: Any) -> FloatArray:
    """The same for a function that gives `count` figures: an array over designs for each."""
    figures = each_design(function, *arrays)
    return np.moveaxis(np.reshape(figures.tolist(), (*figures.shape, count)), -1, 0)


def constellations(inputs: OrbitInputs) -> NDArray[np.object_]:
    """A hashable `Constellation` for each design."""
    attempts = _attempts(inputs)
    for error in (each for each in attempts.ravel() if isinstance(each, ImpossibleOrbit)):
        raise InputError(error.name, error.problem)
    return attempts


def impossible_orbits(inputs: OrbitInputs) -> Iterator[Diagnostic]:
    """Designs whose orbits cannot exist. A search skips them, and a direct call raises."""
    attempts = _attempts(inputs).ravel().tolist()
    message = warning("impossible-orbit", "{problem}", problem=lambda at: attempts[at].problem)
    yield Diagnostic(np.array([isinstance(each, ImpossibleOrbit) for each in attempts]), message)


def _attempts(inputs: OrbitInputs) -> NDArray[np.object_]:
    def attempt(*design: Any) -> Constellation | ImpossibleOrbit:
        try:
            return _constellation(*design)
        except ImpossibleOrbit as error:
            return error

    described = _single_shells(inputs) if inputs.orbits is None else inputs.orbits
    return each_design(attempt, described, inputs.satellites, inputs.station_keeping, inputs.epoch)


def _single_shells(inputs: OrbitInputs) -> NDArray[np.object_]:
    for name in ("satellites", "planes"):
        if getattr(inputs, name) is None:
            raise InputError(name, "is needed; give it, or the option orbits")

    def described(*values: Any) -> Description:
        given = dict(zip(WALKER_INPUTS, values, strict=True))
        given["first_node"] = given["first_node"] or None  # 0 gives way to a local time
        return (Shell(**given),)

    return each_design(described, *(getattr(inputs, name) for name in WALKER_INPUTS))


def _constellation(
    described: Description, satellites: float | None, station_keeping: bool | None, epoch: float
) -> Constellation:
    parts: list[Part] = []
    for each in described:
        if isinstance(each, ElementSet):
            parts.append(each)
        elif each.satellites:
            if each.station_keeping is None and station_keeping is not None:
                each = replace(each, station_keeping=station_keeping)
            try:
                parts.append(walker_of(each, epoch))
            except ImpossibleOrbit as error:
                which = each.name and f"{each.name}: "
                raise ImpossibleOrbit(error.name, which + error.problem) from None
    fleet = Constellation(tuple(parts), epoch)
    if not parts:
        raise ImpossibleOrbit("orbits", str(NO_SATELLITES))
    if satellites is not None and satellites != fleet.satellites:
        raise ImpossibleOrbit(
            "satellites",
            f"satellites is {satellites:.0f}, but orbits has {fleet.satellites:,}; leave "
            "satellites out, or choose among them with select",
        )
    return fleet


class DesignedOrbit(NamedTuple):
    orbit_altitude: Annotated[
        FloatArray, Quantity("altitude that is flown", measure="km"), Added(2)
    ]
    orbit_inclination: Annotated[
        FloatArray, Quantity("inclination that is flown", measure="deg"), Added(2)
    ]


@formula(cost_estimate=5e4)
def designed_orbit(inputs: OrbitInputs) -> DesignedOrbit:
    """The altitude and inclination that follow from a local time, a repeat cycle or a slot."""
    designs = constellations(inputs)
    return DesignedOrbit(
        each_design(lambda one: one.parts[0].altitude, designs).astype(np.float64),
        each_design(lambda one: one.parts[0].inclination, designs).astype(np.float64),
    )
