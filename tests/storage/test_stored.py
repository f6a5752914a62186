import errno
import json
import os
from pathlib import Path

import pytest

import tradespace
from tests.support import CASES, published
from tradespace.base._bundled import bundled_studies
from tradespace.report._labels import Labels
from tradespace.report._page_answer import inputs
from tradespace.search._records import Solution
from tradespace.storage._results import read_stored, store
from tradespace.study._identity import identity


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_stored_result_is_whole_and_runs_again(cli, folder):
    run = cli(
        "run", "availability-99", "--set=mission_life=4 yr", "--seed=7", "--out=a/b", "--json"
    )
    stored = json.loads((folder / "a/b/result.json").read_text())
    assert stored["cases"] == run.json["cases"]
    assert (stored["version"], stored["seed"]) == (tradespace.__version__, 7)
    assert stored["study"]["parameters"]["mission_life"] == "1460.0 days"
    rerun = cli("run", "a/b/resolved-study.toml", "--json").json["cases"]
    assert rerun == stored["cases"]
    assert list(rerun[0]["best"])[:5] == list(stored["cases"][0]["best"])[:5]
    again = cli("evaluate", "availability-99", "--designs=a/b/designs.csv", "--json")
    assert again.json["designs"] == [case["best"] for case in stored["cases"]]


def test_our_own_result_is_replaced_and_other_files_are_kept(cli, write, folder):
    write("mine", "out/notes.txt")
    cli("run", "availability-99", "--out=out")
    assert cli("run", "fleet-size", "--out=out").status == 0
    assert "Fewest" in (folder / "out/result.json").read_text()
    assert (folder / "out/notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["result.json", "designs.csv", "resolved-study.toml"])
@pytest.mark.parametrize("ours_first", [False, True])
def test_a_foreign_or_edited_file_is_never_overwritten(cli, write, folder, name, ours_first):
    if ours_first:
        cli("run", "fleet-size", "--out=out")
    write('{"format": 1}', f"out/{name}")
    before = contents(folder / "out")
    assert cli("run", "fleet-size", "--out=out").refused(name, "left as it is")
    assert contents(folder / "out") == before


def test_a_full_disk_leaves_the_earlier_result_whole(cli, write, folder, monkeypatch):
    cli("run", "fleet-size", "--out=out")
    before, synced = contents(folder / "out"), []

    def fills_up(descriptor):
        synced.append(descriptor)
        if len(synced) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fills_up)
    run = cli("run", write(published()), "--out=out")
    assert run.status == 2
    assert "No space left" in run.err
    assert "52.8" in run.out
    assert contents(folder / "out") == before


def test_an_edited_result_is_refused_but_a_reformatted_one_opens(cli, folder):
    cli("run", "availability-99", "--out=out")
    path = folder / "out/result.json"
    path.write_text(text := json.dumps(json.loads(path.read_text())))
    assert len(tradespace.load_result("out").best) == 3
    for old, new in (("49.7", "39.7"), ('"required_satellites": 32', '"required_satellites": 9')):
        path.write_text(text.replace(old, new))
        assert cli("report", "out", "--out=r.html").refused("result.json", "was changed")


def test_the_resolved_study_needs_none_of_the_original_files(cli, write, folder):
    write('include = ["../parts/events.toml"]\n[gates]\ntop = { and = ["a", "b"] }', "t/tree.toml")
    write('[events]\na = "p"\nb = 0.5', "parts/events.toml")
    tree = {"use": "fault-tree", "files": ["./t/tree.toml"]}
    study = {"models": [tree], "variables": {"p": [0.1, 0.2]}, "goal": {"maximize": "reliability"}}
    first = cli("run", write(study), "--out=out", "--json").case
    for name in ("t/tree.toml", "parts/events.toml"):
        (folder / name).unlink()
    (folder / "out").rename("moved")
    assert first["best"]["reliability"] == pytest.approx(0.95)
    assert cli("run", "moved/resolved-study.toml", "--json").case == first
    assert cli("pareto", "moved", "--maximize=p", "--out=again").status == 0
    assert cli("run", "again/resolved-study.toml").status == 0


@pytest.mark.parametrize("study", ["sustainment", CASES / "stored-milestones/study.toml"])
def test_a_stored_result_gives_the_report_of_its_study(cli, folder, study):
    assert cli("run", study, "--out=out").status == 0
    pages = []
    for origin in (study, "out"):
        assert cli("report", origin, "--out=r.html").status == 0
        pages.append((folder / "r.html").read_text())
    assert "Left at the model&#39;s default" in pages[1]
    assert pages[0].replace(f"Study {Path(study).name} ", "Study result.json ") == pages[1]


@pytest.mark.parametrize("name", bundled_studies())
def test_every_bundled_study_reopens_with_the_inputs_that_it_states(name, folder):
    problem = tradespace.load(name)._problem()
    store(Solution(problem, [], 0), "out")
    reopened = read_stored("out", allow_code=False).problem
    assert identity(reopened) == identity(problem)
    assert inputs(reopened, Labels(reopened)) == inputs(problem, Labels(problem))
