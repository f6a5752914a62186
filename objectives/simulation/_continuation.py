"""A fleet that already flies, as plain values. Times are days from day 0."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from objectives._quantity import FloatArray
from objectives.life._life import Life

Rows = tuple[tuple[float, ...], ...]
OF_THE_DESIGN = -1.0  # in place of a launch's own probability of failure


class Satellite(NamedTuple):
    """One that is in orbit on day 0, or whose launch has a date."""

    launched: float
    retires: float  # infinite if no date is planned
    plane: int
    life: int  # a place in `Continuation.lives`
    launcher: int  # shared by the satellites of one launch; -1 if it is in orbit
    failure: float = OF_THE_DESIGN


class PlannedLaunch(NamedTuple):
    """A launch that has a date, and is still to be paid for."""

    time: float
    planes: tuple[int, ...]  # of each satellite aboard
    life: int = 0  # a place in `Continuation.lives`
    failure: float = OF_THE_DESIGN

    @property
    def satellites(self) -> int:
        return len(self.planes)


class Milestone(NamedTuple):
    """The requirement from one time until the next milestone."""

    start: float
    performance: Rows  # of the whole fleet: satellites up, and the probability that they suffice
    per_plane: int
    counted: float = math.inf  # the most satellites of one plane that count in `performance`


@dataclass(frozen=True, eq=False)
class Continuation:
    """What takes the place of the first deployment. Runs are cached under its identity."""

    satellites: tuple[Satellite, ...]
    lives: tuple[Life, ...]  # the first is that of new satellites
    fitted: tuple[bool, ...]  # by life; the arrays in any other have a value for each run
    weights: FloatArray  # of the parameter samples
    planned: tuple[PlannedLaunch, ...] = ()
    milestones: tuple[Milestone, ...] = ()  # if any, they replace the fleet's requirement
    # Whether the fleet is looked at only on whole days, of which the last counts too.
    whole_days: bool = False
