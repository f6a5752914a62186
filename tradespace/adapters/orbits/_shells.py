"""Reads designed orbits: a table of elements, or a shell written out in the study."""

import re
from dataclasses import replace
from typing import Any

from objectives._messages import Message, warning
from objectives._orbits._inputs import SHELL
from objectives._orbits._shells import NODE_TIMES, Shell, check_description, time_of_day, walker_of
from objectives._quantity import InputError
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.tables._column import Column
from tradespace.tables._coordinates import in_degrees
from tradespace.tables._headers import split_header
from tradespace.tables._unused import disguised_numbers, holds_values
from tradespace.values._entries import Entry, read_value

_LABELS = ("name", "kind")
_SPELLINGS = {
    "name": "slot satellite sat id object_name shell satellite_name",
    "kind": "type orbit_type class",
    "altitude": "alt height",
    "semi_major_axis": "a sma semimajor_axis",
    "perigee_altitude": "perigee perigee_height",
    "apogee_altitude": "apogee apogee_height",
    "eccentricity": "e ecc",
    "inclination": "i inc incl",
    "first_node": "raan node ra_of_asc_node right_ascension right_ascension_of_ascending_node "
    "right_ascension_of_the_ascending_node",
    "argument_of_perigee": "argp aop arg_perigee arg_of_perigee arg_of_pericenter "
    "argument_of_periapsis perigee_argument",
    "mean_anomaly": "m ma m0",
    "true_anomaly": "ta nu",
    "argument_of_latitude": "u aol arg_lat arg_latitude arg_of_latitude",
    "slot_longitude": "longitude lon",
    "ascending_node_time": "ltan",
    "descending_node_time": "ltdn",
}
_KEYS = {name: name for name in (*_LABELS, *SHELL)}
_KEYS |= {each: name for name, spellings in _SPELLINGS.items() for each in spellings.split()}
HEADERS = tuple(_KEYS)

_STUDY_NAME = re.compile(r"[^\W\d]\w*(\.\w+)?")
_COUNTER = re.compile(r"(.*_)?(plane|slot|prn|svn|norad|id|no\.?|number|index)|#|column_\d+")
_PLACES_IN_ORBIT = ("mean_anomaly", "true_anomaly", "argument_of_latitude", "slot_longitude")
_ANGLES = {  # each, and the columns that can give it
    "raan": ("first_node", *NODE_TIMES, "slot_longitude"),
    "mean_anomaly": _PLACES_IN_ORBIT,
}
_NO_VALUE = ("", "-", "\N{EN DASH}", "\N{EM DASH}")


def written_shell(entry: Entry) -> tuple[Shell, dict[str, str]]:
    """The shell, and the fields that are set by a name of the study."""
    fields: dict[str, Any] = {}
    links = {}
    for typed, raw in entry.raw.items():
        cell, key = entry.inner(typed, raw, ", "), _KEYS.get(typed)
        if key is None:
            raise cell.error(f"unknown key; {suggest(str(typed), (*_LABELS, *SHELL))}")
        if key in fields:
            raise cell.error(f"gives {key} a second time; keep one")
        if _is_link(key, raw):
            links[key], fields[key] = raw, 1  # a stand-in, which each design replaces
        else:
            fields[key] = _value(key, cell)
    shell = Shell(**{"kind": fields.get("name", "")} | fields)
    _check(shell, entry.where, is_complete=not links)
    return shell, links


def _is_link(key: str, raw: Any) -> bool:
    if key in _LABELS or not isinstance(raw, str) or not _STUDY_NAME.fullmatch(raw):
        return False
    return raw.lower() not in (*SHELL[key].choices, "true", "false", "yes", "no")


def in_columns(columns: list[Column], file: str, warnings: list[Message]) -> list[Shell]:
    """Each row is one satellite, or a whole shell if the table has a column of satellites."""
    used: dict[str, Column] = {}
    for column in sorted(columns, key=lambda column: column.name not in _LABELS):
        key = _KEYS.get(column.name)
        if key in used and key not in _LABELS:
            raise StudyError(f"{file}: has two columns of {key}; remove one")
        if key:
            used.setdefault(key, column)
        elif holds_values(column) and not _COUNTER.fullmatch(column.name):
            message = warning(
                "unused-element-column",
                "{file}: the column {header} is not used; if it is an element, rename it ({fix})",
                file=file,
                header=quote(column.header),
                fix=suggest(column.name, SHELL),
            )
            warnings.append(message)
    for key in (key for key in used if key in SHELL):
        warnings += disguised_numbers(used[key], SHELL[key])
    shells = []
    for row, where in enumerate(columns[0].rows):
        fields = {
            key: _value(key, _cell(key, column, row))
            for key, column in used.items()
            if column.cells[row].raw not in _NO_VALUE
        }
        if "satellites" in used:
            if "satellites" not in fields:
                raise used["satellites"].cells[row].error("is empty; fill it in")
            fields.setdefault("kind", fields.get("name", ""))
        _refuse_gaps(fields, used, row)
        shells.append(Shell(**fields))
        _check(shells[-1], where, is_complete=True)
    if repeats := len(shells) - len({replace(each, name="", kind="") for each in shells}):
        message = warning(
            "coincident-satellites",
            "{file}: {rows:,} of its rows put satellites just where another row does; tell them "
            "apart by raan and mean_anomaly",
            file=file,
            rows=repeats,
        )
        warnings.append(message)
    elif len(shells) > 1 and "satellites" not in used:
        template = "{file}: has no column {angle}, so it is 0 for every satellite; add the column"
        warnings += (
            warning("missing-angle", template, file=file, angle=angle)
            for angle, group in _ANGLES.items()
            if used.keys().isdisjoint(group)
        )
    return shells


def _refuse_gaps(fields: dict[str, Any], used: dict[str, Column], row: int) -> None:
    """An empty angle would be taken as 0, unless another column stands in for it."""
    for group in _ANGLES.values():
        headed = [key for key in group if key in used and key != "slot_longitude"]
        if headed and fields.keys().isdisjoint(group) and "satellites" not in used:
            raise used[headed[0]].cells[row].error("is empty; fill it in")


def _cell(key: str, column: Column, row: int) -> Entry:
    one = column._replace(cells=[column.cells[row]])
    if key in _LABELS:
        return one.cells[0]
    if key == "slot_longitude":
        one = in_degrees(one, "longitude")
    elif not (SHELL[key].measure or SHELL[key].unit) and split_header(one.header)[1] != "%":
        one = one._replace(header=one.name)
    return one.values(SHELL[key])[0]


def _value(key: str, cell: Entry) -> Any:
    if key in _LABELS:
        return " ".join(str(cell.raw).split())
    if key in NODE_TIMES and ":" in str(cell.raw):
        try:
            return time_of_day(key, str(cell.raw))
        except InputError as error:
            raise cell.error(error.problem) from None
    if key == "slot_longitude" and isinstance(cell.raw, str):
        cell = in_degrees(Column("", [cell]), "longitude").cells[0]
    return read_value(cell, SHELL[key]).scalar


def _check(shell: Shell, where: str, is_complete: bool) -> None:
    try:
        if is_complete and shell.satellites:
            walker_of(shell, 0.0)
        else:
            check_description(shell)
    except InputError as error:
        raise StudyError(f"{where}: {error}") from None
