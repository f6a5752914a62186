"""Re-planning at regular reviews. The policy is handed in, so the simulator knows no planner.

At each review, every run is played again up to that day. Its random numbers are the same each
time, so its past stays as it was, and only its later launches change.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from objectives._quantity import IntArray
from objectives.simulation._continuation import PlannedLaunch, Satellite
from objectives.simulation._flows import Tallies
from objectives.simulation._runs import blocks_of
from objectives.simulation._scenario import Scenario
from objectives.simulation._timetable import STATUS, timetable_of


class Review(NamedTuple):
    """All that is known on the day of a review. Nothing in it tells of the future."""

    day: int
    working: tuple[Satellite, ...]  # in orbit, and in the plane that each is in or moving to
    late: tuple[Satellite, ...]  # those of booked and fixed launches that are past their day
    ordered: tuple[PlannedLaunch, ...]  # flown or on order; one that is late has today's date


class Policy(NamedTuple):
    days: Sequence[int]  # of the reviews
    notice: float  # the days from an order to its launch
    further: Callable[[Review], Sequence[PlannedLaunch]]  # none within the notice, and in order


def replanned(scenario: Scenario, numbers: IntArray, policy: Policy) -> Scenario:
    """With the launches that each run makes in the end. The fleet is one on whole days."""
    assert scenario.continuation
    f, existing = scenario.fleet, scenario.continuation.satellites
    scenario = scenario._replace(plans=scenario.plans * len(numbers))
    booked = 1 + max((each.launch for each in existing), default=-1)
    for day in policy.days:
        timetable = timetable_of(scenario)
        assert timetable
        fates = np.empty((len(numbers), timetable.fates.shape[1], STATUS + 1))
        so_far = scenario._replace(fleet=f._replace(horizon=day + 0.5))
        tallies = Tallies.by_period(len(numbers), np.zeros(2))
        for _ in blocks_of(so_far, timetable._replace(fates=fates), numbers, tallies):
            pass
        plans = []
        for plan, rows, own in zip(
            scenario.plans,
            timetable.satellites.tolist(),
            fates[:, f.planes * f.slots :].tolist(),
            strict=True,
        ):
            standing = [e for e in plan if e.is_fixed or e.time - policy.notice < day]
            review = _review(day, standing, booked, rows, own)
            plans.append((*standing, *policy.further(review)))
        scenario = scenario._replace(plans=tuple(plans))
    return scenario


def _review(
    day: int,
    standing: list[PlannedLaunch],
    booked: int,
    satellites: list[list[float]],
    fates: list[list[float]],
) -> Review:
    """The launches of the plan are numbered from `booked`, and the fixed ones come first."""
    working, late, is_late = [], [], set[int]()
    for (planned, retires, _, life, launch, launcher), (launched, lost, plane, _) in zip(
        satellites, fates, strict=True
    ):
        if launched < day < lost:
            working.append(Satellite(launched, retires, int(plane), int(life), -1))
        elif planned < day <= launched:
            if launch < booked or standing[int(launch) - booked].is_fixed:
                late.append(
                    Satellite(day, retires, int(plane), int(life), int(launch), int(launcher))
                )
            is_late.add(int(launch))
    ordered = (
        each._replace(time=day) if number in is_late else each
        for number, each in enumerate(standing, booked)
        if not each.is_fixed
    )
    return Review(day, tuple(working), tuple(late), tuple(ordered))
