"""Sheets of text, numbers and dates, written as an Excel workbook."""

import datetime
import io
import math
import re
import textwrap
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from tradespace.base._files import SIGNATURE, WORKBOOK, refuse_foreign_file, write_files
from tradespace.report._blocks import Heading, Sentence
from tradespace.values._format import printable

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_NARROWEST, _WIDEST, _WIDTH_OF_TEXT = 14, 48, 120  # characters
_LINE, _HIGHEST = 15, 409  # points
_LONGEST_TEXT, _FIRST_YEAR = 32_767, 1900  # Excel's limits
_NOT_IN_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")


class Grid(NamedTuple):
    """A table whose cells keep their types. None and NaN are empty."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    is_amounts: bool = False  # whether its floats are of one kind, and so share their decimals


class Sheet(NamedTuple):
    """A blank row follows each grid, and stands before each heading. An empty sheet is left out."""

    name: str
    parts: Sequence[Heading | Sentence | Grid]


def write_workbook(sheets: Iterable[Sheet], path: Path) -> None:
    from openpyxl import Workbook

    refuse_foreign_file(path, (WORKBOOK,))
    book, content = Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    book.properties.creator = "tradespace"
    for sheet in (each for each in sheets if each.parts):
        _fill(book.create_sheet(sheet.name), sheet)
    book.save(content)
    with zipfile.ZipFile(content, "a") as archive:
        archive.comment = SIGNATURE.encode()
    write_files({path: content.getvalue()})


def _fill(page: "Worksheet", sheet: Sheet) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    bold, shade = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="DDE6EE")
    left, right = (Alignment(e, "top", wrap_text=True, indent=1) for e in ("left", "right"))
    widths = _widths([part for part in sheet.parts if isinstance(part, Grid)])
    # A sentence is folded across the columns that fit on a screen.
    span = max(1, sum(sum(widths[: at + 1]) <= _WIDTH_OF_TEXT for at in range(len(widths))))
    row, is_spaced = 1, True
    for part in sheet.parts:
        if isinstance(part, Grid):
            columns = list(zip(*part.rows, strict=True)) or [()] * len(part.headers)
            sizes = (abs(v) for each in columns for v in each if isinstance(v, float))
            layout = "#,##0.00" if max(sizes, default=0) >= 10 else "0.0000"
            for at, (header, values) in enumerate(zip(part.headers, columns, strict=True), 1):
                is_text = all(isinstance(value, str | None) for value in values)
                for down, value in enumerate((header, *values)):
                    cell = _put(page.cell(row + down, at), value)
                    cell.alignment = left if is_text else right
                    if part.is_amounts and isinstance(value, float):
                        cell.number_format = layout
                    _fit_height(page, row + down, value, widths[at - 1])
                page.cell(row, at).font, page.cell(row, at).fill = bold, shade
            if part is sheet.parts[0]:
                page.freeze_panes = "A2"
            row += len(part.rows) + 2
        else:
            row += isinstance(part, Heading) and not is_spaced
            cell = _put(page.cell(row, 1), str(part.text))
            cell.alignment = left
            if isinstance(part, Heading):
                cell.font = bold
            page.merge_cells(start_row=row, end_row=row, start_column=1, end_column=span)
            _fit_height(page, row, str(part.text), sum(widths[:span]))
            row += 1
        is_spaced = isinstance(part, Grid)
    for at, width in enumerate(widths, 1):
        page.column_dimensions[get_column_letter(at)].width = width
    page.page_setup.orientation = "landscape"
    if sum(widths) < 2 * _WIDTH_OF_TEXT:
        page.sheet_properties.pageSetUpPr.fitToPage = True  # type: ignore[union-attr]
        page.page_setup.fitToHeight = 0


def _fit_height(page: "Worksheet", row: int, value: Any, width: int) -> None:
    """Not every program fits a row to its folded text, and none does so for merged cells."""
    if isinstance(value, str) and (lines := len(textwrap.wrap(value[:4000], width - 3))) > 1:
        own = page.row_dimensions[row]
        own.height = min(max(own.height or 0, _LINE * lines + 1), _HIGHEST)


def _widths(grids: Sequence[Grid]) -> list[int]:
    """A heading may fold between its words. Spare columns make room for the sentences."""
    widths = [_NARROWEST] * max((len(grid.headers) for grid in grids), default=0)
    for grid in grids:
        for at, header in enumerate(grid.headers):
            texts = [*header.split(), *(r[at] if isinstance(r[at], str) else "" for r in grid.rows)]
            sizes = [len(_whole_part(row[at])) + 9 for row in grid.rows]
            widths[at] = min(max(widths[at], *sizes, *(len(t) + 5 for t in [*texts, ""])), _WIDEST)
    return widths + [_NARROWEST] * ((_WIDTH_OF_TEXT - sum(widths)) // _NARROWEST)


def _whole_part(value: Any) -> str:
    if isinstance(value, datetime.date):
        return str(value)[5:]
    if isinstance(value, float) and 0.9999 <= value < 1:
        return "0.999999999"  # with room for its further digits
    return f"{value:,.0f}" if isinstance(value, int | float) and abs(value) < 1e15 else ""


def _put(cell: Any, value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else "minus " * (value < 0) + "infinite"
    if isinstance(value, datetime.date) and value.year < _FIRST_YEAR:
        value = value.isoformat()
    if isinstance(value, str):
        cell.value = _as_xml_text(value)
        # Or "=1+1" would be a formula, now or once it is edited, and "#N/A" an error.
        cell.data_type, cell.quotePrefix = "s", value.lstrip().startswith(tuple("=+-@"))
        return cell
    cell.value = value
    if isinstance(value, float) and 1 <= abs(value) < 1e15 and (value % 1 or abs(value) >= 1e4):
        cell.number_format = "#,##0.00" if abs(value) >= 10 else "0.0000"
    elif isinstance(value, float) and 0.01 <= abs(value) < 0.9999:
        cell.number_format = "0.0#####"
    elif isinstance(value, float) and 0.9999 <= value < 1:
        cell.number_format = "0.0##############"  # It must not look certain.
    return cell


def _as_xml_text(text: str) -> str:
    """Excel would read _x0041_ as the letter A."""
    text = _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", printable(text))
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)[:_LONGEST_TEXT]
