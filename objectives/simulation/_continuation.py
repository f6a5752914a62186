"""A fleet that already flies, and its launch plan, as plain values. Times are days from day 0."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from objectives._quantity import FloatArray
from objectives._satellites._costs import Prices
from objectives.life._life import Life

Rows = tuple[tuple[float, ...], ...]
OF_THE_DESIGN = -1  # in place of a launcher, for one with the design's own `launch_failure`


class Satellite(NamedTuple):
    """One that is in orbit on day 0, or whose launch has a date."""

    launched: float
    retires: float  # infinite if no date is planned
    plane: int
    life: int  # a place in `Continuation.lives`
    launch: int  # shared by the satellites of one launch; -1 if it is in orbit
    launcher: int = OF_THE_DESIGN


class PlannedLaunch(NamedTuple):
    """A launch that has a date. It fails as one."""

    time: float
    aboard: tuple[tuple[int, int], ...]  # for each satellite, its plane and its kind
    launcher: int = OF_THE_DESIGN
    is_paid: bool = False  # already, and so at no cost
    is_fixed: bool = False  # whether no review may change it


class Milestone(NamedTuple):
    """The requirement from one time until the next milestone."""

    start: float
    performance: Rows  # of the whole fleet: satellites up, and the probability that they suffice
    per_plane: int
    counted: float = math.inf  # the most satellites of one plane that count in `performance`


class Supply(NamedTuple):
    """The launchers and the kinds of satellite that a `PlannedLaunch` names by their places."""

    failures: tuple[Any, ...] = ()  # by launcher: one probability, or one for each run
    lives: tuple[int, ...] = (0,)  # by kind, a place in `Continuation.lives`
    # From the design's prices, those of a launcher and a kind.
    prices: Callable[[Prices, int, int], Prices] = lambda prices, *_: prices
    in_storage: frozenset[int] = frozenset()  # the kinds that are built already

    def built_for(self, launch: PlannedLaunch) -> int:
        return sum(kind not in self.in_storage for _, kind in launch.aboard)


@dataclass(frozen=True, eq=False)
class Continuation:
    """What takes the place of the first deployment. Runs are cached under its identity."""

    satellites: tuple[Satellite, ...]
    lives: tuple[Life, ...]  # the first is that of replacements
    fitted: tuple[bool, ...]  # by life; the arrays in any other have a value for each run
    weights: FloatArray  # of the parameter samples
    planned: tuple[PlannedLaunch, ...] = ()
    supply: Supply = Supply()  # noqa: RUF009 - a named tuple
    milestones: tuple[Milestone, ...] = ()  # if any, they replace the fleet's requirement
    # Whether the fleet is looked at only on whole days, of which the last counts too.
    whole_days: bool = False
