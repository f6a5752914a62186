"""A fleet that already flies, as plain values. Times are days from day 0."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import FloatArray
from objectives._satellites._inputs import GeneralLifetime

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
class Life:
    """The lifetime of one kind of satellite. Each run takes one sample of its parameters."""

    law: GeneralLifetime | tuple[FloatArray, FloatArray]  # or Weibull shapes and scales, by sample
    end_of_life: float
    hazard_factors: Any = 1.0  # on all hazard after day 0, by sample

    @np.errstate(all="ignore")
    def hazard(self, ages: FloatArray) -> FloatArray:
        """H = -ln S at these ages, `end_of_life` aside. Of samples, the median."""
        law = self.law
        if isinstance(law, tuple):
            return np.median((ages[:, None] / law[1]) ** law[0], axis=1)
        total = np.full(len(ages), -np.inf)
        for share, age, hazard, shape in law.components():
            own = np.nan_to_num(hazard * (ages / age) ** shape, posinf=1e300)
            total = np.logaddexp(total, np.log(share) - own)
        worn = (ages / (law.wear_out_scale or np.inf)) ** (law.wear_out_shape or 1)
        return np.clip(worn - total, 0, 1e300)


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
