"""GCAT's payload list, psatcat.tsv (J. McDowell, planet4589.org), as it is downloaded."""

import re

from objectives._messages import assumption
from tradespace.base._errors import StudyError
from tradespace.base._text import decode
from tradespace.tables._columns import Column, is_workbook
from tradespace.values._entries import Entry

NOTE = assumption(
    "gcat-ends-are-failures",
    "GCAT does not tell failure from retirement, so every end of operations counts as a failure. "
    "Planned retirements then look like wear-out.",
)
UPDATED = re.compile(r"# ?Updated (.*)")
_NEEDED = ("JCAT", "Name", "LDate", "TOp", "Program")


def gcat_columns(content: bytes, file: str) -> list[Column] | None:
    """None for any other file. Quotation marks mean nothing here, so a CSV reader would fail."""
    if is_workbook(content):
        return None
    first, *lines = decode(content, file).split("\n")
    if not first.startswith("#JCAT\t"):
        return None
    headers = [header.strip() for header in first[1:].split("\t")]
    if missing := [name for name in _NEEDED if name not in headers]:
        raise StudyError(f"{file}: has no column {missing[0]}; of GCAT's files, use psatcat.tsv")
    columns = {headers.index(name): Column(name, []) for name in _NEEDED}
    for row, line in enumerate(lines, 2):
        cells = line.split("\t")
        if line.startswith("#"):
            cells = [cells[0], *[""] * len(headers)]
        elif not line.strip():
            continue
        elif len(cells) <= max(columns):
            raise StudyError(f"{file}: row {row}: is cut short; download the file again")
        for place, column in columns.items():
            column.cells.append(Entry(cells[place].strip(), f"{file}: row {row}, {column.header}"))
    return list(columns.values())
