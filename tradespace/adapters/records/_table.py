"""The columns of a file of records, by what they mean."""

import numpy as np

from objectives._quantity import FloatArray, Quantity, TextArray
from tradespace.adapters.records import _gcat
from tradespace.adapters.records._words import ANSWERS, HEADERS, NOTHING, STATES, word
from tradespace.base._errors import StudyError, quote
from tradespace.tables._columns import Column
from tradespace.values._dates import read_day, readings
from tradespace.values._entries import Entry, read_value

_LABELS = ("name", "kind", "plane", "launch_id")
_LONGEST_LABEL = 200
_COUNT = Quantity("units in the row", whole=True, at_least=0, at_most=10**9)


class RecordTable:
    """Without its comment rows. It remembers which columns were asked for."""

    def __init__(self, columns: list[Column], file: str) -> None:
        self.file = file
        self.updated: int | None = None
        rows = []
        for row, first in enumerate(columns[0].cells):
            if not first.raw.startswith("#") or any(each.cells[row].raw for each in columns[1:]):
                rows.append(row)
            elif (updated := _gcat.UPDATED.fullmatch(first.raw)) and readings(updated[1]):
                self.updated = read_day(Entry(updated[1], first.where))
        if not rows:
            raise StudyError(f"{file}: has no rows under its header; add some")
        self.size = len(rows)
        self.unused = [each._replace(cells=[each.cells[row] for row in rows]) for each in columns]
        self._columns = list(self.unused)
        self.is_gcat = {"ldate", "top"} <= {column.name for column in columns}

    def column(self, meaning: str) -> Column | None:
        matches = [column for column in self._columns if HEADERS.get(column.name) == meaning]
        matches.sort(key=lambda column: list(HEADERS).index(column.name))
        if not matches:
            return None
        if matches[1:] and matches[0].name != meaning and meaning not in _LABELS:
            raise StudyError(
                f"{self.file}: both {quote(matches[0].header)} and {quote(matches[1].header)} may "
                f"mean {meaning}; head the right one {meaning}"
            )
        self.unused = [column for column in self.unused if column is not matches[0]]
        return matches[0]

    def labels(self, meaning: str) -> TextArray:
        if not (column := self.column(meaning)):
            return np.full(self.size, "")
        for cell in column.cells:
            if len(cell.raw) > _LONGEST_LABEL:
                raise cell.error(f"is over {_LONGEST_LABEL} characters long; shorten it")
        return np.array([" ".join(cell.raw.split()) for cell in column.cells])

    def numbers(self, meaning: str, quantity: Quantity, default: float | None) -> FloatArray:
        """`default` stands for an empty cell; with None, that is an error."""
        values = np.full(self.size, default, dtype=np.float64)
        if column := self.column(meaning):
            rows = [
                row
                for row, cell in enumerate(column.cells)
                if default is None or word(cell.raw) not in NOTHING
            ]
            entries = column._replace(cells=[column.cells[row] for row in rows]).values(quantity)
            values[rows] = [read_value(entry, quantity).scalar for entry in entries]
        return values

    def counts(self) -> FloatArray:
        return self.numbers("count", _COUNT, None if self.column("count") else 1)


def state_in(cell: Entry, yes: str = "", no: str = "") -> str:
    """One of the meanings in `STATES`, or "". `yes` and `no` are those of the two answers."""
    text = word(cell.raw)
    if text in NOTHING:
        return ""
    if yes and text in ANSWERS:
        return yes if ANSWERS[text] == "yes" else no
    if text not in STATES:
        choices = "yes or no" if yes else "failure, retired or launch failure, or leave it empty"
        raise cell.error(f"{quote(cell.raw)} is not understood; write {choices}")
    return STATES[text]
