"""Real processes, really killed."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import optuna
import psutil
import pytest

from tests.servers import dask_cluster, postgres, wait_until
from tests.support import published, solved
from tradespace.search.grid import _checkpoint
from tradespace.search.grid import _search as _grid

# While the file "hold" exists, it dawdles, and after some calls stops altogether.
MODEL = """
import os, time
from pathlib import Path

def f(x, y):
    if len(x) >= {least}:  # a grid's smaller calls only check the function
        dawdle(x)
    return (x * 7919 + y * 104729) % 1009

def dawdle(x):
    here = Path({folder!r})
    with open(here / "calls", "a") as log:
        log.write(f"{{os.getpid()}} {{len(x)}}\\n")
    if (here / "hold").exists():
        time.sleep({pause})
    while (here / "hold").exists() and len((here / "calls").read_text().splitlines()) > 20:
        (here / f"held-{{os.getpid()}}").touch()
        time.sleep(0.02)
"""
STUDY = {
    "models": ["m.py:f"],
    "variables": {"x": {"from": 1, "to": 300}, "y": {"from": 1, "to": 200}},
    "goal": {"minimize": "f"},
}


@pytest.fixture
def held(write, folder):
    """Starts a run, and yields it with the processes that are stuck halfway."""

    @contextmanager
    def start(*flags, pause=0.15, workers=1):
        least = 1 if any(flag.startswith("--trials") for flag in flags) else 100
        write(MODEL.format(folder=str(folder), pause=pause, least=least), "m.py")
        write("", "hold")
        with launch(write(STUDY), *flags) as process:
            try:
                wait_until(lambda: len(list(folder.glob("held-*"))) >= workers)
                yield process, [psutil.Process(int(p.name[5:])) for p in folder.glob("held-*")]
            finally:
                process.kill()

    return start


def launch(*arguments):
    command = [sys.executable, "-m", "tradespace", "run", *arguments, "--allow-code", "--json"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def release():
    Path("hold").unlink()
    Path("calls").write_text("")


def uninterrupted():
    return json.loads(solved(STUDY).to_json())["cases"]


@pytest.mark.parametrize(
    ("flags", "how"),
    [
        (["--out=out"], signal.SIGKILL),
        (["--out=out", "--workers=2"], signal.SIGKILL),
        (["--method=grid", "--storage=grid.json"], signal.SIGINT),
    ],
)
def test_a_killed_grid_goes_on(held, cli, folder, flags, how):
    with held(*flags) as (process, _):
        process.send_signal(how)
        _, said = process.communicate()  # which waits for the workers too, as they hold the pipes
    assert (process.returncode, "Traceback" in said) == (130 if how == signal.SIGINT else -9, False)
    release()
    changed = cli("run", "study.toml", "--allow-code", "--set=y=3", *flags)
    assert changed.refused("different study", "y is")
    run = cli("run", "study.toml", "--allow-code", "--json", *flags)
    evaluated = sum(int(line.split()[1]) for line in Path("calls").read_text().splitlines())
    assert "Going on from" in run.err
    assert evaluated < 300 * 200
    assert run.json["cases"] == uninterrupted()
    assert not (folder / "out" / "checkpoint.json").exists()


def test_a_plain_command_goes_on_from_the_cache(cli, write, cache, monkeypatch):
    fine = {"ground_lead_time": {"from": "1 h", "to": "9000 h", "step": "1 h"}}
    study = write(
        published(variables=fine, goal={"maximize": ["availability"], "break_ties": None})
    )
    expected, real, calls = cli("run", study, "--json"), _grid.reduce_block, []

    def interrupted(*arguments):
        calls.append(1)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(_grid, "reduce_block", interrupted)
    assert cli("run", study, "--json").status == 130
    run = cli("run", study, "--json")
    assert "Going on from" in run.err
    assert run.out == expected.out
    assert not list(cache.rglob("*.json"))


def test_files_that_are_no_checkpoint_of_ours(cli, write, folder):
    grid = ["run", "availability-99", "--method=grid", "--json"]
    assert cli(*grid, "--storage", write("mine", "notes.txt")).refused("left as it is")
    assert cli(*grid, "--storage=c.json").out == cli(*grid, "--storage=c.json").out
    assert cli("run", "availability-99", "--storage=c.json").refused("--method grid")
    text = (folder / "c.json").read_text()
    assert text.encode().startswith(_checkpoint.START)
    for damaged in (text[:-40], text.replace("49.7", "39.7")):
        assert cli(*grid, "--storage", write(damaged, "c.json")).refused("damaged")


def finished(process):
    out, said = process.communicate(timeout=120)
    assert process.returncode == 0, said
    return json.loads(out)["cases"]


@pytest.mark.parametrize("flags", [[], ["--trials=40", "--storage=t.log"]])
def test_a_dead_local_worker_is_replaced(held, flags):
    with held("--workers=2", *flags, pause=0, workers=2) as (process, stuck):
        stuck[0].kill()
        release()
        cases = finished(process)
    assert cases[0]["designs"] == 40 if flags else cases == uninterrupted()


def test_a_dead_dask_worker_loses_nothing(held):
    with (
        dask_cluster() as (address, _),
        held("--scheduler", address, pause=0, workers=2) as (process, stuck),
    ):
        stuck[0].kill()
        release()
        assert finished(process) == uninterrupted()


@contextmanager
def trials_in(storage):
    if "://" in storage:
        opened = optuna.storages.RDBStorage(storage)
    else:
        opened = optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(storage))
    yield optuna.load_study(study_name="tradespace", storage=opened).trials
    if "://" in storage:
        opened.remove_session()
        opened.engine.dispose()


def assert_whole(trials, count):
    assert [trial.state.name for trial in trials] == ["COMPLETE"] * count
    assert len({tuple(sorted(trial.params.items())) for trial in trials}) == count


@pytest.mark.parametrize("storage", ["t.log", "sqlite:///t.db"])
def test_a_killed_optuna_run_goes_on(held, cli, storage):
    flags = ["--trials=30", f"--storage={storage}"]
    with held(*flags, pause=0) as (process, _):
        process.kill()
    with trials_in(storage) as before:
        assert before[-1].state.name == "RUNNING"
    if storage == "t.log":
        with Path(storage).open("a") as journal:
            journal.write('{"op_code":8,"worker_id":"cut sh')
    release()
    assert cli("run", "study.toml", "--allow-code", "--json", *flags).case["designs"] == 30
    with trials_in(storage) as after:
        assert_whole(after, 30)
        assert after[: len(before) - 1] == before[:-1]


def test_four_processes_share_postgresql(held, cli, folder):
    with postgres("s3cr3t-word") as url:
        flags = ["--trials=60", f"--storage={url}"]
        with held(*flags, pause=0) as (victim, _):
            others = [launch("study.toml", *flags, f"--out=out{n}") for n in range(4)]
            wait_until(lambda: len(list(folder.glob("held-*"))) == 5)
            victim.kill()
        release()
        answers = [finished(process) for process in others]
        assert len({json.dumps([case["best"], case["designs"]]) for (case,) in answers}) == 1
        with trials_in(url) as trials:
            assert_whole(trials, 60)
            assert len({trial.user_attrs["owner"] for trial in trials}) == 5
        assert not [path for path in folder.glob("out*/*") if "s3cr3t" in path.read_text()]
        for wrong in (url.replace("word", "weird"), url.replace("-word", "@word"), url + "nosuch"):
            run = cli("run", "availability-99", "--storage", wrong)
            assert run.refused("tester:***@")
            assert "s3cr3t" not in run.err
