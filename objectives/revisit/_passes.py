"""When each satellite sees each target.

A target is in view while its visibility margin is positive. The margin is sampled on a time grid,
its extrema between samples are located so that no short pass is missed, and its zeros are refined.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from objectives._constants import EQUATORIAL_RADIUS
from objectives._orbits import _earth
from objectives._orbits._constellation import Constellation
from objectives._orbits._earth import angle_between
from objectives._orbits._places import Places
from objectives._orbits._propagation import Propagator
from objectives._quantity import BoolArray, FloatArray, IntArray

_STEPS_A_TURN = 16  # samples for each turn of a satellite about the spinning Earth
_STEP_ANGLE = 2 * math.pi / _STEPS_A_TURN
_SUN_STEP = 1 / 12  # days
_SAMPLES_AT_ONCE = 1 << 20
_RADIAL_SLACK = 1.01  # SGP4 keeps an orbit well within this factor of its apogee
_TIME_TOLERANCE = 0.005 / 86_400  # days
_TOLERANCES = {"xatol": _TIME_TOLERANCE, "xrtol": 0.0}

Margin = Callable[[FloatArray, IntArray], FloatArray]  # of times, and the row that each is for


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

    @property
    def targets(self) -> tuple[tuple[float, float], ...]:
        return self.places.targets


class Passes(NamedTuple):
    """The passes over one target, in the order of their starts, cut to the window."""

    satellites: IntArray
    starts: FloatArray
    ends: FloatArray


class Intervals(NamedTuple):
    """Intervals of time, sorted by row, then by time."""

    rows: IntArray
    starts: FloatArray
    ends: FloatArray


@lru_cache(maxsize=4)
def passes_of(geometry: Geometry) -> tuple[Passes, ...]:
    """The passes over each target, from one propagation."""
    fleet, count = geometry.constellation, len(geometry.targets)
    step = _STEP_ANGLE / (fleet.extent.angular_rate + _earth.EARTH_SPIN)
    times = _sample_times(geometry.window, step)
    at_once = max(1, _SAMPLES_AT_ONCE // (len(times) * count))
    parts = [
        _in_view(geometry, range(first, min(first + at_once, fleet.satellites)), times)
        for first in range(0, fleet.satellites, at_once)
    ]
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


def _in_view(geometry: Geometry, satellites: range, times: FloatArray) -> Intervals:
    """The intervals of visibility. The row of each is satellite · targets + target."""
    propagator = Propagator(geometry.constellation, geometry.window, satellites)
    places, ups = _earth.sites(np.array(geometry.targets))
    masks = np.array(geometry.places.min_elevations)

    def margin(time: FloatArray, row: IntArray) -> FloatArray:
        satellite, target = np.divmod(row, len(places))
        positions = propagator.positions(satellite, time)
        return _margin(geometry, positions, places[target], ups[target], masks[target])

    # To save time, the margin is computed only at samples near a target and at their neighbours.
    tracks = propagator.tracks(times)
    directions = tracks / _earth.length(tracks)[..., None]
    reach = footprint_angle(geometry) + 0.6 * _STEP_ANGLE  # half a step, and some for the ellipsoid
    near = ups @ directions.swapaxes(1, 2) >= math.cos(reach)
    near[..., 1:] |= near[..., :-1].copy()
    near[..., :-1] |= near[..., 1:].copy()
    satellite, target, step = np.nonzero(near)
    rows = satellite * len(places) + target
    values = _margin(geometry, tracks[satellite, step], places[target], ups[target], masks[target])
    joined = (np.roll(rows, -1) == rows) & (np.roll(step, -1) == step + 1)
    intervals = positive_intervals(margin, rows, times[step], values, joined)
    return intervals._replace(rows=intervals.rows + satellites.start * len(places))


def footprint_angle(geometry: Geometry) -> float:
    """An angle at the Earth's centre beyond which a satellite sees no target.

    The footprint of an orbit of radius r is λ = arccos((R/r) cos ε) - ε at the elevation ε. The
    edge of a cone of half-angle η is seen at cos ε = (r/R) sin η.
    """
    ratio = _RADIAL_SLACK * geometry.constellation.extent.apogee / _earth.POLAR_RADIUS
    elevation = math.radians(min(geometry.places.min_elevations))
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
    opens, closes = periods
    first = np.searchsorted(closes, passes.starts, side="right")
    counts = np.maximum(np.searchsorted(opens, passes.ends) - first, 0)
    each = np.repeat(np.arange(len(counts)), counts)
    period = first[each] + np.arange(len(each)) - (np.cumsum(counts) - counts)[each]
    starts = np.maximum(passes.starts[each], opens[period])
    ends = np.minimum(passes.ends[each], closes[period])
    order = np.argsort(starts, kind="stable")
    order = order[(ends > starts)[order]]
    return Passes(passes.satellites[each[order]], starts[order], ends[order])


def positive_intervals(
    margin: Margin, rows: IntArray, times: FloatArray, values: FloatArray, joined: BoolArray
) -> Intervals:
    """The intervals of each row, from samples sorted by row and time.

    `joined` says whether each sample is in one run with the next. The margin is negative between
    runs, and has at most one extremum in any two steps of a run.
    """
    # SciPy is imported here because importing it takes longer than most propagations.
    from scipy.optimize.elementwise import find_root

    peaks, peak_times, peak_values = _hidden_extrema(margin, rows, times, values, joined)
    places = peaks + (peak_times > times[peaks])
    rows, joined = np.insert(rows, places, rows[peaks]), np.insert(joined, places, True)
    times, inside = np.insert(times, places, peak_times), np.insert(values, places, peak_values) > 0

    follows = np.roll(joined, 1)
    firsts = np.flatnonzero(inside & ~(follows & np.roll(inside, 1)))
    lasts = np.flatnonzero(inside & ~(joined & np.roll(inside, -1)))
    # Each end is refined in the step that holds it, unless its run stops there.
    crosses = np.stack([follows[firsts], joined[lasts]], axis=1)
    before = np.stack([firsts - 1, lasts], axis=1)[crosses]
    ends = np.stack([times[firsts], times[lasts]], axis=1)
    if before.size:
        bracket = times[before], times[before + 1]
        root = find_root(margin, bracket, args=(rows[before],), tolerances=_TOLERANCES)
        # Rounding can invalidate a bracket whose end is the root itself.
        nearer = np.where(np.less(*np.abs(root.f_bracket)), *bracket)
        ends[crosses] = np.where(root.success, root.x, nearer)
    return Intervals(rows[firsts], ends[:, 0], ends[:, 1])


def _hidden_extrema(
    margin: Margin, rows: IntArray, times: FloatArray, values: FloatArray, joined: BoolArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Peaks above zero between negative samples, and dips below it between positive ones.

    Returns the sample next to each, and its time and value.
    """
    from scipy.optimize.elementwise import find_minimum

    side = np.where(values > 0, 1.0, -1.0)
    earlier, here, later = side * np.roll(values, 1), side * values, side * np.roll(values, -1)
    at = np.flatnonzero(joined & np.roll(joined, 1) & (here < earlier) & (here <= later))
    if not at.size:
        return at, times[at], values[at]
    minimum = find_minimum(
        lambda time, row, sign: sign * margin(time, row),
        (times[at - 1], times[at], times[at + 1]),
        args=(rows[at], side[at]),
        tolerances=_TOLERANCES | {"fatol": 1e-9, "frtol": 1e-3},  # only its sign matters
    )
    crosses = minimum.f_x < 0
    return at[crosses], minimum.x[crosses], (side[at] * minimum.f_x)[crosses]
