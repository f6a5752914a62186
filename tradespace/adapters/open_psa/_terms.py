"""An Open-PSA expression as a number or a function of the mission time, and the built-in laws."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from objectives._quantity import FloatArray, Quantity, admits, probability
from objectives.fault_tree._laws import (
    from_hazard,
    inspected,
    inspected_then_repaired,
    repaired,
    weibull_hazard,
)
from objectives.fault_tree._nodes import (
    MISSION,
    QUANTITIES,
    Computed,
    Exponential,
    Inputs,
    Probabilities,
    Value,
    Weibull,
)
from tradespace.adapters.open_psa._units import BARE, HOURS, HOURS_A_DAY, Unit

_RATE = Quantity("failure rate", unit="per day", at_least=0)
_REPAIR = Quantity("repair rate", unit="per day", at_least=0)
_TIME = Quantity("time", unit="days", at_least=0)
_PERIOD = Quantity("time between tests", unit="days", above=0)
_FIRST = Quantity("time of the first test", unit="days", at_least=0)
_ON_DEMAND = probability("probability of failing on demand")


Form = tuple[Callable[..., Probabilities], tuple[Quantity, ...]]
BUILT_INS: dict[str, list[Form]] = {
    "exponential": [(lambda rate, time: from_hazard(rate * time), (_RATE, _TIME))],
    "Weibull": [
        (
            lambda *values: from_hazard(weibull_hazard(*values)),
            (*QUANTITIES[Weibull].values(), _TIME),
        )
    ],
    "GLM": [(repaired, (_ON_DEMAND, _RATE, _REPAIR, _TIME))],
    "periodic-test": [
        (inspected, (_RATE, _PERIOD, _FIRST, _TIME)),
        (inspected_then_repaired, (_RATE, _REPAIR, _PERIOD, _FIRST, _TIME)),
    ],
}


@dataclass(frozen=True, eq=False)
class Numeric:
    number: float | None = None  # None if it depends on the mission time
    function: Callable[..., Any] | None = None  # None for the mission time itself
    operands: tuple["Numeric", ...] = ()
    slope: float | None = None  # set if it is this multiple of the mission time in hours
    unit: Unit = BARE
    complement: "Numeric | None" = None
    law: Any = None  # the lifetime law whose probability it is
    depth: int = 0

    def at(self, hours: FloatArray, known: dict["Numeric", FloatArray]) -> FloatArray:
        if self.number is not None:
            return np.asarray(self.number)
        if self.function is None:
            return hours
        if self not in known:
            operands = [operand.at(hours, known) for operand in self.operands]
            known[self] = np.asarray(self.function(*operands), dtype=np.float64)
        return known[self]

    def value(self) -> Value:
        def compute(inputs: Inputs) -> FloatArray:
            with np.errstate(all="ignore"):
                return self.at(
                    _times(np.asarray(inputs[MISSION], dtype=np.float64), HOURS_A_DAY), {}
                )

        text = f"expression {id(self)}"
        return Computed(text, (MISSION,), compute) if self.number is None else self.number


MISSION_TIME = Numeric(slope=1.0, unit=HOURS)


def _times(value: FloatArray, factor: Any) -> FloatArray:
    """100 hours must come back from days or years as 100, or a test due then would be made."""
    product = value * factor
    rounded = np.round(product, 6)
    return np.where(np.abs(product - rounded) <= 1e-15 * product, rounded, product)


def applied(function: Callable[..., Any], *operands: Numeric) -> Numeric:
    if any(operand.number is None for operand in operands):
        return Numeric(None, function, operands, depth=1 + max(each.depth for each in operands))
    with np.errstate(all="ignore"):
        return Numeric(float(function(*(np.asarray(operand.number) for operand in operands))))


def scaled(term: Numeric, factor: float) -> Numeric:
    if factor == 1:
        return term
    slope = None if term.slope is None else term.slope * factor
    return replace(applied(_times, term, Numeric(factor)), slope=slope)


def built_in(tag: str, form: Form, in_hours: list[Numeric]) -> Numeric:
    """A law's probability, from values that are in hours and per hour."""
    function, quantities = form

    def side(which: int, *values: FloatArray) -> Any:
        valid = functools.reduce(np.logical_and, map(admits, quantities, values))
        return np.where(valid, np.clip(function(*values)[which], 0, 1), np.nan)

    failed, working = (applied(functools.partial(side, which), *in_hours) for which in (0, 1))
    return replace(failed, complement=working, law=_lifetime(tag, in_hours))


def _lifetime(tag: str, operands: list[Numeric]) -> Exponential | Weibull | None:
    numbers = [each.number for each in operands[:-1] if each.number is not None]
    slope = operands[-1].slope
    if slope is None or slope <= 0 or len(numbers) < len(operands) - 1:
        return None
    per_day = slope * HOURS_A_DAY
    if tag == "Weibull":
        return Weibull(numbers[0] / per_day, numbers[1], numbers[2] / per_day)
    if tag == "exponential" or (tag == "GLM" and numbers[0] == numbers[2] == 0):
        return Exponential(numbers[tag == "GLM"] * per_day)
    return None
