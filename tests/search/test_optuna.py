import optuna
import pytest

import tradespace
from tests.support import chosen, published, solved

MIXED = {
    "variables": {
        "whole": {"from": 2, "to": 20, "step": 3},
        "stepped": {"from": 0.5, "to": 0.8, "step": 0.01},
        "listed": ["a", "b", "c"],
        "real": {"from": -1.0, "to": 1.0},
    },
    "derived": {"f": "abs(whole - 11) - stepped + (listed != 'b') + (real - 0.3) ** 2"},
    "goal": {"minimize": "f", "require": "real <= 0.2"},
}


def tried(study):
    return [tuple(trial.params.values()) for trial in study.trials]


@pytest.mark.parametrize("sampler", ["tpe", "nsga2", "random"])
def test_every_kind_of_variable(sampler):
    result = solved(MIXED, sampler=sampler, trials=150)
    (case,) = result._cases
    assert case.status == "best-found"
    assert chosen(case.best, MIXED["variables"]) == (11, 0.8, "b", pytest.approx(0.2, abs=0.02))
    assert len(set(tried(result.optuna_study))) == 150
    steps = {trial.params["stepped"] for trial in result.optuna_study.trials}
    assert steps <= {hundredths / 100 for hundredths in range(50, 81)}


def test_optuna_itself_sees_the_constraints():
    result = solved(published(), trials=60)
    study = result.optuna_study
    assert isinstance(study, optuna.Study)
    assert study.best_value == pytest.approx(result.best.cost[0])
    assert min(trial.value for trial in study.trials) < study.best_value


def test_a_seed_repeats_a_run():
    first, again, other = (solved(published(), trials=25, seed=seed) for seed in (1, 1, 2))
    assert tried(first.optuna_study) == tried(again.optuna_study) != tried(other.optuna_study)


@pytest.mark.parametrize("sampler", ["tpe", "nsga2", "random"])
def test_a_small_space_is_used_up_with_each_design_evaluated_once(write, folder, sampler):
    code = """
def f(x, y):
    with open("calls", "a") as log:
        log.writelines(f"{pair}\\n" for pair in zip(x.tolist(), y.tolist()))
    return x * y
"""
    write(code, "m.py")
    variables = {"x": {"from": 1, "to": 8}, "y": [1, 2, 3, 4]}
    study = {"models": ["m.py:f"], "variables": variables, "goal": {"maximize": "f"}}
    (case,) = solved(study, trials=500, sampler=sampler)._cases
    calls = (folder / "calls").read_text().splitlines()
    assert (case.status, case.designs, case.best["f"]) == ("best-found", 32, 32)
    assert len(calls) == len(set(calls)) == 32


def test_a_study_with_no_variables():
    study = {"parameters": {"x": 2}, "derived": {"f": "x * x"}, "goal": {"minimize": "f"}}
    for method in ("grid", "optuna"):
        (case,) = solved(study, method=method)._cases
        assert (case.designs, case.best) == (1, {"x": 2, "f": 4})


def test_nan_and_infinity_survive_the_storage(folder):
    study = {
        "variables": {"x": {"from": 0, "to": 19}},
        "derived": {"f": "sqrt(x - 15)", "g": "1 / (x - 15)"},
        "goal": {"minimize": "f"},
    }
    for _ in range(2):
        (case,) = solved(study, storage="sqlite:///trials.db")._cases
        assert case.best == {"x": 15, "f": 0, "g": float("inf")}
        assert "15 of 20" in str(case.warnings[0])


def test_finding_nothing_is_not_called_a_proof(cli, write):
    study = write(published(goal={"require": ["cost <= 1"]}))
    run = cli("run", study, "--trials", 20, "--json")
    assert (run.status, run.case["status"], run.case["best"]) == (1, "infeasible", None)
    assert "may still exist" in run.err


@pytest.mark.parametrize("storage", ["deep/trials.log", "sqlite:///trials.db"])
def test_a_second_run_goes_on_from_the_first(write, storage):
    study = tradespace.load(write(published()))
    first = tried(study.run(trials=15, storage=storage).optuna_study)
    second = tried(study.run(trials=30, storage=storage).optuna_study)
    assert second[:15] == first
    assert len(set(second)) == len(second) == 30
    assert tried(study.run(trials=30, storage=storage).optuna_study) == second


def test_each_swept_value_has_its_own_stored_study(cli):
    for trials in (5, 8):
        run = cli("run", "availability-99", "--storage=t.log", f"--trials={trials}", "--json")
    for case in run.json["cases"]:
        assert case["designs"] == 8
        assert case["best"]["cost_exponent"] == case["sweep"]["cost_exponent"]


def test_another_studys_storage_is_refused(cli, write, folder):
    cli("run", write(published()), "--storage=t.log", "--trials=3")
    before = (folder / "t.log").read_bytes()
    run = cli("run", "study.toml", "--storage=t.log", "--set", "mission_life=4 years")
    assert run.refused("t.log", "mission_life", "1095", "1460")
    assert (folder / "t.log").read_bytes() == before
    respelt = ["--set=mission_life=36 months", "--set=unit_cost=1", "--trials=4", "--json"]
    assert cli("run", "study.toml", "--storage=t.log", *respelt).case["designs"] == 4


def test_storage_that_cannot_be_used(cli, write, folder):
    study = write(published())
    before = (folder / study).read_text()
    assert cli("run", study, "--storage", study).refused("not an Optuna journal")
    assert (folder / study).read_text() == before
    assert cli("run", study, "--storage", "sqlite:///no/such/folder.db").refused("check the URL")
    run = cli("run", study, "--storage", "nosuchdb://me:hunter2@127.0.0.1/db")
    assert run.refused("me:***@")
    assert "hunter2" not in run.err
