"""A chain's column of rates: numbers, and expressions of the study's names and of time.

Dimensional analysis converts each rate to one per day, or refuses it. An expression with the
dimension of a rate is taken as it is, and a pure number is in `rate_unit`. In a rate with no unit
anywhere, time is counted in that unit too.
"""

import re
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from objectives._messages import Message
from objectives._quantity import FloatArray, IntArray
from tradespace.adapters.markov._readings import Units, fitting
from tradespace.adapters.markov._transitions import Transitions
from tradespace.base._errors import MissingInput, StudyError, quote
from tradespace.study._formats import Format
from tradespace.values._analysis import Term
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import PURE, Dimension
from tradespace.values._entries import Entry
from tradespace.values._expressions import (
    COMPARISONS,
    ZERO,
    Call,
    Constant,
    Conversion,
    Expression,
    Name,
    as_typed,
    names_in,
    parse,
    parts_of,
    spelling_warnings,
)
from tradespace.values._units import NUMBER, PLAIN, RATE, TIME, parse_amount, parse_unit

MOST_EXPRESSIONS = 100_000  # that differ
BARE_NUMBER = re.compile(rf"[+-]?{NUMBER}")

TIME_NAMES = ("t", "time")
_SUMS = ("+", "-", "min", "max", "where")


class RateUnit(NamedTuple):
    per_day: float
    sets_time_unit: bool  # "per hour" says how time is counted; "per 1e9 hours" does not


@dataclass(frozen=True)
class RowExpression:
    entry: Entry  # its first row
    expression: Expression
    names: tuple[str, ...]
    rows: IntArray

    @property
    def varies(self) -> bool:
        return any(name in TIME_NAMES for name in self.names)


@dataclass(frozen=True)
class Rates:
    numbers: FloatArray  # per day; 0 in the rows that have a term
    terms: tuple[RowExpression, ...]
    unit: RateUnit | None

    @property
    def names(self) -> list[str]:
        return list({n: None for term in self.terms for n in term.names if n not in TIME_NAMES})

    @property
    def vary(self) -> bool:
        return any(term.varies for term in self.terms)

    def given_units(self, rules: Format, units: Units, warnings: list[Message]) -> "Rates":
        """With every term per day, which `at` and `switches` count on."""

        def converted(term: RowExpression) -> RowExpression:
            own = own_dimensions(term, units)
            per_day = partial(_per_day, rules, term.entry, own, self.unit)
            warnings.extend(spelling_warnings(term.entry))
            return replace(term, expression=fitting(term.entry, per_day, warnings))

        return replace(self, terms=tuple(map(converted, self.terms)))

    def at(self, values: Mapping[str, Any], times: FloatArray) -> FloatArray:
        """The rates along a last axis added to `times`, against which the values broadcast."""
        rates = np.empty((*times.shape, len(self.numbers)))
        rates[...] = self.numbers
        known = {**values, **dict.fromkeys(TIME_NAMES, times)}
        for term in self.terms:
            rate = np.broadcast_to(evaluate(term.expression, known), times.shape)
            if not (valid := (rate >= 0) & (rate < np.inf)).all():
                first = tuple(np.argwhere(~valid)[0])
                design = {n: np.broadcast_to(known[n], times.shape)[first] for n in term.names}
                raise term.entry.error(_invalid(term.entry.raw, rate[first], design))
            rates[..., term.rows] = rate[..., None]
        return rates

    def switches(self) -> list[Expression]:
        """Expressions that are constant except where a rate may jump, bend or peak sharply."""
        switches = (
            switch
            for term in self.terms
            for part in parts_of(term.expression)
            if isinstance(part, Call) and any(name in TIME_NAMES for name in names_in(part))
            for switch in _switches(part)
        )
        return list(dict.fromkeys(switches))


def own_dimensions(term: RowExpression, units: Units) -> dict[str, Dimension]:
    """Those of the study's names in the term."""
    names = [name for name in term.names if name not in TIME_NAMES]
    for name in (name for name in names if name not in units):
        raise MissingInput(
            f"{term.entry.where}: the study has no {name}; check its spelling, or add it "
            "under [parameters] or [variables]"
        )
    return {name: units[name] for name in names}


def _switches(part: Call) -> list[Expression]:
    operator, operands = part.operator, part.operands
    if operator in (*COMPARISONS, "floor", "ceil", "//"):
        return [part]
    if operator == "%":
        return [Call("//", operands)]
    if operator in ("-", "min", "max"):
        return [Call("<", (a, b)) for place, a in enumerate(operands) for b in operands[:place]]
    return []


def design_of(design: Mapping[str, Any]) -> str:
    """The end of a sentence that says for which values something is wrong."""
    shown = (f"{n} = {v if isinstance(v, str) else format(v, 'g')}" for n, v in design.items())
    return f" where {', '.join(shown)} (times in days)" if design else ""


def _invalid(text: str, rate: float, design: Mapping[str, Any]) -> str:
    fault = "negative" if rate < 0 else "infinite" if rate > 0 else "undefined"
    return f"{quote(text)} is {fault}{design_of(design)}; a rate must be finite, and 0 or more"


def read_rates(table: Transitions, unit: RateUnit | None, defined: Container[str]) -> Rates:
    """`defined` has the study's names, which win over units spelt the same, as in `1 / d`."""
    first_rows: dict[str, int] = {}
    firsts = np.array([first_rows.setdefault(text, row) for row, text in enumerate(table.rates)])
    numbers, written = np.zeros(len(firsts)), {}
    for text, row in first_rows.items():
        if BARE_NUMBER.fullmatch(text):
            number = float(text)
            if number > 0 and unit is None:
                raise _missing_unit(Entry(text, table.place(row)))
            number *= unit.per_day if unit else 1
        elif (amount := parse_amount(text)) and amount.unit == RATE and _is_unit(text, defined):
            number = float(amount.number)
        else:
            written[row] = Entry(text, table.place(row))
            continue
        if not 0 <= number < np.inf:
            raise Entry(text, table.place(row)).error(_invalid(text, number, {}))
        numbers[row] = number
    if len(written) > MOST_EXPRESSIONS:
        raise next(reversed(written.values())).error(
            f"is past the limit of {MOST_EXPRESSIONS:,} different expressions; write numbers"
        )
    order = np.argsort(firsts)
    ordered = firsts[order]
    terms = [
        _term(entry, order[slice(*np.searchsorted(ordered, [row, row + 1]))], defined)
        for row, entry in written.items()
    ]
    return Rates(numbers[firsts], tuple(terms), unit)


def _is_unit(text: str, defined: Container[str]) -> bool:
    return "per" in text.lower() or text.rpartition("/")[2].strip() not in defined


def _term(entry: Entry, rows: IntArray, defined: Container[str]) -> RowExpression:
    expression = parse(entry)
    names = names_in(expression)
    for name in names:
        if name in TIME_NAMES and name in defined:
            raise entry.error(f"{name} is the time since the start here; rename the study's {name}")
    return RowExpression(entry, expression, names, rows)


def read_rate_unit(entry: Entry) -> RateUnit:
    unit = parse_unit(entry.raw) if isinstance(entry.raw, str) else None
    if unit is None or unit.unit != RATE:
        raise entry.error(f'{quote(entry.raw)} is not a unit of rate; write it as "per hour"')
    count = entry.raw.replace("1/", "/")
    return RateUnit(float(unit.number), not any(map(str.isdigit, count)))


def _missing_unit(entry: Entry) -> StudyError:
    return entry.error(
        f'{quote(entry.raw)} has no unit; give the model one, as rate_unit = "per hour"'
    )


def _per_day(
    rules: Format,
    entry: Entry,
    own: Mapping[str, Dimension],
    unit: RateUnit | None,
    expression: Expression,
    warnings: list[Message],
) -> Expression:
    """The same rate per day. `own` has the study's names in it, which like the time are in days."""
    for name in (name for name, dimension in own.items() if dimension.time is None):
        raise entry.error(f"the unit of {name} cannot be told; declare it where {name} is computed")
    kinds = {part.unit for part in parts_of(expression) if isinstance(part, Constant)}
    has_units = bool(kinds & {TIME, RATE}) or any(each.has_time for each in own.values())
    time = Dimension(1)
    if unit and unit.sets_time_unit and not has_units:
        expression, time = _with_time_scaled(expression, unit.per_day), PURE
    known = {**own, **dict.fromkeys(TIME_NAMES, time)}
    read = partial(rules.read, known=known, entry=entry, warnings=warnings, in_file=True)
    return _as_rate(expression, read, entry, unit)


def _with_time_scaled(expression: Expression, units_per_day: float) -> Expression:
    if isinstance(expression, Call):
        operands = (_with_time_scaled(operand, units_per_day) for operand in expression.operands)
        return Call(expression.operator, tuple(operands))
    is_time = isinstance(expression, Name) and expression.name in TIME_NAMES
    return Conversion("*", (expression, Constant(units_per_day, PLAIN))) if is_time else expression


def _as_rate(
    expression: Expression, read: Callable[[Expression], Term], entry: Entry, unit: RateUnit | None
) -> Expression:
    if isinstance(expression, Call) and expression.operator in _SUMS:
        # Each term is a rate of its own, so a bare number may stand beside one with a unit.
        tests = expression.operands[: expression.operator == "where"]
        terms = (_as_rate(each, read, entry, unit) for each in expression.operands[len(tests) :])
        # The analysis of a `where` converts its test, and refuses one that is text.
        tested = [read(Call("where", (test, ZERO, ZERO))).expression for test in tests]
        converted = (each.operands[0] for each in tested if isinstance(each, Call))
        return Call(expression.operator, (*converted, *terms))
    term = read(expression)
    if term.dimension.unit == RATE or expression == ZERO:
        return term.expression
    if term.dimension.unit != PLAIN:
        fix = "a mean time goes below the line, as in `1 / 2 hours`"
        raise entry.error(
            f"{quote(as_typed(expression))} is {term.dimension}, not a rate; "
            + ("check its spelling and unit" if term.dimension.is_text else fix)
        )
    if unit is None:
        raise _missing_unit(entry._replace(raw=as_typed(expression)))
    return Call("*", (term.expression, Constant(unit.per_day, PLAIN)))
