"""For which parts of a goal a model's own choices, such as a launch plan, are the best possible.

A model declares the outputs that its choices make least or greatest. That carries over to any
expression that is monotone in those outputs.
"""

import math
from collections.abc import Iterable, Mapping
from functools import cache

from tradespace.study._goal import Objective, Requirement
from tradespace.study._steps import Step
from tradespace.values._expressions import (
    COMPARISONS,
    LOGIC,
    Call,
    Constant,
    Expression,
    Name,
    TableName,
    names_in,
)

# What the choices make of a value. None stands for neither extreme.
_LEAST, _UNAFFECTED, _GREATEST = -1, 0, 1
_Extreme = int | None

_LOGARITHMS = ("log", "log1p", "log2", "log10")
_RISING = ("+", "min", "max", "and", "or", "positive", "floor", "ceil", "sqrt", "exp", *_LOGARITHMS)
_NEVER_NEGATIVE = (*COMPARISONS, *LOGIC, "abs", "sqrt", "exp")
_KEEPING_THE_SIGN = ("+", "*", "/", "//", "**", "min", "max", "floor", "ceil", "positive")


class Optimality:
    """`ranges` has the least and the greatest value of each numeric input."""

    def __init__(
        self, producers: Mapping[str, Step], ranges: Mapping[str, tuple[float, float]]
    ) -> None:
        self._producers, self._ranges = producers, ranges
        self._of_name = cache(self._extreme_of_name)
        self._is_never_negative = cache(self._name_is_never_negative)

    def serves(self, part: Objective | Requirement) -> bool:
        """Whether no other choice could improve this objective, or meet this requirement."""
        if isinstance(part, Requirement):
            return self._of(part.test) in (_UNAFFECTED, _GREATEST) or self._is_guaranteed(part.test)
        return self._of_name(part.name) in (_UNAFFECTED, _GREATEST if part.maximize else _LEAST)

    def _extreme_of_name(self, name: str) -> _Extreme:
        step = self._producers.get(name)
        if step is None:
            return _UNAFFECTED
        if step.sampling:  # Each statistic rises with its samples.
            operand, moved = step.sampling.statistics[name].operand, step.sampling.moved
            is_best = self._are_best_in_every_sample(names_in(operand), moved)
            return self._of(operand) if is_best else None
        if step.expression:
            return self._of(step.expression)
        if any(self._of_name(each) != _UNAFFECTED for each in step.inputs.values()):
            return None
        choices, own = step.declared.choices, step.own_name(name)
        if choices is None or own in choices.unaffected:
            return _UNAFFECTED
        return _LEAST if own in choices.least else _GREATEST if own in choices.greatest else None

    def _are_best_in_every_sample(self, names: Iterable[str], moved: frozenset[str]) -> bool:
        """Choices are made at the nominal values, and a sample's prices may favour others."""
        waiting, seen = set(names) & moved, set[str]()
        while waiting:
            seen.add(name := waiting.pop())
            if step := self._producers.get(name):
                choices = step.declared.choices
                if choices and not choices.best_in_every_sample and self.bears_on(name):
                    return False
                waiting |= moved.intersection(step.inputs.values()) - seen
        return True

    def _of(self, expression: Expression) -> _Extreme:
        if not isinstance(expression, Call):
            return self._of_name(expression.name) if isinstance(expression, Name) else _UNAFFECTED
        operator, operands = expression.operator, expression.operands
        first, *others = extremes = [self._of(each) for each in operands]
        if all(each == _UNAFFECTED for each in extremes):
            return _UNAFFECTED
        if operator in _RISING or (operator == "where" and first == _UNAFFECTED):
            return _together(extremes)
        if operator in ("negative", "not"):
            return _opposite(first)
        if operator in ("-", ">", ">="):
            return _together([first, *map(_opposite, others)])
        if operator in ("<", "<="):
            return _together([_opposite(first), *others])
        # The rest are monotone only where a factor, a divisor or a base keeps its sign.
        signed = [self._never_negative(each) for each in operands]
        if operator == "*":
            pairs = zip(extremes, reversed(signed), strict=True)
            is_monotone = all(own == _UNAFFECTED or other_keeps for own, other_keeps in pairs)
            return _together(extremes) if is_monotone else None
        if operator in ("/", "//") and signed[1] and (signed[0] or others == [_UNAFFECTED]):
            return _together([first, *map(_opposite, others)])
        return first if operator == "**" and all(signed) and others == [_UNAFFECTED] else None

    def _range(self, expression: Expression) -> tuple[float, float]:
        if isinstance(expression, Constant) and not isinstance(expression.value, str):
            return expression.value, expression.value
        name = expression.name if isinstance(expression, Name) else ""
        return self._ranges.get(name, (-math.inf, math.inf))

    def _is_guaranteed(self, test: Call) -> bool:
        """Whether it asks no more of an output than its model makes sure of."""
        tested, *limits = test.operands
        step = self._producers.get(tested.name) if isinstance(tested, Name) else None
        if not (
            step and step.declared.choices and isinstance(tested, Name) and test.operator == ">="
        ):
            return False
        floor = Name(
            step.inputs.get(step.declared.choices.floors.get(step.own_name(tested.name), ""), "")
        )
        return limits == [floor] or self._range(limits[0])[1] <= self._range(floor)[0]

    def bears_on(self, name: str) -> bool:
        """Whether other choices may give it another value."""
        return self._of_name(name) != _UNAFFECTED

    def _never_negative(self, expression: Expression) -> bool:
        if isinstance(expression, Constant):
            return isinstance(expression.value, str) or expression.value >= 0
        if isinstance(expression, Name):
            return self._is_never_negative(expression.name)
        if isinstance(named := expression.operands[0], TableName) and named.table:
            return named.table.dimension.is_text or not (named.table.values < 0).any()
        if expression.operator == "-":
            return self._range(expression.operands[0])[0] >= self._range(expression.operands[1])[1]
        operands = expression.operands[expression.operator == "where" :]
        if expression.operator in (*_KEEPING_THE_SIGN, "where"):
            return all(map(self._never_negative, operands))
        return expression.operator in _NEVER_NEGATIVE

    def _name_is_never_negative(self, name: str) -> bool:
        step = self._producers.get(name)
        if step is None or name in self._ranges:  # A column of a catalogue may be uncertain.
            return self._range(Name(name))[0] >= 0
        if step.expression:
            return self._never_negative(step.expression)
        quantity = step.outputs[name]
        floors = (quantity.at_least, quantity.above) if quantity else ()
        return any(floor is not None and floor >= 0 for floor in floors)


def _opposite(extreme: _Extreme) -> _Extreme:
    return extreme and -extreme


def _together(extremes: Iterable[_Extreme]) -> _Extreme:
    """Of a value that rises with each of these."""
    distinct = set(extremes) - {_UNAFFECTED}
    return None if len(distinct) > 1 else next(iter(distinct), _UNAFFECTED)
