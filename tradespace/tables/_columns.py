"""Reads the tables that users bring, as spreadsheets save them."""

import math
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple, Protocol

from objectives._quantity import InputError, Quantity, Table, checked
from tradespace.base._errors import StudyError, quote
from tradespace.base._text import decode
from tradespace.tables._cells import is_number, marks_shown, unguarded, with_point
from tradespace.tables._headers import Names, units_in, with_unit
from tradespace.tables._headers import split_header as split_header
from tradespace.tables._sheets import Row, Sheet, delimited_sheet, rectangle
from tradespace.values._entries import Entry, read_value
from tradespace.values._units import NUMBER, parse_amount, parse_unit, plain

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such files start
_BARE = re.compile(rf"[+-]?(?>{NUMBER})")
_SHORT = {"lat": "latitude", "lon": "longitude", "long": "longitude", "prob": "probability"}
_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum|summe|gesamt|합계|총계|소계|계):?", re.IGNORECASE)


class Files(Protocol):
    """Where a study's files are read from."""

    def read(self, relative: str, entry: Entry) -> bytes: ...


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


def read_columns(content: bytes, file: str, expected: Collection[str]) -> list[Column]:
    """The header is the first row with the most `expected` names, so a title may stand above it."""
    names = Names(expected)
    sheet = _sheet(content, file, names)
    if sheet is None:
        some = ", ".join([*expected][:8]) + (", ..." if len(expected) > 8 else "")
        raise StudyError(f"{file}: no header row names any of {some}; add one")
    headers, body = rectangle(sheet)
    if len(body) > 1 and (units := units_in(body[0].cells, body[1].cells)):
        where = f"{sheet.where}: row {body.pop(0).line}"
        headers = [with_unit(*each, where) for each in zip(headers, units, strict=True)]
    given = {split_header(header)[0] for header in headers}
    for place, header in enumerate(headers):
        if split_header(respelled := names.respelled(header))[0] not in given:
            headers[place] = respelled
    marks = _marks(headers, body, names, sheet.delimiter)
    columns = [
        Column(
            header or f"column {place + 1}",
            [
                Entry(unguarded(row[place]), f"{sheet.where}: row {n}, {header[:80] or place + 1}")
                for n, row in body
            ],
            *marks,
        )
        for place, header in enumerate(headers)
        if header or any(row[place] for _, row in body)
    ]
    refuse_repeats(columns, sheet.where)
    _refuse_totals(columns, sheet.where, body[-1])
    return columns


def is_workbook(content: bytes) -> bool:
    return content.startswith((_XLSX, _XLS))


def _sheet(content: bytes, file: str, names: Names) -> Sheet | None:
    if content.startswith(_XLS):
        raise StudyError(f"{file}: is an old (.xls) or locked workbook; save it as xlsx or CSV")
    if content.startswith(_XLSX):
        from tradespace.tables._workbook import workbook_sheet

        return workbook_sheet(content, file, names)
    return delimited_sheet(decode(content, file), file, names)


def _marks(headers: list[str], body: list[Row], names: Names, delimiter: str) -> tuple[str, str]:
    """The decimal and thousands marks, as far as they are sure. They settle the likes of 1,200."""
    needed = [header in names for header in headers]

    def shown_in(wanted: bool) -> str:
        places = [place for place, each in enumerate(needed) if each == wanted]
        return marks_shown(row.cells[place] for row in body for place in places)

    shown = shown_in(True)
    if delimiter == "," and shown != ",":
        return ".", "," if shown == "." else ""
    if not shown:  # other columns may hold labels, so they can only confirm or unsettle it
        usual, elsewhere = "," if delimiter == ";" else ".", shown_in(False)
        shown = usual if elsewhere == usual or (usual, elsewhere) == (".", "") else ""
    return shown if len(shown) == 1 else "", ""


def refuse_repeats(columns: list[Column], file: str) -> None:
    seen = set()
    for name in (column.name for column in columns):
        if name in seen:
            raise StudyError(f"{file}: has two columns named {name[:80]}; remove one")
        seen.add(name)


def _refuse_totals(columns: list[Column], file: str, last: Row) -> None:
    if len(columns[0].cells) < 3 or not any(map(_TOTAL.fullmatch, last.cells)):
        return
    for column in columns:
        if all(is_number(cell.raw) for cell in column.cells):
            amounts = [parse_amount(with_point(cell, ".", ",")) for cell in column.cells]
            *parts, total = (float(each.number) if each else math.nan for each in amounts)
            if total and math.isclose(sum(parts), total, rel_tol=0.01):
                raise StudyError(f"{file}: row {last.line}: adds up the rows above it; remove it")


def read_input_table(source: Files, entry: Entry, quantity: Quantity) -> Table:
    """A model's table of numbers, from a file or written out as a list of rows."""
    declared = dict(quantity.columns)
    if isinstance(entry.raw, str):
        cells = _file_cells(source.read(entry.raw, entry), entry.raw, declared)
    else:
        rows = list(entry.raw.items()) if isinstance(entry.raw, Mapping) else entry.raw
        rows = rows.tolist() if hasattr(rows, "tolist") else rows
        if not isinstance(rows, list | tuple) or not all(
            isinstance(row, list | tuple) and len(row) == len(declared) for row in rows
        ):
            raise entry.error(f"must be a file's name, or a list of [{', '.join(declared)}] rows")
        cells = [
            [Entry(row[place], f"{entry.where}: row {n}, {name}") for n, row in enumerate(rows, 1)]
            for place, name in enumerate(declared)
        ]
    numbers = [
        [read_value(cell, column).scalar for cell in entries]
        for entries, column in zip(cells, declared.values(), strict=True)
    ]
    try:
        return Table(checked("", quantity, list(zip(*numbers, strict=True))))
    except InputError as error:
        raise entry.error(error.problem) from None


def _file_cells(content: bytes, file: str, declared: dict[str, Quantity]) -> list[list[Entry]]:
    short = {each: name for each, name in _SHORT.items() if name in declared}
    columns = read_columns(content, file, [*declared, *short])
    cells = []
    for name, quantity in declared.items():
        found = [column for column in columns if column.name == name]
        found = found or [column for column in columns if short.get(column.name) == name]
        if len(found) != 1:
            raise StudyError(f"{file}: has no column {name}; head them {', '.join(declared)}")
        cells.append(found[0].values(quantity))
    return cells
