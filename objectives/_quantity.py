"""What an input or output is: its meaning, unit and valid values."""

import datetime
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._messages import Message, phrase

FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
IntArray = NDArray[np.int64]
TextArray = NDArray[np.str_]
TableArray = NDArray[np.object_]  # a Table for each design, or None where there is none

DATE = "date"  # the measure of a moment, in days since 2000-01-01T00:00 UTC
DATE_EPOCH = datetime.date(2000, 1, 1)


def date_at(days: float) -> datetime.date:
    """The calendar day of a `DATE`."""
    return DATE_EPOCH + datetime.timedelta(days=float(days))


class InputError(ValueError):
    """A model was given an input that it cannot work with."""

    def __init__(self, name: str, problem: str | Message) -> None:
        super().__init__(name, str(problem))
        self.name = name
        self.problem = str(problem)
        self.message = phrase("{name}: {problem}", name=name, problem=problem)

    def __str__(self) -> str:
        return str(self.message)


@dataclass(frozen=True)
class Quantity:
    """What an input or output means, its unit and its valid range. Goes in `Annotated`.

    `unit` is "days", "per day" or empty, and must be typed. Any other unit is a `measure`, such
    as "km": a bare number is taken to be in it. `complement` names the output that holds one
    minus this one, which keeps its digits where this one rounds to 1. `choices` makes it text, and
    `switch` true or false. `columns` makes it a table of numbers; if `keyed`, the rows are sorted
    by the first column, which may not repeat.
    """

    meaning: str
    _: KW_ONLY
    unit: str = ""
    whole: bool = False
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    complement: str | None = None
    columns: tuple[tuple[str, "Quantity"], ...] = ()
    keyed: bool = True
    labelled: bool = False  # whether a table's rows may have a `name` before their numbers
    measure: str = ""
    choices: tuple[str, ...] = ()
    choices_in_words: str = ""  # if they are too many to list
    switch: bool = False
    infinite: bool = False  # whether a computed +inf is a valid value of this input
    optional_columns: tuple[str, ...] = ()  # the last `columns`; NaN there is an empty cell
    per_year: bool = False  # a bare number is a yearly amount, and a rate is converted to one
    counted_from: str = ""  # the date input from which this time counts; see `or_date`
    early: bool = False  # whether a vague date for it, such as "Q4 2026", means its first day
    money: bool = False  # a report gives it in the study's currency
    probability: bool = False  # or any other share of a whole; a report gives it as a percentage
    on_request: bool = False  # an output that a person is shown only if the study names it
    ordered: bool = False  # it is settled by an order, before any uncertain input is known


class LabelledRows(np.ndarray):
    """The numbers of a table, with the name of each row for whatever shows them."""

    labels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Table:
    """A whole table as one value. A formula that takes it gets just the rows."""

    rows: FloatArray

    def __str__(self) -> str:
        return f"table of {len(self.rows)} rows"


def probability(meaning: str, complement: str | None = None) -> Quantity:
    return Quantity(meaning, at_least=0, at_most=1, complement=complement, probability=True)


def money(meaning: str, *, per_year: bool = False, ordered: bool = False) -> Quantity:
    return Quantity(meaning, at_least=0, per_year=per_year, money=True, ordered=ordered)


def interval(meaning: str) -> Quantity:
    return Quantity(meaning, unit="days", above=0)


def duration(meaning: str) -> Quantity:
    return Quantity(meaning, unit="days", at_least=0)


def shape_parameter(meaning: str) -> Quantity:
    return Quantity(meaning, at_least=0.01, at_most=1000)


def or_date(time: Quantity, *, early: bool = False) -> Quantity:
    """A time from day 0. In a study with `as_of`, it may be typed as a date, and is shown as one.

    A vague date stands for its last day, or for its first if the time is `early`. Choose the one
    that promises less.
    """
    return replace(time, counted_from="as_of", early=early)


def rate(meaning: str) -> Quantity:
    return Quantity(meaning, unit="per day", at_least=0)


def admits(quantity: Quantity, values: NDArray[Any]) -> BoolArray:
    if quantity.columns:
        return np.asarray(np.not_equal(values, np.array(None)), dtype=bool)
    if quantity.choices:
        return np.isin(values, quantity.choices)
    if quantity.switch:
        return (values == 0) | (values == 1)
    valid = values > -np.inf if quantity.infinite else np.isfinite(values)
    if quantity.whole:
        valid = valid & (values == np.floor(values))
    if quantity.at_least is not None:
        valid = valid & (values >= quantity.at_least)
    if quantity.above is not None:
        valid = valid & (values > quantity.above)
    if quantity.at_most is not None:
        valid = valid & (values <= quantity.at_most)
    return valid


def domain(quantity: Quantity) -> str:
    """The valid values, in words."""
    if quantity.columns:
        names = ["name"] * quantity.labelled + [name for name, _ in quantity.columns]
        return "a table of " + ", ".join(names)
    if quantity.measure == DATE:
        return 'a date, as "2027-03-01" or "2027-03-01T12:00Z"'
    if quantity.choices_in_words:
        return quantity.choices_in_words
    if quantity.choices or quantity.switch:
        return " or ".join(map('"{}"'.format, quantity.choices)) or "true or false"
    kind = {"days": "a time", "per day": "a rate"}.get(quantity.unit, "a number")
    words = ["a whole number" if quantity.whole else kind]
    if quantity.at_least is not None and quantity.at_most is not None:
        words.append(f"from {quantity.at_least:,.15g} to {quantity.at_most:,.15g}")
    elif quantity.at_least is not None:
        words.append(f"of {quantity.at_least:,.15g} or more")
    else:
        bounds = {"above": quantity.above, "up to": quantity.at_most}
        words += [f"{word} {at:,.15g}" for word, at in bounds.items() if at is not None]
    return " ".join(words) + (quantity.measure and f" ({quantity.measure})")


def checked(name: str, quantity: Quantity, given: Any) -> NDArray[Any]:
    """`given` as an array, or an `InputError` that quotes the first bad value."""
    if quantity.choices:
        labels = np.asarray(given, dtype=np.str_)
        for wrong in labels[~admits(quantity, labels)][:1]:
            raise InputError(name, f'must be {domain(quantity)}, not "{wrong}"')
        return labels
    if isinstance(given, Table):
        given = given.rows
    if quantity.columns and isinstance(given, Mapping):
        given = list(given.items())
    try:
        values = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(name, f"must be {domain(quantity)}, not {given!r}") from None
    if quantity.columns:
        return _checked_table(name, quantity, values)
    valid = admits(quantity, values)
    if not valid.all():
        raise InputError(name, f"must be {domain(quantity)}, not {values[~valid].flat[0]:.15g}")
    return values


def _checked_table(name: str, quantity: Quantity, rows: FloatArray) -> FloatArray:
    rows = rows[:, None] if rows.ndim == 1 == len(quantity.columns) else rows
    if rows.ndim != 2 or rows.shape[1] != len(quantity.columns) or not len(rows):
        raise InputError(name, f"must be {domain(quantity)}, with at least one row")
    for (column, declared), values in zip(quantity.columns, rows.T, strict=True):
        checked(f"{name}, column {column}", declared, values)
    if not quantity.keyed:
        return rows
    rows = rows[np.argsort(rows[:, 0])]
    repeated = rows[1:, 0][np.diff(rows[:, 0]) == 0]
    if repeated.size:
        key = quantity.columns[0][0]
        raise InputError(name, f"has two rows for {key} = {repeated[0]:.15g}; keep one")
    return rows
