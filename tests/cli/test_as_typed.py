"""Values, files and consoles as engineers have them."""

import os
import subprocess
import sys

import pytest
from matplotlib import font_manager
from matplotlib.text import Text

import tradespace
from tests.support import published

PARTS = ["evaluate", "moving-equipment", "--json", "--set=parts=parts.csv"]


def test_a_requirement_with_a_mathematical_sign(cli, write):
    typed, plain = (
        cli("run", write(published(goal={"require": [text]})), "--json").case["best"]
        for text in ("availability \N{GREATER-THAN OR EQUAL TO} 0.99", "availability >= 0.99")
    )
    assert typed == plain


def test_a_part_of_several_kinds_is_offered_those(cli, write):
    write("part,quantity,failure rate (FIT)\nTransistor,3,2", "parts.csv")
    run = cli(*PARTS)
    assert run.refused("transistor_high_frequency_fet or transistor_low_frequency_bipolar")


@pytest.mark.parametrize("unit", ["10^-6/h", "1e-6 per hour", "x10^-6/h", "10\u207b\u2076/h"])
def test_a_rate_in_millionths(cli, write, unit):
    def computed(unit):
        write(f"part,quantity,failure rate ({unit})\nresistor,3,2", "parts.csv")
        return cli(*PARTS).json["designs"]

    assert computed(unit) == computed("per million hours")


def test_a_figure_takes_an_installed_font_that_has_the_characters(write, monkeypatch):
    # Matplotlib's usual font lacks this letter, and the STIX fonts that come with it have it.
    stix = font_manager.findfont("STIXGeneral")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [stix])
    figure = tradespace.load(write(published(title="\U0001d49c"))).effects().figure()
    figure.savefig("f.png")  # a missing glyph would warn, and so fail
    assert all("STIXGeneral" in each.get_fontfamily() for each in figure.findobj(Text))


def test_with_no_such_font_there_is_one_plain_warning(cli, write, monkeypatch):
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    run = cli("effects", write(published(title="위성 군집")), "--output=cost", "--figure=f.png")
    assert run.err.startswith("warning: no installed font has")
    assert (run.status, run.err.count("\n")) == (0, 1)


def test_redirected_csv_is_utf8_on_any_code_page(write):
    table = write("name,x\n위성 é,1", "d.csv")
    command = ["evaluate", write({"derived": {"y": "2 * x"}}), "--designs", table, "--csv"]
    run = subprocess.run(
        [sys.executable, "-m", "tradespace", *command],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=True,
    )
    assert "위성 é,1,2" in run.stdout.decode("utf-8")


FLEET = published(variables={"satellites": [44], "satellite_reliability": [0.5]}, goal={})
FLEET["variables"] |= {"ground_spares": [0], "ground_lead_time": ["30 days"]}


@pytest.mark.parametrize("typed", ["$4M", "4 M$", "USD 4 million", "$4,000k", "$0.004bn"])
def test_money_in_the_studys_currency(cli, write, typed):
    arguments = [f"--set=unit_cost={typed}", "--json"]
    run = cli("evaluate", write(FLEET | {"currency": "$M"}), *arguments)
    assert run.json["designs"][0]["cost"] == 176
    assert cli("evaluate", write(FLEET), *arguments).refused("has a currency", "names none")
    assert cli("evaluate", write(FLEET | {"currency": "M€"}), *arguments).refused("is M€")


def test_money_in_a_header(cli, write):
    table = write("satellites,Unit cost ($k)\n44,4000", "d.csv")
    run = cli("evaluate", write(FLEET | {"currency": "$M"}), "--designs", table, "--json")
    assert run.json["designs"][0]["cost"] == 176
    assert cli("evaluate", write(FLEET), "--designs", table).refused("row 2", "has a currency")


def test_a_mass_of_ones_own_and_a_range_by_min_and_max(cli, write):
    study = {
        "parameters": {"dry": "12 kg", "band": "2 m"},
        "variables": {"n": {"min": 1, "max": 3}},
        "derived": {"mass": "dry + 500 g", "total": "n * mass * (band == '2 m')"},
        "goal": {"maximize": "total"},
    }
    for file in (write(study), "out/resolved-study.toml"):
        run = cli("run", file, "--json", *(["--out=out"] if file == "study.toml" else []))
        assert (run.case["best"]["total"], run.json["units"]["mass"]) == (37.5, "kg")


@pytest.mark.parametrize("path", [r"C:\Users\kim\t.csv", r"data\targets.csv"])
def test_a_windows_path(cli, write, path):
    study = write(f'models = ["revisit"]\n[parameters]\ntargets = "{path}"')
    assert cli("evaluate", study).refused("a backslash is an escape")


def test_one_place_with_its_hemispheres(cli, write):
    def seen(latitude, longitude):
        shell = {"satellites": 6, "planes": 3, "altitude": 900, "inclination": 60}
        place = {"latitude": latitude, "longitude": longitude, "min_elevation": 5}
        study = {"models": ["revisit"], "parameters": shell | place | {"window": "2 days"}}
        return cli("evaluate", write(study), "--json")

    assert seen("35°24'S", "116.9 W").json["designs"] == seen(-35.4, -116.9).json["designs"]
    assert seen("116.9 W", "35.4 N").refused("parameters.latitude", "is a longitude")


@pytest.mark.parametrize("typed", ["{ from = 44, to = 48 }", "[44, 48]"])
def test_a_range_is_set_as_a_study_file_has_it(cli, typed):
    found, plain = (
        cli("run", "availability-99", "--set=cost_exponent=1.05", f"--set=satellites={n}", "--json")
        for n in (typed, "44..48")
    )
    assert found.case["best"] == plain.case["best"]
    assert found.case["best"]["satellites"] in (44, 48)


def test_an_input_that_another_replaces_names_it(cli):
    assert cli("run", "fleet-99", "--set=satellite_mtbf=9 years").refused("from satellite_mtbf")
    assert cli("run", "gps-service", "--set=altitude=500").refused("not use it with orbits")
