"""Workers never hang, and a sweep keeps its finished cases."""

import ctypes.util
import json
import multiprocessing
import subprocess
import sys

import pytest

from tests.support import solved
from tradespace.search.grid import _search

STUDY = {
    "models": ["m.py:f"],
    "variables": {"x": {"from": 1, "to": 4}},
    "goal": {"minimize": "f"},
}
# Every call runs a parallel region, as scikit-learn's models do.
OPENMP = """
import ctypes

def f(x):
    ctypes.CDLL({library!r}).GOMP_parallel(ctypes.CDLL(None).getpid, None, 2, 0)
    return x
"""
SCRIPT = """
import tradespace
OFFSET = 3
print("started")
print(tradespace.load("study.toml", allow_code=True).run(trials=4, workers=2).best.f[0])
"""


def python(*arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=200)


def test_an_openmp_model_in_a_script_with_no_guard(write):
    library = ctypes.util.find_library("gomp") or pytest.skip("needs GNU OpenMP")
    write(OPENMP.format(library=library), "m.py")
    write(STUDY)
    run = python(write(SCRIPT, "script.py"))
    assert (run.stdout.split(), run.stderr) == (["started", "1.0"], "")


def test_a_script_that_the_workers_must_import_is_told_about_the_guard(write):
    write("from script import OFFSET\ndef f(x):\n    return x + OFFSET", "m.py")
    write(STUDY)
    thread = (
        "import threading\nthreading.Thread(target=threading.Event().wait, daemon=True).start()"
    )
    write(thread + SCRIPT, "script.py")  # with a second thread, workers are not forked
    run = python("-m", "tradespace", "run", "study.toml", "--allow-code")
    assert (run.returncode, "Traceback" in run.stderr) == (2, False)
    assert 'under `if __name__ == "__main__":`' in run.stderr


def test_workers_inside_a_pools_worker(cli, monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert cli("run", "availability-99", "--trials=2", "--workers=2").refused("leave it out")


@pytest.mark.parametrize("flags", [["--out=o"], ["--method=grid", "--storage=c.json"]])
def test_a_sweep_on_a_small_grid_keeps_its_finished_cases(cli, write, monkeypatch, flags):
    write("def f(x, case):\n    return abs(x - case / 4)", "m.py")
    study = STUDY | {"sweep": {"case": {"from": 1, "to": 12}}}
    command = ["run", write(study), "--allow-code", "--json", *flags]
    expected = json.loads(solved(study).to_json())["cases"]
    real, searched = _search.reduce_block, []

    def noting(workspace, block, reducers, piece):
        searched.extend(setting["case"] for setting, _ in reducers)
        if searched == list(range(1, 10)):
            raise KeyboardInterrupt
        return real(workspace, block, reducers, piece)

    monkeypatch.setattr(_search, "reduce_block", noting)
    assert cli(*command).status == 130
    run = cli(*command)
    assert "67% was done" in run.err
    assert searched[9:] == [9, 10, 11, 12]
    assert run.json["cases"] == expected
