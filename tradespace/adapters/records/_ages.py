"""Life data: ages, with no dates."""

import numpy as np

from objectives._messages import note, warning
from objectives._quantity import duration
from objectives.life._data import life_data
from tradespace.adapters.records._records import (
    FAILURE,
    LAUNCH_FAILURE,
    LEAST_AGE,
    RETIRED,
    Records,
)
from tradespace.adapters.records._table import RecordTable, state_in
from tradespace.adapters.records._words import WORKING
from tradespace.base._errors import StudyError, quote
from tradespace.tables._cells import is_number

_AGE = duration("an age")
_ANSWERS = {"failed": (FAILURE, WORKING), "censored": (WORKING, FAILURE), "status": (), "cause": ()}


def read_ages(table: RecordTable) -> Records:
    age, count = table.numbers("age", _AGE, None), table.counts()
    entry = table.numbers("entry_age", _AGE, 0)
    last = table.numbers("last_working_age", _AGE, np.nan)
    state = np.array(_states(table))
    failed = state == FAILURE
    for meaning, wrong, problem in (
        ("age", age > 1e12, "is too long a time; check its unit"),
        ("entry_age", entry > age, "is after the age; correct one of them"),
        ("entry_age", failed & (entry == age) & (age > 0), "is the age at failure; make it less"),
        ("last_working_age", last > age, "is after the age; correct one of them"),
        ("last_working_age", last < entry, "is before the entry age; correct one of them"),
        ("last_working_age", ~failed & (last < age), "is for failures only; leave it empty"),
    ):
        if wrong.any() and (column := table.column(meaning)):
            raise column.cells[int(wrong.argmax())].error(problem)
    rows = (count > 0) & (state != LAUNCH_FAILURE)
    if not rows.any():
        raise StudyError(f"{table.file}: has no units with a life to fit; add some")
    notes, warnings = [], []
    if (rows & (age == 0)).any():
        least = min(LEAST_AGE, age[age > 0].min(initial=np.inf) / 2)
        notes.append(note("age-of-zero", "An age of 0 counts as {least:g} days.", least=least))
        last, age = np.where(age == 0, np.nan, last), np.where(age == 0, least, age)
    last = np.where(np.isnan(last), age, last)
    data = life_data(
        age, failed, count=count, entry=entry, last_working=last, in_service=state != RETIRED
    )
    name, kind, plane = (table.labels(meaning)[rows] for meaning in ("name", "kind", "plane"))
    if numeric := [c for c in table.unused if any(is_number(cell.raw) for cell in c.cells)]:
        warnings.append(
            warning(
                "unused-numbers",
                "{file}: the numbers under {headers} are not used; if they are a count, entry age "
                "or last working age, head them so",
                file=table.file,
                headers=", ".join(quote(column.header) for column in numeric[:5]),
            )
        )
    no_date = np.full(len(name), np.nan)
    return Records(
        table.file,
        name,
        launched=no_date,
        ended=no_date,
        cause=np.where(state == WORKING, "", state)[rows],
        kind=kind,
        plane=plane,
        launch_id=np.full(len(name), ""),
        is_booked=np.zeros(len(name), dtype=bool),
        retires=no_date,
        end_span=np.c_[no_date, no_date],
        latest_launch=no_date,
        launch_as_typed=np.full(len(name), ""),
        has_flown=np.ones(len(name), dtype=bool),
        undated=data.rows(rows),
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _states(table: RecordTable) -> list[str]:
    columns = [(c, answers) for name, answers in _ANSWERS.items() if (c := table.column(name))]
    if not columns:
        raise StudyError(f"{table.file}: has no column failed; add one, with yes or no in each row")
    states = []
    for row in range(table.size):
        stated = {state_in(column.cells[row], *answers) for column, answers in columns}
        stated &= {FAILURE, WORKING, RETIRED, LAUNCH_FAILURE}
        if LAUNCH_FAILURE in stated or stated == {WORKING, RETIRED}:
            stated &= {LAUNCH_FAILURE} if LAUNCH_FAILURE in stated else {RETIRED}
        if len(stated) != 1:
            problem = (
                "disagrees with another column" if stated else "does not say if the unit failed"
            )
            raise columns[0][0].cells[row].error(f"{problem}; write failed or working")
        states.append(stated.pop())
    return states
