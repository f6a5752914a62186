"""One column of a table, and its cells as values."""

import re
from typing import NamedTuple

from objectives._quantity import Quantity
from tradespace.base._errors import quote
from tradespace.tables._cells import with_point
from tradespace.tables._headers import split_header
from tradespace.values._entries import Entry
from tradespace.values._units import NUMBER, parse_unit, plain

_BARE = re.compile(rf"[+-]?(?>{NUMBER})")


class Column(NamedTuple):
    header: str
    cells: list[Entry]  # as they stand in the file
    decimal_mark: str = "."  # empty if the table does not show it
    thousands_mark: str = ""

    @property
    def name(self) -> str:
        return split_header(self.header)[0]

    def values(self, quantity: Quantity | None = None) -> list[Entry]:
        """The cells as a study file would have them: decimal points, and the header's unit."""
        unit = split_header(self.header)[1]
        known = bool(parse_unit(unit) or (quantity and quantity.measure))
        entries = []
        for cell in self.cells:
            text = with_point(cell, self.decimal_mark, self.thousands_mark)
            if not text:
                raise cell.error("is empty; fill it in")
            if unit and _BARE.fullmatch(plain(text)):
                if not known:
                    raise cell.error(
                        f"the header's unit {quote(unit)} is unknown; fix or remove it"
                    )
                text = f"{text} {unit}"
            entries.append(Entry(text, cell.where))
        return entries
