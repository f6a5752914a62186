"""The inputs that describe a geometry, and the `Geometry` that they make for each design."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from objectives._declare import Diagnostic, formula
from objectives._quantity import DATE, FloatArray, InputError, Quantity
from objectives._satellites._inputs import Satellites, count
from objectives.revisit._orbits import Walker
from objectives.revisit._passes import Geometry

MOST_SATELLITE_DAYS = 2_000_000  # satellites · targets · days of the window
MOST_TARGET_DAYS = 200_000  # what one satellite's samples may span
LONGEST_WINDOW = 3650
_START_OF_2025 = 9132


def _degrees(meaning: str, least: float, most: float) -> Quantity:
    return Quantity(meaning, measure="deg", at_least=least, at_most=most)


_LATITUDE = _degrees("geodetic latitude of the target, north positive", -90, 90)
_LONGITUDE = _degrees("longitude of the target, east positive", -360, 360)
_TARGETS = Quantity(
    "places to watch, instead of latitude and longitude",
    columns=(("latitude", _LATITUDE), ("longitude", _LONGITUDE)),
    keyed=False,
)
_ALTITUDE = Quantity(
    "height of the circular orbits above the equator", measure="km", at_least=100, at_most=100_000
)
_PATTERN = Quantity(
    "delta spreads the planes' nodes over 360 degrees, star over 180", choices=("delta", "star")
)
_FIELD_OF_REGARD = Quantity(
    "full angle of the cone about the nadir that the sensor can reach",
    measure="deg",
    above=0,
    at_most=180,
)
_NADIR = Quantity(
    "that cone's axis: to the Earth's centre, or square to the ellipsoid",
    choices=("geocentric", "geodetic"),
)
_WINDOW = Quantity("time simulated from the epoch", unit="days", above=0, at_most=LONGEST_WINDOW)
AcrossTargets = Annotated[
    Any,
    Quantity("whether figures are the worst target's or the average", choices=("worst", "average")),
]


@formula()
def geometries(
    *,
    satellites: Satellites,
    planes: Annotated[FloatArray, count("orbital planes, which share the satellites equally")],
    altitude: Annotated[FloatArray, _ALTITUDE],
    inclination: Annotated[FloatArray, _degrees("inclination of the orbits", 0, 180)],
    phasing: Annotated[Any, count("F of the Walker pattern T/P/F, below planes", at_least=0)] = 0,
    pattern: Annotated[Any, _PATTERN] = "delta",
    first_node: Annotated[Any, _degrees("right ascension of the first node", -360, 360)] = 0,
    latitude: Annotated[FloatArray, _LATITUDE] | None = None,
    longitude: Annotated[FloatArray, _LONGITUDE] | None = None,
    targets: Annotated[FloatArray, _TARGETS] | None = None,
    min_elevation: Annotated[
        FloatArray, _degrees("least elevation of a satellite that sees the target", 0, 90)
    ]
    | None = None,
    field_of_regard: Annotated[FloatArray, _FIELD_OF_REGARD] | None = None,
    nadir: Annotated[Any, _NADIR] = "geocentric",
    daylight_only: Annotated[Any, Quantity("whether only looks by day count", switch=True)] = False,
    min_sun_elevation: Annotated[
        Any, _degrees("elevation of the Sun at the target from which it is day", -90, 90)
    ] = 0,
    epoch: Annotated[
        Any, Quantity("when the pattern is laid out and the window opens", measure=DATE)
    ] = _START_OF_2025,
    window: Annotated[Any, _WINDOW] = 7,
) -> NDArray[np.object_]:
    """A `Geometry` for each design."""
    if min_elevation is None and field_of_regard is None:
        raise InputError(
            "min_elevation",
            'is needed, or field_of_regard; give one, as min_elevation = "10 deg"',
        )
    _check_targets(latitude, longitude, targets)
    for refusal in impossible_patterns(satellites, planes, phasing):
        for at in np.flatnonzero(refusal.applies)[:1]:
            raise InputError("pattern", refusal.text(at))
    _check_size(satellites, 1 if targets is None else len(targets), window)
    table = () if targets is None else tuple(map(tuple, targets.tolist()))

    orbit = (satellites, planes, phasing, pattern, altitude, inclination, first_node, epoch)
    view = (min_elevation, field_of_regard, nadir, daylight_only, min_sun_elevation)

    def geometry(*given: Any) -> Geometry:
        size, rings, shift, *elements, north, east, days, lowest, cone, axis, by_day, sun = given
        walker = Walker(int(size), int(rings), int(shift), *elements)
        places = table or ((north, east),)
        return Geometry(walker, places, days, lowest or 0.0, cone, axis, sun if by_day else None)

    return each_design(geometry, *orbit, latitude, longitude, window, *view)


def each_design(function: Callable[..., Any], *arrays: Any) -> NDArray[np.object_]:
    """`function` of each design's plain values. None stands for itself in every design."""
    spread = np.broadcast_arrays(*arrays)
    results = np.empty(spread[0].size, dtype=object)
    for at, values in enumerate(zip(*(array.ravel().tolist() for array in spread), strict=True)):
        results[at] = function(*values)
    return results.reshape(spread[0].shape)


def impossible_patterns(
    satellites: Any, planes: Any, phasing: Any, **_: Any
) -> Iterator[Diagnostic]:
    satellites, planes, phasing = map(np.ravel, np.broadcast_arrays(satellites, planes, phasing))

    def uneven(at: int) -> str:
        fewer = satellites[at] // planes[at] * planes[at]
        nearest = " or ".join(f"{size:.0f}" for size in (fewer, fewer + planes[at]) if size)
        return (
            f"planes ({planes[at]:.0f}) must divide satellites ({satellites[at]:.0f}); "
            f"take {nearest} satellites, or another number of planes"
        )

    yield Diagnostic(satellites % planes != 0, uneven)
    # One plane has no neighbour to be phased against, so any value will do.
    yield Diagnostic(
        (phasing >= planes) & (planes > 1),
        lambda at: (
            f"phasing ({phasing[at]:.0f}) must be below planes ({planes[at]:.0f}); "
            f"the same pattern has phasing = {phasing[at] % planes[at]:.0f}"
        ),
    )


def _check_targets(latitude: Any, longitude: Any, targets: Any) -> None:
    if targets is not None and not (latitude is None and longitude is None):
        raise InputError("targets", "stands for latitude and longitude; give it or them, not both")
    if targets is None and (latitude is None or longitude is None):
        raise InputError(
            "latitude" if latitude is None else "longitude",
            'is needed; give latitude and longitude, or a table, as targets = "targets.csv"',
        )


def _check_size(satellites: FloatArray, targets: int, window: FloatArray) -> None:
    limits = {
        "targets x days": (targets * window, MOST_TARGET_DAYS),
        "satellites x targets x days": (satellites * targets * window, MOST_SATELLITE_DAYS),
    }
    for words, (size, limit) in limits.items():
        if np.any(size > limit):
            raise InputError(
                "window",
                f"{words} come to {np.max(size):,.0f}, over the limit of {limit:,}; "
                "take a shorter window or fewer targets",
            )
