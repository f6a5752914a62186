"""The Earth's shape and spin, and the direction of the Sun, in Earth-fixed axes.

An epoch is in days since 2000-01-01T00:00 UTC, and times are days from it. Lengths are km, and a
vector lies along the last axis.
"""

import math

import numpy as np
from sgp4.propagation import gstime

from objectives._constants import EQUATORIAL_RADIUS
from objectives._quantity import FloatArray

_FLATTENING = 1 / 298.257223563
POLAR_RADIUS = EQUATORIAL_RADIUS * (1 - _FLATTENING)
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)
EARTH_SPIN = math.radians(360.98564736629)  # per day, relative to the equinox
JULIAN_2000 = 2_451_544.5  # 2000-01-01T00:00


def timestamp(epoch: float) -> str:
    """
    >>> timestamp(9132.25)
    '2025-01-01T06:00:00.0Z'
    """
    moment = np.datetime64("2000-01-01") + np.timedelta64(100 * round(epoch * 864_000), "ms")
    return f"{str(moment)[:-2]}Z"


def sidereal_angle(epoch: float) -> float:
    """Greenwich mean sidereal time in radians, taking UT1 as UTC."""
    return float(gstime(JULIAN_2000 + epoch))


def earth_fixed(vectors: FloatArray, epoch: float, times: FloatArray) -> FloatArray:
    """Rotate vectors from the equinox of date by sidereal time."""
    angle = sidereal_angle(epoch) + EARTH_SPIN * times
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
