import os
import pty
import subprocess
import sys

import pytest

import tradespace
from tests.support import published


def test_the_json_contract(cli):
    run = cli("run", "availability-99", "--json")
    case = run.json["cases"][0]
    assert (run.status, run.err, run.json["format"]) == (0, "", 1)
    expected = {"sweep": {"cost_exponent": 1.05}, "status": "optimal", "designs": 4200}
    assert case.items() >= (expected | {"warnings": [], "method": "grid"}).items()
    assert isinstance(case["best"]["satellites"], int)
    assert (case["best"]["mission_life"], case["best"]["unit_cost"]) == (1095, 1)
    assert case["margins"][0]["margin"] == pytest.approx(0.01 - 7.245085217277228e-3)


def test_undefined_is_null_and_infinite_is_text(cli, write):
    study = {"parameters": {"x": 0}, "derived": {"a": "x / x", "b": "1 / x", "c": "-b"}}
    run = cli("evaluate", write(study), "--json")
    assert run.json["designs"] == [{"x": 0, "a": None, "b": "inf", "c": "-inf"}]
    assert "a came out as NaN" in run.err


def test_what_a_person_sees(cli):
    words = cli("run", "availability-99").words
    assert "Grid search covered all 4,200 designs" in words
    assert "cost 49.708 52.8 56 " in words
    assert "ground_lead_time (days) 30 30 30" in words
    assert "margin on availability >= 0.99 +0.002755" in words
    assert "past the low edge of ground_spares and ground_lead_time, and of satellite_r" in words
    assert "edge of satellites" not in words


def test_a_limit_of_the_model_is_no_edge(cli, write):
    run = cli("run", write(published(variables={"ground_spares": [0, 1, 2]})), "--json")
    assert run.case["best"]["ground_spares"] == 0
    assert not any("ground_spares" in note for note in run.case["notes"])


def test_the_blocking_requirement_and_the_nearest_design(cli, write):
    study = write(published(goal={"require": ["cost <= 200", "unavailability <= 1e-12"]}))
    run = cli("run", study)
    assert run.status == 1
    assert "meets unavailability <= 1e-12; the closest unavailability is 3.37672e-11" in run.words
    assert "meets cost" not in run.words
    assert "design shown nearest satellites 68" in run.words


def test_requirements_that_conflict(cli, write):
    run = cli("run", write(published(goal={"require": ["cost <= 40", "availability >= 0.99"]})))
    assert "meets cost <= 40 and availability >= 0.99 together" in run.words


def test_sweeps_replace_the_files_and_combine(cli):
    over = ["--over", "satellites=44,48", "--over", "mission_life=3 years, 4 years"]
    cases = cli("sweep", "availability-99", *over, "--json").json["cases"]
    assert [tuple(c["sweep"].values()) for c in cases] == [
        (n, life) for n in (44, 48) for life in (1095, 1460)
    ]
    assert (cases[0]["designs"], cases[0]["best"]["cost"]) == (420, pytest.approx(52.8))


def test_set_fixes_a_swept_input_and_a_variable(cli):
    run = cli("run", "availability-99", "--set=cost_exponent=1.2", "--set=satellites=40", "--json")
    assert (run.case["sweep"], run.case["designs"], run.case["best"]["satellites"]) == ({}, 420, 40)


def test_the_starter_runs_and_overwrites_nothing(cli, folder):
    assert cli("new", "mine.toml").status == 0
    assert cli("new").out == (folder / "mine.toml").read_text()
    assert cli("new", "mine.toml").refused("already exists")
    run = cli("run", "mine.toml")
    assert (run.status, run.err) == (0, "")


def test_listings(cli):
    assert "fleet-size" in cli("studies").out
    assert "a time above 0; required" in cli("models", "constellation").out
    assert cli("--version").out == f"tradespace {tradespace.__version__}\n"


def test_a_title_cannot_restyle_the_terminal(cli, write):
    out = cli("run", write(published(title="[red]a\x1b[2Jb"))).out
    assert out.startswith("[red]a\\x1b[2Jb\n")


def test_the_library_returns_frames_and_warns(write):
    result = tradespace.load("availability-99").sweep({"cost_exponent": (1.05, 1.2)})
    assert result.best.satellites.tolist() == [40, 52]
    again = tradespace.load("availability-99").evaluate(result.best)
    assert again.availability.tolist() == result.best.availability.tolist()
    assert result.ties.groupby("case").size().tolist() == result.cases.tie_count.tolist() == [5, 12]
    large = tradespace.load(write(published()), set={"required_satellites": 588, "satellites": 648})
    with pytest.warns(tradespace.StudyWarning, match="repair_channels"):
        result = large.run()
    assert (len(result.best), len(result.nearest)) == (0, 1)


SLOW = """
import time
def f(x):
    time.sleep(0.05)
    return x
"""


def test_the_progress_bar_is_for_terminals_only(write):
    write(SLOW, "m.py")
    study = {"models": ["m.py:f"], "variables": {"x": list(range(20))}, "goal": {"minimize": "f"}}
    command = [
        sys.executable,
        "-m",
        "tradespace",
        "run",
        write(study),
        "--allow-code",
        "--trials=20",
    ]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    screen, terminal = pty.openpty()
    env = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal, env=env) as process:
        drawn = b""
        os.close(terminal)
        try:
            while chunk := os.read(screen, 4096):
                drawn += chunk
        except OSError:  # how Linux says that the other end has closed
            pass
    os.close(screen)
    assert process.returncode == 0
    assert b"Sampling" in drawn


def test_a_passed_order_date_comes_before_the_notes(cli):
    late = ("--set=build_time=5 years", "--set=first_launch=30 days")
    lines = cli("run", "sustainment", *late).out.splitlines()
    marks = [line.partition(":")[0] for line in lines if line.startswith(("note:", "action "))]
    assert marks[:2] == ["action needed", "note"]


def test_evaluate_names_its_own_exports(cli):
    assert "--json and --csv have" in cli("evaluate", "sustainment", "--set=launch_batch=2").words


def test_the_answer_is_printed_though_its_figure_cannot_be_drawn(cli, write, folder):
    study = write({"parameters": {"x": 1}, "derived": {"y": "2 * x"}})
    run = cli("evaluate", study, "--figure=f.png")
    assert (run.status, run.words.endswith("y 2")) == (2, True)
    assert "nothing to draw; add --over NAME=1..2" in run.err
    assert not (folder / "f.png").exists()
