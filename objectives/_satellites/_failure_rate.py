"""A satellite's reliability from its MTBF or its failure rate, as a data sheet gives them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from objectives._declare import Added, Diagnostic, ParameterGroup, declaration, formula
from objectives._messages import note
from objectives._quantity import FloatArray, InputError, interval, rate
from objectives._satellites._inputs import MissionLife, WeibullShape

_MOST_HAZARD = 700  # Beyond this, exp(-hazard) no longer holds the rate.

_ADDED = Added(2, instead_of=("satellite_reliability",))
Mtbf = Annotated[
    FloatArray, interval("mean life of a satellite, in place of satellite_reliability"), _ADDED
]
FailureRate = Annotated[
    FloatArray, rate("constant loss rate of a satellite, in place of satellite_reliability"), _ADDED
]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _ConstantRate(ParameterGroup):
    mission_life: MissionLife
    satellite_mtbf: Mtbf | None = None
    satellite_failure_rate: FailureRate | None = None

    def hazard(self) -> FloatArray:
        """λL, the cumulative hazard over the mission life."""
        if self.satellite_mtbf is None:
            assert self.satellite_failure_rate is not None
            return self.mission_life * self.satellite_failure_rate
        if self.satellite_failure_rate is not None:
            raise InputError(
                "satellite_mtbf", "says the same as satellite_failure_rate; remove one of them"
            )
        return self.mission_life / self.satellite_mtbf


def weibull_scale(mean_life: Any, shape: Any) -> FloatArray:
    """The mean of a Weibull law is its scale times Γ(1 + 1 / shape)."""
    return mean_life / np.vectorize(math.gamma, otypes=[float])(1 + 1 / np.asarray(shape))


@formula(cost_estimate=5)
def _reliability(life: _ConstantRate, weibull_shape: WeibullShape = 1) -> FloatArray:
    """R = exp(-(L / scale)^shape), for a mean life of the MTBF, or of 1 / the failure rate."""
    return np.exp(-((life.hazard() / weibull_scale(1, weibull_shape)) ** weibull_shape))


def _invalid_designs(life: _ConstantRate) -> Iterator[Diagnostic]:
    name = "satellite_failure_rate" if life.satellite_mtbf is None else "satellite_mtbf"
    template = "{name}: mission_life is over {most} mean lives; check the units of both"
    message = note("too-many-mean-lives", template, name=name, most=_MOST_HAZARD)
    yield Diagnostic(life.hazard() > _MOST_HAZARD, message)


# The output has no quantity, so that `tradespace models` still lists it among the inputs.
RELIABILITY_OF_ANY_SHAPE = replace(
    declaration(
        _reliability,
        refuse=_invalid_designs,
        switched_on_by=("satellite_mtbf", "satellite_failure_rate"),
    ),
    outputs={"satellite_reliability": None},
)
RELIABILITY = RELIABILITY_OF_ANY_SHAPE.without(["weibull_shape"])  # for a constant failure rate
