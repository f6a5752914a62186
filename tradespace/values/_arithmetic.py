"""The value of an expression, over arrays of designs."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np

from tradespace.values._expressions import (
    COMPARISONS,
    GIVING_AN_ANGLE,
    OF_AN_ANGLE,
    OF_ONE,
    Call,
    Expression,
    Name,
    TableName,
)
from tradespace.values._rounding import compare

_ARITHMETIC: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power},
    **{"negative": np.negative, "positive": np.positive},
    **{name: getattr(np, name) for name in (*OF_ONE, *OF_AN_ANGLE, *GIVING_AN_ANGLE)},
    **{"radians": np.radians, "degrees": np.degrees},
    "floor": lambda value: np.floor(_snapped(value)),
    "ceil": lambda value: np.ceil(_snapped(value)),
    "//": lambda left, right: np.floor(_snapped(left / right)),
    "%": lambda left, right: np.where(_snapped(left / right) % 1 == 0, 0.0, np.mod(left, right)),
    "min": lambda *values: functools.reduce(np.minimum, values),
    "max": lambda *values: functools.reduce(np.maximum, values),
}


class Values(Protocol):
    def __getitem__(self, name: str, /) -> Any: ...


def evaluate(expression: Expression, values: Values | Mapping[str, Any]) -> Any:
    """Floats throughout, so that nothing wraps around. Truth is 1 or 0, and NaN stays NaN."""
    if isinstance(expression, Call):
        operands = [evaluate(operand, values) for operand in expression.operands]
        if isinstance(named := expression.operands[0], TableName):
            if named.table is None:
                raise KeyError(named.value)  # like a name that has no value yet
            return named.table(*operands[1:])
        with np.errstate(all="ignore"):
            return _apply(expression.operator, operands)
    value = np.asarray(
        values[expression.name] if isinstance(expression, Name) else expression.value
    )
    return value if value.dtype.kind == "U" else value.astype(np.float64, copy=False)


def _apply(operator: str, operands: list[Any]) -> Any:
    if operator in _ARITHMETIC:
        return _ARITHMETIC[operator](*operands)
    if operator == "where":
        test, then, otherwise = operands
        chosen = np.where(test != 0, then, otherwise)
        return chosen if chosen.dtype.kind == "U" else np.where(np.isnan(test), np.nan, chosen)
    if operands[0].dtype.kind == "U":
        return np.asarray((operands[0] == operands[1]) == (operator == "=="), dtype=np.float64)
    undefined = functools.reduce(np.logical_or, map(np.isnan, operands))
    if operator in COMPARISONS:
        truth = compare(operands[0], operator, operands[1])
    elif operator == "not":
        truth = operands[0] == 0
    else:
        # Three-valued logic: one false side settles `and`, and one true side settles `or`.
        settling = (each == 0 if operator == "and" else np.abs(each) > 0 for each in operands)
        settled = functools.reduce(np.logical_or, settling)
        truth, undefined = settled == (operator == "or"), undefined & ~settled
    return np.where(undefined, np.nan, truth)


def _snapped(value: Any) -> Any:
    """0.6 / 0.1 is 5.999999999999999, whose floor should still be 6."""
    whole = np.round(value)
    return np.where(np.abs(value - whole) <= 1e-14 * np.abs(whole), whole, value)
