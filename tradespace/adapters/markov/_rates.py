"""A chain's column of rates: numbers, and expressions of the study's names and of time."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from objectives._quantity import FloatArray, IntArray
from tradespace.adapters.markov._transitions import Transitions
from tradespace.adapters.markov._units import CLOCKS, RateUnit, needs_unit, parts, per_day
from tradespace.base._errors import MissingInput, quote
from tradespace.values._arithmetic import evaluate
from tradespace.values._entries import Entry
from tradespace.values._expressions import COMPARISONS, Call, Expression, names_in, parse
from tradespace.values._units import NUMBER, RATE, parse_amount

MOST_EXPRESSIONS = 100_000  # that differ
_BARE_NUMBER = re.compile(rf"[+-]?{NUMBER}")


@dataclass(frozen=True)
class Term:
    entry: Entry  # its first row
    expression: Expression
    names: tuple[str, ...]
    rows: IntArray

    @property
    def varies(self) -> bool:
        return any(name in CLOCKS for name in self.names)


@dataclass(frozen=True)
class Rates:
    numbers: FloatArray  # per day; 0 in the rows that have a term
    terms: tuple[Term, ...]
    unit: RateUnit | None

    @property
    def names(self) -> list[str]:
        return list({n: None for term in self.terms for n in term.names if n not in CLOCKS})

    @property
    def vary(self) -> bool:
        return any(term.varies for term in self.terms)

    def given_units(self, units: Mapping[str, str | None]) -> "Rates":
        """With every term per day, which `at` and `switches` count on."""

        def converted(term: Term) -> Term:
            for name in (n for n in term.names if n not in units and n not in CLOCKS):
                raise MissingInput(
                    f"{term.entry.where}: the study has no {name}; check its spelling, or add it "
                    "under [parameters] or [variables]"
                )
            own = {name: units[name] for name in term.names if name not in CLOCKS}
            return replace(term, expression=per_day(term.expression, term.entry, own, self.unit))

        return replace(self, terms=tuple(map(converted, self.terms)))

    def at(self, values: Mapping[str, Any], times: FloatArray) -> FloatArray:
        """The rates along a last axis added to `times`, against which the values broadcast."""
        rates = np.empty((*times.shape, len(self.numbers)))
        rates[...] = self.numbers
        known = {**values, **dict.fromkeys(CLOCKS, times)}
        for term in self.terms:
            rate = np.broadcast_to(evaluate(term.expression, known), times.shape)
            if not (valid := (rate >= 0) & (rate < np.inf)).all():
                first = tuple(np.argwhere(~valid)[0])
                design = {n: np.broadcast_to(known[n], times.shape)[first] for n in term.names}
                raise term.entry.error(_invalid(term.entry.raw, rate[first], design))
            rates[..., term.rows] = rate[..., None]
        return rates

    def switches(self) -> list[Expression]:
        """Expressions that are level except where a rate may jump, bend or have a narrow peak."""
        found = (
            switch
            for term in self.terms
            for part in parts(term.expression)
            if isinstance(part, Call) and any(name in CLOCKS for name in names_in(part))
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
                raise needs_unit(Entry(text, table.place(row)))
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
        if name in CLOCKS and name in defined:
            raise entry.error(f"{name} is the time since the start here; rename the study's {name}")
    return Term(entry, expression, names, rows)
