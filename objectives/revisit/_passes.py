"""When each satellite sees each target.

A target is in view while its visibility margin is positive. The margin is sampled on a time grid,
its extrema between samples are located so that no short pass is missed, and its zeros are refined.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from objectives._constants import EQUATORIAL_RADIUS
from objectives._orbits import _earth
from objectives._orbits._constellation import Constellation
from objectives._orbits._earth import angle_between
from objectives._orbits._places import Places
from objectives._orbits._propagation import STENCIL, Propagator, interpolated
from objectives._quantity import BoolArray, FloatArray, IntArray
from objectives.revisit._intervals import Intervals, overlaps, positive_intervals

_STEPS_A_TURN = 16  # samples for each turn of a satellite about the spinning Earth
_STEP_ANGLE = 2 * math.pi / _STEPS_A_TURN
_SIDE_SLACK = 0.01  # radians, for the ellipsoid
_SUN_STEP = 1 / 12  # days
_SAMPLES_AT_ONCE = 1 << 20
_RADIAL_SLACK = 1.01  # SGP4 keeps an orbit well within this factor of its apogee
_HALF_SECOND = 0.5 / 86_400  # days


@dataclass(frozen=True)
class Geometry:
    """All that decides the passes. Angles are in degrees, and None sets no limit."""

    constellation: Constellation
    places: Places
    window: float
    field_of_regard: float | None
    swath: float | None  # km
    nadir: str
    min_sun_elevation: float | None
    min_incidence: float = 0
    max_incidence: float = 90
    look_side: str = "both"

    @property
    def masks(self) -> FloatArray:
        """The least elevation at each target."""
        return np.maximum(self.places.min_elevations, 90 - self.max_incidence)

    @property
    def targets(self) -> tuple[tuple[float, float], ...]:
        return self.places.targets


class Passes(NamedTuple):
    """The passes over one target, in the order of their starts, cut to the window."""

    satellites: IntArray
    starts: FloatArray
    ends: FloatArray


class Sightings(NamedTuple):
    """Each field has an entry for each target. They differ only for a radar's `min_incidence`."""

    in_view: tuple[Passes, ...]  # whenever the target is within every limit
    observed: tuple[Passes, ...]  # without the passes that have it in the blind strip


@lru_cache(maxsize=4)
def sightings_of(geometry: Geometry) -> Sightings:
    """From one propagation."""
    fleet, count = geometry.constellation, len(geometry.targets)
    step = _STEP_ANGLE / (fleet.extent.angular_rate + _earth.EARTH_SPIN)
    times = _sample_times(geometry.window, step)
    at_once = max(1, _SAMPLES_AT_ONCE // (len(times) * count))
    parts = [
        _in_view(geometry, range(first, min(first + at_once, fleet.satellites)), times)
        for first in range(0, fleet.satellites, at_once)
    ]
    kinds = [_by_target(geometry, each) for each in zip(*parts, strict=True)]
    return Sightings(kinds[0], kinds[-1])


def passes_of(geometry: Geometry) -> tuple[Passes, ...]:
    """The passes over each target that count as observations."""
    return sightings_of(geometry).observed


def _by_target(geometry: Geometry, parts: Sequence[Intervals]) -> tuple[Passes, ...]:
    count = len(geometry.targets)
    rows, starts, ends = map(np.concatenate, zip(*parts, strict=True))
    satellites, targets = np.divmod(rows, count)
    order = np.argsort(targets, kind="stable")
    by_target = np.split(order, np.searchsorted(targets[order], np.arange(1, count)))
    return tuple(
        _during(Passes(satellites[at], starts[at], ends[at]), _observing_periods(geometry, target))
        for target, at in zip(geometry.targets, by_target, strict=True)
    )


def _sample_times(window: float, step: float) -> FloatArray:
    """A grid that extends past the window, so that an extremum near an end is bracketed."""
    return step * np.arange(-2.0, math.ceil(window / step) + 3)


def _in_view(geometry: Geometry, satellites: range, times: FloatArray) -> list[Intervals]:
    """The fields of `Sightings`, once if they are equal. A row is satellite · targets + target."""
    propagator = Propagator(geometry.constellation, geometry.window, satellites)
    places, ups = _earth.sites(np.array(geometry.targets))
    masks, tracks = geometry.masks, propagator.tracks(times)
    # A call of SGP4 for each satellite, at each step of a refinement, takes most of the time.
    is_smooth = len(times) >= STENCIL and geometry.constellation.is_low_and_circular
    positions_at = partial(interpolated, tracks, times) if is_smooth else propagator.positions

    def margin(time: FloatArray, row: IntArray) -> FloatArray:
        satellite, target = np.divmod(row, len(places))
        positions = positions_at(satellite, time)
        return _margin(geometry, positions, places[target], ups[target], masks[target])

    def blindness(time: FloatArray, row: IntArray) -> FloatArray:
        satellite, target = np.divmod(row, len(places))
        sight = positions_at(satellite, time) - places[target]
        return math.radians(geometry.min_incidence) - angle_between(sight, ups[target])

    def leftness(time: FloatArray, row: IntArray) -> FloatArray:
        """Radians by which the target is left of the plane of the position and its motion."""
        satellite, target = np.divmod(row, len(places))
        before, after = (positions_at(satellite, time + way * _HALF_SECOND) for way in (-1, 1))
        with np.errstate(invalid="ignore"):  # A satellite that stands still has no sides.
            return np.nan_to_num(
                math.pi / 2 - angle_between(np.cross(before, after), places[target])
            )

    # To save time, the margin is computed only at samples near a target and at their neighbours.
    satellite, target, step = np.nonzero(_near(geometry, tracks, ups))
    rows = satellite * len(places) + target
    values = _margin(geometry, tracks[satellite, step], places[target], ups[target], masks[target])
    joined = (np.roll(rows, -1) == rows) & (np.roll(step, -1) == step + 1)
    times = times[step]
    kinds = [cone := positive_intervals(margin, rows, times, values, joined)]
    # These limits would give the margin more extrema than its samples show, so each has its own.
    if geometry.min_incidence:
        blind = positive_intervals(blindness, rows, times, blindness(times, rows), joined)
        kept = ~cone.meets(blind)  # A radar images at its closest approach.
        kinds = [
            cone.outside(blind),
            Intervals(cone.rows[kept], cone.starts[kept], cone.ends[kept]),
        ]
    if geometry.look_side != "both":
        left = positive_intervals(leftness, rows, times, leftness(times, rows), joined)
        is_left = geometry.look_side == "left"
        kinds = [each.within(left) if is_left else each.outside(left) for each in kinds]
    return [each._replace(rows=each.rows + satellites.start * len(places)) for each in kinds]


def _near(geometry: Geometry, tracks: FloatArray, ups: FloatArray) -> BoolArray:
    """By satellite, target and sample: whether it is at or next to one that may be near a pass."""
    directions, footprint = tracks / _earth.length(tracks)[..., None], footprint_angle(geometry)
    reach = footprint + 0.6 * _STEP_ANGLE  # half a step, and some for the ellipsoid
    near = ups @ directions.swapaxes(1, 2) >= math.cos(reach)
    # Most of those are on tracks that pass to one side. Within half a step of a sample, a track
    # stays about as near to the great circle through the neighbouring samples as that sample is.
    satellite, target, step = np.nonzero(near[..., 1:-1])
    before, here, after = (directions[satellite, step + each] for each in range(3))
    normal = np.cross(before, after)
    size, bend = _earth.length(normal), np.abs(np.einsum("ij,ij->i", normal, here))
    aside = np.abs(np.einsum("ij,ij->i", normal, ups[target]))
    is_aside = aside > size * (footprint + _SIDE_SLACK) + 2 * bend
    is_aside &= size > 0.9 * math.sin(_STEP_ANGLE)  # A slow track may turn sharply.
    near[satellite[is_aside], target[is_aside], step[is_aside] + 1] = False
    near[..., 1:] |= near[..., :-1].copy()
    near[..., :-1] |= near[..., 1:].copy()
    return near


def footprint_angle(geometry: Geometry) -> float:
    """An angle at the Earth's centre beyond which a satellite sees no target.

    The footprint of an orbit of radius r is λ = arccos((R/r) cos ε) - ε at the elevation ε. The
    edge of a cone of half-angle η is seen at cos ε = (r/R) sin η.
    """
    ratio = _RADIAL_SLACK * geometry.constellation.extent.apogee / _earth.POLAR_RADIUS
    elevation = math.radians(geometry.masks.min())
    if geometry.field_of_regard is not None:
        edge = ratio * math.sin(math.radians(geometry.field_of_regard / 2))
        elevation = max(elevation, math.acos(min(edge, 1)))
    angle = math.acos(min(math.cos(elevation) / ratio, 1)) - elevation
    return angle if geometry.swath is None else min(angle, geometry.swath / 2 / EQUATORIAL_RADIUS)


def _margin(
    geometry: Geometry,
    satellites: FloatArray,
    places: FloatArray,
    ups: FloatArray,
    masks: FloatArray,
) -> FloatArray:
    """Radians by which the target is in view. It decreases with distance from the target.

    It has the sign of min(elevation - min_elevation, field_of_regard / 2 - off-nadir angle), and
    is negative beyond half a swath from the point below the satellite.
    """
    sight = satellites - places
    above = np.radians(90 - masks) - angle_between(sight, ups)
    is_geodetic = geometry.nadir == "geodetic"
    zenith = _earth.vertical_through(satellites) if is_geodetic else satellites
    if geometry.swath is not None:
        away = angle_between(zenith, ups if is_geodetic else places)
        above = np.minimum(above, geometry.swath / 2 / _earth.length(places) - away)
    if geometry.field_of_regard is None:
        return above
    within = math.radians(geometry.field_of_regard / 2) - angle_between(sight, zenith)
    # Beyond the horizon the off-nadir angle shrinks again. The sum keeps the margin decreasing.
    return np.minimum(np.minimum(above, within), above + within)


@lru_cache(maxsize=1024)
def _daylight(
    target: tuple[float, float], epoch: float, window: float, least: float
) -> tuple[FloatArray, FloatArray]:
    _, up = _earth.sites(np.array([target]))

    def margin(time: FloatArray, _: IntArray) -> FloatArray:
        return _earth.sun(epoch, time) @ up[0] - math.sin(math.radians(least))

    times = _sample_times(window, _SUN_STEP)
    rows = np.zeros(len(times), dtype=np.int64)
    _, dawns, dusks = positive_intervals(
        margin, rows, times, margin(times, rows), times < times[-1]
    )
    return np.clip(dawns, 0, window), np.clip(dusks, 0, window)


def _observing_periods(
    geometry: Geometry, target: tuple[float, float]
) -> tuple[FloatArray, FloatArray]:
    """The starts and ends of the times at which a look at the target counts."""
    if geometry.min_sun_elevation is None:
        return np.zeros(1), np.full(1, geometry.window)
    epoch = geometry.constellation.epoch
    return _daylight(target, epoch, geometry.window, geometry.min_sun_elevation)


def _during(passes: Passes, periods: tuple[FloatArray, FloatArray]) -> Passes:
    """The parts of the passes within the periods. A long pass can have several."""
    each, starts, ends = overlaps(passes.starts, passes.ends, *periods)
    order = np.argsort(starts, kind="stable")
    return Passes(passes.satellites[each[order]], starts[order], ends[order])
