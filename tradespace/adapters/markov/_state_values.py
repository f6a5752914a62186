"""A value for each state, as an initial probability or a reward: a number or an expression."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from objectives._messages import Message
from objectives._quantity import BoolArray, FloatArray
from tradespace.adapters.markov._rates import (
    BARE_NUMBER,
    MOST_EXPRESSIONS,
    TIME_NAMES,
    RowExpression,
    design_of,
    own_dimensions,
    read_rate_unit,
)
from tradespace.adapters.markov._readings import Units, fitting
from tradespace.adapters.markov._transitions import ByState
from tradespace.base._errors import quote
from tradespace.study._formats import Format
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import Dimension
from tradespace.values._entries import Entry
from tradespace.values._expressions import (
    Call,
    Constant,
    Expression,
    names_in,
    parse,
    spelling_warnings,
)
from tradespace.values._units import PLAIN, RATE, parse_amount

_ROUNDING = 1e-6  # that the sum of the initial probabilities may be off by


@dataclass(frozen=True)
class StateValues:
    entry: Entry  # the model's option
    numbers: FloatArray  # 0 for the states that have a term, or are not listed
    terms: tuple[RowExpression, ...]
    is_reward: bool = False
    is_rate: bool = False
    per_day: float | None = None  # the worth of a pure number among rates, if a unit is stated

    @property
    def names(self) -> list[str]:
        return list({name: None for term in self.terms for name in term.names})

    @property
    def listed(self) -> BoolArray:
        """The states whose value may be other than 0."""
        flags = self.numbers != 0
        for term in self.terms:
            flags[term.rows] = True
        return flags

    def given_units(self, rules: Format, units: Units, warnings: list[Message]) -> "StateValues":
        def converted(term: RowExpression) -> RowExpression:
            convert = partial(self._converted, rules, term.entry, own_dimensions(term, units))
            warnings.extend(spelling_warnings(term.entry))
            return replace(term, expression=fitting(term.entry, convert, warnings))

        return replace(self, terms=tuple(map(converted, self.terms)))

    def _converted(
        self,
        rules: Format,
        entry: Entry,
        own: Mapping[str, Dimension],
        expression: Expression,
        warnings: list[Message],
    ) -> Expression:
        term = rules.read(expression, own, entry, warnings, in_file=True)
        unit, typed = term.dimension.unit, quote(entry.raw)
        if unit is None:
            raise entry.error(
                f"the unit of {typed} cannot be told; declare it where it is computed"
            )
        if unit == (RATE if self.is_rate else PLAIN) and not term.dimension.measure:
            return term.expression
        if unit == PLAIN and self.per_day and not term.dimension.measure:
            return Call("*", (term.expression, Constant(self.per_day, PLAIN)))
        fix = "write a pure number"
        if self.is_reward and not term.dimension.measure and unit in (PLAIN, RATE):
            fix = 'for rewards that are rates, give the model reward_unit = "per hour" or the like'
        raise entry.error(f"{typed} is {term.dimension}; {fix}")

    def at(self, values: Mapping[str, Any], count: int) -> FloatArray:
        """A row for each of `count` designs. Initial probabilities are made to add up to 1."""
        rows = np.tile(self.numbers, (count, 1))
        for term in self.terms:
            own = np.broadcast_to(evaluate(term.expression, values), count).astype(np.float64)
            # 1 - p - q may be below 0 by rounding alone.
            valid = np.isfinite(own) if self.is_reward else (own >= -1e-12) & (own <= 1 + 1e-12)
            for first in np.flatnonzero(~valid)[:1]:
                design = {name: np.broadcast_to(values[name], count)[first] for name in term.names}
                raise term.entry.error(self.invalid(term.entry.raw, design))
            rows[:, term.rows] = own[:, None]
        if self.is_reward:
            return rows
        rows = np.maximum(rows, 0)
        total = rows.sum(axis=1)
        for first in np.flatnonzero(np.abs(total - 1) > _ROUNDING)[:1]:
            design = {name: np.broadcast_to(values[name], count)[first] for name in self.names}
            raise self.entry.error(
                f"the probabilities add up to {total[first]:.7g}{design_of(design)}; make them "
                'add up to 1, and write a third as "1/3"'
            )
        return rows / total[:, None]

    def invalid(self, text: str, design: Mapping[str, Any]) -> str:
        wanted = "a finite reward" if self.is_reward else "a probability from 0 to 1"
        return f"{quote(text)} is not {wanted}{design_of(design)}; correct it"


def read_start(listed: ByState, size: int, defined: Container[str]) -> StateValues:
    return _read(listed, StateValues(listed.entry, np.zeros(size), ()), defined)


def read_rewards(
    listed: ByState, size: int, defined: Container[str], unit: Entry | None
) -> StateValues:
    """Rewards are rates, such as costs per hour, if there is a `unit` or one is typed as a rate."""
    texts = {entry.raw for _, entry in listed.values if not BARE_NUMBER.fullmatch(entry.raw)}
    is_rate = bool(unit) or any(_is_typed_rate(text, defined) for text in texts)
    per_day = read_rate_unit(unit).per_day if unit else None
    empty = StateValues(listed.entry, np.zeros(size), (), True, is_rate, per_day)
    return _read(listed, empty, defined)


def _is_typed_rate(text: str, defined: Container[str]) -> bool:
    amount = parse_amount(text)
    return bool(amount and amount.unit == RATE and text.rpartition("/")[2].strip() not in defined)


def _read(listed: ByState, empty: StateValues, defined: Container[str]) -> StateValues:
    numbers, written = empty.numbers.copy(), dict[str, tuple[Entry, list[int]]]()
    for state, entry in listed.values:
        number = float(entry.raw) if BARE_NUMBER.fullmatch(entry.raw) else None
        if number is None or (number and empty.is_rate and not empty.per_day):
            written.setdefault(entry.raw, (entry, []))[1].append(state)
        elif np.isfinite(number) and (empty.is_reward or 0 <= number <= 1):
            numbers[state] = number * (empty.per_day or 1)
        else:
            raise entry.error(empty.invalid(entry.raw, {}))
    if len(written) > MOST_EXPRESSIONS:
        raise listed.entry.error(
            f"is past the limit of {MOST_EXPRESSIONS:,} different expressions; write numbers"
        )
    terms = []
    for entry, states in written.values():
        expression = parse(entry)
        terms.append(RowExpression(entry, expression, names_in(expression), np.array(states)))
        for name in (name for name in terms[-1].names if name in TIME_NAMES):
            fix = f"rename the study's {name}" if name in defined else "only a rate may use it"
            raise entry.error(f"{name} is the time since the start; {fix}")
    return replace(empty, numbers=numbers, terms=tuple(terms))
