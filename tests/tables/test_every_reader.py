"""What holds of every reader: no change to a table is lost, and no way of saving it misleads."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from objectives._orbits._places import TARGETS
from tests.tables.test_workbook import workbook
from tradespace.adapters import _debris, _drag, _environment
from tradespace.adapters._plan_tables import catalogues_of
from tradespace.adapters._quotes import read_quotes
from tradespace.adapters.markov._transitions import read_transitions
from tradespace.adapters.orbits._option import _in_file
from tradespace.adapters.records import read_records
from tradespace.base._errors import StudyError
from tradespace.study._read import source_from
from tradespace.tables._columns import read_input_table
from tradespace.tables._mapping import TableFile, TableMapping
from tradespace.tables._reading import recorded
from tradespace.values._entries import Entry


class Reader(NamedTuple):
    table: str
    read: Callable  # from the content to plain values
    change: tuple[str, str]  # of one cell
    effect: tuple[str, str]  # which that has on the text of those values


def source_of(content):
    study = source_from({}, "study.toml", Path(), allow_code=False)
    return SimpleNamespace(**vars(study), read=lambda *_: content)


def records(content):
    read = read_records(content, "t")
    data = read.life_data(9500)
    return data.age.tolist(), data.failed.tolist(), data.count.tolist(), read.stored


def quotes(content):
    read = read_quotes(content, "t")
    return read.price.tolist(), read.reliability.tolist(), read.quantity.tolist()


def element_sets(content):
    sets = [each.elements for each in _in_file(content, "t")]
    return [
        (each.epoch, each.record.ecco, each.record.inclo, each.record.no_kozai) for each in sets
    ]


def transitions(content):
    read = read_transitions(content, "t")
    return [*read.states], read.sources.tolist(), read.targets.tolist(), [*map(str, read.rates)]


def flux(content):
    (curve,) = _debris._flux_table(content, "t").curves
    return [np.asarray(each).tolist() for each in vars(curve).values()]


def plan_table(option):
    def read(content):
        request = SimpleNamespace(source=source_of(content), options={option: Entry("t", "t")})
        return [(row.values, row.dates) for row in getattr(catalogues_of(request)[0], option)]

    return read


READERS = {
    "manifest": Reader(
        "date,satellites,paid\n2027-03-14,4,yes\n2028-11-25,6,no",
        plan_table("manifest"),
        (",6,", ",7,"),
        ("'satellites': 6", "'satellites': 7"),
    ),
    "catalogue": Reader(
        "name,launch_price,launch_batch\nsmall,7.5,1\nlarge,60.25,8",
        plan_table("launchers"),
        ("60.25", "70.25"),
        ("60.25", "70.25"),
    ),
    "records": Reader(
        "name,launched,ended,status,count\na,2010-01-13,2012-01-13,failed,1\n"
        "b,2011-06-25,2012-06-25,retired,1\nc,2012-03-14,,working,1\nd,,,stored,7",
        records,
        ("2012-01-13", "2012-01-14"),
        ("730.0", "731.0"),
    ),
    "ages": Reader(
        "age (days),failed,count\n40.5,yes,3\n95.25,no,17\n120,yes,1",
        records,
        (",17", ",19"),
        ("17.0", "19.0"),
    ),
    "quotes": Reader(
        "name,price ($M),reliability,quantity\na,10.5,0.7,24\nb,12.25,0.8,6\nc,14,0.9,12",
        quotes,
        ("12.25", "13.75"),
        ("12.25", "13.75"),
    ),
    "shells": Reader(
        "name,altitude (km),inclination,planes,satellites\na,550.5,53,6,24\nb,800,97.5,3,9",
        lambda content: [asdict(each) for each in _in_file(content, "t")],
        (",6,", ",8,"),
        ("'planes': 6", "'planes': 8"),
    ),
    "element sets": Reader(
        "OBJECT_NAME,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,"
        "MEAN_ANOMALY,BSTAR\na,2026-04-10T12:00:00,15.5,0.0625,53,120,90,200,0.0001",
        element_sets,
        ("0.0625", "0.0325"),
        ("0.0625", "0.0325"),
    ),
    "targets": Reader(
        "lat,lon,min_elevation\n35.4,-116.9,10\n-23.5,46.25,15",
        lambda c: read_input_table(source_of(c), Entry("t", "t"), TARGETS).rows.tolist(),
        ("46.25", "-46.25"),
        ("46.25", "-46.25"),
    ),
    "transitions": Reader(
        "from,to,rate (per day)\nup,down,0.25\ndown,up,3.5",
        transitions,
        ("3.5", "4.5"),
        ("3.5", "4.5"),
    ),
    "debris flux": Reader(
        "size (cm),flux\n0.1,0.5\n1,0.0025\n10,0.0001",
        flux,
        ("0.0025", "0.0035"),
        ("0.0025", "0.0035"),
    ),
    "parts": Reader(
        "part,quantity,failure_rate (per day)\nresistor,12,0.5\ncapacitor,7,0.25",
        lambda content: _environment._parts(content, "t"),
        (",12,", ",14,"),
        ("12.0", "14.0"),
    ),
    "solar flux": Reader(
        "month,f107\n2025-01-01,100.5\n2025-02-01,200\n2025-03-01,150.25",
        lambda content: _drag._in_file(content, "t").listed,
        ("150.25", "160.25"),
        ("150.25", "160.25"),
    ),
}
each_reader = pytest.mark.parametrize("reader", READERS.values(), ids=READERS)


def rows_of(table):
    return [line.split(",") for line in table.split("\n")]


def saved(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


def as_stored(cell):
    return float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None


def ways_of_saving(table):
    header, *body = rows = rows_of(table)
    commas = [[re.sub(r"(?<=\d)\.(?=\d)", ",", cell) for cell in row] for row in body]
    yield saved(rows).encode("utf-8-sig")
    yield saved(rows, delimiter="\t").encode("utf-16")
    yield saved(rows, quoting=csv.QUOTE_ALL, lineterminator="\r").encode()
    yield saved([header, *commas], delimiter=";").encode("cp1252")
    yield saved([["Größen, März"], [], *rows, [], ["Source: our own"]]).encode("cp1252")
    yield saved([[each.title() for each in header], *body]).replace("Km", "km").encode()
    yield saved([["", *row, "", ""] for row in rows]).encode()
    yield saved([row[::-1] for row in rows]).encode()
    yield saved([header, body[0], [], header, *body[1:]]).encode()
    yield saved([[*header, "Note", "Note"], *([*row, "seen", ""] for row in body)]).encode()
    yield saved([[f"{each}[2]" for each in header], *body]).encode()
    yield saved([*rows, ["Total" * (header[0] != "from"), *[""] * len(header[1:])]]).encode()
    yield table.replace(",", " | ").encode()
    yield workbook(Cover=[["Our list"]], Data=[[*map(as_stored, row)] for row in rows])


@each_reader
def test_each_usual_way_of_saving_gives_the_clean_result(reader):
    expected = reader.read(reader.table.encode())
    for content in ways_of_saving(reader.table):
        assert reader.read(content) == expected, content


@each_reader
def test_a_mapping_stands_for_any_header(reader):
    header, *body = rows_of(reader.table)
    foreign = {f"Spalte {chr(65 + at)}x": each for at, each in enumerate(header)}
    content = TableFile.of(saved([[*foreign], *body]).encode(), TableMapping(foreign))
    assert reader.read(content) == reader.read(reader.table.encode())


@each_reader
def test_two_bad_cells_are_in_one_error(reader):
    header, *body = rows_of(reader.table)
    word = "" if header[0] == "from" else "1 oops"  # a rate may be any expression
    rows = [header, *([*row[:-1], word] for row in body * (3 - min(len(body), 2)))]
    with pytest.raises(StudyError, match=r"(?s)row 2.*rows? 3"):
        reader.read(saved(rows).encode())


HEADERS = [
    "Notes",
    "Mass (kg)",
    "Status",
    "Health",
    "Count",
    "Weight",
    "x",
    "",
    "Last seen",
    "Owner",
]
CELLS = ["", "7", "-1", "0.5", "dead", "yes", "2013-05-06", "n/a", "some text", "?"]
CELLS += ["total", "total loss", "Sum of parts"]


@each_reader
@settings(max_examples=40)
@given(data=st.data())
def test_an_added_column_is_named_or_used_or_refused(reader, data):
    header, *body = rows = rows_of(reader.table)
    new, place = data.draw(st.sampled_from(HEADERS)), data.draw(st.integers(0, len(header)))
    cells = [new, *(data.draw(st.sampled_from(CELLS)) for _ in body)]
    table = saved(
        [[*row[:place], cell, *row[place:]] for row, cell in zip(rows, cells, strict=True)]
    )
    try:
        with recorded() as readings:
            result = reader.read(table.encode())
    except StudyError as error:
        assert str(error).startswith("t: ")
        return
    (reading,) = readings
    if any(column.typed == new != "" for column in reading.used.values()):
        assert new.lower() in reading.layout.spellings
    else:
        assert result == reader.read(reader.table.encode())
        named = '"{}"'.format(new or f"column {place + 1}")
        assert named in str([*map(str, reading.messages())]) or not any(cells)


@each_reader
def test_a_changed_cell_changes_the_result_as_it_should(reader):
    before = str(reader.read(reader.table.encode()))
    after = str(reader.read(reader.table.replace(*reader.change).encode()))
    assert after == before.replace(*reader.effect) != before


@each_reader
@settings(max_examples=40)
@given(data=st.data())
def test_no_changed_cell_is_lost(reader, data):
    """A cell that is no label gives another result, or an error, or a warning."""
    header, *body = rows = rows_of(reader.table)
    row = data.draw(st.sampled_from(body))
    place = data.draw(st.integers("name" in header[0].lower(), len(header) - 1))
    if header[place] in ("RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY", "BSTAR"):
        place = header.index("INCLINATION")
    row[place] = data.draw(st.sampled_from(["-1", "2", "0.03", "2013-05-06", "oops", "1e400"]))
    try:
        with recorded() as readings:
            result = reader.read(saved(rows).encode())
    except StudyError as error:
        assert str(error).startswith("t: ")
    else:
        assert result != reader.read(reader.table.encode()) or readings[0].warnings()


def test_a_name_that_starts_with_total_is_no_total():
    chain = read_transitions(b"from,to,rate (1/d)\na,b,1\nb,total,2\ntotal,a,3", "t")
    offers = read_quotes(b"name,price,reliability\na,10,0.7\nb,20,0.8\nTotal Space,30,0.9", "t")
    assert (len(chain.rates), len(offers.names)) == (3, 3)
