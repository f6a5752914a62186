"""The inputs of the revisit model, their validation, and the `Geometry` of each design."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from objectives._declare import Diagnostic, ParameterGroup
from objectives._quantity import DATE, FloatArray, InputError, Quantity, checked, duration
from objectives._satellites._inputs import Satellites, count
from objectives.revisit._orbits import Walker
from objectives.revisit._passes import Geometry

MOST_SATELLITE_DAYS = 2_000_000  # satellites · targets · days of the window
MOST_TARGET_DAYS = 200_000  # targets · days, which bounds the memory for one satellite
MOST_SAMPLES = 10_000_000
LONGEST_WINDOW = 3650  # days
USUAL_WINDOW = 7  # days
_START_OF_2025 = 9132  # days since 2000-01-01


def _degrees(meaning: str, least: float, most: float) -> Quantity:
    return Quantity(meaning, measure="deg", at_least=least, at_most=most)


_LATITUDE = _degrees("geodetic latitude of the target, north positive", -90, 90)
_LONGITUDE = _degrees("longitude of the target, east positive", -360, 360)
_ELEVATION = _degrees("least elevation of a satellite that sees the target", 0, 90)
_PLACES = Quantity("", columns=(("latitude", _LATITUDE), ("longitude", _LONGITUDE)), keyed=False)
TARGETS = Quantity(
    "places to watch, instead of latitude and longitude; the column min_elevation is optional",
    columns=(*_PLACES.columns, ("min_elevation", _ELEVATION)),
    optional_columns=("min_elevation",),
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
_MEAN_LIMIT = duration("longest acceptable mean_revisit")
_MAX_LIMIT = duration("longest acceptable max_revisit")
_SAMPLES = Quantity(
    "random sets of survivors of each size", whole=True, at_least=100, at_most=MOST_SAMPLES
)
_SEED = Quantity("seed of those sets", whole=True, at_least=0, at_most=2**32 - 1)
_CONFIDENCE = Quantity(
    "probability of meeting the requirement that satellites_needed gives", above=0, at_most=1
)


@dataclass(frozen=True, kw_only=True)
class GeometryInputs(ParameterGroup):
    """The pattern, the targets, the sensor and the window, as arrays over designs."""

    satellites: Satellites
    planes: Annotated[FloatArray, count("orbital planes, which share the satellites equally")]
    altitude: Annotated[FloatArray, _ALTITUDE]
    inclination: Annotated[FloatArray, _degrees("inclination of the orbits", 0, 180)]
    phasing: Annotated[Any, count("F of the Walker pattern T/P/F, below planes", at_least=0)] = 0
    pattern: Annotated[Any, _PATTERN] = "delta"
    first_node: Annotated[Any, _degrees("right ascension of the first node", -360, 360)] = 0
    latitude: Annotated[FloatArray, _LATITUDE] | None = None
    longitude: Annotated[FloatArray, _LONGITUDE] | None = None
    targets: Any = None  # TARGETS, which `target_rows` checks because its width varies
    min_elevation: Annotated[FloatArray, _ELEVATION] | None = None
    field_of_regard: Annotated[FloatArray, _FIELD_OF_REGARD] | None = None
    nadir: Annotated[Any, _NADIR] = "geocentric"
    daylight_only: Annotated[Any, Quantity("whether only looks by day count", switch=True)] = False
    min_sun_elevation: Annotated[
        Any, _degrees("elevation of the Sun at the target from which it is day", -90, 90)
    ] = 0
    epoch: Annotated[
        Any, Quantity("when the pattern is laid out and the window opens", measure=DATE)
    ] = _START_OF_2025
    window: Annotated[Any, _WINDOW] = USUAL_WINDOW


@dataclass(frozen=True, kw_only=True)
class SurvivorInputs(ParameterGroup):
    """A geometry, a revisit requirement, and how sets of survivors are sampled."""

    geometry: GeometryInputs
    required_mean_revisit: Annotated[FloatArray, _MEAN_LIMIT] | None = None
    required_max_revisit: Annotated[FloatArray, _MAX_LIMIT] | None = None
    across_targets: AcrossTargets = "worst"
    survivor_samples: Annotated[Any, _SAMPLES] = 2000
    survivor_seed: Annotated[Any, _SEED] = 0
    need_confidence: Annotated[Any, _CONFIDENCE] = 0.95


def target_rows(targets: Any) -> FloatArray:
    """Rows of latitude, longitude and min_elevation, which is NaN where a target has none."""
    try:
        rows = np.asarray(getattr(targets, "rows", targets), dtype=np.float64)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.shape[1:] != (3,):
        places = checked("targets", _PLACES, targets)
        return np.column_stack([places, np.full(len(places), np.nan)])
    checked("targets", _PLACES, rows[:, :2])
    checked("targets, column min_elevation", _ELEVATION, rows[~np.isnan(rows[:, 2]), 2])
    return rows


def geometries(inputs: GeometryInputs) -> NDArray[np.object_]:
    """Validate the inputs together, and return a hashable `Geometry` for each design."""
    table: tuple[tuple[float, ...], ...] = ()
    own = np.full(1, np.nan)
    if inputs.targets is not None:
        inputs = replace(inputs, targets=target_rows(inputs.targets))
        table, own = tuple(map(tuple, inputs.targets[:, :2].tolist())), inputs.targets[:, 2]
    _validate(inputs, own)
    walkers = each_design(
        lambda total, planes, phasing, *rest: Walker(int(total), int(planes), int(phasing), *rest),
        inputs.satellites,
        inputs.planes,
        inputs.phasing,
        inputs.pattern,
        inputs.altitude,
        inputs.inclination,
        inputs.first_node,
        inputs.epoch,
    )
    return each_design(
        Geometry,
        walkers,
        each_design(lambda *place: table or (place,), inputs.latitude, inputs.longitude),
        inputs.window,
        each_design(
            lambda usual: tuple(np.where(np.isnan(own), usual, own).tolist()),
            0.0 if inputs.min_elevation is None else inputs.min_elevation,
        ),
        inputs.field_of_regard,
        inputs.nadir,
        np.where(inputs.daylight_only, inputs.min_sun_elevation, np.array(None)),
    )


def each_design(function: Callable[..., Any], *arrays: Any) -> NDArray[np.object_]:
    """Broadcast the arrays, and call `function` with the Python values of each design."""
    spread = np.broadcast_arrays(*arrays)
    results = np.empty(spread[0].size, dtype=object)
    for at, values in enumerate(zip(*(array.ravel().tolist() for array in spread), strict=True)):
        results[at] = function(*values)
    return results.reshape(spread[0].shape)


def invalid_patterns(inputs: GeometryInputs) -> Iterator[Diagnostic]:
    """Designs that are no Walker pattern. A search skips them, and a direct call raises."""
    pattern = np.broadcast_arrays(inputs.satellites, inputs.planes, inputs.phasing)
    satellites, planes, phasing = map(np.ravel, pattern)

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


def _validate(inputs: GeometryInputs, own_elevations: FloatArray) -> None:
    unlimited = inputs.min_elevation is None and inputs.field_of_regard is None
    if unlimited and np.isnan(own_elevations).any():
        raise InputError(
            "min_elevation", 'is needed, or field_of_regard; give one, as min_elevation = "10 deg"'
        )
    latitude, longitude, targets = inputs.latitude, inputs.longitude, inputs.targets
    if targets is not None and not (latitude is None and longitude is None):
        raise InputError("targets", "stands for latitude and longitude; give it or them, not both")
    if targets is None and (latitude is None or longitude is None):
        raise InputError(
            "latitude" if latitude is None else "longitude",
            'is needed; give latitude and longitude, or a table, as targets = "targets.csv"',
        )
    for invalid in invalid_patterns(inputs):
        for at in np.flatnonzero(invalid.applies)[:1]:
            raise InputError("pattern", invalid.text(at))
    target_days = (1 if targets is None else len(targets)) * inputs.window
    limits = {
        "targets x days": (target_days, MOST_TARGET_DAYS),
        "satellites x targets x days": (inputs.satellites * target_days, MOST_SATELLITE_DAYS),
    }
    for words, (size, limit) in limits.items():
        if np.any(size > limit):
            raise InputError(
                "window",
                f"{words} come to {np.max(size):,.0f}, over the limit of {limit:,}; "
                "take a shorter window or fewer targets",
            )
