"""A table that is one input of a model, from a file or written out in the study."""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, Protocol, cast

import numpy as np

from objectives._messages import Message
from objectives._quantity import InputError, LabelledRows, Quantity, Table, checked
from tradespace.base._text import decode
from tradespace.tables._column import Column as Column
from tradespace.tables._coordinates import SPELLINGS, in_degrees
from tradespace.tables._geojson import is_json, point_columns
from tradespace.tables._headers import split_header as split_header
from tradespace.tables._hemispheres import gives_hemisphere, signed
from tradespace.tables._layout import Layout
from tradespace.tables._mapping import mapping_of
from tradespace.tables._read import is_workbook as is_workbook
from tradespace.tables._read import read_columns as read_columns
from tradespace.tables._read import read_table, relabelled
from tradespace.tables._read import refuse_repeats as refuse_repeats
from tradespace.tables._reading import Reading
from tradespace.tables._unused import disguised_numbers, doubt_about
from tradespace.values._angles import COORDINATES
from tradespace.values._dates import date_at, order_in, read_dates, readings
from tradespace.values._entries import Entry, read_value

_SHORT = SPELLINGS | {"prob": "probability"}
_SHORT |= {"minimum_elevation": "min_elevation", "elevation_mask": "min_elevation"}
_SHORT |= {"date": "time", "fiscal_year": "year"}
_ONE_NUMBER = re.compile(r"\d+([.,]\d+)?")


class Files(Protocol):
    """Where a study's files are read from."""

    def read(self, relative: str, entry: Entry) -> bytes: ...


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

    def number(name: str, cell: Entry) -> float:
        if name in optional and _is_blank(cell):
            return math.nan
        return cast(float, read_value(in_own_units(cell, declared[name]), declared[name]).scalar)

    if isinstance(entry.raw, str):
        with _reading(source.read(entry.raw, entry), entry.raw, quantity, inputs) as table:
            numbers = [_numbers(table, n, declared[n], number) for n in declared if n in table]
        has_names = quantity.labelled or {*COORDINATES} <= {*declared}
        if has_names and "name" in table and "name" not in declared:
            labels = [str(cell.raw) for cell in table["name"].cells]
        if warnings is not None:
            warnings += table.warnings()
    else:
        entry, labels = _plain_rows(entry, quantity)
        numbers = []
        for name, own in zip(declared, _written_cells(entry, [*declared], needed), strict=False):
            cells = in_degrees(Column(name, own), name).cells if name in COORDINATES else own
            numbers.append([number(name, cell) for cell in cells])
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


def _numbers(
    table: Reading, name: str, quantity: Quantity, number: Callable[[str, Entry], float]
) -> list[Any]:
    column, is_needed = table[name], name in table.layout.needed
    table.tell(disguised_numbers(column, quantity))
    if quantity.counted_from:
        column = _with_iso_dates(column)
    if name in COORDINATES:
        column = _in_signed_degrees(table, name)
    return table.each(
        lambda cell: number(name, column.value(cell, quantity) if cell.raw or is_needed else cell),
        column.cells,
    )


def _with_iso_dates(column: Column) -> Column:
    """A number is no date here, as it may be a time."""
    dated = [c for c in column.cells if not _ONE_NUMBER.fullmatch(c.raw) and readings(c.raw)]
    spans = zip(dated, read_dates(dated, order_in(column.header)), strict=True)
    days = {cell: str(date_at(span.start)) for cell, span in spans if not span.vague}
    return column._replace(cells=[c._replace(raw=days.get(c, c.raw)) for c in column.cells])


def _reading(content: bytes, file: str, quantity: Quantity, inputs: Collection[str]) -> Reading:
    names = [name for name, _ in quantity.columns]
    label = {"name": ""} if quantity.labelled or {*COORDINATES} <= {*names} else {}
    layout = Layout(
        {name: " ".join(s for s in _SHORT if _SHORT[s] == name) for name in names} | label,
        needed=[name for name in names if name not in quantity.optional_columns],
        labels=["name"],
        doubt=lambda column, _: doubt_about(column, names, inputs),
    )
    may_be_points = {*COORDINATES} <= {*names} and not is_workbook(content)
    if may_be_points and is_json(text := decode(content, file)):
        mapping = mapping_of(content)
        return Reading(
            file, relabelled(point_columns(text, file), layout, mapping), layout, mapping
        )
    return read_table(content, file, layout)


def _in_signed_degrees(table: Reading, name: str) -> Column:
    """With any column of hemispheres applied, which is then used."""
    numbers = column = table[name]
    places = {each.place for each in table.unused}
    # One column may give the hemispheres of both coordinates.
    places |= {each.place for key, each in table.used.items() if key.startswith("hemisphere")}
    for before, other in pairwise([numbers, *table.columns]):
        is_next = before.place == numbers.place < other.place
        if other.place in places and gives_hemisphere(other.header, other.cells, name, is_next):
            pairs = zip(column.cells, table.reworded(other).cells, strict=True)
            column = column._replace(cells=[signed(*pair, name) for pair in pairs])
            table.used[f"hemisphere of {name}"] = other
    return in_degrees(column, name)
