"""One value as the user gave it, checked against what its name is declared to be."""

import math
import re
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from objectives._messages import Message, Typed, phrase, warning
from objectives._quantity import DATE, Quantity, admits, domain
from tradespace.base._errors import StudyError, quote
from tradespace.values import _units as units
from tradespace.values._measures import days_of, in_measure, units_of_measure

Scalar = int | float | str | bool

_MANY = 1000
_DECIMAL = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"\s*[+-]?[1-9]\d{0,2}([,' \u00a0\u202f])\d{3}(?:\1\d{3})*(?![\d,/])")
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_SWITCH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class InOption(str):
    """A place in an option such as `--set`, which Python spells otherwise."""

    message: Message

    @classmethod
    def of(cls, message: Message) -> "InOption":
        place = cls(message)
        place.message = message
        return place


class Entry(NamedTuple):
    """Something typed, and the file and key to name if it is wrong."""

    raw: Any
    where: str

    @property
    def place(self) -> str | Message:
        """`where`, as a field of a message."""
        return self.where.message if isinstance(self.where, InOption) else self.where

    def inner(self, key: str, raw: Any, joint: str = ".") -> "Entry":
        """One key of the table that was typed."""
        if isinstance(self.place, Message):
            return Entry(raw, InOption.of(self.place.within(after=joint + key)))
        return Entry(raw, self.where + joint + key)

    def error(self, problem: str | Message) -> StudyError:
        return StudyError(phrase("{where}: {problem}", where=self.place, problem=problem))

    def warning(self, kind: str, template: str, /, **fields: Any) -> Message:
        return warning(kind, "{where}: " + template, where=self.place, **fields)


def in_option(key: Typed, raw: Any) -> Entry:
    return Entry(raw, InOption.of(phrase("{key}", key=key)))


class Value(NamedTuple):
    exact: Fraction | str | bool
    unit: str
    whole: bool = False

    @property
    def scalar(self) -> Scalar:
        if isinstance(self.exact, Fraction):
            return int(self.exact) if self.whole else float(self.exact)
        return self.exact


def read_value(entry: Entry, quantity: Quantity | None, *, in_range: bool = True) -> Value:
    """An undeclared name takes its kind from what was typed. A step skips the range check."""
    typed, entry = entry, _in_plain_digits(entry, quantity)
    if quantity is None:
        value = _typed(entry)
        return _typed(typed) if value.unit == units.TEXT else value
    if quantity.columns:
        raise entry.error("is a table, so it cannot vary; give one table under [parameters]")
    if quantity.choices or quantity.switch:
        return _chosen(entry, quantity)
    value = _measured(entry, quantity) if quantity.measure else _typed(entry)
    if not isinstance(value.exact, Fraction):
        fix = _why_no_number(str(typed.raw), quantity)
        raise entry.error(f"must be {domain(quantity)}, not {quote(typed.raw)}{fix}")
    for number, unit in units.fraction_readings(entry.raw) if isinstance(entry.raw, str) else ():
        if unit == (units.RATE if quantity.per_year else quantity.unit):
            value = Value(number, unit)
    assert isinstance(value.exact, Fraction)
    if quantity.per_year and value.unit == units.RATE:
        value = Value(value.exact * units.DAYS_IN_A_YEAR, units.PLAIN)
        assert isinstance(value.exact, Fraction)
    if value.unit != quantity.unit:
        raise entry.error(_wrong_unit(entry, value, quantity))
    if in_range and not admits(quantity, np.asarray(float(value.exact))):
        raise entry.error(f"must be {domain(quantity)}, not {quote(entry.raw)}")
    return value._replace(whole=quantity.whole)


def _in_plain_digits(entry: Entry, quantity: Quantity | None) -> Entry:
    """Without thousands separators, and with a spreadsheet's duration such as 36:00:00 in hours."""
    if not isinstance(text := entry.raw, str) or (quantity and quantity.choices):
        return entry
    if quantity and quantity.unit == units.TIME and (clock := _CLOCK.fullmatch(text.strip())):
        seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
        return entry._replace(raw=f"{seconds!r} s")
    if grouped := _THOUSANDS.match(text):
        return entry._replace(raw=grouped[0].replace(grouped[1], "") + text[grouped.end() :])
    return entry


def _why_no_number(text: str, quantity: Quantity) -> str:
    if re.match(r"\s*[+-]?\d+,\d", text):
        return "; write a decimal with a point, as in 0.75"
    if quantity.unit == units.TIME and re.fullmatch(r"\s*\d+:\d+\s*", text):
        return '; it may be hours or minutes, so write it as in "1 h 30 min"'
    if quantity.unit:
        return f"; its unit may be {units.SPELLINGS}"
    if quantity.measure:
        return f"; its unit may be {units_of_measure(quantity.measure) or quantity.measure}"
    if re.fullmatch(rf"\s*[+-]?{units.NUMBER}\s*[^\W\d].*", text):
        return "; it has no unit, so write the number alone"
    return ""


def _chosen(entry: Entry, quantity: Quantity) -> Value:
    text = str(entry.raw).strip().lower()
    for choice in quantity.choices:
        if choice.lower() == text:
            return Value(choice, units.TEXT)
    if quantity.switch and text in _SWITCH:
        return Value(_SWITCH[text], units.PLAIN)
    raise entry.error(f"must be {domain(quantity)}, not {quote(entry.raw)}")


def _measured(entry: Entry, quantity: Quantity) -> Value:
    if quantity.measure == DATE:
        if (days := days_of(entry.raw)) is None and (days := _day_in_words(entry)) is None:
            raise entry.error(f"must be {domain(quantity)}, not {quote(entry.raw)}")
        return Value(days, units.PLAIN)
    number = in_measure(entry.raw, quantity.measure) if isinstance(entry.raw, str) else None
    if number is None and isinstance(entry.raw, str) and quantity.measure == "deg":
        number = _coordinate(entry, quantity)
    return _typed(entry) if number is None else Value(number, units.PLAIN)


def _day_in_words(entry: Entry) -> Fraction | None:
    """Any other spelling of a day. It may have no time of day, which would be dropped."""
    from tradespace.values._dates import read_day, readings

    text = entry.raw if isinstance(entry.raw, str) else ""
    is_day = readings(text) and not (
        units.parse_amount(text) or re.search(r":|\d{4} \w+ \d+[ .]\d", text)
    )
    return Fraction(read_day(entry)) if is_day else None


def _coordinate(entry: Entry, quantity: Quantity) -> Fraction | None:
    """An angle with a hemisphere or minutes. Its range tells a latitude from a longitude."""
    if (coordinate := {-90.0: "latitude", -360.0: "longitude"}.get(quantity.at_least or 0)) is None:
        return None
    from tradespace.values._angles import AngleError, degrees_of

    try:
        degrees = degrees_of(entry.raw, coordinate)
    except AngleError as error:
        raise entry.error(str(error)) from None
    return None if degrees is None else units.exact(degrees)


def unit_of_quantity(quantity: Quantity) -> str:
    """A table counts as text, since no arithmetic can use it."""
    return units.TEXT if quantity.choices or quantity.columns else quantity.unit


def same_unit(one: Quantity, other: Quantity) -> bool:
    measures = {one.measure, other.measure} - {""}
    return unit_of_quantity(one) == unit_of_quantity(other) and len(measures) < 2


def read_values(entries: list[Entry], quantity: Quantity | None) -> list[Value]:
    """Values of one name, which must then be of one kind."""
    values = [read_value(entry, quantity) for entry in entries]
    is_text = quantity is None and any(value.unit == units.TEXT for value in values)
    if is_text and all(isinstance(entry.raw, str) for entry in entries):
        return [Value(entry.raw, units.TEXT) for entry in entries]
    for entry, value in zip(entries, values, strict=True):
        if value.unit != values[0].unit:
            raise entry.error(
                f"{quote(entry.raw)} is {units.KIND[value.unit]} but {quote(entries[0].raw)} is "
                f"{units.KIND[values[0].unit]}; write them all one way"
            )
    if all(value.whole for value in values):
        return values
    return [value._replace(whole=False) for value in values]


def read_column(entries: list[Entry], quantity: Quantity | None) -> tuple[NDArray[Any], str]:
    """Like `read_values`, as an array and its unit. Each distinct cell is read only once."""
    places: dict[str, int] = {}
    first = [places.setdefault(str(entry.raw), at) for at, entry in enumerate(entries)]
    distinct = [entries[at] for at in places.values()]
    if (column := _plain_column(distinct, quantity)) is None:
        values = read_values(distinct, quantity)
        column = np.array([value.scalar for value in values]), values[0].unit
    return column[0][np.searchsorted(list(places.values()), first)], column[1]


def _plain_column(
    entries: list[Entry], quantity: Quantity | None
) -> tuple[NDArray[Any], str] | None:
    """Decimals that need no conversion, read at once. None leaves any fault to `read_value`."""
    if len(entries) < _MANY or (quantity and (quantity.whole or quantity.switch)):
        return None
    if quantity and (quantity.choices or quantity.columns or quantity.measure == DATE):
        return None
    numbers, _, suffixes = zip(*(str(each.raw).partition(" ") for each in entries), strict=True)
    if len(set(suffixes)) > 1 or not all(map(_DECIMAL.fullmatch, numbers)):
        return None
    one = read_value(Entry(f"1 {suffixes[0]}".strip(), entries[0].where), quantity, in_range=False)
    column = np.array(numbers, dtype=np.float64)
    is_whole = quantity is None and (column == np.round(column)).all()
    if one.exact != 1 or is_whole or not admits(quantity or Quantity(""), column).all():
        return None
    return column, one.unit


def _typed(entry: Entry) -> Value:
    raw = entry.raw
    if isinstance(raw, bool | np.bool_):
        return Value(bool(raw), units.PLAIN)
    if isinstance(raw, str):
        if amount := units.parse_amount(raw):
            whole = bool(re.fullmatch(r"\s*[+-]?\d{1,15}\s*", raw))
            return Value(amount.number, amount.unit, whole)
        if raw.strip().lower() in ("true", "false"):
            return Value(raw.strip().lower() == "true", units.PLAIN)
        if re.fullmatch(rf"[+-]?(nan|inf|infinity|{units.NUMBER})", raw.strip().lower()):
            raise entry.error(f"must be a finite number, not {raw.strip()}")
        return Value(raw, units.TEXT)
    if isinstance(raw, int | np.integer) and (size := abs(int(raw))) < 10**308:
        return Value(Fraction(int(raw)), units.PLAIN, whole=size <= 2**53)
    if isinstance(raw, Real):
        if isinstance(raw, int) or not math.isfinite(raw):
            raise entry.error(f"must be a finite number, not {quote(raw)}")
        return Value(units.exact(float(raw)), units.PLAIN)
    fix = "; a range or a list goes under [variables]" if isinstance(raw, list | dict) else ""
    raise entry.error(f"must be one number or text, not {quote(raw)}{fix}")


def _wrong_unit(entry: Entry, value: Value, quantity: Quantity) -> str:
    unit = quantity.unit
    if value.unit == units.PLAIN:
        spelling = units.example(unit, number := str(entry.raw).strip())
        if unit == units.RATE:  # no one unit is the likeliest, and a wrong one is far off
            spelling = f'"{number} per year", {spelling} or "{number} per hour"'
            return f"{entry.raw} needs a unit; write the one that you mean, as in {spelling}"
        return f"{entry.raw} needs a unit; write {spelling}, or use {units.SPELLINGS}"
    fix = f"write it as {units.example(unit)}" if unit else "leave the unit out"
    fix = f"give it in {quantity.measure}" if quantity.measure else fix
    return f"must be {units.KIND[unit]}, but {quote(entry.raw)} is {units.KIND[value.unit]}; {fix}"


def spelled(value: Scalar, unit: str | None) -> Scalar:
    """The value as a study file would have it."""
    return f"{value!r} {unit}" if unit in (units.TIME, units.RATE) else value
