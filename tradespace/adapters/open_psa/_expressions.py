"""Reads Open-PSA expressions and parameters. A random deviate is taken at its mean."""

import functools
import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from objectives.fault_tree._nodes import Exponential, Fixed, Weibull
from tradespace.adapters.open_psa._names import Definition, Names
from tradespace.adapters.open_psa._terms import (
    BUILT_INS,
    MISSION_TIME,
    RATES,
    TIMES,
    UNKNOWN_UNIT,
    Term,
    applied,
    built_in,
    scaled,
)
from tradespace.adapters.open_psa._xml import Element
from tradespace.base._errors import quote, suggest

DEEPEST = 200  # operators and parameters within each other
_PLAIN_UNITS = ("bool", "int", "float", "demands")
_NUMBERS = {
    "int": re.compile(r"[+-]?[0-9]+"),
    "float": re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?"),
}
_PAIRS = {"switch": "case", "histogram": "bin"}

_Operator = tuple[int, float, Callable[..., Any]]  # fewest and most operands, and the function


def truth(element: Element) -> float:
    element.allow("value")
    element.operands(0)
    if element["value"] not in ("true", "false", "1", "0"):
        raise element.error(f'value must be "true" or "false", not {quote(element["value"])}')
    return float(element["value"] in ("true", "1"))


class Expressions:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._parameters: dict[Definition, Term | None] = {}  # None while one is being read

    def law(self, element: Element, owner: Definition) -> Fixed | Exponential | Weibull:
        term = self._probability(element, owner, "probability")
        return term.law or Fixed(term.value(), term.complement.value() if term.complement else None)

    def factor(self, element: Element, owner: Definition) -> float:
        number = self._probability(element, owner, "factor").number
        if number is None:
            raise element.error(f"a factor of {owner.name} that changes with time is not supported")
        return number

    def _probability(self, element: Element, owner: Definition, what: str) -> Term:
        term = self._term(element, owner, 0)
        if term.unit == UNKNOWN_UNIT:
            raise element.error(
                f"the {what} of {owner.name} is computed from values in years or FIT; "
                'if their units cancel, give it through a <define-parameter unit="float">'
            )
        if term.unit:
            raise element.error(
                f"the {what} of {owner.name} cannot be in {term.unit}; a rate goes in <exponential>"
            )
        if term.number is not None and not 0 <= term.number <= 1:
            raise element.error(
                f"the {what} of {owner.name} must be from 0 to 1, not {term.number:.15g}"
            )
        return term

    def parameter(self, defined: Definition, depth: int) -> Term:
        element = defined.element
        if defined not in self._parameters:
            self._parameters[defined] = None
            term = self._term(element.operands(1)[0], defined, depth + 1)
            self._parameters[defined] = _in_unit(term, element)
        if (known := self._parameters[defined]) is None:
            raise element.error(f"{defined.name} is in a cycle of parameters; give one a value")
        return known

    def _term(self, element: Element, owner: Definition, depth: int) -> Term:
        tag = element.tag
        if depth > DEEPEST:
            raise element.error(f"expressions nest past the limit of {DEEPEST}; flatten them")
        if tag in _NUMBERS:
            return Term(_number(element))
        if tag in ("bool", "constant"):
            return Term(truth(element))
        if tag in ("parameter", "system-mission-time"):
            element.allow("name", "unit")
            element.operands(0)
            if tag != "parameter":
                return _in_unit(MISSION_TIME, element)
            name, kinds = element["name"], ("parameter",)
            if defined := self._names.find(name, kinds, owner.scope):
                return _in_unit(self.parameter(defined, depth + 1), element)
            fix = self._names.fix(name, kinds, owner.scope)
            raise element.error(f"parameter {name}, in {owner.name}, is not defined; {fix}")
        if tag not in _OPERATORS and tag not in BUILT_INS:
            raise element.unsupported("as an expression")
        element.allow()
        operands = [self._term(child, owner, depth + 1) for child in _operands(element)]
        if tag in BUILT_INS:
            return built_in(element, operands, owner.name)
        term = applied(_OPERATORS[tag][2], *operands)
        if term.depth > DEEPEST:
            raise element.error(f"expressions nest past the limit of {DEEPEST}; flatten them")
        return replace(term, slope=_slope(tag, operands), unit=_unit_of(tag, operands))


def _number(element: Element) -> float:
    element.allow("value")
    element.operands(0)
    text = element["value"]
    if not _NUMBERS[element.tag].fullmatch(text) or not math.isfinite(float(text)):
        example = "3" if element.tag == "int" else "0.003 or 3e-3"
        raise element.error(f"<{element.tag}> cannot be {quote(text)}; write it as in {example}")
    return float(text)


def _operands(element: Element) -> list[Element]:
    if element.tag in BUILT_INS:
        return element.children
    children = element.operands(*_OPERATORS[element.tag][:2])
    if element.tag not in _PAIRS:
        return children
    pairs = children[1:] if element.tag == "histogram" else children[:-1]
    for pair in pairs:
        if pair.tag != _PAIRS[element.tag]:
            raise pair.error(f"<{pair.tag[:60]}> stands where a <{_PAIRS[element.tag]}> should")
    inner = [each for pair in pairs for each in pair.operands(2)]
    return [children[0], *inner] if element.tag == "histogram" else [*inner, children[-1]]


def _slope(tag: str, operands: list[Term]) -> float | None:
    timed = [each for each in operands if each.number is None]
    if len(timed) != 1 or timed[0].slope is None:
        return None
    product = math.prod(each.number for each in operands if each.number is not None)
    if tag == "div" and operands[0] is timed[0] and product:
        return timed[0].slope / product
    return timed[0].slope * product if tag == "mul" else None


def _unit_of(tag: str, operands: list[Term]) -> str:
    """Hours are the format's own unit. Arithmetic on any other may be a conversion or may not."""
    found = {each.unit for each in operands} - {""}
    if len(found) == 1 and tag.endswith(("-deviate", "histogram")):
        return found.pop()
    if len({each.unit for each in operands}) == 1 and tag in ("add", "sub", "min", "max", "mean"):
        return operands[0].unit
    return "" if found <= {"hours", "hours-1"} else UNKNOWN_UNIT


def _in_unit(term: Term, element: Element) -> Term:
    """A stated unit labels a bare value, and converts one that has a unit already."""
    if "unit" not in element.attributes:
        return term
    unit, known = element["unit"], [*TIMES, *RATES, *_PLAIN_UNITS]
    if unit not in known:
        raise element.error(f"the unit {quote(unit)} is not supported; {suggest(unit, known)}")
    for sizes in (TIMES, RATES):
        if term.unit in sizes:
            if unit not in sizes:
                raise element.error(f"is in {unit}, but its value is in {term.unit}; correct one")
            term = scaled(term, sizes[term.unit] / sizes[unit])
    return replace(term, unit="" if unit in _PLAIN_UNITS else unit)


def _folded(function: Callable[..., Any]) -> _Operator:
    return 1, math.inf, lambda *values: functools.reduce(function, values)


def _lognormal(first: Any, second: Any, level: Any = None) -> Any:
    """Three operands are the mean, an error factor and its level; two describe the logarithm."""
    return np.exp(first + second**2 / 2) if level is None else first


def _histogram(lowest: Any, *bins: Any) -> Any:
    """`bins` alternate upper bounds and weights; a value is uniform within its bin."""
    bounds, weights = (lowest, *bins[::2]), bins[1::2]
    rows = list(zip(bounds, bounds[1:], weights, strict=False))
    valid = functools.reduce(np.logical_and, ((a < b) & (w >= 0) for a, b, w in rows))
    return np.where(valid, sum((a + b) / 2 * w for a, b, w in rows) / sum(weights), np.nan)


def _switch(*operands: Any) -> Any:
    """Tests alternate with their values, and the default comes last."""
    result = operands[-1]
    for test, value in reversed(list(zip(operands[:-1:2], operands[1::2], strict=True))):
        result = np.where(test != 0, value, result)
    return result


_OF_ONE = ("abs", "cos", "sin", "tan", "cosh", "sinh", "tanh", "exp", "log", "log10", "sqrt")
_COMPARISONS = {"eq": np.equal, "df": np.not_equal, "lt": np.less, "gt": np.greater}
_COMPARISONS |= {"leq": np.less_equal, "geq": np.greater_equal}

_OPERATORS: dict[str, _Operator] = {
    **{name: (1, 1, getattr(np, name)) for name in (*_OF_ONE, "ceil", "floor")},
    **{f"a{name}": (1, 1, getattr(np, f"arc{name}")) for name in ("cos", "sin", "tan")},
    **{name: (2, 2, function) for name, function in _COMPARISONS.items()},
    "pi": (0, 0, lambda: np.pi),
    "neg": (1, 1, np.negative),
    "add": _folded(np.add),
    "sub": _folded(np.subtract),
    "mul": _folded(np.multiply),
    "div": _folded(np.divide),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "mean": (1, math.inf, lambda *values: sum(values) / len(values)),
    "mod": (2, 2, np.fmod),
    "pow": (2, 2, np.power),
    "not": (1, 1, np.logical_not),
    "and": _folded(np.logical_and),
    "or": _folded(np.logical_or),
    "ite": (3, 3, _switch),
    "switch": (1, math.inf, _switch),
    "uniform-deviate": (2, 2, lambda low, high: np.where(low <= high, (low + high) / 2, np.nan)),
    "normal-deviate": (2, 2, lambda mean, deviation: np.where(deviation >= 0, mean, np.nan)),
    "lognormal-deviate": (2, 3, _lognormal),
    "gamma-deviate": (2, 2, lambda k, theta: np.where((k > 0) & (theta > 0), k * theta, np.nan)),
    "beta-deviate": (2, 2, lambda a, b: np.where((a > 0) & (b > 0), a / (a + b), np.nan)),
    "histogram": (2, math.inf, _histogram),
}
