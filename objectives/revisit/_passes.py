"""When each satellite sees each target."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from objectives._quantity import FloatArray, IntArray
from objectives.revisit import _orbits
from objectives.revisit._orbits import Propagator, Walker, angle_between
from objectives.revisit._spans import Spans, positive_spans

_STEPS_A_TURN = 16  # samples for each turn of a satellite about the spinning Earth
_STEP_ANGLE = 2 * math.pi / _STEPS_A_TURN
_SUN_STEP = 1 / 12  # days
_SAMPLES_AT_ONCE = 1 << 20
_RADIAL_SLACK = 1.01  # SGP4 keeps a circular orbit well within this factor of its radius


@dataclass(frozen=True)
class Geometry:
    """All that decides the passes. Angles are in degrees, and None sets no limit."""

    walker: Walker
    targets: tuple[tuple[float, float], ...]
    window: float
    min_elevation: float
    field_of_regard: float | None
    nadir: str
    min_sun_elevation: float | None


class Passes(NamedTuple):
    """The passes over one target, in the order of their starts, cut to the window."""

    satellites: IntArray
    starts: FloatArray
    ends: FloatArray


@lru_cache(maxsize=4)
def passes_of(geometry: Geometry) -> tuple[Passes, ...]:
    """The passes over each target, from one propagation."""
    walker, count = geometry.walker, len(geometry.targets)
    times = _sample_times(geometry.window, _STEP_ANGLE / (walker.mean_motion + _orbits.EARTH_SPIN))
    at_once = max(1, _SAMPLES_AT_ONCE // (len(times) * count))
    parts = [
        _in_view(geometry, range(first, min(first + at_once, walker.satellites)), times)
        for first in range(0, walker.satellites, at_once)
    ]
    rows, starts, ends = map(np.concatenate, zip(*parts, strict=True))
    satellites, targets = np.divmod(rows, count)
    order = np.argsort(targets, kind="stable")
    by_target = np.split(order, np.searchsorted(targets[order], np.arange(1, count)))
    return tuple(
        _during(Passes(satellites[some], starts[some], ends[some]), _open_hours(geometry, target))
        for target, some in zip(geometry.targets, by_target, strict=True)
    )


def _sample_times(window: float, step: float) -> FloatArray:
    """They reach past both ends of the window, so that a turn near either is bracketed."""
    return step * np.arange(-2.0, math.ceil(window / step) + 3)


def _in_view(geometry: Geometry, satellites: range, times: FloatArray) -> Spans:
    """Spans whose row is satellite · targets + target."""
    propagator = Propagator(geometry.walker, satellites)
    places, ups = _orbits.sites(np.array(geometry.targets))

    def margin(time: FloatArray, row: IntArray) -> FloatArray:
        satellite, target = np.divmod(row, len(places))
        return _margin(geometry, propagator.positions(satellite, time), places[target], ups[target])

    # Only samples within reach of a target are looked at closely, with their neighbours.
    tracks = propagator.tracks(times)
    directions = tracks / _orbits.length(tracks)[..., None]
    near = ups @ directions.swapaxes(1, 2) >= math.cos(_reach(geometry))
    near[..., 1:] |= near[..., :-1].copy()
    near[..., :-1] |= near[..., 1:].copy()
    satellite, target, step = np.nonzero(near)
    rows = satellite * len(places) + target
    values = _margin(geometry, tracks[satellite, step], places[target], ups[target])
    joined = (np.roll(rows, -1) == rows) & (np.roll(step, -1) == step + 1)
    spans = positive_spans(margin, rows, times[step], values, joined)
    return spans._replace(rows=spans.rows + satellites.start * len(places))


def _reach(geometry: Geometry) -> float:
    """An angle at the Earth's centre within which every pass has a sample."""
    ratio = _RADIAL_SLACK * geometry.walker.radius / _orbits.POLAR_RADIUS
    elevation = math.radians(geometry.min_elevation)
    if geometry.field_of_regard is not None:
        edge = ratio * math.sin(math.radians(geometry.field_of_regard / 2))
        elevation = max(elevation, math.acos(min(edge, 1)))
    footprint = math.acos(math.cos(elevation) / ratio) - elevation
    return footprint + 0.6 * _STEP_ANGLE  # half a step, and some for the ellipsoid


def _margin(
    geometry: Geometry, satellites: FloatArray, places: FloatArray, ups: FloatArray
) -> FloatArray:
    """Radians by which the target is in view. It falls steadily with distance from the target."""
    sight = satellites - places
    above = math.radians(90 - geometry.min_elevation) - angle_between(sight, ups)
    if geometry.field_of_regard is None:
        return above
    zenith = _orbits.vertical_through(satellites) if geometry.nadir == "geodetic" else satellites
    within = math.radians(geometry.field_of_regard / 2) - angle_between(sight, zenith)
    # Beyond the horizon the target nears the nadir again; the sum falls where the least would not.
    return np.minimum(np.minimum(above, within), above + within)


@lru_cache(maxsize=1024)
def _daylight(
    target: tuple[float, float], epoch: float, window: float, least: float
) -> tuple[FloatArray, FloatArray]:
    _, up = _orbits.sites(np.array([target]))

    def margin(time: FloatArray, _: IntArray) -> FloatArray:
        return _orbits.sun(epoch, time) @ up[0] - math.sin(math.radians(least))

    times = _sample_times(window, _SUN_STEP)
    rows = np.zeros(len(times), dtype=np.int64)
    _, dawns, dusks = positive_spans(margin, rows, times, margin(times, rows), times < times[-1])
    return np.clip(dawns, 0, window), np.clip(dusks, 0, window)


def _open_hours(geometry: Geometry, target: tuple[float, float]) -> tuple[FloatArray, FloatArray]:
    """The starts and ends of the times at which a look at the target counts."""
    if geometry.min_sun_elevation is None:
        return np.zeros(1), np.full(1, geometry.window)
    return _daylight(target, geometry.walker.epoch, geometry.window, geometry.min_sun_elevation)


def _during(passes: Passes, hours: tuple[FloatArray, FloatArray]) -> Passes:
    """The parts of the passes within the hours. A long pass can have several."""
    opens, closes = hours
    first = np.searchsorted(closes, passes.starts, side="right")
    counts = np.maximum(np.searchsorted(opens, passes.ends) - first, 0)
    each = np.repeat(np.arange(len(counts)), counts)
    period = first[each] + np.arange(len(each)) - (np.cumsum(counts) - counts)[each]
    starts = np.maximum(passes.starts[each], opens[period])
    ends = np.minimum(passes.ends[each], closes[period])
    order = np.argsort(starts, kind="stable")
    order = order[(ends > starts)[order]]
    return Passes(passes.satellites[each[order]], starts[order], ends[order])
