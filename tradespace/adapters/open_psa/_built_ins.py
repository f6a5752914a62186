"""Open-PSA's built-in laws: exponential, Weibull, GLM and periodic-test."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from objectives._quantity import FloatArray, Quantity, admits, domain
from objectives.fault_tree._events import Exponential, Weibull, from_hazard
from objectives.fault_tree._repair import inspected, inspected_then_repaired, repaired
from objectives.fault_tree._values import Chances
from tradespace.adapters.open_psa._terms import (
    HOURS_A_DAY,
    RATES,
    TIMES,
    UNKNOWN_UNIT,
    Term,
    applied,
    scaled,
)
from tradespace.adapters.open_psa._xml import Element

_RATE = Quantity("failure rate", unit="per day", at_least=0)
_REPAIR = Quantity("repair rate", unit="per day", at_least=0)
_TIME = Quantity("time", unit="days", at_least=0)
_PERIOD = Quantity("time between tests", unit="days", above=0)
_FIRST = Quantity("time of the first test", unit="days", at_least=0)
_ON_DEMAND = Quantity("chance of failing on demand", at_least=0, at_most=1)


def _weibull(scale: FloatArray, shape: FloatArray, delay: FloatArray, time: FloatArray) -> Chances:
    return Weibull("scale", "shape", "delay")._chances(
        time, {"scale": scale, "shape": shape, "delay": delay}, None
    )


_Form = tuple[Callable[..., Chances], tuple[Quantity, ...]]
BUILT_INS: dict[str, list[_Form]] = {
    "exponential": [(lambda rate, time: from_hazard(rate * time), (_RATE, _TIME))],
    "Weibull": [(_weibull, (*Weibull._QUANTITIES.values(), _TIME))],
    "GLM": [(repaired, (_ON_DEMAND, _RATE, _REPAIR, _TIME))],
    "periodic-test": [
        (inspected, (_RATE, _PERIOD, _FIRST, _TIME)),
        (inspected_then_repaired, (_RATE, _REPAIR, _PERIOD, _FIRST, _TIME)),
    ],
}


def built_in(element: Element, operands: list[Term], owner: str) -> Term:
    forms = {len(form[1]): form for form in BUILT_INS[element.tag]}
    if len(operands) not in forms:
        raise element.error(
            f"<{element.tag}> with {len(operands)} values, in {owner}, is not supported; "
            f"give it {' or '.join(map(str, forms))}"
        )
    function, quantities = forms[len(operands)]
    in_hours = []
    for operand, quantity, child in zip(operands, quantities, element.children, strict=True):
        if operand.number is not None and not admits(quantity, np.asarray(operand.number)):
            raise child.error(
                f"the {quantity.meaning} of {owner} must be {domain(quantity)}, "
                f"not {operand.number:.15g}"
            )
        problem = _unit_problem(operand, quantity, operands)
        if problem:
            raise child.error(
                f"the {quantity.meaning} of {owner} {problem}; give it through a "
                "<define-parameter> that states its unit"
            )
        clock = operands[-1].unit if operands[-1].unit in TIMES else "hours"
        sizes = (
            TIMES | {"": TIMES[clock]}
            if quantity.unit == "days"
            else RATES | {"": 1 / TIMES[clock]}
        )
        in_hours.append(scaled(operand, sizes[operand.unit]) if quantity.unit else operand)

    def side(which: int, *values: FloatArray) -> Any:
        valid = functools.reduce(np.logical_and, map(admits, quantities, values))
        return np.where(valid, np.clip(function(*values)[which], 0, 1), np.nan)

    failed, working = (applied(functools.partial(side, which), *in_hours) for which in (0, 1))
    return replace(failed, complement=working, law=_lifetime(element.tag, in_hours))


def _unit_problem(operand: Term, quantity: Quantity, operands: list[Term]) -> str | None:
    """A bare number is in the unit of the law's last value, its time; failing that, in hours."""
    if operand.unit == UNKNOWN_UNIT:
        return "is computed from values in years or FIT"
    if operand.unit not in ("", *{"days": TIMES, "per day": RATES}.get(quantity.unit, {})):
        return f"cannot be in {operand.unit}"
    in_years = any(each.unit.startswith("years") for each in operands[:-1])
    if quantity.unit and not operand.unit and operand.number and in_years:
        return None if operands[-1].unit == "years" else "could be in hours or in years"
    return None


def _lifetime(tag: str, operands: list[Term]) -> Exponential | Weibull | None:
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
