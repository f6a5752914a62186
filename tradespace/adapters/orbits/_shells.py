"""Reads designed orbits: a table of elements, or a shell written out in the study."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from objectives._messages import Message, warning
from objectives._orbits._inputs import SHELL
from objectives._orbits._shells import NODE_TIMES, Shell, check_description, time_of_day, walker_of
from objectives._quantity import InputError
from objectives._spelling import same_meaning
from tradespace.base._errors import StudyError, quote, suggest
from tradespace.tables._cells import is_unit
from tradespace.tables._column import Column
from tradespace.tables._coordinates import in_degrees
from tradespace.tables._headers import split_header
from tradespace.tables._layout import Doubt, Layout
from tradespace.tables._mapping import Line
from tradespace.tables._reading import Reading
from tradespace.tables._unused import disguised_numbers, doubt_about, holds_values
from tradespace.values._entries import Entry, read_value
from tradespace.values._format import counted


def _counting(*nouns: str) -> str:
    forms = ("{}", "no_of_{}", "number_of_{}", "#_of_{}", "#_{}", "num_{}", "no_{}", "n_{}")
    return " ".join(form.format(noun) for noun in nouns for form in forms)


_LABELS = ("name", "kind", "plane")
_PER_PLANE, _TOTAL = "satellites_per_plane", "total_satellites"
_COUNTS = ("satellites", _PER_PLANE, _TOTAL)
_SPELLINGS = {
    "name": "slot satellite sat id object_name shell satellite_name",
    "kind": "type orbit_type class",
    "satellites": _counting("satellites", "sats") + " satellite_count",
    "planes": _counting("planes", "orbital_planes", "orbit_planes") + " plane_count",
    "altitude": "alt height orbital_altitude orbit_altitude orbit_height orbital_height",
    "semi_major_axis": "a sma semimajor_axis",
    "perigee_altitude": "perigee perigee_height",
    "apogee_altitude": "apogee apogee_height",
    "eccentricity": "e ecc",
    "inclination": "i inc incl orbital_inclination orbit_inclination",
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
_SYMBOLS = {
    **dict.fromkeys(("Ω", "Ω0", "Omega"), "first_node"),
    **dict.fromkeys(("ω", "ω0", "omega", "w"), "argument_of_perigee"),
    "\N{GREEK SMALL LETTER NU}": "true_anomaly",
}
_OWN = dict.fromkeys(("name", "kind", *SHELL), "") | _SPELLINGS
_KEYS = Layout(_OWN).spellings | _SYMBOLS

_STUDY_NAME = re.compile(r"[^\W\d]\w*(\.\w+)?")
_COUNTER = re.compile(r"(.*_)?(plane|slot|prn|svn|norad|id|no\.?|number|index)|#|column_\d+")
_PLACES_IN_ORBIT = ("mean_anomaly", "true_anomaly", "argument_of_latitude", "slot_longitude")
_ANGLES = {  # each, and the columns that can give it
    "raan": ("first_node", *NODE_TIMES, "slot_longitude"),
    "mean_anomaly": _PLACES_IN_ORBIT,
}
_SIZES = ("altitude", "semi_major_axis", "perigee_altitude", "repeat_orbits", "slot_longitude")
_NO_VALUE = ("", "-", "\N{EN DASH}", "\N{EM DASH}")


def written_shell(entry: Entry) -> tuple[Shell, dict[str, str]]:
    """The shell, and the fields that are set by a name of the study."""
    fields: dict[str, Any] = {}
    links = {}
    for typed, raw in entry.raw.items():
        cell, key = entry.inner(typed, raw, ", "), _KEYS.get(typed)
        if key is None:
            raise cell.error(f"unknown key; {suggest(str(typed), _OWN)}")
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


def _doubt(column: Column, used: Mapping[str, Column]) -> Doubt | None:
    if not holds_values(column) or _COUNTER.fullmatch(column.name):
        return doubt_about(column, (), ())
    if same := same_meaning(column.name, [name for name in LAYOUT.headers if name not in used]):
        return Doubt(f"; if it is {' or '.join(same[:3])}, map it as that")
    return Doubt("; if it is an element or a count, map it as that")


LAYOUT = Layout(
    _OWN
    | {
        _PER_PLANE: _counting("satellites_per_plane", "sats_per_plane")
        + " per_plane satellites/plane sats/plane spacecraft_per_plane satellites_per_orbit "
        "satellites_in_each_plane satellites_each_plane",
        _TOTAL: "total_sats satellites_total sats_total total_number_of_satellites | total",
        "plane": "orbital_plane plane_id plane_number",
    },
    labels=_LABELS,
    counts=[*_COUNTS, "planes"],
    unitless=["phasing"],
    fit=lambda _, column: not is_unit(split_header(column.header)[1] or "none"),
    symbols=_SYMBOLS,
    doubt=_doubt,
)


def in_table(table: Reading) -> list[Shell]:
    """Each row is one satellite, or a whole shell if the table counts them."""
    has_counts = any(name in table for name in _COUNTS)
    with table:
        keys = [key for key in table.used if key != "plane"]
        values = {
            key: table.each(partial(_cell, key, table[key]), table[key].cells) for key in keys
        }
        for key in (key for key in keys if key in SHELL):
            table.tell(disguised_numbers(table[key], SHELL[key]))
        _settle_total(table, values)
        if not has_counts and set(values.get("planes", ())) - {1, ""}:
            table.refuse_without("satellites")
        elif table.used.keys().isdisjoint(_SIZES):
            table.refuse_without("altitude")
        else:
            rows = [
                row
                for row in range(len(table))
                if all(own[row] is not None for own in values.values())
            ]
            fields = {
                row: {k: own[row] for k, own in values.items() if own[row] != ""} for row in rows
            }
            made = table.each(
                lambda row: _shell(table, row, fields[row]) if row in fields else None,
                range(len(table)),
            )
    shells = [each for each in made if each]
    table.summary = counted(round(sum(each.satellites for each in shells)), "satellite")
    if has_counts:
        planes = round(sum(each.planes for each in shells if each.satellites))
        table.summary += f" in {counted(planes, 'plane')}"
        table.details = lambda: {
            "flies": [
                f"{each.satellites} in {counted(int(each.planes), 'plane')}" for each in shells
            ]
        }
    table.tell(_warnings(table, shells, has_counts))
    return shells


def _settle_total(table: Reading, values: dict[str, list[Any]]) -> None:
    """Beside `satellites`, a total may run on or have spares. It counts only if it is a product."""
    if "satellites" in values and _TOTAL in values and not table[_TOTAL].is_mapped:
        planes = values.get("planes") or [1] * len(table)
        rows = [*zip(values["satellites"], planes, values[_TOTAL], strict=True)]
        is_same = all(count == total for count, _, total in rows)
        if not (is_same or all(n and p and n * p == total for n, p, total in rows if n != "" != p)):
            del values[_TOTAL], table.used[_TOTAL]


def _shell(table: Reading, row: int, fields: dict[str, Any]) -> Shell:
    if counts := [name for name in _COUNTS if name in table]:
        if fields.keys().isdisjoint(counts):
            raise table[counts[0]].cells[row].error("is empty; fill it in")
        _settle_counts(table, row, fields)
        fields.setdefault("kind", fields.get("name", ""))
    else:
        _refuse_gaps(fields, table.used, row)
    shell = Shell(**fields)
    _check(shell, table.rows[row], is_complete=True)
    return shell


def _settle_counts(table: Reading, row: int, fields: dict[str, Any]) -> None:
    """Two of the planes, the satellites in each and their total give the third."""
    per_plane = fields.pop(_PER_PLANE, None)
    totals = {name: fields.pop(name) for name in ("satellites", _TOTAL) if name in fields}
    if "planes" not in fields and per_plane and totals:
        fields["planes"] = max(totals.values()) // per_plane
    if "planes" not in fields:
        is_equatorial = fields.get("inclination", 0 if "slot_longitude" in fields else None) == 0
        has_own_plane = not fields.keys().isdisjoint(_ANGLES["raan"])
        is_lone = per_plane is None and max(totals.values()) <= 1
        if "planes" in table and not (is_lone or is_equatorial):
            raise table["planes"].cells[row].error("is empty; fill it in")
        if not (is_lone or is_equatorial or has_own_plane):
            _ask_for_planes(table)
    if per_plane is not None:
        totals[f"planes x {_PER_PLANE}"] = fields.get("planes", 1) * per_plane
    if len(set(totals.values())) > 1:
        given = ", but ".join(f"{name} is {count:,}" for name, count in totals.items())
        fix = f"correct one, or map a column as {_PER_PLANE}"
        raise StudyError(f"{table.rows[row]}: {given}; {fix}")
    fields["satellites"] = max(totals.values())


def _ask_for_planes(table: Reading) -> None:
    fix = "add one, with 1 where a row is a single plane"
    if table.mapping.is_stored:
        return
    if "plane" in table:
        problem = f"has no column planes; {fix}, or say if it is {quote(table['plane'].title)}"
        table.refuse(problem, Line("columns", table["plane"].title, "planes"))
    else:
        table.refuse_without("planes", fix)


def _warnings(table: Reading, shells: list[Shell], has_counts: bool) -> Iterator[Message]:
    if repeats := len(shells) - len({replace(each, name="", kind="") for each in shells}):
        yield warning(
            "coincident-satellites",
            "{file}: {rows:,} of its rows put satellites just where another row does; tell them "
            "apart by raan and mean_anomaly",
            file=table.file,
            rows=repeats,
        )
    elif len(shells) > 1 and not has_counts:
        template = "{file}: has no column {angle}, so it is 0 for every satellite; add the column"
        for angle, group in _ANGLES.items():
            if table.used.keys().isdisjoint(group):
                yield warning("missing-angle", template, file=table.file, angle=angle)
    inclined = (s for s in shells if s.inclination or s.has_node_time)
    is_told = "planes" in table or ("plane" in table and not table.mapping.is_stored)
    if not is_told and any(each.satellites > 1 and each.planes == 1 for each in inclined):
        template = "{file}: has no column planes, so each row is one plane; add the column"
        yield warning("missing-planes", template, file=table.file)


def _refuse_gaps(fields: dict[str, Any], used: dict[str, Column], row: int) -> None:
    """An empty angle would be taken as 0, unless another column stands in for it."""
    for group in _ANGLES.values():
        headed = [key for key in group if key in used and key != "slot_longitude"]
        if headed and fields.keys().isdisjoint(group):
            raise used[headed[0]].cells[row].error("is empty; fill it in")


def _cell(key: str, column: Column, cell: Entry) -> Any:
    """Its value, or "" if it is empty."""
    if cell.raw in _NO_VALUE or key in _LABELS:
        return "" if cell.raw in _NO_VALUE else _value(key, cell)
    key, one = "satellites" if key in _COUNTS else key, column._replace(cells=[cell])
    if key == "slot_longitude":
        one = in_degrees(one, "longitude")
    elif not (SHELL[key].measure or SHELL[key].unit) and split_header(one.header)[1] != "%":
        one = one._replace(header=one.name)
    return _value(key, one.values(SHELL[key])[0])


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
