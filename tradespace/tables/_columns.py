"""Reads the tables that users bring, as spreadsheets save them."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Protocol

import numpy as np

from objectives._messages import Message
from objectives._quantity import InputError, LabelledRows, Quantity, Table, checked
from tradespace.base._errors import StudyError
from tradespace.base._text import decode
from tradespace.tables._cells import is_number, marks_shown, unguarded, with_point
from tradespace.tables._column import Column as Column
from tradespace.tables._coordinates import SPELLINGS, in_degrees
from tradespace.tables._geojson import is_json, point_columns
from tradespace.tables._headers import Names, units_in, with_unit
from tradespace.tables._headers import split_header as split_header
from tradespace.tables._hemispheres import gives_hemisphere, signed
from tradespace.tables._sheets import Row, Sheet, delimited_sheet, rectangle
from tradespace.tables._unused import disguised_numbers, unused_columns
from tradespace.values._angles import COORDINATES
from tradespace.values._dates import date_at, order_in, read_dates, readings
from tradespace.values._entries import Entry, read_value
from tradespace.values._units import parse_amount

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such files start
_SHORT = SPELLINGS | {"prob": "probability"}
_SHORT |= {"minimum_elevation": "min_elevation", "elevation_mask": "min_elevation"}
_SHORT |= {"date": "time"}
_ONE_NUMBER = re.compile(r"\d+([.,]\d+)?")
_TOTAL = re.compile(r"((grand |sub-?)?totals?|sum|summe|gesamt|합계|총계|소계|계):?", re.IGNORECASE)


class Files(Protocol):
    """Where a study's files are read from."""

    def read(self, relative: str, entry: Entry) -> bytes: ...


def read_columns(content: bytes, file: str, expected: Collection[str]) -> list[Column]:
    """The header is the first row with the most `expected` names, so a title may stand above it."""
    names = Names(expected)
    sheet = _sheet(content, file, names)
    if sheet is None:
        listed = ", ".join([*expected][:8]) + (", ..." if len(expected) > 8 else "")
        raise StudyError(f"{file}: no header row names any of {listed}; add one")
    headers, body = rectangle(sheet)
    if len(body) > 1 and (units := units_in(body[0].cells, body[1].cells)):
        where = f"{sheet.where}: row {body.pop(0).line}"
        headers = [with_unit(*each, where) for each in zip(headers, units, strict=True)]
    given = {split_header(header)[0] for header in headers}
    for place, header in enumerate(headers):
        if split_header(respelled := names.respelled(header))[0] not in given:
            headers[place] = respelled
    marks = _marks(headers, body, names, sheet.delimiter)
    rows = [f"{sheet.where}: row {row.line}" for row in body]

    def cells_under(header: str, place: int) -> list[Entry]:
        texts = [row.cells[place] for row in body]
        texts = [*map(unguarded, texts)] if "'" in "".join(texts) else texts
        label = header[:80] or str(place + 1)
        return [*map(Entry, texts, [f"{row}, {label}" for row in rows])]

    columns = [
        Column(header or f"column {place + 1}", cells_under(header, place), *marks, rows)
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


def read_input_table(
    source: Files,
    entry: Entry,
    quantity: Quantity,
    warnings: list[Message] | None = None,
    inputs: Collection[str] = (),
    in_own_units: Callable[[Entry, Quantity], Entry] = lambda cell, column: cell,
) -> Table:
    """A model's table of numbers, from a file or written out as a list of rows.

    Args:
        source: Where the file is read from.
        entry: The file's name, or the rows.
        quantity: The table. Any `optional_columns` that it names come last, and may be left out
            or have empty cells, which are NaN.
        warnings: Gets a warning for each column that could matter and is not used.
        inputs: The names that the study's models take, which such a column may stand for.
        in_own_units: Turns a cell's date into a time, and its money into the study's.
    """
    labels: list[str] = []
    declared, optional = dict(quantity.columns), quantity.optional_columns
    needed = len(declared) - len(optional)
    if isinstance(entry.raw, str):
        content = source.read(entry.raw, entry)
        used, unused = _file_columns(content, entry.raw, declared, optional)
        cells = [
            [in_own_units(cell, declared[n]) for cell in _cells_of(c, declared[n], n in optional)]
            for n, c in used.items()
        ]
        for column in [each for each in unused if each.name == "name" and quantity.labelled][:1]:
            labels = [str(cell.raw) for cell in column.cells]
            unused.remove(column)
        if warnings is not None:
            warnings += unused_columns(unused, entry.raw, declared, inputs)
            warnings += (w for n, c in used.items() for w in disguised_numbers(c, declared[n]))
    else:
        entry, labels = _plain_rows(entry, quantity)
        cells = [
            in_degrees(Column(name, own), name).cells
            if name in COORDINATES
            else [in_own_units(cell, declared[name]) for cell in own]
            for own, name in zip(
                _written_cells(entry, list(declared), needed), declared, strict=False
            )
        ]
    numbers = [
        [
            math.nan if name in optional and _is_blank(cell) else read_value(cell, column).scalar
            for cell in entries
        ]
        for entries, (name, column) in zip(cells, declared.items(), strict=False)
    ]
    try:
        required = replace(quantity, columns=quantity.columns[:needed])
        rows = checked("", required, list(zip(*numbers[:needed], strict=True)))
    except InputError as error:
        raise entry.error(error.problem) from None
    assert not (optional and quantity.keyed), "sorting would part the rows from their last cells"
    rows = np.column_stack([rows, *numbers[needed:]])
    if not labels:
        return Table(rows)
    labelled = rows.view(LabelledRows)
    labelled.labels = tuple(" ".join(each.split()) for each in labels)
    return Table(labelled)


def _plain_rows(entry: Entry, quantity: Quantity) -> tuple[Entry, list[str]]:
    """Rows as lists of numbers, and their names. A row may also be one number, or have keys."""
    names, rows, labels = [name for name, _ in quantity.columns], [], []
    typed = entry.raw.tolist() if hasattr(entry.raw, "tolist") else entry.raw
    if not isinstance(typed, list | tuple) or (names[1:] and not quantity.labelled):
        return entry, []
    for number, row in enumerate(typed, 1):
        if isinstance(row, Mapping):
            if row.keys() - {"name"} != set(names):
                keys = ", ".join(["name"] * quantity.labelled + names)
                raise entry.inner(f"row {number}", None, ": ").error(f"must have the keys {keys}")
            row = [row.get("name", "")] * quantity.labelled + [row[name] for name in names]
        row = row if isinstance(row, list | tuple) else [row]
        has_label = quantity.labelled and len(row) == len(names) + 1
        labels.append(str(row[0]) if has_label else "")
        rows.append(row[has_label:])
    return entry._replace(raw=rows), labels if any(labels) else []


def _is_blank(cell: Entry) -> bool:
    return cell.raw is None or str(cell.raw).lower() in ("", "nan")


def _written_cells(entry: Entry, names: list[str], needed: int) -> list[list[Entry]]:
    rows = list(entry.raw.items()) if isinstance(entry.raw, Mapping) else entry.raw
    rows = rows.tolist() if hasattr(rows, "tolist") else rows
    if not isinstance(rows, list | tuple) or not all(
        isinstance(row, list | tuple) and needed <= len(row) <= len(names) for row in rows
    ):
        raise entry.error(f"must be a file's name, or a list of [{', '.join(names[:needed])}] rows")
    return [
        [
            entry.inner(f"row {n}, {name}", row[place] if place < len(row) else None, ": ")
            for n, row in enumerate(rows, 1)
        ]
        for place, name in enumerate(names[: max(map(len, rows), default=needed)])
    ]


def _cells_of(column: Column, quantity: Quantity, may_be_empty: bool) -> list[Entry]:
    if quantity.counted_from:
        column = _with_iso_dates(column)
    if not may_be_empty:
        return column.values(quantity)
    filled = iter(column._replace(cells=[c for c in column.cells if c.raw]).values(quantity))
    return [next(filled) if cell.raw else cell for cell in column.cells]


def _with_iso_dates(column: Column) -> Column:
    """A number is no date here, as it may be a time."""
    dated = [c for c in column.cells if not _ONE_NUMBER.fullmatch(c.raw) and readings(c.raw)]
    spans = zip(dated, read_dates(dated, order_in(column.header)), strict=True)
    days = {cell: str(date_at(span.start)) for cell, span in spans if not span.vague}
    return column._replace(cells=[c._replace(raw=days.get(c, c.raw)) for c in column.cells])


def _file_columns(
    content: bytes, file: str, declared: dict[str, Quantity], optional: Collection[str]
) -> tuple[dict[str, Column], list[Column]]:
    """The declared columns that the file has, with any hemispheres applied, and the other ones."""
    short = {each: name for each, name in _SHORT.items() if name in declared}
    may_be_points = declared.keys() >= {*COORDINATES} and not is_workbook(content)
    if may_be_points and is_json(text := decode(content, file)):
        columns = point_columns(text, file)
    else:
        columns = read_columns(content, file, declared | short)
    used = {}
    for name in declared:
        named = [column for column in columns if column.name == name]
        named = named or [column for column in columns if short.get(column.name) == name]
        if len(named) == 1:
            used[name] = named[0]
        elif named:
            raise StudyError(f"{file}: has two columns of {name}; remove one")
        elif name not in optional:
            needed = ", ".join(each for each in declared if each not in optional)
            raise StudyError(f"{file}: has no column {name}; head them {needed}")
    taken = {column.name for column in used.values()}
    others = [(before, c) for before, c in pairwise([None, *columns]) if c and c.name not in taken]
    for name in (each for each in COORDINATES if each in used):
        numbers = used[name]
        for before, column in others:
            if gives_hemisphere(column.header, column.cells, name, is_next=before is numbers):
                pairs = zip(used[name].cells, column.cells, strict=True)
                used[name] = numbers._replace(cells=[signed(*pair, name) for pair in pairs])
                taken.add(column.name)
        used[name] = in_degrees(used[name], name)
    return used, [column for column in columns if column.name not in taken]
