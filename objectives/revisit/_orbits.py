"""Where the satellites of a Walker pattern, the targets and the Sun are, in Earth-fixed axes.

Times are days from the epoch, lengths are km, and a vector lies along the last axis.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from sgp4.api import WGS72, Satrec, SatrecArray
from sgp4.propagation import gstime

from objectives._constants import EQUATORIAL_RADIUS, MU
from objectives._quantity import FloatArray, IntArray

_FLATTENING = 1 / 298.257223563
POLAR_RADIUS = EQUATORIAL_RADIUS * (1 - _FLATTENING)
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)
EARTH_SPIN = math.radians(360.98564736629)  # per day, relative to the equinox

_JULIAN_2000 = 2_451_544.5  # 2000-01-01T00:00, from which an epoch counts
_JULIAN_SGP4 = 2_433_281.5  # 1949-12-31T00:00, from which SGP4 counts
_DEEP_SPACE = 2 * math.pi * 1440 / 225  # per day: in slower orbits SGP4 adds the Sun and the Moon
_NEARLY_SYNCHRONOUS = 0.01  # as a share of the Earth's spin, or about 280 km of altitude
_DRIFT_STEP = 20  # days, in which a satellite drifts by well under half a turn
_DRIFTS_FOLLOWED = 64  # satellites


@dataclass(frozen=True)
class Walker:
    """Circular orbits in the pattern T/P/F. Angles are in degrees."""

    satellites: int
    planes: int
    phasing: int
    pattern: str
    altitude: float
    inclination: float
    first_node: float
    epoch: float

    @property
    def radius(self) -> float:
        return EQUATORIAL_RADIUS + self.altitude

    @property
    def mean_motion(self) -> float:
        """n = √(μ/a³), in radians per day."""
        return math.sqrt(MU / self.radius**3) * 86_400

    @property
    def is_synchronous(self) -> bool:
        return abs(self.mean_motion / EARTH_SPIN - 1) < _NEARLY_SYNCHRONOUS

    def start(self, satellite: int) -> tuple[float, float]:
        """The ascending node Ω and argument of latitude u at the epoch, for slot s of plane p.

        Ω = first_node + 360° p/P (180° p/P for a star),   u = 360° (s P + F p) / T
        """
        plane, slot = divmod(satellite, self.satellites // self.planes)
        spread = 180 if self.pattern == "star" else 360
        along = 360 * (slot * self.planes + self.phasing * plane) / self.satellites
        return (self.first_node + spread * plane / self.planes) % 360, along % 360


class Propagator:
    """SGP4 without drag, for some of a pattern's satellites."""

    def __init__(self, walker: Walker, satellites: range) -> None:
        self._epoch = walker.epoch
        self._records = [_record(walker, satellite) for satellite in satellites]

    def tracks(self, times: FloatArray) -> FloatArray:
        """Every satellite at every time, shaped (satellites, times, 3)."""
        day = np.full(len(times), _JULIAN_2000 + self._epoch)
        _, positions, _ = SatrecArray(self._records).sgp4(day, times)
        return earth_fixed(positions, self._epoch, times)

    def positions(self, satellites: IntArray, times: FloatArray) -> FloatArray:
        """Each of `satellites` at its own time. It is fastest if they are sorted."""
        day = np.full(len(times), _JULIAN_2000 + self._epoch)
        times, positions = np.ascontiguousarray(times), np.empty((len(times), 3))
        firsts = np.flatnonzero(np.diff(satellites, prepend=-1)).tolist()
        for first, last in zip(firsts, [*firsts[1:], len(times)], strict=False):
            record = self._records[satellites[first]]
            _, positions[first:last], _ = record.sgp4_array(day[first:last], times[first:last])
        return earth_fixed(positions, self._epoch, times)


def _record(walker: Walker, satellite: int) -> Satrec:
    node, along = map(math.radians, walker.start(satellite))
    no_drag, eccentricity, perigee = (0.0, 0.0, 0.0), 0.0, 0.0
    record = Satrec()
    record.sgp4init(
        WGS72,  # the gravity field that SGP4 is defined with
        "i",
        0,
        walker.epoch + (_JULIAN_2000 - _JULIAN_SGP4),
        *no_drag,
        eccentricity,
        perigee,
        math.radians(walker.inclination),
        along,
        walker.mean_motion / 1440,
        node,
    )
    return record


@lru_cache(maxsize=4096)
def slot_drift(walker: Walker, window: float) -> float:
    """The most degrees by which a satellite of a high orbit leaves its slot within the window.

    It follows the mean longitude Ω + ω + M. The slot of a geosynchronous satellite turns with the
    Earth, and any other with the first satellite. In low orbits the pattern keeps its shape.
    """
    if walker.mean_motion > _DEEP_SPACE:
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


def earth_fixed(vectors: FloatArray, epoch: float, times: FloatArray) -> FloatArray:
    """Rotate vectors from the equinox of date by sidereal time, taking UT1 as UTC."""
    angle = gstime(_JULIAN_2000 + epoch) + EARTH_SPIN * times
    cos, sin = np.cos(angle), np.sin(angle)
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.stack([cos * x + sin * y, cos * y - sin * x, z], axis=-1)


def sites(targets: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The positions on the WGS84 ellipsoid, and the verticals, of (latitude, longitude) rows."""
    latitude, longitude = np.radians(targets).T
    cos, sin = np.cos(latitude), np.sin(latitude)
    up = np.stack([cos * np.cos(longitude), cos * np.sin(longitude), sin], axis=-1)
    prime_vertical = EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * sin**2)
    return prime_vertical[:, None] * up * [1, 1, 1 - _ECCENTRICITY_SQUARED], up


def vertical_through(positions: FloatArray) -> FloatArray:
    """The direction of the ellipsoid's normal through each position, to 0.001°."""
    verticals = positions.copy()
    verticals[..., 2] /= 1 - _ECCENTRICITY_SQUARED * EQUATORIAL_RADIUS / length(positions)
    return verticals


def sun(epoch: float, times: FloatArray) -> FloatArray:
    """The direction of the Sun from its mean elements, to about 0.01° in this century."""
    days = epoch - 0.5 + times  # from noon
    anomaly = np.radians(357.528 + 0.9856003 * days)
    centre = 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    longitude = np.radians(280.460 + 0.9856474 * days + centre)
    tilt = np.radians(23.439 - 4e-7 * days)
    cos, sin = np.cos(longitude), np.sin(longitude)
    return earth_fixed(np.stack([cos, np.cos(tilt) * sin, np.sin(tilt) * sin], -1), epoch, times)


def length(vectors: FloatArray) -> FloatArray:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def angle_between(first: FloatArray, second: FloatArray) -> FloatArray:
    cosine = np.einsum("...i,...i", first, second) / (length(first) * length(second))
    return np.arccos(np.clip(cosine, -1, 1))
