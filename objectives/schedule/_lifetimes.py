"""Lifetime laws, given or fitted, as seen from day 0 and for each parameter sample."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from objectives._quantity import FloatArray
from objectives._satellites._inputs import GeneralLifetime, WeibullComponent
from objectives.life._samples import CONSTANTS, Samples

_FARTHEST_NODE = 5.0  # standard deviations


@dataclass(frozen=True, eq=False)
class Law:
    """S(t) = exp(-H(t)) below the age `end_of_life`. `life` gives H; its own end is not read."""

    life: GeneralLifetime | Samples
    end_of_life: float = math.inf
    hazard_factors: Any = 1.0  # h, on all hazard after day 0: one number, or one for each sample

    @cached_property
    def _components(self) -> tuple[WeibullComponent, ...]:
        assert isinstance(self.life, GeneralLifetime)
        return self.life.components()

    @np.errstate(all="ignore")
    def hazard(self, ages: FloatArray) -> FloatArray:
        """H at these ages, with a last axis for the samples. A given law has just one."""
        life = self.life
        if isinstance(life, Samples):
            return np.moveaxis(life.cumulative_hazard(ages), 0, -1)
        logs = [
            math.log(share) - np.where(ages > 0, hazard * (ages / age) ** shape, 0)
            for share, age, hazard, shape in self._components
        ]
        total = -(logs[0] if len(logs) == 1 else np.logaddexp.reduce(logs))
        if life.wear_out_scale is not None:
            total += (ages / life.wear_out_scale) ** life.wear_out_shape
        return total[..., None]

    @np.errstate(all="ignore")
    def survival(self, launched: FloatArray, days: Any) -> FloatArray:
        """(S(a + t) / S(a))^h by satellite, day and sample, leaving `end_of_life` aside.

        a is the age on day 0, or 0 for a later launch. `days` is one row, or one a satellite.
        """
        later = self.hazard(np.maximum(days - launched[:, None], 0))
        # If S(a) = 0 the difference is NaN, and the satellite counts as lost.
        future = np.fmin(later - self.hazard(np.maximum(-launched[:, None], 0)), np.inf)
        return np.exp(-np.maximum(future, 0) * self.hazard_factors)


def hazard_factors(z: FloatArray) -> FloatArray:
    """The lognormal factor of a forecast, h = exp(s z - s² / 2) for a normal z. Its mean is 1."""
    return np.exp(CONSTANTS.hazard_sigma * z - CONSTANTS.hazard_sigma**2 / 2)


def spread_quadrature(required: int) -> tuple[FloatArray, FloatArray]:
    """Values of h and their weights, by the trapezoidal rule in z.

    Availability falls from 1 to 0 over a range of ln h near 1 / √required, which the step resolves.
    """
    step = min(max(1.2 / (CONSTANTS.hazard_sigma * math.sqrt(max(required, 1))), 0.1), 0.3)
    reach = math.ceil(_FARTHEST_NODE / step)
    nodes: Any = step * np.arange(-reach, reach + 1)
    weights = np.exp(-(nodes**2) / 2)
    return hazard_factors(nodes), weights / weights.sum()
