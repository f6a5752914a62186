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
