"""Reads published element sets, as TLE or as OMM, through the readers of `sgp4`.

Those readers accept a damaged line in silence, so each field is checked first.
"""

import datetime
import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException, ElementTree  # type: ignore[import-untyped]
from sgp4 import io as tle
from sgp4 import omm
from sgp4.api import Satrec
from sgp4.earth_gravity import wgs72

from objectives._orbits._constellation import ElementSet
from tradespace.base._errors import StudyError, quote
from tradespace.tables._cells import with_point
from tradespace.tables._column import Column
from tradespace.values._entries import Entry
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
OMM_HEADERS = tuple(name.lower() for name in (*_RANGES, "EPOCH", "OBJECT_NAME", "NORAD_CAT_ID"))

_LARGEST_NUMBER = 339_999  # that `sgp4` can hold
_TLE_LINE = re.compile(r"([12]) +[0-9A-Z]?\d{1,4}[A-Z ] .{30}")
_KVN_LINE = re.compile(r"(?m)^\s*([A-Z_]+)\s*=\s*(.*?)(?:\s+\[[^\]A-Z]*(?:ER)?\])?\s*$")
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(T.*)")
_AGAIN = "download it again"


def in_text(text: str, file: str) -> list[ElementSet] | None:
    """None if the text is in none of these formats, and so may be a table."""
    start = text.lstrip()[:20]
    if any(_TLE_LINE.match(line.strip()) for line in text.split("\n", 200)[:200]):
        return list(_two_line_sets(text, file))
    if start.startswith("<"):
        records = _xml_records(text, file)
    elif re.match(r"\{|\[\s*[{\]]", start):
        records = _json_records(text, file)
    elif start.startswith("CCSDS_OMM_VERS"):
        records = [dict(_KVN_LINE.findall(each)) for each in text.split("CCSDS_OMM_VERS")[1:]]
    else:
        return None
    if not records:
        raise StudyError(f"{file}: has no element sets; {_AGAIN}")
    return [_from_omm(each, f"{file}: element set {n}") for n, each in enumerate(records, 1)]


def in_columns(columns: list[Column]) -> list[ElementSet]:
    def text(column: Column, cell: Entry) -> str:
        is_number = column.name.upper() in _RANGES
        return (
            with_point(cell, column.decimal_mark, column.thousands_mark) if is_number else cell.raw
        )

    return [
        _from_omm({column.name: text(column, column.cells[row]) for column in columns}, where)
        for row, where in enumerate(columns[0].rows)
    ]


def _two_line_sets(text: str, file: str) -> Iterator[ElementSet]:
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
        _, second = next(filled, (0, ""))
        if not (line.startswith("1 ") and second.startswith("2 ")):
            raise StudyError(f"{where}: a TLE needs its line 1 and then its line 2; {_AGAIN}")
        record = _from_lines(line, second, where)
        yield ElementSet(_printable(name) or str(record.satnum), record, record.satnum)
        name, count = "", count + 1
    if name:
        raise StudyError(
            f"{file}: line {named_at}: {quote(name)} has no elements under it; remove the line, "
            f"or {_AGAIN}"
        )


def _from_lines(first: str, second: str, where: str) -> Satrec:
    if first[2:7] != second[2:7]:
        raise StudyError(f"{where}: the TLE's two lines are of different satellites; {_AGAIN}")
    try:
        tle.twoline2rv(first, second, wgs72)  # the strict reader, for its checks alone
    except (ValueError, ArithmeticError, IndexError, TypeError):
        raise StudyError(
            f"{where}: the TLE is damaged: its fields must stand in fixed columns, 69 to a line; "
            f"{_AGAIN}"
        ) from None
    for which, line in enumerate((first, second), 1):
        if line[68:69].isdigit() and int(line[68]) != tle.compute_checksum(line):
            raise StudyError(
                f"{where}: line {which} of the TLE fails its checksum; {_AGAIN}, or, if you edited "
                f"it on purpose, end it in {tle.compute_checksum(line)}"
            )
    record = Satrec.twoline2rv(first, second)
    if record.ephtype == 4:
        raise StudyError(f"{where}: the TLE is for SGP4-XP (type 4); take an ordinary one")
    _number("MEAN_MOTION", record.no_kozai * 720 / math.pi, where)
    _number("INCLINATION", round(math.degrees(record.inclo), 6), where)
    return record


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
        {each.tag.rpartition("}")[2]: each.text for each in segment.iter()}
        for segment in root.iterfind(".//{*}segment")
    ]


def _from_omm(given: Any, where: str) -> ElementSet:
    if not isinstance(given, Mapping):
        raise StudyError(f"{where}: must be an object with OMM's keys, such as MEAN_MOTION")
    fields = {str(k).strip().upper(): str(v).strip() for k, v in given.items() if v is not None}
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
    return ElementSet(name, record, number)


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
