"""A chain's column of rates: numbers, and expressions of the study's names and of time.

Dimensional analysis converts each rate to one per day, or refuses it. An expression with the
dimension of a rate is taken as it is, and a pure number is in `rate_unit`. In a rate with no unit
anywhere, time is counted in that unit too.
"""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from objectives._quantity import FloatArray, IntArray
from tradespace.adapters.markov._transitions import Transitions
from tradespace.base._errors import MissingInput, StudyError, quote
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import Analysis, dimension_of
from tradespace.values._entries import Entry
from tradespace.values._expressions import (
    COMPARISONS,
    Call,
    Constant,
    Expression,
    Name,
    names_in,
    other_reading,
    parse,
    written,
)
from tradespace.values._units import NUMBER, PLAIN, RATE, TEXT, TIME, parse_amount, parse_unit

MOST_EXPRESSIONS = 100_000  # that differ
_BARE_NUMBER = re.compile(rf"[+-]?{NUMBER}")

TIME_NAMES = ("t", "time")
_SUMS = ("+", "-", "min", "max", "where")


class RateUnit(NamedTuple):
    per_day: float
    sets_time_unit: bool  # "per hour" says how time is counted; "per 1e9 hours" does not


@dataclass(frozen=True)
class Term:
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
    terms: tuple[Term, ...]
    unit: RateUnit | None

    @property
    def names(self) -> list[str]:
        return list({n: None for term in self.terms for n in term.names if n not in TIME_NAMES})

    @property
    def vary(self) -> bool:
        return any(term.varies for term in self.terms)

    def given_units(self, units: Mapping[str, str | None]) -> "Rates":
        """With every term per day, which `at` and `switches` count on."""

        def converted(term: Term) -> Term:
            for name in (n for n in term.names if n not in units and n not in TIME_NAMES):
                raise MissingInput(
                    f"{term.entry.where}: the study has no {name}; check its spelling, or add it "
                    "under [parameters] or [variables]"
                )
            own = {name: units[name] for name in term.names if name not in TIME_NAMES}
            try:
                expression = _per_day(term.expression, term.entry, own, self.unit)
            except StudyError:
                if not (other := other_reading(term.entry.raw)):  # as for `1/8 hours`
                    raise
                expression = parse(term.entry._replace(raw=other))
                expression = _per_day(expression, term.entry, own, self.unit)
            return replace(term, expression=expression)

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
        found = (
            switch
            for term in self.terms
            for part in _subexpressions(term.expression)
            if isinstance(part, Call) and any(name in TIME_NAMES for name in names_in(part))
            for switch in _switches(part)
        )
        return list(dict.fromkeys(found))


def _switches(part: Call) -> list[Expression]:
    operator, operands = part.operator, part.operands
    if operator in (*COMPARISONS, "floor", "ceil", "//"):
        return [part]
    if operator == "%":
        return [Call("//", operands)]
    if operator in ("-", "min", "max"):
        return [Call("<", (a, b)) for place, a in enumerate(operands) for b in operands[:place]]
    return []


def _invalid(text: str, rate: float, design: Mapping[str, Any]) -> str:
    shown = (f"{n} = {v if isinstance(v, str) else format(v, 'g')}" for n, v in design.items())
    where = f" where {', '.join(shown)} (times in days)" if design else ""
    fault = "negative" if rate < 0 else "infinite" if rate > 0 else "undefined"
    return f"{quote(text)} is {fault}{where}; a rate must be finite, and 0 or more"


def read_rates(table: Transitions, unit: RateUnit | None, defined: Container[str]) -> Rates:
    """`defined` has the study's names, which win over units spelt the same, as in `1 / d`."""
    first_rows: dict[str, int] = {}
    firsts = np.array([first_rows.setdefault(text, row) for row, text in enumerate(table.rates)])
    numbers, written = np.zeros(len(firsts)), {}
    for text, row in first_rows.items():
        if _BARE_NUMBER.fullmatch(text):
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


def _term(entry: Entry, rows: IntArray, defined: Container[str]) -> Term:
    if re.search(r"\blambda\b", entry.raw):
        raise entry.error("lambda is a reserved word; call it lam or λ, here and in the study")
    expression = parse(entry)
    names = names_in(expression)
    for name in names:
        if name in TIME_NAMES and name in defined:
            raise entry.error(f"{name} is the time since the start here; rename the study's {name}")
    return Term(entry, expression, names, rows)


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


def _subexpressions(expression: Expression) -> list[Expression]:
    """The expression and all that is inside it, innermost first."""
    operands = expression.operands if isinstance(expression, Call) else ()
    return [*(part for operand in operands for part in _subexpressions(operand)), expression]


def _per_day(
    expression: Expression, entry: Entry, units: Mapping[str, str | None], unit: RateUnit | None
) -> Expression:
    """The same rate per day, where the study's names and the time are in days."""
    leaves = [part for part in _subexpressions(expression) if not isinstance(part, Call)]
    named = [leaf.name for leaf in leaves if isinstance(leaf, Name) and leaf.name not in TIME_NAMES]
    for name in named:
        if units[name] is None:
            raise entry.error(
                f"the unit of {name} cannot be told; declare it where {name} is computed"
            )
    kinds = {leaf.unit for leaf in leaves if isinstance(leaf, Constant)}
    time_unit = TIME
    if unit and unit.sets_time_unit and kinds.union(units[name] for name in named) <= {PLAIN, TEXT}:
        expression, time_unit = _with_time_scaled(expression, unit.per_day), PLAIN
    known = {**units, **dict.fromkeys(TIME_NAMES, time_unit)}
    return _UnitConverter(entry, known, unit).rate(expression)


def _with_time_scaled(expression: Expression, units_per_day: float) -> Expression:
    if isinstance(expression, Call):
        operands = (_with_time_scaled(operand, units_per_day) for operand in expression.operands)
        return Call(expression.operator, tuple(operands))
    is_time = isinstance(expression, Name) and expression.name in TIME_NAMES
    return Call("*", (expression, Constant(units_per_day, PLAIN))) if is_time else expression


@dataclass(frozen=True)
class _UnitConverter:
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
            raise _missing_unit(self.entry._replace(raw=written(expression)))
        return Call("*", (expression, Constant(self.unit.per_day, PLAIN)))

    def _power(self, expression: Expression) -> float:
        known = {name: dimension_of(unit) for name, unit in self.units.items()}
        found = Analysis(known, self.entry, strict=True).term(expression).dimension
        if found.is_text:
            raise self.entry.error(f"{quote(written(expression))} is text, not a rate")
        return found.time or 0
