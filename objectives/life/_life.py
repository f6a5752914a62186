"""The life of one kind of satellite, as the planner and the simulator both take it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import FloatArray
from objectives.life._law import Law

ON_ARRIVAL = 1e-300  # the first age above 0, at which those that are dead on arrival are lost


class Component(NamedTuple):
    """A share of the satellites, whose cumulative hazard is `hazard` times that of the law."""

    share: float
    law: Law
    hazard: float = 1.0  # 0 if they never fail, and infinite if they are dead on arrival


@dataclass(frozen=True, eq=False)
class Life:
    """S(t) = exp(-H(t)) below the age `end_of_life`, for each sample of the parameters.

    H is that of a mixture, plus that of wear-out. A fitted law has arrays of samples as parameters.
    """

    components: tuple[Component, ...]
    wear_out: Law | None = None
    end_of_life: float = math.inf
    hazard_factors: Any = 1.0  # h, on all hazard after day 0: one number, or one for each sample

    @property
    def is_sampled(self) -> bool:
        return any(np.ndim(value) for each in self.components for value in each.law.values)

    @np.errstate(all="ignore")
    def hazard(self, ages: Any) -> FloatArray:
        """H at these ages, `end_of_life` aside, with a last axis for the samples."""
        ages = np.asarray(ages)[..., None]
        hazards = []
        for share, law, factor in self.components:
            own = law.cumulative_hazard(ages)
            own = own if np.all(factor == 1) else np.where(ages > 0, factor * own, 0)
            hazards.append(own if np.all(share == 1) else own - np.log(share))
        hazards = list(np.broadcast_arrays(*hazards))
        total = hazards[0] if len(hazards) == 1 else -np.logaddexp.reduce(np.negative(hazards))
        return total + self.wear_out.cumulative_hazard(ages) if self.wear_out else total

    @np.errstate(all="ignore")
    def survival(self, launched: FloatArray, days: Any) -> FloatArray:
        """(S(a + t) / S(a))^h by satellite, day and sample, leaving `end_of_life` aside.

        a is the age on day 0, or 0 for a later launch. `days` is one row, or one a satellite.
        """
        later = self.hazard(np.maximum(days - launched[:, None], ON_ARRIVAL))
        # If S(a) = 0 the difference is NaN, and the satellite counts as lost.
        future = np.fmin(later - self.hazard(np.maximum(-launched[:, None], 0)), np.inf)
        return np.exp(-np.maximum(future, 0) * self.hazard_factors)
