"""The unit of an expression, and the mix-ups that this shows up."""

from collections.abc import Mapping

from tradespace.values._entries import Entry
from tradespace.values._expressions import (
    COMPARISONS,
    LOGIC,
    Constant,
    Expression,
    Name,
    names_in,
    written,
)
from tradespace.values._units import KIND, PLAIN, RATE, TEXT, TIME, example

_SAME_UNIT = ("+", "-", "%", "min", "max", "abs", "negative", "positive")
_POWERS: dict[str | None, float] = {PLAIN: 0, TIME: 1, RATE: -1}
_PRODUCTS = {
    "*": {(PLAIN, PLAIN): PLAIN, (TIME, RATE): PLAIN, (RATE, TIME): PLAIN},
    "/": {(PLAIN, PLAIN): PLAIN, (TIME, TIME): PLAIN, (RATE, RATE): PLAIN},
}


def unit_of(expression: Expression, known: Mapping[str, str | None], entry: Entry) -> str | None:
    """None if it cannot be told: in `0.1 * wait`, 0.1 may be a share or a daily price."""
    if isinstance(expression, Constant):
        return expression.unit
    if isinstance(expression, Name):
        return known[expression.name]
    operator, operands = expression.operator, expression.operands
    found = [unit_of(operand, known, entry) for operand in operands]
    takes_text = {"==": (0, 1), "!=": (0, 1), "where": (1, 2)}.get(operator, ())
    for place, unit in enumerate(found):
        if unit == TEXT and place not in takes_text:
            raise entry.error(
                f"{written(operands[place])} is text, which only == and != can use; "
                "if it is a number, check its spelling and unit"
            )
    if operator == "where":
        return _common(operands[1:], found[1:], entry)
    if operator in COMPARISONS:
        _common(operands, found, entry)
        return PLAIN
    if operator in LOGIC:
        return PLAIN
    if operator in _SAME_UNIT:
        return _common(operands, found, entry)
    if operator in _PRODUCTS:
        if operator == "*" and PLAIN in found:
            # `years * 365 days` and `3 days * 2` say outright what they are.
            other = 1 - found.index(PLAIN)
            if not names_in(operands[other]):
                return found[other]
        return _PRODUCTS[operator].get(tuple(found))  # type: ignore[arg-type]
    return PLAIN if set(found) == {PLAIN} else None


def _common(operands: tuple[Expression, ...], found: list[str | None], entry: Entry) -> str | None:
    zero = Constant(0.0, PLAIN)
    if TEXT in found and set(found) != {TEXT}:
        raise entry.error(f"{' and '.join(map(written, operands))} must both be text, or neither")
    told = {u: o for o, u in zip(operands, found, strict=True) if u is not None and o != zero}
    if len(told) > 1:
        (unit, operand), (other_unit, other) = sorted(told.items())[:2]
        if isinstance(operand, Constant) and unit == PLAIN:
            spelling = example(other_unit, written(operand)).strip('"')
            raise entry.error(f"{written(operand)} needs a unit here; write {spelling}")
        raise entry.error(
            f"{written(operand)} is {KIND[unit]} but {written(other)} is {KIND[other_unit]}; "
            "convert one, as in `wait / 1 day`"
        )
    unit_told = next(iter(told), PLAIN)
    return None if None in found and unit_told == PLAIN else unit_told


def strict_unit_of(expression: Expression, known: Mapping[str, str | None]) -> str | None:
    """The unit if every plain number is a pure one, as a formula for a rate or a time has it."""
    power = power_of_time(expression, known)
    return next((unit for unit, each in _POWERS.items() if each == power), None)


def power_of_time(expression: Expression, known: Mapping[str, str | None]) -> float | None:
    """1 for a time and -1 for a rate; None if it cannot be told, or if its terms disagree."""
    if isinstance(expression, Constant):
        return _POWERS.get(expression.unit)
    if isinstance(expression, Name):
        return _POWERS.get(known[expression.name])
    operator, operands = expression.operator, expression.operands
    if operator in (*COMPARISONS, *LOGIC):
        return 0
    if operator in ("where", *_SAME_UNIT):
        terms = [each for each in operands[operator == "where" :] if each != Constant(0.0, PLAIN)]
        alike = {power_of_time(each, known) for each in terms} or {0}
        return alike.pop() if len(alike) == 1 else None
    found = [power for each in operands if (power := power_of_time(each, known)) is not None]
    match operator, found, operands[-1]:
        case _ if len(found) < len(operands):
            return None
        case "*", [left, right], _:
            return left + right
        case "/", [left, right], _:
            return left - right
        case "**", [base, 0], Constant(value=float(exponent)):
            return base * exponent
        case "sqrt", [square], _:
            return square / 2
    return None if any(found) else 0
