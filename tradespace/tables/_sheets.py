"""A table as rows of text from its header on, and how to find one in delimited text."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tradespace.base._errors import StudyError
from tradespace.tables._cells import is_number, unguarded
from tradespace.tables._headers import Names
from tradespace.tables._stacked import MOST_HEADER_ROWS, may_head, stacked

MOST_CELLS = 5_000_000
MOST_COLUMNS = 16_384  # as in a workbook
LONGEST_CELL = 10_000
MOST_TITLE_ROWS = 100
_SEARCHED = 200_000  # characters in which the header must lie
_RULE = re.compile(r":?-{3,}:?")  # under the header of a Markdown table


class Row(NamedTuple):
    line: int
    cells: list[str]


class Header(NamedTuple):
    matches: int  # expected names
    line: int
    width: int

    def rank(self) -> tuple[int, ...]:
        """The first row with the most names wins, unless it is a lone cell, as a title is."""
        return self.matches, self.width > 1, -self.line, self.width


class Sheet(NamedTuple):
    where: str
    rows: list[Row]  # from the header on, without the empty ones
    delimiter: str = ""
    # Of a workbook:
    other_sheets: Sequence[str] = ()
    merged: Sequence[tuple[int, int]] = ()  # the row and place of each cell that was filled down
    struck: Sequence[int] = ()  # the rows with text that is struck through


def too_many_cells(file: str) -> StudyError:
    return StudyError(f"{file}: is over the limit of {MOST_CELLS:,} cells; split it")


def find_header(rows: Iterable[Row], names: Names) -> Header:
    headers = (
        Header(names.count(cells), line, sum(map(bool, cells)))
        for line, cells in itertools.islice(rows, MOST_TITLE_ROWS + 1)
    )
    return max(headers, key=Header.rank, default=Header(0, 0, 0))


def with_one_header(above: list[list[str]], rows: list[Row], names: Names, where: str) -> list[Row]:
    """The rows, with a header of several rows joined into one. `above` directly precedes them."""
    (line, header), first = rows[0], 1
    where = f"{where}: row {line}"
    if len(header) > MOST_COLUMNS:
        return rows
    for upper in above[::-1][: MOST_HEADER_ROWS - 1]:
        if any(map(is_number, upper)):
            break
        header = stacked(upper, header, names, where)
    joined = header
    for count, (_, lower) in enumerate(rows[1:-1][: MOST_HEADER_ROWS - 1], 2):
        if not may_head(joined, lower, names):
            break
        joined = stacked(joined, lower, names, where, is_header=True)
        if names.count(joined) > names.count(header) or _filled(joined) > _filled(header):
            header, first = joined, count
    return [Row(line, header), *rows[first:]]


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def rectangle(sheet: Sheet) -> tuple[list[str], list[Row], dict[str, StudyError]]:
    """The headers, and rows of as many cells. A row with more is an error, by its place."""
    header_width = min(len(sheet.rows[0].cells), MOST_COLUMNS)
    for line, cells in sheet.rows:
        while not cells[-1]:
            cells.pop()
        if len(cells) > MOST_COLUMNS:
            raise StudyError(
                f"{sheet.where}: row {line}: is over the limit of {MOST_COLUMNS:,} columns; "
                "check its line ends"
            )
        if max(map(len, cells)) > LONGEST_CELL:
            raise StudyError(
                f"{sheet.where}: row {line}: a cell is over the limit of {LONGEST_CELL:,} "
                "characters; check its quotes"
            )
    (_, headers), *body = sheet.rows
    if not body:
        raise StudyError(f"{sheet.where}: has no rows under its header; add some")
    # In a workbook, cells cannot have slipped, so one with no header is a note in the margin.
    width = len(headers) if sheet.delimiter else max(len(row.cells) for row in sheet.rows)
    # The same holds of text under an empty header, but a number there has likely slipped.
    margins = [cells[width:] for _, cells in body if width < len(cells) <= header_width]
    if margins and not any(is_number(cell) for cells in margins for cell in cells):
        width += max(map(len, margins))
    if width * len(body) > MOST_CELLS:
        raise too_many_cells(sheet.where)
    errors = {}
    for line, cells in sheet.rows:
        if len(cells) > width:
            errors[f"{sheet.where}: row {line}"] = StudyError(
                f"{sheet.where}: row {line}: has {len(cells)} cells under {width} headers; "
                "check for a stray separator or a decimal comma"
            )
        cells += [""] * (width - len(cells))
    if not (body := [row for row in body if len(row.cells) == width]):
        raise next(iter(errors.values()))
    return [" ".join(unguarded(header).split()) for header in headers], body, errors


def delimited_sheet(text: str, file: str, names: Names) -> Sheet | None:
    start = text[:_SEARCHED]
    # Line by line too, or a stray quote in a title would swallow the header.
    headers = {
        delimiter: max(
            find_header(_rows(start, delimiter), names),
            find_header(_rows(start.replace('"', " "), delimiter), names),
            key=lambda header: header.matches,
        )
        for delimiter in ",;\t|"
    }
    delimiter = max(headers, key=lambda each: headers[each].rank())
    matches, line, _ = headers[delimiter]
    if not matches:
        return None
    *before, text = (text + "\n").split("\n", line - 1)
    text = text[: text.index("\n", len(text.rstrip(delimiter + " \n")))]  # empty rows may be many
    if text.count(delimiter) + text.count("\n") > MOST_CELLS:
        raise too_many_cells(file)
    rows = list(_rows(text, delimiter, line, file))
    if not rows or not names.count(rows[0].cells[:MOST_COLUMNS]):
        return None
    adjacent = [*itertools.takewhile(lambda each: each.strip(delimiter + " "), before[::-1])]
    above = [row.cells for row in _rows("\n".join(adjacent[::-1]), delimiter)]
    # A line with no separator is a title.
    above = [*itertools.takewhile(lambda cells: len(cells) > 1, above[::-1])][::-1]
    rows = with_one_header(above, rows, names, file)
    if delimiter == ",":
        _refuse_split_numbers(rows, file, names)
    return Sheet(file, rows, delimiter)


def _rows(text: str, delimiter: str, first: int = 1, file: str | None = None) -> Iterator[Row]:
    """Bad quotes are an error once there is a `file` to name."""
    padded = re.compile(rf'(?<=[^"]") +(?=[{delimiter}\n]|$)')
    lines = io.StringIO(padded.sub("", text) if '" ' in text and file else text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=bool(file))
    line = first
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if not all(map(_RULE.fullmatch, filter(None, cells))):
                yield Row(line, cells)
            line = first + reader.line_num
    except csv.Error as error:
        if file:
            raise StudyError(f"{file}: row {line}: {error}; check its quotes") from None


def _refuse_split_numbers(rows: list[Row], file: str, names: Names) -> None:
    """An unquoted 0,75 moves every later cell along, unseen if the last column was empty."""
    headers = rows[0].cells
    last = max((place for place, header in enumerate(headers) if header), default=0)
    if headers[last] in names:
        return
    for line, cells in rows[1:]:
        if len(cells) > len(headers) and not cells[last + 1] and is_number(cells[last]):
            raise StudyError(
                f"{file}: row {line}: has more separators than the header; "
                "check for a stray one or a decimal comma"
            )
