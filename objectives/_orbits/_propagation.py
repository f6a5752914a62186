"""Where the satellites are, in Earth-fixed axes.

Element sets and uncontrolled orbits go to SGP4. An orbit with station keeping follows the secular
J2 rates alone, since its thrusters cancel drag and the pull of the Sun and the Moon.
"""

import math
from functools import lru_cache
from itertools import islice

import numpy as np
from sgp4.api import WGS72, Satrec

from objectives._orbits._constellation import Constellation, ElementSet, Part
from objectives._orbits._earth import EARTH_SPIN, JULIAN_2000, earth_fixed
from objectives._orbits._secular import mean_motion, secular_positions
from objectives._orbits._shells import Walker
from objectives._quantity import FloatArray, IntArray

_JULIAN_SGP4 = 2_433_281.5  # 1949-12-31T00:00, from which SGP4 counts
_DEEP_SPACE = 2 * math.pi * 1440 / 225  # per day: in slower orbits SGP4 adds the Sun and the Moon
_DRIFT_STEP = 20  # days, in which a satellite drifts by well under half a turn
_DRIFTS_FOLLOWED = 64  # satellites
_CHECKS = np.linspace(0, 1, 24)  # fractions of a span, at which SGP4 is tried
_NOWHERE = 1.0  # km on each axis: deep in the Earth, where no place can see it
STENCIL = 14
_BARYCENTRIC = np.array([(-1) ** j * math.comb(STENCIL - 1, j) for j in range(STENCIL)], float)
_DECAYED = "it has decayed"
_FAILURES = {1: "its eccentricity leaves the range 0 to 1", 6: _DECAYED}


class Propagator:
    """Some of a constellation's satellites. One that fails within the window is never in view."""

    def __init__(self, constellation: Constellation, window: float, satellites: range) -> None:
        self._epoch, failed = constellation.epoch, failures(constellation, window)
        members = islice(constellation.members(), satellites.start, satellites.stop)
        self._orbits = [
            None
            if satellite in failed
            else member
            if member[0].station_keeping
            else _record(*member)
            for satellite, member in zip(satellites, members, strict=True)
        ]

    def tracks(self, times: FloatArray) -> FloatArray:
        """Every satellite at every time, shaped (satellites, times, 3)."""
        return earth_fixed(self.inertial_tracks(times), self._epoch, times)

    def inertial_tracks(self, times: FloatArray) -> FloatArray:
        """The same in the axes of the equinox."""
        tracks = np.empty((len(self._orbits), len(times), 3))
        for satellite, track in enumerate(tracks):
            track[:] = self._inertial(satellite, times)
        return tracks

    def positions(self, satellites: IntArray, times: FloatArray) -> FloatArray:
        """Each of `satellites` at its own time. It is fastest if they are sorted."""
        times, positions = np.ascontiguousarray(times), np.empty((len(times), 3))
        firsts = np.flatnonzero(np.diff(satellites, prepend=-1)).tolist()
        for first, last in zip(firsts, [*firsts[1:], len(times)], strict=False):
            positions[first:last] = self._inertial(satellites[first], times[first:last])
        return earth_fixed(positions, self._epoch, times)

    def _inertial(self, satellite: int, times: FloatArray) -> FloatArray | float:
        orbit = self._orbits[satellite]
        if orbit is None:
            return _NOWHERE
        if isinstance(orbit, tuple):
            walker, number = orbit
            since = times + (self._epoch - walker.epoch)
            return secular_positions(walker.elements(number), walker.rates, since)
        errors, positions, _ = orbit.sgp4_array(
            np.full(len(times), JULIAN_2000 + self._epoch), times
        )
        if np.count_nonzero(errors):
            positions[errors != 0] = _NOWHERE
        return positions


def interpolated(
    tracks: FloatArray, samples: FloatArray, satellites: IntArray, times: FloatArray
) -> FloatArray:
    """As `Propagator.positions`, by the polynomial through the nearest of these even `samples`.

    With 16 samples for each turn of a circular orbit, the error is a few centimetres.
    """
    places, nodes = (times - samples[0]) / (samples[1] - samples[0]), np.arange(STENCIL)
    first = (places.astype(np.int64) - STENCIL // 2 + 1).clip(0, len(samples) - STENCIL)
    offsets = (places - first)[:, None] - nodes
    weights = _BARYCENTRIC / np.where(offsets == 0, 1e-100, offsets)
    nearest = tracks.reshape(-1, 3).take(
        (satellites * len(samples) + first)[:, None] + nodes, axis=0
    )
    return np.asarray((weights[:, None] @ nearest)[:, 0] / weights.sum(axis=1)[:, None])


def _record(part: Part, number: int) -> Satrec:
    """A designed orbit has no drag, and √(μ/a³) as SGP4's (Kozai) mean motion."""
    if isinstance(part, ElementSet):
        return part.record
    start, no_drag, record = part.elements(number), (0.0, 0.0, 0.0), Satrec()
    record.sgp4init(
        WGS72,  # the gravity field that SGP4 is defined with
        "i",
        0,
        part.epoch + (JULIAN_2000 - _JULIAN_SGP4),
        *no_drag,
        start.eccentricity,
        start.perigee,
        start.inclination,
        start.anomaly,
        mean_motion(start.axis) / 1440,
        start.node,
    )
    return record


@lru_cache(maxsize=256)
def failures(constellation: Constellation, window: float) -> dict[int, str]:
    """The satellites that SGP4 cannot carry through the window, each with the reason.

    Long after a decay SGP4 again returns positions, which are meaningless. So it is tried all the
    way from each satellite's own epoch, and around one orbit at the window's end.
    """
    causes, day = {}, np.full(2 * len(_CHECKS), JULIAN_2000 + constellation.epoch)
    for satellite, (part, number) in enumerate(constellation.members()):
        if isinstance(part, Walker) and (part.station_keeping or not part.eccentricity):
            continue
        own, period = part.epoch - constellation.epoch, 2 * math.pi / mean_motion(part.axis)
        first, last = min(own, 0), max(own, window)
        last_orbit = window - min(period, window) * _CHECKS[::-1]
        times = np.concatenate([first + (last - first) * _CHECKS, last_orbit])
        errors, positions, _ = _record(part, number).sgp4_array(day, times)
        if errors.any():
            causes[satellite] = _FAILURES.get(errors[errors != 0][0], "its elements become invalid")
        elif not np.abs(positions).max() < 1.5 * part.axis * (1 + part.eccentricity):
            causes[satellite] = _DECAYED
    return causes


@lru_cache(maxsize=4096)
def slot_drift(walker: Walker, window: float) -> float:
    """The most degrees by which a satellite of a high orbit leaves its slot within the window.

    It follows the mean longitude Ω + ω + M. The slot of a geosynchronous satellite turns with the
    Earth, and any other with the first satellite. In low orbits the pattern keeps its shape.
    """
    if walker.station_keeping or mean_motion(walker.axis) > _DEEP_SPACE:
        return 0.0
    times = np.linspace(0, window, math.ceil(window / _DRIFT_STEP) + 1)
    followed = range(0, walker.satellites, math.ceil(walker.satellites / _DRIFTS_FOLLOWED))
    longitudes = np.empty((len(followed), len(times)))
    for row, satellite in zip(longitudes, followed, strict=True):
        record = _record(walker, satellite)
        for at, time in enumerate(times):
            record.sgp4_tsince(time * 1440)
            row[at] = record.Om + record.om + record.mm
    slots = EARTH_SPIN * times if walker.is_synchronous else longitudes[0]
    offsets = np.unwrap(longitudes - slots, axis=1)
    return math.degrees(np.abs(offsets - offsets[:, :1]).max())
