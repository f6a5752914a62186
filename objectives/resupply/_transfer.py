"""How a spare gets from a parking orbit to a plane: nodal drift, then a Hohmann transfer."""

from typing import Annotated, NamedTuple

import numpy as np

from objectives._constants import EQUATORIAL_RADIUS, MU
from objectives._declare import formula
from objectives._quantity import FloatArray, Quantity
from objectives.resupply._inputs import (
    Altitude,
    DryMass,
    ExhaustSpeed,
    Inclination,
    ParkingAltitude,
    ParkingOrbits,
    PassInterval,
    TransferTime,
    for_parking,
)

_J2 = 0.00108263
_DAY = 86_400  # s

TransferFuel = Annotated[
    FloatArray, Quantity("fuel that one spare burns on its way", measure="kg", at_least=0)
]


class Transfer(NamedTuple):
    pass_interval: PassInterval
    transfer_time: TransferTime
    transfer_fuel: TransferFuel


@formula(cost_estimate=60)
def transfer(
    parking_orbits: ParkingOrbits,
    altitude: Altitude | None = None,
    parking_altitude: ParkingAltitude | None = None,
    inclination: Inclination | None = None,
    dry_mass: DryMass | None = None,
    exhaust_speed: ExhaustSpeed | None = None,
) -> Transfer:
    """For n parking orbits of radius r1 and planes of radius r2, with a = (r1 + r2) / 2:

        pass_interval = 2π / (n |dΩ/dt(r1) - dΩ/dt(r2)|)
        transfer_time = π √(a³/μ)
        Δv = √(μ/r1) |√(r2/a) - 1| + √(μ/r2) |1 - √(r1/a)|
        transfer_fuel = dry_mass (exp(Δv / exhaust_speed) - 1)

    All three are 0 with no parking orbits. Orbits that do not drift apart never pass.

    >>> [round(float(each), 2) for each in transfer(3, 1200, 720, 50, 150, 2.16)]
    [133.09, 0.04, 17.72]
    """
    altitude, parking_altitude, inclination, dry_mass, exhaust_speed = for_parking(
        parking_orbits,
        altitude=altitude,
        parking_altitude=parking_altitude,
        inclination=inclination,
        dry_mass=dry_mass,
        exhaust_speed=exhaust_speed,
    )
    start, end = EQUATORIAL_RADIUS + parking_altitude, EQUATORIAL_RADIUS + altitude
    drift = np.abs(_nodal_rate(start, inclination) - _nodal_rate(end, inclination))
    interval = 2 * np.pi / drift / np.maximum(parking_orbits, 1)

    axis = (start + end) / 2
    flight = np.pi * np.sqrt(axis**3 / MU) / _DAY
    leaving = np.sqrt(MU / start) * np.abs(np.sqrt(end / axis) - 1)
    arriving = np.sqrt(MU / end) * np.abs(1 - np.sqrt(start / axis))
    fuel = dry_mass * np.expm1((leaving + arriving) / exhaust_speed)
    return Transfer(*(np.where(parking_orbits > 0, each, 0.0) for each in (interval, flight, fuel)))


def _nodal_rate(radius: FloatArray, inclination: FloatArray) -> FloatArray:
    """dΩ/dt = -1.5 √(μ/r³) (Re/r)² J2 cos i, in radians per day."""
    cosine = np.sin(np.radians(90 - inclination))  # This is exactly 0 for a polar orbit.
    return -1.5 * np.sqrt(MU / radius**3) * (EQUATORIAL_RADIUS / radius) ** 2 * _J2 * cosine * _DAY
