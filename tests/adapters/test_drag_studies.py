"""`drag` in a study: its units, its files of solar flux, and the models that it feeds."""

import datetime

import numpy as np
import pytest

import tradespace
from objectives.drag import delta_v, orbit_lifetime
from tests.support import read_csv

CRAFT = {"altitude": 450, "inclination": 97, "dry_mass": 100, "drag_area": 1, "epoch": 9140}
THRUSTERS = {"mission_life": "3 years", "specific_impulse": "220 s"}
WATCH = {"satellites": 1, "planes": 1, "latitude": 0, "longitude": 0, "min_elevation": 10}
PLAN = {"required_availability": 0.7, "satellites": None, "ground_spares": None}
CELESTRAK = (
    "DATE,BSRN,ND,KP1,KP2,KP3,KP4,KP5,KP6,KP7,KP8,KP_SUM,AP1,AP2,AP3,AP4,AP5,AP6,AP7,AP8,AP_AVG,"
    "CP,C9,ISN,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81,F10.7_OBS_LAST81,"
    "F10.7_ADJ_CENTER81,F10.7_ADJ_LAST81"
)


def study(activity=None, others=(), **parameters):
    model = {"use": "drag"} | ({"solar_activity": activity} if activity else {})
    given = {
        name: value
        for name, value in (CRAFT | {"epoch": "2025-01-09"} | parameters).items()
        if value is not None
    }
    return {"format": 2, "models": [model, *others], "parameters": given}


@pytest.fixture
def evaluated(cli, write):
    def evaluate(content, *flags):
        finished = cli("evaluate", write(content), "--json", *flags)
        assert finished.status == 0, finished.err
        return finished.json["designs"][0] | {"said": str(finished.json["warnings"])}

    return evaluate


def test_the_doves_re_enter_about_when_they_did(public):
    ratios = []
    for row in read_csv(public / "drag/doves.csv"):
        orbit = {"altitude": row["altitude_km"], "inclination": row["inclination_deg"]}
        dove = {"epoch": row["epoch"], "dry_mass": row["mass_kg"], "drag_area": 0.06}
        content = study(str(public / "drag/solar-flux.csv"), **orbit, **dove)
        content["reading"] = {"solar-flux.csv": {"columns": {"ap": "ignore"}}}
        days = tradespace.load(content).evaluate()["orbit_lifetime"].item()
        ratios.append(days / float(row["median_days"]))
    assert sum(abs(ratio - 1) <= 0.3 for ratio in ratios) >= 8
    assert np.median(ratios) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("study_format", [1, 2])
@pytest.mark.parametrize(
    "typed",
    [
        {"drag_area": "1 m²", "dry_mass": "0.1 t", "specific_impulse": "220 seconds"},
        {"drag_area": "10000 cm^2", "dry_mass": "100 kg", "specific_impulse": 220},
    ],
)
def test_units_in_a_study(evaluated, typed, study_format):
    found = evaluated(study(**THRUSTERS | typed) | {"format": study_format})
    total = sum(delta_v(**CRAFT, mission_life=1095))
    assert found["wet_mass"] == pytest.approx(100 * np.exp(total / 220 / 9.80665))


def test_units_in_headers_and_expressions(evaluated, write):
    write("specific_impulse (s),drag_area (m²),dry_mass [kg]\n220,1,100\n", "designs.csv")
    plain = evaluated(study(**THRUSTERS))
    content = study(mission_life="3 years", dry_mass=None, drag_area=None)
    assert evaluated(content, "--designs", "designs.csv")["wet_mass"] == plain["wet_mass"]
    content = study(mission_life="3 years")
    content["derived"] = {
        "specific_impulse": "where(dry_mass > 50 kg, 220 s, 1 min)",
        "share": "drag_delta_v / (1 km/s)",
        "is_good": "specific_impulse > 3 min and specific_impulse < 230 s",
    }
    found = evaluated(content)
    assert found["wet_mass"] == pytest.approx(plain["wet_mass"])
    assert (found["share"], found["is_good"]) == (pytest.approx(plain["drag_delta_v"] / 1000), 1)


@pytest.mark.parametrize("activity", ["high", 150])
def test_solar_activity_is_an_option_or_an_input(evaluated, activity):
    expected = orbit_lifetime(**CRAFT, solar_activity=activity)
    assert evaluated(study(activity))["orbit_lifetime"] == expected
    assert evaluated(study(solar_activity=activity))["orbit_lifetime"] == expected
    for content in (study(), study("low"), study(solar_activity="low")):
        found = evaluated(content, "--set", f"solar_activity={activity}")
        assert found["orbit_lifetime"] == expected


def test_a_sweep_takes_the_place_of_a_file(evaluated, write):
    content = study(write("month,f107\n2025,300\n", "flux.csv"))
    found = evaluated(content, "--over", "solar_activity=low,high")
    assert found["orbit_lifetime"] == orbit_lifetime(**CRAFT, solar_activity="low")


@pytest.mark.parametrize(
    "text",
    [
        "month,f107\nJan-25,100\nFeb-25,200\n",
        "month,f107\n1/1/2025,100\n2/1/2025,200\n",
        "month,f107\n01.01.2025,100\n01.02.2025,200\n",
        "year,month,f107\n2025,1,100\n2025,2,200\n",
        "Year,Month,F10.7\n2025,January,100\n2025,February,200\n",
    ],
)
def test_months_as_spreadsheets_write_them(evaluated, write, text):
    plain = study(write("month,f107\n2025-01,100\n2025-02,200\n", "plain.csv"))
    assert evaluated(study(write(text, "flux.csv"))) == evaluated(plain)


def test_the_epoch_is_as_of_or_else_warned_of(evaluated):
    dated = evaluated(study(epoch=None, as_of="2025-01-09"))
    assert (dated["orbit_lifetime"], dated["said"]) == (orbit_lifetime(**CRAFT), "[]")
    assert "starts on 2025-01-01" in evaluated(study(epoch=None))["said"]
    assert evaluated(study(epoch=None, solar_activity=150))["said"] == "[]"
    shared = study(None, ["revisit"], **WATCH, epoch=None, as_of="2029-01-01")
    assert "starts on 2025-01-01" in evaluated(shared)["said"]


@pytest.mark.parametrize(
    ("shell", "words"),
    [({}, ""), ({"altitude": 700}, "orbits at 700"), ({"eccentricity": 0.02}, "dips 137 km")],
)
def test_the_orbit_must_be_that_of_the_coverage(evaluated, shell, words):
    orbits = {"satellites": 1, "altitude": 450, "inclination": 97} | shell
    content = study(None, [{"use": "revisit", "orbits": orbits}], **WATCH | {"planes": None})
    said = evaluated(content)["said"]
    assert words in said
    assert ("drag" in said) == bool(words)


@pytest.mark.parametrize(
    ("model", "more", "end_of_life", "words"),
    [
        ("fleet", {}, "orbit_lifetime", "re-enters after"),
        ("fleet", {"altitude": 700}, None, ""),
        ("fleet", THRUSTERS, None, ""),
        ("schedule", PLAN, None, "re-enters after"),
        ("schedule", PLAN, "orbit_lifetime", ""),
        ("simulate", {}, None, "re-enters after"),
        ("simulate", {}, "orbit_lifetime", ""),
        ("simulate", THRUSTERS, "orbit_lifetime", "yet the propellant holds"),
        ("simulate", THRUSTERS | {"service_life": "9 years"}, None, "its propellant after 3 years"),
        ("simulate", THRUSTERS | {"service_life": "9 years"}, "mission_life", ""),
    ],
)
def test_a_fleet_may_not_outlive_its_orbit(evaluated, model, more, end_of_life, words):
    fleet = {"satellites": 4, "required_satellites": 2, "ground_spares": 0}
    fleet |= {"satellite_reliability": 0.7, "mission_life": "3 years"}
    content = study(others=[model], **fleet | more)
    content["derived"] = {"end_of_life": end_of_life} if end_of_life else {}
    said = evaluated(content)["said"]
    assert words in said
    assert ("end_of_life" in said) == bool(words)


def test_celestraks_file_is_averaged_by_month_and_continued(evaluated, write):
    days = [datetime.date(2025, 1, 1) + datetime.timedelta(day) for day in range(59)]
    fluxes = [400, *[90] * 30, *[200] * 28]
    lines = [
        f"{d},2610,1{',7' * 18},0.2,1,99,{f},1,OBS,1,1,1,1"
        for d, f in zip(days, fluxes, strict=True)
    ]
    lines.append(f"2025-03-01,2612,1{',' * 18},,,99,150.0,1,PRM,1,1,1,1")
    write("\r\n".join([CELESTRAK, *lines]), "SW-All.csv")
    write("month,f107\n2025-01,100\nFeb 2025,200\n2025-03-01,150\n", "flux.csv")
    daily, monthly = evaluated(study("SW-All.csv")), evaluated(study("flux.csv"))
    assert daily["said"] == monthly["said"] == "[]"
    assert daily["orbit_lifetime"] == monthly["orbit_lifetime"] != orbit_lifetime(**CRAFT)
    later = evaluated(study("flux.csv", epoch="2026-01-01"))
    assert later["orbit_lifetime"] == pytest.approx(orbit_lifetime(**CRAFT | {"epoch": 9497}))
    assert "runs from 2025-01 to 2025-03" in later["said"]


def test_missing_months_are_interpolated_with_a_warning(evaluated, write):
    write("month,f107\n2025-01,100\n2025-02,\n2025-03,200\n", "gaps.csv")
    write("month,f107\n2025-03,200\n2025-02,150\n2025-01,100\n", "full.csv")
    found = evaluated(study("gaps.csv"))
    assert found["orbit_lifetime"] == evaluated(study("full.csv"))["orbit_lifetime"]
    assert "no flux for 1 of its months" in found["said"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("month,f107\n2025-01,100\n2025-01,120\n", "row 3, month: is there twice"),
        ("month,f107\n2025-01,100\n2025-02,-1\n", "row 3, f107"),
        ("month,f107\n2025-01,1500\n", "from 60 to 350"),
        ("month,f107\nsoon,100\n", "is not a date"),
        ("DATATYPE CssiSpaceWeather\nVERSION 1.2\n", "download SW-All.csv"),
        ("month,sunspots\n2025-01,100\n", "has no column f107"),
    ],
)
def test_a_bad_file_is_refused(cli, write, text, words):
    assert cli("evaluate", write(study(write(text, "flux.csv")))).refused("flux.csv", words)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (study("strong"), '"low", "mean", "high"'),
        (study(solar_activity="flux.csv"), "is an option of the model"),
        (study("low", solar_activity="high"), "remove one of the two"),
        (study(specific_impulse=220), "needs mission_life"),
        (study(altitude=3000), "up to 2,000 km"),
    ],
)
def test_a_bad_study_is_refused(cli, write, content, words):
    assert cli("evaluate", write(content)).refused(words)


def test_doubtful_figures_are_flagged(evaluated):
    assert evaluated(study(**THRUSTERS))["said"] == "[]"
    assert "order of magnitude" in evaluated(study(altitude=1200))["said"]
    assert "on the safe side" in evaluated(study(**THRUSTERS, altitude=350))["said"]


def test_the_lifetime_feeds_end_of_life(evaluated):
    fleet = {"satellites": 4, "required_satellites": 4, "ground_spares": 0, "runs": 20}
    fleet |= {"satellite_reliability": 1, "mission_life": "10 years"}
    content = study(others=["simulate"], **fleet) | {"derived": {"end_of_life": "orbit_lifetime"}}
    found = evaluated(content)
    assert found["mean_availability"] == pytest.approx(found["orbit_lifetime"] / 3650)


def test_the_wet_mass_limits_a_launch(evaluated):
    fleet = {"satellites": 12, "required_satellites": 4, "ground_spares": 0, "payload": "0.4 t"}
    fleet |= {"satellite_reliability": 0.9, "cost_exponent": 1, "launch_price": 1}
    content = study(others=["fleet"], **fleet, **THRUSTERS)
    content["derived"] = {"deployment_batch": "floor(payload / wet_mass)"}
    assert evaluated(content)["deployment_launches"] == 4


def test_it_takes_a_sun_synchronous_orbit_from_revisit(evaluated):
    found = evaluated(
        study(None, ["revisit"], **WATCH, inclination=None, ascending_node_time="10:30")
    )
    flown = CRAFT | {"inclination": found["orbit_inclination"]}
    assert found["orbit_lifetime"] == orbit_lifetime(**flown)
