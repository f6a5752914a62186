"""Passwords never appear, and a database may come and go."""

import itertools
import traceback
from pathlib import Path

import optuna
import pytest
import sqlalchemy

import tradespace
from tests.servers import free_port, postgres
from tests.support import solved
from tradespace.search._options import Options
from tradespace.search.optuna import _storage

STUDY = {
    "variables": {"x": {"from": 1, "to": 50}},
    "derived": {"f": "abs(x - 20)"},
    "goal": {"minimize": "f", "require": ["x >= 2"]},
}
PASSWORD = "hunter2{x}%41"
IN_A_URL = "hunter2{x}%2541"


@pytest.mark.parametrize(
    ("storage", "cause"),
    [
        ("postgresql://me@corp:hunter2@HOST/db", "check the URL"),
        ("postgres://me:hunter2@HOST/db", "me:***@"),
        ("postgresql://me:{hunter2}{@HOST/db", "me:***@"),
        ("postgresql://me:hunter2/#?:@HOST/db", "me:***@"),
        ("postgresql://me@HOST/db?password=hunter2", "check the URL"),
        ("postgresql://me:a@hunter2@HOST/db", "%40"),
        ("postgresql://me:a@hunter2/b@HOST/db", "%40"),
        ("postgresql://me:a@hunter2?b=c@HOST/db", "%40"),
        ("postgresql://me:a@b:hunter2@HOST/db", "%40"),
        ("postgresql://HOST/db?password=a@hunter2", "%40"),
        ("postgresql://me:hunter2HOST/db", "cannot be read"),
        ("postgresql:///me:hunter2@HOST/db", "wrong place"),
        ("postgresql://me@HOST/db&password=hunter2", "wrong place"),
        ("postgress://me:hunter2@HOST/db", "may be postgresql://"),
        ("sqlite://me:hunter2@HOST/db", "check the URL"),
        ("host=127.0.0.1 user=me password=hunter2", "not a URL"),
        ("dbname=trades user=me", "not a URL"),
        ("Server=127.0.0.1;Uid=me;Pwd=hunter2", "not a URL"),
        ("postgresql:/me:hunter2@HOST/db", "mistyped"),
        ("postgresql//me:hunter2@HOST/db", "mistyped"),
        ("postgresql:\\\\me:hunter2@HOST\\db", "mistyped"),
        ("jdbc:postgresql://me:hunter2@HOST/db", "mistyped"),
        ("'postgresql://me:hunter2@HOST/db'", "mistyped"),
        ("me:hunter2@HOST/db", "mistyped"),
        ("HOST/db", "mistyped"),
        ("sqlite:trials.db", "mistyped"),
    ],
)
def test_no_password_in_a_message_a_traceback_or_a_file_name(cli, write, folder, storage, cause):
    storage = storage.replace("HOST", f"127.0.0.1:{free_port()}")
    run = cli("run", write(STUDY), "--storage", storage)
    assert run.refused(cause)
    said = run.err
    for given, method in itertools.product([storage, Path(storage)], ["grid", "optuna"]):
        with pytest.raises(tradespace.StudyError) as raised:
            solved(STUDY, storage=given, method=method)
        said += "".join(traceback.format_exception(raised.value))
    assert "hunter2" not in said
    assert [path.name for path in folder.iterdir()] == ["study.toml"]


@pytest.mark.parametrize(
    "name", ["run@2.log", "postgres/t.log", "a/user=me/t.log", "C:\\Users\\me@corp\\t.log"]
)
def test_odd_file_names_are_still_files(name):
    assert Options(storage=name).storage == name


def test_sqlite_with_odd_characters_in_its_path(folder):
    solved(STUDY, storage="sqlite:///{a} b@c é.db", trials=2)
    assert (folder / "{a} b@c é.db").stat().st_size


@pytest.fixture(scope="module")
def server():
    with postgres(PASSWORD) as url:
        yield url


@pytest.fixture
def sql(server):
    """Runs a statement in the database, which starts empty."""
    url = server.replace(PASSWORD, IN_A_URL)
    engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)

    def run(statement):
        with engine.begin() as connection:
            connection.exec_driver_sql(statement)

    run("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    run.url = url
    run.drop_connections = lambda: run(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
        "WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()"
    )
    return run


def trials_of(result):
    study = result.optuna_study
    trials = study.trials
    study._storage._backend.engine.dispose()
    return trials


def test_a_long_requirement_and_a_long_case_name(sql):
    long = " + ".join(["1.23456789 * x"] * 40)
    study = STUDY | {
        "sweep": {"label": ["a" * 600]},
        "derived": {"f": f"abs(x - 20) + (label == '{'a' * 600}')"},
        "goal": {"minimize": "f", "require": [f"{long} >= 1", f"{long} <= 1"]},
    }
    for count in (1, 2):
        result = solved(study, storage=sql.url.replace("postgresql", "postgres"), trials=count)
        trials = trials_of(result)
    assert [sum(value > 0 for value in each.constraints.values()) for each in trials] == [1, 1]
    assert len(trials[0].constraints) == 3


@pytest.mark.parametrize("during", ["set_trial_param", "set_trial_state_values"])
def test_a_connection_that_drops_during_a_step(sql, monkeypatch, during):
    real, calls = getattr(optuna.storages.RDBStorage, during), itertools.count()

    def dropping(storage, *arguments, **named):
        if next(calls) == 1:
            storage.scoped_session().connection()  # so that it is too late for the pool's own test
            sql.drop_connections()
        return real(storage, *arguments, **named)

    monkeypatch.setattr(optuna.storages.RDBStorage, during, dropping)
    trials = trials_of(solved(STUDY, storage=sql.url, trials=2))
    assert [each.state.name for each in trials] == ["COMPLETE"] * 2


def test_a_server_that_restarts_and_one_that_stays_down(sql, server, monkeypatch):
    def stopping():
        steps = iter([server.stop])  # once the first trial has begun
        return {"storage": sql.url, "progress": lambda *_: next(steps, int)()}

    real = _storage.PostgresLocks.close
    with monkeypatch.context() as patch:
        steps = iter([lambda: None, server.start])  # the first attempt to reconnect fails
        patch.setattr(
            _storage.PostgresLocks, "close", lambda locks: (real(locks), next(steps, int)())
        )
        assert len(trials_of(solved(STUDY, trials=1, **stopping()))) == 1
    monkeypatch.setattr(_storage, "_PATIENCE", 0)
    with pytest.raises(tradespace.StudyError, match=r"tester:\*\*\*@.*connection was lost"):
        try:
            solved(STUDY, trials=2, **stopping())
        finally:
            server.start()
    trials = trials_of(solved(STUDY, storage=sql.url, trials=2))
    assert [each.state.name for each in trials] == ["COMPLETE"] * 2


def test_the_users_own_database_object_reconnects_too(sql):
    storage = optuna.storages.RDBStorage(sql.url.replace("{x}", "{{x}}"))
    result = solved(STUDY, storage=storage, trials=1, progress=lambda *_: sql.drop_connections())
    assert result._cases[0].designs == 1
    storage.engine.dispose()
