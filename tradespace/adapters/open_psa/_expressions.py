"""Reads Open-PSA expressions and parameters. A random deviate is taken at its mean."""

import functools
import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from objectives._messages import Message
from objectives._quantity import admits, domain
from objectives.fault_tree._nodes import Exponential, Fixed, Weibull
from tradespace.adapters.open_psa._conversions import Converter, stated_unit
from tradespace.adapters.open_psa._histogram import histogram
from tradespace.adapters.open_psa._names import Definition, Names
from tradespace.adapters.open_psa._terms import BUILT_INS, MISSION_TIME, Numeric, applied, built_in
from tradespace.adapters.open_psa._units import of_number
from tradespace.adapters.open_psa._xml import Element
from tradespace.base._errors import quote
from tradespace.values._dimensions import declared_dimension

DEEPEST = 200  # operators and parameters within each other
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
        self._parameters: dict[Definition, Numeric | None] = {}  # None while one is being read
        # About each definition's own expressions, and the parameters that they use.
        self.warnings: defaultdict[Definition, list[Message]] = defaultdict(list)

    def _converter(self, element: Element, owner: Definition) -> Converter:
        return Converter(element, owner.name, stated_unit(owner.element), self.warnings[owner])

    def law(self, element: Element, owner: Definition) -> Fixed | Exponential | Weibull:
        term = self._probability(element, owner, "probability")
        return term.law or Fixed(term.value(), term.complement.value() if term.complement else None)

    def factor(self, element: Element, owner: Definition) -> float:
        number = self._probability(element, owner, "factor").number
        if number is None:
            raise element.error(f"a factor of {owner.name} that changes with time is not supported")
        return number

    def _probability(self, element: Element, owner: Definition, what: str) -> Numeric:
        term = self._term(element, owner, 0)
        if term.unit.name:
            raise element.error(
                f"the {what} of {owner.name} cannot be in {term.unit}; a rate goes in <exponential>"
            )
        term = self._converter(element, owner).pure(term, f"the {what}")
        if term.number is not None and not 0 <= term.number <= 1:
            raise element.error(
                f"the {what} of {owner.name} must be from 0 to 1, not {term.number:.15g}"
            )
        return term

    def parameter(self, defined: Definition, depth: int) -> Numeric:
        element = defined.element
        if defined not in self._parameters:
            self._parameters[defined] = None
            term = self._term(element.operands(1)[0], defined, depth + 1)
            self._parameters[defined] = self._converter(element, defined).labelled(term)
        if (known := self._parameters[defined]) is None:
            raise element.error(f"{defined.name} is in a cycle of parameters; give one a value")
        return known

    def _term(self, element: Element, owner: Definition, depth: int) -> Numeric:
        tag = element.tag
        if depth > DEEPEST:
            raise element.error(f"expressions nest past the limit of {DEEPEST}; flatten them")
        if tag in _NUMBERS:
            return Numeric(number := _number(element), unit=of_number(number))
        if tag in ("bool", "constant"):
            return Numeric(truth(element))
        if tag in ("parameter", "system-mission-time"):
            element.allow("name", "unit")
            element.operands(0)
            if tag != "parameter":
                return self._converter(element, owner).labelled(MISSION_TIME)
            name, kinds = element["name"], ("parameter",)
            if defined := self._names.find(name, kinds, owner.scope):
                term, own = self.parameter(defined, depth + 1), self.warnings[owner]
                own[:] = dict.fromkeys([*own, *self.warnings[defined]])
                return self._converter(element, owner).labelled(term)
            fix = self._names.fix(name, kinds, owner.scope)
            raise element.error(f"parameter {name}, in {owner.name}, is not defined; {fix}")
        if tag not in _OPERATORS and tag not in BUILT_INS and tag != "histogram":
            raise element.unsupported("as an expression")
        element.allow()
        operands = [self._term(child, owner, depth + 1) for child in _operands(element)]
        if tag in BUILT_INS:
            return self._built_in(element, operands, owner)
        converter = self._converter(element, owner)
        if tag == "histogram":
            term = histogram(operands, converter)
        else:
            operands, unit = converter.operands(operands)
            term = applied(_OPERATORS[tag][2], *operands)
            term = replace(term, slope=_slope(tag, operands), unit=unit)
        if term.depth > DEEPEST:
            raise element.error(f"expressions nest past the limit of {DEEPEST}; flatten them")
        return term

    def _built_in(self, element: Element, operands: list[Numeric], owner: Definition) -> Numeric:
        forms = {len(form[1]): form for form in BUILT_INS[element.tag]}
        if (form := forms.get(len(operands))) is None:
            raise element.error(
                f"<{element.tag}> with {len(operands)} values, in {owner.name}, is not supported; "
                f"give it {' or '.join(map(str, forms))}"
            )
        in_hours = []
        for operand, quantity, child in zip(operands, form[1], element.children, strict=True):
            what, power = f"the {quantity.meaning}", float(declared_dimension(quantity).time or 0)
            term = self._converter(child, owner).argument(operand, power, what, operands)
            if term.number is not None and not admits(quantity, np.asarray(term.number)):
                raise child.error(
                    f"{what} of {owner.name} must be {domain(quantity)}, not {term.number:.15g}"
                )
            in_hours.append(term)
        return built_in(element.tag, form, in_hours)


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
    counts = (2, math.inf) if element.tag == "histogram" else _OPERATORS[element.tag][:2]
    children = element.operands(*counts)
    if element.tag not in _PAIRS:
        return children
    pairs = children[1:] if element.tag == "histogram" else children[:-1]
    for pair in pairs:
        if pair.tag != _PAIRS[element.tag]:
            raise pair.error(f"<{pair.tag[:60]}> stands where a <{_PAIRS[element.tag]}> should")
    inner = [each for pair in pairs for each in pair.operands(2)]
    return [children[0], *inner] if element.tag == "histogram" else [*inner, children[-1]]


def _slope(tag: str, operands: list[Numeric]) -> float | None:
    timed = [each for each in operands if each.number is None]
    if len(timed) != 1 or timed[0].slope is None:
        return None
    product = math.prod(each.number for each in operands if each.number is not None)
    if tag == "div" and operands[0] is timed[0] and product:
        return timed[0].slope / product
    return timed[0].slope * product if tag == "mul" else None


def _folded(function: Callable[..., Any]) -> _Operator:
    return 1, math.inf, lambda *values: functools.reduce(function, values)


def _lognormal(first: Any, second: Any, level: Any = None) -> Any:
    """Three operands are the mean, an error factor and its level; two describe the logarithm."""
    return np.exp(first + second**2 / 2) if level is None else first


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
}
