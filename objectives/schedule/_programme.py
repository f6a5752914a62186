"""One design as plain values: its satellites, lifetimes, requirement and launch rules.

Times are days from day 0. Availability is checked on whole days.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from objectives._quantity import FloatArray
from objectives.life._life import Life
from objectives.schedule._counts import Steps

_ROUNDING = 1e-7  # days; "4 months" three times over is a whole year


def day_from(time: float) -> int:
    """The first whole day that is not before this time."""
    return math.ceil(time - _ROUNDING)


def day_until(time: float) -> int:
    """The last whole day that is not after this time."""
    return math.floor(time + _ROUNDING)


def leaving_day(time: float) -> float:
    """The first whole day out of service, for a retirement at this time. It may be infinite."""
    return day_from(time) if time < math.inf else time


class Cohort(NamedTuple):
    """Satellites that are alike in all that matters."""

    launched: float
    size: int
    law: int  # a place in `Programme.laws`
    plane: int
    enters: int  # the first day in service
    leaves: float  # the first day out of service, by end of life or planned retirement
    launcher: int  # shared by the cohorts of one launch; -1 for those already in orbit


class Launch(NamedTuple):
    time: float  # on a calendar, this may lie within the day before `day`
    plane: int = 0

    @property
    def day(self) -> int:
        return day_from(self.time)


class Phase(NamedTuple):
    """The requirement from one day until the next phase."""

    start: int
    fleet_wide: Steps
    per_plane: int


@dataclass(frozen=True)
class LaunchRules:
    batch: int
    failure: float
    commissioning: float
    first: float
    spacing: float
    calendar: float | None
    booked: tuple[float, ...]  # the day of each, in order

    def last_allowed(self, latest: float) -> float | None:
        """The last time at which a new launch may be, up to `latest`."""
        time = self._on_calendar(latest)
        for booked in reversed(self._taken):
            if abs(time - booked) < self.spacing - _ROUNDING:
                time = self._on_calendar(booked - self.spacing)
        return time if time >= self.first - _ROUNDING else None

    def first_allowed(self, earliest: float) -> float:
        """The first time at which a new launch may be, from `earliest` on."""
        time = self._next_on_calendar(max(earliest, self.first))
        for booked in self._taken:
            if abs(time - booked) < self.spacing - _ROUNDING:
                time = self._next_on_calendar(booked + self.spacing)
        return time

    @cached_property
    def _taken(self) -> list[float]:
        """The times from which new launches keep their spacing.

        A booked launch on the day of a calendar's slot is at that slot, as a new one would be.
        """
        slots = ((self._on_calendar(day), day) for day in self.booked)
        return [slot if day_from(slot) == day else day for slot, day in slots]

    def _next_on_calendar(self, earliest: float) -> float:
        time = self._on_calendar(earliest)
        return time if time >= earliest - _ROUNDING else time + (self.calendar or 1)

    def _on_calendar(self, latest: float) -> float:
        if self.calendar is None:
            return day_until(latest)
        slot = math.floor((latest - self.first + _ROUNDING) / self.calendar)
        return self.first + slot * self.calendar


@dataclass(frozen=True, eq=False)
class Programme:
    existing: tuple[Cohort, ...]  # in orbit or booked
    laws: tuple[Life, ...]  # the first is that of new satellites
    weights: FloatArray  # of the parameter samples
    share_up: float  # the probability that a working satellite is not in an outage
    planes: int  # 1 unless the requirement is per plane
    phases: tuple[Phase, ...]
    start: int  # the first day that is checked
    end: int  # the last
    required_availability: float
    rules: LaunchRules

    @cached_property
    def is_monotone(self) -> bool:
        """Whether one more satellite never lowers availability."""
        tables = ([value for _, value in phase.fleet_wide] for phase in self.phases)
        return all(values == sorted(values) for values in tables)

    @property
    def is_proved(self) -> bool:
        return self.is_monotone and self.planes == 1

    def phase_on(self, day: int) -> Phase:
        return next(phase for phase in reversed(self.phases) if phase.start <= day)

    def cohort_of(self, launch: Launch, number: int) -> Cohort:
        """The satellites of a new launch. `number` tells it from the others."""
        day, life = launch.day, self.laws[0].end_of_life
        enters, leaves = day + day_from(self.rules.commissioning), leaving_day(day + life)
        launcher = len(self.rules.booked) + number
        return Cohort(day, self.rules.batch, 0, launch.plane, enters, leaves, launcher)

    def cohorts(self, launches: Sequence[Launch]) -> list[Cohort]:
        return [*self.existing, *(self.cohort_of(each, at) for at, each in enumerate(launches))]
