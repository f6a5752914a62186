"""Records with dates: when each satellite was launched, and when and why it ended."""

import math
from collections.abc import Iterator

import numpy as np

from objectives._messages import Message, assumption, note, warning
from tradespace.adapters.records import _catalogues
from tradespace.adapters.records._catalogues import GCAT, SATCAT, STATUS_CODES, UCS
from tradespace.adapters.records._cells import counts, kinds, labels, settle_flags
from tradespace.adapters.records._layouts import DATES, SPEAKS_OF_AN_END, STATED
from tradespace.adapters.records._lives import BadDate, Dates, Life, check_cell, life_of
from tradespace.adapters.records._records import Records
from tradespace.adapters.records._satellites import FAILURE, RETIRED, UNUSABLE, WORKING, SetAside
from tradespace.adapters.records._words import STATES, word
from tradespace.base._errors import StudyError, message_of, quote
from tradespace.tables._column import Column
from tradespace.tables._mapping import IGNORE, Line, Reworded, Unmapped, as_typed
from tradespace.tables._reading import Reading
from tradespace.values._dates import date_at, is_serial, order_in, read_dates, readings
from tradespace.values._entries import Entry
from tradespace.values._format import counted

MOST_SATELLITES = 1_000_000


def read_dated(table: Reading) -> Records:
    catalogue, updated = _catalogues.NAMES.get(table.layout, ""), _catalogues.last_updated(table)
    with table:
        if table.mapping.is_stored:
            _read_flags_as_released(table)
        settle_flags(table)
        name, plane, launch_id = (labels(table, each) for each in ("name", "plane", "launch_id"))
        is_kindless = table.layout in (SATCAT, UCS) and "kind" not in table
        kind = name if is_kindless else labels(table, "kind") if catalogue else kinds(table)
        count = counts(table)
        columns = {m: _decoded(table, m) for m in (*DATES, *STATED, "object_type") if m in table}
        dates = _dates(table, columns)
        lives = _lives(table, columns, dates, updated)
    if count.sum() > MOST_SATELLITES:
        raise StudyError(f"{table.file}: is over the limit of {MOST_SATELLITES:,} units; split it")
    if not count.any():
        raise StudyError(f"{table.file}: every count is 0; fix them")
    if all(life.problem for life in lives):
        raise StudyError(lives[0].problem)
    set_aside = [
        SetAside(row, str(kind[row]), life.set_aside, int(count[row]), life.problem)
        for row, life in enumerate(lives)
        if life.set_aside
    ]
    is_listed = np.array([not life.set_aside for life in lives])
    rows = np.repeat(np.arange(len(table)), count.astype(np.int64) * is_listed)

    def column(field: str) -> np.ndarray:
        return np.array([getattr(life, field) for life in lives])[rows]

    return Records(
        table.file,
        name[rows],
        column("launched"),
        column("ended"),
        column("cause"),
        kind[rows],
        plane[rows],
        launch_id[rows],
        column("is_booked"),
        column("retires"),
        end_span=np.c_[column("earliest_end"), column("latest_end")],
        latest_launch=column("latest_launch"),
        launch_as_typed=column("launch_as_typed"),
        has_flown=column("has_flown") | bool(catalogue),
        end_is_unknown=column("end_is_unknown"),
        row=rows,
        readings=(table,),
        as_of=None if updated is None else float(updated),
        catalogue=catalogue,
        lists_only_survivors=table.layout in (SATCAT, UCS) and not any(column("cause")),
        notes=(*_catalogues.notes_on(table), *table.notes(), *_notes(table, dates, lives)),
        warnings=(*table.warnings(), *_warnings(table, lives)),
        set_aside=tuple(set_aside),
    )


def _decoded(table: Reading, meaning: str) -> Column:
    """With words in place of the codes of a status."""
    column = table[meaning]
    if meaning != "status_code":
        return column
    new = {code: Reworded.of(meaning, code) for code, meaning in STATUS_CODES.items()}
    return column._replace(cells=[c._replace(raw=new.get(c.raw, c.raw)) for c in column.cells])


def _dates(table: Reading, columns: dict[str, Column]) -> Dates:
    """All at once, since a date in one column may settle the order of day and month in another."""
    dated = [column for meaning, column in columns.items() if meaning in DATES]
    readable = set(filter(readings, {cell.raw for column in dated for cell in column.cells}))
    cells = [cell for column in dated for cell in column.cells if cell.raw in readable]
    stated = {order_in(column.header) for column in dated} - {""}
    stated = stated - {"ymd"} or stated  # a year of four digits needs no order
    try:
        if len(stated) > 1:
            raise StudyError(f"{table.file}: its headers give day and month in two orders; use one")
        return dict(zip(cells, read_dates(cells, "".join(stated)), strict=True))
    except StudyError as error:
        plain = [cell for cell in cells if "" in readings(cell.raw)]
        settled = dict(zip(plain, read_dates(plain), strict=True))
        if table.layout in _catalogues.NAMES:  # the rows that are in doubt are left out
            return settled
        table.report(error)
        return dict.fromkeys(cells) | settled


def _lives(
    table: Reading, columns: dict[str, Column], dates: Dates, updated: int | None
) -> list[Life]:
    """Each bad cell is reported, and then each contradiction in a row that has no such cell."""
    is_catalogue, lives = table.layout in _catalogues.NAMES, []
    # The records are at least as late as the last launch of a satellite that is said to work.
    stated = [columns[each] for each in ("status", "cause") if each in columns]
    launches = (
        dates.get(launch)
        for column in (stated if "launched" in columns else ())
        for launch, cell in zip(columns["launched"].cells, column.cells, strict=True)
        if STATES.get(word(cell.raw)) == WORKING
    )
    known_until = max([updated or -math.inf, *(span.start for span in launches if span)])
    for row in range(len(table)):
        cells = {meaning: column.cells[row] for meaning, column in columns.items()}
        errors: list[StudyError] = []
        if heading := _heading_in(table, row):
            table.report(heading, row)
            lives.append(Life(set_aside=UNUSABLE))
            continue
        for meaning, cell in cells.items():
            try:
                check_cell(meaning, cell, dates, table.layout is GCAT)
            except StudyError as error:
                errors.append(error)
        life = Life(set_aside=UNUSABLE)
        if not errors and "launched" in cells and _are_settled(cells, dates):
            try:
                life = life_of(cells, dates, updated, known_until)
            except StudyError as error:
                errors.append(error)
        if errors and is_catalogue:
            # One odd row among thousands, which the user did not write, must not stop the rest.
            first = errors.pop(0)
            problem = first.problem if isinstance(first, BadDate) else message_of(first)
            life, errors = life._replace(problem=problem), []
        for each in errors:
            table.report(each, row)
        lives.append(life)
    return lives


def _heading_in(table: Reading, row: int) -> StudyError | None:
    """A row with text only in its first cell heads the rows below, and may give their status."""
    first, *others = table.columns
    if table.layout in _catalogues.NAMES or not others or any(c.cells[row].raw for c in others):
        return None
    if first.place == getattr(table.used.get("launched"), "place", None) and readings(
        first.cells[row].raw
    ):
        return None
    cell = first.cells[row]
    error = cell.error(
        f"{quote(cell.raw)} stands alone in its row; give its launch date, or {IGNORE} it if it is "
        "a heading. If it gives the status of the rows below, put that in a column"
    )
    is_status = word(cell.raw) in STATES or SPEAKS_OF_AN_END.search(cell.raw)
    return error if is_status else Unmapped(error, Line("words", cell.raw, IGNORE))


def _are_settled(cells: dict[str, Entry], dates: Dates) -> bool:
    return all(dates.get(cell, True) for cell in cells.values())


def _notes(table: Reading, dates: Dates, lives: list[Life]) -> Iterator[Message]:
    if any(span and span.vague for span in dates.values()):
        yield assumption(
            "vague-dates",
            "A vague end date is the middle of its span, and a vague past launch its start.",
        )
    for cell, span in dates.items():
        if span and is_serial(cell.raw):
            template = "Numbers are read as a spreadsheet's dates: {number} is {date}."
            yield note("serial-dates", template, number=cell.raw, date=date_at(span.start))
            break
    if "retired" in table and any(life.cause == RETIRED for life in lives):
        yield assumption(
            "retired-by-header",
            "The header {header} makes its dates retirements, and not failures.",
            header=quote(table["retired"].title),
        )


def _warnings(table: Reading, lives: list[Life]) -> Iterator[Message]:
    """About rows that count as working only because nothing says otherwise."""
    if table.layout in _catalogues.NAMES:
        return
    has_ends = any(each in table for each in ("ended", "failed", "retired", "status_code"))
    for column in (table[each] for each in ("status", "cause") if each in table):
        says_working = any(STATES.get(word(cell.raw)) == WORKING for cell in column.cells)
        unsaid = (not (life.has_flown or life.is_booked or life.set_aside) for life in lives)
        cells = [cell for cell, is_blank in zip(column.cells, unsaid, strict=True) if is_blank]
        if cells and (says_working or not has_ends):
            line = Line("words", as_typed(cells[0].raw), WORKING)
            paste = table.mapping.to_paste([line], table.file)
            template = (
                "gives no status, so it counts as working ({rows} in all); fill it in, or {paste}"
            )
            yield cells[0].warning(
                "no-status", template, rows=counted(len(cells), "row"), paste=paste
            )
            break
    flags = table["censored"].cells if "censored" in table else []
    if blank := [
        c for c, life in zip(flags, lives, strict=False) if life.cause == FAILURE and not c.raw
    ]:
        yield blank[0].warning(
            "no-flag", "is empty, so the end counts as a failure; write yes or no"
        )
    if remark := next(filter(SPEAKS_OF_AN_END.search, table.comments), None):
        template = (
            "{file}: the row {remark} is not used; if it tells of an end, put that in the table"
        )
        yield warning("unused-remark", template, file=table.file, remark=quote(remark))
    if has_ends or "status" in table:
        return
    if "decayed" in table:
        yield warning(
            "decay-only",
            "{file}: {header} gives decay, which is not the end of service, so satellites that "
            "are dead but still in orbit count as working; add a column ended or status",
            file=table.file,
            header=quote(table["decayed"].title),
        )
    elif table.unused and not table.warnings():
        yield warning(
            "no-end-dates",
            "{file}: has no column ended, so every unit counts as working; add one, even if it is "
            "empty",
            file=table.file,
        )


def _read_flags_as_released(table: Reading) -> None:
    """A flag of -1 is now refused, but a result that was stored with one must open."""
    for name in (each for each in ("failed", "censored", "retired", "ended") if each in table):
        column = table[name]
        if any(cell.raw == "-1" for cell in column.cells):
            cells = [c._replace(raw="1") if c.raw == "-1" else c for c in column.cells]
            table.used[name] = column._replace(cells=cells)
            template = (
                "{file}: -1 under {column} was read as 1; correct it, and run the study again"
            )
            fields = {"file": table.file, "column": quote(column.title)}
            table.tell([warning("flag-read-as-released", template, **fields)])
