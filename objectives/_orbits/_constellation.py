"""All the satellites of one design: Walker patterns and published element sets together."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sgp4.api import Satrec

from objectives._constants import EQUATORIAL_RADIUS
from objectives._orbits._earth import JULIAN_2000
from objectives._orbits._secular import axis_of, mean_motion
from objectives._orbits._shells import Walker, is_synchronous

_HIGHEST_LOW_ORBIT = 2000  # km
_HIGHLY_ECCENTRIC = 0.25
_MOST_GEOSTATIONARY_TILT = 15  # degrees, which the Sun and the Moon give to an uncontrolled one


@dataclass(frozen=True, eq=False)
class ElementSet:
    """One satellite of a TLE or OMM file, with the fields that a `Walker` has too."""

    name: str
    record: Satrec
    number: int  # in the catalogue; 0 if it has none
    satellites = 1
    station_keeping = False

    @property
    def epoch(self) -> float:
        return self.record.jdsatepoch - JULIAN_2000 + self.record.jdsatepochF

    @property
    def axis(self) -> float:
        return axis_of(self.record.no_kozai * 1440)

    @property
    def eccentricity(self) -> float:
        return self.record.ecco

    @property
    def inclination(self) -> float:
        return math.degrees(self.record.inclo)


Part = Walker | ElementSet


class Extent(NamedTuple):
    """What decides how finely a constellation must be sampled, and how far it can see."""

    apogee: float  # the greatest radius, km
    angular_rate: float  # the greatest, which is at a perigee: n √(1 + e) / (1 - e)^1.5
    shortest_period: float
    longest_period: float
    latitude: float  # the greatest under any track, degrees


@dataclass(frozen=True)
class Constellation:
    """Satellites are numbered through the parts in order. Times are days from `epoch`."""

    parts: tuple[Part, ...]
    epoch: float

    @cached_property
    def satellites(self) -> int:
        return sum(part.satellites for part in self.parts)

    @property
    def walkers(self) -> list[Walker]:
        return [part for part in self.parts if isinstance(part, Walker)]

    @property
    def is_synchronous(self) -> bool:
        return all(is_synchronous(part.axis) for part in self.parts)

    @property
    def is_low_and_circular(self) -> bool:
        """Designed orbits only, as those have no drag."""
        return all(
            isinstance(part, Walker)
            and not part.eccentricity
            and part.axis - EQUATORIAL_RADIUS <= _HIGHEST_LOW_ORBIT
            for part in self.parts
        )

    @cached_property
    def extent(self) -> Extent:
        orbits = {(part.axis, part.eccentricity) for part in self.parts}
        periods = [2 * math.pi / mean_motion(axis) for axis, _ in orbits]
        return Extent(
            max(axis * (1 + e) for axis, e in orbits),
            max(mean_motion(axis) * math.sqrt(1 + e) / (1 - e) ** 1.5 for axis, e in orbits),
            min(periods),
            max(periods),
            max(min(part.inclination, 180 - part.inclination) for part in self.parts),
        )

    def members(self) -> Iterator[tuple[Part, int]]:
        """Each satellite's part, and its number in that part."""
        return ((part, number) for part in self.parts for number in range(part.satellites))

    def kinds(self) -> dict[str, list[int]]:
        """The numbers of the satellites of each kind."""
        numbers: dict[str, list[int]] = {}
        for satellite, (part, _) in enumerate(self.members()):
            numbers.setdefault(kind_of(part), []).append(satellite)
        return numbers


def is_stationary(part: Part) -> bool:
    return is_synchronous(part.axis) and part.inclination < 0.5 and part.eccentricity < 0.005


def name_of(part: Part, number: int) -> str:
    if isinstance(part, ElementSet):
        return part.name
    if part.satellites == 1 and part.shell.name:
        return part.shell.name
    return f"{part.shell.name or 'satellite'} {number + 1}"


def kind_of(part: Part) -> str:
    """The kind that the user gave, or else the class of the orbit."""
    if isinstance(part, Walker) and part.shell.kind:
        return part.shell.kind
    if is_synchronous(part.axis):
        return "GEO" if part.inclination <= _MOST_GEOSTATIONARY_TILT else "IGSO"
    if part.eccentricity >= _HIGHLY_ECCENTRIC:
        return "HEO"
    return "LEO" if part.axis - EQUATORIAL_RADIUS <= _HIGHEST_LOW_ORBIT else "MEO"
