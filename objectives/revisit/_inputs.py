"""The inputs of the revisit model, their validation, and the `Geometry` of each design."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from objectives._declare import Added, Diagnostic, ParameterGroup
from objectives._orbits._inputs import (
    SEED,
    WINDOW,
    OrbitInputs,
    confidence_level,
    constellations,
    degrees,
    each_design,
)
from objectives._orbits._places import PlaceInputs, places_of
from objectives._quantity import FloatArray, InputError, Quantity, duration
from objectives._satellites._diagnostics import raise_if_any, refusal
from objectives.revisit._passes import Geometry

MOST_SATELLITE_DAYS = 2_000_000  # satellites · targets · days of the window
MOST_TARGET_DAYS = 200_000  # targets · days, which bounds the memory for one satellite
MOST_SAMPLES = 10_000_000
USUAL_WINDOW = 7  # days
USUAL_POINTS = 200  # of a region

_SWATH = Quantity(
    "width of the strip of ground that the sensor covers, centred on the track",
    measure="km",
    above=0,
    at_most=20_000,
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
_MIN_INCIDENCE = degrees("least incidence angle; a radar is blind nearer to the nadir", 0, 90)
_MAX_INCIDENCE = degrees("greatest incidence angle, which is 90 degrees minus the elevation", 0, 90)
_LOOK_SIDE = Quantity(
    "side of its ground track that a satellite sees, facing the way that it flies; else both",
    choices=("both", "left", "right"),
)
AcrossTargets = Annotated[
    Any,
    Quantity("whether figures are the worst target's or the average", choices=("worst", "average")),
]
_MEAN_LIMIT = duration("longest acceptable mean_revisit")
_MAX_LIMIT = duration("longest acceptable max_revisit")
_SAMPLES = Quantity(
    "random sets of survivors of each size", whole=True, at_least=100, at_most=MOST_SAMPLES
)
_CONFIDENCE = confidence_level(
    "probability of meeting the requirement that satellites_needed gives"
)
_FOR_LIMITS = Added(2, instead_of=("min_elevation", "field_of_regard"), beside=True)
_FOR_RADAR = Added(3, instead_of=("min_elevation", "field_of_regard", "swath"), beside=True)


@dataclass(frozen=True, kw_only=True)
class GeometryInputs(ParameterGroup):
    """The orbits, the targets, the sensor and the window, as arrays over designs."""

    orbits: OrbitInputs
    places: PlaceInputs
    field_of_regard: Annotated[FloatArray, _FIELD_OF_REGARD] | None = None
    swath: Annotated[FloatArray, _SWATH, _FOR_LIMITS] | None = None
    min_incidence: Annotated[Any, _MIN_INCIDENCE, Added(3)] = None
    max_incidence: Annotated[Any, _MAX_INCIDENCE, _FOR_RADAR] = None
    look_side: Annotated[Any, _LOOK_SIDE, Added(3)] = None
    nadir: Annotated[Any, _NADIR] = "geocentric"
    daylight_only: Annotated[Any, Quantity("whether only looks by day count", switch=True)] = False
    min_sun_elevation: Annotated[
        Any, degrees("elevation of the Sun at the target from which it is day", -90, 90)
    ] = 0
    window: Annotated[Any, WINDOW] = USUAL_WINDOW


@dataclass(frozen=True, kw_only=True)
class SurvivorInputs(ParameterGroup):
    """A geometry, a revisit requirement, and how sets of survivors are sampled."""

    geometry: GeometryInputs
    required_mean_revisit: Annotated[FloatArray, _MEAN_LIMIT] | None = None
    required_max_revisit: Annotated[FloatArray, _MAX_LIMIT] | None = None
    across_targets: AcrossTargets = "worst"
    survivor_samples: Annotated[Any, _SAMPLES] = 2000
    survivor_seed: Annotated[Any, SEED] = 0
    need_confidence: Annotated[Any, _CONFIDENCE] = 0.95


def geometries(inputs: GeometryInputs) -> NDArray[np.object_]:
    """Validate the inputs together, and return a hashable `Geometry` for each design."""
    limits = inputs.field_of_regard, inputs.swath, inputs.max_incidence
    if inputs.places.lacks_elevation and all(each is None for each in limits):
        raise InputError(
            "min_elevation",
            "is needed, or field_of_regard, swath or max_incidence; give one, as "
            'min_elevation = "10 deg"',
        )
    raise_if_any(empty_bands(inputs))
    places, fleets = places_of(inputs.places, USUAL_POINTS), constellations(inputs.orbits)
    _check_size(each_design(lambda one: one.satellites, fleets).astype(np.float64), inputs)
    return each_design(
        Geometry,
        fleets,
        places,
        inputs.window,
        inputs.field_of_regard,
        inputs.swath,
        inputs.nadir,
        np.where(inputs.daylight_only, inputs.min_sun_elevation, np.array(None)),
        0 if inputs.min_incidence is None else inputs.min_incidence,
        90 if inputs.max_incidence is None else inputs.max_incidence,
        "both" if inputs.look_side is None else inputs.look_side,
    )


def empty_bands(inputs: GeometryInputs) -> Iterator[Diagnostic]:
    if inputs.min_incidence is not None and inputs.max_incidence is not None:
        yield refusal(
            inputs.min_incidence >= inputs.max_incidence,
            "min_incidence",
            "must be below the max_incidence of {most:g} deg, not {least:g} deg",
            least=inputs.min_incidence,
            most=inputs.max_incidence,
        )


def _check_size(satellites: FloatArray, inputs: GeometryInputs) -> None:
    target_days = inputs.places.count(USUAL_POINTS) * inputs.window
    limits = {
        "targets x days": (target_days, MOST_TARGET_DAYS),
        "satellites x targets x days": (satellites * target_days, MOST_SATELLITE_DAYS),
    }
    for words, (size, limit) in limits.items():
        if np.any(size > limit):
            raise InputError(
                "window",
                f"{words} come to {np.max(size):,.0f}, over the limit of {limit:,}; "
                "take a shorter window or fewer targets",
            )
