"""A number in a TOML fault tree: an amount, a name from the study, or an expression of names."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from objectives._quantity import Quantity, admits, domain
from objectives.fault_tree._values import Computed, Value
from tradespace._errors import quote
from tradespace.study import _units as units
from tradespace.study._dimensions import unit_of
from tradespace.study._expressions import (
    COMPARISONS,
    LOGIC,
    Call,
    Constant,
    Expression,
    Name,
    evaluate,
    names_in,
    parse,
    written,
)
from tradespace.study._values import Entry, read_value

Units = Mapping[str, str | None]

_POWER_OF_TIME: dict[str | None, float] = {units.PLAIN: 0, units.TIME: 1, units.RATE: -1}
_KEEP_UNIT = ("+", "-", "%", "min", "max", "abs", "negative", "positive", "floor", "ceil")


@dataclass(frozen=True)
class Use:
    """An expression, and the quantity that it stands for."""

    entry: Entry
    expression: Expression
    quantity: Quantity

    def check_unit(self, known: Units) -> None:
        known = dict.fromkeys(names_in(self.expression)) | dict(known)
        is_text = unit_of(self.expression, known, self.entry) == units.TEXT
        unit = self.quantity.unit
        if is_text or _power(self.expression, known, self.entry) not in (
            None,
            _POWER_OF_TIME[unit],
        ):
            mend = f"give it a unit, as in {units.example(unit)}" if unit else "check its units"
            raise self.entry.error(
                f"must be {units.KIND[unit]}, and {quote(self.entry.raw)} is not; {mend}"
            )


def read_amount(entry: Entry, quantity: Quantity, uses: list[Use]) -> Value:
    """Adds to `uses` whatever can be checked only once the study's units are known."""
    raw = entry.raw
    if isinstance(raw, list | dict) or (isinstance(raw, bool) and not quantity.switch):
        raise entry.error(f"must be {domain(quantity)} or a name from the study, not {quote(raw)}")
    if not isinstance(raw, str) or units.parse_amount(raw):
        if quantity.switch and isinstance(raw, bool):
            return float(raw)
        return float(read_value(entry, quantity).scalar)
    use = Use(entry, parse(entry), quantity)
    use.check_unit({})
    if names := names_in(use.expression):
        uses.append(use)
        if isinstance(use.expression, Name):
            return use.expression.name
        return Computed(written(use.expression), names, partial(evaluate, use.expression))
    value = evaluate(use.expression, {})
    if not admits(quantity, np.asarray(value)):
        found = f"{value:.15g} {quantity.unit}".strip()
        raise entry.error(f"must be {domain(quantity)}, but comes to {found}")
    return float(value)


def _power(expression: Expression, known: Units, entry: Entry) -> float | None:
    """The power of time in its unit, every bare number being plain. None if it cannot be told."""
    if isinstance(expression, Constant):
        return _POWER_OF_TIME.get(expression.unit)
    if isinstance(expression, Name):
        return _POWER_OF_TIME.get(known[expression.name])
    return _power_of_call(expression, known, entry)


def _power_of_call(call: Call, known: Units, entry: Entry) -> float | None:
    operator, operands = call.operator, call.operands
    if operator in (*COMPARISONS, *LOGIC):
        return 0
    if operator == "where" or operator in _KEEP_UNIT:
        alike = [each for each in operands[operator == "where" :] if each != Constant(0.0, "")]
        told = {_power(each, known, entry) for each in alike} - {None}
        if len(told) > 1:
            raise entry.error(f"{quote(written(call))} mixes units; give each term the same one")
        return next(iter(told), None)
    powers = [power for each in operands if (power := _power(each, known, entry)) is not None]
    if len(powers) < len(operands):
        return None
    if operator in ("*", "/", "//"):
        return powers[0] + (powers[1] if operator == "*" else -powers[1])
    if operator == "sqrt":
        return powers[0] / 2
    if operator == "**" and powers[0]:
        return None if names_in(operands[1]) else powers[0] * float(evaluate(operands[1], {}))
    if any(powers):
        raise entry.error(f"{quote(written(call))} needs a plain number; divide out its unit")
    return 0
