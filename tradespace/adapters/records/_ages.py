"""Life data: ages, with no dates. They are times, or else cycles, kilometres or the like."""

import math
from collections.abc import Iterator

import numpy as np

from objectives._messages import note
from objectives._quantity import FloatArray, Quantity, duration
from objectives.life._data import life_data
from tradespace.adapters.records._cells import FLAGS, counts, kinds, labels, settle_flags
from tradespace.adapters.records._layouts import UNITS_AS_HEADERS, USAGE
from tradespace.adapters.records._records import Records
from tradespace.adapters.records._satellites import (
    FAILURE,
    LAUNCH_FAILURE,
    LEAST_AGE,
    RETIRED,
    WORKING,
    SetAside,
)
from tradespace.adapters.records._words import (
    DEAD_ON_ARRIVAL,
    LEFT_CENSORED,
    not_understood,
    state_in,
    word,
)
from tradespace.base._errors import StudyError, quote
from tradespace.tables._cells import lacks_unit
from tradespace.tables._column import Column
from tradespace.tables._headers import split_header
from tradespace.tables._mapping import IGNORE, TO_CHOOSE, Line, Unmapped
from tradespace.tables._reading import Reading
from tradespace.values._entries import Entry

_ANSWERS = {**FLAGS, "status": (), "cause": ()}
_STATES = {FAILURE, WORKING, RETIRED, LAUNCH_FAILURE, LEFT_CENSORED}
_CHOICES = f"failed, working, retired, {LEFT_CENSORED} or {IGNORE}"


def read_ages(table: Reading) -> Records:
    with table:
        settle_flags(table)
        count, name, kind, plane = (
            counts(table),
            labels(table, "name"),
            kinds(table),
            labels(table, "plane"),
        )
        state, unit = np.array(_states(table)), _unit(table["age"])
        age, entry = _ages(table, "age", unit, None), _ages(table, "entry_age", unit, 0)
        last = _ages(table, "last_working_age", unit, math.nan)
        # To have failed at some time before the age is to have failed since the entry.
        last = np.where((last == 0) | ((state == LEFT_CENSORED) & np.isnan(last)), entry, last)
        state = np.where(state == LEFT_CENSORED, FAILURE, state)
        for meaning, wrong, problem in _checks(age, entry, last, state):
            for row in np.flatnonzero(wrong).tolist():
                table.report(table[meaning].cells[row].error(problem), row)
    rows = (count > 0) & (state != LAUNCH_FAILURE)
    if not rows.any():
        raise StudyError(f"{table.file}: has no units with a life to fit; add some")
    if (rows & (age == 0)).any():
        least = min(LEAST_AGE, age[age > 0].min(initial=np.inf) / 2)
        template = "An age of 0 counts as {least:g} {unit}."
        table.tell([note("age-of-zero", template, least=least, unit=unit)])
        last, age = np.where(age == 0, np.nan, last), np.where(age == 0, least, age)
    last = np.where(np.isnan(last), age, last)
    data = life_data(
        age,
        state == FAILURE,
        count=count,
        entry=entry,
        last_working=last,
        in_service=state != RETIRED,
    )
    no_date, no_text, no = (np.full(rows.sum(), each) for each in (np.nan, "", False))
    lost = np.flatnonzero(state == LAUNCH_FAILURE).tolist()
    return Records(
        table.file,
        name[rows],
        launched=no_date,
        ended=no_date,
        cause=np.where(state == WORKING, "", state)[rows],
        kind=kind[rows],
        plane=plane[rows],
        launch_id=no_text,
        is_booked=no,
        retires=no_date,
        end_span=np.c_[no_date, no_date],
        latest_launch=no_date,
        launch_as_typed=no_text,
        has_flown=~no,
        end_is_unknown=no,
        row=np.flatnonzero(rows),
        readings=(table,),
        undated=data.rows(rows),
        unit=unit,
        notes=tuple(table.notes()),
        warnings=tuple(table.warnings()),
        set_aside=tuple(SetAside(at, kind[at], "lost at launch", int(count[at])) for at in lost),
    )


def _checks(
    age: FloatArray, entry: FloatArray, last: FloatArray, state: np.ndarray
) -> Iterator[tuple[str, np.ndarray, str]]:
    failed = state == FAILURE
    yield "age", age > 1e12, "is too long a time; check its unit"
    yield "entry_age", entry > age, "is after the age; correct one of them"
    yield "entry_age", failed & (entry == age) & (age > 0), "is the age at failure; make it less"
    yield "last_working_age", (last > age) & (last > entry), "is after the age; correct one of them"
    yield "last_working_age", last < entry, "is before the entry age; correct one of them"
    is_idle = ~failed & (state != "") & (last < age)
    yield "last_working_age", is_idle, "is for failures only; leave it empty"


def _unit_in_header(column: Column) -> str:
    """In brackets, or the header itself, as in "Cycles to failure"."""
    stem = column.name.partition("_")[0]
    return split_header(column.header)[1] or (stem if stem in UNITS_AS_HEADERS else "")


def _unit(ages: Column) -> str:
    in_cell = ages.cells[0].raw.rpartition(" ")[2]
    return USAGE.get((_unit_in_header(ages) or in_cell).lower(), "days")


def _ages(table: Reading, meaning: str, unit: str, default: float | None) -> FloatArray:
    if column := table.used.get(meaning):
        own = _unit_in_header(column)
        if not own and all(lacks_unit(c.raw) for c in column.cells) and unit == "days":
            error = column.cells[0].error("needs a unit, such as hours, days, years, cycles or km")
            table.report(Unmapped(error, Line("columns", column.title, f"{meaning} ({TO_CHOOSE})")))
            return np.full(len(table), math.nan)
        if unit == "days":
            column = column._replace(header=f"{meaning} ({own})")
        elif USAGE.get(own.lower(), own or unit) != unit:
            table.refuse(f"{quote(column.title)} is not in {unit}, as the ages are; use one unit")
        else:
            column = column._replace(header=meaning, cells=[_bare(c, unit) for c in column.cells])
        table.used[meaning] = column
    quantity = duration("an age") if unit == "days" else Quantity("an age", at_least=0)
    return np.array(table.numbers(meaning, quantity, default), dtype=float)


def _bare(cell: Entry, unit: str) -> Entry:
    number, _, own = cell.raw.rpartition(" ")
    return cell._replace(raw=type(cell.raw)(number)) if USAGE.get(own.lower()) == unit else cell


def _states(table: Reading) -> list[str]:
    columns = [(table[name], answers) for name, answers in _ANSWERS.items() if name in table]
    if not columns:
        table.used.pop("kind", None)  # a column "Type" may hold F and S
        table.refuse_without("failed", "add one, with yes or no in each row", also="status")
        return [""] * len(table)

    def state(row: int) -> str:
        stated = {_state(column.cells[row], *answers) for column, answers in columns} - {""}
        for first, second in ((LEFT_CENSORED, FAILURE), (RETIRED, WORKING)):
            stated -= {second} if first in stated else set()
        if LAUNCH_FAILURE in stated:
            return LAUNCH_FAILURE
        if len(stated) != 1:
            problem = (
                "disagrees with another column" if stated else "does not say if the unit failed"
            )
            raise columns[0][0].cells[row].error(f"{problem}; write failed or working")
        return stated.pop()

    return [each or "" for each in table.each(state, range(len(table)))]


def _state(cell: Entry, *answers: str) -> str:
    try:
        state = WORKING if word(cell.raw) == "c" else state_in(cell, *answers)  # for censored
    except Unmapped:
        raise not_understood(cell, "yes or no, or " * bool(answers) + _CHOICES) from None
    return FAILURE if state == DEAD_ON_ARRIVAL else state if state in _STATES else ""
