"""What was released keeps working. Never edit or regenerate a file in tests/fixtures/format-*/."""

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


@pytest.mark.parametrize("kept", ["format-1/schedule", "format-2"])
def test_a_stored_result_opens_and_its_studies_give_its_answer(kept, folder, cli):
    shutil.copytree(FIXTURES / kept, folder, dirs_exist_ok=True)
    (old,) = json.loads((folder / "result" / "result.json").read_text())["cases"]
    (opened,) = json.loads(tradespace.load_result("result").to_json())["cases"]
    assert all(opened[key] == old[key] for key in ("status", "warnings", "notes"))
    assert old["best"].items() <= opened["best"].items()
    for study in ("study.toml", "result/resolved-study.toml"):
        assert agrees(cli("run", study, "--json").case["best"], old["best"])
    assert cli("report", "result", "--out=page.html").status == 0


def test_the_answer_of_format_2_by_hand():
    (case,) = json.loads((FIXTURES / "format-2/result/result.json").read_text())["cases"]
    best = case["best"]
    assert (best["mirror"], best["resolution"]) == (60, pytest.approx(1.22 * 600 * 0.55e-4 / 60))
    assert best["unit_cost"] == pytest.approx(2 + 0.05 * 0.04 * 60**2)
    assert best["operations_price"] == pytest.approx(0.3 * best["satellites"])


def has_all(new, old):
    if isinstance(old, dict):
        return all(key in new and has_all(new[key], each) for key, each in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(has_all, new, old))
    return new == (pytest.approx(old, rel=1e-6) if isinstance(old, float) else old)


def test_a_fit_gives_its_released_document(folder, cli):
    shutil.copytree(FIXTURES / "format-1/schedule", folder, dirs_exist_ok=True)
    old = json.loads((folder / "fit.json").read_text())
    old["notes"] = ["fleet.csv: 15 working, 3 failed, 4 booked."]  # it named only the booked
    assert has_all(cli("fit", "fleet.csv", "--as-of=2026-01-01", "--json").json, old)


@pytest.mark.parametrize("study", ["availability-99", "satellite-design"])
def test_a_bundled_study_goes_on_from_its_checkpoint_of_format_1(study, folder, cli):
    shutil.copy(FIXTURES / f"format-1/bundled/{study}.json", "checkpoint.json")
    run = cli("run", study, "--method=grid", "--storage=checkpoint.json", "--json")
    assert (run.status, "Going on from" in run.err) == (0, True)


def test_a_bundled_study_goes_on_from_its_journal_of_format_1(folder, cli):
    shutil.copy(FIXTURES / "format-1/bundled/satellite-design.log", "journal.log")
    case = cli("run", "satellite-design", "--storage=journal.log", "--trials=4", "--json").case
    assert "3 of the trials were already in the storage" in case["notes"]
