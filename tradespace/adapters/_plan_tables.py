"""Reads the options `launchers`, `new_kinds` and `manifest` of `schedule`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from objectives._declare import declaration
from objectives._messages import Message, note, warning
from objectives._quantity import Quantity, duration, money, or_date
from objectives._satellites._costs import UnitPrice
from objectives.schedule._catalogues import Catalogues, Row
from objectives.schedule._inputs import MOST_DAYS
from objectives.schedule._lives import LIFETIME
from objectives.schedule._planner import MONEY, QUESTION
from objectives.schedule._programme import MOST_LAUNCHES, MOST_NEW_SATELLITES
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.study._catalogue import Catalogue, Rows, read_catalogue, read_rows
from tradespace.study._request import Request
from tradespace.tables._columns import read_input_table
from tradespace.tables._unused import doubt_about
from tradespace.values._dates import day_meant
from tradespace.values._entries import Entry

_INPUTS: dict[str, Any] = MONEY.inputs | QUESTION.inputs
_OF_A_LAUNCHER = (
    *("launch_batch", "launch_price", "launch_price_per_satellite", "launch_failure"),
    *("first_launch", "launch_spacing", "launch_calendar"),
)
_OF_A_KIND = (
    *(*LIFETIME, *declaration(UnitPrice).inputs),
    *("learning_slope", "learning_curve", "first_launch"),
)
LAUNCHER = {name: _INPUTS[name] for name in _OF_A_LAUNCHER}
NEW_KIND = {name: _INPUTS[name] for name in _OF_A_KIND} | {
    "unit_cost": money("price of a satellite; 0 for one in storage"),
    "stock": Quantity("most of this kind that can fly", whole=True, at_least=0),
}
_DATE = or_date(replace(duration("date of the launch"), at_most=MOST_DAYS))
_ABOARD = Quantity("satellites aboard", whole=True, at_least=0, at_most=MOST_NEW_SATELLITES)
_PAID = Quantity("whether it is paid for already", switch=True)
_MANIFEST = ("date", "satellites", "launcher", "kind", "plane", "paid", "launch_id")
_STUDY_NAME = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*")


def link_in(request: Request, cell: Entry, quantity: Quantity) -> str | None:
    """The study's name that a cell gives in place of a value, so that it can vary."""
    is_name = isinstance(cell.raw, str) and _STUDY_NAME.fullmatch(cell.raw)
    if not is_name or quantity.choices or quantity.columns:
        return None
    source = request.source
    given = (source.parameters, source.variables, source.sweep, source.derived, source.uncertain)
    names = {name for section in (*given, source.columns) for name in section}
    # Another model may compute it, but a word such as TBD is more likely a missing value.
    if cell.raw not in names and not (source.models[1:] and {"_", "."} & set(cell.raw)):
        raise cell.error(
            f"{quote(cell.raw)} is no value, and no name in the study; give one of them"
        )
    return str(cell.raw)


def catalogues_of(request: Request) -> tuple[Catalogues, dict[str, Quantity]]:
    """With the study's names that their cells give."""
    messages: list[Message] = []
    tables: dict[str, Catalogue] = {}
    rows, linked = dict[str, Any](), dict[str, Quantity]()
    for option, key, columns in (
        ("launchers", "launcher", LAUNCHER),
        ("new_kinds", "kind", NEW_KIND),
    ):
        if entry := request.options.get(option):
            table = tables[key] = read_catalogue(request.source, entry, columns, key)
            _use_only(entry, table, ["name", *columns])
            with table.reading as reading:
                read = reading.each(partial(_row, request, table, columns), range(len(table)))
            rows[option] = tuple(filter(None, read))
            linked |= {
                name: columns[own] for row in rows[option] for own, name in row.links.items()
            }
    if entry := request.options.get("manifest"):
        rows["manifest"] = _manifest(request, entry, tables, messages)
    return Catalogues(**rows, messages=tuple(messages)), linked


def _use_only(entry: Entry, table: Rows, known: list[str]) -> None:
    others = [column for name, column in table.columns.items() if name not in known]
    if others and isinstance(entry.raw, list):
        name = others[0].name
        raise entry.error(f"unknown key {quote(name)}; {suggest(name, known)}")
    table.reading.use_only(known, lambda column: doubt_about(column, known, _INPUTS))


def _row(request: Request, table: Catalogue, columns: Mapping[str, Quantity], at: int) -> Row:
    values, links, dates = dict[str, Any](), dict[str, str](), dict[str, float]()
    for name, quantity in columns.items():
        if not (cell := table.cell(at, name)):
            continue
        if quantity.counted_from and (span := table.date(at, name)):
            dates[name] = day_meant(span, quantity)
        elif link := link_in(request, cell, quantity):
            links[name] = link
        elif quantity.columns:
            values[name] = read_input_table(request.source, cell, quantity).rows
        else:
            values[name] = table.value(at, name, quantity)
    return Row(table.names[at], values, links, dates)


def _manifest(
    request: Request, entry: Entry, tables: Mapping[str, Catalogue], messages: list[Message]
) -> tuple[Row, ...]:
    table = read_rows(request.source, entry, _MANIFEST)
    _use_only(entry, table, [*_MANIFEST, "name"])
    with table.reading as reading:
        for name in (missing := [each for each in ("date", "satellites") if each not in reading]):
            reading.refuse_without(name)
        read = reading.each(
            lambda at: _launch(table, at, tables), () if missing else range(len(table))
        )
    rows = tuple(filter(None, read))
    if (
        len(rows) > 10 * MOST_LAUNCHES
        or sum(r.values["satellites"] for r in rows) > MOST_NEW_SATELLITES
    ):
        raise entry.error(
            f"is over the limit of {10 * MOST_LAUNCHES:,} rows or {MOST_NEW_SATELLITES:,} "
            "satellites; shorten it"
        )
    for key, option in (("launcher", "launchers"), ("kind", "new_kinds")):
        labels = {cell.raw for at in range(len(table)) if (cell := table.cell(at, key))}
        if labels and key not in tables:
            template = (
                "{file} names each {key}, but the model has no {option}, so all have the study's "
                "own prices and other inputs"
            )
            severity = warning if len(labels) > 1 else note
            messages.append(
                severity("manifest-labels", template, file=table.where, key=key, option=option)
            )
    vague = sum(bool((span := table.date(at, "date")) and span.vague) for at in range(len(table)))
    if vague:
        template = "{file}: a launch with a vague date counts from the last day that it may mean"
        messages.append(note("vague-manifest-dates", template, file=table.where))
    return rows


def _launch(table: Rows, at: int, tables: Mapping[str, Catalogue]) -> Row | None:
    """None if it has no satellites."""
    for name in ("date", "satellites"):
        if not table.cell(at, name):
            raise table.place(at, name).error("is empty; fill it in")
    values: dict[str, Any] = {
        "satellites": int(table.value(at, "satellites", _ABOARD) or 0),
        "paid": bool(table.value(at, "paid", _PAID)),
    }
    if not values["satellites"]:
        return None
    for name in ("plane", "launch_id"):
        values[name] = " ".join(str(cell.raw).split()) if (cell := table.cell(at, name)) else ""
    where = str(table.place(at, "date").where)
    for key in ("launcher", "kind"):
        cell, catalogue = table.cell(at, key), tables.get(key)
        if catalogue and not cell and len(catalogue) > 1:
            choices = ", ".join(each[:30] for each in catalogue.names[:8])
            raise StudyError(f"{where.rpartition(', ')[0]}: has no {key}; give one of {choices}")
        values[key] = catalogue.row_named(cell) if catalogue and cell else 0
    if span := table.date(at, "date"):
        return Row(where, values, dates={"date": day_meant(span, _DATE)})
    return Row(where, values | {"date": table.value(at, "date", _DATE)})
