"""One column of a table, and its cells as values."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from objectives._quantity import Quantity
from tradespace.base._errors import quote
from tradespace.tables._cells import with_point
from tradespace.tables._headers import split_header
from tradespace.tables._mapping import Line, Unmapped
from tradespace.values._entries import Entry
from tradespace.values._measures import measure_in
from tradespace.values._money import currency_of, has_currency
from tradespace.values._units import NUMBER, parse_unit, plain

_ORDINARY = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_WITH_OWN_UNIT = re.compile(_ORDINARY.pattern + " [a-z ]*[a-z]")
_BARE = re.compile(rf"[+-]?(?>{NUMBER})")
_DAYS_AND_CLOCK = re.compile(r"(\d+) days?,? (\d+)(:\d\d:\d\d(?:\.\d+)?)")
_HOURS = re.compile(r"h|hrs?|hours?|h+:mm", re.IGNORECASE)


class Column(NamedTuple):
    header: str
    cells: list[Entry]  # as they stand in the file
    decimal_mark: str = "."  # empty if the table does not show it
    thousands_mark: str = ""
    rows: Sequence[str] = ()  # where each row is in its file
    place: int = 0  # among the file's columns
    typed: str = ""  # the header as the file has it
    key: str = ""  # of the line of the user's mapping that gave it its header

    @property
    def title(self) -> str:
        return self.typed or self.header

    @property
    def is_mapped(self) -> bool:
        return bool(self.key)

    @property
    def name(self) -> str:
        return split_header(self.header)[0]

    @property
    def measure(self) -> str:
        """The length, mass or the like that its header names, or else the first cell with one."""
        texts = (f"1 {split_header(self.header)[1]}", *(cell.raw for cell in self.cells))
        return next(filter(None, map(measure_in, texts)), "")

    def _common_form(self) -> re.Pattern[str] | None:
        """The form of number that every cell has, if it is one that needs no rewriting."""
        if self.decimal_mark != ".":
            return None
        distinct = {cell.raw if isinstance(cell.raw, str) else "" for cell in self.cells}
        forms = (_WITH_OWN_UNIT, _ORDINARY)
        return next((form for form in forms if all(map(form.fullmatch, distinct))), None)

    def value(self, cell: Entry, quantity: Quantity | None = None) -> Entry:
        """One cell, as `values` gives it."""
        return self._replace(cells=[cell]).values(quantity)[0]

    def values(self, quantity: Quantity | None = None) -> list[Entry]:
        """The cells as a study file would have them: decimal points, and the header's unit."""
        unit = split_header(self.header)[1]
        known = bool(parse_unit(unit) or (quantity and quantity.measure))
        known |= bool(has_currency(unit) and currency_of(unit))
        if self.is_mapped and not known and quantity and not quantity.unit:
            unit = ""  # the user has said what the column is, whatever else its header says
        form = self._common_form()
        if form is _WITH_OWN_UNIT:
            return self.cells
        if form is _ORDINARY and (known or not unit):
            return (
                [Entry(f"{raw} {unit}", where) for raw, where in self.cells] if unit else self.cells
            )
        entries = []
        for cell in self.cells:
            text = with_point(cell, self.decimal_mark, self.thousands_mark)
            if not text:
                raise cell.error("is empty; fill it in")
            text = _as_clock(text, unit)
            if unit and _BARE.fullmatch(plain(text)):
                if not known:
                    problem = f"the header's unit {quote(unit)} is unknown; fix or remove it"
                    raise Unmapped(cell.error(problem), Line("columns", self.title))
                text = f"{text} {unit}"
            entries.append(Entry(text, cell.where))
        return entries


def _as_clock(text: str, unit: str) -> str:
    """A duration as a spreadsheet or a data frame saves it, in hours, minutes and seconds.

    >>> _as_clock("2 days, 3:30:00", ""), _as_clock("51:30", "h"), _as_clock("51:30", "")
    ('51:30:00', '51:30:00', '51:30')
    """
    if long := _DAYS_AND_CLOCK.fullmatch(text):
        return f"{24 * int(long[1]) + int(long[2])}{long[3]}"
    return f"{text}:00" if _HOURS.fullmatch(unit) and re.fullmatch(r"\d+:\d\d", text) else text
