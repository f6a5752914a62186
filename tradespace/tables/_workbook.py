"""Finds the header and the rows of a table in an xlsx workbook."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Any, cast

import openpyxl
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.escape import unescape

from tradespace.base._errors import StudyError, quote, suggest
from tradespace.base._text import as_it_looks, split_sheet
from tradespace.tables._headers import Names
from tradespace.tables._number_formats import as_shown
from tradespace.tables._sheets import (
    MOST_CELLS,
    Row,
    Sheet,
    find_header,
    too_many_cells,
    with_one_header,
)

LARGEST_WORKBOOK = 50_000_000  # bytes, unpacked
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_CLOCK_FORMAT = re.compile(r"h+:mm(:ss(\.0+)?)?(;@)?", re.IGNORECASE)
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_UNCALCULATED = "\0"  # no cell can hold this


def workbook_sheet(content: bytes, file: str, names: Names) -> Sheet | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which no value needs
            return _Workbook(content, file).sheet(names)
    except (StudyError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets the errors of zipfile, XML and its own checks out
        raise StudyError(
            f"{file}: is not a readable xlsx workbook ({quote(error) or type(error).__name__}); "
            "save it as xlsx or CSV"
        ) from None


class _Workbook:
    def __init__(self, content: bytes, file: str) -> None:
        self._file, self._asked = split_sheet(file)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile unpacks no more than a part declares.
            if sum(part.file_size for part in archive.infolist()) > LARGEST_WORKBOOK:
                raise StudyError(
                    f"{file}: unpacks to over the limit of {LARGEST_WORKBOOK // 10**6} MB; "
                    "save the sheet as CSV"
                )
            has_formulas = self._has_placeholders = self._has_strikes = False
            self._merged: dict[str, list[bytes]] = {}  # the ranges in each part
            for part in archive.infolist():
                with archive.open(part) as stream:
                    xml = stream.read(part.file_size)
                self._merged[part.filename] = _MERGED.findall(xml)
                self._has_strikes |= b"strike" in xml and part.filename.endswith("styles.xml")
                has_formulas |= bool(_FORMULA.search(xml))
                self._has_placeholders |= bool(_NEVER_CALCULATED.search(xml))
        self._values = self._formulas = _opened(content, values=True)
        if has_formulas:
            self._formulas = _opened(content, values=False)
        self._cells_read = 0

    def sheet(self, names: Names) -> Sheet | None:
        headers = {title: find_header(self._rows(title), names) for title in self._titles()}
        most = max((each.matches for each in headers.values()), default=0)
        if not most:
            return None
        title, *others = (title for title, each in headers.items() if 2 * each.matches > most)
        if others:
            raise StudyError(
                f"{self._file}: the sheets {quote(title)} and {quote(others[0])} both hold such a "
                f"table; name one, as in {quote(f'{self._file}#{title}')}"
            )
        where = f"{self._file}#{title}" if len(self._values.sheetnames) > 1 else self._file
        every, first = list(self._rows(title)), headers[title].line
        rows = [row for row in every if row.line >= first]
        for line, cells in rows:
            if _UNCALCULATED in cells:
                raise StudyError(
                    f"{where}: row {line}: has a formula that was never calculated; "
                    "open the workbook in a spreadsheet program and save it"
                )
        before = {row.line: row.cells for row in every if row.line < first}
        adjacent = itertools.takewhile(before.__contains__, range(first - 1, 0, -1))
        above = [before[line] for line in adjacent][::-1]
        rows = with_one_header(above, rows, names, where)
        skipped = [each for each, header in headers.items() if each != title and header.width]
        merged, struck = self._fill_down(title, rows[1:]), self._struck(title)
        return Sheet(where, rows, "", skipped, merged, struck)

    def _fill_down(self, title: str, body: list[Row]) -> list[tuple[int, int]]:
        """A merged cell has its value only in its first row."""
        # A sheet that is opened to read only does not give its ranges.
        part = self._values[title]._worksheet_path  # noqa: SLF001
        lines, merged = [row.line for row in body], []
        for cells in self._merged.get(part, ()):
            column, first, _, last = cast(Any, range_boundaries(cells.decode()))
            rows = body[bisect_left(lines, first) : bisect_right(lines, last)]
            top, below = rows[0] if rows else None, rows[1:]
            if top and below and top.line == first and any(value := top.cells[column - 1 : column]):
                for _, own in below:
                    own += [""] * (column - len(own))
                    own[column - 1] = value[0]
                merged.append((first, column - 1))
        return merged

    def _struck(self, title: str) -> list[int]:
        rows = enumerate(_cells(self._values, title) if self._has_strikes else (), 1)
        return [line for line, cells in rows if any(c.value and c.font.strike for c in cells)]

    def _titles(self) -> list[str]:
        sheets = self._values.worksheets
        if not self._asked:
            return [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
        titles = [sheet.title for sheet in sheets]
        if asked := [title for title in titles if title.lower() == self._asked.lower()]:
            return asked
        raise StudyError(
            f"{self._file}: has no sheet {quote(self._asked)}; {suggest(self._asked, titles)}"
        )

    def _rows(self, title: str) -> Iterator[Row]:
        typed = itertools.repeat(()) if self._formulas is self._values else None
        pairs = zip(
            _cells(self._values, title), typed or _cells(self._formulas, title), strict=False
        )
        for line, (values, formulas) in enumerate(pairs, 1):
            self._cells_read += len(values) + 1
            if self._cells_read > MOST_CELLS:
                raise too_many_cells(self._file)
            texts = ["" if cell.value is None else _text(cell) for cell in values]
            for place, cell in enumerate(formulas):
                if cell.data_type == "f" and self._is_uncalculated(values[place]):
                    texts[place] = _UNCALCULATED
            if any(texts):
                yield Row(line, texts)

    def _is_uncalculated(self, result: Any) -> bool:
        """A library that writes formulas leaves no result, or 0 and a request to calculate."""
        if result.value is None:
            return bool(result.data_type != "str")
        return self._has_placeholders and result.value == 0


def _opened(content: bytes, values: bool) -> Any:
    return openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=values, keep_links=False
    )


def _cells(workbook: Any, title: str) -> Iterator[tuple[Any, ...]]:
    sheet = workbook[title]
    sheet.reset_dimensions()  # some programs record them wrongly, which would cut the table short
    return sheet.iter_rows()


def _text(cell: Any) -> str:
    """As a CSV file would have it, with every digit, and with any unit that its format shows."""
    value = cell.value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.datetime) and _CLOCK_FORMAT.fullmatch(cell.number_format):
        value = _duration(value) or value
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if not isinstance(value, int | float):
        return as_it_looks(unescape(str(value))).replace("\0", "").strip()
    return as_shown(value, cell.number_format)


def _duration(value: datetime.datetime) -> datetime.timedelta | None:
    """A day or more in the format h:mm comes as a date, by a calendar with 29 February 1900."""
    start = datetime.datetime(1899, 12, 30 + (value < datetime.datetime(1900, 3, 1)))
    return value - start if value.year < 1950 else None
