"""Records with dates: when each satellite was launched, and when and why it ended."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from objectives._messages import Message, assumption, note, phrase, warning
from tradespace.adapters.records import _gcat
from tradespace.adapters.records._records import FAILURE, LAUNCH_FAILURE, RETIRED, Records
from tradespace.adapters.records._table import RecordTable, state_in
from tradespace.adapters.records._words import (
    ANSWERS,
    BOOKED,
    ENDED,
    NO_END,
    NOTHING,
    STATES,
    WORKING,
    word,
)
from tradespace.base._errors import StudyError, message_of, quote
from tradespace.tables._columns import Column
from tradespace.values._dates import Span, date_at, is_serial, order_in, read_dates, readings
from tradespace.values._entries import Entry

MOST_SATELLITES = 1_000_000
_ENDS = {"ended": "", "failed": FAILURE, "retired": RETIRED}  # what a date there says of the cause

_DATES = ("launched", *_ENDS, "retires")


class _Life(NamedTuple):
    launched: float
    ended: float = math.nan
    earliest_end: float = math.nan
    latest_end: float = math.nan
    retires: float = math.nan
    cause: str = ""


class _BadDate(StudyError):
    """`problem` leaves out the fix, which is of no use for a file that the user did not write."""

    def __init__(self, cell: Entry, problem: str, fix: str = "") -> None:
        self.problem = phrase("{where}: {problem}", where=cell.where, problem=problem)
        super().__init__(self.problem.within(after=fix and f"; {fix}"))


def read_dated(table: RecordTable) -> Records:
    meanings = (*_DATES, "cause", "status", "censored")
    columns = {meaning: column for meaning in meanings if (column := table.column(meaning))}
    dates = _dates(columns, table.file, table.is_gcat)
    name, kind, plane, launch_id = map(table.labels, ("name", "kind", "plane", "launch_id"))
    count = table.counts().astype(np.int64)
    if count.sum() > MOST_SATELLITES:
        raise StudyError(f"{table.file}: is over the limit of {MOST_SATELLITES:,} units; split it")
    lives, left_out = [], []
    for row in range(table.size):
        cells = {meaning: column.cells[row] for meaning, column in columns.items()}
        try:
            lives.append(_life(cells, dates, table))
        except StudyError as error:
            if not table.is_gcat:
                raise StudyError(message_of(error)) from None
            # One odd row among thousands, which the user did not write, must not stop the rest.
            problem = error.problem if isinstance(error, _BadDate) else message_of(error)
            left_out.append((str(kind[row]), problem))
            lives.append(_Life(math.nan))
            count[row] = 0
    if not count.any():
        raise StudyError(
            left_out[0][1] if left_out else f"{table.file}: every count is 0; fix them"
        )
    is_booked = np.zeros(table.size, dtype=bool)
    has_flown = np.array([bool(life.cause) for life in lives])
    for column in (columns[each] for each in ("cause", "status") if each in columns):
        is_booked |= [word(cell.raw) in BOOKED for cell in column.cells]
        has_flown |= [STATES.get(word(cell.raw)) == WORKING for cell in column.cells]
    spans = [dates.get(cell, Span(0, 0)) for cell in columns["launched"].cells]
    latest_launch = np.array([span.stop - 1.0 for span in spans])
    typed = [c.raw * s.vague for c, s in zip(columns["launched"].cells, spans, strict=True)]
    has_flown = (has_flown | table.is_gcat) & ~is_booked
    rows = np.repeat(np.arange(table.size), count)
    launched, ended, earliest, latest, retires, cause = (
        np.array(values)[rows] for values in zip(*lives, strict=True)
    )
    warnings = () if table.is_gcat else _warnings(table, columns, name.tolist(), lives)
    return Records(
        table.file,
        name[rows],
        launched,
        ended,
        cause,
        kind[rows],
        plane[rows],
        launch_id[rows],
        is_booked[rows],
        retires,
        end_span=np.c_[earliest, latest],
        latest_launch=latest_launch[rows],
        launch_as_typed=np.array(typed)[rows],
        has_flown=has_flown[rows],
        as_of=None if table.updated is None else float(table.updated),
        notes=tuple(_notes(table, dates)),
        warnings=tuple(warnings),
        left_out=tuple(left_out),
    )


def _is_word(cell: Entry) -> bool:
    return (text := word(cell.raw)) in NO_END or text in STATES or text in ANSWERS


def _dates(columns: dict[str, Column], file: str, skip_unreadable: bool) -> dict[Entry, Span]:
    """All at once, since a date in one column may settle the order of day and month in another."""
    dated = [column for meaning, column in columns.items() if meaning in _DATES]
    cells = [cell for column in dated for cell in column.cells if not _is_word(cell)]
    if skip_unreadable:
        readable = set(filter(readings, {cell.raw for cell in cells}))
        cells = [cell for cell in cells if cell.raw in readable]
    stated = {order_in(column.header) for column in dated} - {""}
    stated = stated - {"ymd"} or stated  # a year of four digits needs no order
    if len(stated) > 1:
        raise StudyError(f"{file}: its headers give day and month in two orders; use one")
    return dict(zip(cells, read_dates(cells, "".join(stated)), strict=True))


def _life(cells: dict[str, Entry], dates: dict[Entry, Span], table: RecordTable) -> _Life:
    if (launch := cells["launched"]) not in dates:
        problem = f"{quote(launch.raw)} is not a date" if launch.raw else "is empty"
        raise _BadDate(launch, problem, "give the launch date, or remove the row")
    launched = float(dates[launch].start)
    if table.is_gcat and cells["ended"] not in dates and cells["ended"].raw != "*":
        raise _BadDate(cells["ended"], f"{quote(cells['ended'].raw)} is not a date")
    retires = math.nan
    if (planned := cells.get("retires")) and word(planned.raw) not in NO_END:
        retires = _middle(*_days(planned, dates, launched))
    ends = [cells[meaning] for meaning in _ENDS if cells.get(meaning) in dates]
    ends.sort(key=lambda cell: dates[cell])
    cause = _cause(cells, ends)
    if not ends and not cause:
        return _Life(launched, retires=retires)
    first, last = _days(ends[0], dates, launched) if ends else (launched, launched)
    if cause == LAUNCH_FAILURE:
        return _Life(launched, launched, launched, launched, retires, cause)
    if table.updated is not None and first <= table.updated:
        last = min(last, table.updated)
        return _Life(launched, min(_middle(first, last), last), first, last, retires, cause)
    return _Life(launched, _middle(first, last), first, last, retires, cause)


def _days(cell: Entry, dates: dict[Entry, Span], launched: float) -> tuple[float, float]:
    """The first and last day that the cell may mean, from the launch on."""
    if cell not in dates:
        raise _BadDate(cell, f"{quote(cell.raw)} is not a date", "write it as 2019-03-24")
    if dates[cell].stop <= launched:
        problem = f"{quote(cell.raw)} is before the launch on {date_at(launched)}"
        raise _BadDate(cell, problem, "correct one of them")
    return max(float(dates[cell].start), launched), float(dates[cell].stop - 1)


def _middle(first: float, last: float) -> float:
    return (first + last + 1) // 2


def _cause(cells: dict[str, Entry], ends: list[Entry]) -> str:
    """Why it ended, from every cell that says so; "" if it has not."""
    stated: dict[str, Entry] = {}
    for meaning, cell in cells.items():
        if meaning in ("cause", "status"):
            stated[state_in(cell)] = cell
        elif meaning == "censored":
            stated[state_in(cell, RETIRED if ends else WORKING, FAILURE)] = cell
        elif meaning in _ENDS and cell not in ends:
            # Not failed, yet with an end, is retired.
            no = RETIRED if meaning == "failed" and ends else ""
            if word(cell.raw) not in NO_END - {"no"}:
                stated[state_in(cell, _ENDS[meaning] or ENDED, no)] = cell
        elif meaning in _ENDS and cell.raw == ends[0].raw:
            stated[_ENDS[meaning]] = cell
    stated.pop("", None)
    if LAUNCH_FAILURE in stated:
        return LAUNCH_FAILURE
    if not ends:
        for state in (FAILURE, RETIRED, ENDED):
            if state in stated:
                raise stated[state].error(
                    f"says {quote(stated[state].raw)}, but the row has no end date; add it"
                )
        return ""
    if WORKING in stated:
        raise stated[WORKING].error(
            f"says {quote(stated[WORKING].raw)}, but the row has an end date; "
            "remove that, or put a planned date under retires"
        )
    if FAILURE in stated and RETIRED in stated:
        # A satellite that fails is then retired, so only a stated cause can overrule the failure.
        if stated[RETIRED] is cells.get("cause"):
            raise stated[RETIRED].error("says retired, but the row also says failed; keep one")
        return FAILURE
    return RETIRED if RETIRED in stated else FAILURE


def _holds_states(column: Column) -> bool:
    words = {word(cell.raw) for cell in column.cells} - NOTHING
    return (len(words) > 1 and words <= ANSWERS.keys()) or any(
        len(each) > 1 and STATES.get(each) in (RETIRED, LAUNCH_FAILURE) for each in words
    )


def _notes(table: RecordTable, dates: dict[Entry, Span]) -> Iterator[Message]:
    if table.is_gcat:
        yield _gcat.NOTE
    if any(span.vague for span in dates.values()):
        yield assumption(
            "vague-dates",
            "A vague end date is the middle of its span, and a vague past launch its start.",
        )
    if serial := next((cell for cell in dates if is_serial(cell.raw)), None):
        yield note(
            "serial-dates",
            "Numbers are read as a spreadsheet's dates: {number} is {date}.",
            number=serial.raw,
            date=date_at(dates[serial].start),
        )


def _warnings(
    table: RecordTable, columns: dict[str, Column], names: list[str], lives: list[_Life]
) -> Iterator[Message]:
    unused = list(_unused_columns(table, columns))
    yield from unused
    if not unused and table.unused and columns.keys().isdisjoint((*_ENDS, "status")):
        yield warning(
            "no-end-dates",
            "{file}: has no column ended, so every unit counts as working; add one, even if it is "
            "empty",
            file=table.file,
        )
    repeats = Counter(
        (name, life.launched) for name, life in zip(names, lives, strict=True) if name
    )
    if twice := [name for (name, _), times in repeats.items() if times > 1]:
        yield warning(
            "repeated-rows",
            "{file}: {name} is in several rows with one launch date, and each counts; remove the "
            "repeats, or give each its own name",
            file=table.file,
            name=quote(twice[0]),
        )


def _unused_columns(table: RecordTable, columns: dict[str, Column]) -> Iterator[Message]:
    for column in table.unused:
        where = {"file": table.file, "header": quote(column.header)}
        if any(not span.vague for cell in column.cells for span in readings(cell.raw).values()):
            yield warning(
                "unused-dates",
                "{file}: the dates under {header} are not used; if they are ends of life, head "
                "them ended, or retires if they are planned",
                **where,
            )
        elif columns.keys() <= {"launched", "ended", "retires"} and _holds_states(column):
            yield warning(
                "unused-states",
                "{file}: {header} is not used, so every end counts as a failure; if it says which "
                "units failed, head it failed or cause",
                **where,
            )
