"""What a user should know of the figures of `drag`."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from objectives._constants import ECCENTRIC_KM, HIGHEST_ORBIT, LOWEST_ORBIT
from objectives._declare import Diagnostic, ErrorBound
from objectives._messages import assumption, note, phrase, warning
from objectives._orbits._inputs import START_OF_2025
from objectives._quantity import FloatArray, date_at
from objectives.drag._atmosphere import MONTH, SolarActivity, solar_activity_of
from objectives.drag._decay import STANDARD_GRAVITY, decay_time, disposal_altitude
from objectives.drag._inputs import Spacecraft

_HIGHEST_MODELLED = 1000  # km; NRLMSISE-00 is fitted below it
_NOTABLE_EXCESS = 1.1
_SAME_ORBIT, _NEARLY_CIRCULAR = 10, 30  # km; either changes a lifetime by up to about 15 %
_ACCURACY = assumption(
    "drag-accuracy",
    "drag can be 30 % off even with the observed solar flux. A forecast can be off by a factor of "
    'two, so compare a {@solar_activity} of "low" and "high"',
)
_BEYOND_THE_MODEL = warning(
    "above-density-model",
    "above 1,000 km the density is extrapolated, and the pressure of sunlight, which is left out, "
    "can matter more than drag; take the figure as an order of magnitude",
)


def _about_the_epoch(craft: Spacecraft) -> Iterator[Diagnostic]:
    """A coverage model shares its default epoch, which looks the same as one that is given."""
    given = np.ravel(craft.solar_activity).tolist()
    varies = np.array([len(solar_activity_of(each).cycle) > 1 for each in given])
    is_default = varies & (craft.start == START_OF_2025)
    is_sure = craft.epoch is None if craft.as_of is None else craft.as_of != START_OF_2025
    template = (
        "drag starts on 2025-01-01, near a solar maximum. Another date can change its figures "
        "threefold; give the date of the launch as {@epoch}"
    )
    yield Diagnostic(is_default & is_sure, warning("default-epoch", template))
    yield Diagnostic(is_default & np.logical_not(is_sure), note("default-epoch", template))


def other_orbits(stated: Mapping[str, FloatArray], craft: Spacecraft) -> Iterator[Diagnostic]:
    if ECCENTRIC_KM not in stated:
        return
    altitude = craft.flown("altitude")
    lowest, highest = stated[LOWEST_ORBIT].min(axis=0), stated[HIGHEST_ORBIT].max(axis=0)
    message = warning(
        "drag-of-another-orbit",
        "drag is that of an orbit at {altitude:,.0f} km, but the coverage is that of orbits at "
        "{lowest:,.0f} to {highest:,.0f} km; give drag their altitude",
        altitude=altitude,
        lowest=lowest,
        highest=highest,
    )
    yield Diagnostic(np.maximum(lowest - altitude, altitude - highest) > _SAME_ORBIT, message)
    message = warning(
        "drag-of-eccentric-orbit",
        "drag takes the orbit as circular, but one for the coverage dips {dip:,.0f} km below its "
        "mean altitude, so it decays sooner than drag says",
        dip=(dip := stated[ECCENTRIC_KM].max(axis=0)),
    )
    yield Diagnostic(dip > _NEARLY_CIRCULAR, message)


def _about_the_air(craft: Spacecraft, days: Callable[[], Any], output: str) -> Iterator[Diagnostic]:
    """For a figure that rests on so many days from the epoch."""
    activity = np.ravel(craft.solar_activity)[0]
    yield Diagnostic(np.asarray(True), _ACCURACY)
    yield from _about_the_epoch(craft)
    if craft.altitude is not None and craft.orbit_altitude is not None:
        message = warning("orbit-altitude-unused", "drag takes {@altitude}, not {@orbit_altitude}")
        yield Diagnostic(np.abs(craft.altitude - craft.orbit_altitude) > _SAME_ORBIT, message)
    is_high = craft.flown("altitude") > _HIGHEST_MODELLED
    yield Diagnostic(is_high, _BEYOND_THE_MODEL, outputs=(output,))
    if isinstance(activity, SolarActivity) and activity.listed:
        start, end = activity.span
        fields = {
            "file": activity.name,
            "first": f"{date_at(start + MONTH / 2):%Y-%m}",
            "last": f"{date_at(end - MONTH / 2):%Y-%m}",
        }
        is_outside = (craft.start < start - MONTH / 10) | (craft.start > end)
        message = warning(
            "epoch-outside-solar-flux",
            "{file} runs from {first} to {last}, and {@epoch} is outside it, so the mean cycle "
            "stands in; check epoch, or extend the file",
            **fields,
        )
        yield Diagnostic(np.asarray(is_outside), message)
        message = note(
            "solar-flux-continued", "{file} ends in {last}; the mean cycle continues it", **fields
        )
        yield Diagnostic(~np.asarray(is_outside) & (craft.start + days() > end), message)


def lifetime_diagnostics(craft: Spacecraft) -> Iterator[Diagnostic]:
    yield from _about_the_air(craft, partial(decay_time, craft), "orbit_lifetime")


def delta_v_diagnostics(
    craft: Spacecraft, mission_life: FloatArray, disposal_time: FloatArray
) -> Iterator[Diagnostic]:
    yield from _about_the_air(craft, lambda: mission_life + disposal_time, "drag_delta_v")
    lowered = disposal_altitude(craft, mission_life, disposal_time)
    message = note(
        "disposal-orbit",
        "{@disposal_delta_v} is for a circular orbit at {altitude:,.0f} km, which decays within "
        "{@disposal_time}. Lowering only the perigee, with high thrust, takes less",
        altitude=lowered,
    )
    yield Diagnostic(lowered < craft.flown("altitude"), message)


def _least_propellant(
    dry_mass: Any, drag_delta_v: Any, disposal_delta_v: Any, specific_impulse: Any, **_: Any
) -> tuple[FloatArray, FloatArray]:
    """The propellant if thrust just cancels the force of drag, and the rocket equation's."""
    exhaust = STANDARD_GRAVITY * specific_impulse
    with np.errstate(over="ignore"):
        least = drag_delta_v / exhaust + np.expm1(disposal_delta_v / exhaust)
        return dry_mass * least, dry_mass * np.expm1((drag_delta_v + disposal_delta_v) / exhaust)


def propellant_diagnostics(**inputs: Any) -> Iterator[Diagnostic]:
    least, given = _least_propellant(**inputs)
    message = warning(
        "propellant-overstated",
        "{@propellant_mass} is on the safe side, and {least:,.4g} kg may do: {@drag_delta_v} is "
        "that of the dry mass, but a satellite with this much propellant slows less",
        least=least,
    )
    yield Diagnostic(
        given > _NOTABLE_EXCESS * least, message, outputs=("propellant_mass", "wet_mass")
    )


def propellant_bounds(computed: Mapping[str, FloatArray], **inputs: Any) -> Iterator[ErrorBound]:
    least, given = _least_propellant(**inputs)
    ranges = {
        "propellant_mass": (least, computed["propellant_mass"]),
        "wet_mass": (inputs["dry_mass"] + least, computed["wet_mass"]),
    }
    reason = phrase("{@drag_delta_v} is that of the dry mass, which overstates the propellant")
    yield ErrorBound(given > _NOTABLE_EXCESS * least, reason, ranges)
