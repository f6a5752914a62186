"""Turns a rate as it was typed into one per day, or refuses it. Nothing is guessed.

Dimensions decide: what comes out per day is taken as it is, and what comes out a pure number is in
`rate_unit`. A rate with no unit anywhere in it counts time in that unit too.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from tradespace.base._errors import StudyError, quote
from tradespace.values._dimensions import power_of_time
from tradespace.values._entries import Entry
from tradespace.values._expressions import COMPARISONS, Call, Constant, Expression, Name, written
from tradespace.values._units import PLAIN, RATE, TEXT, TIME, parse_unit

CLOCKS = ("t", "time")
_SUMS = ("+", "-", "min", "max", "where")


class RateUnit(NamedTuple):
    per_day: float
    has_clock: bool  # "per hour" says how time is counted; "per 1e9 hours" does not


def read_rate_unit(entry: Entry) -> RateUnit:
    unit = parse_unit(entry.raw) if isinstance(entry.raw, str) else None
    if unit is None or unit.unit != RATE:
        raise entry.error(f'{quote(entry.raw)} is not a unit of rate; write it as "per hour"')
    count = entry.raw.replace("1/", "/")
    return RateUnit(float(unit.number), not any(map(str.isdigit, count)))


def needs_unit(entry: Entry) -> StudyError:
    return entry.error(
        f'{quote(entry.raw)} has no unit; give the model one, as rate_unit = "per hour"'
    )


def parts(expression: Expression) -> list[Expression]:
    """The expression and all that is inside it, innermost first."""
    operands = expression.operands if isinstance(expression, Call) else ()
    return [*(part for operand in operands for part in parts(operand)), expression]


def per_day(
    expression: Expression, entry: Entry, units: Mapping[str, str | None], unit: RateUnit | None
) -> Expression:
    """The same rate per day, where the study's names and the clock are in days."""
    leaves = [part for part in parts(expression) if not isinstance(part, Call)]
    named = [leaf.name for leaf in leaves if isinstance(leaf, Name) and leaf.name not in CLOCKS]
    for name in named:
        if units[name] is None:
            raise entry.error(
                f"the unit of {name} cannot be told; declare it where {name} is computed"
            )
    kinds = {leaf.unit for leaf in leaves if isinstance(leaf, Constant)}
    clock = TIME
    if unit and unit.has_clock and kinds.union(units[name] for name in named) <= {PLAIN, TEXT}:
        expression, clock = _with_clock(expression, unit.per_day), PLAIN
    known = {**units, **dict.fromkeys(CLOCKS, clock)}
    return _Reading(entry, known, unit).rate(expression)


def _with_clock(expression: Expression, ticks_a_day: float) -> Expression:
    if isinstance(expression, Call):
        operands = (_with_clock(operand, ticks_a_day) for operand in expression.operands)
        return Call(expression.operator, tuple(operands))
    is_clock = isinstance(expression, Name) and expression.name in CLOCKS
    return Call("*", (expression, Constant(ticks_a_day, PLAIN))) if is_clock else expression


@dataclass(frozen=True)
class _Reading:
    entry: Entry
    units: Mapping[str, str | None]
    unit: RateUnit | None

    def rate(self, expression: Expression) -> Expression:
        if isinstance(expression, Call) and expression.operator in _SUMS:
            # Each term is a rate of its own, so a bare number may stand beside one with a unit.
            tests = expression.operands[: expression.operator == "where"]
            for test in tests:
                self._power(test)
            terms = map(self.rate, expression.operands[len(tests) :])
            return Call(expression.operator, (*tests, *terms))
        power = self._power(expression)
        if power == -1 or expression == Constant(0.0, PLAIN):
            return expression
        if power != 0:
            kind = "a time" if power == 1 else f"in days to the power {power:g}"
            raise self.entry.error(
                f"{quote(written(expression))} is {kind}, not a rate; "
                "a mean time goes below the line, as in `1 / 2 hours`"
            )
        if self.unit is None:
            raise needs_unit(self.entry._replace(raw=written(expression)))
        return Call("*", (expression, Constant(self.unit.per_day, PLAIN)))

    def _power(self, expression: Expression) -> float:
        for part in parts(expression):
            if self._is_text(part) and part is not expression:
                continue
            checked = part
            if isinstance(part, Call) and part.operator in COMPARISONS:
                if part.operator in ("==", "!=") and all(map(self._is_text, part.operands)):
                    continue
                checked = Call("-", part.operands)
            if isinstance(part, Call) and any(map(self._is_text, part.operands)):
                checked = Constant("", TEXT)
            if power_of_time(checked, self.units) is None:
                raise self.entry.error(
                    f"the units in {quote(written(part))} do not fit; give each time its unit, "
                    "and make it a pure number for a power or a function, as in `t / 100 hours`"
                    if not self._is_text(checked)
                    else f"{quote(written(part))} has text, which only == and != can use"
                )
        return power_of_time(expression, self.units) or 0

    def _is_text(self, part: Expression) -> bool:
        if isinstance(part, Name):
            return self.units[part.name] == TEXT
        return isinstance(part, Constant) and part.unit == TEXT
