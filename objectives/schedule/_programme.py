"""One design as plain values: its satellites, lifetimes, requirement and launch rules.

Times are days from day 0. Availability is checked on whole days.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from objectives._quantity import FloatArray
from objectives.life._life import Life

ROUNDING = 1e-7  # days; "4 months" three times over is a whole year
TOLERANCE = 1e-12  # An availability this close to the requirement meets it.
MOST_LAUNCHES, MOST_NEW_SATELLITES = 2000, 50_000
Steps = tuple[tuple[int, float], ...]  # (j, q): q holds from j satellites up; 0 below the first


def day_from(time: float) -> int:
    """The first whole day that is not before this time."""
    return math.ceil(time - ROUNDING)


def day_until(time: float) -> int:
    """The last whole day that is not after this time."""
    return math.floor(time + ROUNDING)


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
    failure: float = 0.0  # the probability that this launch fails


class Payload(NamedTuple):
    plane: int
    kind: int  # a place in `Programme.kinds`
    size: int


class Load(NamedTuple):
    launcher: int  # a place in `Programme.launchers`
    payloads: tuple[Payload, ...]

    @property
    def aboard(self) -> int:
        return sum(each.size for each in self.payloads)


class Launch(NamedTuple):
    time: float  # on a calendar, this may lie within the day before `day`
    load: Load
    paid: bool = False

    @property
    def day(self) -> int:
        return day_from(self.time)

    @property
    def plane(self) -> int:
        """The first, if it serves several."""
        return self.load.payloads[0].plane


class Choice(NamedTuple):
    """A load, but for its planes."""

    launcher: int
    kind: int
    aboard: int


class Phase(NamedTuple):
    """The requirement from one day until the next phase."""

    start: int
    fleet_wide: Steps
    per_plane: int


class Gap(NamedTuple):
    """The requirement is waived from one day, and holds again on another."""

    opens: int
    closes: int


class Shortage(NamedTuple):
    limit: str  # the name of the input
    year: int


class Schedule(NamedTuple):
    """What a search found."""

    launches: tuple[Launch, ...]  # the added ones
    # The first day such that no schedule meets the requirement up to it; None if this one does.
    unmet: int | None
    deciding_day: int  # the last day whose requirement bears on the first launch
    is_proved: bool = True  # that it is the cheapest, or that there is none
    optimality_gap: float = 0.0  # the share of its cost that another may save
    shortage: Shortage | None = None  # what keeps it from meeting the day `unmet`, if a limit does
    is_too_large: bool = False
    work: float = 0  # in partial plans
    unmet_is_proved: bool = True  # to be the first such day
    filled_on: int | None = None
    gaps: tuple[Gap, ...] = ()
    gaps_are_proved: bool = True  # to be the shortest


class LaunchRules(NamedTuple):
    batch: int
    failure: float
    first: float
    spacing: float
    calendar: float | None
    name: str = ""


class NewKind(NamedTuple):
    law: int = 0
    first: float = 0
    stock: float = math.inf
    name: str = ""


@dataclass(frozen=True, eq=False)
class Programme:
    existing: tuple[Cohort, ...]  # in orbit, or booked in the records
    laws: tuple[Life, ...]
    weights: FloatArray  # of the parameter samples
    share_up: float  # the probability that a working satellite is not in an outage
    planes: int  # 1 if any satellite stands in for any other
    phases: tuple[Phase, ...]
    start: int  # the first day that is checked
    end: int  # the last
    required_availability: float
    rules: LaunchRules  # the study's own, which booked launches follow
    launchers: tuple[LaunchRules, ...]
    kinds: tuple[NewKind, ...]
    commissioning: float
    booked: tuple[float, ...]  # the day of each launch in the records, in order
    manifest: tuple[Launch, ...] = ()  # held fixed, in order
    adds_launches: bool = True
    partial_loads: bool = False
    plane_names: tuple[str, ...] = ()  # none if the plan does not tell planes apart
    planes_per_launch: int = 1
    slots: int | None = None  # the most that count in one of several planes
    fill: int = 0  # the satellites that each plane has been given on the day `filled_on`
    fill_delay: int = 0
    gaps: tuple[Gap, ...] = ()
    # At a review, its day. `existing` then has the survivors of the manifest's earlier launches.
    known_on: int = 0

    @cached_property
    def is_monotone(self) -> bool:
        """Whether one more satellite never lowers availability."""
        tables = ([value for _, value in phase.fleet_wide] for phase in self.phases)
        return all(values == sorted(values) for values in tables)

    @property
    def delay(self) -> int:
        return day_from(self.commissioning)

    @property
    def deployed_by(self) -> int:
        """The day on which the pattern is due to be full."""
        return max(self.start, self.phases[-1].start)

    @property
    def filled_on(self) -> int | None:
        """The day on which a plan must have filled the pattern, if there is one."""
        day = self.deployed_by + self.fill_delay
        for opens, closes in self.gaps:
            day = closes if opens <= day < closes else day
        return day if self.fill and day <= self.end else None

    def phase_on(self, day: int) -> Phase:
        return next(phase for phase in reversed(self.phases) if phase.start <= day)

    def ceiling(self, phase: Phase) -> float:
        """The availability with endless satellites."""
        slots = self.slots or math.inf
        values = (
            value for count, value in reversed(phase.fleet_wide) if count <= slots * self.planes
        )
        return next(values, 0.0) * (phase.per_plane <= slots)

    @cached_property
    def choices(self) -> list[Choice]:
        """All that a new launch may carry."""
        return [
            Choice(launcher, kind, aboard)
            for (launcher, rules), kind in product(
                enumerate(self.launchers), range(len(self.kinds))
            )
            for aboard in range(rules.batch, 0 if self.partial_loads else rules.batch - 1, -1)
            if self.adds_launches and aboard <= self.kinds[kind].stock
        ]

    @property
    def earliest_launch(self) -> int:
        """No launch can be added before this day."""
        firsts = (
            max(self.launchers[c.launcher].first, self.kinds[c.kind].first) for c in self.choices
        )
        return day_from(min(firsts, default=self.end + 1))

    @property
    def is_too_large(self) -> bool:
        """Whether its last day alone needs more launches or satellites than a plan may have."""
        _, steps, per_plane = self.phase_on(self.end)
        fewest = next((count for count, value in steps if value >= self.required_availability), 0)
        needed = max(fewest, per_plane * self.planes, self.fill * self.planes)
        needed -= sum(each.size for each in self.cohorts([]))
        most = MOST_LAUNCHES * max((each.aboard for each in self.choices), default=math.inf)
        return self.adds_launches and needed > min(most, MOST_NEW_SATELLITES)

    def load(self, choice: Choice, plane: int) -> Load:
        """Dealt in turn to the planes of this one's group, which has `planes_per_launch`."""
        first = plane - plane % self.planes_per_launch
        group = range(first, min(first + self.planes_per_launch, self.planes))
        each, extra = divmod(choice.aboard, len(group))
        sizes = ((own, each + ((own - plane) % len(group) < extra)) for own in group)
        return Load(choice.launcher, tuple(Payload(own, choice.kind, n) for own, n in sizes if n))

    def spacing(self, launcher: int, other: int | None) -> float:
        """A launcher's own spacing is between its launches, and the study's between others."""
        return (self.launchers[launcher] if launcher == other else self.rules).spacing

    def allowed_times(self, launcher: int, until: float) -> FloatArray:
        """The times at which it may fly, apart from the launches that are held fixed."""
        rules = self.launchers[launcher]
        first, step = (
            (rules.first, rules.calendar) if rules.calendar else (day_from(rules.first), 1)
        )
        slots = first + step * np.arange(day_until((until - first) / step) + 1, dtype=np.float64)
        is_free = np.ones(len(slots), dtype=bool)
        fixed = [(day, None) for day in self.booked]
        for day, other in [*fixed, *((each.day, each.load.launcher) for each in self.manifest)]:
            if spacing := self.spacing(launcher, other):
                # A fixed launch on the day of a slot is at that slot, as a new one would be.
                slot = first + step * math.floor((day - first + ROUNDING) / step)
                is_free &= (
                    abs(slots - (slot if day_from(slot) == day else day)) >= spacing - ROUNDING
                )
        return slots[is_free]

    def cohorts_of(self, launch: Launch, number: int) -> Iterator[Cohort]:
        """`number` tells this launch from the others that are not in the records."""
        day, failure = launch.day, self.launchers[launch.load.launcher].failure
        for plane, kind, size in launch.load.payloads:
            law = self.kinds[kind].law
            serves = day + self.delay, leaving_day(day + self.laws[law].end_of_life)
            yield Cohort(day, size, law, plane, *serves, len(self.booked) + number, failure)

    def cohorts(self, added: Sequence[Launch]) -> list[Cohort]:
        """All that fly: the existing ones, and those of the manifest and of these launches."""
        launches = enumerate([*(e for e in self.manifest if e.day >= self.known_on), *added])
        return [*self.existing, *(c for at, each in launches for c in self.cohorts_of(each, at))]
