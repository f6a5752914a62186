"""No column that could change the answer is dropped in silence."""

import csv
import io
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

from objectives._orbits._places import TARGETS
from objectives.revisit import revisit
from tests.support import CASES, ROOT
from tests.tables.test_workbook import values, workbook
from tradespace.base._errors import StudyError
from tradespace.tables._columns import read_input_table
from tradespace.values._entries import Entry

WATCH, FLEET, DERIVED = (
    CASES / name / "study.toml" for name in ("hemisphere", "short-headers", "derived-column")
)
ORBIT = {"satellites": 1, "planes": 1, "altitude": 550, "inclination": 97, "epoch": 9921}
INPUTS = ("altitude", "field_of_regard", "daylight_only", "min_elevation", "required_max_revisit")


def targets(text):
    warnings, source = [], SimpleNamespace(read=lambda *_: text.encode())
    table = read_input_table(source, Entry("t.csv", "targets"), TARGETS, warnings, INPUTS)
    return table.rows.tolist(), " ".join(map(str, warnings))


@pytest.fixture
def evaluate(cli, write):
    def run(study, table, *flags):
        designs = table if isinstance(table, Path) else write(table, "d.csv")
        finished = cli("evaluate", study, "--designs", designs, "--json", *flags)
        assert finished.status == 0, finished.err
        return finished.json["designs"], " ".join(finished.json["warnings"])

    return run


def coverage(cli, table):
    run = cli("evaluate", WATCH, "--set", f"targets={table}", "--json")
    return run.json["designs"][0]["coverage"]


def test_hemisphere(cli):
    assert coverage(cli, WATCH.with_name("a.csv")) == pytest.approx(0.00972475, rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "lat,N/S,lon,E/W\n35.4,S,116.9,W",
        "lat,lon,lat_hem,lon_hem\n35.4,116.9,s,w",
        "Latitude,Lat Dir,Longitude,Long Dir\n35.4,South,116.9,West",
        "lat,lon,GPSLatitudeRef,GPSLongitudeRef\n35.4,116.9,S,W",
        "lat,lon,Hemisphere\n35.4,116.9,SW",
        "lat,Hemisphere,lon,Hemisphere 2\n35.4,S,116.9,W",
        "lat,,lon,,name\n35.4,S,116.9,W,a",
        "lat;NS;lon;EW\n-35,4;S;+116,9;W",
        "lat,NS,lon,EW\n-35.4,,116.9 deg,W",
        "Latitude,,Longitude,\ndeg,N/S,deg,E/W\n35.4,S,116.9,W",
    ],
)
def test_hemispheres_under_their_usual_headers(text):
    assert targets(text) == ([[-35.4, -116.9]], "")


@pytest.mark.parametrize(
    ("text", "words"),
    [("lat,NS,lon\n-35.4,N,1", "contradicts"), ("lat,lon,EW\n35.4,1,O", "must be E or W")],
)
def test_a_hemisphere_in_doubt_is_refused(text, words):
    with pytest.raises(StudyError, match=f"t.csv: row 2.*{words}"):
        targets(text)


def test_each_target_has_its_own_min_elevation(cli, write):
    masks = revisit(**ORBIT, latitude=35.4, longitude=-116.9, min_elevation=[40, 15], window=1)
    assert coverage(cli, WATCH.with_name("mask.csv")) == pytest.approx(masks.coverage[0])
    table = write("lat,lon,Min elevation (deg)\n35.4,-116.9,40\n35.4,-116.9,\n", "t.csv")
    sets = ("--set", f"targets={table}", "--set", "across_targets=average")
    (design,) = cli("evaluate", WATCH, *sets, "--json").json["designs"]
    assert design["coverage"] == pytest.approx(masks.coverage.mean())


def test_a_stored_study_keeps_each_targets_min_elevation(cli, write):
    study = tomllib.loads(WATCH.read_text())
    study["parameters"]["targets"] = write("lat,lon,min_elevation\n35,-117,40\n36,9,\n", "t.csv")
    study["parameters"]["across_targets"] = "average"
    study["variables"] = {"first_node": [0, 90]}
    study["goal"] = {"maximize": ["coverage"]}
    first = cli("run", write(study), "--out", "o", "--json").case["best"]
    assert cli("run", "o/resolved-study.toml", "--json").case["best"] == first
    assert cli("report", "o", "--out", "page.html").status == 0


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("field_of_regard", "30", "field_of_regard cannot differ by row"),
        ("Daylight only", "yes", "daylight_only"),
        ("Max revisit (h)", "3", "required_max_revisit"),
        ("mask", "30", "min_elevation"),
        ("min_el", "30", "min_elevation"),
        ("lat_min", "24", "latitude"),
        ("weight", "2", "every row counts"),
        ("region", "West", "hemispheres"),
    ],
)
def test_another_column_of_targets_gets_a_warning(header, cell, words):
    assert words in targets(f"{header},lat,lon\n{cell},35.4,116.9")[1]


def test_a_warning_is_a_record_that_keeps_a_header_as_typed():
    text = "latitude,longitude,weight ({0})\n10,20,3\n"
    warnings, source = [], SimpleNamespace(read=lambda *_: text.encode())
    read_input_table(source, Entry("{t}.csv", "targets"), TARGETS, warnings, INPUTS)
    (message,) = warnings
    assert (message.kind, message.is_warning) == ("unused-column", True)
    assert str(message).startswith('{t}.csv: the column "weight ({0})" is not used')


def test_labels_of_targets_get_no_warning():
    text = "id,name,lat,lon,country,population,notes\n1,West,35.4,116.9,US,20000,dry"
    assert targets(text) == ([[35.4, 116.9]], "")


def test_merged_header(evaluate):
    designs, warnings = evaluate(FLEET, CASES / "merged-header" / "plans.xlsx")
    assert [(d["Name"], d["satellites"], d["ground_spares"]) for d in designs] == [
        ("A", 44, 8),
        ("B", 60, 8),
    ]
    assert not warnings


@pytest.mark.parametrize("as_workbook", [False, True])
@pytest.mark.parametrize(
    "header",
    [
        "Name,Satellites,Logistics,\n,,Ground spares,Ground lead time (days)",
        "Plans,,,\n\nName,Satellites,Ground,\n,,spares,lead time (days)",
        "Plans,,,\nName,Satellites,Ground spares,Logistics\n,,,Ground lead time (days)",
        "Name,Satellites,Ground,Ground lead time\n,,spares,(days)",
        "Name,Satellites,Ground,Ground\n,,spares,lead time\n,,,days",
        "Name,Satellites,Logistics,\n,,Ground,\n,,spares,lead time (days)",
        ",Fleet,Stock,Times (days)\nName,Satellites,Ground spares,Ground lead time",
        ",Satellites,,\nName,,Ground spares,Ground lead time (days)",
    ],
)
def test_headers_of_several_rows(evaluate, folder, header, as_workbook):
    table = f"{header}\nA,44,8,90\nB,60,8,90\n"
    if as_workbook:
        rows = [[cell or None for cell in row] for row in csv.reader(io.StringIO(table))]
        (table := folder / "d.xlsx").write_bytes(workbook(A=rows))
    designs, warnings = evaluate(FLEET, table)
    read = [(d["satellites"], d["ground_spares"], d["ground_lead_time"]) for d in designs]
    assert (read, warnings) == ([(44, 8, 90), (60, 8, 90)], "")


def test_an_unknown_word_under_a_name_is_reported(evaluate):
    table = "Name,Satellites,Logistics,\n,built,Ground spares,Ground lead time (days)\nA,44,8,90\n"
    assert "if it is satellites" in evaluate(FLEET, table)[1]


def test_short_headers(cli):
    said = cli("evaluate", FLEET, "--designs", FLEET.with_name("plans.csv"), "--csv").err
    for name in ("satellite_reliability", "ground_spares", "ground_lead_time"):
        assert name in said


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("Sats", "satellites"),
        ("Number of satellites", "satellites"),
        ("numSats", "satellites"),
        ("Spacecraft", "satellites"),
        ("Sat rel.", "satellite_reliability"),
        ("Relability", "satellite_reliability"),
        ("Spare satellites", "ground_spares"),
        ("Spares on ground", "ground_spares"),
        ("Lifetime (years)", "mission_life"),
        ("Required", "required_satellites"),
        ("Unit price", "unit_cost"),
        ("leadtime", "ground_lead_time"),
    ],
)
def test_a_near_miss_names_the_likely_input(evaluate, header, meant):
    said = evaluate(FLEET, f"cost_exponent,{header}\n1.1,3\n")[1]
    assert meant in said.partition("if it is")[2].replace(",", " ").split()


def test_a_symbol_for_a_header_gets_a_warning(evaluate):
    assert '"N" is no input' in evaluate(FLEET, "cost_exponent,N\n1.1,44\n")[1]


def test_labels_of_designs_get_no_warning(evaluate):
    table = "id,Plan,Mission,rank,year,version,case,satellites,cost\n1,a,Mars,2,2027,3,4,44,9\n"
    assert not evaluate(FLEET, table)[1]


def test_a_column_of_tables_gets_a_warning_unless_it_was_exported(cli, write, evaluate):
    study = write(WATCH.read_text() + "targets = [[35, -117]]\n")
    assert "targets is not used" in evaluate(study, "altitude,targets\n600,other.csv\n")[1]
    assert "not used" not in evaluate(study, cli("evaluate", study, "--csv").out)[1]


def test_derived_column(evaluate):
    designs, warnings = evaluate(DERIVED, DERIVED.with_name("plans.csv"))
    assert ([design["satellites"] for design in designs], warnings) == ([36, 48], "")
    assert evaluate(DERIVED, "Satellites\n36\n")[0][0]["satellites"] == 36


def test_a_derived_column_that_contradicts_its_inputs_gets_a_warning(evaluate):
    designs, warnings = evaluate(DERIVED, "planes,per_plane,satellites\n4,9,36\n4,11,48\n")
    assert [design["satellites"] for design in designs] == [36, 44]
    assert "row 3, satellites: 48 is not used" in warnings


def test_an_export_with_a_derived_column_reads_back(cli, write, evaluate):
    table = write("name,per_plane\na,9\nb,12\n", "plans.csv")
    exported = cli("evaluate", DERIVED, "--designs", table, "--csv").out
    assert evaluate(DERIVED, exported) == evaluate(DERIVED, Path(table))
    designs, warnings = evaluate(DERIVED, exported, "--set", "planes=5")
    assert ([design["satellites"] for design in designs], warnings) == ([45, 60], "")


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ((48, '[<2]0" hours";0" days"'), "48 days"),
        ((1.5, '[<2]0" hours";0" days"'), "1.5 hours"),
        ((30, '[>=100]0" years";[>=10]0" weeks";0" days"'), "30 weeks"),
        ((48000, '0.0," h"'), "48 h"),
        ((550000, '#,##0,"km"'), "550 km"),
        ((48000, '0,"k h"'), "48000 h"),
        ((48000, '0,"K"'), "48000"),
        ((4500000, '"$"0.0,,"M"'), "4500000"),
        ((0.5, "[<1]0%;0"), "50%"),
        ((40, "[<1]0%;0"), "40"),
        ((0, '0" days";;"-"'), "0 days"),
        ((-35.4, '0.0" N";0.0" S"'), "-35.4"),
    ],
)
def test_a_number_is_read_as_its_format_shows_it(cell, text):
    assert values(workbook(A=[["x"], [cell]])) == [text]


@pytest.mark.parametrize("cell", [(48000, "#,##0,"), (48, '0" Wochen"')])
def test_a_format_in_doubt_gets_a_warning(evaluate, folder, cell):
    (folder / "d.xlsx").write_bytes(workbook(A=[["Ground lead time (h)"], [cell]]))
    assert 'its number format shows "48' in evaluate(FLEET, folder / "d.xlsx")[1]


def test_a_parts_list_reports_a_factor_that_it_does_not_use(cli, write):
    study = tomllib.loads((ROOT / "studies" / "moving-equipment.toml").read_text())
    rows = "part,quantity,failure_rate (FIT),pi_Q,price\nresistor,2,5,10,3\n"
    study["models"] = [{"use": "environment", "parts": write(rows, "parts.csv")}]
    study["parameters"].pop("parts_failure_rate", None)
    said = cli("evaluate", write(study | {"format": 1})).err
    assert '"pi_Q" is not used' in said
    assert "price" not in said


def test_a_flux_table_reports_an_input_that_it_does_not_use(cli, write):
    rows = "size (cm),flux,flux error,impact_speed\n0.001,1,0.1,7\n10,1e-8,1e-9,9\n"
    said = cli("evaluate", "debris", "--set", f"flux={write(rows, 'f.csv')}").err
    assert "impact_speed cannot differ by row" in said
    assert 'the column "flux error"' not in said
