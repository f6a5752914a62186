"""A number in a TOML tree: an amount, a name from the study, or an expression of such names."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from objectives._messages import Message
from objectives._quantity import Quantity, admits, domain
from objectives.fault_tree._nodes import Computed, Value
from tradespace.adapters.markov._readings import fitting, readings
from tradespace.base._errors import StudyError, quote
from tradespace.study._formats import Format
from tradespace.values import _units as units
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import PURE, Dimension
from tradespace.values._entries import Entry, read_value
from tradespace.values._expressions import (
    Expression,
    Name,
    names_in,
    parse,
    spelling_warnings,
    written,
)


@dataclass(frozen=True)
class Amount:
    """An expression, and the quantity that it stands for."""

    entry: Entry
    quantity: Quantity
    rules: Format

    def converted(self, known: Mapping[str, Dimension], warnings: list[Message]) -> Expression:
        unit = self.quantity.unit
        try:
            return fitting(self.entry, partial(self._in_unit, known), warnings)
        except StudyError:
            for reading in readings(self.entry):
                with suppress(StudyError):
                    if term := self.rules.excuse_in_tree(
                        reading, known, self.entry, warnings, unit
                    ):
                        return term.expression
            raise

    def _in_unit(
        self, known: Mapping[str, Dimension], expression: Expression, warnings: list[Message]
    ) -> Expression:
        term = self.rules.read(expression, known, self.entry, warnings, in_file=True)
        unit = self.quantity.unit
        if term.dimension.unit not in (None, unit):
            fix = f", as in {units.example(unit)}" if unit else ""
            problem = f"must be {units.KIND[unit]}, and {quote(self.entry.raw)} is not"
            raise self.entry.error(f"{problem}; check its units{fix}")
        return term.expression

    def provisional(self) -> Expression:
        """The reading to use while the names' units are unknown, as they stay in Python."""
        first = next(readings(self.entry))
        with suppress(StudyError):
            plain = dict.fromkeys(names_in(first), PURE)
            return fitting(self.entry, partial(self._in_unit, plain), [])
        return first


def computed(expression: Expression) -> Computed:
    return Computed(written(expression), names_in(expression), partial(evaluate, expression))


# Each number that depends on the study, with the value that stands for it in the tree.
Pending = list[tuple[Amount, Value]]


def read_amount(amount: Amount, pending: Pending, warnings: list[Message]) -> Value:
    """Adds to `pending` whatever can be checked only once the study's units are known."""
    entry, quantity = amount.entry, amount.quantity
    raw = entry.raw
    if isinstance(raw, list | dict) or (isinstance(raw, bool) and not quantity.switch):
        raise entry.error(f"must be {domain(quantity)} or a name from the study, not {quote(raw)}")
    if not isinstance(raw, str) or _is_one_amount(raw, quantity):
        if quantity.switch and isinstance(raw, bool):
            return float(raw)
        return float(read_value(entry, quantity).scalar)
    expression = parse(entry)
    warnings += spelling_warnings(entry)
    if names_in(expression):
        value = expression.name if isinstance(expression, Name) else computed(amount.provisional())
        pending.append((amount, value))
        return value
    number = evaluate(amount.converted({}, warnings), {})
    if not admits(quantity, np.asarray(number)):
        result = f"{number:.15g} {quantity.unit}".strip()
        raise entry.error(f"must be {domain(quantity)}, but comes to {result}")
    return float(number)


def _is_one_amount(text: str, quantity: Quantity) -> bool:
    amount = units.parse_amount(text)
    return amount is not None and (
        amount.unit == quantity.unit or not re.search(r"\d ?/ ?\d", text)
    )
