"""A user's table of named rows, from a file, a sheet, a frame or a list in the study."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from objectives._quantity import Quantity
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.study._source import Source
from tradespace.tables._cells import Stored, is_number
from tradespace.tables._columns import Column, refuse_repeats, split_header
from tradespace.tables._headers import Names
from tradespace.tables._layout import Layout
from tradespace.tables._mapping import TableMapping
from tradespace.tables._read import read_any_table
from tradespace.tables._reading import Reading
from tradespace.tables._unused import holds_values
from tradespace.values._dates import DayZero, Span, as_time, is_date, order_in, read_dates
from tradespace.values._dimensions import Dimension, declared_dimension
from tradespace.values._entries import Entry, Scalar, read_value
from tradespace.values._measures import measure_named
from tradespace.values._money import currency_of, has_currency, in_currency
from tradespace.values._units import NUMBER, parse_amount

MOST_ROWS = 10_000
_WITH_UNIT = re.compile(rf"[+-]?(?>{NUMBER}) ?([^\d.,].*)")
_EXAMPLE = '[{ name = "small", price = 8 }, ...]'


@dataclass(frozen=True)
class Rows:
    """Cells as they were typed, which are read once it is known what each column must be."""

    where: str
    columns: dict[str, Column]  # by name, in lower case and without the header's unit
    currency: str
    reading: Reading  # which collects its problems, and reports the columns that are not used

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).cells)

    def place(self, row: int, column: str) -> Entry:
        """The cell as it stands, to name in an error."""
        return self.columns[column].cells[row]

    def cell(self, row: int, column: str) -> Entry | None:
        """As a study file would have it, with the header's unit. None if it is empty or absent."""
        own = self.columns.get(column)
        if own is None or own.cells[row].raw == "":
            return None
        if not isinstance(own.cells[row].raw, str):  # a list, which only a study can hold
            return own.cells[row]
        unit = split_header(own.header)[1]
        if self.currency and unit.casefold() == self.currency.casefold() and not has_currency(unit):
            own = own._replace(header=column)  # such as "million", which no amount is typed with
        if (scaled := currency_of(unit)) and scaled.code and scaled.scale > 1:
            text = own.cells[row].raw
            if currency_of(re.sub(r"[\d.,]", "", text)) == scaled._replace(scale=1):
                raise own.cells[row].error(
                    f"{quote(text)} may or may not be in {unit}; write the number alone"
                )
        (cell,) = own._replace(cells=[own.cells[row]]).values(Quantity("", measure=unit))
        return cell

    def date(self, row: int, column: str) -> Span | None:
        """The days that a cell names, if it is a date. The column settles the likes of 3/4/2027."""
        if column not in self._dates:
            own = self.columns.get(column) or Column("", [])
            cells = {at: self.cell(at, column) for at in range(len(own.cells))}
            dated = {at: cell for at, cell in cells.items() if cell and is_date(cell.raw)}
            # A header such as "Ready (dd/mm/yyyy)" has no unit to give to a number.
            if order := order_in(own.header):
                dated = {at: cell for at, cell in enumerate(own.cells) if is_date(cell.raw)}
            spans = read_dates([*dated.values()], order)
            self._dates[column] = dict(zip(dated, spans, strict=True))
        return self._dates[column].get(row)

    def entry(
        self, row: int, column: str, quantity: Quantity | None, day_zero: DayZero | None = None
    ) -> Entry | None:
        """Like `cell`, with money in the study's currency and a date as a time from `day_zero`."""
        if quantity and quantity.counted_from and (span := self.date(row, column)):
            return as_time(self.place(row, column), span, quantity, day_zero)
        cell = self.cell(row, column)
        return cell and in_currency(cell, self.currency)

    def value(
        self, row: int, column: str, quantity: Quantity, day_zero: DayZero | None = None
    ) -> Scalar | None:
        """In the quantity's unit, and checked against its range. None if it is empty or absent."""
        entry = self.entry(row, column, quantity, day_zero)
        return entry and read_value(entry, quantity).scalar

    def texts(self, column: str) -> list[str]:
        """Cells that differ only in case all have the first one's spelling."""
        typed, first = [str(cell.raw) for cell in self.columns[column].cells], dict[str, str]()
        return [first.setdefault(text.casefold(), text) for text in typed]

    def quantity_of(self, column: str) -> Quantity:
        """For numbers that no model declares: the unit of the first one."""
        cells = [cell for row in range(len(self)) if (cell := self.cell(row, column))]
        measures = [match[1] for cell in cells if (match := _WITH_UNIT.fullmatch(str(cell.raw)))]
        if measure := next(filter(measure_named, measures), None):
            for cell in cells:
                if (bare := parse_amount(str(cell.raw))) and bare.number and not bare.unit:
                    raise cell.error(
                        f"{cell.raw} needs a unit, as other cells have one ({measure})"
                    )
        texts = (str(in_currency(cell, self.currency).raw) for cell in cells)
        text = next((each for each in texts if each != "0"), "0")
        if amount := parse_amount(text.replace(",", "")):
            return Quantity("", unit=amount.unit, money=self._is_money(column))
        if text.lower() in ("true", "false", "yes", "no"):
            return Quantity("", switch=True)
        # A unit that is not known, such as dB, labels a pure number.
        match = _WITH_UNIT.fullmatch(text)
        measure = re.sub("^/ ?", "per ", match[1]) if match else ""
        return Quantity("", measure=measure, money=self._is_money(column))

    def _is_money(self, column: str) -> bool:
        cells = (self.cell(row, column) for row in range(len(self)))
        return any(cell and has_currency(str(cell.raw)) for cell in cells)

    @staticmethod
    def dimension_of(quantity: Quantity | None) -> Dimension:
        return declared_dimension(quantity) if quantity else Dimension(is_text=True)

    def has_amounts(self, column: str) -> bool:
        """Whether any cell is a number, a sum of money or a switch."""
        own = self.columns[column]
        texts = (str(cell.raw) for cell in own.cells)
        return holds_values(own) or any(has_currency(t) and re.search(r"\d", t) for t in texts)

    def is_text(self, column: str, is_label: bool) -> bool:
        """Text among numbers is an error, unless the study compares the column with text."""
        cells = self.columns[column].cells
        if is_label:
            return not all(is_number(str(cell.raw)) for cell in cells if cell.raw)
        units = {m and m[1] for c in cells if c.raw for m in [_WITH_UNIT.fullmatch(str(c.raw))]}
        return not self.has_amounts(column) and (None in units or len(units) > 1)

    def written(self, without: Collection[str] = ()) -> list[dict[str, Any]]:
        """The rows as a study file would list them."""
        rows: list[dict[str, Any]] = [{} for _ in range(len(self))]
        for name, column in ((n, c) for n, c in self.columns.items() if n not in without):
            header = column.header if order_in(column.header) else name
            for at, row in enumerate(rows):
                try:
                    cell = self.cell(at, name) if name != "name" and header == name else None
                except StudyError:  # and so nothing has read it
                    cell = None
                raw = (cell or column.cells[at]).raw
                row[header] = str(raw) if isinstance(raw, str) else raw
        return rows

    @cached_property
    def _dates(self) -> dict[str, dict[int, Span]]:
        return {}


@dataclass(frozen=True)
class Catalogue(Rows):
    names: tuple[str, ...]  # of the rows, in order

    def row_named(self, entry: Entry) -> int:
        """In any case, and with _ for spaces and signs."""
        text = " ".join(str(entry.raw).split())
        for spelling in (text.casefold(), _as_word(text)):
            if spelling in self._places:
                return self._places[spelling]
        raise entry.error(f"{self.where} has no row {quote(text)}; {suggest(text, self.names)}")

    def key(self, row: int) -> str:
        """The row's name as it stands in a longer name, such as `launcher.falcon_9.capacity`."""
        word = _as_word(self.names[row])
        is_own = word and self._places.get(word) == row
        return "_" * word[0].isdigit() + word if is_own else self.names[row]

    @cached_property
    def _places(self) -> dict[str, int]:
        words: dict[str, list[int]] = {}
        for at, name in enumerate(self.names):
            words.setdefault(_as_word(name), []).append(at)
        exact = {name.casefold(): at for at, name in enumerate(self.names)}
        return {word: at for word, (at, *others) in words.items() if word and not others} | exact


def _as_word(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def read_catalogue(
    source: Source, entry: Entry, expected: Collection[str], key: str = "name"
) -> Catalogue:
    """Rows that each have a name of their own.

    Args:
        source: Where a file is read from.
        entry: A file's name, `{ table = ... }`, or a list of rows.
        expected: The columns that may be used. They find the header, and settle its spelling.
        key: What else the column `name` may be headed, such as "launcher".
    """
    rows = read_rows(source, entry, [*expected, "name", key])
    heading = next((each for each in ("name", key.lower()) if each in rows.columns), None)
    names: dict[str, str] = {}

    def name_row(cell: Entry) -> None:
        if not isinstance(cell.raw, str) or not (name := " ".join(cell.raw.split())):
            raise cell.error("is empty; give each row a name")
        if name.casefold() in names:
            raise cell.error(f"{quote(name)} also names an earlier row; rename or remove one")
        names[name.casefold()] = name

    if len(rows) > MOST_ROWS:
        raise StudyError(f"{rows.where}: is over the limit of {MOST_ROWS:,} rows; remove some")
    with rows.reading as reading:
        if heading is None:
            reading.use_only([name.lower() for name in expected], lambda _: None)
            reading.refuse_without("name", "add one that names each row, or say which it is")
        else:
            reading.each(name_row, rows.columns[heading].cells)
    reading.used = {"name" if name == heading else name: c for name, c in reading.used.items()}
    return Catalogue(rows.where, dict(reading.used), rows.currency, reading, tuple(names.values()))


def read_rows(source: Source, entry: Entry, expected: Collection[str]) -> Rows:
    """Like `read_catalogue`, for rows that need no names."""
    if isinstance(entry.raw, Mapping) and entry.raw.keys() == {"table"}:
        entry = entry._replace(raw=entry.raw["table"])
    if isinstance(file := entry.raw, str):
        reading = read_any_table(source.read(file, entry), file, expected)
    else:
        columns = _listed_columns(entry, Names(expected))
        reading = Reading(str(entry.where), columns, Layout({}), TableMapping(), is_file=False)
        reading.used = {column.name: column for column in columns}
    return Rows(reading.file, dict(reading.used), source.currency, reading)


def _listed_columns(entry: Entry, names: Names) -> list[Column]:
    rows = entry.raw
    if not (rows and isinstance(rows, list) and all(isinstance(row, Mapping) for row in rows)):
        raise entry.error(f"must be a file's name, or a list of rows such as {_EXAMPLE}")
    rows = [_flat(row) for row in rows]
    columns: list[Column] = []
    for key in dict.fromkeys(key for row in rows for key in row):
        cells = [
            entry.inner(f"row {number}, {key}", _as_cell(row.get(key)), ": ")
            for number, row in enumerate(rows, 1)
        ]
        columns.append(Column(names.respelled(key), cells, ".", ",", place=len(columns)))
    if not columns:
        raise entry.error(f"its rows are empty; write them as {_EXAMPLE}")
    refuse_repeats(columns, str(entry.where))
    return columns


def _flat(row: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads `bus.count = 2` as a table inside the row."""
    flat: dict[str, Any] = {}
    for key, raw in row.items():
        inner = raw if isinstance(raw, Mapping) else {"": raw}
        flat |= {f"{key}.{own}".removesuffix("."): each for own, each in inner.items()}
    return flat


def _as_cell(raw: Any) -> Any:
    if raw is None or raw != raw:
        return ""
    if isinstance(raw, float):
        return Stored(repr(raw).removesuffix(".0"))
    return raw if isinstance(raw, list) else str(raw).strip()
