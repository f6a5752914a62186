"""How one table is read: what each column means, what is wrong, and what the user is told."""

import math
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Self, TypeVar

from objectives._messages import Message, joined, note, phrase, warning
from objectives._quantity import Quantity
from objectives._spelling import same_meaning
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.base._text import split_sheet
from tradespace.tables._column import Column
from tradespace.tables._layout import Doubt, Layout
from tradespace.tables._mapping import (
    EVERY_TABLE,
    IGNORE,
    TO_CHOOSE,
    Line,
    Reworded,
    TableMapping,
    Unmapped,
    folded,
)
from tradespace.tables._problems import Problems
from tradespace.tables._unused import disguised_numbers, doubt_about
from tradespace.values._dates import Span, read_dates, readings
from tradespace.values._entries import Entry, read_value

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")
_MOST_NAMED = 40  # columns in one message; a table may have thousands
_MOST_COMPARED = 5000  # words, to find a misspelt one
_recorders: ContextVar[tuple[list["Reading"], ...]] = ContextVar("recorders", default=())


@contextmanager
def recorded() -> Iterator[list["Reading"]]:
    """Collects the reading of every table that is read meanwhile."""
    readings: list[Reading] = []
    token = _recorders.set((*_recorders.get(), readings))
    try:
        yield readings
    finally:
        _recorders.reset(token)


def record(readings: Iterable["Reading"]) -> None:
    for recorder in _recorders.get():
        recorder += readings


def latest(readings: Iterable["Reading"]) -> list["Reading"]:
    """A file may be read more than once."""
    return [*{each.file: each for each in readings}.values()]


class Reading:
    """A reader takes the cells' values in a `with` block, which then raises all problems at once.

    Inside the block, a value that could not be read is NaN or None, so checks that compare rows
    or columns belong after it.
    """

    def __init__(
        self,
        file: str,
        columns: list[Column],
        layout: Layout,
        mapping: TableMapping,
        other_rows: Mapping[int, str] | None = None,
        is_file: bool = True,  # and not rows that a study lists, which need no mapping
    ) -> None:
        self.file, self.columns, self.layout, self.mapping = file, columns, layout, mapping
        self.other_rows = other_rows or {}  # what each row that is left out is, by its line
        self.comments: list[str] = []  # the text of each row that is a comment
        self.other_sheets: Sequence[str] = ()
        self.folded_cells: set[str] = set()  # that the user's words could apply to
        self.rows = columns[0].rows or [cell.where for cell in columns[0].cells]
        self.used: dict[str, Column] = {}
        self.summary = ""  # what the rows came to
        self.details: Callable[[], Mapping[str, Sequence[str]]] = dict  # the same, for each row
        self.reports_itself = False  # whether its reader passes on the messages
        self._problems, self._told = Problems(file, mapping), list[Message]()
        self.is_file = is_file
        self._assign()
        record([self] if is_file else [])

    def _assign(self) -> None:
        layout, candidates = self.layout, dict[str, list[Column]]()
        for column in self.columns:
            if meaning := layout.meaning(column):
                if not layout.is_tentative(column) or layout.fit(meaning, column):
                    candidates.setdefault(meaning, []).append(column)
            elif column.is_mapped and column.name != IGNORE and layout.headers:
                fix = suggest(column.name, [IGNORE, *layout.headers])
                self.refuse(f"{quote(column.typed)} cannot be read as {quote(column.name)}; {fix}")
        for meaning, columns in candidates.items():
            first, *others = sorted(columns, key=layout.rank)
            others = [each for each in others if not layout.is_tentative(each)]
            is_exact = first.name == meaning.lower() and meaning not in layout.counts
            is_sure = first.is_mapped or is_exact
            rivals = [c for c in others if not is_sure or layout.rank(c) == layout.rank(first)]
            if rivals and meaning not in layout.labels:
                self.refuse(
                    f"has two columns of {meaning}, {quote(first.title)} and "
                    f"{quote(rivals[0].title)}; keep one, and {IGNORE} the other",
                    *(Line("columns", self._key(each)) for each in (first, *rivals)),
                )
            if qualifier := layout.qualifier(first):
                problem = (
                    f"{quote(qualifier)} in the header {quote(first.title)} is not understood; if "
                    f"the column is plainly {meaning}, say so"
                )
                line = Line("columns", self._key(first), meaning)
                if meaning in layout.counts and not self.mapping.is_stored:
                    self.refuse(problem, line._replace(meaning=TO_CHOOSE))
                else:
                    self.warn("unknown-qualifier", problem, line)
            self.used[meaning] = self.reworded(first)
        for meaning in (each for each in layout.needed if each not in self.used):
            self.refuse_without(meaning)

    def reworded(self, column: Column) -> Column:
        """With the user's words in place."""
        if not (words := self.layout.words_for(column, self.mapping.words)):
            return column
        texts = {cell.raw for cell in column.cells}
        new = {
            text: Reworded.of(words[folded(text)], text) for text in texts if folded(text) in words
        }
        return column._replace(cells=[c._replace(raw=new.get(c.raw, c.raw)) for c in column.cells])

    def _key(self, column: Column) -> str:
        """What a mapping calls the column."""
        is_repeated = sum(each.title == column.title for each in self.columns) > 1
        return f"column {column.place + 1}" if is_repeated else column.title

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, StudyError):
            self._problems.add(error)
        elif error and not isinstance(error, _Missing):
            return
        if self._problems:
            raise self._problems.error(self._lines_for_unused()) from None

    def __contains__(self, meaning: str) -> bool:
        return meaning in self.used

    def __getitem__(self, meaning: str) -> Column:
        """A column that is needed."""
        if meaning not in self.used:
            raise _Missing
        return self.used[meaning]

    def __len__(self) -> int:
        return len(self.rows)

    def refuse(self, problem: str, *lines: Line) -> None:
        """A problem of the table as a whole."""
        self._problems.add(Unmapped(StudyError(f"{self.file}: {problem}"), *lines))

    def warn(self, kind: str, problem: str, *lines: Line) -> None:
        paste = [": ", self.mapping.to_paste(lines, self.file)] if lines else ""
        template = "{file}: {problem}{paste}"
        self.tell([warning(kind, template, file=self.file, problem=problem, paste=paste)])

    def refuse_without(self, meaning: str, fix: str = "", also: str = "") -> None:
        """A column is missing, and an unused one may be it. One that means `also` would do."""
        lines = []
        for column in self.unused:
            doubt = self._doubt(column) or Doubt("")
            if same_meaning(column.name, [meaning]) or doubt.meaning in {meaning, also} - {""}:
                lines.append(Line("columns", self._key(column), doubt.meaning or meaning))
        if len(lines) != 1:
            lines = [Line("columns", self._key(column)) for column in self.unused[:8]]
            fix = fix or f"add it, or say which column it is and {IGNORE} the others"
        problem = f"has no column {meaning}; {fix or 'add it, or say which column it is'}"
        self.refuse(problem, *lines if self.is_file else ())

    def report(self, error: StudyError, row: int | str = "") -> None:
        """`row` is one of the table's, or else the place of one that is left out."""
        self._problems.add(error, row if isinstance(row, str) else self.rows[row])

    def each(self, read: Callable[[_Item], _Value], items: Iterable[_Item]) -> list[_Value | None]:
        """What `read` makes of one item for each row; None where it raises an error."""
        values: list[_Value | None] = []
        for row, item in enumerate(items):
            try:
                values.append(read(item))
            except StudyError as error:
                self.report(error, row)
                values.append(None)
        return values

    def entries(self, column: Column, quantity: Quantity | None = None) -> list[Entry | None]:
        """As `Column.values`."""
        try:
            return [*column.values(quantity)]
        except StudyError:
            return self.each(lambda cell: column.value(cell, quantity), column.cells)

    def numbers(
        self,
        meaning: str,
        quantity: Quantity,
        default: float | None = None,
        rows: int | None = None,
    ) -> list[Any]:
        """Of the first `rows`. `default` stands for an empty cell or a missing column."""
        if meaning not in self.used:
            return [math.nan if default is None else default] * len(self)
        column = self.used[meaning]
        self.tell(disguised_numbers(column, quantity))

        def number(cell: Entry) -> Any:
            if default is not None and cell.raw.lower() in NOTHING:
                return default
            return read_value(column.value(cell, quantity), quantity).scalar

        return [
            math.nan if each is None else each for each in self.each(number, column.cells[:rows])
        ]

    def dates(self, cells: Mapping[int, Entry], order: str) -> list[Span]:
        """Of the cells, by row, that are dates. Together they settle the order of day and month."""
        for row, cell in cells.items():
            if not readings(cell.raw):
                problem = f"{quote(cell.raw)} is not a date; write it as 2019-03-24"
                self.report(cell.error(problem), row)
        return read_dates([cell for cell in cells.values() if readings(cell.raw)], order)

    def use_only(self, names: Collection[str], doubt: Callable[[Column], Doubt | None]) -> None:
        """For a table that was read with all its columns."""
        self.used = {name: column for name, column in self.used.items() if name in names}
        self.layout = replace(self.layout, doubt=lambda column, _: doubt(column))

    def tell(self, messages: Iterable[Message]) -> None:
        self._told += messages

    def notes(self) -> list[Message]:
        return [each for each in self._told if not each.is_warning]

    @property
    def unused(self) -> list[Column]:
        """Without those that the user ignores, or that a published layout accounts for."""
        places = {column.place for column in self.used.values()}
        return [
            column
            for column in self.columns
            if column.place not in places
            if not (column.is_mapped and (column.name == IGNORE or self.layout.headers))
            if not self.layout.accounts_for(column)
        ]

    def _doubt(self, column: Column) -> Doubt | None:
        if not any(cell.raw for cell in column.cells):
            return None
        meaning = self.layout.meaning(column)
        if meaning in self.used.keys() - self.layout.labels and self.layout.fit(
            meaning or "", column
        ):
            return Doubt(f", as {quote(self.used[meaning].title)} is read as {meaning}")
        if self.layout.doubt:
            return self.layout.doubt(column, self.used)
        return doubt_about(column, self.layout.headers, ())

    def _lines_for_unused(self) -> Iterator[Line]:
        """So that the run after an error has no warning left to deal with."""
        for column in self.unused[:_MOST_NAMED]:
            if doubt := self._doubt(column):
                yield Line("columns", self._key(column), doubt.meaning or TO_CHOOSE)
            elif self.mapping.warns_of_every_column:
                yield Line("columns", self._key(column), IGNORE)

    def warnings(self) -> list[Message]:
        warnings, plain = [each for each in self._told if each.is_warning], []
        for column in self.unused:
            if len(warnings) < _MOST_NAMED and (doubt := self._doubt(column)):
                line = Line("columns", self._key(column), doubt.meaning or TO_CHOOSE)
                paste = self.mapping.to_paste([line], self.file) if self.is_file else "remove it"
                warnings.append(
                    warning(
                        "unused-column",
                        "{file}: the column {header} is not used{advice}. To {verb} it, {line}",
                        file=self.file,
                        header=quote(column.title),
                        advice=doubt.advice,
                        verb="use"
                        if doubt.meaning
                        else f"use or {IGNORE}"
                        if self.is_file
                        else IGNORE,
                        line=paste,
                    )
                )
            elif any(cell.raw for cell in column.cells):
                plain.append(column)
        return warnings + self.unmapped(plain)

    def unmapped(self, columns: list[Column]) -> list[Message]:
        """The warning about unused columns that seem not to matter, if the study wants one."""
        if not (columns and self.mapping.warns_of_every_column):
            return []
        lines = [Line("columns", self._key(column), IGNORE) for column in columns[:_MOST_NAMED]]
        return [
            warning(
                "unused-column",
                "{file}: not used: {headers}. Say what each means, or {lines}",
                file=self.file,
                headers=_titles(columns),
                lines=self.mapping.to_paste(lines, self.file),
            )
        ]

    def remarks(self) -> list[Message]:
        """The sentences that say which rows and columns are not used."""
        lines: dict[str, list[int]] = {}
        for line, what in self.other_rows.items():
            lines.setdefault(what, []).append(line)
        rows = [
            f"row {own[0]} ({what})" if len(own) == 1 else f"{len(own):,} rows ({what})"
            for what, own in lines.items()
            if what != "a comment" or not self.layout.known
        ]
        ignored = [column for column in self.columns if column.is_mapped and column.name == IGNORE]
        lists = {"Left out": ", ".join(rows), "Not used": _titles(self.unused)}
        lists["Ignored"] = _titles(ignored)
        lists["Sheets not read"] = ", ".join(map(quote, self.other_sheets[:_MOST_NAMED]))
        return [phrase(f"{name}: {{items}}.", items=own) for name, own in lists.items() if own]

    def messages(self) -> list[Message]:
        summary = reading_note(self.file, self.summary, self.remarks())
        return [*summary, *self.notes(), *self.warnings()]


NOTHING = frozenset({"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "*", "n/a", "na", "nan",
    "nat", "none", "null"})  # fmt: skip


class _Missing(Exception):
    """Ends a `with` block that cannot go on, as a needed column is missing."""


def reading_note(file: str, summary: Message | str, remarks: list[Message]) -> list[Message]:
    sentences = joined([*([[summary, "."]] if summary else []), *remarks], " ")
    return [note("reading", "{file}: {text}", file=file, text=sentences)] if sentences else []


def _titles(columns: list[Column]) -> str:
    titles = [*dict.fromkeys(quote(column.title) for column in columns)]
    more = f" and {len(titles) - _MOST_NAMED:,} more" if titles[_MOST_NAMED:] else ""
    return ", ".join(titles[:_MOST_NAMED]) + more


def unmatched(mapping: TableMapping, readings: Sequence[Reading]) -> Iterator[Message]:
    """A warning for each line of a mapping that fits none of these tables.

    A study outlasts a version of its table, so it may have lines to spare: for a column that is
    ignored, or for a word that resembles none.
    """
    columns = [column for reading in readings for column in reading.columns]
    words = sorted({word for reading in readings for word in reading.folded_cells})
    template = "the mapping names a {what} {key}, which no table that was read has; {fix}"
    for key, meaning in mapping.columns.items():
        if all(c.key != key for c in columns) and not (mapping.is_in_study and meaning == IGNORE):
            fix = suggest(key, dict.fromkeys(column.title for column in columns if column.typed))
            yield warning("unmatched-mapping", template, what="column", key=quote(key), fix=fix)
    for key in (key for key in mapping.words if folded(key) not in words and key.strip("?")):
        near = get_close_matches(folded(key), words[:_MOST_COMPARED], 1, 0.75)
        if near or not mapping.is_in_study:
            fix = f"did you mean {near[0]}?" if near else "remove it"
            yield warning("unmatched-mapping", template, what="word", key=quote(key), fix=fix)


def study_messages(
    readings: Iterable[Reading], tables: Mapping[str, TableMapping], folder: Path
) -> list[Message]:
    """What a study's user is told of its tables, and of lines of its mapping that fit nothing."""
    readings = latest(readings)
    messages = [each for own in readings if not own.reports_itself for each in own.messages()]
    for key, mapping in tables.items():
        if own := [each for each in readings if each.mapping.key == key]:
            # The command line may have overridden a line.
            columns = {h: m for h, m in mapping.columns.items() if h in own[0].mapping.columns}
            messages += unmatched(replace(mapping, columns=columns, is_in_study=True), own)
        elif readings and key != EVERY_TABLE and not os.path.lexists(folder / split_sheet(key)[0]):
            template = "reading.{key}: is no table of the study; {fix}"
            fix = suggest(key, [each.file for each in readings])
            messages.append(warning("unmatched-mapping", template, key=quote(key), fix=fix))
    return messages
