"""Reads published element sets, as TLE or as OMM, through the readers of `sgp4`.

Those readers accept a damaged line in silence, so each field is checked first.
"""

import datetime
import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException, ElementTree  # type: ignore[import-untyped]
from sgp4 import io as tle
from sgp4 import omm
from sgp4.api import Satrec

from objectives._orbits._constellation import ElementSet
from tradespace.base._errors import StudyError, quote
from tradespace.tables._cells import with_point
from tradespace.tables._column import Column
from tradespace.tables._layout import Layout
from tradespace.tables._mapping import TableMapping
from tradespace.tables._reading import NOTHING, Reading
from tradespace.values._dates import date_at, read_day
from tradespace.values._entries import Entry
from tradespace.values._format import counted
from tradespace.values._measures import days_of

_RANGES = {
    "MEAN_MOTION": (0.01, 20),
    "ECCENTRICITY": (0, 0.9999),
    "INCLINATION": (0, 180),
    "RA_OF_ASC_NODE": (-360, 360),
    "ARG_OF_PERICENTER": (-360, 360),
    "MEAN_ANOMALY": (-360, 360),
    "BSTAR": (-1000, 1000),
}
# `sgp4` asks for these, but they do not move a satellite.
_UNUSED = dict.fromkeys(
    ("EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT"), "0"
) | {"CLASSIFICATION_TYPE": "U", "OBJECT_ID": ""}
_SGP4_METADATA = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "TLE"),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "CENTER_NAME": ("EARTH",),
    "EPHEMERIS_TYPE": ("0", "2", "3"),
}
_READ = (*_RANGES, "EPOCH", "OBJECT_NAME", "NORAD_CAT_ID", "DECAY_DATE", *_SGP4_METADATA)
LAYOUT = Layout(
    dict.fromkeys(map(str.lower, _READ), ""),
    needed=[name.lower() for name in ("EPOCH", *_RANGES)],
    signature=["mean_motion"],
    # With those that Space-Track adds.
    known=" ".join(_UNUSED).lower()
    + " ccsds_omm_vers comment creation_date originator semimajor_axis period apoapsis periapsis "
    "object_type rcs_size country_code launch_date site file gp_id tle_line0 tle_line1 "
    "tle_line2",
)
# The fields of a TLE that move a satellite: their line and columns, and their value in `sgp4`.
_FIELDS: dict[str, tuple[int, slice, Callable[[Satrec], float]]] = {
    "epoch": (0, slice(20, 32), lambda each: each.epochdays),
    "drag term": (0, slice(53, 61), lambda each: each.bstar),
    "inclination": (1, slice(8, 16), lambda each: math.degrees(each.inclo)),
    "node": (1, slice(17, 25), lambda each: math.degrees(each.nodeo)),
    "eccentricity": (1, slice(26, 33), lambda each: each.ecco),
    "argument of perigee": (1, slice(34, 42), lambda each: math.degrees(each.argpo)),
    "mean anomaly": (1, slice(43, 51), lambda each: math.degrees(each.mo)),
    "mean motion": (1, slice(52, 63), lambda each: each.no_kozai * 720 / math.pi),
}
_GAPS = ((17, 32, 52), (7, 16, 25, 33, 42, 51))  # the columns between those, in each line

_LARGEST_NUMBER = 339_999  # that `sgp4` can hold
_TLE_LINE = re.compile(r"([12]) +[0-9A-Z]?\d{1,4}[A-Z ] .{30}")
_KVN_LINE = re.compile(r"(?m)^[ \t]*([A-Z_]+)[ \t]*=(.*)$")
_KVN_UNIT = re.compile(r"\s*\[[^\]]*\]\s*$")
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(T.*)")
_AGAIN = "download it again"


class Listed(NamedTuple):
    elements: ElementSet
    decayed: int | None = None  # the day, if the file gives one


def in_text(text: str, file: str) -> list[Listed] | None:
    """None if the text is in none of these formats, and so may be a table."""
    start, records = text.lstrip(), None
    if any(_TLE_LINE.match(line.strip()) for line in text.split("\n", 200)[:200]):
        sets = list(_two_line_sets(text, file))
        return _listed(file, [each.places[0] for each in sets], lambda at: _from_lines(sets[at]))
    if start.startswith("<"):
        records = _xml_records(text, file)
    elif re.match(r"\{|\[\s*[{\]]", start):
        records = _json_records(text, file)
    elif re.match(r"(COMMENT .*\s+)*CCSDS_OMM_VERS[ \t]*=", start):
        records = [dict(_KVN_LINE.findall(each)) for each in text.split("CCSDS_OMM_VERS")[1:]]
    if records is None:
        return None
    places = [f"{file}: element set {number}" for number in range(1, len(records) + 1)]
    return _listed(file, places, lambda at: _from_omm(records[at], places[at]))


def _listed(file: str, places: list[str], read: Callable[[int], Listed]) -> list[Listed]:
    """A file that is no table is reported as one, with a row for each set."""
    if not places:
        raise StudyError(f"{file}: has no element sets; {_AGAIN}")
    column = Column("", [], rows=places)
    table = Reading(file, [column], Layout({}, known="column"), TableMapping())
    with table:
        listed = table.each(read, range(len(places)))
    return _summed_up(table, listed)


def in_table(table: Reading) -> list[Listed]:
    def text(name: str, row: int) -> str:
        column = table[name]
        if name.upper() not in _RANGES:
            return column.cells[row].raw
        return with_point(column.cells[row], column.decimal_mark, column.thousands_mark)

    def read(row: int) -> Listed:
        names = {*table.used, *LAYOUT.needed}
        return _from_omm({name: text(name, row) for name in names}, table.rows[row])

    with table:
        listed = table.each(read, range(len(table)))
    return _summed_up(table, listed)


def _summed_up(table: Reading, listed: list[Listed | None]) -> list[Listed]:
    sets = [each for each in listed if each]
    table.summary = counted(len(sets), "element set")
    table.details = lambda: {
        "satellite": [each.elements.name for each in sets],
        "number": [str(each.elements.number or "") for each in sets],
        "as of": [str(date_at(each.elements.epoch)) for each in sets],
    }
    return sets


class _TwoLines(NamedTuple):
    name: str
    lines: tuple[str, str]
    places: tuple[str, str]


def _two_line_sets(text: str, file: str) -> Iterator[_TwoLines]:
    lines = (
        (number, line.replace("\N{NO-BREAK SPACE}", " ").strip())
        for number, line in enumerate(text.split("\n"), 1)
    )
    filled = ((number, line) for number, line in lines if line and not line.startswith("#"))
    name, named_at, count = "", 0, 0
    for number, line in filled:
        where = f"{file}: line {number}"
        if not re.match(r"[12] .{30}", line):
            if name and count:
                break
            name, named_at = line.removeprefix("0 ").strip(), number
            continue
        second_number, second = next(filled, (0, ""))
        if not (line.startswith("1 ") and second.startswith("2 ")):
            raise StudyError(f"{where}: a TLE needs its line 1 and then its line 2; {_AGAIN}")
        yield _TwoLines(name, (line, second), (where, f"{file}: line {second_number}"))
        name, count = "", count + 1
    if name:
        raise StudyError(
            f"{file}: line {named_at}: {quote(name)} has no elements under it; remove the line, "
            f"or {_AGAIN}"
        )


def _from_lines(given: _TwoLines) -> Listed:
    """It is taken if `sgp4` reads what stands in the columns of each field."""
    name, lines, places = given
    try:
        record = Satrec.twoline2rv(*lines)
    except (ValueError, ArithmeticError, IndexError, TypeError):
        record = None
    for field, (which, columns, value_in) in _FIELDS.items():
        typed, line = _in_columns(field, lines[which][columns]), lines[which]
        is_placed = len(line) >= columns.stop and all(
            line[at : at + 1] == " " for at in _GAPS[which]
        )
        is_read = record is None or math.isclose(value_in(record), typed, abs_tol=1e-12)
        if not is_placed or math.isnan(typed) or not is_read:
            raise StudyError(
                f"{places[which]}: the TLE is damaged: its {field if is_placed else 'fields'} must "
                f"stand in fixed columns, 69 to a line; {_AGAIN}"
            )
    if record is None or not lines[0][18:20].strip().isdecimal():
        raise StudyError(f"{places[0]}: the TLE is damaged; {_AGAIN}")
    if lines[0][2:7].lstrip(" 0") != lines[1][2:7].lstrip(" 0"):
        raise StudyError(f"{places[1]}: the TLE's two lines are of different satellites; {_AGAIN}")
    for which, line in enumerate(lines):
        if line[68:69].isdigit() and int(line[68]) != tle.compute_checksum(line):
            raise StudyError(
                f"{places[which]}: line {which + 1} of the TLE fails its checksum; {_AGAIN}, or, "
                f"if you edited it on purpose, end it in {tle.compute_checksum(line)}"
            )
    if lines[0][62:63] == "4":
        raise StudyError(f"{places[0]}: the TLE is for SGP4-XP (type 4); take an ordinary one")
    _number("MEAN_MOTION", record.no_kozai * 720 / math.pi, places[1])
    _number("INCLINATION", round(math.degrees(record.inclo), 6), places[1])
    return Listed(ElementSet(_printable(name) or str(record.satnum), record, record.satnum))


def _in_columns(field: str, text: str) -> float:
    """Two fields leave out their decimal point. NaN if it is no number."""
    if field == "eccentricity":
        text = "." + text.replace(" ", "0")
    elif field == "drag term":
        exponent = text[6:].replace(" ", "0")
        text = f"{text[:1].strip('0')}.{text[1:6].replace(' ', '0')}e{exponent}"
    return (
        float(text) if re.fullmatch(r" *[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)? *", text) else math.nan
    )


def _json_records(text: str, file: str) -> list[Any]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise StudyError(f"{file}: is not valid JSON ({str(error)[:100]}); {_AGAIN}") from None
    return document if isinstance(document, list) else [document]


def _xml_records(text: str, file: str) -> list[Any]:
    """`sgp4`'s own parser knows no namespaces, and does not guard against entities."""
    try:
        root = ElementTree.fromstring(text.strip())
    except (ParseError, DefusedXmlException) as error:
        raise StudyError(f"{file}: is not valid XML ({str(error)[:100]}); {_AGAIN}") from None
    return [
        {each.get("parameter") or each.tag.rpartition("}")[2]: each.text for each in segment.iter()}
        for segment in root.iterfind(".//{*}segment")
    ]


def _from_omm(given: Any, where: str) -> Listed:
    if not isinstance(given, Mapping):
        raise StudyError(f"{where}: must be an object with OMM's keys, such as MEAN_MOTION")
    fields = {str(k).strip().upper(): str(v).strip() for k, v in given.items() if v is not None}
    fields |= {key: _KVN_UNIT.sub("", fields[key]) for key in _RANGES if key in fields}
    for key in fields.keys() & {"EPHEMERIS_TYPE", "NORAD_CAT_ID"}:
        fields[key] = re.sub(r"\.0+$", "", fields[key])  # as a data frame writes whole numbers
    for key in ("EPOCH", *_RANGES):
        if not fields.get(key):
            raise StudyError(
                f"{where}: has no {key}, which an OMM needs; add it. For orbits of your own, use a "
                "table with semi_major_axis or altitude"
            )
    for key, allowed in _SGP4_METADATA.items():
        if fields.get(key) and fields[key].upper() not in allowed:
            raise StudyError(
                f"{where}: {key} is {quote(fields[key])}, but SGP4 needs {allowed[0]}; take "
                "elements that were made for SGP4"
            )
    digits = fields.get("NORAD_CAT_ID", "")
    number = int(digits) if re.fullmatch(r"[0-9]{1,9}", digits) else 0
    checked = {key: _number(key, fields[key], where) for key in _RANGES} | {
        "EPOCH": _epoch(fields["EPOCH"], where),
        "NORAD_CAT_ID": number if number <= _LARGEST_NUMBER else 0,
    }
    record = Satrec()
    omm.initialize(record, _UNUSED | checked)
    name = _printable(fields.get("OBJECT_NAME", "")) or digits or where
    decay = fields.get("DECAY_DATE") or fields.get("USER_DEFINED_DECAY_DATE", "")
    decayed = None if decay.lower() in NOTHING else read_day(Entry(decay, f"{where}: DECAY_DATE"))
    return Listed(ElementSet(name, record, number), decayed)


def _printable(name: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in name).split())


def _number(key: str, given: str | float, where: str) -> float:
    low, high = _RANGES[key]
    try:
        number = float(str(given).replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        unit = " orbits a day" if key == "MEAN_MOTION" else ""
        raise StudyError(f"{where}: {key} must be from {low} to {high}{unit}, not {quote(given)}")
    return number


def _epoch(text: str, where: str) -> str:
    """The one spelling that `sgp4` reads. A date alone has lost the satellite's place in orbit."""
    days = days_of(text) if ":" in text else None
    if ordinal := _DAY_OF_YEAR.fullmatch(text):
        new_year = days_of(f"{ordinal[1]}-01-01{ordinal[3]}")
        days = None if new_year is None else new_year + int(ordinal[2]) - 1
    if days is None or not -16_000 < days < 73_000:
        raise StudyError(
            f"{where}: EPOCH must be a date and time from 1957 to 2199, as "
            f'"2026-04-27T08:18:51.112", not {quote(text)}'
        )
    moment = datetime.datetime(2000, 1, 1) + datetime.timedelta(days=float(days))
    return moment.isoformat(timespec="microseconds")
