"""The chance that a fleet meets its need, over the years."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betainc

from objectives._declare import formula
from objectives._quantity import FloatArray, InputError
from objectives._satellites import _inputs as published
from objectives.constellation._repair import outage_ratio
from objectives.constellation._tails import SMALLEST
from objectives.fleet import _inputs as shared
from objectives.fleet._chain import Meeting
from objectives.fleet._clock import Clock
from objectives.fleet._fleet import MORE, Fleet, Layout, flat_designs, fleet_of
from objectives.fleet._groups import gathering
from objectives.fleet._orbits import log_chance
from objectives.fleet._solve import Solved, solved

_DIPS_REFINED, _ZOOMS, _TIMES_IN_A_ZOOM = 4, 6, 17
_ROUNDING = 1e-12


class Need(NamedTuple):
    outages: FloatArray  # time out over time up, for a working satellite
    performance: FloatArray | None


class Availability(NamedTuple):
    mean_availability: shared.MeanAvailability
    mean_unavailability: shared.MeanUnavailability
    least_availability: shared.LeastAvailability
    least_unavailability: shared.LeastUnavailability
    final_availability: shared.FinalAvailability
    final_unavailability: shared.FinalUnavailability


def need_of(
    *,
    short_outage_interval: published.ShortOutageInterval | None = None,
    short_outage_duration: published.ShortOutageDuration | None = None,
    long_outage_interval: published.LongOutageInterval | None = None,
    long_outage_duration: published.LongOutageDuration | None = None,
    performance: published.Performance | None = None,
    orbit_lead_time: shared.UnusedOrbitLeadTime | None = None,
    repair_channels: shared.UnusedRepairChannels | None = None,
) -> Need:
    outages = outage_ratio(
        short_outage_interval, short_outage_duration, long_outage_interval, long_outage_duration
    )
    return Need(outages, performance)


@formula(cost_estimate=250_000)
@gathering(fleet=fleet_of, need=need_of)
def availability(fleet: Fleet, need: Need) -> Availability:
    """The mean, least and final chance that the need is met, and each one's complement.

    Inputs go by keyword and broadcast; times are in days. All six keep nine digits to 1e-290.

    >>> float(availability(satellites=41, required_satellites=32, satellite_reliability=0.8,
    ...     mission_life=1095, ground_spares=0).final_availability.round(3))
    0.704
    """
    shape, rows = flat_designs(fleet, fleet.need, need.outages)
    rows, copies_of = np.unique(rows, axis=0, return_inverse=True)
    answers = np.empty((len(rows), 3, 2))  # mean, least and final; up and down
    for places, layout, clock, readings in _solved(fleet, need, rows):
        sampled = clock.sampled(readings)
        curves = _whole_fleet(sampled, layout)
        answers[places, 0] = clock.shares @ curves
        answers[places, 1] = _whole_fleet(_worst(clock, readings, sampled), layout)
        answers[places, 2] = curves[:, -1]
    answers /= answers.sum(axis=-1, keepdims=True)
    answers[answers < SMALLEST] = 0
    return Availability(*answers[copies_of.ravel()].reshape(-1, 6).T.reshape(6, *shape))


def curve(fleet: Fleet, need: Need, times: FloatArray) -> FloatArray:
    """Availability and unavailability of one design, at rising shares of its service life."""
    _, rows = flat_designs(fleet, fleet.need, need.outages)
    ((_, layout, clock, readings),) = _solved(fleet, need, rows)
    return _whole_fleet(clock.at(times, readings[0]), layout).T


@formula(cost_estimate=150_000)
@gathering(fleet=fleet_of)
def never_short(fleet: Fleet) -> shared.NeverShort:
    """What is left at the end, of a chain that a fleet leaves on first falling short."""
    shape, rows = flat_designs(fleet._replace(layout=fleet.layout._replace(floor=fleet.need)))
    possible = np.flatnonzero(np.broadcast_to(fleet.need <= fleet.layout.slots, shape))
    chances = np.zeros(len(rows))
    for places, layout, clock, readings in solved(rows[possible]):
        weights = clock.at_the_end[: readings.shape[1]]
        left = (readings[..., 0] * weights).sum(axis=1) / weights.sum()
        chances[possible[places]] = np.minimum(left, 1) ** layout.copies
    return np.where(chances < SMALLEST, 0, chances).reshape(shape)


def _solved(fleet: Fleet, need: Need, rows: FloatArray) -> Iterator[Solved]:
    if fleet.is_array and need.performance is not None:
        raise InputError("performance", "is for a pool; remove it, or required_per_plane")
    return solved(rows, partial(_meeting, need.performance))


@np.errstate(divide="ignore", over="ignore")  # no outages, or next to none
def _meeting(performance: FloatArray | None, layout: Layout, rows: FloatArray) -> Meeting:
    """For each working count w: Σ q(j) P(j of w are up), and the same of 1 - q."""
    required, outages = (column[:, None] for column in rows[:, MORE].T)
    if (rows[:, MORE] == rows[0, MORE]).all():
        required, outages = required[:1], outages[:1]
    working = np.arange(layout.slots + 1)
    up, down = np.zeros((2, len(rows), len(working)))
    table: Any = [(required, 1.0)] if performance is None else performance
    held = 0.0
    for least, meets in table:
        shape = np.maximum(least, 1), np.maximum(working - least, 0) + 1
        reached = betainc(*shape, 1 / (1 + outages))
        missed = betainc(*shape[::-1], 1 / (1 + 1 / outages))
        up += (meets - held) * np.where(working < least, 0, np.where(least == 0, 1, reached))
        down += (meets - held) * np.where(working < least, 1, np.where(least == 0, 0, missed))
        held = meets
    enough = required <= layout.slots
    return np.where(enough, up.clip(0, 1), 0), np.where(enough, (down + (1 - held)).clip(0, 1), 1)


def _whole_fleet(pairs: FloatArray, layout: Layout) -> FloatArray:
    """Up and down, along the last axis, for all the independent copies of a chain together."""
    pairs = pairs / (pairs[..., :1] + pairs[..., 1:])
    if layout.copies == 1:
        return pairs
    all_up = layout.copies * log_chance(pairs[..., 0], pairs[..., 1])
    return np.stack([np.exp(all_up), -np.expm1(all_up)], axis=-1)


def _badness(pairs: FloatArray) -> FloatArray:
    """The odds of being down, which tell values apart near 0 and near 1 alike."""
    return np.asarray(np.minimum(pairs[..., 1] / pairs[..., 0], 1e307))


def _worst(clock: Clock, readings: FloatArray, sampled: FloatArray) -> FloatArray:
    """Each design's pair at its worst time: the worst sample, or the bottom of a dip near it."""
    odds = _badness(sampled)
    worst: FloatArray = sampled[np.arange(len(odds)), odds.argmax(axis=1)]
    before, middle, after = odds[:, :-2], odds[:, 1:-1], odds[:, 2:]
    dips = (
        (middle >= np.maximum(before, after))
        & (middle > np.minimum(before, after) * (1 + _ROUNDING))
        & (middle > odds.max(axis=1, keepdims=True) / 2)
    )
    for design in np.flatnonzero(dips.any(axis=1)):
        places = np.flatnonzero(dips[design])
        for place in places[np.argsort(-middle[design, places])[:_DIPS_REFINED]]:
            start, end = clock.times[[place, place + 2]]
            for _ in range(_ZOOMS):
                times = np.linspace(start, end, _TIMES_IN_A_ZOOM)
                pairs = clock.at(times, readings[design])
                at = int(_badness(pairs).argmax())
                start, end = times[max(at - 1, 0)], times[min(at + 1, len(times) - 1)]
            if _badness(pairs[at]) > _badness(worst[design]):
                worst[design] = pairs[at]
    return worst
