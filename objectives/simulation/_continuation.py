"""A fleet that already flies, as plain values. Times are days from day 0."""

from dataclasses import dataclass
from typing import NamedTuple

from objectives._quantity import FloatArray
from objectives.life._life import Life

Rows = tuple[tuple[float, ...], ...]


class Satellite(NamedTuple):
    """One that is in orbit on day 0, or whose launch has a date."""

    launched: float
    retires: float  # infinite if no date is planned
    plane: int
    life: int  # a place in `Continuation.lives`
    launcher: int  # shared by the satellites of one launch; -1 if it is in orbit


class PlannedLaunch(NamedTuple):
    """A launch that has a date, and is still to be paid for."""

    time: float
    satellites: int
    plane: int


class Milestone(NamedTuple):
    """The requirement from one time until the next milestone."""

    start: float
    performance: Rows  # of the whole fleet: satellites up, and the probability that they suffice
    per_plane: int


@dataclass(frozen=True, eq=False)
class Continuation:
    """What takes the place of the first deployment. Runs are cached under its identity."""

    satellites: tuple[Satellite, ...]
    lives: tuple[Life, ...]  # the first is that of new satellites
    weights: FloatArray  # of the parameter samples
    planned: tuple[PlannedLaunch, ...] = ()
    milestones: tuple[Milestone, ...] = ()  # if any, they replace the fleet's requirement
    # Whether the fleet is looked at only on whole days, of which the last counts too.
    whole_days: bool = False
