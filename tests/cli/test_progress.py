"""Progress is on a terminal only, and appears even while a model reports nothing."""

import os
import subprocess
import sys

import pytest

WAITS = """
import pathlib, time

def f(x):
    while not pathlib.Path("go").exists():
        time.sleep(0.02)
    return x
"""


@pytest.mark.parametrize("preamble", ["", "import signal; del signal.setitimer; "])
def test_a_silent_model_shows_progress_and_the_line_is_cleared(write, preamble):
    write(WAITS, "m.py")
    study = write({"models": ["m.py:f"], "variables": {"x": [1, 2]}, "goal": {"minimize": "f"}})
    terminal, end = os.openpty()
    program = [sys.executable, "-c", preamble + "from tradespace.cli._app import main; main()"]
    with subprocess.Popen(
        [*program, "run", study, "--allow-code"], stdout=subprocess.PIPE, stderr=end
    ) as process:
        try:
            first = os.read(terminal, 64)
        finally:
            write("", "go")
        out = process.communicate()[0]
    seen = first + os.read(terminal, 1 << 16)
    os.close(terminal), os.close(end)
    assert first.startswith(b"\rWorking 0:")
    assert seen.endswith(b" " * 64 + b"\r")
    assert (process.returncode, b"Working" in out) == (0, False)
