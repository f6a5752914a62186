"""The grid of a map, and a table of the orbits that are flown."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from objectives._constants import EQUATORIAL_RADIUS
from objectives._details import Listing
from objectives._orbits._constellation import Constellation, Part, kind_of
from objectives._orbits._places import Box, PlaceInputs, Places
from objectives._quantity import FloatArray

_MOST_CELLS, _FEWEST_CELLS = 1800, 50
_MOST_COLUMNS = 72
_LEAST_SPAN = 30  # degrees of latitude shown around targets
_THINNEST = 2  # degrees


class Grid(NamedTuple):
    latitudes: FloatArray  # the cells' edges
    longitudes: FloatArray
    centres: Places  # row by row, from the south-west
    marked: FloatArray  # the targets, as rows of latitude and longitude within the edges

    def shaped(self, values: FloatArray) -> FloatArray:
        return values.reshape(len(self.latitudes) - 1, -1)


def map_grid(places: Places, affordable_cells: float) -> Grid | None:
    """Nearly square cells over the region, or around the targets; None if too few can be had."""
    cells = min(affordable_cells, _MOST_CELLS)
    if cells < _FEWEST_CELLS:
        return None
    box = places.region or _around(*np.transpose(places.targets))
    south, north = _widened(box.south, box.north, _THINNEST)
    south, north = max(south, -90), min(north, 90)
    west, east = _widened(box.west, box.east, _THINNEST)
    rows = max(1, round(math.sqrt(cells * (north - south) / (east - west))))
    latitudes = np.linspace(south, north, rows + 1)
    longitudes = np.linspace(west, east, min(max(1, int(cells // rows)), _MOST_COLUMNS) + 1)
    middles = (((edges[1:] + edges[:-1]) / 2).tolist() for edges in (latitudes, longitudes))
    up, across = middles
    centres = tuple((latitude, longitude) for latitude in up for longitude in across)
    targets = () if places.region else places.targets
    within = [(latitude, west + (longitude - west) % 360) for latitude, longitude in targets]
    marked = np.array(within, dtype=np.float64).reshape(-1, 2)
    mask = max(places.min_elevations)
    return Grid(latitudes, longitudes, Places(centres, (mask,) * len(centres)), marked)


def _widened(low: float, high: float, span: float) -> tuple[float, float]:
    extra = max(span - (high - low), 0) / 2
    return low - extra, high + extra


def _around(latitudes: FloatArray, longitudes: FloatArray) -> Box:
    """The box leaves out the widest range of longitude that has no target."""
    longitudes = np.sort((longitudes + 180) % 360 - 180)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    west, width = longitudes[(gaps.argmax() + 1) % len(gaps)], 360 - gaps.max()
    height = max(_LEAST_SPAN, 1.3 * np.ptp(latitudes), 0.65 * width)
    south, north = _widened(latitudes.min(), latitudes.max(), height)
    west, east = _widened(west, west + width, 2 * height)
    if east - west > 270:
        west, east = -180, 180
    return Box(max(south, -90), min(north, 90), west, east)


def target_names(inputs: PlaceInputs) -> tuple[str, ...]:
    return tuple(getattr(getattr(inputs.targets, "rows", inputs.targets), "labels", ()))


def mask_caption(places: Places) -> str:
    if len(set(places.min_elevations)) == 1:
        return ""
    highest = max(places.min_elevations)
    return f" The map takes the targets' highest minimum elevation, {highest:g} deg."


def orbit_table(constellation: Constellation) -> Iterator[Listing]:
    kinds: dict[str, list[Part]] = {}
    for part in constellation.parts:
        kinds.setdefault(kind_of(part), []).append(part)
    rows: list[list[str | float]] = []
    for kind, parts in kinds.items():
        counts = [part.satellites for part in parts]
        orbits = [(p.axis - EQUATORIAL_RADIUS, p.eccentricity, p.inclination) for p in parts]
        methods = {"station keeping" if part.station_keeping else "SGP4" for part in parts}
        means = np.average(orbits, axis=0, weights=counts).tolist()
        rows.append([kind, sum(counts), *means, " and ".join(sorted(methods))])
    yield Listing(
        "Orbits",
        ("kind", "satellites", "altitude_km", "eccentricity", "inclination_deg", "propagation"),
        rows,
        caption="Each figure is the mean over the satellites of that kind.",
    )
