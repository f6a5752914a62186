"""Finds the columns of a file of records, and reads them as dates or as ages."""

from tradespace.adapters.records import _gcat
from tradespace.adapters.records._ages import read_ages
from tradespace.adapters.records._dated import read_dated
from tradespace.adapters.records._records import Records
from tradespace.adapters.records._table import RecordTable
from tradespace.adapters.records._words import HEADERS
from tradespace.base._errors import StudyError
from tradespace.tables._columns import read_columns


def read_records(content: bytes, file: str) -> Records:
    """A CSV file or workbook of dates or of ages, or GCAT. `file` is its name in messages."""
    expected = dict.fromkeys(["launched", "ended", "age", "failed", *HEADERS])
    columns = _gcat.gcat_columns(content, file) or read_columns(content, file, expected)
    table = RecordTable(columns, file)
    if table.column("launched"):
        return read_dated(table)
    if table.column("age"):
        return read_ages(table)
    raise StudyError(
        f"{file}: has no column launched; head the dates launched and ended, "
        "or for life data head the columns age (days) and failed"
    )
