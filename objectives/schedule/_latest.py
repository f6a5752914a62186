"""The latest schedule that meets the requirement on every day.

A launch that is in service on day t helps more the later it was, because its satellites are
younger. Suppose that no launch of a feasible schedule is later than the same launch of ours, and
that ours misses day t with m new launches in service. Then the feasible one has at least m + 1 in
service on day t, so moving our launch m + 1 to the last allowed day that serves t keeps the
supposition true, and so does moving earlier launches back as far as spacing demands. It is true of
the empty schedule. So the first feasible schedule that these moves reach is the latest, and has
the fewest launches; and if a move is impossible, there is no feasible schedule.

This needs a fleet-wide requirement and a q(j) that never falls. Otherwise the same moves are a
heuristic, and each launch goes to the plane that is most likely to be short.
"""

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from objectives._quantity import InputError
from objectives.schedule._availability import Forecast
from objectives.schedule._programme import Launch, Programme, day_from

MOST_LAUNCHES = 2000
MOST_NEW_SATELLITES = 50_000
TOLERANCE = 1e-12  # An availability this close to the requirement meets it.

_DAYS_SCANNED = 128
_INTERVALS_AT_ONCE = 6
_USELESS = 1e-12  # the probability of a new satellite being up, below which launching is no help
_probit = NormalDist().inv_cdf


class Schedule(NamedTuple):
    launches: tuple[Launch, ...]
    # The first day such that no schedule meets the requirement up to it; None if this one does.
    unmet: int | None
    # The last day whose requirement bears on the first launch.
    deciding_day: int


def latest_schedule(programme: Programme, *, only_first: bool = False) -> Schedule:
    """If there is none, the launches are those of the attempt that failed.

    With `only_first`, it stops once the first launch is placed.
    """
    rules, launches = programme.rules, list[Launch]()
    delay = day_from(rules.commissioning)
    resume, reached, deciding, gap = programme.start, programme.start, programme.end, 180
    while True:
        forecast = Forecast(programme, launches)
        day = _first_miss(forecast, resume, gap)
        if day is None:
            return Schedule(tuple(launches), None, deciding)
        is_repeat = bool(launches) and day == reached
        if day > reached:
            gap, reached = day - reached, day
        serving = bisect.bisect_right(launches, day - delay, key=lambda each: each.day)
        time = rules.last_allowed(day - delay)
        if time is None or not _can_help(forecast, Launch(time), day):
            return Schedule(tuple(launches), reached, deciding)
        _check_size(programme, serving + 1)
        replaced = slice(serving, serving + 1 if programme.is_proved else None)
        launches[replaced] = [Launch(time, forecast.weakest_plane(day))]
        if is_repeat and programme.is_proved and not rules.spacing:
            launches = _repeated_until_met(programme, launches, day)
        # A launch that moves is older on the days that it served, so those are checked again.
        resume = day if programme.is_monotone else programme.start
        while serving:
            old = launches[serving - 1]
            time = rules.last_allowed(launches[serving].time - rules.spacing)
            if time is None:
                return Schedule(tuple(launches), reached, deciding)
            if time >= old.time:
                break
            serving -= 1
            launches[serving] = old._replace(time=time)
            resume = min(resume, max(old.day + delay, programme.start))
        if not serving:
            deciding = reached
        if only_first:
            return Schedule(tuple(launches), None, deciding)


def earliest_start(programme: Programme) -> int | None:
    """For a programme with no schedule, the first day from which it would have one.

    A later start only removes days from the requirement, so bisection applies. The first day
    usually decides, so a cheap search on that day alone gives a lower bound, which is tried first.
    """

    def first_feasible(low: int, probe: int, horizon: int) -> int:
        high = programme.end + 1
        while high - low > 1:
            shorter = replace(programme, start=probe, end=min(probe + horizon, programme.end))
            low, high = (low, probe) if latest_schedule(shorter).unmet is None else (probe, high)
            probe = (low + high) // 2
        return high

    bound = first_feasible(programme.start, programme.end, horizon=0)
    start = first_feasible(bound - 1, bound, horizon=programme.end)
    return start if start <= programme.end else None


def _repeated_until_met(programme: Programme, launches: list[Launch], day: int) -> list[Launch]:
    """The last launch repeated as often as that day needs: many steps of the search in one."""

    def is_enough(more: int) -> bool:
        forecast = Forecast(programme, launches + launches[-1:] * more)
        return bool(forecast.availability([day])[0] >= programme.required_availability - TOLERANCE)

    low, high = 0, 0
    while not is_enough(high):
        _check_size(programme, len(launches) + high + 1)
        low, high = high + 1, 2 * high + 1
    more = bisect.bisect_left(range(high), True, low, key=is_enough)
    _check_size(programme, len(launches) + more)
    return launches + launches[-1:] * more


def _check_size(programme: Programme, launches: int) -> None:
    if launches > MOST_LAUNCHES or launches * programme.rules.batch > MOST_NEW_SATELLITES:
        raise InputError(
            "launch_batch",
            f"with {programme.rules.batch:,} on each launch, the schedule passes the limit of "
            f"{MOST_LAUNCHES:,} launches or {MOST_NEW_SATELLITES:,} new satellites; check the "
            "lifetime and the requirement, or shorten service_life",
        )


def _can_help(forecast: Forecast, launch: Launch, day: int) -> bool:
    """Whether enough launches like this one could meet the requirement on that day."""
    programme = forecast.programme
    cohort = programme.cohort_of(launch, 0)
    survival = programme.laws[0].survival(np.array([cohort.launched]), np.array([day]))
    up = survival.max() * programme.share_up * (1 - programme.rules.failure)
    if cohort.leaves <= day or up < _USELESS:
        return False
    most, ceiling = programme.phase_on(day).fleet_wide[-1]
    if ceiling >= programme.required_availability - TOLERANCE:
        return True
    # A table that falls may be high enough at some count below its last row.
    return not programme.is_monotone and forecast.expected_working(day).sum() < most


def _first_miss(forecast: Forecast, start: int, gap: int) -> int | None:
    """The first day from `start` that misses the requirement. It may be about `gap` days on."""
    programme = forecast.programme
    target = programme.required_availability - TOLERANCE
    if not programme.is_monotone:
        for first in range(start, programme.end + 1, _DAYS_SCANNED):
            days = np.arange(first, min(first + _DAYS_SCANNED, programme.end + 1))
            for day in days[forecast.availability(days) < target]:
                return int(day)
        return None
    # Availability only falls within an interval, so its last day speaks for all of it.
    *earlier, final = forecast.intervals(start)
    for at in range(0, len(earlier), _INTERVALS_AT_ONCE):
        intervals = earlier[at : at + _INTERVALS_AT_ONCE]
        for place in np.flatnonzero(
            forecast.availability([last for _, last in intervals]) < target
        ):
            if (missed := _first_below(forecast, target, *intervals[place], gap)) is not None:
                return missed
    return _first_below(forecast, target, *final, gap)


def _first_below(forecast: Forecast, target: float, first: int, last: int, gap: int) -> int | None:
    """Bisection, joined with secant steps on the probit of A(t), which is nearly straight."""
    low, high = first - 1, last + 1  # `low` is met and `high` is missed, if they are in range
    known: dict[int, float] = {}
    probes: Sequence[int] = (first, first + gap * 3 // 4, first + gap * 4 // 3)
    while high - low > 1:
        days = sorted({min(max(day, low + 1), high - 1) for day in probes})
        for day, value in zip(days, forecast.availability(days).tolist(), strict=True):
            known[day] = value
            if value < target:
                high = day
                break
            low = day
        if high > last:
            probes = (2 * low - first + 2, 4 * low - 3 * first + 4, last)
        elif low >= first:
            above, level, below = (
                _probit(min(max(value, 1e-15), 1 - 1e-15))
                for value in (known[low], target, known[high])
            )
            share = (above - level) / (above - below) if above > below else 0.5
            guess, reach = low + math.floor(share * (high - low)), (high - low) // 16
            probes = (guess - reach, guess, guess + 1, guess + 1 + reach, (low + high) // 2)
    return high if high <= last else None
