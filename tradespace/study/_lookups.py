"""The tables under [tables], which `lookup` reads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from objectives._declare import Diagnostic
from objectives._messages import Figure, Message, joined, phrase, warning
from tradespace.base._errors import quote, suggest
from tradespace.study._axes import Axis, Listed
from tradespace.study._catalogue import Rows, read_rows
from tradespace.study._source import Source
from tradespace.tables._columns import split_header
from tradespace.values._arithmetic import evaluate
from tradespace.values._dimensions import PURE, Dimension
from tradespace.values._entries import Entry
from tradespace.values._expressions import (
    Call,
    Expression,
    Name,
    Statistic,
    TableName,
    as_typed,
    lookups_in,
)
from tradespace.values._format import counted, shown
from tradespace.values._lookup import LookupTable

_MOST_ROWS = 200_000
_Key = tuple[Expression, Dimension]


class Tables:
    """A table is read when the units of its keys are known, and converted to them."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.named: set[str] = set()
        self.rows: dict[str, Rows] = {}

    def connected(self, entry: Entry, expression: Expression) -> Expression:
        """The expression, with each table that it names ready to be read."""
        if isinstance(expression, Statistic):
            return replace(expression, operand=self.connected(entry, expression.operand))
        if isinstance(expression, Call):
            operands = tuple(self.connected(entry, each) for each in expression.operands)
            return replace(expression, operands=operands)
        if not isinstance(expression, TableName):
            return expression
        if (name := str(expression.value)) not in self._source.tables:
            fix = f'add it under [tables], as {name} = "{name}.csv"'
            fix = suggest(name, self._source.tables) if self._source.tables else fix
            raise entry.error(f"unknown table {name}; {fix}")
        self.named.add(name)
        return replace(expression, read=partial(self._read, entry, name))

    def refuse_unused(self) -> None:
        for name, entry in self._source.tables.items():
            if name not in self.named and not self._source.displaced:
                raise entry.error(
                    f"nothing uses it; read it with lookup({name}, ...), or remove it"
                )

    def _read(self, user: Entry, name: str, keys: Sequence[_Key]) -> LookupTable:
        names = [split_header(key.name)[0] if isinstance(key, Name) else "" for key, _ in keys]
        rows = self.rows[name] = self.rows.get(name) or self._rows(name, names)
        *columns, last = used = _columns(user, name, rows, names)
        rows.reading.use_only(used, lambda _: None)

        def check(column: str, row: int) -> None:
            if rows.cell(row, column) is None:
                raise rows.place(row, column).error("is empty; fill it in, or remove the row")

        with rows.reading as reading:
            for column in used:
                reading.each(partial(check, column), range(len(rows)))
        typed = [_keys(user, rows, *each) for each in zip(columns, keys, strict=True)]
        seen = set[tuple[Any, ...]]()
        for row, point in enumerate(zip(*typed, strict=True)):
            if point in seen:
                raise rows.place(row, last).error("has the keys of an earlier row; remove one")
            seen.add(point)
        return LookupTable(typed, *_numbers(rows, last))

    def _rows(self, name: str, keys: list[str]) -> Rows:
        source, entry = self._source, self._source.tables[name]
        rows = read_rows(source, entry, [*filter(None, keys)])
        if len(rows) > _MOST_ROWS:
            raise entry.error(f"is over the limit of {_MOST_ROWS:,} rows; thin it")
        # Only the columns that are expected settle the decimal mark.
        return read_rows(source, entry, [*rows.columns])


def _columns(user: Entry, table: str, rows: Rows, keys: list[str]) -> list[str]:
    """Those of the keys, and then that of the value. Columns of remarks may follow it."""
    columns = list(rows.columns)
    while columns[1:] and columns[-1] not in keys and not rows.has_amounts(columns[-1]):
        columns.pop()
    if len(columns) != len(keys) + 1 or columns[-1] in keys:
        raise user.error(
            f"lookup({table}, ...) has {counted(len(keys), 'key')}, but {rows.where} has the "
            f"columns {', '.join(rows.columns)}; it needs one for each key, and then one of values"
        )
    for own, column in zip(keys, columns, strict=False):
        if own != column and own in columns:
            raise user.error(
                f"gives {own} for the column {column} of {rows.where}; put the keys in its "
                f"order, as lookup({', '.join([table, *columns[:-1]])})"
            )
    return columns


def _numbers(rows: Rows, column: str) -> tuple[list[float], Dimension]:
    quantity = rows.quantity_of(column)
    with rows.reading as table:
        numbers: list[Any] = table.each(
            lambda at: rows.value(at, column, quantity), range(len(rows))
        )
    return [*map(float, numbers)], rows.dimension_of(quantity)


def _keys(user: Entry, rows: Rows, column: str, key: _Key) -> list[Any]:
    """In the unit of the value that is looked up. A bare number is in the measure of a name."""
    expression, wanted = key
    if wanted.is_text:
        cells = rows.columns[column].cells
        return [" ".join(str(cell.raw).split()).casefold() for cell in cells]
    numbers, own = _numbers(rows, column)
    if wanted.time is None or (own == PURE and wanted.measure and isinstance(expression, Name)):
        return numbers
    if not own.fits(wanted):
        raise user.error(
            f"{as_typed(expression)} is {wanted}, but the column {column} of {rows.where} is "
            f"{own}; check the order of the keys, and give the unit in the header, as in {column} "
            f"({wanted.label or 'km'})"
        )
    return [float(f"{number * own.factor_to(wanted):.15g}") for number in numbers]


def outside_tables(expression: Expression, /, **values: Any) -> Iterator[Diagnostic]:
    """The designs that a lookup leaves without a value. One in a branch not taken does no harm."""
    undefined = np.isnan(evaluate(expression, values))
    for table, call in lookups_in(expression) if undefined.any() else ():
        keys = [evaluate(each, values) for each in call.operands[1:]]
        outside = undefined & np.isnan(evaluate(call, values))
        for numbers in (each for each in keys if each.dtype.kind == "f"):
            outside = outside & ~np.isnan(numbers)
        template = "the table {table} does not reach {point}, and is never extrapolated"
        point = partial(_point, call.operands[1:], keys, table.key_units)
        yield Diagnostic(
            outside, warning("outside-table", template, table=table.value, point=point)
        )


def _point(
    typed: Sequence[Expression], keys: Sequence[Any], units: Sequence[str], at: int
) -> Message:
    values = (each.flat[at if each.size > 1 else 0].item() for each in keys)
    parts = [
        phrase(
            "{key} = {value}",
            key=as_typed(key),
            value=shown(value)
            if isinstance(value, str)
            else Figure(f"{shown(value, 9)} {unit}".strip(), value),
        )
        for key, value, unit in zip(typed, values, units, strict=True)
    ]
    return phrase("{point}", point=joined(parts))


def absent_keys(expression: Expression, where: str, axes: Mapping[str, Axis]) -> Iterator[Message]:
    """A listed value that a table lacks is likely to be misspelt, unless a condition avoids it."""
    if not isinstance(expression, Call) or expression.operator in ("where", "or"):
        return
    table, *keys = expression.operands
    if isinstance(table, TableName) and table.table:
        for key, column in zip(keys, table.table.keys, strict=True):
            axis, known = axes.get(key.name) if isinstance(key, Name) else None, {*column.tolist()}
            texts = axis.choices if isinstance(axis, Listed) else ()
            for text in [t for t in texts if isinstance(t, str) and t.casefold() not in known][:3]:
                yield Entry(None, where).warning(
                    "key-not-in-table",
                    "the table {table} has no row for {key}, so no design can have it; add rows, "
                    "or check its spelling",
                    table=table.value,
                    key=quote(text),
                )
    for operand in expression.operands:
        yield from absent_keys(operand, where, axes)
