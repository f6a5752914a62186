"""The names that a catalogue gives to a study: its columns, and any cells that the study names.

A column is a derived name, which looks its value up by the row. A cell such as
`launcher.vega.capacity` becomes an input once the study names it, so it can be set, swept or made
uncertain like any other.
"""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from objectives._quantity import DATE, Quantity
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.study._axes import Listed
from tradespace.study._catalogue import Catalogue, read_catalogue
from tradespace.study._source import Source, has_rows
from tradespace.values._dates import DayZero
from tradespace.values._dimensions import Dimension
from tradespace.values._entries import Entry, Scalar, read_value
from tradespace.values._expressions import Call, Constant, Expression, Name, TableName
from tradespace.values._lookup import LookupTable
from tradespace.values._units import TEXT

_MOST_NAMED_CELLS = 100  # in one column, each of which is a level of recursion
_WORD = re.compile(r"[^\W\d][\w.]*")


@dataclass
class CatalogueColumn:
    variable: str
    header: str  # its key in the catalogue
    names: list[str]  # the study's, of which the first holds the value and the others follow it
    is_replaced: bool = False  # by a value that the study gives for all rows
    cells: dict[int, str] = field(default_factory=dict)  # the names that the study uses, by row
    # What follows is known once it is read.
    quantity: Quantity | None = None  # None for text of the user's own
    dimension: Dimension = field(default_factory=Dimension)
    values: dict[int, Scalar] = field(default_factory=dict)  # of the rows in use that have one
    empty: list[int] = field(default_factory=list)  # the rows in use whose cells are

    @property
    def has_blanks(self) -> bool:
        """Whether the models go without this input in some rows."""
        return any(row not in self.values for row in self.empty)


class CatalogueNames:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.catalogues: dict[str, Catalogue] = {}
        self.columns: list[CatalogueColumn] = []
        self.unused: dict[str, list[str]] = {}  # the headers, by variable
        self.lost: set[tuple[str, str]] = set()  # the columns whose names an override has taken

    # Names

    def find(self, taken: Collection[str], read: Collection[str], outputs: Collection[str]) -> None:
        """Settle the names, given those that the models take, the study reads and models give."""
        source = self._source
        given = source.parameters | source.variables | source.sweep | source.derived
        given |= {name: cells[0] for name, cells in source.columns.items()}
        drawn = (str(e.raw) for e in source.uncertain.values())
        computed_from = {*read, *taken, *_WORD.findall(" ".join(drawn))}
        displaced = set(_WORD.findall(" ".join(str(each.raw) for each in source.displaced)))
        read = {*computed_from.difference(taken), *read, *source.show, *source.uncertain}
        wanted = sorted({*taken, *read, *given})
        spellings = {name.lower(): name for name in wanted}
        for variable, entry in sorted(source.catalogues.items()):
            expected = [name.removeprefix(f"{variable}.") for name in wanted]
            self.catalogues[variable] = read_catalogue(source, entry, expected, variable)
        for variable, catalogue in self.catalogues.items():
            for header in (each for each in catalogue.columns if each != "name"):
                plain = spellings.get(header, header)
                full = spellings.get(f"{variable}.{header}".lower(), f"{variable}.{plain}")
                is_plain_used = plain in taken or plain in read
                others = [v for v, c in self.catalogues.items() if header in c.columns]
                others.remove(variable)
                is_own = plain in outputs or (plain in given and plain not in source.brought)
                if is_own and full not in computed_from | displaced:
                    owner = "a model's output" if plain in outputs else "defined by the study"
                    raise StudyError(
                        f"{catalogue.where}: the column {header} has the name of {plain}, which is "
                        f"also {owner}; rename one of the two, or use the column as {full}"
                    )
                if others and is_plain_used and plain not in given and not is_own:
                    raise StudyError(
                        f"{catalogue.where}: {plain} is a column of both {variable} and "
                        f"{others[0]}; rename one, or say which is meant under [derived], as "
                        f'{plain} = "{full}"'
                    )
                names = [plain] * (is_plain_used and not is_own and not others)
                names += [full] * (full in read or full in taken or (full in given and bool(names)))
                names.sort(key=lambda name: (name not in given, name not in source.uncertain))
                if plain in given and (plain in names or full not in computed_from):
                    self.lost.add((variable, header))
                if names:
                    self.columns.append(CatalogueColumn(variable, header, names, names[0] in given))
                else:
                    self.unused.setdefault(variable, []).append(header)
        own = {*outputs, *taken, *(name for column in self.columns for name in column.names)}
        for name in sorted({*read, *given} - own):
            self._name_cell(name, (source.uncertain | given).get(name))
        self._check_distributions()

    def _name_cell(self, name: str, definition: Entry | None) -> None:
        variable = next((each for each in self.catalogues if name.startswith(f"{each}.")), None)
        if variable is None:
            return
        catalogue, rest = self.catalogues[variable], name.removeprefix(f"{variable}.")
        entry = definition or self._source.entry(name)
        headers = [each for each in catalogue.columns if rest.lower().endswith(f".{each}")]
        if not headers:
            if definition and "." in rest:
                fix = suggest(rest.rpartition(".")[2], [*catalogue.columns][1:])
                raise entry.error(f"{catalogue.where} has no such column; {fix}")
            return
        header = max(headers, key=len)
        row = catalogue.row_named(entry._replace(raw=rest[: -len(header) - 1]))
        column = next(
            (c for c in self.columns if (c.variable, c.header) == (variable, header)), None
        )
        if column is None:
            self.unused[variable].remove(header)
            self.columns.append(
                column := CatalogueColumn(variable, header, [f"{variable}.{header}"])
            )
            if definition:
                raise entry.error(f"nothing uses the column {header}; remove this")
        if column.is_replaced:
            raise entry.error(f"cannot be used, as {column.names[0]} is set for all rows; keep one")
        if column.cells.setdefault(row, name) != name:
            raise entry.error(f"is the same figure as {column.cells[row]}; use one spelling")
        if len(column.cells) > _MOST_NAMED_CELLS:
            raise entry.error(f"is over the limit of {_MOST_NAMED_CELLS} figures of one column")

    def _check_distributions(self) -> None:
        """The arguments of a distribution stand at their nominal values."""
        uncertain = self._source.uncertain
        for column in (each for each in self.columns if not each.is_replaced):
            own = {
                n for each in self.columns if each.variable == column.variable for n in each.names
            }
            for name in (name for name in column.names if name in uncertain):
                if own.isdisjoint(_WORD.findall(str(uncertain[name].raw))):
                    raise uncertain[name].error(
                        f"is a column of {column.variable}, so its distribution must follow the "
                        f'row, as in mean = "{name}"; or name one row\'s, as '
                        f"{self.cell_name(column, 0)}"
                    )
                for cell in (each for each in column.cells.values() if each in uncertain):
                    raise uncertain[cell].error(f"{name} is uncertain in every row; keep one")

    def cell_name(self, column: CatalogueColumn, row: int) -> str:
        key = self.catalogues[column.variable].key(row)
        return column.cells.get(row) or f"{column.variable}.{key}.{column.header}"

    @property
    def entries(self) -> dict[str, Entry]:
        """Where each name is defined."""
        entries: dict[str, Entry] = {}
        for column in self.columns:
            catalogue = self.catalogues[column.variable]
            whole = Entry(None, f"{catalogue.where}: column {column.header}")
            entries |= dict.fromkeys(column.names, whole)
            entries |= {n: catalogue.place(row, column.header) for row, n in column.cells.items()}
        return entries

    def expressions(self) -> dict[str, tuple[Entry, Expression]]:
        """Of the columns. They can be evaluated once they are read."""
        entries, expressions = self.entries, dict[str, Expression]()
        for column in self.columns:
            first, *others = column.names
            expressions |= {} if column.is_replaced else {first: self.expression(column)}
            expressions |= dict.fromkeys(others, Name(first))
        return {name: (entries[name], each) for name, each in expressions.items()}

    def expression(self, column: CatalogueColumn) -> Expression:
        rows, row = self.catalogues[column.variable].names, Name(column.variable)
        values: dict[str, Any] = {rows[at]: value for at, value in column.values.items()}
        is_text = column.dimension.is_text
        values = {name: each if is_text else float(each) for name, each in values.items()}
        values = values or {"": "" if is_text else math.nan}
        table = LookupTable([[*values]], [*values.values()], column.dimension)
        name = TableName(f"{column.variable}.{column.header}", TEXT, table=table)
        expression: Expression = Call("lookup", (name, row))
        for at, cell in column.cells.items():
            is_chosen = Call("==", (row, Constant(rows[at], TEXT)))
            expression = Call("where", (is_chosen, Name(cell), expression))
        return expression

    # Values

    def chosen(self, variable: str, entry: Entry, quantity: Quantity | None) -> list[str]:
        """The names of the rows that an entry allows."""
        catalogue, raw = self.catalogues[variable], entry.raw
        if isinstance(raw, dict):
            raw = raw.get("rows", raw.get("row")) if has_rows(raw) else [raw]
        if (
            raw is None
            or has_rows(raw)
            or (raw in ("all", ["all"]) and "all" not in catalogue.names)
        ):
            raw = list(catalogue.names)
        typed = [entry._replace(raw=each) for each in (raw if isinstance(raw, list) else [raw])]
        names = [catalogue.names[catalogue.row_named(each)] for each in typed]
        if not names or len(set(names)) < len(names):
            raise entry.error("must name at least one row, and none twice")
        for name in names if quantity else ():
            if read_value(entry._replace(raw=name), quantity).scalar != name:
                raise entry.error(
                    f"a model takes it, and not as {quote(name)}; rename it or the row"
                )
        return names

    def settle_units(self, quantities: dict[str, Quantity], labels: Collection[str]) -> None:
        """Give each column the quantity that a model declares, or else that of its cells."""
        for column in self.columns:
            catalogue, header = self.catalogues[column.variable], column.header
            declared = next((quantities[n] for n in column.names if n in quantities), None)
            if declared and (declared.columns or declared.measure == DATE):
                kind = "table" if declared.columns else "date"
                raise StudyError(
                    f"{catalogue.where}: {header} is a {kind}, which cannot differ by row; remove "
                    "the column, and give it under [parameters]"
                )
            is_label = any(name in labels for name in column.names)
            if declared and declared.meaning:
                column.quantity = declared
            elif not catalogue.is_text(header, is_label):
                column.quantity = catalogue.quantity_of(header)
            column.dimension = catalogue.dimension_of(column.quantity)
            given = [*column.cells.values(), *column.names[: column.is_replaced]]
            quantities |= dict.fromkeys(given, column.quantity) if column.quantity else {}

    def read(
        self,
        in_use: Mapping[str, Collection[str]],
        day_zero: Callable[[str, Entry], DayZero],
        for_blank: Callable[[Sequence[str]], Scalar | None],
    ) -> None:
        """Read the cells of the rows `in_use`, and those that the study names.

        `for_blank` gives the value of an empty cell under these names: a default, NaN if the
        models can go without, or None.
        """
        for variable, catalogue in self.catalogues.items():
            own = (c for c in self.columns if c.variable == variable and not c.is_replaced)
            with catalogue.reading as reading:
                for column in own:
                    column.values, column.empty = {}, []
                    origin = day_zero(column.names[0], catalogue.place(0, column.header))
                    read = self._reader(
                        column, {*in_use[variable]}, origin, for_blank(column.names)
                    )
                    reading.each(read, range(len(catalogue)))

    def _reader(
        self, column: CatalogueColumn, in_use: set[str], origin: DayZero, blank: Scalar | None
    ) -> Callable[[int], None]:
        catalogue, header = self.catalogues[column.variable], column.header
        texts = [] if column.quantity else catalogue.texts(header)

        def read(row: int) -> None:
            if catalogue.names[row] not in in_use and row not in column.cells:
                return
            if column.quantity:
                value = catalogue.value(row, header, column.quantity, origin)
            else:
                value = texts[row] or None
            if value is None and not self._is_given(column.cells.get(row, "")):
                if blank is None or (blank != blank and row in column.cells):
                    raise catalogue.place(row, header).error(
                        f"is empty, and {column.names[0]} has no default that some rows can take; "
                        "fill it in"
                    )
                column.empty.append(row)
            value = blank if value is None else value
            if value is not None and value == value:
                column.values[row] = value

        return read

    def text_columns(self, in_use: bool = False) -> dict[str, Listed]:
        """The values that each name of a column of text has: in any row, or in those `in_use`."""
        listed: dict[str, Listed] = {}
        for column in (c for c in self.columns if c.dimension.is_text and not c.is_replaced):
            texts: list[Any] = [*column.values.values()]
            if not in_use:
                own = self.catalogues[column.variable].texts(column.header)
                texts += column.quantity.choices if column.quantity else own
            if not column.cells:  # which may bring other values
                listed |= dict.fromkeys(column.names, Listed(tuple(dict.fromkeys(texts)), TEXT))
        return listed

    @property
    def blanks(self) -> frozenset[str]:
        return frozenset(name for each in self.columns if each.has_blanks for name in each.names)

    @property
    def has_empty_cells(self) -> bool:
        columns = (self.catalogues[each.variable].columns[each.header] for each in self.columns)
        return any(cell.raw == "" for column in columns for cell in column.cells)

    @property
    def unused_names(self) -> set[str]:
        pairs = [(variable, each) for variable, own in self.unused.items() for each in own]
        return {name for variable, each in pairs for name in (each, f"{variable}.{each}")}

    def _is_given(self, name: str) -> bool:
        return name in self._source.uncertain or self._source.defines(name)

    # For what follows the search

    @cached_property
    def figures(self) -> dict[str, tuple[CatalogueColumn, int]]:
        """The column and the row of each cell in use, by its name."""
        return {
            self.cell_name(column, row): (column, row)
            for column in self.columns
            for row in column.values | column.cells
        }

    def figure_named(self, name: str) -> str | None:
        """The spelling that `figures` has, if the name is that of a cell."""
        for column in self.columns:
            start, end = f"{column.variable}.", f".{column.header}"
            if name.startswith(start) and name.lower().endswith(end):
                row = Entry(name[len(start) : -len(end)], name)
                if row.raw:
                    return self.cell_name(column, self.catalogues[column.variable].row_named(row))
        return None

    def value_of(self, figure: str) -> Scalar | None:
        """What the table has for a cell, whatever the study gives for it."""
        column, row = self.figures.get(figure) or (None, 0)
        return column.values.get(row) if column else None

    def naming(self, figure: str) -> tuple[str, Expression]:
        """A column's name, and its expression if this cell were an input too."""
        column, row = self.figures[figure]
        return column.names[0], self.expression(replace(column, cells=column.cells | {row: figure}))

    def written(self, variable: str) -> list[dict[str, Any]]:
        """Its rows, without any column whose plain name an override has taken."""
        lost = {header for own, header in self.lost if own == variable}
        if lost and all(each.header in lost for each in self.columns if each.variable == variable):
            lost.update(self.unused.get(variable, ()))  # Alone, they would be refused as unused.
        return self.catalogues[variable].written(without=lost)

    def is_overridden(self, variable: str) -> bool:
        """Whether it is an override that leaves its columns unused, here or in a stored study."""
        has_lost = any(own == variable for own, _ in self.lost)
        is_replaced = any(each.variable == variable for each in self.columns)
        return has_lost or is_replaced or len(self.catalogues[variable].columns) == 1

    @property
    def overridden(self) -> list[CatalogueColumn]:
        replaced = (each for each in self.columns if each.is_replaced)
        return [each for each in replaced if each.names[0].lower() == each.header]
