"""The latest dates for a given sequence of loads, such that every day meets the requirement.

A launch that is in service on day t helps more the later it was, because its satellites are
younger. Suppose that no launch of a feasible schedule is later than the same launch of ours, and
that ours misses day t with m new launches in service. Then the feasible one has at least m + 1 in
service on day t, so moving our launch m + 1 to the last allowed day that serves t keeps the
supposition true, and so does moving earlier launches back as far as order and spacing demand. It is
true of the empty schedule. So the first feasible schedule that these moves reach is the latest, and
has the fewest launches; and if a move is impossible, the sequence has no feasible schedule.

This needs a q(j) that never falls. Otherwise the same moves are a heuristic.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from objectives._compiled import compiled, inlined
from objectives._quantity import FloatArray, IntArray
from objectives.schedule._counts import Fleet, chance_up, distribution, expected_counts
from objectives.schedule._programme import ROUNDING

PERIOD = np.dtype(
    [
        ("start", "i8"),
        ("is_checked", "i8"),
        ("per_plane", "i8"),
        ("most", "i8"),  # the count from which q(j) stays the same
        ("filled", "i8"),  # the satellites that each plane must have been given, failures aside
        ("ceiling", "f8"),  # the availability with endless satellites
    ]
)
LOAD = np.dtype([("launcher", "i8"), ("first", "f8"), ("start", "i8"), ("stop", "i8")])

_USELESS = 1e-12  # the probability of a new satellite being up, below which launching is no help
_FIRST_GUESS = 90  # days until the next miss


class Requirement(NamedTuple):
    periods: Any  # of `PERIOD`
    values: FloatArray  # q(j) in each
    target: float
    end: int
    is_monotone: bool


class Rules(NamedTuple):
    fixed: Any  # the cohorts that fly in any plan
    loads: Any  # of `LOAD`
    payloads: Any  # the cohorts of each load, from its `start` to its `stop`, if launched on day 0
    times: FloatArray  # those that each launcher allows, rising, and then infinite
    gaps: FloatArray  # the least time between the launches of two launchers
    delay: int  # from launch to service


class Dates(NamedTuple):
    times: FloatArray
    loads: IntArray
    missed: int  # the first day that these launches do not meet; -1 if there is none
    is_possible: bool  # If not, no dates for these loads meet that day and those before it.


@compiled
def latest_dates(
    fleet: Fleet, needs: Requirement, rules: Rules, given: Dates, resume: int, load: int, more: int
) -> Dates:
    """Adds `load` up to `more` times, as it is needed. No launch becomes later than it is given.

    The days before `resume` are known to be met, and so is any `given.missed` to be missed.
    """
    count, day, reached = len(given.times), given.missed, given.missed
    times, loads = np.empty(count + more), np.full(count + more, load)
    for at in range(count):
        times[at], loads[at] = given.times[at], given.loads[at]
    while True:
        if day < 0:
            moved = _keep_apart(rules, times[:count], loads[:count], needs.end)
            if moved < 0:
                return Dates(times[:count], loads[:count], reached, False)
            # A launch that moves is older on the days that it served, so those are checked again.
            resume = min(resume, moved + rules.delay) if needs.is_monotone else 0
            cohorts = cohorts_of(rules, times[:count], loads[:count])
            guess = int(times[count - 1] - times[count - 2]) if count > 1 else 0
            day = _first_miss(fleet, needs, cohorts, resume, guess or _FIRST_GUESS)
            if day < 0:
                return Dates(times[:count], loads[:count], day, True)
        reached = max(reached, day)
        serving = _count_until(times[:count], float(day - rules.delay))
        if serving == len(times):
            return Dates(times, loads, day, True)
        time = last_allowed(rules, loads[serving], float(day - rules.delay))
        if time < 0 or (
            serving == count and more > 1 and not helps(fleet, needs, rules, load, day)
        ):
            return Dates(times[:count], loads[:count], reached, False)
        times[serving], count, resume, day = time, max(count, serving + 1), day, -1


@compiled
def last_allowed(rules: Rules, load: int, latest: float) -> float:
    """The last time up to `latest` at which this load may fly; -1 if there is none."""
    times = rules.times[rules.loads[load].launcher]
    at = _count_until(times, latest) - 1
    return float(times[at]) if at >= 0 and times[at] >= rules.loads[load].first - ROUNDING else -1.0


@inlined
def _count_until(times: FloatArray, latest: float) -> int:
    """Of rising times, by bisection."""
    low, high = 0, len(times)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if times[middle] <= latest + ROUNDING else (low, middle)
    return low


@compiled
def helps(fleet: Fleet, needs: Requirement, rules: Rules, load: int, day: int) -> bool:
    """Whether enough launches of this load, as late as they can be, could meet that day."""
    time = last_allowed(rules, load, float(day - rules.delay))
    age, own = day - math.ceil(time - ROUNDING), rules.payloads[rules.loads[load].start]
    if time < 0 or age >= own.leaves:
        return False
    if needs.is_monotone and needs.periods[period_on(needs, day)].ceiling < needs.target:
        return False
    for sample in range(len(fleet.weights)):
        if chance_up(fleet.hazards, own, age, sample) * (1 - own.failure) >= _USELESS:
            return True
    return False


@compiled
def cohorts_of(rules: Rules, times: FloatArray, loads: IntArray) -> Any:
    count = size = len(rules.fixed)
    for load in loads:
        size += rules.loads[load].stop - rules.loads[load].start
    cohorts = np.empty(size, rules.fixed.dtype)
    for at in range(count):
        cohorts[at] = rules.fixed[at]
    for number in range(len(loads)):
        day, load = math.ceil(times[number] - ROUNDING), rules.loads[loads[number]]
        for at in range(load.start, load.stop):
            cohorts[count] = rules.payloads[at]
            cohorts[count].row -= day
            cohorts[count].enters += day
            cohorts[count].leaves += day
            cohorts[count].launch = -2 - number
            count += 1
    return cohorts


@compiled
def period_on(needs: Requirement, day: int) -> int:
    at = len(needs.periods) - 1
    while needs.periods[at].start > day:
        at -= 1
    return at


@compiled
def availability(fleet: Fleet, needs: Requirement, cohorts: Any, day: int) -> float:
    at = period_on(needs, day)
    counts = distribution(fleet, cohorts, day, needs.periods[at].per_plane, needs.periods[at].most)
    total = 0.0
    for count in range(len(counts)):
        total += counts[count] * needs.values[at, count]
    return total


@compiled
def availability_on(fleet: Fleet, needs: Requirement, cohorts: Any, days: IntArray) -> FloatArray:
    values = np.empty(len(days))
    for at, day in enumerate(days):
        values[at] = availability(fleet, needs, cohorts, day)
    return values


@compiled
def given_to_planes(planes: int, cohorts: Any, day: int) -> IntArray:
    """The satellites in service in each plane if none had failed."""
    counts = np.zeros(planes, np.int64)
    for own in cohorts:
        if own.enters <= day < own.leaves:
            counts[own.plane if planes > 1 else 0] += own.aboard
    return counts


@compiled
def weakest_plane(fleet: Fleet, needs: Requirement, cohorts: Any, day: int) -> int:
    """One that is not filled; else the likeliest to miss its requirement; else the emptiest."""
    planes, period = fleet.linked[-1], needs.periods[period_on(needs, day)]
    given, means = given_to_planes(planes, cohorts, day), expected_counts(fleet, cohorts, day)
    hazards, weights, share_up, slots, _, operations = fleet
    alone = Fleet(hazards, weights, share_up, slots, np.arange(2), operations)
    own, weakest, least = np.empty_like(cohorts), 0, math.inf
    is_unfilled = given.min() < max(period.filled, period.per_plane)
    for plane in range(planes):
        met, count = float(given[plane] if is_unfilled else 1), 0
        if period.per_plane and not is_unfilled:
            for each in cohorts:
                own[count] = each
                count += each.plane == plane
            met = distribution(alone, own[:count], day, period.per_plane, np.int64(0))[0]
        if met < least - 1e-11 or (met < least + 1e-11 and means[plane] < means[weakest] - 1e-9):
            weakest, least = plane, met
    return weakest


@compiled
def _keep_apart(rules: Rules, times: FloatArray, loads: IntArray, end: int) -> int:
    """Moves launches back into order and apart. Gives the first day that one left, or -1."""
    limits, moved = np.full(len(rules.gaps), np.inf), end + 1
    for at in range(len(times) - 1, -1, -1):
        launcher = rules.loads[loads[at]].launcher
        if times[at] > limits[launcher] + ROUNDING:
            moved = math.ceil(times[at] - ROUNDING)
            times[at] = last_allowed(rules, loads[at], limits[launcher])
            if times[at] < 0:
                return -1
        for other in range(len(limits)):
            limits[other] = min(limits[other], times[at] - rules.gaps[launcher, other])
    return moved


@compiled
def _first_miss(fleet: Fleet, needs: Requirement, cohorts: Any, first: int, guess: int) -> int:
    """The first day from `first` that misses the requirement, or -1. It may be `guess` days on."""
    planes, start = fleet.linked[-1], first
    while first <= needs.end:
        at = period_on(needs, first)
        period = needs.periods[at]
        last = needs.periods[at + 1].start - 1 if at + 1 < len(needs.periods) else needs.end
        if period.is_checked:
            # Availability only falls until a launch enters service.
            last = min(last, needs.end) if needs.is_monotone else first
            for own in cohorts:
                if first < own.enters <= last:
                    last = own.enters - 1
            if period.filled and given_to_planes(planes, cohorts, first).min() < period.filled:
                return first
            missed = _first_below(fleet, needs, cohorts, first, last, guess, first == start)
            if missed >= 0:
                return missed
        first = last + 1
    return -1


@compiled
def _first_below(
    fleet: Fleet, needs: Requirement, cohorts: Any, first: int, last: int, guess: int, starts: bool
) -> int:
    """Secant steps on about the probit of A(t), which is nearly straight, with some bisection.

    If the search `starts` here, the first day is the likeliest to be missed.
    """
    low, high = first - 1, last + 1  # `low` is met and `high` is missed, if they are in range
    above = below = 0.0
    level, steps = _probit(needs.target), 0
    day = first if starts and last - first > 2 * guess else min(first + 2 * guess, last)
    while True:
        value = availability(fleet, needs, cohorts, day)
        if value < needs.target:
            high, below = day, _probit(value)
        else:
            low, above = day, _probit(value)
        if high - low == 1:
            return high if high <= last else -1
        if high > last:
            day = max(first + guess, 3 * low - 2 * first)
        elif low < first:
            day = first
        else:
            steps += 1
            share = (above - level) / (above - below) if above > below and steps % 4 else 0.5
            day = low + math.floor(share * (high - low))
        day = min(max(day, low + 1), high - 1)


@inlined
def _probit(chance: float) -> float:
    """Pólya's approximation."""
    spread = max(4 * chance * (1 - chance), 1e-15)
    return math.copysign(math.sqrt(-math.pi / 2 * math.log(min(spread, 1.0))), chance - 0.5)
