"""A number in a TOML fault tree: an amount, a name from the study, or an expression of names."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from objectives._quantity import Quantity, admits, domain
from objectives.fault_tree._values import Computed, Value
from tradespace.base._errors import quote
from tradespace.values import _units as units
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import strict_unit_of, unit_of
from tradespace.values._entries import Entry, read_value
from tradespace.values._expressions import Expression, Name, names_in, parse, written

Units = Mapping[str, str | None]


@dataclass(frozen=True)
class Use:
    """An expression, and the quantity that it stands for."""

    entry: Entry
    expression: Expression
    quantity: Quantity

    def check_unit(self, known: Units) -> None:
        unit_of(self.expression, known, self.entry)  # which names some mix-ups better
        can_tell = all(known[name] is not None for name in names_in(self.expression))
        unit = self.quantity.unit
        if can_tell and strict_unit_of(self.expression, known) != unit:
            fix = f", as in {units.example(unit)}" if unit else ""
            problem = f"must be {units.KIND[unit]}, and {quote(self.entry.raw)} is not"
            raise self.entry.error(f"{problem}; check its units{fix}")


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
    if names := names_in(use.expression):
        uses.append(use)
        if isinstance(use.expression, Name):
            return use.expression.name
        return Computed(written(use.expression), names, partial(evaluate, use.expression))
    use.check_unit({})
    value = evaluate(use.expression, {})
    if not admits(quantity, np.asarray(value)):
        found = f"{value:.15g} {quantity.unit}".strip()
        raise entry.error(f"must be {domain(quantity)}, but comes to {found}")
    return float(value)
