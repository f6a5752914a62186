"""What was released keeps working. Never edit or regenerate tests/fixtures/format-1/."""

import json
import shutil

import pytest

import tradespace
from tests.support import FIXTURES
from tests.surface import broken, recorded, surface


def test_the_public_surface_only_grows():
    now, promised = surface(), recorded()
    assert not broken(promised, now), "these were promised; put them back"
    assert not sorted(now - promised), "make these private, or run: python -m tests.surface"


def test_only_loosening_keeps_a_promise():
    promised = {"f needs (a, b)", "f takes b at 1", "f takes c = 1"}
    assert broken(promised, {"f needs (a)", "f takes b = None at 1", "f takes c = 1"}) == []
    assert broken(promised, {"f needs (a, d)", "f takes b at 2", "f takes c = 2"}) == sorted(
        promised
    )


@pytest.fixture
def stored(folder):
    """Copies the files of format 1 here, and gives the case that was stored with them."""
    shutil.copytree(FIXTURES / "format-1", folder, dirs_exist_ok=True)
    (case,) = json.loads((folder / "result" / "result.json").read_text())["cases"]
    return case


def agrees(design, old):
    near = {n: v if isinstance(v, str) else pytest.approx(v, rel=1e-9) for n, v in old.items()}
    return {name: design[name] for name in old} == near


@pytest.mark.parametrize("study", ["study.toml", "result/resolved-study.toml"])
def test_a_study_of_format_1_gives_its_answer(stored, cli, study):
    assert agrees(cli("run", study, "--json").case["best"], stored["best"])


def test_a_result_of_format_1_opens_whole(stored, cli):
    (case,) = json.loads(tradespace.load_result("result").to_json())["cases"]
    assert agrees(case["best"], stored["best"])
    assert stored["ties"]
    assert all(agrees(*pair) for pair in zip(case["ties"], stored["ties"], strict=True))
    assert all(case[key] == stored[key] for key in stored.keys() - {"best", "ties"})
    run = cli("report", "result", "--out=page.html")
    assert (run.status, "searched again" in run.err) == (0, False)
    (design,) = cli("evaluate", "study.toml", "--designs=result/designs.csv", "--json").json[
        "designs"
    ]
    assert agrees(design, stored["best"])


def test_a_checkpoint_of_format_1_is_gone_on_from(stored, cli):
    run = cli("run", "study.toml", "--method=grid", "--storage=checkpoint.json", "--json")
    assert "Going on from" in run.err
    assert "100% was done" not in run.err
    assert agrees(run.case["best"], stored["best"])
    assert run.case["tie_count"] == stored["tie_count"]


def test_a_journal_of_format_1_is_gone_on_from(stored, cli):
    case = cli("run", "study.toml", "--storage=journal.log", "--trials=15", "--json").case
    assert case["designs"] == 15
    assert "12 of the trials were already in the storage" in case["notes"]
