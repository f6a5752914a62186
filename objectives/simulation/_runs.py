"""Plays a design's runs a block at a time, and keeps their moments and their cost drivers."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from objectives._quantity import FloatArray, InputError, IntArray
from objectives.simulation._flows import BATCHES, Tallies
from objectives.simulation._inputs import RANDOM_DRIVERS
from objectives.simulation._lives import lives_of
from objectives.simulation._outputs import PERCENTILES
from objectives.simulation._rewards import rewards_of
from objectives.simulation._scenario import Scenario
from objectives.simulation._timetable import Timetable, timetable_of

MOST_EVENTS_A_RUN = 5_000_000
MOST_EVENTS = 10**10  # of one design, each satellite deployed counting as one

_MOST_BYTES = 128 << 20  # of the outcomes that are kept
_PILOT_RUNS = 4
_RUNS_AT_ONCE = 4096
_EVENTS_AT_ONCE = 2_000_000  # Ctrl-C takes effect only between blocks.


class Record(IntEnum):
    """What a run reports. Cost drivers leave out what is the same in every run."""

    MEAN_MET = 0
    MEAN_MISSED = 1
    FINAL_MET = 2
    FINAL_MISSED = 3
    NEVER_SHORT = 4
    LAUNCHES = 5
    RESTOCKED = 6
    PRESENT_UNITS = 7  # These four are `RANDOM_DRIVERS`, discounted.
    PRESENT_LAUNCHES = 8
    PRESENT_LAUNCHED = 9
    PRESENT_SPARE_YEARS = 10
    NEVER_FLOWN = 11


DRIVER_RECORDS = slice(Record.PRESENT_UNITS, Record.PRESENT_SPARE_YEARS + 1)


class Outcome(NamedTuple):
    # For each Record:
    means: FloatArray
    variances: FloatArray
    effective_sizes: FloatArray  # the effective sample size of the variance, runs / kurtosis
    spans: FloatArray  # the greatest value of any run, less the least
    # For each of `times`, of the probability of a shortfall:
    curve: FloatArray
    curve_variances: FloatArray
    drivers: FloatArray  # the `DRIVER_RECORDS` of every run, so that other prices need no new runs
    flows: FloatArray  # the mean of each batch of runs; see `_flows`
    events: int


def times(scenario: Scenario) -> FloatArray:
    fleet = scenario.fleet
    steps = math.ceil(fleet.horizon / fleet.step - 1e-6)
    return np.append(np.arange(steps) * fleet.step, fleet.horizon)


_kept: dict[Scenario, Outcome] = {}  # the latest used come last


def outcome_of(scenario: Scenario) -> Outcome:
    """Diagnostics, plots and sweeps over prices ask for it again."""
    outcome = _kept.pop(scenario, None)
    if outcome is None:
        outcome = _played(scenario)
        size = outcome.drivers.nbytes + outcome.flows.nbytes
        while (
            _kept
            and size + sum(o.drivers.nbytes + o.flows.nbytes for o in _kept.values()) > _MOST_BYTES
        ):
            del _kept[next(iter(_kept))]
    _kept[scenario] = outcome
    return outcome


def blocks_of(
    scenario: Scenario, timetable: Timetable | None, numbers: IntArray, tallies: Tallies
) -> Iterator[tuple[FloatArray, int]]:
    """Play the runs with these numbers. For each block, its records and its count of events."""
    from objectives.simulation._kernel import play

    fleet, runs = scenario.fleet, len(numbers)
    lives, rewards = (
        lives_of(scenario.lives, fleet.horizon, scenario.by_run),
        np.zeros((1, fleet.slots + 1, 2)),
    )
    if timetable is None:
        rewards = rewards_of(fleet.slots, fleet.required, fleet.share_out, scenario.performance)
    arrays = fleet.records(), timetable, lives, rewards
    done, events, block = 0, 0, _PILOT_RUNS
    while done < runs:
        own = numbers[done : done + block]
        records = np.empty((len(Record), len(own)))
        played = play(*arrays, scenario.seed, own, done, MOST_EVENTS_A_RUN, records, tallies)
        done, events = done + len(own), events + played
        events_per_run = fleet.planes * fleet.slots + events / done
        _check_events(played, events_per_run, scenario.runs)
        block = min(_RUNS_AT_ONCE, math.ceil(_EVENTS_AT_ONCE / events_per_run))
        yield records, played


def _played(scenario: Scenario) -> Outcome:
    runs = scenario.runs
    tallies = Tallies.by_step(min(BATCHES, runs), len(times(scenario)) - 1)
    drivers, sums = np.empty((len(RANDOM_DRIVERS), runs)), np.zeros((4, len(Record)))
    least, most = np.full(len(Record), np.inf), np.full(len(Record), -np.inf)
    done = events = 0
    for records, played in blocks_of(scenario, timetable_of(scenario), np.arange(runs), tallies):
        least, most = np.minimum(least, records.min(axis=1)), np.maximum(most, records.max(axis=1))
        if not done:
            origin = least  # Moments about an observed value lose few digits.
        drivers[:, done : done + records.shape[1]] = records[DRIVER_RECORDS]
        done, events = done + records.shape[1], events + played
        with np.errstate(all="ignore"):
            records -= origin[:, None]
            sums += _power_sums(records)

    with np.errstate(all="ignore"):
        m1, m2, m3, m4 = sums / runs
        second = np.maximum(m2 - m1**2, 0)
        fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
        effective_sizes = np.where(fourth > 0, runs * second**2 / fourth, 0)
        curve, squares = np.clip(np.cumsum(tallies.changes, axis=0).T / runs, 0, 1)
        unbiased = runs / (runs - 1)
        return Outcome(
            origin + m1,
            second * unbiased,
            effective_sizes,
            most - least,
            curve,
            np.maximum(squares - curve**2, 0) * unbiased,
            drivers,
            tallies.flows / batch_sizes(runs)[:, None, None],
            events,
        )


def batch_sizes(runs: int) -> FloatArray:
    batches = min(BATCHES, runs)
    return (runs // batches + (np.arange(batches) < runs % batches)).astype(np.float64)


def percentiles(costs: FloatArray, tail: float) -> FloatArray:
    """A row for each of `PERCENTILES`: its value, low end and high end. It sorts the costs."""
    ranks = np.array([percentile_ranks(percent, len(costs), tail) for percent in PERCENTILES])
    costs.sort()
    return np.select(
        [ranks < 1, ranks > len(costs)], [0, np.inf], costs.take(ranks - 1, mode="clip")
    )


def _power_sums(values: FloatArray) -> FloatArray:
    squares = values * values
    higher = (np.einsum("ij,ij->i", squares, other) for other in (values, squares))
    return np.array([values.sum(axis=1), squares.sum(axis=1), *higher])


def _check_events(played: int, events_per_run: float, runs: int) -> None:
    if played < 0:
        raise InputError(
            "service_life",
            f"one run is over the limit of {MOST_EVENTS_A_RUN:,} events; shorten it, or check "
            "the units of build_time, storage_life and ground_lead_time",
        )
    if events_per_run * runs > MOST_EVENTS:
        raise InputError(
            "runs",
            f"{runs:,} runs of about {events_per_run:,.0f} events are over the limit of "
            f"{MOST_EVENTS:,} events for a design; "
            f"ask for {0.9 * MOST_EVENTS / events_per_run:,.0f} or fewer",
        )


@lru_cache(maxsize=256)
def percentile_ranks(percent: float, runs: int, tail: float) -> tuple[int, int, int]:
    """Ranks, from 1, of a percentile and its interval's ends. 0 and runs + 1 are beyond all runs.

    The runs below the true percentile are binomial, whatever the law of their values.

    >>> percentile_ranks(50, 100, 0.025)
    (50, 40, 61)
    """

    def fewest(share: float) -> int:
        return bisect_left(range(runs + 1), tail, key=lambda count: bdtr(count, runs, share))

    rank = math.ceil(round(percent * runs / 100, 6))
    return max(rank, 1), fewest(percent / 100), runs + 1 - fewest(1 - percent / 100)
