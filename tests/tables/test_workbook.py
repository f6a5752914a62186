import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import published
from tradespace.base._errors import StudyError
from tradespace.tables import _workbook
from tradespace.tables._columns import read_columns

SHEET = "xl/worksheets/sheet1.xml"
HEADER = [
    "Name",
    "Satellites",
    "Satellite Reliability (%)",
    "Ground Spares",
    "Ground Lead Time (d)",
]


def workbook(**sheets):
    """A cell is a value, or a value and its number format."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for line, row in enumerate(rows, 1):
            for place, cell in enumerate(row, 1):
                value, style = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.cell(line, place, value).number_format = style
    book.save(file)
    return file.getvalue()


def edited(content, *replacements):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", 8) as new:
        parts = {name: old.read(name) for name in old.namelist()}
        for before, after in replacements:
            assert any(before in part for part in parts.values())
            parts = {name: part.replace(before, after) for name, part in parts.items()}
        for name, part in parts.items():
            new.writestr(name, part)
    return file.getvalue()


def values(content, file="b.xlsx"):
    return [entry.raw for entry in read_columns(content, file, ["x"])[0].values()]


def test_a_workbook_gives_the_designs_of_the_clean_file(cli, write, folder):
    rows = [["Our designs"], [], [None, *HEADER], [None, "안 1", 40, (0.75, "0%"), "4", 30.0]]
    rows += [[], [None, "b", 68, 80, 8, (720, '0 "h"')]]
    (folder / "d.xlsx").write_bytes(workbook(Notes=[["Satellites"]], Plan=rows, hidden=rows))
    clean = "Name,satellites,satellite_reliability,ground_spares,ground_lead_time\n"
    write(clean + "안 1,40,0.75,4,30 d\nb,68,0.8,8,30 d\n", "d.csv")
    study = write(published())
    runs = [cli("evaluate", study, "--json", f"--designs=d.{kind}") for kind in ("xlsx", "csv")]
    assert runs[0].json["designs"] == runs[1].json["designs"]
    assert 'd.xlsx: Sheets not read: "Notes".' in runs[0].json["notes"]


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ((0.07123, "0%"), "7.123%"),
        ((75, '0"%"'), "75 %"),
        ((1234.5678, "#,##0"), "1234.5678"),
        ((5, r"0.0\ \m\m;[Red]-0"), "5 mm"),
        ((5, '"$"#,##0_)'), "5"),
        (1.125, "1.125"),
        (True, "true"),
        ((datetime.date(2027, 3, 1), "yyyy-mm-dd"), "2027-03-01"),
    ],
)
def test_a_cell_keeps_its_digits_and_the_unit_it_shows(cell, text):
    assert values(workbook(A=[["x"], ["0,5"], [cell]])) == ["0.5", text]


def test_a_formula_gives_its_stored_result_or_an_error():
    fresh = workbook(A=[["x"], [1], ["=A2*2"]])
    empty = b"<v />" if b"<v />" in zipfile.ZipFile(io.BytesIO(fresh)).read(SHEET) else b"<v></v>"
    zero = edited(fresh, (empty, b"<v>0</v>"))
    assert values(edited(fresh, (empty, b"<v>2</v>"))) == ["1", "2"]
    assert values(edited(zero, (b'fullCalcOnLoad="1"', b""))) == ["1", "0"]
    for content in fresh, zero:
        with pytest.raises(StudyError, match="row 3: has a formula that was never calculated"):
            values(content)


def test_a_sheet_is_chosen_by_name(cli, write, folder):
    header = ["satellites_up", "probability"]
    (folder / "q.xlsx").write_bytes(workbook(Old=[header, [32, 0.5]], New=[header, [32, 1]]))

    def run(table):
        return cli("run", write(published(parameters={"performance": table})), "--json")

    assert run("q.xlsx").refused('"Old" and "New"', "q.xlsx#Old")
    assert run("q.xlsx#Neww").refused("did you mean New")
    assert run("q.xlsx#new").case["best"]["satellites"] == 44
    assert run("q.xlsx#Old").status == 1


def test_a_wrong_record_of_the_size_loses_no_row():
    assert values(edited(workbook(A=[["x"], [1], [2]]), (b'"A1:A3"', b'"A1:A2"'))) == ["1", "2"]


def test_limits(monkeypatch):
    content = workbook(A=[["x"], [1]])
    inflating = edited(content, (b"<sheetData>", b"<sheetData>" + b" " * 50_000_000))
    assert len(inflating) < 100_000
    with pytest.raises(StudyError, match="limit of 50 MB"):
        values(inflating)
    monkeypatch.setattr(_workbook, "MOST_CELLS", 1000)
    with pytest.raises(StudyError, match="cells"):
        values(edited(content, (b'<row r="2"', b'<row r="99999999999"')))


SAMPLE = workbook(A=[["x", "y"], [(0.5, "0%"), "a"], [2, "=A3"]])
PART = zipfile.ZipFile(io.BytesIO(SAMPLE)).read(SHEET)


@given(st.integers(4, len(SAMPLE)), st.integers(0, len(PART)), st.text('<>"0A9-e/', max_size=2))
def test_a_damaged_workbook_gives_our_error(cut, at, text):
    for content in SAMPLE[:cut], edited(SAMPLE, (PART, PART[:at] + text.encode() + PART[at + 1 :])):
        try:
            assert values(content)
        except StudyError as error:
            assert str(error).startswith("b.xlsx")
