"""An Open-PSA expression once read: a number, or a function of the mission time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from objectives._quantity import FloatArray
from objectives.fault_tree._values import MISSION, Computed, Inputs, Value

HOURS_A_DAY = 24
UNKNOWN_UNIT = "unknown"
# What one of each unit is in hours, or per hour.
TIMES = {"hours": 1.0, "years": 8760.0}
RATES = {"hours-1": 1.0, "years-1": 1 / 8760, "fit": 1e-9}


@dataclass(frozen=True, eq=False)
class Term:
    number: float | None = None  # None if it depends on the mission time
    function: Callable[..., Any] | None = None  # None for the mission time itself
    operands: tuple["Term", ...] = ()
    slope: float | None = None  # set if it is this multiple of the mission time in hours
    unit: str = ""
    complement: "Term | None" = None
    law: Any = None  # the lifetime law whose probability it is
    depth: int = 0

    def at(self, hours: FloatArray, known: dict["Term", FloatArray]) -> FloatArray:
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
                return self.at(_in_hours(np.asarray(inputs[MISSION], dtype=np.float64)), {})

        text = f"expression {id(self)}"
        return Computed(text, (MISSION,), compute) if self.number is None else self.number


MISSION_TIME = Term(slope=1.0, unit="hours")


def _in_hours(days: FloatArray) -> FloatArray:
    """100 hours must come back from days as 100, or a test due then would count as made."""
    hours = days * HOURS_A_DAY
    return np.where(np.abs(hours - hours.round(6)) <= 1e-15 * hours, hours.round(6), hours)


def applied(function: Callable[..., Any], *operands: Term) -> Term:
    if any(operand.number is None for operand in operands):
        return Term(None, function, operands, depth=1 + max(each.depth for each in operands))
    with np.errstate(all="ignore"):
        return Term(float(function(*(np.asarray(operand.number) for operand in operands))))


def scaled(term: Term, factor: float) -> Term:
    if factor == 1:
        return term
    slope = None if term.slope is None else term.slope * factor
    return replace(applied(np.multiply, term, Term(factor)), slope=slope)
