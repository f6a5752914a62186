"""The places that are watched or served: one, a table of them, or the points of a region."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from objectives._declare import Added, ParameterGroup
from objectives._orbits._inputs import degrees, each_design
from objectives._quantity import FloatArray, InputError, Quantity, checked

_LATITUDE = degrees("geodetic latitude of the target, north positive", -90, 90)
_LONGITUDE = degrees("longitude of the target, east positive")
_ELEVATION = degrees("least elevation of a satellite that sees the target", 0, 90)
_PLACES = Quantity("", columns=(("latitude", _LATITUDE), ("longitude", _LONGITUDE)), keyed=False)
TARGETS = Quantity(
    "places to watch, instead of latitude and longitude; the column min_elevation is optional",
    columns=(*_PLACES.columns, ("min_elevation", _ELEVATION)),
    optional_columns=("min_elevation",),
    keyed=False,
)
_REGION = Quantity(
    "an area instead of places; a band has limits of latitude, and a box of longitude too",
    choices=("globe", "band", "box"),
)
_POINTS = Quantity(
    "equal-area points that stand for the region; else 1,000, or 200 for revisit",
    whole=True,
    at_least=1,
    at_most=100_000,
)
_LIMITS = ("min_latitude", "max_latitude", "min_longitude", "max_longitude")
_LIMITS_OF = {"globe": (), "band": _LIMITS[:2], "box": _LIMITS}
_GOLDEN = (math.sqrt(5) - 1) / 2
_FOR_PLACES = Added(2, instead_of=("latitude", "targets"))


@dataclass(frozen=True, kw_only=True)
class PlaceInputs(ParameterGroup):
    latitude: Annotated[FloatArray, _LATITUDE] | None = None
    longitude: Annotated[FloatArray, _LONGITUDE] | None = None
    targets: Any = None  # TARGETS, which `target_table` checks because its width varies
    region: Annotated[Any, _REGION, _FOR_PLACES] = None
    min_latitude: Annotated[Any, degrees("southern edge of the region", -90, 90), _FOR_PLACES] = (
        None
    )
    max_latitude: Annotated[Any, degrees("northern edge of the region", -90, 90), _FOR_PLACES] = (
        None
    )
    min_longitude: Annotated[Any, degrees("western edge of the region"), _FOR_PLACES] = None
    max_longitude: Annotated[Any, degrees("eastern edge of the region"), _FOR_PLACES] = None
    region_points: Annotated[Any, _POINTS, _FOR_PLACES] = None
    min_elevation: Annotated[FloatArray, _ELEVATION] | None = None

    @property
    def is_region(self) -> bool:
        return any(getattr(self, name) is not None for name in ("region", *_LIMITS))

    @property
    def lacks_elevation(self) -> bool:
        """Whether any place has no min_elevation, neither the study's nor its own."""
        return self.min_elevation is None and (
            self.targets is None or bool(np.isnan(target_table(self.targets).min_elevations).any())
        )

    def count(self, usual_points: int) -> Any:
        if self.is_region:
            return usual_points if self.region_points is None else self.region_points
        return 1 if self.targets is None else len(target_table(self.targets).coordinates)


class Box(NamedTuple):
    """Degrees. `east` is never below `west`, so it may be over 180."""

    south: float
    north: float
    west: float
    east: float


GLOBE = Box(-90, 90, -180, 180)


class Places(NamedTuple):
    targets: tuple[tuple[float, float], ...]  # latitude and longitude
    min_elevations: tuple[float, ...]
    region: Box | None = None  # if the targets stand for one


class TargetTable(NamedTuple):
    coordinates: FloatArray  # rows of latitude and longitude
    min_elevations: FloatArray  # NaN where a target has none


def target_table(targets: Any) -> TargetTable:
    try:
        rows = np.asarray(getattr(targets, "rows", targets), dtype=np.float64)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.shape[1:] != (3,):
        coordinates = checked("targets", _PLACES, targets)
        return TargetTable(coordinates, np.full(len(coordinates), np.nan))
    coordinates, masks = checked("targets", _PLACES, rows[:, :-1]), rows[:, -1]
    checked("targets, column min_elevation", _ELEVATION, masks[~np.isnan(masks)])
    return TargetTable(coordinates, masks)


def places_of(inputs: PlaceInputs, usual_points: int) -> NDArray[np.object_]:
    """Validate the inputs together, and return the hashable `Places` of each design."""
    _validate(inputs)
    masks = 0.0 if inputs.min_elevation is None else inputs.min_elevation
    if inputs.is_region:
        boxes = each_design(_box, inputs.region, *(getattr(inputs, name) for name in _LIMITS))
        return each_design(_region, boxes, inputs.count(usual_points), masks)
    if inputs.targets is None:
        return each_design(
            lambda north, east, mask: Places(((north, east),), (mask,)),
            inputs.latitude,
            inputs.longitude,
            masks,
        )
    coordinates, own = target_table(inputs.targets)
    table = tuple(map(tuple, coordinates.tolist()))
    return each_design(
        lambda usual: Places(table, tuple(np.where(np.isnan(own), usual, own).tolist())), masks
    )


def _validate(inputs: PlaceInputs) -> None:
    has_place = not (inputs.latitude is None and inputs.longitude is None)
    if inputs.is_region:
        if has_place or inputs.targets is not None:
            other = "latitude and longitude" if has_place else "targets"
            raise InputError("region", f"takes the place of {other}; give only one of them")
    elif inputs.region_points is not None:
        raise InputError("region_points", 'needs a region; give one, as region = "globe"')
    elif inputs.targets is not None:
        if has_place:
            raise InputError(
                "targets", "stands for latitude and longitude; give it or them, not both"
            )
    elif inputs.latitude is None or inputs.longitude is None:
        raise InputError(
            "latitude" if inputs.latitude is None else "longitude",
            'is needed; give latitude and longitude, or a table, as targets = "targets.csv", or '
            'a region, as region = "globe"',
        )


def _box(region: str | None, *limits: float | None) -> Box:
    given = {name: limit for name, limit in zip(_LIMITS, limits, strict=True) if limit is not None}
    needed = _LIMITS_OF[region] if region else _LIMITS[2:] * bool(given.keys() & _LIMITS[2:])
    for name in _LIMITS:
        if name in needed and name not in given:
            raise InputError(name, f"is needed for a {region or 'box'}; give it")
        if region and name in given and name not in needed:
            raise InputError(name, f'is no limit of region = "{region}"; remove one of them')
    south, north, west, east = (given.get(*each) for each in zip(_LIMITS, GLOBE, strict=True))
    if south > north:
        raise InputError(
            "min_latitude", f"({south:g}) is above max_latitude ({north:g}); swap them"
        )
    width = min(east - west, 360) if east >= west else (east - west) % 360
    return Box(south, north, west, west + width)


@lru_cache(maxsize=64)
def _region(box: Box, points: float, mask: float) -> Places:
    """A Fibonacci lattice: even steps in the sine of latitude, and golden ones in longitude."""
    steps = np.arange(int(points)) + 0.5
    low, high = np.sin(np.radians([box.south, box.north]))
    latitudes = np.degrees(np.arcsin(low + (high - low) * steps / points))
    shares = steps / points if low == high else steps * _GOLDEN % 1
    longitudes = (box.west + (box.east - box.west) * shares + 180) % 360 - 180
    targets = tuple(zip(latitudes.tolist(), longitudes.tolist(), strict=True))
    return Places(targets, (mask,) * len(targets), box)
