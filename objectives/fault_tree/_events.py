"""Basic events, and the chance that each has happened by a time.

`share` is the part of an event that one cause accounts for: of its hazard if it has a lifetime
law, and otherwise of its probability.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from objectives._quantity import FloatArray, Quantity, duration, interval, probability
from objectives.fault_tree._values import Chances, Inputs, Value, Valued, value_of

BETA = probability("share of failures that have a common cause")


def from_hazard(hazard: FloatArray) -> Chances:
    return -np.expm1(-hazard), np.exp(-hazard)


def _part(chances: Chances, share: FloatArray | None) -> Chances:
    failed, working = chances
    return chances if share is None else (share * failed, working + (1 - share) * failed)


@dataclass(frozen=True)
class Fixed(Valued):
    """An event with a `probability` over the mission, or with its complement, `reliability`."""

    probability: Value | None = None
    reliability: Value | None = None

    _QUANTITIES = {
        "probability": Quantity("chance of the event", at_least=0, at_most=1),
        "reliability": Quantity("chance of no such event", at_least=0, at_most=1),
    }

    def __post_init__(self) -> None:
        if self.probability is None and self.reliability is None:
            raise TypeError("Fixed needs a probability or a reliability")

    def _chances(self, time: FloatArray, inputs: Inputs, share: FloatArray | None) -> Chances:
        given = {key: value_of(value, inputs) for key, value, _ in self._values()}
        failed = given["probability"] if "probability" in given else 1 - given["reliability"]
        return _part((failed, given.get("reliability", 1 - failed)), share)


@dataclass(frozen=True)
class Exponential(Valued):
    """R(t) = exp(-rate · t). Give the `rate` per day, or its reciprocal `mttf` in days."""

    rate: Value | None = None
    mttf: Value | None = None

    _QUANTITIES = {
        "rate": Quantity("failure rate", unit="per day", at_least=0),
        "mttf": Quantity("mean time to failure", unit="days", above=0, infinite=True),
    }

    def __post_init__(self) -> None:
        if (self.rate is None) == (self.mttf is None):
            raise TypeError("Exponential needs either a rate or an mttf")

    def _per_day(self, inputs: Inputs) -> FloatArray:
        ((key, value, _),) = self._values()
        # abs, because 1 / -0.0 is no mean life.
        return abs(value_of(value, inputs)) if key == "rate" else 1 / value_of(value, inputs)

    def _chances(self, time: FloatArray, inputs: Inputs, share: FloatArray | None) -> Chances:
        return from_hazard(self._per_day(inputs) * (1 if share is None else share) * time)


@dataclass(frozen=True)
class Weibull(Valued):
    """R(t) = exp(-((t - delay) / scale)^shape) after `delay`, and 1 before it. Times in days."""

    scale: Value
    shape: Value
    delay: Value = 0.0

    _QUANTITIES = {
        "scale": interval("Weibull characteristic life"),
        "shape": Quantity("Weibull shape", above=0),
        "delay": duration("time before which nothing fails"),
    }

    def _chances(self, time: FloatArray, inputs: Inputs, share: FloatArray | None) -> Chances:
        scale, shape, delay = (value_of(value, inputs) for _, value, _ in self._values())
        hazard = (np.maximum(time - delay, 0) / scale) ** shape
        return from_hazard(hazard if share is None else share * np.where(share > 0, hazard, 0))


@dataclass(frozen=True)
class House(Valued):
    """A condition that holds or does not. It shapes the tree, and is in no cut set."""

    occurs: Value

    _QUANTITIES = {"occurs": Quantity("whether the condition holds", switch=True)}

    def _holds(self, inputs: Inputs) -> FloatArray:
        return value_of(self.occurs, inputs)

    def _chances(self, time: FloatArray, inputs: Inputs, share: FloatArray | None) -> Chances:
        occurs = self._holds(inputs)
        return occurs, 1 - occurs


@dataclass(frozen=True)
class Share(Valued):
    """One cause of `event`. Open-PSA splits the probability even of a lifetime law."""

    event: Fixed | Exponential | Weibull
    beta: Value
    is_rest: bool = False  # the share is 1 - beta
    of_probability: bool = False

    def _values(self) -> Iterator[tuple[str, Value, Quantity]]:
        yield from self.event._values()
        yield "beta", self.beta, BETA

    def _chances(self, time: FloatArray, inputs: Inputs, share: FloatArray | None) -> Chances:
        beta = value_of(self.beta, inputs)
        own = 1 - beta if self.is_rest else beta
        if self.of_probability:
            return _part(self.event._chances(time, inputs, None), own)
        return self.event._chances(time, inputs, own)


Event = Fixed | Exponential | Weibull | House | Share


def law_of(node: object) -> object:
    return node.event if isinstance(node, Share) else node


def has_lifetime(event: Event) -> bool:
    if isinstance(event, Share) and event.of_probability:
        return False
    return isinstance(law_of(event), Exponential | Weibull)
