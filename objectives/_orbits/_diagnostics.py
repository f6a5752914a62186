"""Notes and warnings about orbits and places, which `revisit` and `visibility` both give."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives._orbits._constellation import Constellation, ElementSet, name_of
from objectives._orbits._earth import timestamp
from objectives._orbits._inputs import OrbitInputs
from objectives._orbits._places import PlaceInputs, target_rows
from objectives._orbits._propagation import failures, slot_drift
from objectives._orbits._secular import SUN_RATE
from objectives._orbits._shells import Walker

FRESH_FOR = 14  # days from its epoch, within which an element set is trusted
_MOST_NAMED = 10
_NOTABLE_DRIFT = 1.0  # degrees from a slot that is fixed over the Earth
_NOTABLE_SPREAD = 5.0  # degrees from a slot in any other pattern
_NOTABLE_CLOCK_DRIFT = 10  # minutes of local time
_GEOSTATIONARY_ALTITUDES = (35_780, 35_795)  # km; as it is commonly quoted


def said(texts: list[str], is_warning: bool = True, outputs: tuple[str, ...] = ()) -> Diagnostic:
    """A diagnostic from the text for each design, which is empty where it does not apply."""
    return Diagnostic(np.array([*map(bool, texts)]), texts.__getitem__, is_warning, outputs)


def orbit_diagnostics(
    orbits: OrbitInputs, places: PlaceInputs, designs: Any
) -> Iterator[Diagnostic]:
    """Each design has a `constellation` and a `window`. The warnings concern every output."""
    flights = [(one.constellation, one.window) for one in designs]
    for text in (_failed, _stale, _not_sun_synchronous, _not_repeating):
        yield said([text(*flight) for flight in flights])
    yield said([_held_synchronous(each) for each, _ in flights], is_warning=False)
    has_element_sets = [len(each.walkers) < len(each.parts) for each, _ in flights]
    yield Diagnostic(
        np.array(has_element_sets) & (np.ravel(orbits.station_keeping) == 1),
        lambda _: (
            "station_keeping has no effect on element sets, which go to SGP4 as they are; "
            "describe those orbits by a table of elements"
        ),
        is_warning=True,
    )
    if places.targets is not None and places.min_elevation is not None:
        own = np.isfinite(target_rows(places.targets)[:, 2])
        yield Diagnostic(
            np.asarray(own.any()),
            lambda _: (
                f"the table's min_elevation replaces the study's for {own.sum():,} of "
                f"{len(own):,} targets"
            ),
        )
    if places.min_longitude is not None and places.max_longitude is not None:
        west, east = map(np.ravel, np.broadcast_arrays(places.min_longitude, places.max_longitude))
        yield Diagnostic(
            (west > east) & ((east - west) % 360 > 180),
            lambda at: (
                f"the region runs east from longitude {west[at]:g} to {east[at]:g}, more than half "
                "way round the Earth; for the shorter way, swap min_longitude and max_longitude"
            ),
            is_warning=True,
        )


def _failed(constellation: Constellation, window: float) -> str:
    if not (failed := failures(constellation, window)):
        return ""
    members = list(constellation.members())
    named = [f"{name_of(*members[at])} ({reason})" for at, reason in failed.items()]
    more = f" and {len(named) - _MOST_NAMED:,} more" if len(named) > _MOST_NAMED else ""
    return (
        f"SGP4 cannot propagate {', '.join(named[:_MOST_NAMED])}{more} through the window. Such a "
        "satellite counts as never in view; take newer elements, or leave it out with select"
    )


def _stale(constellation: Constellation, window: float) -> str:
    def distance(part: ElementSet) -> float:
        return abs(constellation.epoch + window / 2 - part.epoch) + window / 2

    element_sets = (part for part in constellation.parts if isinstance(part, ElementSet))
    if not (stale := [part for part in element_sets if distance(part) > FRESH_FOR]):
        return ""
    worst = max(stale, key=distance)
    more = f", and {len(stale) - 1:,} more over {FRESH_FOR} days from theirs" * (len(stale) > 1)
    return (
        f"the element set of {worst.name} is used up to {distance(worst):,.0f} days from its epoch "
        f"({timestamp(worst.epoch)[:10]}){more}. SGP4 knows no manoeuvres, and its error grows "
        "with time; move epoch nearer, shorten the window, or take other elements"
    )


def _not_sun_synchronous(constellation: Constellation, window: float) -> str:
    for walker in (each for each in constellation.walkers if each.shell.has_node_time):
        minutes = abs(walker.rates.node - SUN_RATE) * window / (2 * math.pi) * 1440
        if minutes > _NOTABLE_CLOCK_DRIFT:
            return (
                f"at an inclination of {walker.inclination:g} deg the node's local time moves by "
                f"{minutes:,.0f} minutes within the window; for a sun-synchronous orbit, leave "
                "inclination out"
            )
    return ""


def _not_repeating(constellation: Constellation, _: float) -> str:
    if any(each.shell.repeat_orbits and not each.station_keeping for each in constellation.walkers):
        return "without station_keeping the ground track does not repeat as given; set it to true"
    return ""


def _held_synchronous(constellation: Constellation) -> str:
    low, high = _GEOSTATIONARY_ALTITUDES
    for walker in constellation.walkers:
        if walker.station_keeping and walker.is_synchronous and not low <= walker.altitude <= high:
            return (
                f"the orbit at {walker.altitude:,.0f} km is nearly geosynchronous, so station "
                "keeping is taken to hold its longitude"
            )
    return ""


def drifts(walker: Walker, window: float) -> bool:
    notable = _NOTABLE_DRIFT if walker.is_synchronous else _NOTABLE_SPREAD
    return slot_drift(walker, window) > notable


def drift_warning(constellation: Constellation, window: float) -> str:
    degrees = max(slot_drift(walker, window) for walker in constellation.walkers)
    return (
        f"a satellite drifts {degrees:.3g} deg from its slot within the window, so the figures are "
        "those of an uncontrolled orbit; for satellites that keep their slots, set "
        "station_keeping = true"
    )
