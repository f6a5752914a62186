"""A fault of the program has its own exit status, wherever it happens."""

import os
import subprocess
import sys

import pytest

BROKEN = """
import os
from tradespace.cli._app import main
from tradespace.search.grid._scan import Scanner

def broken(*_):
    raise LookupError("in a worker" if os.getpid() != parent else "here")

parent, Scanner.scan = os.getpid(), broken
main()
"""
LARGE = {
    "variables": {"x": {"from": 1, "to": 2000}, "y": {"from": 1, "to": 2000}},
    "derived": {"f": "abs(x - y)"},
    "goal": {"minimize": "f"},
}


def run_broken(*arguments, **environment):
    command = [sys.executable, "-c", BROKEN, "run", *arguments]
    environment = os.environ | {"TRADESPACE_TRACEBACK": ""} | environment
    return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=200)


@pytest.mark.parametrize(("workers", "where"), [("1", "here"), ("2", "in a worker")])
def test_a_fault_is_not_called_infeasible(write, workers, where):
    run = run_broken(write(LARGE), "--method=grid", "--workers", workers)
    assert (run.returncode, run.stdout) == (70, "")
    assert f"internal error: LookupError: {where}\nThis is a fault of tradespace" in run.stderr
    assert "TRADESPACE_TRACEBACK=1" in run.stderr
    assert "Traceback" not in run.stderr


def test_the_traceback_on_request(write):
    run = run_broken(write(LARGE), "--method=grid", TRADESPACE_TRACEBACK="1")
    assert run.returncode == 70
    assert "Traceback" in run.stderr
    assert "in broken" in run.stderr
