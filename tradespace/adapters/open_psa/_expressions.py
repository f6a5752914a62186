"""Reads Open-PSA expressions and parameters. An uncertain value is taken at its mean."""

import math
import re
from dataclasses import replace

from objectives.fault_tree._events import Exponential, Fixed, Weibull
from tradespace.adapters.open_psa._built_ins import BUILT_INS, built_in
from tradespace.adapters.open_psa._names import Definition, Names
from tradespace.adapters.open_psa._operators import OPERATORS
from tradespace.adapters.open_psa._terms import (
    MISSION_TIME,
    RATES,
    TIMES,
    UNKNOWN_UNIT,
    Term,
    applied,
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
        if tag not in OPERATORS and tag not in BUILT_INS:
            raise element.unsupported("as an expression")
        element.allow()
        operands = [self._term(child, owner, depth + 1) for child in _operands(element)]
        if tag in BUILT_INS:
            return built_in(element, operands, owner.name)
        term = applied(OPERATORS[tag][2], *operands)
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
    children = element.operands(*OPERATORS[element.tag][:2])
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
                raise element.error(f"is in {unit}, but its value is in {term.unit}; mend one")
            term = scaled(term, sizes[term.unit] / sizes[unit])
    return replace(term, unit="" if unit in _PLAIN_UNITS else unit)
