"""Output into places that are not a friendly UTF-8 terminal."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import published

PROGRAM = [sys.executable, "-m", "tradespace"]
TITLE = "위성 [red]Ω"


@pytest.mark.parametrize("encoding", ["ascii", "cp949"])
def test_a_console_that_is_not_utf8(write, encoding):
    study, env = write(published(title=TITLE)), os.environ | {"PYTHONIOENCODING": encoding}
    text, document = (
        subprocess.run([*PROGRAM, "run", study, *flags], env=env, capture_output=True, check=True)
        for flags in ([], ["--json"])
    )
    assert text.stdout.startswith(TITLE.encode(encoding, "backslashreplace"))
    assert json.loads(document.stdout.decode("ascii"))["title"] == TITLE


def test_a_closed_pipe_is_no_error_and_the_result_is_still_stored(folder):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, "run", "availability-99", "--out=out"]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (0, b"")
    assert (folder / "out" / "result.json").exists()
