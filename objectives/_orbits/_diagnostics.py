"""Notes and warnings about orbits and places, which `revisit` and `visibility` both give."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import Figure, Message, assumption, note, phrase, warning
from objectives._orbits._constellation import Constellation, ElementSet, name_of
from objectives._orbits._earth import timestamp
from objectives._orbits._inputs import OrbitInputs
from objectives._orbits._places import PlaceInputs, target_table
from objectives._orbits._propagation import failures, slot_drift
from objectives._orbits._secular import SUN_RATE

FRESH_FOR = 14  # days from its epoch, within which an element set is trusted
_MOST_NAMED = 10
_NOTABLE_DRIFT = 1.0  # degrees from a slot that is fixed over the Earth
_NOTABLE_SPREAD = 5.0  # degrees from a slot in any other pattern
_NOTABLE_CLOCK_DRIFT = 10  # minutes of local time
_GEOSTATIONARY_ALTITUDES = (35_780, 35_795)  # km; as it is commonly quoted

RANDOM_SURVIVORS = assumption(
    "random-survivors", "survivors are drawn at random, which ignores which plane or kind is lost"
)


def by_kind(
    messages: Sequence[Message | None], outputs: tuple[str, ...] = ()
) -> Iterator[Diagnostic]:
    """Diagnostics from each design's message, if it has one. A kind must have one template."""
    for kind, example in {each.kind: each for each in messages if each}.items():
        own = [each.fields if each and each.kind == kind else None for each in messages]
        fields = {
            name: np.fromiter((each and each[name] for each in own), dtype=object)
            for name in example.fields
        }
        applies = np.array([each is not None for each in own])
        yield Diagnostic(applies, replace(example, fields=fields), outputs=outputs)


def orbit_diagnostics(
    orbits: OrbitInputs, places: PlaceInputs, designs: Any
) -> Iterator[Diagnostic]:
    """Each design has a `constellation` and a `window`. The warnings concern every output."""
    for check in (_failed, _stale, _not_sun_synchronous, _not_repeating, _held_synchronous):
        yield from by_kind([check(one.constellation, one.window) for one in designs])
    fleets = [one.constellation for one in designs]
    has_element_sets = np.array([len(each.walkers) < len(each.parts) for each in fleets])
    message = warning(
        "station-keeping-unused",
        "{@station_keeping} has no effect on element sets, which go to SGP4 as they are; "
        "describe those orbits by a table of elements",
    )
    yield Diagnostic(has_element_sets & (np.ravel(orbits.station_keeping) == 1), message)
    if places.targets is not None and places.min_elevation is not None:
        own = np.isfinite(target_table(places.targets).min_elevations)
        message = note(
            "own-min-elevation",
            "the table's {@min_elevation} replaces the study's for {own:,} of {targets:,} targets",
            own=own.sum(),
            targets=len(own),
        )
        yield Diagnostic(np.asarray(own.any()), message)
    west, east = places.min_longitude, places.max_longitude
    if west is not None and east is not None:
        message = warning(
            "region-long-way-round",
            "the region runs east from longitude {west:g} to {east:g}, more than half way round "
            "the Earth; for the shorter way, swap min_longitude and max_longitude",
            west=west,
            east=east,
        )
        yield Diagnostic(np.ravel((west > east) & ((east - west) % 360 > 180)), message)


def _failed(constellation: Constellation, window: float) -> Message | None:
    if not (failed := failures(constellation, window)):
        return None
    members = list(constellation.members())
    named = [f"{name_of(*members[at])} ({cause})" for at, cause in failed.items()]
    unnamed = len(named) - _MOST_NAMED
    return warning(
        "propagation-failed",
        "SGP4 cannot propagate {satellites}{more} through the window. Such a satellite counts as "
        "never in view; take newer elements, or leave it out with select",
        satellites=", ".join(named[:_MOST_NAMED]),
        more=phrase(" and {count:,} more", count=unnamed) if unnamed > 0 else "",
    )


def _stale(constellation: Constellation, window: float) -> Message | None:
    def distance(part: ElementSet) -> float:
        return abs(constellation.epoch + window / 2 - part.epoch) + window / 2

    element_sets = (part for part in constellation.parts if isinstance(part, ElementSet))
    if not (stale := [part for part in element_sets if distance(part) > FRESH_FOR]):
        return None
    worst, others = max(stale, key=distance), len(stale) - 1
    more = phrase(", and {count:,} more over {days} days from theirs", count=others, days=FRESH_FOR)
    return warning(
        "stale-elements",
        "the element set of {satellite} is used up to {days:,.0f} days from its epoch ({epoch})"
        "{more}. SGP4 knows no manoeuvres, and its error grows with time; move epoch nearer, "
        "shorten the window, or take other elements",
        satellite=worst.name,
        days=distance(worst),
        epoch=Figure(timestamp(worst.epoch)[:10], worst.epoch),
        more=more if others else "",
    )


def _not_sun_synchronous(constellation: Constellation, window: float) -> Message | None:
    for walker in (each for each in constellation.walkers if each.shell.has_node_time):
        minutes = abs(walker.rates.node - SUN_RATE) * window / (2 * math.pi) * 1440
        if minutes > _NOTABLE_CLOCK_DRIFT:
            return warning(
                "not-sun-synchronous",
                "at an inclination of {inclination:g} deg the node's local time moves by "
                "{minutes:,.0f} minutes within the window; for a sun-synchronous orbit, leave "
                "inclination out",
                inclination=walker.inclination,
                minutes=minutes,
            )
    return None


def _not_repeating(constellation: Constellation, _: float) -> Message | None:
    if any(each.shell.repeat_orbits and not each.station_keeping for each in constellation.walkers):
        return warning(
            "track-not-repeating",
            "without {@station_keeping} the ground track does not repeat as given; set it to true",
        )
    return None


def _held_synchronous(constellation: Constellation, _: float) -> Message | None:
    low, high = _GEOSTATIONARY_ALTITUDES
    for walker in constellation.walkers:
        if walker.station_keeping and walker.is_synchronous and not low <= walker.altitude <= high:
            return note(
                "held-synchronous",
                "the orbit at {altitude:,.0f} km is nearly geosynchronous, so station keeping is "
                "taken to hold its longitude",
                altitude=walker.altitude,
            )
    return None


def drifts(constellation: Constellation, window: float) -> bool:
    return any(
        slot_drift(walker, window) > (_NOTABLE_DRIFT if walker.is_synchronous else _NOTABLE_SPREAD)
        for walker in constellation.walkers
    )


def drift_diagnostic(designs: Any, applies: Sequence[bool]) -> Diagnostic:
    def degrees(at: int) -> float:
        walkers = designs[at].constellation.walkers
        return max(slot_drift(walker, designs[at].window) for walker in walkers)

    message = warning(
        "slot-drift",
        "a satellite drifts {degrees:.3g} deg from its slot within the window, so the figures are "
        "those of an uncontrolled orbit; for satellites that keep their slots, set "
        "station_keeping = true",
        degrees=degrees,
    )
    return Diagnostic(np.array(applies), message)
