"""What a user is told of a catalogue that can be read, but perhaps not as it was meant."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from objectives._messages import Message, note, warning
from objectives._spelling import likely_names
from tradespace.base._errors import nearest
from tradespace.study._catalogue import Catalogue
from tradespace.study._catalogue_names import CatalogueColumn, CatalogueNames
from tradespace.study._source import Source
from tradespace.tables._column import Column
from tradespace.tables._layout import Doubt
from tradespace.tables._unused import disguised_numbers
from tradespace.values._dates import day_meant, how_read
from tradespace.values._format import shown, with_unit
from tradespace.values._units import NUMBER

_MOST_NAMED = 5  # rows in one message


def catalogue_messages(
    source: Source, catalogued: CatalogueNames, unset: Collection[str], values: Mapping[str, Any]
) -> Iterator[Message]:
    """`unset` are the inputs that have no value, and `values` those that the study gives.

    It also tells each table's reading which of its columns are used.
    """
    for column in catalogued.columns:
        catalogue, quantity = catalogued.catalogues[column.variable], column.quantity
        yield from disguised_numbers(catalogue.columns[column.header], quantity)
        yield from _empty_cells(catalogue, column)
        yield from _other_units(source, catalogue, column, values)
        for row in column.values if quantity and quantity.counted_from else ():
            if quantity and (span := catalogue.date(row, column.header)):
                cell = catalogue.place(row, column.header)
                yield from how_read(cell, span, day_meant(span, quantity))
    # A key that is misspelt in one row leaves an empty cell.
    wanting = sorted({*unset, *(each.header for each in catalogued.columns if each.empty)})
    for variable, headers in catalogued.unused.items():
        catalogue, idle = catalogued.catalogues[variable], set(headers)
        idle -= {header for own, header in catalogued.lost if own == variable}
        catalogue.reading.use_only(
            catalogue.columns.keys() - idle, partial(_doubt, catalogue, wanting)
        )
        yield from () if catalogue.reading.is_file else catalogue.reading.messages()


def _empty_cells(catalogue: Catalogue, column: CatalogueColumn) -> Iterator[Message]:
    """A quote that has not come yet would make its row free, and so the winner."""
    if not column.empty:
        return
    rows = [catalogue.names[row] for row in column.empty]
    named = ", ".join(rows[:_MOST_NAMED]) + ", ..." * (len(rows) > _MOST_NAMED)
    fields = {"where": catalogue.where, "name": column.names[0], "rows": named}
    template = "{where}: {name} is empty for {rows}, so "
    if (default := column.values.get(column.empty[0])) is None:
        yield note("empty-cells", template + "the models go without it there", **fields)
        return
    fields["value"] = with_unit(default, column.dimension.label)
    if column.quantity and column.quantity.money:
        fix = "; write that if it is meant, or leave the row out"
        yield warning("empty-price", template + "it has the default {value}" + fix, **fields)
    else:
        yield note("empty-cells", template + "it has the default {value}", **fields)


def _other_units(
    source: Source, catalogue: Catalogue, column: CatalogueColumn, values: Mapping[str, Any]
) -> Iterator[Message]:
    """A bare number for a cell is in the study's unit, which may not be that of the header."""
    for row, name in column.cells.items():
        entry = (source.parameters | source.variables | source.sweep).get(name)
        cell, held = catalogue.cell(row, column.header), column.values.get(row)
        if not (entry and cell and isinstance(held, float) and held > 0):
            continue
        typed = entry.raw.values() if isinstance(entry.raw, dict) else np.ravel(entry.raw)
        is_bare = all(re.fullmatch(f"{NUMBER}|True", str(each).strip()) for each in typed)
        own, given = re.fullmatch(f"({NUMBER}) (.+)", str(cell.raw)), float(np.max(values[name]))
        if not (is_bare and own and given > 0):
            continue
        if 2 * abs(math.log(given / float(own[1]))) < abs(math.log(given / held)):
            is_money = column.quantity and column.quantity.money
            own_unit = source.currency if is_money else column.dimension.label
            yield entry.warning(
                "not-in-headers-unit",
                "{number} is not read in the unit of the table, whose {cell} is {held} here; write "
                '"{number} {unit}" if that is meant',
                number=shown(given),
                cell=cell.raw,
                held=f"{shown(held)} {own_unit}".strip(),
                unit=own[2],
            )


def _doubt(catalogue: Catalogue, wanting: list[str], column: Column) -> Doubt | None:
    """Why an unused column may be meant as an input. A last word such as "time" is no reason."""
    words = set(column.name.split("_")[:-1] or [column.name])
    likely = [name for name in likely_names(column.name, wanting) if words & {*name.split("_")}]
    meant = nearest(column.name, wanting, 0.8)
    meant = meant or " or ".join(likely if catalogue.has_amounts(column.name) else ())
    return Doubt(f"; if it is {meant}, rename it") if meant else None
