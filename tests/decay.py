"""An orbit's decay by `solve_ivp`, as a second method for `drag`."""

import math
from functools import cache

import numpy as np
from scipy.integrate import solve_ivp

from objectives.drag import air_density
from objectives.drag._atmosphere import HEIGHTS, MONTH, solar_activity_of

MU, RADIUS = 3.986004418e14, 6_378_137.0  # in metres


@cache
def _log_densities(flux):
    return np.log(air_density(HEIGHTS, flux))


def density(activity, day, height):
    activity, month = solar_activity_of(activity), math.floor(day / MONTH)
    flux = activity.cycle[month % len(activity.cycle)]
    if 0 <= month - activity.first < len(activity.listed):
        flux = activity.listed[month - activity.first]
    return math.exp(np.interp(height, HEIGHTS, _log_densities(flux)))


def integrated_lifetime(altitude, inclination, epoch, ballistic, activity="mean", rtol=1e-6):
    """Days, with the altitude in km and Cd A / m in m²/kg."""
    flattening = 21.4 * math.sin(math.radians(inclination)) ** 2 / 2

    def sinking(day, state):
        air = density(activity, epoch + day, state[0] + flattening)
        return [-86.4 * air * math.sqrt(MU * (RADIUS + 1000 * max(state[0], 0))) * ballistic]

    def re_entry(_, state):
        return state[0] - 100

    re_entry.terminal = True
    steps = {"rtol": rtol, "max_step": 3 * MONTH}  # or it can stride over a solar maximum
    return solve_ivp(sinking, (0, 1e9), [altitude], events=re_entry, **steps).t_events[0][0]
