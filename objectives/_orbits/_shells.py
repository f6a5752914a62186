"""Designed orbits: a shell as the user describes it, and the Walker pattern that follows.

One satellite is a shell of one. Angles are in degrees.
"""

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache

from objectives._constants import EQUATORIAL_RADIUS
from objectives._orbits import _secular
from objectives._orbits._earth import EARTH_SPIN, sidereal_angle
from objectives._orbits._secular import Elements, SecularRates
from objectives._quantity import InputError

LOWEST_ALTITUDE, HIGHEST_ALTITUDE = 100, 100_000  # km
NODE_TIMES = ("ascending_node_time", "descending_node_time")
_NEARLY_SYNCHRONOUS = 0.01  # as a share of the Earth's spin, or about 280 km of altitude
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?")
# At most one of each group may be given.
_ALTERNATIVES = (
    ("altitude", "semi_major_axis", "perigee_altitude", "repeat_orbits"),
    ("eccentricity", "apogee_altitude"),
    ("first_node", *NODE_TIMES),
    ("slot_longitude", "mean_anomaly", "true_anomaly", "argument_of_latitude"),
    ("slot_longitude", "repeat_orbits"),
    ("slot_longitude", *NODE_TIMES),
)
_PAIRS = (("repeat_orbits", "repeat_days"), ("perigee_altitude", "apogee_altitude"))


class ImpossibleOrbit(InputError):
    """These values make no orbit or pattern, though other values of the same inputs would."""


@dataclass(frozen=True, kw_only=True)
class Shell:
    """What the user gave; None is left out. `_inputs.SHELL` has the meanings."""

    name: str = ""
    kind: str = ""
    satellites: float = 1
    planes: float = 1
    phasing: float = 0
    pattern: str = "delta"
    plane_spacing: float | None = None
    slot_spacing: float | None = None
    altitude: float | None = None
    semi_major_axis: float | None = None
    perigee_altitude: float | None = None
    apogee_altitude: float | None = None
    repeat_orbits: float | None = None
    repeat_days: float | None = None
    eccentricity: float | None = None
    inclination: float | None = None
    first_node: float | None = None
    ascending_node_time: float | str | None = None
    descending_node_time: float | str | None = None
    argument_of_perigee: float = 0
    mean_anomaly: float | None = None
    true_anomaly: float | None = None
    argument_of_latitude: float | None = None
    slot_longitude: float | None = None
    station_keeping: bool | None = None
    epoch: float | None = None

    @property
    def has_node_time(self) -> bool:
        return any(getattr(self, name) is not None for name in NODE_TIMES)


@dataclass(frozen=True)
class Walker:
    """Orbits of one size and shape in the pattern T/P/F, laid out at `epoch`."""

    satellites: int
    planes: int
    phasing: int
    pattern: str
    altitude: float  # the semi-major axis less the equatorial radius
    inclination: float
    first_node: float
    epoch: float
    eccentricity: float = 0
    argument_of_perigee: float = 0
    first_anomaly: float = 0
    station_keeping: bool = False
    shell: Shell = field(default_factory=Shell)

    @property
    def axis(self) -> float:
        return EQUATORIAL_RADIUS + self.altitude

    @property
    def is_synchronous(self) -> bool:
        return is_synchronous(self.axis)

    @property
    def rates(self) -> SecularRates:
        """The secular rates. Station keeping holds a geosynchronous satellite at its longitude."""
        rates = _secular.secular_rates(self.axis, self.eccentricity, math.radians(self.inclination))
        if self.is_synchronous:
            return rates._replace(anomaly=EARTH_SPIN - rates.node - rates.perigee)
        return rates

    def start(self, satellite: int) -> tuple[float, float]:
        """The ascending node Ω and mean anomaly M at the epoch, for slot s of plane p.

        Ω = first_node + 360° p/P (180° p/P for a star),   M = first_anomaly + 360° (s P + F p) / T

        With a slot_longitude, M falls as Ω rises, so that slot s of every plane has one longitude.
        """
        plane, slot = divmod(satellite, self.satellites // self.planes)
        across = (180 if self.pattern == "star" else 360) * plane / self.planes
        along = 360 * (slot * self.planes + self.phasing * plane) / self.satellites
        if self.shell.plane_spacing is not None:
            across = self.shell.plane_spacing * plane
        if self.shell.slot_spacing is not None:
            along = self.shell.slot_spacing * slot + 360 * self.phasing * plane / self.satellites
        if self.shell.slot_longitude is not None:
            along -= across
        return (self.first_node + across) % 360, (self.first_anomaly + along) % 360

    def elements(self, satellite: int) -> Elements:
        node, anomaly = self.start(satellite)
        angles = self.inclination, node, self.argument_of_perigee, anomaly
        return Elements(self.axis, self.eccentricity, *map(math.radians, angles))


def is_synchronous(axis: float) -> bool:
    return abs(_secular.mean_motion(axis) / EARTH_SPIN - 1) < _NEARLY_SYNCHRONOUS


def time_of_day(name: str, given: float | str) -> float:
    """A local time in days, from a clock's reading or from a time since midnight.

    >>> time_of_day("ascending_node_time", "10:30")
    0.4375
    """
    days = math.nan if isinstance(given, str) else given
    if isinstance(given, str) and (clock := _CLOCK.fullmatch(given.strip())):
        hours, minutes, seconds = map(int, clock.groups("0"))
        days = (hours + minutes / 60 + seconds / 3600) / 24
    if not 0 <= days <= 1:
        raise InputError(name, 'must be a time of day; write it as "22:30" or "22.5 hours"')
    return days


def check_description(shell: Shell) -> None:
    """Raise an `InputError` if inputs are missing, or do not go together."""
    for group in _ALTERNATIVES:
        given = [name for name in group if getattr(shell, name) is not None]
        if len(given) > 1:
            raise InputError(given[0], f"follows from {given[1]}; give only one of them")
    for pair in _PAIRS:
        for one, other in (pair, pair[::-1]):
            if getattr(shell, one) is None and getattr(shell, other) is not None:
                raise InputError(one, f"is needed with {other}; give both or neither")
    if shell.slot_longitude is not None:
        return
    if all(getattr(shell, name) is None for name in _ALTERNATIVES[0]):
        raise InputError(
            "altitude", "is needed; give it, or repeat_orbits and repeat_days, or slot_longitude"
        )
    if shell.inclination is None and not shell.has_node_time:
        raise InputError(
            "inclination", "is needed; give it, or descending_node_time for a sun-synchronous orbit"
        )


@lru_cache(maxsize=4096)
def walker_of(shell: Shell, epoch: float) -> Walker:
    """The pattern that a shell describes. `epoch` serves if the shell has none."""
    check_description(shell)
    _check_pattern(shell)
    epoch = epoch if shell.epoch is None else shell.epoch
    altitude, eccentricity = _size_and_shape(shell)
    inclination = shell.inclination or 0.0
    if shell.inclination is None and shell.has_node_time:
        axis = EQUATORIAL_RADIUS + altitude
        inclination = math.degrees(_secular.sun_synchronous_inclination(axis, eccentricity))
        if math.isnan(inclination):
            raise ImpossibleOrbit(
                "altitude", f"no orbit at {altitude:,.0f} km is sun-synchronous; take a lower one"
            )
    node = _first_node(shell, epoch)
    is_held = shell.has_node_time or (shell.repeat_orbits, shell.slot_longitude) != (None, None)
    return Walker(
        int(shell.satellites),
        int(shell.planes),
        int(shell.phasing),
        shell.pattern,
        altitude,
        inclination,
        node,
        epoch,
        eccentricity,
        shell.argument_of_perigee,
        _first_anomaly(shell, epoch, node, eccentricity),
        is_held if shell.station_keeping is None else bool(shell.station_keeping),
        shell,
    )


def _check_pattern(shell: Shell) -> None:
    satellites, planes, phasing = shell.satellites, shell.planes, shell.phasing
    if not planes or satellites % planes:
        fewer = planes and satellites // planes * planes
        nearest = " or ".join(f"{size:.0f}" for size in (fewer, fewer + planes) if size)
        raise ImpossibleOrbit(
            "pattern",
            f"planes ({planes:.0f}) must divide satellites ({satellites:.0f}); "
            f"take {nearest or 0} satellites, or another number of planes",
        )
    # One plane has no neighbour to be phased against, so any value will do.
    if phasing >= planes > 1:
        raise ImpossibleOrbit(
            "pattern",
            f"phasing ({phasing:.0f}) must be below planes ({planes:.0f}); "
            f"the same pattern has phasing = {phasing % planes:.0f}",
        )
    if phasing and planes > 1 and shell.slot_longitude is not None:
        raise ImpossibleOrbit(
            "pattern", "phasing would move satellites from their slot_longitude; set it to 0"
        )


def _size_and_shape(shell: Shell) -> tuple[float, float]:
    """The mean altitude and the eccentricity."""
    eccentricity = shell.eccentricity or 0.0
    tilt = None if shell.inclination is None else math.radians(shell.inclination)
    if shell.altitude is not None:
        altitude = shell.altitude
    elif shell.semi_major_axis is not None:
        altitude = shell.semi_major_axis - EQUATORIAL_RADIUS
    elif shell.perigee_altitude is not None and shell.apogee_altitude is not None:
        altitude = (shell.perigee_altitude + shell.apogee_altitude) / 2
        eccentricity = (shell.apogee_altitude - altitude) / (EQUATORIAL_RADIUS + altitude)
        if eccentricity < 0:
            raise ImpossibleOrbit(
                "altitude", "apogee_altitude is below perigee_altitude; swap them"
            )
    elif shell.repeat_orbits and shell.repeat_days:
        orbits_a_day = shell.repeat_orbits / shell.repeat_days
        altitude = _secular.repeat_axis(orbits_a_day, eccentricity, tilt) - EQUATORIAL_RADIUS
        if not LOWEST_ALTITUDE <= altitude <= HIGHEST_ALTITUDE:
            raise ImpossibleOrbit(
                "repeat_orbits",
                f"no {'sun-synchronous ' * (tilt is None)}orbit makes {shell.repeat_orbits:g} "
                f"turns in {shell.repeat_days:g} days; a low orbit makes 12 to 16 a day",
            )
    else:
        altitude = _secular.axis_of(EARTH_SPIN) - EQUATORIAL_RADIUS
    axis = EQUATORIAL_RADIUS + altitude
    if (perigee := altitude - axis * eccentricity) < LOWEST_ALTITUDE - 1e-6:
        raise ImpossibleOrbit(
            "altitude",
            f"the perigee is at an altitude of {perigee:,.0f} km, below {LOWEST_ALTITUDE} km; "
            "take a larger orbit or a smaller eccentricity",
        )
    if shell.slot_longitude is not None and not is_synchronous(axis):
        raise ImpossibleOrbit(
            "altitude",
            f"an orbit at {altitude:,.0f} km cannot hold a slot_longitude; leave its size out",
        )
    return altitude, eccentricity


def _first_node(shell: Shell, epoch: float) -> float:
    """Mean local time is UT + longitude / 15°, and right ascension is longitude + sidereal time."""
    for name, half_turns in zip(NODE_TIMES, (0, 1), strict=True):
        if (given := getattr(shell, name)) is not None:
            longitude = 360 * (time_of_day(name, given) - epoch % 1) + 180 * half_turns
            return (longitude + math.degrees(sidereal_angle(epoch))) % 360
    return shell.first_node or 0.0


def _first_anomaly(shell: Shell, epoch: float, node: float, eccentricity: float) -> float:
    """A slot_longitude is the mean longitude Ω + ω + M, less sidereal time."""
    if shell.slot_longitude is not None:
        greenwich = math.degrees(sidereal_angle(epoch))
        return shell.slot_longitude + greenwich - node - shell.argument_of_perigee
    true_anomaly = shell.true_anomaly
    if shell.argument_of_latitude is not None:
        true_anomaly = shell.argument_of_latitude - shell.argument_of_perigee
    if true_anomaly is None:
        return shell.mean_anomaly or 0.0
    return math.degrees(_secular.mean_anomaly_of(math.radians(true_anomaly), eccentricity))
