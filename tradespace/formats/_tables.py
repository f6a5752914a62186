"""Reads the tables that users bring, as spreadsheets save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import NamedTuple

from objectives._quantity import InputError, Quantity, Table, checked
from tradespace._errors import StudyError, quote
from tradespace.formats._text import decode
from tradespace.study._source import Source
from tradespace.study._units import parse_amount, parse_unit
from tradespace.study._values import Entry, read_value

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_HEADER_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?![\deE])")
_Row = tuple[int, list[str]]


class Column(NamedTuple):
    header: str
    cells: list[Entry]  # as they stand in the file
    decimal_marks: str = "."

    @property
    def name(self) -> str:
        return split_header(self.header)[0]

    def values(self, quantity: Quantity | None = None) -> list[Entry]:
        """The cells as a study file would have them: decimal points, and the header's unit."""
        unit = split_header(self.header)[1]
        entries, measured = [], bool(quantity and quantity.measure)
        for cell in self.cells:
            text = str(cell.raw)
            if not text:
                raise cell.error("is empty; fill it in")
            entries.append(Entry(self._spelled(text, unit, cell, measured), cell.where))
        return entries

    def _spelled(self, text: str, unit: str, cell: Entry, measured: bool) -> str:
        number = unicodedata.normalize("NFKC", text)
        if parse_amount(number.replace(",", ".")):
            grouped = _GROUPED.match(number)
            if grouped and grouped[1] != self.decimal_marks:
                raise cell.error(
                    f"the {grouped[1]} in {quote(text)} may mark thousands or decimals; "
                    "leave it out, or add a fourth decimal"
                )
            text = number.replace(",", ".")
        amount = parse_amount(text)
        if not (unit and amount) or amount.unit or text.endswith("%"):
            return text
        if parse_unit(unit) is None and not measured:
            raise cell.error(f"the header's unit {quote(unit)} is unknown; mend or remove it")
        return f"{text} {unit}"


def split_header(header: str) -> tuple[str, str]:
    """
    >>> split_header("Ground Lead Time (days)")
    ('ground_lead_time', 'days')
    """
    header = unicodedata.normalize("NFKC", header)
    match = _HEADER_UNIT.fullmatch(header.strip())
    name, unit = match.groups() if match else (header, "")
    return re.sub(r"[\s_-]+", "_", name.strip().lower()), unit.strip()


def read_columns(content: bytes, file: str, expected: Collection[str]) -> list[Column]:
    """The header is the first row with the most `expected` names, so a title may stand above it."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise StudyError(f"{file}: is a workbook; save the sheet as CSV")
    text = decode(content, file)
    wanted = {name.lower() for name in expected}

    def score(cells: list[str]) -> tuple[int, int]:
        return sum(split_header(cell)[0] in wanted for cell in cells), len(cells)

    candidates = [
        (score(cells), -line, delimiter)
        for delimiter in ",;\t|"
        for line, cells in _rows(text[:100_000], delimiter, file, strict=False)[:30]
    ]
    (matches, _), line, delimiter = max(candidates, key=lambda c: c[:2], default=((0, 0), 0, ""))
    if not matches:
        raise StudyError(f"{file}: no header row names any of {', '.join(expected)}; add one")
    (_, headers), *body = (row for row in _rows(text, delimiter, file) if row[0] >= -line)
    if not body:
        raise StudyError(f"{file}: has no rows under its header; add some")
    for line, cells in body:
        if len(cells) > len(headers):
            raise StudyError(
                f"{file}: row {line}: has {len(cells)} cells under {len(headers)} headers; "
                "check for a stray separator or a decimal comma"
            )
        cells += [""] * (len(headers) - len(cells))
    decimal_marks = _decimal_marks([cell for _, row in body for cell in row], delimiter)
    columns = [
        Column(
            header or f"column {place + 1}",
            [Entry(row[place], f"{file}: row {n}, {header or place + 1}") for n, row in body],
            decimal_marks,
        )
        for place, header in enumerate(headers)
        if header or any(row[place] for _, row in body)
    ]
    refuse_repeats(columns, file)
    return columns


def _decimal_marks(cells: list[str], delimiter: str) -> str:
    """The marks that the table shows to be decimal: 0,75 does, while 1,200 proves nothing."""
    numbers = [c for c in cells if not _GROUPED.match(c) and re.fullmatch(r"[+-]?\d*[.,]\d+", c)]
    shown = "".join(mark for mark in ".," if any(mark in number for number in numbers))
    return shown or ("" if delimiter == ";" else ".")


def refuse_repeats(columns: list[Column], file: str) -> None:
    names = [column.name for column in columns]
    for place, name in enumerate(names):
        if name in names[:place]:
            raise StudyError(f"{file}: has two columns named {name}; remove one")


def _rows(text: str, delimiter: str, file: str, strict: bool = True) -> list[_Row]:
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    rows = []
    try:
        for row in reader:
            cells = [_unguarded(cell.strip()) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        if strict:
            raise StudyError(f"{file}: row {reader.line_num}: {error}; check its quotes") from None
    return rows


def _unguarded(cell: str) -> str:
    """Undo the apostrophe that keeps an exported label from becoming a formula."""
    return cell[1:] if cell[:1] == "'" and cell.lstrip("'").startswith(FORMULA_STARTS) else cell


def read_input_table(source: Source, entry: Entry, quantity: Quantity) -> Table:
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
    columns = read_columns(content, file, declared)
    by_name = {column.name: column for column in columns}
    missing = [name for name in declared if name not in by_name]
    spare = [column for column in columns if column.name not in declared]
    if len(missing) == len(spare) == 1:  # the one column left can only be the one name left
        by_name[missing.pop()] = spare[0]
    if missing:
        raise StudyError(f"{file}: has no column {missing[0]}; head them {', '.join(declared)}")
    return [by_name[name].values(quantity) for name, quantity in declared.items()]
