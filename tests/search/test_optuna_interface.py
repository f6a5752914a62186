"""What someone who knows Optuna tries first."""

import json

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend

import tradespace
from tests.support import published, solved
from tradespace.search.optuna import _sampler

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")

STUDY = {
    "variables": {
        "x": {"from": 10, "to": 40, "step": 2},
        "y": {"from": 0.5, "to": 0.8, "step": 0.01},
        "z": {"from": 1.0, "to": 2.0},
        "kind": ["a", "b"],
    },
    "derived": {"f": "x + y + z + (kind == 'b')"},
    "goal": {"minimize": "f"},
}
SMALL = {
    "variables": {"x": [1, 2, 3], "y": {"from": 1, "to": 3}},
    "derived": {"f": "x * y"},
    "goal": {"minimize": "f"},
}
LEAST = {"x": 10, "y": 0.5, "z": 1.0, "kind": "a"}


def tried(result):
    return [tuple(trial.params.values()) for trial in result.optuna_study.trials]


@pytest.mark.parametrize("name", ["nsga3", "qmc"])
def test_other_samplers_by_name(cli, write, name):
    assert "24 of" in cli("run", write(STUDY), "--sampler", name, "--trials=24").words


@pytest.mark.parametrize(("name", "package"), [("cmaes", "cmaes"), ("gp", "torch")])
def test_a_sampler_that_needs_another_package(cli, write, folder, monkeypatch, name, package):
    monkeypatch.setattr(_sampler, "find_spec", lambda _: None)
    run = cli("run", write(STUDY), "--sampler", name, "--storage=t.log")
    assert run.refused(f"pip install {package}")
    assert not (folder / "t.log").exists()


def test_the_users_sampler_proposes_every_design():
    sampler = optuna.samplers.PartialFixedSampler({"x": 30}, optuna.samplers.TPESampler(seed=1))
    result = solved(STUDY, sampler=sampler, trials=20)
    assert {design[0] for design in tried(result)} == {30}
    assert "PartialFixedSampler" in repr(result)
    assert json.loads(result.to_json())["cases"][0]["sampler"] == "PartialFixedSampler"


def test_samplers_that_end_the_search_themselves():
    grid = optuna.samplers.GridSampler({"x": [2, 3], "y": [1, 3]})
    assert sorted(tried(solved(SMALL, sampler=grid))) == [(2, 1), (2, 3), (3, 1), (3, 3)]
    for sampler in (optuna.samplers.BruteForceSampler(), optuna.samplers.TPESampler(seed=0)):
        designs = tried(solved(SMALL, sampler=sampler))
        assert len(designs) == len(set(designs)) == 9


def test_one_sampler_and_one_storage_for_a_sweep():
    storage, sampler = optuna.storages.InMemoryStorage(), optuna.samplers.TPESampler(seed=0)
    result = tradespace.load("availability-99").run(sampler=sampler, storage=storage, trials=12)
    assert result.cases.designs.tolist() == [12] * 3
    assert len(optuna.get_all_study_names(storage)) == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sampler": optuna.samplers.TPESampler}, "is a class"),
        ({"sampler": optuna.samplers.GridSampler({"x": [1]})}, "GridSampler: failed"),
        ({"storage": 3}, "BaseStorage"),
        ({"storage": optuna.storages.InMemoryStorage(), "method": "grid"}, "is a file"),
    ],
)
def test_objects_that_cannot_be_used(options, cause):
    with pytest.raises(tradespace.StudyError, match=cause):
        solved(SMALL, **options)


def test_a_storage_object_and_its_path_are_the_same_store(folder):
    first = tried(solved(STUDY, storage="t.log", trials=3))
    storage = optuna.storages.JournalStorage(JournalFileBackend("t.log"))
    assert tried(solved(STUDY, storage=storage, trials=5))[:3] == first


def test_evaluate_takes_best_params(write):
    study = tradespace.load(write(published()))
    result = study.run(trials=12)
    params = result.optuna_study.best_params
    assert study.evaluate(params).cost[0] == result.optuna_study.best_value
    assert study.details(params) == {}
    trials = result.optuna_study.trials
    assert study.evaluate([t.params for t in trials]).cost.tolist() == [t.value for t in trials]
    for typed in (30, 31.0):  # no trial holds these, so they may be hours
        with pytest.raises(tradespace.StudyError, match="needs a unit"):
            study.evaluate(params | {"ground_lead_time": typed})


@pytest.mark.parametrize(
    "outside",
    [
        {"x": 2},
        {"x": 11},
        {"x": 10.5},
        {"y": 0.1},
        {"y": 0.505},
        {"z": 0},
        {"kind": "c"},
        {"z": "1"},
    ],
)
def test_an_enqueued_design_outside_the_variables_cannot_win(folder, outside):
    study = solved(STUDY, storage="t.log", trials=1).optuna_study
    study.enqueue_trial(LEAST | outside)
    study.enqueue_trial(LEAST | {"y": 0.5 + 1e-16})
    (case,) = solved(STUDY, storage="t.log", trials=3)._cases
    assert (case.designs, case.best) == (3, LEAST | {"f": 11.5})
    assert f"trial 1 is left out: {next(iter(outside))} =" in str(case.notes[-1])
    assert (study.trials[1].state.name, study.best_value) == ("FAIL", 11.5)


def test_nor_can_one_that_an_older_version_evaluated(folder):
    study = solved(STUDY, storage="t.log", trials=1).optuna_study
    study.enqueue_trial(LEAST | {"x": 2})
    trial = study.ask()
    with pytest.warns(UserWarning, match="out of range"):
        _sampler.suggest_all(trial, solved(STUDY, trials=1)._problem)
    trial.set_user_attr("outputs", {"f": 3.5})
    study.tell(trial, 3.5)
    assert solved(STUDY, storage="t.log", trials=3).best.x[0] >= 10


@pytest.mark.parametrize("storage", ["t.log", optuna.storages.InMemoryStorage()])
def test_another_clients_running_trials_are_left_alone(folder, storage):
    theirs = solved(SMALL, storage=storage, trials=1).optuna_study
    theirs.sampler = optuna.samplers.RandomSampler(seed=0)
    trials = [theirs.ask() for _ in range(3)]
    trials[0].set_user_attr("owner", "Kim")
    trials[1].suggest_categorical("x", (1, 2, 3))
    trials[1].suggest_int("y", 1, 3)
    before = theirs.trials
    assert solved(SMALL, storage=storage)._cases[0].designs == 9
    assert theirs.trials[:4] == before
    for trial in trials:
        theirs.tell(trial, 0)
