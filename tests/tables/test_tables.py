import csv
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tradespace
from objectives._quantity import Quantity
from tests.support import published
from tradespace.base._errors import StudyError
from tradespace.tables import _sheets
from tradespace.tables._columns import read_columns
from tradespace.tables._csv import to_csv
from tradespace.values._entries import read_value

HEADER = "name,satellites,satellite_reliability,ground_spares,ground_lead_time (days)\n"
CLEAN = HEADER + "first,40,0.75,4,30\nsecond,68,0.8,8,30\n"
UNAVAILABILITY = pytest.approx([7.245085217277228e-3, 3.376721105546001e-11], rel=1e-12, abs=0)


@pytest.fixture
def evaluate(cli, write, folder):
    def run(content, *flags):
        (folder / "d.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("evaluate", write(published()), "--designs=d.csv", *flags)

    return run


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN + "Total,108,,12,60\n",
        CLEAN.replace("second", HEADER + "second") + "Source: our own,,,,\n",
        CLEAN.replace("(days)", "(days)[1]").replace(",40,", ",40[2],"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        "My designs, as of May\n\n" + CLEAN.replace("\n", ",,\n\n"),
        CLEAN.replace("ground_lead_time (days)", "Ground Lead Time [hours]").replace(",30", ",720"),
        CLEAN.replace(" (days)", "").replace(",30", ",30 days").replace("0.75", "75 %"),
        CLEAN.replace(",", "\t").encode("utf-16-be"),
        ("설계안 목록\n" + CLEAN.replace("days", "일")).encode("cp949"),
        ("Größen für März\n" + CLEAN).encode("cp1252"),
        '"Best" designs, 19" rack\nSatellites\nsep=,\n' + CLEAN,
        '"An open quote\n' + CLEAN,
        "```csv\n" + CLEAN + "```\n",
        CLEAN.replace(",", " | ").replace("\nfirst", "\n--- | --- | --- | --- | ---\nfirst"),
        CLEAN.replace("first,", '"first" , '),
        CLEAN.replace(" (days)", "\n,-,%,-,[h]")
        .replace(",30", ",720")
        .replace("0.75", "75")
        .replace("0.8", "80"),
        CLEAN.replace("ground_lead_time (days)", '"Ground lead\ntime\n(days)"'),
        CLEAN.replace("ground_lead_time (days)", "GroundLeadTime_days"),
        CLEAN.replace("ground_lead_time (days)", "Ground lead time in days"),
        CLEAN.replace("ground_spares", "Ground spares (-)").replace("40", "\uff14\uff10"),
        CLEAN.replace("days", "min").replace(",30", ',"43,200"'),
    ],
)
def test_tables_as_people_save_them(evaluate, content):
    designs = evaluate(content, "--json").json["designs"]
    assert [design["unavailability"] for design in designs] == UNAVAILABILITY
    assert [design["name"] for design in designs] == ["first", "second"]


@pytest.mark.parametrize(
    ("content", "mentions"),
    [
        (CLEAN.replace(" (days)", ""), ["row 2", "ground_lead_time", "needs a unit"]),
        (CLEAN.replace("(days)", "(furlongs)"), ["furlongs"]),
        (CLEAN.replace("0.8", "80"), ["row 3", "satellite_reliability", "from 0 to 1"]),
        (CLEAN.replace("0.8", ""), ["row 3", "empty"]),
        (CLEAN.replace("0.8", "0,8"), ["row 3", "decimal comma"]),
        (CLEAN.replace("name", "satellites"), ["two columns"]),
        (CLEAN.replace("name", "cost_exponnt"), ["mean cost_exponent"]),
        (CLEAN.replace(",", ";").replace(";30", ";1,200"), ["row 2", "thousands"]),
        (CLEAN.replace(",", ";").replace(".", ",").replace(";30", ";1.200"), ["thousands"]),
        (HEADER, ["no rows"]),
        ("a,b\n1,2\n", ["no header"]),
        ("", ["no header"]),
        ("".join(f'"{line}"\n' for line in CLEAN.splitlines()), ["no header"]),
        (CLEAN.replace("second", '"second'), ["row 3", "quotes"]),
        (CLEAN.replace("first", ",-,-,-,h\nfirst"), ["row 2", "second unit"]),
        (HEADER.strip() + ",note\nfirst,40,0.75,4,30,5,\n", ["row 2", "decimal comma"]),
        (CLEAN.replace("first", "x" * 10_001), ["row 2", "limit of 10,000"]),
        (HEADER.strip() + ",a" * 20_000 + "\n1\n", ["row 1", "16,384 columns"]),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", [".xls"]),
    ],
)
def test_bad_tables(evaluate, content, mentions):
    assert evaluate(content).refused("d.csv", *mentions)


def test_a_label_does_not_become_a_formula_and_reads_back(evaluate):
    exported = evaluate(CLEAN.replace("first", "=1+1"), "--csv").out
    assert "\n'=1+1," in exported
    assert evaluate(exported, "--json").json["designs"][0]["name"] == "=1+1"


def test_a_table_may_bring_inputs_that_the_study_leaves_out(write):
    study = published()
    del study["variables"], study["goal"]
    loaded = tradespace.load(write(study))
    designs = pd.read_csv(write(CLEAN, "d.csv"))
    assert loaded.evaluate(designs).unavailability.tolist() == UNAVAILABILITY
    assert loaded.evaluate("d.csv").equals(loaded.evaluate(designs.to_dict("records")))


def column(*cells, header="x", delimiter=";"):
    text = "\n".join(f'label{delimiter}"{cell}"' for cell in (header, *cells))
    return read_columns(text.encode(), "t.csv", ["x"])[1]


@pytest.mark.parametrize(
    ("cells", "delimiter", "numbers"),
    [
        (["1.234,5", "1,200"], ";", [1234.5, 1.2]),
        (["1\u202f234,5", "1'234.5", "1.234.567"], ";", [1234.5, 1234.5, 1234567]),
        (["1,234.5", "1,200", "1.200"], ",", [1234.5, 1200, 1.2]),
        (["7,5 %", "1,125"], ";", [0.075, 1.125]),
        (["1,125E-05", "0,125"], "\t", [1.125e-5, 0.125]),
        (["1.125"], "\t", [1.125]),
        (["10⁶", "2\xd710⁻³"], ",", [1e6, 2e-3]),
    ],
)
def test_numbers_in_any_locale(cells, delimiter, numbers):
    entries = column(*cells, delimiter=delimiter).values()
    assert [read_value(entry, Quantity("")).scalar for entry in entries] == numbers


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["1,200"], ","), (["1.200"], ";"), (["1,200"], "\t"), (["0,5", "0.5", "1.200"], ";")],
)
def test_a_mark_in_doubt_is_refused(cells, delimiter):
    with pytest.raises(StudyError, match="thousands or decimals"):
        column(*cells, delimiter=delimiter).values()


def test_a_version_number_does_not_settle_the_decimal_mark():
    with pytest.raises(StudyError, match="thousands or decimals"):
        read_columns(b"x;version\n1.200;2.1\n", "t.csv", ["x"])[0].values()


def test_the_header_gives_its_unit_to_bare_numbers_only():
    length = Quantity("", measure="cm")
    entries = column("5", "5.", "0,5 m", header="x (mm)").values(length)
    assert [read_value(entry, length).scalar for entry in entries] == [0.5, 0.5, 50]


def test_a_first_value_is_not_taken_for_a_row_of_units():
    assert [cell.raw for cell in read_columns(b"x\n1/h\n2/h\n", "t", ["x"])[0].cells] == [
        "1/h",
        "2/h",
    ]


def test_a_column_is_not_taken_for_another(cli, write):
    write("satellites_down,probability\n0,1\n8,0.5\n", "q.csv")
    study = write(published(parameters={"performance": "q.csv"}))
    assert cli("run", study).refused("q.csv", "no column satellites_up")


@pytest.mark.parametrize("text", ["x\n" + "1\n" * 101, "x" + ",y" * 20 + "\n1" * 20])
def test_the_limit_on_cells_counts_those_left_out(monkeypatch, text):
    monkeypatch.setattr(_sheets, "MOST_CELLS", 100)
    with pytest.raises(StudyError, match="limit of 100 cells"):
        read_columns(text.encode(), "t.csv", ["x"])


labels = st.text("ab =+-@'\",;|\t\n#%é한", min_size=1).filter(lambda text: text == text.strip())


@settings(max_examples=100)
@given(st.lists(st.tuples(labels, st.floats(-1e300, 1e300)), min_size=1, max_size=4))
def test_an_export_reads_back_and_holds_no_formula(rows):
    text = to_csv(
        dict(zip(("name", "x"), zip(*rows, strict=True), strict=True)), {"name": "", "x": "days"}
    )
    names, numbers = read_columns(text.encode(), "t.csv", ["x"])
    read = [read_value(entry, Quantity("", unit="days")).scalar for entry in numbers.values()]
    assert list(zip((cell.raw for cell in names.cells), read, strict=True)) == rows
    assert not [row for row in csv.reader(io.StringIO(text)) if row[0].lstrip()[0] in "=+-@"]


pieces = st.sampled_from(
    [
        *'xy,;\t|"\n\r\n\n .-%()[]0159e',
        " (h)",
        "1,200",
        "Total",
        "---",
        "per ",
        "²",
        "\0",
        "한",
        "é",
    ]
)
tables = st.lists(pieces, max_size=40).map("".join)
encodings = st.sampled_from(["utf-8", "utf-16", "utf-16-be", "cp949", "cp1252"])


@settings(max_examples=250)
@given(st.sampled_from(["", "x,y\n", "x (h);y\n1;2\n"]), tables, encodings, st.binary(max_size=1))
def test_any_table_gives_columns_or_our_error(header, text, encoding, stray):
    try:
        columns = read_columns((header + text).encode(encoding, "ignore") + stray, "t", ["x", "y"])
        assert len({len(each.cells) for each in columns}) == 1
        for each in columns:
            for entry in each.values():
                read_value(entry, None)
    except StudyError as error:
        assert str(error).startswith("t: ")
