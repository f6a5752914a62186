"""A number in a TOML tree: an amount, a name from the study, or an expression of such names."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from objectives._quantity import Quantity, admits, domain
from objectives.fault_tree._nodes import Computed, Value
from tradespace.adapters.markov._readings import Units, dimensions_of, fitting, readings
from tradespace.base._errors import StudyError, quote
from tradespace.values import _units as units
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import Analysis, Dimension, dimension_of
from tradespace.values._entries import Entry, read_value
from tradespace.values._expressions import (
    COMPARISONS,
    Call,
    Constant,
    Expression,
    Name,
    names_in,
    parse,
    spelling_warnings,
    written,
)

_HIDES_A_UNIT = re.compile(r"\b(floor|ceil|exp|expm1|log\w*)\s*\(|//|\*\*")


@dataclass(frozen=True)
class Amount:
    """An expression, and the quantity that it stands for."""

    entry: Entry
    quantity: Quantity

    def converted(self, known: Units, inferred: Collection[str], warnings: list[str]) -> Expression:
        """Units that do not fit are refused, except where a bare number may be meant in days.

        That is in a comparison, or beside a name whose unit is unknown or only `inferred`. It
        gets a warning.
        """
        dimensions = dimensions_of(known)
        try:
            return fitting(self.entry, partial(self._strictly, dimensions), warnings)
        except StudyError:
            for expression in readings(self.entry):
                with suppress(StudyError):
                    return self._in_days(expression, dimensions, inferred, warnings)
            raise

    def _strictly(self, dimensions: Mapping[str, Dimension], expression: Expression) -> Expression:
        term = Analysis(dimensions, self.entry, strict=True).term(expression)
        unit = self.quantity.unit
        if term.dimension.unit not in (None, unit):
            fix = f", as in {units.example(unit)}" if unit else ""
            problem = f"must be {units.KIND[unit]}, and {quote(self.entry.raw)} is not"
            raise self.entry.error(f"{problem}; check its units{fix}")
        return term.expression

    def _in_days(
        self,
        expression: Expression,
        dimensions: Mapping[str, Dimension],
        inferred: Collection[str],
        warnings: list[str],
    ) -> Expression:
        unsure = {
            name: replace(dimensions[name], is_stated=False)
            for name in names_in(expression)
            if name in inferred or dimensions[name].time not in (-1, 0, 1)
        }
        if not unsure:
            self._strictly(dimensions, _without_comparisons(expression))
        analysis = Analysis({**dimensions, **unsure}, self.entry)
        term = analysis.feeding(analysis.term(expression), dimension_of(self.quantity.unit), "it")
        warnings += analysis.warnings
        return term.expression

    def provisional(self) -> Expression:
        """The reading to use while the names' units are unknown, as they stay in Python."""
        first = next(readings(self.entry))
        with suppress(StudyError):
            plain = dict.fromkeys(names_in(first), Dimension())
            return fitting(self.entry, partial(self._strictly, plain), [])
        return first


def _without_comparisons(expression: Expression) -> Expression:
    if not isinstance(expression, Call):
        return expression
    if expression.operator in COMPARISONS:
        return Constant(1.0, units.PLAIN)
    return Call(expression.operator, tuple(map(_without_comparisons, expression.operands)))


def inferred_names(derived: Mapping[str, Entry]) -> set[str]:
    """Derived names such as `ceil(life / 365)`, in which a bare number may hide a unit."""
    found = {name for name, entry in derived.items() if _HIDES_A_UNIT.search(str(entry.raw))}
    uses = {name: set(re.findall(r"[\w.]+", str(entry.raw))) for name, entry in derived.items()}
    while more := {name for name in uses.keys() - found if uses[name] & found}:
        found |= more
    return found


def computed(expression: Expression) -> Computed:
    return Computed(written(expression), names_in(expression), partial(evaluate, expression))


# Each number that depends on the study, with the value that stands for it in the tree.
Pending = list[tuple[Amount, Value]]


def read_amount(entry: Entry, quantity: Quantity, pending: Pending, warnings: list[str]) -> Value:
    """Adds to `pending` whatever can be checked only once the study's units are known."""
    raw = entry.raw
    if isinstance(raw, list | dict) or (isinstance(raw, bool) and not quantity.switch):
        raise entry.error(f"must be {domain(quantity)} or a name from the study, not {quote(raw)}")
    if not isinstance(raw, str) or _is_one_amount(raw, quantity):
        if quantity.switch and isinstance(raw, bool):
            return float(raw)
        return float(read_value(entry, quantity).scalar)
    amount, expression = Amount(entry, quantity), parse(entry)
    warnings += spelling_warnings(entry)
    if names_in(expression):
        value = expression.name if isinstance(expression, Name) else computed(amount.provisional())
        pending.append((amount, value))
        return value
    number = evaluate(amount.converted({}, (), warnings), {})
    if not admits(quantity, np.asarray(number)):
        found = f"{number:.15g} {quantity.unit}".strip()
        raise entry.error(f"must be {domain(quantity)}, but comes to {found}")
    return float(number)


def _is_one_amount(text: str, quantity: Quantity) -> bool:
    amount = units.parse_amount(text)
    return amount is not None and (
        amount.unit == quantity.unit or not re.search(r"\d ?/ ?\d", text)
    )
