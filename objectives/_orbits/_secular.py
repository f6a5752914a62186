"""The secular effect of the Earth's oblateness (J2), and the orbits that are designed with it.

Angles are in radians, rates per day and lengths in km.
"""

import math
from typing import NamedTuple

import numpy as np

from objectives._constants import EQUATORIAL_RADIUS, MU
from objectives._orbits._earth import EARTH_SPIN
from objectives._quantity import FloatArray

J2 = 0.00108263
SUN_RATE = 2 * math.pi / 365.2422
_ITERATIONS = 30


class SecularRates(NamedTuple):
    node: float
    perigee: float
    anomaly: float


class Elements(NamedTuple):
    """Mean elements at some moment."""

    axis: float  # semi-major
    eccentricity: float
    inclination: float
    node: float
    perigee: float
    anomaly: float  # mean


def mean_motion(axis: float) -> float:
    """n = √(μ/a³)."""
    return math.sqrt(MU / axis**3) * 86_400


def axis_of(motion: float) -> float:
    return math.cbrt(MU * (86_400 / motion) ** 2)


def secular_rates(axis: float, eccentricity: float, inclination: float) -> SecularRates:
    """With k = (3/4) n J2 (R/p)² and p = a (1 - e²):

    dΩ/dt = -2 k cos i,   dω/dt = k (5 cos² i - 1),   dM/dt = n + k √(1 - e²) (3 cos² i - 1)
    """
    motion, cos, squeeze = mean_motion(axis), math.cos(inclination), 1 - eccentricity**2
    k = 0.75 * motion * J2 * (EQUATORIAL_RADIUS / (axis * squeeze)) ** 2
    return SecularRates(
        -2 * k * cos, k * (5 * cos**2 - 1), motion + k * math.sqrt(squeeze) * (3 * cos**2 - 1)
    )


def sun_synchronous_inclination(axis: float, eccentricity: float) -> float:
    """The inclination at which the node follows the mean Sun; NaN if the orbit is too high.

    >>> round(math.degrees(sun_synchronous_inclination(EQUATORIAL_RADIUS + 700, 0)), 2)
    98.19
    """
    cos = SUN_RATE / secular_rates(axis, eccentricity, 0).node
    return math.acos(cos) if cos >= -1 else math.nan


def repeat_axis(orbits_a_day: float, eccentricity: float, inclination: float | None) -> float:
    """The semi-major axis at which dM/dt + dω/dt = orbits_a_day · (Earth's spin - dΩ/dt).

    With no inclination the orbit is sun-synchronous. It is NaN if there is no such orbit.

    >>> round(repeat_axis(143 / 10, 0, None) - EQUATORIAL_RADIUS, 1)
    786.1
    """
    axis = axis_of(orbits_a_day * EARTH_SPIN)
    for _ in range(_ITERATIONS):
        if not axis * (1 - eccentricity) > EQUATORIAL_RADIUS / 2:
            return math.nan
        tilt = (
            sun_synchronous_inclination(axis, eccentricity) if inclination is None else inclination
        )
        node, perigee, anomaly = secular_rates(axis, eccentricity, tilt)
        axis *= ((anomaly + perigee) / (orbits_a_day * (EARTH_SPIN - node))) ** (2 / 3)
    return axis


def mean_anomaly_of(true_anomaly: float, eccentricity: float) -> float:
    """M = E - e sin E, where tan(E/2) = √((1 - e)/(1 + e)) tan(true anomaly / 2)."""
    eccentric = 2 * math.atan2(
        math.sqrt(1 - eccentricity) * math.sin(true_anomaly / 2),
        math.sqrt(1 + eccentricity) * math.cos(true_anomaly / 2),
    )
    return eccentric - eccentricity * math.sin(eccentric)


def secular_positions(start: Elements, rates: SecularRates, times: FloatArray) -> FloatArray:
    """Positions in the axes of the equinox, on an ellipse whose angles turn at steady rates."""
    e, mean = start.eccentricity, (start.anomaly + rates.anomaly * times) % (2 * np.pi)
    eccentric = np.full_like(mean, np.pi) if e else mean  # from π, Newton's method always converges
    for _ in range(_ITERATIONS if e else 0):
        step = (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
        eccentric = eccentric - step
        if np.abs(step).max(initial=0) < 1e-10:
            break
    in_plane = start.axis * (np.cos(eccentric) - e + 1j * math.sqrt(1 - e**2) * np.sin(eccentric))
    in_plane *= np.exp(1j * (start.perigee + rates.perigee * times))
    equatorial = in_plane.real + 1j * in_plane.imag * math.cos(start.inclination)
    equatorial *= np.exp(1j * (start.node + rates.node * times))
    height = in_plane.imag * math.sin(start.inclination)
    return np.stack([equatorial.real, equatorial.imag, height], axis=-1)
