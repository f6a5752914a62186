"""Element sets, tables of elements and shells, as users bring them."""

import json
import re
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sgp4.io import fix_checksum

from objectives.revisit import revisit
from tests.support import damaged, read_csv
from tradespace import StudyError, load

# A satellite of our own invention.
ONE = fix_checksum("1 90001U 26001A   26100.50000000  .00000000  00000+0  10000-3 0  999")
TWO = fix_checksum("2 90001  53.0000 120.0000 0010000  90.0000 200.0000 15.00000000    1")
TLE = f"TEST [A]\n{ONE}\n{TWO}\n"
OMM = {
    "OBJECT_NAME": "TEST [A]",
    "EPOCH": "2026-04-10T12:00:00",
    "MEAN_MOTION": 15,
    "ECCENTRICITY": 0.001,
    "INCLINATION": 53,
    "RA_OF_ASC_NODE": 120,
    "ARG_OF_PERICENTER": 90,
    "MEAN_ANOMALY": 200,
    "NORAD_CAT_ID": 123_456_789,
    "BSTAR": 1e-4,
}
TAGS = "".join(f"<{key}>{value}</{key}>" for key, value in OMM.items())
PLACE = {"latitude": 40, "longitude": 10, "min_elevation": 10, "window": "1 day"}


def study(orbits, parameters=None, use="revisit", **options):
    model = {"use": use, "orbits": orbits, **options}
    return {"models": [model], "parameters": PLACE | (parameters or {})}


@pytest.fixture
def evaluate(cli, write):
    def run(content, *flags):
        finished = cli("evaluate", write(content), "--json", *flags)
        assert finished.status == 0, finished.err
        return finished.json | finished.json["designs"][0]

    return run


@pytest.mark.parametrize(
    "text",
    [
        f"{ONE}\r\n{TWO}\r\n",
        f"\ufeff0 TEST\n\n  {ONE}  \n  {TWO}",
        json.dumps([OMM]),
        json.dumps([OMM | {"EPHEMERIS_TYPE": 0.0, "NORAD_CAT_ID": 7.0}]),
        json.dumps({key: str(value) for key, value in OMM.items()} | {"EPOCH": "2026-100T12:00Z"}),
        ",".join(OMM) + "\n" + ",".join(map(str, OMM.values())),
        ";".join(OMM) + "\n" + ";".join(map(str, OMM.values())).replace(".", ","),
        f'<ndm xmlns="urn:ccsds"><omm><body><segment>{TAGS}</segment></body></omm></ndm>',
        "CCSDS_OMM_VERS = 2.0\n" + "\n".join(f"{key} = {value}" for key, value in OMM.items()),
    ],
)
def test_every_format_gives_the_same_passes(evaluate, write, text):
    expected, found = evaluate(study(write(TLE, "a.tle"))), evaluate(study(write(text, "b.txt")))
    assert found["coverage"] == pytest.approx(expected["coverage"], rel=1e-6)
    assert (found["satellites"], found["epoch"]) == (1, "2026-04-10T00:00:00Z")


def test_iridium_passes_match_skyfield(evaluate, public, monkeypatch):
    monkeypatch.setattr("objectives.revisit._plots._SATELLITE_DAYS_TO_MAP", 0)
    place = {"latitude": 36.35, "longitude": 127.38, "min_elevation": 8.2, "epoch": "2026-04-28"}
    file = public / "orbits/iridium-NEXT.tle"
    details = evaluate(study(str(file), place), "--details")["details"][0]
    lines = file.read_text().splitlines()
    numbers = {name.strip(): line[2:7] for name, line in zip(lines[::3], lines[1::3], strict=True)}

    def seconds(times):
        return [np.datetime64(time[:-1], "ms").astype(float) / 1000 for time in times]

    ours, theirs = defaultdict(list), defaultdict(list)
    for _, _, name, *times in next(each["rows"] for each in details if each["title"] == "Passes"):
        if not any(time.endswith("T00:00:00.0Z") for time in times):  # cut by the window
            ours[numbers[name]] += seconds(times)
    for row in read_csv(public / "orbits/iridium-passes.csv"):
        theirs[row["norad"]] += seconds([row["rise"], row["set"]])
    assert ours == {number: pytest.approx(times, abs=1, rel=0) for number, times in theirs.items()}


def test_the_public_files_are_read_and_tle_agrees_with_json(evaluate, public):
    files = "gps-ops.tle", "gps-ops.json", "gps-ops_2024-03.csv", "mario.xml"
    tle, omm, csv, xml = (
        evaluate(study(str(public / "orbits" / file), use="visibility")) for file in files
    )
    assert tle["mean_pdop"] == pytest.approx(omm["mean_pdop"], rel=1e-5)
    assert (csv["satellites"], xml["satellites"]) == (31, 1)


@pytest.mark.parametrize("use", ["revisit", "visibility"])
@pytest.mark.parametrize("epoch", ["2026-05-30", "2031-01-01"])
def test_old_elements_and_a_decayed_satellite_are_named(evaluate, write, use, epoch):
    falling = OMM | {"OBJECT_NAME": "FALLING", "NORAD_CAT_ID": 2, "MEAN_MOTION": 16, "BSTAR": 0.005}
    write(json.dumps([OMM, falling]), "two.json")
    both = evaluate(study("two.json", {"epoch": epoch}, use))
    assert "cannot propagate FALLING" in both["warnings"][0]
    assert "days from its epoch (2026-04-10)" in both["warnings"][1]
    alone = evaluate(study("two.json", {"epoch": epoch}, use, select="test [a]"))
    figure = "coverage" if use == "revisit" else "mean_in_view"
    assert both[figure] == pytest.approx(alone[figure], rel=1e-4)


def test_a_satellite_that_is_listed_twice_counts_once(evaluate, write):
    found = evaluate(study([write(TLE, "a.tle"), "a.tle"], {"station_keeping": True}))
    assert found["satellites"] == 1
    assert "only the newest" in " ".join(found["warnings"])
    assert "station_keeping has no effect" in " ".join(found["warnings"])


def test_a_table_shells_and_a_pattern_describe_the_same_fleet(evaluate, write):
    pattern = {"satellites": 4, "planes": 2, "phasing": 1, "altitude": 800, "inclination": 60}
    rows = ["a,7178137,60,0,0", "b,7178137,60,0,180", "c,7178137,60,180,90", "d,7178137,60,180,270"]
    write("\n".join(["Name,SMA (m),Inc (°),RAAN,Mean anomaly", *rows]), "elements.csv")
    write("satellites,planes,phasing,altitude_km,inclination\n4,2,1,800,60", "shells.csv")
    half = pattern | {"satellites": 2, "planes": 1}
    halves = [half, half | {"raan": 180, "mean_anomaly": 90, "satellites": "n"}]
    expected = revisit(**pattern, **PLACE | {"window": 1}).coverage
    for content in study("elements.csv"), study("shells.csv"), study(halves, {"n": 2}):
        found = evaluate(content)
        assert (found["coverage"], found["satellites"]) == (pytest.approx(expected, rel=1e-6), 4)


def test_both_models_can_share_orbits_and_a_search_skips_impossible_ones(cli, write):
    shell = {"satellites": "n", "planes": 2, "altitude": 900, "ltdn": "10:30"}
    content = study(shell) | {"variables": {"n": [0, 1, 2, 4]}, "goal": {"minimize": "satellites"}}
    content["models"].append(content["models"][0] | {"use": "visibility"})
    best = cli("run", write(content), "--json", "--workers", 1).case["best"]
    assert best["satellites"] == 2
    assert best["service_availability"] == pytest.approx(best["coverage"], abs=0.005)


def test_an_element_that_is_not_understood_is_flagged(evaluate, write):
    write("altitude,inclination,phase\n800,60,0\n800,60,90", "own.csv")
    said = " ".join(evaluate(study("own.csv"))["warnings"])
    assert 'the column "phase" is not used' in said
    assert "just where another row does" in said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TLE.replace("53.0", "54.0"), "line 3: line 2 of the TLE fails its checksum"),
        (re.sub(" +", " ", TLE), "fixed columns"),
        (f"{ONE}\n", "needs its line 1 and then its line 2"),
        (TLE + "NEXT\n", 'line 4: "NEXT" has no elements'),
        ("No GP data found", "is no TLE file"),
        ("[]", "has no element sets"),
        ("[{", "not valid JSON"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "not valid XML"),
        (json.dumps(OMM | {"EPOCH": "2026-04-10"}), "EPOCH must be a date and time"),
        (json.dumps(OMM | {"ECCENTRICITY": 1.5}), "ECCENTRICITY must be from"),
        (json.dumps(OMM | {"MEAN_ELEMENT_THEORY": "DSST"}), "SGP4 needs"),
        ("semi_major_axis,inclination\n700,98", "row 2: altitude: the perigee"),
        ("altitude,raan\n700,98", "row 2: inclination: is needed"),
        ("altitude,inclination,raan\n700,98,5\n700,98,", "row 3, raan: is empty"),
    ],
)
def test_a_bad_file_is_refused(cli, write, text, words):
    assert cli("evaluate", write(study(write(text, "bad.txt")))).refused("bad.txt", words)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (study("a.tle", select="TEST"), 'write "*TEST*"'),
        (study("a.tle", {"satellites": 3}), "orbits has 1"),
        ({"models": ["revisit"], "parameters": {"orbits": "a.tle"}}, "is an option of the model"),
        (study(3), "must be the name of a file"),
        (study({"altitud": 500}), "did you mean altitude"),
        (study({"altitude": "window", "inclination": 5}), "choose another name"),
        (study({"altitude": "height", "inclination": 5}), "needs height"),
    ],
)
def test_a_bad_option_is_refused(cli, write, content, words):
    write(TLE, "a.tle")
    assert cli("evaluate", write(content)).refused(words)


@pytest.mark.filterwarnings("ignore::tradespace.StudyWarning")
@settings(max_examples=60)
@given(
    text=st.sampled_from([TLE, json.dumps([OMM]), "name,a,e,i,raan,m\nx,9000,0.1,50,10,20"]),
    changes=st.lists(
        st.tuples(st.integers(0, 99), st.sampled_from(["", "0", "-1", "1e999", "nan", "é", "[]"])),
        min_size=1,
        max_size=2,
    ),
)
def test_a_damaged_file_is_read_or_refused(write, text, changes):
    write(damaged(text, re.compile(r"[\w.]+"), changes), "damaged.txt")
    try:
        load(write(study("damaged.txt", use="visibility"))).evaluate()
    except StudyError as error:
        assert len(str(error)) < 600


@pytest.mark.parametrize(("given", "absent"), [("raan", "mean_anomaly"), ("mean_anomaly", "raan")])
def test_an_angle_that_no_column_gives_has_a_warning(evaluate, write, given, absent):
    rows = f"altitude,inclination,{given}\n600,53,0\n600,53,120\n"
    (warning,) = evaluate(study(write(rows, "a.csv")))["warnings"]
    assert f"a.csv: has no column {absent}" in warning
    complete = rows.replace("\n", f",{absent}\n", 1).replace("0\n", "0,0\n")
    assert evaluate(study(write(complete, "a.csv")))["warnings"] == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("altitude,inclination,planes,satellites,total\n700,50,3,4,12", "is 4, but total"),
        ("altitude,inclination,planes,Satellites (spare)\n700,50,3,6", '"spare" in the header'),
        (
            "altitude,inclination,planes,satellites\n700,50,3,6\n800,50,,6",
            "row 3, planes: is empty",
        ),
        ("altitude,inclination,satellites,plane\n800,53,24,6", 'columns."plane" = "planes"'),
        ("altitude,inclination,planes,birds\n700,50,3,6", 'columns."birds" = "?"'),
    ],
)
def test_a_count_is_never_guessed(cli, write, text, words):
    assert cli("evaluate", write(study(write(text, "bad.csv")))).refused(words)


@pytest.mark.parametrize(
    "text",
    [
        "satellites (T),planes (P),phasing (F)\n6,3,0",
        "satellites,planes,total (kg)\n6,3,900",
        "satellites,planes,total satellites\n6,3,8",
    ],
)
def test_other_columns_beside_a_count(evaluate, write, text):
    table = "altitude,inclination," + text.replace("\n", "\n700,50,")
    assert "6 satellites in 3 planes" in evaluate(study(write(table, "a.csv")))["notes"][0]


def test_a_stored_result_opens_though_its_shell_is_now_refused(cli, write, monkeypatch):
    content = study(write("altitude,inclination,satellites\n700,50,6", "a.csv"))
    content |= {"variables": {"time_step": ["60 s"]}, "goal": {"maximize": "mean_in_view"}}
    content["models"][0]["use"] = "visibility"
    with monkeypatch.context() as released:
        released.setattr("tradespace.adapters.orbits._shells._ask_for_planes", lambda _: None)
        assert cli("run", write(content), "--out=o").status == 0
    assert cli("run", "study.toml").refused("no column planes")
    assert "each row is one plane" in cli("compare", "o", "o").err
