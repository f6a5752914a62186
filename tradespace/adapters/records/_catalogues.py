"""Public catalogues, as they are downloaded: GCAT, CelesTrak's SATCAT and the UCS database."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from objectives._messages import Message, assumption, warning
from tradespace.adapters.records._layouts import DATED
from tradespace.adapters.records._words import DATE_UNKNOWN
from tradespace.base._errors import StudyError
from tradespace.base._text import decode
from tradespace.tables._mapping import mapping_of
from tradespace.tables._read import is_workbook, read_sheet
from tradespace.tables._reading import Reading
from tradespace.tables._sheets import Row, Sheet
from tradespace.values._dates import day_of, read_day, readings
from tradespace.values._entries import Entry

_UNSPELLED = dict.fromkeys(DATED.headers, "")
GCAT = replace(
    DATED,
    headers={each: "" for each in _UNSPELLED if each != "plane"}  # its Plane is no label of one
    | {"launched": "ldate", "ended": "top", "kind": "program", "catalogue_id": "jcat #jcat"},
    signature=["ldate", "top"],
    known="piece tlast tdate tf plane att mvr class category result control discipline unstate "
    "unreg unperiod unperigee unapogee uninc dispepoch dispperi dispapo dispinc comment",
)
SATCAT = replace(
    DATED,
    signature=["ops_status_code", "norad_cat_id"],
    known="object_id norad_cat_id owner launch_site period inclination apogee perigee rcs "
    "data_status_code orbit_center orbit_type",
)
UCS = replace(
    DATED,
    headers={
        **DATED.headers,
        "name": "name_of_satellite,_alternate_names",
    },
    signature=["name_of_satellite,_alternate_names", "date_of_launch"],
    known="current_official_name_of_satellite country/org_of_un_registry country_of_operator/owner "
    "operator/owner users purpose detailed_purpose class_of_orbit type_of_orbit longitude_of_geo "
    "perigee apogee eccentricity inclination period launch_mass dry_mass power expected_lifetime "
    "contractor country_of_contractor launch_site launch_vehicle cospar_number norad_number "
    "comments source_used_for_orbital_data source column",
)
NAMES = {GCAT: "GCAT", SATCAT: "SATCAT", UCS: "the UCS database"}

# Operational, partly so, backup, spare, extended mission; not operational, decayed.
STATUS_CODES = dict.fromkeys("+PBSX", "working") | dict.fromkeys("-D", f"ended{DATE_UNKNOWN}")
NOT_PAYLOADS = ("r/b", "rocket_body", "deb", "debris", "unk")

_GCAT_NEEDS = ("JCAT", "Name", "LDate", "TOp", "Program")
_UPDATED = re.compile(r"# ?Updated (.*)")
_GCAT_SPLIT = day_of(datetime.date(2026, 7, 1))  # catalogue numbers reached 100,000 in this month
_LONG_NUMBER = re.compile(r"S0*[1-9]\d{5,}")


def gcat_table(content: bytes, file: str) -> Reading | None:
    """None for any other file. Quotation marks mean nothing here, so a CSV reader would fail."""
    if is_workbook(content):
        return None
    first, *lines = decode(content, file).split("\n")
    if not first.startswith("#JCAT\t"):
        return None
    headers = [header.strip() for header in first[1:].split("\t")]
    if missing := [name for name in _GCAT_NEEDS if name not in headers]:
        raise StudyError(f"{file}: has no column {missing[0]}; of GCAT's files, use psatcat.tsv")
    rows, least = [Row(1, headers)], max(map(headers.index, _GCAT_NEEDS)) + 1
    for number, line in enumerate(lines, 2):
        cells = [cell.strip() for cell in line.split("\t")][: len(headers)]
        if line.startswith("#"):
            cells = cells[:1]
        elif any(cells) and len(cells) < least:
            raise StudyError(f"{file}: row {number}: is cut short; download the file again")
        if any(cells):
            rows.append(Row(number, cells))
    return read_sheet(Sheet(file, rows, "\t"), file, mapping_of(content), GCAT)


def last_updated(table: Reading) -> int | None:
    """The date that a comment gives, as in GCAT."""
    dates = (match[1] for match in map(_UPDATED.fullmatch, table.comments) if match)
    return next((read_day(Entry(date, table.file)) for date in dates if readings(date)), None)


def notes_on(table: Reading) -> Iterator[Message]:
    if table.layout is GCAT:
        yield assumption(
            "gcat-ends-are-failures",
            "GCAT does not tell failure from retirement, so every end of operations counts as a "
            "failure. Planned retirements then look like wear-out. Its list of payloads does not "
            "give launch failures.",
        )
    elif table.layout is SATCAT:
        yield assumption(
            "satcat-status",
            "In SATCAT, the payloads with the status +, P, B, S or X work, and those with - or D "
            "have ended. Decay is not the end of service, which may have come years before. It "
            "does not tell failure from retirement, and has no launch failures.",
        )
    elif table.layout is UCS:
        yield assumption(
            "ucs-survivors",
            "The UCS database lists only satellites that worked on its date, so it gives a fleet "
            "in orbit. A list of survivors cannot give lifetimes.",
        )


def missing_halves(tables: Sequence[Reading]) -> Iterator[Message]:
    """GCAT's list of payloads goes on in a second file."""
    own = [table for table in tables if table.layout is GCAT and "catalogue_id" in table]
    numbers = [cell.raw for table in own for cell in table["catalogue_id"].cells]
    later = sum(bool(_LONG_NUMBER.fullmatch(number)) for number in numbers)
    if own and not later and (last_updated(own[0]) or 0) >= _GCAT_SPLIT:
        lacking = "from July 2026 on in psatcat100k.tsv"
    elif own and later == len(numbers):
        lacking = "up to July 2026 in psatcat.tsv"
    else:
        return
    template = "{file}: GCAT lists the payloads {lacking}, so they are missing; give both files"
    yield warning("gcat-in-two-files", template, file=own[0].file, lacking=lacking)
