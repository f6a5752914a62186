import pytest

import tradespace
from tests.support import read_csv
from tradespace.search._options import METHODS

STUDY = {
    "format": 1,
    "variables": {"x": {"from": 0, "to": 99}},
    "derived": {"miss": "abs(x - 30)"},
    "goal": {"minimize": ["miss"]},
}


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(METHODS, "seventh", "tests.search.toy_method:EverySeventh")


def test_a_method_that_samples_claims_no_proof(cli, write):
    arguments = ("run", write(STUDY), "--method=seventh")
    case = cli(*arguments, "--json").case
    assert (case["best"]["x"], case["status"], case["exhaustive"]) == (28, "best-found", False)
    words = cli(*arguments, "--out=stored", "--all-designs=all.csv").words
    assert "Seventh tried 15 of 100 designs: best-found, which is no proof." in words
    assert len(read_csv("all.csv")) == 15
    assert "which is no proof" in repr(tradespace.load_result("stored"))


def test_nor_does_it_prove_that_nothing_is_feasible(cli, write):
    study = STUDY | {"goal": {"minimize": ["miss"], "require": ["miss <= 1"]}}
    run = cli("run", write(study), "--method=seventh")
    assert "no design tried meets miss <= 1" in run.words
    assert "a feasible design may still exist" in run.err
    assert cli("run", write(study), "--json").case["status"] == "optimal"
