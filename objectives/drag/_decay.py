"""The decay of a circular orbit, and what propulsion must make up.

The radius a falls as da/dt = -density · √(μa) · Cd A / m.
"""

from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np

from objectives._constants import DAYS_A_YEAR, EQUATORIAL_RADIUS, MU
from objectives._declare import formula
from objectives._quantity import FloatArray, Quantity, duration
from objectives._satellites._diagnostics import raise_if_any
from objectives._satellites._inputs import with_documented_inputs
from objectives.drag._atmosphere import (
    HEIGHTS,
    MONTH,
    SolarActivity,
    air_density,
    solar_activity_of,
)
from objectives.drag._inputs import (
    DisposalDeltaV,
    DisposalTime,
    DragDeltaV,
    DryMass,
    MissionLife,
    Spacecraft,
    SpecificImpulse,
    out_of_range,
)

RE_ENTRY = HEIGHTS[0]  # km
STANDARD_GRAVITY = 9.80665  # m/s²
USUAL_DISPOSAL_TIME = 5 * DAYS_A_YEAR


@lru_cache(maxsize=16)
def _log_rates(activity: SolarActivity) -> FloatArray:
    """The kernel's `rates`, in km a month."""
    fluxes = np.array(activity.listed + activity.cycle)[:, None]
    rates = air_density(HEIGHTS, fluxes) * np.sqrt(MU * (EQUATORIAL_RADIUS + HEIGHTS))
    rates *= 1000 * 86_400 * MONTH
    return np.log(np.vstack([rates, rates[len(activity.listed) :].mean(axis=0)]))


def _solved(
    kernel: Any, craft: Spacecraft, height: Any, start: Any, days: Any
) -> tuple[FloatArray, FloatArray]:
    """The kernel's two results, in km and days, for designs with any mix of solar activities."""
    given, which = np.unique(craft.solar_activity, return_inverse=True)
    which = which.reshape(np.shape(craft.solar_activity))
    which, *columns = np.broadcast_arrays(which, height, craft.ballistic, start, days)
    designs = np.stack(columns, axis=-1).reshape(-1, 4) / [1, 1, MONTH, MONTH]
    order = np.argsort(which, axis=None, kind="stable")
    results = np.empty((len(designs), 2))
    groups = np.split(order, np.cumsum(np.bincount(which.ravel()))[:-1])
    for activity, members in zip(map(solar_activity_of, given.tolist()), groups, strict=False):
        ends = np.zeros((len(members), 2))
        listed = activity.first, len(activity.listed)
        kernel(_log_rates(activity), *listed, HEIGHTS, designs[members], ends)
        results[members] = ends
    return results[:, 0].reshape(which.shape), MONTH * results[:, 1].reshape(which.shape)


def followed(
    craft: Spacecraft, height: Any, start: Any, days: Any
) -> tuple[FloatArray, FloatArray]:
    """The height so many days after (or before) `start`, and the days until then or re-entry."""
    # The kernel is imported here because importing Numba takes half a second.
    from objectives.drag._kernel import follow

    return _solved(follow, craft, height, start, days)


def decay_time(craft: Spacecraft) -> FloatArray:
    return followed(craft, craft.height, craft.start, np.inf)[1]


@with_documented_inputs
@formula(cost_estimate=2e4)
def orbit_lifetime(
    craft: Spacecraft,
) -> Annotated[FloatArray, duration("time from epoch to re-entry, without propulsion")]:
    """The days until re-entry. `solar_activity` is "low", "mean", "high" or a constant F10.7.

    >>> cubesat = {"dry_mass": 5, "drag_area": 0.06, "inclination": 97, "solar_activity": 140}
    >>> (orbit_lifetime(altitude=[400, 500, 600], **cubesat) / 365).round(1).tolist()
    [0.4, 2.2, 10.3]
    """
    raise_if_any(out_of_range(craft))
    return decay_time(craft)


def disposal_altitude(craft: Spacecraft, mission_life: Any, disposal_time: Any) -> FloatArray:
    """The highest orbit, up to the mission's, that decays in time. It is followed backwards."""
    deadline = craft.start + mission_life + disposal_time
    height, _ = followed(craft, RE_ENTRY, deadline, -disposal_time)
    return np.minimum(height - craft.flattening, craft.flown("altitude"))


def hohmann(high: FloatArray, low: FloatArray) -> FloatArray:
    """The km/s of two burns between circular orbits of these radii."""
    axis = (high + low) / 2
    first, second = 1 - np.sqrt(low / axis), np.sqrt(high / axis) - 1
    return np.sqrt(MU / high) * first + np.sqrt(MU / low) * second


class DeltaV(NamedTuple):
    drag_delta_v: DragDeltaV
    disposal_delta_v: DisposalDeltaV


@with_documented_inputs
@formula(cost_estimate=2e4)
def delta_v(
    craft: Spacecraft, mission_life: MissionLife, disposal_time: DisposalTime = USUAL_DISPOSAL_TIME
) -> DeltaV:
    """The m/s to hold the orbit, and then to reach one that decays in time.

    The first is ∫ ½ density · v² · Cd A / m dt, with m the dry mass. The second is a Hohmann
    transfer to a lower circular orbit.
    """
    from objectives.drag._kernel import hold

    raise_if_any(out_of_range(craft, mission_life, disposal_time))
    radius = EQUATORIAL_RADIUS + craft.flown("altitude")
    made_up, _ = _solved(hold, craft, craft.height, craft.start, mission_life)
    lowered = EQUATORIAL_RADIUS + disposal_altitude(craft, mission_life, disposal_time)
    holding = np.sqrt(MU / radius**3) * made_up / 2  # dv = n da / 2
    return DeltaV(*np.broadcast_arrays(1000 * holding, 1000 * hohmann(radius, lowered)))


class Propellant(NamedTuple):
    propellant_mass: Annotated[
        FloatArray, Quantity("propellant for both changes, with no margin", measure="kg")
    ]
    wet_mass: Annotated[FloatArray, Quantity("dry_mass and that propellant", measure="kg")]


@with_documented_inputs
@formula(cost_estimate=20)
def propellant(
    dry_mass: DryMass,
    drag_delta_v: DragDeltaV,
    disposal_delta_v: DisposalDeltaV,
    specific_impulse: SpecificImpulse,
) -> Propellant:
    """The rocket equation: the wet mass is m exp(Δv / (g₀ Isp)), in kg."""
    burned = np.expm1((drag_delta_v + disposal_delta_v) / (STANDARD_GRAVITY * specific_impulse))
    return Propellant(dry_mass * burned, dry_mass * (1 + burned))
